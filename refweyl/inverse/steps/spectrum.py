"""Steps 3 and 4: the eigenvalues and norming constants of a fitted series, their shift and their flip."""

import math
from dataclasses import dataclass
from itertools import pairwise

from refweyl.errors import BadInput, DigitsNotReached
from refweyl.inverse.steps.characteristic import CharacteristicSeries
from refweyl.limits import MAX_SUMMED_EIGENVALUES
from refweyl.model.ends import DIRICHLET
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Scalar
from refweyl.numerics.roots import Point, refine
from refweyl.progress import track

_SCAN_STEPS = (4, 32, 256)
"""Steps for each unit of ρ; the next is tried if zeros are missing."""
_MOST_SCANNED = MAX_SUMMED_EIGENVALUES // 5


@dataclass(frozen=True)
class NormedSpectrum:
    """λ_n and α_n from n = 0, and the constant ω of their asymptotics."""

    eigenvalues: list[Scalar]
    norming_constants: list[Scalar]
    omega: Scalar

    def shifted(self, ar: Arithmetic) -> "NormedSpectrum":
        """The data of q - λ_0, whose first eigenvalue is 0."""
        first = self.eigenvalues[0]
        lowered = [ar.plain(lam - first) for lam in self.eigenvalues]
        return NormedSpectrum(lowered, self.norming_constants, ar.plain(self.omega - ar.pi * first / 2))


def spectrum(
    ar: Arithmetic, series: CharacteristicSeries, count: int, *, flipped: bool = False
) -> NormedSpectrum:
    """The first `count` eigenvalues, with the norming constants of the problem or of its mirror image."""
    found = zeros(ar, series, count)
    alphas = [norming_constant(ar, series, lam, flipped=flipped) for lam in track(found, "norming constants")]
    return NormedSpectrum(found, alphas, series.unknowns[0])


def norming_constant(
    ar: Arithmetic, series: CharacteristicSeries, lam: Scalar, *, flipped: bool = False
) -> Scalar:
    """α = -Δ'/Δ⁰ at an eigenvalue, or -Δ'·Δ⁰ for the mirror image."""
    _, delta0, slope, _ = series.at(ar, lam, slopes=True)
    if delta0 == 0:
        raise DigitsNotReached("the fitted Δ and Δ⁰ share a zero, which no problem's do; use other terms")
    return ar.plain(-slope * delta0 if flipped else -slope / delta0)


def zeros(ar: Arithmetic, series: CharacteristicSeries, count: int) -> list[Scalar]:
    """The first `count` zeros of Δ. Raises `DigitsNotReached` if they are not all real and apart.

    |Δ + ρ sin ρπ| ≤ bound·cosh(π Im ρ). So by Rouché's theorem, once n - 1/2 exceeds the bound, n zeros
    have |Re ρ| < n - 1/2 and one more follows in each unit strip. The scan must find those n.
    """
    if series.far_end == DIRICHLET:
        raise BadInput("the paper's method needs a finite H; use the method 'exact' for a Dirichlet end")
    sizes = [2 * ar.size(h) / math.sqrt(4 * n + 1) for n, h in enumerate(series.coefficients[::2])]
    bound = float(min(ar.plain(sum(sizes, abs(series.unknowns[0]))), ar.number(_MOST_SCANNED)))
    inner = math.ceil(bound) + 1
    if _SCAN_STEPS[0] * inner >= _MOST_SCANNED:
        raise DigitsNotReached(
            "the fitted Δ has coefficients too large to be sure of finding all its zeros; "
            "shift q to a mean near 0 before the fit, or use fewer terms"
        )

    def delta(lam: Scalar) -> Scalar:
        return series.at(ar, lam)[0]

    def point(rho: Scalar) -> Point:
        lam = ar.plain(rho * abs(rho))
        return lam, delta(lam)

    for steps in (steps for steps in _SCAN_STEPS if steps * inner < _MOST_SCANNED):
        grid = [point(ar.number(k) / steps) for k in range(-inner * steps, inner * steps - steps // 2 + 1)]
        brackets = [ends for ends in pairwise(grid) if (ends[0][1] > 0) != (ends[1][1] > 0)]
        if len(brackets) == inner:
            break
    else:
        raise DigitsNotReached(
            "the fitted Δ has zeros that are complex or can't be told apart, so it is not that of a problem; "
            "use fewer terms, or the method 'exact'"
        )
    found: list[Scalar] = []
    low = grid[-1]
    for n in track(range(count), "zeros"):
        if n < inner:
            ends = brackets[n]
        else:
            high = point(ar.number(n + 0.5))
            ends, low = (low, high), high
            if n >= inner + 3:  # λ_n - n² settles, so the last ones place the next closely.
                guess = found[-1] + (2 * n - 1)
                reach = 4 * abs(found[-1] - found[-2] - (2 * n - 3)) + 4 * abs(
                    found[-2] - found[-3] - (2 * n - 5)
                )
                near = [(lam, delta(lam)) for lam in (ar.plain(guess - reach), ar.plain(guess + reach))]
                if (
                    ends[0][0] < near[0][0]
                    and near[1][0] < ends[1][0]
                    and (near[0][1] > 0) != (near[1][1] > 0)
                ):
                    ends = near[0], near[1]
        found.append(refine(ar, delta, *ends, ar.dyadic(1, 4 - ar.bits)))
    return found
