"""Lemma 20. An eigenfunction on the stretches: φ from the left end, joined to ψ from the right one.

Each is carried from the centre of one stretch to that of the next. It is accurate as long as it grows, so the
two are joined where ∫ w·|φψ| over a stretch is largest, and each is divided by one linear function of its
state there. Behind a barrier a solution is a positive combination of two, and then lies between them.
"""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

from refweyl.direct.periodic import double_eigenvalue
from refweyl.direct.waves.bases import Basis, Curve, Transfer, length_for
from refweyl.direct.waves.ends import End, TailEnd, Weights
from refweyl.direct.waves.numbers import Numbers, Real, Stretch, Term
from refweyl.expressions.convert import exact
from refweyl.expressions.expression import Expression, combine
from refweyl.model.ends import Periodic
from refweyl.model.problem import Problem
from refweyl.numerics.precision import NeedsPrecision
from refweyl.principal.products import carried

Quantity: TypeAlias = Literal["value", "slope", "flux"]

_SAMPLES = (-1, 0.25, 1)
"""A solution can't vanish at all these t."""
_WELL_INSIDE = 1 - 2.0**-16
"""Beyond this t, p may jump at the place itself, and its formula decides."""
_AT_A_ZERO = 2.0**-48
"""With tied ends, a y(a) below this share of its amplitude leaves the sign to y'(a)."""


@dataclass(frozen=True)
class Group:
    """States of one problem that share their `ends`, and the `stretches` between those.

    The first of those is number `first` of the whole layout. `keys` are the numbers of 1/p, q and w, and
    `stops` has the stretch that starts at each exact place. A double eigenvalue is one to `double_bits`.
    """

    numbers: Numbers
    problem: Problem
    lams: Sequence[Real]
    ends: Sequence[End]
    stretches: Sequence[Stretch]
    first: int
    keys: Sequence[int]
    stops: Mapping[Expression, int]
    double_bits: int

    @property
    def is_complex(self) -> bool:
        """Whether the states are."""
        return isinstance(self.problem.left_end, Periodic) and self.problem.left_end.is_complex

    def terms(self, k: int) -> list[Term]:
        """Return 1/p, q and w on a stretch."""
        return [self.stretches[k].terms[key] for key in self.keys]

    @cached_property
    def lengths(self) -> list[int]:
        """Those of the Taylor series on each stretch."""
        return [
            1 if one.is_sliver else length_for(self.numbers, self.terms(k), self.lams)
            for k, one in enumerate(self.stretches)
        ]

    @cached_property
    def edges(self) -> list[Real]:
        """Those of the stretches, from left to right."""
        return [*(one.low for one in self.stretches), self.numbers.constant(self.ends[1].place)]

    @cached_property
    def _middles(self) -> list[Real]:
        return list(map(self.numbers.ar.plain, self.edges))

    def holding(self, x: Real, place: Expression | float) -> range:
        """Return the stretches that may hold x. The tails have the numbers -1 and that after the last."""
        count = len(self.stretches)
        if isinstance(place, Expression) and place in self.stops:
            return range(k := min(self.stops[place], count - 1), k + 1)
        lowest, highest = -isinstance(self.ends[0], TailEnd), count - 1 + isinstance(self.ends[1], TailEnd)
        low = high = min(max(bisect_right(self._middles, self.numbers.ar.plain(x)) - 1, lowest), highest)
        while low > lowest and not x >= self.edges[low]:
            low -= 1
        while high < highest and not x < self.edges[high + 1]:
            high += 1
        return range(low, high + 1)


class Wave:
    """The eigenfunction of an `index`, whose eigenvalue is `lam`. Its values are multiplied by `factor`."""

    def __init__(self, group: Group, index: int, lam: Real) -> None:
        self.group, self.index, self.lam, numbers = group, index, lam, group.numbers
        self.factor: Real = numbers.ar.one
        self._bases = [Basis(numbers, group.terms(k), lam, length) for k, length in enumerate(group.lengths)]
        self._curves: dict[tuple[int, bool], Curve] = {}

        one, zero = numbers.ar.one, numbers.ar.zero
        flip, (left, right) = Transfer(one, zero, zero, -one), (end.matrix(lam) for end in group.ends)
        leaving, entering = (
            [left, *(basis.at(1) for basis in self._bases)],
            [basis.at(-1) for basis in self._bases],
        )
        jumps = {x: Transfer(one, zero, numbers.constant(c), one) for x, c in group.problem.deltas}
        at_a, at_b = (jumps.pop(x, Transfer(one, zero, zero, one)) for x in group.problem.interval)
        for x, jump in jumps.items():
            leaving[group.stops[x]] = jump * leaving[group.stops[x]]
        steps = [after.inverse() * before for before, after in zip(leaving, entering, strict=False)]
        back = [leaving[-1].inverse() * flip * right, *(step.inverse() for step in steps[:0:-1])]

        first, last = (end.starts for end in group.ends)
        if isinstance(tie := group.problem.left_end, Periodic):
            through = flip * right.inverse() * flip * leaving[-1] * carried(steps[0], steps[1:])[-1]
            first, last = self._tied_starts(tie, at_b * through * at_a)
            first, last = at_a * first, at_b * last
        phi, psi = carried(first, steps), carried(last, back)[::-1]
        self._joint = joint = self._heaviest(phi[1:], psi)
        if isinstance(tie, Periodic):
            states: list[Weights] = [(one.a, one.c) for one in (*phi[: joint + 2], *psi[joint + 1 :])]
        else:
            of_phi, of_psi = (
                self._scaled(phi[: joint + 2], phi[joint + 1]),
                self._scaled(psi[joint:], phi[joint + 1]),
            )
            numbers.check_zero(of_phi[-1][0] * of_psi[0][1] - of_phi[-1][1] * of_psi[0][0])
            states = [*of_phi, *of_psi[1:]]
        self.weights: tuple[Weights, Weights] = states[0], states[-1]
        """Those at the two ends."""
        self._centres = states[1:-1]

    def _tied_starts(self, tie: Periodic, through: Transfer) -> tuple[Transfer, Transfer]:
        """Each row of M - factor is orthogonal to the state at a. M leads `through` the interval."""
        numbers, ar = self.group.numbers, self.group.numbers.ar
        factor = numbers.constant(combine("exp", exact("i") * tie.angle)) if tie.is_complex else tie.sign
        k: Real = ar.plain(
            sum((1 + one.kappa for one in self._bases), ar.zero) / sum(one.compliance for one in self._bases)
        )
        rows = [(through.b * k, (factor - through.a) * k), (factor - through.d, through.c)]
        size, (y, flux) = max(
            ((ar.size(abs(y) + abs(u) / k), (y, u)) for y, u in rows), key=lambda one: one[0]
        )
        if all(abs(y) + abs(u) / k < ar.dyadic(1, -self.group.double_bits) for y, u in rows):
            raise double_eigenvalue(self.index)
        leading = y if ar.less(size * _AT_A_ZERO, abs(y)) else flux
        if not abs(leading) > 0:
            raise NeedsPrecision(f"eigenvalue {self.index} can't be told from its neighbour")
        phase = abs(leading) / leading * (ar.complex(ar.one, ar.zero) if tie.is_complex else 1)
        y, flux = (part * phase for part in (y, flux))
        return Transfer(y, y, flux, flux), Transfer(factor * y, factor * y, -factor * flux, -factor * flux)

    def _reach(self, k: int) -> Real:
        """What turns a flux into a comparable value of y."""
        return self.group.numbers.ar.plain(self._bases[k].compliance / (1 + self._bases[k].kappa))

    def _heaviest(self, phi: Sequence[Transfer], psi: Sequence[Transfer]) -> int:
        ar, size = self.group.numbers.ar, self.group.numbers.size

        def weight(k: int) -> Real:
            products = ar.size(phi[k].a * psi[k].a) + ar.size(phi[k].c * psi[k].c) * self._reach(k) ** 2
            return ar.plain(size(self.group.terms(k)[2].polynomial) * products)

        return max(range(len(self._bases)), key=weight)

    def _scaled(self, solutions: Sequence[Transfer], model: Transfer) -> list[Weights]:
        """The states of φ or of ψ, divided by their inner product with the `model` at the joint."""
        numbers, ar = self.group.numbers, self.group.numbers.ar
        of_y, of_flux = ar.plain(model.a), ar.plain(model.c * self._reach(self._joint) ** 2)
        at = solutions[-1] if solutions[-1] is model else solutions[0]
        first, second = of_y * at.a + of_flux * at.c, of_y * at.b + of_flux * at.d
        if not first * second > 0:
            raise NeedsPrecision(f"eigenvalue {self.index} can't be told from its neighbour")
        return [
            (numbers.hull(one.a / first, one.b / second), numbers.hull(one.c / first, one.d / second))
            for one in solutions
        ]

    def curve(self, k: int, *, of_flux: bool) -> Curve:
        """Return y or its flux on a stretch, without the `factor`."""
        if (k, of_flux) not in self._curves:
            self._curves[k, of_flux] = self._bases[k].combined(*self._centres[k], of_flux=of_flux)
        return self._curves[k, of_flux]

    def amplitude(self, k: int, *, of_flux: bool = False) -> Real:
        """Return about the size of y or its flux there, without the `factor`. No proof relies on it."""
        ar, polynomial = self.group.numbers.ar, self.curve(k, of_flux=of_flux).polynomial
        return max(ar.size(polynomial(t)) for t in _SAMPLES)

    def scale(self, *, of_slope: bool = False) -> Real:
        """Return about the size of y or y' where most of the state lies. No proof relies on it."""
        k = self._joint
        rate = (1 + self._bases[k].kappa) / self.group.stretches[k].radius if of_slope else 1
        return self.group.numbers.ar.plain(self.amplitude(k) * self.factor * rate)

    def at(self, place: Expression | float, quantity: Quantity = "value") -> Real:
        """Return y, y' or p y' at a place of the interval. At a delta it is the limit from the right."""
        numbers = self.group.numbers
        x = numbers.constant(place) if isinstance(place, Expression) else numbers.ar.number(place)
        first, *others = (self._on(k, x, place, quantity) for k in self.group.holding(x, place))
        for other in others:
            first = numbers.hull(first, other)
        return first * self.factor

    def _on(self, k: int, x: Real, place: Expression | float, quantity: Quantity) -> Real:
        group, numbers = self.group, self.group.numbers
        if not 0 <= k < len(group.stretches):
            end = group.ends[k >= 0]
            assert isinstance(end, TailEnd)
            is_at_end = end.approach.growth < 0 and (place == end.approach.end or end.distance(x) == 0)
            distance = None if is_at_end else end.distance(x)
            found = end.at(self.lam, self.weights[k >= 0], distance, of_slope=quantity != "value")
            return found * self._p(place) if quantity == "flux" else found
        stretch, curve = group.stretches[k], self.curve(k, of_flux=quantity != "value")
        t: Real = numbers.ar.zero if stretch.is_sliver else (x - stretch.centre) / stretch.radius
        found = numbers.within(curve.polynomial(t), curve.error)
        if quantity != "slope":
            return found
        if stretch.is_sliver or not abs(t) < _WELL_INSIDE:
            return found / self._p(place)
        over_p = stretch.terms[group.keys[0]]
        return found * numbers.within(over_p.polynomial(t), over_p.rest) / stretch.radius

    def _p(self, place: Expression | float) -> Real:
        """At an end it is the limit from inside."""
        problem, numbers, x = self.group.problem, self.group.numbers, exact(place)
        if x in problem.interval:
            return numbers.beside(problem.p, x, 1 if x == problem.a else -1)
        return numbers.constant(problem.p.substitute({"x": x}))
