"""What step 5 needs of the kernel F(x, t) = [f(x + t) + f(|x - t|)]/2: the values and moments of f."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Protocol

from refweyl.numerics import memory
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Matrix, Polynomial, Rows, Scalar

_COPIES = 4
"""A matrix product holds each factor about this many times."""


class GelfandLevitanKernel(Protocol):
    """The function f on [0, 2π]."""

    def value(self, s: Scalar) -> Scalar:
        """f(s)."""

    def moments(self, xs: Sequence[Scalar], count: int) -> Rows:
        """For each x, μ_j = ∫_0^2 f(xv) P_j(1 - v) dv for j < count."""


def kernel_at(f: GelfandLevitanKernel, x: Scalar, t: Scalar) -> Scalar:
    """F(x, t)."""
    return (f.value(x + t) + f.value(abs(x - t))) / 2


def polynomial_moments(ar: Arithmetic, f: Polynomial, xs: Sequence[Scalar], count: int) -> Rows:
    """The moments of f = Σ c_k sᵏ, which are μ_j = Σ c_k xᵏ ∫_0^2 vᵏ P_j(1 - v) dv.

    The working precision must cover the cancellation among the powers.
    """
    coefficients = f.coeffs() or [ar.zero]
    numbers = _COPIES * len(coefficients) * (len(xs) + count)
    memory.expect(ar, numbers, "the kernel of this fit", "fewer terms, equations or nodes need less")
    rows = []
    for x in xs:
        power: Scalar = ar.one
        row = []
        for coefficient in coefficients:
            row.append(coefficient * power)
            power *= x
        rows.append(row)
    return ar.product(rows, _power_moments(ar, len(coefficients), count, ar.bits))


@lru_cache(maxsize=2)
def _power_moments(ar: Arithmetic, powers: int, count: int, bits: int) -> Matrix:
    """∫_0^2 vᵏ P_j(1 - v) dv = (-1)ʲ 2^(k+1) k!² / ((k - j)! (k + j + 1)!), in row k and column j.

    `bits` is the working precision, and only keys the cache.
    """
    rows = []
    for k in range(powers):
        row = [ar.dyadic(1, k + 1) / (k + 1)]
        for j in range(min(count - 1, k)):
            row.append(row[-1] * (j - k) / (k + j + 2))
        rows.append(row + [ar.zero] * (count - len(row)))
    return ar.matrix(rows)
