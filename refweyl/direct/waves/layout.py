"""The normalised eigenfunctions of one or two problems, on stretches that all of them share."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial
from itertools import groupby, pairwise
from typing import NamedTuple

from refweyl.asymptotics.intervals import Unbounded
from refweyl.direct.prepared import PreparedProblem
from refweyl.direct.tails.layout import GrowingLayout
from refweyl.direct.waves.ends import BarrierEnd, End, Integrand, SeriesEnd, depth_for
from refweyl.direct.waves.integrals import integrals
from refweyl.direct.waves.numbers import Numbers, Real, Stretch, too_many_cells
from refweyl.direct.waves.wave import Group, Wave
from refweyl.errors import DigitsNotReached
from refweyl.expressions.expression import Expression, X
from refweyl.limits import MAX_CELLS
from refweyl.model.ends import DIRICHLET, LEFT, OUTWARD, RIGHT, KnownEnd, Side
from refweyl.model.interval import is_infinite
from refweyl.model.normal_form import ratio
from refweyl.model.problem import Problem
from refweyl.model.regularity import Regularity
from refweyl.numerics.precision import Measured, NeedsPrecision
from refweyl.principal.integrals import behaviour, powers_of
from refweyl.principal.tail import Approach, Cut, TailBounds
from refweyl.progress import track

_BITS_PER_GROUP = 4
"""States share their cut-offs if their distances from a continuous spectrum differ by fewer bits."""
_SPARE_BITS = 32
"""The bounds on a tail hold their constants to so many more bits."""


def longest_turn(bits: int) -> float:
    """Return how far a solution may turn or grow over half a stretch. Empirical, and for speed only."""
    return max(3, bits / 20)


class Spectrum(NamedTuple):
    """A problem's eigenvalues by index, from the lowest up, and their natural scale."""

    problem: Problem
    unit: Real
    lams: Mapping[int, Real]
    solver: PreparedProblem | None
    """It places the cut-offs, if there are any."""


class _Members(NamedTuple):
    """A group before it has its stretches. `source` is the number of its spectrum."""

    source: int
    problem: Problem
    lams: dict[int, Real]
    cuts: dict[Side, Cut]


class Waves:
    """`states` has the eigenfunctions of each spectrum by index. The `integrands` are those that will come.

    A cut-off in a barrier is placed `farther` out by so many bits.
    """

    def __init__(
        self,
        numbers: Numbers,
        spectra: Sequence[Spectrum],
        integrands: Sequence[Integrand],
        farther: int,
        double_bits: int,
    ) -> None:
        self.numbers, problem = numbers, spectra[0].problem
        self.units = [one.unit for one in spectra]
        """The natural scale of each spectrum."""
        self._integrands = list(dict.fromkeys([Integrand(problem.w), *integrands]))
        members = [one for k, spectrum in enumerate(spectra) for one in self._groups(k, spectrum, farther)]
        ends = list(zip(*(self._ends(members, side) for side in (LEFT, RIGHT)), strict=True))

        formulas: dict[Expression, int] = {}
        keys = [
            [formulas.setdefault(f, len(formulas)) for f in (1 / one.problem.p, one.problem.q, one.problem.w)]
            for one in members
        ]
        self._keys = {
            one: formulas.setdefault(
                ratio(one.formula, problem.p**2) if one.of_slopes else one.formula, len(formulas)
            )
            for one in self._integrands
        }
        stops = {end.place for pair in ends for end in pair} | {
            d.place for one in members for d in one.problem.deltas
        }
        ordered, stretches, starts = sorted(stops), list[Stretch](), {}
        spans = [range(ordered.index(left.place), ordered.index(right.place)) for left, right in ends]
        for k, (low, high) in enumerate(pairwise(ordered)):
            starts[low] = len(stretches)
            active = [
                (own, [*one.lams.values()])
                for own, one, span in zip(keys, members, spans, strict=True)
                if k in span
            ]
            if active:
                needed = {*self._keys.values(), *(key for own, _ in active for key in own)}
                there = {key: formula for formula, key in formulas.items() if key in needed}
                stretches += numbers.stretches(there, low, high, partial(self._sizes, active))
        starts[ordered[-1]] = len(stretches)

        self.states: list[dict[int, Wave]] = [{} for _ in spectra]
        for one, own, (left, right), span in zip(members, keys, ends, spans, strict=True):
            first, last = starts[left.place], starts[right.place]
            own_stops = {x: starts[x] - first for x in ordered[span.start : span.stop + 1]}
            lams = list(one.lams.values())
            group = Group(
                numbers,
                one.problem,
                lams,
                (left, right),
                stretches[first:last],
                first,
                own,
                own_stops,
                double_bits,
            )
            for index, lam in track(list(one.lams.items()), "eigenfunctions"):
                self.states[one.source][index] = Wave(group, index, lam)
        for wave, norm in self.diagonal(self._integrands[0]).items():
            square: Real = norm.value.real
            if not square > 0:
                raise NeedsPrecision(f"eigenvalue {wave.index} can't be told from its neighbour")
            wave.factor = 1 / numbers.call("sqrt", square)

    def matrix(self, integrand: Integrand) -> dict[tuple[Wave, Wave], Measured]:
        """Return the integrals between the states of the first spectrum and those of the last."""
        rows, *others = (list(one.values()) for one in self.states)
        return integrals(integrand, self._keys[integrand], rows, others[0] if others else rows)

    def diagonal(self, integrand: Integrand) -> dict[Wave, Measured]:
        """Return the integral of each state with itself."""
        waves = [wave for one in self.states for wave in one.values()]
        found = integrals(integrand, self._keys[integrand], waves, None)
        return {wave: found[wave, wave] for wave in waves}

    def _groups(self, source: int, spectrum: Spectrum, farther: int) -> list[_Members]:
        """A state near a continuous spectrum reaches far, where the others would need very many stretches."""
        (problem, _, lams, solver), ar, found = spectrum, self.numbers.ar, []

        def level(pair: tuple[int, Real]) -> int:
            if solver is None or solver.continuum is None:
                return 0
            lowest, own = (solver.continuum.start - lam for lam in (next(iter(lams.values())), pair[1]))
            return math.floor(abs(ar.log2(lowest / own)) / _BITS_PER_GROUP)

        for own in (dict(pairs) for _, pairs in groupby(lams.items(), key=level)):
            if max(own) > longest_turn(self.numbers.bits) * MAX_CELLS / 2:
                raise too_many_cells()
            cuts: dict[Side, Cut] = {}
            if solver and isinstance(solver.layout, GrowingLayout):
                values = list(map(ar.plain, own.values()))
                cuts, _ = solver.layout.cuts(
                    [values[0], solver.above(values[-1])], self.numbers.bits, farther
                )
                self.numbers.check_cuts(problem, cuts)
            found.append(_Members(source, problem, own, cuts))
        return found

    def _ends(self, members: Sequence[_Members], side: Side) -> list[End]:
        """The end of each group. If one has a series, or an integrand needs one, all but barriers get one."""
        numbers, problem = self.numbers, members[0].problem
        end, cuts = problem.a if side == LEFT else problem.b, [one.cuts.get(side) for one in members]
        kinds = (
            []
            if is_infinite(end)
            else [behaviour(one.formula, end, -OUTWARD[side]) for one in self._integrands]
        )
        if not all(
            is_bounded for is_bounded, _ in kinds
        ):  # A wall before a regular end must then be crossed.
            cuts = [None if cut and cut.bounds.kind == Regularity.REGULAR else cut for cut in cuts]
        found: dict[int, End] = {
            k: BarrierEnd(numbers, cut, DIRICHLET) for k, cut in enumerate(cuts) if cut and not cut.expansion
        }
        others = [k for k in range(len(cuts)) if k not in found]
        if others and (any(cuts[k] for k in others) or not all(is_analytic for _, is_analytic in kinds)):
            series = [cuts[k] or self._forced(members[k], side) for k in others]
            found |= zip(
                others, self._series_ends(series, [_condition(members[k], side) for k in others]), strict=True
            )
        return [found.get(k) or End(numbers, end, _condition(one, side)) for k, one in enumerate(members)]

    def _forced(self, one: _Members, side: Side) -> Cut:
        """A series at a regular end, as if that were weakly regular."""
        problem, outward, ar = one.problem, OUTWARD[side], self.numbers.ar
        end, other = problem.interval[::-outward]
        places = [
            other,
            *(cut.place for key, cut in one.cuts.items() if key != side),
            *(d.place for d in problem.deltas),
        ]
        room = min(outward * (end - x) for x in places if not is_infinite(x) and x != end)
        approach = Approach(end, end, -outward, room / 2, -1)
        bounds = TailBounds(problem.coefficients, approach, Regularity.WEAK, self.numbers.bits + _SPARE_BITS)
        size = Fraction(2) ** math.ceil(ar.log2(sum(map(abs, one.lams.values()), ar.one)) + 1)
        return self._at_depth(bounds, size, None)

    def _at_depth(self, bounds: TailBounds, size: Fraction, depth: int | None) -> Cut:
        if (expansion := bounds.expansion(size, self.numbers.bits, depth)) is None:
            raise DigitsNotReached(
                f"the solutions have no series at x = {bounds.approach.end}, which f needs"
            )
        return Cut(bounds, Fraction(2) ** (bounds.approach.growth * expansion.depth), expansion)

    def _series_ends(self, cuts: Sequence[Cut], conditions: Sequence[KnownEnd]) -> list[End]:
        """They share one depth, at which the germs of the integrands are accurate too."""
        numbers, approach, powers = self.numbers, cuts[0].bounds.approach, {}
        expansions = [cut.expansion for cut in cuts if cut.expansion]
        if len({cut.bounds.approach.origin for cut in cuts}) > 1:
            raise DigitsNotReached(
                f"the two problems have no common series at x = {approach.end}; change the variable"
            )
        depth = max(one.depth for one in expansions)
        for integrand in self._integrands:
            distance = X - approach.origin
            formula = integrand.formula / distance**2 if integrand.of_slopes else integrand.formula
            try:
                depth, powers[integrand] = powers_of(approach, formula, depth, numbers.bits + _SPARE_BITS)
            except Unbounded as cause:
                raise integrand.unbounded(approach.end, cause) from None
            for one, condition in zip(expansions, conditions, strict=True):
                least = one.sigma + min(one.terms[-1 if condition == DIRICHLET else 0], default=one.order)
                depth = max(depth, depth_for(powers[integrand], least, numbers.bits))
        deeper = (
            self._at_depth(cut.bounds, one.size, depth) for cut, one in zip(cuts, expansions, strict=True)
        )
        return [SeriesEnd(numbers, *pair, powers) for pair in zip(deeper, conditions, strict=True)]

    def _sizes(
        self,
        active: Sequence[tuple[Sequence[int], Sequence[Real]]],
        first: Mapping[int, Sequence[Real]],
        radius: Real,
    ) -> dict[int, Real] | None:
        """A `Sizer`. q matters only beside p/radius², and an integrand only beside 2^-bits of w."""
        ar, bits = self.numbers.ar, self.numbers.bits
        sizes = {key: ar.plain(sum(map(abs, own), ar.zero)) for key, own in first.items()}
        floors = dict.fromkeys(self._keys.values(), (sizes[active[0][0][2]] or ar.one) * ar.dyadic(1, -bits))
        for (over_p, q, w), lams in active:
            area = radius * radius * sizes[over_p]
            for lam in (lams[0], lams[-1]):
                varying = sizes[q] - abs(first[q][0]) + abs(lam) * (sizes[w] - abs(first[w][0]))
                if ar.less(longest_turn(bits) ** 2, area * (abs(first[q][0] - lam * first[w][0]) + varying)):
                    return None
            if q not in self._keys.values():
                floors[q] = 1 / area
        return {key: ar.largest([size, floors.get(key, ar.zero)]) for key, size in sizes.items()}


def _condition(one: _Members, side: Side) -> KnownEnd:
    return one.problem.left_end if side == LEFT else one.problem.right_end
