"""refweyl's property tests, pointed at pyslise. Run: pip install pyslise pytest; pytest test_pyslise.py"""

from pyslise import Pyslise

from refweyl.testing import Solver, in_floats, strategies, suite


def eigenvalues(problem, indices):
    p = in_floats(problem)
    operator = Pyslise(p.q, p.a, p.b, tolerance=1e-10, jumps=p.breaks)
    found = dict(operator.eigenvaluesByIndex(min(indices), max(indices) + 1, p.left, p.right))
    return [found[index] for index in indices]


solver = Solver(eigenvalues, tolerance=1e-8)
TestPyslise = suite(solver)
TestClusters = suite(solver, problems=strategies.problems(strategies.clustered_potentials()))
