"""Break points: where q changes its formula or may be singular. Between them it is real and analytic."""

import math
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from itertools import pairwise

from refweyl.errors import BadInput, DigitsNotReached
from refweyl.limits import MAX_CELLS, MAX_EXPONENT
from refweyl.model.algebra import BRANCHING, DEFINITIONS, Singular, branch
from refweyl.model.convert import fraction
from refweyl.model.evaluate import brief, literal_bits, try_value
from refweyl.model.expression import FUNCTIONS, Expression, X, combine, number
from refweyl.model.taylor import enclose, expand, jet
from refweyl.numerics.arithmetic import Arithmetic, Scalar, bits_for
from refweyl.numerics.roots import polynomial_zeros

PROBES = (-0.93, -0.31, 0.43, 0.97)
"""Places in a cell, from -1 to 1, with no reason to be zeros of anything."""
_MARGIN_BITS = 32


@dataclass(frozen=True)
class Piece:
    """q between two neighbouring break points, as a formula with no branches."""

    start: Scalar
    end: Scalar
    formula: Expression


class _Cut(Exception):
    """The stretch has break points inside."""


def _constant_bits(ar: Arithmetic, expression: Expression) -> int:
    """How many bits finer than 1 a feature can be that the expression's constants mark out."""
    bits = literal_bits(expression)
    for node in expression.nodes():
        if (node.operator in FUNCTIONS or node.operator == "^") and not node.mentions("x"):
            with suppress(Singular):  # It is refused later, if its branch is taken.
                if (constant := try_value(ar, node)) != 0:
                    bits = max(bits, math.ceil(min(abs(ar.log2(constant)), bits_for(MAX_EXPONENT))))
    return bits


class Breaks:
    """Finds the break points of q on [a, b].

    Places are held to `place_bits`, more than twice the working precision: a square-integrable q can have
    a mass of √d within a distance d of a singularity. Places closer than `resolution` are one.
    """

    def __init__(self, ar: Arithmetic, q: Expression, a: Expression, b: Expression) -> None:
        self.ar, self.q = ar, q
        length = try_value(ar, b - a)
        self._log_length = ar.log2(length)
        offset = max(0.0, ar.log2(try_value(ar, a)) - self._log_length)
        fineness = max(_constant_bits(ar, part) for part in (q, a, b))
        self.search_bits = ar.bits + _MARGIN_BITS + fineness + math.ceil(offset)
        self.place_bits = self.search_bits + ar.bits + 2 * _MARGIN_BITS
        self.resolution = ar.plain(length * ar.dyadic(1, math.ceil(offset) + _MARGIN_BITS - self.place_bits))
        with ar.at(self.place_bits):
            self.a, self.b = try_value(ar, a), try_value(ar, b)

    def pieces(self) -> list[Piece]:
        """The pieces from left to right. Raises `BadInput` where q is complex or undefined."""
        found: list[Piece] = []
        pending = [(self.a, self.b, self.q)]
        with self.ar.at(self.place_bits):
            while pending:
                start, end, node = pending.pop()
                try:
                    while node.operator in BRANCHING:
                        node = self._branch(node, start, end)
                    found.append(Piece(start, end, self._formula(node, start, end)))
                except _Cut as cut:
                    pending += [(*ends, node) for ends in pairwise([start, *cut.args, end])][::-1]
                if len(found) + len(pending) > MAX_CELLS:
                    raise DigitsNotReached(f"q has more than {MAX_CELLS} break points; give a simpler q")
        return found

    def close_up(self, radius: Scalar) -> AbstractContextManager[Arithmetic]:
        """More bits for a small cell: near a singularity, q may cancel like a power of the distance to it."""
        return self.ar.extra(2 * (self._log_length - self.ar.log2(radius)))

    def _branch(self, node: Expression, start: Scalar, end: Scalar) -> Expression:
        return branch(node, lambda switch: self._sign(self._formula(switch, start, end), start, end))

    def _formula(self, node: Expression, start: Scalar, end: Scalar) -> Expression:
        """The node on a stretch, with its branches taken and its constants evaluated."""
        if node.operator in ("number", "x"):
            return node
        if node.operator in BRANCHING:
            return self._formula(self._branch(node, start, end), start, end)
        if not node.mentions("x"):  # As a whole, since rounded parts could cancel.
            return self._constant(node, start, end)
        operands = [self._formula(operand, start, end) for operand in node.operands]
        if all(operand.rational is not None for operand in operands):
            return self._constant(Expression(node.operator, tuple(operands)), start, end)
        if node.operator in DEFINITIONS:
            return self._formula(DEFINITIONS[node.operator].substitute({"u": operands[0]}), start, end)
        power = operands[1].rational if node.operator == "^" else None
        whole = power is not None and power.denominator == 1
        if node.operator in ("^", "log") and not (whole and power >= 0):  # type: ignore[operator]
            sign = self._sign(operands[0], start, end)
            if sign == 0:
                return self._constant(Expression(node.operator, (number(0), *operands[1:])), start, end)
            if sign < 0 and not whole:
                raise self._refusal("is complex", start, end)
        return combine(node.operator, *operands)

    def _constant(self, node: Expression, start: Scalar, end: Scalar) -> Expression:
        try:
            value = try_value(self.ar, node, x=(start + end) / 2)
        except Singular as cause:
            raise self._refusal(f"has no value ({cause})", start, end) from None
        if self.ar.is_complex(value):
            raise self._refusal("is complex", start, end)
        if abs(self.ar.log2(value)) > 2**20 and value != 0:
            raise self._refusal("holds a constant that is too large or too small", start, end)
        return number(fraction(self.ar.export(value)))

    def _refusal(self, fault: str, start: Scalar, end: Scalar) -> BadInput:
        place = f"between x = {brief(self.ar, start)} and x = {brief(self.ar, end)}"
        return BadInput(f"q {fault} {place}; it must be real, so change q or the interval")

    def _sign(self, formula: Expression, start: Scalar, end: Scalar) -> int:
        """The one sign that the formula has inside a stretch."""
        ar = self.ar
        try:
            zeros, centres = ([], []) if formula.rational is not None else self._zeros(formula, start, end)
            if zeros:
                raise _Cut(*zeros)
            if sign := ar.sign(try_value(ar, formula, x=(start + end) / 2)):
                return sign
            # It is zero throughout, or too small to tell in the middle, like the tail of a narrow bump.
            signs = {ar.sign(try_value(ar, formula, x=centre)) for centre in centres} - {0}
        except Singular as cause:
            raise self._refusal(f"can't be evaluated ({cause})", start, end) from None
        if len(signs) > 1:
            raise DigitsNotReached(
                f"a break point of q between x = {brief(ar, start)} and x = {brief(ar, end)} is hidden by "
                "values that are too small to tell from 0; give q in pieces"
            )
        return sum(signs)

    def _zeros(self, formula: Expression, start: Scalar, end: Scalar) -> tuple[list[Scalar], list[Scalar]]:
        """The zeros inside a stretch, and the centres of the cells that it took to resolve the formula."""
        ar = self.ar
        if formula.operator == "+" and formula.operands[:-1] == (X,) and formula.operands[-1].rational:
            place = ar.number(-formula.operands[-1].rational)  # x - c, as between the rows of a table.
            return [place] if min(
                ar.plain(place - start), ar.plain(end - place)
            ) > self.resolution else [], []
        centres: list[Scalar] = []
        zeros, pending = [start], [(start, end)]
        for _ in range(8 * MAX_CELLS):
            if not pending:
                return [zero for zero in zeros[1:] if ar.plain(end - zero) > self.resolution], centres
            low, high = pending.pop()
            centre, radius = ar.plain((low + high) / 2), ar.plain((high - low) / 2)
            with self.close_up(radius):
                inside = self._cell_zeros(formula, centre, radius) if radius > self.resolution else []
            if inside is None:
                pending += [(centre, high), (low, centre)]
            elif radius > self.resolution:
                centres.append(centre)
            for zero in inside or ():
                if ar.plain(zero - zeros[-1]) > self.resolution:
                    zeros.append(zero)
        raise DigitsNotReached(f"the break points of q crowd near x = {brief(ar, low)}; give a simpler q")

    def _cell_zeros(self, formula: Expression, centre: Scalar, radius: Scalar) -> list[Scalar] | None:
        """The zeros in a cell, or None if it must be halved."""
        ar = self.ar
        disc = enclose(ar, formula, centre, radius)
        if disc is None:
            return None
        if disc.floor > 0 or ar.size(disc.centre) > ar.plain(abs(disc.slope) + disc.rest):
            return []
        sizes = [ar.log2(try_value(ar, formula, x=centre + radius * t)) for t in PROBES]
        if max(sizes) == -math.inf:
            return []
        log_noise = math.floor(min(size for size in sizes if size > -math.inf)) - self.search_bits
        series = expand(ar, formula, centre, radius, log_noise - 4, self.search_bits)
        if series is None:
            return None
        with ar.at(max(map(ar.log2, series)) - log_noise + _MARGIN_BITS):
            zeros = polynomial_zeros(ar, series, ar.dyadic(1, log_noise))
        if zeros is None:
            return None
        with ar.extra(self.search_bits):  # Zeros that are close together amplify the rounding.
            return [self._polished(formula, ar.plain(centre + radius * t), radius, n) for t, n in zeros]

    def _polished(self, formula: Expression, x: Scalar, radius: Scalar, multiplicity: int) -> Scalar:
        """Newton's method, on the derivative that has a simple zero there."""
        ar = self.ar
        for _ in range(3):
            series = [*jet(ar, formula, x, radius, multiplicity + 1), *[ar.zero] * multiplicity]
            value, slope = series[multiplicity - 1], ar.plain(multiplicity * series[multiplicity])
            if value == 0 or ar.log2(value) > ar.log2(slope) - _MARGIN_BITS:
                break
            x = ar.plain(x - radius * value / slope)
        return x
