"""What a set of points can see of q, in float64 and to first order.

A change in q changes M by the cosine transform, at 2ρ, of a function on [0, π]. The samples are as
independent as those cosines are, and blind to whatever is orthogonal to them all.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from refweyl.inverse.choices.grid import Floats

Complexes = NDArray[np.complex128]

# All empirical.
_DISTINCT, _DEPENDENT, _RESOLVED = 2e-3, 1e-5, 1e-11
_MODES_SHARE = 2 / 3
_SLOPE_STEP = 0.1
_STEPS, _REGULAR = (0.2, 2.5), 0.05


class Coverage(NamedTuple):
    """Of `rows` real conditions, `independent` don't nearly follow from the others, and `distinct` by far.

    `missed[k]` is the share of cos kx that they don't see, for the k that so many conditions should reach.
    `lacking` is how many conditions fewer there are than two for each unit of ρ, up to the highest.
    """

    rows: int
    independent: int
    distinct: int
    missed: Floats
    lacking: float


def coverage(values: Complexes, slopes: Complexes) -> Coverage:
    """The coverage of M at the points `values`, and of its derivative at `slopes`."""
    rho = np.concatenate([np.sqrt(values), np.sqrt(values[values.imag != 0].conj())])
    rho = np.concatenate([rho, np.sqrt(slopes) + _SLOPE_STEP])
    strengths, vectors = np.linalg.eigh(_cosines_of_angles(rho, rho))
    independent, distinct = (int((strengths >= level).sum()) for level in (_DEPENDENT, _DISTINCT))
    modes, seen = np.arange(_MODES_SHARE * independent) / 2 + 0j, strengths > _RESOLVED
    overlaps = _cosines_of_angles(modes, rho) @ vectors[:, seen]
    missed = 1 - (abs(overlaps) ** 2 / strengths[seen]).sum(axis=1)
    lacking = np.sort(rho.real)[-2:].sum() - (len(rho) - 1.5)  # Of the last two, since spectra alternate.
    return Coverage(len(rho), independent, distinct, missed, float(lacking))


def lattice_origin(points: Complexes) -> float | None:
    """The s for which the upper half of the sorted points is about s + (a + bk)², if there is one."""
    upper = points[max(min(len(points) // 2, len(points) - 8), 0) :]
    if len(upper) < 6:
        return None
    smooth = np.convolve(upper, [0.25, 0.5, 0.25], mode="valid")  # Two interlaced lattices become one.
    powers = np.vander(np.arange(len(smooth)), 3)
    square, linear, constant = fit = np.linalg.lstsq(powers, smooth, rcond=None)[0]
    if not _STEPS[0] ** 2 < square.real < _STEPS[1] ** 2 or abs(powers @ fit - smooth).max() > _REGULAR:
        return None
    return float((constant - linear**2 / (4 * square) - square / 2).real)


def _cosines_of_angles(left: Complexes, right: Complexes) -> Complexes:
    """The inner products of cos 2ρx, each scaled to length 1, for ρ in `left` with ρ in `right`."""
    lengths = [np.sqrt(abs(_product(rho, rho))) for rho in (left, right)]
    return _product(left[:, None], right[None, :]) / np.outer(*lengths)


def _product(a: Complexes, b: Complexes) -> Complexes:
    """(2/π) ∫ cos 2ax cos 2b̄x dx over [0, π], less the factor by which the two grow."""
    growth, total = 2 * np.pi * (abs(a.imag) + abs(b.imag)), np.zeros((), dtype=complex)
    for phase in (2 * np.pi * (a + sign * b.conj()) for sign in (1, -1)):
        small = abs(phase) < 1e-2
        near = np.where(small, phase, 0) ** 2
        sine = (np.exp(1j * phase - growth) - np.exp(-1j * phase - growth)) / 2j
        series = np.exp(-growth) * (1 - near / 6 * (1 - near / 20))
        total = total + np.where(small, series, sine / np.where(small, 1, phase))
    return total
