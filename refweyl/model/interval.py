"""The interval of a problem, and places in it."""

from collections.abc import Iterable
from typing import TypeAlias

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, exact, exact_list, listed, shown
from refweyl.expressions.evaluate import approximately, sign_of
from refweyl.expressions.expression import Expression
from refweyl.limits import MAX_ROWS, require_count

Span: TypeAlias = tuple[Expression, Expression]
AnyInterval: TypeAlias = str | Iterable[Exact]
"""Two ends, or text such as "0,pi"."""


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


DEFAULT_POINTS = 21


_ENDS_SLACK = 1e-15
"""A float64 that stands for an end of the interval may be this far outside."""


def places(
    interval: tuple[Expression, Expression], at: Exact | None = None, count: int = DEFAULT_POINTS
) -> list[Expression]:
    """The points `at`, which must lie in the interval, or by default `count` evenly spaced ones."""
    a, b = interval
    if at is None:
        steps = require_count("the number of points", count, 2, MAX_ROWS) - 1
        return [a + (b - a) * k / steps for k in range(steps)] + [b]
    points = []
    for x in exact_list(at):
        share = approximately((x - a) / (b - a))
        if share.imag or not -_ENDS_SLACK <= share.real <= 1 + _ENDS_SLACK:
            raise BadInput(f"x = {x} is outside the interval from {a} to {b}; ask for points inside it")
        points.append(a if share.real <= 0 else b if share.real >= 1 and sign_of(x - b, "x") > 0 else x)
    return points
