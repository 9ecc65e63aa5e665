"""Lemma 3. A bound on ∫|q| over a sliver: a very short interval around a break point, or beside an end."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb, ctx

from refweyl.asymptotics.germs import Germs
from refweyl.asymptotics.intervals import Unbounded
from refweyl.asymptotics.monomials import DISTANCE
from refweyl.expressions.expression import Expression, X
from refweyl.model.normal_form import Coefficients
from refweyl.proof.balls import SEGMENT, SQUARE, Unproved, ball_around, log2, sign
from refweyl.proof.branches import Undecided, unbranched
from refweyl.proof.formulas import Analytic, NotAnalytic, ball_of

_MOST_UNDECIDED = 5
"""Switches in one sliver. Each triples the number of formulas that q may have there."""


@dataclass(frozen=True)
class Sliver:
    """Its signed `length`, which is ∫dx/p, and bounds on ∫|q| and ∫w. By default p = w = 1."""

    length: arb
    mass: arb
    weight: arb | None = None


def around(equation: Coefficients, low: arb, high: arb) -> Sliver:
    """From one bound on each formula that a coefficient may have. Raises `Unproved` if there is none."""
    walk, width = Bounded(low.union(high)), abs(high - low)

    def mass(f: Expression) -> arb:
        return (width * sum(abs(walk(formula)) for formula in possible_formulas(f, walk))).abs_upper()

    return _sliver(equation, high - low, mass)


def beside(equation: Coefficients, end: Expression, inward: int, length: arb) -> Sliver:
    """For x = end + inward·d. If |f| ≤ B·d^e with e > -1, then ∫|f| ≤ B·length^(e+1)/(e+1)."""
    width, depth = abs(length).abs_upper(), math.floor(-log2(length)) - 1
    if not width <= arb(2) ** -depth:
        raise Unproved("a sliver is too long")
    germs = Germs(-1, depth, ctx.prec)

    def mass(f: Expression) -> arb:
        try:
            monomial, factor = germs.collapsed(germs(f.substitute({"x": end + inward * X})).terms)
            if (order := min(monomial.order, 1)) <= -1:
                raise Unbounded("it may not be integrable")
            bound = ball_around(factor * germs.sizes(monomial / DISTANCE ** Fraction(order)))
        except Unbounded as cause:
            raise Unproved(str(cause)) from None
        rise = ball_of(Fraction(order) + 1)
        return (bound * width**rise / rise).abs_upper()

    return _sliver(equation, length, mass)


def _sliver(equation: Coefficients, length: arb, mass: Callable[[Expression], arb]) -> Sliver:
    q, p, w = equation
    if equation.is_standard:
        return Sliver(length, mass(q))
    return Sliver(SEGMENT * mass(1 / p), mass(q), mass(w))


class Bounded(Analytic):
    """It also takes a positive power of a ball that holds 0, since |u^r| = |u|^r."""

    def power(self, base: Any, exponent: Expression) -> Any:
        is_whole = exponent.rational is not None and exponent.rational.denominator == 1
        if is_whole or not base.contains(0) or not (isinstance(r := self(exponent), arb) and r > 0):
            return super().power(base, exponent)
        return arb(0) if base.is_zero() else SQUARE * base.abs_upper() ** r


class _Fork(Exception):
    """One more switch is undecided."""


def possible_formulas(q: Expression, walk: Bounded, choices: tuple[int, ...] = ()) -> Iterator[Expression]:
    """Every formula that q may have, where the first undecided switches have the signs `choices`."""
    unused = list(reversed(choices))

    def sign_of(switch: Expression) -> int:
        try:
            found = sign(values) if isinstance(values := walk(switch), arb) else None
        except NotAnalytic:
            found = None
        if found is None and not unused:
            raise _Fork
        return unused.pop() if found is None else found

    try:
        yield unbranched(q, sign_of, lambda formula: walk(formula).real)
    except _Fork:
        if len(choices) == _MOST_UNDECIDED:
            raise Undecided("too many signs in q could not be told") from None
        for choice in (-1, 0, 1):
            yield from possible_formulas(q, walk, (*choices, choice))
