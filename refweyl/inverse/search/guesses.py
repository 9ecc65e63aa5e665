"""The fit of a formula, from its guess and from other starts, until one meets the data."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from refweyl.errors import DigitsNotReached
from refweyl.inverse.fit import NO_PROBLEM, ParameterStep, gauss_newton
from refweyl.inverse.forward import Linearisation, linearise, nearest_indices
from refweyl.inverse.least_squares import require_enough
from refweyl.inverse.models.formula import Formula
from refweyl.inverse.observations import is_beyond_noise, working_noise
from refweyl.inverse.rows import DataRows, counted
from refweyl.inverse.search.starts import best_smooth, starts
from refweyl.inverse.trial import Trial
from refweyl.progress import track

_SCATTER = np.random.default_rng(0).normal(0, 0.25, (4, 64))
"""Four other starts about the guess, as shares of each parameter. More would seldom find a better minimum."""


@dataclass(frozen=True)
class FormulaFit:
    """A point of the iteration.

    `at` is the linearisation at the formula. `forward` makes one at another trial, given the last.
    """

    formula: Formula
    at: Linearisation
    forward: Callable[[Trial, Linearisation], Linearisation]
    dampings = (0, 1e-8, 1e-6, 1e-4, 1e-3, 1e-2, 0.1, 1, 10, 1e3)
    """They are added to the squared singular values of a Jacobian whose columns have the length 1."""

    @cached_property
    def _step(self) -> ParameterStep[Formula]:
        return self.formula.step(self.at)

    @property
    def has_settled(self) -> bool:
        return self._step.is_negligible(self.at)

    def stepped(self, damping: float) -> Self | None:
        """A step is good if it lowers the sum of squares."""
        model = self._step.taken(damping)
        reached = self.forward(model.trial, self.at)
        before, after = (np.linalg.norm(one.residual / self.at.noise) for one in (self.at, reached))
        return replace(self, formula=model, at=reached) if after < before else None


def best_fit(guess: Formula, rows: DataRows) -> FormulaFit:
    """Return the first fit that meets the data, or else the one that comes nearest."""
    require_enough(len(rows), len(guess.values))
    fits: list[FormulaFit] = []
    for start, indexed in track(_starts(guess, rows), "starts"):
        with suppress(*NO_PROBLEM):
            model = _approached(start, indexed)
            fits.append(gauss_newton(FormulaFit(model, linearise(indexed, model.trial), _exactly)))
            if not is_beyond_noise(fits[-1].at):
                break
    if not fits:
        raise DigitsNotReached(
            "the fit of the model could not start; give a guess that is nearer to the truth"
        )
    return min(fits, key=lambda one: one.at.size(one.at.residual))


def _starts(guess: Formula, rows: DataRows) -> Iterator[tuple[Formula, DataRows]]:
    """Each start has its own indices for the rows.

    1. The guess. The indices of a count come first, since few rows can be met with wrong ones too.
    2. The fit to the lowest rows, and then to twice as many. A high eigenvalue is easily taken for another.
    3. The fit to the linear problem at a smooth q that meets the rows, which has few false minima.
    4. Other values about the guess.
    """
    by_count, own = counted(rows), [at.rows for at in starts(rows, [guess.trial])]
    yield from (
        (guess, one) for one in sorted(own, key=lambda one: bool((one.indices != by_count.indices).any()))
    )

    model = guess
    lowest, count = np.argsort(np.abs(rows.z), kind="stable"), len(guess.values)
    with suppress(*NO_PROBLEM):
        while count < len(rows):
            model, count = (
                _approached(model, nearest_indices(rows.taking(lowest[:count]), model.trial)),
                2 * count,
            )
        yield model, nearest_indices(rows, model.trial)

    is_one_spectrum = (rows.weyl == rows.weyl[0]).all() and not rows.is_of_eigenfunction.any()
    smooth = (
        [] if is_one_spectrum or not guess.family.coefficients.is_standard else best_smooth(rows, guess.trial)
    )
    others = [guess.moved(shares[: len(guess.values)] * guess.sizes) for shares in _SCATTER]
    for at, start in ((one.at, start) for one in smooth for start in (guess, *others)):
        with suppress(*NO_PROBLEM):

            def frozen(trial: Trial, near: Linearisation, at: Linearisation = at) -> Linearisation:
                return _with_slack(at.frozen_at(trial))

            yield gauss_newton(FormulaFit(start, frozen(start.trial, at), frozen)).formula, at.rows
    yield from ((start, by_count) for start in ([] if smooth else others))


def _approached(start: Formula, rows: DataRows) -> Formula:
    """Fit the formula roughly. Far from the answer, no row counts as more accurate than the linearisation."""
    at = _with_slack(linearise(rows, start.trial))
    return gauss_newton(FormulaFit(start, at, lambda trial, near: _with_slack(_exactly(trial, near)))).formula


def _exactly(trial: Trial, near: Linearisation) -> Linearisation:
    return linearise(near.rows, trial, near)


def _with_slack(at: Linearisation) -> Linearisation:
    return replace(at, sigma=working_noise(at))
