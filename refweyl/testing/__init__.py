"""Property tests for any Sturm-Liouville solver: one function and a tolerance give a pytest suite."""

from refweyl.testing import strategies
from refweyl.testing.floats import FloatProblem, in_floats
from refweyl.testing.runner import PROPERTIES, PropertyFailure, check, falsify, suite
from refweyl.testing.solver import Solver

__all__ = [
    "PROPERTIES",
    "FloatProblem",
    "PropertyFailure",
    "Solver",
    "check",
    "falsify",
    "in_floats",
    "strategies",
    "suite",
]
