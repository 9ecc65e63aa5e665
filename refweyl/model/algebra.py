"""Evaluating an expression in any algebra: each function is reduced to a few primitive operations."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import reduce
from typing import Generic, Protocol, TypeVar

from refweyl.model.expression import COMPARISONS, ONE, PI, ZERO, Expression, combine, number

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
"""Functions of u in terms of the primitive ones: exp, log, sin, cos, sinh, cosh, atan, erf and powers."""

BRANCHING = ("if", "abs", "sign", "min", "max")


class Singular(ArithmeticError):
    """An operation is undefined, or not known to be analytic, where it was asked for."""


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


def fold(node: Expression, algebra: Algebra[Value], variables: Mapping[str, Value]) -> Value:
    """The value of an expression in `algebra`."""
    operator, operands = node.operator, node.operands
    if not operands:
        return variables[operator] if operator in variables else algebra.constant(node)
    if operator in BRANCHING:
        return fold(branch(node, lambda g: algebra.sign(fold(g, algebra, variables))), algebra, variables)
    first = fold(operands[0], algebra, variables)
    if operator == "^" and (exponent := operands[1].rational) is not None:
        if exponent.denominator > 1 or exponent == -1:
            return algebra.power(first, exponent)
        return _whole_power(algebra, first if exponent >= 0 else algebra.power(first, Fraction(-1)), exponent)
    rest = [fold(operand, algebra, variables) for operand in operands[1:]]
    if operator == "^":
        return algebra.apply("exp", algebra.multiply(rest[0], algebra.apply("log", first)))
    if operator in ("+", "*"):
        return reduce(algebra.add if operator == "+" else algebra.multiply, rest, first)
    if operator == "chebyshev":
        return _clenshaw(algebra, first, rest)
    if operator in DEFINITIONS:
        return fold(DEFINITIONS[operator], algebra, {"u": first})
    return algebra.apply(operator, first)


def branch(node: Expression, sign: Callable[[Expression], int]) -> Expression:
    """The branch that an if, abs, sign, min or max takes, where `sign` gives the sign of an expression."""
    operator, operands = node.operator, node.operands
    if operator == "if":
        return operands[1] if _holds(operands[0], sign) else operands[2]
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
