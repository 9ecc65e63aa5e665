"""A problem to stand in for the true one: a long Bessel series, whose values are known to any precision."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from refweyl.direct.sampling import sample
from refweyl.direct.spectrum import eigenvalues
from refweyl.expressions.evaluate import value
from refweyl.expressions.expression import PI
from refweyl.inverse.choices.fitting import Fitted, fit_series
from refweyl.inverse.choices.shift import find_pilot
from refweyl.inverse.steps.characteristic import CharacteristicSeries, constants
from refweyl.inverse.steps.system import (
    BesselTable,
    SampleSystem,
    conditions,
    known_left,
    most_terms,
)
from refweyl.model.data import WeylData
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Scalar

# The constants are empirical.
_SPARE_POINTS, _DENSE_POINTS = 40, 120
"""A trial problem is fitted at so many more points, and at most so many. More give more true coefficients."""
_DENSE_DIGITS = 45
"""The digits of its values there, with the same trade."""
_FASTEST_DECAY = 0.35
"""The least ratio of successive coefficients in a continuation. A smaller one promises more of new data."""
_SLOWEST_DECAY = 0.95
"""The largest such ratio. A larger one promises less, and needs a longer tail."""
_SLOWING_PER_TERM = 0.02
"""Each fitted term allows a ratio this much larger, since a few terms can't show that the decay is slow."""
_TAIL_TERMS = 80
"""The length of a continuation. Fits that reach its end would seem exact; a longer one costs time."""
_SHARE_OF_ERROR = 0.2
"""The tail starts at no less than this share of the fit's error estimate. More makes forecasts gloomier."""


@dataclass(frozen=True)
class Reference:
    """The series of a problem on [0, π] with q lowered by `shift`."""

    series: CharacteristicSeries
    shift: Fraction

    def unknowns(self, ar: Arithmetic, terms: int) -> list[Scalar]:
        """Its unknowns, cut or padded to this many terms."""
        count = terms + constants(self.series.far_end)
        return [*self.series.unknowns, *[ar.zero] * count][:count]

    def system(self, ar: Arithmetic, data: WeylData, terms: int) -> SampleSystem:
        """The system of the data's points with this problem's values. Poles and zeros stay what they are."""
        equations = conditions(ar, data, self.shift)
        for k, condition in enumerate(equations):
            if condition.is_of_eigenfunction or any(map(ar.is_zero, condition.of_values)):
                continue
            # M·Δ + Δ⁰ = 0 holds for any multiple of (Δ⁰, -Δ). Take one whose size is like the datum's.
            delta, delta0 = self.series.at(ar, condition.z)
            near_pole = ar.size(delta0) > ar.size(delta)
            factor = condition.of_values[0] / delta0 if near_pole else -1 / delta
            equations[k] = replace(
                condition, of_values=(ar.plain(factor * delta0), ar.plain(-factor * delta))
            )
        table = BesselTable(ar, [condition.z for condition in equations], terms, data.far_end)
        return SampleSystem(ar, equations, table, known_left(ar, data))


def of_problem(ar: Arithmetic, problem: Problem, terms: int) -> Reference:
    """The fit of a known problem on a dense set of points, to stand in for it in fits of so many terms."""
    area = ((problem.b - problem.a) / PI) ** 2
    (lowest,) = eigenvalues(problem, [0], digits=15, backend=ar.name)
    start = math.floor(float(lowest) * float(value(ar, area))) - 1
    points = [(start + Fraction(k * k, 4)) / area for k in range(min(terms + _SPARE_POINTS, _DENSE_POINTS))]
    return continued(ar, best_fit(ar, sample(problem, points, digits=_DENSE_DIGITS, backend=ar.name)))


def best_fit(ar: Arithmetic, data: WeylData) -> Fitted:
    """The fit of data that determine a problem."""
    shift = find_pilot(ar, data, most_terms(ar, data)).shift
    return fit_series(ar, data, shift, None, _DENSE_DIGITS - 10, weigh=True)


def continued(ar: Arithmetic, fitted: Fitted, least_decay: float = 0.0) -> Reference:
    """The fit with a geometric tail of further coefficients, which stand for those that it could not see."""
    logs = [max(ar.log2(c), -float(ar.bits)) for c in fitted.series.coefficients]
    half, width = len(logs) // 2, max(len(logs) // 8, 2)

    # The ratio of the tail is the decay from the middle coefficients to the last, kept within limits.
    last = max(logs[-width:])
    slope = (last - max(logs[max(half - width, 0) : half])) / (len(logs) - half) if half else -math.inf
    observed = 2.0 ** min(slope, 0)
    slowest = min(_FASTEST_DECAY + _SLOWING_PER_TERM * len(logs), _SLOWEST_DECAY)
    decay = ar.number(max(min(max(observed, _FASTEST_DECAY), slowest), least_decay))

    by_trend = ar.dyadic(1, round(last)) * decay**width
    by_error = ar.number(_SHARE_OF_ERROR * fitted.choice.likely_error)
    size = ar.largest([by_trend, by_error])
    tail = [ar.plain((-1) ** (k // 3) * size * decay**k) for k in range(_TAIL_TERMS)]
    return Reference(replace(fitted.series, unknowns=[*fitted.series.unknowns, *tail]), fitted.shift)
