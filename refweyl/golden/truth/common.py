"""What the truths share."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Scalar


class Truth(NamedTuple):
    """An output, as a scalar, a list or rows, and a sensitivity for each entry. None stands for infinity."""

    values: Any
    sensitivities: Any
    limit: Any = None
    """The output with all eigenvalues summed."""


Truths = dict[str, Truth]


def numbers(ar: Arithmetic, values: Iterable[complex]) -> list[Scalar]:
    """Floats and complex numbers, exactly. One whose imaginary part is zero becomes real."""
    return [ar.number(value if value.imag else value.real) for value in values]


def columns(names: Sequence[str], rows: Iterable[Sequence[Truth]]) -> Truths:
    """Lists of outputs, from a row of scalar outputs for each point."""
    return {
        name: Truth([one.values for one in column], [one.sensitivities for one in column])
        for name, column in zip(names, zip(*rows, strict=True), strict=True)
    }


def total(ar: Arithmetic, values: Iterable[Scalar]) -> Scalar:
    """Σ |value|."""
    return ar.plain(sum(map(ar.size, values), ar.zero))


def largest(ar: Arithmetic, values: Iterable[Scalar]) -> Scalar:
    """max |value|."""
    return max(map(ar.size, values))


def norm(ar: Arithmetic, values: Iterable[Scalar]) -> Scalar:
    """The Euclidean norm."""
    sizes = list(map(ar.size, values))
    return ar.call("sqrt", ar.dot(sizes, sizes))


def inverse(ar: Arithmetic, matrix: list[list[Scalar]]) -> list[list[Scalar]]:
    """The inverse of a real matrix."""
    places = range(len(matrix))
    return ar.solve(matrix, [[ar.one if i == j else ar.zero for j in places] for i in places])
