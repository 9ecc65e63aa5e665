"""The posterior of a complex q under each of the Gaussian priors of a real one, in float64.

As in `models.smooth`, one decomposition serves every amplitude a and every factor f on the noise. Each
component of the signal is complex, with the variance v = 2f² + a²s², and adds -|y|²/v - log v to the log
evidence. The mean of q and the ends have no prior, and are projected out.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from refweyl.inverse.band import Posterior, X, band, weights_of
from refweyl.inverse.check import MARGIN
from refweyl.inverse.choices.grid import GRID
from refweyl.inverse.complex_fits.forward import Linearised, Rows, Smooth
from refweyl.inverse.fit import ALWAYS_SAFE
from refweyl.inverse.models.priors import Basis, Prior, Priors, priors_for
from refweyl.inverse.models.smooth import AMPLITUDES, FACTORS
from refweyl.inverse.observations import LOG_ODDS_OF_EXCESS
from refweyl.inverse.trial import trimmed
from refweyl.numerics.arrays import FLOAT64, Array, Floats

DIGITS = 13
"""What float64 resolves of a datum."""
_SECOND_ORDER = 0.1
"""Empirical: a residual of the size r, in the unit of q, has about this times r² that is not linear."""


@dataclass(frozen=True)
class _Fit:
    """Under one prior: the problem that is the posterior mean, and the factor on the noise that it needs."""

    prior: Prior
    problem: Smooth
    posterior: Posterior
    factor: float


class _LinearProblem:
    """The data to first order, in units of their noise, which is raised by `slack` in the unit of q."""

    def __init__(
        self, problem: Smooth, at: Linearised, free_ends: list[int], basis: Basis, slack: float
    ) -> None:
        self._problem, self._free_ends, self._basis = problem, free_ends, basis
        noise = np.hypot(at.noise, slack * abs(at.in_q).sum(axis=1))[:, None]
        ends = np.array([problem.h, problem.H])[free_ends]
        self._target = (at.in_q @ problem.coefficients(at.x)[0] + at.in_ends @ ends - at.residual) / noise[
            :, 0
        ]
        self._effects = at.in_q @ problem.polynomials(at.x, len(basis.series)) @ basis.series / noise
        constants = np.column_stack([at.in_q.sum(axis=1), at.in_ends]) / noise
        self._span, triangle = np.linalg.qr(constants)
        self._to_constants = np.linalg.solve(triangle, self._span.conj().T)
        self._of_constants = np.zeros((len(X) + 2, constants.shape[1]))
        self._of_constants[:-2, 0], self._of_constants[-2:, 1:] = 1, np.eye(2)[:, free_ends]

    def _projected(self, columns: Array) -> Array:
        return np.asarray(columns - self._span @ (self._span.conj().T @ columns))

    def fit(self, prior: Prior) -> _Fit:
        """Return the posterior, for the amplitude and the factor that have the best evidence."""
        used = np.flatnonzero(prior.deviations > 1e-17)
        effects, signal = self._effects[:, used] * prior.deviations[used], self._projected(self._target)
        count = len(signal) - self._span.shape[1]
        left, s, right = np.linalg.svd(self._projected(effects), full_matrices=False)
        left, s, right = left[:, :count], s[:count], right[:count]
        y = left.conj().T @ signal
        rest = np.linalg.norm(signal - left @ y) ** 2 * (count > len(s))
        variances = 2 * FACTORS[:, None, None] ** 2 + np.outer(AMPLITUDES, s) ** 2
        of_rest = rest / (2 * FACTORS**2) + (count - len(s)) * np.log(2 * FACTORS**2)
        table = (LOG_ODDS_OF_EXCESS * (FACTORS > 1) - of_rest)[:, None] - (
            abs(y) ** 2 / variances + np.log(variances)
        ).sum(axis=2)
        f, a = np.unravel_index(table.argmax(), table.shape)
        noise, size, v = 2 * FACTORS[f] ** 2, AMPLITUDES[a] ** 2, variances[f, a]

        coefficients = right.conj().T @ (size * s * y / v)
        mean_of_q, *found = self._to_constants @ (self._target - effects @ coefficients)
        series = self._basis.series[:, used] @ (coefficients * prior.deviations[used])
        series[0] += mean_of_q
        ends = dict(enumerate((self._problem.h, self._problem.H))) | dict(
            zip(self._free_ends, found, strict=True)
        )
        problem = Smooth(FLOAT64, series, ends[0], ends[1])

        on_grid = np.vstack([self._basis.on_grid[:, used] * prior.deviations[used], np.zeros((2, len(used)))])
        response = on_grid - self._of_constants @ (self._to_constants @ effects)
        along = response @ right.conj().T
        variance = abs(along) ** 2 @ (noise / v) + (abs(response - along @ right) ** 2).sum(axis=1)
        variance[:-2] += prior.unseen
        if prior.is_rough:
            # The prior gives the terms random phases, but at a break or a root all have the same.
            variance *= max((size * s**2 / v).sum() / MARGIN**2, 1)
        total = size * variance + noise * (abs(self._of_constants @ self._to_constants) ** 2).sum(axis=1)
        # The series of a root is cut off, and the band must include the rest.
        mean = np.append(on_grid[:-2] @ coefficients + mean_of_q, _on_grid(problem)[-2:])
        total[-2:] += np.mean(abs(mean - _on_grid(problem))) ** 2
        return _Fit(prior, problem, Posterior(float(table[f, a]), mean, total), float(FACTORS[f]))


def _on_grid(problem: Smooth) -> Array:
    """q on the grid, and then h and H."""
    q = np.polynomial.chebyshev.chebval(GRID, problem.series)
    return np.append(q, [problem.h, 0 if problem.H == math.inf else problem.H])


@dataclass(frozen=True)
class Fitting:
    """A point of the iteration. While the residual is large, the noise is raised by its square."""

    rows: Rows
    problem: Smooth
    most_slack: float = math.inf
    dampings = (1, 1 / 2, 1 / 4, 1 / 8)

    @cached_property
    def _priors(self) -> Priors:
        return priors_for(math.ceil(2 * self.rows.reach**0.5))

    @cached_property
    def _at(self) -> Linearised:
        return self.rows.at(self.problem, len(self._priors.basis.series), DIGITS)

    def _size(self, by_row: Array) -> float:
        """Return the root mean square of changes in the rows, in the unit of q."""
        return float(np.sqrt(np.mean(abs(by_row / abs(self._at.in_q).sum(axis=1)) ** 2)))

    @cached_property
    def slack(self) -> float:
        """The part of the residual that the linear problem can't explain, in the unit of q."""
        size = self._size(self._at.residual)
        return min(_SECOND_ORDER * size * min(size, 1), self.most_slack)

    @cached_property
    def fits(self) -> list[_Fit]:
        """Those under all the priors, the best first."""
        fits: list[_Fit] = []
        for priors in (self._priors.general, self._priors.with_flaws):
            linear = _LinearProblem(self.problem, self._at, self.rows.free_ends, priors[0].basis, self.slack)
            fits += map(linear.fit, priors)
        return sorted(fits, key=lambda one: -one.posterior.log_evidence)

    @cached_property
    def _goal(self) -> Smooth:
        """The mean by evidence, over the priors that need no more noise than the best does."""
        fits = [one for one in self.fits if one.factor <= self.fits[0].factor]
        weights, own = weights_of([one.posterior.log_evidence for one in fits]), self.problem
        series, h, right = (
            weights @ np.array([one.problem[k] if k < 3 or own.H != math.inf else 0 for one in fits])
            for k in (1, 2, 3)
        )
        return Smooth(FLOAT64, trimmed(series), h, own.H if own.H == math.inf else right)

    @property
    def has_settled(self) -> bool:
        """Whether the problem is far within the band of the goal, and has no more misfit than that leaves."""
        misfit = np.sqrt(np.mean(abs(self._at.residual / self._at.noise) ** 2) / 2)
        step = abs(_on_grid(self._goal) - _on_grid(self.problem))
        return bool(misfit < MARGIN * self.fits[0].factor and (step <= self.errors / 8).all())

    def stepped(self, damping: float) -> Self | None:
        """A step is good if it lowers the residual, or if that is about the noise already."""
        following = replace(self, problem=self.problem.toward(self._goal, damping), most_slack=self.slack)
        before, after = (one._size(one._at.residual) for one in (self, following))
        return following if after < max(before, MARGIN * self._size(self._at.noise)) else None

    @cached_property
    def errors(self) -> Floats:
        """Those of q on the grid, h and H."""
        return self.errors_among([self])

    def errors_among(self, minima: Sequence[Self]) -> Floats:
        """Return the errors if the truth may lie at any of these ends of the iteration."""
        return band(_on_grid(self.problem), [one.posterior for minimum in minima for one in minimum.fits])

    @property
    def is_linear(self) -> bool:
        """Whether the band is small beside the spacing of the eigenvalues."""
        return bool(self.errors.max() < 1)

    @property
    def meets_the_data(self) -> bool:
        """A fit that has not settled may have met unstated noise, or a false minimum.

        It counts only if it is near the data, and if the linear problem holds over its band.
        """
        is_near = self._size(self._at.residual) - MARGIN * self._size(self._at.noise) < ALWAYS_SAFE
        return is_near and (self.has_settled or self.is_linear)
