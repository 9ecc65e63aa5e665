"""The search for problems of an analytic class that meet the data, and lie far to one side of a start.

No proof relies on it. Write q = centre + Σ 2B·r⁻ⁿ·ξ_n·T_n, and each unknown end as E·ξ, so that the class has
|ξ| ≤ 1. Let A be the Jacobian of the rows, in units of their tolerances. Its entries are huge, so factor
AᵀA + I = RᵀR at a high precision. In η = Rξ the rows, the values of q on the ellipse and the ends are all of
the order 1, and each must have a modulus below 1. That convex problem is solved in float64.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy.optimize import minimize

from refweyl.expressions.convert import fraction
from refweyl.expressions.evaluate import value
from refweyl.expressions.expression import number
from refweyl.inverse.interface import OutOfRange, rows_of
from refweyl.inverse.steps.system import stretch
from refweyl.model.assembly import as_measured
from refweyl.model.data import Sample, WeylData
from refweyl.model.hypothesis import AnalyticClass, Tolerance
from refweyl.model.rounding import decade, magnitude
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.arrays import Array, ExactArrays, Floats
from refweyl.numerics.guard import GUARD
from refweyl.numerics.least_squares import NestedLeastSquares, as_floats
from refweyl.numerics.numbers import Scalar
from refweyl.proof.recovery.above import Series
from refweyl.studies.diagnosis.derivatives import derivatives

_SPARE_TERMS = 20
"""The series has so many more terms than the data have rows. Later ones add little to the distance."""
_SAMPLES_PER_TERM = 8
_ON_ELLIPSE, _OF_TOLERANCE = 0.97, 0.999
"""The shares of the bounds that are used. Between its samples q may be 2% larger."""
_PULLS = 16, 1 / 2, 1 / 8, 1 / 32, 1 / 256, 1 / 4096
"""The lengths of a step in η. The first reaches the edge, and a shorter one is more nearly linear."""
_MOST_STEPS = 24
_LONGEST_STEP = 16.0
"""A first step that is longer in ξ would leave the class for good. No later one may be longer than it is."""
_DAMPING = 256
"""Each damped step is shorter than the one before by this factor."""


class Search:
    """A search from a start that nearly meets the data. The data's end is on the left."""

    def __init__(
        self, ar: Arithmetic, data: WeylData, tolerance: Tolerance, prior: AnalyticClass, start: Series
    ) -> None:
        self._ar, self._arrays, self._prior, self._start = ar, ExactArrays(ar), prior, start
        self._data = replace(data, samples=tuple(_with_tolerance(one, tolerance) for one in data.samples))
        self._kinds = [kind for _, kind in rows_of(data.samples)]
        r, size, ends = (value(ar, one) for one in (prior.ellipse, prior.q, prior.ends))
        useful = min(len(self._kinds) + _SPARE_TERMS, math.ceil((ar.bits - GUARD.fit) / ar.log2(r)))
        unit = min(magnitude(prior.q), magnitude(stretch(data)) ** -2)
        self._decimals = math.ceil(ar.bits * math.log10(2)) - decade(unit)
        self._terms = terms = max(len(start.coefficients), useful)
        self._free = {
            terms + k: name
            for k, (name, given) in enumerate((("h", data.left), ("H", data.right)))
            if given is None and getattr(start, name) is not None
        }
        self._scales = self._arrays.of([*(2 * size / r**n for n in range(terms)), *[ends] * len(self._free)])
        own = [start.coefficients[0] - prior.centre, *map(number, start.coefficients[1:])]
        own += [number(0)] * (terms - len(own)) + [getattr(start, name) for name in self._free.values()]
        self._first = self._arrays.of(
            [
                0 if ar.is_zero(unit) else value(ar, one) / unit
                for one, unit in zip(own, self._scales, strict=True)
            ]
        )
        n, angles = np.arange(terms), np.linspace(0, np.pi, _SAMPLES_PER_TERM * terms + 1)[:, None]
        on_ellipse = np.exp(1j * n * angles) + float(r) ** (-2.0 * n) * np.exp(-1j * n * angles)
        self._on_ellipse = np.pad(on_ellipse, [(0, 0), (0, len(self._free))]) / _ON_ELLIPSE
        self._at_start = self._linearised(self._first)

    def toward(self, side: int, is_proved: Callable[[Series], bool]) -> Series | None:
        """Return a proved problem whose q is high or low, where the data fix it least. 0 is for neither."""
        for pull in _PULLS if side else [0]:
            try:
                if found := next(filter(is_proved, self._steps(side * pull)), None):
                    return found
            except OutOfRange:
                continue
        return None

    def _steps(self, pull: float) -> Iterator[Series]:
        """The first step goes as far as it may. The others take back what the linearisation has missed.

        The problems that meet the data lie in a narrow and curved valley. From far up its side Newton's
        step leads astray, so it is damped there, as by Levenberg. The search ends once three steps have
        not halved the miss.
        """
        arrays, xi, (residual, matrix) = self._arrays, self._first, self._at_start
        target, longest, damped, misses = 0 * residual, _LONGEST_STEP, 1.0, []
        for step in range(_MOST_STEPS):
            with self._ar.at(self._bits):
                inverse, of_rows, newton = self._newton(matrix, target - residual)
                if is_far := self._length(newton) > longest:
                    damped, weight = damped / _DAMPING, 1
                    while (length := self._length(newton)) > damped * longest:
                        weight *= max(round(length / longest), _DAMPING)
                        newton = self._newton(matrix / weight, (target - residual) / weight)[2]
                    xi = arrays.plain(xi + newton)
                else:
                    left = arrays.floats(residual + matrix @ newton)
                    goal = self._least_fixed(inverse) * pull * (step == 0)
                    if (eta := self._within_bounds(goal, xi + newton, inverse, of_rows, left)) is None:
                        return
                    change = newton + inverse @ arrays.of(eta)
                    xi, target = arrays.plain(xi + change), arrays.of(left + of_rows @ eta)
                    longest = longest if step else max(self._length(change), 1 / _DAMPING)
            if not is_far:
                yield self._series(xi)
            residual, matrix = self._linearised(xi)
            misses.append(self._ar.log2(self._ar.largest(abs(residual))))
            if step > 2 and misses[-1] > misses[-4] - 1:
                return

    def _within_bounds(
        self, goal: Floats, xi: Array, inverse: Array, of_rows: Floats, residual: Floats
    ) -> Floats | None:
        """Return the step in η from ξ that ends nearest to the goal, and meets the data and the class."""
        floats = self._arrays.floats
        bounds = [
            (of_rows / _OF_TOLERANCE, residual / _OF_TOLERANCE),
            (self._on_ellipse @ floats(inverse), self._on_ellipse @ floats(xi)),
            *(self._of_an_end(inverse[k], xi[k]) for k in range(self._terms, len(xi))),
        ]
        return _nearest(goal, *(np.concatenate(parts) for parts in zip(*bounds, strict=True)))

    def _of_an_end(self, row: Array, xi: Scalar) -> tuple[Floats, Floats]:
        """Return the bound on an end, magnified at its nearer edge, since the data may fix it right there."""
        ar, floats = self._ar, self._arrays.floats
        unit = ar.plain(min(ar.one, _PULLS[0] * ar.call("sqrt", ar.dot(list(row), list(row))), key=ar.log2))
        offset = max(1 - float((1 - abs(xi)) / unit), 0)
        return floats(row / unit)[None] * (ar.sign(xi) or 1) / _OF_TOLERANCE, np.array(
            [offset / _OF_TOLERANCE]
        )

    @property
    def _bits(self) -> int:
        """The normal equations square the condition number."""
        return 2 * self._arrays.bits + GUARD.fit

    def _linearised(self, xi: Array) -> tuple[Array, Array]:
        """Return the residuals in units of their tolerances, and A."""
        problem, plain = self._series(xi).problem(self._data), self._arrays.plain
        residual, sigma, matrix = derivatives(
            self._ar, problem, self._data, self._kinds, self._terms, "chebyshev"
        )
        matrix = matrix[:, [*range(self._terms), *self._free]] * self._scales / sigma[:, None]
        return plain(residual / sigma), plain(matrix)

    def _newton(self, matrix: Array, right: Array) -> tuple[Array, Floats, Array]:
        """Return R⁻¹, AR⁻¹, and the ξ with the least |Aξ - right|² + |ξ|²."""
        ar, arrays, count = self._ar, self._arrays, matrix.shape[1]
        stacked = np.vstack([matrix, arrays.of(np.eye(count))])
        fits = NestedLeastSquares(ar, stacked.tolist(), [*right, *[ar.zero] * count])
        if fits.rank < count:
            raise OutOfRange
        inverse = np.array([[*one, *[ar.zero] * (count - len(one))] for one in fits.directions], object).T
        return inverse, arrays.floats(arrays.product(matrix, inverse)), np.array(fits.solution(count), object)

    def _length(self, xi: Array) -> float:
        """Return the norm, or 2¹⁰⁰ if it is more."""
        return float(2 ** min(self._ar.log2(self._ar.dot(list(xi), list(xi))) / 2, 100))

    def _least_fixed(self, inverse: Array) -> Floats:
        """Return the unit vector in η that raises q most, at the point where that is largest."""
        of_terms = (inverse * self._scales[:, None])[: self._terms]
        in_floats = as_floats(self._ar, list(of_terms.flat))[0].reshape(of_terms.shape)
        changes = np.polynomial.chebyshev.chebval(np.linspace(-1, 1, 21), in_floats).T
        largest = max(changes, key=lambda one: one @ one)
        return np.asarray(largest / np.linalg.norm(largest))

    def _series(self, xi: Array) -> Series:
        """Return the problem for these unknowns, in decimals."""
        own = [xi[0] * self._scales[0] + value(self._ar, self._prior.centre), *(xi * self._scales)[1:]]
        numbers = [round(fraction(self._ar.export(one)), self._decimals) for one in own]
        ends = dict(zip(self._free.values(), map(number, numbers[self._terms :]), strict=True))
        return Series(numbers[: self._terms], ends.get("h", self._start.h), ends.get("H", self._start.H))


def _with_tolerance(sample: Sample, tolerance: Tolerance) -> Sample:
    """Return the sample with its tolerances as its uncertainties. A complex one is met at its own point."""
    own = as_measured(sample)[1]
    sigma_z = Fraction(0) if complex(sample.z).imag else tolerance(sample.sigma_z)
    return replace(sample, sigma_z=sigma_z, sigma_weyl=own and sample.sigma_weyl * tolerance(own) / own)


def _nearest(goal: Floats, rows: Array, offsets: Array) -> Floats | None:
    """Return the η nearest to the goal for which every |rows·η + offsets| ≤ 1, if one is found."""
    most = _OF_TOLERANCE**-0.5
    if not goal.any() and abs(offsets).max() < most:
        return goal
    found = minimize(
        lambda eta: ((eta - goal) @ (eta - goal) / 2, eta - goal),
        0 * goal,
        jac=True,
        method="SLSQP",
        constraints={
            "type": "ineq",
            "fun": lambda eta: 1 - abs(rows @ eta + offsets) ** 2,
            "jac": lambda eta: -2 * ((rows @ eta + offsets).conj()[:, None] * rows).real,
        },
    )
    return found.x if abs(rows @ found.x + offsets).max() < most else None
