"""Whether the rows of a table sample a curve, and how far that curve may be from their interpolant.

Leave a row out, and predict it from its neighbours. Through m of them the polynomial misses by
|q[x_0, ..., x_m]|·Π|x_k - x_j|, a divided difference times the distances. On a smooth curve a cubic misses by
far less than a line does. At the corner of a polygon it does no better.

Two things then separate the curve from its interpolant. One is the interpolant's low order, which shows as
its distance from a quintic spline. The other is what no order removes: the rounding or noise of the rows, and
features finer than their spacing. That shows in the miss of a polynomial of high degree.

All this concerns errors alone, so float64 serves.
"""

from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline, make_interp_spline

Floats: TypeAlias = NDArray[np.float64]
Shape: TypeAlias = Literal["polygon", "smooth", "rough"]

_FAR_BETTER = 4
"""The factor by which a cubic must beat a line. It does so from 7 rows to a period on."""
_FEW_CORNERS = 8
"""So many corners are taken to be meant as corners, unless a cubic predicts them."""
_NEIGHBOURS_FOR_NOISE = 8
"""With fewer, a smooth curve's own variation passes for noise. More would amplify the noise itself."""
_FLOAT_NOISE = 64 * np.finfo(float).eps
"""The rounding of these calculations, as a share of the largest |q|."""


def shape_of(x: Sequence[float], q: Sequence[float]) -> Shape:
    """Say whether the rows are the few corners of a polygon, or samples of a smooth or a rough curve."""
    xs, qs = np.array(x), np.array(q)
    if not (np.isfinite([xs, qs]).all() and (np.diff(xs) > 0).all()):
        return "polygon"
    by_line, by_cubic = (_misses(xs, qs, neighbours)[1:-1] for neighbours in (2, 4))
    is_corner = by_line > _FLOAT_NOISE * (np.abs(qs).max() + np.abs(xs * np.gradient(qs, xs))[1:-1])
    if 2 * (_FAR_BETTER * by_cubic < by_line)[is_corner].sum() > is_corner.sum():
        return "smooth"
    return "rough" if is_corner.sum() > _FEW_CORNERS else "polygon"


def departures(x: Sequence[float], q: Sequence[float], shape: Shape) -> list[list[list[float]]]:
    """Return, for each step between two rows, the two errors of its interpolant, in powers of x - x_k.

    The first is twice the distance to the quintic spline, which covers the truth if that spline has at most
    half the error. The second is the broken line through the misses of high degree.
    """
    xs, qs = np.array(x), np.array(q)
    quintic = make_interp_spline(xs, qs, k=5)
    of_order = np.array(
        [quintic(xs[:-1], n) / factorial for n, factorial in enumerate((1, 1, 2, 6, 24, 120))]
    )
    taken = CubicSpline(xs, qs).c[::-1] if shape == "smooth" else _broken_line(xs, qs)
    of_order[: len(taken)] -= taken
    of_noise = _misses(xs, qs, min(_NEIGHBOURS_FOR_NOISE, len(xs) - 1)) + _FLOAT_NOISE * np.abs(qs)
    return [
        list(pair)
        for pair in zip((2 * of_order).T.tolist(), _broken_line(xs, of_noise).T.tolist(), strict=True)
    ]


def _broken_line(x: Floats, y: Floats) -> Floats:
    return np.array([y[:-1], np.diff(y) / np.diff(x)])


def _misses(x: Floats, q: Floats, neighbours: int) -> Floats:
    """How far each row is from the polynomial through its neighbours. An end has the miss of the next row."""
    x = (x - x[0]) / np.diff(x).mean()  # The high differences then stay within float64's range.
    differences = q
    for order in range(1, neighbours + 1):
        differences = np.diff(differences) / (x[order:] - x[:-order])
    inner = np.arange(1, len(x) - 1)
    first = np.clip(inner - neighbours // 2, 0, len(differences) - 1)
    distances = x[inner, None] - x[first[:, None] + np.arange(neighbours + 1)]
    return np.pad(np.abs(differences[first] * np.where(distances, distances, 1).prod(axis=1)), 1, "edge")
