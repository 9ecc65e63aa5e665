"""One cell of the mesh, and what a route across it must deliver."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol, TypeAlias, TypeVar

from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Plain, Polynomial, Scalar

Value = TypeVar("Value", Scalar, Polynomial)

LARGE_Z = 2**16
"""Up to this |Z| the guard bits cover what the phase √Z loses to rounding."""


class Frame(NamedTuple):
    """f and p·l of a normal form, at one place. They turn y and u = p y' into Y and dY/dT."""

    factor: Scalar
    shear: Scalar

    def to_normal(self, y: Scalar, u: Scalar) -> tuple[Scalar, Scalar]:
        """Y = f·y, and dY/dT = (u + p·l·y)/f."""
        return self.factor * y, (u + self.shear * y) / self.factor

    def from_normal(self, normal: Scalar, slope: Scalar) -> tuple[Scalar, Scalar]:
        """The inverse."""
        y = normal / self.factor
        return y, self.factor * slope - self.shear * y


@dataclass(frozen=True)
class Cell:
    """q = Σ series[k] tᵏ on [start, end], where x = centre + radius·t and t runs from -1 to 1.

    radius²·Σ_{k≥1} |series[k]| ≤ 1, which is what lets the zeros of a solution be counted cell by cell.
    `depth` is log₂ of the interval's length over the cell's: the bits that dy/dx loses against dy/dt.

    With p and w it describes Liouville's normal form: Q and T take the places of q and x in the series and
    the radius, and `frames` are those at the start and the end. A cell in which w = 0 has no weight.
    """

    start: Plain
    end: Plain
    radius: Plain
    series: Sequence[Scalar]
    depth: int
    frames: tuple[Frame, Frame] | None = None
    has_weight: bool = True

    def integral(self, ar: Arithmetic) -> Scalar:
        """∫ q over the cell."""
        even_terms = (c / (2 * k + 1) for k, c in enumerate(self.series[::2]))
        return 2 * self.radius * sum(even_terms, ar.zero)


class CellEquation:
    """The equation on a cell, in the variable t: y'' = (v(t) + Z) y.

    Here v(t) = radius²·(q - q(centre)) and Z = radius²·(q(centre) - λ). So |v| ≤ 1, and the solutions grow
    or turn at the rate κ = √|Z|. `v` holds the coefficients from t¹ on.
    """

    def __init__(self, ar: Arithmetic, cell: Cell) -> None:
        self.ar, self.radius = ar, cell.radius
        self.bits = ar.bits + cell.depth
        """The accuracy to which a series in t is summed."""
        self._level, self._has_weight = cell.series[0], cell.has_weight
        self._area = ar.plain(cell.radius * cell.radius)
        self.v = [ar.plain(c * self._area) for c in cell.series[1:]]

    def z(self, lam: Scalar) -> Plain:
        """Z. A large one gets more bits, since the phase √Z needs a fixed number of places."""
        ar = self.ar
        lam = lam if self._has_weight else ar.zero
        z = ar.plain(self._area * (self._level - lam))
        if ar.plain(abs(z)) < LARGE_Z:
            return z
        with ar.extra(ar.log2(z) / 2):
            return ar.plain(self.radius * self.radius * (self._level - lam))


@dataclass(slots=True)
class Basis(Generic[Value]):
    """Two solutions c and s with the Wronskian c·s' - c'·s = 1, and their derivatives, at one place."""

    c: Value
    dc: Value
    s: Value
    ds: Value

    def __iter__(self) -> Iterator[Value]:
        return iter((self.c, self.dc, self.s, self.ds))


Crossing: TypeAlias = tuple[Basis[Scalar], Basis[Scalar]]
"""The same two solutions at the left and at the right end of a cell.

They are the two factors of the transfer matrix. Their rounded product would forget a solution that decays.
"""


def per_length(crossing: Crossing, radius: Scalar) -> Crossing:
    """With d/dx = (d/dt)/radius. To keep the Wronskian at 1, s is multiplied by the radius."""
    left, right = crossing
    return (
        Basis(left.c, left.dc / radius, left.s * radius, left.ds),
        Basis(right.c, right.dc / radius, right.s * radius, right.ds),
    )


class Route(Protocol):
    """One way to solve a `CellEquation` to the working precision."""

    def cost(self, kappa: float) -> float:
        """The work of a crossing at √|Z| = kappa, in units of one Taylor series.

        It is 0 where a crossing only evaluates polynomials that are at hand, and infinite where the route
        would miss the precision.
        """

    def crossing(self, z: Scalar, kappa: float) -> Crossing:
        """The solutions at t = -1 and t = 1, with their derivatives in t."""
