"""Where Gauss-Newton starts. The problem is not convex, so one start may not do."""

import math
from bisect import insort
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import numpy as np

from refweyl.direct.engine import OutOfRange
from refweyl.inverse.band import RULED_OUT, Posterior
from refweyl.inverse.fit import MOST_STEPS, QUICK_STEPS, Outcome
from refweyl.inverse.forward import Linearisation, linearise, nearest_indices
from refweyl.inverse.models.smooth import SmoothFits, fit_smooth, smooth_fits
from refweyl.inverse.rows import DataRows, Kind, counted
from refweyl.inverse.search.hidden import rising, with_hidden_state
from refweyl.inverse.search.indices import has_values, other_starts, with_lower_ground_state
from refweyl.inverse.trial import Curve, Trial

_CONTINUED = 100
"""How many times their length two spectra are continued for a product."""
_OF_PRODUCT = 0.02
"""About the relative error that this leaves in a norming constant."""
_FAINT = 0.03
"""The ground state is faint at the data's end if the noise, times its norming constant, is above this."""
_LEAST_HIDDEN = 20
"""A state is hidden from that end if its norming constant is above this. For q = 0 the largest is π."""
_REPELLING = 2.0
"""An end with this H keeps any state away from itself, and still shows in the data."""
_FARTHER = (1.5, 4.0)
"""The rises in its logarithm that are then tried. Each stands for a range of about 2."""
_HELD = 0.2
"""How closely that logarithm is held."""


def starts(rows: DataRows, trials: Sequence[Trial]) -> list[Linearisation]:
    """A linearisation at each trial, for each likely way to give the rows their indices.

    The closest is first.

    The indices are those of the trial's nearest eigenvalues, or those of a count.
    """
    found = []
    for given in trials:
        trial = replace(
            given, h=given.h if rows.h is None else rows.h, H=given.H if rows.H is None else rows.H
        )
        with suppress(OutOfRange):
            nearest, by_count = nearest_indices(rows, trial), counted(rows)
            found.append(linearise(by_count, trial))
            if nearest.is_in_order() and (nearest.indices != by_count.indices).any():
                found.append(linearise(nearest, trial))
    return sorted(found, key=lambda at: at.size(at.residual))


def best_smooth(rows: DataRows, first: Trial | None) -> list[Outcome[SmoothFits]]:
    """The best smooth fit, if any can be made, and perhaps a runner-up.

    The starts are `first`, q = 0, and the constant that suits the values best.

    1. A fit that is smooth and meets the data ends the search.
    2. A rough one may owe that to wrong indices, so starts with other indices get a look.
    3. If none meets the data, a high wall is tried. A hidden state is tried for a rough fit too.
    4. A rough fit may bind a state to the far end that belongs in a well. So H is held above 0 for a while.
    5. If none meets the data, a ground state that the best one skips is tried lower down.
    6. The runner-up is the best of another kind, if the data leave it open or if no fit meets them.
    """
    flat = Trial(Curve.whole(np.zeros(1)), rows.h or 0.0, rows.H or 0.0)
    of_well = _from_norming_constants(rows, flat)
    usual = starts(rows, [of_well] if of_well else [first, flat] if first else [flat])

    fits = _Fits()
    for at in chain(usual, filter(fits.could_be_bettered, other_starts(rows))):
        if not fits.meet_data:
            fits.add_from(at)
        elif not fits.best.answer.is_rough(0):
            break
        elif not _has_same_indices(at, fits.best.at) and _looks_better(at, fits.best):
            fits.add_from(at)
    for at in [] if fits.meet_data else starts(rows, rising(rows))[:1]:
        fits.add_from(at)
    if of_well or not fits.meet_data or fits.best.answer.is_rough(0):
        for at in [one for trials in with_hidden_state(rows) for one in starts(rows, trials)[:1]]:
            if not fits.meet_data or _looks_better(at, fits.best):
                fits.add_from(at)
    if not fits.ranked:
        return []
    at = fits.best.at
    if rows.H is None and at.trial.H < 0 and has_values(rows) and fits.best.answer.is_rough(0):
        with suppress(OutOfRange, np.linalg.LinAlgError):
            held = fit_smooth(linearise(replace(at.rows, H=_REPELLING), replace(at.trial, H=_REPELLING)))
            fits.add_from(linearise(at.rows, held.at.trial))
    lower = with_lower_ground_state(fits.best.at.rows)
    while not fits.meet_data and (start := next(lower, None)):
        fits.add_from(start)
    least = fits.ranked[0][0] - RULED_OUT if fits.meet_data else -math.inf
    others = [one for standing, one in fits.ranked if standing > least and _differs(one.at, fits.best.at)]
    return [fits.best, *others[:1]]


class _Fits:
    """The smooth fits so far, each with its standing. The best is first."""

    def __init__(self) -> None:
        self.ranked: list[tuple[float, Outcome[SmoothFits]]] = []

    @property
    def best(self) -> Outcome[SmoothFits]:
        return self.ranked[0][1]

    @property
    def meet_data(self) -> bool:
        return bool(self.ranked) and _meets_data(self.best)

    def could_be_bettered(self, at: Linearisation) -> bool:
        """One that has settled with these indices won't be bettered from another constant."""
        return not (self.ranked and self.best.has_settled and _has_same_indices(at, self.best.at))

    def add_from(self, at: Linearisation) -> None:
        """A fit that takes the data for noisy may just be stuck: a well in the wrong place misses by little.

        So its start is tried again, with the noise held as stated until the fit has settled.
        """
        with suppress(OutOfRange, np.linalg.LinAlgError):
            if not _meets_data(self._added(at)):
                self._added(fit_smooth(at, trusting=True).at)

    def _added(self, at: Linearisation) -> Outcome[SmoothFits]:
        outcome = fit_smooth(at)
        insort(self.ranked, (_standing(outcome), outcome), key=lambda one: -one[0])
        return outcome


def _looks_better(at: Linearisation, best: Outcome[SmoothFits]) -> bool:
    with suppress(OutOfRange, np.linalg.LinAlgError):
        look = fit_smooth(at, QUICK_STEPS)
        return look.answer.log_evidence >= best.answer.log_evidence
    return False


def farther_wells(smooth: Outcome[SmoothFits]) -> Iterator[Posterior]:
    """Other answers, in which a deep well lies farther from the data's end.

    Such a well can slide along x with little change in anything but the norming constant α_0 of its ground
    state. The data see 1/α_0, and where that is near their noise they only bound α_0 from below. No
    linearisation shows that, so fits are made with a row that holds α_0 at larger values.
    """
    at, rows = smooth.at, smooth.at.rows

    def holding(log_alpha: float) -> DataRows:
        return rows.with_norming_constants(*np.array([[rows.z.real.min()], [log_alpha], [_HELD]]))

    with suppress(OutOfRange, np.linalg.LinAlgError):
        log_alpha = linearise(holding(0), at.trial).residual[-1]
        noise = smooth.answer.fits[0].factor * np.min(at.noise / at.scale)
        is_measured = (rows.kinds >= Kind.NORMING_CONSTANT).any()
        if is_measured or log_alpha < math.log(max(_LEAST_HIDDEN, _FAINT / noise)):
            return
        for rise in _FARTHER:
            start = linearise(holding(log_alpha + rise), at.trial)
            answer, at, has_settled = fit_smooth(start, MOST_STEPS // 2)
            if has_settled:
                # The extra row makes the evidence a density in log α_0.
                yield replace(
                    answer.fits[0].posterior(),
                    log_evidence=answer.log_evidence + math.log(2 * math.sqrt(math.tau)),
                )


def _from_norming_constants(rows: DataRows, flat: Trial) -> Trial | None:
    """A start for two spectra that have a hidden state. None for other data.

    The place of a deep well shows only in the gap ν_n - λ_n, which falls exponentially with its distance. The
    logarithm of the norming constant is nearly linear in that, and follows from the product

        M(z) = -(1/K) Π_{k<K} (ν_k - z)/(λ_k - z),      for large K,

    in which the spectra are continued by their asymptotic formulas.
    """
    rows = counted(rows)
    is_pole, is_zero = rows.weyl == np.inf, rows.weyl == 0
    pairs = min(is_pole.sum(), is_zero.sum())
    if pairs < 2 or not ((is_pole | is_zero) & (rows.kinds == Kind.EIGENVALUE)).all():
        return None
    poles, zeros = (np.flatnonzero(kind)[:pairs] for kind in (is_pole, is_zero))
    noise = np.hypot(rows.sigma_z[poles], rows.sigma_z[zeros]) + 1e-13 * (np.abs(rows.z[poles]) + 1)

    roots = np.arange(_CONTINUED * pairs) + (rows.H == np.inf) / 2
    lam, nu = (
        np.append(given, root[pairs:] ** 2 + given[-1] - root[pairs - 1] ** 2)
        for given, root in ((rows.z.real[poles], roots), (rows.z.real[zeros], roots + 0.5))
    )
    to_zeros = np.maximum(np.abs(nu - lam[:pairs, None]), noise[:, None])
    to_poles = np.maximum(np.abs(lam - lam[:pairs, None]), noise[:, None])
    np.fill_diagonal(to_poles, 1)
    log_alpha = np.log(to_poles / to_zeros).sum(axis=1) + math.log(len(roots))
    if log_alpha.max() < math.log(_LEAST_HIDDEN):
        return None
    sigma = np.hypot(_OF_PRODUCT, (noise[:, None] / to_zeros).sum(axis=1))
    with suppress(OutOfRange, np.linalg.LinAlgError):
        at = linearise(rows.taking(poles).with_norming_constants(lam[:pairs], log_alpha, sigma), flat)
        return fit_smooth(at, 2 * MOST_STEPS).at.trial  # A wall at the data's end takes many damped steps.
    return None


def _has_same_indices(one: Linearisation, other: Linearisation) -> bool:
    return bool((one.rows.indices == other.rows.indices).all())


def _differs(one: Linearisation, other: Linearisation) -> bool:
    """Whether they have other indices, or only one of them binds a state to the far end."""
    return not _has_same_indices(one, other) or one.trial.H * other.trial.H < -1


def _meets_data(outcome: Outcome[SmoothFits]) -> bool:
    return outcome.has_settled and outcome.answer.fits[0].factor == 1


def _standing(outcome: Outcome[SmoothFits]) -> float:
    """The log of the evidence. For a fit that has not settled, what it still misses counts as noise."""
    at = outcome.at
    return (outcome.answer if outcome.has_settled else smooth_fits(at, at.size(at.residual))).log_evidence
