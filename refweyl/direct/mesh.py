"""The interval cut into cells, on each of which q is a polynomial to the working precision."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

from refweyl.direct.cell import Cell
from refweyl.direct.singular_edge import negligible_width
from refweyl.errors import BadInput, DigitsNotReached
from refweyl.expressions.breaks import AnalyticPiece, Breaks
from refweyl.expressions.cell_zeros import PROBES
from refweyl.expressions.evaluate import brief, real_value
from refweyl.expressions.expression import Expression
from refweyl.expressions.taylor import enclose, expand
from refweyl.limits import MAX_CELLS
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Plain, Scalar
from refweyl.progress import track

_FLOAT_BITS = 50
"""A place that misses the interval by less than this relative accuracy was probably a float."""
_TRIES_BEFORE_FORECAST = 1000
"""Empirical: after so many tries in one piece it pays to ask whether the limit on cells can be kept."""
_SPARE_TERMS = 64
"""A cell is halved if its series needs this many terms more than there are bits."""


class _Stretch(NamedTuple):
    """A part of a piece that has no cells yet. Beside a singular edge, q may be `negligible` on it."""

    low: Plain
    high: Plain
    negligible: bool = False


class Mesh:
    """The cells of a problem, graded toward singularities. Each of `places` is the end of a cell.

    `nodes[k]` is the number of cells to the left of `places[k]`. Raises `BadInput` if q is complex or not
    square-integrable, and `DigitsNotReached` if it takes too many cells.
    """

    def __init__(self, ar: Arithmetic, problem: Problem, places: Sequence[Expression] = ()) -> None:
        self.ar, self._bits = ar, ar.bits
        self._breaks = breaks = Breaks(ar, problem.q, problem.a, problem.b)
        pieces = breaks.pieces()
        with ar.at(breaks.place_bits):
            self.length = ar.plain(breaks.b - breaks.a)
            xs = [self._inside(place, problem) for place in places]
            self._places = sorted(xs)
            self._log_allowed = -self._bits - ar.log2(self.length)
            """log₂ of the ∫|δq| by which a cell may miss q. That moves λ by about 2^-bits/length²."""
            self.cells: list[Cell] = []
            for cell in track((cell for piece in pieces for cell in self._cells(piece)), "cells"):
                self.cells.append(cell)
                if len(self.cells) > MAX_CELLS:
                    raise self._too_rough(cell.start)
            ends = [breaks.a, *(cell.end for cell in self.cells)]
            self.nodes = [bisect_left(ends, ar.plain(x - 2 * breaks.resolution)) for x in xs]

    def _inside(self, place: Expression, problem: Problem) -> Plain:
        ar, breaks = self.ar, self._breaks
        x = real_value(ar, place, "x")
        beyond = ar.largest([breaks.a - x, x - breaks.b])
        if beyond > breaks.resolution:
            rounded = ar.log2(beyond) < ar.log2(x) - _FLOAT_BITS
            hint = "; a float stands for its binary value, so give the end as text" if rounded else ""
            raise BadInput(f"x = {place} is outside the interval [{problem.a}, {problem.b}]{hint}")
        return x

    def _cells(self, piece: AnalyticPiece) -> Iterator[Cell]:
        """Cut the piece at the places, and halve each part until a short series holds on it."""
        ar, resolution = self.ar, self._breaks.resolution
        start = ar.plain(piece.start + self._negligible(piece.formula, piece.start, piece.end))
        end = ar.plain(piece.end - self._negligible(piece.formula, piece.end, piece.start))
        from_the_right = [
            _Stretch(end, piece.end, True),
            _Stretch(start, end),
            _Stretch(piece.start, start, True),
        ]
        pending = [stretch for stretch in from_the_right if stretch.low < stretch.high]
        for tries in count():
            if not pending:
                return
            if tries == _TRIES_BEFORE_FORECAST:
                self._forecast(piece.formula, [stretch for stretch in pending if not stretch.negligible])
            low, high, negligible = pending.pop()
            cut, radius = ar.plain((low + high) / 2), ar.plain((high - low) / 2)
            first = bisect_right(self._places, ar.plain(low + resolution))
            last = bisect_left(self._places, ar.plain(high - resolution))
            if first < last:
                cut = self._places[(first + last) // 2]
            elif series := [ar.zero] if negligible else self._series(piece.formula, cut, radius):
                yield Cell(low, high, radius, series, round(ar.log2(self.length / radius)) - 1)
                continue
            elif radius < resolution:
                raise self._too_rough(cut)
            pending += [_Stretch(cut, high, negligible), _Stretch(low, cut, negligible)]

    def _negligible(self, formula: Expression, edge: Plain, other_edge: Plain) -> Plain:
        """The width beside an edge in which q is taken for 0."""
        log_finest = self.ar.log2(self.length) - self._breaks.search_bits
        across = other_edge - edge
        width = negligible_width(self.ar, self._breaks, formula, edge, across, self._log_allowed, log_finest)
        if width is None:
            raise self._too_rough(edge)
        return width

    def _forecast(self, formula: Expression, stretches: Sequence[_Stretch]) -> None:
        """Refuse now, rather than after all the cells, if a stretch is too rough wherever it is probed."""
        ar = self.ar
        together = [_Stretch(stretches[-1].low, stretches[0].high)] if stretches else []
        for low, high, _ in [*together, *reversed(stretches)]:
            centre, radius = ar.plain((low + high) / 2), ar.plain((high - low) / 2)
            small = ar.plain(radius / MAX_CELLS)
            if not any(self._series(formula, ar.plain(centre + radius * t), small) for t in PROBES):
                raise self._too_rough(centre)

    def _series(self, formula: Expression, centre: Plain, radius: Plain) -> Sequence[Scalar] | None:
        """The series of q on a cell; None if it converges slowly, or q varies by more than 1/radius²."""
        ar = self.ar
        log_radius = ar.log2(radius)
        with self._breaks.close_up(radius):
            disc = enclose(ar, formula, centre, radius)
            if disc is None or ar.log2(disc.slope) + 2 * log_radius > 0:
                return None
            log_tolerance = self._log_allowed - log_radius
            series = expand(ar, formula, centre, radius, log_tolerance, self._bits + _SPARE_TERMS)
        if series is None or ar.less(1, radius * radius * sum(map(abs, series[1:]), ar.zero)):
            return None
        return series

    def _too_rough(self, place: Scalar) -> DigitsNotReached:
        return DigitsNotReached(
            f"q varies too much near x = {brief(self.ar, place)} to be resolved in {MAX_CELLS} cells: "
            "it is too large, too steep or too oscillatory; smooth it there, shorten the interval, "
            "or ask for fewer digits"
        )
