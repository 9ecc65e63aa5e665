"""Polynomial pieces of a given layout, fitted to the linearised problem, with their evidence.

The unknowns are the Chebyshev coefficients and the moves of the breaks. Moving a jump at c by δc adds
(q(c-) - q(c+))·δc to q at c. At a kink that vanishes, and the place enters by the constraint that q is
continuous there; likewise for higher orders.

What the pieces leave unexplained counts as white noise in q, of a `level` that the evidence chooses. So a
poor layout is judged by its distance from q, however accurate the data are.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from refweyl.inverse.band import Posterior, X, on_grid
from refweyl.inverse.fit import QUICK_STEPS, gauss_newton
from refweyl.inverse.models.layout import Layout
from refweyl.inverse.observations import LEVELS, LOG_ODDS_OF_EXCESS, Observations
from refweyl.inverse.trial import Curve, Trial, in_frame, polynomials
from refweyl.numerics.arrays import Floats

_DECAY = 0.5
"""Of the prior's standard deviation, from one coefficient to the next."""
_PLACE_SPREAD = math.sqrt(math.pi / 2)
"""The Gaussian of this standard deviation has the density of a uniform choice from [0, π]."""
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
    fixed: Solution
    moving: Solution
    log_evidence: float

    @property
    def gain(self) -> float:
        """What moving the breaks promises to add to the log of the evidence."""
        return max(self.fixed.squares - self.moving.squares, 0) / 2

    @property
    def has_settled(self) -> bool:
        """Whether the breaks are in their best places."""
        return not self.dampings

    @property
    def dampings(self) -> list[float]:
        """The shares of a move that are worth a try."""
        return [share for share in (1, 1 / 3, 1 / 9) if share * self.gain >= _SMALL_GAIN]

    def stepped(self, damping: float) -> "PiecesFit | None":
        """Return the fit with its breaks moved, if it is better. No piece may vanish on the way."""
        widths, moves = np.diff(self.layout.edges), self.moving.unknowns[len(self.fixed.unknowns) :]
        moves = np.clip(damping * moves, -0.45 * widths[:-1], 0.45 * widths[1:])
        moved = self.fitter.fit(
            replace(self.layout, breaks=tuple((self.layout.breaks + moves).tolist())), self.level
        )
        is_better = moved.log_evidence + moved.moving.log_volume > self.log_evidence + self.moving.log_volume
        return moved if is_better else None

    def settled(self) -> "PiecesFit":
        """Return the fit with its breaks in their best places, for the same linear problem."""
        return gauss_newton(self, QUICK_STEPS)

    @cached_property
    def trial(self) -> Trial:
        """The fitted problem."""
        seen, coefficients = self.fitter.seen, self.fixed.unknowns
        q = Curve(self.layout.edges, tuple(coefficients[columns] for columns in self.layout.columns))
        return seen.trial(q, seen.split(self.effects[:, : len(coefficients)] @ coefficients)[1])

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
        return Posterior(
            self.log_evidence,
            on_grid(self.trial),
            self.fitter.variance(self.layout, self.effects, self.moving),
        )


class Fitter:
    """Fits layouts to one set of observations. `amplitude` is the prior size of a piece."""

    def __init__(self, seen: Observations, amplitude: float) -> None:
        self.seen, self.amplitude = seen, amplitude
        self.factor = seen.noise_factor
        self._variances = self.factor**2 + np.outer(LEVELS, seen.singular_values) ** 2
        self._log_scales = np.log(self._variances).sum(axis=1) / 2 - LOG_ODDS_OF_EXCESS * (LEVELS > 0)
        self._of_rest = seen.rest / self.factor**2 / 2 + seen.spare * math.log(self.factor)
        self._quadrature = lru_cache(maxsize=64)(lambda *span: seen.at.cells.quadrature(seen.kernel, *span))

    def weights(self, level: float) -> Floats:
        """Of the signal's components."""
        weights: Floats = 1 / np.hypot(self.factor, level * self.seen.singular_values)
        return weights

    def effects(self, layout: Layout) -> Floats:
        """∫ kernel·T_n over each piece."""
        blocks = []
        for degree, (start, end) in zip(layout.degrees, pairwise(layout.edges.tolist()), strict=True):
            x, weights = self._quadrature(start, end)
            blocks.append(weights @ polynomials(in_frame(x, start, end), degree))
        return np.hstack(blocks)

    def linearised(self, layout: Layout, coefficients: Floats) -> tuple[Floats, Floats]:
        """The effects of moving each break, and the constraints on the coefficients and those moves."""
        count, places = len(layout.breaks), np.array(layout.breaks)
        effects, constraints = self.seen.at.cells.at(self.seen.kernel, places), []
        for k, order in enumerate(layout.orders):
            jumps = layout.jumps(k, order + 1)
            heights = jumps @ coefficients
            effects[:, k] *= heights[0] * (order == 0)
            constraints.append(np.hstack([jumps[:-1], np.outer(heights[1:], np.arange(count) == k)]))
        return effects, np.vstack([np.zeros((0, len(coefficients) + count)), *constraints])

    def fit(self, layout: Layout, level: float) -> PiecesFit:
        """The fit with the breaks where they are. `level` is a first guess."""
        signal, effects = self.seen.signal, self.effects(layout)
        deviations = np.concatenate([self.amplitude * _DECAY ** np.arange(d + 1) for d in layout.degrees])
        rows = [layout.jumps(k, order) for k, order in enumerate(layout.orders) if order]
        continuity = np.vstack([np.zeros((0, len(deviations))), *rows])

        fixed, used = self.with_level(layout, effects, deviations, continuity, level)

        # A linear model of a move holds only for a part of the piece, and so the prior is narrowed to that.
        widths = np.diff(layout.edges)
        room = np.minimum(np.minimum(widths[1:], widths[:-1]) / 3, _PLACE_SPREAD)
        of_moves, constraints = self.linearised(layout, fixed.unknowns)
        effects = np.hstack([effects, of_moves])
        moving = solve(
            effects[: len(signal)], signal, self.weights(used), np.append(deviations, room), constraints
        )

        count = len(layout.breaks)
        of_layout = np.log(room / _PLACE_SPREAD).sum() + math.lgamma(count + 1)
        of_layout += _LOG_ODDS_OF_BREAK * count + _LOG_ODDS_OF_PARAMETER * layout.size
        log_evidence = of_layout + self.log_density(used) - fixed.squares / 2 - moving.log_volume
        return PiecesFit(self, layout, used, effects, fixed, moving, float(log_evidence))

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

    def variance(self, layout: Layout, effects: Floats, solution: Solution) -> Floats:
        """Of q on the grid, h and H."""
        response = self.seen.response(basis_on_grid(layout), self.seen.split(effects)[1]) @ solution.spread
        variance: Floats = (np.hstack([response, self.factor * self.seen.noise_in_constants]) ** 2).sum(
            axis=1
        )
        return variance


def basis_on_grid(layout: Layout) -> Floats:
    """The change in q on the grid for each coefficient, and none for the move of a break."""
    basis = np.zeros((len(X), layout.columns[-1].stop + len(layout.breaks)))
    holding = np.searchsorted(layout.breaks, X, side="right")
    for k, (columns, span) in enumerate(zip(layout.columns, pairwise(layout.edges), strict=True)):
        basis[holding == k, columns] = polynomials(in_frame(X[holding == k], *span), layout.degrees[k])
    return basis


def is_allowed(layout: Layout, seen: Observations) -> bool:
    """A narrow piece of high degree could cancel any linearised residual, so the width bounds the degree."""
    resolved = np.diff(layout.edges) * seen.at.rows.highest_wave
    return bool(
        layout.is_proper()
        and layout.size <= len(seen.signal) - _SPARE_ROWS
        and (resolved >= NARROWEST).all()
        and (np.array(layout.degrees) <= 1 + resolved / 2).all()
    )
