"""What the data's uncertainty does to h, H and q(x), to first order, in the fit that `recover` chooses."""

import math
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from refweyl.errors import DigitsNotReached
from refweyl.expressions.evaluate import approximately, value
from refweyl.inverse.choices.fitting import Fitted
from refweyl.inverse.choices.grid import GRID, QUADRATURE, on_grid
from refweyl.inverse.choices.response import response
from refweyl.inverse.choices.sizes import SolvedProblem, solve_to_tolerance
from refweyl.inverse.steps.characteristic import CharacteristicSeries, constants
from refweyl.inverse.steps.left_constant import left_functional
from refweyl.inverse.steps.system import stretch
from refweyl.model.data import Sample, WeylData
from refweyl.model.ends import DIRICHLET, UNKNOWN
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.arrays import Floats
from refweyl.numerics.least_squares import as_floats
from refweyl.numerics.numbers import MpNumber, Rows, Scalar
from refweyl.progress import track

# The constants are empirical.
_SOLVED_DIRECTIONS = 8
"""So many directions of the noise get an inverse solve each. More are truer far from q = 0, and slower."""
_STEP_BITS = 24
"""Derivatives are differences over a step of 2^-24. A smaller step needs tighter solves."""
_TOLERANCE_BITS = 48
"""The accuracy of those solves: twice _STEP_BITS balances their error with that of the difference."""
_LEAST_EQUATIONS = 12
"""The smallest Gelfand-Levitan system of those solves. A larger one is more accurate, and slower."""
_EQUATIONS_PER_TERM = 0.3
"""How that system grows with the fit, with the same trade."""
_SPARE_NODES = 24
"""Their nodes in x beyond one for each unknown, with the same trade."""


@dataclass(frozen=True)
class Sensitivity:
    """Standard deviations of a recovery with `terms` terms, when each datum errs by its own uncertainty.

    `q` is the largest along x, and `q_l1` the integral. `profile` is the deviation at each `x`, as a share of
    `q`. `h` or `H` is None where it is not sought. `shares` pairs each sample with its part of the variance
    of q, the largest first.
    """

    terms: int
    h: MpNumber | None
    H: MpNumber | None
    q: MpNumber
    q_l1: MpNumber
    x: tuple[float, ...] = field(repr=False)
    profile: tuple[float, ...] = field(repr=False)
    shares: tuple[tuple[Sample, float], ...] = field(repr=False)

    def flipped(self) -> "Sensitivity":
        """That of the mirror image."""
        return replace(self, h=self.H, H=self.h, profile=self.profile[::-1])


def grid(data: WeylData) -> Floats:
    """The places at which errors are followed, in the data's interval."""
    a, b = (approximately(end).real for end in data.interval)
    return a + (b - a) * (GRID + 1) / 2


def sensitivity(ar: Arithmetic, data: WeylData, fitted: Fitted) -> tuple[Sensitivity, float]:
    """The sensitivity, and how many times larger it is than it would be near q = 0."""
    changes, unit = _changes(ar, fitted)
    near_zero = changes @ _response_near_zero(ar, fitted.series)
    effects = _corrected(ar, fitted.series, changes, near_zero)
    deviations = np.linalg.norm(effects, axis=0)
    curve = deviations[:-2]  # That of q on the grid. The last two are those of h and H.
    system, s = fitted.nested.system, value(ar, stretch(data))
    sources = [system.conditions[k].source for k in system.condition_of_row]
    variances = np.bincount(sources, effects[:, :-2] ** 2 @ QUADRATURE)

    def scaled(size: float, power: int) -> MpNumber:
        return ar.export(ar.number(float(size)) * unit / s**power)

    found = Sensitivity(
        fitted.terms,
        scaled(deviations[-2], 1) if data.near_end == UNKNOWN else None,
        None if data.far_end == DIRICHLET else scaled(deviations[-1], 1),
        scaled(curve.max(), 2),
        scaled(math.pi * curve @ QUADRATURE, 1),
        tuple(grid(data).tolist()),
        tuple((curve / curve.max()).tolist()),
        tuple((data.samples[k], float(variances[k] / variances.sum())) for k in np.argsort(-variances)),
    )
    return found, float(curve.max() / np.linalg.norm(near_zero[:, :-2], axis=0).max())


def end_differences(ar: Arithmetic, one: SolvedProblem, other: SolvedProblem) -> tuple[Scalar, Scalar]:
    """The differences in h and in H. The latter is 0 at a Dirichlet end."""
    return one.h - other.h, ar.zero if one.H is None or other.H is None else one.H - other.H


def _changes(ar: Arithmetic, fitted: Fitted) -> tuple[Floats, Scalar]:
    """Row i is the change in the unknowns from the i-th independent error; and their unit."""
    nested, taper = fitted.nested, fitted.choice.taper
    system, columns = nested.system, len(taper)
    with ar.at(nested.bits):
        padded = [[*d, *[ar.zero] * columns][:columns] for d in nested.fits.directions[:columns]]
        tapered = [
            [w * e for e in system.unknowns(d, change=True)] for w, d in zip(taper, padded, strict=True)
        ]
        inverse = ar.product([list(row) for row in zip(*padded, strict=True)], tapered)
        weighted = _right_side_changes(ar, fitted)
        flat, exponent = as_floats(ar, [entry for row in ar.product(weighted, inverse) for entry in row])
    return flat.reshape(len(weighted), -1), ar.dyadic(1, exponent)


def _right_side_changes(ar: Arithmetic, fitted: Fitted) -> Rows:
    """Row i is what the i-th independent error adds to the right side of the normal equations."""
    nested, system, columns = fitted.nested, fitted.nested.system, fitted.choice.columns
    rows = [[e / (d * d) for e in row[:columns]] for row, d in zip(system.rows, nested.divisors, strict=True)]
    changes = [[entry * sigma for entry in row] for row, sigma in zip(rows, nested.sigmas, strict=True)]
    step = ar.dyadic(1, -_STEP_BITS)
    conditions = [system.conditions[k] for k in system.condition_of_row]
    for i, (first, condition) in enumerate(pairwise(conditions), 1):
        if not condition.is_of_eigenfunction or first.is_of_eigenfunction:
            continue
        # An eigenvalue's error moves both its own row and that of its norming constant or slope.
        here, beside = (fitted.series.at(ar, ar.plain(condition.z + dz), slopes=True) for dz in (0, step))
        values, slopes = here[:2], here[2:]
        curvatures = [(after - before) / step for before, after in zip(slopes, beside[2:], strict=True)]
        own_rate = ar.dot(first.of_values, slopes)
        rate = ar.dot(condition.of_values, slopes)
        if condition.of_slopes:
            rate = ar.plain(rate + ar.dot(condition.of_slopes, curvatures))
        changes[i - 1] = [
            condition.sigma_z * (own_rate * a + rate * b) for a, b in zip(*rows[i - 1 : i + 1], strict=True)
        ]
        changes[i] = [ar.dot(condition.sigmas, values) * entry for entry in rows[i]]
    return changes


def _response_near_zero(ar: Arithmetic, series: CharacteristicSeries) -> Floats:
    """Row k is δq on the grid, then δh and δH = δω₂ - ∫δq/2, when unknown k grows by 1."""
    count = len(series.unknowns)
    curves = response(count, series.far_end)
    curves[: constants(series.far_end)] = 0
    left = [float(weight) for weight in left_functional(ar, count, series.far_end)]
    right = (np.arange(count) == 1) - math.pi / 2 * curves @ QUADRATURE
    return np.column_stack([curves, left, right])


def _corrected(ar: Arithmetic, series: CharacteristicSeries, changes: Floats, near_zero: Floats) -> Floats:
    """The effects, with the directions that matter most taken from the whole inverse problem."""
    sizes = {
        "equations": max(_LEAST_EQUATIONS, round(_EQUATIONS_PER_TERM * len(series.unknowns))),
        "nodes": len(series.unknowns) + _SPARE_NODES,
    }
    # The unknowns themselves count, since some of them move q only far from q = 0.
    weighted = np.hstack([near_zero[:, :-2] * np.sqrt(QUADRATURE), changes])
    directions = np.linalg.svd(weighted, full_matrices=False)[0].T[:_SOLVED_DIRECTIONS]
    effects = near_zero.copy()
    try:
        base = solve_to_tolerance(ar, series, -_TOLERANCE_BITS, **sizes)
        for direction in track(directions, "sensitivity"):
            change = direction @ changes
            if not change.any():
                continue
            step = ar.dyadic(1, -_STEP_BITS) / ar.number(float(abs(change).max()))
            unknowns = [
                ar.plain(u + step * ar.number(c))
                for u, c in zip(series.unknowns, change.tolist(), strict=True)
            ]
            moved = solve_to_tolerance(
                ar, CharacteristicSeries(unknowns, series.far_end), -_TOLERANCE_BITS, **sizes
            )
            curve = on_grid(ar, [a - b for a, b in zip(moved.q, base.q, strict=True)], step)
            ends = end_differences(ar, moved, base)
            solved = np.append(curve, [float(end / step) for end in ends])
            effects += np.outer(direction, solved - direction @ near_zero)
    except DigitsNotReached as cause:
        raise DigitsNotReached(f"the sensitivity can't be found: {cause}") from None
    return effects
