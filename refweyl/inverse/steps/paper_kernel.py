"""The Gelfand-Levitan kernel as Kravchenko and Torba sum it, over finitely many eigenvalues:

    f(s) = Σ_{n≥1} [cos ρ_n s/α_n - (2/π) cos ns + (2ω/π²n) s sin ns] + cos ρ_0 s/α_0 - 1/π - ω s(π - s)/π²

Its moments give their system exactly. Integrating by parts turns those into sums of sines and cosines, so
no Bessel function is evaluated, and the sums for all x are one matrix product.
"""

import math
from collections.abc import Sequence

from refweyl.inverse.steps.kernel import polynomial_moments
from refweyl.inverse.steps.spectrum import NormedSpectrum
from refweyl.numerics.arithmetic import Arithmetic, transposed
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import Polynomial, Rows, Scalar
from refweyl.progress import track

_LARGEST_BATCH = 512


class PaperKernel:
    """f for given spectral data. Terms with λ_n < 1/4, negative ones included, go by their power series."""

    def __init__(self, ar: Arithmetic, spectrum: NormedSpectrum) -> None:
        self.ar, self._omega = ar, spectrum.omega
        pairs = list(zip(spectrum.eigenvalues, spectrum.norming_constants, strict=True))
        self._slow = [(lam, alpha) for lam, alpha in pairs if lam < 0.25]
        self._fast = [(lam, alpha) for lam, alpha in pairs if lam >= 0.25]
        self._count = len(pairs)
        self.growth = max((10 * math.sqrt(abs(float(lam))) for lam, _ in self._slow), default=0.0)
        """About log₂ of the largest |f|."""

    def value(self, s: Scalar) -> Scalar:
        """f(s)."""
        ar = self.ar
        with ar.extra(GUARD.paper_kernel + self.growth):
            total = self._polynomial()(s)
            total += sum(ar.call("cos", ar.call("sqrt", lam) * s) / alpha for lam, alpha in self._fast)
            for n in range(1, self._count):
                total += (
                    2
                    / ar.pi
                    * (self._omega * s * ar.call("sin", n * s) / (ar.pi * n) - ar.call("cos", n * s))
                )
            return ar.plain(total)

    def moments(self, xs: Sequence[Scalar], count: int) -> Rows:
        """For each x, μ_j = ∫_0^2 f(xv) P_j(1 - v) dv for j < count."""
        ar, inner = self.ar, [x for x in xs if x != 0]
        with ar.extra(GUARD.paper_kernel + self.growth):
            parts = [polynomial_moments(ar, self._polynomial(), inner, count)] if inner else []
        first, batches = 0, []
        while inner and first < max(len(self._fast), self._count - 1):
            batches.append(slice(first, first := first + min(3 * first + 4, _LARGEST_BATCH)))
        for batch in track(batches, "sums over eigenvalues"):
            parts.append(self._wave_moments(self._fast[batch], range(1, self._count)[batch], inner, count))
        sums = (
            [ar.plain(sum(terms)) for terms in zip(*rows, strict=True)] for rows in zip(*parts, strict=True)
        )
        return [next(sums) if x != 0 else [2 * self.value(x), *[ar.zero] * (count - 1)] for x in xs]

    def _polynomial(self) -> Polynomial:
        ar = self.ar
        total = ar.polynomial([-1 / ar.pi, -self._omega / ar.pi, self._omega / ar.pi**2])
        for lam, alpha in self._slow:
            powers = [1 / alpha]
            while (k := len(powers)) < self.growth or ar.log2(powers[-1]) + 3 * k > -ar.bits:
                powers += [ar.zero, -powers[-1] * lam / (k * (k + 1))]
            total = total + ar.polynomial(powers)
        return total

    def _wave_moments(
        self, pairs: list[tuple[Scalar, Scalar]], whole: range, xs: list[Scalar], count: int
    ) -> Rows:
        """μ_j = Σ_m [P_j⁽ᵐ⁾(-1) f_m(2x) - P_j⁽ᵐ⁾(1) f_m(0)] / x^(m+1).

        f_m is f integrated m + 1 times.
        """
        ar = self.ar
        slopes = [[math.comb(j + m, m) * math.perm(j, m) >> m for j in range(count)] for m in range(count)]
        log_phase = min([ar.log2(lam) / 2 for lam, _ in pairs] + [math.log2(n) for n in whole]) + min(
            map(ar.log2, xs)
        )
        loss = max(math.log2(slopes[m][-1]) - (m + 1) * log_phase for m in range(count))
        with ar.extra(max(loss, 0) + GUARD.paper_kernel):
            places = [ar.zero, *(2 * x for x in xs)]
            integrals = [[ar.zero] * len(places) for _ in range(count)]
            if pairs:
                rhos = [ar.call("sqrt", lam) for lam, _ in pairs]
                integrals = _integrals(ar, _waves(ar, rhos, places), rhos, [1 / a for _, a in pairs], count)
            if whole:
                ns = [ar.number(n) for n in whole]
                waves, drift = _waves(ar, ns, places), 2 * self._omega / ar.pi**2
                cosines = _integrals(ar, waves, ns, [ar.one] * len(ns), count + 2)
                # sin ns/n is cos ns integrated once, and (s g)_m = s g_m - (m + 1) g_{m+1}.
                for m, row in enumerate(integrals):
                    weight = -2 / ar.pi
                    terms = zip(row, places, *cosines[m : m + 3], strict=True)
                    row[:] = [
                        own + weight * c + drift * (s * c1 - (m + 1) * c2) for own, s, c, c1, c2 in terms
                    ]
            sides: tuple[Rows, Rows] = ([], [])
            for k, x in enumerate(xs, 1):
                powers = [x ** -(m + 1) for m in range(count)]
                for side, sign in zip(sides, (1, -1), strict=True):  # Even orders j, then odd ones.
                    side.append(
                        [(sign * (-1) ** m * f[k] - f[0]) * powers[m] for m, f in enumerate(integrals)]
                    )
            table = ar.matrix([[ar.number(entry) for entry in row] for row in slopes])
            even, odd = (ar.product(side, table) for side in sides)
        return [[pair[j % 2][j] for j in range(count)] for pair in zip(even, odd, strict=True)]


def _waves(ar: Arithmetic, rhos: Sequence[Scalar], places: Sequence[Scalar]) -> tuple[Rows, Rows]:
    """sin ρs and cos ρs, with a row for each ρ."""
    phases = [[rho * s for s in places] for rho in rhos]
    sines, cosines = ([[ar.call(name, phase) for phase in row] for row in phases] for name in ("sin", "cos"))
    return sines, cosines


def _integrals(
    ar: Arithmetic, waves: tuple[Rows, Rows], rhos: Sequence[Scalar], weights: Sequence[Scalar], count: int
) -> Rows:
    """Row m is Σ weight·cos ρs, integrated m + 1 times, at each place."""
    columns = []
    for rho, weight in zip(rhos, weights, strict=True):
        step, column = -1 / (rho * rho), [weight / rho]
        column.append(weight * step)
        while len(column) < count:
            column.append(column[-2] * step)
        columns.append(column)
    factors = transposed(columns)
    halves = [ar.product(factors[parity::2], waves[parity]) for parity in (0, 1)]
    return [halves[m % 2][m // 2] for m in range(count)]
