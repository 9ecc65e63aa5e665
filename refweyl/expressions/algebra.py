"""Evaluating an expression in any algebra: each function is reduced to a few primitive operations."""

from collections.abc import Mapping
from fractions import Fraction
from functools import reduce
from typing import Generic, NamedTuple, Protocol, TypeVar

from refweyl.expressions.node import BRANCHING, Leaf, Node

Value = TypeVar("Value")


class Singular(ArithmeticError):
    """An operation is undefined, or not known to be analytic, where it was asked for."""


class TooLarge(Singular):
    """A function has a value, but its argument is beyond what can be worked with."""


class Algebra(Protocol, Generic[Value]):
    """Numbers, discs or power series."""

    def constant(self, leaf: Leaf) -> Value:
        """A rational number, π or i."""

    def add(self, left: Value, right: Value) -> Value:
        """The sum."""

    def multiply(self, left: Value, right: Value) -> Value:
        """The product."""

    def power(self, base: Value, exponent: Fraction) -> Value:
        """A negative or fractional power."""

    def apply(self, name: str, argument: Value) -> Value:
        """A primitive function: exp, log, sin, cos, sinh, cosh, atan, erf or erfc."""

    def sign(self, value: Value) -> int:
        """The sign, which picks a branch."""

    def nearest(self, value: Value) -> int:
        """A whole number that is less than 1 from the value."""


class _Rational(NamedTuple):
    rational: Fraction
    operator: str = "number"


def fold(node: Node, algebra: Algebra[Value], variables: Mapping[str, Value]) -> Value:
    """The value of an expression in `algebra`. A part that is needed twice is evaluated once."""
    return Evaluation(algebra, variables).value(node)


class Evaluation(Generic[Value]):
    """Values in one algebra at one place. Expressions that share a part share its value."""

    def __init__(self, algebra: Algebra[Value], variables: Mapping[str, Value]) -> None:
        self.algebra, self.variables = algebra, variables
        self.known: dict[int, tuple[Node, Value]] = {}  # The node is kept so that its id stays its own.

    def value(self, node: Node) -> Value:
        """The value of an expression."""
        algebra, operator, operands = self.algebra, node.operator, node.operands
        if not operands:
            return self.variables[operator] if operator in self.variables else algebra.constant(node)
        if id(node) in self.known:
            return self.known[id(node)][1]
        if operator in BRANCHING:
            result = self.value(node.branch(self._sign, self._nearest))
        elif operator == "^" and (exponent := operands[1].rational) is not None:
            result = _rational_power(algebra, self.value(operands[0]), exponent)
        elif (definition := node.definition) is not None:
            result = fold(definition, algebra, {"u": self.value(operands[0])})
        else:
            result = _applied(algebra, operator, *map(self.value, operands))
        self.known[id(node)] = node, result
        return result

    def _sign(self, node: Node) -> int:
        return self.algebra.sign(self.value(node))

    def _nearest(self, node: Node) -> int:
        return self.algebra.nearest(self.value(node))


def _applied(algebra: Algebra[Value], operator: str, first: Value, *rest: Value) -> Value:
    if operator in ("+", "*"):
        return reduce(algebra.add if operator == "+" else algebra.multiply, rest, first)
    if operator == "^":
        return algebra.apply("exp", algebra.multiply(rest[0], algebra.apply("log", first)))
    if operator == "chebyshev":
        return _clenshaw(algebra, first, list(rest))
    return algebra.apply(operator, first)


def _rational_power(algebra: Algebra[Value], base: Value, exponent: Fraction) -> Value:
    if exponent.denominator > 1 or exponent == -1:
        return algebra.power(base, exponent)
    return _whole_power(algebra, base if exponent >= 0 else algebra.power(base, Fraction(-1)), exponent)


def _whole_power(algebra: Algebra[Value], base: Value, exponent: Fraction) -> Value:
    """base^|exponent|, by repeated squaring."""
    if not exponent:
        return algebra.constant(_Rational(Fraction(1)))
    result = base
    for bit in f"{abs(int(exponent)):b}"[1:]:
        result = algebra.multiply(result, result)
        if bit == "1":
            result = algebra.multiply(result, base)
    return result


def _clenshaw(algebra: Algebra[Value], t: Value, coefficients: list[Value]) -> Value:
    """Σ c_k T_k(t) = c_0 + t b_1 - b_2, where b_k = c_k + 2t b_{k+1} - b_{k+2}."""
    minus, twice = algebra.constant(_Rational(Fraction(-1))), algebra.add(t, t)
    b1 = b2 = algebra.constant(_Rational(Fraction(0)))
    for k, coefficient in reversed(list(enumerate(coefficients))):
        difference = algebra.add(coefficient, algebra.multiply(minus, b2))
        b1, b2 = algebra.add(algebra.multiply(twice if k else t, b1), difference), b1
    return b1
