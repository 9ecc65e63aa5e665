"""A function of x at a number, at a list, or at a NumPy array. The values come back in the same form."""

import math
import sys
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import TYPE_CHECKING, Any, TypeAlias, TypeGuard, cast

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, Exacts, exact, is_several, listed
from refweyl.expressions.evaluate import sign_of
from refweyl.expressions.expression import Expression
from refweyl.model.interval import Span, is_infinite, share_of
from refweyl.numerics.numbers import MpNumber

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

AnyArray: TypeAlias = "NDArray[np.generic]"
FloatArray: TypeAlias = "NDArray[np.float64]"
Values: TypeAlias = "MpNumber | list[MpNumber] | NDArray[np.float64]"
"""Overloads name these three in turn. They overlap, as text is iterable and an array has `__float__`."""


def pointwise(function: Callable[[Expression], MpNumber], x: Exacts, interval: Span | None) -> Values:
    """`function` at each point of x, which it is given exactly.

    A number gives a number, an array gives a float64 or complex128 array of its shape, and any other
    collection gives a list.
    A float that misses an end of the interval only by its own rounding counts as that end.
    """

    def at(given: Exact) -> MpNumber:
        return function(_inside(interval, given) if interval else exact(given))

    numpy = sys.modules.get("numpy")  # Whoever passes an array has imported NumPy.
    if numpy and isinstance(x, numpy.ndarray):
        found = numpy.array([complex(at(point)) for point in listed(x.flat)], dtype=complex).reshape(x.shape)
        return cast(Values, found if found.imag.any() else found.real.copy())
    values = [at(point) for point in listed(x)]
    return values if is_several(x) else values[0]


def is_float_array(x: object) -> TypeGuard[FloatArray]:
    """Whether x is a plain NumPy array of float64 numbers."""
    numpy = sys.modules.get("numpy")
    return numpy is not None and type(x) is numpy.ndarray and cast(FloatArray, x).dtype == numpy.float64


def on_floats(
    formula: Expression, x: FloatArray, exactly: Callable[[FloatArray], Any], interval: Span | None
) -> FloatArray:
    """Return the formula in float64. It is found `exactly` where rounding matters, or x is outside."""
    import numpy as np

    from refweyl.expressions.rounded import vouched_values

    points = x.ravel()
    found = vouched_values(formula, points)
    low, high = _floats_inside(interval) if interval else (-sys.float_info.max, sys.float_info.max)
    if len(doubtful := np.flatnonzero(np.isnan(found) | ~((low <= points) & (points <= high)))):
        found[doubtful] = exactly(points[doubtful])
    return np.asarray(found, float).reshape(x.shape)


@lru_cache(maxsize=16)
def _floats_inside(interval: Span) -> tuple[float, float]:
    """The least and the greatest."""
    low, high = map(float, interval)
    return (
        math.nextafter(low, math.inf) if math.isinf(low) or low < interval[0] else low,
        math.nextafter(high, -math.inf) if math.isinf(high) or high > interval[1] else high,
    )


def _inside(interval: Span, given: Exact) -> Expression:
    """The point itself, or the end that it was rounded from if `share_of` would refuse it."""
    point, spacing = exact(given), _float_spacing(given)
    try:
        share_of(interval, given if spacing else point)  # A refusal shows a float as it was typed.
    except BadInput:
        if spacing:
            nearer = min(interval, key=lambda end: abs(float(point - end)))
            if abs(float(point - nearer)) <= spacing:
                return nearer
        raise
    return point


def places_in(interval: Span, points: Iterable[Exact]) -> list[Expression]:
    """Return points of an interval that may be infinite. The float that is nearest to an end is that end."""
    low, high = map(float, interval)

    def place(given: Any) -> Expression:
        point = exact(given)
        if point.rational is not None and low < point.rational < high and isinstance(given, float | int):
            return point
        sign_of(point, "x")
        for end, outward in zip(interval, (-1, 1), strict=True):
            if not is_infinite(end):
                beyond = outward * sign_of(point - end, "x")
                if beyond == 0 or (_float_spacing(given) and type(given)(float(end)) == given):
                    return end
                if beyond > 0:
                    raise BadInput(f"x = {given} is outside the interval [{interval[0]}, {interval[1]}]")
        return point

    return list(map(place, points))


def _float_spacing(given: Exact) -> float:
    """The distance to the next float of the same width. It is 0 for what is not a float."""
    numpy = sys.modules.get("numpy")
    if numpy and isinstance(given, numpy.floating):
        return float(numpy.spacing(abs(given)))
    return math.ulp(given) if isinstance(given, float) else 0
