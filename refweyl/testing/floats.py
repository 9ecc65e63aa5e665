"""An exact problem as the floats and the callable that a float64 solver takes."""

import cmath
import math
from dataclasses import dataclass
from fractions import Fraction
from typing import overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from refweyl.expressions.algebra import fold
from refweyl.expressions.breaks import Breaks
from refweyl.expressions.evaluate import approximately
from refweyl.expressions.expression import Expression
from refweyl.model.ends import KnownEnd, Robin
from refweyl.model.problem import Problem, require_standard
from refweyl.numerics.abridged import AbridgedTuple
from refweyl.numerics.backends import working


@dataclass(frozen=True)
class FloatProblem:
    """The interval [a, b], the constants h and H (`math.inf` at a Dirichlet end), and q's inner `breaks`."""

    problem: Problem
    a: float
    b: float
    h: float
    H: float
    breaks: tuple[float, ...]

    @overload
    def q(self, x: float) -> float: ...
    @overload
    def q(self, x: ArrayLike) -> NDArray[np.float64]: ...
    def q(self, x: ArrayLike) -> float | NDArray[np.float64]:
        """The potential at a float, or at each entry of an array."""
        if isinstance(x, float):
            return fold(self.problem.q, _Floats(), {"x": float(x)}).real
        points = np.asarray(x, dtype=float)
        return np.vectorize(self.q, otypes=[float])(points) if points.ndim else self.q(float(points))

    @property
    def left(self) -> tuple[float, float]:
        """A pair (y(a), y'(a)) that meets the left condition."""
        return (0.0, 1.0) if self.h == math.inf else (1.0, self.h)

    @property
    def right(self) -> tuple[float, float]:
        """A pair (y(b), y'(b)) that meets the right condition."""
        return (0.0, 1.0) if math.inf == self.H else (1.0, -self.H)


def in_floats(problem: Problem) -> FloatProblem:
    """Round a problem to float64, and find the points at which q may jump or have a kink.

    >>> p = in_floats(Problem("abs(x - 1)", interval=(0, 2), left="dirichlet", right=3))
    >>> p.q(0.25), p.breaks, p.left, p.right
    (0.75, (1.0,), (0.0, 1.0), (1.0, -3.0))
    """
    require_standard(problem, "in_floats")
    with working(64) as ar:
        pieces = Breaks(ar, problem.q, problem.a, problem.b).pieces()
        breaks = AbridgedTuple(float(ar.export(piece.start)) for piece in pieces[1:])
    a, b = (approximately(end).real for end in problem.interval)
    return FloatProblem(problem, a, b, _constant(problem.left_end), _constant(problem.right_end), breaks)


def _constant(end: KnownEnd) -> float:
    return approximately(end.constant).real if isinstance(end, Robin) else math.inf


class _Floats:
    """Python's floats, as an algebra for `fold`."""

    def constant(self, leaf: Expression) -> complex:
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
        return getattr(cmath if isinstance(argument, complex) else math, name)(argument)

    def sign(self, value: complex) -> int:
        return (value.real > 0) - (value.real < 0)

    def nearest(self, value: complex) -> int:
        return round(value.real)
