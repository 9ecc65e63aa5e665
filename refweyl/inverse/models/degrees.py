"""The degree at which to cut off a series that is fitted by least squares, and the error that this leaves.

The columns are made orthonormal in turn, and a_j is the change in q that belongs to the j-th. Let r be the
residual of n terms, beyond the noise. What those leave out is about r·|a_n|, and the terms after that add
less as long as the series converges. The degree with the least such error is taken.
"""

import math
from collections.abc import Sequence

import numpy as np

from refweyl.direct.engine import OutOfRange
from refweyl.inverse.band import SIGMAS
from refweyl.inverse.choices.error import ErrorEstimate
from refweyl.inverse.choices.grid import QUADRATURE, envelope
from refweyl.numerics.arrays import Array, Floats
from refweyl.numerics.least_squares import NestedLeastSquares, as_floats
from refweyl.numerics.numbers import Scalar

_AHEAD = 2
"""So many terms beyond the answer's show its error. One may vanish by symmetry."""
_LOG_FINAL_STEP = -3
"""The iteration ends with a step that is below 2 to this power, times the error that it leaves."""
CAUTION = 4
"""It multiplies the change by those terms, and so covers a series whose changes fall by only a fifth each."""


def log_mean(curve: Floats) -> float:
    """Return log₂ of the mean error of q, from log₂ of the errors of q on the grid, h and H."""
    return float(np.logaddexp2.reduce(curve[:-2] + np.log2(QUADRATURE)))


def response_of(free_ends: Sequence[int], on_grid: Array) -> Array:
    """Return what those ends, and the functions with these values, do to q on the grid, h and H."""
    response = np.zeros((len(on_grid) + 2, len(free_ends) + on_grid.shape[1]))
    response[:-2, len(free_ends) :], response[-2:, : len(free_ends)] = on_grid, np.eye(2)[:, list(free_ends)]
    return response


class Degrees:
    """The `fits` of `count` rows, in units of their noise. A term has `width` columns: 2 if it is complex.

    `response` has what each column does to q on the grid, h and H. The `first` columns are no terms.
    Raises `OutOfRange` if the rows are too few.
    """

    def __init__(
        self, fits: NestedLeastSquares, response: Array, count: int, first: int, width: int = 1
    ) -> None:
        self.fits, self._response, self._count, self._ahead = fits, response, count, _AHEAD * width
        if not (choices := range(first + width, fits.rank - self._ahead + 1, width)):
            raise OutOfRange
        self._log_changes = np.array([self.log_curve(direction) for direction in fits.directions])
        self._log_noise = np.logaddexp2.accumulate(2 * self._log_changes) / 2 + math.log2(SIGMAS)
        self.columns = min(choices, key=lambda one: log_mean(self._log_errors(one)))
        self.log_errors = self._log_errors(self.columns)

    def log_curve(self, unknowns: Sequence[Scalar]) -> Floats:
        """Return log₂ of the moduli of q on the grid, h and H, for these unknowns."""
        floats, exponent = as_floats(self.fits.ar, unknowns, self._response.shape[1])
        with np.errstate(divide="ignore"):
            return np.asarray(np.log2(np.abs(self._response @ floats)) + exponent)

    def is_final(self, log_step: Floats) -> bool:
        """Whether a step of this size is far below the error that it leaves."""
        return log_mean(log_step) < log_mean(self.log_errors) + _LOG_FINAL_STEP

    def log_changes(self) -> Floats:
        """Return log₂ of the largest change in q that each column makes, or that its noise would."""
        log_sizes = np.maximum(list(map(self.fits.ar.log2, self.fits.components)), 0)
        return np.asarray(self._log_changes[:, :-2].max(axis=1) + log_sizes)

    def _excess(self, columns: int) -> Scalar:
        """Return the part of a fit's residual that is no noise."""
        ar = self.fits.ar
        return ar.largest([ar.zero, self.fits.residual(columns) - math.sqrt(self._count - columns) - SIGMAS])

    def _log_errors(self, columns: int) -> Floats:
        ahead = np.logaddexp2.reduce(self._log_changes[columns : columns + self._ahead])
        of_rest = ahead + self.fits.ar.log2(CAUTION * self._excess(columns))
        return np.asarray(np.logaddexp2(self._log_noise[columns + self._ahead - 1], of_rest))

    def estimate(self, log_errors: Floats, half_waves: int) -> ErrorEstimate:
        """Return such errors as a band, which is nowhere below half of its mean."""
        log_unit = round(log_mean(log_errors))
        *in_q, h, right = np.exp2(log_errors - log_unit)
        band = np.maximum(envelope(np.array(in_q), half_waves), in_q @ QUADRATURE / 2)
        return ErrorEstimate(self.fits.ar.dyadic(1, log_unit), band, h, right)
