"""Terms c·δ(x - a) in q. Across one, p y' jumps by c·y(a).

The formula of q keeps them, so they follow every change of variable. Away from its place δ is 0, and that
is the value which all evaluations give it. The solver and the verifier add a step at each place.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from refweyl.errors import BadInput
from refweyl.expressions.derivative import derivative
from refweyl.expressions.evaluate import approximately, sign_of
from refweyl.expressions.expression import ONE, ZERO, Expression, combine, product


class Delta(NamedTuple):
    """strength·δ(x - place)."""

    place: Expression
    strength: Expression


def terms_in(q: Expression) -> list[Delta]:
    """Return the terms of a formula, which may have parameters. δ(k·(x - a)) is δ(x - a)/|k|."""
    found = []
    for factor, argument in _factored(q):
        if (place := zero_of_line(argument)) is None:
            raise BadInput(f"delta({argument}) has no single place; write it as delta(x - a)")
        slope = derivative(argument)
        size = combine("abs", slope) if slope.rational is None else abs(slope.rational)
        found.append(Delta(place, factor.substitute({"x": place}) / size))
    return found


def in_order(terms: list[Delta]) -> list[Delta]:
    """Return the terms from left to right, with those at one place added up."""
    for place, strength in terms:
        sign_of(place, "the place of a delta")
        approximately(strength)  # It must have a value.
    found: list[Delta] = []
    for term in sorted(terms, key=lambda one: one.place):
        is_repeated = found and found[-1].place == term.place
        found.append(term._replace(strength=found.pop().strength + term.strength) if is_repeated else term)
    for first, second in pairwise(found):
        if not first.place < second.place:
            raise BadInput(f"two deltas lie at {first.place} and {second.place}; write one place alike")
    return found


def zero_of_line(formula: Expression) -> Expression | None:
    """Return the x at which the formula vanishes, if it is linear in x."""
    try:
        slope = derivative(formula)
    except BadInput:
        return None
    return None if slope == ZERO or slope.mentions("x") else -formula.substitute({"x": ZERO}) / slope


def _factored(q: Expression) -> Iterator[tuple[Expression, Expression]]:
    """The factor and the argument of each δ."""
    if not q.mentions("delta"):
        return
    holding = [one for one in q.operands if one.mentions("delta")]
    if q.operator == "delta" and not holding:
        yield ONE, q.operands[0]
    elif q.operator == "+":
        yield from (term for one in holding for term in _factored(one))
    elif q.operator == "*" and len(holding) == 1:
        rest = product([one for one in q.operands if one is not holding[0]])
        yield from ((rest * factor, argument) for factor, argument in _factored(holding[0]))
    else:
        raise BadInput("a delta may only be added to the rest of q, with a factor, as in x + 2*delta(x - 1)")
