"""What a q without breaks may look like: Gaussian priors, from the very smooth to the very rough.

Each is a sum of known functions with independent random coefficients. So it is a `Basis` and a list of
standard deviations, up to one amplitude.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from itertools import product

import numpy as np

from refweyl.inverse.band import X
from refweyl.inverse.trial import in_frame, polynomials, series_of
from refweyl.numerics.arrays import Floats

_SPACING = 2 / 3
"""Of the wave numbers.

The period is then three lengths of the interval, so its ends are not tied together.
"""
_BEYOND = 1.2
"""Waves go this far beyond those that the data see. Higher ones enter only the band."""
_FAR = 30
"""And the band counts them up to this many times as far."""
_BACKGROUND = np.cumprod(1.5 / np.arange(1, 17))
"""The Chebyshev coefficients of a very smooth function, on which a ripple or a bump may sit."""
_ROOTS = np.array([0.2, 0.5, 0.8, 1.5])
"""The powers from which one at an end is put together."""
_UNSEEN_HERMITE = 24
"""A bump has so many functions beyond those that the data see. They enter its band."""
_MOST_HERMITE = 60
"""It bounds the cost of a wide bump for many rows, whose fine detail the general priors cover."""


class Basis:
    """Functions of x, as columns. `length` Chebyshev coefficients resolve each."""

    def __init__(self, functions: Callable[[Floats], Floats], length: int) -> None:
        self.functions, self._length = functions, length

    @cached_property
    def series(self) -> Floats:
        """The Chebyshev series of each."""
        return series_of(self.functions, self._length)

    @cached_property
    def on_grid(self) -> Floats:
        """The values of each."""
        return self.functions(X)


@dataclass(frozen=True)
class Prior:
    """The standard deviation of each function's coefficient. Their squares add up to about 1."""

    basis: Basis
    deviations: Floats
    unseen: float = 0.0
    """The variance of q(x) from waves that are too short for the basis."""
    is_rough: bool = False
    log_odds: float = 0.0
    """Against the other priors. It is lower for one that was picked from many by a look at the data."""


class Priors:
    """The priors for data that see waves up to `highest_wave`.

    `general` are those that favour no place and no wave. Their `basis` has Chebyshev polynomials, and then
    the cosines and the sines of the `waves`.
    """

    def __init__(self, highest_wave: int) -> None:
        self._top = _BEYOND * highest_wave + 6
        self.waves = np.arange(_SPACING, self._top, _SPACING)
        self._all_waves = _SPACING * np.arange(1, _FAR * len(self.waves))
        self._degrees = np.arange(1, math.ceil(self._top) + 20)
        self.basis = Basis(self._functions, _length_for(self._top))
        self.general = list(self._general(highest_wave))

    def split(self, by_function: Floats) -> list[Floats]:
        """Columns for the whole basis, as those of the polynomials, the cosines and the sines."""
        return np.split(by_function, [len(self._degrees), len(self._degrees) + len(self.waves)], axis=-1)

    def with_line(self, wave: float) -> Iterator[Prior]:
        """A wave of about this number, alone or as a ripple on something smooth."""
        backgrounds = self._of_polynomials(_BACKGROUND), self._of_waves(np.exp(-((self._all_waves / 3) ** 2)))
        for width in (0.7, 1.5):
            line = self._of_waves(np.exp(-(((self._all_waves - wave) / width) ** 2)))
            line = replace(line, log_odds=-math.log(len(self.waves) / 2))
            yield line
            for background, size in product(backgrounds, (1, 30)):
                deviations = np.hypot(line.deviations, size * background.deviations) / math.hypot(1, size)
                yield replace(line, deviations=deviations, unseen=line.unseen / (1 + size**2))

    def with_bump(self, centre: float) -> Iterator[Prior]:
        """A bump or a well about this place, alone or on something smooth, from Hermite functions."""
        for width in (0.11, 0.16, 0.24, 0.36, 0.54):
            count = min(math.ceil((self._top * width) ** 2 / 2) + _UNSEEN_HERMITE, _MOST_HERMITE)
            highest = (math.sqrt(2 * count) + 5) / width
            basis, n = Basis(partial(_hermite, centre, width, count), _length_for(highest)), np.arange(count)
            for fall, size in product((0.4**n, 0.7**n, np.exp(-2 * np.sqrt(n))), (0, 0.2)):
                yield Prior(basis, np.append(size * _BACKGROUND, fall), log_odds=math.log(width / np.pi))

    @cached_property
    def with_flaws(self) -> list[Prior]:
        """Something smooth, with roots at the ends or a small jump. They serve a fit that seeks neither."""

        def functions(x: Floats) -> Floats:
            shares = np.clip(x / np.pi, 0, 1)[:, None]
            return np.hstack([self._functions(x), shares**_ROOTS, (1 - shares) ** _ROOTS])

        basis, ones = Basis(functions, len(self.basis.series)), np.ones(2 * len(_ROOTS))
        waves = (self._of_waves(np.exp(-((self._all_waves / width) ** 2))) for width in (3, 7))
        found, jump = [], self._of_waves(1 / np.hypot(1, self._all_waves / 2))
        for smooth, size in product((self._of_polynomials(_BACKGROUND), *waves), (1, 0.03, 0.001)):
            found.append(Prior(basis, np.append(smooth.deviations, 3 * size * ones), is_rough=True))
            deviations = np.append(np.hypot(smooth.deviations, size / 10 * jump.deviations), 0 * ones)
            found.append(Prior(basis, deviations, (size / 10) ** 2 * jump.unseen, is_rough=True))
        return found

    def _functions(self, x: Floats) -> Floats:
        phases = np.outer(x - np.pi / 2, self.waves)
        return np.hstack(
            [polynomials(in_frame(x, 0, np.pi), len(self._degrees))[:, 1:], np.cos(phases), np.sin(phases)]
        )

    def _general(self, highest: float) -> Iterator[Prior]:
        # Functions that are analytic in a Bernstein ellipse of this size, and entire ones.
        for radius in (1.25, 1.6, 2.2, 3.2, 5.0):
            yield self._of_polynomials(radius ** (-1.0 * self._degrees))
        for rate in (0.5, 1, 2, 3, 4.5):
            yield self._of_polynomials(np.cumprod(rate / self._degrees))
        # Stationary processes, by the square root of their spectrum.
        k = self._all_waves
        for width in _geometric(1.4, highest / 1.5, 1.25):
            yield self._of_waves(np.exp(-((k / width) ** 2)))
        for width in _geometric(3, highest, 1.3):
            yield self._of_waves(np.exp(-((k / width) ** 8)))
        for width in _geometric(1, highest / 3, 1.7):
            yield self._of_waves(np.exp(-k / width))
        # Matérn's processes, whose spectra fall like that of a jump, of a kink, and so on.
        for power, width in product((1, 2, 3, 5), _geometric(2, highest, 4)):
            yield replace(self._of_waves(np.hypot(1, k / width) ** -power), is_rough=True)

    def _of_polynomials(self, deviations: Floats) -> Prior:
        rest = len(self._degrees) + 2 * len(self.waves) - len(deviations)
        return Prior(self.basis, np.pad(deviations / np.linalg.norm(deviations), (0, rest)))

    def _of_waves(self, deviations: Floats) -> Prior:
        listed, short = np.split(deviations / np.linalg.norm(deviations), [len(self.waves)])
        return Prior(self.basis, np.concatenate([0 * self._degrees, listed, listed]), float(short @ short))


@lru_cache(maxsize=4)
def priors_for(highest_wave: int) -> Priors:
    """The same object for the same data."""
    return Priors(highest_wave)


def _hermite(centre: float, width: float, count: int, x: Floats) -> Floats:
    """The background's polynomials, and then the Hermite functions, by their recurrence."""
    u = (x - centre) / width
    columns = [np.zeros_like(u), np.exp(-(u**2) / 2)]
    for n in range(count - 1):
        columns.append(math.sqrt(2 / (n + 1)) * u * columns[-1] - math.sqrt(n / (n + 1)) * columns[-2])
    return np.column_stack([polynomials(in_frame(x, 0, np.pi), len(_BACKGROUND))[:, 1:], *columns[1:]])


def _length_for(wave: float) -> int:
    """The Chebyshev coefficients of cos(phase·t) are J_n(phase), which is below the rounding from here on."""
    phase = wave * np.pi / 2
    return math.ceil(phase + 11 * phase ** (1 / 3)) + 8


def _geometric(first: float, last: float, ratio: float) -> Floats:
    steps: Floats = first * ratio ** np.arange(max(math.log(last / first, ratio), 0) + 0.5)
    return steps
