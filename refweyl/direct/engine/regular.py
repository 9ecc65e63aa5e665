"""The eigenvalues of a regular problem in float64, all at once. They are only guesses."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from refweyl.direct.engine import OutOfRange
from refweyl.direct.engine.collocation import Collocation, Shots
from refweyl.direct.engine.levels import eigenvalues_near, wronskian
from refweyl.expressions.breaks import AnalyticPiece
from refweyl.expressions.evaluate import approximately
from refweyl.expressions.on_arrays import values_at
from refweyl.model.ends import constant_of
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.arrays import FLOAT64, Floats

_ERROR = 2**-45
"""Empirical: what float64 leaves in an eigenvalue, as a share of |λ| + max|q/w| and the natural scale."""
_LEAST_GAP = 2**-16
"""As a share of the same. Δ is far from a line beside two eigenvalues that are closer than this."""
_NODES = (8, 64, 512)
"""So many values of the coefficients on a piece are tried in turn."""


class FloatLevels(NamedTuple):
    """The eigenvalues, their errors and the slopes of Δ. Without λ, the problem needs so many `cells`."""

    values: list[float]
    errors: list[float]
    slopes: list[float]
    unit: float
    cells: int


def levels_in_float64(
    ar: Arithmetic, problem: Problem, pieces: Sequence[AnalyticPiece], indices: Sequence[int]
) -> FloatLevels | None:
    """Return None unless float64 resolves the coefficients, and tells each eigenvalue from its neighbours."""
    with suppress(OutOfRange, OverflowError, np.linalg.LinAlgError), np.errstate(all="ignore"):
        return _levels(_Scaled(ar, problem, pieces), np.array(indices))
    return None


def _levels(equation: "_Scaled", indices: np.ndarray) -> FloatLevels:
    around = np.unique(np.maximum(indices[:, None] + [-1, 0, 1], 0))
    engine = Collocation(equation, (around[-1] + 1.0) ** 2)
    start = (0.0, 1.0) if equation.h == math.inf else (1.0, equation.h)
    near = (around + ((equation.h == math.inf) + (math.inf == equation.H)) / 2) ** 2
    lam, _ = eigenvalues_near(engine, np.tile(start, (len(around), 1)), near, around)

    scale = np.abs(lam + equation.shift) + equation.largest + 1
    if not (np.abs(lam).max() < engine.limit - 1 and (np.diff(lam) > _LEAST_GAP * scale[1:]).all()):
        raise OutOfRange
    own = np.searchsorted(around, indices)
    psi = Shots(engine, lam[own], with_rates=True).psi()
    slopes = np.ldexp(wronskian(np.array([start]), psi.states[0, :, 2:]), psi.exponents[0])
    dirichlet_ends = (equation.h == math.inf) + (math.inf == equation.H)
    return FloatLevels(
        ((lam[own] + equation.shift) * equation.unit).tolist(),
        (_ERROR * scale[own] * equation.unit).tolist(),
        (slopes * equation.flux ** (1 - dirichlet_ends) / equation.unit).tolist(),
        equation.unit,
        math.ceil(sum(equation.terms) / _NODES[0] + math.pi * math.sqrt(equation.largest)),
    )


class _Scaled:
    """The problem on [0, π], where 1/p has the mean 1 and so has √(w/p), and q has the mean 0.

    Its eigenvalue μ stands for λ = unit·(μ + shift), and its p y' is that of the problem over `flux`.
    """

    def __init__(self, ar: Arithmetic, problem: Problem, pieces: Sequence[AnalyticPiece]) -> None:
        self._formulas = [(one.formula, one.p, one.w) for one in pieces]
        self._places = np.array([float(ar.export(x)) for x in (pieces[0].start, *(p.end for p in pieces))])
        self._stretch = (self._places[-1] - self._places[0]) / math.pi
        self.edges = (self._places - self._places[0]) / self._stretch
        if not (np.diff(self.edges) > 0).all():
            raise OutOfRange

        first = np.array([self._on_piece(k, _NODES[0]) for k in range(len(pieces))])
        sizes = np.abs(first).max(axis=(0, 2))
        sizes[0] += 1 / (sizes[1] * self._stretch**2)
        self.terms, samples = zip(
            *(self._resolved(k, one, sizes) for k, one in enumerate(first)), strict=True
        )
        shares = np.concatenate(
            [width * _weights(one.shape[1]) for width, one in zip(np.diff(self.edges), samples, strict=True)]
        )
        q, compliance, w = np.hstack(samples)
        self.flux = float(math.pi / (self._stretch * shares @ compliance))
        self.unit = float(math.pi / (self._stretch * shares @ np.sqrt(compliance * w))) ** 2
        self.shift = float(shares @ q / (shares @ w) / self.unit)
        self.largest = float(np.abs(q / w).max() / self.unit)
        if not math.isfinite(self.flux + self.unit + self.shift + self.largest):
            raise OutOfRange
        self.h, self.H = (
            math.inf if constant is None else approximately(constant).real / self.flux
            for constant in map(constant_of, (problem.left_end, problem.right_end))
        )

    def coefficients(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """Return q, 1/p and w at ascending x."""
        parts = np.split(self._places[0] + self._stretch * x, np.searchsorted(x, self.edges[1:-1]))
        q, compliance, w = np.hstack([self._at(k, part) for k, part in enumerate(parts)]) * self._stretch
        w = w * self.unit / self.flux
        return q / self.flux - self.shift * w, compliance * self.flux, w

    def _at(self, piece: int, x: Floats) -> Floats:
        q, p, w = (values_at(FLOAT64, formula, x) for formula in self._formulas[piece])
        return np.array([q, 1 / p, w])

    def _on_piece(self, piece: int, count: int) -> Floats:
        low, high = self._places[piece : piece + 2]
        return self._at(piece, (low + high) / 2 + (high - low) / 2 * chebyshev.chebpts1(count))

    def _resolved(self, piece: int, values: Floats, sizes: Floats) -> tuple[int, Floats]:
        """The length of the coefficients' Chebyshev series on a piece, and the values that show it."""
        for count in _NODES:
            values = values if values.shape[1] == count else self._on_piece(piece, count)
            is_small = np.abs(values @ _to_series(count)) < _ERROR / 4 * sizes[:, None]
            terms = 1 + int(np.flatnonzero(~is_small.all(axis=0)).max(initial=0))
            if terms <= 3 * count // 4:
                return terms, values
        raise OutOfRange


@cache
def _to_series(count: int) -> Floats:
    """The matrix from values at Chebyshev's points to the coefficients, of which the first is doubled."""
    return chebyshev.chebvander(chebyshev.chebpts1(count), count - 1) * 2 / count


@cache
def _weights(count: int) -> Floats:
    """Those of Fejér's rule for the mean over a piece."""
    even = np.arange(2, count, 2)
    return np.asarray(1 / count + _to_series(count)[:, even] @ (1 / (1 - even**2)))
