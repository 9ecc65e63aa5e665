"""Rectangles of the λ plane, with exact corners. One may be flat, or a point."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, exact, fraction, listed, shown
from refweyl.expressions.evaluate import real_value
from refweyl.model.interval import split_list
from refweyl.numerics.arithmetic import Arithmetic

Point: TypeAlias = tuple[Fraction, Fraction]
AnyBox: TypeAlias = str | Iterable[Exact]
"""The least and the largest real part, and then imaginary part; or text such as "0,10,-1,1"."""

UNEVEN = Fraction(10007, 20533)
"""A box is cut at this share of its side, since zeros favour the middle, and other simple fractions."""
_LARGEST = 10**100


class Box(NamedTuple):
    """left ≤ Re λ ≤ right, and bottom ≤ Im λ ≤ top."""

    left: Fraction
    right: Fraction
    bottom: Fraction
    top: Fraction

    @classmethod
    def of(cls, ar: Arithmetic, given: AnyBox) -> "Box":
        """Return the box that a user states. An irrational edge is rounded to the precision in force."""
        items = split_list(given) if isinstance(given, str) else listed(given)
        form = "a box is RE0,RE1,IM0,IM1, with RE0 < RE1 and IM0 < IM1, as in 0,10,-1,1"
        try:
            edges = [exact(one) for one in items]
            own = [one.rational or fraction(ar.export(real_value(ar, one, "an edge"))) for one in edges]
        except BadInput as error:
            raise BadInput(f"{form}: {error}") from None
        if len(own) != 4 or own[0] >= own[1] or own[2] >= own[3] or max(map(abs, own)) > _LARGEST:
            raise BadInput(f"{form}; {shown(given)} is not, or is too large")
        return cls(*own)

    @classmethod
    def around(cls, centre: Point, reach: Fraction) -> "Box":
        """Return the square that extends `reach` to each side."""
        x, y = centre
        return cls(x - reach, x + reach, y - reach, y + reach)

    @property
    def centre(self) -> Point:
        """Where the diagonals cross."""
        return (self.left + self.right) / 2, (self.bottom + self.top) / 2

    @property
    def radius(self) -> Fraction:
        """At least half the diagonal, and exactly that if the box is flat."""
        short, long = sorted((self.right - self.left, self.top - self.bottom))
        return long / 2 * (Fraction(math.ceil(64 * math.hypot(1, short / long) + 1e-9), 64) if short else 1)

    @property
    def corners(self) -> list[Point]:
        """Counterclockwise, from the lower left one."""
        left, right, bottom, top = self
        return [(left, bottom), (right, bottom), (right, top), (left, top)]

    def edges(self) -> list[tuple["Box", complex]]:
        """Return the four edges, each with the direction in which a counterclockwise walk takes it."""
        left, right, bottom, top = self
        flat = [self._replace(top=bottom), self._replace(left=right)]
        flat += [self._replace(bottom=top), self._replace(right=left)]
        return list(zip(flat, (1, 1j, -1, -1j), strict=True))

    def halves(self, share: Fraction = UNEVEN) -> tuple["Box", "Box"]:
        """Cut the longer side. The lower or the left part comes first."""
        width, height = self.right - self.left, self.top - self.bottom
        if width >= height:
            x = self.left + share * width
            return self._replace(right=x), self._replace(left=x)
        y = self.bottom + share * height
        return self._replace(top=y), self._replace(bottom=y)

    def holds(self, other: "Box") -> bool:
        """Whether the other box lies in this one."""
        across = self.left <= other.left and other.right <= self.right
        return across and self.bottom <= other.bottom and other.top <= self.top

    def meets(self, other: "Box") -> bool:
        """Whether they share a point."""
        across = self.left <= other.right and other.left <= self.right
        return across and self.bottom <= other.top and other.bottom <= self.top

    @property
    def place(self) -> str:
        """The centre, for a message."""
        x, y = (part if abs(part) > self.radius else 0 for part in self.centre)
        return f"λ = {float(x):.10g}" + f" {'-+'[y > 0]} {float(abs(y)):.10g}i" * bool(y)
