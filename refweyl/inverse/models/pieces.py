"""A layout of pieces or of poles, fitted to the linearised problem, with its evidence.

What the layout leaves unexplained counts as white noise in q, of a `level` that the evidence chooses. So a
poor layout is judged by its distance from q, however accurate the data are.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from refweyl.inverse.band import SIGMAS, Posterior, draws_of, on_grid
from refweyl.inverse.fit import QUICK_STEPS, gauss_newton
from refweyl.inverse.models.layout import Layout, Quadrature
from refweyl.inverse.observations import LEVELS, LOG_ODDS_OF_EXCESS, Observations
from refweyl.inverse.trial import Trial
from refweyl.numerics.arrays import Floats

_LOG_ODDS_OF_BREAK = -2.0
"""With these odds against a break, none is taken where the data can't tell.

Stronger ones miss small jumps.
"""
_LOG_ODDS_OF_PARAMETER = -1.5
"""These odds against each parameter do the same for the degrees."""
_SPARE_ROWS = 3
"""So many rows must be left over, or the residual would say nothing of a layout."""
NARROWEST = 0.5
"""The least width of a piece, times the highest wave number that the data see."""
_SMALL_GAIN = 0.05
"""A move of the breaks that promises less than this in the log of the evidence is not made."""


class Solution(NamedTuple):
    """A regularised least-squares solution. `spread` times unit noise gives its posterior's deviations."""

    unknowns: Floats
    spread: Floats
    residual: Floats
    squares: float
    """Of the weighted residual, and of the unknowns over their prior deviations."""
    log_volume: float
    """Of the prior over the posterior: the price of the parameters."""

    def deviations(self, first: int) -> Floats:
        """The posterior's standard deviation of each unknown, from this one on."""
        deviations: Floats = np.linalg.norm(self.spread[first:], axis=1)
        return deviations


def solve(
    matrix: Floats, signal: Floats, weights: Floats, deviations: Floats, constraints: Floats
) -> Solution:
    """Minimise |weights·(matrix·v - signal)|² + |v/deviations|², where constraints·v = 0."""
    free = np.diag(deviations)
    if len(constraints):
        free = (
            deviations[:, None]
            * np.linalg.qr((constraints * deviations).T, "complete")[0][:, len(constraints) :]
        )
    count = free.shape[1]
    stacked = np.zeros((len(signal) + count, count + 1))
    stacked[: len(signal), :count] = weights[:, None] * (matrix @ free)
    stacked[: len(signal), count] = weights * signal
    np.fill_diagonal(stacked[len(signal) :, :count], 1)
    triangle = np.asarray(np.linalg.qr(stacked, "r"))
    solved = np.linalg.solve(
        triangle[:count, :count], np.column_stack([triangle[:count, count], np.eye(count)])
    )
    unknowns, inverse = free @ solved[:, 0], solved[:, 1:]
    log_volume = np.log(np.abs(triangle.diagonal()[:count])).sum()
    return Solution(
        unknowns, free @ inverse, signal - matrix @ unknowns, triangle[count, count] ** 2, log_volume
    )


@dataclass(frozen=True)
class PiecesFit:
    """`fixed` holds the breaks where they are, and `moving` lets them move, to first order."""

    fitter: "Fitter"
    layout: Layout
    level: float
    effects: Floats
    """Of each coefficient and each move, on the rows of the observations' kernel."""
    constraints: Floats
    """On the coefficients and the moves."""
    fixed: Solution
    moving: Solution
    log_evidence: float

    @property
    def gain(self) -> float:
        """What moving the breaks promises to add to the log of the evidence."""
        return max(self.fixed.squares - self.moving.squares, 0) / 2

    @property
    def is_confirmed(self) -> bool:
        """Whether it leaves nothing unexplained, with half of the rows to spare."""
        return not self.level and 2 * self.layout.size <= len(self.seen.at.residual)

    @property
    def has_settled(self) -> bool:
        """Whether the breaks are in their best places."""
        return not self.dampings

    @property
    def dampings(self) -> list[float]:
        """The shares of a move that are worth a try."""
        return [share for share in (1, 1 / 3, 1 / 9) if share * self.gain >= _SMALL_GAIN]

    def stepped(self, damping: float) -> "PiecesFit | None":
        """Return the fit with its breaks or its poles moved, if it is better."""
        layout = self.layout.moved(damping * self.moving.unknowns[len(self.fixed.unknowns) :])
        if not layout.is_proper():
            return None
        moved = self.fitter.fit(layout, self.level)
        is_better = moved.log_evidence + moved.moving.log_volume > self.log_evidence + self.moving.log_volume
        return moved if is_better else None

    def settled(self) -> "PiecesFit":
        """Return the fit with its breaks in their best places, for the same linear problem."""
        return gauss_newton(self, QUICK_STEPS)

    @cached_property
    def trial(self) -> Trial:
        """The fitted problem."""
        return self.seen.trial(self.layout.curve(self.fixed.unknowns), self._taken)

    @property
    def level_of_q(self) -> float:
        """The constant that is added to the layout's own q."""
        return float(self.seen.constants(self._taken)[0])

    @property
    def _taken(self) -> Floats:
        return self.seen.split(self.effects[:, : len(self.fixed.unknowns)] @ self.fixed.unknowns)[1]

    @property
    def seen(self) -> Observations:
        """What it was fitted to."""
        return self.fitter.seen

    @property
    def factor(self) -> float:
        """The noise over its stated size."""
        return self.fitter.factor

    @property
    def precision(self) -> Floats:
        """The inverse covariance of the signal."""
        squares = self.fitter.weights(self.level) ** 2
        explained = squares[:, None] * (self.fitter.seen.split(self.effects)[0] @ self.moving.spread)
        return np.diag(squares) - explained @ explained.T

    def of_places(self) -> Posterior:
        """The posterior of the breaks."""
        first = len(self.fixed.unknowns)
        places = self.layout.breaks + self.moving.unknowns[first:]
        return Posterior(self.log_evidence, places, self.moving.deviations(first) ** 2)

    def posterior(self) -> Posterior:
        """It leaves out what the places of the jumps add beside them."""
        errors = self.fitter.errors(self.layout.on_grid(self.fixed.unknowns), self.effects, self.moving)
        return Posterior(self.log_evidence, on_grid(self.trial), (errors**2).sum(axis=1), draws_of(errors))

    def blurred(self) -> tuple[Posterior, Floats]:
        """Return the posterior if each break may be a smooth transition, and the largest σ that each may
        have.
        """
        fitter, layout, coefficients = self.fitter, self.layout, self.fixed.unknowns
        deviations = np.concatenate(
            [layout.deviations(fitter.amplitude), layout.room, layout.room**layout.blur_powers]
        )
        effects, found, limits = fitter.with_blurs(
            layout, coefficients, self.effects, self.constraints, deviations, self.level
        )
        basis = np.pad(layout.on_grid(coefficients), ((0, 0), (0, len(limits))))
        change = found.unknowns - np.pad(coefficients, (0, 2 * len(limits)))
        mean = on_grid(self.trial) + self.seen.response(basis, self.seen.split(effects)[1]) @ change
        log_odds = (self.moving.squares - found.squares) / 2 + self.moving.log_volume - found.log_volume
        variance = (fitter.errors(basis, effects, found) ** 2).sum(axis=1)
        return Posterior(self.log_evidence + log_odds, mean, variance), limits ** (1 / layout.blur_powers)


class Fitter:
    """Fits layouts to one set of observations. `amplitude` is the prior size of a piece."""

    def __init__(self, seen: Observations, amplitude: float) -> None:
        self.seen, self.amplitude = seen, amplitude
        self.factor = seen.noise_factor
        self._variances = self.factor**2 + np.outer(LEVELS, seen.singular_values) ** 2
        self._log_scales = np.log(self._variances).sum(axis=1) / 2 - LOG_ODDS_OF_EXCESS * (LEVELS > 0)
        self._of_rest = seen.rest / self.factor**2 / 2 + seen.spare * math.log(self.factor)
        self.kernel = Quadrature(seen.at.cells, seen.kernel)

    def weights(self, level: float) -> Floats:
        """Of the signal's components."""
        weights: Floats = 1 / np.hypot(self.factor, level * self.seen.singular_values)
        return weights

    def fit(self, layout: Layout, level: float) -> PiecesFit:
        """Return the fit with the breaks or the poles where they are. `level` is a first guess."""
        signal, effects, deviations = (
            self.seen.signal,
            layout.effects(self.kernel),
            layout.deviations(self.amplitude),
        )
        rows = [layout.jumps(k, order) for k, order in enumerate(layout.orders) if order]
        continuity = np.vstack([np.zeros((0, len(deviations))), *rows])
        fixed, used = self.with_level(layout, effects, deviations, continuity, level)

        of_moves, constraints = layout.of_moves(self.kernel, fixed.unknowns)
        effects = np.hstack([effects, of_moves])
        moving = solve(
            effects[: len(signal)],
            signal,
            self.weights(used),
            np.append(deviations, layout.room),
            constraints,
        )

        of_layout = np.log(layout.room).sum() - layout.log_prior_of_moves + math.lgamma(layout.features + 1)
        of_layout += _LOG_ODDS_OF_BREAK * len(layout.breaks) + _LOG_ODDS_OF_PARAMETER * layout.size
        log_evidence = of_layout + self.log_density(used) - fixed.squares / 2 - moving.log_volume
        return PiecesFit(self, layout, used, effects, constraints, fixed, moving, float(log_evidence))

    def with_blurs(
        self,
        layout: Layout,
        coefficients: Floats,
        effects: Floats,
        constraints: Floats,
        deviations: Floats,
        level: float,
    ) -> tuple[Floats, Solution, Floats]:
        """Return the effects and the solution with a blur for each break, and an upper limit of each blur."""
        count, signal = len(layout.breaks), self.seen.signal
        effects, constraints = (
            np.hstack([effects, layout.of_blurs(self.kernel, coefficients)]),
            np.pad(constraints, ((0, 0), (0, count))),
        )
        found = solve(effects[: len(signal)], signal, self.weights(level), deviations, constraints)
        return effects, found, np.abs(found.unknowns[-count:]) + SIGMAS * found.deviations(-count)

    def with_level(
        self, layout: Layout, effects: Floats, deviations: Floats, constraints: Floats, level: float
    ) -> tuple[Solution, float]:
        """The solution and its level, which depend on each other. `level` is a first guess."""
        signal = self.seen.signal
        unabsorbed = max(
            1 - layout.size / len(signal), 1 / len(signal)
        )  # The share of noise that a fit leaves.
        for _ in range(3):
            found = solve(effects[: len(signal)], signal, self.weights(level), deviations, constraints)
            costs = (found.residual**2 / unabsorbed / self._variances).sum(axis=1) / 2 + self._log_scales
            used, level = level, float(LEVELS[costs.argmin()])
            if used / 1.5 <= level <= used * 1.5:
                break
        return found, used

    def log_density(self, level: float) -> float:
        """The part of the log of the evidence that depends on the level alone."""
        of_noise = np.log(self.weights(level)).sum() + LOG_ODDS_OF_EXCESS * (level > 0) - self._of_rest
        return float(of_noise + self.seen.log_units)

    def errors(self, basis: Floats, effects: Floats, solution: Solution) -> Floats:
        """Return independent errors of q on the grid, h and H, as columns.

        `basis` is the layout's on the grid.
        """
        response = self.seen.response(basis, self.seen.split(effects)[1]) @ solution.spread
        return np.hstack([response, self.factor * self.seen.noise_in_constants])


def is_allowed(layout: Layout, seen: Observations) -> bool:
    """A narrow piece of high degree could cancel any linearised residual, so the width bounds the degree."""
    resolved = np.diff(layout.edges) * seen.at.rows.highest_wave
    return bool(
        layout.is_proper()
        and layout.size <= len(seen.signal) - _SPARE_ROWS
        and (resolved >= NARROWEST).all()
        and (np.array(layout.degrees) <= 1 + resolved / 2).all()
    )
