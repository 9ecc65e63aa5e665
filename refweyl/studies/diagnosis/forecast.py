"""The error in q that `recover` will have, from simulations on a problem that stands in for the true one."""

import math
from bisect import bisect_left
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.polynomial.chebyshev import chebfit

from refweyl.expressions.breaks import Breaks
from refweyl.inverse.choices.grid import GRID
from refweyl.inverse.interface import (
    RULED_OUT,
    Curve,
    OutOfRange,
    PiecesFit,
    Trial,
    X,
    float_rows,
    is_beyond_noise,
    on_grid,
    select,
    typical_draw,
)
from refweyl.inverse.steps.system import stretch
from refweyl.model.data import WeylData
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import MpNumber
from refweyl.studies.diagnosis.digits import (
    FLOAT64_DIGITS,
    Digits,
    ErrorForecast,
    digits_of,
    log_of,
    power_of_ten,
    series_forecast,
    with_digits,
)
from refweyl.studies.diagnosis.reference import Reference
from refweyl.studies.planning.experiment import FAILED, Simulation, SyntheticExperiment, trial_of

_USED_IN_FLOAT64 = 12
"""The digits that the refinement makes full use of."""
_DEGREE = 120
"""Of the series for what the data leave open. Its values stand on a grid of four times as many places."""
_TINY = 1e-300
_UNMET = (
    "no fit meets the data within their stated accuracy, so the forecast and the advice may be far off; "
    "`refweyl recover` gives the likely cause"
)
_GUESSED = (
    "the data have not singled out a problem, and the true one may be much harder than the one that was tried"
)
_WALL = (
    "the trial's q rises far above all the points. `recover` may then miss the right fit, and err by far "
    "more than a forecast; higher points help"
)
_FAR_ABOVE = 20
"""Empirical: a wall that is this far above the highest point, on [0, π], can lead the search astray."""


@dataclass(frozen=True)
class Surrogate:
    """A problem on [0, π]. `is_known` says that the user gave it, and so that it has no hidden detail.

    `misses_data` says that it is a fit which the data contradict, and `is_guess` that it is no fit of the
    refinement at all.
    """

    trial: Trial
    has_breaks: bool = False
    is_known: bool = False
    pieces: PiecesFit | None = None
    misses_data: bool = False
    is_guess: bool = False


def known(ar: Arithmetic, problem: Problem, shift: Fraction) -> Surrogate:
    """The problem itself."""
    pieces = Breaks(ar, problem.q, problem.a, problem.b).pieces()
    return Surrogate(trial_of(ar, problem, shift), len(pieces) > 1, is_known=True)


def likely(ar: Arithmetic, data: WeylData, shift: Fraction) -> Surrogate | None:
    """The refinement's fit, with a typical one of the changes that the data leave open."""
    rows = float_rows(ar, data, shift)
    if not (found := select(rows, None, None) if len(rows) else None):
        return None
    misses = is_beyond_noise(found.at)
    if found.chosen and (found.pieces or found.is_confirmed):
        return Surrogate(found.trial, bool(found.pieces), pieces=found.chosen.answer, misses_data=misses)
    fit, models = found.smooth.at.trial, found.smooth.answer.fits
    posteriors = [one.posterior() for one in models if one.log_evidence > models[0].log_evidence - RULED_OUT]
    *in_q, h, right = typical_draw(on_grid(fit), posteriors)
    series = np.polynomial.chebyshev.chebadd(fit.q.series[0], chebfit(GRID, in_q, _DEGREE))
    return Surrogate(Trial(Curve.whole(series), fit.h + h, fit.H + right), misses_data=misses)


def constant(data: WeylData) -> Surrogate:
    """For data that suggest nothing better."""
    return Surrogate(
        Trial(Curve.whole(np.zeros(1)), 0.0, math.inf if data.dirichlet_right else 0.0), is_guess=True
    )


@dataclass(frozen=True)
class Forecaster:
    """`reference` is the surrogate's series, and `gain` how much more q responds to it than near q = 0."""

    ar: Arithmetic
    surrogate: Surrogate
    shift: Fraction
    reference: Reference
    gain: float

    def experiment(self, data: WeylData) -> SyntheticExperiment | None:
        """The data's points and uncertainties, with the surrogate's values, if float64 can hold those."""
        with suppress(OutOfRange):
            return SyntheticExperiment.of(
                self.surrogate.trial, float_rows(self.ar, data, self.shift), float(stretch(data))
            )
        return None

    def doubts(self, data: WeylData) -> list[str]:
        """Warnings that `recover` may not find the fit at which it is simulated."""
        if self.surrogate.misses_data:
            return [_UNMET]
        if self.surrogate.is_guess:
            return [_GUESSED]
        experiment = self.experiment(data) if self.surrogate.is_known else None
        if not (experiment and len(experiment.rows)):
            return []
        above = experiment.trial.q(X).max() - experiment.rows.z.real.max()
        return experiment.doubts() + [_WALL] * bool(above > _FAR_ABOVE)

    def log_error(self, data: WeylData, digits: float, pieces: PiecesFit | None) -> float:
        """log₁₀ of the largest error in q, for data whose uncertainties are those of so many digits."""
        found = self.simulated(data, pieces)
        return self._with_series(found, digits, lambda: self.of_series(data))

    def of_series(self, data: WeylData) -> ErrorForecast:
        """That of the series alone."""
        return series_forecast(self.ar, data, self.reference, self.gain)

    def digits(self, data: WeylData, own: Simulation, series: ErrorForecast, accuracy: MpNumber) -> Digits:
        """What these points reach with any digits. `own` and `series` are for the data as they are."""
        have, wanted = digits_of(data), min(log_of(accuracy), -math.log10(_TINY))
        finest = own if have >= FLOAT64_DIGITS else self.simulated(with_digits(data, FLOAT64_DIGITS))
        now = self._with_series(own, have, lambda: series)
        in_float64 = self._with_series(finest._replace(polish=1), FLOAT64_DIGITS, lambda: series)
        if have < FLOAT64_DIGITS:  # Simulations differ by chance, but more digits do no harm.
            in_float64 = min(in_float64, now)
        else:
            now = min(in_float64, now)
        is_polished = self.surrogate.is_known and finest.polish < 1
        exact = -math.inf if is_polished else min(now, in_float64)
        if not self.surrogate.has_breaks:
            exact = min(exact, series.log_error(math.inf))

        enough = [None if self.surrogate.has_breaks else series.digits_for(wanted)]
        if finest.median <= 10**wanted or own.median <= 10**wanted:
            enough.append(self._digits_within_float64(data, wanted, own, finest))
        elif is_polished:
            enough.append(math.ceil(FLOAT64_DIGITS + in_float64 - wanted))
        needed = min(filter(None, enough), default=None)
        return Digits(accuracy, needed, *map(power_of_ten, (now, in_float64, exact)))

    def _digits_within_float64(
        self, data: WeylData, wanted: float, own: Simulation, finest: Simulation
    ) -> int:
        """A simulation of pieces is slow, and their error is about linear in the noise."""
        have = min(digits_of(data), FLOAT64_DIGITS)
        if self.surrogate.has_breaks:
            digits, found = (
                (have, own) if own.pieces and have < _USED_IN_FLOAT64 else (FLOAT64_DIGITS, finest)
            )
            return min(max(math.ceil(digits + math.log10(found.median + _TINY) - wanted), 1), FLOAT64_DIGITS)

        def suffice(digits: int) -> bool:
            experiment = self.experiment(with_digits(data, digits))
            return experiment is not None and experiment.roughly().median <= 10**wanted

        low, high = (1, round(have)) if own.median <= 10**wanted else (round(have) + 1, FLOAT64_DIGITS)
        return low + bisect_left(range(low, high), True, key=suffice)

    def _with_series(self, found: Simulation, digits: float, series: Callable[[], ErrorForecast]) -> float:
        """`recover` keeps the better of the two. A series can't follow a break, whatever its forecast."""
        own = math.log10(max(found.median * (found.polish if self.surrogate.is_known else 1), _TINY))
        return (
            own if self.surrogate.has_breaks and math.isfinite(own) else min(own, series().log_error(digits))
        )

    def simulated(self, data: WeylData, pieces: PiecesFit | None = None) -> Simulation:
        """That of the refinement. `pieces` spare the search for breaks, which takes most of its time."""
        experiment = self.experiment(data)
        return (
            experiment.simulated(pieces or self.surrogate.pieces)
            if experiment and len(experiment.rows)
            else FAILED
        )
