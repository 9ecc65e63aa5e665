"""A formula on a wide complex box, where a steep exponential must be kept away from 0.

The box around the values of exp holds 0 as soon as its argument is wide. So each value also carries a lower
bound on its modulus, and 1/(1 + exp kx) can be bounded far from its step.
"""

from dataclasses import dataclass

from flint import acb, arb

from refweyl.expressions.expression import Expression, X
from refweyl.proof.balls import SQUARE
from refweyl.proof.formulas import Analytic, NotAnalytic, Walk, whole_power


@dataclass(frozen=True)
class _Box:
    """Values that lie in `box`, and whose modulus is at least `least`."""

    box: acb
    least: arb

    def __add__(self, other: "_Box") -> "_Box":
        gaps = self.least - other.box.abs_upper(), other.least - self.box.abs_upper()
        return _box(self.box + other.box, *gaps)

    def __mul__(self, other: "_Box") -> "_Box":
        return _box(self.box * other.box, self.least * other.least)


def _box(values: acb | arb, *lower_bounds: arb) -> _Box:
    if not values.is_finite():
        raise NotAnalytic("it may be infinite")
    return _Box(acb(values), max([values.abs_lower(), *(one.lower() for one in lower_bounds if one > 0)]))


class _Boxes(Walk[_Box]):
    def leaf(self, node: Expression) -> _Box:
        return _box(Analytic(None)(node))

    def power(self, base: _Box, exponent: Expression) -> _Box:
        p = exponent.rational
        if p is None or p.denominator > 1 or p == 0:
            return _box((self(exponent).box * Analytic(None).logarithm(base.box)).exp())
        if p < 0:
            if not base.least > 0:
                raise NotAnalytic("it may divide by zero")
            values = SQUARE / base.least if base.box.contains(0) else 1 / base.box
            base = _box(values, 1 / base.box.abs_upper())
        return whole_power(base, abs(int(p)))

    def function(self, call: Expression, argument: _Box) -> _Box:
        name, real = call.operator, argument.box.real
        if call.definition is not None and name not in ("tanh", "sech"):
            return _Boxes(argument)(call.definition)
        values = Analytic(argument.box)(Expression(name, (X,)))
        if name in ("sinh", "cosh"):  # Both are at least sinh |Re u| in modulus.
            return _box(values, real.abs_lower().sinh())
        return _box(values, real.lower().exp()) if name == "exp" else _box(values)


def on_box(formula: Expression, box: acb) -> acb:
    """All its values. Raises `NotAnalytic` unless it is shown to be analytic there."""
    try:
        return _box(Analytic(box)(formula)).box
    except NotAnalytic:
        return _Boxes(_box(box))(formula).box
