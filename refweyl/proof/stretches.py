"""Several formulas in x as polynomials on the same cells, for eigenfunctions. Lemmas 1 to 3 apply."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from flint import arb, arb_poly, ctx

from refweyl.expressions.expression import ONE, Expression
from refweyl.model.interval import Span
from refweyl.model.normal_form import Coefficients
from refweyl.proof.cells import expansion
from refweyl.proof.cover import Halving, Plan
from refweyl.proof.formulas import taylor


class Stretch(NamedTuple):
    """From `low` on, x = centre + radius·t. `terms` has radius·formula as a polynomial and a remainder.

    On a sliver the polynomial is 0, and the remainder bounds the integral of the formula's modulus.
    """

    low: arb
    centre: arb
    radius: arb
    terms: dict[int, tuple[arb_poly, arb]]
    is_sliver: bool


class FormulaCover(Halving[Stretch]):
    """`sizer` takes the first `terms` Taylor coefficients of each formula, and the radius.

    It gives the size beside which each remainder is to be small, or None to halve the cell.
    """

    def __init__(
        self,
        formulas: Mapping[int, Expression],
        interval: Span,
        plan: Plan,
        sizer: Callable[[Mapping[int, Sequence[arb]], arb], Mapping[int, arb] | None],
        terms: int,
    ) -> None:
        self._keys, self._sizer, self._terms = list(formulas), sizer, terms
        super().__init__(list(formulas.values()), interval, (), plan)

    def _cell(self, formulas: Sequence[Expression], low: arb, high: arb) -> list[Stretch] | None:
        plan, by_key = self._plan, dict(zip(self._keys, formulas, strict=True))
        centre, radius, extra, terms = (low + high) / 2, (high - low) / 2, self._extra_bits(low, high), {}
        with ctx.workprec(plan.bits + extra):
            first = {
                key: taylor(one, centre, radius, self._terms).coeffs() or [arb(0)]
                for key, one in by_key.items()
            }
            if (sizes := self._sizer(first, radius)) is None:
                return None
            for key, formula in by_key.items():
                if not formula.mentions("x"):
                    terms[key] = arb_poly(first[key]) * radius, arb(0)
                    continue
                area, tolerance = 1 / sizes[key], arb(2) ** -plan.bits
                if not (
                    area > 0
                    and (found := expansion(formula, centre, radius, area, tolerance, plan.longest, extra))
                ):
                    return None
                terms[key] = (
                    (found.varying * (1 / area) + found.level) * radius,
                    found.remainder / area * radius,
                )
        return [Stretch(low, centre, radius, terms, is_sliver=False)]

    def _sliver(
        self,
        formulas: Sequence[Expression] | None,
        low: arb,
        high: arb,
        exact_end: tuple[Expression, int] | None,
    ) -> list[Stretch] | None:
        terms = {}
        for key, formula in zip(self._keys, formulas or self._formulas, strict=True):
            if not (
                sliver := self._bounded(Coefficients(formula, ONE, ONE), bool(formulas), low, high, exact_end)
            ):
                return None
            terms[key] = arb_poly(), sliver.mass
        return [Stretch(low, (low + high) / 2, (high - low) / 2, terms, is_sliver=True)]
