"""How q responds to a small change in the unknowns, near q = 0. It is cheap, so it guides the choices.

To first order q = -2f'(2x), and so δq = (4/π) Σ (-1)ⁿ δh_n P_n(1 - 2x/π). At a Dirichlet end it is
δq = -(4/π²) Σ (-1)ⁿ δβ_n P_n'(1 - 2x/π).
"""

import numpy as np
from numpy.polynomial import legendre

from refweyl.inverse.choices.grid import GRID, Floats
from refweyl.model.ends import DIRICHLET, End


def response(unknowns: int, far_end: End) -> Floats:
    """Row k is δq on the grid when unknown k grows by 1. ω and ω₂ move h and H, and count as low modes."""
    if far_end == DIRICHLET:
        return (
            4
            / np.pi**2
            * legendre.legvander(GRID, max(unknowns - 2, 0)).dot(legendre.legder(np.eye(unknowns))).T
        )
    modes = 4 / np.pi * legendre.legvander(GRID, max(unknowns - 3, 0)).T
    return np.vstack([np.full_like(GRID, 0.3), 0.3 * GRID, modes])[:unknowns]
