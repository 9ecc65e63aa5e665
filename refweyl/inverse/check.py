"""An answer against its data, by the direct solver: the misfit, the error that it implies, and polishing."""

import math
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from refweyl.direct.engine import Engine, OutOfRange
from refweyl.direct.engine.collocation import Collocation
from refweyl.direct.engine.levels import LINEAR
from refweyl.direct.engine.solver import ExactEquation, SolverEngine
from refweyl.inverse.band import X
from refweyl.inverse.candidate import Candidate
from refweyl.inverse.choices.error import ErrorEstimate
from refweyl.inverse.choices.grid import GRID, HUGE, QUADRATURE, envelope
from refweyl.inverse.fit import ParameterStep, Parametric, gauss_newton
from refweyl.inverse.forward import Distances, Linearisation, distances, linearise, nearest_indices
from refweyl.inverse.observations import LEVELS, LOG_ODDS_OF_EXCESS, observe, reduced
from refweyl.inverse.resolving import as_trial
from refweyl.inverse.rows import HIGHEST_ROOT, DataRows, Kind, exact_rows, rows_of
from refweyl.inverse.trial import Trial
from refweyl.inverse.units import UserUnits
from refweyl.model.data import WeylData
from refweyl.model.problem import Problem
from refweyl.model.result import Misfit
from refweyl.numerics.arrays import FLOAT64, ExactArrays, Floats, Indices
from refweyl.numerics.guard import GUARD

NOISE = 4.0
"""A residual within this many uncertainties may be noise."""
MARGIN = 2.0
"""An error is this many times a change that is known to be needed."""
_DERIVATIVES = 1e-9
"""The relative accuracy of the float64 derivatives. Smaller parts of a residual say nothing."""
_RESOLVED_BITS = 12
"""A distance is computed to this many bits, or to as many below its uncertainty."""


class Checker:
    """Checks answers against `data`, whose numbers it evaluates once.

    `rows` are those that float64 can follow.
    """

    def __init__(self, units: UserUnits, data: WeylData, highest_root: float = HIGHEST_ROOT) -> None:
        self.ar, self.units, self.data, self._exact = units.ar, units, data, exact_rows(units, data)
        self.rows = self._exact.in_floats(units.ar, highest_root)

    def __call__(self, problem: Problem, log_expected: float, near: Linearisation | None = None) -> "Check":
        """Check a problem in the user's units, whose left end is the data's. Its h is that of M.

        The precision follows the distances, of which 2^log_expected is a guess, relative to their numbers.
        Each row is compared with the eigenvalue that it has in `near`, or else with the nearest.
        """
        ar, log_least = self.ar, -self.units.digits * math.log2(10)
        standard, offsets = self.units.standard_problem(problem), np.zeros(len(self._exact))
        rows = replace(self._exact, indices=np.zeros(len(self._exact), np.intp))
        if near:
            rows.indices[near.rows.numbers] = near.rows.indices
            offsets[near.rows.numbers] = near.residual * (near.rows.kinds == Kind.EIGENVALUE)
        while True:
            with ar.at(max(GUARD.result + _RESOLVED_BITS - max(log_expected, log_least), 64)):
                engine = self._engine(standard, near)
                found = self.with_floors(distances(rows, engine, offsets * (np.abs(offsets) > LINEAR)))
                # The least uncertain rows count most in the misfit, and so they decide.
                finest = min(map(ar.log2, found.sigma / found.size))
                log_found = finest + max(0, *map(ar.log2, found.residual / found.sigma))
                if log_found >= GUARD.result - ar.bits or log_expected <= log_least:
                    return Check(self, self._exact.numbers, found, standard)
            log_expected = min(log_found, log_expected - GUARD.result)

    def exact_rows_of(self, at: Linearisation) -> DataRows:
        """Return the rows of a linearisation at the working precision, with their indices."""
        return replace(self._exact.taking(at.rows.numbers), indices=at.rows.indices)

    def in_float64(self, trial: Trial) -> "Check":
        """Check an answer that is so far off that few digits will do.

        Raises `OutOfRange` if even that fails.
        """
        if not len(self.rows):
            raise OutOfRange
        at = linearise(nearest_indices(self.rows, trial), trial)
        found = Distances(*map(ExactArrays(self.ar).of, (at.residual, at.noise, at.scale, at.scale)))
        return Check(self, self.rows.numbers, found, trial)

    def _engine(self, problem: Problem, near: Linearisation | None) -> Engine:
        """Choose an exact engine.

        The solver brings each cell to a normal form, which is slow with p and w. Collocation need not.
        """
        if problem.coefficients.is_standard or near is None or max(map(abs, self._exact.z)) > HIGHEST_ROOT**2:
            return SolverEngine(self.ar, problem, 4 * len(self.data))
        equation = ExactEquation(self.ar, problem)
        return Collocation(equation, near.rows.reach, equation.arrays)

    def with_floors(self, found: Distances) -> Distances:
        """No number counts as more accurate than the digits asked for, or than the best that was measured."""
        ar, least = self.ar, self.ar.number(10) ** -self.units.digits
        measured = [ar.plain(one) for one in found.sigma / found.size if not ar.is_zero(one)]
        floors = found.size * ar.largest([least, min(measured, default=least)])
        return found._replace(sigma=np.maximum(found.sigma, ExactArrays(ar).plain(floors)))


@dataclass(frozen=True)
class Check:
    """The `distances` of a problem on [0, π] from the rows that have these `numbers`."""

    checker: Checker
    numbers: Indices
    distances: Distances
    problem: Problem | Trial

    @property
    def rows(self) -> DataRows:
        """Those that float64 can follow."""
        return self.checker.rows

    @cached_property
    def misfit(self) -> Misfit:
        """The distances in units of their uncertainties."""
        ar, samples = self.checker.ar, self.checker.data.samples
        ratios = list(map(ar.size, self.distances.residual / self.distances.sigma))
        worst = max(range(len(ratios)), key=ratios.__getitem__)
        origin = samples[rows_of(samples)[self.numbers[worst]].sample].origin
        assert origin is not None
        with ar.at(FLOAT64.bits):
            rms = ar.call("sqrt", ar.dot(ratios, ratios) / len(ratios))
            return Misfit(ar.export(rms), ar.export(ar.plain(ratios[worst] * 1)), origin.row)

    @cached_property
    def trial(self) -> Trial:
        """The problem in float64."""
        return self.problem if isinstance(self.problem, Trial) else as_trial(self.checker.ar, self.problem)

    @cached_property
    def at(self) -> Linearisation:
        """The linearisation in float64. Raises `OutOfRange` if there is none."""
        return linearise(nearest_indices(self.rows, self.trial), self.trial)

    @cached_property
    def resolution(self) -> float:
        """The width of the finest feature that the data see, in the user's x.

        It is the length over the number of shapes of q that show above the noise. Beyond float64, every row
        shows one.
        """
        shapes = len(self.numbers) - (self.rows.h is None) - (self.rows.H is None)
        with suppress(OutOfRange, np.linalg.LinAlgError):
            if len(self.rows) and (self.at.sigma > self.at.rounding).any():
                shapes = observe(self.at, 0.0).seen_shapes + 1
        return math.pi * float(self.checker.units.stretch) / max(shapes, 1)

    def exactly(self, at: Linearisation, outliers: Collection[int] = ()) -> tuple[Linearisation, int]:
        """Return a linearisation with these residuals, and log₂ of their unit. The `outliers` get no weight.

        The unit is the largest residual that is more than noise.
        """
        ar, followed = self.checker.ar, np.searchsorted(self.numbers, self.rows.numbers)
        residual, sigma = self.distances.residual[followed], self.distances.sigma[followed]
        log_values, log_noise = (np.array(list(map(ar.log2, one))) for one in (residual, sigma))
        log_noise[list(outliers)] = np.inf
        log_scale, matter = np.log2(at.scale), log_values > log_noise + np.log2(NOISE)
        log_unit = round(max([np.median(log_noise - log_scale), *(log_values - log_scale)[matter]]))
        values = np.clip((residual * ar.dyadic(1, -log_unit)).astype(float), -(HUGE**0.25), HUGE**0.25)
        noise = np.exp2(np.minimum(log_noise - log_unit, np.log2(HUGE) / 2))
        return replace(at, residual=values, sigma=noise, least_noise=_DERIVATIVES), log_unit

    @cached_property
    def implied(self) -> ErrorEstimate:
        """The error that the misfit implies.

        It is a multiple of the change that would remove the misfit. That change oscillates, and it vanishes
        at a Dirichlet end where the true error does not, so take its envelope and at least its mean size. For
        the rows that float64 can't follow there is a simple bound: no eigenvalue moves by more than q does.
        """
        ar, estimate, rows = self.checker.ar, None, rows_of(self.checker.data.samples)
        is_unfollowed = np.array([rows[number].kind == Kind.EIGENVALUE for number in self.numbers])
        with suppress(OutOfRange, np.linalg.LinAlgError):
            if len(self.rows):
                at, log_unit = self.exactly(self.at)
                change = MARGIN * np.abs(_least_change(at))
                in_q = np.maximum(
                    envelope(change[:-2], round(self.rows.highest_wave)), change[:-2] @ QUADRATURE
                )
                estimate = ErrorEstimate(ar.dyadic(1, log_unit), in_q, *change[-2:])
                is_unfollowed &= ~np.isin(self.numbers, self.rows.numbers)
        excess = ar.largest(
            [ar.zero, *(np.abs(self.distances.residual) - (NOISE + 1) * self.distances.sigma)[is_unfollowed]]
        )
        is_off = float(not ar.is_zero(excess))
        uniform = ErrorEstimate(excess if is_off else ar.one, np.full(len(GRID), is_off), 0, 0)
        return estimate.at_least(ar, uniform) if estimate else uniform


def _least_change(at: Linearisation) -> Floats:
    """The change in q on the grid, h and H that removes a residual, as far as that is more than noise.

    It is the posterior mean for white noise in q, of the level with the best evidence. So it is the smallest
    such change in the mean square, and for a residual that is all noise only the constants move.
    """
    seen = reduced(at, -at.residual, at.noise)
    variances = seen.noise_factor**2 + np.outer(LEVELS, seen.singular_values) ** 2
    costs = (seen.signal**2 / variances + np.log(variances)).sum(axis=1) / 2 - LOG_ODDS_OF_EXCESS * (
        LEVELS > 0
    )
    best = costs.argmin()
    of_signal, of_constants = seen.split(seen.kernel)
    q = (LEVELS[best] ** 2 * seen.signal / variances[best]) @ of_signal
    return seen.changes(at.cells.at(q, X), of_constants @ (q * at.cells.weights))


@dataclass(frozen=True)
class Polishing:
    """A point of the iteration for data that are more accurate than float64.

    The residuals are exact, and the kernels stay those of `near`. So each step gains about as many digits as
    those have, which is 7 to 10. `log_expected` is log₂ of a guess at the residuals.
    """

    checker: Checker
    model: Parametric
    near: Linearisation
    outliers: Collection[int]
    log_expected: float
    dampings = (0,)

    @cached_property
    def check(self) -> Check:
        """The model's check, to so many bits that it resolves this step and the next."""
        problem = self.checker.units.problem(self.checker.data, self.model.candidate)
        return self.checker(problem, self.log_expected + 2 * math.log2(_DERIVATIVES), self.near)

    @cached_property
    def step(self) -> tuple[ParameterStep[Parametric], Linearisation, float]:
        """The step from here, its linear problem, and log₂ of its size."""
        at, log_unit = self.check.exactly(self.near, self.outliers)
        step = self.model.step(at, log_unit)
        return step, at, log_unit + math.log2(at.size(step.change) + 1 / HUGE)

    @property
    def has_settled(self) -> bool:
        step, at, _ = self.step
        return step.is_negligible(at)

    def stepped(self, damping: float) -> Self | None:
        """A step is good if the next is at most half as long."""
        step, _, log_size = self.step
        following = replace(self, model=step.taken(damping), log_expected=min(log_size, self.log_expected))
        return following if following.step[2] <= log_size - 1 else None


def polished(
    checker: Checker, model: Parametric, at: Linearisation, outliers: Collection[int] = ()
) -> tuple[Candidate, Check]:
    """Return the answer with its errors, and its check. `at` is the linearisation at the model's fit."""
    last = gauss_newton(Polishing(checker, model, at, outliers, at.log_resolved), checker.units.digits)
    return last.step[0].answer(), last.check
