"""A smooth trial problem, sampled at the data's points with ample digits and fitted with more and more terms.

With r the residual of a fit and σ the smallest singular value of its matrix, r/σ bounds the error in the
unknowns. It falls as terms are added if the points determine the problem, and 1/σ is the price in digits.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from refweyl.inverse.steps.characteristic import CharacteristicSeries, constants
from refweyl.inverse.steps.left_constant import left_constant
from refweyl.inverse.steps.system import BesselTable, Condition, SampleSystem
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.least_squares import NestedLeastSquares
from refweyl.numerics.numbers import Rows

TRIAL_TERMS = 54
"""Of the trial problem. They outnumber the columns of any fit, so that each leaves a residual."""
_PATTERN = (0.4, 0.32, -0.36, 0.44, 0.28, -0.4, -0.32)
"""Its coefficients before they decay. The period is odd and the signs irregular, so it has no symmetry."""
_MOST_COLUMNS = 42
"""More would find a null vector of higher order, and slow every recovery."""
_DIGITS_GAINED_PER_COLUMN = 0.1
"""The least rate at which r/σ counts as falling. A higher one refuses more sets."""
_MOST_COLUMNS_FOR_COST = 28
"""σ is judged with no more columns than this."""
_DIGITS_LOST_AT_FIRST = 2.0
"""With the next constant, the digits that 1/σ may cost. Larger ones call fewer sets ill-conditioned."""
_DIGITS_LOST_PER_COLUMN = 0.22
_LOG10_2 = 0.30103


class TrialFits:
    """The fits of a problem whose coefficients fall by the factor `decay`, from its values at the points."""

    def __init__(
        self,
        ar: Arithmetic,
        conditions: Sequence[Condition],
        table: BesselTable,
        decay: float,
        *,
        left_known: bool,
    ) -> None:
        count = table.terms + constants(table.far_end)
        unknowns = [ar.number(_PATTERN[n % len(_PATTERN)] * decay ** max(n - 2, 0)) for n in range(count)]
        series = CharacteristicSeries(unknowns, table.far_end)
        met = [_met_by(ar, series, one, bases) for one, bases in zip(conditions, table.bases, strict=True)]
        system = SampleSystem(ar, met, table, left_constant(ar, series) if left_known else None)

        rows, right = system.scaled(system.row_scales)
        columns = max(min(len(rows) - 1, _MOST_COLUMNS), 1)  # A square system would leave no residual.
        self.ar = ar
        self.fits = NestedLeastSquares(ar, [row[:columns] for row in rows], right)
        self.terms = max(self.fits.rank - system.extra_columns, 0)
        self.log_ratio = self._log_ratio(self.fits.rank)
        """log₁₀(r/σ) of the last fit."""
        self.goal = -_DIGITS_GAINED_PER_COLUMN * columns
        """What `log_ratio` should reach."""

    def least_log_ratio(self) -> float:
        """How far log₁₀(r/σ) falls before a null vector, if there is one, enters the fit."""
        return min(map(self._log_ratio, range(6, self.fits.rank, 3)), default=math.inf)

    def is_ill_conditioned(self, columns: int) -> bool:
        """Whether σ is far smaller, with about this many columns, than for evenly spread points."""
        columns = min(columns, self.fits.rank, _MOST_COLUMNS_FOR_COST)
        allowed = _DIGITS_LOST_AT_FIRST + _DIGITS_LOST_PER_COLUMN * columns
        return not columns or -self._log_sigma(columns) > allowed

    def _log_sigma(self, columns: int) -> float:
        return _LOG10_2 * self.ar.log2(self.fits.extreme_singular_values(columns)[1])

    def _log_ratio(self, columns: int) -> float:
        """The largest log₁₀(r/σ) of the last three fits up to this one, since one may be lucky."""
        last = range(max(columns - 2, min(columns, 4), 1), columns + 1)
        ratios = (_LOG10_2 * self.ar.log2(self.fits.residual(n)) - self._log_sigma(n) for n in last)
        return max(ratios, default=math.inf)


def _met_by(ar: Arithmetic, series: CharacteristicSeries, condition: Condition, bases: Rows) -> Condition:
    """The condition of the same kind, at the same point, that `series` meets."""
    delta, delta0 = series.combine(ar, bases[0])
    if condition.constant is not None:
        # M gives the direction of (Δ, ρΔ⁰), and a slope is worth its length.
        of_values = delta, ar.plain((1 + abs(condition.z)) * delta0)
        return replace(condition, of_values=of_values, constant=-ar.dot(of_values, (delta, delta0)))
    if not condition.of_slopes:
        return replace(condition, of_values=(delta0, -delta))
    # A norming constant is worth the derivative of M.
    slope, slope0 = series.combine(ar, bases[1])
    return replace(condition, of_values=(slope0, -slope), of_slopes=(delta0, -delta))
