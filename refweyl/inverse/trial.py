"""A trial problem in float64: on [0, π], with the data's end on the left and q lowered by the shift."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev

from refweyl.numerics.arrays import Floats


@dataclass(frozen=True)
class Curve:
    """A function that is the Chebyshev series `series[k]` from `edges[k]` to `edges[k + 1]`."""

    edges: Floats
    series: tuple[Floats, ...]

    @classmethod
    def whole(cls, series: Floats) -> "Curve":
        """One series from 0 to π."""
        return cls(np.array([0, np.pi]), (series,))

    def __call__(self, x: Floats) -> Floats:
        """The values at ascending x. An edge belongs to the piece on its right."""
        cuts = [0, *np.searchsorted(x, self.edges[1:-1]), len(x)]
        values = np.empty(len(x))
        for k, (first, last) in enumerate(pairwise(cuts)):
            values[first:last] = self.piece(k, x[first:last])
        return values

    def piece(self, k: int, x: Floats) -> Floats:
        """The series of piece k at any x."""
        values: Floats = chebyshev.chebval(in_frame(x, self.edges[k], self.edges[k + 1]), self.series[k])
        return values

    def mean_distance(self, other: "Curve") -> float:
        """About the mean of |q - other|. A break that has moved by ever so little counts."""
        edges = np.union1d(np.union1d(self.edges, other.edges), np.linspace(0, np.pi, 33))
        middles = (edges[1:] + edges[:-1]) / 2
        return float(np.abs(self(middles) - other(middles)) @ np.diff(edges) / np.pi)

    def length_at(self, x: float) -> int:
        """The number of coefficients of the piece that holds x."""
        return len(self.series[np.searchsorted(self.edges[1:-1], x)])


@dataclass(frozen=True)
class Trial:
    """q, h and H, which is infinite at a Dirichlet end. 1/p and w are on the same pieces, unless both are 1.

    It is a `Piecewise` problem for the collocation engine.
    """

    q: Curve
    h: float
    H: float
    compliance_and_weight: tuple[Curve, Curve] | None = None

    @property
    def edges(self) -> Floats:
        """Those of the pieces."""
        return self.q.edges

    @property
    def terms(self) -> list[int]:
        """The length of q's series on each piece. No other is longer."""
        return list(map(len, self.q.series))

    def coefficients(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """Return q, 1/p and w at ascending x."""
        compliance, w = (
            (one(x) for one in self.compliance_and_weight)
            if self.compliance_and_weight
            else (np.ones(len(x)),) * 2
        )
        return self.q(x), compliance, w


def in_frame(x: Floats, start: float, end: float) -> Floats:
    """The variable that runs from -1 to 1 as x runs from `start` to `end`."""
    return (2 * x - start - end) / (end - start)


def polynomials(t: Floats, degree: int) -> Floats:
    """T_0 to T_degree, by t."""
    values: Floats = np.cos(np.outer(np.arccos(np.clip(t, -1, 1)), np.arange(degree + 1)))
    return values


def series_of(
    function: Callable[[Floats], Floats], length: int, start: float = 0, end: float = np.pi
) -> Floats:
    """The Chebyshev series of this length that interpolates a function of ascending x, or each of its
    columns.
    """
    angles = np.pi * (np.arange(length)[::-1] + 0.5) / length
    values = function(start + (np.cos(angles) + 1) * (end - start) / 2)
    multiples = np.outer(np.arange(length), 2 * np.arange(length)[::-1] + 1) % (4 * length)
    series: Floats = np.cos(multiples * np.pi / (2 * length)) @ values * 2 / length
    series[0] /= 2
    return series


def trimmed(series: Floats) -> Floats:
    """A series without the last coefficients, as far as they are rounding."""
    return series[: np.flatnonzero(np.abs(series) >= 1e-15 * np.abs(series).max())[-1] + 1]


def between(first: Trial, second: Trial, share: float) -> Trial:
    """The problem that lies this share of the way from `first` to `second`."""

    def q(x: Floats) -> Floats:
        return (1 - share) * first.q(x) + share * second.q(x)

    edges = np.union1d(first.q.edges, second.q.edges)
    series = [
        series_of(q, max(curve.length_at((start + end) / 2) for curve in (first.q, second.q)), start, end)
        for start, end in pairwise(edges)
    ]
    right = first.H if first.H == second.H else first.H + share * (second.H - first.H)
    return Trial(Curve(edges, tuple(series)), first.h + share * (second.h - first.h), right)
