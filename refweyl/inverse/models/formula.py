"""The user's own formulas for q, p and w: the Jacobian in their parameters, and the errors of a fit."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from refweyl.direct.engine import OutOfRange
from refweyl.direct.engine.cells import Cells
from refweyl.errors import BadInput
from refweyl.expressions.breaks import AnalyticPiece, Breaks
from refweyl.expressions.convert import exact
from refweyl.expressions.derivative import derivative
from refweyl.expressions.evaluate import value
from refweyl.expressions.expression import ZERO, Expression
from refweyl.expressions.on_arrays import values_at
from refweyl.inverse.band import SIGMAS, X
from refweyl.inverse.candidate import Candidate, FoundBreak
from refweyl.inverse.choices.error import ErrorEstimate
from refweyl.inverse.fit import ParameterStep
from refweyl.inverse.forward import Linearisation
from refweyl.inverse.least_squares import PARAMETER_SIGMAS, LinearFit
from refweyl.inverse.options import Model
from refweyl.inverse.trial import Trial
from refweyl.inverse.units import UserUnits
from refweyl.model.data import WeylData
from refweyl.model.ends import DIRICHLET, Robin
from refweyl.model.family import Family
from refweyl.model.normal_form import Coefficients
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.arrays import FLOAT64, Array, Floats
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.numbers import Plain, Scalar

_HIGHEST_ORDER = 3
"""A break in a higher derivative is not reported."""


class _Break(NamedTuple):
    """A break point on [0, π], the pieces beside it, and its derivative in each parameter."""

    x: Plain
    before: AnalyticPiece
    after: AnalyticPiece
    rates: list[Plain]


@dataclass(frozen=True)
class Formula:
    """The user's `model` as a `family` on [0, π], and the `values` of its parameters.

    Those of h and H that the data don't give are the last parameters.
    """

    units: UserUnits
    model: Model
    family: Family
    values: Mapping[str, Scalar]

    @classmethod
    def of(cls, units: UserUnits, data: WeylData, model: Model) -> "Formula":
        """Return the model at its guess. The unknown ends start as Neumann ends."""
        given = {"h": data.left, "H": data.right}
        left, right = (
            Robin(Expression(name) if end is None else end * units.length) for name, end in given.items()
        )
        standard = units.standard(model.coefficients), units.STANDARD_INTERVAL
        family = Family(*standard, left, DIRICHLET if data.far_end == DIRICHLET else right)
        guess = {**model.guess, **{name: ZERO for name in given if family.mentions(name)}}
        return cls(units, model, family, {name: value(units.ar, x) for name, x in guess.items()})

    @cached_property
    def _exact(self) -> dict[str, Expression]:
        return {name: exact(self.units.ar.export(x)) for name, x in self.values.items()}

    @cached_property
    def problem(self) -> Problem:
        """The problem on [0, π]."""
        return self.family.at(self._exact)

    @cached_property
    def _pieces(self) -> list[AnalyticPiece]:
        q, p, w = self.problem.coefficients
        return Breaks(self.units.ar, q, *self.family.interval, p, w, trusts_signs=True).pieces()

    @cached_property
    def _breaks(self) -> list[_Break]:
        return [
            _Break(
                after.start,
                before,
                after,
                self.family.rates_of_break(self.units.ar, after.start, self._exact),
            )
            for before, after in pairwise(self._pieces)
        ]

    @cached_property
    def trial(self) -> Trial:
        """The problem in float64. It has p and w if the family has, whatever their values here."""
        found = Trial.of_pieces(self.problem, self._pieces)
        return replace(found, others=None) if self.family.coefficients.is_standard else found

    @property
    def candidate(self) -> Candidate:
        """The problem, without errors."""
        h, right = (value(self.units.ar, one.substitute(self._exact)) for one in self.family.constants)
        q, p, w = self.model.coefficients.with_values(self._exact)
        far_end = None if self.family.right == DIRICHLET else right
        return Candidate("model", ((*self.units.interval, q),), h, far_end, None, p=p, w=w)

    @property
    def sizes(self) -> Floats:
        """The scale of each parameter: its value or its guess, whichever is larger. That of an end is 1."""
        guesses = self.model.guess
        return np.array(
            [
                (name in guesses and max(abs(float(x)), abs(float(guesses[name])))) or 1.0
                for name, x in self.values.items()
            ]
        )

    def moved(self, changes: Floats, log_unit: int = 0) -> "Formula":
        """Return the formula with its parameters changed by these multiples of 2^log_unit."""
        ar, unit = self.units.ar, self.units.ar.dyadic(1, log_unit)
        pairs = zip(self.values.items(), changes.tolist(), strict=True)
        return replace(
            self, values={name: ar.plain(x + unit * ar.number(change)) for (name, x), change in pairs}
        )

    def jacobian(self, cells: Cells, kernels: Array) -> Array:
        """Return the derivative of each row in each parameter, from the `kernels` of the forward map.

        A break point that moves by δ puts the formulas on its left in the place of the others, over a length
        δ.
        """
        arrays, inside, columns = cells.arrays, kernels[:, :, :-2], []
        p = self.problem.coefficients.p
        for name in self.values:
            of_q, of_p, of_w = self.family.rates(name).with_values(self._exact)
            rates = zip(inside, (of_q, -of_p / p**2, of_w), strict=False)
            of_ends = arrays.of([int(one == Expression(name)) for one in self.family.constants])
            terms = (
                kernel @ (values_at(arrays, rate, cells.x) * cells.weights)
                for kernel, rate in rates
                if rate != ZERO
            )
            columns.append(sum(terms, kernels[0, :, -2:] @ of_ends))
        found = np.column_stack(columns)
        for one in self._breaks:
            jumps = arrays.of(_jumps(self.units.ar, one)[: len(kernels)])
            found += np.outer(jumps @ cells.at(inside, arrays.of([one.x]))[..., 0], arrays.of(one.rates))
        return found

    def response(self) -> Floats:
        """Return the derivatives of q on the grid, h and H. Where q has no value, it has no error."""
        columns = []
        for name in self.values:
            of_q, _, of_w = self.family.rates(name).with_values(self._exact)
            with np.errstate(all="ignore"):
                on_grid = values_at(FLOAT64, of_q + of_w * self.units.shift, X)
            columns.append([*np.where(np.isfinite(on_grid), on_grid, 0), name == "h", name == "H"])
        return np.array(columns).T

    def step(self, at: Linearisation, log_unit: int = 0) -> ParameterStep["Formula"]:
        """Return the least-squares step.

        A linear model of a break's move holds only within its two pieces.
        """
        with np.errstate(all="ignore"):
            jacobian = self.jacobian(at.cells, at.kernels)
        if not np.isfinite(jacobian).all():
            raise OutOfRange
        fit = LinearFit(jacobian, at.residual, at.noise)

        def taken(damping: float) -> Formula:
            changes = fit.changes(damping)
            for x, before, after, rates in self._breaks:
                if (
                    not float(before.start - x)
                    <= np.ldexp(FLOAT64.of(rates) @ changes, log_unit)
                    <= float(after.end - x)
                ):
                    raise OutOfRange
            return self.moved(changes, log_unit)

        return ParameterStep(jacobian @ fit.changes(), taken, lambda: self._with_errors(fit, log_unit))

    def _with_errors(self, fit: LinearFit, log_unit: int) -> Candidate:
        ar, unit = self.units.ar, self.units.ar.dyadic(1, log_unit)
        fit.require_determined(list(self.values))
        *in_q, in_h, in_right = fit.errors(self.response(), SIGMAS)
        of_parameters = fit.errors(np.eye(len(self.values)), PARAMETER_SIGMAS).tolist()
        breaks = []
        for one in self._breaks:
            if (order := _order(ar, one)) <= _HIGHEST_ORDER:
                (error,), (of_q, _, of_w) = (
                    fit.errors(FLOAT64.of([one.rates]), SIGMAS).tolist(),
                    _jumps(ar, one),
                )
                height = abs(float(of_q + of_w * ar.number(self.units.shift)))
                breaks.append(FoundBreak(one.x, unit * ar.number(error), order, height))

        def coefficients(changes: Floats) -> Coefficients:
            return self.model.coefficients.with_values(self.moved(changes, log_unit)._exact)

        directions = (
            () if self.model.coefficients.is_standard else (*(SIGMAS * fit.spread().T), fit.changes())
        )
        return replace(
            self.candidate,
            error=ErrorEstimate(unit, np.array(in_q), in_h, in_right),
            breaks=tuple(breaks),
            parameters={
                name: Estimate(
                    ar.export(self.values[name]), ar.export(unit * ar.number(error)), self.units.digits
                )
                for name, error in zip(self.model.guess, of_parameters, strict=False)
            },
            nearby=tuple((coefficients(one), coefficients(-one)) for one in directions),
        )


def _sides(one: _Break) -> list[tuple[Expression, Expression]]:
    """The formulas for q, 1/p and w, on the left and on the right."""
    return list(
        zip(*((piece.formula, 1 / piece.p, piece.w) for piece in (one.before, one.after)), strict=True)
    )


def _jumps(ar: Arithmetic, one: _Break) -> list[Plain]:
    """By how much q, 1/p and w fall. One that has no value there counts as continuous."""
    found = [ar.zero] * 3
    for k, (left, right) in enumerate(_sides(one)):
        with suppress(BadInput):
            found[k] = value(ar, left - right, x=one.x).real
    return found


def _order(ar: Arithmetic, one: _Break) -> int:
    """The lowest derivative in which the two sides differ, or which one of them lacks."""
    rounding, sides = ar.dyadic(1, -ar.bits // 2), _sides(one)
    for order in range(_HIGHEST_ORDER + 1):
        following = [(derivative(left), derivative(right)) for left, right in sides]
        try:
            for pair, slopes in zip(sides, following, strict=True):
                first, second, *others = (value(ar, formula, x=one.x) for formula in (*pair, *slopes))
                if ar.less(rounding * sum(map(abs, others), abs(first) + abs(second)), abs(first - second)):
                    return order
        except BadInput:
            return order
        sides = following
    return _HIGHEST_ORDER + 1
