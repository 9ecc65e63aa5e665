"""Lemma 36. The number of zeros of Δ in a box, by the argument principle; and a small square around each.

Only `count` is trusted. Floats and Newton's method say where to count.
"""

import cmath
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

import numpy as np

from refweyl.direct.plane.boxes import Box
from refweyl.direct.plane.characteristic import Local
from refweyl.direct.plane.taylor_models import Complex, TaylorModel, complex_of
from refweyl.expressions.convert import fraction
from refweyl.numerics.precision import NeedsPrecision

_HALF = Fraction(1, 2)
_STEEPEST = 24
"""A segment on which log Δ changes faster is halved untried. For speed only."""
_NEWTON_STEPS = 40
_CLEARANCE = 6
"""A square is so many bits wider than the uncertainty of its zeros, so that Δ is known on its edges."""


class Unresolved(NeedsPrecision):
    """On this `segment` Δ can't be told from 0."""

    def __init__(self, segment: Box) -> None:
        super().__init__(f"Δ can't be told from 0 near {segment.place}")
        self.segment = segment


class _Turn(NamedTuple):
    """Along a segment, the argument of Δ stays within π/6 of one that runs evenly between these."""

    start: float
    end: float


def count(local: Local) -> int:
    """Return the number of eigenvalues in the box, with their multiplicities. None lies on its edges."""
    turns = [turn for edge, way in local.box.edges() for turn in _turns(local.on(edge), way)]
    joints = zip(turns, [*turns[1:], turns[0]], strict=True)
    total = sum(
        one.end - one.start + math.remainder(after.start - one.end, math.tau) for one, after in joints
    )
    return round(total / math.tau)


def _turns(edge: Local, way: complex) -> Iterator[_Turn]:
    """Halve an edge until the argument is known on each segment. μ runs from -way to way."""
    pending = [edge]
    while pending:
        segment = pending.pop()
        if turn := _turn(segment, way):
            yield turn
            continue
        delta, models = segment.delta, (segment.delta, *segment.others)
        is_flat = not delta.disc()[1] < 2 * delta.variation
        if is_flat or all(256 * one.variation <= one.sizes[0] for one in models):
            raise Unresolved(segment.box)
        pending += map(segment.on, segment.box.halves(_HALF)[:: -1 if way in (1, 1j) else 1])


def _turn(segment: Local, way: complex) -> _Turn | None:
    """Divide Δ by the exponential that matches it best. What is left must stay within half of a constant."""
    delta, numbers = segment.delta, segment.delta.numbers
    ar, (centre, radius) = numbers.ar, delta.disc()
    if not abs(centre) > delta.rest:
        return None
    rate, flattening = 0j, TaylorModel.of(numbers, ar.one)
    if not 4 * radius < abs(centre):
        rate, second = (complex(ar.plain(one / centre)) for one in [*delta.polynomial.coeffs(), 0, 0][1:3])
        if not (abs(rate) < _STEEPEST and abs(second - rate * rate / 2) < 0.4):
            return None
        flattening = TaylorModel.exponential(numbers, -rate)
        centre, radius = (delta * flattening).disc()
    if not 2 * radius < abs(centre):
        return None

    least, margins = abs(centre) - radius, []
    for other, cut in zip(segment.others, segment.cuts, strict=True):
        ratio, beta = ar.plain(other.at(0) / delta.at(0)), complex_of(numbers, cut.beta)
        doubt = ((other - delta * ratio) * flattening).norm / least
        margins.append((beta * ratio).real / abs(beta) - doubt)
    if not all(margin > 0 for margin in margins):
        return None
    if len(margins) == 2 and not margins[0] * margins[1] * (least / flattening.norm) ** 2 > 1:
        return None
    middle, change = cmath.phase(complex(ar.plain(centre / abs(centre)))), (rate * way).imag
    return _Turn(middle - change, middle + change)


def enclosed(local: Local, total: int, least: Fraction) -> Iterator[tuple[Box, int]]:
    """Yield boxes that hold the `total` of zeros, each with its count.

    They are as small as can be told, down to a radius of about `least`.
    """
    if not total:
        return
    if local.box.radius < 32 * least:
        yield local.box, total
        return
    starts = _rough_zeros(local)
    guesses = [[(mu, 1) for mu in starts]] if len(starts) == total else []
    if total > 1 or not guesses:  # They may be one cluster.
        guesses.append([(sum(starts) / max(len(starts), 1), total)])
    for guess in guesses:
        if squares := _confirmed(local, guess, least):
            for square, (_, multiplicity) in zip(squares, guess, strict=True):
                yield from [(square.box, 1)] if multiplicity == 1 else enclosed(square, multiplicity, least)
            return
    first, second = map(local.on, local.box.halves())
    try:
        in_first = count(first)
    except Unresolved:
        yield local.box, total
    else:
        yield from enclosed(first, in_first, least)
        yield from enclosed(second, total - in_first, least)


def _rough_zeros(local: Local) -> list[complex]:
    """Return the μ of those zeros of the polynomial that float64 puts in the box."""
    delta, box = local.delta, local.box
    ar, (across, up) = (
        delta.numbers.ar,
        (float(side / box.radius / 2) for side in (box.right - box.left, box.top - box.bottom)),
    )
    floats = np.array([complex(ar.plain(one / delta.norm)) for one in delta.polynomial.coeffs()] or [0])
    roots = np.polynomial.polynomial.polyroots(np.polynomial.polynomial.polytrim(floats, 1e-18))
    return [complex(mu) for mu in roots if abs(mu.real) <= across and abs(mu.imag) <= up]


def _confirmed(local: Local, guess: Sequence[tuple[complex, int]], least: Fraction) -> list[Local]:
    """Return a far smaller square for each guess, if they lie apart in the box, with those counts."""
    squares = []
    for mu, multiplicity in guess:
        if not ((square := _around(local, mu, multiplicity, least)) and local.box.holds(square)):
            return []
        squares.append(square)
    if not any(first.meets(second) for first, second in combinations(squares, 2)):
        with suppress(Unresolved):
            found = list(map(local.on, squares))
            if all(count(one) == multiplicity for one, (_, multiplicity) in zip(found, guess, strict=True)):
                return found
    return []


def _around(local: Local, start: complex, multiplicity: int, least: Fraction) -> Box | None:
    """Return a square that should hold a cluster. Its centre is a simple zero of a derivative of Δ."""
    ar, derivatives = local.delta.numbers.ar, [local.delta.polynomial]
    for k in range(1, multiplicity + 1):
        derivatives.append(derivatives[-1].derivative() * (ar.one / k))
    mu, last = ar.number(start), math.inf
    for _ in range(_NEWTON_STEPS):
        if ar.is_zero(slope := ar.plain(derivatives[-1](mu) * multiplicity)):
            return None
        change = ar.plain(ar.plain(derivatives[-2](mu)) / slope)
        if ar.log2(mu := ar.plain(mu - change)) > 0:
            return None
        if last < -20 and not ar.log2(change) < last - 1:
            break
        last = ar.log2(change)
    sizes = [local.delta.numbers.upper(one(mu)) for one in derivatives]
    sizes[0] += _noise(local, mu)
    reach = max(
        (ar.log2(size) - ar.log2(sizes[-1])) / (multiplicity - k) for k, size in enumerate(sizes[:-1])
    )
    if not reach + _CLEARANCE < -3:
        return None
    (x, y), radius, offset = local.box.centre, local.box.radius, ar.export(mu)
    centre = x + radius * fraction(offset.real), y + radius * fraction(offset.imag)
    return Box.around(centre, max(radius * Fraction(2) ** math.ceil(reach + _CLEARANCE), least))


def _noise(local: Local, mu: Complex) -> Complex:
    """Return about how large Δ must be, beside one of its zeros, for `_turn` to succeed."""
    ar, impedances = local.delta.numbers.ar, [cut.impedance for cut in local.cuts]
    tails = [
        (abs(one.at(mu)) + one.rest) / ar.number(k) for one, k in zip(local.others, impedances, strict=True)
    ]
    tails += [ar.number(math.prod(k**-0.5 for k in impedances))] * (len(impedances) == 2)
    return sum(tails, local.delta.rest)
