"""Evaluating an expression in any algebra: each function is reduced to a few primitive operations."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import reduce
from typing import Generic, Protocol, TypeVar

from refweyl.expressions.expression import COMPARISONS, ONE, PI, ZERO, Expression, combine, number

Value = TypeVar("Value")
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
}
"""Functions of u in terms of the primitive ones: exp, log, sin, cos, sinh, cosh, atan, erf, erfc, powers."""

BRANCHING = ("if", "abs", "sign", "min", "max", "floor", "mod")


class Singular(ArithmeticError):
    """An operation is undefined, or not known to be analytic, where it was asked for."""


class TooLarge(Singular):
    """A function has a value, but its argument is beyond what can be worked with."""


class Algebra(Protocol, Generic[Value]):
    """Numbers, discs or power series."""

    def constant(self, leaf: Expression) -> Value:
        """A rational number, π or i."""

    def add(self, left: Value, right: Value) -> Value:
        """The sum."""

    def multiply(self, left: Value, right: Value) -> Value:
        """The product."""

    def power(self, base: Value, exponent: Fraction) -> Value:
        """A negative or fractional power."""

    def apply(self, name: str, argument: Value) -> Value:
        """A primitive function."""

    def sign(self, value: Value) -> int:
        """The sign, which picks a branch."""

    def nearest(self, value: Value) -> int:
        """A whole number that is less than 1 from the value."""


def fold(node: Expression, algebra: Algebra[Value], variables: Mapping[str, Value]) -> Value:
    """The value of an expression in `algebra`. A part that is needed twice is evaluated once."""
    return Evaluation(algebra, variables).value(node)


class Evaluation(Generic[Value]):
    """Values in one algebra at one place. Expressions that share a part share its value."""

    def __init__(self, algebra: Algebra[Value], variables: Mapping[str, Value]) -> None:
        self.algebra, self.variables = algebra, variables
        self.known: dict[int, tuple[Expression, Value]] = {}  # The node is kept so that its id stays its own.

    def value(self, node: Expression) -> Value:
        """The value of an expression."""
        algebra, operator, operands = self.algebra, node.operator, node.operands
        if not operands:
            return self.variables[operator] if operator in self.variables else algebra.constant(node)
        if id(node) in self.known:
            return self.known[id(node)][1]
        if operator in BRANCHING:
            result = self.value(branch(node, self._sign, self._nearest))
        elif operator == "^" and (exponent := operands[1].rational) is not None:
            result = _rational_power(algebra, self.value(operands[0]), exponent)
        else:
            result = _applied(algebra, operator, *map(self.value, operands))
        self.known[id(node)] = node, result
        return result

    def _sign(self, node: Expression) -> int:
        return self.algebra.sign(self.value(node))

    def _nearest(self, node: Expression) -> int:
        return self.algebra.nearest(self.value(node))


def _applied(algebra: Algebra[Value], operator: str, first: Value, *rest: Value) -> Value:
    if operator in ("+", "*"):
        return reduce(algebra.add if operator == "+" else algebra.multiply, rest, first)
    if operator == "^":
        return algebra.apply("exp", algebra.multiply(rest[0], algebra.apply("log", first)))
    if operator == "chebyshev":
        return _clenshaw(algebra, first, list(rest))
    if operator in DEFINITIONS:
        return fold(DEFINITIONS[operator], algebra, {"u": first})
    return algebra.apply(operator, first)


def branch(
    node: Expression, sign: Callable[[Expression], int], nearest: Callable[[Expression], int]
) -> Expression:
    """The branch that an operator of `BRANCHING` takes.

    `sign` gives the sign of an expression, and `nearest` a whole number that is less than 1 from it.
    """
    operator, operands = node.operator, node.operands
    if operator == "if":
        return operands[1] if _holds(operands[0], sign) else operands[2]
    if operator == "floor":
        whole = nearest(operands[0])
        return number(whole - 1 if sign(operands[0] - whole) < 0 else whole)
    if operator == "mod":
        dividend, divisor = operands
        return dividend - divisor * branch(combine("floor", dividend / divisor), sign, nearest)
    if operator in ("abs", "sign"):
        return sign(operands[0]) * (operands[0] if operator == "abs" else ONE)
    wanted = 1 if operator == "max" else -1
    return reduce(lambda best, rival: rival if sign(rival - best) == wanted else best, operands)


def _holds(condition: Expression, sign: Callable[[Expression], int]) -> bool:
    operator, operands = condition.operator, condition.operands
    if operator not in COMPARISONS:
        return (all if operator == "and" else any)(_holds(part, sign) for part in operands)
    side = sign(operands[0] - operands[1])
    return "=" in operator if side == 0 else (side < 0) == ("<" in operator)


def _rational_power(algebra: Algebra[Value], base: Value, exponent: Fraction) -> Value:
    if exponent.denominator > 1 or exponent == -1:
        return algebra.power(base, exponent)
    return _whole_power(algebra, base if exponent >= 0 else algebra.power(base, Fraction(-1)), exponent)


def _whole_power(algebra: Algebra[Value], base: Value, exponent: Fraction) -> Value:
    if not exponent:
        return algebra.constant(ONE)
    result = base
    for bit in f"{abs(int(exponent)):b}"[1:]:
        result = algebra.multiply(result, result)
        if bit == "1":
            result = algebra.multiply(result, base)
    return result


def _clenshaw(algebra: Algebra[Value], t: Value, coefficients: list[Value]) -> Value:
    minus, twice = algebra.constant(-ONE), algebra.add(t, t)
    near = far = algebra.constant(ZERO)
    for k, coefficient in reversed(list(enumerate(coefficients))):
        step = algebra.add(coefficient, algebra.multiply(minus, far))
        near, far = algebra.add(algebra.multiply(twice if k else t, near), step), near
    return near
