"""The interval of a problem, and places in it."""

import math
from collections.abc import Iterable
from typing import NoReturn, TypeAlias

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, Exacts, exact, exact_list, is_several, listed, shown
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


class _Infinity(Expression):
    """An infinite end. It has no value, so whatever needs the length of its interval is refused."""

    def _refuse(self, other: object) -> NoReturn:
        raise BadInput(
            f"the interval reaches to {self}, and only the direct problem may have an infinite end"
        )

    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = _refuse

    def __complex__(self) -> complex:
        return complex(float(self.operator))


INFINITY, MINUS_INFINITY = _Infinity("inf"), _Infinity("-inf")
_WORDS_FOR_INFINITY = ("inf", "infinity", "oo", "∞")


def is_infinite(end: Expression) -> bool:
    """Whether this end of an interval is."""
    return isinstance(end, _Infinity)


def span(interval: AnyInterval, *, may_be_infinite: bool = False) -> Span:
    """The ends of an interval that is given as a pair, or as text "a,b"."""
    ends = split_list(interval) if isinstance(interval, str) else listed(interval)
    form = "two numbers, such as 0,pi or 0,inf" if may_be_infinite else "two finite numbers, such as 0,pi"
    refusal = f"an interval is {form}; {shown(interval)} is not"
    if len(ends) != 2:
        raise BadInput(refusal)
    try:
        a, b = map(end_of_interval, ends)
    except BadInput as error:
        raise BadInput(f"{refusal}: {error}") from None
    finite = [end for end in (a, b) if not is_infinite(end)]
    if len(finite) < 2 and not may_be_infinite:
        raise BadInput(f"{refusal}: only the direct problem may have an infinite end")
    for end in finite:
        sign_of(end, "an end of the interval")
    if not is_before(a, b):
        raise BadInput(f"the interval from {a} to {b} is empty; give the smaller end first")
    return a, b


def end_of_interval(end: Exact) -> Expression:
    """Return a constant, or an infinite end, as an expression."""
    return infinite_end(end) or exact(end)


def is_before(first: Expression, second: Expression) -> bool:
    """Whether first < second, where either may be infinite."""
    if first == second:
        return False
    if is_infinite(first) or is_infinite(second):
        return first == MINUS_INFINITY or second == INFINITY
    return sign_of(second - first, "an end of an interval") > 0


def infinite_end(end: Exact) -> Expression | None:
    """The infinite end that this stands for, as a word or as a number of any library."""
    if is_several(end):
        return None
    if isinstance(end, str):
        word = end.strip().lower().replace("−", "-")
        if word.removeprefix("+").removeprefix("-") in _WORDS_FOR_INFINITY:
            return MINUS_INFINITY if word.startswith("-") else INFINITY
    return INFINITY if end == math.inf else MINUS_INFINITY if end == -math.inf else None


def negated(end: Expression) -> Expression:
    """-end, which may be infinite."""
    if not is_infinite(end):
        return -end
    return MINUS_INFINITY if end == INFINITY else INFINITY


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
