"""Strings, u'' + λ w u = 0, and impedances, (a²u')' + λ a² u = 0, from their data and with no formula.

The logarithm of w, which is a² for an impedance, is a Chebyshev series in the user's own x. So w is positive,
and the travel time is never needed. A few low degrees are fitted in float64 as a formula. The iteration of
`models.expansion` then chooses the degree and estimates the error, at the working precision.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from refweyl.direct.engine.collocation import Collocation
from refweyl.errors import DigitsNotReached, Undetermined
from refweyl.expressions.expression import ONE, ZERO, Expression, combine, total
from refweyl.inverse.candidate import Candidate
from refweyl.inverse.check import Checker
from refweyl.inverse.fit import ALWAYS_SAFE, NO_PROBLEM, gauss_newton
from refweyl.inverse.forward import Linearisation, linearise, nearest_indices
from refweyl.inverse.models.expansion import Expansion, Extending
from refweyl.inverse.models.formula import Formula
from refweyl.inverse.observations import is_beyond_noise, working_noise
from refweyl.inverse.options import Model
from refweyl.inverse.rows import DataRows, counted
from refweyl.inverse.search.guesses import FormulaFit
from refweyl.inverse.trial import Trial
from refweyl.inverse.units import UserUnits
from refweyl.inverse.verified import Verified
from refweyl.model.assembly import has_dirichlet_data_end
from refweyl.model.data import WeylData
from refweyl.model.normal_form import Coefficients
from refweyl.model.potentials import chebyshev_series
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.arrays import Array, Arrays, ExactArrays
from refweyl.numerics.numbers import Scalar

_TERMS = (1, 3, 5, 8, 12)
"""Each fit in float64 starts from the one before. More terms are too ill-conditioned for it."""
_LEAST_ROWS = 8
"""Fewer leave none over to test a fit of a few terms and the ends."""
_LOG_START = -16
"""log₂ of a guess at the error of the last of those fits. It only sets the precision of the first step."""
_LARGEST_ERROR = math.log(2)
"""An answer that may miss w by more than a factor of 2 is too far off for its linearised error to hold."""
_CAUTION = 3
"""A step in w that hides in the noise was measured to leave up to 2.3 times the error of a smooth w."""
_FREE_END = (
    "the data don't tell the constant at their end, so that end is taken to be free; if it is not, give it"
)


@dataclass(frozen=True)
class Logarithm(Expansion):
    """The `series` is that of log(w/`density`). An impedance has p = w, and terms that vanish at x = 0."""

    density: Fraction
    is_impedance: bool

    def coefficients(self, terms: list[Expression]) -> Coefficients:
        """Return q, p and w in the user's units, for numbers or names as the terms."""
        if self.is_impedance:
            terms = [total([c * (-1) ** k for k, c in enumerate(terms)]), *terms]
        t = chebyshev_series([Fraction(0), Fraction(1)], *self.units.interval).operands[0]
        if any(one.mentions("c0") for one in terms):  # The terms of a series can't hold parameters.
            units = ([Fraction(j == k) for j in range(k + 2)] for k in range(len(terms)))
            parts = zip(terms, units, strict=True)
            series = total([c * chebyshev_series(one, *self.units.interval) for c, one in parts])
        else:
            series = combine("chebyshev", t, *terms, ZERO)
        w = combine("exp", series) * self.density
        return Coefficients(ZERO, w if self.is_impedance else ONE, w)

    @property
    def candidate(self) -> Candidate:
        terms = self.units.decimals(self.series.tolist(), self.units.ar.one)
        (q, p, w), (h, right) = self.coefficients([ZERO + c for c in terms]), self.ends
        pieces = ((*self.units.interval, q),)
        return Candidate("smooth", pieces, h, None if right == math.inf else right, None, p=p, w=w)

    def functions(self, arrays: Arrays, x: Array, terms: int) -> Array:
        if not self.is_impedance:
            return super().functions(arrays, x, terms)
        return np.asarray(
            super().functions(arrays, x, terms + 1)[:, 1:] + arrays.of((-1) ** np.arange(terms))
        )

    def effects(self, engine: Collocation, of_rows: Array) -> Array:
        of_compliance, of_w = of_rows[1:, :, :-2]
        found = of_w * engine.w - of_compliance / engine.w if self.is_impedance else of_w * engine.w
        return np.asarray(found * engine.cells.weights)


def by_form(ar: Arithmetic, data: WeylData, form: str, digits: int) -> tuple[UserUnits, Verified]:
    """Return the answer, whose error in q stands for that in log w, and its units.

    Raises `DigitsNotReached` if that error is too large to be trusted.
    """
    is_impedance = form == "impedance"
    data, notes = _with_known_end(data, is_impedance)
    density = Fraction(1) if is_impedance else _typical_density(ar, data)
    units = UserUnits(ar, data.interval, Fraction(0), digits, density=density)
    checker, arrays = Checker(units, data), ExactArrays(ar)
    rows = checker.rows.with_stated_indices(data.samples)
    if len(rows) < _LEAST_ROWS:
        raise Undetermined(f"this form needs {_LEAST_ROWS} numbers or more; give more data, or a formula")
    none = arrays.of(np.zeros((0, 4)))
    uniform = Logarithm(units, none, none, none, (), density, is_impedance)
    for has_count in (True, False):
        with suppress(*NO_PROBLEM):
            start, at = _in_float64(uniform, data, rows, has_count)
            if is_beyond_noise(at) and at.size(at.residual) > ALWAYS_SAFE:
                continue  # Exact steps from so far off are slow, and lead nowhere.
            last = gauss_newton(Extending(checker, start, at, _LOG_START))
            found = last.answer
            assert found.error
            error = replace(found.error, unit=found.error.unit * _CAUTION)
            if float(error.unit) * error.q.max() < _LARGEST_ERROR:
                check = checker(units.problem(data, found), at.log_resolved, at)
                return units, Verified(
                    replace(found, error=error), check.misfit, data, notes, check.resolution
                )
    raise DigitsNotReached(
        f"no smooth {form} was found to within a factor of 2. It may vary too fast for so few data; or else "
        "check the interval and the ends. For layers, fit a formula, as in --w 'a if x < c else b'"
    )


def _with_known_end(data: WeylData, is_impedance: bool) -> tuple[WeylData, tuple[str, ...]]:
    """Each solution at λ = 0 without a zero gives a medium with the same spectra, but with other ends.

    So the constant of one end must be known, unless the data also tell a string's density at their end.
    """
    if data.right is None and is_impedance and has_dirichlet_data_end(data):
        raise Undetermined(
            "many impedances have these data at a Dirichlet end; give the other end's constant"
        )
    has_scale = any(one.weyl not in (None, ZERO) or one.alpha is not None for one in data.samples)
    if data.left is not None or data.right is not None or (has_scale and not is_impedance):
        return data, ()
    return replace(data, left=ZERO), (_FREE_END,)


def _typical_density(ar: Arithmetic, data: WeylData) -> Fraction:
    """Return the density of a uniform string that has about as many levels up to the highest real point."""
    rows = Checker(UserUnits(ar, data.interval, Fraction(0)), data, math.inf).rows
    rows = counted(rows.with_stated_indices(data.samples))
    real = np.where(rows.z.imag == 0, rows.z.real, 0)
    if not (real > 0).any():
        return Fraction(1)
    return Fraction(f"{(rows.indices[real.argmax()] + 0.75) ** 2 / real.max():.3g}")


def _in_float64(
    uniform: Logarithm, data: WeylData, rows: DataRows, has_count: bool
) -> tuple[Logarithm, Linearisation]:
    """Add terms until the data are met. The indices are those of a count, or else the nearest."""
    units = uniform.units
    values: dict[str, Scalar] = {}
    for terms in (one for one in _TERMS if 2 * one <= len(rows)):
        names = [f"c{k}" for k in range(terms)]
        model = Model(uniform.coefficients(list(map(Expression, names))), dict.fromkeys(names, ZERO))
        formula = Formula.of(units, data, model)
        formula = replace(formula, values={**formula.values, **values})
        indexed = counted(rows) if has_count else nearest_indices(rows, formula.trial)

        def roughly(trial: Trial, near: Linearisation | None, indexed: DataRows = indexed) -> Linearisation:
            at = linearise(indexed, trial, near)
            return replace(at, sigma=working_noise(at))

        formula = gauss_newton(FormulaFit(formula, roughly(formula.trial, None), roughly)).formula
        values, at = dict(formula.values), linearise(indexed, formula.trial)
        if not is_beyond_noise(at):
            break
    found = formula.candidate
    ends = np.array([found.h, math.inf if found.H is None else found.H], object)
    return replace(uniform, series=np.array([values[name] for name in names], object), ends=ends), at
