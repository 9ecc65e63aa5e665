"""y'' = (v(t) + Z) y across -1 ≤ t ≤ 1 by Taylor series about t = 0, for moderate Z."""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from operator import add
from typing import Any

import numpy as np

from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Polynomial, Scalar

Ends = Sequence[Any]
"""y(1), y'(1), y(-1), y'(-1) for the solution that starts as 1, then for the one that starts as t."""


def cancellation(kappa: float) -> float:
    """The bits that the series can lose where |Z| ≤ kappa²."""
    return kappa * math.log2(math.e) + 4


def series_length(log_v: Sequence[float], kappa: float, bits: int) -> int:
    """How many terms reach 2^-bits, from a majorant. `log_v` holds log₂ of v's coefficients from t¹ on."""
    # A falling envelope leaves no gap in the majorant that could pass for its end.
    weights = np.maximum.accumulate(np.array([2 * math.log2(kappa), *log_v])[::-1])[::-1]
    sizes = np.zeros(64)
    k = 0
    while k < kappa or max(sizes[k], sizes[k + 1]) + math.log2(k + 2) > -bits:
        if k + 2 == len(sizes):
            sizes = np.resize(sizes, 2 * len(sizes))
        terms = sizes[k::-1][: len(weights)]
        sizes[k + 2] = np.logaddexp2.reduce(terms + weights[: len(terms)]) - math.log2((k + 1) * (k + 2))
        k += 1
    return k + 2


def table_degree(kappa: float, bits: int) -> int:
    """How many powers of Z reach 2^-bits: the j-th is about kappa^2j / (2j)!."""
    j = math.ceil(kappa / 2)
    while (2 * j * math.log(kappa) - math.lgamma(2 * j)) / math.log(2) + 4 > -bits:
        j += 1
    return j + 1


def at_point(ar: Arithmetic, v: Sequence[Scalar], z: Scalar, length: int) -> Ends:
    """The ends for one Z. `v` holds the coefficients from t¹ on."""
    weights = [z, *v]
    return _ends(ar.zero, ar.one, length, lambda y, divisor: ar.dot(weights, y) / divisor, len(weights))


def as_table(
    ar: Arithmetic, v: Sequence[Scalar], length: int, degree: int, about: Scalar = None
) -> list[Polynomial]:
    """The ends as power series in Z, or in Z - `about`, cut at `degree` terms."""
    first, weights = (1, v) if about is None else (0, [about, *v])

    def step(y: Sequence[Polynomial], divisor: int) -> Polynomial:
        total = ar.combination(y[first:], weights) + y[0].left_shift(1).truncate(degree)
        return total * (ar.one / divisor)

    ends = _ends(ar.polynomial([]), ar.polynomial([ar.one]), length, step, len(v) + 1)
    return [ar.polynomial(end.coeffs()) for end in ends]


def _ends(zero: Any, one: Any, length: int, step: Callable[[Sequence[Any], int], Any], memory: int) -> Ends:
    """`step` maps y_k, y_{k-1}, ... and (k+1)(k+2) to y_{k+2}."""
    ends = []
    for y in ([one, zero], [zero, one]):
        for k in range(length - 2):
            y.append(step(y[k : k - memory if k >= memory else None : -1], (k + 1) * (k + 2)))
        slopes = [term * k for k, term in enumerate(y)]
        even, odd, odd_slope, even_slope = (reduce(add, s[k::2]) for s in (y, slopes) for k in (0, 1))
        ends += [even + odd, even_slope + odd_slope, even - odd, even_slope - odd_slope]
    return ends
