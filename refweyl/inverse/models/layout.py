"""The form of a q that is made of polynomial pieces: its parameters, their prior, and the forms one step
away.

The parameters are the Chebyshev coefficients and the moves of the breaks. Moving a jump at c by δc adds
(q(c-) - q(c+))·δc to q at c. At a kink that vanishes, and the place enters by the constraint that q is
continuous there; likewise for higher orders.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import TypeVar

import numpy as np

from refweyl.direct.engine.cells import Cells
from refweyl.inverse.band import X
from refweyl.inverse.trial import Curve, in_frame, polynomials
from refweyl.numerics.arrays import Floats

Item = TypeVar("Item")

_DECAY = 0.5
"""Of the prior's standard deviation, from one coefficient to the next."""
_PLACE_SPREAD = math.sqrt(math.pi / 2)
"""The Gaussian of this standard deviation has the density of a uniform choice from [0, π]."""
_TOWARD_AN_END = np.pi / 2.0 ** np.arange(8, 24)
FINE_CELLS = Cells(np.unique([*np.linspace(0, np.pi, 129), *_TOWARD_AN_END, *(np.pi - _TOWARD_AN_END)]))
"""They resolve a pole that is 1/80 from the interval, or 2e-7 from an end.

Finer ones would slow every fit.
"""


class Quadrature:
    """Integrals of some kernels, which are given at the nodes of `cells`, against other functions."""

    def __init__(self, cells: Cells, kernels: Floats) -> None:
        self._cells, self._kernels = cells, kernels
        self.over = lru_cache(maxsize=64)(lambda start, end: cells.quadrature(kernels, start, end))

    def at(self, x: Floats) -> Floats:
        """Return the kernels at these places."""
        return self._cells.at(self._kernels, x)

    @cached_property
    def fine(self) -> Floats:
        """The kernels times the weights, at the nodes of `FINE_CELLS`."""
        return np.asarray(self.at(FINE_CELLS.x) * FINE_CELLS.weights)


@dataclass(frozen=True)
class Layout:
    """Piece k has `degrees[k]`. At break k, the derivative of `orders[k]` is the first that may jump."""

    breaks: tuple[float, ...]
    degrees: tuple[int, ...]
    orders: tuple[int, ...]

    @property
    def edges(self) -> Floats:
        """0, the breaks and π."""
        return np.array([0, *self.breaks, np.pi])

    @property
    def size(self) -> int:
        """The number of free parameters."""
        return sum(self.degrees) + len(self.degrees) + len(self.breaks) - sum(self.orders)

    @property
    def columns(self) -> list[slice]:
        """Where each piece's coefficients stand among all. The moves of the breaks come after them."""
        starts = np.cumsum([0, *(degree + 1 for degree in self.degrees)]).tolist()
        return [slice(start, end) for start, end in pairwise(starts)]

    @property
    def features(self) -> int:
        """The number of the things that move."""
        return len(self.breaks)

    def deviations(self, amplitude: float) -> Floats:
        """Return the prior's standard deviation of each coefficient."""
        return np.concatenate([amplitude * _DECAY ** np.arange(degree + 1) for degree in self.degrees])

    @cached_property
    def room(self) -> Floats:
        """How far each move's linear model holds. Its prior is narrowed to that."""
        widths = np.diff(self.edges)
        return np.asarray(np.minimum(np.minimum(widths[1:], widths[:-1]) / 3, _PLACE_SPREAD))

    @property
    def log_prior_of_moves(self) -> float:
        """The log of the product of the standard deviations that the moves have before they are narrowed."""
        return len(self.breaks) * math.log(_PLACE_SPREAD)

    def moved(self, moves: Floats) -> "Layout":
        """Return the layout with its breaks moved. No piece vanishes on the way."""
        widths = np.diff(self.edges)
        return replace(
            self,
            breaks=tuple((self.breaks + np.clip(moves, -0.45 * widths[:-1], 0.45 * widths[1:])).tolist()),
        )

    def effects(self, kernel: Quadrature) -> Floats:
        """Return the integral of each kernel against the function of each coefficient."""
        blocks = []
        for degree, (start, end) in zip(self.degrees, pairwise(self.edges.tolist()), strict=True):
            x, weights = kernel.over(start, end)
            blocks.append(weights @ polynomials(in_frame(x, start, end), degree))
        return np.hstack(blocks)

    def of_moves(self, kernel: Quadrature, coefficients: Floats) -> tuple[Floats, Floats]:
        """Return the effect of each break's move on the rows, and the constraints on all the unknowns."""
        count, effects, constraints = len(self.breaks), kernel.at(np.array(self.breaks)), []
        for k, order in enumerate(self.orders):
            jumps = self.jumps(k, order + 1)
            heights = jumps @ coefficients
            effects[:, k] *= heights[0] * (order == 0)
            constraints.append(np.hstack([jumps[:-1], np.outer(heights[1:], np.arange(count) == k)]))
        return effects, np.vstack([np.zeros((0, len(coefficients) + count)), *constraints])

    def heights(self, coefficients: Floats) -> Floats:
        """Return the size of the jump at each break, in the lowest derivative that has one."""
        return np.abs([self.jumps(k, order + 1)[-1] @ coefficients for k, order in enumerate(self.orders)])

    @property
    def blur_powers(self) -> Floats:
        """A break that is blurred by a kernel of the standard deviation σ changes the rows as this power of
        σ.
        """
        return 2.0 * (np.array(self.orders) // 2 + 1)

    def of_blurs(self, kernel: Quadrature, coefficients: Floats) -> Floats:
        """Return the effect of blurring each break, for each unit of that power 2m.

        A Gaussian blur adds σ²ᵐ/(2ᵐ m!) times the derivative 2m of q. That holds a δ, or a δ' for an even
        order.
        """
        places, step, halves = np.array(self.breaks), 2.0**-20, self.blur_powers / 2
        slopes = (kernel.at(places + step) - kernel.at(places - step)) / (2 * step)
        factors = self.heights(coefficients) / [2**m * math.gamma(m + 1) for m in halves]
        return np.asarray(np.where(np.array(self.orders) % 2, kernel.at(places), slopes) * factors)

    def on_grid(self, coefficients: Floats) -> Floats:
        """Return the change in q on the grid for each coefficient, and none for the move of a break."""
        basis = np.zeros((len(X), len(coefficients) + len(self.breaks)))
        holding = np.searchsorted(self.breaks, X, side="right")
        for k, (columns, span) in enumerate(zip(self.columns, pairwise(self.edges), strict=True)):
            basis[holding == k, columns] = polynomials(in_frame(X[holding == k], *span), self.degrees[k])
        return basis

    def curve(self, coefficients: Floats) -> Curve:
        """Return q."""
        return Curve(self.edges, tuple(coefficients[columns] for columns in self.columns))

    def is_proper(self) -> bool:
        """Whether something can jump at each break."""
        return min(self.degrees) >= 0 and all(
            0 <= order <= max(pair) for order, pair in zip(self.orders, pairwise(self.degrees), strict=True)
        )

    def raised(self, by: int, piece: int | None = None) -> "Layout":
        """With the degree of one piece changed, or of all."""
        degrees = (degree + by * (piece in (k, None)) for k, degree in enumerate(self.degrees))
        return replace(self, degrees=tuple(degrees))

    def split(self, x: float, degree: int, order: int) -> "Layout":
        """With a new break, between two pieces of this degree."""
        k = int(np.searchsorted(self.breaks, x))
        return Layout(
            _spliced(self.breaks, k, 0, x),
            _spliced(self.degrees, k, 1, degree, degree),
            _spliced(self.orders, k, 0, order),
        )

    def neighbours(self) -> Iterator["Layout"]:
        """Those with other degrees, with another order at a break, or without a break.

        Some are not proper.
        """
        for by in (1, 2, -1, -2):
            yield from (self.raised(by, k) for k in range(len(self.degrees)))
        yield from (self.raised(1), self.raised(-1))
        yield from (replace(self, degrees=tuple(min(d, most) for d in self.degrees)) for most in range(4))
        for k, order in enumerate(self.orders):
            for other in (order + 1, order - 1):
                yield replace(self, orders=_spliced(self.orders, k, 1, other))
            for degree in {max(self.degrees[k : k + 2]) + more for more in (0, 2)}:
                yield Layout(
                    _spliced(self.breaks, k, 1),
                    _spliced(self.degrees, k, 2, degree),
                    _spliced(self.orders, k, 1),
                )

    def jumps(self, k: int, count: int) -> Floats:
        """Row j times the coefficients is by how much the j-th derivative of q falls at break k."""
        columns, (start, x, end) = self.columns, self.edges[k : k + 3]
        powers = np.arange(count)[:, None]
        rows = np.zeros((count, columns[-1].stop))
        rows[:, columns[k]] = _derivatives_at_one(count, self.degrees[k]) * (2 / (x - start)) ** powers
        parity = (-1.0) ** (powers + np.arange(self.degrees[k + 1] + 1))
        rows[:, columns[k + 1]] = (
            -parity * _derivatives_at_one(count, self.degrees[k + 1]) * (2 / (end - x)) ** powers
        )
        return rows


@lru_cache(maxsize=1024)
def _derivatives_at_one(count: int, degree: int) -> Floats:
    """The j-th derivative of T_n at 1 is the product of (n² - i²)/(2i + 1) over i < j."""
    n, i = np.arange(degree + 1), np.arange(count - 1)[:, None]
    table: Floats = np.cumprod(np.vstack([np.ones(degree + 1), (n**2 - i**2) / (2 * i + 1)]), axis=0)
    return table


def _spliced(items: tuple[Item, ...], place: int, removed: int, *added: Item) -> tuple[Item, ...]:
    return (*items[:place], *added, *items[place + removed :])
