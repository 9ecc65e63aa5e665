"""The interval of a problem, and places in it."""

from collections.abc import Iterable
from typing import TypeAlias

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, Exacts, exact, exact_list, listed, shown
from refweyl.expressions.evaluate import approximately, sign_of
from refweyl.expressions.expression import Expression
from refweyl.limits import MAX_ROWS, require_count

Span: TypeAlias = tuple[Expression, Expression]
AnyInterval: TypeAlias = str | Iterable[Exact]
"""Two ends, or text such as "0,pi"."""

DEFAULT_POINTS = 21

ENDS_SLACK = 1e-15
"""How far outside the interval a point may be, as a share of its length.

It admits a float64 that stands for an end, such as `math.pi`. More would admit points that are truly outside.
"""


def span(interval: AnyInterval) -> Span:
    """The ends of an interval that is given as a pair, or as text "a,b"."""
    ends = split_list(interval) if isinstance(interval, str) else listed(interval)
    refusal = f"an interval is two finite numbers, such as 0,pi; {shown(interval)} is not"
    if len(ends) != 2:
        raise BadInput(refusal)
    try:
        a, b = exact(ends[0]), exact(ends[1])
    except BadInput as error:
        raise BadInput(f"{refusal}: {error}") from None
    sign_of(a, "an end of the interval")
    if sign_of(b - a, "an end of the interval") <= 0:
        raise BadInput(f"the interval from {a} to {b} is empty; give the smaller end first")
    return a, b


def split_list(text: str) -> list[str]:
    """The items of a list with commas, where an item may hold commas inside brackets."""
    items, depth = [""], 0
    for character in text:
        depth += (character in "([{") - (character in ")]}")
        if character == "," and depth == 0:
            items.append("")
        else:
            items[-1] += character
    return items


def share_of(interval: Span, x: Exact) -> float:
    """How far along the interval x is: (x - a)/(b - a) as a float64. `BadInput` if x is outside.

    The share may leave [0, 1] by `ENDS_SLACK`.

    >>> share_of(span("1,3"), "3/2")
    0.25
    """
    a, b = interval
    share = approximately((exact(x) - a) / (b - a))
    if share.imag or not -ENDS_SLACK <= share.real <= 1 + ENDS_SLACK:
        raise BadInput(f"x = {x} is outside the interval from {a} to {b}; ask for points inside it")
    return share.real


def places(interval: Span, at: Exacts | None = None, count: int = DEFAULT_POINTS) -> list[Expression]:
    """The points `at`, which must lie in the interval, or by default `count` evenly spaced ones."""
    a, b = interval
    if at is None:
        steps = require_count("the number of points", count, 2, MAX_ROWS) - 1
        return [a + (b - a) * k / steps for k in range(steps)] + [b]
    return [_clipped(interval, x) for x in exact_list(at)]


def _clipped(interval: Span, x: Expression) -> Expression:
    """x, or the end of the interval that x misses by a rounding error."""
    a, b = interval
    share = share_of(interval, x)
    if share <= 0:
        return a
    if share >= 1 and sign_of(x - b, "x") > 0:
        return b
    return x
