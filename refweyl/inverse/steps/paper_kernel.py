"""The kernel of step 5 as Kravchenko and Torba sum it, over finitely many eigenvalues.

Their accelerated series is F(x, t) = [f(x + t) + f(|x - t|)]/2, with

    f(s) = Σ_{n≥1} [cos ρ_n s/α_n - (2/π) cos ns + (2ω/π²n) s sin ns] + cos ρ_0 s/α_0 - 1/π - ω s(π - s)/π².

The moments of f give their C_km and d_k exactly. Integration by parts turns the moments into sums of sines
and cosines, so no Bessel function is evaluated, and the sums for all x are one matrix product.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from refweyl.inverse.steps.kernel import polynomial_moments
from refweyl.inverse.steps.spectrum import NormedSpectrum
from refweyl.numerics.arithmetic import Arithmetic, transposed
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import Polynomial, Rows, Scalar
from refweyl.progress import track

_LOW_EIGENVALUE = 0.25
"""Integration by parts divides by powers of ρ. Terms with a lower or negative λ go by power series."""
_LARGEST_BATCH = 512
"""Terms in one matrix product. More are faster, and take more memory."""


class _Term(NamedTuple):
    """cos(√λ s)/α."""

    lam: Scalar
    alpha: Scalar


class PaperKernel:
    """f for given spectral data, which need not be shifted."""

    def __init__(self, ar: Arithmetic, spectrum: NormedSpectrum) -> None:
        self.ar, self._omega = ar, spectrum.omega
        terms = [_Term(*pair) for pair in zip(spectrum.eigenvalues, spectrum.norming_constants, strict=True)]
        self._low = [term for term in terms if ar.less(term.lam, _LOW_EIGENVALUE)]
        self._high = [term for term in terms if not ar.less(term.lam, _LOW_EIGENVALUE)]
        self._integers = range(1, len(terms))
        self.growth = max((10 * math.sqrt(abs(float(term.lam))) for term in self._low), default=0.0)
        """About log₂ of the largest |f|: cosh(2π√|λ|) is below 2^(10√|λ|)."""

    def value(self, s: Scalar) -> Scalar:
        """f(s)."""
        ar = self.ar
        with ar.extra(GUARD.paper_kernel + self.growth):
            total = self._polynomial_part()(s)
            total += sum(ar.call("cos", ar.call("sqrt", lam) * s) / alpha for lam, alpha in self._high)
            for n in self._integers:
                correction = self._omega * s * ar.call("sin", n * s) / (ar.pi * n)
                total += 2 / ar.pi * (correction - ar.call("cos", n * s))
            return ar.plain(total)

    def moments(self, xs: Sequence[Scalar], count: int) -> Rows:
        """For each x, μ_j = ∫_0^2 f(xv) P_j(1 - v) dv for j < count. At x = 0 only μ_0 = 2f(0) is left."""
        ar = self.ar
        positive = [x for x in xs if not ar.is_zero(x)]
        rows = iter(self._moments_at_positive(positive, count) if positive else [])
        return [[2 * self.value(x), *[ar.zero] * (count - 1)] if ar.is_zero(x) else next(rows) for x in xs]

    def _moments_at_positive(self, xs: Sequence[Scalar], count: int) -> Rows:
        ar = self.ar
        with ar.extra(GUARD.paper_kernel + self.growth):
            parts = [polynomial_moments(ar, self._polynomial_part(), xs, count)]
        for batch in track(_batches(max(len(self._high), len(self._integers))), "sums over eigenvalues"):
            parts.append(self._oscillating_moments(self._high[batch], self._integers[batch], xs, count))
        return [
            [ar.plain(sum(terms, ar.zero)) for terms in zip(*rows, strict=True)]
            for rows in zip(*parts, strict=True)
        ]

    def _polynomial_part(self) -> Polynomial:
        """-1/π - ωs/π + ωs²/π², plus the power series of the low terms, to the working precision."""
        ar = self.ar
        total = ar.polynomial([-1 / ar.pi, -self._omega / ar.pi, self._omega / ar.pi**2])
        for lam, alpha in self._low:
            powers = [1 / alpha]
            # Go past the largest term, and on until one is negligible at s = 2π < 2³.
            while (k := len(powers)) < self.growth or ar.log2(powers[-1]) + 3 * k > -ar.bits:
                powers += [ar.zero, -powers[-1] * lam / (k * (k + 1))]
            total = total + ar.polynomial(powers)
        return total

    def _oscillating_moments(
        self, terms: Sequence[_Term], integers: range, xs: Sequence[Scalar], count: int
    ) -> Rows:
        """The moments of some terms of the sum. With f_m their (m + 1)-fold antiderivative,

            μ_j = Σ_m P_j⁽ᵐ⁾(1) [(-1)^(j+m) f_m(2x) - f_m(0)] / x^(m+1).

        Where ρx is small that sum cancels, so its largest term sets the precision.
        """
        ar = self.ar
        derivatives = _legendre_derivatives(count)
        log_rho = min([ar.log2(term.lam) / 2 for term in terms] + [math.log2(n) for n in integers])
        log_phase = log_rho + min(map(ar.log2, xs))
        loss = max(math.log2(derivatives[m][-1]) - (m + 1) * log_phase for m in range(count))

        with ar.extra(max(loss, 0) + GUARD.paper_kernel):
            # Row m holds f_m at 0, and then at each 2x.
            f = self._antiderivatives(terms, integers, [ar.zero, *(2 * x for x in xs)], count)
            for_even_j, for_odd_j = [], []
            for k, x in enumerate(xs, 1):
                powers = [x ** -(m + 1) for m in range(count)]
                for_even_j.append([((-1) ** m * f[m][k] - f[m][0]) * powers[m] for m in range(count)])
                for_odd_j.append([((-1) ** (m + 1) * f[m][k] - f[m][0]) * powers[m] for m in range(count)])
            table = ar.matrix([[ar.number(entry) for entry in row] for row in derivatives])
            even, odd = ar.product(for_even_j, table), ar.product(for_odd_j, table)
        return [[by_parity[j % 2][j] for j in range(count)] for by_parity in zip(even, odd, strict=True)]

    def _antiderivatives(
        self, terms: Sequence[_Term], integers: range, places: Sequence[Scalar], count: int
    ) -> Rows:
        """Row m is the (m + 1)-fold antiderivative of Σ cos ρs/α - (2/π) Σ cos ns + (2ω/π²) s Σ sin ns/n.

        If c_m is that of Σ cos ns, then c_{m+1} is that of Σ sin ns/n, and s c_{m+1} - (m + 1) c_{m+2} is
        that of s Σ sin ns/n.
        """
        ar = self.ar
        own: Rows = [[ar.zero] * len(places)] * count
        if terms:
            rhos = [ar.call("sqrt", term.lam) for term in terms]
            own = _cosine_antiderivatives(ar, rhos, [1 / term.alpha for term in terms], places, count)
        if not integers:
            return own
        ns = [ar.number(n) for n in integers]
        c = _cosine_antiderivatives(ar, ns, [ar.one] * len(ns), places, count + 2)
        of_cosines, of_sines = -2 / ar.pi, 2 * self._omega / ar.pi**2
        return [
            [
                first + of_cosines * c0 + of_sines * (s * c1 - (m + 1) * c2)
                for first, s, c0, c1, c2 in zip(own[m], places, c[m], c[m + 1], c[m + 2], strict=True)
            ]
            for m in range(count)
        ]


def _batches(length: int) -> list[slice]:
    """Slices that cover this length. The first are short, since only low terms need a high precision."""
    batches, start = [], 0
    while start < length:
        stop = start + min(3 * start + 4, _LARGEST_BATCH)
        batches.append(slice(start, stop))
        start = stop
    return batches


def _legendre_derivatives(count: int) -> list[list[int]]:
    """P_j⁽ᵐ⁾(1) = (j + m)! / (2ᵐ m! (j - m)!), in row m and column j."""
    return [[math.comb(j + m, m) * math.perm(j, m) // 2**m for j in range(count)] for m in range(count)]


def _cosine_antiderivatives(
    ar: Arithmetic, rhos: Sequence[Scalar], weights: Sequence[Scalar], places: Sequence[Scalar], count: int
) -> Rows:
    """Row m is the (m + 1)-fold antiderivative of Σ weight·cos ρs, at each place s.

    Those of cos ρs are sin ρs/ρ, -cos ρs/ρ², -sin ρs/ρ³, ...: each is -1/ρ² times the one two before.
    """
    columns = []
    for rho, weight in zip(rhos, weights, strict=True):
        ratio = -1 / (rho * rho)
        column = [weight / rho, weight * ratio]
        while len(column) < count:
            column.append(column[-2] * ratio)
        columns.append(column)
    factors = transposed(columns)
    phases = [[rho * s for s in places] for rho in rhos]
    even = ar.product(factors[0::2], [[ar.call("sin", phase) for phase in row] for row in phases])
    odd = ar.product(factors[1::2], [[ar.call("cos", phase) for phase in row] for row in phases])
    return [odd[m // 2] if m % 2 else even[m // 2] for m in range(count)]
