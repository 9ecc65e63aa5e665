"""Chebyshev series on [-1, 1]: Σ c_k T_k(t), kept as the list of the c_k."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.memory import bytes_for
from refweyl.numerics.numbers import Matrix, Plain, Polynomial, Scalar

_LARGEST_TABLE_BYTES = 1e8


def points(ar: Arithmetic, degree: int) -> list[Plain]:
    """The degree + 1 extrema of T_degree, from -1 up. Those of twice the degree contain them."""
    return [ar.call("sin", ar.pi * (2 * k - degree) / (2 * degree)) for k in range(degree + 1)]


def interpolate(ar: Arithmetic, values: Sequence[Scalar]) -> list[Plain]:
    """The series that takes these values at `points`."""
    degree = len(values) - 1
    weighted = [values[0] / 2, *values[1:-1], values[-1] / 2]
    if bytes_for(ar, degree**2) <= _LARGEST_TABLE_BYTES:
        (sums,) = ar.product([weighted[::-1]], _cosine_table(ar, degree, ar.bits))
    else:
        sums = [ar.dot(weighted[::-1], row) for row in _cosines(ar, degree)]
    return [ar.plain(total * (2 if 0 < k < degree else 1) / degree) for k, total in enumerate(sums)]


@lru_cache(maxsize=4)
def _cosine_table(ar: Arithmetic, degree: int, bits: int) -> Matrix:
    return ar.matrix(list(_cosines(ar, degree)))


def _cosines(ar: Arithmetic, degree: int) -> Iterator[list[Plain]]:
    """The rows of cos(jkπ/degree)."""
    half = points(ar, degree)
    circle = half[::-1] + half[1:-1]
    for j in range(degree + 1):
        yield [circle[j * k % (2 * degree)] for k in range(degree + 1)]


def evaluate(ar: Arithmetic, series: Sequence[Scalar], t: Scalar) -> Plain:
    """The value at t, by Clenshaw's recurrence."""
    near = far = ar.zero
    for coefficient in series[:0:-1]:
        near, far = ar.plain(2 * t * near - far + coefficient), near
    return ar.plain(t * near - far + series[0])


def derivative(ar: Arithmetic, series: Sequence[Scalar]) -> list[Plain]:
    """The series of d/dt."""
    slopes = [ar.zero] * (len(series) + 1)
    for k in range(len(series) - 1, 0, -1):
        slopes[k - 1] = ar.plain(slopes[k + 1] + 2 * k * series[k])
    return [ar.plain(slopes[0] / 2), *slopes[1:-2]]


def antiderivative(ar: Arithmetic, series: Sequence[Scalar]) -> list[Plain]:
    """The series of the integral from -1 to t."""
    padded = [2 * series[0], *series[1:], ar.zero, ar.zero]
    rest = [ar.plain((padded[k - 1] - padded[k + 1]) / (2 * k)) for k in range(1, len(series) + 1)]
    return [ar.plain(sum(rest[::2], ar.zero) - sum(rest[1::2], ar.zero)), *rest]


def significant(ar: Arithmetic, series: Sequence[Scalar], log_tolerance: float) -> int:
    """The number of leading coefficients after which all are below 2^log_tolerance; at least 1."""
    return next((k + 1 for k in reversed(range(len(series))) if ar.log2(series[k]) > log_tolerance), 1)


def is_resolved(ar: Arithmetic, series: Sequence[Scalar], log_tolerance: float) -> bool:
    """Whether an interpolant has converged: its last tenth, and at least 3 coefficients, are negligible."""
    return significant(ar, series, log_tolerance) <= len(series) - max(3, len(series) // 10)


def as_polynomial(ar: Arithmetic, series: Sequence[Scalar], t: Polynomial) -> Polynomial:
    """The series at a linear polynomial t, in powers of its variable. It may cancel 2.6 bits a degree."""
    near = far = ar.polynomial([])
    twice = t + t
    for coefficient in series[:0:-1]:
        near, far = ar.polynomial((twice * near - far + ar.polynomial([coefficient])).coeffs()), near
    return ar.polynomial((t * near - far + ar.polynomial(series[:1])).coeffs())
