"""The symbols in which identities are stated, and the definitions that tie them together.

The notation is the paper's, except that the solutions take λ rather than ρ as their first argument.
A tilde marks a second problem, which an identity describes by q̃, h̃, H̃ and its length L̃.
"""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from sympy import Derivative, Eq, Function, Integral, Symbol, legendre, pi, symbols

Expr: TypeAlias = Any
"""A sympy expression. sympy declares no types."""

x, t, s, u, v = symbols("x t s u v")
lam, rho = symbols("lambda rho")
h, H, omega, omega2 = symbols("h H omega omega_2")
c, k, kappa, mu, scale = symbols("c k kappa mu sigma")
n, m, j = INDICES = symbols("n m j", integer=True, nonnegative=True)

q, Q, K, K_x, K_t, G, f = symbols("q Q K K_x K_t G f", cls=Function)
phi, S, Delta, Delta0 = symbols("phi S Delta Delta^0", cls=Function)
phi_x, S_x, Delta_lam = symbols("phi_x S_x Delta_lambda", cls=Function)
beta, gamma, h_n, power, ell = symbols("beta gamma h phi^power ell", cls=Function)

other_q, other_phi, other_S = symbols("q~ phi~ S~", cls=Function)
other_Delta, other_Delta0 = symbols("Delta~ Delta~^0", cls=Function)
other_h, other_H, other_length = symbols("h~ H~ L~")
other_phi_x, other_S_x = symbols("phi~_x S~_x", cls=Function)


def eq(left: Expr, right: Expr) -> Expr:
    """The equation left = right, which sympy must not try to decide."""
    return Eq(left, right, evaluate=False)


def legendre_coefficient(kernel: Expr, order: Expr) -> Expr:
    """The coefficient of P_order(t/x)/x in `kernel`, a function of x and t on |t| ≤ x."""
    return (2 * order + 1) * Integral(kernel * legendre(order, t / x), (t, -x, x)) / 2


DEFINITIONS = (
    eq(Q(x), Integral(q(t), (t, 0, x))),
    eq(K_x(x, t), Derivative(K(x, t), x)),
    eq(K_t(x, t), Derivative(K(x, t), t)),
    eq(G(x, t), K(x, t) + K(x, -t)),
    eq(beta(n, x), legendre_coefficient(K(x, t), n)),
    eq(gamma(n, x), legendre_coefficient(K_x(x, t), n)),
    eq(h_n(n), gamma(n, pi) + H * beta(n, pi)),
    eq(omega, h + H + Q(pi) / 2),
    eq(omega2, H + Q(pi) / 2),
    eq(phi_x(lam, x), Derivative(phi(lam, x), x)),
    eq(S_x(lam, x), Derivative(S(lam, x), x)),
    eq(Delta(lam), phi_x(lam, pi) + H * phi(lam, pi)),
    eq(Delta0(lam), S_x(lam, pi) + H * S(lam, pi)),
    eq(Delta_lam(lam), Derivative(Delta(lam), lam)),
    eq(other_phi_x(lam, x), Derivative(other_phi(lam, x), x)),
    eq(other_S_x(lam, x), Derivative(other_S(lam, x), x)),
    eq(other_Delta(lam), other_phi_x(lam, other_length) + other_H * other_phi(lam, other_length)),
    eq(other_Delta0(lam), other_S_x(lam, other_length) + other_H * other_S(lam, other_length)),
)


def head(expression: Expr) -> Expr:
    """What a definition names: the symbol itself, or the function that is applied."""
    return expression if isinstance(expression, Symbol) else expression.func


def glossary(where: Iterable[Expr]) -> dict[Expr, Expr]:
    """The definitions in force, by head. Those in `where` override the standing ones."""
    return {head(definition.lhs): definition for definition in (*DEFINITIONS, *where)}


def bind(formal: Expr, actual: Expr) -> tuple[Mapping[Expr, Expr], Mapping[Expr, Expr]]:
    """The values that the call `actual` gives to the indices, and to the variables, of `formal`."""
    pairs = [(name, value) for name, value in zip(formal.args, actual.args, strict=True) if name != value]
    if not all(isinstance(name, Symbol) for name, _ in pairs):
        raise ValueError(f"{actual} is not an instance of {formal}")
    return (
        {name: value for name, value in pairs if name in INDICES},
        {name: value for name, value in pairs if name not in INDICES},
    )
