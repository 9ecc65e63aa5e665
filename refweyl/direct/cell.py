"""One cell of the mesh, and what a route across it must deliver."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, TypeAlias, TypeVar

from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Plain, Polynomial, Scalar

Value = TypeVar("Value", Scalar, Polynomial)

LARGE_Z = 2**16
"""Up to this |Z| the guard bits cover what the phase √Z loses to rounding."""


@dataclass(frozen=True)
class Cell:
    """q = Σ series[k] tᵏ on [start, end], where x = centre + radius·t and t runs from -1 to 1.

    radius²·Σ_{k≥1} |series[k]| ≤ 1, which is what lets the zeros of a solution be counted cell by cell.
    `depth` is log₂ of the interval's length over the cell's: the bits that dy/dx loses against dy/dt.
    """

    start: Plain
    end: Plain
    radius: Plain
    series: Sequence[Scalar]
    depth: int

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
        self._level = cell.series[0]
        self._area = ar.plain(cell.radius * cell.radius)
        self.v = [ar.plain(c * self._area) for c in cell.series[1:]]

    def z(self, lam: Scalar) -> Plain:
        """Z. A large one gets more bits, since the phase √Z needs a fixed number of places."""
        ar = self.ar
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


Crossing: TypeAlias = tuple[Basis[Scalar], Basis[Scalar]]
"""The same two solutions at the left and at the right end of a cell.

They are the two factors of the transfer matrix. Their rounded product would forget a solution that decays.
"""


class Route(Protocol):
    """One way to solve a `CellEquation` to the working precision."""

    def cost(self, kappa: float) -> float:
        """The work of a crossing at √|Z| = kappa, in units of one Taylor series.

        It is 0 where a crossing only evaluates polynomials that are at hand, and infinite where the route
        would miss the precision.
        """

    def crossing(self, z: Scalar, kappa: float) -> Crossing:
        """The solutions at t = -1 and t = 1, with their derivatives in t."""
