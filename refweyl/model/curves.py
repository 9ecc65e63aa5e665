"""A recovered function and the true one as columns of floats, ready to be drawn."""

import cmath
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Protocol, TypeAlias, TypeGuard, cast

from refweyl import drawing
from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, exact
from refweyl.expressions.evaluate import approximately
from refweyl.expressions.expression import Expression
from refweyl.model.interval import Span, places, share_of
from refweyl.model.potentials import AnyPotential
from refweyl.model.problem import Problem, Recovered
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.numbers import MpNumber

if TYPE_CHECKING:
    from matplotlib.axes import Axes

AnyTruth: TypeAlias = Problem | Recovered | AnyPotential | Callable[[float], Exact]
"""What to compare with: a problem's q, anything that `Problem` takes for q, or a Python function."""

PLOTTED_POINTS = 201
"""More points draw finer detail. Each costs one evaluation at the result's full precision."""
_BESIDE = 1e-9
"""How near to a break point q is drawn, as a share of the interval: unseen, but above rounding."""


class BreakPoint(Protocol):
    """What is needed of a result's `Break`."""

    @property
    def x(self) -> MpNumber: ...
    @property
    def error(self) -> MpNumber: ...
    @property
    def order(self) -> int: ...


def plotted_points(interval: Span, breaks: Sequence[BreakPoint] = ()) -> list[Expression]:
    """Evenly spaced points, and one on each side of every break point, but none on it.

    The error of q rises by a jump's height at the jump's x ± error, so those places get two points as well.
    """
    a, b = interval
    edges = []
    for one in breaks:
        centre, width = share_of(interval, one.x), float(one.error) / float(b - a)
        edges.append(centre)
        if one.order == 0 and width > 2 * _BESIDE:
            edges += [centre - width, centre + width]

    even = {k / (PLOTTED_POINTS - 1): x for k, x in enumerate(places(interval, count=PLOTTED_POINTS))}
    points = {
        share: x
        for share, x in even.items()
        if share in (0, 1) or all(abs(share - edge) > _BESIDE for edge in edges)
    }
    beside = [edge + side * _BESIDE for edge in edges for side in (-1, 1)]
    points |= {share: a + (b - a) * Fraction(share) for share in beside if 0 < share < 1}
    return [points[share] for share in sorted(points)]


@dataclass(frozen=True)
class RecoveredCurve:
    """The function `name` at `points` that run from one end of the interval to the other."""

    name: str
    points: Sequence[Expression]
    estimates: Sequence[Estimate]
    error_kind: str
    units: Mapping[str, str]
    """Those of "x" and of `name`, where they are known."""
    breaks: Sequence[BreakPoint] = ()

    @property
    def x(self) -> list[float]:
        """The points."""
        return [float(point) for point in self.points]

    @property
    def errors(self) -> list[float]:
        """The error at each point."""
        return [float(estimate.error) for estimate in self.estimates]

    def draw(self, ax: "Axes | None" = None, truth: AnyTruth | None = None) -> "Axes":
        """Draw the curve in the band of its error, on `ax` or in a new figure, and return the axes."""
        values = [complex(estimate.value) for estimate in self.estimates]
        is_complex = any(one.imag for one in values)
        true_values = [] if truth is None else _true_values(truth, self.points, is_complex)
        panel = drawing.one_panel(ax)
        for part, label in (("real", "Re "), ("imag", "Im ")) if is_complex else [("real", "")]:
            drawing.draw_band(
                panel,
                self.x,
                [getattr(one, part) for one in values],
                self.errors,
                name=self.name,
                units=self.units,
                error_kind=self.error_kind,
                truth=None if truth is None else [getattr(one, part) for one in true_values],
                breaks=[
                    drawing.BreakMark(float(one.x), float(one.error), one.order == 0) for one in self.breaks
                ],
                label=f"{label}{self.name}" if label else "recovered",
            )
        return panel


def _true_values(truth: AnyTruth, points: Sequence[Expression], is_complex: bool) -> list[complex]:
    """The truth at each point. NaN, which leaves a gap in the line, stands where it has no value."""
    function = _as_function(truth, (points[0], points[-1]))
    values, cause = [], "it is not real"
    for point in points:
        try:
            found = function(point)
            values.append(found if is_complex or not found.imag else complex(math.nan))
        except (BadInput, ArithmeticError, ValueError) as error:
            values.append(complex(math.nan, math.nan))
            cause = str(error)
    if all(map(cmath.isnan, values)):
        raise BadInput(f"the truth has no real value from {points[0]} to {points[-1]}: {cause}")
    return values


def _is_python_function(truth: AnyTruth) -> TypeGuard[Callable[[float], Exact]]:
    """Formulas may be callable too: our own, and sympy's, which have `free_symbols`."""
    return callable(truth) and not isinstance(truth, Expression) and not hasattr(truth, "free_symbols")


def _as_function(truth: AnyTruth, interval: Span) -> Callable[[Expression], complex]:
    if _is_python_function(truth):
        return lambda x: approximately(exact(truth(float(x))))
    if isinstance(truth, Problem):
        problem = truth
    else:
        problem = Problem(cast("AnyPotential | Recovered", truth), interval=interval)

    def q(x: Expression) -> complex:
        share_of(problem.interval, x)  # A problem says nothing outside its own interval.
        return approximately(problem.q.substitute({"x": x}))

    return q
