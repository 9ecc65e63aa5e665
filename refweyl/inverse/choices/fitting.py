"""Step 1 with its choices made: the order and weights of the rows, the precision and the number of terms."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Final, NamedTuple, cast

from refweyl.errors import BadInput, Undetermined
from refweyl.expressions.evaluate import approximately
from refweyl.inverse.choices.nested_fits import Choice, NestedFits
from refweyl.inverse.choices.paper_rules import columns_by_rule, condition_number
from refweyl.inverse.choices.precision import fit_nested
from refweyl.inverse.choices.terms import best, single
from refweyl.inverse.steps.characteristic import CharacteristicSeries
from refweyl.inverse.steps.system import most_terms
from refweyl.limits import MAX_TERMS, require_count
from refweyl.model.data import Origin, Sample, WeylData
from refweyl.model.ends import DIRICHLET
from refweyl.model.result import Fit
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.numbers import Scalar

PAPER_RULE: Final = "paper"
"""As `terms`, it asks for the paper's rule."""

_SPARE_DIGITS = 3
"""The fit aims this far beyond the digits asked for, since the later steps lose some."""
_FIRST_LIMIT = 64
"""The first limit on the terms. A higher one slows large data sets, and a lower one repeats more fits."""
_TERMS_PER_DIGIT = 2
"""Raises that first limit where many digits are asked for."""
_NEAR_LIMIT = 0.85
"""A choice beyond this share of the limit may have been cut short by it."""
_LIMIT_GROWTH = 1.6
"""Faster growth repeats the fit less often, but overshoots by more."""


class RowSizes(NamedTuple):
    """Root mean squares over the rows, once those are on one scale."""

    residual: Scalar
    noise: Scalar
    """Of the rows' uncertainties."""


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
    def row_sizes(self) -> RowSizes:
        """How far the fit is from the data, and how far their uncertainty would explain."""
        ar, system = self.nested.ar, self.nested.system

        def root_mean_square(by_row: list[Scalar]) -> Scalar:
            scaled = [x / scale for x, scale in zip(by_row, system.row_scales, strict=True)]
            return ar.call("sqrt", ar.dot(scaled, scaled) / len(scaled))

        solution = self.series.unknowns[-self.choice.columns :]  # Without the one that a known h eliminates.
        with ar.at(self.nested.bits):
            residuals = [ar.dot(row, solution) - b for row, b in zip(system.rows, system.right, strict=True)]
            return RowSizes(root_mean_square(residuals), root_mean_square(self.nested.sigmas))

    def public(self) -> Fit:
        """The fit in mpmath numbers."""
        ar, series = self.nested.ar, self.series
        is_dirichlet = series.far_end == DIRICHLET
        return Fit(
            omega=None if is_dirichlet else ar.export(series.omega),
            omega2=None if is_dirichlet else ar.export(series.omega2),
            coefficients=tuple(map(ar.export, series.coefficients)),
            shift=ar.export(ar.number(self.shift)),
            residual=ar.export(self.row_sizes.residual),
            condition=ar.export(condition_number(self.nested, self.choice.columns)),
        )


def require_data(data: WeylData) -> None:
    """Raise `BadInput` for anything but `WeylData`."""
    if not isinstance(data, WeylData):
        raise BadInput(
            f"the data must be WeylData, not {type(data).__name__}; see `sample` and `refweyl.files`"
        )


def in_order(data: WeylData) -> WeylData:
    """The data sorted by z and without repeats, so that no result depends on the order of the rows.

    Each sample remembers where it stood.
    """
    require_data(data)

    def place(sample: Sample) -> tuple[float, float, str]:
        z = approximately(sample.z)
        return z.real, z.imag, str((sample.z, sample.weyl))

    placed = (
        one if one.origin else replace(one, origin=Origin(k, f"sample {k}"))
        for k, one in enumerate(data.samples)
    )
    return replace(data, samples=tuple(sorted(dict.fromkeys(placed), key=place)))


def fit_series(
    ar: Arithmetic, data: WeylData, shift: Fraction, terms: int | str | None, digits: int, *, weigh: bool
) -> Fitted:
    """The fit with `terms` terms, or by the paper's rule, or for None the best that the data allow."""
    goal_bits = bits_for(digits + _SPARE_DIGITS)
    most = min(most_terms(ar, data), MAX_TERMS)

    def fits_up_to(limit: int, least_terms: int = 1) -> NestedFits:
        return fit_nested(ar, data, shift, min(limit, most), goal_bits, weigh=weigh, least_terms=least_terms)

    if terms is None or terms == PAPER_RULE:
        # The cost grows as the cube of the terms, and many samples seldom need all that they allow.
        # So start with a limit, and raise it while the choice comes near it and falls short of the goal.
        limit, goal = max(_FIRST_LIMIT, _TERMS_PER_DIGIT * digits), 2.0**-goal_bits
        while True:
            nested = fits_up_to(limit)
            with ar.at(nested.bits):
                choice = best(nested, goal) if terms is None else single(nested, columns_by_rule(nested))
            if limit >= most or choice.columns < _NEAR_LIMIT * limit or choice.likely_error <= goal:
                break
            limit = math.ceil(_LIMIT_GROWTH * limit)
    else:
        count = require_count("terms", cast(int, terms), 1, MAX_TERMS)
        if count > most:
            raise BadInput(f"these data allow at most {most} terms, not {terms}; use fewer, or leave it open")
        nested = fits_up_to(count + 2, least_terms=count)  # The error estimate needs the next two fits.
        allowed = nested.fits.rank - nested.system.extra_columns
        if count > allowed:
            raise Undetermined(f"with {count} terms the system is singular; use at most {allowed}")
        choice = single(nested, count + nested.system.extra_columns)
    with ar.at(nested.bits):
        return Fitted(nested, choice, nested.chosen(choice), shift)
