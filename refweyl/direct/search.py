"""Finding an eigenvalue by its index: isolate it by counting zeros, then refine the zero of Δ."""

import math
from bisect import bisect_right, insort
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import mpmath

from refweyl.direct.continuum import count_levels
from refweyl.direct.periodic import gap_of
from refweyl.direct.prepared import PreparedProblem
from refweyl.direct.step_mesh import StepMesh
from refweyl.errors import DigitsNotReached
from refweyl.expressions.evaluate import brief
from refweyl.expressions.expression import Expression
from refweyl.limits import MAX_EXPONENT
from refweyl.model.ends import DIRICHLET, Periodic
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.numbers import Plain, Scalar
from refweyl.numerics.precision import Measured, NeedsPrecision
from refweyl.numerics.roots import refine
from refweyl.progress import track

# These are empirical, and change only the time that a search takes.
_HINT_BITS = 10
"""The last bits of an eigenvalue from a lower precision that are not trusted as a guess."""
_CHEAP_BITS = 400
"""Above this precision, a search at half the precision comes first."""
_ROUGH_BITS = 56
"""With a tail the probes are many. Above twice this precision, a search at this one comes first."""
_SHOTS_EACH = 4
"""The values of λ that one eigenvalue takes at least."""
_NEIGHBOURS = 8
"""An eigenvalue is extrapolated from so many."""
_WIDE_BITS = 64
"""A bracket whose ends differ in size by more than this has its exponent halved, and not its length."""
_SLOW_GROWTH = 1.25
"""Of the steps upward where the mesh grows with λ. A probe that is far too high would need many cells."""
_NEARER = 4
"""Each probe toward a continuous spectrum is at most this many times nearer to it than the one before."""
_APPROACHES_BEFORE_COUNT = 3
"""After so many probes toward a continuous spectrum, it is asked whether the eigenvalue exists at all."""
_LEAP_COUNT = 16
"""From so many eigenvalues on, a probe far above is placed by the growth of their number."""


class Found(NamedTuple):
    """Eigenvalues, and the prepared problem that they were found with."""

    prepared: PreparedProblem
    eigenvalues: list[Plain]


class _Probe(NamedTuple):
    """A value of λ, with the number of eigenvalues up to it, and Δ there across a `step_mesh`."""

    eigenvalues: int
    lam: Plain
    delta: Plain
    step_mesh: StepMesh


class _Guess(NamedTuple):
    """Where to look first, how far to each side, and by what factor to widen."""

    centre: Scalar
    width: Scalar
    growth: float


class Search:
    """Finds the same eigenvalues at one precision after another, each time starting from the last."""

    def __init__(self, problem: Problem, indices: Sequence[int], *, skips_walls: bool = False) -> None:
        self.problem, self.indices, self.skips_walls = problem, indices, skips_walls
        self._known_to_exist: float = 0
        self._hints: dict[int, Plain] = {}
        self._hint_bits = 0
        self._in_gaps: Search | None = None
        """For tied ends, the search for the Dirichlet eigenvalue in each gap."""
        if isinstance(tie := problem.left_end, Periodic) and not tie.is_complex:
            gaps = sorted({gap_of(tie.sign, index) for index in indices} - {0})
            self._in_gaps = Search(problem.replace(left=DIRICHLET, right=DIRICHLET), [g - 1 for g in gaps])

    def run(self, ar: Arithmetic, places: Sequence[Expression] = ()) -> Found:
        """The eigenvalues at the precision in force. The problem is prepared for solutions at `places`."""
        if not self._hints and ar.bits > _CHEAP_BITS:
            with ar.at(ar.bits // 2 + 2 * _HINT_BITS):
                self.run(ar)
        elif not self._hints and not self.problem.has_regular_ends and ar.bits > 2 * _ROUGH_BITS:
            with ar.at(_ROUGH_BITS), suppress(NeedsPrecision):
                self.run(ar)
        expected = _SHOTS_EACH * len(self.indices)
        prepared = PreparedProblem(ar, self.problem, places, expected=expected, skips_walls=self.skips_walls)
        return Found(prepared, self.of(prepared))

    def _require(self, ar: Arithmetic, index: int) -> None:
        """Raise `NoSuchEigenvalue` unless one with this index lies below the continuous spectrum."""
        if index >= self._known_to_exist:
            count = count_levels(self.problem, ar.name, index + 1)
            count.require(index)
            self._known_to_exist = count.least

    def of(self, prepared: PreparedProblem) -> list[Plain]:
        """The eigenvalues, at the precision of a problem that is prepared."""
        brackets, end_states = _Brackets(prepared, self._require), _end_states(prepared)
        found: dict[int, Plain] = {}
        in_gaps = self._dirichlet_by_gap(prepared)
        # From the top down, since a table that is made for one λ serves all lower ones.
        for index in track(sorted(set(self.indices), reverse=True), "eigenvalues"):
            guess = self._guess(prepared, end_states, index, found, brackets)
            if (inside := in_gaps.get(gap_of(prepared.tie, index))) is not None:
                found[index] = brackets.edge_of_gap(index, guess, inside)
            else:
                found[index] = brackets.eigenvalue(index, guess)
        self._hints, self._hint_bits = found, prepared.ar.bits
        return [found[index] for index in self.indices]

    def _dirichlet_by_gap(self, prepared: PreparedProblem) -> dict[int, Plain]:
        if self._in_gaps is None:
            return {}
        found = self._in_gaps.of(prepared.with_ends(prepared.left, prepared.right))
        return {index + 1: lam for index, lam in zip(self._in_gaps.indices, found, strict=True)}

    def measured(self, ar: Arithmetic) -> list[Measured]:
        """The eigenvalues, with their natural scale."""
        prepared, found = self.run(ar)
        return [Measured(lam, prepared.unit) for lam in found]

    def _guess(
        self,
        prepared: PreparedProblem,
        end_states: Sequence[Plain],
        index: int,
        found: Mapping[int, Plain],
        brackets: "_Brackets",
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
        if not prepared.tie and all(index + k in found for k in range(1, _NEIGHBOURS + 1)):
            differences, column = [], [found[index + k] for k in range(1, _NEIGHBOURS + 1)]
            while column:
                differences.append(column[0])
                column = [ar.plain(near - far) for near, far in pairwise(column)]
            width = abs(differences[-1]) + prepared.resolution(differences[0])
            if ar.less(_NEIGHBOURS * width, abs(differences[1])):
                return _Guess(sum(differences, ar.zero), width, _NEIGHBOURS)
        # The uneven fractions below keep the probes off the eigenvalues of a constant q.
        # 4. With a tail there is no formula. Start from the probes so far, or from the bottom of the well.
        if not self.problem.has_regular_ends:
            bottom = prepared.mean
            if prepared.continuum:
                bottom = ar.smallest([bottom, prepared.continuum.start - prepared.continuum.error])
            width = ar.largest([0.61 * unit, prepared.resolution(bottom)])
            return brackets.around(index) or _Guess(bottom - 0.23 * width, width, _SLOW_GROWTH)
        # 5. Weyl's law, λ_n ≈ mean + unit·(n + d/2)² with d Dirichlet ends.
        dirichlet_ends = (self.problem.left_end, self.problem.right_end).count(DIRICHLET)
        half_waves = ar.number(2 * index + dirichlet_ends) / 2
        if prepared.tie:
            half_waves = ar.number(gap_of(prepared.tie, index))
        centre = prepared.mean + unit * (half_waves * half_waves + 0.23)
        return _Guess(centre, ar.largest([unit * (half_waves + 0.61), prepared.resolution(centre)]), 3)


def _end_states(prepared: PreparedProblem) -> list[Plain]:
    """-h²/pw and -H²/pw, for those of h and H that are negative, in ascending order.

    Each is an eigenvalue, to within the size of q and 1/L², whose eigenfunction decays away from that end.
    """
    ar, left, right = prepared.ar, prepared.left, prepared.right
    if not prepared.problem.has_regular_ends:
        return []
    steps = prepared.step_mesh(ar.zero).steps
    constants = (
        left.slope * left.y / steps[0].impedances[0],
        -right.slope * right.y / steps[-1].impedances[1],
    )
    return sorted(ar.plain(-c * c) for c in constants if ar.sign(c) < 0)


class _Brackets:
    """The values of λ that were tried. Those for one eigenvalue help to bracket the others."""

    def __init__(self, prepared: PreparedProblem, require: Callable[[Arithmetic, int], None]) -> None:
        self._ar, self._prepared, self._require, self._approaches = prepared.ar, prepared, require, 0
        self._probes: list[_Probe] = []

    def around(self, index: int) -> _Guess | None:
        """The bracket of this eigenvalue, if there is one yet."""
        position = bisect_right(self._probes, index, key=lambda probe: probe.eigenvalues)
        if not 0 < position < len(self._probes):
            return None
        low, high = self._probes[position - 1].lam, self._probes[position].lam
        return _Guess((low + high) / 2, abs(high - low) + self._prepared.resolution(high), 2)

    def edge_of_gap(self, index: int, guess: _Guess, inside: Plain) -> Plain:
        """An eigenvalue of tied ends, given a point in its gap, which is the answer if the gap is closed."""
        ar, resolution = self._ar, self._prepared.resolution(inside)
        for distance in (resolution / 4, resolution * 2**_HINT_BITS):
            self._probe(ar.plain(inside - distance))
            self._probe(ar.plain(inside + distance))
        return self.eigenvalue(index, guess, inside)

    def eigenvalue(self, index: int, guess: _Guess, other_zero: Plain | None = None) -> Plain:
        """Bisect until the bracket holds this eigenvalue alone, and then find the zero of Δ in it.

        Δ may have an `other_zero` close to that one, which is then divided out.
        """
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
                return self._zero_between(low, high, tolerance, other_zero)
            farthest, near = max(low.lam, high.lam, key=ar.size), smallest + prepared.unit
            if ar.log2(farthest / near) > _WIDE_BITS:
                middle = ar.plain(ar.sign(farthest) * ar.call("sqrt", abs(farthest) * near))
            probe = self._probe(middle)
            low, high = (low, probe) if probe.eigenvalues > index else (probe, high)

    def _zero_between(self, low: _Probe, high: _Probe, tolerance: Plain, other_zero: Plain | None) -> Plain:
        ar, prepared = self._ar, self._prepared
        step_mesh = prepared.step_mesh(high.lam, low.lam)
        divides = other_zero is not None and not low.lam <= other_zero <= high.lam

        def delta(lam: Plain, known: Scalar | None = None) -> Scalar:
            found = prepared.at(lam, step_mesh).delta() if known is None else known
            return found / (lam - other_zero) if divides and other_zero is not None else found

        # With a tail a probe may have had steps of its own, and so a scale of its own.
        first, last = (
            (end.lam, ar.plain(delta(end.lam, end.delta if end.step_mesh is step_mesh else None)))
            for end in (low, high)
        )
        if ar.sign(first[1]) * ar.sign(last[1]) >= 0:  # Rounding decided the sign at one end.
            return low.lam if ar.sign(delta(low.lam, low.delta)) != ar.sign(first[1]) else high.lam
        return refine(ar, delta, first, last, tolerance)

    def _beside(self, index: int, guess: _Guess, side: int) -> _Probe:
        """A probe below the eigenvalue if `side` is -1, and at or above it if it is 1, near to the guess."""
        position = bisect_right(self._probes, index, key=lambda probe: probe.eigenvalues) - (side < 0)
        nearest = self._probes[position] if 0 <= position < len(self._probes) else None
        step = guess.width
        while nearest is None or self._ar.less(2 * step, side * (nearest.lam - guess.centre)):
            probe = self._probe(self._below_continuum(self._ar.plain(guess.centre + side * step), index))
            if (probe.eigenvalues > index) == (side > 0):
                nearest = probe
            if side > 0 and nearest is None and (leap := self._leap(index)) is not None:
                step = self._ar.largest([step, (leap - guess.centre) / guess.growth])
            step *= guess.growth if side > 0 else max(guess.growth, 3)
        return nearest

    def _leap(self, index: int) -> Scalar | None:
        """Where a far higher eigenvalue lies, if the count goes on growing as a power of λ - mean.

        A hopeless index is so refused at once, and not after all the cells of the lower ones.
        """
        ar, mean, top = self._ar, self._prepared.mean, self._probes[-1]
        if self._prepared.continuum or top.eigenvalues < _LEAP_COUNT or index < 4 * top.eigenvalues:
            return None
        earlier = self._probes[
            bisect_right(self._probes, top.eigenvalues // 2, key=lambda probe: probe.eigenvalues) - 1
        ]
        if not (0 < earlier.eigenvalues < top.eigenvalues and earlier.lam > mean):
            return None
        power = ar.log2((top.lam - mean) / (earlier.lam - mean)) / math.log2(
            top.eigenvalues / earlier.eigenvalues
        )
        return mean + (top.lam - mean) * ar.number((index / 2 / top.eigenvalues) ** min(power, 2))

    def _below_continuum(self, lam: Plain, index: int) -> Plain:
        """λ, or a lower one that is only so much nearer to the continuous spectrum than the probes so far."""
        ar, prepared, continuum = self._ar, self._prepared, self._prepared.continuum
        if continuum is None or not self._probes:
            return lam
        top, ceiling = self._probes[-1], continuum.start - continuum.error
        limit = ar.plain(ceiling - (ceiling - top.lam) / _NEARER)
        if lam <= limit or top.eigenvalues > index:
            return min(lam, limit)
        self._approaches += 1
        is_resolved = ar.less(ceiling - top.lam, _NEARER * prepared.resolution(ceiling) + continuum.error)
        if is_resolved or self._approaches >= _APPROACHES_BEFORE_COUNT:
            self._require(ar, index)
        if is_resolved:
            gap = mpmath.nstr(ar.export(continuum.start - top.lam), 1)
            raise NeedsPrecision(
                f"eigenvalue {index} lies within {gap} of the continuous spectrum, "
                f"which starts at {brief(ar, continuum.start)}"
            )
        return limit

    def _probe(self, lam: Plain) -> _Probe:
        shot = self._prepared.at(lam)
        count = shot.count()
        probe = _Probe(count.eigenvalues, lam, count.delta, shot.step_mesh)
        insort(self._probes, probe, key=lambda known: (known.eigenvalues, known.lam))
        return probe
