"""The user's own formulas for q, p and w: the Jacobian in their parameters, and the errors of a fit."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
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
from refweyl.expressions.on_arrays import floats_at, values_at
from refweyl.inverse.band import SIGMAS, X
from refweyl.inverse.candidate import Candidate, FoundBreak
from refweyl.inverse.choices.error import ErrorEstimate
from refweyl.inverse.fit import ParameterStep
from refweyl.inverse.forward import Linearisation
from refweyl.inverse.least_squares import PARAMETER_SIGMAS, LinearFit
from refweyl.inverse.options import Model
from refweyl.inverse.resolving import trial_of_pieces
from refweyl.inverse.trial import Trial
from refweyl.inverse.units import UserUnits
from refweyl.model.data import WeylData
from refweyl.model.ends import DIRICHLET, Robin
from refweyl.model.family import Family, rates_of_break
from refweyl.model.normal_form import Coefficients
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.arrays import FLOAT64, Array, Floats
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.numbers import Plain, Scalar

_HIGHEST_ORDER = 3
"""A break in a higher derivative is not reported."""


class _Break(NamedTuple):
    """A break point on [0, π], the pieces beside it, and its derivatives in the parameters for each of q, p
    and w.
    """

    x: Plain
    before: AnalyticPiece
    after: AnalyticPiece
    rates: list[list[Plain]]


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
            Robin(Expression(name) if end is None else end * units.of_weyl) for name, end in given.items()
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
        ar, formulas = self.units.ar, self.family.coefficients
        return [
            _Break(
                after.start,
                before,
                after,
                [rates_of_break(ar, one, after.start, self._exact) for one in formulas],
            )
            for before, after in pairwise(self._pieces)
        ]

    @cached_property
    def _rates(self) -> list[Coefficients]:
        """The derivatives of q, 1/p and w in each parameter."""
        found = (self.family.rates(name).with_values(self._exact) for name in self.values)
        return [one._replace(p=-one.p / self.problem.coefficients.p**2) for one in found]

    @cached_property
    def trial(self) -> Trial:
        """The problem in float64. It has p and w if the family has, whatever their values here."""
        rates = [rate for one in self._rates for rate in one if rate.mentions("x")]
        found = trial_of_pieces(self.units.ar, self.problem, self._pieces, rates)
        return replace(found, compliance_and_weight=None) if self.family.coefficients.is_standard else found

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
        ar, arrays, inside, columns = self.units.ar, cells.arrays, kernels[:, :, :-2], []
        at_nodes = partial(floats_at, ar) if arrays is FLOAT64 else partial(values_at, arrays)
        for name, rates in zip(self.values, self._rates, strict=True):
            of_ends = arrays.of([int(one == Expression(name)) for one in self.family.constants])
            pairs = (pair for pair in zip(inside, rates, strict=False) if pair[1] != ZERO)
            terms = (kernel @ (at_nodes(rate, cells.x) * cells.weights) for kernel, rate in pairs)
            columns.append(sum(terms, kernels[0, :, -2:] @ of_ends))
        found = np.column_stack(columns)
        for one in self._breaks:
            moves = arrays.of(one.rates) * arrays.of(_jumps(ar, one))[:, None]
            found += cells.at(inside, arrays.of([one.x]))[..., 0].T @ moves[: len(kernels)]
        return found

    def response(self) -> Floats:
        """Return the derivatives of q on the grid, h and H. Where q has no value, it has no error."""
        columns = []
        for name, (of_q, _, of_w) in zip(self.values, self._rates, strict=True):
            on_grid = floats_at(self.units.ar, of_q + of_w * self.units.shift, X)
            columns.append([*np.where(np.isfinite(on_grid), on_grid, 0), name == "h", name == "H"])
        return np.array(columns).T

    def step(self, at: Linearisation, log_unit: int = 0) -> ParameterStep["Formula"]:
        """Return the least-squares correction of the parameters."""
        jacobian = self.jacobian(at.cells, at.kernels)
        if not np.isfinite(jacobian).all():
            raise OutOfRange
        fit = LinearFit(jacobian, at.residual, at.noise)

        def taken(damping: float) -> Formula:
            changes = fit.changes(damping)
            for x, before, after, rates in self._breaks:  # The linear model of a move ends with its pieces.
                moves = np.ldexp(FLOAT64.of(rates) @ changes, log_unit)
                if moves.min() < float(before.start - x) or moves.max() > float(after.end - x):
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
                error, (of_q, _, of_w) = (
                    float(fit.errors(FLOAT64.of(one.rates), SIGMAS).max()),
                    _jumps(ar, one),
                )
                height = abs(float(of_q + of_w * ar.number(self.units.shift)))
                breaks.append(FoundBreak(one.x, unit * ar.number(error), order, height, ar.zero))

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
        try:
            values = [[value(ar, formula, x=one.x) for formula in pair] for pair in sides]
        except BadInput:
            return order
        if any(ar.less(rounding * (abs(left) + abs(right) + 1), abs(left - right)) for left, right in values):
            return order
        sides = [(derivative(left), derivative(right)) for left, right in sides]
    return _HIGHEST_ORDER + 1
