"""Points that a rule in n describes, such as (n + 1/4)²."""

from refweyl.expressions.expression import Expression, number
from refweyl.limits import MAX_ROWS, require_count


def first_values(rule: Expression, count: int, option: str = "count") -> list[Expression]:
    """The values of `rule` for n = 0 to count - 1. `option` is the user's name for `count`, for a refusal.

    >>> from refweyl.expressions.convert import exact
    >>> first_values(exact("n^2 + 1", ["n"]), 3)
    ['1', '2', '5']
    """
    indices = range(require_count(option, count, 1, MAX_ROWS))
    return [rule.substitute({"n": number(n)}) for n in indices]
