"""A complex q as one Chebyshev series, to all the digits that the data have. `models.degrees` cuts it off."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from refweyl.inverse.band import X
from refweyl.inverse.check import MARGIN
from refweyl.inverse.choices.error import ErrorEstimate
from refweyl.inverse.choices.grid import GRID
from refweyl.inverse.complex_fits.forward import Rows, Smooth
from refweyl.inverse.models.degrees import CAUTION, Degrees, log_mean, response_of
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.arrays import Array, ExactArrays, Floats
from refweyl.numerics.least_squares import NestedLeastSquares
from refweyl.numerics.numbers import Scalar

MOST_TERMS = 100
"""Of the series, and of q at up to 50 digits. The time grows as their cube."""
_LEAST_POWER = 1.5
"""The terms of q are taken to fall at least like this power."""


def fitted(
    ar: Arithmetic, matrix: Array, right: Array, response: Array, first: int
) -> tuple[Degrees, list[Scalar]]:
    """Solve a complex system, whose rows are in units of their noise, with the best number of columns."""
    arrays = ExactArrays(ar)
    (a, b), count = arrays.parts(matrix), 2 * len(right)
    real = np.vstack([np.stack(pair, axis=2).reshape(len(right), -1) for pair in ((a, -b), (b, a))])
    with ar.extra(ar.bits):
        fits = NestedLeastSquares(ar, real.tolist(), np.concatenate(arrays.parts(right)).tolist())
        both = np.stack([response, 1j * response], axis=2).reshape(len(response), -1)
        degrees = Degrees(fits, both, count, 2 * first, 2)
        solution = fits.solution(degrees.columns)
    return degrees, [ar.complex(*solution[k : k + 2]) for k in range(0, len(solution), 2)]


def series_response(free_ends: Sequence[int], terms: int) -> Array:
    """Return what those ends and so many Chebyshev terms do to q on the grid, h and H."""
    return response_of(free_ends, np.polynomial.chebyshev.chebvander(GRID, terms - 1))


class _Step(NamedTuple):
    """The fit of the linear problem, the `goal` that it gives, and log₂ of its distance on the grid."""

    degrees: Degrees
    goal: Smooth
    log_size: Floats
    is_met: bool
    """Whether the goal would hardly lower the misfit."""


@dataclass(frozen=True)
class Extending:
    """A point of the iteration."""

    ar: Arithmetic
    rows: Rows
    problem: Smooth
    dampings = (1,)

    @property
    def has_settled(self) -> bool:
        degrees, _, log_size, is_met = self._step
        return is_met and degrees.is_final(log_size)

    def stepped(self, damping: float) -> Self | None:
        """A step is good if the next one is at most half as long."""
        following = replace(self, problem=self._step.goal)
        is_shorter = log_mean(following._step.log_size) < log_mean(self._step.log_size) - 1
        return following if is_shorter or following.has_settled else None

    @cached_property
    def _step(self) -> _Step:
        ar, problem, arrays, free = self.ar, self.problem, self.problem.arrays, self.rows.free_ends
        terms = min(self.rows.count - len(free), max(MOST_TERMS, 2 * self.rows.digits))
        at = self.rows.at(problem, terms)
        polynomials = problem.polynomials(at.x, max(terms, len(problem.series)))
        in_terms = arrays.product(polynomials.T, at.in_q.T).T
        # The unknowns are the terms themselves, so that a lower degree drops the others.
        target = (in_terms[:, : len(problem.series)] @ problem.series - at.residual) / at.noise
        jacobian = np.hstack([at.in_ends, in_terms[:, :terms]]) / at.noise[:, None]
        response = series_response(free, polynomials.shape[1])
        degrees, solution = fitted(ar, arrays.plain(jacobian), arrays.plain(target), response, len(free))

        ends, step = (
            [problem.h, problem.H],
            arrays.of([*solution, *[0j] * (response.shape[1] - len(solution))]),
        )
        for k, change in zip(free, solution, strict=False):
            ends[k] = ar.plain(ends[k] + change)
        step[len(free) : len(free) + len(problem.series)] -= problem.series
        log_size = degrees.log_curve(np.column_stack(arrays.parts(arrays.plain(step))).ravel().tolist())
        with ar.extra(ar.bits):
            least = degrees.fits.residual(degrees.columns) + math.sqrt(len(target))
        misfits = abs(at.residual / at.noise).tolist()
        is_met = ar.less(ar.dot(misfits, misfits), MARGIN * least * least)
        return _Step(degrees, Smooth(arrays, arrays.of(solution[len(free) :]), *ends), log_size, is_met)

    def error(self) -> ErrorEstimate:
        """Return the band.

        The next terms show too little of a slow series, and those below the noise show nothing. So let t_n be
        the change that the next term makes. The later ones are taken to fall like the power n⁻ˢ that fits the
        second half of the answer's, and so to add up to t_n·n/(s - 1), anywhere in the interval.
        """
        degrees, goal, log_size, _ = self._step
        terms, log_changes = len(goal.series), degrees.log_changes()[: degrees.columns + 4]
        last, middle = (log_changes[start:].max() for start in (-4, -2 * (terms // 2) - 4))
        log_rest = last + math.log2(CAUTION * terms / (max(middle - last, _LEAST_POWER) - 1))
        floors = np.append(np.zeros(len(X)), [math.log2(math.pi / terms)] * 2) + log_rest
        total = np.logaddexp2.reduce([degrees.log_errors, floors, log_size + math.log2(MARGIN)])
        return degrees.estimate(total, terms)
