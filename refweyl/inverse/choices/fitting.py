"""Steps 1 and 2 with every choice made: the shift, the verdict, the weights and the number of terms."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from refweyl.errors import BadInput, Undetermined
from refweyl.expressions.convert import Exact, exact, fraction
from refweyl.expressions.evaluate import approximately, real_value
from refweyl.inverse.choices.nested_fits import Choice, NestedFits, fit_nested
from refweyl.inverse.steps import paper_method
from refweyl.inverse.steps.characteristic import CharacteristicSeries
from refweyl.inverse.steps.system import most_terms, stretch
from refweyl.inverse.units import public_fit
from refweyl.limits import MAX_TERMS, require_count
from refweyl.model.data import Sample, WeylData
from refweyl.model.result import Fit
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.numbers import Scalar

PAPER_RULE = "paper"
# Empirical: the first nested's height, its growth, and how near its top a choice must be to raise it.
_FIRST_TERMS, _GROWTH, _NEAR_TOP = 64, 1.6, 0.85
_SPARE_DIGITS = 3


@dataclass(frozen=True)
class Fitted:
    """The chosen fit of the problem on [0, π] with q lowered by `shift`."""

    nested: NestedFits
    choice: Choice
    series: CharacteristicSeries
    shift: Fraction

    @property
    def terms(self) -> int:
        """How many coefficients it has."""
        return len(self.series.coefficients)

    @cached_property
    def misfit(self) -> tuple[Scalar, Scalar]:
        """The root mean square of the rows' residuals, and of their uncertainties, on one scale."""
        ar, system = self.nested.ar, self.nested.system
        solution = self.series.unknowns[len(self.series.unknowns) - self.choice.columns :]
        with ar.at(self.nested.bits):
            residuals = [ar.dot(row, solution) - b for row, b in zip(system.rows, system.right, strict=True)]
            scaled = (
                [x / s for x, s in zip(xs, system.row_scales, strict=True)]
                for xs in (residuals, self.nested.sigmas)
            )
            residual, noise = (ar.call("sqrt", ar.dot(xs, xs) / len(xs)) for xs in scaled)
        return residual, noise

    def public(self) -> Fit:
        """The fit in mpmath numbers."""
        condition = paper_method.condition(self.nested, self.choice.columns)
        return public_fit(self.nested.ar, self.series, self.shift, self.misfit[0], condition)


def in_order(data: WeylData) -> WeylData:
    """The data sorted by z, so that no result depends on the order of the rows."""
    if not isinstance(data, WeylData):
        raise BadInput(
            f"the data must be WeylData, not {type(data).__name__}; see `sample` and `refweyl.files`"
        )

    def place(sample: Sample) -> tuple[float, float, str]:
        z = approximately(sample.z)
        return z.real, z.imag, str((sample.z, sample.weyl))

    return replace(data, samples=tuple(sorted(dict.fromkeys(data.samples), key=place)))


def standard_shift(ar: Arithmetic, data: WeylData, shift: Exact) -> Fraction:
    """A shift in the user's units, as one of the problem on [0, π]."""
    return fraction(ar.export(real_value(ar, exact(shift) * stretch(data) ** 2, "the shift")))


def fit_series(
    ar: Arithmetic, data: WeylData, shift: Fraction, terms: int | str | None, digits: int, *, weigh: bool
) -> Fitted:
    """The fit with `terms` terms, or by the paper's rule, or the best that the data allow."""
    most, goal = min(most_terms(ar, data), MAX_TERMS), bits_for(digits + _SPARE_DIGITS)
    if terms is not None and terms != PAPER_RULE:
        if (count := require_count("terms", terms, 1, MAX_TERMS)) > most:  # type: ignore[arg-type]
            raise BadInput(f"these data allow at most {most} terms, not {terms}; use fewer, or leave it open")
        nested = fit_nested(ar, data, shift, min(count + 2, most), goal, weigh=weigh, least_terms=count)
        if nested.fits.rank < count + nested.system.extra_columns:
            allowed = nested.fits.rank - nested.system.extra_columns
            raise Undetermined(f"with {count} terms the system is singular; use at most {allowed}")
        choice = nested.single(count + nested.system.extra_columns)
    else:
        height = max(_FIRST_TERMS, 2 * digits)
        while True:
            nested = fit_nested(ar, data, shift, min(height, most), goal, weigh=weigh)
            with ar.at(nested.bits):
                choice = (
                    nested.single(paper_method.columns_by_rule(nested)) if terms else nested.best(2.0**-goal)
                )
            if height >= most or choice.columns < _NEAR_TOP * height or choice.likely_error <= 2.0**-goal:
                break
            height = math.ceil(_GROWTH * height)
    with ar.at(nested.bits):
        return Fitted(nested, choice, nested.chosen(choice), shift)
