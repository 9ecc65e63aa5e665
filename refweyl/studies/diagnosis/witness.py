"""Two problems that take the same values at the data's points.

One is a series that fits them, and the other a step from it along a null vector of the system.
The direct solver, which knows nothing of the series, then checks both against the data.
"""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction

from refweyl.direct.weyl import characteristic
from refweyl.errors import DigitsNotReached
from refweyl.expressions.convert import fraction
from refweyl.expressions.evaluate import value
from refweyl.inverse.choices.grid import on_grid
from refweyl.inverse.choices.grid import QUADRATURE
from refweyl.inverse.choices.sizes import SolvedProblem, solve_to_tolerance
from refweyl.inverse.steps.characteristic import CharacteristicSeries, constants
from refweyl.inverse.steps.system import stretch
from refweyl.inverse.units import UserUnits
from refweyl.model.data import WeylData
from refweyl.model.problem import Problem
from refweyl.numerics import chebyshev
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.guard import GUARD
from refweyl.studies.diagnosis.digits import digits_of
from refweyl.studies.diagnosis.reference import Reference
from refweyl.studies.diagnosis.solutions import null_vector

# All empirical: the steps in L1 on [0, π], the test of a series, and the accuracy of the witness.
_STEPS = (0.4, -0.4, 0.2, -0.2, 0.08, -0.08)
_PROBE, _LEAST_RATE, _ENDS_SHARE = 0.02, 1e-3, 0.3
_COARSE_BITS, _RESOLVED = 20, 1e-4
_LEAST_BITS, _SPARE_DIGITS = 30, 2
_DIGITS, _SLOPE_STEP = 16, Fraction(1, 10**5)
_PLACES = 200


@dataclass(frozen=True)
class Witness:
    """`first` and `second` both fit the data, and their potentials are `distance` apart in L1.

    `mismatch` is the most by which `second` misses a sample, as the direct solver finds it: |δM|/|M|, where
    |M| is taken as at least its usual size 1/√|z|, and near a pole the same for 1/M. `first_mismatch` is that
    of `first`, which is the trial problem if there is one. Neither is given below
    1e-16. `x` and `potentials` tabulate the two.
    """

    first: Problem = field(repr=False)
    second: Problem = field(repr=False)
    distance: float
    mismatch: float
    first_mismatch: float
    x: tuple[float, ...] = field(repr=False)
    potentials: tuple[tuple[float, ...], tuple[float, ...]] = field(repr=False)

    def flipped(self) -> "Witness":
        """The mirror images of the two problems."""
        one, other = (values[::-1] for values in self.potentials)
        return replace(
            self, first=self.first.flipped(), second=self.second.flipped(), potentials=(one, other)
        )


def find_witness(
    ar: Arithmetic, data: WeylData, fitting: Iterable[Reference], trial: Problem | None
) -> tuple[Reference, Witness | None]:
    """The first of the series that is a problem's, and a second problem beside it, or beside `trial`."""
    tried = []
    for centre in fitting:
        tried.append(centre)
        if trial or _coarse(ar, centre.series):
            return centre, _beside(ar, data, centre, trial)
    return tried[0], None


def _beside(ar: Arithmetic, data: WeylData, centre: Reference, trial: Problem | None) -> Witness | None:
    direction = null_vector(ar, data, centre)

    def along(step: float) -> CharacteristicSeries:
        pairs = zip(centre.series.unknowns, direction, strict=True)
        return replace(centre.series, unknowns=[ar.plain(u + step * d) for u, d in pairs])

    # Far from q = 0 the null vector may move the problem much less, or more, than it was scaled to.
    here, near = _coarse(ar, centre.series), _coarse(ar, along(_PROBE))
    rate = _separation(ar, here, near) / _PROBE if here and near else 1.0
    for step in _STEPS:
        moved = replace(centre, series=along(float(f"{step / max(rate, _LEAST_RATE):.2g}")))
        if _coarse(ar, moved.series):
            with suppress(DigitsNotReached):
                first, second = trial or _problem(ar, data, centre), _problem(ar, data, moved)
                return _tabulated(ar, first, second, [_mismatch(ar, data, p) for p in (second, first)])
    return None


def _trimmed(ar: Arithmetic, series: CharacteristicSeries, bits: int) -> CharacteristicSeries:
    """Without the last unknowns, as far as they are below 2^-bits."""
    count = max(chebyshev.significant(ar, series.unknowns, -bits), constants(series.far_end) + 2)
    return replace(series, unknowns=series.unknowns[:count])


def _coarse(ar: Arithmetic, series: CharacteristicSeries) -> SolvedProblem | None:
    """A coarse solve, if it settles. Where the series is no problem's, q has a pole and it doesn't."""
    short = _trimmed(ar, series, _COARSE_BITS)
    count = len(short.unknowns)
    try:
        solved = solve_to_tolerance(
            ar, short, -_COARSE_BITS, equations=max(count // 2, 16), nodes=2 * count + 40
        )
    except DigitsNotReached:
        return None
    return solved if solved.truncation_error <= _RESOLVED else None


def _separation(ar: Arithmetic, one: SolvedProblem, other: SolvedProblem) -> float:
    """The distance of the potentials in L1, or a share of that of h or H if it is larger."""
    gap = abs(on_grid(ar, one.q, ar.one) - on_grid(ar, other.q, ar.one)) @ QUADRATURE
    ends = one.h - other.h, ar.zero if one.H is None else one.H - other.H
    return max(float(math.pi * gap), *(_ENDS_SHARE * abs(float(end)) for end in ends))


def _problem(ar: Arithmetic, data: WeylData, reference: Reference) -> Problem:
    """The problem that a series describes, in the data's units."""
    bits = max(bits_for(min(digits_of(data) + _SPARE_DIGITS, _DIGITS)), _LEAST_BITS)
    solved = solve_to_tolerance(ar, _trimmed(ar, reference.series, bits + GUARD.witness), -bits)
    answer = UserUnits(ar, data.interval, reference.shift, _DIGITS)
    left, right = (
        None if end is None else round(fraction(ar.export(end)), _DIGITS + 4) / stretch(data)
        for end in (solved.h, solved.H)
    )
    return Problem(answer.chebyshev_pieces(solved.q), left=data.left or left, right=right)


def _mismatch(ar: Arithmetic, data: WeylData, problem: Problem) -> float:
    """The most by which the problem misses a sample; see `Witness`."""
    s, step, worst = value(ar, stretch(data)), _SLOPE_STEP / stretch(data) ** 2, 10.0**-_DIGITS
    beside = [row.z + k * step for row in data.samples if row.alpha is not None for k in (-2, -1, 1, 2)]
    found = characteristic(
        problem, [*(row.z for row in data.samples), *beside], digits=_DIGITS, backend=ar.name
    )
    nearby = (ar.number(pair.delta.value) for pair in found[len(data) :])
    for sample, pair in zip(data.samples, found, strict=False):
        usual = 1 / ar.call("sqrt", 1 / (s * s) + ar.size(value(ar, sample.z)))
        top, bottom = -ar.number(pair.delta0.value) / usual, ar.number(pair.delta.value)
        given = (ar.one, ar.zero) if sample.weyl is None else (value(ar, sample.weyl) / usual, ar.one)
        lengths = [max(map(ar.size, vector)) for vector in ((top, bottom), given)]
        worst = max(worst, float(ar.size(top * given[1] - bottom * given[0]) / (lengths[0] * lengths[1])))
        if sample.alpha is not None:  # α = -Δ'/Δ⁰, by a central difference of the fourth order.
            slope = sum(weight * next(nearby) for weight in (1, -8, 8, -1)) / (12 * value(ar, step))
            worst = max(worst, float(ar.size(slope / (top * usual * value(ar, sample.alpha)) - 1)))
    return worst


def _tabulated(ar: Arithmetic, first: Problem, second: Problem, mismatches: Sequence[float]) -> Witness:
    """The distance is by the midpoint rule."""
    a, b = (value(ar, end) for end in first.interval)
    xs = [ar.plain(a + (b - a) * (2 * k + 1) / (2 * _PLACES)) for k in range(_PLACES)]
    one, other = ([value(ar, problem.q, x=x) for x in xs] for problem in (first, second))
    distance = float((b - a) * sum(abs(u - v) for u, v in zip(one, other, strict=True)) / _PLACES)
    tables = tuple(map(float, one)), tuple(map(float, other))
    return Witness(first, second, distance, mismatches[0], mismatches[1], tuple(map(float, xs)), tables)
