"""The guesses that the proof of a recovery is handed: a series for the answer, and a class that holds it.

A poor guess gives a poor bound, and never a false one. It needs python-flint.
"""

import math
from fractions import Fraction

import mpmath
from flint import arb

from refweyl.expressions.convert import exact, fraction
from refweyl.expressions.evaluate import value
from refweyl.expressions.expression import ZERO, Expression, number
from refweyl.model.data import WeylData
from refweyl.model.hypothesis import AnalyticClass
from refweyl.model.problem import Problem
from refweyl.model.rounding import decade, power_of_ten
from refweyl.numerics import chebyshev
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.numbers import MpNumber
from refweyl.proof.balls import log2
from refweyl.proof.branches import real_constant
from refweyl.proof.recovery.above import Series
from refweyl.proof.recovery.cauchy_data import Decay, Sizes
from refweyl.proof.recovery.ellipse import most_on_ellipse

_SPARE_DIGITS = 8
"""The coefficients of a series keep these beyond its digits, as those of any answer do."""
_MOST_DEGREE = 1024
_NOISE_SHARE = 20
"""Terms below the answer's error are kept while they add less than 1/20 of the class's bound to its size."""
_ELLIPSES = "1.2", "1.5", "2", "2.5", "3", "4", "6", "10"
_MARGIN = Fraction(5, 4)
"""A suggested bound is so many times what the answer needs."""
_BITS = 128


def as_series(problem: Problem, data: WeylData, digits: int) -> Series:
    """Return a series with the data's ends, and with the problem's q to so many digits if it is analytic."""
    with working(bits_for(digits + 2 * _SPARE_DIGITS)) as ar:
        a, b = (value(ar, end) for end in data.interval)
        for degree in (2**k for k in range(5, _MOST_DEGREE.bit_length())):
            places = (ar.plain((a + b + (b - a) * t) / 2) for t in chebyshev.points(ar, degree))
            series = chebyshev.interpolate(ar, [value(ar, problem.q, x=x) for x in places])
            size = ar.largest([ar.plain((ar.pi / (b - a)) ** 2), *map(ar.size, series)])
            unit = power_of_ten(decade(fraction(ar.export(size))) - digits - _SPARE_DIGITS)
            if chebyshev.is_resolved(ar, series, log_unit := ar.log2(ar.number(unit))):
                break
        kept = series[: chebyshev.significant(ar, series, log_unit)]
        h = (problem.left or ZERO) if data.left is None else data.left
        H = (problem.right or ZERO) if data.right is None else data.right
        return Series(
            [round(fraction(ar.export(c)) / unit) * unit for c in kept],
            h,
            None if data.dirichlet_right else H,
        )


def significant_terms(series: Series, prior: AnalyticClass, error: MpNumber) -> int:
    """Return how many terms of an answer with about this error are not swamped by noise on the ellipse."""
    terms, r = series.about(prior.centre), real_constant(prior.ellipse)
    is_known = mpmath.isfinite(error)
    kept = max(
        (n + 1 for n, c in enumerate(series.coefficients) if is_known and abs(c) > fraction(error)), default=1
    )
    room = real_constant(prior.q) / _NOISE_SHARE
    while kept < len(terms) and (room := room - abs(terms[kept]) * r**kept / 2) > 0:
        kept += 1
    return kept


def suggested(series: Series, data: WeylData) -> AnalyticClass:
    """Return a class that holds the series, and in which step 1 leaves little beyond the data's reach."""
    with working(_BITS, "flint") as ar:
        length = real_constant(data.interval[1] - data.interval[0])
        variation = sum(map(abs, series.coefficients[1:]), _rounded_up(ar, 1 / length**2))
        centre = number(round(series.coefficients[0], 1 - decade(variation)))
        constants = [abs(real_constant(end)) for end in (series.h, series.H) if end is not None]
        ends = number(_rounded_up(ar, (max(one.mid() for one in constants) + 1 / length)))
        terms = min(sum(1 + bool(complex(one.z).imag) for one in data.samples), 2 * len(series.coefficients))

        def with_ellipse(r: Expression) -> AnalyticClass:
            size = most_on_ellipse(series.about(centre), real_constant(r)) + 1 / length**2
            return AnalyticClass(r, number(_rounded_up(ar, size)), centre, ends)

        def log_tail(prior: AnalyticClass) -> float:
            r, most = real_constant(prior.ellipse), length * real_constant(ends)
            size = Sizes(length**2 * real_constant(prior.q), most, most).of_kernel(r)
            return log2(Decay(size, r).tail(terms))

        return min((with_ellipse(exact(r)) for r in _ELLIPSES), key=log_tail)


def _rounded_up(ar: Arithmetic, size: arb) -> Fraction:
    """Return a decimal of two digits that exceeds a positive size by the margin."""
    least = fraction(ar.export(size.abs_upper())) * _MARGIN
    unit = power_of_ten(decade(least) - 1)
    return math.ceil(least / unit) * unit
