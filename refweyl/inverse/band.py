"""The error of an answer, from all the models that the data can't rule out."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from refweyl.inverse.choices.grid import GRID
from refweyl.inverse.trial import Trial
from refweyl.numerics.arrays import Floats

X: Floats = (GRID + 1) * np.pi / 2
"""The grid on [0, π]. An array of errors or variances has an entry for q at each, and then for h and H."""
SIGMAS = 3.0
"""An error is this many standard deviations. It must hold at every x, and no prior is quite the true one."""

_TEMPER = 0.45
"""A model weighs as its evidence to this power.

None of the priors is the true one, so 1 would be too sure.
"""
RULED_OUT = 24.0
"""A model whose log evidence is this far below the best is left out of the band."""
_DRAWS = 32
"""They give a standard deviation to about an eighth."""


@dataclass(frozen=True)
class Posterior:
    """What one model says of some quantities, such as q on the grid, h and H."""

    log_evidence: float
    mean: Floats
    variance: Floats
    draws: Floats | float = 0.0
    """Random deviations from the mean, as columns. They show how the errors at different x go together."""


def on_grid(trial: Trial) -> Floats:
    """q on the grid, and then h and H."""
    return np.append(trial.q(X), [trial.h, trial.H if trial.H < np.inf else 0])


def weights_of(log_evidences: Sequence[float]) -> Floats:
    """The weight of each model. They add up to 1."""
    weights: Floats = np.exp(_TEMPER * (np.array(log_evidences) - max(log_evidences)))
    return weights / weights.sum()


def spread(answer: Floats, posteriors: Sequence[Posterior]) -> Floats:
    """The root mean square distance of the truth from the answer, over all the models."""
    squares = np.array([one.variance + abs(one.mean - answer) ** 2 for one in posteriors])
    found: Floats = np.sqrt(weights_of([one.log_evidence for one in posteriors]) @ squares)
    return found


def draws_of(*factors: Floats) -> Floats:
    """Seeded draws, whose covariance is the sum of each factor times its transpose."""
    whole = np.hstack(factors)
    return whole @ np.random.default_rng(0).standard_normal((whole.shape[1], _DRAWS))


def shapes(answer: Floats, posteriors: Sequence[Posterior]) -> Floats:
    """Draws of the truth's distance from the answer, over all the models."""
    weights = weights_of([one.log_evidence for one in posteriors])
    signs = np.random.default_rng(0).choice([-1, 1], (len(posteriors), 2, _DRAWS))
    total = np.zeros((len(answer), _DRAWS))
    for weight, one, (first, second) in zip(weights, posteriors, signs, strict=True):
        total += np.sqrt(weight) * (first * one.draws + np.outer(one.mean - answer, second))
    return total


def typical_draw(answer: Floats, posteriors: Sequence[Posterior]) -> Floats:
    """The distance of the truth from the answer that has the median size, among the draws of all models.

    It comes from one model. A sum over all, as in `shapes`, would always be as rough as the roughest.
    """
    draws = np.hstack([(one.mean - answer)[:, None] + one.draws for one in posteriors])
    weights = np.repeat(weights_of([one.log_evidence for one in posteriors]), _DRAWS) / _DRAWS
    order = np.argsort(abs(draws[:-2]).max(axis=0))
    return draws[:, order[np.searchsorted(np.cumsum(weights[order]), 1 / 2)]]


def band(
    answer: Floats, posteriors: Sequence[Posterior], jumps: Iterable[tuple[float, float]] = ()
) -> Floats:
    """The errors of q on the grid, h and H.

    `jumps` are places with their errors, within which q is not judged.

    Between two places of the grid the error may be the larger of theirs, as it is beside a break.
    """
    errors = SIGMAS * spread(answer, posteriors)
    is_judged = np.all([np.abs(X - x) > error for x, error in jumps] or [X >= 0], axis=0)
    in_q = np.interp(X, X[is_judged], errors[:-2][is_judged]) if is_judged.any() else errors[:-2]
    return np.append(sliding_window_view(np.pad(in_q, 1, mode="edge"), 3).max(axis=1), errors[-2:])
