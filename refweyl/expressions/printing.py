"""An expression as text: whole, so that it parses back to the same value, or cut short for people."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from mpmath import libmp

from refweyl.expressions.node import COMPARISONS, Node

_RANK = {"if": 0, "or": 1, "and": 2, **dict.fromkeys(COMPARISONS, 3), "+": 4, "*": 5, "^": 6}
"""How tightly each operator binds."""
_ATOM = 7
_MESSAGE_WIDTH = 80
_LEADING_DIGITS = 20
"""What an abridged text shows of a number that is too long for it."""


def text(expression: Node) -> str:
    """The whole text."""
    return _Printer(math.inf).text(expression)


def abridged(expression: Node, width: int = _MESSAGE_WIDTH) -> str:
    """At most `width` characters of the text. What would be cut off is never written."""
    return shortened(_Printer(width).text(expression), width)


def shortened(whole: str, width: int = _MESSAGE_WIDTH) -> str:
    """Text cut to fit in a message."""
    return whole if len(whole) <= width else whole[: width - 3] + "..."


class _Printer:
    """Writes from left to right. Each leaf takes a character at least, so `width` leaves fill the width."""

    def __init__(self, width: float) -> None:
        self._width = width
        self._leaves = 0

    def text(self, node: Node, least_rank: int = 0) -> str:
        """The text, in brackets if the node binds less tightly than `least_rank`."""
        if self._leaves > self._width:
            return "..."
        written, rank = self._ranked(node)
        return written if rank >= least_rank else f"({written})"

    def _ranked(self, node: Node) -> tuple[str, int]:
        operator, operands = node.operator, node.operands
        if not operands:
            self._leaves += 1
            return (operator, _ATOM) if node.rational is None else self._number(node.rational)
        if operator not in _RANK:
            return f"{operator}({', '.join([self.text(operand) for operand in operands])})", _ATOM
        rank = _RANK[operator]
        if operator == "*":
            return self._product(operands), rank
        if operator == "if":
            condition, then, otherwise = operands
            head = f"{self.text(then, rank + 1)} if {self.text(condition, rank + 1)}"
            return f"{head} else {self.text(otherwise)}", rank
        if operator == "and" and _is_nested_chain(operands):
            return self._chain(operands), rank
        parts = [self.text(operand, rank + 1) for operand in operands]
        if operator == "+":
            signed = (f" - {part[1:]}" if part[0] == "-" else f" + {part}" for part in parts[1:])
            return parts[0] + "".join(signed), rank
        return ("**" if operator == "^" else f" {operator} ").join(parts), rank

    def _chain(self, links: Sequence[Node]) -> str:
        first = self.text(links[0].operands[0], _RANK["+"])
        return first + "".join(
            [f" {link.operator} {self.text(link.operands[1], _RANK['+'])}" for link in links]
        )

    def _product(self, factors: Sequence[Node]) -> str:
        written = ""
        for factor in factors:
            if factor.operator == "^" and factor.operands[1].rational == -1:
                written = f"{written or '1'}/{self.text(factor.operands[0], _RANK['^'])}"
            elif written:
                written += f"*{self.text(factor, _RANK['^'])}"
            else:
                written = self.text(factor, _RANK["*"])
        return "-" + written[3:] if written.startswith("-1*") else written

    def _number(self, value: Fraction) -> tuple[str, int]:
        numerator, denominator = value.numerator, value.denominator
        if max(numerator.bit_length(), denominator.bit_length()) * math.log10(2) <= self._width:
            return _rational_text(value)
        nearest = libmp.from_rational(numerator, denominator, 8 * _LEADING_DIGITS, libmp.round_nearest)
        digits, letter, exponent = libmp.to_str(nearest, _LEADING_DIGITS, strip_zeros=False).partition("e")
        return f"{digits}...{letter}{exponent}", _RANK["*"]


def _is_nested_chain(links: Sequence[Node]) -> bool:
    """Whether this is a < b < c with a chain in b. To write b twice would double the text at each level."""
    return (
        all(link.operator in COMPARISONS for link in links)
        and all(left.operands[1] is right.operands[0] for left, right in pairwise(links))
        and any(node.operator == "and" for link in links[1:] for node in link.operands[0].nodes())
    )


def _rational_text(value: Fraction) -> tuple[str, int]:
    """A short decimal where one is exact, else a quotient. `Decimal` writes integers of any length."""
    numerator, denominator = Decimal(value.numerator), Decimal(value.denominator)
    if denominator == 1:
        return str(numerator), _ATOM if value >= 0 else _RANK["*"]
    quotient = f"{numerator}/{denominator}"
    places = next((k for k in range(len(quotient)) if 10**k % value.denominator == 0), None)
    if places is None or value.denominator < 10:
        return quotient, _RANK["*"]
    sign, digits, _ = Decimal(int(value * 10**places)).as_tuple()
    return str(Decimal((sign, digits, -places))).lower(), _RANK["*"] if sign else _ATOM
