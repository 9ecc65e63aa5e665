"""Exact expressions: frozen trees with no precision and no Python callable inside."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from math import prod
from typing import TypeAlias

from refweyl.errors import BadInput
from refweyl.limits import MAX_EXPONENT

FUNCTIONS = frozenset(
    {"sqrt", "exp", "log", "erf", "erfc", "abs", "sign"}
    | {"sin", "cos", "tan", "sec", "csc", "cot", "asin", "acos", "atan"}
    | {"sinh", "cosh", "tanh", "sech", "csch", "coth", "asinh", "acosh", "atanh"}
)
"""Functions of one argument. The tree also has `floor`, `mod`, `min`, `max` and `chebyshev`."""
CONSTANTS = frozenset({"pi", "i"})
COMPARISONS = ("<", "<=", ">", ">=")
_RANK = {"if": 0, "or": 1, "and": 2, **dict.fromkeys(COMPARISONS, 3), "+": 4, "*": 5, "^": 6}
_ATOM = 7
_MOST_FOLDED_BITS = 8 * MAX_EXPONENT

Operand: TypeAlias = "Expression | Fraction | int"


@dataclass(frozen=True, eq=False)
class Expression:
    """An operator and its operands, or a leaf: a name, or "number" with its `rational` value.

    `str` gives text that parses back to the same value. Python's operators build new expressions.
    `chebyshev(t, c0, c1, ...)` is Σ c_k T_k(t), and "if" has the operands (condition, then, otherwise).
    """

    operator: str
    operands: tuple["Expression", ...] = ()
    rational: Fraction | None = None

    def __eq__(self, other: object) -> bool:
        """Trees are equal if they are written alike. A rational one also equals its number."""
        if isinstance(other, Expression):
            same_root = self.operator == other.operator and self.rational == other.rational
            return same_root and self.operands == other.operands
        return self.rational is not None and self.rational == other

    def __hash__(self) -> int:
        return hash((self.operator, self.operands) if self.rational is None else self.rational)

    def __add__(self, other: Operand) -> "Expression":
        return total([self, _lift(other)])

    def __radd__(self, other: Operand) -> "Expression":
        return total([_lift(other), self])

    def __sub__(self, other: Operand) -> "Expression":
        return self + -_lift(other)

    def __rsub__(self, other: Operand) -> "Expression":
        return other + -self

    def __neg__(self) -> "Expression":
        return -1 * self

    def __mul__(self, other: Operand) -> "Expression":
        return product([self, _lift(other)])

    def __rmul__(self, other: Operand) -> "Expression":
        return product([_lift(other), self])

    def __truediv__(self, other: Operand) -> "Expression":
        return self * _lift(other) ** -1

    def __rtruediv__(self, other: Operand) -> "Expression":
        return other * self**-1

    def __pow__(self, other: Operand) -> "Expression":
        exponent = _lift(other)
        base, power = self.rational, exponent.rational
        if power is not None and abs(power) > MAX_EXPONENT:
            raise BadInput(f"an exponent is beyond the limit of {MAX_EXPONENT}; use a smaller one")
        if base == 0 and power is not None and power < 0:
            raise BadInput("the expression divides by zero")
        if base is not None and power is not None and power.denominator == 1:
            width = max(base.numerator.bit_length(), base.denominator.bit_length())
            if abs(power) * width < _MOST_FOLDED_BITS:
                return number(base ** int(power))
        return self if power == 1 else Expression("^", (self, exponent))

    def nodes(self) -> Iterator["Expression"]:
        """This expression and every part of it. A part that is shared comes once."""
        pending, seen = [self], set()
        while pending:
            node = pending.pop()
            if id(node) not in seen:
                seen.add(id(node))
                pending += node.operands
                yield node

    def mentions(self, name: str) -> bool:
        """Whether the variable or constant `name` occurs."""
        return any(node.operator == name for node in self.nodes())

    def substitute(self, values: Mapping[str, "Expression"]) -> "Expression":
        """This expression with each named variable replaced."""
        done: dict[int, Expression] = {}

        def replaced(node: Expression) -> Expression:
            if not node.operands:
                return values.get(node.operator, node)
            if id(node) not in done:
                done[id(node)] = combine(node.operator, *map(replaced, node.operands))
            return done[id(node)]

        return replaced(self)

    def __complex__(self) -> complex:
        from refweyl.expressions.evaluate import approximately

        return approximately(self)

    def __float__(self) -> float:
        if (nearest := complex(self)).imag:
            raise TypeError(f"{self} is not real")
        return nearest.real

    def __str__(self) -> str:
        return _text(self)[0]

    def __repr__(self) -> str:
        return repr(str(self))


def number(value: Fraction | int) -> Expression:
    """A rational number."""
    return Expression("number", rational=Fraction(value))


X, PI, IMAGINARY_UNIT = Expression("x"), Expression("pi"), Expression("i")
ZERO, ONE = number(0), number(1)


def total(terms: list[Expression]) -> Expression:
    """The sum, with its rational terms gathered."""
    flat = [part for term in terms for part in (term.operands if term.operator == "+" else [term])]
    constant = sum(term.rational for term in flat if term.rational is not None)
    rest = [term for term in flat if term.rational is None]
    if constant or not rest:
        rest.append(number(constant))
    return rest[0] if len(rest) == 1 else Expression("+", tuple(rest))


def product(factors: list[Expression]) -> Expression:
    """The product, with its rational factors gathered, and π cancelled against 1/π."""
    flat = [part for factor in factors for part in (factor.operands if factor.operator == "*" else [factor])]
    constant = prod(factor.rational for factor in flat if factor.rational is not None)
    rest = [factor for factor in flat if factor.rational is None]
    while PI in rest and _OVER_PI in rest:
        rest.remove(PI)
        rest.remove(_OVER_PI)
    if constant == 0 or not rest:
        return number(constant)
    if constant != 1:
        rest.insert(0, number(constant))
    return rest[0] if len(rest) == 1 else Expression("*", tuple(rest))


_OVER_PI = Expression("^", (PI, number(-1)))


def combine(operator: str, *operands: Expression) -> Expression:
    """Apply an operator or function by name."""
    if operator == "+":
        return total(list(operands))
    if operator == "*":
        return product(list(operands))
    return operands[0] ** operands[1] if operator == "^" else Expression(operator, operands)


def _lift(value: Operand) -> Expression:
    return value if isinstance(value, Expression) else number(value)


def _text(node: Expression) -> tuple[str, int]:
    """The text of a node, and how tightly it binds."""
    if node.rational is not None:
        return _rational_text(node.rational)
    operator, operands = node.operator, node.operands
    if operator not in _RANK:
        return operator + (f"({', '.join([_text(part)[0] for part in operands])})" if operands else ""), _ATOM
    rank = _RANK[operator]
    if operator == "*":
        return _product_text(operands), rank
    if operator == "if":
        condition, then, otherwise = operands
        return f"{_within(then, rank + 1)} if {_within(condition, rank + 1)} else {_text(otherwise)[0]}", rank
    if operator == "and" and _is_nested_chain(operands):
        links = (f" {link.operator} {_within(link.operands[1], _RANK['+'])}" for link in operands)
        return _within(operands[0].operands[0], _RANK["+"]) + "".join(links), rank
    parts = [_within(operand, rank + 1) for operand in operands]
    if operator == "+":
        return parts[0] + "".join(f" - {p[1:]}" if p[0] == "-" else f" + {p}" for p in parts[1:]), rank
    return ("**" if operator == "^" else f" {operator} ").join(parts), rank


def _is_nested_chain(links: tuple[Expression, ...]) -> bool:
    """Whether this is a < b < c with a chain in b. To write b twice would double the text at each level."""
    return (
        all(link.operator in COMPARISONS for link in links)
        and all(left.operands[1] is right.operands[0] for left, right in pairwise(links))
        and any(link.operands[0].mentions("and") for link in links[1:])
    )


def _within(node: Expression, least: int) -> str:
    text, rank = _text(node)
    return text if rank >= least else f"({text})"


def _product_text(factors: tuple[Expression, ...]) -> str:
    text = ""
    for factor in factors:
        if factor.operator == "^" and factor.operands[1].rational == -1:
            text += f"{'' if text else '1'}/{_within(factor.operands[0], _RANK['^'])}"
        else:
            text += f"*{_within(factor, _RANK['^'])}" if text else _within(factor, _RANK["*"])
    return "-" + text[3:] if text.startswith("-1*") else text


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
