"""The transfer matrix of one cell, at any λ, by the cheapest route that keeps the working precision."""

import math

from refweyl.direct import taylor_step
from refweyl.direct.asymptotic_step import Expansion
from refweyl.direct.mesh import Cell
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Polynomial, Scalar

Basis = tuple[Scalar, Scalar, Scalar, Scalar]
"""y₁, y₁', y₂, y₂' at one place."""
Crossing = tuple[Basis, Basis]
"""The transfer matrix in two factors. Their rounded product would forget a solution that decays."""

# Empirical, and for speed only: when an expansion is worth trying, and what a table costs in single solves.
_BITS_PER_KAPPA = 24
_POWERS_PER_SOLVE = {"flint": 4, "mpmath": 1}
_LARGE_Z, _SMALL_KAPPA = 2**16, 2**-4  # Between them, the guard bits cover what is lost.
_SMALLEST_LOG_KAPPA = 400  # Keeps kappa within the range of a float.


def _spare_powers(kappa: float) -> int:
    """One more power of a small Z gives d/dZ the working precision too."""
    return int(kappa < _SMALL_KAPPA)


class Transfer:
    """In t = (x - centre)/radius the equation is y'' = (v(t) + Z) y, where Z = radius²·(q(centre) - λ).

    `expected` is about how many values of λ will come; it only decides how soon a table is worth making.
    """

    def __init__(self, ar: Arithmetic, cell: Cell, expected: int) -> None:
        self.ar, self.bits, self.radius, self.level = ar, ar.bits, cell.radius, cell.series[0]
        self._cut_bits = ar.bits + cell.depth
        self._area = ar.plain(cell.radius * cell.radius)
        self._v = [ar.plain(c * self._area) for c in cell.series[1:]]
        self._log_v = [ar.log2(c) for c in self._v]
        self._expansion: Expansion | None = None
        self._lengths: dict[float, int] = {}
        self._table: list[Polynomial] = []
        self._table_reach, self._solves = 0.0, expected

    def z(self, lam: Scalar) -> Scalar:
        """Z. A large one gets more bits, since the phase √Z needs a fixed number of places."""
        ar = self.ar
        z = ar.plain(self._area * (self.level - lam))
        if abs(z) < _LARGE_Z:
            return z
        with ar.extra(ar.log2(z) / 2):
            return ar.plain(self.radius * self.radius * (self.level - lam))

    def crossing(self, z: Scalar) -> Crossing:
        """Two solutions with Wronskian 1, at the start and at the end."""
        c, dc, c0, dc0, s, ds, s0, ds0 = self._ends(z)
        r = self.radius
        return (c0, dc0 / r, s0 * r, ds0), (c, dc / r, s * r, ds)

    def _ends(self, z: Scalar) -> taylor_step.Ends:
        ar = self.ar
        log_kappa = max(ar.log2(z) / 2, -_SMALLEST_LOG_KAPPA)
        kappa = 2.0 ** min(log_kappa, 1000)
        if kappa > self._table_reach and kappa >= (self.bits / _BITS_PER_KAPPA if self._v else 1):
            if self._expansion is None:
                self._expansion = Expansion(ar, self._v, self._length(1.0))
            if kappa >= self._expansion.least_kappa:
                if kappa * kappa < _LARGE_Z:
                    return self._expansion.ends(z)
                with ar.extra(log_kappa):
                    return self._expansion.ends(z)
        if kappa > self._table_reach:
            reach = 2.0 ** (math.ceil(2 * log_kappa) / 2)
            self._solves += 1
            if self._solves * _POWERS_PER_SOLVE[ar.name] <= taylor_step.table_degree(reach, self._cut_bits):
                with ar.at(self.bits + taylor_step.cancellation(reach)):
                    return taylor_step.at_point(ar, self._v, z, self._length(reach))
            self._tabulate(reach)
        with ar.at(self.bits + taylor_step.cancellation(kappa)):
            return [polynomial(z) for polynomial in self._table]

    def _tabulate(self, needed: float) -> None:
        """Tabulate some way beyond what is needed now, but not where the expansion takes over."""
        reach = 2 * needed if self._expansion is None else min(2 * needed, self._expansion.least_kappa)
        reach = max(reach, needed)
        with self.ar.at(self.bits + taylor_step.cancellation(reach)):
            degree = taylor_step.table_degree(reach, self._cut_bits) + _spare_powers(reach)
            self._table = taylor_step.as_table(self.ar, self._v, self._length(reach), degree)
        self._table_reach, self._solves = reach, 0

    def _length(self, reach: float) -> int:
        if reach not in self._lengths:
            needed = taylor_step.series_length(self._log_v, reach, self._cut_bits)
            self._lengths[reach] = needed + 2 * _spare_powers(reach)
        return self._lengths[reach]
