"""A smooth complex q with complex h and H: the series gives a start, and Gauss and Newton refine it.

Nothing in the paper's steps needs a real q. But each sample is now one complex equation in complex unknowns,
and no eigenvalue has an index. So the refinement takes the series' own conditions aΔ + bΔ⁰ = 0. Let χ start
from (a, ah + b), and let ψ meet the right condition. By Green's identity such a residual changes by

    ∫ χψ·(δq - δλ) dx + χψ(0)·δh + χψ(π)·δH.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from refweyl.direct.engine import OutOfRange
from refweyl.direct.engine.collocation import Collocation, Shots
from refweyl.errors import BadInput, DigitsNotReached, Undetermined
from refweyl.expressions.evaluate import approximately, value
from refweyl.expressions.expression import IMAGINARY_UNIT, ZERO, Expression, number
from refweyl.inverse.band import X
from refweyl.inverse.candidate import Candidate
from refweyl.inverse.check import MARGIN
from refweyl.inverse.choices import warnings
from refweyl.inverse.choices.error import ErrorEstimate
from refweyl.inverse.choices.grid import GRID
from refweyl.inverse.choices.sizes import solve_to_tolerance
from refweyl.inverse.choices.verdict import UNDETERMINED, Verdict, judge
from refweyl.inverse.fit import NO_PROBLEM, gauss_newton
from refweyl.inverse.models.degrees import CAUTION, Degrees, log_mean
from refweyl.inverse.steps.characteristic import CharacteristicSeries, constants
from refweyl.inverse.steps.left_constant import left_functional
from refweyl.inverse.steps.system import Condition, complex_equation, conditions, stretch
from refweyl.inverse.units import UserUnits
from refweyl.inverse.verified import Verified
from refweyl.model import checks
from refweyl.model.data import WeylData
from refweyl.model.ends import DIRICHLET
from refweyl.model.result import Misfit
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.arrays import FLOAT64, Array, ExactArrays
from refweyl.numerics.least_squares import NestedLeastSquares
from refweyl.numerics.numbers import Scalar

_FEWEST_SAMPLES = 6
_MOST_TERMS = 100
"""Of the series, and of q at 30 digits. The time grows as their cube."""
_LOG_START = -40
"""The series is solved to this tolerance at best. Two steps of the refinement take that to 160 bits."""
_LOG_FINAL_STEP = -3
"""The iteration ends with a step that is below 2 to this power, times the error that it leaves."""
_LEAST_POWER, _ROUGH_POWER = 1.5, 4
"""The terms of q are taken to fall at least like the first of these powers. Below the second, q is rough."""
_ROUGH = (
    "the series of q converges slowly: q is rough or varies too fast for these data, or they are less "
    "accurate than stated. A complex q is fitted without breaks"
)


class _Smooth(NamedTuple):
    """A problem on [0, π], as the engine takes it. H is infinite at a Dirichlet end."""

    arrays: ExactArrays
    series: Sequence[Scalar]
    h: Any
    H: Any
    terms: Sequence[int] = (1,)

    @property
    def edges(self) -> Array:
        return self.arrays.of([0, self.arrays.pi])

    def polynomials(self, x: Array, count: int) -> Array:
        """Return the Chebyshev polynomials at x, as columns."""
        arrays = self.arrays
        columns = [arrays.of(np.ones(len(x))), t := arrays.plain(2 * x / arrays.pi - 1)]
        while len(columns) < count:
            columns.append(arrays.plain(2 * t * columns[-1] - columns[-2]))
        return np.column_stack(columns[:count])

    def coefficients(self, x: Array) -> tuple[Array, Array, Array]:
        q = self.arrays.product(self.polynomials(x, len(self.series)), np.array(self.series, object)[:, None])
        return q[:, 0], self.arrays.of(np.ones(len(x))), self.arrays.of(np.ones(len(x)))


def recover_complex(
    ar: Arithmetic, data: WeylData, digits: int, *, assume_smooth: bool
) -> tuple[UserUnits, Verified, Verdict]:
    """Return the answer, which has the data's end on the left, with its units and the points' verdict."""
    if any(one.alpha is not None or one.slope is not None for one in data.samples):
        raise BadInput(
            "a complex recovery takes eigenvalues and values of M or m, but no norming constants or slopes"
        )
    if len(data) < _FEWEST_SAMPLES:
        raise Undetermined(
            f"{len(data)} distinct samples say too little about a complex q; give at least {_FEWEST_SAMPLES}"
        )
    data = replace(data, warnings=tuple(one for one in data.warnings if not checks.assumes_real(one)))
    start = _start(ar, data, digits)
    shift = Fraction(round(complex(start.series[0]).real))
    verdict = judge(ar, _on_the_axis(data), shift)
    if verdict.name == UNDETERMINED and not assume_smooth:
        raise Undetermined(
            "these points leave a complex q undetermined, whatever the digits. It needs as many as a real q "
            "needs real ones, such as two spectra; pass --assume-smooth if only a few are missing"
        )
    start = start._replace(series=[start.series[0] - ar.number(shift), *start.series[1:]])
    try:
        last = gauss_newton(_Refining(data, conditions(ar, data, shift), start, digits))
        error, is_rough = last.error()
    except OutOfRange:
        raise DigitsNotReached("the points are too high, or q is too large, for a complex recovery") from None
    units, problem = UserUnits(ar, data.interval, shift, digits), last.problem
    right = None if data.far_end == DIRICHLET else problem.H
    candidate = Candidate("smooth", units.polynomial_pieces([problem.series]), problem.h, right, error)
    notes = *warnings.about_points(verdict, True), *[_ROUGH] * is_rough, *warnings.about_error(ar, error)
    resolution = math.pi * float(units.stretch) / last.seen_shapes
    return units, Verified(candidate, last.misfit(), data, notes, resolution), verdict


def _on_the_axis(data: WeylData) -> WeylData:
    """Return real data that say as much about a real problem. Only their points and kinds count.

    The low levels of two complex spectra need not interlace. They are complete if the top ones do.
    """
    kinds = [one.weyl if one.weyl in (None, ZERO) else number(k + 1) for k, one in enumerate(data.samples)]
    if kinds.count(None) == kinds.count(ZERO) == len(kinds) / 2 and kinds[-4:] == [None, ZERO] * 2:
        kinds = [None, ZERO] * (len(kinds) // 2)
    samples = (
        replace(one, z=number(Fraction(approximately(one.z).real)), weyl=kind)
        for one, kind in zip(data.samples, kinds, strict=True)
    )
    return replace(data, samples=tuple(samples), left=data.left and ZERO, right=None)


def _fitted(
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


def _response(free_ends: Sequence[int], terms: int) -> Array:
    """Return what those ends and so many Chebyshev terms do to q on the grid, h and H."""
    response = np.zeros((len(X) + 2, len(free_ends) + terms))
    response[:-2, len(free_ends) :] = np.polynomial.chebyshev.chebvander(GRID, terms - 1)
    response[-2:, : len(free_ends)] = np.eye(2)[:, list(free_ends)]
    return response


def _known_ends(ar: Arithmetic, data: WeylData) -> list[Any]:
    """Return h and H on [0, π], or None for one that is not known."""
    h, right = (None if one is None else value(ar, one * stretch(data)) for one in (data.left, data.right))
    return [h, math.inf if data.far_end == DIRICHLET else right]


def _start(ar: Arithmetic, data: WeylData, digits: int) -> _Smooth:
    """Return the series' answer. The mean of q that a rough fit finds is the shift of the next."""
    lowest = data.samples[0].z * stretch(data) ** 2
    rough = [
        _series(ar, data, _whole(approximately(shift)), digits, len(data) // 2) for shift in (ZERO, lowest)
    ]
    found = min(rough, key=lambda one: one[0])
    found = min(
        found,
        _series(ar, data, _whole(complex(found[1].series[0])), digits, len(data)),
        key=lambda one: one[0],
    )
    h, right = (
        own if known is None else known
        for own, known in zip(found[1][2:4], _known_ends(ar, data), strict=True)
    )
    return found[1]._replace(h=h, H=right)


def _whole(z: complex) -> Expression:
    return round(z.real) + round(z.imag) * IMAGINARY_UNIT


def _series(
    ar: Arithmetic, data: WeylData, shift: Expression, digits: int, terms: int
) -> tuple[float, _Smooth]:
    """Return log₂ of about the error of the series' answer, and that answer; or else a constant q."""
    arrays, terms, rows = ExactArrays(ar), min(max(terms, _FEWEST_SAMPLES), _MOST_TERMS), []
    least, extra = ar.number(10) ** -digits, constants(data.far_end)
    for one in conditions(ar, data, shift):
        (row, right), scale = complex_equation(ar, one, terms, data.far_end)
        rho = ar.call("sqrt", 1 + abs(one.z))
        noise = scale * (
            least + one.sigma_z * ar.pi / rho + one.sigmas[0] / (abs(one.of_values[0]) + 1 / rho)
        )
        rows.append([entry / noise for entry in (*row, right)])
    if (h := _known_ends(ar, data)[0]) is not None:
        rows.append([entry / least for entry in (*left_functional(ar, terms + extra, data.far_end), h)])
    system, mean = arrays.plain(np.array(rows, object)), value(ar, shift) + ar.number(0j)
    with suppress(*NO_PROBLEM):
        degrees, unknowns = _fitted(ar, system[:, :-1], system[:, -1], _response([], terms + extra), extra)
        log_error = log_mean(degrees.log_errors)
        log_tolerance = min(
            max(log_error, _LOG_START if terms >= len(data) else _LOG_START / 4), _LOG_START / 4
        )
        solved = solve_to_tolerance(
            ar, CharacteristicSeries(unknowns, data.far_end), math.floor(log_tolerance)
        )
        ends = solved.h, math.inf if solved.H is None else solved.H
        return log_error, _Smooth(arrays, [solved.q[0] + mean, *solved.q[1:]], *ends)
    return math.inf, _Smooth(arrays, [mean], ar.zero, ar.zero)


class _Linear(NamedTuple):
    """The residuals in units of their noise, the fit of the linear problem, and the problem that it gives."""

    residuals: Array
    degrees: Degrees
    following: _Smooth
    log_step: Array


@dataclass(frozen=True)
class _Refining:
    """A point of the iteration."""

    data: WeylData
    given: Sequence[Condition]
    problem: _Smooth
    digits: int
    dampings = (1, 1 / 2, 1 / 4, 1 / 16)

    @property
    def has_settled(self) -> bool:
        """Whether the next step is small beside its own error, and would hardly lower the misfit."""
        residuals, degrees, _, log_step = self._linear
        ar, sizes = degrees.fits.ar, list(map(abs, residuals))
        with ar.extra(ar.bits):
            least = degrees.fits.residual(degrees.columns) + math.sqrt(len(sizes))
        is_met = ar.less(ar.dot(sizes, sizes), MARGIN * least * least)
        return is_met and log_mean(log_step) < log_mean(degrees.log_errors) + _LOG_FINAL_STEP

    def stepped(self, damping: float) -> Self | None:
        """A step is good if the next one is shorter."""
        own, goal, zero = self.problem, self._linear.following, self.problem.arrays.ar.zero
        size = len(goal.series) if damping == 1 else max(len(own.series), len(goal.series))
        before, after = (own.arrays.of([*one.series, *[zero] * size][:size]) for one in (own, goal))
        h, right = (
            old if old == math.inf else old + (new - old) * damping
            for old, new in ((own.h, goal.h), (own.H, goal.H))
        )
        series = own.arrays.plain(before + (after - before) * damping).tolist()
        following = replace(self, problem=own._replace(series=series, h=h, H=right))
        gain = log_mean(self._linear.log_step) - log_mean(following._linear.log_step)
        return following if following.has_settled or gain > -math.log2(1 - damping / 4) else None

    @cached_property
    def _linear(self) -> _Linear:
        problem, arrays, ar = self.problem, self.problem.arrays, self.problem.arrays.ar
        free = [k for k, known in enumerate(_known_ends(ar, self.data)) if known is None]
        terms = min(len(self.given) - len(free), max(_MOST_TERMS, 2 * self.digits))
        z, a, b, sigma_z, sigma_a = (
            arrays.of(own)
            for own in zip(
                *((one.z, *one.of_values, one.sigma_z, one.sigmas[0]) for one in self.given), strict=True
            )
        )
        engine = Collocation(problem._replace(terms=[terms]), float(arrays.floats(abs(z)).max()), arrays)
        shots, starts = Shots(engine, z), np.column_stack([a, a * problem.h + b])
        psi = shots.psi()
        products, (y, flux) = shots.products(shots.phi(starts), psi)[0], psi.states[0].T
        residuals, kernels = starts[:, 1] * y - starts[:, 0] * flux, products[:, :-2] * engine.cells.weights

        # No number counts as more accurate than the digits that were asked for.
        least: Any
        least, slope, delta = (
            ar.number(10) ** -self.digits,
            abs(kernels.sum(axis=1)),
            abs(problem.h * y - flux),
        )
        noise = slope * (sigma_z + (abs(z) + 1) * least) + delta * (sigma_a + abs(a * b) * least)
        noise = arrays.plain(noise + arrays.of(abs(kernels).sum(axis=1)) * least)[:, None]

        polynomials = problem.polynomials(engine.cells.x, max(terms, len(problem.series)))
        of_terms = arrays.product(polynomials.T, arrays.plain(kernels).T).T
        # The unknowns are the terms themselves, so that a lower degree drops the others.
        target = of_terms[:, : len(problem.series)] @ np.array(problem.series, object) - residuals
        jacobian = arrays.plain(np.hstack([products[:, -2:][:, free], of_terms[:, :terms]]) / noise)
        response = _response(free, polynomials.shape[1])
        degrees, solution = _fitted(ar, jacobian, arrays.plain(target / noise[:, 0]), response, len(free))

        ends, step = (
            [problem.h, problem.H],
            [*solution, *[ar.number(0j)] * (response.shape[1] - len(solution))],
        )
        for k, change in zip(free, solution, strict=False):
            ends[k] = ar.plain(ends[k] + change)
        for k, term in enumerate(problem.series, len(free)):
            step[k] -= term
        log_step = degrees.log_curve([ar.plain(part) for one in step for part in (one.real, one.imag)])
        following = _Smooth(arrays, solution[len(free) :], *ends)
        return _Linear(arrays.plain(residuals / noise[:, 0]), degrees, following, log_step)

    @property
    def seen_shapes(self) -> int:
        """The number of terms of q that the data have fixed."""
        return len(self._linear.following.series)

    def error(self) -> tuple[ErrorEstimate, bool]:
        """Return the band, and whether the series of q converges slowly.

        The next terms show too little of a slow series, and those below the noise show nothing. So let t_n be
        the change that the next term makes. The later ones are taken to fall like the power n⁻ˢ that fits the
        second half of the answer's, and so to add up to t_n·n/(s - 1), anywhere in the interval.
        """
        _, degrees, following, log_step = self._linear
        terms, log_changes = len(following.series), degrees.log_changes()[: degrees.columns + 4]
        last, middle = (log_changes[start:].max() for start in (-4, -2 * (terms // 2) - 4))
        power = max(middle - last, _LEAST_POWER)
        log_rest = last + math.log2(CAUTION * terms / (power - 1))
        floors = np.append(np.zeros(len(X)), [math.log2(math.pi / terms)] * 2) + log_rest
        total = np.logaddexp2.reduce([degrees.log_errors, floors, log_step + math.log2(MARGIN)])
        return degrees.estimate(total, terms), bool(power < _ROUGH_POWER and terms > _FEWEST_SAMPLES)

    def misfit(self) -> Misfit:
        """Return the distances from the data. Each part of a complex number counts as one."""
        ar, sizes = self.problem.arrays.ar, list(map(abs, self._linear.residuals))
        worst = max(range(len(sizes)), key=lambda k: ar.plain(sizes[k]))
        origin = self.data.samples[worst].origin
        assert origin is not None
        with ar.at(FLOAT64.bits):
            rms = ar.call("sqrt", ar.dot(sizes, sizes) / (2 * len(sizes)))
            return Misfit(ar.export(rms), ar.export(ar.plain(sizes[worst] * 1)), origin.row)
