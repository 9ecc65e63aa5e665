"""What a tail adds to an integral of a formula times two principal solutions.

Lemma 21. In a barrier let g = p y' - r y as in Lemma 14, and let u be the comparison function, whose p u'/u
is r. Then |y|/u and |g|·u fall toward the end. For any smooth ω > 0,

    (ω² g y)' ≥ ω²·(G - p·(ω'/ω)² - λw)·y².

So if G - p·(ω'/ω)² ≥ Λw on the tail, ∫ ω² w y² is at most ω²·|g y|/(Λ - λ), taken at the cut-off.

Lemma 22. Beside a series, dx is x·dd/d. So the germ of x·f is integrated term by term against powers of d.
"""

import math
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from refweyl.asymptotics.constants import Coefficient, enclosure, varies
from refweyl.asymptotics.enclosing import on_interval
from refweyl.asymptotics.germs import INFINITESIMAL, Germs
from refweyl.asymptotics.intervals import Interval, Unbounded
from refweyl.asymptotics.monomials import DISTANCE
from refweyl.expressions.derivative import derivative
from refweyl.expressions.expression import Expression, X
from refweyl.model.normal_form import ratio
from refweyl.principal.barrier import Barrier, depth_before
from refweyl.principal.tail import Approach, Cut

_BITS = 64
"""Of the bounds here, which only have to be of the right size."""
_HIGHEST_ORDER = 64
"""A term that is smaller than every power counts as one of this order."""
_MOST_DOUBLINGS = 12
"""Of the steps toward an end, until a formula has a germ."""


class TooNear(Exception):
    """The bound holds only from a farther cut-off on."""


def largest_share(cut: Cut, f: Expression, *, may_grow: bool = True) -> Interval:
    """Return a B for which ∫ |f| w y² over the barrier is at most B·|g y|/(Λ - λ), taken at the cut-off.

    Unless f `may_grow`, B bounds |f| itself. Raises `Unbounded` if f grows too fast.
    """
    bounds, at_cut = cut.bounds, Interval.of(cut.distance, _BITS)
    f, growth = f.substitute({"x": bounds.approach.x(X)}), bounds.approach.growth
    if bounds.last is not None:
        return abs(on_interval(at_cut.between(at_cut, bounds.last))(f))
    germs = Germs(growth, depth_before(cut.distance, growth), _BITS)
    monomial, factor = germs.collapsed(germs(f).terms)
    if monomial.growth <= 0 or not may_grow:
        if (share := abs(germs(f).values())).is_finite:
            return share
        share = abs(on_interval(at_cut.between(at_cut, None) if growth > 0 else at_cut.between(0, at_cut))(f))
        if monomial.growth <= 0 and not share.is_finite:  # Its germ has not settled yet.
            raise TooNear
        return share
    if isinstance(order := monomial.order, Fraction):  # ω² is a power of d.
        share = abs(factor * germs.sizes(monomial / DISTANCE**order)) * at_cut.power(-growth * order)
        rate = order / (2 * X)
    else:  # ω⁴ = 1 + f².
        f = germs.enclosing.unbranched(f)
        share = (on_interval(at_cut)(f).power(2) + 1).power(Fraction(1, 2))
        rate = f * derivative(f) / (2 * (1 + f**2))
    (_, p, w), form = (equation := bounds.coefficients.at(bounds.approach.x(X))), bounds.form
    form = form._replace(margin=form.margin - p * rate**2, level=form.level - ratio(p, w) * rate**2)
    if (start := Barrier(equation, form, growth, _BITS, cut.distance).start(cut.level)) is None:
        raise Unbounded("it may grow faster than the eigenfunctions fall")
    if start != cut.distance:
        raise TooNear
    return share


def falling_factors(cut: Cut, low: Fraction, high: Fraction, *, of_slope: bool) -> tuple[Interval, Interval]:
    """Return (c, d) for which c·|y| + d·|g| at the cut-off bounds |y| or |y'| between two distances."""
    bounds, at_cut = cut.bounds, Interval.of(cut.distance, _BITS)
    there, form = on_interval(at_cut.between(low, high)), bounds.form
    rise = (there(form.comparison) / on_interval(at_cut)(form.comparison)).power(Fraction(1, 2))
    if not of_slope:
        return rise, rise * 0
    p = there(bounds.coefficients.p.substitute({"x": bounds.approach.x(X)}))
    return abs(there(form.shear)) * rise / p, (rise * p).power(-1)


class Power(NamedTuple):
    """A term factor·d^exponent. If it `is_rough`, the factor only bounds a function."""

    exponent: Coefficient
    factor: Interval
    is_rough: bool


def powers_of(approach: Approach, f: Expression, depth: int, bits: int) -> tuple[int, list[Power]]:
    """Return a depth at or beyond this one, and the terms of x·f from there on. Raises `Unbounded`."""
    f, length = X * f.substitute({"x": approach.x(X)}), 2 * math.isqrt(bits)
    for doubling in range(_MOST_DOUBLINGS):
        germs, found = Germs(approach.growth, depth + 2**doubling - 1, bits, length), []
        with suppress(Unbounded):
            for monomial, c in germs(f).terms:
                if monomial.exponent is not None and not varies(c):
                    found.append(Power(monomial.exponent, enclosure(c, bits), is_rough=False))
                elif (order := min(monomial.order, _HIGHEST_ORDER)) > -math.inf:
                    bound = abs(enclosure(c, bits) * germs.sizes(monomial / DISTANCE ** Fraction(order)))
                    found.append(Power(Fraction(order), bound, is_rough=True))
                else:
                    raise Unbounded("it grows faster than any power")
            if all(one.factor.is_finite for one in found):
                return depth + 2**doubling - 1, found
    raise Unbounded("it has no bound by a power of the distance")


def behaviour(f: Expression, end: Expression, inward: int) -> tuple[bool, bool]:
    """Return whether f seems to be bounded beside a finite end, and whether it seems analytic there."""
    with suppress(Unbounded):
        germ = Germs(-1, INFINITESIMAL, _BITS)(f.substitute({"x": end + inward * X}))
        exponents = [monomial.exponent for monomial, _ in germ.terms]
        is_bounded = germ.leading.growth <= 0 and germ.signs().is_finite
        return is_bounded, is_bounded and all(isinstance(e, Fraction) and e % 1 == 0 for e in exponents)
    return False, False
