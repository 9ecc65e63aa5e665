"""The least-squares fits of one data set with every number of terms, and how q differs between them.

One factorisation gives them all. What a column adds to q, and what noise in the data does to q, are taken
to first order by `response`, so no Gelfand-Levitan equation is solved here.
"""

import random
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from refweyl.errors import Undetermined
from refweyl.inverse.choices.grid import typical
from refweyl.inverse.choices.response import response
from refweyl.inverse.steps.characteristic import CharacteristicSeries
from refweyl.inverse.steps.system import SampleSystem
from refweyl.numerics.arrays import Floats
from refweyl.numerics.least_squares import as_floats
from refweyl.numerics.numbers import Scalar

FLOAT_RANGE = 1e290
"""Sizes are cut to this and to its reciprocal, so that sums of them stay finite."""
_NOISE_DRAWS = 12
"""Random errors whose effects are averaged. More give a steadier mean, and each costs a triangular solve."""
_PILOT_COLUMNS = 10
"""Of the fit at which uncertainties are first propagated. More are closer to the truth, but noisier."""


@dataclass(frozen=True)
class Choice:
    """One of the fits, or a weighted mean of several."""

    taper: Sequence[float]
    """For each column, the total weight of the fits that use it. All are 1 for a single fit."""
    likely_error: float
    """In q, to first order. It ranks the choices, and is not the estimate that a recovery reports."""
    neighbours: Sequence[int]
    """The column counts of the fits that the error estimate compares it with."""
    is_median: bool = False

    @property
    def columns(self) -> int:
        """The most columns that any of the fits has."""
        return len(self.taper)


class NestedFits:
    """The fits of a system whose rows are divided by `divisors`. Use it at the precision `bits`."""

    sigmas: list[Scalar]
    """The standard uncertainty of each row, before it is divided."""
    noise: Floats
    """Entry j is the typical effect of those uncertainties on q, in the fit with j + 1 columns."""

    def __init__(self, system: SampleSystem, divisors: Sequence[Scalar]) -> None:
        self.ar = ar = system.ar
        self.system, self.divisors, self.bits = system, divisors, ar.bits
        self.fits = fits = system.least_squares(divisors)
        self.least_columns = max(system.extra_columns + 1, 2)
        if fits.rank < self.least_columns:
            raise Undetermined(
                "the samples leave Δ or Δ⁰ free, as one spectrum alone does; add a second spectrum, "
                "norming constants or values of M, or say that q is symmetric or partly known"
            )
        # Column j moves the unknowns along a fixed direction. Its effect on q is a shape, times a power of 2
        # that may be beyond the range of a float.
        directions = [system.unknowns(direction, change=True) for direction in fits.directions]
        unknowns = len(directions[-1])
        scaled = [as_floats(ar, direction, unknowns) for direction in directions]
        self._shapes = np.array([floats for floats, _ in scaled]) @ response(unknowns, system.far_end)
        self._scales = [ar.dyadic(1, exponent) for _, exponent in scaled]
        self.increments = self._increments(fits.components)
        """Row j is about what column j adds to q."""
        self.propagate_noise(self.series(min(fits.rank, _PILOT_COLUMNS)))

    def series(self, columns: int) -> CharacteristicSeries:
        """The fit with this many columns."""
        return self.system.series(self.fits.solution(columns))

    def chosen(self, choice: Choice, draw: int | None = None) -> CharacteristicSeries:
        """The chosen fit, of the data or of the data with one draw of errors added."""
        components: Sequence[Scalar] = self.fits.components
        if draw is not None:
            components = [a + b for a, b in zip(components, self._draws[draw], strict=True)]
        tapered = [c * weight for c, weight in zip(components, choice.taper, strict=False)]
        return self.system.series(self.fits.combine(tapered))

    def propagate_noise(self, near: CharacteristicSeries) -> None:
        """Set `sigmas` and `noise`, by random errors of the data's size as they act near a given problem."""
        self.sigmas = self.system.uncertainties(near)
        scaled = [sigma / divisor for sigma, divisor in zip(self.sigmas, self.divisors, strict=True)]
        source = random.Random(0)
        # Uniform, with variance 1. Only `random` is certain to stay the same between Python versions.
        errors = [[s * (12**0.5 * (source.random() - 0.5)) for s in scaled] for _ in range(_NOISE_DRAWS)]
        self._draws = self.fits.project(errors)
        effects = [typical(np.cumsum(self._increments(draw), axis=0)) for draw in self._draws]
        self.noise = np.array(effects).mean(axis=0)

    def noise_curves(self, choice: Choice) -> Floats:
        """About what each draw of errors does to the q of the chosen fit."""
        taper = np.array(choice.taper)
        return np.array([taper @ self._increments(draw)[: choice.columns] for draw in self._draws])

    def _increments(self, components: Sequence[Scalar]) -> Floats:
        """What each column adds to q, for a right side with these components."""
        ar = self.ar
        lowest, highest = ar.number(-FLOAT_RANGE), ar.number(FLOAT_RANGE)
        amounts = (ar.plain(c * scale) for c, scale in zip(components, self._scales, strict=True))
        floats = np.array([float(max(lowest, min(amount, highest))) for amount in amounts])
        increments: Floats = self._shapes * floats[:, None]
        return increments
