"""The transfer across one cell, at any λ, by the cheapest route that keeps the working precision."""

from refweyl.direct.asymptotic_step import LiouvilleGreen
from refweyl.direct.cell import Basis, Cell, CellEquation, Crossing, Route
from refweyl.direct.taylor_step import Table, TaylorSeries, rounded_up
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Scalar

_BITS_PER_KAPPA = 24
"""Empirical, and for speed only: below κ = bits/24 the expansion is not worth making, as it won't hold."""
_LEAST_LOG_KAPPA, _MOST_LOG_KAPPA = -400, 1000
"""These keep κ within the range of a float."""


class Transfer:
    """The routes across one cell. The costly ones are made when they begin to pay.

    `expected` is about how many values of λ will come. It only decides how soon a table is made.
    """

    def __init__(self, ar: Arithmetic, cell: Cell, expected: int) -> None:
        self._ar, self.equation = ar, CellEquation(ar, cell)
        self._series = TaylorSeries(self.equation)
        self._table: Table | None = None
        self._expansion: LiouvilleGreen | None = None
        self._least_kappa_to_expand = ar.bits / _BITS_PER_KAPPA if self.equation.v else 1
        self._demand = expected
        """The crossings that a new table would have served."""

    def kappa(self, z: Scalar) -> float:
        """√|Z|."""
        return 2.0 ** min(max(self._ar.log2(z) / 2, _LEAST_LOG_KAPPA), _MOST_LOG_KAPPA)

    def crossing(self, z: Scalar, route: Route | None = None) -> Crossing:
        """Two solutions at the cell's ends, with derivatives in x. By default the route is the cheapest."""
        kappa, radius = self.kappa(z), self.equation.radius
        left, right = (route or self.cheapest(kappa)).crossing(z, kappa)
        # d/dx = (d/dt)/radius. To keep the Wronskian at 1, s is multiplied by the radius.
        return (
            Basis(left.c, left.dc / radius, left.s * radius, left.ds),
            Basis(right.c, right.dc / radius, right.s * radius, right.ds),
        )

    def cheapest(self, kappa: float) -> Route:
        """The route for √|Z| = kappa."""
        # 1. A table that is at hand.
        if self._table and self._table.cost(kappa) == 0:
            return self._table
        # 2. The expansion, where it holds.
        if kappa >= self._least_kappa_to_expand:
            self._expansion = self._expansion or LiouvilleGreen(self.equation, self._series.length(1.0))
            if self._expansion.cost(kappa) == 0:
                return self._expansion
        # 3. A series for this Z alone, until such series have cost as much as a table.
        self._demand += 1
        needed = rounded_up(kappa)
        if self._demand * self._series.cost(kappa) <= Table.cost_of_making(self.equation, needed):
            return self._series
        # 4. A new table, some way beyond this κ, but not where the expansion takes over.
        reach = 2 * needed
        if self._expansion:
            reach = max(min(reach, self._expansion.least_kappa), needed)
        self._table, self._demand = Table(self.equation, reach, self._series.length(reach)), 0
        return self._table
