"""The refinement in float64: fit each model, leave out outliers, and choose by the evidence."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from refweyl.direct.engine import OutOfRange
from refweyl.inverse.band import RULED_OUT, SIGMAS, Posterior, band, on_grid, shapes, spread
from refweyl.inverse.choices.grid import envelope
from refweyl.inverse.fit import QUICK_STEPS, Outcome
from refweyl.inverse.forward import Linearisation
from refweyl.inverse.models.pieces import Fitter, PiecesFit
from refweyl.inverse.models.poles import Rational
from refweyl.inverse.models.smooth import SmoothFit, SmoothFits, fit_smooth, solve_smooth
from refweyl.inverse.observations import observe
from refweyl.inverse.rows import DataRows
from refweyl.inverse.search.breaks import search_pieces, search_poles
from refweyl.inverse.search.starts import best_smooth, farther_wells
from refweyl.inverse.trial import Trial
from refweyl.numerics.arrays import Floats

_ROUGH_RULED_OUT = 12.0
"""No break is sought where every rough prior has a log evidence this far below the best."""
_TO_CLAIM = 10.0
"""The log odds that it takes to report a break or an outlier."""
_NEARLY = 3.0
"""A row whose log odds fall short of that by less is kept, but is named, and widens the band."""
_ODD = 2.5
"""A row that is this many standard deviations from what the others predict is tried as an outlier."""
_CAUTION = 1.45
"""On the band of a smooth fit, whose priors all take q to go on as smoothly as it began."""
_FOR_ROUNDING = 2.0
"""On that band too, where float64's rounding is the noise: it is not independent from row to row."""
_MOST_OUTLIERS = 3
"""Each costs a whole fit, and more than these speak for a wrong model."""
_MORE_DEGREES = {1: -4.0, 2: -10.0}
"""Small higher terms can never be ruled out. These are their least log odds, by the degrees added."""


@dataclass(frozen=True)
class Selection:
    """The chosen fit, the linearisation at it, and its rivals. `outliers` are the rows that were left out."""

    smooth: Outcome[SmoothFits]
    layouts: Sequence[Outcome[PiecesFit]]
    """The fits with pieces or with poles, the best first."""
    chosen: Outcome[PiecesFit] | None
    """The answer, unless that is the smooth fit."""
    outliers: tuple[int, ...] = ()
    rivals: Mapping[int, Posterior] = field(default_factory=dict)
    """By its number, the fit in which one more row is an outlier, where the evidence for that falls short."""
    others: Sequence[Posterior] = ()
    """Those of the fits that another start led to."""

    @property
    def pieces(self) -> PiecesFit | None:
        """The answer, if it has breaks."""
        return self.chosen.answer if self.chosen and self.chosen.answer.layout.breaks else None

    @property
    def fit(self) -> SmoothFit | PiecesFit:
        """The best fit of the chosen model."""
        return self.chosen.answer if self.chosen else self.smooth.answer.fits[0]

    @property
    def at(self) -> Linearisation:
        """The linearisation at the answer."""
        return (self.chosen or self.smooth).at

    @property
    def log_evidence(self) -> float:
        """That of the best model."""
        return max([self.smooth.answer.log_evidence, *(one.answer.log_evidence for one in self.layouts[:1])])

    @property
    def trial(self) -> Trial:
        """The answer."""
        return self.at.trial

    @cached_property
    def place_errors(self) -> Floats:
        """Those of the answer's breaks, from the layouts that have the same kinds."""
        assert self.pieces
        layout = self.pieces.layout
        alike = [fit for fit in self._fits if fit.layout.orders == layout.orders]
        return SIGMAS * spread(np.array(layout.breaks), [fit.of_places() for fit in alike])

    def errors(self) -> Floats:
        """Return the band of q, and the errors of h and H."""
        if not self.pieces:
            errors = self._caution * band(on_grid(self.trial), self.posteriors)
            return np.append(envelope(errors[:-2], round(self.at.rows.highest_wave)), errors[-2:])
        layout = self.pieces.layout
        places = zip(layout.breaks, self.place_errors, layout.orders, strict=True)
        jumps = [(x, error) for x, error, order in places if order == 0]
        return band(on_grid(self.trial), self.posteriors, jumps)

    def shapes(self) -> Floats:
        """Return errors that an answer without breaks may have, as columns.

        Their mean square is its band's.
        """
        return self._caution * SIGMAS * shapes(on_grid(self.trial), self.posteriors)

    @property
    def is_confirmed(self) -> bool:
        """Whether the answer has poles or pieces, and the spare rows confirm them."""
        return self.chosen is not None and self.chosen.answer.is_confirmed

    @property
    def _caution(self) -> float:
        return (1 if self.is_confirmed else _CAUTION) * self.for_rounding

    @property
    def for_rounding(self) -> float:
        """The factor on a smooth fit's band for the rounding of float64."""
        return _FOR_ROUNDING if (self.at.sigma < self.at.rounding).any() else 1

    @cached_property
    def posteriors(self) -> list[Posterior]:
        """Those of all the models that the data can't rule out."""
        least = self.log_evidence - RULED_OUT
        fits: list[SmoothFit | PiecesFit] = [*self.smooth.answer.fits, *self._fits]
        own = [fit.posterior() for fit in fits if fit.log_evidence > least or fit is self.fit]
        if self.pieces:
            blurred, floor = self.pieces.blurred()[0], self.pieces.log_evidence + _MORE_DEGREES[1]
            own.append(replace(blurred, log_evidence=max(blurred.log_evidence, floor)))
        own += [one for one in self.others if one.log_evidence > least]
        return [*own, *(() if self.pieces else farther_wells(self.smooth)), *self.rivals.values()]

    @cached_property
    def _fits(self) -> list[PiecesFit]:
        """Those of the searches, and the best with higher degrees or with nearer poles."""
        fits = [outcome.answer for outcome in self.layouts]
        for best in [self.chosen.answer] if self.chosen else fits[:1]:
            larger = [(best.layout.raised(more), log_odds) for more, log_odds in _MORE_DEGREES.items()]
            larger += [(layout, _MORE_DEGREES[1]) for layout in (_crowded(best) if self.chosen else ())]
            for layout, log_odds in larger:
                fit = best.fitter.fit(layout, best.level)
                fits.append(replace(fit, log_evidence=max(fit.log_evidence, best.log_evidence + log_odds)))
        return fits


def select(rows: DataRows, series: Trial | None, breaks: Sequence[float] | None) -> Selection | None:
    """The best model of the rows, or None if no fit could be made.

    `breaks` are guesses, and with an empty list no break is allowed. An outlier is taken if a fit without it
    has much the better evidence, though any row could have been the one. A right row can mislead a fit too,
    so all the rows are first fitted once more, with the answer without it as a start.
    """
    found, retried = _select(rows, series, breaks), set[int]()
    while found and len(found.outliers) < _MOST_OUTLIERS and (suspect := _suspect(found)):
        without = _select(suspect.doubted.rows, found.trial, breaks)
        if without is None or not (without.chosen or without.smooth).has_settled:
            break
        to_beat = without.log_evidence - math.log(len(rows)) - _TO_CLAIM
        if found.log_evidence <= to_beat and suspect.row not in retried:
            retried.add(suspect.row)
            again = _select(found.at.rows, without.trial, breaks)
            if again and again.log_evidence > to_beat:
                found = replace(again, outliers=found.outliers)
                continue
        log_odds = to_beat - found.log_evidence
        if log_odds >= 0:
            found = replace(without, outliers=(*found.outliers, suspect.row))
        elif log_odds > -_NEARLY:
            rival = replace(without.fit.posterior(), log_evidence=found.log_evidence + log_odds)
            return replace(found, rivals={suspect.row: rival})
        else:
            break
    return found


class _Suspect(NamedTuple):
    row: int
    doubted: Linearisation
    """With the row's uncertainty raised to cover its deviation."""


def _suspect(found: Selection) -> _Suspect | None:
    """A row without which a quick fit promises a better evidence.

    One wrong eigenvalue looks like a ripple in q. So the rows are also judged by the fit that has no ripple.
    """
    best, to_beat = None, found.log_evidence + math.log(len(found.at.residual))
    fits = [found.fit] if found.pieces else [found.fit, found.smooth.answer.general[0]]
    oddest = {
        row: rest
        for row, *rest in (fit.seen.largest_studentised_residual(fit.precision, fit.factor) for fit in fits)
    }
    for row, (deviation, score) in oddest.items():
        if score >= _ODD and row not in found.outliers:
            doubted = found.at.doubting(row, 3 * deviation)
            if (log_evidence := _quick_evidence(found, doubted, to_beat)) > to_beat:
                best, to_beat = _Suspect(row, doubted), log_evidence
    return best


def _select(rows: DataRows, first: Trial | None, breaks: Sequence[float] | None) -> Selection | None:
    """Return the better of the smooth fits' best models. The other one widens its band."""
    found: list[Selection] = []
    for smooth in best_smooth(rows, first):
        found += [] if found and found[0].is_confirmed else [best_model(smooth, breaks)]
    if len(found) < 2:
        return next(iter(found), None)
    if found[1].chosen and found[1].log_evidence > found[0].log_evidence + _TO_CLAIM:
        found.reverse()
    best, other = found
    return replace(best, others=other.posteriors if other.smooth.has_settled else ())


def best_model(smooth: Outcome[SmoothFits], breaks: Sequence[float] | None) -> Selection:
    """Choose among the smooth fit, poles and pieces, by their evidence. A break needs much the better one.

    Pieces are sought only if the smooth fit is rough, and no resolved poles explain that.
    """
    rival = smooth.answer.log_evidence
    rational = search_poles(smooth.at, rival)
    chosen = next((one for one in rational[:1] if one.answer.log_evidence > rival), None)
    rival = (chosen or smooth).answer.log_evidence
    may_break = smooth.answer.is_rough(_ROUGH_RULED_OUT) or smooth.answer.fits[0].factor > 1
    if chosen and chosen.answer.is_confirmed and not _crowded(chosen.answer):
        may_break = False
    pieces = (
        search_pieces(smooth.at, rival, breaks or ()) if (may_break if breaks is None else breaks) else []
    )
    unbroken = max([rival, *(one.answer.log_evidence for one in pieces if not one.answer.layout.breaks)])
    if (
        pieces
        and pieces[0].answer.layout.breaks
        and pieces[0].answer.log_evidence > unbroken + (0 if breaks else _TO_CLAIM)
    ):
        chosen = pieces[0]
    return Selection(smooth, sorted([*rational, *pieces], key=lambda one: -one.answer.log_evidence), chosen)


def _crowded(fit: PiecesFit) -> list[Rational]:
    """Return the layouts with more pairs beside each that is narrower than the data resolve."""
    layout = fit.layout
    return (
        list(layout.crowded(math.pi / fit.seen.at.rows.highest_wave)) if isinstance(layout, Rational) else []
    )


def _quick_evidence(found: Selection, at: Linearisation, to_beat: float) -> float:
    """The evidence for other rows, from one linear step. A smooth fit that comes near gets a few more."""
    fit = found.fit
    if isinstance(fit, SmoothFit):
        log_evidence = solve_smooth(at).log_evidence
        with suppress(OutOfRange, np.linalg.LinAlgError):
            if to_beat - _TO_CLAIM < log_evidence <= to_beat:
                return fit_smooth(at, QUICK_STEPS).answer.log_evidence
        return log_evidence
    fitter = Fitter(observe(at), fit.fitter.amplitude)
    return fitter.fit(fit.layout, fit.level).settled().log_evidence
