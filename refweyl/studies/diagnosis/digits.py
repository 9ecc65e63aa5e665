"""The error in q that data of so many digits can reach: the best balance of truncation and noise."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from refweyl.expressions.evaluate import value
from refweyl.inverse.choices.fitting import Fitted
from refweyl.inverse.choices.response import response
from refweyl.inverse.steps.system import SampleSystem, most_terms, stretch
from refweyl.model.data import Sample, WeylData
from refweyl.model.rounding import UNIFORM_SIGMA, magnitude
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.least_squares import NestedLeastSquares, as_floats
from refweyl.numerics.numbers import Scalar
from refweyl.studies.diagnosis.reference import Reference, continued

FLOAT64_DIGITS = 16
MOST_TERMS = 90
_FIRST_BITS, _MOST_BITS, _SPARE_BITS = 400, 6400, 200
_DECAYS, _SHARE_OF_SCORE = (0.7, 0.85, 0.96), 0.1  # Empirical.
_TYPICAL_MANTISSA = 3
"""Rounding to d digits errs by a share 10^(1-d)/m of a number m·10^k."""


@dataclass(frozen=True)
class Prospect:
    """For each of several fits, log₁₀ of two errors in q: truncation, and the noise of data of 0 digits."""

    truncation: Sequence[float]
    noise: Sequence[float]

    def log_error(self, digits: float) -> float:
        """log₁₀ of the least error that data of this many digits allow."""
        both = np.logaddexp(
            *(math.log(10) * np.array(x) for x in (self.truncation, np.add(self.noise, -digits)))
        )
        return float(both.min() / math.log(10))

    def digits_for(self, log_error: float) -> int | None:
        """The fewest digits that reach an error; None if no digits do."""
        if self.log_error(math.inf) >= log_error - 0.01:
            return None
        return next(digits for digits in range(1, 10**6) if self.log_error(digits) <= log_error)


def with_digits(data: WeylData, digits: int) -> WeylData:
    """The data with the uncertainty of rounding to `digits`, on whichever quantities were measured."""
    share = UNIFORM_SIGMA * Fraction(10) ** (1 - digits) / _TYPICAL_MANTISSA

    def rounded(sample: Sample) -> Sample:
        alpha = Fraction(0) if sample.alpha is None else share * magnitude(sample.alpha)
        size = Fraction(0) if sample.weyl is None else magnitude(sample.weyl)
        if size and (sample.sigma_weyl or not sample.sigma_z):
            return replace(sample, sigma_z=Fraction(0), sigma_weyl=share * size)
        return replace(sample, sigma_z=share * magnitude(sample.z), sigma_weyl=Fraction(0), sigma_alpha=alpha)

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


def prospect(ar: Arithmetic, data: WeylData, reference: Reference, gain: float = 1.0) -> Prospect:
    """The errors of every fit of the reference at the data's points, with either weighting of the rows.

    `gain` is how much more q responds than it would near q = 0.
    """
    terms, bits = min(most_terms(ar, data), MOST_TERMS), _FIRST_BITS
    offset = math.log10(gain) - 2 * math.log10(2) * ar.log2(value(ar, stretch(data)))
    while True:
        with ar.at(bits):
            length = max(terms, len(reference.series.coefficients))
            system = reference.system(ar, with_digits(data, 0), length)
            solution = reference.unknowns(ar, length)[system.left is not None :]
            system.right = [ar.dot(row, solution) for row in system.rows]
            true, sigmas = system.unknowns(solution), system.uncertainties(system.series(solution))
            columns = terms + system.extra_columns
            plain = _fits(system, system.row_scales, columns)
            if bits >= _MOST_BITS or (plain.rank == columns and plain.loss[-1] < bits - _SPARE_BITS):
                typical = sorted(ar.plain(s / size) for s, size in zip(sigmas, system.row_scales, strict=True))
                floor = typical[len(typical) // 2] / 1000 if typical[len(typical) // 2] > 0 else ar.one
                whitening = [s + floor * size for s, size in zip(sigmas, system.row_scales, strict=True)]
                pairs = [
                    *_errors(system, plain, system.row_scales, sigmas, true),
                    *_errors(system, _fits(system, whitening, columns), whitening, sigmas, true),
                ]
                return Prospect(*([x + offset for x in part] for part in zip(*pairs, strict=True)))
        bits *= 2


def extrapolated(ar: Arithmetic, data: WeylData, fitted: Fitted) -> Reference:
    """The fit continued just roughly enough that these data would leave about the error that they do."""
    least = math.log10(max(_SHARE_OF_SCORE * fitted.choice.likely_error, 1e-300)) - 2 * math.log10(
        float(stretch(data))
    )
    residual, noise = fitted.misfit
    # Unless noise stopped the fit, the next terms will gain no more than each has so far.
    so_far = (
        0.0 if residual < ar.plain(3 * noise) else min(fitted.choice.likely_error ** (1 / fitted.terms), _DECAYS[-1])
    )
    for decay in (so_far, *(decay for decay in _DECAYS if decay > so_far)):
        reference = continued(ar, fitted, decay)
        if prospect(ar, data, reference).log_error(digits_of(data)) >= least:
            break
    return reference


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
    """log₁₀ of the truncation and of the noise in q, in the maximum norm, for each number of columns."""
    ar, shapes = system.ar, response(len(true), system.far_end)[:, ::4]
    rank = fits.rank
    upper = [[d[i] if i < len(d) else ar.zero for d in fits.directions] for i in range(rank)]
    weighted = [
        [entry * sigma / (divisor * divisor) for entry in row[:rank]]
        for row, sigma, divisor in zip(system.rows, sigmas, divisors, strict=True)
    ]
    flat, level = as_floats(ar, [entry for row in ar.product(weighted, upper) for entry in row])
    # A triangle with the same column products: the number of rows no longer counts.
    components = np.asarray(np.linalg.qr(flat.reshape(-1, rank), mode="r"))
    noise, scale, solution = np.zeros((rank, shapes.shape[1])), 0, list[Scalar]()
    for j, (direction, amount) in enumerate(zip(fits.directions, fits.components, strict=True)):
        floats, exponent = as_floats(ar, system.unknowns(direction, change=True), len(true))
        noise = noise * 2.0 ** min(scale - exponent, 0)
        scale = max(scale, exponent)
        noise += np.outer(components[:, j], floats @ shapes) * 2.0 ** (exponent - scale)
        solution = [ar.plain(u + amount * d) for u, d in zip([*solution, ar.zero], direction, strict=True)]
        fitted = [*system.unknowns(solution), *[ar.zero] * len(true)]
        gap, size = as_floats(ar, [a - b for a, b in zip(fitted, true, strict=False)])
        if j >= system.extra_columns:
            yield (
                _log10(abs(gap @ shapes).max(), size),
                _log10(np.linalg.norm(noise, axis=0).max(), scale + level),
            )


def _log10(mantissa: float, exponent: int) -> float:
    return math.log10(max(mantissa, 1e-300)) + exponent * math.log10(2)
