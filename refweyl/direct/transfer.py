"""The transfer across one cell, at any λ, by the cheapest route that keeps the working precision."""

from refweyl.direct.asymptotic_step import LiouvilleGreen
from refweyl.direct.cell import Basis, Cell, CellEquation, Crossing, Route, per_length
from refweyl.direct.counting import zeros_in_cell
from refweyl.direct.shooting import State
from refweyl.direct.taylor_step import Table, TaylorSeries, rounded_up
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Plain, Scalar

_BITS_PER_KAPPA = 24
"""Empirical, and for speed only: below κ = bits/24 the expansion is not worth making, as it won't hold."""
_LEAST_LOG_KAPPA, _MOST_LOG_KAPPA = -400, 1000
"""These keep κ within the range of a float."""


class Transfer:
    """The routes across one cell. The costly ones are made when they begin to pay.

    `expected` is about how many values of λ will come. It only decides how soon a table is made.
    """

    def __init__(self, ar: Arithmetic, cell: Cell, expected: int) -> None:
        self._ar, self.equation, self._frames = ar, CellEquation(ar, cell), cell.frames
        self.has_weight = cell.has_weight
        self._series = TaylorSeries(self.equation)
        self._table: Table | None = None
        self._expansion: LiouvilleGreen | None = None
        self._least_kappa_to_expand = ar.bits / _BITS_PER_KAPPA if self.equation.v else 1
        self._demand = expected
        """The crossings that a new table would have served."""

    def kappa(self, z: Scalar) -> float:
        """√|Z|."""
        return 2.0 ** min(max(self._ar.log2(z) / 2, _LEAST_LOG_KAPPA), _MOST_LOG_KAPPA)

    @property
    def impedances(self) -> tuple[Scalar, Scalar]:
        """√(p·w) at the ends."""
        if self._frames is None:
            return self._ar.one, self._ar.one
        left, right = self._frames
        return left.factor * left.factor, right.factor * right.factor

    def z(self, lam: Scalar) -> Plain:
        """Z."""
        return self.equation.z(lam)

    def route(self, z: Scalar) -> Route:
        """The cheapest."""
        return self.cheapest(self.kappa(z))

    def crossing(self, z: Scalar, route: Route | None = None) -> Crossing:
        """Two solutions at the cell's ends, as y and p y'. By default the route is the cheapest."""
        kappa = self.kappa(z)
        crossing = per_length((route or self.cheapest(kappa)).crossing(z, kappa), self.equation.radius)
        if self._frames is None:
            return crossing
        left, right = (
            Basis(*frame.from_normal(end.c, end.dc), *frame.from_normal(end.s, end.ds))
            for frame, end in zip(self._frames, crossing, strict=True)
        )
        return left, right

    def zeros(self, z: Plain, left: State, right: State, odd: bool) -> int:
        """Of a real solution with these states at the ends."""
        if self._frames:
            left, right = State(*self._frames[0].to_normal(*left)), State(*self._frames[1].to_normal(*right))
        return zeros_in_cell(self._ar, z, self.equation.radius, left, right, odd)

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
