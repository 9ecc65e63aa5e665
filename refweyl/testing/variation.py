"""The mean and the total variation of a potential, in float64, for the bounds that need them."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from refweyl.testing.floats import FloatProblem

_NODES = 16
"""Gauss points in a panel."""
_PANELS = 16
"""Panels between two break points, for the coarser rule. More resolve narrower peaks, and take longer."""
_ERROR_FACTOR = 10
"""The error of the mean is taken as this many times the difference of the rules. More weakens the tests."""
_ROUNDING = 1e-14
"""What float64 may lose in the mean, relative to max |q|."""
_SAFETY = 1.1
"""Samples miss the tips of q's peaks, and so understate its variation. The factor is empirical."""


class MeanAndVariation(NamedTuple):
    """The mean of q, an estimate of that mean's error, and a generous estimate of q's total variation."""

    mean: float
    mean_error: float
    variation: float


def mean_and_variation(problem: FloatProblem) -> MeanAndVariation:
    """Measure q by composite Gauss rules of two sizes between its break points."""
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    means = []
    for panels in (_PANELS, 2 * _PANELS):
        pieces = pairwise((problem.a, *problem.breaks, problem.b))
        edges = np.append([np.linspace(*piece, panels, endpoint=False) for piece in pieces], problem.b)
        halves = np.diff(edges)[:, None] / 2
        values = problem.q(edges[:-1, None] + halves * (nodes + 1))
        means.append(float(np.sum(halves * weights * values)) / (problem.b - problem.a))
    error = _ERROR_FACTOR * abs(means[1] - means[0]) + _ROUNDING * float(np.max(np.abs(values)))
    return MeanAndVariation(means[1], error, _SAFETY * float(np.sum(np.abs(np.diff(values.ravel())))))
