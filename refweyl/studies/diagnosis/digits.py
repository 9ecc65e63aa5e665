"""The error in q that the series reaches from data of so many digits: truncation and noise."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import mpmath
import numpy as np

from refweyl.expressions.evaluate import value
from refweyl.inverse.choices.fitting import Fitted
from refweyl.inverse.choices.response import response
from refweyl.inverse.steps.system import SampleSystem, most_terms, stretch
from refweyl.model.data import Sample, WeylData
from refweyl.model.rounding import UNIFORM_SIGMA, magnitude
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.least_squares import NestedLeastSquares, as_floats
from refweyl.numerics.numbers import MpNumber, Scalar
from refweyl.studies.diagnosis.reference import Reference, continued

FLOAT64_DIGITS = 16
_MOST_TERMS = 90
"""The longest fit that is forecast. More credits large sets with smaller errors, and takes longer."""
_FIRST_BITS = 400
"""The first precision of the fits. More spares doublings, and slows easy cases."""
_MOST_BITS = 6400
"""The precision at which doubling stops, and the fits that were resolved are used."""
_SPARE_BITS = 200
"""The bits that must survive in the longest fit. Its rounding must stay below its truncation error."""
_DECAYS = (0.7, 0.85, 0.96)
"""Empirical: ever rougher ways to continue a fit. Each one that is tried costs a forecast."""
_SHARE_OF_FIT_ERROR = 0.1
"""Empirical: a continuation must leave this share of the fit's own error estimate. More forecasts worse."""
_NOISE_LIMITED = 3
"""Empirical: a residual below this many times the noise says that noise, not truncation, stopped the fit."""
_WEIGHT_RANGE = 1000
"""No row weighs more than this many median rows, so that the weight of an exact one is finite."""
_TYPICAL_MANTISSA = 3
"""Rounding to d digits errs by a share 10^(1-d)/m of a number m·10^k."""


@dataclass(frozen=True)
class Digits:
    """Estimates of the largest error in q. `needed` digits of data make it `accuracy`; None if none do.

    `now` is what data as accurate as these reach, `float64` what 16 digits do, and `exact` what the points
    allow with any digits.
    """

    accuracy: MpNumber
    needed: int | None
    now: MpNumber
    float64: MpNumber
    exact: MpNumber


@dataclass(frozen=True)
class ErrorForecast:
    """For each of several fits, log₁₀ of two errors in q: truncation, and the noise of data of 0 digits."""

    truncation: Sequence[float]
    noise: Sequence[float]

    def log_error(self, digits: float) -> float:
        """log₁₀ of the least error over the fits, which is truncation + noise/10^digits."""
        ln_truncation = math.log(10) * np.array(self.truncation)
        ln_noise = math.log(10) * np.add(self.noise, -digits)
        return float(np.logaddexp(ln_truncation, ln_noise).min() / math.log(10))

    def digits_for(self, log_error: float) -> int | None:
        """The fewest digits that reach an error; None if no digits do."""
        if self.log_error(math.inf) >= log_error - 0.01:
            return None
        return next(digits for digits in range(1, 10**6) if self.log_error(digits) <= log_error)


def series_digits(errors: ErrorForecast, data: WeylData, accuracy: MpNumber) -> Digits:
    """What the series alone reaches."""
    reached = (power_of_ten(errors.log_error(one)) for one in (digits_of(data), FLOAT64_DIGITS, math.inf))
    return Digits(accuracy, errors.digits_for(log_of(accuracy)), *reached)


def power_of_ten(exponent: float) -> MpNumber:
    """10^exponent, which may be beyond float64."""
    if math.isinf(exponent):
        return mpmath.inf if exponent > 0 else mpmath.mpf(0)
    whole, part = divmod(exponent * math.log2(10), 1)
    return mpmath.ldexp(2.0**part, int(whole))


def log_of(number: MpNumber) -> float:
    """Its inverse."""
    mantissa, exponent = mpmath.frexp(number)
    return _log10(float(mantissa), exponent)


def with_digits(data: WeylData, digits: int) -> WeylData:
    """The data with the uncertainty of rounding to `digits`, on whichever quantities were measured."""
    share = UNIFORM_SIGMA * Fraction(10) ** (1 - digits) / _TYPICAL_MANTISSA

    def rounded(sample: Sample) -> Sample:
        alpha, slope = (
            Fraction(0) if x is None else share * magnitude(x) for x in (sample.alpha, sample.slope)
        )
        size = Fraction(0) if sample.weyl is None else magnitude(sample.weyl)
        if size and (sample.sigma_weyl or not sample.sigma_z):
            return replace(sample, sigma_z=Fraction(0), sigma_weyl=share * size)
        return replace(
            sample,
            sigma_z=share * magnitude(sample.z),
            sigma_weyl=Fraction(0),
            sigma_alpha=alpha,
            sigma_slope=slope,
        )

    return replace(data, samples=tuple(map(rounded, data.samples)))


def digits_of(data: WeylData) -> float:
    """The digits whose rounding would be as large as the uncertainty of a typical sample."""
    pairs = zip(data.samples, with_digits(data, 0).samples, strict=True)
    ratios = [
        (unit.sigma_z + unit.sigma_weyl) / (own.sigma_z if unit.sigma_z else own.sigma_weyl)
        for own, unit in pairs
        if (unit.sigma_z and own.sigma_z) or (unit.sigma_weyl and own.sigma_weyl)
    ]
    logs = [math.log10(ratio.numerator) - math.log10(ratio.denominator) for ratio in ratios]
    return float(np.median(logs)) if logs else math.inf


def in_users_digits(digits: Digits, data: WeylData) -> Digits:
    """With the digits that a reduction has lost added to those that are needed."""
    if digits.needed is None or not (data.reduced and data.reduced.source):
        return digits
    lost = digits_of(data.reduced.source) - digits_of(data)
    return replace(digits, needed=max(digits.needed + round(lost), 1)) if math.isfinite(lost) else digits


def series_forecast(ar: Arithmetic, data: WeylData, reference: Reference, gain: float = 1.0) -> ErrorForecast:
    """The errors of every fit of the reference at the data's points, with either weighting of the rows.

    `gain` is how much more q responds than it would near q = 0.
    """
    terms, bits = min(most_terms(ar, data), _MOST_TERMS), _FIRST_BITS
    offset = math.log10(gain) - 2 * math.log10(2) * ar.log2(value(ar, stretch(data)))
    while True:
        with ar.at(bits):
            length = max(terms, len(reference.series.coefficients))
            system = reference.system(ar, with_digits(data, 0), length)
            solution = reference.unknowns(ar, length)[system.left is not None :]
            system.right = [ar.dot(row, solution) for row in system.rows]
            true, sigmas = system.unknowns(solution), system.uncertainties(system.series(solution))
            columns = terms + system.extra_columns
            scales = system.row_scales
            unweighted = _fits(system, scales, columns)
            resolved = unweighted.rank == columns and unweighted.loss[-1] < bits - _SPARE_BITS
            if resolved or bits >= _MOST_BITS:
                divisors = _noise_divisors(system, sigmas)
                errors = [
                    *_errors(system, unweighted, scales, sigmas, true),
                    *_errors(system, _fits(system, divisors, columns), divisors, sigmas, true),
                ]
                return ErrorForecast(
                    truncation=[truncation + offset for truncation, _ in errors],
                    noise=[noise + offset for _, noise in errors],
                )
        bits *= 2


def extrapolated(ar: Arithmetic, data: WeylData, fitted: Fitted) -> Reference:
    """The fit continued just roughly enough that these data would leave about the error that they do."""
    fit_error = fitted.choice.likely_error
    least = math.log10(max(_SHARE_OF_FIT_ERROR * fit_error, 1e-300)) - 2 * math.log10(float(stretch(data)))
    residual, noise = fitted.row_sizes
    # Unless noise stopped the fit, the next terms will gain no more than each has so far.
    noise_limited = ar.less(residual, _NOISE_LIMITED * noise)
    so_far = 0.0 if noise_limited else min(fit_error ** (1 / fitted.terms), _DECAYS[-1])
    for decay in (so_far, *(decay for decay in _DECAYS if decay > so_far)):
        reference = continued(ar, fitted, decay)
        if series_forecast(ar, data, reference).log_error(digits_of(data)) >= least:
            break
    return reference


def _noise_divisors(system: SampleSystem, sigmas: Sequence[Scalar]) -> list[Scalar]:
    """What to divide the rows by, to give them all about the same noise."""
    ar, rows = system.ar, list(zip(sigmas, system.row_scales, strict=True))
    relative = sorted(ar.plain(sigma / scale) for sigma, scale in rows)
    median = relative[len(relative) // 2]
    floor = median / _WEIGHT_RANGE if median > 0 else ar.one
    return [sigma + floor * scale for sigma, scale in rows]


def _fits(system: SampleSystem, divisors: Sequence[Scalar], columns: int) -> NestedLeastSquares:
    rows, right = system.scaled(divisors)
    return NestedLeastSquares(system.ar, [row[:columns] for row in rows], right)


def _errors(
    system: SampleSystem,
    fits: NestedLeastSquares,
    divisors: Sequence[Scalar],
    sigmas: Sequence[Scalar],
    true: Sequence[Scalar],
) -> Iterator[tuple[float, float]]:
    """log₁₀ of the truncation and of the noise in q, in the maximum norm, for each number of columns.

    Each column adds one orthogonal direction to the solution. The truncation is the distance of that solution
    from the `true` unknowns, and the noise is its standard deviation. Both are carried to q by the linear
    response near q = 0. Floats are held with a separate power of 2, since they may leave float64's range.
    """
    ar, responses = system.ar, response(len(true), system.far_end)[:, ::4]
    rank = fits.rank
    upper = [[d[i] if i < len(d) else ar.zero for d in fits.directions] for i in range(rank)]
    weighted = [
        [entry * sigma / (divisor * divisor) for entry in row[:rank]]
        for row, sigma, divisor in zip(system.rows, sigmas, divisors, strict=True)
    ]
    flat, level = as_floats(ar, [entry for row in ar.product(weighted, upper) for entry in row])
    # A triangle with the same column products: the number of rows no longer counts.
    components = np.asarray(np.linalg.qr(flat.reshape(-1, rank), mode="r"))
    noise, scale, solution = np.zeros((rank, responses.shape[1])), 0, list[Scalar]()
    for j, (direction, amount) in enumerate(zip(fits.directions, fits.components, strict=True)):
        floats, exponent = as_floats(ar, system.unknowns(direction, change=True), len(true))
        noise = noise * 2.0 ** min(scale - exponent, 0)
        scale = max(scale, exponent)
        noise += np.outer(components[:, j], floats @ responses) * 2.0 ** (exponent - scale)
        solution = [ar.plain(u + amount * d) for u, d in zip([*solution, ar.zero], direction, strict=True)]
        fitted = [*system.unknowns(solution), *[ar.zero] * len(true)]
        gap, size = as_floats(ar, [a - b for a, b in zip(fitted, true, strict=False)])
        if j >= system.extra_columns:
            yield (
                _log10(abs(gap @ responses).max(), size),
                _log10(np.linalg.norm(noise, axis=0).max(), scale + level),
            )


def _log10(mantissa: float, exponent: int) -> float:
    return math.log10(max(mantissa, 1e-300)) + exponent * math.log10(2)
