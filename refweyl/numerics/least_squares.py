"""Least squares with the first n columns of one matrix, for every n at once."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from refweyl.numerics.arithmetic import Arithmetic, transposed
from refweyl.numerics.numbers import Plain, Rows, Scalar
from refweyl.progress import track

_TRUSTED_BITS = 40


class NestedLeastSquares:
    """A = QR by the Cholesky factor of AᵀA. That squares the condition number, so bring twice the bits.

    Adding column j moves the solution for the right side b by (Qᵀb)_j times `directions[j]`, which is
    column j of R⁻¹. `rank` columns could be factored at this precision, and `loss[j]` is the bits that the
    first j + 1 of them cost.
    """

    def __init__(self, ar: Arithmetic, rows: Rows, right: Sequence[Scalar]) -> None:
        self.ar, self._columns = ar, ar.matrix(transposed(rows))
        gram = ar.product(self._columns, [[*row, b] for row, b in zip(rows, right, strict=True)])
        self.column_norms = [ar.call("sqrt", gram[j][j]) for j in range(len(gram))]
        self.triangle: list[list[Plain]] = []  # R, by columns.
        self.directions: list[list[Plain]] = []
        self.loss: list[float] = []
        inverse: list[list[Plain]] = []  # R⁻¹, by rows, each from its diagonal on.
        for j in track(range(min(len(gram), len(rows))), "least squares"):
            column = self._forward(gram[j][:j])
            square = ar.plain(gram[j][j] - ar.dot(column, column))
            if square <= 0:
                break
            pivot = ar.call("sqrt", square)
            direction = [ar.plain(-ar.dot(row, column[i:]) / pivot) for i, row in enumerate(inverse)]
            direction.append(ar.plain(1 / pivot))
            loss = 2 * ar.log2(ar.dot([abs(d) for d in direction], self.column_norms))
            if loss > ar.bits - _TRUSTED_BITS:
                break
            inverse.append([])
            for row, entry in zip(inverse, direction, strict=True):
                row.append(entry)
            self.triangle.append([*column, pivot])
            self.directions.append(direction)
            self.loss.append(max([loss, *self.loss[-1:]]))
        self.rank = len(self.directions)
        self.components = self._forward([row[-1] for row in gram[: self.rank]])
        self._total = ar.dot(right, right)

    def _forward(self, right: Sequence[Scalar]) -> list[Plain]:
        """y with Rᵀy = right."""
        y: list[Plain] = []
        for column, entry in zip(self.triangle, right, strict=False):
            y.append(self.ar.plain((entry - self.ar.dot(column, y)) / column[-1]))
        return y

    def project(self, rights: Rows) -> list[list[Plain]]:
        """Qᵀb for each of several other right sides b."""
        return [
            self._forward(column) for column in transposed(self.ar.product(self._columns, transposed(rights)))
        ]

    def combine(self, components: Sequence[Scalar]) -> list[Plain]:
        """R⁻¹ times `components`. With the first n of `self.components` it is the solution for n columns."""
        directions = self.directions[: len(components)]
        return [self.ar.dot([d[i] for d in directions[i:]], components[i:]) for i in range(len(components))]

    def solution(self, columns: int) -> list[Plain]:
        """The least-squares solution with the first `columns` columns."""
        return self.combine(self.components[:columns])

    def residual(self, columns: int) -> Plain:
        """The length of that solution's residual; right down to the square root of the rounding."""
        head = self.components[:columns]
        return self.ar.call("sqrt", self.ar.size(self._total - self.ar.dot(head, head)))

    def extreme_singular_values(
        self, columns: int, scales: Sequence[Scalar] | None = None
    ) -> tuple[Plain, Plain]:
        """The largest and smallest of the first `columns` columns, each times its scale, to 10 digits."""
        ar, factors = self.ar, scales or [self.ar.one] * columns
        upper = [[entry * factors[j] for entry in self.triangle[j]] for j in range(columns)]
        inverse = [[e / f for e, f in zip(d, factors, strict=False)] for d in self.directions[:columns]]
        return _norm(ar, upper), ar.plain(1 / _norm(ar, inverse))


def as_floats(ar: Arithmetic, values: Sequence[Scalar], length: int = 0) -> tuple[NDArray[np.float64], int]:
    """(floats, e) with values = floats·2^e and the largest float near 1, padded with zeros to `length`."""
    largest = max(map(ar.size, values))
    exponent = math.ceil(ar.log2(largest)) if largest > 0 else 0
    scale = ar.dyadic(1, -exponent)
    return np.array([float(value * scale) for value in values] + [0.0] * (length - len(values))), exponent


def _norm(ar: Arithmetic, columns: Rows) -> Plain:
    """The 2-norm of a triangular matrix. Unlike a small singular value, float64 finds it well."""
    size = len(columns)
    flat, exponent = as_floats(
        ar, [e for column in columns for e in (*column, *[ar.zero] * (size - len(column)))]
    )
    return ar.plain(ar.number(float(np.linalg.norm(flat.reshape(size, size), 2))) * ar.dyadic(1, exponent))
