"""Steps 4 and 5: the shift, the Gelfand-Levitan system, and β_0."""

from collections.abc import Sequence
from typing import TypedDict

from refweyl.golden.encoding import Json, decode
from refweyl.golden.truth.common import Truth, Truths, norm, numbers, system_outputs, total
from refweyl.inverse.steps import gelfand_levitan as step
from refweyl.inverse.steps.characteristic import CharacteristicSeries
from refweyl.inverse.steps.exact_kernel import ExactKernel
from refweyl.inverse.steps.paper_kernel import PaperKernel
from refweyl.inverse.steps.shift import lowered_omega, to_zero
from refweyl.inverse.steps.spectrum import NormedSpectrum
from refweyl.numerics.arithmetic import Arithmetic, transposed
from refweyl.numerics.numbers import Rows, Scalar


class SeriesSource(TypedDict):
    """What a case stores of the Δ whose zeros its shifted eigenvalues are."""

    series: Json
    """(ω, ω₂, h_0, h_1, ...), as an encoded array."""


def shifted_spectrum(
    ar: Arithmetic, lam: Sequence[float], alpha: Sequence[float], omega: float
) -> NormedSpectrum:
    """The spectral data of q - λ_0."""
    return to_zero(ar, NormedSpectrum(numbers(ar, lam), numbers(ar, alpha), ar.number(omega)))


def shift(ar: Arithmetic, lam: Sequence[float], omega: float, omega2: float) -> Truths:
    """λ_n - λ_0, ω - πλ_0/2 and ω₂ - πλ_0/2. The sensitivity of a - b is 1 + |a| + |b|."""
    shifted, lam0 = shifted_spectrum(ar, lam, (), omega), ar.number(lam[0])
    change = ar.pi * abs(lam0) / 2
    return {
        "lam": Truth(shifted.eigenvalues, [1 + abs(one) + abs(lam0) for one in numbers(ar, lam)]),
        "omega": Truth(shifted.omega, 1 + abs(ar.number(omega)) + change),
        "omega2": Truth(lowered_omega(ar, ar.number(omega2), lam0), 1 + abs(ar.number(omega2)) + change),
    }


class _CachedKernel:
    """A kernel whose moments, the costly part, are computed once for both a system and its solution."""

    def __init__(self, kernel: PaperKernel) -> None:
        self.value = kernel.value
        self._kernel = kernel
        self._last: tuple[Sequence[Scalar], int, Rows] | None = None

    def moments(self, xs: Sequence[Scalar], count: int) -> Rows:
        if self._last is None or self._last[0] is not xs or self._last[1] != count:
            self._last = xs, count, self._kernel.moments(xs, count)
        return self._last[2]


def _row_sensitivities(
    ar: Arithmetic, shifted: NormedSpectrum, lam0: float, x: Scalar, equations: int
) -> list[Scalar]:
    """For row k of the system at x, (1 + |λ_0|) √Σ (1/α_n + 2/π)² + 2|ω| + 1/((4k + 1)x).

    A change in ρ_n moves a term by about 1/α_n + 2/π. Those roundings are independent, so they add in
    squares, and the shift makes every ρ_n² as uncertain as λ_0 is large. The rest is the size of the terms
    in ω, and of the one on the diagonal.
    """
    of_terms = norm(ar, (1 / one + 2 / ar.pi for one in shifted.norming_constants))
    of_sums = of_terms * (1 + abs(ar.number(lam0))) + 2 * abs(shifted.omega)
    return [of_sums + 1 / ((4 * k + 1) * x) for k in range(equations)]


def gelfand_levitan(
    ar: Arithmetic, lam: Sequence[float], alpha: Sequence[float], omega: float, x: float, equations: int
) -> Truths:
    """The paper's system at one x, after the shift."""
    shifted, place = shifted_spectrum(ar, lam, alpha, omega), ar.number(x)
    ((matrix, right),) = step.paper_systems(ar, PaperKernel(ar, shifted), [place], equations)
    return system_outputs(matrix, right, _row_sensitivities(ar, shifted, lam[0], place, equations))


def beta0(
    ar: Arithmetic,
    lam: Sequence[float],
    alpha: Sequence[float],
    omega: float,
    x: Sequence[float],
    equations: int,
    source: SeriesSource | None = None,
) -> Truths:
    """β_0 at each x. With s_k for the sensitivity of row k, its own is (1 + Σ |β_2k|) Σ |(A⁻¹)_0k| s_k.

    The exact kernel of the series in `source` sums all its eigenvalues, and so gives the limit.
    """
    shifted, places = shifted_spectrum(ar, lam, alpha, omega), numbers(ar, x)
    kernel = _CachedKernel(PaperKernel(ar, shifted))
    values = step.beta0(ar, kernel, places, equations)
    sensitivities = []
    for place, (matrix, right) in zip(places, step.paper_systems(ar, kernel, places, equations), strict=True):
        # A is symmetric, so the first row of its inverse solves the system for the first unit vector.
        right_sides = [[entry, ar.one if k == 0 else ar.zero] for k, entry in enumerate(right)]
        beta, inverse_row = transposed(ar.solve(matrix, right_sides))
        s = _row_sensitivities(ar, shifted, lam[0], place, equations)
        sensitivities.append((1 + total(ar, beta)) * ar.dot([abs(entry) for entry in inverse_row], s))
    limit = None
    if source:
        series = CharacteristicSeries(numbers(ar, decode(source["series"]).tolist()))
        limit = step.beta0(ar, ExactKernel(ar, series, -ar.bits), places, equations)
    return {"beta0": Truth(values, sensitivities, limit)}
