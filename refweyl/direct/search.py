"""Finding an eigenvalue by its index: isolate it by counting zeros, then refine the zero of Δ."""

from bisect import bisect_right, insort
from collections.abc import Sequence
from typing import Any, NamedTuple

from refweyl.direct.shooting import Shooter
from refweyl.errors import DigitsNotReached
from refweyl.expressions.expression import Expression
from refweyl.limits import MAX_EXPONENT
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.numbers import Scalar
from refweyl.numerics.roots import refine
from refweyl.progress import track

_NOISE_BITS = 6
_HINT_BITS = 10
_CHEAP_BITS = 400
_SHOTS_EACH = 4
_WIDE_BITS = 64


class _Probe(NamedTuple):
    below: int
    lam: Scalar
    delta: Scalar


class Search:
    """Finds the same eigenvalues at one precision after another, each time starting from the last."""

    def __init__(self, problem: Problem, indices: Sequence[int]) -> None:
        self.problem, self.indices = problem, indices
        self._hints: dict[int, Any] = {}
        self._hint_bits = 0

    def run(self, ar: Arithmetic, stops: Sequence[Expression] = ()) -> tuple[Shooter, list[Scalar]]:
        """The eigenvalues at the precision in force, and the shooter that found them."""
        if not self._hints and ar.bits > _CHEAP_BITS:
            with ar.at(ar.bits // 2 + 2 * _HINT_BITS):
                self.run(ar)
        shooter = Shooter(ar, self.problem, stops, expected=_SHOTS_EACH * len(self.indices))
        probes: list[_Probe] = []
        downward = sorted(set(self.indices), reverse=True)  # A table made for one λ serves all lower ones.
        found = {n: self._find(shooter, probes, n) for n in track(downward, "eigenvalues")}
        self._hints, self._hint_bits = found, ar.bits
        return shooter, [found[n] for n in self.indices]

    def _find(self, shooter: Shooter, probes: list[_Probe], index: int) -> Scalar:
        ar = shooter.ar

        def probe(lam: Scalar) -> _Probe:
            below, delta = shooter.count(ar.plain(lam))
            insort(probes, new := _Probe(below, ar.plain(lam), delta), key=lambda known: known[:2])
            return new

        centre, reach, growth = self._guess(shooter, index)
        ends = []
        for side in (-1, 1):
            step = reach
            place = bisect_right(probes, index, key=lambda known: known.below) - (side < 0)
            end = probes[place] if 0 <= place < len(probes) else None
            while end is None or ar.plain(side * (end.lam - centre)) > ar.plain(2 * step):
                trial = probe(centre + side * step)
                if (trial.below > index) == (side > 0):
                    end = trial
                step *= growth
            ends.append(end)
        low, high = ends
        while True:
            middle = ar.plain((low.lam + high.lam) / 2)
            nearest = ar.zero if low.lam < 0 < high.lam else min(ar.size(low.lam), ar.size(high.lam))
            tolerance = noise(shooter, nearest)
            if ar.plain(high.lam - low.lam) <= tolerance:  # A cluster that this precision can't split.
                return middle
            if high.below == index + 1 and high.delta == 0:
                return high.lam
            if high.below - low.below == 1 and ar.sign(low.delta) * ar.sign(high.delta) < 0:
                return refine(ar, shooter.delta, low[1:], high[1:], tolerance)
            farthest, near = max(low.lam, high.lam, key=ar.size), nearest + shooter.unit
            if ar.log2(farthest / near) > _WIDE_BITS:  # Halve the exponent rather than the bracket.
                middle = ar.sign(farthest) * ar.call("sqrt", abs(farthest) * near)
            trial = probe(middle)
            low, high = (low, trial) if trial.below > index else (trial, high)

    def _guess(self, shooter: Shooter, index: int) -> tuple[Scalar, Scalar, int]:
        """Where to look, how far around it, and by what factor to widen."""
        ar = shooter.ar
        # A negative h or H binds a state at its end, with λ = -h² to within the size of q and 1/L².
        bound = shooter.bound_states()
        if index < len(bound):
            if ar.log2(bound[index] / shooter.unit) > bits_for(4 * MAX_EXPONENT):
                raise DigitsNotReached(
                    f"h or H is too large and negative for eigenvalue {index}; leave that index out, "
                    "or use 'dirichlet' for an end that is fixed"
                )
            rounding = ar.size(bound[index] * ar.dyadic(1, _HINT_BITS - (self._hint_bits or ar.bits // 2)))
            if rounding > ar.plain(abs(shooter.mean) + shooter.unit):
                return bound[index], 4 * noise(shooter, bound[index]), 2**_HINT_BITS
        if index in self._hints:
            hint = self._hints[index]
            return (
                hint,
                (abs(hint) + shooter.unit) * ar.dyadic(1, _HINT_BITS - self._hint_bits),
                2**_HINT_BITS,
            )
        waves = ar.number(2 * index + (self.problem.left is None) + (self.problem.right is None)) / 2
        # The uneven fractions keep the probes off the eigenvalues of a constant q.
        centre = shooter.mean + shooter.unit * (waves * waves + 0.23)
        return centre, max(ar.plain(shooter.unit * (waves + 0.61)), noise(shooter, centre)), 3


def noise(shooter: Shooter, lam: Scalar) -> Scalar:
    """How finely an eigenvalue near λ is resolved."""
    ar = shooter.ar
    return ar.plain((abs(lam) + shooter.unit) * ar.dyadic(1, _NOISE_BITS - ar.bits))
