"""What a set of points sees of a problem, from the direct problem linearised at a constant q, in float64.

On [0, π] with q = 0, a value of M at ρ² measures  ∫ u δq + u(0) δh + u(π) δH,  where u = cos² ρ(π - x), or
sin² at a Dirichlet right end. A norming constant or a slope measures the derivative of that in ρ.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np
from numpy.polynomial import legendre
from scipy.ndimage import median_filter
from scipy.special import roots_legendre

from refweyl.inverse.choices.lattice import lattice_origin
from refweyl.inverse.steps.system import conditions
from refweyl.model.checks import has_wide_gap, miscounted, not_interlacing
from refweyl.model.data import WeylData
from refweyl.model.ends import DIRICHLET, Robin
from refweyl.model.records import Level
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.arrays import Complexes, Floats

# These define what is measured. The thresholds on the results are in `verdict`.
_DECAY = 0.45
"""The n-th Legendre coefficient of a smooth q is about this to the power n."""
_NOISE = 1e-9
"""Of each row: as many digits as float64 can follow through a singular value decomposition."""
_LOW = 16
"""So many rows, and waves cos kx, count as the low ones."""
_WAVES_PER_ROW = 2 / 3
"""The waves that a set is expected to see. The highest are seen poorly even by a complete one."""
_HIGHEST_ROOT = 100
"""The quadrature resolves no larger Re ρ. Such points say little of a smooth q."""
_NODES, _DEGREES = 420, 40
"""The nodes resolve the highest root, and beyond this degree a smooth q is below the noise."""
_STEP = 0.4
"""A derivative of M stands as a second value this far away in ρ, which is about as independent."""
_HOLE = 1.5
"""A missing point doubles a step in √z, and this lies halfway."""
_REPEAT = 0.1
"""A point repeats its neighbour if their gap is this share of the gaps around it. That is no crowd."""


@dataclass(frozen=True)
class View:
    """What the points see if the mean of q is taken to be one number.

    `gain` is the digits by which accurate data reduce the uncertainty of a smooth problem, as a share of
    those that the low points of two spectra gain, or as many as there are here. `cost` is the digits lost in
    telling 16 of the rows apart, or all if they are fewer. `missed` has the share of each wave cos kx that
    goes unseen. `has_hole` says that a point seems to be missing between two of the low ones.
    """

    gain: float
    cost: float
    missed: tuple[float, ...]
    has_hole: bool = False

    @property
    def missed_of_low(self) -> float:
        """The mean share of the low waves that goes unseen."""
        return float(np.mean(self.missed[:_LOW]))

    @property
    def widest_gap(self) -> float:
        """The most that is missed of two adjacent waves together."""
        return float(np.convolve(self.missed, [1, 1]).max())


@dataclass(frozen=True)
class Visibility:
    """All that a verdict rests on.

    Data that leave q open say little of its mean, and at a wrong mean a smooth unseen shape looks rough. So
    points that end as a lattice are also viewed from that lattice's own origin.
    """

    at_mean: View
    at_origin: View | None = None
    lowered: View | None = None
    """Of complex points, moved toward the real axis. Their height hides the far end from float64, but a
    bounded change in it doesn't alter what exact values determine."""
    is_one_spectrum: bool = False
    """M has one value at all the points, which leaves Δ⁰ free."""
    is_complete: bool = False
    """Two spectra, or a spectrum with its norming constants, with no sign of a missing level."""


def visibility(ar: Arithmetic, data: WeylData, shift: Fraction) -> Visibility:
    """For a potential whose mean on [0, π] is about `shift`."""
    given = conditions(ar, data, shift)
    values, slopes = (
        np.unique([complex(one.z) for one in given if one.is_of_eigenfunction == kind]).astype(complex)
        for kind in (False, True)
    )
    distinct = len({(ar.export(one.z), one.is_of_eigenfunction) for one in given})
    setting = (
        data.far_end == DIRICHLET,
        isinstance(data.near_end, Robin),
        distinct - len(values) - len(slopes),
    )
    a, b = given[0].of_values
    is_one_spectrum = not len(slopes) and all(
        ar.is_zero(a * one.of_values[1] - b * one.of_values[0]) for one in given
    )
    origin = lattice_origin(values)
    return Visibility(
        view(values, slopes, *setting),
        None if origin is None else view(values - origin, slopes - origin, *setting),
        view(_lowered(values - (origin or 0)), slopes - (origin or 0), *setting)
        if values.imag.any()
        else None,
        is_one_spectrum,
        _is_complete(data),
    )


def view(values: Complexes, slopes: Complexes, is_dirichlet: bool, knows_h: bool, merged: int = 0) -> View:
    """M is given at `values`, and its derivative at `slopes`. `merged` more are too close for float64."""

    def rows_at(points: Complexes) -> Floats:
        return _rows(
            np.append(np.sqrt(points), np.sqrt(slopes) + _STEP).astype(complex), is_dirichlet, knows_h
        )

    rows = rows_at(values)
    count = len(rows) + merged
    two_spectra = (np.arange(min(count, _LOW)) + is_dirichlet) / 2
    complete = _rows(two_spectra.astype(complex), is_dirichlet, knows_h)

    x, weights = _quadrature()
    _, strengths, shapes = np.linalg.svd(rows, full_matrices=False)
    seen = shapes[strengths > np.sqrt(_NOISE) * strengths[0]]
    waves = np.cos(np.outer(np.arange(_WAVES_PER_ROW * min(len(seen), _HIGHEST_ROOT)), x)) * np.sqrt(weights)
    # Rows with the ends left out, since a wave in q moves neither h nor H.
    in_q = np.linalg.qr(seen[:, :-2].T)[0]
    missed = 1 - ((waves @ in_q) ** 2).sum(axis=1) / (waves**2).sum(axis=1)
    free_ends = np.array([not knows_h, not is_dirichlet])
    steps = np.diff(np.sort(np.sqrt(values).real))[:_LOW]
    return View(
        _digits_gained(rows, free_ends) / _digits_gained(complete, free_ends),
        _cost(rows_at(_without_repeats(values)), merged),
        tuple(missed.tolist()),
        bool(len(steps) and steps.max() > _HOLE * np.median(steps)),
    )


def _cost(rows: Floats, merged: int) -> float:
    strengths = np.pad(np.linalg.svd(rows, compute_uv=False), (0, _LOW))
    weakest = strengths[min(len(rows) + merged, _LOW) - 1]
    return float(-np.log10(max(weakest / strengths[0], _NOISE)))


def _without_repeats(z: Complexes) -> Complexes:
    """Of sorted points."""
    gaps = abs(np.diff(z))
    return np.delete(z, np.flatnonzero(gaps < _REPEAT * median_filter(gaps, 5, mode="mirror")))


def _lowered(z: Complexes) -> Complexes:
    """With Im ρ below 1, and in the same order. Real points stay."""
    rho = np.sqrt(z)
    return np.where(z.imag == 0, z, (rho.real + 1j * rho.imag / (1 + abs(rho.imag))) ** 2)


@cache
def _quadrature() -> tuple[Floats, Floats]:
    nodes, weights = roots_legendre(_NODES)
    return (nodes + 1) * np.pi / 2, weights * np.pi / 2


def _rows(rho: Complexes, is_dirichlet: bool, knows_h: bool) -> Floats:
    """u·√weight at the nodes, and then u(0) and u(π), scaled to ∫|u|² = 1. A complex ρ² gives two rows."""
    x, weights = _quadrature()
    is_complex = (rho.real != 0) & (rho.imag != 0)
    rho = np.where(abs(rho) < _NOISE**0.5, _NOISE**0.5, rho)[:, None]
    rho = np.clip(rho.real, 0, _HIGHEST_ROOT) + 1j * np.clip(rho.imag, -_HIGHEST_ROOT, _HIGHEST_ROOT)
    phase, growth = rho * (np.pi - np.append(x, [0, np.pi])), np.pi * abs(rho.imag)
    u = (np.exp(1j * phase - growth) + (-1) ** is_dirichlet * np.exp(-1j * phase - growth)) ** 2
    u *= np.append(np.sqrt(weights), [not knows_h, not is_dirichlet])
    u /= np.linalg.norm(u[:, :-2], axis=1, keepdims=True)
    return np.vstack([u.real, u.imag[is_complex]])


def _digits_gained(rows: Floats, free_ends: Floats) -> float:
    """log₁₀ of the prior's standard deviation over the posterior's, for q, h and H together."""
    x, weights = _quadrature()
    degrees = np.arange(_DEGREES)
    basis = legendre.legvander(2 * x / np.pi - 1, _DEGREES - 1) * np.sqrt(np.outer(weights, 2 * degrees + 1))
    deviations = np.append(_DECAY**degrees, free_ends)
    matrix = np.hstack([rows[:, :-2] @ basis, rows[:, -2:]]) * deviations
    _, strengths, directions = np.linalg.svd(np.vstack([matrix / _NOISE, np.eye(len(deviations))]), False)
    variance = ((directions * deviations) ** 2).sum(axis=1) @ strengths**-2
    return float(np.log10(deviations @ deviations / variance) / 2)


def _is_complete(data: WeylData) -> bool:
    """Borg's and Marchenko's theorems then hold, however unlike those of a constant q the levels lie.

    One missing level spoils the interlacing of two spectra. A missing pair shows in the stated indices, or
    else in the top gaps.
    """
    samples = data.samples
    with_eigenfunctions = all(one.alpha is not None or one.slope is not None for one in samples)
    spectra = [[one for one in samples if one.weyl == weyl] for weyl in (None, 0)]
    are_two_spectra = abs(len(spectra[0]) - len(spectra[1])) <= 1 and sum(map(len, spectra)) == len(samples)
    if not (with_eigenfunctions or are_two_spectra):
        return False
    ranks = [(one.origin.rank, k) for spectrum in spectra for k, one in enumerate(spectrum) if one.origin]
    if any(rank not in (None, place) for rank, place in ranks):
        return False
    poles, zeros = ([Level(one.z, one.sigma_z) for one in spectrum] for spectrum in spectra)
    if not_interlacing(poles, zeros):
        return False
    if sum(rank is not None for rank, _ in ranks) == len(samples):
        return True
    # One spectrum alone may seem to skip a level, as it does for a large h, which acts like a Dirichlet end.
    return not all(
        miscounted(levels, data.interval, data.dirichlet_right + k) or has_wide_gap(levels, data.interval)
        for k, levels in enumerate((poles, zeros))
        if levels
    )
