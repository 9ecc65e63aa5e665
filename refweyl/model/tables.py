"""A coefficient from a table of its values: the rows joined by lines, or by the not-a-knot cubic spline."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, TypeAlias

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, exact, fraction, is_several, listed
from refweyl.expressions.evaluate import approximately, sign_of
from refweyl.expressions.expression import Expression, X, number, product, total
from refweyl.limits import MAX_CELLS, MAX_DIGITS
from refweyl.model.coefficient import inexact
from refweyl.model.quantities import to_mpf
from refweyl.numerics.abridged import AbridgedList
from refweyl.numerics.arithmetic import bits_for
from refweyl.progress import notice

Piece: TypeAlias = tuple[Expression, Expression, Expression]
"""From, to, and q between them."""
_Point: TypeAlias = tuple[Expression, Expression]

INTERPOLATIONS = ("linear", "cubic")
_FEWEST_SAMPLES = 8
"""Fewer rows lie on a cubic by accident too often: any six symmetric corners are nearly on a parabola."""
_SLOPE_DIGITS = MAX_DIGITS + 100
"""A spline's exact slopes grow longer with every row. Past this length they are rounded."""
_SAMPLED_SLOPE_DIGITS = 30
"""The same where the spline only stands for a curve, whose error is never below that of a float64."""
_REPORTS = {
    "smooth": "the rows sample a smooth curve, so they are joined by a cubic spline",
    "rough": "the rows sample a curve that is not smooth at their spacing, so they are joined by lines",
}


def table(rows: Iterable[Sequence[Exact]], *, interpolation: str | None = None) -> list[Piece]:
    """The pieces that interpolate rows (x, q), a pair of arrays or a data frame, for `Problem(q=...)`.

    "linear" joins neighbours by lines, and "cubic" is the not-a-knot spline. Either defines q exactly. An x
    that stands twice is a jump, and nothing is interpolated across it.

    With no `interpolation`, a polygon stays a polygon, and samples of a smooth curve get the spline. A curve
    that was only sampled is not known exactly, so its results are estimates whose errors include that.

    >>> table([(0, 1), (2, 5)])
    [('0', '2', '2*x + 1')]
    """
    if interpolation is not None and interpolation not in INTERPOLATIONS:
        raise BadInput(f"the interpolation must be 'linear' or 'cubic', not {interpolation!r}")
    pieces: list[Piece] = AbridgedList()
    shapes = set()
    for run in _between_jumps(rows):
        if interpolation is None:
            shape, formulas = _as_sampled(run)
            shapes.add(shape)
        else:
            formulas = _lines(run) if interpolation == "linear" else _spline(run, _SLOPE_DIGITS)
        pieces += [(start, end, q) for ((start, _), (end, _)), q in zip(pairwise(run), formulas, strict=True)]
    if shapes == {"polygon"}:
        notice("the rows are taken as the corners of a polygon, and are joined by lines")
    for shape in sorted(shapes & _REPORTS.keys()):
        notice(f"{_REPORTS[shape]}, and the errors include that; name the interpolation to take it as exact")
    return pieces


def as_rows(given: Any) -> list[tuple[Any, ...]]:
    """Return the rows of a table that is given by rows, as a pair of columns, or as a data frame.

    Two items are columns if they are too long to be rows or pieces, or if they are arrays of three.
    """
    if hasattr(given, "columns") or isinstance(given, Mapping):
        given = tuple(given[name] for name in _names_of_x_and_q(list(getattr(given, "columns", given))))
        are_columns = True
    else:
        are_arrays = isinstance(given, tuple | list) and all(getattr(item, "ndim", 0) == 1 for item in given)
        are_columns = are_arrays and all(len(item) > 2 for item in given)
        if are_arrays and isinstance(given, tuple) and list(map(len, given)) == [2, 2]:
            raise BadInput("two arrays of two numbers may be rows or columns; give a list of rows (x, q)")
    items = [tuple(listed(item)) if is_several(item) else () for item in listed(given)]
    if len(items) != 2 or not (are_columns or min(map(len, items)) > 3):
        return items
    if len(items[0]) != len(items[1]):
        raise BadInput(
            f"the table has {len(items[0])} values of x and {len(items[1])} of q; they must pair up"
        )
    return list(zip(*items, strict=True))


def _names_of_x_and_q(names: list[Any]) -> list[Any]:
    """A name with more than a word in it may hold a unit, which only `read_problem` would convert."""
    by_word = {str(name).strip().lower(): name for name in names}
    if {"x", "q"} <= by_word.keys():
        return [by_word["x"], by_word["q"]]
    if len(names) == 2 and all(word.isalnum() for word in by_word):
        first, second = (str(name).strip().lower() for name in names)
        return names[::-1] if first in ("q", "v") or second in ("x", "r", "z") else names
    raise BadInput(
        f"the columns {', '.join(map(str, names)):.200} don't say which is x and which is q; give two "
        "columns with those names, or read the file with `refweyl.files.read_problem`, which converts units"
    )


def _between_jumps(rows: Iterable[Sequence[Exact]]) -> list[list[_Point]]:
    pairs = as_rows(rows)
    if any(len(pair) != 2 for pair in pairs):
        raise BadInput("each row of a table of q must be a pair (x, q)")
    points = [(exact(x), exact(q)) for x, q in pairs]
    if not 2 <= len(points) <= MAX_CELLS:
        raise BadInput(f"a table of q needs from 2 to {MAX_CELLS} rows, not {len(points)}")
    runs = [points[:1]]
    for before, point in pairwise(points):
        step = sign_of(point[0] - before[0], "x")
        if step < 0 or (step == 0 and len(runs[-1]) == 1):
            raise BadInput(f"the table's x must increase, or stand twice at a jump; {point[0]} does neither")
        if step == 0:
            runs.append([])
        runs[-1].append(point)
    return runs


def _as_sampled(run: Sequence[_Point]) -> tuple[str, list[Expression]]:
    """The shape that the rows show, and their interpolant. That of a sampled curve is inexact."""
    if len(run) < _FEWEST_SAMPLES:
        return "polygon", _lines(run)
    from refweyl.model.sampled_curves import departures, shape_of  # This loads SciPy.

    x, q = ([approximately(entry).real for entry in column] for column in zip(*run, strict=True))
    shape = shape_of(x, q)
    formulas = _spline(run, _SAMPLED_SLOPE_DIGITS) if shape == "smooth" else _lines(run)
    if shape == "polygon":
        return shape, formulas
    return shape, [
        inexact(
            formula, (formula + _polynomial(map(exact, error), start) for error in errors), is_sampled=True
        )
        for formula, (start, _), errors in zip(formulas, run, departures(x, q, shape), strict=False)
    ]


def _polynomial(coefficients: Iterable[Expression], origin: Expression) -> Expression:
    """Σ c_n (x - origin)ⁿ."""
    return total([product([c, *[X - origin] * n]) for n, c in enumerate(coefficients)])


def _lines(run: Sequence[_Point]) -> list[Expression]:
    return [_polynomial([q0, (q1 - q0) / (x1 - x0)], x0) for (x0, q0), (x1, q1) in pairwise(run)]


def _spline(run: Sequence[_Point], digits: int) -> list[Expression]:
    """Each cubic in Hermite's form, so that q and q' are continuous even where the slopes are rounded."""
    if len(run) < 3:
        return _lines(run)
    steps = [x1 - x0 for (x0, _), (x1, _) in pairwise(run)]
    chords = [(q1 - q0) / step for ((_, q0), (_, q1)), step in zip(pairwise(run), steps, strict=True)]
    rational = (
        [fraction(to_mpf(one, digits)) if one.rational is None else one.rational for one in column]
        for column in (steps, chords)
    )
    slopes = map(number, _not_a_knot_slopes(*rational, bits=bits_for(digits)))
    return [
        _polynomial([q, m0, (3 * d - (2 * m0 + m1)) / h, (m0 + m1 - 2 * d) / h**2], x)
        for (x, q), h, d, (m0, m1) in zip(run, steps, chords, pairwise(slopes), strict=False)
    ]


def _not_a_knot_slopes(*columns: Sequence[Fraction], bits: int) -> list[Fraction]:
    """The slopes m at the rows, from the steps h between them and the slopes d of the chords.

    q'' is continuous at the row k if h_k m_(k-1) + 2(h_(k-1) + h_k) m_k + h_(k-1) m_(k+1) equals
    3(h_k d_(k-1) + h_(k-1) d_k). At the second row and the last but one, q''' is continuous too. Three rows
    get their parabola. The system is tridiagonal, and elimination needs no pivoting.
    """
    h, d = columns

    def at_end(near: int, far: int) -> tuple[Fraction, Fraction, Fraction]:
        """The factors of the end's slope and of the next one, and the right side."""
        if len(h) == 2:
            return Fraction(1), Fraction(1), 2 * d[near]
        both = h[near] + h[far]
        return h[far], both, ((h[near] + 2 * both) * h[far] * d[near] + h[near] ** 2 * d[far]) / both

    def short(value: Fraction) -> Fraction:
        if value.denominator.bit_length() <= bits:
            return value
        unit = Fraction(2) ** (value.numerator.bit_length() - value.denominator.bit_length() - bits)
        return round(value / unit) * unit

    own, beside, right = at_end(0, 1)
    eliminated = [(beside / own, right / own)]  # m_k + factor·m_(k+1) = value
    own, beside, right = at_end(-1, -2)
    inner = (
        (h[k], 2 * (h[k - 1] + h[k]), h[k - 1], 3 * (h[k] * d[k - 1] + h[k - 1] * d[k]))
        for k in range(1, len(h))
    )
    for below, diagonal, above, side in (*inner, (beside, own, Fraction(0), right)):
        factor, value = eliminated[-1]
        pivot = diagonal - below * factor
        eliminated.append((short(above / pivot), short((side - below * value) / pivot)))
    slopes = [Fraction(0)]
    for factor, value in reversed(eliminated):
        slopes.append(short(value - factor * slopes[-1]))
    return slopes[:0:-1]
