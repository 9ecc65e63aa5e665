"""How far a trial problem is from each row, and the derivatives of that in q, h and H.

Let φ meet a row's left condition, and ψ the right one. By Green's identity an eigenvalue moves by

    δλ = ∫ u δq + u(0) δh + u(π) δH,      where  u = φψ/∫φψ  is the square of the normalised eigenfunction.

M moves by the same formula, with u = Φ² and the Weyl solution Φ = -ψ/Δ. Since 1/α = ∂λ/∂h, the u of a norming
constant is the derivative in h of that of its eigenvalue. A complex step takes it.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from refweyl.inverse.choices.grid import Floats
from refweyl.inverse.refine.cells import Cells
from refweyl.inverse.refine.rows import Kind, Measurements
from refweyl.inverse.refine.shooting import STEP, Complexes, Indices, OutOfRange, Shooter, Solutions, States
from refweyl.inverse.refine.trial import Curve, Trial

_ROUNDING = 4e-15
"""What float64 leaves in an eigenvalue, relative to |z| + |q|: some ten times what is measured."""


@dataclass(frozen=True)
class Linearisation:
    """The rows of `measurements` near `trial`. A residual is what the trial gives, less what was measured."""

    measurements: Measurements
    trial: Trial
    cells: Cells
    q: Floats
    """At the nodes."""
    residual: Floats
    kernel: Floats
    """u, by row and node."""
    at_ends: Floats
    """u(0) and u(π), by row."""
    sigma: Floats
    """The uncertainty of each residual, as the data state it."""

    @cached_property
    def scale(self) -> Floats:
        """The most that a change in q of root mean square 1 can do to each row."""
        scale: Floats = np.sqrt(np.pi * self.kernel**2 @ self.cells.weights)
        return scale

    @cached_property
    def rounding(self) -> Floats:
        """What this solver can't resolve."""
        rounding: Floats = _ROUNDING * (np.abs(self.measurements.z) + np.abs(self.q).max() + 10) * self.scale
        return rounding

    @cached_property
    def noise(self) -> Floats:
        """The stated uncertainty and the rounding together."""
        noise: Floats = np.hypot(self.sigma, self.rounding)
        return noise

    def effect(self, q: Curve) -> Floats:
        """∫ u q for each row."""
        parts = [self.cells.quadrature(self.kernel, start, end) for start, end in pairwise(q.edges)]
        effect: Floats = np.sum([weights @ q.piece(k, x) for k, (x, weights) in enumerate(parts)], axis=0)
        return effect

    def predicted(self, other: Trial) -> Floats:
        """The residual of another problem, to first order."""
        in_q = self.effect(other.q) - self.kernel @ (self.q * self.cells.weights)
        in_ends = np.array([other.h - self.trial.h, other.H - self.trial.H if other.H < np.inf else 0])
        predicted: Floats = self.residual + in_q + self.at_ends @ in_ends
        return predicted

    def doubting(self, row: int, sigma: float) -> "Linearisation":
        """The same, with one row uncertain by `sigma`."""
        raised = np.where(np.arange(len(self.sigma)) == row, sigma, self.sigma)
        return replace(self, measurements=self.measurements.doubting(row, sigma), sigma=raised)

    def size(self, by_row: Floats) -> float:
        """The root mean square of changes in the rows, in the unit of q."""
        return float(np.sqrt(np.mean((by_row / self.scale) ** 2)))

    @property
    def free_ends(self) -> list[int]:
        """The columns of `at_ends` that belong to unknown constants."""
        return [k for k, known in enumerate((self.measurements.h, self.measurements.H)) if known is None]


class _Part(NamedTuple):
    """Some rows. `u` has the nodes, and then the two ends."""

    residual: Floats
    u: Floats
    sigma: Floats


def linearise(rows: Measurements, trial: Trial, near: Linearisation | None = None) -> Linearisation:
    """The linearisation at `trial`. One that is `near` gives guesses at the eigenvalues.

    Raises `OutOfRange` for a trial that is too wild.
    """
    with np.errstate(all="ignore"):
        shooter = Shooter(trial, rows.reach)
        residual, sigma = np.zeros((2, len(rows.z)))
        u = np.zeros((len(rows.z), len(shooter.q) + 2))

        def put(chosen: Indices, part: _Part) -> None:
            residual[chosen], u[chosen], sigma[chosen] = part

        is_complex = (rows.kinds == Kind.REAL_PART) | (rows.kinds == Kind.IMAGINARY_PART)
        if len(chosen := np.flatnonzero(is_complex)):
            put(chosen, _weyl_rows(shooter, rows, chosen))

        real = np.flatnonzero(~is_complex)
        guess = rows.z.real + (near.residual * (rows.kinds == Kind.EIGENVALUE) if near else 0)
        lam = np.zeros(len(rows.z))
        if len(real):
            lam[real] = shooter.eigenvalues(rows.indices[real], _left_end(rows, trial, real), guess[real])
        if len(chosen := np.flatnonzero(rows.kinds == Kind.EIGENVALUE)):
            put(chosen, _eigenvalue_rows(shooter, rows, chosen, lam[chosen]))
        if len(chosen := np.flatnonzero(rows.kinds >= Kind.NORMING_CONSTANT)):
            put(chosen, _eigenfunction_rows(shooter, rows, chosen, lam[chosen]))
    if not (np.isfinite(u).all() and np.isfinite(residual + sigma).all()):
        raise OutOfRange
    return Linearisation(rows, trial, shooter.cells, shooter.q, residual, u[:, :-2], u[:, -2:], sigma)


def matched_to(trial: Trial, rows: Measurements) -> Measurements:
    """The rows, with each real z given the index of the trial's nearest eigenvalue."""
    if rows.has_indices:
        return rows
    with np.errstate(all="ignore"):
        shooter, z = Shooter(trial, rows.reach), rows.z.real
        left = _left_end(rows, trial, np.arange(len(z)))
        above = shooter.probe(z, left)[0]
        below = np.maximum(above - 1, 0)
        up, down = (np.abs(shooter.eigenvalues(index, left, z) - z) for index in (above, below))
    return replace(
        rows, indices=np.where((up < down) & (rows.z.imag == 0), above, below * (rows.z.imag == 0))
    )


def counted(rows: Measurements) -> Measurements:
    """The rows, with the indices that they have if no eigenvalue is missing.

    Between two zeros of M, 1/M rises from -∞ to ∞. So the index goes up where 1/M has not risen. Two spectra
    are counted each by itself, since noise may exchange a pole with a zero beside it.
    """
    if rows.has_indices:
        return rows
    with np.errstate(divide="ignore"):
        constants = 1 / (rows.weyl.real + 0.0)  # Adding 0 turns -0 into 0.
    is_real, is_pole, is_zero = rows.z.imag == 0, constants == 0, constants == np.inf
    indices = np.zeros_like(rows.indices)
    for group in [is_pole, is_zero] if (is_pole | is_zero).all() else [is_real]:
        members = np.flatnonzero(group)[np.argsort(rows.z.real[group], kind="stable")]
        has_risen = constants[members[1:]] > constants[members[:-1]]
        indices[members[1:]] = np.cumsum(~has_risen & (np.diff(rows.z.real[members]) > 0))
    return replace(rows, indices=indices)


def _left_end(rows: Measurements, trial: Trial, chosen: Indices) -> States:
    """(M, 1 + hM), or (1, h) at a pole, with the sign that makes y ≥ 0."""
    weyl = rows.weyl.real[chosen]
    is_pole = np.isinf(weyl)
    y = np.where(is_pole, 1, np.abs(weyl))
    return States(y + 0j, y * trial.h + np.where(is_pole, 0, np.where(weyl < 0, -1, 1)) + 0j)


def _product(found: Solutions) -> Complexes:
    """φψ at the nodes, and at the two ends."""
    return np.column_stack([found.product, *(found.phi.y * found.psi.y)[[0, -1]]])


def _normalised(shooter: Shooter, found: Solutions) -> Complexes:
    """u = φψ/∫φψ. Each factor is spoilt where it decays, but their product is not."""
    u: Complexes = _product(found) / (found.product @ shooter.cells.weights)[:, None]
    return u


def _eigenvalue_rows(shooter: Shooter, rows: Measurements, chosen: Indices, lam: Floats) -> _Part:
    """An error in M moves the eigenvalue by ∂λ/∂M = Δ/∫φψ."""
    left = _left_end(rows, shooter.trial, chosen)
    found = shooter.solutions(lam + 0j, left, shooter.right_end(len(lam)))
    delta = shooter.trial.h * found.psi.y[0] - found.psi.slope[0]
    from_weyl = np.abs(delta / (found.product @ shooter.cells.weights)) * rows.sigma[chosen]
    sigma = np.hypot(rows.sigma_z[chosen], from_weyl)
    return _Part(lam - rows.z.real[chosen], _normalised(shooter, found).real, sigma)


def _weyl_rows(shooter: Shooter, rows: Measurements, chosen: Indices) -> _Part:
    """M = -ψ(0)/Δ, and dM/dz = -∫Φ². Φ is the φ that starts from (M, 1 + hM), and is also -ψ/Δ."""
    z, h, right = rows.z[chosen], shooter.trial.h, shooter.right_end(len(chosen))
    square, psi = shooter.square_of_psi(z, right)
    delta = h * psi.y - psi.slope
    u = square / delta[:, None] ** 2
    from_z = np.abs(u[:, :-2] @ shooter.cells.weights) * rows.sigma_z[chosen]
    turn = np.where(rows.kinds[chosen] == Kind.REAL_PART, 1, -1j)
    residual = (-psi.y / delta - rows.weyl[chosen]) * turn
    return _Part(residual.real, (u * turn[:, None]).real, np.hypot(rows.sigma[chosen], from_z))


def _eigenfunction_rows(shooter: Shooter, rows: Measurements, chosen: Indices, lam: Floats) -> _Part:
    """With φ = ratio·ψ, α = ratio·∫φψ. The slope is -ratio, and ratio² is α over that of the right end."""
    left, right = _left_end(rows, shooter.trial, chosen), shooter.right_end(len(lam))
    left = States(left.y, np.where(left.y == 0, 1, left.slope))
    log_ratio, log_integral = shooter.log_sizes(lam, left, right)
    log_left, log_right = log_integral + log_ratio, log_integral - log_ratio

    def gradient(start: States, end: States) -> Floats:
        """Of log α, where the end's step is such as to move λ by the complex step."""
        return -_normalised(shooter, shooter.solutions(lam + 1j * STEP, start, end)).imag / STEP

    of_left = gradient(_turned(left, np.exp(log_left), inward=1), right)
    is_slope = rows.kinds[chosen] == Kind.SLOPE
    if is_slope.any():
        of_right = gradient(left, _turned(right, np.exp(log_right), inward=-1))
        of_left = np.where(is_slope[:, None], (of_left - of_right) / 2, of_left)
    return _Part(
        np.where(is_slope, log_ratio, log_left) - rows.logarithm[chosen], of_left, rows.sigma[chosen]
    )


def _turned(end: States, alpha: Floats, inward: int) -> States:
    """The end with its constant raised by iεα, which raises λ by iε. A Dirichlet end gets y = -iεα."""
    step = 1j * STEP * alpha
    return States(
        np.where(end.y == 0, -step, end.y), np.where(end.y == 0, end.slope, end.slope + inward * step)
    )
