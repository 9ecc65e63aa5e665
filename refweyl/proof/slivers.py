"""A bound on ∫|q| over a sliver: a very short interval around a break point, or beside a singular end."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain

from flint import acb, arb

from refweyl.expressions.expression import ONE, PI, ZERO, Expression, X, product
from refweyl.model.normal_form import Coefficients
from refweyl.proof.balls import SEGMENT, SQUARE, Ball, Unproved, sign
from refweyl.proof.branches import Undecided, unbranched
from refweyl.proof.formulas import Analytic, NotAnalytic, Walk, ball_of, taylor, whole_power

_LOGARITHM = Fraction(1, 32)
"""γ, in |log s| ≤ s^-γ/γ."""
_MOST_UNDECIDED = 5
"""Switches in one sliver. Each triples the number of formulas that q may have there."""


@dataclass(frozen=True)
class Sliver:
    """Its signed `length`, which is ∫dx/p, and bounds on ∫|q| and ∫w. By default p = w = 1."""

    length: arb
    mass: arb
    weight: arb | None = None


@dataclass(frozen=True)
class Germ:
    """A function that lies in limit + s^order·factor for 0 < s ≤ width. `limit` is an exact constant.

    The factor is a complex box once a root has been taken of something that may be negative.
    """

    width: arb
    limit: Expression
    order: Fraction = Fraction(1)
    factor: Ball = arb(0)  # noqa: RUF009

    def __add__(self, other: "Germ") -> "Germ":
        terms = [one for one in (self, other) if not one.factor.is_zero()]
        order = min((one.order for one in terms), default=self.order)
        factor = sum((one.factor * self.powers_of_s(one.order - order) for one in terms), arb(0))
        return Germ(self.width, self.limit + other.limit, order, factor)

    def __mul__(self, other: "Germ") -> "Germ":
        product = Germ(
            self.width, self.limit * other.limit, self.order + other.order, self.factor * other.factor
        )
        for first, second in ((self, other), (other, self)):
            product += Germ(self.width, ZERO, first.order, first.factor * _constant(second.limit))
        return product

    def powers_of_s(self, order: Fraction | arb) -> arb:
        """All the values of s^order, for an order that is not negative."""
        if order == 0:
            return arb(1)
        return arb(0).union(self.width ** (ball_of(order) if isinstance(order, Fraction) else order))

    def without_limit(self) -> "Germ":
        """The same function as s^order·factor alone."""
        rest = Germ(self.width, ZERO, self.order, self.factor)
        return rest + Germ(self.width, ZERO, Fraction(0), _constant(self.limit))

    def values(self) -> Ball:
        """All of them."""
        whole = self.without_limit()
        if whole.order < 0:
            raise NotAnalytic("it may be infinite")
        return whole.factor * self.powers_of_s(whole.order)


class _Germs(Walk[Germ]):
    """Lemma 3: how each operation acts on germs."""

    def leaf(self, node: Expression) -> Germ:
        return Germ(self._x.width, node)

    def power(self, base: Germ, exponent: Expression) -> Germ:
        p, whole = exponent.rational, base.without_limit()
        if p is not None and p.denominator == 1 and p > 0:
            return whole_power(base, int(p))
        if exponent.mentions("x"):
            return self.function(Expression("exp", (X,)), self(exponent) * self.function(_LOG, base))
        formula, power = Expression("^", (X, exponent)), _constant(exponent)
        if whole.order == 0 and not whole.factor.contains(0):
            return self._smooth(formula, base)
        if whole.factor.contains(0) and power > 0:  # |u^p| = |u|^p
            factor = SQUARE * whole.factor.abs_upper() ** power if not whole.factor.is_zero() else arb(0)
        else:
            factor = Analytic(whole.factor)(formula)
        if p is not None or whole.order == 0:
            return Germ(base.width, ZERO, whole.order * (p or 0), factor)
        order = power * ball_of(whole.order)  # It is irrational, so take a rational just below it.
        below = Fraction(float(order)) - Fraction(1, 1024)
        if not order > ball_of(below):
            raise Unproved("an exponent is too large")
        return Germ(base.width, ZERO, below, factor * base.powers_of_s(order - ball_of(below)))

    def function(self, call: Expression, argument: Germ) -> Germ:
        if call.definition is not None:
            return _Germs(argument)(call.definition)
        whole = argument.without_limit()
        if call.operator == "log" and whole.order != 0:
            # log(s^p·B) = p·log s + log B, and s^γ·|log s| ≤ 1/γ for s ≤ 1.
            if not argument.width <= 1:
                raise Unproved("the interval is too long for its logarithmic end")
            of_factor = Analytic(whole.factor)(_LOG) * argument.powers_of_s(_LOGARITHM)
            return Germ(
                argument.width, ZERO, -_LOGARITHM, SEGMENT * ball_of(whole.order / _LOGARITHM) + of_factor
            )
        if call.operator == "exp" and _sign(whole.factor) == -1 and whole.order < 0:
            return Germ(argument.width, ZERO, Fraction(0), arb(0).union(1))
        return self._smooth(Expression(call.operator, (X,)), argument)

    def _smooth(self, formula: Expression, u: Germ) -> Germ:
        """By the mean value theorem, f(c + d) lies in f(c) + d·f'(everything between)."""
        if isinstance(u.factor, acb) or (u.order <= 0 and not u.factor.is_zero()):
            return Germ(u.width, ZERO, Fraction(0), Analytic(u.values())(formula))
        slope = taylor(formula, u.values().union(_constant(u.limit)), 1, 2)[1]
        limit = Expression(formula.operator, (u.limit, *formula.operands[1:]))
        return Germ(u.width, limit, u.order, u.factor * slope)


_LOG = Expression("log", (X,))


def around(equation: Coefficients, low: arb, high: arb) -> Sliver:
    """From one bound on each coefficient. Raises `Unproved` if there is none."""
    width = abs(high - low).abs_upper()
    return _sliver(equation, high - low, Germ(width, ZERO, Fraction(0), low.union(high)))


def beside(equation: Coefficients, end: Expression, inward: int, length: arb) -> Sliver:
    """For x = end + inward·s, where q may grow like a power of s above -1."""
    return _sliver(equation, length, Germ(abs(length).abs_upper(), end, Fraction(1), arb(inward)))


def _sliver(equation: Coefficients, length: arb, x: Germ) -> Sliver:
    q, p, w = equation
    if equation.is_standard:
        return Sliver(length, _mass(q, x))
    return Sliver(SEGMENT * _mass(1 / p, x), _mass(q, x), _mass(w, x))


def _mass(q: Expression, x: Germ) -> arb:
    """∫ s^p·B ds = width^(p+1)·B/(p+1), added over every formula that q may have."""
    mass, walk = arb(0), _Germs(x)
    for formula in _formulas(q, walk, ()):
        whole = walk(formula).without_limit()
        if whole.order <= -1 or not whole.factor.is_finite():
            raise NotAnalytic("it may not be integrable")
        rise = ball_of(whole.order + 1)
        mass += x.width**rise * abs(whole.factor) / rise
    return mass.abs_upper()


class _Fork(Exception):
    """One more switch is undecided."""


def _formulas(q: Expression, walk: _Germs, choices: tuple[int, ...]) -> Iterator[Expression]:
    """Every formula that q may have, where the first undecided switches have the signs `choices`."""
    unused = list(reversed(choices))

    def sign_of(switch: Expression) -> int:
        try:
            found = _sign(walk(switch).without_limit().factor)
        except NotAnalytic:
            found = None
        if found is None and not unused:
            raise _Fork
        return unused.pop() if found is None else found

    try:
        yield unbranched(q, sign_of, lambda formula: walk(formula).values().real)
    except _Fork:
        if len(choices) == _MOST_UNDECIDED:
            raise Undecided("too many signs in q could not be told") from None
        for choice in (-1, 0, 1):
            yield from _formulas(q, walk, (*choices, choice))


def _sign(factor: Ball) -> int | None:
    return None if isinstance(factor, acb) else sign(factor)


def _constant(limit: Expression) -> arb:
    """Its value, which is exactly 0 where its terms cancel as they are written, as in π - π."""
    return sum((ball_of(times) * Analytic(None)(term) for term, times in _terms(limit).items()), arb(0))


def _terms(node: Expression) -> dict[Expression, Fraction]:
    """A constant as rational multiples of terms, without those that cancel, sin kπ and cos(k + ½)π."""
    terms: dict[Expression, Fraction] = defaultdict(Fraction)
    if node.rational is not None:
        terms[ONE] = node.rational
    elif node.operator == "+":
        for term, times in chain.from_iterable(_terms(part).items() for part in node.operands):
            terms[term] += times
    elif node.operator == "*" and (factor := node.operands[0].rational) is not None:
        terms = {term: factor * times for term, times in _terms(product(list(node.operands[1:]))).items()}
    elif node.operator in ("sin", "cos") and (angle := _terms(node.operands[0])).keys() == {PI}:
        terms[node] = Fraction((angle[PI] + Fraction(node.operator == "cos", 2)).denominator > 1)
    else:
        terms[node] = Fraction(1)
    return {term: times for term, times in terms.items() if times}
