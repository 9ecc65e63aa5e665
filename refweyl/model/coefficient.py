"""A coefficient as its users hold it: a formula in x that can be called, and that knows if it is inexact.

A curve that was only sampled, or a q that was recovered from data, is not known exactly. Its formula then
comes with a few others, each moved by one source of error. Arithmetic and changes of variable apply to all
of them alike, so that `problem.q + "2/x^2"` is no more certain than `problem.q`.
"""

import operator
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import overload

from refweyl.expressions.convert import Exact, Exacts, exact
from refweyl.expressions.expression import Expression
from refweyl.expressions.functions import WITH_DELTAS
from refweyl.expressions.parts import is_complex
from refweyl.limits import require_digits
from refweyl.model.interval import Span, places
from refweyl.model.pointwise import AnyArray, FloatArray, Values, is_float_array, on_floats, pointwise
from refweyl.model.values import PointEvaluator
from refweyl.numerics.arithmetic import bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import MpNumber


@dataclass(frozen=True, eq=False, repr=False)
class Potential(Expression):
    """An expression in x that can be called. It compares and hashes as the plain expression does.

    The other operand of its arithmetic may be anything that states a formula, such as text.
    """

    interval: Span | None = None
    """Where it may be called. None is anywhere."""
    nearby: tuple[Expression, ...] = ()
    """The formula as moved by each source of error. An exact one has none."""
    is_sampled: bool = False
    """Whether it comes from a sampled curve. A recovered q is inexact too, but defines a problem as it is."""

    @classmethod
    def of(cls, q: Expression, interval: Span | None = None) -> "Potential":
        """The same expression, with what is known of its errors."""
        errors = (q.nearby, q.is_sampled) if isinstance(q, Potential) else ((), False)
        return cls(q.operator, q.operands, q.rational, interval, *errors)

    @overload
    def __call__(self, x: AnyArray, *, digits: int = 30) -> FloatArray: ...  # type: ignore[overload-overlap]
    @overload
    def __call__(self, x: Exact, *, digits: int = 30) -> MpNumber: ...  # type: ignore[overload-overlap]
    @overload
    def __call__(self, x: Iterable[Exact], *, digits: int = 30) -> list[MpNumber]: ...
    def __call__(self, x: Exacts, *, digits: int = 30) -> Values:
        """To `digits` digits: an `mpmath.mpf` at a number, a list at a list, float64 at a NumPy array.

        A float64 value is within 1e-12 of itself, and nearly always within a few units of its last place.
        Raises `BadInput` at a point where q has no real value, unless it is written with i.

        >>> from refweyl import Problem
        >>> Problem("x^2").q(["1/2", 3])
        [mpf('0.25'), mpf('9.0')]
        """
        bits = bits_for(require_digits(digits)) + GUARD.result

        def exactly(points: Exacts) -> Values:
            with working(bits) as ar:
                evaluator = PointEvaluator(ar)

                def at(point: Expression) -> MpNumber:
                    if self.interval:  # Just beyond an end, a formula such as √(b - x) has no value.
                        (point,) = places(self.interval, point)
                    return evaluator.value(self, point)

                return pointwise(at, points, self.interval)

        if is_float_array(x) and not is_complex(variant(self)):
            return on_floats(self, x, exactly, self.interval)
        return exactly(x)

    def substitute(self, values: Mapping[str, Expression]) -> Expression:
        """This expression with each named variable replaced."""
        return carrying_errors(lambda formula: formula.substitute(values), self)

    def __add__(self, other: Exact) -> "Potential":
        return _calculated(operator.add, self, other)

    def __radd__(self, other: Exact) -> "Potential":
        return _calculated(operator.add, other, self)

    def __sub__(self, other: Exact) -> "Potential":
        return _calculated(operator.sub, self, other)

    def __rsub__(self, other: Exact) -> "Potential":
        return _calculated(operator.sub, other, self)

    def __mul__(self, other: Exact) -> "Potential":
        return _calculated(operator.mul, self, other)

    def __rmul__(self, other: Exact) -> "Potential":
        return _calculated(operator.mul, other, self)

    def __truediv__(self, other: Exact) -> "Potential":
        return _calculated(operator.truediv, self, other)

    def __rtruediv__(self, other: Exact) -> "Potential":
        return _calculated(operator.truediv, other, self)

    def __pow__(self, other: Exact) -> "Potential":
        return _calculated(operator.pow, self, other)


def inexact(formula: Expression, nearby: Iterable[Expression], *, is_sampled: bool) -> Potential:
    """Return the formula, with those that its errors may lead to."""
    return Potential(formula.operator, formula.operands, formula.rational, None, tuple(nearby), is_sampled)


def variant(formula: Expression, source: int | None = None) -> Expression:
    """Return the plain expression, as moved by the source of error with this number if it has one."""
    if not isinstance(formula, Potential):
        return formula
    if source is not None and source < len(formula.nearby):
        return formula.nearby[source]
    return Expression(formula.operator, formula.operands, formula.rational)


def sources_of_error(formulas: Iterable[Expression]) -> range:
    """Return the numbers of the sources of error that any of these formulas has."""
    return range(max((len(one.nearby) for one in formulas if isinstance(one, Potential)), default=0))


def carrying_errors(build: Callable[..., Expression], *parts: Expression) -> Expression:
    """Return `build(*parts)`, which is inexact if one of the parts is."""
    whole = build(*map(variant, parts))
    nearby = [build(*(variant(part, source) for part in parts)) for source in sources_of_error(parts)]
    is_sampled = any(isinstance(part, Potential) and part.is_sampled for part in parts)
    return inexact(whole, nearby, is_sampled=is_sampled) if nearby else whole


def _calculated(operation: Callable[..., Expression], *operands: Exact) -> Potential:
    return Potential.of(carrying_errors(operation, *(exact(one, ["x", WITH_DELTAS]) for one in operands)))
