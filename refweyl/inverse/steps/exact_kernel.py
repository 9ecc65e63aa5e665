"""The kernel of step 5 in closed form: the paper's sums over all the eigenvalues of a finite series.

The Laplace transform of f is -κ M(-κ²) - coth κπ. Its terms with a factor exp(-2κπ) act only beyond
s = 2π. Without them it is B/A - 1, where A and B are what Δ and Δ⁰ become, as polynomials in v = 1/(2πκ):

    A(v) = 1 + 2πω v  + 8π v² Σ_{n even} h_n θ_n(v)
    B(v) = 1 + 2πω₂ v + 8π v² Σ_{n odd}  h_n θ_n(v)        θ_n(v) = Σ_k (n + k)! / (k! (n - k)!) (-v)ᵏ

With a Dirichlet end, A and B are 1 + 4v Σ β_n(π) θ_n(v), over even and odd n. Inverting term by term,

    B/A - 1 = Σ_{k≥0} d_k v^(k+1)      gives      f(s) = (1/2π) Σ d_k (s/2π)ᵏ/k!,

which is entire. It needs no eigenvalue and no shift, so it replaces steps 3 and 4 too.
"""

import math
from collections.abc import Sequence

from refweyl.errors import DigitsNotReached
from refweyl.inverse.steps.characteristic import CharacteristicSeries
from refweyl.inverse.steps.kernel import polynomial_moments
from refweyl.model.ends import DIRICHLET
from refweyl.numerics import chebyshev
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import Rows, Scalar

_MOST_CANCELLED_BITS = 6000
"""Bounds the precision, and so the time, that a series with huge coefficients can take."""
_MOST_DEGREE = 2500
"""The same for the degree of f."""
_BITS_PER_UNKNOWN = 4
"""For the cancellation in A and B, whose θ_n have factorial coefficients."""
_BITS_PER_DEGREE = 2.6
"""What a Chebyshev series on [0, 2π] can cancel when written in powers of s: log₂(3 + √8), rounded up."""
_SQUARINGS = 4
"""Each halves the slack, in bits, of the bound on the roots of A."""
_TOO_LARGE = (
    "the fitted series has coefficients too large to resolve its kernel. Either it fits no problem, so use "
    "fewer terms or better data; or h or H is beyond about 2000/length, as good as a Dirichlet end"
)


class ExactKernel:
    """f to within 2^log_tolerance / max(1, |f|), as a polynomial of low degree.

    1. If R bounds the roots of A in 1/v, then d_k grows like Rᵏ. So the terms of f reach about exp(R), and
       cancel. Add that many bits.
    2. Sum the power series, and economise it: its Chebyshev series is far shorter.
    3. The tolerance depends on the size of f, which is known only now. If it is larger than was assumed,
       do step 2 again.
    """

    growth: float
    """log₂ of the largest |f|. Solving the Gelfand-Levitan equation can lose twice that many bits."""

    def __init__(self, ar: Arithmetic, series: CharacteristicSeries, log_tolerance: float) -> None:
        self.ar, self._log_tolerance, self._bits = ar, log_tolerance, ar.bits
        unknowns = len(series.unknowns)

        with ar.at(64 + _BITS_PER_UNKNOWN * unknowns):
            root_bound = _root_bound(ar, _bessel_polynomial(ar, series, parity=0))
        cancelled = root_bound * math.log2(math.e)
        if cancelled > _MOST_CANCELLED_BITS:
            raise DigitsNotReached(_TOO_LARGE)

        self.growth = 0.0
        while True:
            assumed = self.growth
            bits = ar.bits + 3 * assumed + cancelled + _BITS_PER_UNKNOWN * unknowns + GUARD.exact_kernel
            with ar.at(bits):
                coefficients = self._economised(self._power_series(series, root_bound), unknowns)
            if self.growth <= assumed + GUARD.exact_kernel / 2:
                break

        self.degree = len(coefficients) - 1
        self._guard = _BITS_PER_DEGREE * self.degree + self.growth + GUARD.exact_kernel
        with ar.extra(self._guard):
            t = ar.polynomial([-ar.one, 1 / ar.pi])  # s/π - 1
            self._polynomial = chebyshev.as_polynomial(ar, coefficients, t)

    def value(self, s: Scalar) -> Scalar:
        """f(s)."""
        with self.ar.extra(self._guard):
            return self.ar.plain(self._polynomial(self.ar.plain(s)))

    def moments(self, xs: Sequence[Scalar], count: int) -> Rows:
        """For each x, μ_j = ∫_0^2 f(xv) P_j(1 - v) dv for j < count."""
        with self.ar.extra(self._guard):
            return polynomial_moments(self.ar, self._polynomial, xs, count)

    def _power_series(self, series: CharacteristicSeries, root_bound: float) -> list[Scalar]:
        """The coefficients d_k/(2π k!) of f in s/2π.

        With A = 1 + Σ a_k v^(k+1), and B alike, division gives d_k = b_k - a_k - Σ_j a_j d_{k-1-j}.
        It stops after the largest term, once as many in a row are negligible as that recurrence looks back.
        """
        ar = self.ar
        a, b = _bessel_polynomial(ar, series, parity=0), _bessel_polynomial(ar, series, parity=1)
        log_negligible = self._log_tolerance - self.growth - GUARD.exact_kernel
        d: list[Scalar] = []
        coefficients: list[Scalar] = []
        factor = 1 / (2 * ar.pi)
        negligible = 0
        while negligible < len(a) or len(d) < root_bound:
            k = len(d)
            difference = b[k] - a[k] if k < len(a) else ar.zero
            latest_first = d[: -len(a) - 1 : -1]
            d.append(ar.plain(difference - ar.dot(a, latest_first)))
            coefficients.append(ar.plain(d[k] * factor))
            factor /= k + 1
            negligible = negligible + 1 if ar.log2(coefficients[k]) < log_negligible else 0
        return coefficients[: len(coefficients) - negligible + 1]

    def _economised(self, powers: Sequence[Scalar], unknowns: int) -> Sequence[Scalar]:
        """The Chebyshev series of the same function, without its negligible tail. It updates `growth`.

        The degree starts a little above the number of unknowns, and doubles. Degree and precision are rounded
        up, so that like kernels share a table of cosines.
        """
        ar, f = self.ar, self.ar.polynomial(powers)
        degree = _rounded_up(min(len(powers), 1.25 * unknowns + 16), 32)
        while True:
            values = [ar.plain(f(ar.plain((t + 1) / 2))) for t in chebyshev.points(ar, degree)]
            self.growth = max(self.growth, *map(ar.log2, values))
            log_negligible = self._log_tolerance - self.growth
            with ar.at(_rounded_up(self._bits + 2 * self.growth + GUARD.exact_kernel, 64)):
                coefficients = chebyshev.interpolate(ar, values)
            if degree >= len(powers) or chebyshev.is_resolved(ar, coefficients, log_negligible):
                return coefficients[: chebyshev.significant(ar, coefficients, log_negligible)]
            degree *= 2
            if degree > _MOST_DEGREE:
                raise DigitsNotReached(_TOO_LARGE)


def _bessel_polynomial(ar: Arithmetic, series: CharacteristicSeries, parity: int) -> list[Scalar]:
    """The coefficients of v, v², ... in A for the parity 0, and in B for 1."""
    length = 2 * ar.pi
    if series.far_end == DIRICHLET:
        found, factor = [], 2 / ar.pi * length
    else:
        found, factor = [series.unknowns[parity] * length], 2 / ar.pi * length**2  # ω or ω₂ comes first.
    terms = len(series.coefficients)
    h, orders = series.coefficients[parity::2], range(parity, terms, 2)
    theta = [1] * len(h)  # For each order n, the coefficient of vᵏ in θ_n. It is 0 for n < k.
    for k in range(max(terms, 1)):
        found.append(ar.plain(factor * ar.dot(h[k // 2 :], theta[k // 2 :])))
        theta = [-c * (n + k + 1) * (n - k) // (k + 1) for c, n in zip(theta, orders, strict=True)]
    return found


def _root_bound(ar: Arithmetic, a: Sequence[Scalar]) -> float:
    """A close bound on |w| where wⁿ + a_0 wⁿ⁻¹ + a_1 wⁿ⁻² + ... = 0.

    Fujiwara's bound, 2 max |c_k|^(1/k) for the coefficients c_k, may be a factor too large. Graeffe's step
    squares the roots, and so takes the square root of that factor.
    """
    coefficients: Sequence[Scalar] = [ar.one, *a]
    for _ in range(_SQUARINGS):
        mirrored = [c * (-1) ** k for k, c in enumerate(coefficients)]
        coefficients = (ar.polynomial(coefficients) * ar.polynomial(mirrored)).coeffs()[::2]
    log_bound = 1 + max((ar.log2(c) / k for k, c in enumerate(coefficients) if k), default=-math.inf)
    return math.pow(2.0, min(log_bound / 2**_SQUARINGS, 100))  # 2¹⁰⁰ is refused too, and is still a float.


def _rounded_up(size: float, multiple: int) -> int:
    return multiple * math.ceil(size / multiple)
