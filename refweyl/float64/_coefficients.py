"""β_n and γ_n from q, by recurrent integration on Chebyshev panels."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, polynomial
from numpy.typing import ArrayLike

from refweyl.float64._arrays import Array
from refweyl.float64._direct import PiecewisePolynomial
from refweyl.limits import MAX_TERMS, require_count

_DEGREE = 20
"""Of the interpolant on a cell, across which no solution turns by more than a radian. More is slower."""


class FloatCoefficients(NamedTuple):
    beta: Array
    gamma: Array


def coefficients(starts: ArrayLike, q: ArrayLike, h: float, x: float, terms: int) -> FloatCoefficients:
    """β_n(x) and γ_n(x) for n < terms, to an absolute accuracy that worsens as n grows.

    The recurrence is for xⁿβ_n and xⁿγ_n, in a form that never divides by φ(0, x). In the variable y, with
    s_n = (y/x)ⁿβ_n(y), t_n = (y/x)ⁿγ_n(y) and c_n = (2n + 1)/((2n - 3)x²), it is

        w'' - qw = 2(2n - 1)((n - 2)s_{n-2} - y·s_{n-2}'),   w(0) = w'(0) = 0,
        s_n = c_n (y²s_{n-2} + w),
        t_n = c_n (y²t_{n-2} + (2n - 1)y·s_{n-2} + w').

    >>> coefficients([0], [[0]], h=1, x=2, terms=1).beta  # hx/2
    array([1.])
    """
    require_count("terms", terms, 1, MAX_TERMS)
    cells = PiecewisePolynomial(starts, q, x).cells((terms / x) ** 2)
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
    # f and sine are φ and S at λ = 0, from which w comes by variation of constants.
    f, sine = polynomial.polyval(local, taylor)
    df, dsine = polynomial.polyval(local, polynomial.polyder(taylor)) / width
    q_integral = integral(polynomial.polyval(local, cells.q))

    # Each entry is (s, s', t). As y ≤ x, nothing overflows.
    older = (f - 1) / 2, df / 2, (df - h) / 2 - q_integral / 4
    old = 1.5 / x * (sine - y), 1.5 / x * (dsine - 1), 1.5 / x * (dsine - 1 - y * q_integral / 2)
    ends = [(s[-1, -1], t[-1, -1]) for s, _, t in (older, old)]
    for n in range(2, terms):
        s, ds, t = older
        source = 2 * (2 * n - 1) * ((n - 2) * s - y * ds)
        first, second = integral(f * source), integral(sine * source)
        w, dw = sine * first - f * second, dsine * first - df * second
        factor = (2 * n + 1) / ((2 * n - 3) * x * x)
        s, ds, t = y * y * s + w, y * (2 * s + y * ds) + dw, y * (y * t + (2 * n - 1) * s) + dw
        older, old = old, (factor * s, factor * ds, factor * t)
        ends.append((old[0][-1, -1], old[2][-1, -1]))
    return FloatCoefficients(*np.array(ends[:terms]).T)
