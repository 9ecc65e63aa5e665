"""A model of -(p y')' + q y = λ w y, fitted to data: the answer, with its break points and its errors."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from refweyl.errors import BadInput, DigitsNotReached
from refweyl.expressions.breaks import AnalyticPiece, Breaks
from refweyl.expressions.derivative import derivative
from refweyl.expressions.evaluate import value
from refweyl.expressions.expression import Expression
from refweyl.inverse.candidate import Candidate, FoundBreak
from refweyl.inverse.choices.error import ErrorEstimate
from refweyl.inverse.choices.grid import GRID, Floats
from refweyl.inverse.options import Model
from refweyl.inverse.refine import causes
from refweyl.inverse.refine.band import SIGMAS
from refweyl.inverse.refine.distances import misfit_of
from refweyl.inverse.refine.general_fit import GeneralFit
from refweyl.inverse.refine.parameters import HIGHEST_ORDER, PARAMETER_SIGMAS, solved
from refweyl.inverse.refine.rows import rows_of
from refweyl.inverse.units import UserUnits
from refweyl.inverse.verified import Verified
from refweyl.model.data import WeylData
from refweyl.model.normal_form import Coefficients
from refweyl.model.problem import Problem
from refweyl.model.result import Nearby
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.numbers import Plain, Scalar


class GeneralAnswer(NamedTuple):
    """The answer for q, h and H, and what a `Recovery` holds of p and w."""

    verified: Verified
    coefficients: Coefficients
    nearby: Nearby


def by_general_model(units: UserUnits, data: WeylData, model: Model) -> GeneralAnswer:
    """With the data's end on the left. `units` must have no shift."""
    ar, fit = units.ar, GeneralFit(units.ar, data, model)
    point = fit.best(units.digits)
    at, names = fit.linear(point, fit.slopes(point)), fit.names
    step = solved(at.derivatives, at.residuals, np.ones(len(at.residuals)), names, float(1 / at.largest))
    unit, scales, problem = at.unit * at.largest, fit.scales(point.values), fit.problem(point.values)

    def errors(sigmas: float) -> dict[str, Scalar]:
        shares = step.errors(np.eye(len(names)), sigmas).tolist()
        return {name: unit * ar.number(e) * s for name, e, s in zip(names, shares, scales, strict=True)}

    values, of_parameters, of_ends = (
        dict(zip(names, point.values, strict=True)),
        errors(PARAMETER_SIGMAS),
        errors(SIGMAS),
    )
    nearby = [
        (
            fit.problem(fit.moved(point.values, shares, unit)),
            fit.problem(fit.moved(point.values, -shares, unit)),
        )
        for shares in (*(SIGMAS * step.spread.T), step.changes)
    ]
    in_h, in_right = (float(of_ends.get(name, ar.zero) * units.stretch / unit) for name in "hH")
    candidate = Candidate(
        "model",
        ((*data.interval, problem.q),),
        values.get("h", ar.zero) * units.stretch,
        None if problem.right is None else value(ar, problem.right) * units.stretch,
        ErrorEstimate(unit, _errors_of_q(ar, problem, nearby, unit / units.stretch**2), in_h, in_right),
        _breaks(units, problem, nearby),
        {
            name: Estimate(ar.export(values[name]), ar.export(of_parameters[name]), units.digits)
            for name in model.guess
        },
    )
    misfit = misfit_of(ar, point.samples, rows_of(point.samples), point.distances)
    notes = causes.of_formula(misfit, len(point.distances), len(names))
    return GeneralAnswer(
        Verified(candidate, misfit, data, tuple(notes)),
        problem.coefficients,
        tuple((above.coefficients, below.coefficients) for above, below in nearby),
    )


def _errors_of_q(
    ar: Arithmetic, problem: Problem, nearby: Sequence[tuple[Problem, Problem]], unit: Scalar
) -> Floats:
    """On the grid. Where a jump passes a place, the other side's change is taken."""
    if all(above.q == problem.q for above, _ in nearby):
        return np.zeros(len(GRID))
    a, b = (value(ar, end) for end in problem.interval)

    def change(other: Problem, t: float) -> float:
        with suppress(BadInput):  # Where q has no value, it has no error.
            return abs(float(value(ar, other.q - problem.q, x=a + (b - a) * ar.number(t)).real / unit))
        return 0.0

    changes = [[min(change(one, t) for one in pair) for pair in nearby] for t in ((GRID + 1) / 2).tolist()]
    found: Floats = np.linalg.norm(changes, axis=1)
    return found


def _breaks(
    units: UserUnits, problem: Problem, nearby: Sequence[tuple[Problem, Problem]]
) -> tuple[FoundBreak, ...]:
    """The places at which a low derivative of q, p or w jumps, on [0, π]."""
    ar, pieces = units.ar, _pieces(units.ar, problem)
    length, found = pieces[-1].end - pieces[0].start, []
    others = [[_places(ar, one) for one in pair] for pair in nearby]
    for before, after in pairwise(pieces):
        x = after.start
        sides = ((before.formula, after.formula), (before.p, after.p), (before.w, after.w))
        order = min(_order(ar, left, right, x, length) for left, right in sides)
        if order > HIGHEST_ORDER:
            continue
        moves = [
            ar.largest([ar.smallest([length, *(abs(place - x) for place in places)]) for places in pair])
            for pair in others
        ]
        height = 0.0
        with suppress(BadInput):
            height = abs(float(value(ar, after.formula - before.formula, x=x) * units.stretch**2))
        error = ar.call("sqrt", ar.dot(moves, moves))
        found.append(FoundBreak((x - pieces[0].start) / units.stretch, error / units.stretch, order, height))
    return tuple(found)


def _pieces(ar: Arithmetic, problem: Problem) -> Sequence[AnalyticPiece]:
    return Breaks(ar, problem.q, problem.a, problem.b, problem.p, problem.w).pieces()


def _places(ar: Arithmetic, problem: Problem) -> list[Plain]:
    """There are none if the errors are so large that this is no problem any more."""
    with suppress(BadInput, DigitsNotReached):
        return [piece.start for piece in _pieces(ar, problem)[1:]]
    return []


def _order(ar: Arithmetic, left: Expression, right: Expression, x: Scalar, length: Scalar) -> int:
    """Of the lowest derivative in which two formulas differ at x, or which one of them lacks."""
    rounding = ar.dyadic(1, -ar.bits // 2)
    for order in range(HIGHEST_ORDER + 1):
        try:
            first, second = (value(ar, one, x=x) for one in (left, right))
            left, right = derivative(left), derivative(right)
            slopes = sum((abs(value(ar, one, x=x)) for one in (left, right)), ar.zero)
        except BadInput:
            return order
        if ar.less(rounding * (abs(first) + abs(second) + slopes * length), abs(first - second)):
            return order
    return HIGHEST_ORDER + 1
