"""Data for the inverse problem, made by the direct solver and rounded as a file would hold them."""

from fractions import Fraction

import mpmath

from refweyl.direct.sharing import sharing
from refweyl.direct.spectrum import eigenvalues
from refweyl.direct.weyl import weyl
from refweyl.errors import BadInput, DigitsNotReached
from refweyl.expressions.convert import Exacts, exact_list, fraction
from refweyl.expressions.evaluate import value
from refweyl.expressions.expression import IMAGINARY_UNIT, ZERO, Expression, number
from refweyl.expressions.parser import decimal_fraction
from refweyl.limits import MAX_DIGITS, MAX_ROWS, MIN_DIGITS, require_count
from refweyl.model.data import Sample, WeylData, seen_from
from refweyl.model.ends import (
    CONSTANT_AT,
    DIRICHLET,
    LEFT,
    require_data_end,
)
from refweyl.model.problem import Problem
from refweyl.model.rounding import UNIFORM_SIGMA, decade
from refweyl.numerics.arithmetic import bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.digits import decimal
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.numbers import MpNumber


def two_spectra(
    problem: Problem, pairs: int, *, data_end: str = LEFT, digits: int = 30, backend: str | None = None
) -> WeylData:
    """The first `pairs` poles λ_n and zeros ν_n of M, rounded to `digits`, which may be as few as 1.

    ν_n are the eigenvalues with a Dirichlet condition at `data_end`, "left" or "right".

    >>> [sample.z for sample in two_spectra(Problem(0), 2, digits=6).samples]
    ['0', '1/4', '1', '9/4']
    """
    problem = with_weyl_function(problem, data_end)
    indices = range(require_count("pairs", pairs, 1, MAX_ROWS // 2))
    with sharing():
        poles, zeros = (
            eigenvalues(member, indices, digits=computed_digits(digits), backend=backend)
            for member in (problem, problem.replace(left=DIRICHLET))
        )
    samples = []
    for pair in zip(poles, zeros, strict=True):
        for eigenvalue, weyl_value in zip(pair, (None, ZERO), strict=True):
            z, sigma = rounded(eigenvalue, digits)
            samples.append(Sample(z, weyl_value, sigma_z=sigma))
    return data_of(problem, samples, digits, data_end)


def sample(
    problem: Problem, points: Exacts, *, data_end: str = LEFT, digits: int = 30, backend: str | None = None
) -> WeylData:
    """M at real or complex points. Each point is first rounded to `digits`, and is then taken as exact.

    With `data_end="right"` it is the M of the mirror image.

    >>> sample(Problem(0), [-1], digits=6).samples[0].weyl
    '-1.00374'
    """
    problem, computed = with_weyl_function(problem, data_end), computed_digits(digits)
    with working(bits_for(computed + 10), backend) as ar:
        written = [_decimal(ar.export(value(ar, point)), computed) for point in exact_list(points)]
    samples = []
    for z, found in zip(written, weyl(problem, written, digits=computed, backend=backend), strict=True):
        if mpmath.isinf(found.value):
            samples.append(Sample(z, None))
        else:
            weyl_value, sigma = rounded(found, digits)
            samples.append(Sample(z, weyl_value, sigma_weyl=sigma))
    return data_of(problem, samples, digits, data_end)


def with_weyl_function(problem: Problem, data_end: str) -> Problem:
    """The problem with the data's end on the left. M needs a finite constant there."""
    seen, end = seen_from(data_end, problem), require_data_end(data_end)
    if seen.left_end == DIRICHLET:
        raise BadInput(
            f"M needs a finite {CONSTANT_AT[end]}; give the {end} end a number, or use the function m"
        )
    return seen


def rounded(found: Estimate, digits: int) -> tuple[Expression, Fraction]:
    """A result as a decimal of `digits` significant digits, and the standard uncertainty of that."""
    if not found.value:
        return ZERO, fraction(found.error)
    if mpmath.isinf(found.error):
        raise DigitsNotReached(
            "a value of the data is not determined at all; move its point, or define q exactly"
        )
    larger = max(
        abs(decimal_fraction(decimal(part, digits))) for part in (found.value.real, found.value.imag)
    )
    rounding = UNIFORM_SIGMA * Fraction(10) ** (decade(larger) + 1 - digits)
    if (error := fraction(found.error)) <= rounding:
        return _decimal(found.value, digits), rounding
    # The problem is not known to so many digits. One more is kept, so that this rounding adds little.
    return _decimal(found.value, min(digits, max(1, decade(larger) + 2 - decade(error)))), error


def _decimal(value: MpNumber, digits: int) -> Expression:
    real, imaginary = (number(decimal_fraction(decimal(part, digits))) for part in (value.real, value.imag))
    return real + imaginary * IMAGINARY_UNIT


def computed_digits(digits: int) -> int:
    """The digits to compute, for data that are then rounded to `digits`."""
    return max(require_count("digits", digits, 1, MAX_DIGITS), MIN_DIGITS)


def accuracy_of(digits: int, problem: Problem) -> str:
    """The accuracy of such data, in words."""
    return "the error of a sampled curve" if problem.is_sampled else f"{digits} significant digits"


def data_of(seen: Problem, samples: list[Sample], digits: int, data_end: str) -> WeylData:
    """Rounded samples, with what a file would say of their problem, which is `seen` from the data's end."""
    accuracy, side = accuracy_of(digits, seen), require_data_end(data_end)
    is_dirichlet = seen.right_end == DIRICHLET
    return WeylData(tuple(samples), seen.interval, is_dirichlet, accuracy=accuracy, data_end=side)
