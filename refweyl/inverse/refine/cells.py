"""The interval cut into short cells with Gauss nodes, on which the float64 solver works."""

from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from refweyl.inverse.choices.grid import Floats

NODES = 14
"""In each cell. With at most a half-wave there, collocation at so many is exact to rounding at its ends."""
T, WEIGHTS = legendre.leggauss(NODES)
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(T, NODES - 1))


def integration(times: int) -> Floats:
    """The matrix from values at the nodes to those of the integral from -1, taken so many times."""
    matrix: Floats = legendre.legvander(T, NODES - 1 + times) @ legendre.legint(_TO_LEGENDRE, times, lbnd=-1)
    return matrix


def interpolation(t: Floats) -> Floats:
    """The matrix from values at the nodes to values at t, by Lagrange's formula."""
    factors = np.where(_IS_SAME, 1.0, t[:, None, None] - T)
    matrix: Floats = factors.prod(axis=2) * _BARYCENTRIC
    return matrix


_IS_SAME = np.eye(NODES, dtype=bool)
_BARYCENTRIC = 1 / np.where(_IS_SAME, 1.0, T[:, None] - T).prod(axis=1)
_ONCE = integration(1)


class Cells:
    """The cells between `edges`. Arrays over the nodes have them in ascending order, on the last axis."""

    def __init__(self, edges: Floats) -> None:
        self.edges = edges
        self.radii = np.diff(edges) / 2
        self.centres = edges[:-1] + self.radii
        self.x: Floats = (self.centres[:, None] + self.radii[:, None] * T).ravel()

    @cached_property
    def weights(self) -> Floats:
        """Of the quadrature over [0, π]."""
        return np.outer(self.radii, WEIGHTS).ravel()

    def at(self, values: Floats, x: Floats) -> Floats:
        """Functions that are given at the nodes, at other places x."""
        cell = self._holding(x)
        weights = interpolation((x - self.centres[cell]) / self.radii[cell])
        found: Floats = (self._by_cell(values)[..., cell, :] * weights).sum(axis=-1)
        return found

    def quadrature(self, values: Floats, start: float, end: float) -> tuple[Floats, Floats]:
        """(x, w) for which ∫ f·g from `start` to `end` is w @ g(x). The f are given by their `values`."""
        first, last = self._holding(np.array([start, end]))
        if first == last:
            return self._part(values, first, start, end)
        whole = slice((first + 1) * NODES, last * NODES)
        xs, weights = zip(
            self._part(values, first, start, self.edges[first + 1]),
            (self.x[whole], values[..., whole] * self.weights[whole]),
            self._part(values, last, self.edges[last], end),
            strict=True,
        )
        return np.concatenate(xs), np.concatenate(weights, axis=-1)

    def antiderivative(self, values: Floats) -> Floats:
        """The integral from 0 to each node."""
        by_cell = self._by_cell(values) * self.radii[:, None]
        totals = by_cell @ WEIGHTS
        before = np.cumsum(totals, axis=-1) - totals
        found: Floats = (by_cell @ _ONCE.T + before[..., None]).reshape(values.shape)
        return found

    def _part(self, values: Floats, cell: int, start: float, end: float) -> tuple[Floats, Floats]:
        x = start + (T + 1) * (end - start) / 2
        there = (
            self._by_cell(values)[..., cell, :] @ interpolation((x - self.centres[cell]) / self.radii[cell]).T
        )
        return x, there * WEIGHTS * (end - start) / 2

    def _by_cell(self, values: Floats) -> Floats:
        return values.reshape(*values.shape[:-1], -1, NODES)

    def _holding(self, x: Floats) -> "np.typing.NDArray[np.intp]":
        return np.searchsorted(self.edges[1:-1], x, side="right")
