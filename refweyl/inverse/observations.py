"""The linearised inverse problem in its simplest form, which every model of q starts from.

Near a trial problem the rows say  ∫ u q + u(0) h + u(π) H = target ± noise.  Divide each by its noise. The
mean of q and the unknown ends may be anything, so eliminate them. A singular value decomposition then leaves

    s_j · ∫ shape_j q = signal_j ± 1,

with orthonormal shapes. They are what the data see of q, and the singular values s_j say how well.
"""

import math
from dataclasses import dataclass

import numpy as np

from refweyl.direct.engine import OutOfRange
from refweyl.inverse.choices.grid import GRID
from refweyl.inverse.forward import Linearisation
from refweyl.inverse.trial import Curve, Trial
from refweyl.numerics.arrays import Floats

LOG_ODDS_OF_EXCESS = -13.0
"""Of each level of noise above the stated one.

With better odds, noise makes up for a prior that is a little off.
"""
LEVELS = np.concatenate([[0], 10 ** np.arange(-16, 12, 0.125)])
"""The sizes of white noise in q among which the evidence chooses. They span all that float64 can tell."""

ABOVE_ROUNDING = 30
"""Float64 can judge a residual only if it is this far above its own rounding."""
_SECOND_ORDER = 0.1
"""About the error of a linearisation, over the square of its residual.

Far from the answer it acts as noise.
"""
_FAR = 2
"""Beyond this residual that noise grows only in proportion, so that it never hides the residual."""
_RANK = 1e-15
"""A singular value below this share of the largest is rounding."""


@dataclass(frozen=True)
class Observations:
    """`kernel` has a row for each shape times its singular value, and for each eliminated constant."""

    at: Linearisation
    singular_values: Floats
    kernel: Floats
    signal: Floats
    target: Floats
    noise: Floats
    """Of each row."""
    mixing: Floats
    """By row: what each component of the signal takes from it."""
    unexplained: Floats
    """By row: the part of the data that no q can explain, over the noise."""
    one_less_leverage: Floats
    """By row: the share of its own error that would go into that part."""
    spare: int
    """The degrees of freedom of that part."""
    log_units: float
    """Turns a density of these numbers into one of the data, so that evidence can be compared."""
    _constants: Floats
    _inverse: Floats

    @property
    def count(self) -> int:
        """The degrees of freedom in all."""
        return len(self.signal) + self.spare

    @property
    def seen_shapes(self) -> int:
        """How many shapes show above the noise, at a root mean square of 1."""
        return int((self.singular_values * math.sqrt(math.pi) > 1).sum())

    @property
    def rest(self) -> float:
        """The sum of squares that no q can explain."""
        return float(self.unexplained @ self.unexplained)

    @property
    def noise_factor(self) -> float:
        """The noise over its stated size, where the part that no q explains shows it to be larger."""
        squares = self.rest / max(self.spare, 1)
        return math.sqrt(squares) if self.rest > self.spare + 4 * math.sqrt(2 * self.spare) + 4 else 1.0

    def largest_studentised_residual(self, precision: Floats, factor: float) -> tuple[int, float, float]:
        """The row that the others predict worst, by how much, and by how many standard deviations.

        `precision` is the inverse covariance of the signal under some model, with the noise times `factor`.
        """
        weighted = self.mixing @ precision
        pull = weighted @ self.signal + self.unexplained / factor**2
        stiffness = np.abs((weighted * self.mixing).sum(axis=1)) + self.one_less_leverage / factor**2 + 1e-300
        scores = np.abs(pull) / np.sqrt(stiffness)
        row = int(scores.argmax())
        return row, float(abs(pull[row]) / stiffness[row] * self.noise[row]), float(scores[row])

    def split(self, effects: Floats) -> tuple[Floats, Floats]:
        """From ∫ kernel·q, for one q or a column each: the signal, and what q takes from the constants."""
        return effects[: len(self.signal)], effects[len(self.signal) :]

    def constants(self, taken: Floats) -> Floats:
        """The constant to add to q, and the unknown ones of h and H."""
        return self._constants - taken

    def changes(self, at_grid: Floats, taken: Floats) -> Floats:
        """For observations of a change: that in q on the grid, h and H, from that in q up to a constant."""
        return np.append(at_grid, [0, 0]) + self._placed(self.constants(taken)[:, None])[:, 0]

    def in_rows(self, effects: Floats) -> Floats:
        """What a q with these effects gives in each row, together with the constants that suit it."""
        missed = self.mixing @ (self.signal - self.split(effects)[0]) + self.unexplained
        in_rows: Floats = self.target - self.noise * missed
        return in_rows

    def response(self, at_grid: Floats, taken: Floats) -> Floats:
        """How q on the grid, h and H move with each of some functions, once the constants have followed."""
        return np.vstack([at_grid, np.zeros((2, at_grid.shape[1]))]) - self._placed(taken)

    @property
    def noise_in_constants(self) -> Floats:
        """The response of q on the grid, h and H to unit noise, by way of the constants alone."""
        return self._placed(self._inverse)

    def _placed(self, by_constant: Floats) -> Floats:
        """Rows for the constants, as rows for q on the grid, h and H."""
        ends = np.zeros((2, by_constant.shape[1]))
        ends[self.at.free_ends] = by_constant[1:]
        return np.vstack([np.tile(by_constant[0], (len(GRID), 1)), ends])

    def trial(self, q: Curve, taken: Floats) -> Trial:
        """The problem with this q, up to a constant, and the ends that suit it."""
        level, *found = self.constants(taken)
        ends = np.array([self.at.trial.h, self.at.trial.H], float)
        ends[self.at.free_ends] = found
        series = tuple(np.concatenate([[one[0] + level], one[1:]]) for one in q.series)
        return Trial(Curve(q.edges, series), *ends.tolist())


def observe(at: Linearisation, slack: float | None = None) -> Observations:
    """The problem for q, h and H themselves. Its noise is raised by `slack`, by default `second_order`."""
    ends = np.array([at.trial.h, at.trial.H])[at.free_ends]
    target = at.kernel @ (at.q * at.cells.weights) + at.at_ends[:, at.free_ends] @ ends - at.residual
    return reduced(at, target, working_noise(at, slack))


def second_order(at: Linearisation) -> float:
    """What the linearisation may miss on the way to the data, in the unit of q."""
    distance = at.size(np.where(np.abs(at.residual) > 4 * at.sigma, at.residual, 0))
    return _SECOND_ORDER * distance * min(distance, _FAR)


def working_noise(at: Linearisation, slack: float | None = None) -> Floats:
    """The noise of each row, with that much more."""
    noise: Floats = np.hypot(at.noise, (second_order(at) if slack is None else slack) * at.scale)
    return noise


def reduced(at: Linearisation, target: Floats, noise: Floats) -> Observations:
    """The problem ∫ u q + u(0) h + u(π) H = target ± noise. Raises `OutOfRange` if the rows are too few."""
    root_weights = np.sqrt(at.cells.weights)
    kernel, data = at.kernel / noise[:, None], target / noise
    of_constants = np.column_stack([kernel @ at.cells.weights, at.at_ends[:, at.free_ends] / noise[:, None]])
    basis, triangle = np.linalg.qr(of_constants)
    freedom = len(data) - of_constants.shape[1]
    if freedom < 1 or not np.diag(triangle).all():
        raise OutOfRange
    inverse = np.linalg.inv(triangle)
    in_kernel, in_data = basis.T @ kernel, basis.T @ data
    kernel, data = kernel - basis @ in_kernel, data - basis @ in_data

    left, singular_values, _ = np.linalg.svd(kernel * root_weights, full_matrices=False)
    rank = min(int((singular_values > _RANK * singular_values[0]).sum()), freedom)
    left = left[:, :rank]
    signal = left.T @ data
    # An end's prior is uniform in its angle. One that was uniform in H would favour a huge H without bound.
    log_prior = -2 * np.log(np.hypot(1, np.array([at.trial.h, at.trial.H])[at.free_ends])).sum()
    return Observations(
        at,
        singular_values[:rank],
        np.vstack([left.T @ kernel, inverse @ in_kernel]),
        signal,
        target,
        noise,
        mixing=left,
        unexplained=(data - left @ signal) * (rank < freedom),
        one_less_leverage=np.maximum(1 - (left**2).sum(axis=1) - (basis**2).sum(axis=1), 0)
        * (rank < freedom),
        spare=freedom - rank,
        log_units=float(log_prior - np.log(noise).sum() - np.log(np.abs(np.diag(triangle))).sum()),
        _constants=inverse @ in_data,
        _inverse=inverse,
    )


def is_beyond_noise(at: Linearisation) -> bool:
    """Whether the residual is more than the stated noise and the rounding explain."""
    ratios = at.residual / np.hypot(at.sigma, ABOVE_ROUNDING * at.rounding)
    return bool(np.mean(ratios**2) > chance(len(ratios)))


def chance(count: int) -> float:
    """Return the most that chance gives for the mean square of so many residuals over their uncertainties.

    For many it is 1.5², since stated uncertainties are seldom better than that. Few scatter more.
    """
    return 1.5**2 + 12 / count
