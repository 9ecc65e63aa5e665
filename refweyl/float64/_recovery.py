"""Steps 6 to 8, which give q, h and H from β_0, and the whole algorithm."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import make_interp_spline

from refweyl.errors import BadInput, Undetermined
from refweyl.float64._arrays import Array, require_same_length, vector
from refweyl.float64._fit import fit
from refweyl.float64._gelfand_levitan import beta0, shift
from refweyl.float64._spectrum import spectral_data
from refweyl.limits import MAX_NODES, require_count


class FloatRecovery(NamedTuple):
    q: Array
    h: float
    H: float
    x: Array


def potential(
    x: ArrayLike, beta0: ArrayLike, omega: float, omega2: float, lam0: float, *, spline: int = 5
) -> FloatRecovery:
    """q = λ_0 + φ''/φ at nodes x from 0 to π, where φ = 1 + 2β_0 is interpolated by a spline of this degree.

    β_0, ω and ω₂ are those of q - λ_0. Then h = ω - ω₂ and H = ω₂ - ∫(q - λ_0)/2.

    >>> x = np.linspace(0, np.pi, 11)
    >>> potential(x, x**2 / 2, 0, 0, lam0=1).q[:1].round(9)  # φ = 1 + x²
    array([3.])
    """
    nodes, values = vector("x", x, real=True), vector("beta0", beta0, real=True)
    require_same_length(x=nodes, beta0=values)
    require_count("spline", spline, 3, 15)
    if len(nodes) <= spline or (np.diff(nodes) <= 0).any() or not np.allclose(nodes[[0, -1]], [0, np.pi]):
        raise BadInput(f"x must rise from 0 to π, through more than {spline} nodes")
    if values.min() <= -0.5:
        raise Undetermined("the lowest eigenfunction comes out with a zero; change terms, or add data")
    q = 2 * make_interp_spline(nodes, values, k=spline)(nodes, 2) / (1 + 2 * values)
    total = make_interp_spline(nodes, q, k=spline).integrate(0, np.pi)
    return FloatRecovery(q + lam0, float(omega - omega2), float(omega2 - total / 2), nodes)


def recovery(
    z: ArrayLike,
    weyl: ArrayLike,
    terms: int,
    *,
    equations: int = 8,
    eigenvalues: int = 10_000,
    x: ArrayLike | None = None,
    nodes: int = 101,
    spline: int = 5,
) -> FloatRecovery:
    """q, h and H from the samples M(z) = weyl, by the paper's eight steps. Infinity marks a pole.

    β_0 is found at `nodes` equally spaced points. q is given at x, by default at those points.
    Raises Undetermined if the fit is singular, or is that of no Sturm-Liouville problem.

    >>> z = (np.arange(12) / 2) ** 2 + 0.5  # The two spectra of q = 1/2.
    >>> recovery(z, [np.inf, 0] * 6, terms=10, x=[1, 2]).q.round(5)
    array([0.5, 0.5])
    """
    grid = np.linspace(0, np.pi, require_count("nodes", nodes, 4, MAX_NODES))
    points = grid if x is None else vector("x", x, real=True)
    if points.min() < 0 or points.max() > np.pi:
        raise BadInput("x must lie in [0, π]")
    omega, omega2, h_n = fit(z, weyl, terms)
    lam, alpha = spectral_data(omega, omega2, h_n, eigenvalues)
    if not (alpha > 0).all():
        raise Undetermined("the fit has a norming constant that is not positive; change terms, or add data")
    shifted = shift(lam, omega, omega2)
    values = np.append(0, beta0(shifted.lam, alpha, shifted.omega, grid[1:], equations))
    found = potential(grid, values, shifted.omega, shifted.omega2, lam[0], spline=spline)
    return found._replace(q=make_interp_spline(grid, found.q, k=spline)(points), x=points)
