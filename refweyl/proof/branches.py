"""Which formula q has on an interval, once every condition, `abs`, `min` and `floor` in it is decided."""

from collections.abc import Callable, Iterator, Sequence
from operator import is_

from flint import arb

from refweyl.expressions.expression import ZERO, Expression, X, number
from refweyl.expressions.lines import as_line
from refweyl.expressions.node import BRANCHING, COMPARISONS
from refweyl.proof.balls import Ball, Unproved, sign
from refweyl.proof.formulas import Analytic, complex_constant, taylor

_HIGHEST_ORDER = 4
"""Of the derivatives that are tried in Lemma 1. Beside a zero of a higher order the cells are halved."""


class Undecided(Unproved):
    """A switch may change its sign."""


def unbranched(
    q: Expression, sign_of: Callable[[Expression], int], roughly: Callable[[Expression], arb]
) -> Expression:
    """q with its branches taken. `sign_of` decides a switch, and `roughly` guesses a value for `floor`."""
    done: dict[int, tuple[Expression, Expression]] = {}

    def taken(node: Expression) -> Expression:
        if not node.operands:
            return node
        if id(node) not in done:
            if node.operator in BRANCHING:
                done[id(node)] = node, taken(node.branch(lambda switch: sign_of(taken(switch)), nearest))
            else:
                done[id(node)] = node, Expression(node.operator, tuple(map(taken, node.operands)))
        return done[id(node)][1]

    def nearest(node: Expression) -> int:
        """A whole number n with n - 1 < the node < n + 1."""
        formula = taken(node)
        value = roughly(formula)
        whole = (value.mid() + 0.5).mid().floor().unique_fmpz() if value.is_finite() else None
        if whole is None or (sign_of(formula - (int(whole) - 1)), sign_of(formula - (int(whole) + 1))) != (
            1,
            -1,
        ):
            raise Undecided("the whole part of a number could not be told")
        return int(whole)

    return taken(q)


def formula_between(q: Expression, low: arb, high: arb) -> Expression:
    """The formula that q has at almost every x between the two. Raises `Unproved` if that is not shown."""
    return unbranched(q, lambda switch: _sign_between(switch, low, high), Analytic((low + high) / 2))


def between_joints(
    formulas: Sequence[Expression], start: Expression, end: Expression
) -> Iterator[tuple[Expression, Expression, Sequence[Expression]]]:
    """Cut at each rational number at which a condition like x < c turns, as between the rows of a table.

    Yields the start and the end of each part, and the formulas there. They have lost those conditions.
    """
    pending = [(start, end, formulas)]
    while pending:
        low, high, own = pending.pop()
        for node, joint, branches in _joints(own):
            sides = _order(low, joint), _order(joint, high)
            if None not in sides:
                ends = (low, joint if sides[1] else high), (joint if sides[0] else low, high)
                pending += [
                    (*ends[k], [_replaced(one, node, branches[k]) for one in own]) for k in (1, 0) if sides[k]
                ]
                break
        else:
            yield low, high, own


def _joints(formulas: Sequence[Expression]) -> Iterator[tuple[Expression, Expression, Sequence[Expression]]]:
    """Each choice that compares two lines, where they cross, and its branches to the left and the right."""
    for node in (node for formula in formulas for node in formula.nodes() if node.operator == "if"):
        condition, *branches = node.operands
        if condition.operator in COMPARISONS:
            first, second = map(as_line, condition.operands)
            if first and second and (slope := first[0] - second[0]):
                holds_at_left = (slope > 0) == ("<" in condition.operator)
                yield node, number((second[1] - first[1]) / slope), branches[:: 1 if holds_at_left else -1]


def _order(first: Expression, second: Expression) -> bool | None:
    """Whether the first constant is below the second. None if that is not shown, nor its opposite."""
    if first.rational is not None and second.rational is not None:
        return first.rational < second.rational
    side = sign(real_constant(second - first))
    return None if side is None else side > 0


def _replaced(formula: Expression, old: Expression, new: Expression) -> Expression:
    done: dict[int, Expression] = {id(old): new}

    def without(node: Expression) -> Expression:
        if id(node) not in done:
            operands = tuple(map(without, node.operands))
            is_same = all(map(is_, operands, node.operands))
            done[id(node)] = node if is_same else Expression(node.operator, operands)
        return done[id(node)]

    return without(formula)


def real_constant(constant: Expression) -> arb:
    """The value of a constant that is real."""
    return Analytic(None)(formula_between(constant, arb(0), arb(0)))


def beside(formula: Expression, place: Expression, side: int, step: arb) -> arb:
    """Return the limit from the right if `side` is 1, or else from the left. One branch must last a step.

    A ball can't show that a switch vanishes at the place itself. Where its formula does, its slope decides.
    """

    def sign_of(switch: Expression) -> int:
        if switch.substitute({"x": ZERO}) == ZERO and (found := sign(taylor(switch, arb(0), 1, 2)[1])):
            return found
        return _sign_between(switch, arb(0), step.mid())

    there = unbranched(formula.substitute({"x": place + side * X}), sign_of, Analytic(step / 2))
    return real_constant(there.substitute({"x": ZERO}))


def point(constant: Expression) -> Ball:
    """The value of a constant that may be complex."""
    return complex_constant(formula_between(constant, arb(0), arb(0)))


def _sign_between(switch: Expression, low: arb, high: arb) -> int:
    """Lemma 1. If f' keeps one sign then f is monotone, and so keeps a sign that it has at both ends."""
    over_all = taylor(switch, low.union(high), 1, _HIGHEST_ORDER + 1)
    order = next((k for k in range(_HIGHEST_ORDER + 1) if sign(over_all[k]) is not None), None)
    found = None if order is None else sign(over_all[order])
    if order:
        at_ends = [taylor(switch, end, 1, order) for end in (low, high)]
        for k in reversed(range(order)):
            signs = {sign(jet[k]) for jet in at_ends}
            found = None if found is None or None in signs or signs == {-1, 1} else max(signs, key=bool)
    if found is None:
        raise Undecided("a sign in q could not be told")
    return found
