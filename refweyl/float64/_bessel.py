"""Spherical Bessel functions, and the Neumann series that are made of them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from refweyl.float64._arrays import Array, vector
from refweyl.limits import MAX_ORDER, require_count

_TINY = 1e-100
"""Stands for zero in a quotient that has a limit there. Its square is lost beside any other term."""
_TURNING_WIDTHS = 8
"""j_n(z) decays beyond n = |z| on the scale |z|^(1/3). The downward recurrence starts this many of those on.

A later start would damp its error further, and take longer.
"""
_SPARE_ORDERS = 12
"""It starts this many orders later still, which matters for small z."""


class FloatSeriesSums(NamedTuple):
    phi: Array
    S: Array


class NeumannTerms(NamedTuple):
    """The terms of a Neumann series. All are even in ρ, so entire in λ."""

    cos: Array
    """cos ρx"""
    sinc: Array
    """sin(ρx)/ρ"""
    terms: Array
    """Row n is 2 (-1)^(n//2) j_n(ρx), divided by ρ if n is odd."""


def bessel(z: ArrayLike, orders: int) -> Array:
    """j_n(z_i) at [i, n], for n < orders and real or complex z.

    >>> bessel([np.pi], 3).round(6)
    array([[0.      , 0.31831 , 0.303964]])
    """
    return by_order(vector("z", z), require_count("orders", orders, 1, MAX_ORDER)).T


def by_order(z: Array, orders: int) -> Array:
    """j_n(z_i) at [n, i]: upward where that is stable, which is near the real axis beyond the last order."""
    far = (abs(z) > orders) & (abs(z.imag) <= 1) if np.iscomplexobj(z) else abs(z) > orders
    if not far.any():
        return _downward(z, orders)
    table = _upward(np.where(far, z, orders), orders)
    if not far.all():
        table[:, ~far] = _downward(z[~far], orders)
    return table


def _upward(z: Array, orders: int) -> Array:
    """j_n = (2n - 1)·j_{n-1}/z - j_{n-2}, from j_{-1} = cos z/z and j_0 = sin z/z."""
    inverse = 1 / z
    table = np.empty((orders + 1, len(z)), z.dtype)  # From order -1.
    table[0], table[1] = np.cos(z) * inverse, np.sin(z) * inverse
    for n in range(1, orders):
        row = np.multiply(table[n], inverse, out=table[n + 1])
        row *= 2 * n - 1
        row -= table[n - 1]
    return table[1:]


def _downward(z: Array, orders: int) -> Array:
    """The ratios j_n/j_{n-1} from their continued fraction, times j_0 or j_1, whichever is larger.

    With r_n = j_n/j_{n-1}, the recurrence is r_n = z/(2n + 1 - z·r_{n+1}).
    """
    largest = abs(z).max()
    start = int(max(orders, largest) + _TURNING_WIDTHS * largest ** (1 / 3)) + _SPARE_ORDERS
    table = np.empty((max(orders, 2), len(z)), z.dtype)
    ratio = np.zeros_like(z)
    for n in range(start, 0, -1):
        divisor = 2 * n + 1 - z * ratio
        divisor[divisor == 0] = _TINY
        ratio = z / divisor
        if n < len(table):
            table[n] = ratio
    z = np.where(abs(z) < _TINY, _TINY, z)
    table[0] = np.sin(z) / z
    table[1] = np.where(abs(ratio) > 1, (table[0] - np.cos(z)) / z, table[0] * ratio)
    np.cumprod(table[1:], axis=0, out=table[1:])
    return table[:orders]


def basis(lam: Array, x: float, count: int) -> NeumannTerms:
    """The first `count` terms at each λ. They are real where λ is."""
    if np.isrealobj(lam) and lam.min() < 0 <= lam.max():  # Keep the many positive λ in real arithmetic.
        negative = lam < 0
        whole = basis(abs(lam), x, count)
        for array, part in zip(whole, basis(lam[negative], x, count), strict=True):
            array[..., negative] = part
        return whole
    rho = np.emath.sqrt(lam)
    rho[abs(rho) < _TINY] = _TINY
    terms = by_order(rho * x, count)
    terms *= np.resize([2, 2, -2, -2], count)[:, None]
    terms[1::2] /= rho
    parts = np.cos(rho * x), np.sin(rho * x) / rho, terms
    return NeumannTerms(*(part.real if np.isrealobj(lam) else part for part in parts))


def series(beta: ArrayLike, x: float, lam: ArrayLike) -> FloatSeriesSums:
    """φ(ρ, x) and S(ρ, x) at each λ = ρ², from the Neumann series with the coefficients β_n(x).

    >>> series([0.5], 2.0, [0.0])  # q = 0 and h = 1/2, so φ = 1 + x/2 at λ = 0
    FloatSeriesSums(phi=array([2.]), S=array([2.]))
    """
    weights = vector("beta", beta)
    cos, sinc, terms = basis(vector("lam", lam), x, len(weights))
    return FloatSeriesSums(cos + weights[::2] @ terms[::2], sinc + weights[1::2] @ terms[1::2])
