"""Identities for the closed-form families, with their parameters left free."""

from collections.abc import Iterator

from sympy import Derivative, Function, Integral, Sum, cos, exp, factorial, pi, symbols

from refweyl.symbolic import notation as nt
from refweyl.symbolic.families import CONSTANT, FAMILIES, INVERSE_SQUARE, ClosedFormFamily
from refweyl.symbolic.generic_identities import GELFAND_LEVITAN, TRANSMUTATION, WAVE_EQUATION
from refweyl.symbolic.identity import CheckMethod, Identity
from refweyl.symbolic.notation import (
    Expr,
    G,
    H,
    K,
    S,
    beta,
    c,
    eq,
    f,
    h,
    h_n,
    j,
    m,
    n,
    omega,
    omega2,
    phi,
    q,
    rho,
    t,
    u,
    x,
)

A, B, theta = symbols("A B theta", cls=Function)


def _about(family: ClosedFormFamily) -> Iterator[Identity]:
    name, potential = family.name, eq(q(x), family.q)
    left = () if family.left == h else (eq(h, family.left),)
    solutions = eq(phi(rho**2, x), family.phi), eq(S(rho**2, x), family.sine)
    betas = [eq(beta(2 * n, x), family.even_beta)]
    if family.odd_beta is None:
        kernel = eq(G(x, t), 2 * family.kernel)
        goursat: tuple[Expr, ...] = (
            WAVE_EQUATION.replace(K, G, simultaneous=False),
            eq(Derivative(G(x, x), x), q(x) / 2),
            eq(G(0, 0), h),
            eq(G(x, -t), G(x, t)),
        )
        transmutation: tuple[Expr, ...] = (
            eq(phi(rho**2, x), cos(rho * x) + Integral(G(x, t) * cos(rho * t), (t, 0, x))),
        )
        coefficients: tuple[Expr, ...] = (kernel, eq(beta(n, x), nt.legendre_coefficient(G(x, t) / 2, n)))
    else:
        kernel = eq(K(x, t), family.kernel)
        goursat = (WAVE_EQUATION, eq(Derivative(K(x, x), x), q(x) / 2), eq(K(x, -x), h / 2))
        transmutation, coefficients = TRANSMUTATION, (kernel,)
        betas.append(eq(beta(2 * n + 1, x), family.odd_beta))

    yield Identity(
        f"{name}-kernel",
        "The kernel solves the wave equation with the boundary relations",
        goursat,
        (potential, kernel, *left),
        CheckMethod.EXACT,
    )
    phi_x, S_x = symbols("phi_x S_x", cls=Function)
    yield Identity(
        f"{name}-solutions",
        "φ and S solve their initial value problems; M follows from them",
        (
            *(eq(Derivative(y(rho**2, x), x, 2), (q(x) - rho**2) * y(rho**2, x)) for y in (phi, S)),
            eq(phi(rho**2, 0), 1),
            eq(phi_x(rho**2, 0), h),
            eq(S(rho**2, 0), 0),
            eq(S_x(rho**2, 0), 1),
        ),
        (
            potential,
            *solutions,
            *(eq(slope(rho**2, x), Derivative(y(rho**2, x), x)) for slope, y in ((phi_x, phi), (S_x, S))),
            *left,
        ),
        CheckMethod.EXACT,
    )
    yield Identity(
        f"{name}-transmutation",
        "The kernel maps waves to those solutions",
        transmutation,
        (potential, kernel, *solutions[: len(transmutation)]),
        CheckMethod.UNIQUENESS,
    )
    yield Identity(
        f"{name}-betas",
        "The Legendre coefficients of the kernel",
        tuple(betas),
        coefficients,
        CheckMethod.SERIES if family is CONSTANT else CheckMethod.EXACT,
    )


def _exact_kernel() -> Iterator[Identity]:
    """For 2/(x+c)² the h_n end at n = 2, and f is a sum of two exponentials.

    Their rates r_1 and r_2 serve as the parameters in place of c and h, so that no square root appears.
    """
    r1, r2, a1, a2 = symbols("r_1 r_2 a_1 a_2")
    family = (
        eq(K(x, t), INVERSE_SQUARE.kernel),
        eq(c, -1 / r1 - 1 / r2),
        eq(h, -r1 - r2 - 1 / c),
        eq(a1, r1**3 / (r1**2 - r2**2)),
        eq(a2, r2**3 / (r2**2 - r1**2)),
    )
    binomials = factorial(n + j) / (factorial(j) * factorial(n - j))
    polynomials = eq(theta(n, u), Sum(binomials * (-u / (2 * pi)) ** j, (j, 0, n)))
    transform = eq(B(u) / A(u), 1 + a1 * u / (1 - r1 * u) + a2 * u / (1 - r2 * u))

    def total(parity: int, coefficient: Expr) -> Expr:
        return 2 * Sum(coefficient(2 * m + parity) * theta(2 * m + parity, u), (m, 0, 1)) / pi

    yield Identity(
        "exact-kernel",
        "For 2/(x+c)², B/A - 1 is the Laplace transform, at 1/u, of the Gelfand-Levitan equation's f",
        (transform, GELFAND_LEVITAN, eq(f(0), -h)),
        (
            eq(A(u), 1 + omega * u + u**2 * total(0, h_n)),
            eq(B(u), 1 + omega2 * u + u**2 * total(1, h_n)),
            polynomials,
            eq(f(x), a1 * exp(r1 * x) + a2 * exp(r2 * x)),
            eq(omega, H + G(pi, pi)),
            eq(omega2, omega - h),
            *family,
        ),
        CheckMethod.EXACT,
    )
    yield Identity(
        "exact-kernel-dirichlet",
        "With a Dirichlet end at π, the β_n(π) give the same transform",
        (transform,),
        (
            eq(A(u), 1 + u * total(0, lambda order: beta(order, pi))),
            eq(B(u), 1 + u * total(1, lambda order: beta(order, pi))),
            polynomials,
            *family,
        ),
        CheckMethod.EXACT,
    )


FAMILY_IDENTITIES = (*(identity for family in FAMILIES for identity in _about(family)), *_exact_kernel())
