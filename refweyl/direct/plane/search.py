"""All the zeros in a box of any size. It is cut into tiles, each of which has one Taylor model of Δ."""

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from refweyl.direct.plane.boxes import Box
from refweyl.direct.plane.characteristic import Characteristic
from refweyl.direct.plane.conditions import TooWide
from refweyl.direct.plane.driver import Disc, Equation, Tile
from refweyl.direct.plane.taylor_models import complex_of, real_of
from refweyl.direct.plane.zeros import Unresolved, count, enclosed
from refweyl.errors import BadInput, DigitsNotReached
from refweyl.numerics.precision import NeedsPrecision
from refweyl.progress import track

_FIRST_BITS = 28
_MOST_TILES, _MOST_HALVINGS = 1000, 24


class _Cluster(NamedTuple):
    """A square that holds some zeros of Δ. `unit` is the natural scale of λ."""

    delta: Characteristic
    square: Box
    multiplicity: int
    unit: Fraction


class Search:
    """A zero that is nearer to the edge of the box than the `digits` tell counts as lying on it."""

    def __init__(self, equation: Equation, box: Box, digits: int) -> None:
        equation.require_clear(box)
        self._equation, self._box, self._digits = equation, box, digits

    def zeros(self, bits: int) -> Iterator[tuple[Disc, tuple[int, float]]]:
        """Yield a disc for each zero, with its multiplicity and its condition number."""
        for part in track(self._narrowed(bits), "eigenvalues"):
            for delta, square, multiplicity, unit in self._clusters(part, bits):
                numbers = delta.local.delta.numbers
                sizes = real_of(numbers, square.radius), real_of(numbers, unit)
                disc = Disc.of(numbers, complex_of(numbers, square.centre), *sizes, multiplicity)
                yield disc, (multiplicity, delta.condition_number(square) if multiplicity == 1 else math.inf)

    def _narrowed(self, bits: int) -> list[Box]:
        """Return parts of the box that hold all its zeros. With fewer bits the tails are far shorter."""
        rough = _FIRST_BITS
        while self._equation.problem.singular_ends and rough < bits:
            with suppress(NeedsPrecision):
                return [one.square for one in self._clusters(self._box, rough)]
            rough *= 2
        return [self._box]

    def _clusters(self, box: Box, bits: int) -> Iterator[_Cluster]:
        for tile in track(self._tiles(box, bits), "parts of the box"):
            unit = Fraction(math.pi / (tile.travel or 1)) ** 2
            with tile.characteristic() as delta:
                try:
                    total = count(delta.local)
                except Unresolved as doubt:
                    is_outer = any(own == edge for own, edge in zip(doubt.segment, self._box, strict=True))
                    if is_outer and self._is_tiny(doubt.segment, unit):
                        raise BadInput(
                            f"an eigenvalue lies on the edge of the box at {doubt.segment.place}, or nearer "
                            "to it than the digits tell; move that edge"
                        ) from None
                    raise
                for square, multiplicity in enclosed(delta.local, total, unit / 2**bits):
                    if delta.is_void_at(square):
                        fault = f"an end's condition is 0/0 at {square.place}"
                        if not self._is_tiny(square, unit):
                            raise NeedsPrecision(fault)
                        raise BadInput(f"{fault}; cancel the common factor, or keep away from it")
                    yield _Cluster(delta, square, multiplicity, unit)

    def _is_tiny(self, part: Box, unit: Fraction) -> bool:
        return part.radius * 10**self._digits < max(*map(abs, part.centre), unit)

    def _tiles(self, box: Box, bits: int) -> list[Tile]:
        pending, tiles = [(box, 0)], list[Tile]()
        while pending:
            part, halvings = pending.pop()
            try:
                if (tile := Tile(self._equation, part, bits)).is_small:
                    tiles.append(tile)
                    continue
            except TooWide as fault:
                if halvings > _MOST_HALVINGS:
                    raise BadInput(
                        f"the box meets {fault} of an end's condition, near {part.place}; keep away from it"
                    ) from None
            pending += [(half, halvings + 1) for half in part.halves()]
            if len(tiles) + len(pending) > _MOST_TILES:
                raise DigitsNotReached("Δ changes too much in this box; take a smaller one, or lower indices")
        return tiles
