"""How q responds to a small change in the unknowns, near q = 0. It is cheap, so it guides the choices.

To first order G(x, x) = -F(x, x), so q = -2f'(2x). With t = 2x/π - 1 the exact kernel then gives

    δq = (4/π) Σ δh_n P_n(t),      or at a Dirichlet end      δq = (4/π²) Σ δβ_n(π) P_n'(t).
"""

import numpy as np
from numpy.polynomial import legendre

from refweyl.inverse.choices.grid import GRID
from refweyl.model.ends import DIRICHLET, End
from refweyl.numerics.arrays import Floats

_WEIGHT_OF_ENDS = 0.3
"""ω and ω₂ move h and H rather than q. So that their errors count, they stand as P_0 and P_1 of this size."""


def response(unknowns: int, far_end: End) -> Floats:
    """Row k is δq on the grid when unknown k grows by 1."""
    if far_end == DIRICHLET:
        derivatives = legendre.legvander(GRID, max(unknowns - 2, 0)).dot(legendre.legder(np.eye(unknowns)))
        rows: Floats = 4 / np.pi**2 * derivatives.T
        return rows
    of_h_n = 4 / np.pi * legendre.legvander(GRID, max(unknowns - 3, 0)).T
    return np.vstack([np.full_like(GRID, _WEIGHT_OF_ENDS), _WEIGHT_OF_ENDS * GRID, of_h_n])[:unknowns]
