"""Two problems that take the same values at the data's points.

One is a series that fits them, and the other a step from it along a null vector of the system.
The direct solver, which knows nothing of the series, then checks both against the data.
"""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction

from refweyl.direct.weyl import characteristic
from refweyl.errors import DigitsNotReached
from refweyl.expressions.convert import fraction
from refweyl.expressions.evaluate import value
from refweyl.inverse.choices.grid import QUADRATURE, on_grid
from refweyl.inverse.choices.sizes import SolvedProblem, solve_to_tolerance
from refweyl.inverse.interface import UserUnits
from refweyl.inverse.steps.characteristic import CharacteristicSeries, constants
from refweyl.inverse.steps.system import stretch
from refweyl.model.data import WeylData
from refweyl.model.ends import DIRICHLET, KnownEnd, Robin
from refweyl.model.problem import Problem
from refweyl.numerics import chebyshev
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import MpNumber, Scalar
from refweyl.studies.diagnosis.digits import digits_of
from refweyl.studies.diagnosis.reference import Reference
from refweyl.studies.diagnosis.sensitivity import end_differences
from refweyl.studies.diagnosis.solutions import followed_digits, null_vector

# The constants are empirical.
_STEPS = (0.4, -0.4, 0.2, -0.2, 0.08, -0.08)
"""The distances in L1 on [0, π] that are tried. A long step is plainer to see, but may reach no problem."""
_PROBE = 0.02
"""The step that measures how fast the problem moves: small for linearity, but above the solve's error."""
_LEAST_RATE = 1e-3
"""A slower motion counts as this one, which bounds the step along the null vector."""
_ENDS_SHARE = 0.3
"""The weight of a change in h or H beside one in q. More gives witnesses whose potentials differ less."""
_COARSE_BITS = 20
"""The accuracy of the solve that tests whether a series is a problem's. More is slower."""
_RESOLVED = 1e-4
"""The truncation error at which that solve passes. More admits potentials that are close to a pole."""
_LEAST_BITS = 30
"""The least accuracy of the two problems, however coarse the data are. More is slower."""
_SPARE_DIGITS = 2
"""They have this many digits more than the data, so that their own error adds little to the mismatch."""
_PLACES = 200
"""The points at which the two potentials are tabulated."""


@dataclass(frozen=True)
class Witness:
    """`first` and `second` both fit the data, and their potentials are `distance` apart in L1.

    `mismatch` is the most by which `second` misses a sample, as the direct solver finds it: |δM|/|M|, where
    |M| is taken as at least its usual size 1/√|z|, and near a pole the same for 1/M. `first_mismatch` is that
    of `first`, which is the trial problem if there is one. Neither is given below the last of the
    data's digits, which count as 16 to 100. `x` and `potentials` tabulate the two.

    `kind` is "bound" if both are proved to meet the `hypothesis`, which includes the data. No method can then
    promise an error in q below `lower_bound`, which is half their distance in the maximum norm.
    """

    first: Problem = field(repr=False)
    second: Problem = field(repr=False)
    distance: float
    mismatch: float
    first_mismatch: float
    x: tuple[float, ...] = field(repr=False)
    potentials: tuple[tuple[float, ...], tuple[float, ...]] = field(repr=False)
    kind: str = field(default="estimate", kw_only=True)
    lower_bound: MpNumber | None = field(default=None, kw_only=True)
    hypothesis: str | None = field(default=None, kw_only=True, repr=False)

    def flipped(self) -> "Witness":
        """The mirror images of the two problems."""
        one, other = (values[::-1] for values in self.potentials)
        return replace(
            self, first=self.first.flipped(), second=self.second.flipped(), potentials=(one, other)
        )


def ends_in_words(problem: Problem, digits: int) -> str:
    """h and H to so many digits, with "inf" for a Dirichlet end."""

    def constant(end: KnownEnd) -> str:
        return f"{float(end.constant):.{digits}g}" if isinstance(end, Robin) else "inf"

    return f"h = {constant(problem.left_end)} and H = {constant(problem.right_end)}"


def find_witness(
    ar: Arithmetic, data: WeylData, fitting: Iterable[Reference], trial: Problem | None
) -> tuple[Reference, Witness | None]:
    """The first of the series that is a problem's, and a second problem beside it, or beside `trial`."""
    tried = []
    for centre in fitting:
        tried.append(centre)
        if trial or _coarse(ar, centre.series):
            with ar.at(max(ar.bits, bits_for(followed_digits(data)) + GUARD.recovery)):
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
                return tabulated(ar, data, first, second)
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
    return solved if ar.at_most(solved.truncation_error, _RESOLVED) else None


def _separation(ar: Arithmetic, one: SolvedProblem, other: SolvedProblem) -> float:
    """The distance of the potentials in L1, or a share of that of h or H if it is larger."""
    gap = abs(on_grid(ar, one.q, ar.one) - on_grid(ar, other.q, ar.one)) @ QUADRATURE
    ends = end_differences(ar, one, other)
    return max(float(math.pi * gap), *(_ENDS_SHARE * abs(float(end)) for end in ends))


def _problem(ar: Arithmetic, data: WeylData, reference: Reference) -> Problem:
    """The problem that a series describes, in the data's units."""
    digits = followed_digits(data)
    bits = max(bits_for(min(digits_of(data), digits) + _SPARE_DIGITS), _LEAST_BITS)
    solved = solve_to_tolerance(ar, _trimmed(ar, reference.series, bits + GUARD.witness), -bits)
    units = UserUnits(ar, data.interval, reference.shift, digits)

    def robin(constant: Scalar) -> Robin:
        return Robin(round(fraction(ar.export(constant)), digits + 4) / stretch(data))

    left = data.near_end if isinstance(data.near_end, Robin) else robin(solved.h)
    right = DIRICHLET if solved.H is None else robin(solved.H)
    return Problem(units.polynomial_pieces([solved.q]), left=left, right=right)


def _mismatch(ar: Arithmetic, data: WeylData, problem: Problem) -> float:
    """The most by which the problem misses a sample.

    With u = 1/√(1/s² + |z|), the usual size of M, a value of M is the direction of the vector (M/u, 1), and
    a pole that of (1, 0). The problem's vector is (-Δ⁰/u, Δ). The miss is the cross product of the two over
    their maximum norms. That of a norming constant or a slope is relative, by the conditions of
    `inverse.steps.system`, with
    Δ' ≈ (Δ(z - 2δ) - 8Δ(z - δ) + 8Δ(z + δ) - Δ(z + 2δ))/12δ.
    """
    s, digits = value(ar, stretch(data)), followed_digits(data)
    lost = digits // 4 + 1  # The difference errs by δ⁴, and loses the digits of δ.
    step = Fraction(1, 10**lost) / stretch(data) ** 2
    points = [sample.z for sample in data.samples]
    stencils = [one.z + k * step for one in data.samples if one.alpha is not None for k in (-2, -1, 1, 2)]
    found = characteristic(
        problem, [*points, *stencils], digits=digits + lost * bool(stencils), backend=ar.name
    )
    stencil_pairs = iter(found[len(points) :])

    worst = 10.0**-digits
    for sample, pair in zip(data.samples, found, strict=False):
        usual = 1 / ar.call("sqrt", 1 / (s * s) + ar.size(value(ar, sample.z)))
        ours = (-ar.number(pair.delta0.value) / usual, ar.number(pair.delta.value))
        given = (ar.one, ar.zero) if sample.weyl is None else (value(ar, sample.weyl) / usual, ar.one)
        cross = ours[0] * given[1] - ours[1] * given[0]
        norms = max(map(ar.size, ours)) * max(map(ar.size, given))
        worst = max(worst, float(ar.size(cross) / norms))
        is_pole = sample.weyl is None
        factor = -ar.number(pair.delta0.value) if is_pole else ar.number(pair.delta.value)
        if sample.alpha is not None:
            near = [next(stencil_pairs) for _ in range(4)]
            vanishing = [ar.number((one.delta if is_pole else one.delta0).value) for one in near]
            rate = ar.dot(vanishing, [ar.number(w) for w in (1, -8, 8, -1)]) / (12 * value(ar, step))
            worst = max(worst, float(ar.size(rate / (factor * value(ar, sample.alpha)) - 1)))
        if sample.slope is not None:
            worst = max(worst, float(ar.size(factor * value(ar, sample.slope) - 1)))
    return worst


def tabulated(ar: Arithmetic, data: WeylData, first: Problem, second: Problem) -> Witness:
    """The two problems, checked against the data. Their distance is by the midpoint rule."""
    mismatch, first_mismatch = _mismatch(ar, data, second), _mismatch(ar, data, first)
    a, b = (value(ar, end) for end in first.interval)
    xs = [ar.plain(a + (b - a) * (2 * k + 1) / (2 * _PLACES)) for k in range(_PLACES)]
    one, other = ([value(ar, problem.q, x=x) for x in xs] for problem in (first, second))
    distance = float((b - a) * sum(abs(u - v) for u, v in zip(one, other, strict=True)) / _PLACES)
    tables = tuple(map(float, one)), tuple(map(float, other))
    return Witness(first, second, distance, mismatch, first_mismatch, tuple(map(float, xs)), tables)
