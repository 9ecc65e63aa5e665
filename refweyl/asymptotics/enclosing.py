"""A formula in an arithmetic of enclosures. Where a branch is not decided, the result holds both sides."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from operator import add, mul
from typing import Generic, Protocol, Self, TypeVar

from refweyl.asymptotics.intervals import Interval, Unbounded
from refweyl.expressions.expression import Expression
from refweyl.expressions.node import BRANCHING, COMPARISONS

_HALF = Fraction(1, 2)


class Enclosure(Protocol):
    """A set of functions of x: an `Interval`, or a `Germ`. Each operation holds all results from its sets."""

    def constant(self, value: Interval | Fraction | int) -> Self: ...
    def values(self) -> Interval: ...
    def signs(self) -> Interval: ...
    def __add__(self, other: Self | Fraction | int) -> Self: ...
    def __sub__(self, other: Self | Fraction | int) -> Self: ...
    def __mul__(self, other: Self | Fraction | int) -> Self: ...
    def __neg__(self) -> Self: ...
    def power(self, exponent: Fraction | int) -> Self: ...
    def apply(self, name: str) -> Self: ...
    def hull(self, other: Self, /) -> Self: ...
    def homogeneous(self, function: Callable[[Interval], Interval]) -> Self: ...


Value = TypeVar("Value", bound=Enclosure)


class Enclosing(Generic[Value]):
    """Encloses formulas, given enclosures of x and of π.

    Raises `Unbounded` unless they are real and finite.
    """

    def __init__(self, x: Value, pi: Value) -> None:
        self._x, self._pi = x, pi
        self._known: dict[int, tuple[Expression, Value]] = {}  # The node is kept, so its id stays its own.

    def __call__(self, node: Expression) -> Value:
        if node.rational is not None:
            return self._x.constant(node.rational)
        if not node.operands:
            if node.operator not in ("x", "u", "pi"):
                raise Unbounded("it is written with complex numbers")
            return self._pi if node.operator == "pi" else self._x
        if id(node) not in self._known:
            found = self._branches(node) if node.operator in BRANCHING else self._operation(node)
            self._known[id(node)] = node, found
        return self._known[id(node)][1]

    def unbranched(self, node: Expression) -> Expression:
        """Return the one formula that the node has wherever x is. Raises `Unbounded` if there may be more."""

        def sign(switch: Expression) -> int:
            if (found := self(switch).signs().sign) is None:
                raise Unbounded("it may change its branch")
            return found

        def nearest(argument: Expression) -> int:
            if (found := _floor(self(argument))) is None:
                raise Unbounded("it may change its branch")
            return found

        if node.operator in BRANCHING:
            return self.unbranched(node.branch(sign, nearest))
        has_branches = any(part.operator in BRANCHING for part in node.nodes())
        return Expression(node.operator, tuple(map(self.unbranched, node.operands))) if has_branches else node

    def _operation(self, node: Expression) -> Value:
        operator, (first, *rest) = node.operator, map(self, node.operands)
        if operator in ("+", "*"):
            return reduce(add if operator == "+" else mul, rest, first)
        if operator == "^":
            exponent = node.operands[1].rational
            return (rest[0] * first.apply("log")).apply("exp") if exponent is None else first.power(exponent)
        if operator == "chebyshev":
            # Σ c_k T_k(t) = c_0 + t b_1 - b_2, where b_k = c_k + 2t b_{k+1} - b_{k+2}.
            b1 = b2 = first.constant(0)
            for coefficient in reversed(rest[1:]):
                b1, b2 = coefficient + first * b1 * 2 - b2, b1
            return rest[0] + first * b1 - b2
        if operator in ("sinh", "cosh"):
            return (first.apply("exp") + (-first).apply("exp") * (1 if operator == "cosh" else -1)) * _HALF
        if node.definition is not None:
            return Enclosing(first, self._pi)(node.definition)
        return first.apply(operator)

    def _branches(self, node: Expression) -> Value:
        if node.operator == "if":
            condition, then, otherwise = node.operands
            holds = self._holds(condition)
            return self(then).hull(self(otherwise)) if holds is None else self(then if holds else otherwise)
        first, *rest = map(self, node.operands)
        if node.operator in ("min", "max"):
            return (
                reduce(_larger, rest, first)
                if node.operator == "max"
                else -reduce(_larger, (-one for one in rest), -first)
            )
        if node.operator in ("abs", "sign"):
            sign = first.signs().sign
            if node.operator == "abs":
                return first.homogeneous(abs) if sign is None else first * sign
            return first.constant(-1).hull(first.constant(1)) if sign is None else first.constant(sign)
        whole = _floor(first if node.operator == "floor" else first * rest[0].power(-1))
        share = first.constant(0).hull(first.constant(1))
        if node.operator == "floor":
            return first - share if whole is None else first.constant(whole)
        return rest[0] * share if whole is None else first - rest[0] * whole

    def _holds(self, condition: Expression) -> bool | None:
        """None if it may hold at some x and fail at others."""
        operator, operands = condition.operator, condition.operands
        if operator not in COMPARISONS:
            parts, decisive = set(map(self._holds, operands)), operator == "or"
            return decisive if decisive in parts else None if None in parts else not decisive
        excess = (self(operands[0]) - self(operands[1])).signs() * (1 if ">" in operator else -1)
        if excess.sign is not None:
            return excess.sign > 0 or (excess.sign == 0 and "=" in operator)
        if "=" in operator:
            return True if excess.is_nonnegative else None
        return False if (-excess).is_nonnegative else None


def _larger(first: Value, second: Value) -> Value:
    sign = (first - second).signs().sign
    if sign is None:
        return second + (first - second).homogeneous(Interval.positive_part)
    return first if sign > 0 else second


def _floor(u: Value) -> int | None:
    """The whole part of u, if that is the same at every x."""
    values = u.values()
    if not values.log2 < values.bits:
        return None
    top = math.floor(values.fraction()) if values.log2 > -1 else 0
    for whole in (top, top - 1):
        if (u - whole).signs().is_nonnegative and (u - (whole + 1)).signs().sign == -1:
            return whole
    return None


def on_interval(x: Interval) -> Enclosing[Interval]:
    """Return what encloses formulas for all x in an interval.

    >>> from refweyl.expressions.parser import parse
    >>> on_interval(Interval.of(1, 53).between(1, 9))(parse("3*sin(x)^2 + (x > 2)", ["x"]))
    [0.0, 4.0]
    """
    return Enclosing(x, Interval.pi(x.bits))
