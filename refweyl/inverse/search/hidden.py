"""Starts for problems that hide a part of themselves: a state far from the data's end, or a high wall.

Such a state hardly shows in M, where its pole and its zero nearly cancel. But it shifts the phases of all
the other states. A Darboux transformation of a constant q adds a state that lies κ² lower, at any place c:
it is the well -2κ²/cosh²κ(x - c). As c passes the far end, the well leaves only H = -κ behind.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.polynomial import Chebyshev

from refweyl.inverse.rows import DataRows, Kind
from refweyl.inverse.search.indices import best_constant, has_values
from refweyl.inverse.trial import Curve, Trial, series_of

_DECAYS = (1.5, 2.5, 4.0, 5.5)
"""The values of κ that are tried where no eigenvalue tells it. A lesser one hides nothing."""
_PLACES = (1.5, 2.0, 2.5)
"""The places c that are tried. A fit moves a well by about its width."""
_TERMS = 64
"""So many Chebyshev terms give the narrowest well to a few digits, which will do for a start."""
_DEGREE = 4
"""That of a wall. A higher one would be extrapolated wildly."""


def with_hidden_state(rows: DataRows) -> tuple[list[Trial], list[Trial]]:
    """Return problems with a constant q and one more state: at the far end, and in a well."""
    constant = best_constant(rows) if has_values(rows) else Trial(Curve.whole(np.zeros(1)), 0, 0)
    level = constant.q.series[0][0]
    lowest = math.sqrt(max(level - rows.z.real.min(), 0))
    decays = _DECAYS if has_values(rows) else [lowest] * (lowest > _DECAYS[0])
    at_end = [replace(constant, H=-decay) for decay in decays if rows.H is None]
    return at_end, [Trial(_well(level, decay, place), constant.h, 0) for decay in decays for place in _PLACES]


def rising(rows: DataRows) -> list[Trial]:
    """For two spectra, the monotone q that has them in the WKB approximation.

    The phase ∫√(λ - q) dx up to the turning point rises by π/2 from each level to the next of either
    spectrum. Abel's inversion of that gives x(q) = (2/π) ∫ d(phase)/√(q - λ).
    """
    levels = np.unique(rows.z.real[rows.kinds == Kind.EIGENVALUE])
    if has_values(rows) or len(levels) <= _DEGREE:
        return []
    levels = np.append(levels[0] - (levels[1] - levels[0]) / 2, levels)
    rises = np.append(1 / 2, np.ones(len(levels) - 2))
    roots = np.sqrt(np.maximum(levels[:, None] - levels, 0))
    x = -2 * np.diff(roots) @ (rises / np.diff(levels))
    below = np.maximum.accumulate(x) < math.pi
    if below.sum() <= _DEGREE:
        return []
    wall = Chebyshev.fit(x[below], levels[below], _DEGREE, domain=[0, math.pi])
    return [Trial(Curve.whole(wall.coef.astype(float)), 0, 0)]


def _well(level: float, decay: float, place: float) -> Curve:
    return Curve.whole(series_of(lambda x: level - 2 * (decay / np.cosh(decay * (x - place))) ** 2, _TERMS))
