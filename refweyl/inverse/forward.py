"""The forward map: how far a problem is from each row of the data, and the derivatives of that distance.

The distances come from either engine of `refweyl.direct.engine`, and the kernels from the collocation. Let φ
meet a row's left condition, and ψ the right one. By Green's identity an eigenvalue moves by

    δλ = ∫ [u δq - λ u δw - v δ(1/p)] dx + u(0) δh + u(π) δH,    u = φψ/∫wφψ,    v = (pφ')(pψ')/∫wφψ.

M moves by the same formula, with u = Φ² and v = (pΦ')² for the Weyl solution Φ = -ψ/Δ. Since 1/α = ∂λ/∂h, the
kernels of log α are those of λ, differentiated in h and multiplied by -α.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from refweyl.direct.engine import Engine, OutOfRange
from refweyl.direct.engine.cells import Cells
from refweyl.direct.engine.collocation import Collocation, Shots
from refweyl.direct.engine.levels import count_up_to, eigenvalues_near, wronskian
from refweyl.inverse.rows import DataRows, Kind
from refweyl.inverse.trial import Curve, Trial
from refweyl.numerics.arrays import Array, Floats

_ROUNDING = 4e-15
"""What float64 leaves in an eigenvalue, relative to |z| + |q|. It is some ten times what is measured."""


class Distances(NamedTuple):
    """For each row: what the problem gives less what was measured, and the uncertainty of that.

    `lam` is the eigenvalue that a real row is compared with. `size` is that of the number which it measures.
    """

    residual: Array
    sigma: Array
    size: Array
    lam: Array


def distances(rows: DataRows, engine: Engine, offsets: Floats | int = 0) -> Distances:
    """Return the distances. `offsets` are guesses at those of the eigenvalues.

    A real row is compared with the eigenvalue of its index. An engine that doesn't count takes the nearest.
    """
    arrays, real_z = engine.arrays, engine.arrays.parts(rows.z)[0]
    found = Distances(*(arrays.of(np.zeros(len(rows))) for _ in Distances._fields))
    residual, sigma, size, lam = found
    if len(k := np.flatnonzero(rows.is_of_value)):
        weyl, slope = weyl_values(engine, rows.z[k])
        residual[k] = np.where(rows.kinds[k] == Kind.REAL_PART, *arrays.parts(weyl - rows.weyl[k]))
        sigma[k], size[k] = arrays.hypot(rows.sigma[k], np.abs(slope) * rows.sigma_z[k]), np.abs(weyl)
    if len(k := np.flatnonzero(~rows.is_of_value)):
        left = _left_states(rows.taking(k), engine)
        lam[k], psi = eigenvalues_near(engine, left, (real_z + offsets)[k], rows.indices[k])
        # An error in M moves the eigenvalue by ∂λ/∂M = Δ/∫wφψ.
        by_weyl = np.abs((engine.h * psi[:, 0] - psi[:, 1]) / arrays.plain(wronskian(left, psi[:, 2:])))
        residual[k], size[k] = lam[k] - real_z[k], np.abs(rows.z[k] + arrays.of(rows.shift)) + 1
        sigma[k] = arrays.hypot(rows.sigma_z[k], by_weyl * rows.sigma[k])
    if len(k := np.flatnonzero(rows.is_of_eigenfunction)):
        # With φ = ratio·ψ, α = ratio·∫wφψ, and the slope at a Dirichlet end is -ratio.
        log_ratio, log_integral = engine.log_sizes(lam[k], _left_states(rows.taking(k), engine))
        residual[k] = (
            np.where(rows.kinds[k] == Kind.SLOPE, log_ratio, log_ratio + log_integral) - rows.logarithm[k]
        )
        sigma[k], size[k] = rows.sigma[k], arrays.of(np.ones(len(k)))
    return Distances(*map(arrays.plain, found))


def weyl_values(engine: Engine, z: Array) -> tuple[Array, Array]:
    """Return M = -ψ/Δ and dM/dz."""
    y, flux, y_rate, flux_rate = engine.psi(z)[0].T
    delta = engine.arrays.plain(engine.h * y - flux)
    return -y / delta, (y_rate * flux - y * flux_rate) / (delta * delta)


def nearest_indices(rows: DataRows, trial: Trial) -> DataRows:
    """Return the rows, with each real z given the index of the trial's nearest eigenvalue."""
    if rows.has_indices:
        return rows
    with np.errstate(all="ignore"):
        engine, z = Collocation(trial, rows.reach), rows.z.real
        left, (psi, zeros) = _left_states(rows, engine), engine.psi(z)
        above = count_up_to(engine, left, psi, zeros)
        below = np.maximum(above - 1, 0)
        up, down = (np.abs(eigenvalues_near(engine, left, z, index)[0] - z) for index in (above, below))
    return replace(rows, indices=np.where(up < down, above, below) * (rows.z.imag == 0))


def _left_states(rows: DataRows, engine: Engine) -> Array:
    """φ starts from (M, 1 + hM), or from (1, h) at a pole, with the sign that makes y ≥ 0."""
    arrays, is_pole = engine.arrays, rows.weyl == math.inf
    weyl = arrays.parts(np.where(is_pole, 1, rows.weyl))[0]
    y, sign = np.abs(weyl), np.where(arrays.floats(weyl) < 0, -1, 1)
    return np.column_stack([y, y * engine.h + sign * ~is_pole])


def kernels(rows: DataRows, engine: Collocation, lam: Array, *, of_all: bool) -> Array:
    """Return the derivatives of each row in q: at the nodes, and then in h and H.

    With `of_all` those in 1/p and in w follow, along the first axis. `lam` is that of `distances`.
    """
    arrays, names = engine.arrays, ["y", "flux"] if of_all else ["y"]
    found = arrays.of(np.zeros((3 if of_all else 1, len(rows), len(engine.q) + 2)))

    def of_coefficients(products: Array, z: Array) -> Array:
        """The kernels of q, 1/p and w, from u and v."""
        return np.stack([products[0], -products[1], -z[:, None] * products[0]]) if of_all else products

    def of_log_alpha(z: Array, left: Array, right_rates: Array | int) -> Array:
        """The kernels of log α at the end whose condition turns, at the rate that raises λ by 1."""
        shots = Shots(engine, z, with_rates=True)
        phi, psi = shots.phi(left), shots.psi(right_rates)
        values, rates = np.stack([shots.products(phi, psi, name) for name in names], axis=1)
        norm, growth = (one[0, :, :-2] @ (engine.w * engine.cells.weights) for one in (values, rates))
        change = of_coefficients((values * (growth / norm)[:, None] - rates) / norm[:, None], z)
        change[2:] += values[0] / norm[:, None]
        return change

    if len(k := np.flatnonzero(rows.is_of_value)):
        shots = Shots(engine, rows.z[k])
        psi = shots.psi()
        delta = (engine.h * psi.states[0, :, 0] - psi.states[0, :, 1])[:, None]
        squares = np.stack([shots.products(psi, psi, name)[0] for name in names]) / (delta * delta)
        is_real_part = (rows.kinds[k] == Kind.REAL_PART)[:, None]
        found[:, k] = np.where(is_real_part, *arrays.parts(of_coefficients(squares, rows.z[k])))
    if len(k := np.flatnonzero(rows.kinds == Kind.EIGENVALUE)):
        shots = Shots(engine, lam[k])
        phi, psi = shots.phi(_left_states(rows.taking(k), engine)), shots.psi()
        products = np.stack([shots.products(phi, psi, name)[0] for name in names])
        norm = products[0, :, :-2] @ (engine.w * engine.cells.weights)
        found[:, k] = of_coefficients(products / norm[:, None], lam[k])
    if len(k := np.flatnonzero(rows.is_of_eigenfunction)):
        left = _left_states(rows.taking(k), engine)
        log_ratio, log_integral = engine.log_sizes(lam[k], left)
        alpha, of_right = (arrays.call("exp", log_integral + sign * log_ratio)[:, None] for sign in (1, -1))
        turned = np.where(left[:, :1] == 0, [-1, 0], [0, 1]) * alpha
        found[:, k] = of_log_alpha(lam[k], np.hstack([left, turned]), 0)
        if (is_slope := rows.kinds[k] == Kind.SLOPE).any():  # Its square is α over that of the right end.
            other = of_log_alpha(lam[k], np.hstack([left, 0 * turned]), of_right * [-1, 0])
            found[:, k[is_slope]] = (found[:, k] - other)[:, is_slope] / 2
    return found


@dataclass(frozen=True)
class Linearisation:
    """The `rows` near `trial`, in float64. `q` holds its values at the nodes of the `cells`."""

    rows: DataRows
    trial: Trial
    cells: Cells
    q: Floats
    kernels: Floats
    residual: Floats
    sigma: Floats
    """The uncertainty of each residual, as the data state it."""
    least_noise: float | None = None
    """In the unit of q, if the residuals are exact ones and so have no rounding."""
    coarseness: float = 1
    """A factor on the rounding, for a fit that can't settle without it."""

    @property
    def kernel(self) -> Floats:
        """u, by row and node."""
        return self.kernels[0, :, :-2]

    @property
    def at_ends(self) -> Floats:
        """u(0) and u(π), by row."""
        return self.kernels[0, :, -2:]

    @property
    def free_ends(self) -> list[int]:
        """The columns of `at_ends` that belong to unknown constants."""
        return [k for k, known in enumerate((self.rows.h, self.rows.H)) if known is None]

    @cached_property
    def scale(self) -> Floats:
        """The most that a change in q of root mean square 1 can do to each row."""
        return np.asarray(np.sqrt(np.pi * self.kernel**2 @ self.cells.weights))

    @cached_property
    def rounding(self) -> Floats:
        """What the engine can't resolve in each row."""
        return self.scale * (
            self.least_noise
            or self.coarseness * _ROUNDING * (np.abs(self.rows.z) + np.abs(self.q).max() + 10)
        )

    @cached_property
    def noise(self) -> Floats:
        """The stated uncertainty and the rounding together."""
        return np.hypot(self.sigma, self.rounding)

    @property
    def log_resolved(self) -> float:
        """log₂ of the least residual that the noise lets a fit reach, relative to its row's number."""
        return math.log2(np.min(self.noise / self.scale / (np.abs(self.rows.z) + 1)))

    def effect(self, q: Curve) -> Floats:
        """Return ∫ u q for each row."""
        parts = [self.cells.quadrature(self.kernel, start, end) for start, end in pairwise(q.edges)]
        return np.asarray(np.sum([weights @ q.piece(k, x) for k, (x, weights) in enumerate(parts)], axis=0))

    def predicted(self, other: Trial) -> Floats:
        """Return the residual of a problem with another q, h and H, to first order."""
        in_q = self.effect(other.q) - self.kernel @ (self.q * self.cells.weights)
        in_ends = np.array([other.h - self.trial.h, other.H - self.trial.H if other.H < np.inf else 0])
        return np.asarray(self.residual + in_q + self.at_ends @ in_ends)

    def frozen_at(self, other: Trial) -> "Linearisation":
        """Return the linearisation at such a problem, if the kernels were the same there."""
        cells = Cells(np.union1d(self.cells.edges, Collocation(other, 0).cells.edges))
        moved = np.hstack([self.cells.at(self.kernel, cells.x), self.at_ends])[None]
        return Linearisation(
            self.rows, other, cells, other.q(cells.x), moved, self.predicted(other), self.sigma
        )

    def doubting(self, row: int, sigma: float) -> "Linearisation":
        """Return the same linearisation, with one row uncertain by `sigma`."""
        raised = np.where(np.arange(len(self.sigma)) == row, sigma, self.sigma)
        return replace(self, rows=self.rows.doubting(row, sigma), sigma=raised)

    def size(self, by_row: Floats) -> float:
        """Return the root mean square of changes in the rows, in the unit of q."""
        return float(np.sqrt(np.mean((by_row / self.scale) ** 2)))


def linearise(rows: DataRows, trial: Trial, near: Linearisation | None = None) -> Linearisation:
    """Return the linearisation at `trial`. One that is `near` gives guesses at the eigenvalues.

    Raises `OutOfRange` for a trial that varies too much for float64.
    """
    with np.errstate(all="ignore"):
        engine = Collocation(trial, rows.reach)
        residual, sigma, _, lam = distances(
            rows, engine, near.residual * (rows.kinds == Kind.EIGENVALUE) if near else 0
        )
        found = kernels(rows, engine, lam, of_all=trial.compliance_and_weight is not None)
    if not (np.isfinite(found).all() and np.isfinite(residual + sigma).all()):
        raise OutOfRange
    return Linearisation(
        rows, trial, engine.cells, engine.q, found, residual, sigma, coarseness=near.coarseness if near else 1
    )
