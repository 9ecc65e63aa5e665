"""The direct problem for a piecewise polynomial q, by Taylor series on short cells.

On the piece from starts[i] to the next start, or to π, q(x) = Σ_k q[i, k] (x - starts[i])^k.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from refweyl.errors import BadInput, DigitsNotReached
from refweyl.float64._arrays import Array, require_same_length, vector
from refweyl.limits import MAX_CELLS, require_count

_ORDER = 28
"""Taylor terms beyond those of q. No solution turns by more than a radian in a cell, so they fall quickly."""
_LONGEST_CELL = 0.125
"""Shorter cells would bound q more closely and need fewer terms, but there would be more of them."""


class FloatSolutions(NamedTuple):
    phi: Array
    S: Array
    dphi: Array
    dS: Array


class TaylorCells(NamedTuple):
    """q = Σ_k q[k, i] t^k at the point left[i] + t·width[i], for t from 0 to 1."""

    left: Array
    width: Array
    q: Array

    def taylor(self, lam: complex) -> Array:
        """The coefficient of t^k at [k, s, i], for the solutions with (y, y') = (1, 0) and (0, 1).

        In t the equation is y'' = p·y with p = width²(q - λ), so (k + 1)(k + 2)·y_{k+2} = Σ_j p_j·y_{k-j}.
        """
        p = self.q.astype(np.result_type(lam, float))
        p[0] -= lam
        p *= self.width**2
        y = np.zeros((_ORDER + len(p), 2, len(self.width)), p.dtype)
        y[0, 0], y[1, 1] = 1, self.width
        for k in range(len(y) - 2):
            used = min(k + 1, len(p))
            y[k + 2] = np.einsum("ki,ksi->si", p[:used], y[k::-1][:used]) / ((k + 1) * (k + 2))
        return y

    def transfers(self, lam: complex) -> Array:
        """For each cell, the matrix that carries (y, y') across it."""
        y = self.taylor(lam)
        slopes = np.tensordot(np.arange(len(y)), y, 1) / self.width
        return np.moveaxis(np.array([y.sum(axis=0), slopes]), 2, 0)

    def propagate(self, lam: complex, h: float) -> Array:
        """[[φ, S], [φ', S']] at the ends of all cells."""
        states = [np.array([[1.0, 0.0], [h, 1.0]])]
        for transfer in self.transfers(lam):
            states.append(transfer @ states[-1])
        return np.array(states)


class PiecewisePolynomial:
    """A piecewise polynomial on [0, end]."""

    def __init__(self, starts: ArrayLike, q: ArrayLike, end: float = math.pi) -> None:
        edges = vector("starts", starts, real=True)
        rows = np.atleast_2d(np.asarray(q))
        require_same_length(starts=edges, q=rows)
        if edges[0] != 0 or (np.diff(edges) <= 0).any() or not 0 < end <= math.pi:
            raise BadInput("starts must rise from 0, and x must lie in (0, π]")
        self.edges = np.append(edges[edges < end], end)
        self.rows = [vector("q", row, real=True) for row in rows[: len(self.edges) - 1]]
        self.bound = float(abs(self._split(1 / _LONGEST_CELL).q).sum(axis=0).max())

    def cells(self, lam: complex) -> TaylorCells:
        """TaylorCells across which no solution turns by more than a radian."""
        return self._split(max(math.sqrt(abs(lam) + self.bound), 1 / _LONGEST_CELL))

    def _split(self, density: float) -> TaylorCells:
        if density * self.edges[-1] > MAX_CELLS:
            raise BadInput(f"λ or q is too large: it would take over {MAX_CELLS} cells")
        parts = []
        for start, length, row in zip(self.edges, np.diff(self.edges), self.rows, strict=False):
            count = math.ceil(length * density)
            width, offsets = length / count, np.arange(count) * (length / count)
            local = np.repeat(row[:, None], count, axis=1)
            for low in range(len(row)):  # Horner's shift of the origin.
                for k in range(len(row) - 2, low - 1, -1):
                    local[k] += offsets * local[k + 1]
            parts.append((start + offsets, np.full(count, width), local * width ** np.c_[: len(row)]))
        return TaylorCells(*(np.concatenate(part, axis=-1) for part in zip(*parts, strict=True)))


def solutions(starts: ArrayLike, q: ArrayLike, h: float, x: float, lam: ArrayLike) -> FloatSolutions:
    """φ, S and their derivatives at x, for each λ. At 0, φ = 1, φ' = h, S = 0 and S' = 1.

    >>> solutions([0], [[0]], h=3, x=1, lam=[0]).phi
    array([4.])
    """
    pieces = PiecewisePolynomial(starts, q, x)
    ends = [pieces.cells(value).propagate(value, h)[-1].ravel() for value in vector("lam", lam)]
    return FloatSolutions(*np.array(ends).T)


def weyl(starts: ArrayLike, q: ArrayLike, h: float, H: float, z: ArrayLike) -> Array:
    """M(z) = -Δ⁰(z)/Δ(z), which is infinite where Δ is zero. H may be infinite.

    >>> weyl([0], [[0]], h=0, H=0, z=[0, -1]).round(6)  # -coth π
    array([      inf, -1.003742])
    """
    phi, sine, dphi, dsine = solutions(starts, q, h, math.pi, z)
    top, bottom = (sine, phi) if math.isinf(H) else (dsine + H * sine, dphi + H * phi)
    return np.divide(-top, bottom, out=np.full_like(top, np.inf), where=bottom != 0)


def eigenvalues(starts: ArrayLike, q: ArrayLike, h: float, H: float, indices: ArrayLike) -> Array:
    """The eigenvalues with these indices, from 0, by Prüfer's angle. An infinite h or H is Dirichlet's end.

    >>> eigenvalues([0], [[1]], h=np.inf, H=np.inf, indices=[0, 9]).round(9)
    array([  2., 101.])
    """
    pieces = PiecewisePolynomial(starts, q)
    vector("h and H", [h, H], infinite=True, real=True)
    wanted = [require_count("an index", index, 0, MAX_CELLS) for index in np.ravel(indices).tolist()]
    return np.array([_eigenvalue(pieces, h, H, index) for index in wanted])


def _eigenvalue(pieces: PiecewisePolynomial, h: float, H: float, index: int) -> float:
    """The zero of the excess of Prüfer's angle, which rises with λ.

    The bracket comes from the eigenvalues for q = 0, moved by max |q|. Only the lowest two of those can be
    negative, and they are above -(1 + the negative parts of h and H)².
    """
    negative_part = sum(-end for end in (h, H) if -math.inf < end < 0)
    low = (index - 2) ** 2 if index > 2 else -((negative_part + 1) ** 2)
    low, high = low - pieces.bound - 1, (index + 1) ** 2 + pieces.bound + 1
    cells = pieces.cells(max(-low, high))
    scale = math.sqrt(max(-low, high))

    def excess(lam: float) -> float:
        """The angle of (y', scale·y) at π, less that of the eigenfunction."""
        y, slope = (0.0, 1.0) if math.isinf(h) else (1.0, h)
        turns = 0
        for a, b, c, d in cells.transfers(lam).reshape(-1, 4).tolist():
            y, slope = a * y + b * slope, c * y + d * slope
            size = math.hypot(y, slope)
            if y < 0:
                turns, size = turns + 1, -size
            y, slope = y / size, slope / size
        goal = math.pi if math.isinf(H) else math.atan2(scale, -H)
        return (turns - index) * math.pi + math.atan2(scale * abs(y), slope) - goal

    if not excess(low) < 0 < excess(high):
        raise DigitsNotReached(f"float64 can't bracket eigenvalue {index}; use refweyl.eigenvalues")
    return float(brentq(excess, low, high, xtol=1e-15, maxiter=500))
