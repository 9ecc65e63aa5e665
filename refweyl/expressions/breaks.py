"""Break points: where q changes its formula or may be singular. Between them it is real and analytic."""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import count, pairwise, repeat
from operator import is_

from refweyl.errors import BadInput, DigitsNotReached, RefweylError
from refweyl.expressions.algebra import Evaluation, Singular, TooLarge
from refweyl.expressions.cell_zeros import MARGIN_BITS, PROBES, cell_zeros
from refweyl.expressions.convert import fraction
from refweyl.expressions.crowding import SAMPLE_BREAKS, crowded_place
from refweyl.expressions.discs import Disc, Discs
from refweyl.expressions.evaluate import PATIENCE_BITS, brief, literal_bits, try_value
from refweyl.expressions.expression import DEFINITIONS, ONE, ZERO, Expression, combine, number
from refweyl.expressions.fineness import MOST_BITS, constant_bits, hidden_zero_bits, is_saturated
from refweyl.expressions.lines import as_line, is_shifted_x
from refweyl.expressions.node import BRANCHING
from refweyl.expressions.taylor import enclose
from refweyl.limits import MAX_CELLS, MAX_EXPONENT
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Plain, Scalar
from refweyl.progress import track

_CELLS_PER_BREAK = 8
_CONTINUOUS = ("abs", "min", "max")
"""For these a tie that is wrongly taken changes q by next to nothing, unless a huge constant scales it up."""
_FIRST_PROBE = 2**8
"""In resolutions: from this distance on, a switch is probed toward an edge at which it is singular."""
_FIRST_FORECAST = 128
"""The cells that are searched before the first forecast. Few potentials need as many."""


@dataclass(frozen=True)
class AnalyticPiece:
    """q between two neighbouring break points, as a formula with no branches; and so are p and w."""

    start: Plain
    end: Plain
    formula: Expression
    p: Expression = ONE
    w: Expression = ONE


@dataclass
class _Stretch:
    """A part of the interval, which may hold `most` break points.

    By the id of a node, `unbranched` and `formulas` hold that node and what it is here. That stays true on
    any shorter stretch, so no part of q is worked out twice. `discs` encloses formulas on all of it.
    """

    start: Plain
    end: Plain
    most: int
    unbranched: dict[int, tuple[Expression, Expression]] = field(default_factory=dict)
    formulas: dict[int, tuple[Expression, Expression]] = field(default_factory=dict)
    discs: Evaluation[Disc] | None = None

    def part(self, start: Plain, end: Plain) -> "_Stretch":
        return _Stretch(start, end, self.most, dict(self.unbranched), dict(self.formulas))

    @property
    def middle(self) -> Scalar:
        return (self.start + self.end) / 2


class _Cut(Exception):
    """The stretch has break points inside."""


class _Crowded(Exception):
    """There are more break points than the limit, near the place given."""


class _Finer(Exception):
    """A break point may lie so near a place, in bits, that the search must start again."""


class Breaks:
    """Finds the break points of q on [a, b], and those of p and w, whose zeros count too.

    With `trusts_signs`, p and w are taken to be positive, which saves the search for those zeros.

    Places are held to `place_bits`, more than twice the working precision: a square-integrable q can have
    ∫|q| as large as √d within a distance d of a singularity. Places closer than `resolution` are one.
    """

    def __init__(
        self,
        ar: Arithmetic,
        q: Expression,
        a: Expression,
        b: Expression,
        p: Expression = ONE,
        w: Expression = ONE,
        *,
        trusts_signs: bool = False,
    ) -> None:
        self._trusts_signs = trusts_signs
        self.ar, self.q, self._p, self._w, self._ends = ar, q, p, w, (a, b)
        self._name = "q"
        """Of the coefficient at hand, for messages."""
        self._cells_searched, self._next_forecast = 0, _FIRST_FORECAST
        self._resolve(max(constant_bits(ar, part) for part in (q, p, w, a, b)))

    def _resolve(self, fineness: float) -> None:
        """Set the precision of places, for features that are so many bits finer than 1."""
        ar, (a, b) = self.ar, self._ends
        if fineness > max(MOST_BITS, *map(literal_bits, (self.q, self._p, self._w, a, b))):
            raise DigitsNotReached(
                f"q may have a break point on a scale beyond 1e±{MAX_EXPONENT}, which can't be resolved; "
                "rescale the problem, or give q in pieces"
            )
        length = try_value(ar, b - a)
        self._log_length, self._fineness = ar.log2(length), fineness
        offset = max(0.0, ar.log2(try_value(ar, a)) - self._log_length)
        self.search_bits = ar.bits + MARGIN_BITS + math.ceil(fineness) + math.ceil(offset)
        self.place_bits = self.search_bits + ar.bits + 2 * MARGIN_BITS
        self.resolution = ar.plain(length * ar.dyadic(1, math.ceil(offset) + MARGIN_BITS - self.place_bits))
        with ar.at(self.place_bits):
            self.a, self.b = try_value(ar, a), try_value(ar, b)

    def pieces(self) -> list[AnalyticPiece]:
        """The pieces from left to right. Raises `BadInput` where q is complex or undefined."""
        while True:
            try:
                with self.ar.at(self.place_bits):
                    return list(track(self._pieces(_Stretch(self.a, self.b, MAX_CELLS)), "pieces of q"))
            except _Finer as finer:
                self._resolve(max(finer.args[0], 2 * self._fineness))
            except _Crowded as crowd:
                raise DigitsNotReached(
                    f"{self._name} has too many break points: they crowd near "
                    f"x = {brief(self.ar, crowd.args[0])}, and the limit is {MAX_CELLS}; "
                    f"give a simpler {self._name}, or shorten the interval"
                ) from None

    def close_up(self, radius: Scalar) -> AbstractContextManager[Arithmetic]:
        """More bits for a small cell: near a singularity, q may cancel like a power of the distance to it."""
        return self.ar.extra(2 * (self._log_length - self.ar.log2(radius)))

    def _pieces(self, whole: _Stretch) -> Iterator[AnalyticPiece]:
        pending, breaks = [(whole, self.q)], 0
        while pending:
            stretch, node = pending.pop()
            try:
                self._name = "q"
                while node.operator in BRANCHING:
                    node = self._branch(node, stretch)
                q = self._formula(node, stretch)
                p, w = self._positive("p", self._p, stretch), self._positive("w", self._w, stretch)
                yield AnalyticPiece(stretch.start, stretch.end, q, p, w)
            except _Cut as cut:
                breaks += len(cut.args)
                if breaks >= whole.most:
                    raise _Crowded(stretch.start) from None
                for start, end in reversed(list(pairwise([stretch.start, *cut.args, stretch.end]))):
                    pending.append((stretch.part(start, end), node))

    def _positive(self, name: str, node: Expression, stretch: _Stretch) -> Expression:
        """The formula of p or w. w may be 0 on a whole stretch."""
        if node == ONE:
            return ONE
        self._name = name
        formula = self._formula(node, stretch)
        sign = 1 if self._trusts_signs else self._sign(formula, stretch)
        if sign < 0 or (sign == 0 and name == "p"):
            fault = "is 0" if sign == 0 else "is negative"
            kind = "the weight w" if name == "w" else "p"
            raise BadInput(
                f"{kind} {fault} {self._between(stretch)}; it must be positive, and a problem in which it "
                "changes sign is indefinite, which refweyl doesn't solve"
            )
        return formula if sign else ZERO

    def _branch(self, node: Expression, stretch: _Stretch) -> Expression:
        return node.branch(
            lambda switch: self._switch(switch, stretch, is_continuous=node.operator in _CONTINUOUS),
            lambda argument: self._nearest(argument, stretch),
        )

    def _switch(self, node: Expression, stretch: _Stretch, *, is_continuous: bool) -> int:
        """The one sign that a node has inside a stretch, which picks a branch."""
        formula = self._formula(node, stretch)
        evident = formula.rational == 0 or is_shifted_x(formula)
        if not evident and self._is_only_rounding(formula, self._unbranched(node, stretch), stretch):
            return 0
        sign = self._sign(formula, stretch)
        matters = not is_continuous or self._fineness > PATIENCE_BITS / 4
        if sign == 0 and matters and is_saturated(self.ar, self._unbranched(node, stretch), stretch.middle):
            raise self._hidden(stretch)
        for edge, inward in ((stretch.start, 1), (stretch.end, -1)) if not evident else ():
            if formula.rational is None and enclose(self.ar, formula, edge, self.resolution) is None:
                bits = hidden_zero_bits(self.ar, formula, edge, inward * _FIRST_PROBE * self.resolution)
                if bits is not None:
                    raise _Finer(bits)
        return sign

    def _hidden(self, stretch: _Stretch) -> DigitsNotReached:
        return DigitsNotReached(
            f"a break point of {self._name} {self._between(stretch)} is hidden by values that are too small "
            f"to tell from 0; give {self._name} in pieces"
        )

    def _is_only_rounding(self, formula: Expression, unrounded: Expression, stretch: _Stretch) -> bool:
        """Whether a formula differs from 0 only by its rounded constants, as (x - (x - π))/π - 1 does."""
        if (line := as_line(formula)) and max(map(abs, line)) * 2**self.search_bits > 1:
            return False
        ar, radius = self.ar, (stretch.end - stretch.start) / 2
        places = [ar.plain(stretch.middle + radius * t) for t in PROBES]
        with suppress(Singular):
            if all(try_value(ar, unrounded, x=x) == 0 for x in places):
                # Rounding leaves about 2^-place_bits. Far less is a true value that was too small to tell.
                return any(ar.log2(try_value(ar, formula, x=x)) > -2 * self.place_bits for x in places)
        return False

    def _formula(self, node: Expression, stretch: _Stretch) -> Expression:
        """The node on a stretch, with its branches taken and then its constants evaluated.

        In that order, floor(floor(x)/3) is 1 at x = 3: with 1/3 rounded first, it could be 0.
        """
        return self._evaluated(self._unbranched(node, stretch), stretch)

    def _unbranched(self, node: Expression, stretch: _Stretch) -> Expression:
        if not node.operands:
            return node
        if id(node) in stretch.unbranched:
            return stretch.unbranched[id(node)][1]
        if node.operator in BRANCHING:
            result = self._unbranched(self._branch(node, stretch), stretch)
        else:
            operands = tuple(map(self._unbranched, node.operands, repeat(stretch)))
            if all(map(is_, operands, node.operands)):
                result = node
            elif node.operator in ("+", "*"):
                result = combine(node.operator, *operands)
            else:
                result = Expression(node.operator, operands)
        stretch.unbranched[id(node)] = node, result
        return result

    def _evaluated(self, node: Expression, stretch: _Stretch) -> Expression:
        if node.operator in ("number", "x"):
            return node
        if id(node) in stretch.formulas:
            return stretch.formulas[id(node)][1]
        if not node.mentions("x"):  # As a whole, since rounded parts could cancel.
            formula = self._constant(node, stretch)
        else:
            operands = list(map(self._evaluated, node.operands, repeat(stretch)))
            formula = self._applied(node.operator, operands, stretch)
        stretch.formulas[id(node)] = node, formula
        stretch.formulas[id(formula)] = formula, formula
        return formula

    def _applied(self, operator: str, operands: list[Expression], stretch: _Stretch) -> Expression:
        """An operator on formulas. A root, reciprocal or logarithm breaks where its argument is 0."""
        if all(operand.rational is not None for operand in operands):
            return self._constant(Expression(operator, tuple(operands)), stretch)
        if operator in DEFINITIONS:
            return self._evaluated(DEFINITIONS[operator].substitute({"u": operands[0]}), stretch)
        power = operands[1].rational if operator == "^" else None
        whole = power is not None and power.denominator == 1
        if operator in ("^", "log") and not (whole and power >= 0):  # type: ignore[operator]
            sign = self._sign(operands[0], stretch)
            if sign == 0:
                return self._constant(Expression(operator, (number(0), *operands[1:])), stretch)
            if sign < 0 and not whole:
                raise self._complex(stretch)
        return combine(operator, *operands)

    def _constant(self, node: Expression, stretch: _Stretch) -> Expression:
        try:
            value = try_value(self.ar, node, x=stretch.middle)
        except Singular as cause:
            raise self._undefined(cause, stretch) from None
        if self.ar.is_complex(value):
            raise self._complex(stretch)
        if abs(self.ar.log2(value)) > 2**20 and value != 0:
            raise BadInput(
                f"{self._name} holds a constant that is too large or too small; rescale the problem"
            )
        return number(fraction(self.ar.export(value)))

    def _between(self, stretch: _Stretch) -> str:
        return f"between x = {brief(self.ar, stretch.start)} and x = {brief(self.ar, stretch.end)}"

    def _complex(self, stretch: _Stretch) -> BadInput:
        return BadInput(
            f"{self._name} is complex {self._between(stretch)}; it must be real, "
            f"so change {self._name} or the interval"
        )

    def _undefined(self, cause: Singular, stretch: _Stretch) -> BadInput:
        fault = "is too large or too steep" if isinstance(cause, TooLarge) else "has no value"
        return BadInput(
            f"{self._name} {fault} {self._between(stretch)} ({cause}); change {self._name} or the interval"
        )

    def _nearest(self, node: Expression, stretch: _Stretch) -> int:
        """A whole number that is less than 1 from the node all over a stretch."""
        formula = self._formula(node, stretch)
        if line := as_line(formula):
            self._cut_at_whole_values(formula, *line, stretch)
        whole = round(self._constant(formula, stretch).rational or 0)
        if abs(whole) >= 2**self.search_bits:
            raise self._undefined(TooLarge("rounding hides the whole part of a number"), stretch)
        if not line:
            for neighbour in (whole - 1, whole + 1):  # The stretch is cut where the formula reaches one.
                self._sign(formula - neighbour, stretch)
        return whole

    def _cut_at_whole_values(
        self, formula: Expression, slope: Fraction, offset: Fraction, stretch: _Stretch
    ) -> None:
        """Cut the stretch where the formula slope·x + offset is a whole number."""
        ar = self.ar
        inside = (stretch.start + self.resolution, stretch.end - self.resolution)
        low, high = sorted(slope * fraction(ar.export(x)) + offset for x in inside)
        first, last = math.floor(low) + 1, math.ceil(high) - 1
        if last - first >= stretch.most:
            raise _Crowded(stretch.middle)
        if first <= last:
            self._count_search(formula, stretch.start, stretch.end, stretch, last - first + 1)
            raise _Cut(*map(ar.number, sorted((whole - offset) / slope for whole in range(first, last + 1))))

    def _sign(self, formula: Expression, stretch: _Stretch) -> int:
        """The one sign that the formula has inside a stretch."""
        ar = self.ar
        if formula.rational is not None:
            return (formula.rational > 0) - (formula.rational < 0)
        if is_shifted_x(formula):
            return self._side(ar.number(-(formula.operands[-1].rational or 0)), stretch)
        if sign := self._evident_sign(formula, stretch):
            return sign
        try:
            zeros, centres = self._zeros(formula, stretch)
            if zeros:
                raise _Cut(*zeros)
            if sign := ar.sign(try_value(ar, formula, x=stretch.middle)):
                return sign
            # It is zero throughout, or too small to tell in the middle, like the tail of a narrow bump.
            signs = {ar.sign(try_value(ar, formula, x=centre)) for centre in centres} - {0}
        except Singular as cause:
            raise self._undefined(cause, stretch) from None
        if len(signs) > 1:
            raise self._hidden(stretch)
        return sum(signs)

    def _side(self, place: Plain, stretch: _Stretch) -> int:
        """The sign of x - place inside a stretch."""
        if self._is_inside(place, stretch):
            raise _Cut(place)
        return self.ar.sign(stretch.middle - place)

    def _is_inside(self, place: Scalar, stretch: _Stretch) -> bool:
        plain = self.ar.plain
        return min(plain(place - stretch.start), plain(stretch.end - place)) > self.resolution

    def _evident_sign(self, formula: Expression, stretch: _Stretch) -> int:
        """The sign if one disc over the whole stretch shows it, or else 0. Nested formulas share the work."""
        ar = self.ar
        radius = ar.plain((stretch.end - stretch.start) / 2)
        with self.close_up(radius), suppress(Singular):
            if stretch.discs is None:
                stretch.discs = Evaluation(Discs(ar), {"x": Disc(ar.plain(stretch.middle), radius, ar.zero)})
            disc = stretch.discs.value(formula)
            if ar.size(disc.centre) > ar.plain(abs(disc.slope) + disc.rest):
                return ar.sign(disc.centre)
        return 0

    def _zeros(self, formula: Expression, stretch: _Stretch) -> tuple[list[Plain], list[Plain]]:
        """The zeros inside a stretch, and the centres of the cells that it took to resolve the formula."""
        ar, start, end = self.ar, stretch.start, stretch.end
        if line := as_line(formula):
            slope, offset = line
            place = ar.number(-offset / slope) if slope else start
            if not self._is_inside(place, stretch):
                return [], []
            self._count_search(formula, start, end, stretch, 1)
            return [place], []
        centres: list[Plain] = []
        zeros, pending = [start], [(start, end)]
        for tries in track(count(), "cells searched for break points"):
            if not pending:
                break
            low, high = pending.pop()
            if tries >= _CELLS_PER_BREAK * stretch.most or len(zeros) > stretch.most + 1:
                raise _Crowded(low)
            self._count_search(formula, low, high, stretch, 1)
            centre, radius = ar.plain((low + high) / 2), ar.plain((high - low) / 2)
            with self.close_up(radius):
                is_wide = radius > self.resolution
                found = cell_zeros(ar, formula, centre, radius, self.search_bits) if is_wide else []
            if found is None:
                pending += [(centre, high), (low, centre)]
            elif is_wide:
                centres.append(centre)
            for zero in found or ():
                if ar.plain(zero - zeros[-1]) > self.resolution:
                    zeros.append(zero)
        return [zero for zero in zeros[1:] if ar.plain(end - zero) > self.resolution], centres

    def _count_search(
        self, formula: Expression, low: Scalar, high: Scalar, stretch: _Stretch, cells: int
    ) -> None:
        """Make a forecast each time that the work doubles, so as to refuse now rather than at the limit."""
        self._cells_searched += cells
        if self._cells_searched >= self._next_forecast and stretch.most == MAX_CELLS:
            # If the formula is out of range, this raises, and that is the cause.
            try_value(self.ar, formula, x=(low + stretch.end) / 2)
            place = crowded_place(self.ar, self._is_crowded, (low, high), stretch.end, self.b)
            if place is not None:
                raise _Crowded(place)
            self._next_forecast = 2 * self._cells_searched

    def _is_crowded(self, centre: Scalar, radius: Scalar) -> bool:
        window = _Stretch(self.ar.plain(centre - radius), self.ar.plain(centre + radius), SAMPLE_BREAKS + 1)
        try:
            with suppress(RefweylError):  # The search itself will meet any other fault, and say where it is.
                list(self._pieces(window))
        except _Crowded:
            return True
        return False
