"""The direct problem in float64, for many values of λ at once. The search needs it thousands of times.

As in `refweyl.direct`, the equation on a cell is y'' = (v(t) + Z) y, and the solutions are tabulated as
polynomials in Z. Here their coefficients are values at Gauss nodes. If A integrates twice from t = -1,

    y = y(-1) + y'(-1)(t + 1) + A (v + Z) y      gives      y = Σ Zʲ y_j,  with  (1 - A v) y_j = A y_{j-1}.
"""

from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from refweyl.inverse.choices.grid import Floats
from refweyl.inverse.refine.cells import NODES, WEIGHTS, Cells, T, integration
from refweyl.inverse.refine.trial import Trial

Complexes: TypeAlias = NDArray[np.complexfloating[Any, Any]]
Indices: TypeAlias = NDArray[np.intp]

STEP = 1e-40
"""The complex step: f(λ + iε) = f(λ) + iε f'(λ) for a function that is real on the real axis."""

_PHASE = 3.0
"""The most that a solution turns in a cell. It is below π, so that a cell holds one zero at most."""
_POWERS = 16
"""Of Z. The last is about 3³⁰/30!, which is below the rounding."""
_DEGREE_PER_CELL = 8
"""A piece of q of high degree gets a cell for each so many coefficients."""
_MOST_CELLS = 3000
"""Bounds the memory. A trial that needs more has run away."""
_MOST_STEPS = 80
"""Enough for bisection alone to reach the rounding."""
_TWICE = integration(2)


class OutOfRange(ArithmeticError):
    """The trial problem is too wild for float64."""


class States(NamedTuple):
    """y and y' for each λ: at one end, or in a row for each edge of the cells."""

    y: Complexes
    slope: Complexes


class Solutions(NamedTuple):
    """φ and ψ, each up to a factor, and their product at the nodes on the scale of that at the edges."""

    phi: States
    psi: States
    product: Complexes


class Shooter:
    """The solutions of a trial problem for |λ| up to about `reach`."""

    def __init__(self, trial: Trial, reach: float) -> None:
        self.trial = trial
        height = max(np.abs(series).sum() for series in trial.q.series)
        if not height < np.inf:
            raise OutOfRange
        height = np.abs(trial.q(self._cut(reach).x)).max()
        self.limit = 1.1 * (reach + height) + 10
        """The largest |λ| at which the solutions hold."""
        self.cells = self._cut(self.limit + height)
        self.q = trial.q(self.cells.x)
        self._tabulate()

    def _cut(self, largest: float) -> Cells:
        """Cells that are short enough for |q - λ| up to `largest`."""
        q = self.trial.q
        by_degree = np.array([len(series) for series in q.series]) / _DEGREE_PER_CELL
        counts = np.ceil(np.maximum(np.diff(q.edges) * np.sqrt(largest) / _PHASE, by_degree))
        if not counts.sum() <= _MOST_CELLS + len(counts):
            raise OutOfRange
        spans = zip(pairwise(q.edges), counts.astype(int), strict=True)
        return Cells(
            np.concatenate([*(np.linspace(*span, count + 1)[:-1] for span, count in spans), [np.pi]])
        )

    def _tabulate(self) -> None:
        """For each cell and power of Z, the solutions that start from (y, dy/dx) = (1, 0) and (0, 1)."""
        radii, q = self.cells.radii[:, None], self.q.reshape(-1, NODES)
        self._levels = q @ WEIGHTS / 2
        v = radii**2 * (q - self._levels[:, None])
        inverse = np.linalg.inv(np.eye(NODES) - _TWICE * v[:, None, :])
        following = inverse @ _TWICE
        terms = [inverse @ np.stack([np.ones_like(v), radii * (T + 1)], axis=2)]
        for _ in range(1, _POWERS):
            terms.append(following @ terms[-1])
        y = np.stack(terms, axis=1)  # By cell, power, node and solution.

        # At t = 1:  y' = y'(-1) + ∫ y'',  and  y = y(-1) + 2y'(-1) + ∫ (1 - t) y''.
        second = v[:, None, :, None] * y
        second[:, 1:] += y[:, :-1]
        value, slope = (WEIGHTS * (1 - T)) @ second, WEIGHTS @ second / radii[:, :, None]
        value[:, 0, 0] += 1
        value[:, 0, 1] += 2 * radii[:, 0]
        slope[:, 0, 1] += 1
        self._at_ends = np.concatenate([value, slope], axis=2)
        self._at_nodes = y.reshape(len(y), _POWERS, -1)

    def _z(self, lam: Complexes) -> Complexes:
        z: Complexes = self.cells.radii[:, None] ** 2 * (self._levels[:, None] - lam)
        return z

    def _growth(self, lam: Complexes) -> Floats:
        """2 Re √Z, the logarithm of a solution's growth across each cell."""
        z = self._z(lam)
        growth: Floats = np.sqrt(2 * (np.abs(z) + z.real))
        return growth

    def _evaluate(self, lam: Complexes, *tables: Floats) -> list[Complexes]:
        """The tables at each λ, by cell, entry and λ. The growth is divided out, against overflow."""
        z = self._z(lam)
        powers = np.empty((len(z), _POWERS, len(lam)), complex)
        powers[:, 0] = np.exp(-self._growth(lam))
        for j in range(1, _POWERS):
            powers[:, j] = powers[:, j - 1] * z
        return [(table.transpose(0, 2, 1) @ powers.view(float)).view(complex) for table in tables]

    def right_end(self, count: int) -> States:
        """Where ψ starts."""
        y, slope = (0, -1) if self.trial.H == np.inf else (1, -self.trial.H)
        return States(np.full(count, y, complex), np.full(count, slope, complex))

    def solutions(self, lam: Complexes, left: States, right: States) -> Solutions:
        """φ from the state `left` at 0, and ψ from `right` at π."""
        transfer, inside = self._evaluate(lam, self._at_ends, self._at_nodes)
        phi, psi = _forward(left, transfer), _backward(right, transfer)
        product = _within(phi, inside) * _within(psi, inside) * np.exp(2 * self._growth(lam))[:, None]
        return Solutions(phi, psi, product.reshape(-1, len(lam)).T)

    def square_of_psi(self, lam: Complexes, right: States) -> tuple[Complexes, States]:
        """ψ² at the nodes and the two ends, by λ, and the state of that ψ at 0."""
        transfer, inside = self._evaluate(lam, self._at_ends, self._at_nodes)
        psi, growth = _backward(right, transfer), self._growth(lam)
        up_to = np.cumsum(growth, axis=0)
        at_nodes = _within(psi, inside) * np.exp(2 * growth - up_to)[:, None]
        values = np.vstack([at_nodes.reshape(-1, len(lam)), psi.y[0], psi.y[-1] * np.exp(-up_to[-1])])
        return values.T**2, States(psi.y[0], psi.slope[0])

    def log_sizes(self, lam: Floats, left: States, right: States) -> tuple[Floats, Floats]:
        """log|φ/ψ| and log|∫φψ| at eigenvalues. The ratio is taken where neither has decayed."""
        phi, psi, product = self.solutions(lam + 0j, left, right)
        k_squared = np.abs(lam) + 1
        inner = np.abs(phi.y * psi.y + phi.slope * psi.slope / k_squared)
        joint = inner.argmax(axis=0), np.arange(len(lam))
        ratio = inner[joint] / np.abs(psi.y**2 + psi.slope**2 / k_squared)[joint]
        before = np.cumsum(np.vstack([0 * lam, self._growth(lam + 0j)]), axis=0)
        integral = np.abs(product @ self.cells.weights)
        return np.log(ratio) + 2 * before[joint] - before[-1], np.log(integral) + before[-1]

    def probe(self, lam: Floats, left: States) -> tuple[Indices, Floats]:
        """The number of eigenvalues up to each real λ, and Newton's step toward one. `left` has y ≥ 0."""
        (transfer,) = self._evaluate(lam + 1j * STEP, self._at_ends)
        phi, right = _forward(left, transfer), self.right_end(1)
        wronskian = phi.slope[-1] * right.y - phi.y[-1] * right.slope
        sides = np.where(phi.y.real == 0, phi.slope.real, phi.y.real) > 0
        zeros = (sides[1:] != sides[:-1]).sum(axis=0)
        is_past_one = (self.trial.H < np.inf) & (np.where(sides[-1], 1, -1) * wronskian.real <= 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            return zeros + is_past_one, -STEP * wronskian.real / wronskian.imag

    def eigenvalues(self, indices: Indices, left: States, near: Floats) -> Floats:
        """The eigenvalue of each index, for its own left end: Newton's method, in a bracket from the counts.

        One that lies beyond `limit` is given as that.
        """
        lam = np.clip(near, -self.limit, self.limit)
        low, high = np.full_like(lam, -self.limit), np.full_like(lam, self.limit)
        stride = 1 + np.sqrt(np.abs(lam))
        active = np.arange(len(lam))
        for _ in range(_MOST_STEPS):
            here, index = lam[active], indices[active]
            count, newton = self.probe(here, States(left.y[active], left.slope[active]))
            is_below = count <= index
            low[active] = np.where(is_below, here, low[active])
            high[active] = np.where(is_below, high[active], here)

            # Beside the eigenvalue, and heading for it, Newton's step is taken. Else stride or bisect.
            side = np.where(is_below, 1, -1)
            room = high[active] - low[active]
            is_beside = count == index + ~is_below
            is_safe = is_beside & (side * newton >= 0) & (np.abs(newton) <= np.minimum(room, stride[active]))
            step = np.where(is_safe, newton, side * np.minimum(room / 2, stride[active]))
            stride[active] *= np.where(is_safe, 1, 2)
            lam[active] = here + step
            active = active[np.abs(step) > 1e-13 * (np.abs(here) + 1)]
            if not len(active):
                break
        return lam


def _forward(start: States, transfer: Complexes) -> States:
    """The states at the edges. Crossing a cell multiplies (y, y') by [[c, s], [c', s']]."""
    ys, slopes = [start.y], [start.slope]
    for c, s, dc, ds in transfer:
        y, slope = ys[-1], slopes[-1]
        ys.append(c * y + s * slope)
        slopes.append(dc * y + ds * slope)
    return States(np.array(ys), np.array(slopes))


def _backward(end: States, transfer: Complexes) -> States:
    """The same from the right end. The inverse matrix is [[s', -s], [-c', c]]."""
    inverse = transfer[::-1, [3, 1, 2, 0]] * np.array([1, -1, -1, 1])[:, None]
    y, slope = _forward(end, inverse)
    return States(y[::-1], slope[::-1])


def _within(states: States, inside: Complexes) -> Complexes:
    """A solution by cell, node and λ, from its state where each cell starts."""
    y: Complexes = inside[:, 0::2] * states.y[:-1, None] + inside[:, 1::2] * states.slope[:-1, None]
    return y
