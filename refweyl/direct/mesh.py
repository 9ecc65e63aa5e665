"""The interval cut into cells, on each of which q is a polynomial to the working precision."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import count
from typing import NamedTuple

from refweyl.direct.cell import Cell, Frame
from refweyl.direct.liouville import in_travel_time
from refweyl.direct.singular_edge import negligible_width
from refweyl.errors import BadInput, DigitsNotReached
from refweyl.expressions.breaks import AnalyticPiece, Breaks
from refweyl.expressions.cell_zeros import PROBES
from refweyl.expressions.evaluate import brief, real_value, value
from refweyl.expressions.expression import ONE, ZERO, Expression
from refweyl.expressions.taylor import enclose, expand
from refweyl.limits import MAX_CELLS
from refweyl.model.normal_form import Coefficients, NormalForm, liouville
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import Plain, Scalar
from refweyl.progress import track

_FLOAT_BITS = 50
"""A place that misses the interval by less than this relative accuracy was probably a float."""
_TRIES_BEFORE_FORECAST = 1000
"""Empirical: after so many tries in one piece it pays to ask whether the limit on cells can be kept."""
_SPARE_TERMS = 64
"""A cell is halved if its series needs this many terms more than there are bits."""
_MOST_CHANGE_OF_PACE = 0.5
"""On a cell √(w/p) may vary by this share. Then the change of variable is easily undone."""


class _Stretch(NamedTuple):
    """A part of a piece that has no cells yet. Beside a singular edge, q may be `negligible` on it."""

    low: Plain
    high: Plain
    negligible: bool = False


class Mesh:
    """The cells of a problem, graded toward singularities. Each of `places` is the end of a cell.

    The ends must be regular. Raises `BadInput` if a coefficient is complex, p or w is not positive, or q is
    not square-integrable; and `DigitsNotReached` if it takes too many cells.
    """

    def __init__(self, ar: Arithmetic, problem: Problem, places: Sequence[Expression] = ()) -> None:
        self.ar, self._bits, self._is_standard = ar, ar.bits, problem.coefficients.is_standard
        self._breaks = breaks = Breaks(ar, problem.q, problem.a, problem.b, problem.p, problem.w)
        self._pieces, self.place_bits = breaks.pieces(), breaks.place_bits
        with ar.at(self.place_bits):
            self.length = ar.plain(breaks.b - breaks.a)
            self._xs = [self._inside(place, problem) for place in places]
            self._places = sorted(self._xs)
            self._log_allowed = -self._bits - ar.log2(self.length)
            """log₂ of the ∫|δq|/p by which a cell may miss q. That moves λ by about 2^-bits of its scale."""

    @cached_property
    def cells(self) -> list[Cell]:
        """From left to right."""
        return list(track(self.one_by_one(), "cells"))

    @property
    def nodes(self) -> list[int]:
        """For each place, the number of cells to its left."""
        ends = [self._breaks.a, *(cell.end for cell in self.cells)]
        with self.ar.at(self.place_bits) as ar:
            return [bisect_left(ends, ar.plain(x - 2 * self._breaks.resolution)) for x in self._xs]

    def one_by_one(self, *, backward: bool = False) -> Iterator[Cell]:
        """The cells, each of which is made only when it is asked for."""
        order = -1 if backward else 1
        cells = (cell for piece in self._pieces[::order] for cell in self._cells(piece, order))
        for made in count():
            with self.ar.at(self.place_bits):
                cell = next(cells, None)
            if cell is None:
                return
            if made == MAX_CELLS:
                raise self._too_rough(cell.start)
            yield cell

    def _inside(self, place: Expression, problem: Problem) -> Plain:
        ar, breaks = self.ar, self._breaks
        x = real_value(ar, place, "x")
        beyond = ar.largest([breaks.a - x, x - breaks.b])
        if beyond > breaks.resolution:
            rounded = ar.log2(beyond) < ar.log2(x) - _FLOAT_BITS
            hint = "; a float stands for its binary value, so give the end as text" if rounded else ""
            raise BadInput(f"x = {place} is outside the interval [{problem.a}, {problem.b}]{hint}")
        return x

    def _cells(self, piece: AnalyticPiece, order: int) -> Iterator[Cell]:
        """Cut the piece at the places, and halve each part until a short series holds on it."""
        ar, resolution = self.ar, self._breaks.resolution
        form = None if self._is_standard else self._normal_form(piece)
        over_p = piece.formula if piece.p == ONE else piece.formula / piece.p
        start = ar.plain(piece.start + self._negligible(over_p, piece.start, piece.end))
        end = ar.plain(piece.end - self._negligible(over_p, piece.end, piece.start))
        from_the_right = [
            _Stretch(end, piece.end, True),
            _Stretch(start, end),
            _Stretch(piece.start, start, True),
        ]
        pending = [stretch for stretch in from_the_right if stretch.low < stretch.high][::order]
        for tries in count():
            if not pending:
                return
            if tries == _TRIES_BEFORE_FORECAST and order > 0:
                self._forecast(piece.formula, form, [one for one in pending if not one.negligible])
            stretch = low, high, negligible = pending.pop()
            cut = ar.plain((low + high) / 2)
            first = bisect_right(self._places, ar.plain(low + resolution))
            last = bisect_left(self._places, ar.plain(high - resolution))
            if first < last:
                cut = self._places[(first + last) // 2]
            elif cell := self._cell(piece.formula, form, stretch):
                yield cell
                continue
            elif ar.less(high - low, 2 * resolution):
                raise self._too_rough(cut)
            pending += [_Stretch(cut, high, negligible), _Stretch(low, cut, negligible)][::order]

    def _normal_form(self, piece: AnalyticPiece) -> NormalForm:
        for name, formula in (("p", piece.p), ("w", piece.w)):
            for edge in (piece.start, piece.end) if formula != ZERO else ():
                if enclose(self.ar, 1 / formula, edge, self._breaks.resolution) is None:
                    raise BadInput(
                        f"{name} vanishes or is singular at x = {brief(self.ar, edge)}, which it may be only "
                        "at an end; split the interval there"
                    )
        return liouville(Coefficients(piece.formula, piece.p, piece.w))

    def _cell(self, q: Expression, form: NormalForm | None, stretch: _Stretch) -> Cell | None:
        """None if the stretch is too long for one."""
        ar, (low, high, negligible) = self.ar, stretch
        centre, radius = ar.plain((low + high) / 2), ar.plain((high - low) / 2)
        depth = round(ar.log2(self.length / radius)) - 1
        if form is None:
            series = [ar.zero] if negligible else self._series(q, centre, radius, radius)
            return Cell(low, high, radius, series, depth) if series else None

        bits = self._bits + depth + 1
        if (pace := self._pace(form.pace, centre, radius, bits)) is None:
            return None
        reach = ar.plain(radius * sum(map(abs, pace), ar.zero))
        series = [ar.zero] if negligible else self._series(form.potential, centre, radius, reach)
        with ar.at(bits + GUARD.taylor):
            found = series and in_travel_time(ar, series, pace, -bits - 2 * ar.log2(reach))
            if not found:
                return None
            half_time, series = ar.plain(radius * found[0]), found[1]
            if self._varies_too_much(series, half_time):
                return None
            first, last = (
                Frame(*(value(ar, f, x=x) for f in (form.factor, form.shear))) for x in (low, high)
            )
        return Cell(low, high, half_time, series, depth, (first, last), has_weight=form.weight != ZERO)

    def _pace(self, formula: Expression, centre: Plain, radius: Plain, bits: int) -> Sequence[Scalar] | None:
        """The series of dT/dx, to so many bits."""
        ar = self.ar
        with self._breaks.close_up(radius):
            disc = enclose(ar, formula, centre, radius)
            if disc is None or ar.less(_MOST_CHANGE_OF_PACE * disc.centre, abs(disc.slope)):
                return None
            pace = expand(ar, formula, centre, radius, ar.log2(disc.centre) - bits, self._bits + _SPARE_TERMS)
        if pace is None or ar.less(_MOST_CHANGE_OF_PACE * pace[0], sum(map(abs, pace[1:]), ar.zero)):
            return None
        return pace

    def _negligible(self, formula: Expression, edge: Plain, other_edge: Plain) -> Plain:
        """The width beside an edge in which q is taken for 0."""
        log_finest = self.ar.log2(self.length) - self._breaks.search_bits
        across = other_edge - edge
        width = negligible_width(self.ar, self._breaks, formula, edge, across, self._log_allowed, log_finest)
        if width is None:
            raise self._too_rough(edge)
        return width

    def _forecast(self, q: Expression, form: NormalForm | None, stretches: Sequence[_Stretch]) -> None:
        """Refuse now, rather than after all the cells, if a stretch is too rough wherever it is probed."""
        ar = self.ar
        together = [_Stretch(stretches[-1].low, stretches[0].high)] if stretches else []
        for low, high, _ in [*together, *reversed(stretches)]:
            centre, radius = ar.plain((low + high) / 2), ar.plain((high - low) / 2)
            small = ar.plain(radius / MAX_CELLS)
            probes = (ar.plain(centre + radius * t) for t in PROBES)
            if not any(
                self._cell(q, form, _Stretch(ar.plain(x - small), ar.plain(x + small))) for x in probes
            ):
                raise self._too_rough(centre)

    def _series(
        self, formula: Expression, centre: Plain, radius: Plain, reach: Plain
    ) -> Sequence[Scalar] | None:
        """The series of a potential on a cell; None if it converges slowly, or varies by more than 1/reach².

        `reach` is the cell's half-length in the variable of the equation.
        """
        ar = self.ar
        log_area = 2 * ar.log2(reach)
        with self._breaks.close_up(radius):
            disc = enclose(ar, formula, centre, radius)
            if disc is None or ar.log2(disc.slope) + log_area > 0:
                return None
            log_tolerance = self._log_allowed + ar.log2(radius) - log_area
            series = expand(ar, formula, centre, radius, log_tolerance, self._bits + _SPARE_TERMS)
        return None if series is None or self._varies_too_much(series, reach) else series

    def _varies_too_much(self, series: Sequence[Scalar], reach: Plain) -> bool:
        return self.ar.less(1, reach * reach * sum(map(abs, series[1:]), self.ar.zero))

    def _too_rough(self, place: Scalar) -> DigitsNotReached:
        name = "q" if self._is_standard else "q, p or w"
        return DigitsNotReached(
            f"{name} varies too much near x = {brief(self.ar, place)} to be "
            f"resolved in {MAX_CELLS} cells: it is too large, too steep or too oscillatory; smooth it there, "
            "shorten the interval, or ask for fewer digits"
        )
