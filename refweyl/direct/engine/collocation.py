"""The solutions on short cells, as their values at Gauss nodes. One code serves every precision.

With the flux u = p y', the equation is y' = u/p and u' = (q - λw) y. Let A integrate from the left edge of a
cell, and put K = A (1/p) A. The solution that has the state (y₀, u₀) at that edge satisfies

    y = y₀ + u₀·A(1/p) + K (q - λw) y,    so    y = Σ (-λ)ʲ y_j,    with    (1 - K q) y_j = K w y_{j-1}.

The y_j are tabulated once. Then all solutions, and their derivatives in λ, are one product of matrices.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from refweyl.direct.engine import OutOfRange
from refweyl.direct.engine.cells import PHASE, Cells
from refweyl.numerics.arrays import FLOAT64, Array, Arrays, Floats, Indices

_TERMS_PER_NODE = 4 / 7
"""A coefficient whose series is longer than this share of a cell's nodes gets several cells."""
MOST_CELLS = 3000
"""It bounds the memory. A problem that needs more has run away."""


class Piecewise(Protocol):
    """A problem on [0, π]. Between two of its `edges`, series of so many `terms` resolve the coefficients."""

    @property
    def edges(self) -> Array: ...

    @property
    def terms(self) -> Sequence[int]: ...

    @property
    def h(self) -> Any: ...

    @property
    def H(self) -> Any:
        """It is infinite at a Dirichlet end."""

    def coefficients(self, x: Array) -> tuple[Array, Array, Array]:
        """Return q, 1/p and w at ascending x."""


class Trajectories(NamedTuple):
    """The `states` at each edge and for each λ, divided by 2 to the `exponents` against overflow.

    A state holds y and p y', and then perhaps their derivatives in λ.
    """

    states: Array
    exponents: Indices


class Collocation:
    """An engine for |λ| up to about `reach`, and for the eigenvalues that a large q may move there."""

    def __init__(self, equation: Piecewise, reach: float, arrays: Arrays = FLOAT64) -> None:
        self.equation, self.arrays, self.h = equation, arrays, arrays.of(equation.h)
        rough = self._cut(np.full(len(equation.terms), reach))
        q, *others = equation.coefficients(rough.x)
        q, compliance, w = map(arrays.floats, (np.abs(q), *others))
        if not (np.isfinite(q + compliance + w).all() and compliance.min() > 0 and w.min() >= 0 < w.max()):
            raise OutOfRange
        unit = float(math.pi / (np.sqrt(compliance * w) @ arrays.floats(rough.weights))) ** 2
        self.limit = float(1.1 * (reach * max(unit, 1) + q.max() / w.mean()) + 10 * unit)
        stretches = np.searchsorted(arrays.floats(rough.x), arrays.floats(equation.edges[:-1]))
        self.cells = self._cut(np.maximum.reduceat(compliance * (q + self.limit * w), stretches))
        self.q, self.compliance, self.w = equation.coefficients(self.cells.x)
        """q, 1/p and w at the nodes."""
        self._tabulate()

    def _cut(self, squares: Floats) -> Cells:
        """Cells that are short enough for the square of a wave number on each stretch."""
        arrays, edges = self.arrays, self.equation.edges
        by_terms = np.array(self.equation.terms) / (_TERMS_PER_NODE * len(Cells(edges[:2], arrays).x))
        counts = np.ceil(np.maximum(arrays.floats(np.diff(edges)) * np.sqrt(squares) / PHASE, by_terms))
        if not counts.sum() <= MOST_CELLS + len(counts):
            raise OutOfRange
        parts = zip(edges, np.diff(edges), counts.astype(int).tolist(), strict=False)
        starts = [arrays.of(np.arange(count)) * width / count + start for start, width, count in parts]
        return Cells(arrays.plain(np.concatenate([*starts, edges[-1:]])), arrays)

    def _tabulate(self) -> None:
        """For each cell and each power of -λ/limit, the solutions that start from (1, 0) and (0, 1)."""
        arrays, cells = self.arrays, self.cells
        q, compliance, w = (cells.by_cell(one)[:, :, None] for one in (self.q, self.compliance, self.w))
        once, w = cells.radii[:, None, None] * cells.rule.integration, w * self.limit
        twice = arrays.product(once, compliance * once)
        starts = np.concatenate([arrays.of(np.ones(q.shape)), arrays.product(once, compliance)], axis=2)
        matrices = np.eye(q.shape[1]) - twice * q.transpose(0, 2, 1)
        solved = arrays.solve(matrices, np.concatenate([starts, twice], axis=2))
        terms, following = [solved[:, :, :2]], arrays.multiplier(solved[:, :, 2:])
        while (
            math.log2(math.factorial(2 * len(terms))) - 2 * (len(terms) - 1) * math.log2(PHASE)
            < arrays.bits + 16
        ):
            terms.append(following(w * terms[-1]))
        y = np.stack(terms, axis=3)  # By cell, node, solution and power.

        source = q[..., None] * y
        source[..., 1:] += w[..., None] * y[..., :-1]
        flux = arrays.product(once, source.reshape(*y.shape[:2], -1)).reshape(y.shape)
        flux[:, :, 1, 0] += 1
        weights = cells.by_cell(cells.weights)[:, :, None, None]
        ends = np.stack(
            [(weights * one).sum(axis=1) for one in (compliance[..., None] * flux, source)], axis=1
        )
        ends[..., 0] += np.eye(2)
        self.tables = {"y": y, "flux": flux, "ends": ends}
        weights = arrays.floats(weights[..., 0])
        self.cell_integrals = [
            (arrays.floats(one) * weights).sum(axis=1) for one in (arrays.parts(q)[0], compliance, w)
        ]
        """Those of Re q, 1/p and limit·w over each cell."""

    def psi(self, lam: Array) -> tuple[Array, Indices]:
        states = Shots(self, lam, with_rates=True).psi().states
        y, flux = (self.arrays.plain(self.arrays.parts(states[..., k])[0]) for k in (0, 1))
        sides = np.where(y == 0, -flux, y) > 0
        return states[0], (sides[1:] != sides[:-1]).sum(axis=0)

    def log_sizes(self, lam: Array, left: Array) -> tuple[Array, Array]:
        """The ratio is taken at the edge where neither φ nor ψ has decayed."""
        arrays, shots = self.arrays, Shots(self, lam)
        phi, psi, metric = shots.phi(left), shots.psi(), np.column_stack([np.abs(lam) + 1, 0 * lam + 1])
        inner = np.abs((phi.states * psi.states * metric).sum(axis=2))
        joint = arrays.floats(inner).argmax(axis=0), np.arange(len(lam))
        ratio = inner[joint] / (psi.states[joint] * psi.states[joint] * metric).sum(axis=1)
        integral, log_two = np.abs(shots.integrals(self.w, phi, psi)), arrays.call("log", arrays.of(2))
        return (
            arrays.call("log", ratio) + log_two * (phi.exponents - psi.exponents)[joint],
            arrays.call("log", integral) + log_two * psi.exponents[0],
        )


class Shots:
    """The solutions at an array of λ. `with_rates`, they carry their derivatives in λ."""

    def __init__(self, engine: Collocation, lam: Array, *, with_rates: bool = False) -> None:
        self._engine, self._arrays, self._width = engine, engine.arrays, 4 if with_rates else 2
        powers, step = [engine.arrays.of(np.ones(len(lam)))], -lam / engine.limit
        for _ in range(1, engine.tables["ends"].shape[-1]):
            powers.append(powers[-1] * step)
        rates = [0 * powers[0], *(power * -j / engine.limit for j, power in enumerate(powers[:-1], 1))]
        self._powers = np.stack([powers, rates] if with_rates else [powers], axis=1)

        real, imaginary = map(engine.arrays.floats, engine.arrays.parts(step))
        q, compliance, w = engine.cell_integrals
        growth = np.sqrt(compliance * (q + (real + 1j * imaginary) * w)).real / math.log(2)
        self._growth = np.cumsum(np.vstack([0 * real, growth]), axis=0).round().astype(np.intp)
        """About log₂ of the factor by which a solution has grown at each edge."""

    def phi(self, start: Array) -> Trajectories:
        """Return the solutions that have these states at 0."""
        return Trajectories(self._carried(start, self._transfers), self._growth)

    def psi(self, rates: Array | int = 0) -> Trajectories:
        """Return the solutions that meet the right condition. Their states at π may have `rates` in λ."""
        right = self._engine.equation.H
        state = self._arrays.of([0, -1, 0, 0] if right == math.inf else [1, -right, 0, 0])
        start = np.tile(state, (self._growth.shape[1], 1))
        start[:, 2:] += rates
        # The inverse of [[c, s], [c', s']] is [[s', -s], [-c', c]].
        inverses = (
            self._transfers[::-1, ::-1, ::-1].swapaxes(1, 2) * np.array([[1, -1], [-1, 1]])[..., None, None]
        )
        return Trajectories(
            self._carried(start[:, : self._width], inverses)[::-1], self._growth[-1] - self._growth
        )

    def products(self, first: Trajectories, second: Trajectories, of: str = "y") -> Array:
        """Return y·z, or the product of the fluxes, by λ: at the nodes, and then at 0 and π.

        The first axis has the values, and then perhaps their derivatives in λ. The scale is that of the
        states at 0. φ and ψ are each spoilt where they decay, but their product is not.
        """
        table, column = self._evaluated(of), int(of == "flux")
        y = self._within(first, table, column)
        z = y if second is first else self._within(second, table, column)
        exponents = (first.exponents + second.exponents).T
        places = np.append(np.repeat(np.arange(len(table)), table.shape[1]), [0, -1])
        scales = self._arrays.powers_of_two(exponents - exponents[:, :1])[:, places]
        return np.stack([y[0] * z[0], y[0] * z[1] + y[1] * z[0]] if len(y) > 1 else [y[0] * z[0]]) * scales

    def integrals(self, f: Array, first: Trajectories, second: Trajectories) -> Array:
        """Return ∫ f·y·z for each λ, on the scale of `products`. f is given at the nodes."""
        return np.asarray(self.products(first, second)[0, :, :-2] @ (f * self._engine.cells.weights))

    def _evaluated(self, name: str) -> Array:
        """A table by cell, by node or component, by solution, by value or rate, and by λ."""
        table, powers = self._engine.tables[name], self._powers
        found = self._arrays.product(table.reshape(-1, len(powers)), powers.reshape(len(powers), -1))
        return found.reshape(*table.shape[:-1], *powers.shape[1:])

    @cached_property
    def _transfers(self) -> Array:
        scales = self._arrays.powers_of_two(-np.diff(self._growth, axis=0))
        return np.asarray(self._evaluated("ends") * scales[:, None, None, None])

    def _carried(self, start: Array, transfers: Array) -> Array:
        """With rates, a cell's matrix T acts on the state, and [[T, 0], [dT/dλ, T]] on the whole row."""
        parts = transfers.transpose(3, 0, 4, 1, 2)
        matrices = parts[0] if len(parts) == 1 else np.block([[parts[0], 0 * parts[0]], [parts[1], parts[0]]])
        states = [start[..., None]]
        for matrix in matrices:
            states.append(self._arrays.plain(matrix @ states[-1]))
        return np.array(states)[..., 0]

    def _within(self, solution: Trajectories, table: Array, column: int) -> list[Array]:
        """A solution by λ and node, from its state at the left edge of each cell; and its rate."""
        states = solution.states[:-1, None].transpose(3, 0, 1, 2)

        def applied(of_table: int, first: int) -> Array:
            return np.asarray(
                table[:, :, 0, of_table] * states[first] + table[:, :, 1, of_table] * states[first + 1]
            )

        inside = [applied(0, 0), applied(1, 0) + applied(0, 2)] if len(states) > 2 else [applied(0, 0)]
        return [
            np.vstack([one.reshape(-1, one.shape[-1]), solution.states[[0, -1], :, 2 * k + column]]).T
            for k, one in enumerate(inside)
        ]
