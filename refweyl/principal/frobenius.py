"""Lemma 16. The solutions near an end at which λ plays no part in the limit, as series with a proved
remainder.

Let d fall to 0 toward the end, and let θ = d·d/dd. With x as in `barrier`, put A = d^κ·x/p, B = x·q/d^κ and C
= x·w/d^κ. At a weakly regular end take κ = σ = c = 0, and then all three tend to 0. At a singular one, let κ
be such that A has a limit A₀ > 0. If B has a limit B₀ and C tends to 0, put

    ν² = κ²/4 + A₀B₀,    σ = ν - κ/2,    c = σ/A₀.

Write y = d^σ·f, and the inward p y' as d^(σ+κ)·(c f + g). With a = c·(A - A₀) and b = B - B₀ - c·a,

    θf = a f + A g,    θg = (b - λC) f - (a + 2ν) g.

The principal solution has f → 1 and g → 0. The terms of a, A, b and C that are constants times rational
powers of d give f and g term by term, as polynomials in λ, below some order E. All else is the defect, which
is at most a constant times d^E. So is the error then, since θ multiplies such a function by about E.
"""

import heapq
import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache, partial
from typing import NamedTuple, TypeAlias

from refweyl.asymptotics import constants
from refweyl.asymptotics.constants import Coefficient, enclosure, varies
from refweyl.asymptotics.germs import FEW_TERMS, INFINITESIMAL, Germ, Germs, Term
from refweyl.asymptotics.intervals import Interval, Unbounded
from refweyl.asymptotics.monomials import DISTANCE, UNIT, Sizes
from refweyl.model.normal_form import Coefficients

_Polynomial: TypeAlias = dict[int, Interval]
"""The coefficient of each power of λ."""
_Series: TypeAlias = dict[Fraction, _Polynomial]
"""The polynomial at each power of d."""

_TERMS_PER_ROOT_OF_BITS = 1.5
"""Empirical: the series costs the cube of its terms, and leaves bits/terms octaves to the cells."""
_FEW_POWERS = 4
"""An equation with no more terms than this gets a series of twice the length, for it is cheap."""
_DEEPEST_PER_BIT = 16
"""A series is given up so many octaves deep for each bit."""
_SPARE_BITS = 32


class Component(NamedTuple):
    """y or the inward p y' of a solution: within `error` of the polynomial in λ with these `coefficients`."""

    coefficients: Sequence[Interval]
    error: Interval


class Expansion(NamedTuple):
    """Solutions at d = 2^-depth, for all real and complex |λ| ≤ size, each as y and the inward p y'.

    At a singular end there is one, the principal solution. For real λ it is positive from the end to here.
    At a weakly regular end there are two, which start from (1, 0) and (0, 1), and each keeps that 1 positive.

    Nearer to the end y = (d/d₀)^sigma·Σ c_e·d^e, where `terms` has each c_e as a polynomial in λ. The error
    of the sum falls like d^order from that at d₀.
    """

    depth: int
    size: Fraction
    solutions: Sequence[tuple[Component, Component]]
    has_weight: bool
    sigma: Coefficient
    order: Fraction
    terms: Sequence[Mapping[Fraction, Sequence[Interval]]]


class _System(NamedTuple):
    """a, A, b and C as `entries`, and the constants."""

    entries: Sequence[Germ]
    kappa: Coefficient
    nu: Coefficient
    c: Coefficient

    @property
    def order(self) -> Fraction | float:
        """The least power of d at which an entry has a term that the series can't take."""
        return min(
            (term[0].order for one in self.entries for term in one.terms if _power(term) is None),
            default=math.inf,
        )


class Frobenius:
    """The series to `bits`, from `first_depth` on or deeper. Raises `Unbounded` if the end has none."""

    def __init__(
        self, equation: Coefficients, growth: int, first_depth: int, bits: int, *, is_weak: bool
    ) -> None:
        self._goal, self._bits = bits, bits + _SPARE_BITS
        length = max(round(_TERMS_PER_ROOT_OF_BITS * math.sqrt(bits)), FEW_TERMS)

        def system(depth: int, terms: int) -> _System:
            return _system(equation, Germs(growth, depth, self._bits, terms), is_weak)

        # The germs must be so deep that every branch is decided, and no remainder stands for a whole formula.
        best, steps = system(INFINITESIMAL, FEW_TERMS).order, 1
        if best <= 0:
            raise Unbounded("it settles more slowly than any power")
        while True:
            with suppress(Unbounded):
                if system(first_depth + steps, FEW_TERMS).order >= best:
                    self._system = system(first_depth + steps + 1, length)
                    break
            if (steps := 2 * steps) > _DEEPEST_PER_BIT * bits:
                raise Unbounded("it has features too near the end")
        self._first_depth = first_depth + steps + 2
        powers = {power for one in self._system.entries for term in one.terms if (power := _power(term))}
        exponents = (
            _sums_of(powers, length * (2 if len(powers) <= _FEW_POWERS else 1)) if powers else [Fraction(2)]
        )
        self._order = Fraction(min(self._system.order, exponents[-1]))
        if self._order <= 0:
            raise Unbounded("it settles more slowly than any power")
        self._known = [
            {
                e: enclosure(term[1], self._bits)
                for term in one.terms
                if (e := _power(term)) is not None and e < self._order
            }
            for one in self._system.entries
        ]
        exponents = [e for e in exponents if e < self._order]
        self._series = [
            self._solved(exponents, start) for start in ([(1, 0), (0, 1)] if is_weak else [(1, 0)])
        ]
        self._span = abs(self._system.entries[1].values()).upper
        """About ∫dx/p over the first octave, which makes an error of g comparable to one of f."""

    def expansion(self, size: Fraction, least_depth: int | None = None) -> Expansion | None:
        """Return the solutions for |λ| ≤ size, at about the least depth where they have their bits."""
        first = self._first_depth if least_depth is None else max(self._first_depth, least_depth)
        lack, depth, least_step = cache(partial(self._lack, size=size)), first, 1.0
        while lack(depth) > 0:
            step = lack(depth) / float(self._order) if lack(depth) < math.inf else 2 * least_step
            depth, least_step = depth + math.ceil(step), 1.25 * least_step
            if depth - first > _DEEPEST_PER_BIT * self._goal:
                return None
        if depth > first and lack(depth - 1) <= 0:  # The errors fall faster than their order.
            depths = range(first, depth)
            depth = depths[bisect_left(depths, True, key=lambda one: lack(one) <= 0)]
        return self._at(depth, size, self._errors(depth, size))

    def _lack(self, depth: int, size: Fraction) -> float:
        """The bits by which the solutions miss their goal at this depth."""
        try:
            errors = self._errors(depth, size)
        except Unbounded:
            return math.inf
        scales = [self._span.constant(1), self._span.power(-1)]
        return self._goal + max(
            ((f + g * self._span) * k).log2 for (f, g), k in zip(errors, scales, strict=False)
        )

    def _solved(self, exponents: Sequence[Fraction], start: tuple[int, int]) -> tuple[_Series, _Series]:
        """(e + 2ν)·g_e and e·f_e are the terms of the order e in (b - λC) f - a g and in a f + A g."""
        a, A, b, C = self._known
        f, g = ({Fraction(0): {0: Interval.of(1, self._bits)}} if one else {} for one in start)

        def term(
            e: Fraction, divisor: Interval, *products: tuple[Mapping[Fraction, Interval], _Series, int, int]
        ) -> _Polynomial:
            """Each product is an entry, a series, a sign, and the power of λ that it gains."""
            total: _Polynomial = defaultdict(lambda: divisor.constant(0))
            for entry, series, sign, gain in products:
                for power, coefficient in entry.items():
                    for k, value in series.get(e - power, {}).items():
                        total[k + gain] += coefficient * value if sign > 0 else -coefficient * value
            inverse = divisor.power(-1)
            return {k: value * inverse for k, value in total.items()}

        for e in exponents:
            g[e] = term(
                e, enclosure(self._system.nu * 2 + e, self._bits), (b, f, 1, 0), (C, f, -1, 1), (a, g, -1, 0)
            )
            f[e] = term(e, Interval.of(e, self._bits), (a, f, 1, 0), (A, g, 1, 0))
        return f, g

    def _errors(self, depth: int, size: Fraction) -> list[tuple[Interval, Interval]]:
        """For each solution, bounds on the errors of f and g, over (d/d₀)^E, for d ≤ d₀ = 2^-depth.

        With a, A and b for the largest moduli of a, A and b - λC, those errors satisfy
        E·e_f ≤ defect_f + a·e_f + A·e_g and E·e_g ≤ defect_g + b·e_f + a·e_g.
        """
        sizes, order, zero = Sizes(depth, 64), self._order, Interval.of(0, 64)

        def at_depth(e: Fraction) -> Interval:
            return sizes(DISTANCE**e).upper

        def majorant(
            entry: Germ, known: Mapping[Fraction, Interval], factor: Fraction
        ) -> dict[Fraction, Interval]:
            """The entry's terms at d₀. What the series leaves out counts as one term of the order E."""
            rest = (term for term in entry.terms if _power(term) not in known)
            bound = sum(
                (sizes(monomial / DISTANCE**order) * abs(enclosure(c, 64)) for monomial, c in rest), zero
            )
            return {e: at_depth(e) * abs(c) * factor for e, c in {**known, order: bound}.items()}

        def defect(entry: Mapping[Fraction, Interval], series: Mapping[Fraction, Interval]) -> Interval:
            return sum(
                (
                    c * sum((y for e, y in series.items() if e + power >= order), zero)
                    for power, c in entry.items()
                ),
                zero,
            )

        a, A, b, C = (
            majorant(*one)
            for one in zip(self._system.entries, self._known, (*[Fraction(1)] * 3, size), strict=True)
        )
        room = -sum(a.values(), zero).upper + order
        of_A, of_b = sum(A.values(), zero).upper, sum((*b.values(), *C.values()), zero).upper
        determinant, found = room * room - of_A * of_b, []
        if room.sign != 1 or determinant.sign != 1:
            raise Unbounded("the series does not contract yet")
        for start, pair in enumerate(self._series):
            f, g = (
                {
                    e: at_depth(e)
                    * sum((zero.constant(size**k) * abs(c) for k, c in polynomial.items()), zero)
                    for e, polynomial in series.items()
                }
                for series in pair
            )
            in_f, in_g = defect(a, f) + defect(A, g), defect(b, f) + defect(C, f) + defect(a, g)
            errors = (
                ((room * in_f + of_A * in_g) / determinant).upper,
                ((of_b * in_f + room * in_g) / determinant).upper,
            )
            # The component that starts from 1 stays positive if its other terms add up to less.
            if (sum((f, g)[start].values(), errors[start]) - 2).sign != -1:
                raise Unbounded("a solution may have a zero")
            found.append(errors)
        return found

    def _at(self, depth: int, size: Fraction, errors: Sequence[tuple[Interval, Interval]]) -> Expansion:
        """y = f and p y' = d^κ·(c f + g). The common factor d^σ is left out."""
        zero = Interval.of(0, self._bits)
        logarithm = zero.constant(2).apply("log") * -depth
        c, to_flux = (
            enclosure(self._system.c, self._bits),
            (logarithm * enclosure(self._system.kappa, self._bits)).apply("exp"),
        )
        powers = {e: (logarithm * e).apply("exp") for e in {*self._series[0][0], Fraction(0)}}
        solutions = []
        for pair, (of_f, of_g) in zip(self._series, errors, strict=True):
            degrees = range(
                max((k for series in pair for polynomial in series.values() for k in polynomial), default=0)
                + 1
            )
            f, g = (
                [sum((one[k] * powers[e] for e, one in series.items() if k in one), zero) for k in degrees]
                for series in pair
            )
            flux = [(c * f_k + g_k) * to_flux for f_k, g_k in zip(f, g, strict=True)]
            solutions.append((Component(f, of_f), Component(flux, ((abs(c) * of_f + of_g) * to_flux).upper)))
        terms = [
            {e: [one.get(k, zero) for k in range(max(one) + 1)] for e, one in f.items() if one}
            for f, _ in self._series
        ]
        sigma, has_weight = (
            self._system.nu + self._system.kappa * Fraction(-1, 2),
            bool(self._system.entries[3].terms),
        )
        return Expansion(depth, size, solutions, has_weight, sigma, self._order, terms)


def _system(equation: Coefficients, germs: Germs, is_weak: bool) -> _System:
    q, p, w = map(germs, equation)
    if p.signs().sign != 1 or not w.from_below().signs().is_nonnegative:
        raise Unbounded("p or w may be negative")
    A, B, C, zero = germs.x * p.power(-1), germs.x * q, germs.x * w, Fraction(0)
    if is_weak:
        return _System([germs.of(UNIT, 0), A, B, C], zero, zero, zero)
    scale = germs.of(A.leading)
    A, B, C = A * scale.power(-1), B * scale, C * scale
    A0, B0, exponent = A.limit(), B.limit(), scale.leading.exponent
    if (
        exponent is None
        or A0 is None
        or B0 is None
        or isinstance(A0, float)
        or isinstance(B0, float)
        or C.leading.growth >= 0
    ):
        raise Unbounded("it is not like a power of the distance")
    kappa = -exponent
    nu = constants.power(kappa * kappa * Fraction(1, 4) + A0 * B0, Fraction(1, 2), germs.bits)
    c = (nu + kappa * Fraction(-1, 2)) * constants.power(A0, Fraction(-1), germs.bits)
    a, b = (Germ(germs, [term for term in one.terms if term[0] != UNIT]) for one in (A, B))
    return _System([a * c, A, b - a * c * c, C], kappa, nu, c)


def _power(term: Term) -> Fraction | None:
    """e, if the term is a constant times d^e for a rational e."""
    exponent = term[0].exponent
    return exponent if isinstance(exponent, Fraction) and not varies(term[1]) else None


def _sums_of(powers: set[Fraction], count: int) -> list[Fraction]:
    """The smallest sums of these positive numbers, each of which may be taken many times."""
    pending, found = sorted(powers), list[Fraction]()
    while len(found) < count:
        if (least := heapq.heappop(pending)) not in found:
            found.append(least)
            for power in powers:
                heapq.heappush(pending, least + power)
    return found
