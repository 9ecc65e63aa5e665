"""Which eigenvalue each real value of M stands for, where neither a count nor a first guess at q tells.

A count misses the levels below the first point, and any that a barrier hides from the data's end. The series
may be far off for a rough q, and with it the shift.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from refweyl.direct.engine import OutOfRange
from refweyl.inverse.forward import Linearisation, linearise, nearest_indices
from refweyl.inverse.rows import DataRows, Kind, counted
from refweyl.inverse.trial import Curve, Trial
from refweyl.numerics.arrays import Indices

_ENDS = np.array([-4.0, -2.0, -1.0, -0.5, 0.0, 0.5, 1.0, 2.0, 4.0])
"""The values of h and H that are scanned."""
_BELOW = 30
"""The mean of q is sought from this far below the lowest point."""
_LEVELS, _MOST_ROWS = 160, 60
"""So many means are scanned, on at most so many rows. It is only a start, so more would be wasted."""
_KEPT = 4
"""So many ways to give the indices are tried."""
_MORE_MISSED = 2.0
"""None is tried whose eigenvalues miss by so much more in all. A wrong low index adds about 3."""


def other_starts(rows: DataRows) -> Iterator[Linearisation]:
    """At the constant q that suits the values best, with the likeliest indices first. Spectra get none."""
    if rows.has_indices or not has_values(rows):
        return
    with suppress(OutOfRange):
        trial = best_constant(rows)
        for indices in _likeliest_indices(rows, trial):
            yield linearise(replace(rows, indices=indices), trial)


def with_lower_ground_state(rows: DataRows) -> Iterator[Linearisation]:
    """For indices that skip the ground state, starts that put it below each of the few lowest points.

    A barrier that hides it also holds it far below where any constant q has it.
    """
    is_real = rows.z.imag == 0
    if not has_values(rows) or not (rows.indices > 0)[is_real & (counted(rows).indices == 0)].any():
        return
    is_lowest = is_real & (rows.indices == 0)
    with suppress(OutOfRange):
        trial = best_constant(rows)
        for z in np.unique(rows.z.real[is_lowest])[:_KEPT]:
            yield linearise(replace(rows, indices=rows.indices + (is_lowest & (rows.z.real >= z))), trial)


def has_values(rows: DataRows) -> bool:
    """Whether any row is neither a pole nor a zero of M."""
    return not ((rows.weyl == 0) | (rows.weyl == np.inf)).all()


def best_constant(rows: DataRows) -> Trial:
    """The constant q, h and H for which ψ starts most nearly parallel to (M, 1 + hM), over all the rows.

    With k² = z - q, ψ = cos k(π - x) + H sin k(π - x)/k. No index is needed for that.
    """
    some = rows.taking(np.arange(0, len(rows), len(rows) // _MOST_ROWS + 1))
    levels = np.linspace(some.z.real.min() - _BELOW, np.median(some.z.real), _LEVELS)
    lefts, rights = (_ENDS if known is None else np.array([known]) for known in (rows.h, rows.H))
    q, h, right = (grid.reshape(-1, 1) for grid in np.meshgrid(levels, lefts, rights))

    k = np.sqrt(some.z - q) + 1e-9
    tangent = np.tan(k * np.pi)  # All is divided by cos kπ, which could overflow.
    y, slope = (
        (tangent / k, -1 + 0 * k) if rows.H == math.inf else (1 + right * tangent / k, k * tangent - right)
    )
    turn = np.arctan(abs(some.weyl))
    weyl, one = np.sin(turn) * np.exp(1j * np.angle(some.weyl)), np.cos(turn)  # M and 1, scaled down.
    scale = np.sqrt(abs(k) ** 2 + 1)
    lengths = np.hypot(scale * abs(y), abs(slope)) * np.hypot(scale * abs(weyl), abs(one + h * weyl))
    sines = scale * abs(y * (one + h * weyl) - slope * weyl) / lengths
    best = int(sines.sum(axis=1).argmin())
    return Trial(Curve.whole(q[best]), float(h[best, 0]), float(right[best, 0]))


def _likeliest_indices(rows: DataRows, trial: Trial) -> list[Indices]:
    """Those whose eigenvalues lie nearest, among those that skip levels but never fall behind the count.

    A beam search from the lowest point up, in which each row may have the nearest index or a neighbour.
    """
    nearest, by_count = nearest_indices(rows, trial).indices, counted(rows).indices
    is_real = rows.z.imag == 0
    options = [np.maximum(nearest + step, 0) * is_real for step in (0, -1, 1)]
    misses = [abs(linearise(replace(rows, indices=option), trial).residual) for option in options]

    order = sorted(np.flatnonzero(rows.kinds == Kind.EIGENVALUE), key=lambda row: rows.z.real[row])
    beam: dict[tuple[int, ...], float] = {(0,): 0.0}  # The levels skipped so far at each row, and the misses.
    for row in order:
        longer = {
            (*skipped, more): total + miss[row]
            for skipped, total in beam.items()
            for option, miss in zip(options, misses, strict=True)
            if (more := int(option[row] - by_count[row])) >= skipped[-1]
        }
        beam = dict(sorted(longer.items(), key=lambda item: item[1])[: _KEPT**2])

    found = []
    for skipped, total in list(beam.items())[:_KEPT]:
        if total > min(beam.values()) + _MORE_MISSED:
            break
        indices = nearest.copy()
        indices[order] = by_count[order] + skipped[1:]
        found.append(indices)
    return found
