"""An exact problem as the floats and the callable that a float64 solver takes."""

import cmath
import math
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import cast, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from refweyl.errors import BadInput
from refweyl.expressions.algebra import Singular, fold
from refweyl.expressions.breaks import Breaks
from refweyl.expressions.evaluate import approximately, try_value
from refweyl.expressions.expression import ZERO, Expression, total
from refweyl.expressions.node import Leaf
from refweyl.expressions.on_arrays import values_at
from refweyl.expressions.parts import Splitting
from refweyl.model.ends import KnownEnd, Periodic, Robin
from refweyl.model.interval import is_infinite
from refweyl.model.pointwise import on_floats
from refweyl.model.problem import Problem
from refweyl.numerics.abridged import AbridgedTuple
from refweyl.numerics.arrays import FLOAT64
from refweyl.numerics.backends import working

_FARTHEST_BREAK = 1000


@dataclass(frozen=True)
class FloatProblem:
    """The interval [a, b], the constants h and H (`math.inf` at a Dirichlet end), and the inner `breaks`.

    Those are where q, p or w may jump or have a kink. An end may be infinite, and a singular one has the
    constant `math.inf`. `tie` is 1 for periodic ends and -1 for antiperiodic ones, and h and H are then nan.
    If the problem is complex, so may h, H and the values of q be; and q then takes a complex x too.
    """

    problem: Problem
    a: float
    b: float
    h: float
    H: float
    breaks: tuple[float, ...]
    tie: int = field(default=0, kw_only=True)

    @overload
    def q(self, x: float) -> float: ...
    @overload
    def q(self, x: ArrayLike) -> NDArray[np.float64]: ...
    def q(self, x: ArrayLike) -> float | NDArray[np.float64]:
        """The potential at a float, or at each entry of an array."""
        if self.problem.is_complex:
            return cast(float, np.vectorize(partial(_value, self.problem.q), [complex])(x)[()])
        return _values(self.problem.q, x)

    @overload
    def p(self, x: float) -> float: ...
    @overload
    def p(self, x: ArrayLike) -> NDArray[np.float64]: ...
    def p(self, x: ArrayLike) -> float | NDArray[np.float64]:
        """The same for p in -(p y')' + q y = λ w y."""
        return _values(self.problem.p, x)

    @overload
    def w(self, x: float) -> float: ...
    @overload
    def w(self, x: ArrayLike) -> NDArray[np.float64]: ...
    def w(self, x: ArrayLike) -> float | NDArray[np.float64]:
        """The same for w."""
        return _values(self.problem.w, x)

    @property
    def left(self) -> tuple[float, float]:
        """A pair (y, p y') at a that meets the left condition."""
        return (0.0, 1.0) if self.h == math.inf else (1.0, self.h)

    @property
    def right(self) -> tuple[float, float]:
        """A pair (y, p y') at b that meets the right condition."""
        return (0.0, 1.0) if math.inf == self.H else (1.0, -self.H)


def in_floats(problem: Problem) -> FloatProblem:
    """Round a problem to float64, and find the points at which it may jump or have a kink.

    Toward an infinite end those are sought up to a distance of 1000.

    >>> p = in_floats(Problem("abs(x - 1)", interval=(0, 2), left="dirichlet", right=3))
    >>> p.q(0.25), p.breaks, p.left, p.right
    (0.75, (1.0,), (0.0, 1.0), (1.0, -3.0))
    """
    problem = problem.for_solver(may_be_complex=True)
    if any(isinstance(end, Robin) and end.varies for end in problem.ends.values()):
        raise BadInput("a problem in floats has no condition that depends on λ; use the exact one")
    if problem.deltas or (isinstance(problem.left_end, Periodic) and problem.left_end.is_complex):
        raise BadInput("a problem in floats has no deltas and no Bloch end; use the exact one")
    (start, end), ends = problem.interval, (problem.left_end, problem.right_end)
    near = next((x for x in problem.interval if not is_infinite(x)), ZERO)
    low, high = (
        near - _FARTHEST_BREAK if is_infinite(start) else start,
        near + _FARTHEST_BREAK if is_infinite(end) else end,
    )
    q = total(list(Splitting()(problem.q)[:2])) if problem.is_complex else problem.q
    with working(64) as ar:
        pieces = Breaks(ar, q, low, high, problem.p, problem.w).pieces()
        breaks = AbridgedTuple(float(ar.export(piece.start)) for piece in pieces[1:])
    tie = ends[0].sign if isinstance(ends[0], Periodic) else 0
    h, H = (math.nan if tie else _constant(one) for one in ends)
    return FloatProblem(problem, float(start), float(end), h, H, breaks, tie=tie)


def _constant(end: KnownEnd) -> float:
    found = approximately(end.constant) if isinstance(end, Robin) else math.inf
    return cast(float, found if found.imag else found.real)


def _values(formula: Expression, x: ArrayLike) -> float | NDArray[np.float64]:
    """Where there is no value it is what float64 gives, such as inf or nan."""

    def exactly(points: NDArray[np.float64]) -> NDArray[np.float64]:
        with np.errstate(all="ignore"):
            found = values_at(FLOAT64, formula, points)
        with working(64) as ar:
            for k in np.flatnonzero(np.isfinite(points)):
                with suppress(Singular):
                    found[k] = float(ar.export(try_value(ar, formula, x=ar.number(float(points[k])))).real)
        return found

    if (points := np.asarray(x, dtype=float)).ndim:
        return on_floats(formula, points, exactly, None)
    return _value(formula, float(points)).real


def _value(formula: Expression, x: complex) -> complex:
    try:
        return fold(formula, _Floats(), {"x": x})
    except (ValueError, OverflowError):
        return math.nan


class _Floats:
    """Python's floats, as an algebra for `fold`. They serve a solver that asks for one x at a time."""

    def constant(self, leaf: Leaf) -> complex:
        return {"pi": math.pi, "i": 1j}[leaf.operator] if leaf.rational is None else float(leaf.rational)

    def add(self, left: complex, right: complex) -> complex:
        return left + right

    def multiply(self, left: complex, right: complex) -> complex:
        return left * right

    def power(self, base: complex, exponent: Fraction) -> complex:
        return math.inf if base == 0 and exponent < 0 else base ** float(exponent)

    def apply(self, name: str, argument: complex) -> complex:
        if name == "log" and argument == 0:
            return -math.inf
        try:
            return getattr(cmath if isinstance(argument, complex) else math, name)(argument)
        except OverflowError:
            return math.copysign(math.inf, argument.real if name == "sinh" else 1)

    def sign(self, value: complex) -> int:
        return (value.real > 0) - (value.real < 0)

    def nearest(self, value: complex) -> int:
        return round(value.real)
