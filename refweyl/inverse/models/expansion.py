"""An analytic answer to all the digits that the data have: one Chebyshev series, and perhaps pairs of poles.

Its Jacobian has the working precision, since float64 can't tell its higher terms apart. Each linear problem
is solved for every degree at once, and `degrees` takes the best.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from refweyl.direct.engine.collocation import Collocation
from refweyl.direct.engine.solver import ExactEquation
from refweyl.expressions.expression import X as VARIABLE
from refweyl.expressions.expression import combine, number
from refweyl.inverse.band import X
from refweyl.inverse.candidate import Candidate
from refweyl.inverse.check import MARGIN, Checker
from refweyl.inverse.choices.error import ErrorEstimate
from refweyl.inverse.forward import Linearisation, distances, kernels
from refweyl.inverse.models.degrees import Degrees, response_of
from refweyl.inverse.models.pieces import PiecesFit
from refweyl.inverse.models.poles import Rational, Shape
from refweyl.inverse.trial import Trial
from refweyl.inverse.units import UserUnits
from refweyl.numerics.arrays import FLOAT64, Array, Arrays, ExactArrays
from refweyl.numerics.guard import GUARD
from refweyl.numerics.least_squares import NestedLeastSquares


@dataclass(frozen=True)
class Expansion:
    """The Chebyshev `series` of q on [0, π], with `ends` h and H. H is infinite at a Dirichlet end.

    Each row of `pairs` has the α, β, centre and square of a pair of poles, whose shape is in `shapes`.
    """

    units: UserUnits
    series: Array
    pairs: Array
    ends: Array
    shapes: tuple[Shape, ...]

    @classmethod
    def of(cls, units: UserUnits, trial: Trial, fit: PiecesFit | None = None) -> "Expansion":
        """Return a trial of one piece, or else the rational `fit` that it comes from."""
        arrays, series, pairs, shapes = ExactArrays(units.ar), trial.q.series[0], [], []
        if fit is not None:
            layout = fit.layout
            assert isinstance(layout, Rational)
            series = fit.fixed.unknowns[layout.columns[0]] + fit.level_of_q * (
                np.arange(layout.degrees[0] + 1) == 0
            )
            for pair, own in zip(layout.pairs, layout.of_pairs(fit.fixed.unknowns), strict=True):
                pairs.append((*own * pair.scales, pair.centre, pair.square))
                shapes.append(pair.shape)
        ends = np.array(
            [units.ar.number(end) if end < math.inf else end for end in (trial.h, trial.H)], object
        )
        return cls(units, arrays.of(series), arrays.of(np.reshape(pairs, (-1, 4))), ends, tuple(shapes))

    @property
    def candidate(self) -> Candidate:
        """The problem, without errors."""
        units = self.units
        ((a, b, q),) = units.polynomial_pieces([self.series.tolist()])
        for pair, shape in zip(self.pairs, self.shapes, strict=True):
            alpha, beta, centre, square = units.decimals(
                pair.tolist(), units.ar.smallest([units.ar.one, abs(pair[0]) + abs(pair[1])])
            )
            first, second = shape.terms(combine, VARIABLE - centre, number(square))
            q += units.users_q(first * alpha + second * beta)
        h, right = self.ends
        return Candidate("smooth", ((a, b, q),), h, None if right == math.inf else right, None)

    def functions(self, arrays: Arrays, x: Array, terms: int) -> Array:
        """Return the derivatives of q at x, as columns: in the numbers of each pair, and in so many terms."""
        columns, t = [], arrays.plain(2 * x / arrays.pi - 1)
        for (alpha, beta, centre, square), shape in zip(arrays.of(self.pairs), self.shapes, strict=True):
            offset = arrays.plain(x - centre)
            columns += [
                *shape.terms(arrays.call, offset, square),
                *shape.rates(arrays, offset, square, alpha, beta),
            ]
        polynomials = [arrays.of(np.ones(len(x))), t]
        while len(polynomials) < terms:
            polynomials.append(arrays.plain(2 * t * polynomials[-1] - polynomials[-2]))
        return np.column_stack([*columns, *polynomials[:terms]])

    def effects(self, engine: Collocation, of_rows: Array) -> Array:
        """Return the derivative of each row in the series' value at each node, from its kernel."""
        return np.asarray(of_rows[0, :, :-2] * engine.cells.weights)


class _Choice(NamedTuple):
    """The next model, and the errors of this one."""

    following: Expansion
    error: ErrorEstimate
    is_final: bool
    """Whether the step between the two is small beside the error that it would leave."""


@dataclass(frozen=True)
class Extending:
    """A point of the iteration for an `expansion`. `near` has the rows with their indices.

    `log_error` is log₂ of a guess at its error.
    """

    checker: Checker
    expansion: Expansion
    near: Linearisation
    log_error: float
    dampings = (0,)

    @property
    def answer(self) -> Candidate:
        """The model, with its errors."""
        return replace(self.expansion.candidate, error=self._choice.error)

    @property
    def has_settled(self) -> bool:
        return self._choice.is_final

    def stepped(self, damping: float) -> Self | None:
        """A step is good if it halves the error."""
        ar, (expansion, error, _) = self.checker.ar, self._choice
        following = replace(self, expansion=expansion, log_error=error.log_size(ar))
        return following if following._choice.error.log_size(ar) <= error.log_size(ar) - 1 else None

    @cached_property
    def _choice(self) -> _Choice:
        """Solve the linear problem here.

        It takes three times the bits of the present error: two since a step may square that error, and one
        for the Jacobian's condition number, which is about its reciprocal.
        """
        checker, model, near = self.checker, self.expansion, self.near
        with checker.ar.at(min(GUARD.recovery + 64 - 3 * min(self.log_error, 0), checker.ar.bits)) as ar:
            problem = checker.units.standard_problem(checker.units.problem(checker.data, model.candidate))
            equation, rows = ExactEquation(ar, problem), checker.exact_rows_of(near)
            arrays = equation.arrays
            engine = Collocation(equation, near.rows.reach, arrays)
            found = checker.with_floors(distances(rows, engine))
            of_rows = kernels(rows, engine, found.lam, of_all=not problem.coefficients.is_standard)
            first = len(near.free_ends) + model.pairs.size
            functions = model.functions(arrays, engine.cells.x, max(len(rows) - first, len(model.series)))
            jacobian = np.hstack(
                [
                    of_rows[0][:, -2:][:, near.free_ends],
                    arrays.product(model.effects(engine, of_rows), functions),
                ]
            )
            noise = arrays.plain(arrays.hypot(found.sigma, found.size * ar.dyadic(1, GUARD.result - ar.bits)))
            with ar.extra(ar.bits):
                # The series' unknowns are its terms themselves, so that a lower degree drops the others.
                target = jacobian[:, first : first + len(model.series)] @ model.series - found.residual
                matrix = arrays.plain(jacobian[:, : len(rows)] / noise[:, None])
                return self._chosen(
                    NestedLeastSquares(ar, matrix.tolist(), arrays.plain(target / noise).tolist()), len(rows)
                )

    def _chosen(self, fits: NestedLeastSquares, count: int) -> _Choice:
        ar, model, free = fits.ar, self.expansion, self.near.free_ends
        first = len(free) + model.pairs.size
        on_grid = model.functions(FLOAT64, X, max(fits.rank - first, len(model.series)))
        degrees = Degrees(fits, response_of(free, on_grid), count, first)
        columns = degrees.columns
        solution = np.array(fits.solution(columns), object)
        step = np.concatenate([solution, [ar.zero] * (first + len(model.series) - columns)])
        step[first : first + len(model.series)] -= model.series
        log_step, log_left = degrees.log_curve(step.tolist()), degrees.log_errors

        ends = model.ends.copy()
        ends[free] += solution[: len(free)]
        pairs = ExactArrays(ar).plain(model.pairs + solution[len(free) : first].reshape(-1, 4))
        log_total = np.logaddexp2(log_left, log_step + math.log2(MARGIN))
        # The error beside a pole is as narrow as the rows see.
        half_waves = count if model.shapes else columns
        return _Choice(
            replace(model, series=solution[first:], pairs=pairs, ends=ends),
            degrees.estimate(log_total, half_waves),
            degrees.is_final(log_step),
        )
