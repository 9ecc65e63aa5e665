"""Step 3: the eigenvalues λ_n as the zeros of the fitted Δ, and their norming constants.

    α_n = -(dΔ/dλ)/Δ⁰ at λ_n.

The mirror image q(π - x) has the same eigenvalues and ω, and the norming constants -(dΔ/dλ)·Δ⁰. The paper
leaves that flip to the reader.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

from refweyl.errors import BadInput, DigitsNotReached
from refweyl.inverse.steps.characteristic import CharacteristicSeries
from refweyl.limits import MAX_SUMMED_EIGENVALUES
from refweyl.model.ends import DIRICHLET
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Scalar
from refweyl.numerics.roots import Point, refine
from refweyl.progress import track

_Bracket: TypeAlias = tuple[Point, Point]
_Function: TypeAlias = Callable[[Scalar], Scalar]

_SCAN_STEPS = (4, 32, 256)
"""Steps for each unit of ρ. A finer scan separates closer zeros, and is tried only if some are missing."""
_MOST_SCANNED = MAX_SUMMED_EIGENVALUES // 5
"""Steps of a scan to either side of 0. It bounds the time that a fit with huge coefficients can take."""
_GUESS_MARGIN = 4
"""A narrower bracket around a predicted zero saves evaluations, but misses the zero more often."""


@dataclass(frozen=True)
class NormedSpectrum:
    """λ_n and α_n from n = 0, and the constant ω of the asymptotics √λ_n ≈ n + ω/(πn)."""

    eigenvalues: Sequence[Scalar]
    norming_constants: Sequence[Scalar]
    omega: Scalar


def spectrum(
    ar: Arithmetic, series: CharacteristicSeries, count: int, *, flipped: bool = False
) -> NormedSpectrum:
    """The first `count` eigenvalues, with the norming constants of the problem or of its mirror image."""
    found = zeros(ar, series, count)
    alphas = [norming_constant(ar, series, lam, flipped=flipped) for lam in track(found, "norming constants")]
    return NormedSpectrum(found, alphas, series.omega)


def norming_constant(
    ar: Arithmetic, series: CharacteristicSeries, lam: Scalar, *, flipped: bool = False
) -> Scalar:
    """α = -Δ'/Δ⁰ at an eigenvalue, or -Δ'·Δ⁰ for the mirror image."""
    _, delta0, slope, _ = series.at(ar, lam, slopes=True)
    if ar.is_zero(delta0):
        raise DigitsNotReached("the fitted Δ and Δ⁰ share a zero, which no problem's do; use other terms")
    return ar.plain(-slope * delta0 if flipped else -slope / delta0)


def zeros(ar: Arithmetic, series: CharacteristicSeries, count: int) -> list[Scalar]:
    """The first `count` zeros of Δ. Raises `DigitsNotReached` if they are not all real and apart.

    1. Count the low zeros by Rouché's theorem, so that none can be missed.
    2. Bracket that many by a scan.
    3. Each later λ_n lies alone between (n - ½)² and (n + ½)². Narrow that bracket by extrapolation.
    """
    if series.far_end == DIRICHLET:
        raise BadInput("the paper's method needs a finite H; use the method 'exact' for a Dirichlet end")

    def delta(lam: Scalar) -> Scalar:
        return series.at(ar, lam)[0]

    low_count = _count_low_zeros(ar, series)
    low_brackets, left = _scan(ar, delta, low_count)
    found: list[Scalar] = []
    for n in track(range(count), "zeros"):
        if n < low_count:
            bracket = low_brackets[n]
        else:
            right = _point(ar, delta, ar.number(n + 0.5))
            bracket, left = (left, right), right
            if n >= low_count + 3:
                bracket = _narrowed(ar, delta, bracket, found)
        found.append(refine(ar, delta, *bracket, ar.dyadic(1, 4 - ar.bits)))
    return found


def _count_low_zeros(ar: Arithmetic, series: CharacteristicSeries) -> int:
    """An n such that n zeros have |ρ| < n - ½ or so, and exactly one follows in each unit strip of Re ρ.

        |Δ + ρ sin ρπ| ≤ B·cosh(π Im ρ),      B = |ω| + 2 Σ |h_2k|/√(4k + 1).

    So Δ has as many zeros as ρ sin ρπ in the square |Re ρ|, |Im ρ| < n - ½, once n - ½ exceeds B.
    """
    sizes = [2 * ar.size(h) / math.sqrt(4 * k + 1) for k, h in enumerate(series.coefficients[::2])]
    bound = ar.smallest([sum(sizes, abs(series.omega)), ar.number(_MOST_SCANNED)])
    count = math.ceil(float(bound)) + 1
    if _SCAN_STEPS[0] * count >= _MOST_SCANNED:
        raise DigitsNotReached(
            "the fitted Δ has coefficients too large to be sure of finding all its zeros; "
            "shift q to a mean near 0 before the fit, or use fewer terms"
        )
    return count


def _scan(ar: Arithmetic, delta: _Function, count: int) -> tuple[list[_Bracket], Point]:
    """Brackets of the `count` zeros from -count² to (count - ½)², and the point at that upper end."""
    for steps in _SCAN_STEPS:
        if steps * count >= _MOST_SCANNED:
            break
        places = range(-count * steps, count * steps - steps // 2 + 1)
        grid = [_point(ar, delta, ar.number(k) / steps) for k in places]
        brackets = [ends for ends in pairwise(grid) if _changes_sign(ar, ends)]
        if len(brackets) == count:
            return brackets, grid[-1]
    raise DigitsNotReached(
        "the fitted Δ has zeros that are complex or can't be told apart, so it is not that of a problem; "
        "use fewer terms, or the method 'exact'"
    )


def _narrowed(ar: Arithmetic, delta: _Function, bracket: _Bracket, found: Sequence[Scalar]) -> _Bracket:
    """A closer bracket of the next zero, if a guess gives one.

    λ_n - n² tends to a constant, so λ_n ≈ λ_{n-1} + 2n - 1. The guess is about as wrong as the last two were.
    """
    n = len(found)
    guess = found[-1] + (2 * n - 1)
    last_error = abs(found[-1] - found[-2] - (2 * n - 3))
    error_before = abs(found[-2] - found[-3] - (2 * n - 5))
    reach = _GUESS_MARGIN * last_error + _GUESS_MARGIN * error_before
    low, high = ar.plain(guess - reach), ar.plain(guess + reach)
    near = (low, delta(low)), (high, delta(high))
    (start, _), (end, _) = bracket
    return near if ar.less(start, low) and ar.less(high, end) and _changes_sign(ar, near) else bracket


def _point(ar: Arithmetic, delta: _Function, rho: Scalar) -> Point:
    """λ = ρ|ρ| and Δ there. A negative ρ stands for an imaginary one."""
    lam = ar.plain(rho * abs(rho))
    return lam, delta(lam)


def _changes_sign(ar: Arithmetic, bracket: _Bracket) -> bool:
    (_, first), (_, second) = bracket
    return ar.less(0, first) != ar.less(0, second)
