"""A problem to stand in for the true one: a long Bessel series, whose values are known to any precision."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from refweyl.direct.sampling import sample
from refweyl.direct.spectrum import eigenvalues
from refweyl.expressions.convert import fraction
from refweyl.expressions.evaluate import value
from refweyl.expressions.expression import PI, Expression
from refweyl.inverse.choices.fitting import Fitted, fit_series
from refweyl.inverse.choices.shift import find_shift
from refweyl.inverse.steps.characteristic import CharacteristicSeries, constants
from refweyl.inverse.steps.system import BesselTable, SampleSystem, conditions, known_left, most_terms, stretch
from refweyl.model.data import Sample, WeylData
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Scalar

# All empirical: the dense set that a trial problem is fitted on, and how a fit's coefficients go on.
_DENSE_POINTS, _DENSE_DIGITS = 120, 45
_FASTEST_DECAY, _SLOWEST_DECAY, _SLOWING, _TAIL_TERMS = 0.35, 0.95, 0.02, 80
_SHARE_OF_ERROR = 0.2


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
        facts = conditions(ar, data, self.shift)
        for k, fact in enumerate(facts):
            if not fact.of_slopes and all(part != 0 for part in fact.of_values):
                delta, delta0 = self.series.at(ar, fact.z)
                factor = fact.of_values[0] / delta0 if ar.size(delta0) > ar.size(delta) else -1 / delta
                facts[k] = replace(fact, of_values=(ar.plain(factor * delta0), ar.plain(-factor * delta)))
        points = BesselTable(ar, [fact.z for fact in facts], terms, data.far_end)
        return SampleSystem(ar, facts, points, known_left(ar, data))

    def left(self, ar: Arithmetic, data: WeylData) -> Expression:
        """Its h, in the data's units."""
        return fraction(ar.export(self.series.left_constant(ar))) / stretch(data)

    def samples(self, ar: Arithmetic, data: WeylData, points: Sequence[Expression]) -> list[Sample]:
        """Its M at real points, in the data's units and as if exact."""
        s, found = stretch(data), []
        for z in points:
            delta, delta0 = self.series.at(ar, value(ar, z * s**2 - self.shift))
            found.append(Sample(z, -s * fraction(ar.export(delta0 / delta)) if delta != 0 else None))
        return found


def of_problem(ar: Arithmetic, problem: Problem) -> Reference:
    """The fit of a known problem on a dense set of points."""
    area = ((problem.b - problem.a) / PI) ** 2
    (lowest,) = eigenvalues(problem, [0], digits=15, backend=ar.name)
    start = math.floor(float(lowest) * float(value(ar, area))) - 1
    points = [(start + Fraction(k * k, 4)) / area for k in range(_DENSE_POINTS)]
    return continued(ar, best_fit(ar, sample(problem, points, digits=_DENSE_DIGITS, backend=ar.name)))


def best_fit(ar: Arithmetic, data: WeylData) -> Fitted:
    """The fit of data that determine a problem."""
    shift = find_shift(ar, data, most_terms(ar, data))
    return fit_series(ar, data, shift, None, _DENSE_DIGITS - 10, weigh=True)


def continued(ar: Arithmetic, fitted: Fitted, least_decay: float = 0.0) -> Reference:
    """A fit whose coefficients go on falling as they have, so that it has something left for better data."""
    logs = [max(ar.log2(c), -float(ar.bits)) for c in fitted.series.coefficients]
    half, width = len(logs) // 2, max(len(logs) // 8, 2)
    last = max(logs[-width:])
    slope = (last - max(logs[max(half - width, 0) : half])) / (len(logs) - half) if half else -math.inf
    slowest = min(_FASTEST_DECAY + _SLOWING * len(logs), _SLOWEST_DECAY)  # A few terms show no trend.
    decay = ar.number(max(min(max(2.0 ** min(slope, 0), _FASTEST_DECAY), slowest), least_decay))
    size = max(
        ar.plain(ar.dyadic(1, round(last)) * decay**width), ar.number(_SHARE_OF_ERROR * fitted.choice.likely_error)
    )
    tail = [ar.plain((-1) ** (k // 3) * size * decay**k) for k in range(_TAIL_TERMS)]
    return Reference(replace(fitted.series, unknowns=[*fitted.series.unknowns, *tail]), fitted.shift)
