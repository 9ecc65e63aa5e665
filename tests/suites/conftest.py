"""Three-point finite differences, with and without regard for break points."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from scipy.linalg import eigvalsh_tridiagonal

from refweyl.testing import in_floats


@cache
def three_point(problem, breaks, steps, indices):
    """Many tests solve the same problem on the same grid, and evaluating its coefficients is the cost."""
    f = in_floats(problem)
    nodes = np.append(
        [np.linspace(*piece, steps, endpoint=False) for piece in pairwise([f.a, *breaks, f.b])], f.b
    )
    step = np.diff(nodes)
    p, q, w = (one(nodes[:-1] + step / 2) for one in (f.p, f.q, f.w))
    diagonal, mass = (
        np.append(one, 0) + np.append(0, one) for one in (p / step + q * step / 2, w * step / 2)
    )
    diagonal[[0, -1]] += [f.h, f.H]
    free = np.isfinite(diagonal)
    beside = (-p / step)[free[:-1] & free[1:]] / np.sqrt(mass[free][:-1] * mass[free][1:])
    wanted = (0, max(indices))
    return eigvalsh_tridiagonal(diagonal[free] / mass[free], beside, select="i", select_range=wanted)[
        list(indices)
    ]


@pytest.fixture
def differences():
    """Make a solver of order 2, or of order 4 by Richardson's extrapolation."""

    def build(*, ignores_jumps=False, extrapolates=True):
        def eigenvalues(problem, indices, resolution=600):
            breaks, indices = () if ignores_jumps else tuple(in_floats(problem).breaks), tuple(indices)
            steps = resolution // (len(breaks) + 1)
            coarse = three_point(problem, breaks, steps, indices).copy()
            return (
                (4 * three_point(problem, breaks, 2 * steps, indices) - coarse) / 3
                if extrapolates
                else coarse
            )

        return eigenvalues

    return build
