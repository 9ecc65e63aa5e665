"""The functions that a formula may call, each written in the operators of the expression tree."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from refweyl.errors import BadInput
from refweyl.expressions.expression import FUNCTIONS, ONE, ZERO, Expression, combine, number
from refweyl.expressions.node import COMPARISONS


def is_condition(node: Expression) -> bool:
    """Whether the node is true or false, rather than a number."""
    return node.operator in (*COMPARISONS, "and", "or")


def as_number(node: Expression) -> Expression:
    """A condition counts as 1 where it holds, and as 0 elsewhere."""
    return combine("if", node, ONE, ZERO) if is_condition(node) else node


def compare(sign: str, left: Expression, right: Expression) -> Expression:
    """The condition `left sign right`, where the sign may also be == or !=."""
    if sign in COMPARISONS:
        return combine(sign, left, right)
    return combine("<=" if sign == "==" else ">", combine("abs", left - right), ZERO)


def piecewise(cases: Sequence[tuple[Expression, Expression]], otherwise: Expression) -> Expression:
    """The value of the first pair (value, condition) whose condition holds."""
    for value, condition in reversed(cases):
        otherwise = combine("if", condition, value, otherwise)
    return otherwise


def _heaviside(u: Expression, at_zero: Expression | None = None) -> Expression:
    if at_zero is None or at_zero.rational == Fraction(1, 2):
        return (combine("sign", u) + 1) / 2
    if at_zero not in (ZERO, ONE):
        raise BadInput(f"the value of heaviside at 0 must be 0, 1/2 or 1, not {str(at_zero)[:40]}")
    return as_number(combine(">=" if at_zero == ONE else ">", u, ZERO))


def _logarithm(u: Expression, base: Expression | None = None) -> Expression:
    return combine("log", u) if base is None else combine("log", u) / combine("log", base)


class Function(NamedTuple):
    """How to build a call, and how many arguments it takes. `most` is None if there is no limit."""

    build: Callable[..., Expression]
    least: int = 1
    most: int | None = 1


KNOWN = {
    **{name: Function(partial(combine, name)) for name in (*FUNCTIONS, "floor")},
    **{name: Function(partial(combine, name), 2, None) for name in ("min", "max", "chebyshev", "and", "or")},
    "if": Function(partial(combine, "if"), 3, 3),
    "mod": Function(partial(combine, "mod"), 2, 2),
    "ceil": Function(lambda u: -combine("floor", -u)),
    "log": Function(_logarithm, 1, 2),
    "log2": Function(lambda u: _logarithm(u, number(2))),
    "log10": Function(lambda u: _logarithm(u, number(10))),
    "heaviside": Function(_heaviside, 1, 2),
    "heavisidetheta": Function(_heaviside),
    "unitstep": Function(lambda u: _heaviside(u, ONE)),
    "boole": Function(as_number),
    "power": Function(lambda base, exponent: base**exponent, 2, 2),
    "square": Function(lambda u: u**2),
    "rational": Function(lambda top, bottom: top / bottom, 2, 2),
}
"""By name in lower case. `piecewise` has a grammar of its own, and is not here."""

WITH_DELTAS = "delta(x - a)"
"""Among the variables of a formula, this allows Dirac's δ. Only a problem's q gives it a meaning."""
DELTA = Function(partial(combine, "delta"))

SYNONYMS = {
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "ln": "log",
    "absolute": "abs",
    "fabs": "abs",
    "sgn": "sign",
    "minimum": "min",
    "maximum": "max",
    "ceiling": "ceil",
    "pow": "power",
    "where": "if",
    "logical_and": "and",
    "logical_or": "or",
}
