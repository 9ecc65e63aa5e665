"""Finding an eigenvalue by its index: isolate it by counting zeros, then refine the zero of Δ."""

from bisect import bisect_right, insort
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from refweyl.direct.prepared import PreparedProblem
from refweyl.errors import DigitsNotReached
from refweyl.expressions.expression import Expression
from refweyl.limits import MAX_EXPONENT
from refweyl.model.ends import DIRICHLET
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.numbers import Plain, Scalar
from refweyl.numerics.precision import Measured
from refweyl.numerics.roots import refine
from refweyl.progress import track

# These are empirical, and change only the time that a search takes.
_HINT_BITS = 10
"""The last bits of an eigenvalue from a lower precision that are not trusted as a guess."""
_CHEAP_BITS = 400
"""Above this precision, a search at half the precision comes first."""
_SHOTS_EACH = 4
"""The values of λ that one eigenvalue takes at least."""
_NEIGHBOURS = 8
"""An eigenvalue is extrapolated from so many."""
_WIDE_BITS = 64
"""A bracket whose ends differ in size by more than this has its exponent halved, and not its length."""


class Found(NamedTuple):
    """Eigenvalues, and the prepared problem that they were found with."""

    prepared: PreparedProblem
    eigenvalues: list[Plain]


class _Probe(NamedTuple):
    """A value of λ, with the number of eigenvalues up to it, and Δ there."""

    eigenvalues: int
    lam: Plain
    delta: Plain


class _Guess(NamedTuple):
    """Where to look first, how far to each side, and by what factor to widen."""

    centre: Scalar
    width: Scalar
    growth: int


class Search:
    """Finds the same eigenvalues at one precision after another, each time starting from the last."""

    def __init__(self, problem: Problem, indices: Sequence[int]) -> None:
        self.problem, self.indices = problem, indices
        self._hints: dict[int, Plain] = {}
        self._hint_bits = 0

    def run(self, ar: Arithmetic, places: Sequence[Expression] = ()) -> Found:
        """The eigenvalues at the precision in force. The problem is prepared for solutions at `places`."""
        if not self._hints and ar.bits > _CHEAP_BITS:
            with ar.at(ar.bits // 2 + 2 * _HINT_BITS):
                self.run(ar)
        prepared = PreparedProblem(ar, self.problem, places, expected=_SHOTS_EACH * len(self.indices))
        brackets, end_states = _Brackets(prepared), _end_states(prepared)
        found: dict[int, Plain] = {}
        # From the top down, since a table that is made for one λ serves all lower ones.
        for index in track(sorted(set(self.indices), reverse=True), "eigenvalues"):
            found[index] = brackets.eigenvalue(index, self._guess(prepared, end_states, index, found))
        self._hints, self._hint_bits = found, ar.bits
        return Found(prepared, [found[index] for index in self.indices])

    def measured(self, ar: Arithmetic) -> list[Measured]:
        """The eigenvalues, with their natural scale."""
        prepared, found = self.run(ar)
        return [Measured(lam, prepared.unit) for lam in found]

    def _guess(
        self, prepared: PreparedProblem, end_states: Sequence[Plain], index: int, found: Mapping[int, Plain]
    ) -> _Guess:
        ar, unit = prepared.ar, prepared.unit
        # 1. A state that a large negative h or H binds, where -h² is nearer than any hint.
        if index < len(end_states):
            lam = end_states[index]
            if ar.log2(lam / unit) > bits_for(4 * MAX_EXPONENT):
                raise DigitsNotReached(
                    f"h or H is too large and negative for eigenvalue {index}; leave that index out, "
                    "or use 'dirichlet' for an end that is fixed"
                )
            error_of_hint = ar.size(lam * ar.dyadic(1, _HINT_BITS - (self._hint_bits or ar.bits // 2)))
            if ar.less(abs(prepared.mean) + unit, error_of_hint):
                return _Guess(lam, 4 * prepared.resolution(lam), 2**_HINT_BITS)
        # 2. The eigenvalue at the last precision.
        if index in self._hints:
            lam = self._hints[index]
            return _Guess(lam, (abs(lam) + unit) * ar.dyadic(1, _HINT_BITS - self._hint_bits), 2**_HINT_BITS)
        # 3. The polynomial through the eigenvalues just above, if it is clearly better than their spacing.
        if all(index + k in found for k in range(1, _NEIGHBOURS + 1)):
            differences, column = [], [found[index + k] for k in range(1, _NEIGHBOURS + 1)]
            while column:
                differences.append(column[0])
                column = [ar.plain(near - far) for near, far in pairwise(column)]
            width = abs(differences[-1]) + prepared.resolution(differences[0])
            if ar.less(_NEIGHBOURS * width, abs(differences[1])):
                return _Guess(sum(differences, ar.zero), width, _NEIGHBOURS)
        # 4. Weyl's law, λ_n ≈ mean + unit·(n + d/2)² with d Dirichlet ends.
        # The uneven fractions keep the probes off the eigenvalues of a constant q.
        dirichlet_ends = (self.problem.left_end, self.problem.right_end).count(DIRICHLET)
        half_waves = ar.number(2 * index + dirichlet_ends) / 2
        centre = prepared.mean + unit * (half_waves * half_waves + 0.23)
        return _Guess(centre, ar.largest([unit * (half_waves + 0.61), prepared.resolution(centre)]), 3)


def _end_states(prepared: PreparedProblem) -> list[Plain]:
    """-h² and -H², for those of h and H that are negative, in ascending order.

    Each is an eigenvalue, to within the size of q and 1/L², whose eigenfunction decays away from that end.
    """
    ar, left, right = prepared.ar, prepared.left, prepared.right
    constants = (left.slope * left.y, -right.slope * right.y)
    return sorted(ar.plain(-c * c) for c in constants if ar.sign(c) < 0)


class _Brackets:
    """The values of λ that were tried. Those for one eigenvalue help to bracket the others."""

    def __init__(self, prepared: PreparedProblem) -> None:
        self._ar, self._prepared = prepared.ar, prepared
        self._probes: list[_Probe] = []

    def eigenvalue(self, index: int, guess: _Guess) -> Plain:
        """Bisect until the bracket holds this eigenvalue alone, and then find the zero of Δ in it."""
        ar, prepared = self._ar, self._prepared
        low, high = self._beside(index, guess, -1), self._beside(index, guess, 1)
        while True:
            middle = ar.plain((low.lam + high.lam) / 2)
            smallest = ar.zero if low.lam < 0 < high.lam else min(ar.size(low.lam), ar.size(high.lam))
            tolerance = prepared.resolution(smallest)
            if ar.at_most(high.lam - low.lam, tolerance):  # A cluster that this precision can't split.
                return middle
            if high.eigenvalues == index + 1 and ar.is_zero(high.delta):
                return high.lam
            if high.eigenvalues - low.eigenvalues == 1 and ar.sign(low.delta) * ar.sign(high.delta) < 0:
                ends = (low.lam, low.delta), (high.lam, high.delta)
                return refine(ar, lambda lam: prepared.at(lam).delta(), *ends, tolerance)
            farthest, near = max(low.lam, high.lam, key=ar.size), smallest + prepared.unit
            if ar.log2(farthest / near) > _WIDE_BITS:
                middle = ar.plain(ar.sign(farthest) * ar.call("sqrt", abs(farthest) * near))
            probe = self._probe(middle)
            low, high = (low, probe) if probe.eigenvalues > index else (probe, high)

    def _beside(self, index: int, guess: _Guess, side: int) -> _Probe:
        """A probe below the eigenvalue if `side` is -1, and at or above it if it is 1, near to the guess."""
        position = bisect_right(self._probes, index, key=lambda probe: probe.eigenvalues) - (side < 0)
        nearest = self._probes[position] if 0 <= position < len(self._probes) else None
        step = guess.width
        while nearest is None or self._ar.less(2 * step, side * (nearest.lam - guess.centre)):
            probe = self._probe(self._ar.plain(guess.centre + side * step))
            if (probe.eigenvalues > index) == (side > 0):
                nearest = probe
            step *= guess.growth
        return nearest

    def _probe(self, lam: Plain) -> _Probe:
        count = self._prepared.at(lam).count()
        probe = _Probe(count.eigenvalues, lam, count.delta)
        insort(self._probes, probe, key=lambda known: (known.eigenvalues, known.lam))
        return probe
