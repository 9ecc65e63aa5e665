"""A formula on an array of floats at NumPy's speed, with a bound on what rounding has done to each value.

The bound is of first order, and is carried through each operation. It takes NumPy's elementary functions to
be right within 4 units of the last place. A value that it doesn't vouch for is left to exact arithmetic.
"""

import math
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from refweyl.expressions.algebra import Evaluation
from refweyl.expressions.expression import number
from refweyl.expressions.node import BRANCHING, Leaf, Node
from refweyl.expressions.on_arrays import BranchesDiffer, common_branch
from refweyl.numerics.arrays import FLOAT64, Floats

ACCURACY = 2.0**-40
"""The relative error that is accepted. The true one is seldom a hundredth of the bound."""
_FUNCTION = 8
"""The error of an elementary function, in unit roundoffs."""
_LINEAR = 2.0**-20
"""Up to this error in its argument, a function's slope there bounds the effect."""
_EXACT = 0.0
"""The error of a number that has none. It is known by its identity, which saves operations on arrays."""
_MOST_TO_KEEP = 500
_PI = Fraction(math.pi) + Fraction(math.sin(math.pi))


def vouched_values(formula: Node, x: Floats) -> Floats:
    """Return the formula at each x of a flat array, within `ACCURACY` of itself, or else nan.

    >>> from refweyl.expressions.parser import parse
    >>> vouched_values(parse("1 - cos(x)", ["x"]), np.array([2.0, 1e-9]))
    array([1.41614684,        nan])
    """
    with np.errstate(all="ignore", under="raise"):
        found = _vouched(formula, x, _Rounding(np.float64, may_underflow=False)) if len(x) else x.copy()
    with np.errstate(all="ignore"):
        if len(doubtful := np.flatnonzero(np.isnan(found))):  # Most processors have a few more bits.
            longer = _Rounding(np.longdouble, may_underflow=True)
            found[doubtful] = _vouched(formula, x[doubtful].astype(np.longdouble), longer)
    return found


def _vouched(formula: Node, x: Floats, algebra: "_Rounding") -> Floats:
    found, evaluation = np.full_like(x, np.nan), Evaluation(algebra, {"x": _Rounded(x, _EXACT)})
    try:
        while formula.operator in BRANCHING:  # Then each part of a table starts from its own branch.
            formula = formula.branch(
                lambda switch: algebra.sign(evaluation.value(switch)),
                lambda argument: algebra.nearest(evaluation.value(argument)),
            )
        if len(x) > _MOST_TO_KEEP:
            evaluation.known = _SharedOnly(formula)
        whole = evaluation.value(formula)
        allowed = abs(whole.value) + algebra.negligible if algebra.negligible else abs(whole.value)
        is_right = (whole.error * (algebra.unit / ACCURACY) <= allowed) & np.isfinite(whole.error)
        np.add(whole.value, 0.0, out=found, where=is_right)  # That turns -0 into 0.
    except BranchesDiffer as split:
        for branch in np.unique(split.branches[np.isfinite(split.branches)]):
            found[split.branches == branch] = _vouched(formula, x[split.branches == branch], algebra)
    except (FloatingPointError, OverflowError):  # A part is beyond the range.
        pass
    return found


class _SharedOnly(dict[int, Any]):
    """It keeps only the values that are needed twice. Fresh memory for all would cost more than the work."""

    def __init__(self, formula: Node) -> None:
        nodes = list(formula.nodes())
        uses = Counter(id(part) for node in nodes for part in node.operands)
        has_branches = any(node.operator in BRANCHING for node in nodes)  # Those use an operand again.
        self._single = set() if has_branches else {key for key, count in uses.items() if count == 1}

    def __setitem__(self, key: int, value: Any) -> None:
        if key not in self._single:
            super().__setitem__(key, value)


@dataclass(slots=True)
class _Rounded:
    """Numbers, and bounds on their errors in unit roundoffs. Either may be one number for all places."""

    value: Any
    error: Any
    is_constant: bool = False
    """Whether it is a number as it was written."""


class _Rounding:
    """An algebra for `fold`. Where a value is not real or not finite, its error is not finite."""

    def __init__(self, kind: Any, *, may_underflow: bool) -> None:
        self._kind, self.unit = kind, float(np.finfo(kind).eps) / 2
        self._underflow = np.finfo(kind).tiny / self.unit if may_underflow else 0
        self.negligible = kind(math.ulp(0.0)) if may_underflow else 0
        """An error far below this doesn't show in float64."""

    def _result(self, value: Any, error: Any) -> _Rounded:
        return _Rounded(value, error + self._underflow if self._underflow else error)

    def constant(self, leaf: Leaf) -> _Rounded:
        exact = _PI if leaf.operator == "pi" else leaf.rational
        return _Rounded(np.nan, np.nan) if exact is None else _nearest(*exact.as_integer_ratio(), self._kind)

    def add(self, left: _Rounded, right: _Rounded) -> _Rounded:
        error = abs(value := left.value + right.value)
        if left.error is not _EXACT:
            error += left.error
        if right.error is not _EXACT:
            error += right.error
        return _Rounded(value, error)

    def multiply(self, left: _Rounded, right: _Rounded) -> _Rounded:
        """For a constant c that is right to one roundoff, c·y errs by 2|c·y| + |c|·δy."""
        error = abs(value := left.value * right.value)
        if left.is_constant:
            error *= 1 if left.error is _EXACT else 2
        elif left.error is not _EXACT:
            error += abs(right.value) * left.error
        if right.error is not _EXACT:
            size = abs(left.value) if left.is_constant else abs(left.value) + left.error * self.unit
            error += size * right.error
        return self._result(value, error)

    def power(self, base: _Rounded, exponent: Fraction) -> _Rounded:
        if exponent.denominator > 2 or abs(exponent.numerator) > 1:
            rounded = self.constant(number(exponent))
            return self.apply("exp", self.multiply(rounded, self.apply("log", base)))
        value = np.sqrt(base.value) if exponent.denominator == 2 else base.value
        value = value if exponent > 0 else 1 / value
        return self._result(value, abs(value) * (2 + self._if_small(base.error / abs(base.value))))

    def apply(self, name: str, argument: _Rounded) -> _Rounded:
        u, error = argument.value, argument.error
        if name in ("erf", "erfc"):  # SciPy has them in float64 alone, and erfc loses like exp(-u²).
            value = FLOAT64.call(name, np.asarray(u, float))
            own = 2**-53 / self.unit * (_FUNCTION + (4 * u * u if name == "erfc" else 0))
            slope = 2 * np.exp(-np.minimum(u * u, 700))
            lost = np.finfo(float).tiny / self.unit
            return self._result(
                value, lost + own * abs(value) + slope * (self._if_small(error) + own * abs(u))
            )
        value = getattr(np, "arctan" if name == "atan" else name)(u)
        size = abs(value)
        if name in ("sin", "cos", "atan"):
            return self._result(value, _FUNCTION * size + error)
        if name == "log":
            return self._result(value, _FUNCTION * size + self._if_small(error / abs(u)))
        return self._result(value, _FUNCTION * size + (size + (name == "sinh")) * self._if_small(error))

    def _if_small(self, error: Any) -> Any:
        return np.where(error * self.unit < _LINEAR, error, np.inf)

    def sign(self, value: _Rounded) -> int:
        is_sure = (abs(value.value) > value.error * self.unit) | (value.error == 0)
        return common_branch(np.where(is_sure, np.sign(value.value), np.nan))

    def nearest(self, value: _Rounded) -> int:
        return common_branch(np.where(value.error * self.unit < _LINEAR, np.rint(value.value), np.nan))


@lru_cache(maxsize=1024)
def _nearest(top: int, bottom: int, kind: type[np.floating[Any]]) -> _Rounded:
    """A quotient, as the nearest float64 and what that leaves."""
    rest = Fraction(top, bottom) - Fraction(first := top / bottom)
    if rest and abs(first) < np.finfo(float).tiny / np.finfo(float).eps:
        raise FloatingPointError
    value = kind(first) + kind(float(rest))
    return _Rounded(value, abs(value) if rest else _EXACT, is_constant=True)
