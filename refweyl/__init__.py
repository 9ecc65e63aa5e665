"""Direct and inverse Sturm-Liouville problems, to any number of digits."""

from refweyl.errors import BadInput, DigitsNotReached, RefweylError, Undetermined
from refweyl.model.data import WeylData
from refweyl.model.potentials import table
from refweyl.model.problem import Problem
from refweyl.numerics.precision import Estimate

__all__ = [
    "BadInput",
    "DigitsNotReached",
    "Estimate",
    "Problem",
    "RefweylError",
    "Undetermined",
    "WeylData",
    "table",
]
