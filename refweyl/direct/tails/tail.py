"""The cells toward one end. They are made octave by octave, when a λ needs them, up to a cut-off."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import count, takewhile, tee
from typing import NamedTuple

from refweyl.asymptotics.constants import enclosure
from refweyl.direct.mesh import Mesh
from refweyl.direct.step_mesh import Continuum, Step
from refweyl.direct.tails.series_step import SeriesStep
from refweyl.direct.transfer import Transfer
from refweyl.errors import BadInput, DigitsNotReached
from refweyl.expressions.convert import fraction
from refweyl.expressions.evaluate import brief, value
from refweyl.expressions.expression import Expression, X, number
from refweyl.limits import MAX_CELLS
from refweyl.model.ends import DIRICHLET
from refweyl.model.normal_form import ratio
from refweyl.model.problem import Problem
from refweyl.model.regularity import Regularity
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Plain, Scalar
from refweyl.principal.barrier import depth_before
from refweyl.principal.frobenius import Expansion
from refweyl.principal.tail import Approach, Cut, TailBounds

_MOST_CELLS = MAX_CELLS // 3
"""Of one tail. With the other one and the mesh between them, that keeps the limit."""
_CELLS_BEFORE_FORECAST = 32
"""From so many cells in an octave on, their growth is taken to go on."""
_BOUND_BITS = 32
"""The bounds hold their constants to so many more bits than the solver works with."""
_SIZE_BITS = 2
"""One series serves every |λ| up to a power of 2 to this."""
_CUT_BITS = 24
"""A cut-off is rounded to so many bits."""


class _Part(NamedTuple):
    """A cell, which runs outward from the distance `near` to `far` in an `octave`, and V and ρ in its middle.

    Where V - λρ = ν², the principal solution falls behind the others across it by `span`·Re ν bits.
    """

    transfer: Transfer
    octave: int
    near: Plain
    far: Plain
    span: float
    potential: Plain
    weight: Plain


class Reach(NamedTuple):
    """The cells that a λ needs.

    They end at an `expansion`, in a barrier, in Weyl's disc, or at the end itself.
    """

    parts: Sequence[_Part]
    expansion: Expansion | None = None
    level: Fraction | None = None
    """Up to which the barrier is one."""


class Tail:
    """`expected` is about how many values of λ will come. Toward a regular end, a barrier is crossed in full
    unless the tail `skips_walls`."""

    def __init__(
        self,
        ar: Arithmetic,
        problem: Problem,
        approach: Approach,
        kind: Regularity,
        expected: int,
        *,
        skips_walls: bool,
    ) -> None:
        self._ar, self._bits, self._problem, self._approach = ar, ar.bits, problem, approach
        self._expected, self._may_cut = expected, skips_walls or kind != Regularity.REGULAR
        # The first octave has at least a third of its length.
        growth = approach.growth
        self._first_depth = depth_before(
            self._fraction(value(ar, approach.start)) * Fraction(4, 3) ** growth, growth
        )
        self._last = approach.sign * (approach.end - approach.origin) if kind == Regularity.REGULAR else None
        self._first_mesh = self._mesh(0)  # It refuses a fault near the start by its own name.
        self.bounds = TailBounds(problem.coefficients, approach, kind, ar.bits + _BOUND_BITS)
        _, p, w = problem.coefficients.at(approach.x(X))
        self._form = X**2 * ratio(self.bounds.form.margin, p), X**2 * ratio(w, p), p
        self._parts = self._new_parts()
        self._expansions: dict[tuple[int, int], Expansion | None] = {}
        self._series_steps: dict[Fraction, SeriesStep] = {}
        self.continuum = None
        if self.bounds.continuum is not None:
            start = enclosure(self.bounds.continuum, ar.bits + _BOUND_BITS)
            error = ar.number((start - start).mpf) + abs(ar.number(start.mpf)) * ar.dyadic(1, -ar.bits)
            self.continuum = Continuum(ar.number(start.mpf), ar.plain(error), self.bounds.has_infinitely_many)

    def steps(self, reach: Reach) -> list[Step]:
        """Return the steps toward the end.

        Where they stop short of it, y = 0 gives the principal solution.
        """
        steps: list[Step] = [part.transfer for part in reach.parts]
        if expansion := reach.expansion:
            if expansion.size not in self._series_steps:
                impedance = steps[-1].impedances[self._approach.outward > 0]
                self._series_steps[expansion.size] = SeriesStep(
                    self._ar, expansion, self._approach.outward, impedance
                )
            steps.append(self._series_steps[expansion.size])
        return steps

    def reach(self, lam: Scalar, size: Scalar, bits: int | None = None) -> Reach:
        """Return the cells that give the principal solution to `bits` at λ, and at any lower λ down to -size.

        A series takes over where it has those bits. Before that, the cells stop where the principal solution
        has fallen behind the others by as many: inside a proved barrier, or anywhere if λ is not real.
        """
        ar, bits, is_real = self._ar, bits or self._bits, self._ar.is_zero(lam.imag)
        self._require_outside_spectrum(lam)
        log_size = _SIZE_BITS * math.ceil(ar.log2(size) / _SIZE_BITS)
        if (log_size, bits) not in self._expansions:
            self._expansions[log_size, bits] = self.bounds.expansion(Fraction(2) ** log_size, bits)
        expansion = self._expansions[log_size, bits]
        last_octave = expansion.depth - self._first_depth - 1 if expansion else math.inf
        # Beside a series a barrier seldom comes first, so one for all of its λ will do.
        level = expansion.size if expansion else self._fraction(lam.real)
        barrier = self._start_of(self.bounds.barrier(level)) if self._may_cut else None
        valid = None if is_real or self._last else self._start_of(self.bounds.barrier(None))
        if barrier is None and valid is None and not (expansion or self._last):
            raise self.bounds.unbounded(
                f"at λ = {brief(ar, lam)} no place was found beyond which the solutions settle"
            )
        # Weyl's disc is as much wider than the others as λ is nearer to the real axis.
        for_disc = bits + (0 if is_real else ar.log2(size / abs(lam.imag)))
        parts, in_barrier, in_disc, falls = list[_Part](), 0.0, 0.0, [0.0]
        for part in self._each_part():
            if part.octave > last_octave:
                return Reach(parts, expansion)
            if parts and part.octave > parts[-1].octave:
                falls.append(in_disc)
                octaves = [last_octave - part.octave, _octaves_to(for_disc, falls)]
                if barrier is not None:
                    octaves.append(self._approach.growth * ar.log2(barrier / part.near))
                self._forecast(parts, min(octaves), lam)
            parts.append(part)
            is_in_barrier, is_in_disc = (
                start is not None and self._is_beyond(part.near, start) for start in (barrier, valid)
            )
            if is_in_barrier or is_in_disc:
                fall = part.span * float(ar.root(ar.plain(part.potential - lam * part.weight)).real)
                in_barrier, in_disc = in_barrier + fall * is_in_barrier, in_disc + fall * is_in_disc
                if in_barrier > bits or in_disc > for_disc:
                    return Reach(parts, level=level if in_barrier > bits else None)
            if len(parts) > _MOST_CELLS:
                raise self._too_far(lam)
        return Reach(parts)

    def cut(self, lams: Sequence[Scalar], unit: Scalar, bits: int) -> tuple[Reach, Cut | None]:
        """Return the cells and a cut-off that give `bits` at each of these λ. None is at a regular end."""
        ar, size = self._ar, self._ar.largest(abs(lam) + unit for lam in lams)
        real = [lam for lam in lams if ar.is_zero(lam.imag)]
        chosen = [
            *([ar.largest(lam.real for lam in real)] if real else []),
            *(lam for lam in lams if not ar.is_zero(lam.imag)),
        ]
        reaches = [(self.reach(lam, size, bits), lam) for lam in chosen]
        farthest, lam = max(reaches, key=lambda pair: (bool(pair[0].expansion), len(pair[0].parts)))
        if expansion := farthest.expansion:
            return farthest, Cut(
                self.bounds, Fraction(2) ** (self._approach.growth * expansion.depth), expansion
            )
        levels = [reach.level for reach, _ in reaches if reach.level is not None]
        cut = self._cut_after(farthest.parts[-1], lam)._replace(level=max(levels, default=None))
        is_at_end = self._last is not None and not (levels and number(cut.distance) < self._last)
        return farthest, None if is_at_end else cut

    def has_weight(self) -> bool:
        """Whether w may be positive somewhere. Raises `BadInput` for a coefficient that is not valid."""
        if (start := self._start_of(self.bounds.barrier(None))) is None:
            raise self.bounds.unbounded("p or w may be negative, or a coefficient may be infinite")
        parts = list(takewhile(lambda part: not self._is_beyond(part.near, start), self._each_part()))
        return any(part.transfer.has_weight for part in parts) or self.bounds.has_weight()

    def toward_continuum(self, deepest: float, most_cells: int) -> Iterator[tuple[Reach, Cut]]:
        """Yield ever farther cut-offs for λ at the start of the continuous spectrum, where nothing falls
        behind.

        Each has that `level` if it is in a barrier. They go at most so many octaves and cells beyond the
        start of that.
        """
        assert self.continuum
        barrier, parts, beyond = (
            self._start_of(self.bounds.barrier(self.bounds.continuum)),
            list[_Part](),
            list[_Part](),
        )
        level, wanted = None if barrier is None else self.bounds.continuum, 1
        for part in self._each_part():
            if parts and part.octave > parts[-1].octave and barrier is not None:
                self._forecast(
                    parts, self._approach.growth * self._ar.log2(barrier / part.near), self.continuum.start
                )
            parts.append(part)
            if barrier is None or self._is_beyond(part.far, barrier):
                beyond.append(part)
                is_last = len(beyond) >= most_cells or part.octave >= deepest
                if is_last or len(beyond) == wanted:
                    yield (
                        Reach(parts.copy()),
                        self._cut_after(part, self.continuum.start)._replace(level=level),
                    )
                    wanted *= 2
                if is_last:
                    return

    def _cut_after(self, part: _Part, lam: Scalar) -> Cut:
        ar, growth = self._ar, self._approach.growth
        unit = Fraction(2) ** (math.floor(ar.log2(part.far)) - _CUT_BITS)
        distance = growth * math.ceil(growth * self._fraction(part.far) / unit) * unit
        nu = ar.call("sqrt", abs(part.potential - lam * part.weight)) + ar.dyadic(1, -4)
        middle = ar.plain((part.near + part.far) / 2)
        return Cut(
            self.bounds, distance, impedance=self._fraction(value(ar, self._form[2], x=middle) * nu / middle)
        )

    def _require_outside_spectrum(self, lam: Scalar) -> None:
        ar, continuum = self._ar, self.continuum
        if self.bounds.fault and ar.is_zero(lam.imag):
            raise self.bounds.fault
        if continuum and ar.is_zero(lam.imag) and not ar.less(lam.real, continuum.start - continuum.error):
            raise BadInput(
                f"λ = {brief(ar, lam.real)} is in the continuous spectrum, which the end x = "
                f"{self._approach.end} causes from {brief(ar, continuum.start)} on; take a lower λ, or "
                "a complex one"
            )

    def _forecast(self, parts: Sequence[_Part], octaves: float, lam: Scalar) -> None:
        """Refuse now, rather than after all the cells, if so many more octaves will have too many."""
        if len(parts) >= _CELLS_BEFORE_FORECAST and not self._last:
            earlier, latest = (
                sum(part.octave == parts[-1].octave - back for part in parts) for back in (1, 0)
            )
            growth = latest / earlier if earlier and latest >= _CELLS_BEFORE_FORECAST else 1
            if growth > 1 and math.log2(latest) + math.log2(growth) * octaves > math.log2(_MOST_CELLS):
                raise self._too_far(lam)

    def _too_far(self, lam: Scalar) -> DigitsNotReached:
        cause = "λ is too high or too near the spectrum, or a well lies too far out"
        return DigitsNotReached(
            f"at λ = {brief(self._ar, lam)} the solutions settle too slowly toward x = {self._approach.end} "
            f"to be followed in {_MOST_CELLS} cells; "
            + (cause if self._ar.is_zero(lam.imag) else "take a λ that is farther from the real axis")
        )

    def _fraction(self, x: Scalar) -> Fraction:
        return fraction(self._ar.export(x))

    def _start_of(self, distance: Fraction | None) -> Plain | None:
        """A barrier from the very start of the tail has all of its cells."""
        if distance == self.bounds.first:
            return self._ar.number(distance * Fraction(1, 2) ** self._approach.growth)
        return None if distance is None else self._ar.number(distance)

    def _is_beyond(self, distance: Plain, other: Plain) -> bool:
        return distance >= other if self._approach.growth > 0 else distance <= other

    def _mesh(self, octave: int) -> Mesh | None:
        """None beyond a regular end."""
        approach = self._approach
        near, far = (number(2) ** (approach.growth * (self._first_depth + k)) for k in (octave, octave + 1))
        near = near if octave else approach.start
        if self._last is not None and near >= self._last:
            return None
        ends: list[Expression] = [
            approach.x(near),
            approach.end if self._last is not None and far >= self._last else approach.x(far),
        ]
        with self._ar.at(self._bits) as ar:
            return Mesh(
                ar, self._problem.replace(interval=ends[:: approach.outward], left=DIRICHLET, right=DIRICHLET)
            )

    def _each_part(self) -> Iterator[_Part]:
        """Those that were made before, and then new ones."""
        self._parts, parts = tee(self._parts)
        return parts

    def _new_parts(self) -> Iterator[_Part]:
        ar, approach = self._ar, self._approach
        for octave in count():
            if (mesh := self._mesh(octave) if octave else self._first_mesh) is None:
                return
            with ar.at(mesh.place_bits):
                origin = value(ar, approach.origin)
            for cell in mesh.one_by_one(backward=approach.outward < 0):
                with ar.at(mesh.place_bits):
                    near, far = (
                        ar.plain(approach.sign * (x - origin))
                        for x in (cell.start, cell.end)[:: approach.outward]
                    )
                    middle = ar.plain((near + far) / 2)
                    span = 2 * float(abs(far - near) / middle) / math.log(2)
                with ar.at(self._bits):
                    potential = ar.plain(value(ar, self._form[0] + 1, x=middle) - 1)
                    weight, transfer = value(ar, self._form[1], x=middle), Transfer(ar, cell, self._expected)
                yield _Part(transfer, octave, near, far, span, potential, weight)


def _octaves_to(goal: float, totals: Sequence[float]) -> float:
    """The octaves in which a total reaches the goal, if its gain goes on growing by the last factor."""
    if len(totals) < 3 or totals[-2] <= totals[-3]:
        return math.inf if not totals[-1] else 0
    gain, lack = totals[-1] - totals[-2], goal - totals[-1]
    growth = gain / (totals[-2] - totals[-3])
    if growth > 1:
        return math.log1p(lack / gain * (1 - 1 / growth)) / math.log(growth)
    return lack / gain if gain else math.inf
