"""The shapes of q that the data see, at the data's digits.

Let K hold the kernels of the rows over their noise, less what the mean of q and the unknown ends can explain.
A shape is a right singular vector of K, and it is seen if its singular value s is above 1/√π. Where float64
can't find those, factor KKᵀ + 1/π = RᵀR at a higher precision. R⁻ᵀK has the same shapes, with the singular
values s/√(s² + 1/π), so that float64 tells the seen ones from the rest.
"""

import math
from dataclasses import dataclass, replace

import mpmath
import numpy as np

from refweyl.inverse.interface import (
    Checker,
    Collocation,
    Linearisation,
    Trial,
    UserUnits,
    distances,
    kernels,
    observe,
)
from refweyl.limits import MAX_DATA_DIGITS
from refweyl.model.data import WeylData
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.arrays import Array, ExactArrays
from refweyl.numerics.guard import GUARD
from refweyl.numerics.least_squares import NestedLeastSquares
from refweyl.studies.diagnosis.singular_values import singular_values
from refweyl.studies.planning.resolution import PLACES, Shapes

_ABOVE_ROUNDING = 10
"""Noise that is this far above the rounding of float64 is changed by it by less than 1%."""
_LEAST_RATIO = 1e-10
"""Float64 finds three digits of a singular value that is this share of the largest."""
_LEAST_SIGMA = 1e-140
"""The square of a smaller uncertainty might leave the range of float64."""
_FIRST_BITS = 128
"""The first precision beyond float64. It is quadrupled until it holds all shapes, or the data's digits."""
MOST_ROWS = 200
"""More rows than these stay in float64, since the work beyond it grows as their cube."""


def seen_shapes(ar: Arithmetic, data: WeylData, at: Linearisation) -> tuple[Shapes, bool]:
    """Return the shapes at a linearisation of the data's rows, and whether more digits might show more."""
    rounded, freedom = observe(at, 0.0), len(at.rows) - 1 - len(at.free_ends)
    if np.median(at.sigma / at.rounding) > _ABOVE_ROUNDING:
        return Shapes.of(rounded), False
    if at.sigma.min() > _LEAST_SIGMA:
        values = (found := observe(replace(at, least_noise=_LEAST_SIGMA**2), 0.0)).singular_values
        if len(values) == freedom and values[-1] > _LEAST_RATIO * values[0]:
            return Shapes.of(found), False
    if len(at.rows) > MOST_ROWS:
        return Shapes.of(rounded), rounded.seen_shapes < freedom
    bits = _FIRST_BITS
    while True:
        with ar.at(bits):
            shapes, needed = _beyond_float64(ar, data, at)
        if len(shapes.singular_values) == freedom or bits >= needed:
            return shapes, False
        bits = min(4 * bits, needed + GUARD.result)


@dataclass(frozen=True)
class _Equation:
    """A trial for the exact collocation.

    The rounding of q changes the problem, and not its singular values.
    """

    trial: Trial
    arrays: ExactArrays
    edges: Array
    terms: list[int]
    h: float
    H: float

    def coefficients(self, x: Array) -> tuple[Array, Array, Array]:
        q, compliance, w = map(self.arrays.of, self.trial.coefficients(self.arrays.floats(x)))
        return q, compliance, w


def _beyond_float64(ar: Arithmetic, data: WeylData, at: Linearisation) -> tuple[Shapes, int]:
    """The seen shapes as far as the precision in force resolves them, and the bits that resolve all."""
    checker = Checker(UserUnits(ar, data.interval, at.rows.shift, MAX_DATA_DIGITS), data)
    arrays, trial, rows = ExactArrays(ar), at.trial, checker.exact_rows_of(at)
    equation = _Equation(trial, arrays, arrays.of(trial.edges), trial.terms, trial.h, trial.H)
    engine = Collocation(equation, max(at.rows.reach, len(rows) ** 2 / 16), arrays)
    found, cells = checker.with_floors(distances(rows, engine)), engine.cells
    of_rows = arrays.plain(kernels(rows, engine, found.lam, of_all=False)[0] / found.sigma[:, None])
    log_size = max(map(ar.log2, of_rows.flat))
    needed, log_least = math.ceil(max(log_size, 0)) + GUARD.fit, log_size + GUARD.fit - ar.bits
    with ar.at(2 * (needed + GUARD.fit)):
        roots, count = arrays.call("sqrt", cells.weights), len(rows)
        constants = np.column_stack([of_rows[:, :-2] @ cells.weights, of_rows[:, -2:][:, at.free_ends]])
        kernel, constants = arrays.plain(of_rows[:, :-2] * roots), arrays.plain(constants)
        shares = arrays.solve(arrays.product(constants.T, constants), constants.T)
        kernel = arrays.plain(kernel - arrays.product(constants, arrays.product(shares, kernel)))
        values = [one * ar.call("sqrt", ar.pi) for one in singular_values(ar, kernel.T.tolist())]
        seen = tuple(
            mpmath.mpf(ar.export(one), prec=53) for one in values if ar.log2(one) > max(log_least, 0)
        )
        stacked = np.vstack([kernel.T, arrays.of(np.eye(count) / math.sqrt(math.pi))])
        fits = NestedLeastSquares(ar, stacked.tolist(), [ar.zero] * len(stacked))
        inverse = np.array([[*one, *[ar.zero] * (count - len(one))] for one in fits.directions], object)
        filtered = arrays.floats(arrays.product(inverse, kernel))
    at_nodes = np.linalg.svd(filtered, full_matrices=False)[2] / arrays.floats(roots)
    x, weights = arrays.floats(cells.x), arrays.floats(cells.weights)
    at_places = arrays.floats(cells.at(at_nodes, arrays.of(PLACES)))
    return Shapes(seen, x, at_nodes[: len(seen)] * weights, at_places[: len(seen)]), needed
