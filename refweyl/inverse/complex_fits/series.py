"""The paper's series for a complex problem, with the exact kernel."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from refweyl.expressions.evaluate import approximately, value
from refweyl.expressions.expression import IMAGINARY_UNIT, ZERO, Expression
from refweyl.inverse.choices.sizes import solve_to_tolerance
from refweyl.inverse.complex_fits.expansion import MOST_TERMS, fitted, series_response
from refweyl.inverse.complex_fits.forward import Smooth, known_ends
from refweyl.inverse.fit import NO_PROBLEM
from refweyl.inverse.models.degrees import log_mean
from refweyl.inverse.steps.characteristic import CharacteristicSeries, constants
from refweyl.inverse.steps.left_constant import left_functional
from refweyl.inverse.steps.system import complex_equation, conditions, stretch
from refweyl.model.data import WeylData
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.arrays import ExactArrays

_LOG_ROUGH, _LOG_FINE = -10, -40
"""The tolerances of the series that finds the shift, and of the last. The refinement does the rest."""


class Start(NamedTuple):
    """A problem whose q is lowered by `shift`, which is about its mean; and log₂ of about its error."""

    log_error: float
    problem: Smooth
    shift: Expression


def by_series(ar: Arithmetic, data: WeylData, digits: int) -> Start:
    """Return the series' answer. The mean of q that a rough fit finds is the shift of the next."""
    lowest = _whole(approximately(data.samples[0].z * stretch(data) ** 2))
    rough = min(
        (_at_shift(ar, data, shift, digits, len(data) // 2, _LOG_ROUGH) for shift in (ZERO, lowest)),
        key=lambda one: one.log_error,
    )
    return min(
        rough, _at_shift(ar, data, rough.shift, digits, len(data), _LOG_FINE), key=lambda one: one.log_error
    )


def _whole(z: complex) -> Expression:
    return round(z.real) + round(z.imag) * IMAGINARY_UNIT


def _at_shift(
    ar: Arithmetic, data: WeylData, shift: Expression, digits: int, terms: int, log_tolerance: int
) -> Start:
    """If the series has no answer of any use, q is the constant `shift`."""
    arrays, terms, rows = ExactArrays(ar), min(terms, MOST_TERMS), []
    least, extra, known = ar.number(10) ** -digits, constants(data.far_end), known_ends(ar, data)
    for one in conditions(ar, data, shift):
        (row, right), scale = complex_equation(ar, one, terms, data.far_end)
        rho = ar.call("sqrt", 1 + abs(one.z))
        share = least + one.sigma_z * ar.pi / rho + one.sigmas[0] / (abs(one.of_values[0]) + 1 / rho)
        rows.append([entry / (scale * share) for entry in (*row, right)])
    if known[0] is not None:
        rows.append(
            [entry / least for entry in (*left_functional(ar, terms + extra, data.far_end), known[0])]
        )

    system, log_error, series, ends = (
        arrays.plain(np.array(rows, object)),
        math.inf,
        arrays.of([0j]),
        [ar.zero] * 2,
    )
    with suppress(*NO_PROBLEM):
        degrees, unknowns = fitted(
            ar, system[:, :-1], system[:, -1], series_response([], terms + extra), extra
        )
        tolerance = math.floor(min(max(log_mean(degrees.log_errors), log_tolerance), _LOG_ROUGH))
        solved = solve_to_tolerance(ar, CharacteristicSeries(unknowns, data.far_end), tolerance)
        log_error, series = log_mean(degrees.log_errors), arrays.of(solved.q)
        ends = list(arrays.of([solved.h, 0 if solved.H is None else solved.H]))
    mean = _whole(sum(complex(c) / (1 - n * n) for n, c in enumerate(series) if n % 2 == 0))
    series[0] -= value(ar, mean)
    h, right = (own if given is None else given for own, given in zip(ends, known, strict=True))
    return Start(log_error, Smooth(arrays, series, h, right), _whole(complex(shift + mean)))
