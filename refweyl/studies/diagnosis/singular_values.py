"""All the singular values of a matrix, each to about ten digits however small it is."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg.lapack import dgejsv

from refweyl.numerics.arithmetic import Arithmetic, transposed
from refweyl.numerics.arrays import Floats
from refweyl.numerics.numbers import Plain, Rows, Scalar

_TRUSTED_BITS = 64
"""A pivot must stand this many bits above rounding. More are safer, and need a higher precision."""
_WINDOW_BITS = 200
"""One pass in float64 finds the values within 2^200 of each other. A much wider window would underflow."""


def singular_values(ar: Arithmetic, rows: Rows) -> list[Scalar]:
    """From the largest down. Those whose square is lost at the precision in force are left out.

    Cholesky's method with pivoting gives AᵀA = UᵀD²U, where D is diagonal and U is well conditioned. Jacobi's
    method in float64 then finds each singular value of DU to a small relative error. Entries of D far from
    it may be moved nearer without changing it, which keeps them within float64's range.
    """
    scales, factor = _pivoted_cholesky(ar, ar.product(transposed(rows), rows))
    logs, found = np.array([ar.log2(scale) for scale in scales]), list[Scalar]()
    while len(found) < len(scales):
        top = math.ceil(logs[len(found)])
        near = np.exp2(np.clip(logs - top, -2 * _WINDOW_BITS, _WINDOW_BITS))
        values, _, _, work, _, _ = dgejsv(factor.T * near, joba=0, jobu=3, jobv=3, jobr=0, jobp=0)
        window = sorted(values * work[0] / work[1], reverse=True)[len(found) : sum(logs > top - _WINDOW_BITS)]
        found += [ar.plain(ar.number(float(value)) * ar.dyadic(1, top)) for value in window]
    return found


def _pivoted_cholesky(ar: Arithmetic, gram: Sequence[Sequence[Plain]]) -> tuple[list[Scalar], Floats]:
    """The diagonal of D, and U with its columns in their first order."""
    size = len(gram)
    rest = {j: gram[j][j] for j in range(size)}
    floor = ar.plain(max(rest.values()) * ar.dyadic(1, _TRUSTED_BITS - ar.bits))
    columns: list[list[Plain]] = [[] for _ in range(size)]
    scales, factor = list[Scalar](), np.zeros((size, size))
    while rest and rest[pivot := max(rest, key=rest.__getitem__)] > floor:
        scale = ar.call("sqrt", rest.pop(pivot))
        factor[len(scales), pivot] = 1
        for j in rest:
            entry = ar.plain((gram[pivot][j] - ar.dot(columns[pivot], columns[j])) / scale)
            columns[j].append(entry)
            rest[j] = ar.plain(rest[j] - entry * entry)
            factor[len(scales), j] = float(entry / scale)
        scales.append(scale)
    return scales, factor[: len(scales)]
