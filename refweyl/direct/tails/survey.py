"""What the equation does far out toward an end, where there are no cells yet.

Let d be the distance from a finite end, or from some origin if the end is infinite, and let s = |log(d/d₀)|
grow toward the end. In the logarithmic normal form the equation is

    d²Y/ds² = ν² Y,    ν² = V - λρ.

Where ν² > 0, the principal solution falls behind every other at the rate 2ν. No solution has two zeros where
ν² ≥ -1/(4(1 + s)²), since √(1 + s) has none (Kneser). Any other place is called a well. What V and ρ tend to
decides the kind of the end:

    ρ → 0               λ plays no part in the limit. The end is oscillatory if V ends up negative.
    else V/ρ → +∞       The spectrum is discrete.
    else V/ρ → E        The continuous spectrum starts at E. If E = -∞, the end is oscillatory.

The limits are read off from probes, whose distances move with the precision. They are not proved.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import takewhile
from typing import NamedTuple

from refweyl.direct.passage import Continuum
from refweyl.errors import BadInput, DigitsNotReached
from refweyl.expressions.algebra import Singular
from refweyl.expressions.evaluate import brief, try_value, value
from refweyl.expressions.expression import Expression
from refweyl.expressions.fineness import constant_bits
from refweyl.expressions.landmarks import Phases, landmarks
from refweyl.model.normal_form import Coefficients, logarithmic
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Plain, Scalar

OCTAVES = 32
"""Every octave is probed up to so many beyond the finest constant. From there on the depth is doubled."""
_FARTHEST = 4
"""The last probe lies this many times the bits deep, in octaves."""
_FARTHEST_IF_UNSETTLED = 32
_SHRINKING = 0.75
"""Values converge if their changes fall by this factor when the depth is doubled."""
_SPARE_BITS = 32


class Range(NamedTuple):
    """The least and the largest value, over the phases of whatever oscillates."""

    low: Plain
    high: Plain


class Probe(NamedTuple):
    """V and ρ at a `depth`, which is s in octaves."""

    depth: float
    potential: Range
    weight: Range


class Limit(NamedTuple):
    """A finite limit."""

    value: Plain
    error: Plain


class Approach(NamedTuple):
    """The way to the end at `end`: x = origin + sign·d, where d runs from `start` to 0 or to infinity."""

    end: Expression
    origin: Expression
    sign: int
    start: Expression
    growth: int
    """1 if d grows toward the end, and -1 if it falls."""

    def x(self, distance: Expression) -> Expression:
        """The place at a distance."""
        return self.origin + self.sign * distance


def is_well(ar: Arithmetic, nu_squared: Scalar, depth: float) -> bool:
    """Whether ν² is below Kneser's bound, so many octaves after the place where s = 0."""
    return ar.less(nu_squared.real, -0.25 / (1 + depth * math.log(2)) ** 2)


class Survey:
    """Of an `equation` in the distance. Raises `BadInput` if the end is oscillatory, or of no known kind."""

    def __init__(self, ar: Arithmetic, equation: Coefficients, approach: Approach) -> None:
        self._ar, self._bits, self._approach, self._equation = ar, ar.bits, approach, equation
        self.form = logarithmic(equation)
        self._start = value(ar, approach.start)
        fineness = math.ceil(max(constant_bits(ar, part) for part in (*equation, approach.start)))
        last_octave = OCTAVES + fineness
        self._phases = Phases(ar, self._distance(last_octave // 2), self._distance(last_octave))
        self._formulas = [self._phases.into(f) for f in (self.form.potential, self.form.weight)]
        far = [2 * last_octave, 4 * last_octave]
        while far[-1] < _FARTHEST * ar.bits:
            far.append(2 * far[-1])

        # 1. Probe on a grid, and on both sides of each landmark. A kink in p can bind a state by itself.
        with ar.at(2 * (fineness + OCTAVES)):
            grid = sorted(map(self._distance, [*range(last_octave + 1), *far]))
            marks = landmarks(ar, [equation.q, equation.w], grid, self._phases)
            marks_of_p = landmarks(ar, [equation.p], grid, self._phases)
            beside = [ar.plain(d + side * d / 2 ** (fineness + OCTAVES)) for d in marks for side in (-1, 1)]
        self._least_depth = max(map(self.depth_of, marks_of_p), default=0.0)
        self._last_landmark = max([self._least_depth, *map(self.depth_of, marks)])
        near = [*map(self._distance, range(last_octave + 1)), *beside]
        floors = [self._floor(d, side, fineness + OCTAVES) for d in marks for side in (-1, 1)]
        self._probes = sorted(filter(None, [*map(self._probe, near), *floors]), key=lambda probe: probe.depth)
        self._go_on(far)

        # 2. Read off the limits.
        self.limit_of_potential: Limit | None = None
        self.continuum: Continuum | None = None
        _, earlier, last = self._last_three()
        self._is_weightless = ar.log2(last.weight.high) <= ar.log2(earlier.weight.high) - 1
        if self._is_weightless:
            self._find_limit_of_potential()
        else:
            self._find_continuum()

    def depth_of(self, distance: Scalar) -> float:
        """In octaves."""
        return self._approach.growth * self._ar.log2(distance / self._start)

    def last_well(self, lam: Scalar) -> float:
        """The depth of the last place that the mesh must pass at this λ."""
        wells = (one for one in reversed(self._probes) if is_well(self._ar, self._least(one, lam), one.depth))
        return max(next((one.depth for one in wells), 0.0), self._least_depth)

    @property
    def last_depth(self) -> float:
        """Nothing is known beyond it."""
        return self._probes[-1].depth

    def quiet_depth(self, size: Plain) -> int | None:
        """The first octave beyond which, for |λ| ≤ size, λρ is small, and there is no well and no feature."""
        ar = self._ar
        if self._phases.names or not self._is_weightless:
            return None
        for depth in range(math.floor(self._last_landmark) + 1, math.floor(self.last_depth)):
            beyond = [one for one in self._probes if one.depth >= depth]
            if beyond[0].depth > depth:
                beyond[:0] = filter(None, [self._probe(self._distance(depth))])
            if all(
                ar.at_most(size * one.weight.high, 1)
                and not is_well(ar, self._least(one, size), one.depth - depth)
                for one in beyond
            ):
                return depth
        return None

    def _least(self, probe: Probe, lam: Scalar) -> Scalar:
        """Of Re ν²."""
        level = self._ar.plain(lam.real)
        return probe.potential.low - level * (probe.weight.high if level > 0 else probe.weight.low)

    def _distance(self, depth: int) -> Plain:
        return self._ar.plain(self._start * self._ar.dyadic(1, self._approach.growth * depth))

    def _floor(self, mark: Plain, side: int, octaves: int) -> Probe | None:
        """The lowest V/ρ on one side of a landmark, which may be the wall of a well of any width."""
        ar = self._ar
        with ar.at(2 * octaves):
            places = [ar.plain(mark + side * mark / 2**k) for k in range(1, octaves)]
        probes = (one for one in map(self._probe, places) if one and one.depth > 0 and one.weight.high > 0)
        return min(probes, key=lambda one: ar.plain(one.potential.low / one.weight.high), default=None)

    def _go_on(self, depths: Sequence[int]) -> None:
        """Add far probes, for as long as there are values. They have twice the bits, since ν = √V."""
        with self._ar.at(2 * self._bits + _SPARE_BITS):
            far = takewhile(bool, map(self._probe, map(self._distance, depths)))
            self._probes = sorted([*self._probes, *filter(None, far)], key=lambda probe: probe.depth)

    def _probe(self, distance: Plain) -> Probe | None:
        """None where a formula has no value, or is out of range. V need not be small to relative accuracy."""
        ar, (potential, weight) = self._ar, self._formulas
        with suppress(Singular):
            low, high = self._range(potential + 1, distance)
            found = Probe(
                self.depth_of(distance),
                Range(ar.plain(low - 1), ar.plain(high - 1)),
                self._range(weight, distance),
            )
            if found.weight.high < 0:
                raise self._fault("w/p is negative", distance, "a problem with that is indefinite")
            return found
        return None

    def _range(self, formula: Expression, distance: Plain) -> Range:
        """Each phase in turn is put at its best of -1, 0 and 1."""
        ar = self._ar

        def at(phases: dict[str, Plain]) -> Plain:
            if ar.is_complex(found := try_value(ar, formula, x=distance, **phases)):
                raise self._fault("a coefficient is complex", distance, "it must be real")
            return found

        if not self._phases.names:
            return Range(*[at({})] * 2)
        extremes = []
        for best in (min, max):
            phases = dict.fromkeys(self._phases.names, ar.dyadic(1, -1))
            for name in self._phases.names:
                phases = best((phases | {name: ar.number(choice)} for choice in (-1, 0, 1)), key=at)
            extremes.append(at(phases))
        return Range(*extremes)

    def _fault(self, fault: str, distance: Plain, reason: str) -> BadInput:
        ar, approach = self._ar, self._approach
        x = brief(ar, value(ar, approach.origin) + approach.sign * distance)
        return BadInput(f"{fault} at x = {x}; {reason}, so change it or the interval")

    def _last_three(self) -> list[Probe]:
        """The last probe, and those a half and a quarter as far beyond the last landmark."""
        reach = self.last_depth - self._last_landmark if self._probes else 0
        if reach < 4:
            raise DigitsNotReached(
                f"the coefficients are out of range too soon toward x = {self._approach.end} to tell the "
                "kind of that end; write them in a form that has no huge parts, or shorten the interval"
            )
        depths = (self._last_landmark + reach / share for share in (4, 2, 1))
        return [min(self._probes, key=lambda probe: abs(probe.depth - depth)) for depth in depths]

    def _find_limit_of_potential(self) -> None:
        """Where ρ → 0. The principal solution is then like exp(-s√V)."""
        ar = self._ar
        while True:
            depth, limit = self.last_depth, self._limit([one.potential for one in self._last_three()])
            if (
                not isinstance(limit, Limit)
                or ar.log2(limit.error) < _SPARE_BITS / 2 - 2 * self._bits - _SPARE_BITS
            ):
                break
            self._go_on([2 * round(depth)] if depth < _FARTHEST_IF_UNSETTLED * self._bits else [])
            if self.last_depth == depth:
                break
        if limit == -math.inf or (isinstance(limit, Limit) and ar.less(limit.value, -2 * limit.error)):
            raise self._oscillatory()
        self.limit_of_potential = limit if isinstance(limit, Limit) else None

    def _find_continuum(self) -> None:
        ar, levels = self._ar, []
        for _, potential, weight in self._last_three():
            if weight.low <= 0:
                raise self._without_limit()
            with ar.at(2 * self._bits + _SPARE_BITS):
                ratios = [ar.plain(top / bottom) for top in potential for bottom in weight]
            levels.append(Range(min(ratios), max(ratios)))
        limit = self._limit(levels)
        if limit == -math.inf:
            raise self._oscillatory()
        if limit is None:
            raise self._without_limit()
        if isinstance(limit, Limit):
            start = ar.zero if ar.size(limit.value) <= limit.error else limit.value
            self.continuum = Continuum(start, ar.plain(2 * limit.error), self._is_well_at_the_limit(limit))

    def _is_well_at_the_limit(self, limit: Limit) -> bool:
        """At the last probe that the limit's error leaves in no doubt, and whatever the phases."""
        ar = self._ar
        doubt = limit.error + abs(limit.value) * ar.dyadic(1, -self._bits)
        clear = [one for one in self._probes if ar.log2(doubt * one.weight.high) < -_SPARE_BITS]
        if not clear or clear[-1].depth <= self._last_landmark:
            return False
        depth, potential, weight = clear[-1]
        return all(is_well(ar, potential.high - limit.value * rho, depth) for rho in weight)

    def _limit(self, ranges: Sequence[Range]) -> Limit | float | None:
        """From values at three depths, each twice the one before: a finite limit, ±inf, or None."""
        ar, (first, second, third) = self._ar, ranges
        with ar.at(2 * self._bits + _SPARE_BITS):
            earlier, change = (
                ar.plain(max(one.high, other.high) - min(one.low, other.low))
                for one, other in ((first, second), (second, third))
            )
            centre = ar.plain((third.low + third.high) / 2)
            rounding = ar.size(centre * ar.dyadic(1, -2 * self._bits - _SPARE_BITS // 2))
            if self._is_weightless:
                rounding = ar.largest([rounding, ar.dyadic(1, -2 * self._bits - _SPARE_BITS + 8)])
            if ar.at_most(change, _SHRINKING * earlier + rounding * 2**self._bits):
                return Limit(centre, ar.plain(change + rounding))
        if first.low < second.low < third.low and third.low > 0:
            return math.inf
        return -math.inf if first.high > second.high > third.high and third.high < 0 else None

    def _oscillatory(self) -> BadInput:
        return BadInput(
            f"the end x = {self._approach.end} is oscillatory: every solution has infinitely many zeros "
            "toward it, so there is no principal solution and no lowest eigenvalue; make q less negative "
            "there, or keep the interval away from it"
        )

    def _without_limit(self) -> BadInput:
        return BadInput(
            f"toward x = {self._approach.end} the potential neither grows nor has a limit, so the spectrum "
            "may have bands; for a periodic one, take one period with the ends 'periodic' or 'antiperiodic'"
        )
