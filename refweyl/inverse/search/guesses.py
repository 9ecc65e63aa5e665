"""The fit of a formula, from its guess and from other starts, until one meets the data."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from refweyl.errors import DigitsNotReached
from refweyl.inverse.fit import NO_PROBLEM, LeastSquares, gauss_newton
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


def best_fit(guess: Formula, rows: DataRows) -> LeastSquares[Formula]:
    """Return the first fit that meets the data, or else the one that comes nearest."""
    require_enough(len(rows), len(guess.values))
    fits: list[LeastSquares[Formula]] = []
    for start, indexed in track(_starts(guess, rows), "starts"):
        with suppress(*NO_PROBLEM):
            model = _approached(start, indexed)
            fits.append(gauss_newton(LeastSquares(model, linearise(indexed, model.trial), _exactly)))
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
    by_count, own = counted(rows), []
    with suppress(*NO_PROBLEM):
        own = [at.rows for at in starts(rows, [guess.trial])]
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

            yield gauss_newton(LeastSquares(start, frozen(start.trial, at), frozen)).model, at.rows
    yield from ((start, by_count) for start in ([] if smooth else others))


def _approached(start: Formula, rows: DataRows) -> Formula:
    """Far from the answer no row counts as more accurate than the linearisation is."""
    at = _with_slack(linearise(rows, start.trial))
    return gauss_newton(LeastSquares(start, at, lambda trial, near: _with_slack(_exactly(trial, near)))).model


def _exactly(trial: Trial, near: Linearisation) -> Linearisation:
    return linearise(near.rows, trial, near)


def _with_slack(at: Linearisation) -> Linearisation:
    return replace(at, sigma=working_noise(at))
