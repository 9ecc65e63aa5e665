"""The numbers that eigenfunctions are computed in. Those here are mpmath's, and give estimates.

`direct.proving.waves` has the balls that give proofs. A comparison of balls is true only if it holds for all
their points, so every check is written as `if not (what is needed): fail`.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

from refweyl.asymptotics.intervals import Interval
from refweyl.errors import DigitsNotReached
from refweyl.expressions.breaks import Breaks
from refweyl.expressions.evaluate import brief, value
from refweyl.expressions.expression import Expression
from refweyl.expressions.taylor import enclose, expand, jet
from refweyl.limits import MAX_CELLS
from refweyl.model.problem import Problem
from refweyl.model.regularity import beside_end
from refweyl.numerics.arithmetic import Arithmetic, transposed
from refweyl.principal.tail import Cut

Real: TypeAlias = Any
"""A ball, or one of mpmath's numbers. For a Bloch end it may be complex too."""
Poly: TypeAlias = Any
"""A polynomial in t with such coefficients."""
Sizer: TypeAlias = Callable[[Mapping[int, Sequence[Real]], Real], Mapping[int, Real] | None]
"""From the first Taylor coefficients of each formula and the radius, it gives the size to which that
formula's error is to be compared. It gives None if the stretch is too long."""

FIRST_TERMS = 6
"""So many Taylor coefficients show the size of a formula on a stretch."""


class Term(NamedTuple):
    """radius·formula as a polynomial in t. `rest` bounds the integral of its error over each half."""

    polynomial: Poly
    rest: Real


class Stretch(NamedTuple):
    """From `low` on, x = centre + radius·t with |t| ≤ 1. `terms` has the formulas by their numbers.

    On a sliver every polynomial is 0. Elsewhere each `rest` bounds the error at every t.
    """

    low: Real
    centre: Real
    radius: Real
    terms: Mapping[int, Term]
    is_sliver: bool


class Numbers:
    """Truncations are aimed at 2^-`bits`. `ar` must work with some more."""

    def __init__(self, ar: Arithmetic, bits: int) -> None:
        self.ar, self.bits = ar, bits

    @property
    def longest(self) -> int:
        """The most terms that a formula may have on a stretch. Empirical, and for speed only."""
        return self.bits // 2 + 12

    def within(self, x: Real, distance: Real) -> Real:
        """Return a number that is known to within a distance of x.

        An estimate is moved by a multiple of that distance which changes with the precision. So two runs
        agree only where the distance does not matter.
        """
        return x + distance * self.bits / 16

    def hull(self, first: Real, second: Real) -> Real:
        """Return a number that is known to lie between two."""
        return self.within((first + second) / 2, abs(first - second) / 2)

    def settled(self, *runs: Real) -> tuple[Real, Real]:
        """Return a number and its error, from its values in the last two runs."""
        return runs[-1], abs(runs[-1] - runs[0])

    def of(self, interval: Interval) -> Real:
        """Return a number of a narrow interval."""
        return self.ar.number(interval.mpf)

    def constant(self, constant: Expression) -> Real:
        """Return the value of a constant."""
        return value(self.ar, constant)

    def beside(self, formula: Expression, place: Expression, side: int) -> Real:
        """Return the limit of a formula at a place: from the right if `side` is 1, and else from the left."""
        return self.constant(beside_end(self.ar, formula, place, place, side))

    def call(self, name: str, x: Real) -> Real:
        """Return the sqrt, exp or log of a positive number."""
        return self.ar.call(name, x)

    def upper(self, x: Real) -> Real:
        """Return a bound on |x|."""
        return abs(x)

    def polynomial(self, coefficients: Sequence[Real]) -> Poly:
        """Return the polynomial with these coefficients, lowest first."""
        return self.ar.polynomial(coefficients)

    def complex_polynomial(self, coefficients: Sequence[Real]) -> Poly:
        """Return one whose coefficients may be complex."""
        return self.ar.polynomial(coefficients)

    def composed(self, polynomial: Poly, offset: Real, scale: Real) -> Poly:
        """Return such a polynomial at offset + scale·t."""
        shifted = polynomial.coeffs()
        for first in range(len(shifted)):
            for k in reversed(range(first, len(shifted) - 1)):
                shifted[k] += offset * shifted[k + 1]
        return self.complex_polynomial([one * scale**k for k, one in enumerate(shifted)])

    def size(self, polynomial: Poly) -> Real:
        """Return a bound on its modulus for |t| ≤ 1."""
        return sum(map(abs, polynomial.coeffs()), self.ar.zero)

    def product(self, *matrices: Sequence[Sequence[Real]]) -> list[list[Real]]:
        """Return the product of matrices that are given by rows, with the last one transposed."""
        found: Any = matrices[0]
        for matrix in (*matrices[1:-1], transposed(matrices[-1])):
            found = self.ar.product(found, matrix)
        return list(found)

    def check_cuts(self, problem: Problem, cuts: Mapping[Any, Cut]) -> None:
        """A proof checks the solver's cut-offs. An estimate trusts them."""

    def check_zero(self, x: Real) -> None:
        """A proof checks what must vanish. For an estimate, two runs would disagree."""

    def stretches(
        self, formulas: Mapping[int, Expression], a: Expression, b: Expression, sizer: Sizer
    ) -> Iterator[Stretch]:
        """Yield the stretches from a to b. Each piece between break points is halved until it is one."""
        ar = self.ar
        breaks = {key: Breaks(ar, formula, a, b) for key, formula in formulas.items()}
        pieces = {key: one.pieces() for key, one in breaks.items()}
        starts = {key: [piece.start for piece in own] for key, own in pieces.items()}
        finest = max(breaks.values(), key=lambda one: one.place_bits)
        length, tries = finest.b - finest.a, 0
        pending = list(pairwise([*sorted({x for own in starts.values() for x in own}), finest.b]))[::-1]
        while pending:
            (low, high), tries = pending.pop(), tries + 1
            with ar.at(finest.place_bits):
                centre, radius = ar.plain((low + high) / 2), ar.plain((high - low) / 2)
            there = {
                key: own[max(bisect_right(starts[key], centre) - 1, 0)].formula for key, own in pieces.items()
            }
            if is_sliver := ar.log2(radius / length) < -1.5 * self.bits:
                terms = {key: self._on_sliver(formula, centre, radius) for key, formula in there.items()}
            else:
                with finest.close_up(radius):
                    terms = self._on_cell(there, centre, radius, sizer)
            if terms:
                yield Stretch(low, centre, radius, terms, is_sliver)
            elif tries > 2 * MAX_CELLS:
                raise too_many_cells()
            else:
                pending += [(centre, high), (low, centre)]

    def _on_cell(
        self, formulas: Mapping[int, Expression], centre: Real, radius: Real, sizer: Sizer
    ) -> dict[int, Term]:
        """It is empty if the stretch is too long."""
        ar, terms = self.ar, {}
        if not all(enclose(ar, formula, centre, radius) for formula in formulas.values()):
            return {}
        first = {key: jet(ar, formula, centre, radius, FIRST_TERMS) for key, formula in formulas.items()}
        for key, size in (sizer(first, radius) or {}).items():
            series, tolerance = first[key], ar.zero
            if formulas[key].mentions("x"):
                tolerance = size * ar.dyadic(1, -self.bits)
                series = expand(ar, formulas[key], centre, radius, ar.log2(tolerance), self.longest) or []
            if not series:
                return {}
            terms[key] = Term(self.polynomial(series) * radius, tolerance * radius)
        return terms

    def _on_sliver(self, formula: Expression, centre: Real, radius: Real) -> Term:
        """At this depth, even the sliver beside a pole of the order 5/6 holds less than 2^(-bits/4)."""
        ar = self.ar
        mass = 2 * radius * abs(value(ar, formula, x=centre))
        if ar.log2(mass) > -self.bits / 4:
            raise DigitsNotReached(
                f"{formula} may not be integrable at x = {brief(ar, centre)}; keep away from that place"
            )
        return Term(self.polynomial([ar.zero]), mass)


def too_many_cells() -> DigitsNotReached:
    """Return the error for eigenfunctions that turn or fall too often."""
    return DigitsNotReached(
        f"the eigenfunctions can't be followed in {MAX_CELLS} cells: an index is too high, a wall too "
        "tall, or a formula too rough. Shorten the interval, or take a few values from `eigenfunction`"
    )
