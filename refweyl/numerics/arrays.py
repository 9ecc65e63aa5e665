"""NumPy arrays of float64 numbers, or of those of an `Arithmetic`. Code that takes an `Arrays` runs on both.

NumPy's operators, indexing and sums work on either kind. The methods here supply what does not.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from refweyl.numerics.arithmetic import Arithmetic

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.floating[Any]]
Complexes: TypeAlias = NDArray[np.complexfloating[Any, Any]]
Indices: TypeAlias = NDArray[np.intp]


class Arrays:
    """Arrays of real or complex float64 numbers."""

    name, bits = "float64", 53

    @property
    def pi(self) -> Any:
        """π."""
        return math.pi

    def of(self, values: Any) -> Array:
        """Return an array of these numbers. Those of an `Arithmetic` must be real."""
        found = np.asarray(values)
        return found if np.iscomplexobj(found) else found.astype(float)

    def floats(self, values: Array) -> Floats:
        """Return real numbers in float64, for a comparison or a choice."""
        return values

    def parts(self, values: Array) -> tuple[Array, Array]:
        """Return the real and the imaginary parts."""
        return values.real, values.imag

    def plain(self, values: Array) -> Array:
        """Return the numbers without the radii that a long recurrence would inflate."""
        return values

    def call(self, name: str, values: Array) -> Array:
        """Return one of the functions of `Arithmetic.call`. A root or a logarithm may be complex."""
        if name in ("erf", "erfc"):
            from scipy import special

            return np.asarray(getattr(special, name)(values))
        function = np.arctan if name == "atan" else getattr(np.emath if name in ("sqrt", "log") else np, name)
        return np.asarray(function(values))

    def power(self, values: Array, exponent: Fraction) -> Array:
        """Return the principal power."""
        return np.asarray(1 / values if exponent == -1 else np.emath.power(values, float(exponent)))

    def hypot(self, first: Array, second: Array) -> Array:
        """Return the root of the sum of the squares."""
        return np.asarray(np.hypot(first, second))

    def powers_of_two(self, exponents: Indices) -> Array:
        """Return 2 to each exponent."""
        return np.ldexp(1.0, exponents)

    def product(self, left: Array, right: Array) -> Array:
        """Return the products of matrices, which may be stacks."""
        if np.iscomplexobj(right) and not np.iscomplexobj(left):
            return np.asarray((left @ np.ascontiguousarray(right).view(float)).view(complex))
        return np.asarray(left @ right)

    def multiplier(self, left: Array) -> Callable[[Array], Array]:
        """Return what multiplies a stack of real matrices by this one, for use again and again."""
        return left.__matmul__

    def solve(self, matrices: Array, right: Array) -> Array:
        """Return the solutions of a stack of real linear systems."""
        return np.asarray(np.linalg.inv(matrices) @ right)


FLOAT64 = Arrays()


class ExactArrays(Arrays):
    """Arrays of the numbers of `ar`, at the precision that is in force when this is made."""

    def __init__(self, ar: Arithmetic) -> None:
        self.ar, self.name, self.bits = ar, ar.name, ar.bits

    @property
    def pi(self) -> Any:
        return self.ar.pi

    def of(self, values: Any) -> Array:
        return self._each(self.ar.plain, values)

    def floats(self, values: Array) -> Floats:
        return np.asarray(values).astype(float)

    def parts(self, values: Array) -> tuple[Array, Array]:
        return self._each(lambda x: x.real, values), self._each(lambda x: x.imag, values)

    def plain(self, values: Array) -> Array:
        return self.of(values)

    def call(self, name: str, values: Array) -> Array:
        ar = self.ar

        def at(x: Any) -> Any:
            is_on_cut = name in ("sqrt", "log") and not ar.is_complex(x) and x < 0
            return ar.call(name, ar.complex(x, ar.zero) if is_on_cut else x)

        return self._each(at, self.of(values))

    def power(self, values: Array, exponent: Fraction) -> Array:
        if exponent == -1:
            return np.asarray(1 / self.of(values))
        return self.call("exp", self.call("log", values) * self.of(exponent))

    def hypot(self, first: Array, second: Array) -> Array:
        return self.call("sqrt", first * first + second * second)

    def powers_of_two(self, exponents: Indices) -> Array:
        return np.asarray(np.frompyfunc(lambda k: self.ar.dyadic(1, int(k)), 1, 1)(exponents))

    def product(self, left: Array, right: Array) -> Array:
        if any(map(self.ar.is_complex, right.flat)):
            real, imaginary = (self.product(left, part) for part in self.parts(right))
            return np.asarray(real + imaginary * self.of(1j))
        return self._stacked(self.ar.product, left, right)

    def multiplier(self, left: Array) -> Callable[[Array], Array]:
        matrices = list(map(self.ar.matrix, left.tolist()))
        return lambda right: _objects(map(self.ar.product, matrices, right.tolist()))

    def solve(self, matrices: Array, right: Array) -> Array:
        return self._stacked(self.ar.solve, matrices, right)

    def _each(self, function: Callable[[Any], Any], values: Any) -> Array:
        def at(x: Any) -> Any:
            return function(self.ar.number(x) if isinstance(x, int | float | complex | Fraction) else x)

        return np.asarray(np.frompyfunc(at, 1, 1)(np.asarray(values, dtype=object)), dtype=object)

    def _stacked(self, operation: Callable[[Any, Any], Any], left: Array, right: Array) -> Array:
        if left.ndim == 2:
            return _objects([operation(left.tolist(), right.tolist())])[0]
        return _objects(map(operation, left.tolist(), right.tolist()))


def _objects(matrices: Iterable[Sequence[Sequence[Any]]]) -> Array:
    """NumPy's own conversion would ask each number whether it is a sequence, which is slow."""
    stack = list(matrices)
    entries = np.fromiter((x for matrix in stack for row in matrix for x in row), object)
    return entries.reshape(len(stack), len(stack[0]), -1)
