"""Which modes of q a set of points can see, in float64 and to first order.

A change in q changes M(ρ²) by the integral of cos 2ρx against a function on [0, π]. So the samples are as
independent as those cosines are, and blind to whatever is orthogonal to them all.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from refweyl.inverse.choices.grid import Floats

Complexes: TypeAlias = NDArray[np.complex128]

# Levels for the eigenvalues of the cosines' Gram matrix. At a lower level, closer points count as separate.
_DISTINCT = 2e-3
_INDEPENDENT = 1e-5
_RESOLVED = 1e-11
"""Below it an eigenvector is rounding."""

_MODES_PER_ROW = 2 / 3
"""The modes that are checked, for each independent row. The highest are seen poorly even by a good set."""
_SLOPE_STEP = 0.1
"""A derivative of M stands as a second value this far away in ρ. A much closer one would be dependent."""

_LEAST_SPACING = 0.2
"""In ρ, of points that count as a lattice. Two spectra have 1/2, and one has 1."""
_MOST_SPACING = 2.5
_LATTICE_TOLERANCE = 0.05
"""How far in z a point may be from the lattice. More admits lower levels, and a worse origin."""


class Coverage(NamedTuple):
    """What the points see."""

    rows: int
    """The number of real conditions."""
    independent: int
    """How many of them don't nearly follow from the others."""
    distinct: int
    """How many are far from following from the others."""
    missed: Floats
    """Entry k is the share of cos kx that they don't see, for the k that so many conditions should reach."""
    lacking: float
    """How many conditions fewer there are than two for each unit of ρ, up to the highest."""


def coverage(values: Complexes, slopes: Complexes) -> Coverage:
    """The coverage of M at the points `values`, and of its derivative at `slopes`.

    1. List a frequency ρ for each real condition. M at a complex point gives M at its conjugate too.
    2. The numerical rank of the Gram matrix of their cosines counts the independent conditions.
    3. What is missed of a mode is its squared distance from the span of those cosines.
    4. Compare the count with that of two spectra, at the last two frequencies since spectra alternate.
    """
    conjugates = values[values.imag != 0].conj()
    rho = np.concatenate([np.sqrt(values), np.sqrt(conjugates), np.sqrt(slopes) + _SLOPE_STEP])

    eigenvalues, vectors = np.linalg.eigh(_normalised_products(rho, rho))
    independent = int((eigenvalues >= _INDEPENDENT).sum())
    distinct = int((eigenvalues >= _DISTINCT).sum())

    modes = (np.arange(_MODES_PER_ROW * independent) / 2).astype(np.complex128)
    resolved = eigenvalues > _RESOLVED
    overlaps = _normalised_products(modes, rho) @ vectors[:, resolved]
    missed = 1 - (abs(overlaps) ** 2 / eigenvalues[resolved]).sum(axis=1)

    lacking = np.sort(rho.real)[-2:].sum() - (len(rho) - 1.5)  # It is 0 for ρ = 0, ½, 1, ...
    return Coverage(len(rho), independent, distinct, missed, float(lacking))


def lattice_origin(points: Complexes) -> float | None:
    """The s for which the upper half of the sorted points is about s + (a + bk)², if there is one.

    1. Take the upper half, where a spectrum is near its asymptotics, but 8 points if there are that many.
    2. Average with the weights ¼, ½, ¼, which makes one lattice of two interlaced ones. It adds b²/2.
    3. Fit a quadratic in k, and complete the square.
    """
    upper = points[max(min(len(points) // 2, len(points) - 8), 0) :]
    if len(upper) < 6:  # The quadratic would pass through all the averages.
        return None

    smooth = np.convolve(upper, [0.25, 0.5, 0.25], mode="valid")

    powers = np.vander(np.arange(len(smooth)), 3)
    square, linear, constant = fit = np.linalg.lstsq(powers, smooth, rcond=None)[0]
    has_spacing = _LEAST_SPACING**2 < square.real < _MOST_SPACING**2
    if not has_spacing or abs(powers @ fit - smooth).max() > _LATTICE_TOLERANCE:
        return None
    return float((constant - linear**2 / (4 * square) - square / 2).real)


def _normalised_products(left: Complexes, right: Complexes) -> Complexes:
    """The inner products of cos 2ρx, each scaled to length 1, for ρ in `left` with ρ in `right`."""
    left_norms, right_norms = (np.sqrt(abs(_product(rho, rho))) for rho in (left, right))
    products: Complexes = _product(left[:, None], right[None, :]) / np.outer(left_norms, right_norms)
    return products


def _product(a: Complexes, b: Complexes) -> Complexes:
    """(2/π) ∫_0^π cos 2ax cos 2b̄x dx = sinc 2π(a + b̄) + sinc 2π(a - b̄), where sinc p = sin p/p.

    It is divided by exp(2π(|Im a| + |Im b|)), which keeps it in range and cancels on normalising.
    """
    growth = 2 * np.pi * (abs(a.imag) + abs(b.imag))
    total: Complexes = np.zeros((), dtype=complex)
    for phase in (2 * np.pi * (a + sign * b.conj()) for sign in (1, -1)):
        small = abs(phase) < 1e-2
        squared = np.where(small, phase, 0) ** 2
        taylor = np.exp(-growth) * (1 - squared / 6 * (1 - squared / 20))
        sine = (np.exp(1j * phase - growth) - np.exp(-1j * phase - growth)) / 2j
        total = total + np.where(small, taylor, sine / np.where(small, 1, phase))
    return total
