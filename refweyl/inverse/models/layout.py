"""The form of a q that is made of polynomial pieces, and the forms that are one step away."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import TypeVar

import numpy as np

from refweyl.numerics.arrays import Floats

Item = TypeVar("Item")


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
