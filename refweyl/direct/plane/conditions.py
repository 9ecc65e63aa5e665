"""Lemma 32. An end with p y' = h(λ)·y, as a pair (y, p y') that is analytic in λ.

With ρ = √λ, each part of the formula is kept as ρᵏ·top/bottom. So a pole of h is only a zero of y, and a
formula that is even in ρ has no branch cut: cos ρu and sin(ρu)/ρ are power series in λu².
"""

import math
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, NoReturn

from refweyl.direct.plane.boxes import Box
from refweyl.direct.plane.taylor_models import Complex, TaylorModel, real_of
from refweyl.direct.waves.numbers import Numbers
from refweyl.errors import BadInput
from refweyl.expressions.algebra import Evaluation
from refweyl.expressions.expression import Expression, combine, number
from refweyl.expressions.node import Leaf, Node, is_constant
from refweyl.model.normal_form import ratio

_QUOTIENTS = {"tanh": ("sinh", "cosh"), "coth": ("cosh", "sinh")}
"""Their usual definitions go through exp, which is neither even nor odd."""
_MOST_DOUBLINGS = 13


class TooWide(Exception):
    """The condition has no Taylor model on this box. The message says what it may have there."""


class _Quotient(NamedTuple):
    """ρ^power·top/bottom."""

    power: int
    top: TaylorModel
    bottom: TaylorModel


def start_of(numbers: Numbers, constant: Expression, box: Box) -> tuple[TaylorModel, TaylorModel]:
    """Return y and the inward p y' of a solution that meets the condition with this constant."""
    algebra = _Quotients(numbers, box)
    variables = {
        "lambda": _Quotient(2, algebra.one, algebra.one),
        "rho": _Quotient(1, algebra.one, algebra.one),
    }
    top, bottom = algebra.cleared(_Walk(algebra, variables).value(constant))
    return bottom, top


class _Walk(Evaluation[_Quotient]):
    def value(self, node: Node) -> _Quotient:
        assert isinstance(node, Expression)
        if is_constant(node):
            return self.algebra.constant(node)
        if node.operator in _QUOTIENTS:
            top, bottom = (combine(name, *node.operands) for name in _QUOTIENTS[node.operator])
            node = top / bottom
        elif node.operator in ("sqrt", "^"):  # The root of a positive multiple of λ is one of ρ.
            base, exponent = (*node.operands, number(Fraction(1, 2)))[:2]
            factor, twice = ratio(base, Expression("lambda")), (2 * exponent).rational
            if (
                twice is not None
                and twice % 2 == 1
                and is_constant(factor)
                and not factor.mentions("i")
                and factor > 0
            ):
                node = factor**exponent * Expression("rho") ** twice
        return super().value(node)


class _Quotients:
    """The algebra of such quotients on a box."""

    def __init__(self, numbers: Numbers, box: Box) -> None:
        self._numbers, self._lambda = numbers, TaylorModel.of_lambda(numbers, box)
        self.one = TaylorModel.of(numbers, numbers.ar.one)

    def constant(self, leaf: Leaf) -> _Quotient:
        formula = leaf if isinstance(leaf, Expression) else number(leaf.rational or 0)
        return _Quotient(0, TaylorModel.of(self._numbers, self._numbers.constant(formula)), self.one)

    def add(self, left: _Quotient, right: _Quotient) -> _Quotient:
        least = min(left.power, right.power)
        first, second = (self._times_rho(one.top, one.power - least) for one in (left, right))
        return _Quotient(least, first * right.bottom + second * left.bottom, left.bottom * right.bottom)

    def multiply(self, left: _Quotient, right: _Quotient) -> _Quotient:
        return _Quotient(left.power + right.power, left.top * right.top, left.bottom * right.bottom)

    def power(self, base: _Quotient, exponent: Fraction) -> _Quotient:
        if exponent == -1:
            return _Quotient(-base.power, base.bottom, base.top)
        return _Quotient(0, _exp(_log(self._plain(base)) * real_of(self._numbers, exponent)), self.one)

    def apply(self, name: str, argument: _Quotient) -> _Quotient:
        if name in ("exp", "log"):
            return _Quotient(0, (_exp if name == "exp" else _log)(self._plain(argument)), self.one)
        if name not in ("sin", "cos", "sinh", "cosh"):
            self._refuse(name)
        square = self._plain(self.multiply(argument, argument))
        even, odd = _cosh_and_sinh(square if name.endswith("h") else -square)
        if name.startswith("cos"):
            return _Quotient(0, even, self.one)
        return _Quotient(argument.power, odd * self._plain(argument._replace(power=0)), self.one)

    def sign(self, value: _Quotient) -> int:
        self._refuse("a step or a kink")

    nearest = sign

    def _refuse(self, what: str) -> NoReturn:
        raise BadInput(
            f"a condition can't have {what} in λ; write it with powers, exp, log, and the circular and "
            "hyperbolic functions"
        )

    def cleared(self, u: _Quotient) -> tuple[TaylorModel, TaylorModel]:
        """Return the top and the bottom, with the power of ρ taken into one of them."""
        return self._times_rho(u.top, max(u.power, 0)), self._times_rho(u.bottom, max(-u.power, 0))

    def _plain(self, u: _Quotient) -> TaylorModel:
        top, bottom = self.cleared(u)
        centre, relative, length = _about_centre(bottom, "an essential singularity")
        one = self._numbers.ar.one
        return top * (-relative).series([one] * length, 2 * relative.norm**length) * (1 / centre)

    def _times_rho(self, f: TaylorModel, power: int) -> TaylorModel:
        for _ in range(power // 2):
            f = f * self._lambda
        return f * self._rho if power % 2 else f

    @cached_property
    def _rho(self) -> TaylorModel:
        return _exp(_log(self._lambda) * 0.5)


def _about_centre(f: TaylorModel, fault: str) -> tuple[Complex, TaylorModel, int]:
    """Return c and δ with f = c·(1 + δ) and |δ| ≤ 1/2, and how many powers of δ matter."""
    numbers, (centre, radius) = f.numbers, f.disc()
    if not (3 * radius < abs(centre) and (relative := f * (1 / centre) - 1).norm < 0.5):
        raise TooWide(fault)
    return centre, relative, 1 + math.ceil(numbers.bits / -numbers.ar.log2(relative.norm))


def _log(f: TaylorModel) -> TaylorModel:
    """The principal logarithm. The disc of f's values must keep off its cut."""
    numbers, (centre, relative, length) = f.numbers, _about_centre(f, "a branch cut")
    if not (centre.real > 0 or abs(centre.imag) > f.disc()[1]):
        raise TooWide("a branch cut")
    terms = [numbers.ar.one * (-1) ** (k + 1) / k for k in range(1, length)]
    return relative.series([numbers.call("log", centre), *terms], 2 * relative.norm**length)


def _exp(f: TaylorModel) -> TaylorModel:
    centre = f.disc()[0]
    even, odd = _cosh_and_sinh((f - centre) * (f - centre))
    return (even + (f - centre) * odd) * f.numbers.call("exp", centre)


def _cosh_and_sinh(z: TaylorModel) -> tuple[TaylorModel, TaylorModel]:
    """Return cosh √z and sinh √z/√z, by their series at a z of at most 1, and by doubling the root."""
    ar, doublings, length = z.numbers.ar, 0, 1
    while not z.norm <= 1:
        z, doublings = z * 0.25, doublings + 1
        if doublings > _MOST_DOUBLINGS:
            raise TooWide("too many waves")
    while math.factorial(2 * length).bit_length() < z.numbers.bits:
        length += 1
    inverses = [ar.one / math.factorial(k) for k in range(2 * length + 1)]
    even, odd = (z.series(inverses[first:-1:2], 2 * inverses[-1]) for first in (0, 1))
    for _ in range(doublings):
        even, odd = even * even * 2 - 1, even * odd
    return even, odd
