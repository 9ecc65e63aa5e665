"""Differences of order 4 with findiff, on one even grid that knows nothing of jumps."""

import numpy as np
from findiff import Diff
from scipy.linalg import eigvals

from refweyl.testing import in_floats

supports = ["jumps", "clusters", "long-intervals"]
resolutions = [300, 600, 1200]
tolerance = 1e-3


def eigenvalues(problem, indices, resolution=1200):
    f = in_floats(problem)
    x, step = np.linspace(f.a, f.b, resolution + 1, retstep=True)
    first, second = ((Diff(0, step, acc=4) ** n).matrix(x.shape).toarray() for n in (1, 2))
    operator, identity = np.diag(f.q(x)) - second, np.eye(len(x))

    # Each end's condition gives the value there from the inner ones.
    conditions = np.array(
        [y * first[k] - slope * identity[k] for k, (y, slope) in ((0, f.left), (-1, f.right))]
    )
    ends = -np.linalg.solve(conditions[:, [0, -1]], conditions[:, 1:-1])
    inner = operator[1:-1, 1:-1] + operator[1:-1, [0, -1]] @ ends
    return np.sort(eigvals(inner).real)[indices]
