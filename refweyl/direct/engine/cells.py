"""An interval cut into short cells, each with the nodes of a Gauss rule."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from refweyl.numerics.arrays import FLOAT64, Array, Arrays, Floats, Indices

PHASE = 3.0
"""The most that a solution turns in a cell. It is below π, so that a cell holds one zero at most."""
_LEAST_NODES = 14
"""So many give a solution at the nodes to 1e-13."""


class Rule(NamedTuple):
    """Nodes `t` in [-1, 1], with their weights for quadrature and for Lagrange's interpolation.

    `integration` takes values at the nodes to those of the integral from -1.
    """

    t: Array
    weights: Array
    barycentric: Array
    integration: Array


_RULES: dict[tuple[str, int], Rule] = {}


def _rule(arrays: Arrays) -> Rule:
    """With n nodes, a wave of the phase θ errs by about (θ/4)²ⁿ/n!² in its integrals and at the cell's end.

    At the nodes themselves it errs by the root of that.

    The polynomial that is 1 at node j is w_j·Σ (k + ½) P_k(t_j) P_k, and (2k + 1)·∫P_k = P_{k+1} - P_{k-1}.
    """
    if (key := (arrays.name, arrays.bits)) in _RULES:
        return _RULES[key]
    count = _LEAST_NODES
    while 2 * (math.log2(math.factorial(count)) - count * math.log2(PHASE / 4)) < arrays.bits:
        count += 1
    t = arrays.of(legendre.leggauss(count)[0])
    for _ in range(arrays.bits.bit_length()):  # Newton's method.
        p = [arrays.of(np.ones(count)), t]
        for k in range(1, count):
            p.append(arrays.plain(((2 * k + 1) * t * p[-1] - k * p[-2]) / (k + 1)))
        slopes = count * (p[-2] - t * p[-1]) / (1 - t * t)
        t = arrays.plain(t - p[-1] / slopes)
    weights, table = arrays.plain(2 / ((1 - t * t) * slopes * slopes)), np.array(p).T
    integrals = np.column_stack([t + 1, table[:, 2:] - table[:, :-2]]) / 2
    integration = arrays.product(integrals, table[:, :-1].T * weights)
    barycentric = 1 / np.where(np.eye(count, dtype=bool), 1, t[:, None] - t).prod(axis=1)
    return _RULES.setdefault(key, Rule(t, weights, barycentric, integration))


class Cells:
    """The cells between `edges`. An array over the nodes has them in ascending order, on its last axis."""

    def __init__(self, edges: Array, arrays: Arrays = FLOAT64) -> None:
        self.edges, self.arrays, self.rule = edges, arrays, _rule(arrays)
        self.radii = np.diff(edges) / 2
        self.centres = edges[:-1] + self.radii
        self.x: Array = arrays.plain(self.centres[:, None] + self.radii[:, None] * self.rule.t).ravel()

    @cached_property
    def weights(self) -> Array:
        """Those of the quadrature over the whole interval."""
        return np.outer(self.radii, self.rule.weights).ravel()

    def by_cell(self, values: Array) -> Array:
        """Return values at the nodes with an axis for the cells, and one for the nodes of each."""
        return values.reshape(*values.shape[:-1], -1, len(self.rule.t))

    def at(self, values: Array, x: Array) -> Array:
        """Return functions that are given at the nodes, at other places x."""
        cell = self._holding(x)
        return np.asarray((self.by_cell(values)[..., cell, :] * self._interpolation(cell, x)).sum(axis=-1))

    def quadrature(self, values: Floats, start: float, end: float) -> tuple[Floats, Floats]:
        """Return (x, w) for which ∫ f·g from `start` to `end` is w @ g(x).

        The f are given by their values.
        """
        first, last = self._holding(np.array([start, end]))
        if first == last:
            return self._part(values, first, start, end)
        whole = slice((first + 1) * len(self.rule.t), last * len(self.rule.t))
        xs, weights = zip(
            self._part(values, first, start, self.edges[first + 1]),
            (self.x[whole], values[..., whole] * self.weights[whole]),
            self._part(values, last, self.edges[last], end),
            strict=True,
        )
        return np.concatenate(xs), np.concatenate(weights, axis=-1)

    def antiderivative(self, values: Floats) -> Floats:
        """Return the integral from the left end to each node."""
        by_cell = self.by_cell(values) * self.radii[:, None]
        totals = by_cell @ self.rule.weights
        before = np.cumsum(totals, axis=-1) - totals
        return np.asarray(by_cell @ self.rule.integration.T + before[..., None]).reshape(values.shape)

    def _part(self, values: Floats, cell: int, start: float, end: float) -> tuple[Floats, Floats]:
        x = start + (self.rule.t + 1) * (end - start) / 2
        there = self.by_cell(values)[..., cell, :] @ self._interpolation(cell, x).T
        return x, there * self.rule.weights * (end - start) / 2

    def _interpolation(self, cell: Indices | int, x: Array) -> Array:
        """The matrix from the values at the nodes of a cell to those at x, by Lagrange's formula."""
        t, nodes = (x - self.centres[cell]) / self.radii[cell], self.rule.t
        factors = np.where(np.eye(len(nodes), dtype=bool), 1, t[:, None, None] - nodes)
        return np.asarray(factors.prod(axis=2) * self.rule.barycentric)

    def _holding(self, x: Array) -> Indices:
        return np.searchsorted(self.arrays.floats(self.edges[1:-1]), self.arrays.floats(x), side="right")
