"""The constant perturbation method of pyslise, which chooses its own mesh."""

from pyslise import Pyslise

from refweyl.testing import in_floats

supports = ["jumps", "clusters", "long-intervals", "high-indices"]
tolerance = 1e-10


def eigenvalues(problem, indices):
    f = in_floats(problem)
    operator = Pyslise(f.q, f.a, f.b, tolerance=1e-12, jumps=f.breaks)
    found = dict(operator.eigenvaluesByIndex(min(indices), max(indices) + 1, f.left, f.right))
    return [found[index] for index in indices]
