"""Where a formula on x > 0 can have a feature, however narrow and far away.

A bump or a step lies where the argument of some function in the formula changes sign or turns, as x - 1000
does in exp(-(x - 1000)²). Those arguments are simpler than the whole, and a coarse grid shows it.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise

from refweyl.expressions.algebra import Evaluation, Singular
from refweyl.expressions.derivative import derivative
from refweyl.expressions.discs import Disc, Discs
from refweyl.expressions.evaluate import try_value
from refweyl.expressions.expression import Expression, combine
from refweyl.expressions.functions import is_condition
from refweyl.expressions.lines import as_line
from refweyl.expressions.node import COMPARISONS
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Plain

_PERIODIC = ("sin", "cos", "floor", "mod")
_SEVERAL_PERIODS = 8


class Phases:
    """Puts a variable between -1 and 1 in the place of each part that goes on oscillating beyond `far`.

    It does so if its argument moves by several periods from `far` to `farther`.
    """

    def __init__(self, ar: Arithmetic, far: Plain, farther: Plain) -> None:
        self._ar, self._places = ar, (far, farther)
        self._variables: dict[Expression, Expression] = {}
        self._done: dict[int, tuple[Expression, Expression]] = {}

    @property
    def names(self) -> list[str]:
        """Of the variables so far."""
        return [variable.operator for variable in self._variables.values()]

    def into(self, node: Expression) -> Expression:
        """The formula with those variables."""
        if not node.operands:
            return node
        if id(node) not in self._done:
            self._done[id(node)] = node, self._replaced(node)
        return self._done[id(node)][1]

    def _replaced(self, node: Expression) -> Expression:
        operands = list(map(self.into, node.operands))
        if node.operator not in _PERIODIC or not self._oscillates(node):
            return combine(node.operator, *operands)
        phase = self._variables.setdefault(node, Expression(f"phase{len(self._variables)}"))
        if node.operator == "floor":
            return operands[0] - (phase + 1) / 2
        return operands[1] * (phase + 1) / 2 if node.operator == "mod" else phase

    def _oscillates(self, node: Expression) -> bool:
        angle = node.operands[0] / node.operands[1] if node.operator == "mod" else node.operands[0]
        try:
            first, second = (try_value(self._ar, angle, x=x) for x in self._places)
        except Singular:
            return True
        return self._ar.size(second - first) > _SEVERAL_PERIODS


def landmarks(
    ar: Arithmetic, formulas: Sequence[Expression], grid: Sequence[Plain], phases: Phases
) -> list[Plain]:
    """The places within a positive, sorted grid, each to about the working precision."""
    formulas = list(map(phases.into, formulas))
    at_phases = dict.fromkeys(phases.names, Disc(ar.dyadic(1, -1), ar.zero, ar.zero))
    parts = dict.fromkeys(part for formula in formulas for part in _arguments(formula) if part.mentions("x"))
    low, high, found = min(grid), max(grid), list[Plain]()

    def place(x: Plain) -> Evaluation[Disc]:
        return Evaluation(Discs(ar, pointwise=True), {"x": Disc(x, ar.zero, ar.zero), **at_phases})

    on_grid = [(x, place(x)) for x in grid]
    for part in parts:
        if line := as_line(part):
            found += [ar.number(-line[1] / line[0])] if line[0] else []
            continue
        for f in (part, derivative(part, piecewise=True)):
            signs = [(x, sign) for x, there in on_grid if (sign := _sign(ar, there, f))]
            for (near, sign), (far, other) in pairwise(signs):
                for _ in range(ar.bits if sign != other else 0):
                    middle = ar.call("sqrt", near * far)
                    if not (between := _sign(ar, place(middle), f)):
                        break
                    near, far = (middle, far) if between == sign else (near, middle)
                found += [middle] if sign != other else []
    return [x for x in found if low < x < high]


def _arguments(formula: Expression) -> Iterator[Expression]:
    """The formula, its factors, and whatever it applies a function or a power to, or compares."""
    yield formula
    for node in formula.nodes():
        if node.operator in COMPARISONS:
            yield node.operands[0] - node.operands[1]
        elif node.operator in ("min", "max"):
            yield from (a - b for k, a in enumerate(node.operands) for b in node.operands[:k])
        elif node.operator != "+":
            yield from (part for part in node.operands if not is_condition(part))


def _sign(ar: Arithmetic, there: Evaluation[Disc], f: Expression) -> int:
    """0 if it is not known."""
    with suppress(Singular):
        return Discs(ar).sign(there.value(f))
    return 0
