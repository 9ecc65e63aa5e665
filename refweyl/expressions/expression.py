"""Exact expressions: frozen trees with no precision and no Python callable inside."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from math import prod
from typing import TypeAlias

import mpmath

from refweyl.errors import BadInput
from refweyl.expressions import printing
from refweyl.expressions.evaluate import approximately, sign_of
from refweyl.expressions.node import COMPARISONS, is_constant
from refweyl.limits import MAX_EXPONENT
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.exact import as_fraction, exact_number

FUNCTIONS = frozenset(
    {"sqrt", "exp", "log", "erf", "erfc", "abs", "sign"}
    | {"sin", "cos", "tan", "sec", "csc", "cot", "asin", "acos", "atan"}
    | {"sinh", "cosh", "tanh", "sech", "csch", "coth", "asinh", "acosh", "atanh"}
)
"""Functions of one argument. The tree also has `floor`, `mod`, `min`, `max` and `chebyshev`."""
CONSTANTS = frozenset({"pi", "i"})
_MOST_FOLDED_BITS = 8 * MAX_EXPONENT
"""A power of a rational that would be longer than this stays a power."""
_REPR_WIDTH = 198

Operand: TypeAlias = "Expression | Fraction | int"


@dataclass(frozen=True, eq=False)
class Expression:
    """An operator and its operands, or a leaf: a name, or "number" with its `rational` value.

    `str` gives text that parses back to the same value. Python's operators build new expressions.
    `chebyshev(t, c0, c1, ...)` is Σ c_k T_k(t), and "if" has the operands (condition, then, otherwise).

    A real constant can be ordered against numbers and other constants. One that is written as a rational
    also equals its number, but `sqrt(4)` doesn't: equality never evaluates. Every expression is true, 0 too.

    >>> 3 < PI < 3.25, number(Fraction(1, 2)) == 0.5, bool(ZERO)
    (True, True, True)
    """

    operator: str
    operands: tuple["Expression", ...] = ()
    rational: Fraction | None = None

    def __eq__(self, other: object) -> bool:
        """Trees are equal if they are written alike. A rational one also equals its number."""
        if isinstance(other, Expression):
            same_root = self.operator == other.operator and self.rational == other.rational
            return same_root and self.operands == other.operands
        return self.rational is not None and self.rational == _exact_real(other)

    def __hash__(self) -> int:
        return hash((self.operator, self.operands) if self.rational is None else self.rational)

    def __lt__(self, other: object) -> bool:
        side = self._side_of(other)
        return NotImplemented if side is None else side < 0

    def __le__(self, other: object) -> bool:
        side = self._side_of(other)
        return NotImplemented if side is None else side <= 0

    def __gt__(self, other: object) -> bool:
        side = self._side_of(other)
        return NotImplemented if side is None else side > 0

    def __ge__(self, other: object) -> bool:
        side = self._side_of(other)
        return NotImplemented if side is None else side >= 0

    def _side_of(self, other: object) -> float | None:
        """A number with the sign of self - other, or None if `other` is no real number."""
        bound = other if isinstance(other, Expression) else _exact_real(other)
        if bound is None:
            return None
        for side in (self, bound):
            if isinstance(side, Expression) and (not is_constant(side) or complex(side).imag):
                raise TypeError(f"{printing.abridged(side)} is not a real constant, so it has no order")
        if isinstance(bound, float):
            return -bound
        return 0 if self == bound else sign_of(self - bound, "a number that is compared")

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

    @property
    def definition(self) -> "Expression | None":
        """This function in terms of the primitive ones, with u for its operand. None if it is primitive."""
        return DEFINITIONS.get(self.operator)

    def branch(
        self, sign: Callable[["Expression"], int], nearest: Callable[["Expression"], int]
    ) -> "Expression":
        """The branch that an operator of `BRANCHING` takes.

        `sign` gives the sign of an expression, and `nearest` a whole number that is less than 1 from it.
        """
        operator, operands = self.operator, self.operands
        if operator == "if":
            return operands[1] if _holds(operands[0], sign) else operands[2]
        if operator == "floor":
            whole = nearest(operands[0])
            return number(whole - 1 if sign(operands[0] - whole) < 0 else whole)
        if operator == "mod":
            dividend, divisor = operands
            return dividend - divisor * combine("floor", dividend / divisor).branch(sign, nearest)
        if operator in ("abs", "sign"):
            return sign(operands[0]) * (operands[0] if operator == "abs" else ONE)
        wanted = 1 if operator == "max" else -1
        return reduce(lambda best, other: other if sign(other - best) == wanted else best, operands)

    def __complex__(self) -> complex:
        return approximately(self)

    def __float__(self) -> float:
        if (nearest := complex(self)).imag:
            raise TypeError(f"{printing.abridged(self)} is not real")
        return nearest.real

    def __str__(self) -> str:
        return printing.text(self)

    def __repr__(self) -> str:
        return repr(printing.abridged(self, _REPR_WIDTH))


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
    if isinstance(value, Expression):
        return value
    try:
        return number(value)
    except ValueError:
        raise BadInput(f"{value!r:.80} is not a number; write the whole formula as one text") from None


def _holds(condition: Expression, sign: Callable[[Expression], int]) -> bool:
    operator, operands = condition.operator, condition.operands
    if operator not in COMPARISONS:
        return (all if operator == "and" else any)(_holds(part, sign) for part in operands)
    side = sign(operands[0] - operands[1])
    return "=" in operator if side == 0 else (side < 0) == ("<" in operator)


def _exact_real(value: object) -> Fraction | float | None:
    """The exact value of a real number of Python, NumPy or mpmath. A float is ±inf or nan. Else None."""
    number = exact_number(value.value if isinstance(value, Estimate) else value)
    if isinstance(number, Fraction) or number is None:
        return number
    if number.imag:
        return None
    return as_fraction(number.real) if mpmath.isfinite(number) else float(number.real)


_U = Expression("u")
_HALF = number(Fraction(1, 2))


def _of(name: str, argument: Expression = _U) -> Expression:
    return combine(name, argument)


DEFINITIONS = {
    "sqrt": _U**_HALF,
    "tan": _of("sin") / _of("cos"),
    "cot": _of("cos") / _of("sin"),
    "sec": 1 / _of("cos"),
    "csc": 1 / _of("sin"),
    "tanh": 1 - 2 / (_of("exp", 2 * _U) + 1),
    "coth": 1 + 2 / (_of("exp", 2 * _U) - 1),
    "sech": 1 / _of("cosh"),
    "csch": 1 / _of("sinh"),
    "asin": 2 * _of("atan", _U / (1 + (1 - _U**2) ** _HALF)),
    "acos": PI / 2 - _of("asin"),
    "asinh": _of("log", _U + (_U**2 + 1) ** _HALF),
    "acosh": _of("log", _U + (_U - 1) ** _HALF * (_U + 1) ** _HALF),
    "atanh": (_of("log", 1 + _U) - _of("log", 1 - _U)) / 2,
    "delta": ZERO,  # Away from its place. `model.deltas` finds the places.
}
"""Functions of u in terms of powers and the primitive functions of `Algebra.apply`."""
