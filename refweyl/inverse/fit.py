"""The one damped iteration of Gauss and Newton. Each kind of fit plugs its own step into it, as an `Iterate`.

PriorFit, here           A model with a prior solves each linear problem anew, and goes a part of the way
models.pieces.PiecesFit  The break points move, within one linear problem
search.guesses           A formula's parameters take the steps of Levenberg and Marquardt
models.expansion         An answer without breaks is corrected with an exact Jacobian
check.Polishing          The parameters of any model are corrected with exact residuals
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, NamedTuple, Protocol, Self, TypeVar

import numpy as np

from refweyl.direct.engine import OutOfRange
from refweyl.errors import BadInput, DigitsNotReached
from refweyl.inverse.candidate import Candidate
from refweyl.inverse.forward import Linearisation, linearise
from refweyl.inverse.trial import Trial, between
from refweyl.numerics.arrays import Floats

NO_PROBLEM = (OutOfRange, BadInput, DigitsNotReached, np.linalg.LinAlgError)
"""What a step raises if it leads to no problem that can be solved."""
ALWAYS_SAFE = 0.05
"""An error of the linearisation, in the unit of q, that is small beside the spacing of any eigenvalues."""
QUICK_STEPS = 5
"""A fit that is only being tried, or that starts near its answer, gets so many steps."""
MOST_STEPS = 25
"""A fit that converges takes 3 to 10."""
_NEGLIGIBLE = 0.2
"""A step is negligible below this share of the noise, or of a residual that is larger."""
_COARSER = 4
"""The rounding is raised by this factor each time, so that a few steps end a wandering."""
_SMALL_GAIN = 0.1
"""A correction that lowers χ² by less than this is a third of a standard deviation, and is not made."""


class Iterate(Protocol):
    """A point of the iteration, with the linear problem there."""

    @property
    def has_settled(self) -> bool:
        """Whether a further step would gain nothing."""

    @property
    def dampings(self) -> Sequence[float]:
        """Those that are tried, from the longest step to the shortest."""

    def stepped(self, damping: float) -> Self | None:
        """Return the point that a damped step leads to, or None if it is not as good as it promised to be."""


Point = TypeVar("Point", bound=Iterate)


def gauss_newton(point: Point, steps: int = MOST_STEPS) -> Point:
    """Take the longest good step each time, and return the point at which that ends."""
    for _ in range(steps):
        following = None
        with suppress(*NO_PROBLEM):
            tries = (_tried(point, damping) for damping in (() if point.has_settled else point.dampings))
            following = next(filter(None, tries), None)
        if following is None:
            break
        point = following
    return point


def _tried(point: Point, damping: float) -> Point | None:
    try:
        return point.stepped(damping)
    except NO_PROBLEM:
        return None


class Solved(Protocol):
    """The best that a model with a prior can do for one linearisation."""

    @property
    def trial(self) -> Trial: ...


Answer = TypeVar("Answer", bound=Solved)


class Outcome(NamedTuple, Generic[Answer]):
    """A model's answer, the linearisation at it, and whether the iteration had settled there."""

    answer: Answer
    at: Linearisation
    has_settled: bool


@dataclass(frozen=True)
class PriorFit(Generic[Answer]):
    """`solve` takes a linearisation and its own last answer. `outcome` is that of the last whole step.

    A damped step ends at a problem that need not be of the model's form. It serves only to linearise at.
    """

    solve: Callable[[Linearisation, Answer], Answer]
    last: Answer
    at: Linearisation
    outcome: Outcome[Answer] | None = None
    dampings = tuple(0.5**k for k in range(8))
    """Shares of the way."""

    @property
    def has_settled(self) -> bool:
        return self.outcome is not None and self.outcome.has_settled

    @cached_property
    def _goal(self) -> tuple[Answer, Floats]:
        answer = self.solve(self.at, self.last)
        return answer, self.at.predicted(answer.trial) - self.at.residual

    def stepped(self, damping: float) -> Self | None:
        """A step is good if the linearisation held. It settles if it hardly changed the residual.

        Each step meets new rounding. Where that moves q so far that the step's second order shows, the
        residual wanders instead of falling, and the rounding is taken as coarser.
        """
        at, (answer, change), outcome = self.at, self._goal, self.outcome
        reached = linearise(
            at.rows, answer.trial if damping == 1 else between(at.trial, answer.trial, damping), at
        )
        error = reached.residual - at.residual - damping * change
        if at.size(error) > max(damping * at.size(change) / 2, ALWAYS_SAFE):
            return None
        if damping == 1:
            changes = error, reached.residual - at.residual
            has_settled = all(_is_negligible(one, reached) for one in changes)
            if outcome and not has_settled and _wanders(at, reached):
                reached = replace(reached, coarseness=_COARSER * reached.coarseness)
            outcome = Outcome(answer, reached, has_settled)
        return replace(self, last=answer, at=reached, outcome=outcome)


def fit_with_prior(
    solve: Callable[[Linearisation, Answer], Answer],
    start: Answer,
    at: Linearisation,
    steps: int = MOST_STEPS,
) -> Outcome[Answer]:
    """Return a model with a prior, fitted from `at`. Raises `OutOfRange` if no whole step could be taken."""
    if (outcome := gauss_newton(PriorFit(solve, start, at), steps).outcome) is None:
        raise OutOfRange
    return outcome


def _wanders(at: Linearisation, reached: Linearisation) -> bool:
    """Whether the residual has not halved, though its square is below the rounding."""
    before = at.size(at.residual)
    return before**2 < at.size(at.rounding) and at.size(reached.residual) > before / 2


def _is_negligible(change: Floats, at: Linearisation) -> bool:
    left = np.minimum(
        at.size(at.residual) * at.scale, np.sqrt(np.mean((at.residual / at.noise) ** 2)) * at.noise
    )
    return bool(np.mean((change / np.hypot(at.noise, left)) ** 2) <= _NEGLIGIBLE**2)


Corrected = TypeVar("Corrected", covariant=True)


class ParameterStep(NamedTuple, Generic[Corrected]):
    """The correction of a model's parameters. `change` is what it does to each row, to first order."""

    change: Floats
    taken: Callable[[float], Corrected]
    """Given a damping, it returns the corrected model."""
    answer: Callable[[], Candidate]
    """It returns the model before the step, with its errors."""

    def is_negligible(self, at: Linearisation) -> bool:
        """Whether it is far within the parameters' uncertainty, for noise of the size that it leaves."""
        left = float(np.mean(((at.residual + self.change) / at.noise) ** 2))
        return bool(((self.change / at.noise) ** 2).sum() < _SMALL_GAIN * max(left, 1))


class Parametric(Protocol):
    """A model whose parameters are held at the working precision."""

    @property
    def candidate(self) -> Candidate:
        """Its problem exactly, without errors."""

    def step(self, at: Linearisation, log_unit: int = 0) -> ParameterStep[Self]:
        """Return the step that best removes the residuals, which are in the unit 2^log_unit."""
