"""Seeded noise on clean data, as a measurement would have it."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import TypeVar, cast

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, exact, fraction
from refweyl.expressions.evaluate import sign_of
from refweyl.expressions.expression import IMAGINARY_UNIT, ONE, Expression
from refweyl.files.kinds import Data
from refweyl.jobs.draws import Draws, hypotenuse
from refweyl.limits import require_count
from refweyl.model.data import Sample
from refweyl.model.records import Response, ResponseRow, Spectrum
from refweyl.model.rounding import magnitude

_Data = TypeVar("_Data", bound=Data)
_Measured = tuple[Expression, Fraction]
_Spoil = Callable[[Expression, Fraction], _Measured]
"""From a number and its uncertainty to those with noise."""
_DECIMALS = 6
"""Of a standard normal draw, which keeps the noisy numbers short."""
_RANGE = 1e100
"""The square of a standard deviation must be a float64."""


def add_noise(data: _Data, sigma: Exact, *, seed: int = 0) -> _Data:
    """The data with a normal error of the standard deviation `sigma` on each number that is measured.

    Those are values of M or m, responses, eigenvalues, norming constants and slopes; and each part of a
    complex one. Their uncertainties grow to match. The same seed gives the same errors on any machine.

    >>> from refweyl import Problem, sample
    >>> round(float(add_noise(sample(Problem(0), [-1]), "0.01").samples[0].sigma_weyl), 9)
    0.01
    """
    size, seed = require_noise(sigma), require_count("the seed", seed, 0, 2**63 - 1)

    def at(row: int) -> _Spoil:
        draws = Draws(seed, row)

        def spoil(number: Expression, own: Fraction) -> _Measured:
            units = [ONE, IMAGINARY_UNIT] if number.mentions("i") else [ONE]
            for unit in units:
                number += unit * size * round(draws.normal(), _DECIMALS)
            return number, hypotenuse(own, size)

        return spoil

    return cast("_Data", _spoilt(data, at, size))


def expecting_noise(data: _Data, sigma: Exact) -> _Data:
    """With the uncertainties of `add_noise` and the true values, so that a plan depends on no one draw."""
    size = require_noise(sigma)
    return cast("_Data", _spoilt(data, lambda _: lambda number, own: (number, hypotenuse(own, size)), size))


def _spoilt(data: Data, at: Callable[[int], _Spoil], size: Fraction) -> Data:
    accuracy = f"{data.accuracy}, and noise of {float(size):g}"
    if isinstance(data, Response):
        rows = tuple(_row(row, at(k)) for k, row in enumerate(data.rows))
        return replace(data, rows=rows, accuracy=accuracy)
    if isinstance(data, Spectrum):
        noisy = (at(k)(level.value, level.sigma) for k, level in enumerate(data.levels))
        # Whoever measures close levels puts them in order.
        pairs = zip(data.levels, sorted(noisy, key=lambda one: complex(one[0]).real), strict=True)
        levels = tuple(replace(level, value=value, sigma=own) for level, (value, own) in pairs)
        return replace(data, levels=levels, accuracy=accuracy)
    are_levels = any(one.sigma_z for one in data.samples)
    samples = tuple(
        _level(one, at(k)) if are_levels else _value(one, at(k), data.left_is_nominal)
        for k, one in enumerate(data.samples)
    )
    return replace(data, samples=samples, accuracy=accuracy)


def require_noise(sigma: Exact) -> Fraction:
    """A standard deviation."""
    number = exact(sigma)
    if sign_of(number, "the noise") <= 0:
        raise BadInput(f"the noise is a standard deviation, and must be positive, not {sigma}")
    if not _RANGE**-1 <= magnitude(number) <= _RANGE:
        raise BadInput(f"the noise must lie between {_RANGE**-1:g} and {_RANGE:g}, not {sigma}")
    return number.rational or fraction(float(number))


def _row(row: ResponseRow, spoil: _Spoil) -> ResponseRow:
    if row.response is None:
        return row
    response, sigma = spoil(row.response, row.sigma_response)
    return row._replace(response=response, sigma_response=sigma)


def _level(one: Sample, spoil: _Spoil) -> Sample:
    z, sigma_z = spoil(one.z, one.sigma_z)
    alpha, sigma_alpha = (None, one.sigma_alpha) if one.alpha is None else spoil(one.alpha, one.sigma_alpha)
    slope, sigma_slope = (None, one.sigma_slope) if one.slope is None else spoil(one.slope, one.sigma_slope)
    return replace(
        one, z=z, sigma_z=sigma_z, alpha=alpha, sigma_alpha=sigma_alpha, slope=slope, sigma_slope=sigma_slope
    )


def _value(one: Sample, spoil: _Spoil, is_of_m: bool) -> Sample:
    """Values of m are held as 1/m, whose uncertainty is that of m over |m|². A pole stays one."""
    if one.weyl is None or (is_of_m and one.weyl == 0):
        return one
    if not is_of_m:
        weyl, sigma = spoil(one.weyl, one.sigma_weyl)
        return replace(one, weyl=weyl, sigma_weyl=sigma, is_of_m=False, is_moved=False)
    m, sigma = spoil(1 / one.weyl, one.sigma_weyl / magnitude(one.weyl) ** 2)
    return replace(one, weyl=1 / m, sigma_weyl=sigma / magnitude(m) ** 2, is_of_m=True, is_moved=False)
