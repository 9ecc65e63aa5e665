"""The series that fit data which have many.

With more terms than rows the system has many solutions. If the n-th unknown is expected to be about decayⁿ,
one of them is the likeliest, and one null vector moves q the most.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np

from refweyl.expressions.evaluate import approximately
from refweyl.expressions.expression import ZERO
from refweyl.inverse.choices.grid import QUADRATURE
from refweyl.inverse.choices.lattice import lattice_origin
from refweyl.inverse.choices.response import response
from refweyl.inverse.steps.characteristic import CharacteristicSeries, constants
from refweyl.inverse.steps.system import SampleSystem, build, conditions, most_terms, stretch
from refweyl.model.data import Sample, WeylData
from refweyl.model.ends import DIRICHLET
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.least_squares import NestedLeastSquares, as_floats
from refweyl.numerics.numbers import Scalar
from refweyl.studies.diagnosis.digits import digits_of
from refweyl.studies.diagnosis.reference import Reference, best_fit

# The constants are empirical.
_DIGITS = 16, 100
"""The least and the most digits to which a witness follows the data. More take much longer."""
_FINER_BITS = 8
"""No datum is trusted to more bits beyond those. More fit exact data more closely, with a rougher series."""
_NULL_BITS = 76
"""A null vector meets the rows to so many bits beyond them. More need more precision."""
_SPARE_BITS = 220
"""The normal equations have these beyond twice the bits of a null vector."""
_OFFSETS = (0, -1, 1, -2, 2, -4, 4, -8)
"""The constants to move from the ends into q, in turn. More find a problem more often, and fail later."""
_SPARE_TERMS = 30
"""The terms beyond those of a square system. More leave room for smoother solutions, and take longer."""
_MOST_TERMS = 150
"""The limit on all the terms, with the same trade."""
_DECAYS = (0.5, 0.7, 0.85, 0.95)
"""The decays that are tried, from smooth to rough, for as long as the data become more likely."""
_NULL_DECAY = 0.6
"""The decay of a null vector. A faster one gives a smoother witness, where the points allow one."""
_EXPECTED_SIZE = 3.0
"""The expected size of the first unknowns. More lets the series stray farther from the starting problem."""


def followed_digits(data: WeylData) -> int:
    """Return the digits to which a witness is to meet the data."""
    return round(min(max(digits_of(data), _DIGITS[0]), _DIGITS[1]))


def fitting_series(
    ar: Arithmetic, data: WeylData, shift: Fraction, near: Reference | None
) -> Iterator[Reference]:
    """Series that fit the data, the likeliest first. Not every series is that of a problem, hence several."""
    if near := near or _interlaced(ar, data):
        yield _likeliest(ar, data, near)[1]
    zs = np.array(
        [
            complex(condition.z)
            for condition in conditions(ar, data, Fraction(0))
            if not condition.is_of_eigenfunction
        ]
    )
    shifts = dict.fromkeys([shift, Fraction(round(lattice_origin(zs) or 0))])
    near_constants = [_likeliest(ar, data, _constant(ar, data, level, ar.zero)) for level in shifts]
    _, best = min(near_constants, key=lambda pair: pair[0])
    yield best
    omega = ar.zero if data.far_end == DIRICHLET else best.series.unknowns[0]
    if not ar.is_zero(
        omega
    ):  # ω = h + H + ∫q/2 shows in the data: give it to the ends, then share it with q.
        yield _likeliest(ar, data, _constant(ar, data, best.shift, ar.plain(omega / 2)))[1]
    for offset in _OFFSETS:
        level = best.shift + round(float(2 * omega / ar.pi)) + offset
        end = ar.plain(-offset * ar.pi / 4)
        yield _likeliest(ar, data, _constant(ar, data, level, end))[1]


def _constant(ar: Arithmetic, data: WeylData, level: Fraction, end: Scalar) -> Reference:
    """The problem with q = level, and with h = H = end if both are finite."""
    robin = [2 * end, end, ar.plain(ar.pi * end * end / 2), ar.zero]
    return Reference(
        CharacteristicSeries([ar.zero] * 2 if data.far_end == DIRICHLET else robin, data.far_end), level
    )


def _likeliest(ar: Arithmetic, data: WeylData, near: Reference) -> tuple[float, Reference]:
    """The series that fits the data within their uncertainty and differs most smoothly from `near`.

    Returns the negative logarithm of the data's likelihood, and that series. With Gaussian noise and
    unknowns, it is |residual|²/2 + Σ ln R_kk + Σ ln divisors, where R is the triangle of the least squares.
    """
    bits = bits_for(followed_digits(data))
    with ar.at(2 * (bits + _NULL_BITS) + _SPARE_BITS):
        system = _wide_system(ar, data, near)
        start = near.unknowns(ar, system.table.terms)[system.left is not None :]
        system.right = [b - ar.dot(row, start) for row, b in zip(system.rows, system.right, strict=True)]
        sigmas, least = system.uncertainties(near.series), ar.dyadic(1, -bits - _FINER_BITS)
        divisors = [sigma + least * size for sigma, size in zip(sigmas, system.row_scales, strict=True)]
        best: tuple[float, list[Scalar]] = (math.inf, [])
        for decay in _DECAYS:
            fits, sizes = _regularised(system, divisors, decay)
            negative_log_likelihood = float(fits.residual(fits.rank)) ** 2 / 2
            negative_log_likelihood += math.log(2) * sum(ar.log2(column[-1]) for column in fits.triangle)
            negative_log_likelihood += math.log(2) * sum(map(ar.log2, divisors))
            if negative_log_likelihood >= best[0]:
                break
            solution = zip(start, sizes, fits.solution(fits.rank), strict=True)
            best = negative_log_likelihood, [ar.plain(u + size * change) for u, size, change in solution]
        return best[0], Reference(system.series(best[1]), near.shift)


def _interlaced(ar: Arithmetic, data: WeylData) -> Reference | None:
    """A problem near the data's, from putting a zero between neighbouring poles and a pole between zeros.

    M has one there, so this keeps the fit that of a problem. None if the data have no such neighbours.
    """
    quarter, added = 1 / (4 * stretch(data) ** 2), []
    for low, high in pairwise(data.samples):
        is_alone = low.alpha is None and low.slope is None
        if low.weyl == high.weyl and low.weyl in (None, ZERO) and is_alone and low.z != high.z:
            offset = min(quarter, (high.z - low.z) / 4, key=lambda z: approximately(z).real)
            added.append(Sample((low.z + high.z) / 2 - offset, None if low.weyl else ZERO))
    if not added:
        return None
    if data.samples[0].weyl == ZERO:
        added.append(Sample(data.samples[0].z - quarter, None))
    fitted = best_fit(ar, replace(data, samples=(*data.samples, *added), left=None))
    return Reference(fitted.series, fitted.shift)


def _wide_system(ar: Arithmetic, data: WeylData, near: Reference) -> SampleSystem:
    return build(ar, data, min(most_terms(ar, data) + _SPARE_TERMS, _MOST_TERMS), near.shift)


def _regularised(
    system: SampleSystem, divisors: Sequence[Scalar], decay: float
) -> tuple[NestedLeastSquares, Sequence[Scalar]]:
    """Least squares of the rows and the unknowns together, each unknown in units of its expected size."""
    ar, (rows, right) = system.ar, system.scaled(divisors)
    columns = len(rows[0])
    sizes = [ar.number(_EXPECTED_SIZE * decay ** max(n - system.extra_columns, 0)) for n in range(columns)]
    rows = [[entry * size for entry, size in zip(row, sizes, strict=True)] for row in rows]
    rows += [[ar.one if j == k else ar.zero for j in range(columns)] for k in range(columns)]
    return NestedLeastSquares(ar, rows, [*right, *[ar.zero] * columns]), sizes


def null_vector(ar: Arithmetic, data: WeylData, near: Reference) -> list[Scalar]:
    """The change in the unknowns that leaves the rows unchanged, and that moves q by about 1 in L1."""
    bits = bits_for(followed_digits(data)) + _NULL_BITS
    with ar.at(2 * bits + _SPARE_BITS):
        return _null_vector(_wide_system(ar, data, near), bits)


def _null_vector(system: SampleSystem, bits: int) -> list[Scalar]:
    ar = system.ar
    fits, sizes = _regularised(system, [s * ar.dyadic(1, -bits) for s in system.row_scales], _NULL_DECAY)

    def change(solution: Sequence[Scalar]) -> list[Scalar]:
        padded = [*solution, *[ar.zero] * len(sizes)]
        return system.unknowns([u * size for u, size in zip(padded, sizes, strict=False)], change=True)

    flat, exponent = as_floats(ar, [entry for direction in fits.directions for entry in change(direction)])
    changes = flat.reshape(fits.rank, -1)
    responses = response(changes.shape[1], system.far_end)
    responses[: constants(system.far_end)] = 0
    weights = np.linalg.svd(changes @ responses * np.sqrt(QUADRATURE), full_matrices=False)[0][:, 0]
    curve = weights @ changes @ responses
    weights *= np.sign(curve[np.argmax(abs(curve))]) / (math.pi * abs(curve) @ QUADRATURE)
    # Rounded, so that the last bits of a float can't show in the result.
    return change(fits.combine([ar.number(float(f"{w:.6e}")) * ar.dyadic(1, -exponent) for w in weights]))
