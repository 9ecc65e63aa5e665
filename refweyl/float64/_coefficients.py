"""β_n and γ_n from q, by recurrent integration on Chebyshev panels."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, polynomial
from numpy.typing import ArrayLike

from refweyl.float64._arrays import Array
from refweyl.float64._direct import Pieces
from refweyl.limits import MAX_TERMS, require_count

_DEGREE = 20


class Coefficients(NamedTuple):
    beta: Array
    gamma: Array


def coefficients(starts: ArrayLike, q: ArrayLike, h: float, x: float, terms: int) -> Coefficients:
    """β_n(x) and γ_n(x) for n < terms, to an absolute accuracy that worsens as n grows.

    The recurrence is for xⁿβ_n and xⁿγ_n, in a form that never divides by φ(0, x).

    >>> coefficients([0], [[0]], h=1, x=2, terms=1).beta  # hx/2
    array([1.])
    """
    require_count("terms", terms, 1, MAX_TERMS)
    cells = Pieces(starts, q, x).cells((terms / x) ** 2)
    nodes = -np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)
    antiderivatives = chebyshev.chebint(np.linalg.inv(chebyshev.chebvander(nodes, _DEGREE)), lbnd=-1)
    rule = chebyshev.chebval(nodes, antiderivatives) / 2
    local = (nodes + 1) / 2
    width = cells.width[:, None]
    y = cells.left[:, None] + width * local

    def integral(values: Array) -> Array:
        within = values @ rule * width
        within[1:] += np.cumsum(within[:-1, -1:], axis=0)
        return within

    taylor = np.einsum("ksi,isj->kji", cells.taylor(0.0), cells.propagate(0.0, h)[:-1])
    f, sine = polynomial.polyval(local, taylor)
    df, dsine = polynomial.polyval(local, polynomial.polyder(taylor)) / width
    total = integral(polynomial.polyval(local, cells.q))

    # Each entry is (s, s', t) with s = (y/x)ⁿβ_n(y) and t = (y/x)ⁿγ_n(y), so nothing overflows.
    older = (f - 1) / 2, df / 2, (df - h) / 2 - total / 4
    old = 1.5 / x * (sine - y), 1.5 / x * (dsine - 1), 1.5 / x * (dsine - 1 - y * total / 2)
    ends = [(s[-1, -1], t[-1, -1]) for s, _, t in (older, old)]
    for n in range(2, terms):
        s, ds, t = older
        load = 2 * (2 * n - 1) * ((n - 2) * s - y * ds)
        first, second = integral(f * load), integral(sine * load)
        w, dw = sine * first - f * second, dsine * first - df * second
        factor = (2 * n + 1) / ((2 * n - 3) * x * x)
        s, ds, t = y * y * s + w, y * (2 * s + y * ds) + dw, y * (y * t + (2 * n - 1) * s) + dw
        older, old = old, (factor * s, factor * ds, factor * t)
        ends.append((old[0][-1, -1], old[2][-1, -1]))
    return Coefficients(*np.array(ends[:terms]).T)
