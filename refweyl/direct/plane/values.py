"""Δ, M and m of a complex problem, at points.

Let Φ = S + Mφ meet the right condition, where S and φ have the Wronskian 1. At a cut-off with the inward
ratio R, that gives M = -S/φ ± 1/(φ²·(R + pφ'/φ)). So by Lemma 33, M is within 1/(|φ|²·Re(β·pφ'/φ)) of -S/φ,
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
from refweyl.model.ends import LEFT, RIGHT, Robin
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.precision import NeedsPrecision
from refweyl.progress import track


def at_points(request: Request, quantity: AtAPoint, points: Sequence[Expression]) -> tuple[Estimate, ...]:
    """Return M or m at each point, or Δ and Δ⁰."""
    for side in {"Δ": (LEFT, RIGHT), "M": (LEFT,)}.get(quantity, ()):
        if isinstance(end := request.problem.ends[side], Robin) and end.varies:
            raise BadInput(f"{quantity} needs a {side} end that does not depend on λ; ask for m")
    return tuple(
        found
        for point in track(points, f"values of {quantity}")
        for found, _ in settled(
            request,
            lambda equation, bits, z=point: [(one, None) for one in _discs(equation, quantity, z, bits)],  # type: ignore[misc]
        )
    )


def _discs(equation: Equation, quantity: AtAPoint, point: Expression, bits: int) -> Iterator[Disc]:
    with equation.numbers(2 * bits) as numbers:
        box = _box_around(numbers, point)
    equation.require_clear(box)
    try:
        tile = Tile(equation, box, bits)
    except TooWide as fault:
        raise BadInput(f"an end's condition has {fault} at {box.place}; keep away from it") from None
    with tile.characteristic() as delta:
        numbers, left = delta.local.delta.numbers, equation.problem.left
        ar, h = numbers.ar, None if quantity == "m" or left is None else numbers.constant(left)
        k = ar.number((tile.turn + math.pi) / (tile.travel or 1))
        sine = (ar.zero, ar.one)
        own = sine if h is None else (ar.one, h)
        if quantity == "Δ":
            first, second = delta.from_left(*own), delta.from_left(*sine)
            amplitude = first.norm + k * second.norm
            found = [(*first.disc(), amplitude), (*second.disc(), amplitude / k)]
        elif h is None:
            found = [(*_weyl(delta, (ar.one, ar.zero), sine), k)]
        else:
            found = [(*_weyl(delta, sine, own), 1 / (k + abs(h)))]
        yield from (Disc(*map(ar.export, one)) for one in found)


def _box_around(numbers: Numbers, point: Expression) -> Box:
    """It is flat for a real point, which may so lie on the upper side of a branch cut."""
    z, ar = numbers.constant(point), numbers.ar
    centre, radius = numbers.settled(z)
    x, y, reach = (fraction(ar.export(one)) for one in (centre.real, centre.imag, radius))
    box = Box.around((x, y), reach)
    return box if ar.is_complex(z) else box._replace(bottom=Fraction(0), top=Fraction(0))


def _weyl(delta: Characteristic, top: tuple[Real, Real], bottom: tuple[Real, Real]) -> tuple[Complex, Real]:
    """Return a disc that holds M, for these starts of S and of φ."""
    below = delta.from_left(*bottom)
    numbers, (centre, radius) = below.numbers, _quotient(-delta.from_left(*top), below)
    for cut in delta.local.cuts:
        ratio, doubt = _quotient(delta.from_left(*bottom, cut.shear), below)
        beta, (size, error) = complex_of(numbers, cut.beta), below.disc()
        if not (margin := (beta * ratio).real / abs(beta) - doubt) > 0:
            raise NeedsPrecision("the point seems to be a pole")
        radius += 1 / (margin * (abs(size) - error) ** 2)
    return centre, numbers.upper(radius)


def _quotient(top: TaylorModel, bottom: TaylorModel) -> tuple[Complex, Real]:
    centre, radius = bottom.disc()
    if not 2 * radius < abs(centre):
        raise NeedsPrecision("the point seems to be a pole")
    ratio = top.numbers.ar.plain(top.at(0) / centre)
    return ratio, (top - bottom * ratio).norm / (abs(centre) - radius)
