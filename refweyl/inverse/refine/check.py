"""The check of an answer against its data: the misfit, and the change in q, h and H that it implies."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from refweyl.inverse.candidate import Candidate
from refweyl.inverse.choices.error import ErrorEstimate
from refweyl.inverse.choices.grid import GRID, HUGE, QUADRATURE, Floats, envelope
from refweyl.inverse.refine.band import X
from refweyl.inverse.refine.distances import Distance, Distances, measure, misfit_of
from refweyl.inverse.refine.linearise import Linearisation, linearise, matched_to
from refweyl.inverse.refine.observations import LOG_ODDS_OF_EXCESS, reduced
from refweyl.inverse.refine.rows import Kind, Measurements, rows_of
from refweyl.inverse.refine.shooting import OutOfRange
from refweyl.inverse.refine.trial import Trial
from refweyl.inverse.units import UserUnits
from refweyl.model.data import WeylData
from refweyl.model.result import Misfit
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Scalar

NOISE = 4.0
"""A residual within this many uncertainties may be noise."""
MARGIN = 2.0
"""An error is this many times a change that is known to be needed."""
_DERIVATIVES = 1e-9
"""The relative accuracy of the float64 derivatives. Smaller parts of a residual say nothing."""
_LEVELS = np.concatenate([[0], 10 ** np.arange(-9, 12, 0.25)])


class Residuals(NamedTuple):
    """Exact residuals and their uncertainties as floats, in multiples of `unit`."""

    unit: Scalar
    values: Floats
    noise: Floats


@dataclass(frozen=True)
class Check:
    """The distances of one answer from the data, of which `rows` are those that float64 can follow."""

    ar: Arithmetic
    data: WeylData
    rows: Measurements
    distances: Distances

    @cached_property
    def misfit(self) -> Misfit:
        """In units of the uncertainties."""
        return misfit_of(self.ar, self.data.samples, self.distances.rows, self.distances.by_row)

    @cached_property
    def at(self) -> Linearisation | None:
        """The linearisation at the answer, if float64 can make it."""
        with suppress(OutOfRange):
            if len(self.rows.z):
                return linearise(matched_to(self.distances.trial, self.rows), self.distances.trial)
        return None

    def residuals(self, at: Linearisation, outliers: Collection[int] = ()) -> Residuals:
        """In the unit of the largest that is more than noise. The `outliers` get no weight."""
        ar = self.ar
        found = [self.distances.by_row[number] for number in self.rows.numbers]
        log_values, log_noise = np.array([(ar.log2(one.residual), ar.log2(one.sigma)) for one in found]).T
        log_noise[list(outliers)] = np.inf
        log_scale, matter = np.log2(at.scale), log_values > log_noise + np.log2(NOISE)
        log_unit = max([np.median(log_noise - log_scale), *(log_values - log_scale)[matter]])
        unit = ar.dyadic(1, round(log_unit))
        values = np.clip([float(one.residual / unit) for one in found], -(HUGE**0.25), HUGE**0.25)
        noise = np.exp2(np.minimum(log_noise - round(log_unit), np.log2(HUGE) / 2))
        return Residuals(unit, values, np.hypot(noise, _DERIVATIVES * at.scale))

    @cached_property
    def implied(self) -> ErrorEstimate:
        """The error that the misfit implies.

        It is a multiple of the change that would remove the misfit. That change oscillates, and it vanishes
        at a Dirichlet end where the true error does not, so take its envelope and at least its mean size. For
        the rows that float64 can't follow there is a simple bound: no eigenvalue moves by more than q does.
        """
        ar, estimate, followed = self.ar, None, set()
        with suppress(OutOfRange, np.linalg.LinAlgError):
            if self.at:
                unit, values, noise = self.residuals(self.at)
                change = MARGIN * np.abs(least_change(self.at, values, noise))
                in_q = np.maximum(
                    envelope(change[:-2], round(self.rows.highest_wave)), change[:-2] @ QUADRATURE
                )
                estimate, followed = ErrorEstimate(unit, in_q, *change[-2:]), set(self.rows.numbers.tolist())
        excess = ar.largest(
            [ar.zero]
            + [
                abs(one.residual) - (NOISE + 1) * one.sigma
                for number, (row, one) in enumerate(
                    zip(self.distances.rows, self.distances.by_row, strict=True)
                )
                if row.kind == Kind.EIGENVALUE and number not in followed
            ]
        )
        is_off = float(not ar.is_zero(excess))
        uniform = ErrorEstimate(excess if is_off else ar.one, np.full(len(GRID), is_off), 0, 0)
        return estimate.at_least(ar, uniform) if estimate else uniform


@dataclass(frozen=True)
class Checker:
    """Checks candidates for one set of data. `units` must have the shift of `rows`."""

    ar: Arithmetic
    data: WeylData
    rows: Measurements
    units: UserUnits

    def __call__(self, candidate: Candidate, log_expected: float) -> Check:
        """2^log_expected is a guess at the distances, relative to the data."""
        problem = self.units.problem(self.data, candidate)
        distances = measure(self.ar, problem, self.data, self.rows.shift, self.units.digits, log_expected)
        return Check(self.ar, self.data, self.rows, distances)

    def in_float64(self, trial: Trial) -> Check:
        """For an answer so far off that few digits will do. Raises `OutOfRange` if even that fails."""
        if not len(self.rows.z):
            raise OutOfRange
        ar, at, rows = self.ar, linearise(matched_to(trial, self.rows), trial), rows_of(self.data.samples)
        pairs = zip(at.residual.tolist(), at.noise.tolist(), strict=True)
        by_row = [Distance(ar.number(residual), ar.number(noise), ar.one) for residual, noise in pairs]
        distances = Distances([rows[number] for number in self.rows.numbers], by_row, trial)
        return Check(ar, self.data, replace(self.rows, numbers=np.arange(len(by_row))), distances)


def least_change(at: Linearisation, residual: Floats, noise: Floats) -> Floats:
    """The change in q on the grid, h and H that removes a residual, as far as that is more than noise.

    It is the posterior mean for white noise in q, of the level with the best evidence. So it is the smallest
    such change in the mean square, and for a residual that is all noise only the constants move.
    """
    seen = reduced(at, -residual, noise)
    variances = seen.noise_factor**2 + np.outer(_LEVELS, seen.strengths) ** 2
    costs = (seen.signal**2 / variances + np.log(variances)).sum(axis=1) / 2 - LOG_ODDS_OF_EXCESS * (
        _LEVELS > 0
    )
    best = costs.argmin()
    of_signal, of_constants = seen.split(seen.kernel)
    q = (_LEVELS[best] ** 2 * seen.signal / variances[best]) @ of_signal
    return seen.changes(at.cells.at(q, X), of_constants @ (q * at.cells.weights))
