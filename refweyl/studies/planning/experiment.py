"""A known problem and its rows in float64, on [0, π]. `recover` is simulated on them, with fresh noise."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from refweyl.inverse.choices.grid import QUADRATURE
from refweyl.inverse.interface import (
    SIGMAS,
    Collocation,
    DataRows,
    Fitter,
    Kind,
    Linearisation,
    Outcome,
    OutOfRange,
    PiecesFit,
    SmoothFits,
    Trial,
    UserUnits,
    X,
    as_trial,
    best_model,
    linearise,
    nearest_indices,
    observe,
    on_grid,
    select,
    smooth_fits,
    weyl_values,
)
from refweyl.model.problem import Problem
from refweyl.model.rounding import UNIFORM_SIGMA
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.arrays import Complexes, Floats

_DRAWS, _FEW_DRAWS = 9, 4
_PRIORS = 10
"""The later draws try only so many of the priors, those that suited the first best."""
_FAR_BELOW, _HIDDEN = 4.0, 1e3
"""Empirical: `recover` can miss a ground state that lies 6 below all the points, or has α = 2000."""


class Errors(NamedTuple):
    """The largest error of q, away from the jumps that were found; its L1 norm; and those of h and H."""

    q: float
    q_l1: float
    h: float
    H: float


class Simulation(NamedTuple):
    """`errors` are root mean squares over the draws, and `median` is that of the largest error in q.

    `pieces` is a fit, if breaks or poles were found. Digits beyond float64 multiply its errors by `polish`.
    """

    errors: Errors
    median: float
    pieces: PiecesFit | None = None
    polish: float = 1.0


FAILED = Simulation(Errors(*[math.inf] * 4), math.inf)


class Accuracy(NamedTuple):
    """Of new values of M: significant digits, or else a standard deviation."""

    digits: float | None
    sigma: float = 0.0

    def of(self, weyl: Complexes, s: float) -> Floats:
        """The standard deviations on [0, π]. Rounding is of the user's own M, which is s times as large."""
        if self.digits is None:
            return np.full(len(weyl), self.sigma / s)
        larger = np.maximum(np.maximum(abs(weyl.real), abs(weyl.imag)) * s, np.finfo(float).tiny)
        sigma: Floats = float(UNIFORM_SIGMA) * 10 ** (np.floor(np.log10(larger)) + 1 - self.digits) / s
        return np.where(np.isinf(weyl), 0, sigma)  # A pole has no digits to lose.


def trial_of(ar: Arithmetic, problem: Problem, shift: Fraction) -> Trial:
    """Return a problem whose left end is the data's, on [0, π] and in float64."""
    return as_trial(ar, UserUnits(ar, problem.interval, shift).standard_problem(problem))


@dataclass(frozen=True)
class SyntheticExperiment:
    """The values of `rows` are exactly those of `trial`. `s` is the user's length over π."""

    trial: Trial
    rows: DataRows
    s: float

    @classmethod
    def of(cls, trial: Trial, rows: DataRows, s: float) -> "SyntheticExperiment":
        """For rows that are only near those of the trial. Raises `OutOfRange` if that is too steep."""
        trial = replace(trial, h=trial.h if rows.h is None else rows.h)
        if len(rows):
            rows = _moved(rows, linearise(nearest_indices(rows, trial), trial).residual)
        return cls(trial, rows, s)

    @cached_property
    def at(self) -> Linearisation:
        """At the truth."""
        return linearise(nearest_indices(self.rows, self.trial), self.trial)

    @property
    def mean(self) -> Fraction:
        """About that of q on [0, π], before the shift."""
        return self.rows.shift + Fraction(round(4 * float(QUADRATURE @ self.trial.q(X))), 4)

    def weyl(self, z: Complexes) -> Complexes:
        """The trial's M, which is infinite at a pole."""
        with np.errstate(all="ignore"):
            found, _ = weyl_values(Collocation(self.trial, float(abs(z).max())), z)
        return np.where(np.isfinite(found), np.where(z.imag == 0, found.real, found), np.inf)

    def measuring(self, z: Complexes, sigma: Floats, kinds: Sequence[Kind] | Kind) -> DataRows:
        """Rows for M at these points."""
        zeros = np.zeros(len(z))
        return replace(
            self.rows,
            numbers=np.full(len(z), -1),
            kinds=np.broadcast_to(kinds, len(z)).astype(np.intp),
            z=z,
            weyl=self.weyl(z),
            logarithm=zeros,
            sigma_z=zeros,
            sigma=sigma,
            indices=zeros.astype(np.intp),
        )

    def with_points(self, points: Complexes, accuracy: Accuracy) -> "SyntheticExperiment":
        """With M at these points too."""
        off_axis = points[points.imag != 0]
        z = np.append(points, off_axis)
        kinds = [Kind.REAL_PART if one.imag else Kind.EIGENVALUE for one in points]
        new = self.measuring(
            z, accuracy.of(self.weyl(z), self.s), kinds + [Kind.IMAGINARY_PART] * len(off_axis)
        )
        joined: dict[str, Any] = {
            name: np.append(getattr(self.rows, name), array)
            for name, array in vars(new).items()
            if isinstance(array, np.ndarray)
        }
        rows = replace(new, **joined)
        return replace(self, rows=rows.taking(np.argsort(rows.z.real, kind="stable")))

    def doubts(self) -> list[str]:
        """A simulation starts at the truth. A warning, if the ground state makes that hard to find."""
        with suppress(OutOfRange):
            lowest = self.rows.z.real.min()
            pole = self.measuring(np.array([lowest], complex), np.zeros(1), Kind.EIGENVALUE)
            ground = replace(pole, weyl=np.full(1, np.inf + 0j)).with_norming_constants(*np.zeros((3, 1)))
            above, log_alpha = linearise(ground, self.trial).residual
            level = (lowest + above + float(self.rows.shift)) / self.s**2
            if -above > _FAR_BELOW:
                cause = f"lies far below all the points, at {level:.3g}"
            elif log_alpha > math.log(_HIDDEN):
                cause = "is hidden from the data's end by a barrier"
            else:
                return []
            return [
                f"the trial's lowest eigenvalue {cause}. `recover` may then miss the right fit, and err by "
                "far more than this forecast; try it with `sample` and `recover`"
            ]
        return []

    def simulated(self, pieces: PiecesFit | None = None) -> Simulation:
        """The refinement, to first order. The first draw chooses the model, unless it is that of `pieces`."""
        with suppress(OutOfRange, np.linalg.LinAlgError):
            draws = [self._drawn(k) for k in range(_DRAWS, 2 * _DRAWS)]
            if pieces is None:
                smooth = Outcome(smooth_fits(draws[0], 0.0), draws[0], has_settled=True)
                if not (chosen := best_model(smooth, None).chosen):
                    return self._of_smooth(smooth.answer, draws)
                pieces = chosen.answer
            fitters = (Fitter(observe(at), pieces.fitter.amplitude) for at in draws)
            fits = [one.fit(pieces.layout, pieces.level).settled() for one in fitters]
            return self._measured([fit.trial for fit in fits], fits[0])._replace(polish=self._polish(fits[0]))
        return FAILED

    def roughly(self) -> Simulation:
        """The same for a smooth q, from a few other draws. It serves to compare sets of points."""
        with suppress(OutOfRange, np.linalg.LinAlgError):
            draws = [self._drawn(k) for k in range(_FEW_DRAWS)]
            return self._of_smooth(smooth_fits(draws[0], 0.0, trusting=True), draws)
        return FAILED

    def from_scratch(self) -> Simulation:
        """One whole refinement that knows nothing of the truth. It is slow, and may go astray."""
        with suppress(OutOfRange, np.linalg.LinAlgError):
            if found := select(self._drawn(0).rows, None, None):
                return self._measured([found.trial], found.pieces)
        return FAILED

    def smooth_fits(self) -> SmoothFits:
        """For one draw."""
        return smooth_fits(self._drawn(0), 0.0)

    def _drawn(self, seed: int) -> Linearisation:
        """At the truth, for rows with one draw of their noise."""
        at = self.at
        noise = at.noise * np.random.default_rng(seed).standard_normal(len(at.noise))
        return replace(at, rows=_moved(at.rows, noise), residual=at.residual - noise)

    def _of_smooth(self, first: SmoothFits, draws: Sequence[Linearisation]) -> Simulation:
        priors, trusting = [fit.prior for fit in first.fits[:_PRIORS]], first.fits[0].factor == 1
        others = (smooth_fits(at, 0.0, trusting=trusting, among=priors) for at in draws[1:])
        return self._measured([fits.trial for fits in (first, *others)], None)

    def _polish(self, fit: PiecesFit) -> float:
        """Pieces gain from digits beyond float64 only if their degrees are those of the truth."""
        ours, theirs = (max(map(len, one.q.series)) for one in (self.trial, fit.trial))
        return float(np.median(self.at.sigma / self.at.noise)) if ours <= theirs else 1.0

    def _measured(self, answers: Sequence[Trial], pieces: PiecesFit | None) -> Simulation:
        breaks = []
        if pieces and pieces.layout.breaks:
            breaks = list(
                zip(pieces.layout.breaks, SIGMAS * np.sqrt(pieces.of_places().variance), strict=True)
            )
        each = np.array([self._errors_of(answer, breaks) for answer in answers])
        root_mean_squares = np.hypot.reduce(each) / math.sqrt(len(answers))
        return Simulation(Errors(*root_mean_squares.tolist()), float(np.median(each[:, 0])), pieces)

    def _errors_of(self, answer: Trial, breaks: Sequence[tuple[float, float]]) -> Errors:
        """In the user's units. Between the places of the grid a jump may be misplaced, which counts in L1."""
        *in_q, h, right = abs(on_grid(answer) - on_grid(self.trial))
        is_judged = np.all([abs(X - x) > error for x, error in breaks] or [X >= 0], axis=0)
        mean = answer.q.mean_distance(self.trial.q) if breaks else QUADRATURE @ in_q
        largest = np.max(in_q, where=is_judged, initial=mean)
        return Errors(float(largest) / self.s**2, math.pi * float(mean) / self.s, h / self.s, right / self.s)


def _moved(rows: DataRows, by: Floats) -> DataRows:
    """With what each row has measured raised by so much."""
    in_weyl = by * ((rows.kinds == Kind.REAL_PART) + 1j * (rows.kinds == Kind.IMAGINARY_PART))
    return replace(
        rows,
        z=rows.z + by * (rows.kinds == Kind.EIGENVALUE),
        weyl=rows.weyl + in_weyl,
        logarithm=rows.logarithm + by * (rows.kinds >= Kind.NORMING_CONSTANT),
    )
