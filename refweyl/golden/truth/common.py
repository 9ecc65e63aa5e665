"""A true output with its sensitivity, and the norms that sensitivities are made of."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeAlias, TypeVar

from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Plain, Rows, Scalar

Values: TypeAlias = "Scalar | Sequence[Values] | None"
"""A scalar, a list or rows. None stands for infinity."""
Shape_co = TypeVar("Shape_co", bound=Values, covariant=True)


@dataclass(frozen=True)
class Truth(Generic[Shape_co]):
    """An output, and a sensitivity for each of its entries."""

    values: Shape_co
    sensitivities: Shape_co
    limit: Shape_co | None = None
    """The output with all eigenvalues summed."""


Truths: TypeAlias = dict[str, Truth[Values]]
"""The outputs of a stage, by name."""


def numbers(ar: Arithmetic, values: Iterable[complex]) -> list[Scalar]:
    """Floats and complex numbers, exactly. One whose imaginary part is zero becomes real."""
    return [ar.number(value if value.imag else value.real) for value in values]


def columns(names: Sequence[str], rows: Iterable[Sequence[Truth[Values]]]) -> Truths:
    """Lists of outputs, from a row of scalar outputs for each point."""
    return {
        name: Truth([one.values for one in column], [one.sensitivities for one in column])
        for name, column in zip(names, zip(*rows, strict=True), strict=True)
    }


def system_outputs(matrix: Rows, right: Sequence[Scalar], sensitivities: Sequence[Scalar]) -> Truths:
    """The outputs of a stage that gives a linear system. All entries of a row share one sensitivity."""
    of_entries = [[sensitivity] * len(matrix[0]) for sensitivity in sensitivities]
    return {"matrix": Truth(matrix, of_entries), "rhs": Truth(right, sensitivities)}


def total(ar: Arithmetic, values: Iterable[Scalar]) -> Plain:
    """Σ |value|."""
    sizes: list[Scalar] = [ar.size(value) for value in values]
    return ar.plain(sum(sizes, start=ar.zero))


def largest(ar: Arithmetic, values: Iterable[Scalar]) -> Plain:
    """max |value|."""
    return max(map(ar.size, values))


def norm(ar: Arithmetic, values: Iterable[Scalar]) -> Plain:
    """The Euclidean norm."""
    sizes = list(map(ar.size, values))
    return ar.call("sqrt", ar.dot(sizes, sizes))


def frobenius_norm(ar: Arithmetic, rows: Rows) -> Plain:
    """The Euclidean norm of all the entries."""
    return norm(ar, (entry for row in rows for entry in row))
