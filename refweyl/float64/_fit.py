"""Step 1: ω, ω₂ and h_n from samples of the Weyl function."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import qr, solve_triangular

from refweyl.errors import BadInput, DigitsNotReached, Undetermined
from refweyl.float64._arrays import Array, require_same_length, vector
from refweyl.float64._bessel import basis
from refweyl.limits import MAX_TERMS, require_count

_SINGULAR = 8 * np.finfo(float).eps
"""A ratio of pivots below this is rounding. A larger one would refuse fits that still have a digit."""


class FloatSystem(NamedTuple):
    matrix: Array
    rhs: Array


class FloatFit(NamedTuple):
    omega: float
    omega2: float
    h_n: Array


def system(z: ArrayLike, weyl: ArrayLike, terms: int) -> FloatSystem:
    """The real equations M·Δ + Δ⁰ = 0 for ω, ω₂, h_0, h_1, ..., each divided by M where |M| > 1.

    A complex sample gives its real part in its place, and its imaginary part at the end.

    >>> system([0], [np.inf], terms=1).matrix  # Δ(0) = ω + 2h_0
    array([[1., 0., 2.]])
    """
    points, values = vector("z", z), vector("weyl", weyl, infinite=True)
    require_same_length(z=points, weyl=values)
    cos, sinc, table = basis(points, np.pi, require_count("terms", terms, 1, MAX_TERMS))
    large, pole = abs(values) > 1, np.isinf(values)
    # A row is even·Δ + odd·Δ⁰ = 0. Δ holds the even terms of the series, and Δ⁰ the odd ones.
    even = np.where(large, 1, values)
    odd = np.divide(1, values, out=np.where(pole, 0, np.ones_like(values)), where=large & ~pole)
    columns = [column * (odd if n % 2 else even) for n, column in enumerate([cos, sinc, *table])]
    rows = np.column_stack([*columns, even * points * sinc - odd * cos])
    rows = np.vstack([rows.real, rows[(points.imag != 0) | (even.imag != 0) | (odd.imag != 0)].imag])
    return FloatSystem(rows[:, :-1], rows[:, -1])


def least_squares(matrix: ArrayLike, rhs: ArrayLike) -> Array:
    """The x that minimises ‖matrix·x - rhs‖, by pivoted QR. Raises Undetermined if float64 sees no one x.

    >>> least_squares([[1], [1]], [1, 3]).round(12)
    array([2.])
    """
    a, b = np.asarray(matrix, dtype=float), np.asarray(rhs, dtype=float)
    if a.ndim != 2 or b.shape != a.shape[:1] or not a.size:
        raise BadInput(f"a matrix of shape {a.shape} doesn't go with a right side of shape {b.shape}")
    if not (np.isfinite(a).all() and np.isfinite(b).all()):
        raise DigitsNotReached("the system overflows float64; use refweyl.recover")
    if len(a) < a.shape[1]:
        raise Undetermined(f"{len(a)} equations can't fix {a.shape[1]} unknowns; take fewer terms")
    orthogonal, triangle, order = qr(a, mode="economic", pivoting=True)
    if abs(triangle[-1, -1]) <= _SINGULAR * abs(triangle[0, 0]):
        raise Undetermined("the system is singular in float64; take fewer terms, or run refweyl diagnose")
    return solve_triangular(triangle, orthogonal.T @ b)[np.argsort(order)]


def fit(z: ArrayLike, weyl: ArrayLike, terms: int) -> FloatFit:
    """ω, ω₂ and `terms` of the h_n, by least squares. An infinite value marks a pole.

    >>> z = np.array([0.1, 0.7, 2, 3])
    >>> free = np.cos(np.pi * z**0.5) / (z**0.5 * np.sin(np.pi * z**0.5))
    >>> round(fit(z, free / (1 - 2 * free), terms=1).omega, 9)  # q = 0, h = 2 and H = 0
    2.0
    """
    solution = least_squares(*system(z, weyl, terms))
    return FloatFit(float(solution[0]), float(solution[1]), solution[2:])
