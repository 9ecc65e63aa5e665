"""How far a problem is from each row of the data, and the derivatives of that, at the working precision."""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from refweyl.inverse.interface import (
    Collocation,
    ExactEquation,
    Kind,
    OutOfRange,
    UserUnits,
    distances,
    exact_rows,
    kernels,
    nearest_indices,
)
from refweyl.model.data import WeylData
from refweyl.model.ends import RIGHT
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.arrays import Array, Arrays
from refweyl.studies.planning.experiment import trial_of


class Derivatives(NamedTuple):
    """Each has an entry a row, in the user's units.

    The columns of `matrix` are the coefficients of q, and then the constants of the near and the far end.
    """

    residual: Array
    sigma: Array
    matrix: Array


def derivatives(
    ar: Arithmetic, problem: Problem, data: WeylData, kinds: list[Kind], terms: int, basis: str
) -> Derivatives:
    """Return them for a problem whose left end is the data's. Raises `OutOfRange` if it is too steep."""
    units = UserUnits(ar, data.interval, Fraction(0))
    rows = replace(exact_rows(units, data), kinds=np.array(kinds)).with_stated_indices(data.samples)
    if len(rough := rows.in_floats(ar)) < len(rows):
        raise OutOfRange
    rows = replace(rows, indices=nearest_indices(rough, trial_of(ar, problem, Fraction(0))).indices)
    equation = ExactEquation(ar, units.standard_problem(problem))
    arrays, s = equation.arrays, units.stretch
    engine = Collocation(equation, max(rough.reach, terms**2 / 4), arrays)
    residual, sigma, _, lam = distances(rows, engine)
    if abs(arrays.floats(lam)).max() > engine.limit - 1:
        raise OutOfRange
    (of_rows,), x = kernels(rows, engine, lam, of_all=False), engine.cells.x
    functions = _functions(arrays, arrays.pi - x if data.data_end == RIGHT else x, terms, basis)
    in_q = arrays.product(of_rows[:, :-2] * engine.cells.weights, functions)
    of_data = np.array([1 / (s * s), s, s, ar.one, ar.one], object)[rows.kinds]
    matrix = np.hstack([in_q * s, of_rows[:, -2:]]) * s * of_data[:, None]
    return Derivatives(*map(arrays.plain, (residual * of_data, sigma * of_data, matrix)))


def _functions(arrays: Arrays, x: Array, terms: int, basis: str) -> Array:
    """The basis at x in [0, π], as columns. The cosines are cos kx = T_k(cos x)."""
    t = arrays.call("cos", x) if basis == "cosine" else arrays.plain(2 * x / arrays.pi - 1)
    f = [arrays.of(np.ones(len(x))), t]
    for k in range(1, terms - 1):
        following = (
            ((2 * k + 1) * t * f[k] - k * f[k - 1]) / (k + 1)
            if basis == "legendre"
            else 2 * t * f[k] - f[k - 1]
        )
        f.append(arrays.plain(following))
    return np.column_stack(f[:terms])
