"""The number of terms: the fit that is closest to its neighbours, or a median of many for rough q.

With too few terms q still changes from one fit to the next, and with too many the noise in the data takes
over. The likely error of a fit is the sum of the two effects, and the choice is where that is least.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from refweyl.inverse.choices.grid import QUADRATURE, typical
from refweyl.inverse.choices.nested_fits import FLOAT_RANGE, Choice, NestedFits
from refweyl.numerics.arrays import Floats

# The likely error of one fit.
_SIGNAL_TO_NOISE = 5.0
"""One effect swamps another that is this many times smaller. A higher ratio takes more noise for signal."""
_TERMINATED = 1e-8
"""A drop by this factor within two columns is the end of a finite series. A milder one could be chance."""
_BACKWARD_WEIGHTS = (1.0, 0.3, 0.15)
"""The weight of the last change, when 0, 1 or 2 later fits can be used. More is safer, but takes terms."""

# Its neighbours.
_UNCONVERGED = 1e-3
"""Above this likely error farther fits are compared too. Each of them costs the error estimate a solve."""
_FARTHEST = 8
"""How many columns farther."""
_UNSTABLE = 100
"""A fit that is this many likely errors away has broken down. Counting it would only inflate the estimate."""

# The median.
_SMOOTHING = 5
"""Fits in the running geometric mean of the likely errors. Fewer follow chance, and more blur the minimum."""
_WINDOW_END = 4.0
"""The window ends at the last fit within this factor of the least error. Later fits are mostly noise."""
_WINDOW_START = 0.55
"""It starts at this share of that fit's columns. A wider window is steadier, but admits coarser fits."""
_LEAST_WINDOW = 8
"""A median of fewer fits is little steadier than one of them."""
_SLOW_CONVERGENCE = 12.0
"""A series is slow if it gains less than this over the window. If it gains more, one late fit does better."""
_NOISE_SHARE = 1 / 4
"""If noise is more than this share of the error, it is noise that stops the series, and not roughness."""
_ITERATIONS = 20
"""Of Weiszfeld's method. The weights need not be exact."""
_SOFTENING = 0.1
"""This share of the median distance is added to each, so that no single fit takes all the weight."""
_TAPER_STEPS = 4096
"""Weights are rounded to such steps, so that the last bits of a float can't show in the result."""
_NEIGHBOUR_PLACES = (0.0, 0.3, 0.55, 0.8)
"""Where in the window the neighbours of a median lie. Each costs the error estimate a solve."""


class _Changes(NamedTuple):
    """How far q is from that of the fits on either side."""

    behind: float
    """The larger distance from the two fits before."""
    ahead: Floats
    """The distances from the next fits: two, or fewer where they are missing or are mostly noise."""


def best(nested: NestedFits, enough: float = 0.0) -> Choice:
    """The best that the fits offer.

    1. Take the first fit whose likely error is `enough`, or else the one for which it is least.
    2. Smooth the likely errors, which are erratic for rough q, and find the window of the last good fits.
    3. If the errors hardly fall over that window, and noise is not the cause, then the least of them is luck.
       Take the median of the window instead.
    """
    counts = np.arange(nested.least_columns, nested.fits.rank + 1)
    errors = np.maximum([_likely_error(nested, columns) for columns in counts.tolist()], 1 / FLOAT_RANGE)
    least = int(np.argmin(np.maximum(errors, enough)))

    padded = np.pad(np.log(errors), _SMOOTHING // 2, mode="edge")
    smooth = np.exp(np.convolve(padded, np.ones(_SMOOTHING) / _SMOOTHING, mode="valid"))
    last = counts[np.flatnonzero(smooth <= _WINDOW_END * smooth.min())[-1]]
    window = np.flatnonzero((counts >= _WINDOW_START * last) & (counts <= last))

    is_slow = len(window) >= _LEAST_WINDOW and smooth[window[0]] <= _SLOW_CONVERGENCE * smooth.min()
    is_noisy = nested.noise[counts[least] - 1] > _NOISE_SHARE * errors[least]
    if errors[least] <= enough or not is_slow or is_noisy:
        return single(nested, int(counts[least]))
    return _median(nested, counts[window].tolist(), smooth[window])


def single(nested: NestedFits, columns: int) -> Choice:
    """The fit with this many columns, and its neighbours.

    1. The fit two columns before, unless the series has ended.
    2. The fit up to two columns after, as far as noise allows.
    3. A series that has not converged may only pause. So add the farther fits that differ by more than noise,
       and have not broken down.
    """
    behind, ahead = _changes(nested, columns)
    error = _likely_error(nested, columns)
    neighbours = [max(columns - 2, nested.least_columns)] if behind else []
    neighbours.append(columns + len(ahead))
    if error > _UNCONVERGED:
        for far in range(columns + 4, min(columns + _FARTHEST, nested.fits.rank) + 1, 2):
            distance = typical(nested.increments[columns:far].sum(axis=0))
            if _SIGNAL_TO_NOISE * nested.noise[far - 1] < distance < _UNSTABLE * error:
                neighbours.append(far)
    return Choice([1.0] * columns, error, [count for count in neighbours if count != columns])


def _likely_error(nested: NestedFits, columns: int) -> float:
    """The largest change in q nearby, plus the effect of noise.

    A later fit shows the truncation error itself. An earlier one overstates it, and so counts for less.
    """
    behind, ahead = _changes(nested, columns)
    truncation = max([_BACKWARD_WEIGHTS[len(ahead)] * behind, *ahead])
    return float(truncation + nested.noise[columns - 1])


def _changes(nested: NestedFits, columns: int) -> _Changes:
    """Two columns to either side, since they belong to Δ and Δ⁰ in turn and one of those may have none."""
    last_two = nested.increments[max(columns - 2, 0) : columns]
    behind = typical(np.cumsum(last_two[::-1], axis=0)).max()

    tolerated_noise = _SIGNAL_TO_NOISE * (behind + nested.noise[columns - 1])
    usable = np.cumprod(nested.noise[columns : columns + 2] <= tolerated_noise).sum()
    ahead = typical(np.cumsum(nested.increments[columns : columns + usable], axis=0))

    has_ended = len(ahead) == 2 and ahead.max() < _TERMINATED * behind
    return _Changes(0.0 if has_ended else float(behind), ahead)


def _median(nested: NestedFits, counts: Sequence[int], errors: Floats) -> Choice:
    """The q that is nearest in L1 to the fits with these `counts`, each weighted by 1/error.

    Weiszfeld's iteration finds it as a weighted mean of the fits, so it is itself a series.
    """
    first, last = counts[0], counts[-1]
    error, inverse_errors = float(np.median(errors)), 1 / errors
    increments = np.vstack([0 * nested.increments[0], nested.increments[first:last]])
    curves = np.cumsum(increments, axis=0) / error  # Each fit's q, less that of the first.

    weights = inverse_errors / inverse_errors.sum()
    for _ in range(_ITERATIONS):
        distances = np.abs(curves - weights @ curves) @ QUADRATURE
        weights = inverse_errors / (distances + _SOFTENING * np.median(distances))
        weights /= weights.sum()

    later = [float(weights[k:].sum()) for k in range(1, len(weights))]
    taper = [1.0] * first + [round(weight * _TAPER_STEPS) / _TAPER_STEPS for weight in later]
    neighbours = sorted({counts[int(share * (len(counts) - 1))] for share in _NEIGHBOUR_PLACES})
    return Choice(taper, error, neighbours, is_median=True)
