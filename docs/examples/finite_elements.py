"""Quadratic finite elements with scikit-fem, for `refweyl check --suite eigenvalues --candidate`."""

from itertools import pairwise

import numpy as np
from scipy.linalg import eigh
from skfem import Basis, BilinearForm, ElementLineP2, MeshLine

from refweyl.testing import in_floats

supports = ["jumps", "clusters", "long-intervals", "p-and-w"]
resolutions = [100, 200, 400]
tolerance = 1e-3


def eigenvalues(problem, indices, resolution=400):
    f = in_floats(problem)
    pieces = list(pairwise([f.a, *f.breaks, f.b]))
    nodes = [np.linspace(*piece, resolution // len(pieces), endpoint=False) for piece in pieces]
    basis = Basis(MeshLine(np.append(nodes, f.b)), ElementLineP2(), intorder=6)

    p, q, w = (one(basis.global_coordinates()[0]) for one in (f.p, f.q, f.w))
    stiffness = BilinearForm(lambda u, v, _: p * u.grad[0] * v.grad[0] + q * u * v).assemble(basis).toarray()
    mass = BilinearForm(lambda u, v, _: w * u * v).assemble(basis).toarray()

    ends = basis.nodal_dofs[0, [0, -1]]
    stiffness[ends, ends] += [f.h, f.H]
    free = np.ix_(*[np.isfinite(stiffness.diagonal())] * 2)  # A Dirichlet end has no unknown.
    return eigh(stiffness[free], mass[free], eigvals_only=True, subset_by_index=(0, max(indices)))[indices]
