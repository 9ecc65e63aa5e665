"""Raises the precision until discs that hold the results are small enough for the digits."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple, TypeVar

import mpmath

from refweyl.direct.answers import Request
from refweyl.direct.plane.boxes import Box
from refweyl.direct.plane.characteristic import Characteristic, start_at
from refweyl.direct.plane.paths import Path
from refweyl.direct.plane.tails import CutOff, FiniteTail, InfiniteTail
from refweyl.direct.waves.layout import longest_turn
from refweyl.direct.waves.numbers import Numbers, Real
from refweyl.errors import BadInput, DigitsNotReached
from refweyl.expressions.expression import Expression
from refweyl.limits import MAX_CELLS, require_digits
from refweyl.model.ends import DIRICHLET, LEFT, OTHER_END, OUTGOING, RIGHT, Side
from refweyl.model.interval import is_infinite
from refweyl.model.problem import Problem
from refweyl.numerics.backends import backend_name, working
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import MpNumber
from refweyl.numerics.precision import Measured, NeedsPrecision, goal_bits, judged

Extra = TypeVar("Extra")

_ROUGH_BITS = 32
_MOST_VARIATION = 60
"""Empirical: a box over which log|Δ| changes more is better cut in two. For speed only."""
_CEILING_FACTOR, _CEILING_BITS = 4, 300
"""The driver gives up at the factor times its first precision, plus these."""


class Disc(NamedTuple):
    """It holds a result, or `order` of them. Below 10^-digits of `scale` they may be given as 0."""

    centre: MpNumber
    radius: MpNumber
    scale: MpNumber
    order: int = 1

    @classmethod
    def of(cls, numbers: Numbers, centre: Real, radius: Real, scale: Real, order: int = 1) -> "Disc":
        """Return one that holds all points within `radius` of `centre`, which may be balls."""
        (middle, doubt), export = numbers.settled(centre), numbers.ar.export
        rounding = abs(middle) * numbers.ar.dyadic(1, -numbers.bits)
        return cls(export(middle), export(numbers.upper(radius + doubt + rounding)), export(scale), order)


class Equation:
    """A problem, on the numbers of one back end."""

    def __init__(self, problem: Problem, backend: str) -> None:
        if problem.p.mentions("i") or problem.w.mentions("i"):
            raise BadInput("p and w must be real; only q and the ends may be complex")
        self.problem, self._backend = problem, backend
        self._places: dict[Side, Expression] = {LEFT: problem.a, RIGHT: problem.b}
        self._infinite, self._finite = dict[Side, InfiniteTail](), dict[Side, FiniteTail]()
        for side in problem.singular_ends:
            if problem.ends[side] not in (DIRICHLET, OUTGOING):
                raise BadInput(
                    f"the {side} end is singular, and takes the principal solution; leave its condition out"
                )
            if is_infinite(self._places[side]):
                self._infinite[side] = InfiniteTail(problem, side)
            else:
                self._finite[side] = FiniteTail(problem, side)

    @contextmanager
    def numbers(self, bits: int) -> Iterator[Numbers]:
        """Work with truncations at 2^-bits."""
        with working(bits + GUARD.proof, self._backend) as ar:
            if self._backend == "flint":
                from refweyl.direct.proving.waves import Balls

                yield Balls(ar, bits)
            else:
                yield Numbers(ar, bits)

    def require_clear(self, box: Box) -> None:
        """Refuse a box that meets the branch cut of an infinite end."""
        for tail in self._infinite.values():
            tail.require_clear(box)

    def cuts(self, box: Box, bits: int) -> dict[Side, CutOff]:
        """Return the cut-offs toward the singular ends, which change a result by about 2^-bits."""
        cuts = {side: tail.cut(box, bits) for side, tail in self._infinite.items()}
        places = self._places | {side: cut.place for side, cut in cuts.items()}
        return cuts | {
            side: tail.cut(box, bits, places[OTHER_END[side]]) for side, tail in self._finite.items()
        }


class Tile:
    """A box, with a path that serves it. Over the box, log|Δ| changes by about `variation`.

    Raises `TooWide` if the condition at an end has no Taylor model there.
    """

    def __init__(self, equation: Equation, box: Box, bits: int) -> None:
        self._equation, self.box, self._bits, problem = equation, box, bits, equation.problem
        with equation.numbers(_ROUGH_BITS) as numbers:
            ar, starts = numbers.ar, [start_at(numbers, end, box) for end in problem.ends.values()]
            spans = [
                ar.log2(y.norm + u.norm) - ar.log2(y.sizes[0] + u.sizes[0] + y.rest + u.rest)
                for y, u in starts
            ]
            self.cuts = equation.cuts(box, bits)
            sizes = Path(problem, box, self.cuts).sizes(numbers)
        if not sizes.turn < MAX_CELLS:
            raise DigitsNotReached(
                "the solutions turn or fall too often to be followed; take a smaller λ, a lower wall or a "
                "shorter interval"
            )
        self.variation = sizes.variation + sum(spans)
        self.is_small = self.variation <= _MOST_VARIATION
        self.travel, self.turn = sizes.travel, sizes.turn

    @contextmanager
    def characteristic(self) -> Iterator[Characteristic]:
        """Yield Δ, with a precision that also serves where it is smallest."""
        bits = self._bits + math.ceil(2 * max(self.variation, 0))
        with self._equation.numbers(bits + round(3 * longest_turn(bits))) as numbers:
            yield Characteristic(numbers, self._equation.problem, self.box, self.cuts)


def settled(
    request: Request, compute: Callable[[Equation, int], Sequence[tuple[Disc, Extra]]]
) -> list[tuple[Estimate, Extra]]:
    """Return what `compute` encloses, given the bits. Where balls fail, mpmath gives estimates."""
    obstacle, backend = request.obstacle, backend_name(request.backend)
    if obstacle and request.prove:
        raise request.unproved(obstacle)
    if backend == "flint":
        from refweyl.proof.balls import Unproved

        try:
            return _raised(request, compute, backend, obstacle)
        except Unproved as failure:
            if request.prove:
                raise request.unproved(str(failure)) from None
            obstacle = str(failure)
    return _raised(request, compute, "mpmath", obstacle)


def _raised(
    request: Request,
    compute: Callable[[Equation, int], Sequence[tuple[Disc, Extra]]],
    backend: str,
    obstacle: str,
) -> list[tuple[Estimate, Extra]]:
    digits, equation = require_digits(request.digits), Equation(request.problem, backend)
    bits = goal_bits(digits) + GUARD.result
    ceiling, kind = _CEILING_FACTOR * bits + _CEILING_BITS, "estimate" if obstacle else "bound"
    while True:
        try:
            found = [(*_judged(disc, digits, bits), extra) for disc, extra in compute(equation, bits)]
            short, cause = max((lack for _, lack, _ in found), default=0), "an enclosure stays too wide"
        except NeedsPrecision as lack:
            short, cause = bits, str(lack)
        if short <= 0:
            return [(replace(one, kind=kind, obstacle=obstacle), extra) for one, _, extra in found]
        if bits >= ceiling:
            raise DigitsNotReached(
                f"{request.what} did not reach {digits} digits: {cause}. Ask for more digits, which raises "
                "the limit on the precision, or move away from this case"
            )
        bits = min(bits + GUARD.result + math.ceil(min(short, bits)), ceiling)


def _judged(disc: Disc, digits: int, bits: int) -> tuple[Estimate, float]:
    """Return the result, and the bits that it lacks. The disc's corner leaves room for all rounding here."""
    with working(4 * bits, "mpmath") as ar:
        centre = ar.number(disc.centre) + ar.number(0j)
        radius = ar.number(disc.radius) + abs(centre) * ar.dyadic(1, -3 * bits)
        corner = Measured(centre + ar.complex(radius, radius), ar.zero)
        found, short = judged(ar, corner, Measured(centre, ar.number(disc.scale)), digits)
    return replace(found, value=found.value or mpmath.mpc(0)), short * disc.order
