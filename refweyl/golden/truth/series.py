"""Bessel functions, and the stages that sum a finite Neumann series."""

from collections.abc import Sequence
from typing import NamedTuple

from refweyl.golden.truth.common import Truth, Truths, columns, numbers, total
from refweyl.inverse.steps import spectrum
from refweyl.inverse.steps.characteristic import CharacteristicSeries
from refweyl.model.ends import DIRICHLET
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.bessel import bessel_terms, reduced_bessel
from refweyl.numerics.numbers import Scalar

_UNDERFLOW = -930
"""The binary exponent of the least sensitivity: float64 holds few digits of what is much smaller."""
_ROOT_FINDER = 4
"""A root finder may stop 2e-12 short in ρ, as SciPy's do by default."""
_DIFFERENCE_STEP = -100
"""The binary exponent of the step in a difference quotient for dα/dλ. Its rounding costs as many bits."""


def bessel(ar: Arithmetic, z: Sequence[complex], orders: int) -> Truths:
    """j_n(z). Its sensitivity |j_n| + |z j_n'| is at most (n+1)|j_n| + |z j_{n+1}|, and 1 more at z = 0."""
    values, sensitivities = [], []
    for point in numbers(ar, z):
        _, reduced = reduced_bessel(ar, point * point, orders + 1)
        j = [ar.plain(point**n * one) if n else one for n, one in enumerate(reduced)]
        least = ar.dyadic(1, 0 if ar.is_zero(point) else _UNDERFLOW)
        values.append(j[:orders])
        sensitivities.append([(n + 1) * abs(j[n]) + abs(point * j[n + 1]) + least for n in range(orders)])
    return {"j": Truth(values, sensitivities)}


class TermSensitivities(NamedTuple):
    """|ρ|, and the sensitivities of an even and of an odd term of a Neumann series."""

    rho: Scalar
    even: Scalar
    odd: Scalar


def term_sensitivities(ar: Arithmetic, lam: Scalar, x: Scalar) -> TermSensitivities:
    """cosh(Im ρx)·(1 + |ρ|x) for an even term, and cosh(Im ρx)·x for an odd one.

    cosh(Im ρx) bounds cos ρx and each j_n(ρx), and a relative change in ρ moves them 1 + |ρx| times as much.
    Dividing by ρ, as in sin(ρx)/ρ, takes that factor off again and leaves x.
    """
    rho = ar.root(lam)
    bound = ar.call("cosh", rho.imag * x)
    return TermSensitivities(ar.size(rho), ar.plain(bound * (1 + abs(rho) * x)), ar.plain(bound * x))


def series(ar: Arithmetic, beta: Sequence[float], x: float, lam: Sequence[complex]) -> Truths:
    """φ and S at x, which are the Δ and Δ⁰ of a problem with a Dirichlet end there."""
    coefficients, place = numbers(ar, beta), ar.number(x)
    sums = CharacteristicSeries(coefficients, DIRICHLET)
    even_size = 1 + 2 * total(ar, coefficients[0::2])
    odd_size = 1 + 2 * total(ar, coefficients[1::2])
    rows = []
    for point in numbers(ar, lam):
        (terms,) = bessel_terms(ar, point, place, len(coefficients))
        phi, sine = sums.combine(ar, terms)
        _, even, odd = term_sensitivities(ar, point, place)
        rows.append([Truth(phi, even * even_size), Truth(sine, odd * odd_size)])
    return columns(("phi", "S"), rows)


class CharacteristicTruths:
    """Δ, Δ⁰, dΔ/dλ and the spectral data of given ω, ω₂ and h_n, with their sensitivities."""

    def __init__(self, ar: Arithmetic, omega: float, omega2: float, h_n: Sequence[float]) -> None:
        unknowns = numbers(ar, [omega, omega2, *h_n])
        self.ar, self.series = ar, CharacteristicSeries(unknowns)
        self._even_size = abs(unknowns[0]) + 2 * total(ar, unknowns[2::2])  # |ω| + 2 Σ |h_2n|
        self._odd_size = abs(unknowns[1]) + 2 * total(ar, unknowns[3::2])  # |ω₂| + 2 Σ |h_2n+1|

    def at(self, lam: Scalar) -> list[Truth[Scalar]]:
        """Δ, Δ⁰ and dΔ/dλ at λ."""
        ar = self.ar
        rho, even, odd = term_sensitivities(ar, lam, ar.pi)
        delta, delta0, slope, _ = self.series.at(ar, lam, slopes=True)
        return [
            Truth(delta, even * (1 + rho + self._even_size)),
            Truth(delta0, even + odd * self._odd_size),
            Truth(slope, ar.pi * (even + odd * self._even_size)),
        ]

    def zeros(self, count: int) -> list[Truth[Scalar]]:
        """The lowest zeros of Δ. Each moves by the change in Δ over |Δ'|, and by a root finder's error."""
        found: list[Truth[Scalar]] = []
        for lam in spectrum.zeros(self.ar, self.series, count):
            delta, _, slope = self.at(lam)
            of_root_finder = _ROOT_FINDER * (1 + abs(self.ar.root(lam)))
            found.append(Truth(lam, delta.sensitivities / abs(slope.values) + of_root_finder))
        return found

    def norming_constant(self, lam: Scalar, *, flipped: bool = False) -> Truth[Scalar]:
        """α = -Δ'/Δ⁰, or -Δ'·Δ⁰ for the mirror image. The relative sensitivities of the factors add."""
        _, delta0, slope = self.at(lam)
        alpha = spectrum.norming_constant(self.ar, self.series, lam, flipped=flipped)
        relative = delta0.sensitivities / abs(delta0.values) + slope.sensitivities / abs(slope.values)
        return Truth(alpha, abs(alpha) * relative)


def characteristic(
    ar: Arithmetic, omega: float, omega2: float, h_n: Sequence[float], lam: Sequence[complex]
) -> Truths:
    """Δ, Δ⁰ and dΔ/dλ."""
    functions = CharacteristicTruths(ar, omega, omega2, h_n)
    return columns(("delta", "delta0", "ddelta"), map(functions.at, numbers(ar, lam)))


def zeros(ar: Arithmetic, omega: float, h_n: Sequence[float], eigenvalues: int) -> Truths:
    """The lowest zeros of Δ."""
    functions = CharacteristicTruths(ar, omega, 0, h_n)
    return columns(["lam"], ([zero] for zero in functions.zeros(eigenvalues)))


def norming_constants(
    ar: Arithmetic, omega: float, omega2: float, h_n: Sequence[float], lam: Sequence[float]
) -> Truths:
    """α at each λ."""
    functions = CharacteristicTruths(ar, omega, omega2, h_n)
    return columns(["alpha"], ([functions.norming_constant(point)] for point in numbers(ar, lam)))


def flip(ar: Arithmetic, omega: float, omega2: float, h_n: Sequence[float], lam: Sequence[float]) -> Truths:
    """α of the mirrored problem at each λ."""
    functions = CharacteristicTruths(ar, omega, omega2, h_n)
    rows = ([functions.norming_constant(point, flipped=True)] for point in numbers(ar, lam))
    return columns(["alpha"], rows)


def spectral_data(
    ar: Arithmetic, omega: float, omega2: float, h_n: Sequence[float], eigenvalues: int
) -> Truths:
    """λ_n and α_n. Each α also inherits the sensitivity of its λ, times |dα/dλ|."""
    functions = CharacteristicTruths(ar, omega, omega2, h_n)
    step = ar.dyadic(1, _DIFFERENCE_STEP)
    rows = []
    for zero in functions.zeros(eigenvalues):
        alpha = functions.norming_constant(ar.plain(zero.values))
        beside = functions.norming_constant(ar.plain(zero.values + step))
        inherited = abs(beside.values - alpha.values) / step * zero.sensitivities
        rows.append([zero, Truth(alpha.values, alpha.sensitivities + inherited)])
    return columns(("lam", "alpha"), rows)
