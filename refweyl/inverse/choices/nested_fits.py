"""The fits of one data set with every number of terms up to some limit, and the choice among them.

The choice follows each fit's distance from its neighbours, plus what the data's uncertainty does to it.
For rough q no single fit is reliable, so the choice is a median of many.
"""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from refweyl.errors import Undetermined
from refweyl.inverse.choices.grid import QUADRATURE, Floats, typical
from refweyl.inverse.choices.response import response
from refweyl.inverse.steps.characteristic import CharacteristicSeries
from refweyl.inverse.steps.system import SampleSystem, build
from refweyl.model.data import WeylData
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.guard import GUARD
from refweyl.numerics.least_squares import NestedLeastSquares, as_floats
from refweyl.numerics.numbers import Scalar

# All empirical.
NOISE_DRAWS = 12
_FIRST_LOSS_BITS, _MOST_BITS = 160, 12_000
_PILOT_COLUMNS = 10
_DROWNED, _ENDED = 5.0, 1e-8
_UNSETTLED, _FAR_COLUMNS, _UNSTABLE = 1e-3, 8, 100
_BACKWARD_WEIGHTS = (1.0, 0.3, 0.15)
"""How much the last steps count as the error, when 0, 1 or 2 steps ahead can be seen."""
_SLOW_RATIO, _WINDOW_RATIO, _WINDOW_START, _LEAST_WINDOW = 12.0, 4.0, 0.55, 8
_RANGE = 1e290


@dataclass(frozen=True)
class Choice:
    """A mean of fits: `taper[j]` is the weight of those that use column j, and `score` the likely error in q.

    `rivals` are the column counts of the fits to compare it with.
    """

    taper: Sequence[float]
    likely_error: float
    rivals: Sequence[int]
    is_median: bool = False

    @property
    def columns(self) -> int:
        """The most columns that any of the fits has."""
        return len(self.taper)


class NestedFits:
    """The fits of a system whose rows are divided by `divisors`. Build and use it at one precision."""

    def __init__(self, system: SampleSystem, divisors: Sequence[Scalar]) -> None:
        self.ar = ar = system.ar
        self.system, self.divisors, self.bits = system, divisors, ar.bits
        self.fits = fits = NestedLeastSquares(ar, *system.scaled(divisors))
        self.least = max(system.extra_columns + 1, 2)
        if fits.rank < self.least:
            raise Undetermined(
                "the samples leave Δ or Δ⁰ free, as one spectrum alone does; add a second spectrum, "
                "norming constants or values of M, or say that q is symmetric or partly known"
            )
        changes = [system.unknowns(direction, change=True) for direction in fits.directions]
        scaled = [as_floats(ar, change, len(changes[-1])) for change in changes]
        self._shapes = np.array([floats for floats, _ in scaled]) @ response(len(changes[-1]), system.far_end)
        self._scales = [ar.dyadic(1, exponent) for _, exponent in scaled]
        self.steps = self._curves(fits.components)
        """Row j is about what column j adds to q."""
        self.weigh_noise(self.series(min(fits.rank, _PILOT_COLUMNS)))

    def _curves(self, components: Sequence[Scalar]) -> Floats:
        largest = self.ar.number(_RANGE)
        amounts = (self.ar.plain(c * scale) for c, scale in zip(components, self._scales, strict=True))
        return self._shapes * np.array([float(max(-largest, min(a, largest))) for a in amounts])[:, None]

    def weigh_noise(self, near: CharacteristicSeries) -> None:
        """Draw errors of the data's own size, as they act near a given problem."""
        self.sigmas = self.system.uncertainties(near)
        scaled = [sigma / divisor for sigma, divisor in zip(self.sigmas, self.divisors, strict=True)]
        source = random.Random(0)
        # Uniform, with variance 1. Only `random` is certain to stay the same between Python versions.
        draws = [[s * (12**0.5 * (source.random() - 0.5)) for s in scaled] for _ in range(NOISE_DRAWS)]
        self.draws = self.fits.project(draws)
        self._noise = np.array([typical(np.cumsum(self._curves(draw), axis=0)) for draw in self.draws]).mean(
            axis=0
        )

    def noise_curves(self, choice: Choice) -> Floats:
        """About what each draw does to q."""
        return np.array(
            [np.array(choice.taper) @ self._curves(draw)[: choice.columns] for draw in self.draws]
        )

    def series(self, columns: int) -> CharacteristicSeries:
        """The fit with this many columns."""
        return self.system.series(self.fits.solution(columns))

    def chosen(self, choice: Choice, draw: int | None = None) -> CharacteristicSeries:
        """The chosen fit, of the data or of the data with one draw of errors added."""
        components = self.fits.components
        if draw is not None:
            components = [a + b for a, b in zip(components, self.draws[draw], strict=True)]
        return self.system.series(
            self.fits.combine([c * w for c, w in zip(components, choice.taper, strict=False)])
        )

    def _outlook(self, columns: int) -> tuple[float, Floats]:
        """How far the last two columns moved q, and how far the next two do, unless noise drowns them."""
        behind = typical(np.cumsum(self.steps[max(columns - 2, 0) : columns][::-1], axis=0)).max()
        audible = self._noise[columns : columns + 2] <= _DROWNED * (behind + self._noise[columns - 1])
        ahead = typical(np.cumsum(self.steps[columns : columns + np.cumprod(audible).sum()], axis=0))
        ended = len(ahead) == 2 and ahead.max() < _ENDED * behind  # As a finite series does.
        return 0.0 if ended else float(behind), ahead

    def score(self, columns: int) -> float:
        """The likely error in q of the fit with this many columns."""
        behind, ahead = self._outlook(columns)
        return float(max([_BACKWARD_WEIGHTS[len(ahead)] * behind, *ahead]) + self._noise[columns - 1])

    def single(self, columns: int) -> Choice:
        """The fit with this many columns."""
        (behind, ahead), score = self._outlook(columns), self.score(columns)
        near = [max(columns - 2, self.least) if behind else columns, columns + len(ahead)]
        if score > _UNSETTLED:  # A lull in a series that has not converged proves little, so look farther.
            far = range(columns + 4, min(columns + _FAR_COLUMNS, self.fits.rank) + 1, 2)
            signals = {n: typical(self.steps[columns:n].sum(axis=0)) for n in far}
            near += [n for n in far if _DROWNED * self._noise[n - 1] < signals[n] < _UNSTABLE * score]
        return Choice([1.0] * columns, score, [n for n in near if n != columns])

    def best(self, enough: float = 0.0) -> Choice:
        """The first fit whose score is `enough`, else the best one, or a median where none stands out."""
        counts = np.arange(self.least, self.fits.rank + 1)
        scores = np.maximum([self.score(columns) for columns in counts.tolist()], 1 / _RANGE)
        place = int(np.argmin(np.maximum(scores, enough)))
        padded = np.pad(np.log(scores), 2, mode="edge")
        smooth = np.exp(np.convolve(padded, np.ones(5) / 5, mode="valid"))
        top = np.flatnonzero(smooth <= _WINDOW_RATIO * smooth.min())[-1]
        window = np.flatnonzero((counts >= _WINDOW_START * counts[top]) & (counts <= counts[top]))
        slow = len(window) >= _LEAST_WINDOW and smooth[window[0]] <= _SLOW_RATIO * smooth.min()
        if scores[place] <= enough or not slow or self._noise[counts[place] - 1] > scores[place] / 4:
            return self.single(int(counts[place]))
        return self._median(counts[window].tolist(), 1 / smooth[window], float(np.median(smooth[window])))

    def _median(self, counts: Sequence[int], trust: Floats, score: float) -> Choice:
        """Weiszfeld's iteration for the point nearest, in L1, to all the fits of a window."""
        first, last = counts[0], counts[-1]
        curves = np.cumsum(np.vstack([0 * self.steps[0], self.steps[first:last]]), axis=0) / score
        weights = trust / trust.sum()
        for _ in range(20):
            distances = np.abs(curves - weights @ curves) @ QUADRATURE
            weights = trust / (distances + 0.1 * np.median(distances))
            weights /= weights.sum()
        # Rounded, so that the last bits of a float can't show in the result.
        taper = [1.0] * first + [
            round(float(weights[k:].sum()) * 4096) / 4096 for k in range(1, len(weights))
        ]
        rivals = sorted({counts[int(share * (len(counts) - 1))] for share in (0.0, 0.3, 0.55, 0.8)})
        return Choice(taper, score, rivals, is_median=True)


def fit_nested(
    ar: Arithmetic,
    data: WeylData,
    shift: Fraction,
    terms: int,
    goal_bits: int,
    *,
    weigh: bool = True,
    least_terms: int = 1,
) -> NestedFits:
    """The nested up to `terms`, at a precision that leaves `goal_bits` in every fit that is not all noise.

    With `weigh`, rows are put on one scale, or are weighted by their uncertainty where that does better.
    """
    bits, before = goal_bits + GUARD.fit + _FIRST_LOSS_BITS, 0
    while True:
        with ar.at(bits):
            system = build(ar, data, terms, shift)
            nested = NestedFits(system, system.row_scales if weigh else [ar.one] * len(system.rows))
            nested.weigh_noise(nested.chosen(nested.best()))
            rank, loss = nested.fits.rank, nested.fits.loss
            finest = min(ar.log2(s / size) for s, size in zip(nested.sigmas, system.row_scales, strict=True))
            above_noise = sum(bits_lost / 2 < GUARD.fit - finest for bits_lost in loss)
            useful = loss[: max(above_noise, least_terms + system.extra_columns)]
            needed = goal_bits + GUARD.fit + round(useful[-1])
            # More precision may give more columns, unless the last doubling gave none.
            if before < rank == len(useful) < min(len(system.rows), terms + system.extra_columns):
                needed, before = max(needed, 2 * bits), rank
            if needed <= bits or bits >= _MOST_BITS:
                return _whitened(nested) if weigh else nested
        bits = min(needed + GUARD.fit, _MOST_BITS)


def _whitened(nested: NestedFits) -> NestedFits:
    """The better of the nested and the one whose rows are divided by their errors, truncation included."""
    ar, system = nested.ar, nested.system
    errors = [ar.plain(sigma / size) for sigma, size in zip(nested.sigmas, system.row_scales, strict=True)]
    columns = max(min(nested.fits.rank, len(errors) - 2), 1)
    misfit = ar.plain(
        nested.fits.residual(columns) / ar.call("sqrt", ar.number(max(len(errors) - columns, 1)))
    )
    positive = sorted(error for error in errors if error > 0)
    if not positive or misfit > ar.plain(10 * positive[-1]):
        return nested
    floor = misfit if misfit > positive[-1] else positive[len(positive) // 2] / 1000
    divisors = [
        size * ar.call("sqrt", e * e + floor * floor)
        for e, size in zip(errors, system.row_scales, strict=True)
    ]
    with ar.extra(2 * (ar.log2(positive[-1]) - ar.log2(floor))):
        other = NestedFits(system, divisors)
        other.weigh_noise(other.chosen(other.best()))
    return other if other.best().likely_error < 2 * nested.best().likely_error else nested
