"""The value of a formula that has no branches: on a ball, on a complex box, or as a power series."""

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from operator import add, mul
from typing import Any, Generic, TypeVar

from flint import acb, arb, arb_poly, arb_series, ctx, fmpq

from refweyl.expressions.expression import Expression, number
from refweyl.proof.balls import Ball, Unproved

Value = TypeVar("Value")


class NotAnalytic(Unproved):
    """A formula may have a pole or a branch point where it was asked for."""


class Walk(Generic[Value]):
    """Evaluates formulas at `x`, each shared part once. A subclass says what the operations are."""

    def __init__(self, x: Value) -> None:
        self._x = x
        self._known: dict[int, tuple[Expression, Value]] = {}  # The node is kept, so its id stays its own.

    def __call__(self, node: Expression) -> Value:
        if not node.operands:
            return self._x if node.operator in ("x", "u") else self.leaf(node)
        if id(node) not in self._known:
            self._known[id(node)] = node, self._combined(node)
        return self._known[id(node)][1]

    def _combined(self, node: Expression) -> Value:
        operator, (first, *rest) = node.operator, map(self, node.operands)
        if operator in ("+", "*"):
            return reduce(add if operator == "+" else mul, rest, first)
        if operator == "^":
            return self.power(first, node.operands[1])
        if operator == "chebyshev":
            return self._chebyshev(first, rest)
        return self.function(node, first)

    def _chebyshev(self, t: Any, coefficients: Sequence[Value]) -> Value:
        """Σ c_k T_k(t) = c_0 + t b_1 - b_2, where b_k = c_k + 2t b_{k+1} - b_{k+2}."""
        b1: Any = self.leaf(number(0))
        b2, minus, twice = b1, self.leaf(number(-1)), t + t
        for c in reversed(coefficients[1:]):
            b1, b2 = twice * b1 + b2 * minus + c, b1
        return t * b1 + b2 * minus + coefficients[0]

    def leaf(self, node: Expression) -> Value:
        """A rational number, π or i."""
        raise NotImplementedError

    def power(self, base: Value, exponent: Expression) -> Value:
        """The principal power."""
        raise NotImplementedError

    def function(self, call: Expression, argument: Value) -> Value:
        """The function that `call` names."""
        raise NotImplementedError


class Analytic(Walk[Any]):
    """On an `arb`, an `acb` or an `arb_series`. If the value is finite, the formula is analytic there."""

    def leaf(self, node: Expression) -> Ball:
        if node.rational is not None:
            return ball_of(node.rational)
        if node.operator != "pi":
            raise Unproved("a real quantity is written with complex numbers")
        return arb.pi()

    def power(self, base: Any, exponent: Expression) -> Any:
        p = exponent.rational
        if p is None or p.denominator > 1:
            return (self(exponent) * self.logarithm(base)).exp()
        if p < 0:
            if _constant_term(base).contains(0):
                raise NotAnalytic("it may divide by zero")
            base = 1 / base
        return whole_power(base, abs(int(p))) if p else arb(1)

    def logarithm(self, u: Any) -> Any:
        """The principal logarithm, away from its cut."""
        at = _constant_term(u)
        if not (at.real > 0 or not at.imag.contains(0)):
            raise NotAnalytic("it may take a root or the logarithm of zero")
        return u.log()

    def function(self, call: Expression, argument: Any) -> Any:
        name, is_series = call.operator, isinstance(argument, arb_series)
        if name == "log":
            return self.logarithm(argument)
        if name in ("tanh", "sech") and not is_series:  # Their definitions lose a steep step on a wide box.
            return self._finite(getattr(argument, name)())
        if call.definition is not None:
            return type(self)(argument)(call.definition)
        if name in ("sinh", "cosh") and is_series:
            return (argument.exp() + (-argument).exp() * (1 if name == "cosh" else -1)) / 2
        is_complex = isinstance(argument, acb)
        if name == "atan" and is_complex and argument.real.contains(0) and not abs(argument.imag) < 1:
            raise NotAnalytic("it may meet the cut of the arctangent")
        return self._finite(getattr(argument, name)())

    def _finite(self, value: Any) -> Any:
        """So that no later operation can hide a pole, as 1/∞ or 0·∞ might."""
        if not _constant_term(value).is_finite():
            raise NotAnalytic("it may be infinite")
        return value


class _Complex(Analytic):
    """For a constant, which may be complex and may lie on the cut of the logarithm."""

    def leaf(self, node: Expression) -> acb:
        return acb(0, 1) if node.operator == "i" else acb(super().leaf(node))

    def logarithm(self, u: acb) -> acb:
        return self._finite(u.log())


def ball_of(rational: Fraction) -> arb:
    """A rational number."""
    return arb(fmpq(rational.numerator, rational.denominator))


def whole_power(base: Any, exponent: int) -> Any:
    """For an exponent of at least 1. `**` is not a number for a ball that holds 0."""
    half = whole_power(base * base, exponent // 2) if exponent > 1 else None
    return base if half is None else half * base if exponent % 2 else half


def complex_constant(formula: Expression) -> Ball:
    """The value of a constant, as an `arb` if it is evidently real."""
    value = acb(_Complex(None)(formula))
    return value.real if value.imag.is_zero() else value


def taylor(formula: Expression, centre: arb, radius: arb | int, length: int) -> arb_poly:
    """The first `length` Taylor coefficients in t at x = centre + radius·t, for any centre in the ball."""
    before, ctx.cap = ctx.cap, length
    try:
        found = Analytic(arb_series([centre, radius], prec=length))(formula)
    finally:
        ctx.cap = before
    return arb_poly(found.coeffs() if isinstance(found, arb_series) else [found]).truncate(length)


def _constant_term(value: Any) -> Ball:
    return value[0] if isinstance(value, arb_series) else value
