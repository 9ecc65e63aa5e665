"""Across a cell by Taylor series about t = 0, for moderate Z.

With y = Σ y_k tᵏ and v = Σ_{j≥1} v_j tʲ, the equation y'' = (v + Z) y says

    (k + 1)(k + 2) y_{k+2} = Z y_k + v_1 y_{k-1} + v_2 y_{k-2} + ...

The solution c starts from (y_0, y_1) = (1, 0), and s from (0, 1). The y_k are numbers for one Z, or
polynomials in Z for a table that serves many.
"""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from operator import add

import numpy as np

from refweyl.direct.cell import Basis, CellEquation, Crossing, Value
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Polynomial, Scalar

_POWERS_FOR_ONE_SERIES = {"flint": 4, "mpmath": 1}
"""Empirical, and for speed only: the powers of Z that a table gains for the work of one series."""
_SMALL_KAPPA = 2**-4
"""Below this, the terms that give y its accuracy are one power of Z too few for dy/dZ."""


class TaylorSeries:
    """The route that sums the series anew for each Z."""

    def __init__(self, equation: CellEquation) -> None:
        self._equation = equation
        self._log_v = [equation.ar.log2(c) for c in equation.v]
        self._lengths: dict[float, int] = {}

    def cost(self, kappa: float) -> float:
        return 1.0

    def crossing(self, z: Scalar, kappa: float) -> Crossing:
        ar, reach = self._equation.ar, rounded_up(kappa)
        weights = [z, *self._equation.v]

        def next_term(latest: Sequence[Scalar], divisor: int) -> Scalar:
            return ar.dot(weights, latest) / divisor

        with ar.extra(cancellation(reach)):
            return _at_both_ends(ar.zero, ar.one, self.length(reach), next_term, len(weights))

    def length(self, reach: float) -> int:
        """The terms that are needed for all κ up to `reach`."""
        if reach not in self._lengths:
            needed = series_length(self._log_v, reach, self._equation.bits)
            self._lengths[reach] = needed + 2 * _spare_powers(reach)
        return self._lengths[reach]


class Table:
    """The route that holds the values at the cell's ends as polynomials in Z, for κ up to `reach`."""

    def __init__(self, equation: CellEquation, reach: float, length: int) -> None:
        ar = equation.ar
        self._ar, self._reach = ar, reach
        degree = table_degree(reach, equation.bits) + _spare_powers(reach)
        with ar.extra(cancellation(reach)):
            self._left, self._right = tabulate(ar, equation.v, length, degree)

    @staticmethod
    def cost_of_making(equation: CellEquation, reach: float) -> float:
        """The work of making a table, in units of one Taylor series."""
        return table_degree(reach, equation.bits) / _POWERS_FOR_ONE_SERIES[equation.ar.name]

    def cost(self, kappa: float) -> float:
        return 0.0 if kappa <= self._reach else math.inf

    def crossing(self, z: Scalar, kappa: float) -> Crossing:
        left, right = self._left, self._right
        with self._ar.extra(cancellation(kappa)):
            return (
                Basis(left.c(z), left.dc(z), left.s(z), left.ds(z)),
                Basis(right.c(z), right.dc(z), right.s(z), right.ds(z)),
            )


def rounded_up(kappa: float) -> float:
    """κ rounded up to a power of √2, so that nearby values of λ share their sizes."""
    return 2.0 ** (math.ceil(2 * math.log2(kappa)) / 2)


def cancellation(kappa: float) -> float:
    """The bits that the series can lose: its terms add up to exp κ in size, where y may only oscillate."""
    return kappa * math.log2(math.e) + 4


def series_length(log_v: Sequence[float], kappa: float, bits: int) -> int:
    """How many terms reach 2^-bits. `log_v` holds log₂|v_j| from j = 1 on.

    The recurrence is run on upper bounds, with κ² for Z, and in logarithms so that nothing underflows.
    """
    # Each |v_j| is raised to the largest that follows it. Then no gap in the bounds can pass for their end.
    log_weights = np.maximum.accumulate(np.array([2 * math.log2(kappa), *log_v])[::-1])[::-1]
    log_y = np.zeros(64)
    k = 0
    while k < kappa or max(log_y[k], log_y[k + 1]) + math.log2(k + 2) > -bits:
        if k + 2 == len(log_y):
            log_y = np.resize(log_y, 2 * len(log_y))
        latest = log_y[k::-1][: len(log_weights)]
        log_sum = np.logaddexp2.reduce(latest + log_weights[: len(latest)])
        log_y[k + 2] = log_sum - math.log2((k + 1) * (k + 2))
        k += 1
    return k + 2


def table_degree(kappa: float, bits: int) -> int:
    """How many powers of Z reach 2^-bits. The j-th term is about κ^2j/(2j)!, as in cosh κ."""
    j = math.ceil(kappa / 2)
    while (2 * j * math.log(kappa) - math.lgamma(2 * j)) / math.log(2) + 4 > -bits:
        j += 1
    return j + 1


def tabulate(
    ar: Arithmetic, v: Sequence[Scalar], length: int, degree: int, about: Scalar | None = None
) -> tuple[Basis[Polynomial], Basis[Polynomial]]:
    """c and s at t = -1 and t = 1, as power series in Z, or in Z - `about`, cut at `degree` terms."""
    # Z·y_k = (Z - about)·y_k + about·y_k, so `about` acts as a coefficient v_0.
    skipped, weights = (1, v) if about is None else (0, [about, *v])

    def next_term(latest: Sequence[Polynomial], divisor: int) -> Polynomial:
        times_z = latest[0].left_shift(1).truncate(degree)
        return (ar.combination(latest[skipped:], weights) + times_z) * (ar.one / divisor)

    def without_radii(basis: Basis[Polynomial]) -> Basis[Polynomial]:
        return Basis(*(ar.polynomial(part.coeffs()) for part in basis))

    left, right = _at_both_ends(ar.polynomial([]), ar.polynomial([ar.one]), length, next_term, len(v) + 1)
    return without_radii(left), without_radii(right)


def _at_both_ends(
    zero: Value, one: Value, length: int, next_term: Callable[[Sequence[Value], int], Value], memory: int
) -> tuple[Basis[Value], Basis[Value]]:
    """c and s at t = -1 and at t = 1, from `length` terms each.

    `next_term` gives y_{k+2} from the latest `memory` terms y_k, y_{k-1}, ... and from (k + 1)(k + 2).
    """
    c, s = [one, zero], [zero, one]
    for y in (c, s):
        for k in range(length - 2):
            latest = y[k : k - memory if k >= memory else None : -1]
            y.append(next_term(latest, (k + 1) * (k + 2)))
    c_left, dc_left, c_right, dc_right = _sums(c)
    s_left, ds_left, s_right, ds_right = _sums(s)
    return Basis(c_left, dc_left, s_left, ds_left), Basis(c_right, dc_right, s_right, ds_right)


def _sums(y: Sequence[Value]) -> tuple[Value, Value, Value, Value]:
    """y(-1), y'(-1), y(1) and y'(1), from the coefficients y_k.

    y(±1)  = Σ y_k (±1)ᵏ        = Σ_{k even} y_k   ± Σ_{k odd} y_k
    y'(±1) = Σ k y_k (±1)^(k-1) = Σ_{k odd} k y_k  ± Σ_{k even} k y_k
    """
    weighted = [term * k for k, term in enumerate(y)]
    even = reduce(add, y[0::2])
    odd = reduce(add, y[1::2])
    weighted_even = reduce(add, weighted[0::2])
    weighted_odd = reduce(add, weighted[1::2])
    return (
        even - odd,  # y(-1)
        weighted_odd - weighted_even,  # y'(-1)
        even + odd,  # y(1)
        weighted_odd + weighted_even,  # y'(1)
    )


def _spare_powers(kappa: float) -> int:
    return int(kappa < _SMALL_KAPPA)
