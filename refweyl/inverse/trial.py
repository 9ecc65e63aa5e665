"""A trial problem in float64: on [0, π], with the data's end on the left and q lowered by the shift."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev

from refweyl.direct.engine import OutOfRange
from refweyl.direct.engine.collocation import MOST_CELLS
from refweyl.expressions.breaks import AnalyticPiece, Breaks
from refweyl.expressions.expression import Expression
from refweyl.expressions.on_arrays import values_at
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.arrays import FLOAT64, Floats

_TERMS = 40
"""A formula is resolved by series of this length.

A longer one would need fewer pieces, and no fewer cells.
"""
_TAIL, _NOISY_TAIL = 2e-15, 1e-10
"""A series is resolved if its last terms are below the first of these, relative to its size. Below the second
they are the formula's own rounding, if halving the piece has not lowered them."""
_NARROWEST = 1e-13
"""Float64 can't tell the ends of a narrower piece apart."""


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
    """q, h and H, which is infinite at a Dirichlet end. The `others` are 1/p and w, on the same pieces.

    It is an `Piecewise` for the collocation engine.
    """

    q: Curve
    h: float
    H: float
    others: tuple[Curve, Curve] | None = None

    @classmethod
    def of(cls, ar: Arithmetic, problem: Problem) -> "Trial":
        """Return a problem on [0, π] in float64."""
        with ar.at(64):
            found = cls.of_pieces(
                problem, Breaks(ar, problem.q, *problem.interval, problem.p, problem.w).pieces()
            )
        return replace(found, others=None) if problem.coefficients.is_standard else found

    @classmethod
    def of_pieces(cls, problem: Problem, pieces: Sequence[AnalyticPiece]) -> "Trial":
        """Return the same, given the pieces on which the problem is analytic."""
        starts, series = zip(*(part for piece in pieces for part in _resolved(piece)), strict=True)
        q, compliance, w = (
            Curve(np.array([0, *starts[1:], np.pi]), one) for one in zip(*series, strict=True)
        )
        h, right = (math.inf if end is None else float(end) for end in (problem.left, problem.right))
        return cls(q, h, right, (compliance, w))

    @property
    def edges(self) -> Floats:
        """Those of the pieces."""
        return self.q.edges

    @property
    def terms(self) -> list[int]:
        """The length of the longest series on each piece."""
        return np.max([list(map(len, one.series)) for one in (self.q, *(self.others or ()))], axis=0).tolist()

    def coefficients(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """Return q, 1/p and w at ascending x."""
        compliance, w = (one(x) for one in self.others) if self.others else (np.ones(len(x)),) * 2
        return self.q(x), compliance, w


def _resolved(piece: AnalyticPiece) -> list[tuple[float, list[Floats]]]:
    """Halve a piece until short series resolve q, 1/p and w on each part.

    Return each start with its series.
    """
    formulas, found = (piece.formula, 1 / piece.p, piece.w), []
    starts, width = np.array([float(piece.start)]), float(piece.end - piece.start)
    earlier_tails = np.array([np.inf])
    while len(starts) and width > _NARROWEST:
        series = _series_on_parts(formulas, starts, width)
        tails = (np.abs(series[-4:]).max(axis=0) / (np.abs(series).max(axis=0) + 1)).max(axis=0)
        is_rounding = (tails < _NOISY_TAIL) & (tails > earlier_tails / 4)
        is_done = (tails < _TAIL) | is_rounding | (width / 2 <= _NARROWEST)
        found += [(starts[k], list(map(trimmed, series[:, :, k].T))) for k in np.flatnonzero(is_done)]
        width /= 2
        starts, earlier_tails = (
            np.append(starts[~is_done], starts[~is_done] + width),
            np.tile(tails[~is_done], 2),
        )
    return sorted(found, key=lambda part: part[0])


def _series_on_parts(formulas: Sequence[Expression], starts: Floats, width: float) -> Floats:
    """The Chebyshev coefficients, by degree, formula and part."""

    def values(offsets: Floats) -> Floats:
        x = (offsets[:, None] + starts).ravel()
        return np.hstack([values_at(FLOAT64, one, x).reshape(len(offsets), -1) for one in formulas])

    with np.errstate(all="ignore"):
        series = series_of(values, _TERMS, 0, width)
    if len(starts) > MOST_CELLS or not np.isfinite(series).all():
        raise OutOfRange
    return series.reshape(_TERMS, len(formulas), -1)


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
