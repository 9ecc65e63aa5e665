"""Four families of potentials whose kernel, solutions and Legendre coefficients are known in closed form."""

from dataclasses import dataclass

from sympy import (
    KroneckerDelta,
    Rational,
    cos,
    cosh,
    factorial,
    hyper,
    jn,
    log,
    sin,
    sinh,
    sqrt,
    tanh,
)

from refweyl.symbolic.notation import Expr, c, h, k, kappa, mu, n, rho, t, x


@dataclass(frozen=True)
class ClosedFormFamily:
    """q(x), the left constant, K(x,t), φ(ρ²,x), S(ρ²,x), β_2n(x) and β_(2n+1)(x).

    Where only the even part of K is known, `kernel` is that part and `odd_beta` is None.
    `removable` lists the λ at which the formulas for φ and S are 0/0.
    """

    name: str
    q: Expr
    left: Expr
    kernel: Expr
    phi: Expr
    sine: Expr
    even_beta: Expr
    odd_beta: Expr | None
    removable: tuple[Expr, ...]


_COSINE, _SINE = cos(rho * x), sin(rho * x) / rho


def _constant() -> ClosedFormFamily:
    z, y, root = c * (x**2 - t**2) / 4, c * x**2 / 4, sqrt(rho**2 - c)

    def beta(order: Expr, left: Expr) -> Expr:
        size = (-1) ** n * 2**order * factorial(order) ** 2 / (factorial(2 * order) * factorial(n) ** 2)
        lower = order + Rational(3, 2)
        return (
            size
            * y**n
            * (y / (n + 1) * hyper([n + 1], [n + 2, lower], y) + left * x / 2 * hyper([], [lower], y))
        )

    return ClosedFormFamily(
        name="constant",
        q=c,
        left=h,
        kernel=c * (x + t) / 4 * hyper([], [2], z) + h / 2 * hyper([], [1], z),
        phi=cos(root * x) + h * sin(root * x) / root,
        sine=sin(root * x) / root,
        even_beta=beta(2 * n, h),
        odd_beta=beta(2 * n + 1, 0),
        removable=(c,),
    )


def _inverse_square() -> ClosedFormFamily:
    d, excess = c * (x + c), h + 1 / c
    sine = _SINE + (_SINE - x * _COSINE) / (d * rho**2)
    first = x * (excess * (1 + x**2 / (3 * d)) - c / d) / 2
    return ClosedFormFamily(
        name="inverse-square",
        q=2 / (x + c) ** 2,
        left=h,
        kernel=(t - c) / (2 * d) + excess / 2 * (1 + (x**2 - t**2) / (2 * d)),
        phi=_COSINE - _SINE / (x + c) + excess * sine,
        sine=sine,
        even_beta=first * KroneckerDelta(n, 0) - excess * x**3 / (6 * d) * KroneckerDelta(n, 1),
        odd_beta=x**2 / (2 * d) * KroneckerDelta(n, 0),
        removable=(Rational(0),),
    )


def _sech_squared() -> ClosedFormFamily:
    slope = k * tanh(k * x)
    sine = (rho**2 * _SINE + slope * _COSINE) / (rho**2 + k**2)

    def part(order: Expr) -> Expr:
        """The Legendre coefficient of exp(kt)/(2 cosh kx)."""
        series = hyper([], [order + Rational(3, 2)], (k * x) ** 2 / 4)
        return x * (2 * k * x) ** order * factorial(order) / factorial(2 * order) * series / (2 * cosh(k * x))

    return ClosedFormFamily(
        name="sech-squared",
        q=-2 * k**2 / cosh(k * x) ** 2,
        left=h,
        kernel=-slope / 2 + (h * cosh(k * t) - k * sinh(k * t)) / (2 * cosh(k * x)),
        phi=_COSINE - slope * _SINE + h * sine,
        sine=sine,
        even_beta=h * part(2 * n) - x * slope / 2 * KroneckerDelta(n, 0),
        odd_beta=-k * part(2 * n + 1),
        removable=(Rational(0), -(k**2)),
    )


RANK_ONE_WEIGHT = 1 + kappa * (x / 2 + sin(2 * mu * x) / (4 * mu))
"""W = 1 + κ ∫_0^x cos² μt dt."""


def _rank_one() -> ClosedFormFamily:
    mode, gap = cos(mu * x), rho**2 - mu**2
    factor = kappa * mode / RANK_ONE_WEIGHT

    def image(wave: Expr) -> Expr:
        """Subtract the factor times an antiderivative of mode·wave."""
        return wave - factor * (mode.diff(x) * wave - mode * wave.diff(x)) / gap

    return ClosedFormFamily(
        name="rank-one",
        q=-2 * log(RANK_ONE_WEIGHT).diff(x, 2),
        left=-kappa,
        kernel=-factor * cos(mu * t) / 2,
        phi=image(_COSINE),
        sine=image(_SINE) - kappa * image(_COSINE) / gap,
        even_beta=-((-1) ** n) * (4 * n + 1) * factor * x * jn(2 * n, mu * x) / 2,
        odd_beta=None,
        removable=(Rational(0), mu**2),
    )


CONSTANT, INVERSE_SQUARE, SECH_SQUARED, RANK_ONE = FAMILIES = (
    _constant(),
    _inverse_square(),
    _sech_squared(),
    _rank_one(),
)
