"""The interval cut into cells, on each of which q is a polynomial to the working precision."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, pairwise

from refweyl.errors import BadInput, DigitsNotReached
from refweyl.expressions.algebra import Singular, TooLarge, fold
from refweyl.expressions.breaks import PROBES, AnalyticPiece, Breaks
from refweyl.expressions.discs import Disc, Discs
from refweyl.expressions.evaluate import brief, real_value, try_value
from refweyl.expressions.expression import Expression
from refweyl.expressions.taylor import enclose, expand
from refweyl.limits import MAX_CELLS
from refweyl.model.problem import Problem, require_problem
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Scalar
from refweyl.progress import track

_PROBE_RATIO = 16
_SHELL = [part / _PROBE_RATIO for part in (1, 1.5, 2, 3, 4, 6, 8, 12, 16)]
"""The ends of the discs that cover the way from one probe to the next."""
_BOUND_SLACK_BITS = 4
_FLOAT_BITS = 50
_TRIES_BEFORE_FORECAST = 1000


@dataclass(frozen=True)
class Cell:
    """q = Σ series[k] tᵏ on [start, end], where t runs from -1 to 1.

    radius²·Σ_{k≥1} |series[k]| ≤ 1, which is what lets the zeros of a solution be counted cell by cell.
    `depth` is log₂ of the interval's length over the cell's: the bits that dy/dx loses against dy/dt.
    """

    start: Scalar
    end: Scalar
    radius: Scalar
    series: Sequence[Scalar]
    depth: int

    def integral(self) -> Scalar:
        """∫ q over the cell."""
        return 2 * self.radius * sum(c / (2 * k + 1) for k, c in enumerate(self.series[::2]))


class Mesh:
    """The cells of a problem, graded toward singularities. Each of `stops` is the end of a cell.

    `nodes[k]` is the number of cells to the left of `stops[k]`. Raises `BadInput` if q is complex or not
    square-integrable, and `DigitsNotReached` if it takes too many cells.
    """

    def __init__(self, ar: Arithmetic, problem: Problem, stops: Sequence[Expression] = ()) -> None:
        require_problem(problem)
        self.ar, self._bits = ar, ar.bits
        self._breaks = breaks = Breaks(ar, problem.q, problem.a, problem.b)
        pieces = breaks.pieces()
        with ar.at(breaks.place_bits):
            self.length = ar.plain(breaks.b - breaks.a)
            places = [self._place(stop, problem) for stop in stops]
            self._stops = sorted(places)
            # The mass of q that a cell may get wrong.
            self._log_mass = -self._bits - ar.log2(self.length)
            self.cells: list[Cell] = []
            for cell in track((cell for piece in pieces for cell in self._cells(piece)), "cells"):
                self.cells.append(cell)
                if len(self.cells) > MAX_CELLS:
                    raise self._too_rough(cell.start)
            ends = [breaks.a, *(cell.end for cell in self.cells)]
            self.nodes = [bisect_left(ends, ar.plain(place - 2 * breaks.resolution)) for place in places]

    def _place(self, stop: Expression, problem: Problem) -> Scalar:
        ar, breaks = self.ar, self._breaks
        place = ar.plain(real_value(ar, stop, "x"))
        beyond = max(ar.plain(breaks.a - place), ar.plain(place - breaks.b))
        if beyond > breaks.resolution:
            rounded = ar.log2(beyond) < ar.log2(place) - _FLOAT_BITS
            hint = "; a float stands for its binary value, so give the end as text" if rounded else ""
            raise BadInput(f"x = {stop} is outside the interval [{problem.a}, {problem.b}]{hint}")
        return place

    def _cells(self, piece: AnalyticPiece) -> Iterator[Cell]:
        ar, resolution = self.ar, self._breaks.resolution
        start = ar.plain(piece.start + self._sliver(piece, piece.start, 1))
        end = ar.plain(piece.end - self._sliver(piece, piece.end, -1))
        stretches = [(end, piece.end, True), (start, end, False), (piece.start, start, True)]
        pending = [stretch for stretch in stretches if stretch[0] < stretch[1]]
        for tries in count():
            if not pending:
                return
            if tries == _TRIES_BEFORE_FORECAST:
                self._forecast(piece.formula, [stretch[:2] for stretch in pending if not stretch[2]])
            low, high, negligible = pending.pop()
            centre, radius = ar.plain((low + high) / 2), ar.plain((high - low) / 2)
            first = bisect_right(self._stops, ar.plain(low + resolution))
            last = bisect_left(self._stops, ar.plain(high - resolution))
            if first < last:
                centre = self._stops[(first + last) // 2]
            elif series := [ar.zero] if negligible else self._series(piece.formula, centre, radius):
                yield Cell(low, high, radius, series, round(ar.log2(self.length / radius)) - 1)
                continue
            elif radius < resolution:
                raise self._too_rough(centre)
            pending += [(centre, high, negligible), (low, centre, negligible)]

    def _forecast(self, formula: Expression, stretches: Sequence[tuple[Scalar, Scalar]]) -> None:
        """Refuse now, rather than after all the cells, if a stretch is too rough wherever it is probed."""
        ar = self.ar
        together = [(stretches[-1][0], stretches[0][1])] if stretches else []
        for low, high in [*together, *reversed(stretches)]:
            centre, radius = ar.plain((low + high) / 2), ar.plain((high - low) / 2)
            small = ar.plain(radius / MAX_CELLS)
            if not any(self._series(formula, ar.plain(centre + radius * t), small) for t in PROBES):
                raise self._too_rough(centre)

    def _series(self, formula: Expression, centre: Scalar, radius: Scalar) -> list[Scalar] | None:
        ar = self.ar
        log_radius = ar.log2(radius)
        with self._breaks.close_up(radius):
            disc = enclose(ar, formula, centre, radius)
            if disc is None or ar.log2(disc.slope) + 2 * log_radius > 0:
                return None
            series = expand(ar, formula, centre, radius, self._log_mass - log_radius, self._bits + 64)
        if series is None or ar.plain(radius * radius * sum(map(abs, series[1:]))) > 1:
            return None
        return series

    def _sliver(self, piece: AnalyticPiece, edge: Scalar, inward: int) -> Scalar:
        """The width next to a singular edge in which q has no mass to speak of; 0 at a regular edge."""
        ar, resolution = self.ar, self._breaks.resolution
        if enclose(ar, piece.formula, edge, resolution) is not None:
            return ar.zero
        widths = [ar.plain((piece.end - piece.start) / 4)]
        while widths[-1] > ar.plain(_PROBE_RATIO * resolution):
            widths.append(ar.plain(widths[-1] / _PROBE_RATIO))
        refusal = BadInput(
            f"q is not square-integrable at x = {brief(ar, edge)}, or too nearly so; "
            "change q, or keep the interval away from that point"
        )
        for place in (edge, edge + inward * widths[0]):
            self._require_in_range(piece.formula, place)
        try:
            sizes = [ar.log2(try_value(ar, piece.formula, x=edge + inward * width)) for width in widths]
        except Singular:
            raise refusal from None
        squares = [ar.log2(width) + 2 * size for width, size in zip(widths, sizes, strict=True)]
        quarter = len(squares) // 4
        if quarter and max(squares[-quarter:]) > max(squares[-2 * quarter : -quarter]) - 1:
            raise refusal
        heavy = [k for k, width in enumerate(widths) if ar.log2(width) + sizes[k] > self._log_mass]
        first = heavy[-1] + 1 if heavy else 0
        if first == len(widths):
            raise self._too_rough(edge)
        # A bump can hide between the probes, so q is bounded between them too, down to the finest feature.
        log_finest = ar.log2(self.length) - self._breaks.search_bits
        for k in reversed(range(first, len(widths) - 1)):
            if ar.log2(widths[k]) > log_finest and not self._is_light(
                piece.formula, edge, inward * widths[k]
            ):
                return widths[k + 1]
        return widths[first]

    def _require_in_range(self, formula: Expression, place: Scalar) -> None:
        """Refuse a q that is too large to evaluate, which is no sign of a singularity."""
        try:
            fold(
                formula,
                Discs(self.ar),
                {"x": Disc(self.ar.plain(place), self._breaks.resolution, self.ar.zero)},
            )
        except TooLarge as cause:
            raise BadInput(
                f"q is too large or too steep at x = {brief(self.ar, place)} ({cause}); "
                "change q or the interval"
            ) from None
        except Singular:
            pass

    def _is_light(self, formula: Expression, edge: Scalar, reach: Scalar) -> bool:
        """Whether discs show that q has no mass to speak of from edge + reach to the next probe."""
        ar = self.ar
        log_bound = self._log_mass - ar.log2(reach) + _BOUND_SLACK_BITS
        for near, far in pairwise(_SHELL):
            centre, radius = ar.plain(edge + reach * (near + far) / 2), ar.size(reach * (far - near) / 2)
            with self._breaks.close_up(radius):
                disc = enclose(ar, formula, centre, radius)
            if disc is None or ar.log2(Discs(ar).most(disc)) > log_bound:
                return False
        return True

    def _too_rough(self, place: Scalar) -> DigitsNotReached:
        return DigitsNotReached(
            f"q varies too much near x = {brief(self.ar, place)} to be resolved in {MAX_CELLS} cells: "
            "it is too large, too steep or too oscillatory; smooth it there, shorten the interval, "
            "or ask for fewer digits"
        )
