"""The last steps of Gauss-Newton, for data that are more accurate than float64.

The residuals come from the direct solver at the working precision, and the derivatives stay in float64. So
each step gains about as many digits as those have, which is 7 to 10.
"""

from collections.abc import Collection
from typing import NamedTuple, Protocol

import numpy as np

from refweyl.inverse.candidate import Candidate
from refweyl.inverse.choices.grid import Floats
from refweyl.inverse.refine.check import Check, Checker, Residuals
from refweyl.inverse.refine.linearise import Linearisation
from refweyl.progress import track

_FIRST_RESIDUAL = -46
"""log₂ of what float64 leaves, relative to the data."""
_BITS_A_STEP = 60
"""How far below its residual a step must be measured: its own gain, and that of the next one."""
_SETTLED = 0.2
"""A step that lowers χ² by less than this, for noise of the size that is left, is not made."""


class Step(NamedTuple):
    """`change` is what the step does to each row. `here` is the model before it, with its errors."""

    change: Floats
    here: Candidate
    following: "Exact"


class Exact(Protocol):
    """A model whose parameters are held at the working precision."""

    @property
    def candidate(self) -> Candidate:
        """The problem, without errors."""

    def step(self, at: Linearisation, residuals: Residuals) -> Step:
        """The linear step that best removes the residuals."""


def polish(
    checker: Checker, model: Exact, at: Linearisation, outliers: Collection[int] = ()
) -> tuple[Candidate, Check]:
    """Step while that gains anything. `at` is the linearisation at the model's float64 values."""
    ar, log_expected = checker.ar, _FIRST_RESIDUAL
    best: tuple[float, Candidate, Check] | None = None
    for _ in track(range(checker.units.digits), "polishing steps"):
        check = checker(model.candidate, log_expected - _BITS_A_STEP)
        residuals = check.residuals(at, outliers)
        step = model.step(at, residuals)
        log_change = ar.log2(residuals.unit) + np.log2(at.size(step.change) + 1e-300)
        if best and log_change > best[0] - 1:
            break
        best = log_change, step.here, check
        left = float(np.mean(((residuals.values + step.change) / residuals.noise) ** 2))
        if ((step.change / residuals.noise) ** 2).sum() < _SETTLED * max(left, 1):
            break
        model, log_expected = step.following, min(round(log_change), log_expected)
    assert best is not None
    return best[1:]
