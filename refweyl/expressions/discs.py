"""Enclosures of an expression on a complex disc, rounding included.

They show that q is analytic around a cell and bound it there, which bounds its Taylor remainder. On a disc
of radius zero they give a value together with what cancellation cost it.
"""

from fractions import Fraction
from typing import NamedTuple

from refweyl.expressions.algebra import Singular, TooLarge
from refweyl.expressions.node import Leaf
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Plain, Scalar

LARGEST_ARGUMENT = 2**40
"""Up to exp of this, a logarithm in float64 still tells sizes apart to a fraction of a bit."""
_LARGEST_TAIL = 2**480
"""How far out exp, sinh, cosh, erf and erfc are followed. A float64 holds the square of this."""
_STEEP = 0.5
_WIDE = 0.25
"""The square of a disc that is narrower than this share of its centre keeps well away from 0."""
_DERIVATIVES = {"sin": ("cos", 1), "cos": ("sin", -1), "sinh": ("cosh", 1), "cosh": ("sinh", 1)}


class Disc(NamedTuple):
    """A function of t that lies within `rest` of centre + slope·t for all complex |t| ≤ 1.

    Its modulus is at least `floor`, which keeps a steep exponential away from zero where `rest` can't.
    """

    centre: Plain
    slope: Plain
    rest: Plain
    floor: Plain | int = 0


class Discs:
    """The algebra of discs. With `pointwise`, it also gives roots of zero, where they are not analytic.

    With `ties`, a sign that rounding hides is taken for 0.
    """

    def __init__(self, ar: Arithmetic, *, pointwise: bool = False, ties: bool = False) -> None:
        self.ar, self.pointwise, self.ties = ar, pointwise, ties
        self.rounding = ar.dyadic(1, 2 - ar.bits)

    def radius(self, disc: Disc) -> Plain:
        """How far the function gets from its centre."""
        return self.ar.plain(abs(disc.slope) + disc.rest)

    def most(self, disc: Disc) -> Plain:
        """A bound on the function's modulus."""
        return self.ar.plain(abs(disc.centre) + self.radius(disc))

    def _least(self, disc: Disc) -> Plain | int:
        return max(disc.floor, self.ar.plain(abs(disc.centre) - self.radius(disc)))

    def _rounded(self, centre: Scalar, slope: Scalar, rest: Scalar) -> Disc:
        plain = self.ar.plain
        centre = plain(centre)
        return Disc(centre, plain(slope), plain(rest + abs(centre) * self.rounding))

    def constant(self, leaf: Leaf) -> Disc:
        ar = self.ar
        if leaf.rational is not None:
            return self._rounded(ar.number(leaf.rational), ar.zero, ar.zero)
        return self._rounded(
            ar.pi if leaf.operator == "pi" else ar.complex(ar.zero, ar.one), ar.zero, ar.zero
        )

    def add(self, left: Disc, right: Disc) -> Disc:
        total = self._rounded(left.centre + right.centre, left.slope + right.slope, left.rest + right.rest)
        if left.floor == 0 and right.floor == 0:
            return total
        gaps = (self._least(one) - self.most(other) for one, other in ((left, right), (right, left)))
        return total._replace(floor=max(self.ar.zero, *map(self.ar.plain, gaps)))

    def multiply(self, left: Disc, right: Disc) -> Disc:
        (a, s, e, _), (b, t, f, _) = left, right
        whole = self._rounded(a * b, a * t + b * s, abs(a) * f + abs(b) * e + (abs(s) + e) * (abs(t) + f))
        # A square keeps away from 0 if its root does, though its disc may not.
        if (
            left.floor == 0
            and right.floor == 0
            and (left is not right or self.ar.less(abs(s) + e, _WIDE * abs(a)))
        ):
            return whole
        return whole._replace(floor=self.ar.plain(self.ar.one * self._least(left) * self._least(right)))

    def sign(self, value: Disc) -> int:
        real = value.centre.real
        if self.ar.is_complex(value.centre) and self.ar.size(value.centre.imag) > value.rest:
            raise Singular("it compares complex numbers")
        if value.rest == 0 or self.ar.size(real) > value.rest:
            return self.ar.sign(real)
        if not self.ties:
            raise Singular("rounding hides a sign")
        return 0

    def nearest(self, value: Disc) -> int:
        if self.ar.log2(value.rest) > -2:
            raise Singular("rounding hides the whole part of a number")
        return self.ar.nearest(value.centre.real)

    def power(self, base: Disc, exponent: Fraction) -> Disc:
        ar, p = self.ar, self.ar.number(exponent)
        size, radius = ar.size(base.centre), self.radius(base)
        if radius >= size:
            if exponent == -1 and base.floor > 0:
                # Larger than the bound 1/floor by as much as the division of power series can cancel.
                return self._rounded(
                    1 / base.centre, ar.zero, 2 * self.most(base) / (base.floor * base.floor)
                )
            if self.pointwise and exponent > 0:
                reach = ar.call("exp", p * ar.call("log", size + radius)) if radius > 0 else ar.zero
                return Disc(ar.zero, ar.zero, reach)
            raise Singular("it divides by zero" if exponent < 0 else "it takes a root of zero")
        if exponent == -1:
            value = 1 / base.centre
        elif exponent == Fraction(1, 2):
            value = ar.root(base.centre)
        else:
            with ar.extra(int(abs(ar.log2(size))).bit_length() + 16):
                value = ar.call("exp", ar.number(exponent) * self._log(base.centre))
        worst = 1 + radius / size if exponent > 2 else (size - radius) / size
        bend = abs(value * p * (p - 1)) / (size * size) * ar.call("exp", (p - 2) * ar.call("log", worst))
        return self._composed(base, value, p * value / base.centre, bend)

    def apply(self, name: str, argument: Disc) -> Disc:
        ar, centre, radius = self.ar, argument.centre, self.radius(argument)
        size = ar.size(centre)
        if name == "log":
            if radius >= size:
                raise Singular("it takes the logarithm of zero")
            gap = ar.plain(size - radius)
            return self._composed(argument, self._log(centre), 1 / centre, 1 / (gap * gap))
        if name == "atan":
            gap = ar.plain(min(ar.size(centre + s * ar.complex(ar.zero, ar.one)) for s in (1, -1)) - radius)
            if gap <= 0:
                raise Singular("it takes the arctangent of i")
            return self._composed(argument, ar.call(name, centre), 1 / (1 + centre * centre), 1 / (gap * gap))
        if name == "exp" and ar.plain(centre.real + radius) < -LARGEST_ARGUMENT // 2:
            return Disc(ar.zero, ar.zero, ar.dyadic(1, -LARGEST_ARGUMENT // 2))
        if not self._is_in_range(name, centre, size, radius):
            raise TooLarge(f"the argument of {name} is too large")
        value = ar.call(name, centre)
        if name in ("erf", "erfc"):
            slope = (2 if name == "erf" else -2) / ar.call("sqrt", ar.pi) * ar.call("exp", -centre * centre)
            bend = 2 * (size + radius) * abs(slope) * ar.call("exp", radius * (2 * size + radius))
            return self._composed(argument, value, slope, bend)
        growth = ar.call("exp", radius)
        if name == "exp":
            disc = self._composed(argument, value, value, abs(value) * growth)
        else:
            other, sign = _DERIVATIVES[name]
            slope = sign * ar.call(other, centre)
            disc = self._composed(argument, value, slope, (abs(value) + abs(slope) * radius / 3) * growth)
        if name in ("sin", "cos") or radius < _STEEP or ar.is_complex(centre):
            return disc
        nearest = ar.plain((centre if name == "exp" else size) - radius)
        floor = ar.call("exp" if name == "exp" else "sinh", nearest)
        return disc._replace(floor=max(ar.zero, ar.plain(floor / 2)))  # Halved, for the rounding.

    def _is_in_range(self, name: str, centre: Plain, size: Plain, radius: Plain) -> bool:
        if size <= LARGEST_ARGUMENT and radius <= LARGEST_ARGUMENT:
            return True
        if self.ar.is_complex(centre):
            return False
        if name in ("sin", "cos"):
            return radius <= LARGEST_ARGUMENT and self.ar.log2(size) < 8 * self.ar.bits
        # The disc lies on one side of a steep step, such as tanh(ku) = 1 - 2/(exp(2ku) + 1) for a large k.
        return radius < size < _LARGEST_TAIL and (name != "exp" or centre > 0)

    def _log(self, x: Plain) -> Plain:
        ar = self.ar
        return ar.call("log", x if ar.is_complex(x) or x > 0 else ar.complex(x, ar.zero))

    def _composed(self, inner: Disc, value: Scalar, slope: Scalar, bend: Scalar) -> Disc:
        """f(inner), where f has this value and slope at the centre, and a remainder below bend·radius²/2."""
        radius = self.radius(inner)
        return self._rounded(value, slope * inner.slope, abs(slope) * inner.rest + bend * radius * radius / 2)
