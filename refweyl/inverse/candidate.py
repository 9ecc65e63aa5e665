"""What a method or a refinement found, before it becomes a `Recovery`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from refweyl.expressions.expression import ONE, Expression
from refweyl.inverse.choices.error import ErrorEstimate
from refweyl.model.potentials import Piece
from refweyl.model.result import Method, Nearby
from refweyl.numerics.arrays import Floats
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.numbers import Scalar


class FoundBreak(NamedTuple):
    """A break point on [0, π]. `height` is the size of the jump in the derivative of q that has this `order`.

    The data allow it to be blurred by a kernel of the standard deviation `blur`.
    """

    x: Scalar
    error: Scalar
    order: int
    height: float
    blur: Scalar


@dataclass(frozen=True)
class Candidate:
    """`pieces`, `p`, `w` and `nearby` are in the user's units.

    The rest is of the problem on [0, π], with the data's end on the left.
    """

    method: Method
    pieces: tuple[Piece, ...]
    h: Scalar
    H: Scalar | None
    """None at a Dirichlet end."""
    error: ErrorEstimate | None
    """None where nothing can be said."""
    breaks: tuple[FoundBreak, ...] = ()
    parameters: Mapping[str, Estimate] = field(default_factory=dict)
    shapes: Floats | None = None
    """As in `Selection.shapes`."""
    p: Expression = ONE
    w: Expression = ONE
    nearby: Nearby = ()
