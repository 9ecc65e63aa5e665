"""The misprinted formulas of Kravchenko and Torba's paper, each with a problem on which it fails.

Every value comes from a closed form, so the numerical solvers play no part.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache

import mpmath
import sympy
from sympy import Derivative, Function, Rational, Sum, cos, jn, oo, pi, sin, sqrt, symbols

from refweyl.numerics.abridged import AbridgedTuple
from refweyl.numerics.digits import decimal
from refweyl.numerics.numbers import MpNumber
from refweyl.symbolic import notation as nt
from refweyl.symbolic import printing, proof
from refweyl.symbolic.closed_forms import ClosedForm
from refweyl.symbolic.notation import Expr, H, c, eq, h, h_n, m, n, omega, omega2, rho, t, x

DIGITS = 30
_WORKING_DIGITS = 45
"""Leaves room for what cancels in the sums."""
_TERMS = 20
"""Sums over m stop here. On problem T what follows is below 1e-40."""

M, alpha_k, coefficient, E, F0, p, response = symbols("M alpha_k c_n E F_0 p f~")
xi, a, y, u = symbols("xi a y u", cls=Function)

_T = "problem T (q = -2k² sech² kx, k = 4/5, h = 1, H = 2)"
_ROD = "the rod a = 2 + x, E = r = p = 1, at frequency 1.3"


@dataclass(frozen=True)
class Erratum:
    """A formula as printed and as it should be, and what each gives on `problem`, where `expected` is right.

    The three values are decimal strings of 30 digits.
    """

    name: str
    place: str
    problem: str
    quantity: str
    printed: str
    correct: str
    expected: str
    printed_equations: tuple[Expr, ...] = field(repr=False)
    correct_equations: tuple[Expr, ...] = field(repr=False)

    @property
    def confirmed(self) -> bool:
        """Whether the printed form is wrong within 3 digits, and the corrected one right to 28."""
        printed, correct, expected = map(Rational, (self.printed, self.correct, self.expected))
        size = abs(expected) or 1
        return bool(
            abs(printed - expected) > size / 10**3 and abs(correct - expected) < size / 10 ** (DIGITS - 2)
        )

    @property
    def status(self) -> str:
        """How the erratum was shown."""
        return "checked numerically" if self.confirmed else "NOT CONFIRMED"

    @property
    def printed_formula(self) -> str:
        """The misprint, as plain text."""
        return "; ".join(map(printing.text, self.printed_equations))

    @property
    def correct_formula(self) -> str:
        """The correction, as plain text."""
        return "; ".join(map(printing.text, self.correct_equations))


def _erratum(
    name: str,
    place: str,
    problem: str,
    quantity: str,
    forms: tuple[tuple[Expr, ...], tuple[Expr, ...]],
    measure: Callable[..., Expr],
    expected: Expr,
) -> Erratum:
    """`measure` is given the equations of the printed form, and then those of the corrected one."""
    values = (*(measure(*equations) for equations in forms), expected)
    printed, correct, right = (decimal(_evaluated(value), DIGITS) for value in values)
    return Erratum(name, place, problem, quantity, printed, correct, right, *forms)


def _evaluated(value: Expr) -> MpNumber:
    return mpmath.mp.make_mpf(sympy.Float(sympy.re(value.evalf(_WORKING_DIGITS)), _WORKING_DIGITS)._mpf_)


def _at(formula: Expr, form: ClosedForm, root: Expr) -> Expr:
    """The value of a formula in ρ, M, ω, ω_2, h_n and ξ_n, on a problem at ρ = `root`."""
    formula = formula.replace(Sum, lambda term, _: sum(term.subs(m, i) for i in range(_TERMS)))
    formula = formula.replace(xi, lambda index: sqrt(2 * pi / (2 * index + 1)) * h_n(index))
    formula = formula.replace(h_n, lambda index: _h_n(form, int(index)))
    total = form.right + form.even_kernel(pi, pi)
    values = {omega: total, omega2: total - form.left, rho: root}
    return formula.xreplace(values | ({M: form.weyl(root**2)} if formula.has(M) else {}))


@cache
def _beta(form: ClosedForm, index: int) -> Expr:
    return form.beta(index, pi).evalf(_WORKING_DIGITS)


@cache
def _h_n(form: ClosedForm, index: int) -> Expr:
    """γ_n(π) + Hβ_n(π). As K(x,t) = Σ β_n P_n(t/x)/x, its derivative in x gives

    γ_n = β_n' - ((n + 1)·β_n + (2n + 1)·(β_(n+2) + β_(n+4) + ...))/x.
    """
    here, *higher = (_beta(form, j) for j in range(index, 2 * _TERMS + 1, 2))
    slope = form.beta(index).diff(x).subs(x, pi).evalf(_WORKING_DIGITS)
    return slope - ((index + 1) * here + (2 * index + 1) * sum(higher)) / pi + form.right * here


def _about_xi(well: ClosedForm, pole: Expr) -> Iterator[Erratum]:
    def terms(size: Expr, order: Expr) -> Expr:
        return Sum((-1) ** m * sqrt(size) * xi(order) * jn(order, rho * pi), (m, 0, oo)) / sqrt(pi)

    def at_pole(even: Expr) -> Expr:
        return eq(terms(even, 2 * m) + omega * cos(rho * pi), rho * sin(rho * pi))

    def system(even: Expr, odd: Expr) -> Expr:
        left = M * at_pole(even).lhs + (terms(odd, 2 * m + 1) + omega2 * sin(rho * pi)) / rho
        return eq(left, M * rho * sin(rho * pi) - cos(rho * pi))

    root, right = Rational(13, 10), system(8 * m + 2, 8 * m + 6)
    yield _erratum(
        "xi-system",
        "the linear system for ξ_n, and its truncation",
        f"{_T} at ρ = 1.3",
        "the left side, against the right side",
        ((system(4 * m + 2, 4 * m + 2),), (right,)),
        lambda equation: _at(equation.lhs, well, root),
        _at(right.rhs, well, root),
    )
    yield _erratum(
        "xi-system-at-pole",
        "the equation for ξ_n where M is infinite",
        f"{_T} at the eigenvalue with ρ = {pole:.6f}",
        "the left side, against the right side",
        ((at_pole(4 * m + 2),), (at_pole(8 * m + 2),)),
        lambda equation: _at(equation.lhs, well, pole),
        pole * sin(pole * pi),
    )
    integrand = (well.kernel().diff(x) + well.right * well.kernel()).subs(x, pi)
    yield _erratum(
        "xi-fourier-coefficient",
        "the definition of ξ_n",
        f"{_T} with n = 0",
        "c_n, the Fourier coefficient of K_x(π,t) + H·K(π,t)",
        ((eq(coefficient, xi(n)),), (eq(coefficient, xi(n) / pi),)),
        lambda equation: _at(equation.rhs.subs(n, 0), well, root),
        proof.unfold(sympy.Integral(integrand.rewrite(sympy.exp), (t, -pi, pi)), {}) / sqrt(2 * pi),
    )


def _about_alpha(well: ClosedForm, pole: Expr) -> Iterator[Erratum]:
    z = rho * pi
    even = Sum((-1) ** m * h_n(2 * m) * (2 * m / rho * jn(2 * m, z) - pi * jn(2 * m + 1, z)), (m, 0, oo))
    odd = Sum((-1) ** m * h_n(2 * m + 1) * jn(2 * m + 1, z), (m, 0, oo))

    def formula(sign: int) -> tuple[Expr]:
        numerator = (1 + pi * omega) * sin(z) + sign * z * cos(z) - 2 * sign * even
        return (eq(alpha_k, numerator / (2 * rho * cos(z) + 2 * omega2 * sin(z) + 4 * odd)),)

    # On the free problem every sum is zero, so only T can tell the sign in front of the sum.
    for name, problem, form, root in (
        ("norming-constant-free", "q = h = H = 0 at ρ = 1", ClosedForm.constant(0), Rational(1)),
        ("norming-constant", f"{_T} at the eigenvalue with ρ = {pole:.6f}", well, pole),
    ):
        yield _erratum(
            name,
            "the numerator of the approximate norming constant α_k",
            problem,
            "α_k, the integral of φ²",
            (formula(-1), formula(1)),
            lambda equation, form=form, root=root: _at(equation.rhs, form, root),
            sympy.Integral(form.phi(root**2) ** 2, (x, 0, pi)),
        )


def _about_the_rod() -> Iterator[Erratum]:
    """(a²u')' + ρ²a²u = 0 with u'(0) = -p/(E F_0) and u'(π) = 0, solved directly."""
    root, shape, place = Rational(13, 10), 2 + x, "the reduction of the rod to a Weyl function"
    free = (cos(root * (x - pi)) + sin(root * (x - pi)) / (root * (2 + pi))) / shape
    displacement = -free / (4 * free.diff(x).subs(x, 0))
    rod = {a(x): shape, u(x): displacement}
    constants = {E: 1, p: 1, F0: 4, response: displacement.subs(x, 0)}
    slope = Function("a_x")
    definitions = nt.glossary([*(eq(*pair) for pair in rod.items()), eq(slope(x), Derivative(a(x), x))])
    solution = shape * displacement

    def value(equation: Expr) -> Expr:
        return proof.unfold(equation.rhs, definitions).subs(constants)

    def implied_potential(equation: Expr) -> Expr:
        return (value(equation).diff(x, 2) / value(equation) + root**2).subs(x, 1)

    yield _erratum(
        "rod-substitution",
        place,
        _ROD,
        "y''/y + ρ² at x = 1, which must be q = a''/a whatever ρ is",
        ((eq(y(x), u(x) / a(x)),), (eq(y(x), a(x) * u(x)),)),
        lambda equation: sympy.simplify(implied_potential(equation)),
        shape.diff(x, 2) / shape,
    )
    left, right = slope(0) / a(0), -slope(pi) / a(pi)
    yield _erratum(
        "rod-boundary-constants",
        place,
        _ROD,
        "M for q = 0 with these h and H, against f/c, which both versions make -E·F_0·u(0)/p",
        ((eq(h, -left), eq(H, -right)), (eq(h, left), eq(H, right))),
        lambda *ends: ClosedForm.constant(0, left=value(ends[0]), right=value(ends[1])).weyl(root**2),
        -4 * displacement.subs(x, 0),
    )
    yield _erratum(
        "rod-load",
        place,
        _ROD,
        "c = y'(0) - h·y(0)",
        ((eq(c, -p / (E * F0 ** Rational(3, 2))),), (eq(c, -p / (E * sqrt(F0))),)),
        value,
        (solution.diff(x) - solution * shape.diff(x) / shape).subs(x, 0),
    )
    yield _erratum(
        "rod-response",
        place,
        _ROD,
        "f = y(0)",
        ((eq(nt.f(rho), response / a(0)),), (eq(nt.f(rho), a(0) * response),)),
        value,
        solution.subs(x, 0),
    )


@cache
def errata() -> tuple[Erratum, ...]:
    """Evaluate each misprinted formula, and its correction, on a problem that tells them apart.

    >>> next((e.printed[:7], e.correct[:7]) for e in errata() if e.name == "xi-system")
    ('31.4946', '35.0650')
    """
    well = ClosedForm.sech_squared("4/5", left=1, right=2)
    pole = sympy.nsolve(well.characteristic(rho**2), rho, Rational(4, 3), prec=_WORKING_DIGITS)
    return AbridgedTuple((*_about_xi(well, pole), *_about_alpha(well, pole), *_about_the_rod()))
