"""The values of a formula at a whole array of places, in float64 or at any precision."""

from contextlib import suppress
from fractions import Fraction

import numpy as np

from refweyl.expressions.algebra import fold
from refweyl.expressions.node import Leaf, Node
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.arrays import FLOAT64, Array, Arrays, ExactArrays, Floats


def values_at(arrays: Arrays, formula: Node, x: Array) -> Array:
    """Return the real part of the formula at each x. No digits are added where it cancels.

    Where the places take different branches, each group of them is evaluated by itself.

    >>> from refweyl.expressions.parser import parse
    >>> values_at(Arrays(), parse("sqrt(x) if x > 0 else floor(x)", ["x"]), np.array([-1.5, 4]))
    array([-2.,  2.])
    """
    found = np.empty_like(x)
    try:
        found[:] = arrays.parts(arrays.plain(fold(formula, _Elementwise(arrays), {"x": x})))[0]
    except BranchesDiffer as split:
        for branch in np.unique(split.branches):
            found[split.branches == branch] = values_at(arrays, formula, x[split.branches == branch])
    return found


def floats_at(ar: Arithmetic, formula: Node, x: Floats) -> Floats:
    """Return the formula in float64, or nan where it has no value. `ar` takes over where a part overflows."""
    with np.errstate(all="ignore"):
        found = values_at(FLOAT64, formula, x)
    with ar.at(FLOAT64.bits):
        for k in np.flatnonzero(~np.isfinite(found)):
            with suppress(ZeroDivisionError):
                arrays = ExactArrays(ar)
                found[k] = float(values_at(arrays, formula, arrays.of(x[k : k + 1]))[0])
    return found


class BranchesDiffer(Exception):
    """The places take these `branches`."""

    def __init__(self, branches: Array) -> None:
        self.branches = branches


class _Elementwise:
    """Arrays, as an algebra for `fold`."""

    def __init__(self, arrays: Arrays) -> None:
        self._arrays, self.power, self.apply = arrays, arrays.power, arrays.call

    def constant(self, leaf: Leaf) -> Array:
        named: Fraction | complex = self._arrays.pi if leaf.operator == "pi" else 1j
        return self._arrays.of(named if leaf.rational is None else leaf.rational)

    def add(self, left: Array, right: Array) -> Array:
        return np.asarray(left + right)

    def multiply(self, left: Array, right: Array) -> Array:
        return np.asarray(left * right)

    def sign(self, value: Array) -> int:
        real = self._arrays.parts(self._arrays.plain(value))[0]
        return common_branch(np.asarray(real > 0, int) - np.asarray(real < 0, int))

    def nearest(self, value: Array) -> int:
        return common_branch(np.nan_to_num(np.floor(self._arrays.floats(self._arrays.parts(value)[0]) + 0.5)))


def common_branch(branches: Array) -> int:
    """Return the branch that all places take, or raise `BranchesDiffer`."""
    if (branches != branches.flat[0]).any():
        raise BranchesDiffer(branches)
    return int(branches.flat[0])
