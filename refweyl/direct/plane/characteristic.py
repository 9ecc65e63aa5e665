"""Δ on a box. Where a tail is cut off it is that of y = 0 there, with what Lemma 36 needs beside it."""

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple, TypeAlias

import numpy as np

from refweyl.direct.plane.boxes import Box
from refweyl.direct.plane.conditions import start_of
from refweyl.direct.plane.paths import Path, Step, product
from refweyl.direct.plane.tails import CutOff
from refweyl.direct.plane.taylor_models import Complex, TaylorModel, complex_of, real_of
from refweyl.direct.waves.bases import Transfer
from refweyl.direct.waves.numbers import Numbers
from refweyl.expressions.expression import Expression, combine
from refweyl.model.ends import LEFT, RIGHT, KnownEnd, Periodic, Robin, Side
from refweyl.model.problem import Problem

Start: TypeAlias = tuple[TaylorModel, TaylorModel]
"""y and the inward p y' at an end of the path."""

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)


def start_at(numbers: Numbers, end: KnownEnd, box: Box) -> Start:
    """Return the start of a solution that meets this condition. At a cut-off that is y = 0."""
    if isinstance(end, Robin):
        return start_of(numbers, end.constant, box)
    return TaylorModel.of(numbers, numbers.ar.zero), TaylorModel.of(numbers, numbers.ar.one)


def wronskian(left: Start, matrix: Transfer, right: Start) -> TaylorModel:
    """Return p φ' + Hφ at the right end, where φ has the `left` start, and (1, H) is the `right` one."""
    y, flux = left
    found: TaylorModel = (matrix.a * y + matrix.b * flux) * right[1] + (
        matrix.c * y + matrix.d * flux
    ) * right[0]
    return found


class Local(NamedTuple):
    """Δ on a box. `others` has, for each of the `cuts`, what Δ would be if R were 0 there."""

    box: Box
    delta: TaylorModel
    others: Sequence[TaylorModel]
    cuts: Sequence[CutOff]

    def on(self, box: Box) -> "Local":
        """Return the same on a part of the box."""
        offset, scale = self.mu(box), real_of(self.delta.numbers, box.radius / self.box.radius)
        return Local(
            box, self.delta.moved(offset, scale), [one.moved(offset, scale) for one in self.others], self.cuts
        )

    def mu(self, box: Box) -> Complex:
        """Return the μ of a box's centre."""
        (x, y), (x_0, y_0), radius = box.centre, self.box.centre, self.box.radius
        return complex_of(self.delta.numbers, ((x - x_0) / radius, (y - y_0) / radius))


class Characteristic:
    """Δ of a problem on a box."""

    def __init__(self, numbers: Numbers, problem: Problem, box: Box, cuts: Mapping[Side, CutOff]) -> None:
        self._numbers, self._steps = numbers, Path(problem, box, cuts).steps(numbers)
        self.matrix, tie = product(self._steps), problem.left_end
        self._starts: dict[Side, Start] = {}
        if isinstance(tie, Periodic):
            delta = -(self.matrix.a + self.matrix.d) + numbers.constant(
                2 * tie.sign * combine("cos", tie.angle)
            )
        else:
            self._starts = {
                LEFT: start_at(numbers, tie, box),
                RIGHT: start_at(numbers, problem.right_end, box),
            }
            delta = self._with({})
        others = [self._with({side: start_of(numbers, cut.shear, box)}) for side, cut in cuts.items()]
        self.local = Local(box, delta, others, list(cuts.values()))
        self._varying = [side for side, end in problem.ends.items() if isinstance(end, Robin) and end.varies]

    def _with(self, starts: Mapping[Side, Start]) -> TaylorModel:
        own = {**self._starts, **starts}
        return wronskian(own[LEFT], self.matrix, own[RIGHT])

    def from_left(self, y: Complex, flux: Complex, shear: Expression | None = None) -> TaylorModel:
        """Return Δ for another start at the left end; and with a `shear`, for R = 0 at the right cut-off."""
        numbers = self._numbers
        starts: dict[Side, Start] = {LEFT: (TaylorModel.of(numbers, y), TaylorModel.of(numbers, flux))}
        return self._with(starts | ({RIGHT: start_of(numbers, shear, self.local.box)} if shear else {}))

    def is_void_at(self, square: Box) -> bool:
        """Whether a condition may be 0/0 in a part of the box. Δ is then 0, with no eigenvalue there."""
        offset, scale = self.local.mu(square), real_of(self._numbers, square.radius / self.local.box.radius)
        discs = ([one.moved(offset, scale).disc() for one in self._starts[side]] for side in self._varying)
        return any(not any(abs(centre) > radius for centre, radius in pair) for pair in discs)

    def condition_number(self, square: Box) -> float:
        """Return ∫|w·K dx|/|Δ'| at a simple zero, where a change δq moves Δ by ∫K·δq dx. It is an estimate.

        Δ is a constant plus the trace of T·E, for the transfer matrix T and a matrix E of the ends. If
        T = S·P is split at x, then K(x) is the upper right entry of P·E·S. With separated ends that is φψ.
        """
        ar, mu = self._numbers.ar, self._numbers.ar.plain(self.local.mu(square))

        def plain(matrix: Transfer) -> Transfer:
            return Transfer(*map(ar.plain, (matrix.a, matrix.b, matrix.c, matrix.d)))

        def there(matrix: Transfer) -> Transfer:
            return plain(Transfer(*(one.at(mu) for one in (matrix.a, matrix.b, matrix.c, matrix.d))))

        slope = self.local.delta.polynomial.derivative()(mu) / real_of(self._numbers, self.local.box.radius)
        ends = Transfer(ar.one, ar.zero, ar.zero, ar.one)
        if self._starts:
            (y, flux), (z, z_flux) = ([one.at(mu) for one in self._starts[side]] for side in (LEFT, RIGHT))
            ends = Transfer(y * z_flux, y * z, flux * z_flux, flux * z)
        matrices = [there(step.matrix) for step in self._steps]
        before = accumulate(matrices, lambda total, one: plain(one * total), initial=plain(ends))
        after = list(accumulate(reversed(matrices), lambda total, one: plain(total * one)))[::-1]
        total = 0.0
        for step, first, second in zip(self._steps, before, after, strict=False):
            if step.back:
                back = there(step.back)
                kernel = back.inverse() * first * second * back
                total += self._integral(step, mu, [kernel.b, kernel.d - kernel.a, -kernel.c], ar.plain(slope))
        return total

    def _integral(self, step: Step, mu: Complex, factors: Sequence[Complex], slope: Complex) -> float:
        """Return ∫|w·K/slope| over a cell, where K has these factors of c², cs and s²."""
        ar, rows = self._numbers.ar, []
        for coefficients in (*([one(mu) for one in own] for own in step.solutions), step.weight.coeffs()):
            if not (size := ar.largest([ar.zero, *map(abs, coefficients)])) > 0:
                return 0.0
            floats = [complex(one / size) for one in coefficients]
            rows.append((size, np.polynomial.polynomial.polyval(_NODES, floats)))
        (of_c, c), (of_s, s), (of_w, w) = rows
        sizes = of_c * of_c, of_c * of_s, of_s * of_s
        first, second, third = (
            complex(ar.plain(k * size * of_w / slope)) for k, size in zip(factors, sizes, strict=True)
        )
        with np.errstate(all="ignore"):
            found = float(_WEIGHTS @ abs(w * (first * c * c + second * c * s + third * s * s)))
        return found if math.isfinite(found) else math.inf
