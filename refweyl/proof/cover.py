"""The interval as a row of cells and slivers. Where it is cut affects the work, and never the truth."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import Generic, TypeAlias, TypeVar

from flint import arb, ctx

from refweyl.expressions.expression import Expression
from refweyl.model.interval import Span
from refweyl.model.normal_form import Coefficients
from refweyl.model.problem import Problem
from refweyl.progress import track
from refweyl.proof import slivers
from refweyl.proof.balls import Unproved, log2, near
from refweyl.proof.branches import between_joints, formula_between, real_constant
from refweyl.proof.cells import Cell, cell
from refweyl.proof.liouville import Frame, cell_with_frames
from refweyl.proof.slivers import Sliver

_GUARD_BITS = 16
_DEEPEST = 4
"""No part is shorter than 2^-bits of the interval to this power."""
_MOST_IN_A_ROW = 12
"""More slivers than this side by side mean that no cell will ever be found there."""
_SLIVER_BITS = 4
"""A sliver is this many bits shorter than it would need to be for a q of the size 1/length²."""

Part: TypeAlias = Cell | Sliver | Frame
AnyPart = TypeVar("AnyPart")


class TooManyTries(Unproved):
    """The cells would be more than the plan allows."""


@dataclass(frozen=True)
class Plan:
    """How to cut. Errors are aimed at 2^-`bits`, and `breaks` are sorted guesses at the break points.

    No polynomial for q is to have more than `longest` terms, and at most `tries` parts are tried. Toward a
    singular end that is cut off, the cells get shorter than the interval by about 2^`depth`.
    """

    bits: int
    longest: int
    breaks: Sequence[arb] = ()
    tries: int = 2**16
    depth: int = 0


class Halving(Generic[AnyPart]):
    """`parts` run from a to b, and the first `nodes[k]` of them end at `places[k]`.

    A subclass says what a cell and a sliver hold of the `formulas`.
    """

    def __init__(
        self, formulas: Sequence[Expression], interval: Span, places: Sequence[Expression], plan: Plan
    ) -> None:
        self._plan, self._tries, (a, b) = plan, 0, interval
        self._formulas = formulas
        """Those of the stretch at hand."""
        self.length, self._offset = _length_and_offset(a, b)
        self._finest = self.length / 2 ** (plan.bits + plan.depth + _SLIVER_BITS)
        self._least = self._finest / 2**plan.bits
        with ctx.workprec((_DEEPEST + 1) * plan.bits + plan.depth + self._offset):
            self._breaks = [x.mid() for x in plan.breaks]
            inner = {x: real_constant(x) for x in places if x not in interval}
            stops = [a, *sorted(inner, key=lambda x: inner[x].mid()), b]
            self.parts: list[AnyPart] = []
            node_of = {a: 0}
            for start, end in pairwise(stops):
                stretches = (self._between(*one) for one in between_joints(formulas, start, end))
                self.parts += track(chain.from_iterable(stretches), "cells of the proof")
                node_of[end] = len(self.parts)
        self.nodes = [node_of[x] for x in places]

    def _between(self, start: Expression, end: Expression, whole: Sequence[Expression]) -> Iterator[AnyPart]:
        """Halve each stretch until it is a cell or a sliver. Both halves inherit a proved formula."""
        first, last, in_a_row = real_constant(start), real_constant(end), 0
        self._formulas = whole
        pending: list[tuple[arb, arb, Sequence[Expression] | None]] = [(first, last, None)]
        while pending:
            low, high, formula = pending.pop()
            self._tries, obstacle = self._tries + 1, "q varies too fast"
            parts: Sequence[AnyPart] | None = None
            try:
                if (cut := self._at_a_break(low, high)) is None:
                    formula = formula or [formula_between(one, low, high) for one in self._formulas]
                    parts = self._cell(formula, low, high) if high > low else None
            except Unproved as failure:
                obstacle = (
                    "q's branch is in doubt" if formula is None else f"q is singular or steep ({failure})"
                )
            if is_sliver := parts is None and abs(high - low) < 4 * self._finest:
                exact_end = (start, 1) if low is first else (end, -1) if high is last else None
                parts = self._sliver(formula, low, high, exact_end)
            if parts:
                in_a_row = in_a_row + 1 if is_sliver else 0
                yield from parts
            else:
                if cut is None and formula is None:  # A switch often vanishes at an end.
                    cut = self._beside_an_end(low, high, low is first, high is last)
                cut = ((low + high) / 2).mid() if cut is None else cut
                pending += [(cut, high, formula), (low, cut, formula)]
            is_too_deep = (
                parts is None and self._depth(low, high) > _DEEPEST * self._plan.bits + self._plan.depth
            )
            if is_too_deep or in_a_row > _MOST_IN_A_ROW:
                raise Unproved(f"{obstacle} {near(low)}")
            if self._tries > self._plan.tries:
                raise TooManyTries(f"{obstacle} {near(low)}")

    def _at_a_break(self, low: arb, high: arb) -> arb | None:
        """A place just beside a guessed break point, if one is well inside."""
        if not self._breaks:
            return None
        first = bisect_right(self._breaks, (low + self._finest / 2).mid())
        last = bisect_left(self._breaks, (high - self._finest / 2).mid())
        if first >= last or high - low < 3 * self._finest:
            return None
        x = self._breaks[(first + last) // 2]
        return (x - self._finest if x - low > high - x else x + self._finest).mid()

    def _beside_an_end(self, low: arb, high: arb, is_first: bool, is_last: bool) -> arb | None:
        if not (is_first or is_last) or not high - low > 4 * self._finest:
            return None
        return (low + self._finest if is_first else high - self._finest).mid()

    def _depth(self, low: arb, high: arb) -> float:
        return log2(self.length) - log2(high - low)

    def _extra_bits(self, low: arb, high: arb) -> int:
        """On a small cell a formula may cancel like a power of its length."""
        return _GUARD_BITS + self._offset + 2 * math.ceil(max(self._depth(low, high), 0))

    def _cell(self, formulas: Sequence[Expression], low: arb, high: arb) -> Sequence[AnyPart] | None:
        """None if it is too long. The formulas have no branches."""
        raise NotImplementedError

    def _sliver(
        self,
        formulas: Sequence[Expression] | None,
        low: arb,
        high: arb,
        exact_end: tuple[Expression, int] | None,
    ) -> Sequence[AnyPart] | None:
        """None if it is too long. The formulas are given if their branches are known."""
        raise NotImplementedError

    def _bounded(
        self,
        equation: Coefficients,
        is_unbranched: bool,
        low: arb,
        high: arb,
        exact_end: tuple[Expression, int] | None,
    ) -> Sliver | None:
        """None if there is no bound yet. Halving won't help a formula without branches that has none."""
        try:
            if exact_end and high > low:
                end, inward = exact_end
                return slivers.beside(equation, formula_between(end, low, low), inward, high - low)
            return slivers.around(equation, low, high)
        except Unproved as failure:
            if is_unbranched:
                raise Unproved(f"no bound on ∫|q| was found {near(low)} ({failure})") from None
        return None


class Cover(Halving[Part]):
    """The cells of a problem, in Liouville's normal form."""

    def __init__(self, problem: Problem, places: Sequence[Expression], plan: Plan) -> None:
        super().__init__(problem.coefficients, problem.interval, places, plan)

    def _cell(self, formulas: Sequence[Expression], low: arb, high: arb) -> Sequence[Part] | None:
        """An error in dy/dt counts for more in dy/dx, the shorter the cell."""
        equation, extra = Coefficients(*formulas), self._extra_bits(low, high)
        tolerance = ((high - low) / self.length / 2**self._plan.bits).mid()
        if not equation.is_standard:
            return cell_with_frames(equation, low, high, tolerance, self._plan.longest, extra)
        found = cell(equation.q, low, high, tolerance, self._plan.longest, extra)
        return [found] if found else None

    def _sliver(
        self,
        formulas: Sequence[Expression] | None,
        low: arb,
        high: arb,
        exact_end: tuple[Expression, int] | None,
    ) -> list[Sliver] | None:
        """A sliver is too long if it holds too much of q, or may do so."""
        equation = Coefficients(*(formulas or self._formulas))
        if not (sliver := self._bounded(equation, bool(formulas), low, high, exact_end)):
            return None
        over_p = (
            1 if equation.is_standard else (sliver.length.abs_upper() / abs(high - low).abs_upper()).mid()
        )
        excess = sliver.mass * over_p * self.length * arb(2) ** (self._plan.bits - _SLIVER_BITS)
        if formulas is None and not exact_end and 1 <= excess < 2**self._plan.bits:
            # q is tall at this break point, and likely at the next. Each halving would cost a cell.
            self._finest = max(min(self._finest, ((high - low) / excess / 4).mid()), self._least)
        return [sliver] if excess < 1 else None


def _length_and_offset(start: Expression, end: Expression) -> tuple[arb, int]:
    """About b - a, and the bits by which the ends exceed it."""
    for bits in (128, 1024, 2**16):
        with ctx.workprec(bits):
            a, b = real_constant(start), real_constant(end)
            if b > a and (b - a).rel_accuracy_bits() > 32:
                return (b - a).mid(), math.ceil(max(log2(a) - log2(b - a), 0))
    raise Unproved("the ends of the interval could not be told apart")
