"""Two problems that take the same values at the data's points.

With more terms than rows the system has many solutions. If the n-th unknown is expected to be about decayⁿ,
one of them is the likeliest, and one null vector moves q the most. A step along it gives the second problem.
The direct solver, which knows nothing of the series, then checks both against the data.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from refweyl.direct.weyl import characteristic
from refweyl.errors import DigitsNotReached
from refweyl.inverse import potential
from refweyl.inverse.answer import Answer
from refweyl.inverse.characteristic import constants
from refweyl.inverse.response import QUADRATURE, response
from refweyl.inverse.system import System, build, most_terms, stretch
from refweyl.model.data import Sample, WeylData
from refweyl.model.evaluate import approximately, value
from refweyl.model.expression import ZERO
from refweyl.model.problem import Problem
from refweyl.numerics import chebyshev
from refweyl.numerics.arithmetic import Arithmetic, Scalar
from refweyl.numerics.least_squares import NestedLeastSquares, as_floats
from refweyl.numerics.precision import decimal
from refweyl.studies.diagnosis.reference import Reference, of_good_data

# All empirical.
_BITS, _EXACT_BITS, _FINEST_BITS = 480, 130, 70
_SPARE_TERMS, _MOST_TERMS = 30, 150
_DECAYS, _EXPECTED_SIZE = (0.5, 0.7, 0.85, 0.95), 3.0
_NULL_DECAY, _ROUGH_BITS, _SLOPE_STEP = 0.6, -24, Fraction(1, 10**9)
_STEPS = (0.4, -0.4, 0.12, -0.12)
_TOLERANCE_BITS, _RESOLVED, _DIGITS = 62, 1e-3, 20
_PLACES = 200


@dataclass(frozen=True)
class Witness:
    """`first` and `second` both fit the data, and their potentials are `distance` apart in L1.

    `mismatch` is the most by which `second` misses a sample, as the direct solver finds it: |δM|/|M|, where
    |M| is taken as at least its usual size 1/√|z|, and near a pole the same for 1/M. `first_mismatch` is that
    of `first`, which is the trial problem if there is one. `x` and `potentials` tabulate the two.
    """

    first: Problem = field(repr=False)
    second: Problem = field(repr=False)
    distance: float
    mismatch: float
    first_mismatch: float
    x: tuple[float, ...] = field(repr=False)
    potentials: tuple[tuple[float, ...], tuple[float, ...]] = field(repr=False)


def likeliest(ar: Arithmetic, data: WeylData, near: Reference) -> Reference:
    """The series that fits the data within their uncertainty and differs most smoothly from `near`."""
    with ar.at(_BITS):
        system = _wide_system(ar, data, near)
        start = near.unknowns(ar, system.points.terms)[system.left is not None :]
        system.right = [b - ar.dot(row, start) for row, b in zip(system.rows, system.right, strict=True)]
        sigmas, least = system.uncertainties(near.series), ar.dyadic(1, -_FINEST_BITS)
        divisors = [sigma + least * size for sigma, size in zip(sigmas, system.sizes, strict=True)]
        best: tuple[float, list[Scalar]] = (math.inf, [])
        for decay in _DECAYS:
            fits, sizes = _regularised(system, divisors, decay)
            # Minus the logarithm of the data's likelihood under this decay.
            surprise = float(fits.residual(fits.rank)) ** 2 / 2
            surprise += math.log(2) * sum(ar.log2(column[-1]) for column in fits.triangle)
            if surprise >= best[0]:
                break
            solution = zip(start, sizes, fits.solution(fits.rank), strict=True)
            best = surprise, [ar.plain(u + size * change) for u, size, change in solution]
        return Reference(system.series(best[1]), near.shift)


def interlaced(ar: Arithmetic, data: WeylData) -> Reference | None:
    """A problem near the data's, from putting a zero between neighbouring poles and a pole between zeros.

    M has one there, so this keeps the fit that of a problem. None if the data have no such neighbours.
    """
    quarter, added = 1 / (4 * stretch(data) ** 2), []
    for low, high in pairwise(data.samples):
        if low.weyl == high.weyl and low.weyl in (None, ZERO) and low.alpha is None and low.z != high.z:
            offset = min(quarter, (high.z - low.z) / 4, key=lambda z: approximately(z).real)
            added.append(Sample((low.z + high.z) / 2 - offset, None if low.weyl else ZERO))
    if not added:
        return None
    if data.samples[0].weyl == ZERO:
        added.append(Sample(data.samples[0].z - quarter, None))
    return of_good_data(ar, replace(data, samples=(*data.samples, *added), left=None))


def find_witness(ar: Arithmetic, data: WeylData, centre: Reference, trial: Problem | None) -> Witness | None:
    """A second problem beside `trial`, or else beside that of `centre`. None if no step gives a problem."""
    with ar.at(_BITS):
        direction = _null_vector(_wide_system(ar, data, centre))
    try:
        first = trial or _problem(ar, data, centre)
    except DigitsNotReached:
        return None
    for step in _STEPS:
        unknowns = [ar.plain(u + step * d) for u, d in zip(centre.series.unknowns, direction, strict=True)]
        try:
            second = _problem(ar, data, replace(centre, series=replace(centre.series, unknowns=unknowns)))
            mismatches = [_mismatch(ar, data, problem) for problem in (second, first)]
        except DigitsNotReached:
            continue
        return _tabulated(ar, first, second, mismatches)
    return None


def _wide_system(ar: Arithmetic, data: WeylData, near: Reference) -> System:
    return build(ar, data, min(most_terms(ar, data) + _SPARE_TERMS, _MOST_TERMS), near.shift)


def _regularised(
    system: System, divisors: Sequence[Scalar], decay: float
) -> tuple[NestedLeastSquares, list[Scalar]]:
    """Least squares of the rows and the unknowns together, each unknown in units of its expected size."""
    ar, (rows, right) = system.ar, system.scaled(divisors)
    columns = len(rows[0])
    sizes = [ar.number(_EXPECTED_SIZE * decay ** max(n - system.hidden, 0)) for n in range(columns)]
    rows = [[entry * size for entry, size in zip(row, sizes, strict=True)] for row in rows]
    rows += [[ar.one if j == k else ar.zero for j in range(columns)] for k in range(columns)]
    return NestedLeastSquares(ar, rows, [*right, *[ar.zero] * columns]), sizes


def _null_vector(system: System) -> list[Scalar]:
    """The change in the unknowns that the rows don't see, and that moves q by about 1 in L1."""
    ar = system.ar
    fits, sizes = _regularised(system, [s * ar.dyadic(1, -_EXACT_BITS) for s in system.sizes], _NULL_DECAY)

    def change(solution: Sequence[Scalar]) -> list[Scalar]:
        padded = [*solution, *[ar.zero] * len(sizes)]
        return system.unknowns([u * size for u, size in zip(padded, sizes, strict=False)], change=True)

    flat, exponent = as_floats(ar, [entry for direction in fits.directions for entry in change(direction)])
    changes = flat.reshape(fits.rank, -1)
    shapes = response(changes.shape[1], system.dirichlet)
    shapes[: constants(system.dirichlet)] = 0
    weights = np.linalg.svd(changes @ shapes * np.sqrt(QUADRATURE), full_matrices=False)[0][:, 0]
    curve = weights @ changes @ shapes
    weights *= np.sign(curve[np.argmax(abs(curve))]) / (math.pi * abs(curve) @ QUADRATURE)
    # Rounded, so that the last bits of a float can't show in the result.
    return change(fits.combine([ar.number(float(f"{w:.6e}")) * ar.dyadic(1, -exponent) for w in weights]))


def _problem(ar: Arithmetic, data: WeylData, reference: Reference) -> Problem:
    """The problem that a series describes, in the data's units."""
    lead = constants(data.dirichlet_right) + 2
    unknowns = reference.series.unknowns
    kept = unknowns[: max(chebyshev.significant(ar, unknowns, -_FINEST_BITS), lead)]
    series, nodes = replace(reference.series, unknowns=kept), round(1.25 * len(kept)) + 32
    rough = potential.solve(ar, series, _ROUGH_BITS, equations=max(len(kept) // 3, 16), nodes=nodes)
    if rough.doubt > _RESOLVED:
        raise DigitsNotReached("the series is not that of a problem")
    solved = potential.solve(ar, series, -_TOLERANCE_BITS)
    answer = Answer(ar, data.interval, reference.shift, _DIGITS)
    left, right = (
        None if end is None else decimal(ar.export(end / answer.stretch), _DIGITS + 4)
        for end in (solved.h, solved.H)
    )
    return Problem(answer.chebyshev_pieces(solved.q), left=data.left or left, right=right)


def _mismatch(ar: Arithmetic, data: WeylData, problem: Problem) -> float:
    """The most by which the problem misses a sample; see `Witness`."""
    options: dict[str, Any] = {"digits": _DIGITS, "backend": ar.name}
    s, worst = value(ar, stretch(data)), 0.0
    found = characteristic(problem, [sample.z for sample in data.samples], **options)
    for sample, pair in zip(data.samples, found, strict=True):
        z = value(ar, sample.z)
        usual = 1 / ar.call("sqrt", 1 / (s * s) + ar.size(z))
        top, bottom = -ar.number(pair.delta0.value) / usual, ar.number(pair.delta.value)
        given = (ar.one, ar.zero) if sample.weyl is None else (value(ar, sample.weyl) / usual, ar.one)
        lengths = [max(map(ar.size, vector)) for vector in ((top, bottom), given)]
        worst = max(worst, float(ar.size(top * given[1] - bottom * given[0]) / (lengths[0] * lengths[1])))
        if sample.alpha is not None:  # α = -Δ'/Δ⁰, by a central difference.
            step = _SLOPE_STEP / stretch(data) ** 2
            low, high = characteristic(problem, [sample.z - step, sample.z + step], **options)
            slope = (ar.number(high.delta.value) - ar.number(low.delta.value)) / (2 * value(ar, step))
            worst = max(worst, float(ar.size(slope / (top * usual * value(ar, sample.alpha)) - 1)))
    return worst


def _tabulated(ar: Arithmetic, first: Problem, second: Problem, mismatches: Sequence[float]) -> Witness:
    """The distance is by the midpoint rule."""
    a, b = (value(ar, end) for end in first.interval)
    xs = [ar.plain(a + (b - a) * (2 * k + 1) / (2 * _PLACES)) for k in range(_PLACES)]
    one, other = ([value(ar, problem.q, x=x) for x in xs] for problem in (first, second))
    distance = float((b - a) * sum(abs(u - v) for u, v in zip(one, other, strict=True)) / _PLACES)
    tables = tuple(map(float, one)), tuple(map(float, other))
    return Witness(first, second, distance, mismatches[0], mismatches[1], tuple(map(float, xs)), tables)
