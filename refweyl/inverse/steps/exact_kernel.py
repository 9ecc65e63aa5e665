"""The Gelfand-Levitan kernel in closed form: the paper's sums over all the eigenvalues of a finite series.

The Laplace transform of f is -κ M(-κ²) - coth κπ. Its terms with a factor exp(-2κπ) act only beyond
s = 2π. Without them it is B/A - 1, where A and B are the polynomials in u = 1/κ that Δ and Δ⁰ become. So
B/A - 1 = Σ c_k uᵏ gives f(s) = Σ c_k s^(k-1)/(k-1)!, which is entire.
"""

import math
from collections.abc import Sequence

from refweyl.errors import DigitsNotReached
from refweyl.inverse.steps.characteristic import CharacteristicSeries, constants
from refweyl.inverse.steps.kernel import polynomial_moments
from refweyl.numerics import chebyshev
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import Rows, Scalar

_MOST_GROWTH_BITS = 6000
_MOST_DEGREE = 2500
_TOO_WILD = (
    "the fitted series has coefficients too large to resolve its kernel. Either it fits no problem, so use "
    "fewer terms or better data; or h or H is beyond about 2000/length, as good as a Dirichlet end"
)


class ExactKernel:
    """f to within 2^log_tolerance / max(1, |f|), as a polynomial of low degree.

    `growth` is log₂ of the largest |f|: solving the equation can lose twice that many bits.
    """

    def __init__(self, ar: Arithmetic, series: CharacteristicSeries, log_tolerance: float) -> None:
        self.ar = ar
        self._log_tolerance, self.growth, self._bits = log_tolerance, 0.0, ar.bits
        # The terms of f's power series reach about exp(rate), and cancel.
        with ar.at(64 + 4 * len(series.unknowns)):
            rate = _largest_root(ar, _polynomials(ar, series)[0])
        swell = rate * math.log2(math.e)
        if swell > _MOST_GROWTH_BITS:
            raise DigitsNotReached(_TOO_WILD)
        while True:
            with ar.at(ar.bits + 3 * self.growth + swell + 4 * len(series.unknowns) + GUARD.exact_kernel):
                assumed = self.growth
                coefficients = self._economised(self._power_series(series, rate), len(series.unknowns))
            if self.growth <= assumed + GUARD.exact_kernel / 2:
                break
        self.degree = len(coefficients) - 1
        self._guard = 2.6 * self.degree + self.growth + GUARD.exact_kernel
        with ar.extra(self._guard):
            self._polynomial = chebyshev.as_polynomial(ar, coefficients, ar.polynomial([-ar.one, 1 / ar.pi]))

    def value(self, s: Scalar) -> Scalar:
        """f(s)."""
        with self.ar.extra(self._guard):
            return self.ar.plain(self._polynomial(self.ar.plain(s)))

    def moments(self, xs: Sequence[Scalar], count: int) -> Rows:
        """For each x, μ_j = ∫_0^2 f(xv) P_j(1 - v) dv for j < count."""
        with self.ar.extra(self._guard):
            return polynomial_moments(self.ar, self._polynomial, xs, count)

    def _power_series(self, series: CharacteristicSeries, rate: float) -> list[Scalar]:
        """The coefficients of f in s/2π."""
        ar = self.ar
        a, b = _polynomials(ar, series)
        log_small = self._log_tolerance - self.growth - GUARD.exact_kernel
        quotient: list[Scalar] = []
        found: list[Scalar] = []
        factor, quiet = 1 / (2 * ar.pi), 0
        while quiet < len(a) or len(found) < rate:
            k = len(found)
            source = b[k] - a[k] if k < len(a) else ar.zero
            quotient.append(ar.plain(source - ar.dot(a, quotient[: -len(a) - 1 : -1])))
            found.append(ar.plain(quotient[-1] * factor))
            factor /= k + 1
            quiet = quiet + 1 if ar.log2(found[-1]) < log_small else 0
        return found[: len(found) - quiet + 1]

    def _economised(self, powers: list[Scalar], unknowns: int) -> list[Scalar]:
        """The Chebyshev series of the same function, without its negligible tail."""
        ar, f = self.ar, self.ar.polynomial(powers)
        degree = 32 * math.ceil(min(len(powers), 1.25 * unknowns + 16) / 32)
        while True:
            values = [ar.plain(f(ar.plain((t + 1) / 2))) for t in chebyshev.points(ar, degree)]
            self.growth = max(self.growth, *map(ar.log2, values))
            log_small = self._log_tolerance - self.growth
            with ar.at(64 * math.ceil((self._bits + 2 * self.growth + GUARD.exact_kernel) / 64)):
                coefficients = chebyshev.interpolate(ar, values)
            if degree >= len(powers) or chebyshev.is_resolved(ar, coefficients, log_small):
                return coefficients[: chebyshev.significant(ar, coefficients, log_small)]
            degree *= 2
            if degree > _MOST_DEGREE:
                raise DigitsNotReached(_TOO_WILD)


def _polynomials(ar: Arithmetic, series: CharacteristicSeries) -> tuple[list[Scalar], list[Scalar]]:
    """The coefficients of A and B from the first power on, in the variable u/2π."""
    length, lead = 2 * ar.pi, constants(series.far_end) // 2
    terms = len(series.coefficients)
    factor = 2 / ar.pi * length ** (lead + 1)
    pair = []
    for parity in (0, 1):
        own = series.coefficients[parity::2]
        orders = range(parity, terms, 2)
        weights, found = [1] * len(own), [series.unknowns[parity] * length] if lead else []
        for k in range(max(terms, 1)):  # The weights are (-1)ᵏ (n + k)! / (k! (n - k)!).
            found.append(ar.plain(factor * ar.dot(own[k // 2 :], weights[k // 2 :])))
            weights = [-w * (n + k + 1) * (n - k) // (k + 1) for w, n in zip(weights, orders, strict=True)]
        pair.append(found)
    return pair[0], pair[1]


def _largest_root(ar: Arithmetic, a: Sequence[Scalar]) -> float:
    """A close bound on |κ| where κⁿ + a_0 κⁿ⁻¹ + a_1 κⁿ⁻² + ... = 0, by Graeffe's squaring."""
    squarings, coefficients = 4, [ar.one, *a]
    for _ in range(squarings):
        mirrored = [c * (-1) ** k for k, c in enumerate(coefficients)]
        coefficients = (ar.polynomial(coefficients) * ar.polynomial(mirrored)).coeffs()[::2]
    log_bound = max((ar.log2(c) / k for k, c in enumerate(coefficients) if k), default=-math.inf)
    return 2.0 ** min((1 + log_bound) / 2**squarings, 100)
