"""The one iteration that fits every model: linearise the direct problem, solve for the model, and repeat."""

from collections.abc import Callable
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from refweyl.inverse.choices.grid import Floats
from refweyl.inverse.refine.linearise import Linearisation, linearise
from refweyl.inverse.refine.shooting import OutOfRange
from refweyl.inverse.refine.trial import Trial, between

_MOST_STEPS = 25
"""A fit that converges takes 3 to 10."""
_SHARES = 0.5 ** np.arange(8)
"""Of a step, tried in turn."""
ALWAYS_SAFE = 0.05
"""An error of the linearisation, in the unit of q, that is small beside the spacing of any eigenvalues."""
_NEGLIGIBLE = 0.2
"""The share of the noise, or of a larger residual, to which the linearisation must hold in the end."""


class Solved(Protocol):
    """The best that a model can do for one linearisation."""

    @property
    def trial(self) -> Trial: ...


Answer = TypeVar("Answer", bound=Solved)


class Outcome(NamedTuple, Generic[Answer]):
    """A model's answer, the linearisation at it, and whether the iteration had settled there."""

    answer: Answer
    at: Linearisation
    has_settled: bool


def gauss_newton(
    solve: Callable[[Linearisation, Answer], Answer],
    start: Answer,
    at: Linearisation,
    steps: int = _MOST_STEPS,
) -> Outcome[Answer]:
    """Iterate from the linearisation `at`. `solve` takes a linearisation and its own last answer.

    1. Solve the linear problem.
    2. Go toward its solution as far as the linearisation holds. The point reached need not be of the model's
       form, since it only serves for the next linearisation.
    3. Stop when a whole step hardly changed the residual, and was predicted not to.

    Raises `OutOfRange` if no whole step could be taken.
    """
    answer, last = start, None
    for _ in range(steps):
        answer = solve(at, answer)
        share, reached, error = _step(at, answer.trial)
        if share == 1:
            changes = error, reached.residual - at.residual
            last = Outcome(answer, reached, all(_is_negligible(change, reached) for change in changes))
            if last.has_settled:
                break
        at = reached
    if last is None:
        raise OutOfRange
    return last


def _step(at: Linearisation, goal: Trial) -> tuple[float, Linearisation, Floats]:
    """The share of the way that is taken, the linearisation there, and the error of the one before."""
    change = at.predicted(goal) - at.residual
    for share in _SHARES:
        try:
            reached = linearise(at.measurements, goal if share == 1 else between(at.trial, goal, share), at)
        except OutOfRange:
            continue
        error = reached.residual - at.residual - share * change
        if at.size(error) <= max(share * at.size(change) / 2, ALWAYS_SAFE):
            return share, reached, error
    raise OutOfRange


def _is_negligible(change: Floats, at: Linearisation) -> bool:
    """Whether a change in the rows is small beside their noise, or beside a residual that is larger."""
    allowed = np.hypot(
        at.noise, np.minimum(at.size(at.residual) * at.scale, _rms(at.residual / at.noise) * at.noise)
    )
    return _rms(change / allowed) <= _NEGLIGIBLE


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))
