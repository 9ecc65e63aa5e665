"""Δ, M and m of a complex problem, at points.

Let Φ = S + Mφ meet the right condition, where S and φ have the Wronskian 1. At a cut-off with the inward
ratio R, that gives M = -S/φ ± 1/(φ²·(R + pφ'/φ)). So by Lemma 34, M is within 1/(|φ|²·Re(β·pφ'/φ)) of -S/φ,
for |β| = 1. m is such an M too, with the solutions that start from (1, 0) and from (0, 1).
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

from refweyl.direct.answers import Request
from refweyl.direct.plane.boxes import Box
from refweyl.direct.plane.characteristic import Characteristic
from refweyl.direct.plane.conditions import TooWide
from refweyl.direct.plane.driver import Disc, Equation, Tile, settled
from refweyl.direct.plane.taylor_models import Complex, TaylorModel, complex_of
from refweyl.direct.scales import AtAPoint
from refweyl.direct.waves.numbers import Numbers, Real
from refweyl.errors import BadInput
from refweyl.expressions.convert import fraction
from refweyl.expressions.expression import Expression
from refweyl.model.ends import LEFT, Robin
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.precision import NeedsPrecision
from refweyl.progress import track


def at_points(request: Request, quantity: AtAPoint, points: Sequence[Expression]) -> tuple[Estimate, ...]:
    """Return M or m at each point, or Δ and Δ⁰."""
    for side, end in request.problem.ends.items():
        if isinstance(end, Robin) and end.varies and (quantity == "Δ" or (quantity, side) == ("M", LEFT)):
            raise BadInput(f"{quantity} needs a {side} end that does not depend on λ; ask for m")

    def compute(equation: Equation, bits: int) -> list[tuple[Disc, int]]:
        with equation.numbers(2 * bits) as numbers:
            places = sorted((_box_around(numbers, z), k) for k, z in enumerate(points))
        for box, _ in places:
            equation.require_clear(box)
        found = []
        for tile, own in track(list(_tiles(equation, places, bits)), f"values of {quantity}"):
            with tile.characteristic() as delta:
                discs = _Values(delta, tile, quantity, equation.problem.left)
                found += [(disc, k) for box, k in own for disc in discs.at(box)]
        return sorted(found, key=lambda pair: pair[1])

    return tuple(one for one, _ in settled(request, compute))


def _tiles(
    equation: Equation, places: list[tuple[Box, int]], bits: int
) -> Iterator[tuple[Tile, list[tuple[Box, int]]]]:
    """Yield tiles, each with its points. Without tails, one Taylor model serves many."""
    if len(places) == 1 or (places and not equation.problem.singular_ends):
        left, right, bottom, top = zip(*(box for box, _ in places), strict=True)
        box = Box(min(left), max(right), min(bottom), max(top))
        try:
            if (tile := Tile(equation, box, bits)).is_small or len(places) == 1:
                yield tile, places
                return
        except TooWide as fault:
            if len(places) == 1:
                raise BadInput(f"an end's condition has {fault} at {box.place}; keep away from it") from None
    for half in (places[: len(places) // 2], places[len(places) // 2 :]) if places else ():
        yield from _tiles(equation, half, bits)


class _Values:
    """The quantity on a tile. `left` is h, or None at a Dirichlet end."""

    def __init__(
        self, delta: Characteristic, tile: Tile, quantity: AtAPoint, left: Expression | None
    ) -> None:
        numbers, self._is_quotient = delta.local.delta.numbers, quantity != "Δ"
        ar, h = numbers.ar, None if quantity == "m" or left is None else numbers.constant(left)
        self._k = k = ar.number((tile.turn + math.pi) / (tile.travel or 1))
        top, bottom, self._scale = (ar.zero, ar.one), (ar.zero, ar.one), k
        if quantity == "m":
            top = ar.one, ar.zero
        elif h is not None:
            bottom, self._scale = (ar.one, h), 1 / (k + abs(h))
        others = [delta.from_left(*top), *(delta.from_left(*bottom, cut.shear) for cut in delta.local.cuts)]
        self._local = delta.local._replace(delta=delta.from_left(*bottom), others=others)

    def at(self, point: Box) -> list[Disc]:
        """Return discs that hold its values in a part of the tile."""
        local = self._local if point == self._local.box else self._local.on(point)
        below, (above, *fluxes), numbers = local.delta, local.others, local.delta.numbers
        if not self._is_quotient:
            amplitude = below.norm + self._k * above.norm
            return [
                Disc.of(numbers, *below.disc(), amplitude),
                Disc.of(numbers, *above.disc(), amplitude / self._k),
            ]
        centre, radius = _quotient(-above, below)
        for flux, cut in zip(fluxes, local.cuts, strict=True):
            (ratio, doubt), (size, error), beta = (
                _quotient(flux, below),
                below.disc(),
                complex_of(numbers, cut.beta),
            )
            if not (margin := (beta * ratio).real / abs(beta) - doubt) > 0:
                raise NeedsPrecision("the point seems to be a pole")
            radius += 1 / (margin * (abs(size) - error) ** 2)
        return [Disc.of(numbers, centre, radius, self._scale)]


def _box_around(numbers: Numbers, point: Expression) -> Box:
    """It is flat for a real point, which may so lie on the upper side of a branch cut."""
    z, ar = numbers.constant(point), numbers.ar
    centre, radius = numbers.settled(z)
    x, y, reach = (fraction(ar.export(one)) for one in (centre.real, centre.imag, radius))
    box = Box.around((x, y), reach)
    return box if ar.is_complex(z) else box._replace(bottom=Fraction(0), top=Fraction(0))


def _quotient(top: TaylorModel, bottom: TaylorModel) -> tuple[Complex, Real]:
    centre, radius = bottom.disc()
    if not 2 * radius < abs(centre):
        raise NeedsPrecision("the point seems to be a pole")
    ratio = top.numbers.ar.plain(top.at(0) / centre)
    return ratio, (top - bottom * ratio).norm / (abs(centre) - radius)
