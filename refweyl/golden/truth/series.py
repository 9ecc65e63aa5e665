"""Bessel functions, and the stages that sum a finite Neumann series."""

from refweyl.golden.truth.common import Truth, Truths, columns, numbers, total
from refweyl.inverse.steps import spectrum
from refweyl.inverse.steps.characteristic import CharacteristicSeries
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.bessel import bessel_terms, reduced_bessel
from refweyl.numerics.numbers import Scalar

_UNDERFLOW = -930
"""The binary exponent of the least sensitivity: float64 holds few digits of what is much smaller."""
_ROOT_FINDER = 4
"""A root finder may stop 2e-12 short in ρ, as SciPy's do by default."""


def bessel(ar: Arithmetic, z: list[complex], orders: int) -> Truths:
    """|j_n| + |z j_n'| is at most (n+1)|j_n| + |z j_{n+1}|. At z = 0 the accuracy is absolute."""
    values, sensitivities = [], []
    for point in numbers(ar, z):
        _, reduced = reduced_bessel(ar, point * point, orders + 1)
        j = [ar.plain(point**n * one) if n else one for n, one in enumerate(reduced)]
        least = ar.dyadic(1, 0 if point == 0 else _UNDERFLOW)
        values.append(j[:orders])
        sensitivities.append([(n + 1) * abs(j[n]) + abs(point * j[n + 1]) + least for n in range(orders)])
    return {"j": Truth(values, sensitivities)}


def envelope(ar: Arithmetic, lam: Scalar, x: Scalar) -> tuple[Scalar, Scalar, Scalar]:
    """|ρ|, and the sensitivities of an even and an odd term of a series.

    cosh(Im ρx) bounds cos ρx and each j_n(ρx), and a relative change in ρ moves them 1 + |ρx| times as much.
    Dividing by ρ, as in sin(ρx)/ρ, takes that factor off again and leaves x.
    """
    rho = ar.root(lam)
    bound = ar.call("cosh", rho.imag * x)
    return ar.size(rho), ar.plain(bound * (1 + abs(rho) * x)), ar.plain(bound * x)


def series(ar: Arithmetic, beta: list[float], x: float, lam: list[complex]) -> Truths:
    """φ and S."""
    weights, place, rows = numbers(ar, beta), ar.number(x), []
    for point in numbers(ar, lam):
        (terms,) = bessel_terms(ar, point, place, len(weights))
        phi, sine = (terms[k] + ar.dot(terms[k + 2 :: 2], weights[k::2]) for k in (0, 1))
        _, even, odd = envelope(ar, point, place)
        sizes = [1 + 2 * total(ar, weights[parity::2]) for parity in (0, 1)]
        rows.append([Truth(phi, even * sizes[0]), Truth(sine, odd * sizes[1])])
    return columns(("phi", "S"), rows)


class Functions:
    """Δ, Δ⁰ and dΔ/dλ for given ω, ω₂ and h_n."""

    def __init__(self, ar: Arithmetic, omega: float, omega2: float, h_n: list[float]) -> None:
        unknowns = numbers(ar, [omega, omega2, *h_n])
        self.ar, self.series = ar, CharacteristicSeries(unknowns)
        self._even, self._odd = (abs(unknowns[k]) + 2 * total(ar, unknowns[k + 2 :: 2]) for k in (0, 1))

    def at(self, lam: Scalar) -> list[Truth]:
        """The three functions at λ."""
        rho, even, odd = envelope(self.ar, lam, self.ar.pi)
        doubts = even * (1 + rho + self._even), even + odd * self._odd, self.ar.pi * (even + odd * self._even)
        values = self.series.at(self.ar, lam, slopes=True)[:3]
        return [Truth(self.ar.plain(value), doubt) for value, doubt in zip(values, doubts, strict=True)]

    def zeros(self, count: int) -> list[Truth]:
        """A zero moves by the change in Δ over |Δ'|."""
        found = []
        for lam in spectrum.zeros(self.ar, self.series, count):
            delta, _, slope = self.at(lam)
            slack = _ROOT_FINDER * (1 + abs(self.ar.root(lam)))
            found.append(Truth(lam, delta.sensitivities / abs(slope.values) + slack))
        return found

    def norming(self, lam: Scalar, flipped: bool = False) -> Truth:
        """-Δ'/Δ⁰, or -Δ'Δ⁰. Their relative sensitivities add."""
        _, delta0, slope = self.at(lam)
        alpha = spectrum.norming_constant(self.ar, self.series, lam, flipped=flipped)
        return Truth(alpha, abs(alpha) * sum(one.sensitivities / abs(one.values) for one in (delta0, slope)))


def characteristic(
    ar: Arithmetic, omega: float, omega2: float, h_n: list[float], lam: list[complex]
) -> Truths:
    """Δ, Δ⁰ and dΔ/dλ."""
    return columns(("delta", "delta0", "ddelta"), map(Functions(ar, omega, omega2, h_n).at, numbers(ar, lam)))


def zeros(ar: Arithmetic, omega: float, h_n: list[float], eigenvalues: int) -> Truths:
    """The lowest zeros of Δ."""
    return columns(["lam"], ([zero] for zero in Functions(ar, omega, 0, h_n).zeros(eigenvalues)))


def norming_constants(
    ar: Arithmetic, omega: float, omega2: float, h_n: list[float], lam: list[float]
) -> Truths:
    """α at each λ."""
    functions = Functions(ar, omega, omega2, h_n)
    return columns(["alpha"], ([functions.norming(point)] for point in numbers(ar, lam)))


def flip(ar: Arithmetic, omega: float, omega2: float, h_n: list[float], lam: list[float]) -> Truths:
    """α of the mirrored problem at each λ."""
    functions = Functions(ar, omega, omega2, h_n)
    return columns(["alpha"], ([functions.norming(point, flipped=True)] for point in numbers(ar, lam)))


def spectral_data(ar: Arithmetic, omega: float, omega2: float, h_n: list[float], eigenvalues: int) -> Truths:
    """α also inherits the sensitivity of its λ."""
    functions, step, rows = Functions(ar, omega, omega2, h_n), ar.dyadic(1, -100), []
    for zero in functions.zeros(eigenvalues):
        alpha, beside = (functions.norming(ar.plain(zero.values + nudge)) for nudge in (0, step))
        inherited = abs(beside.values - alpha.values) / step * zero.sensitivities
        rows.append([zero, Truth(alpha.values, alpha.sensitivities + inherited)])
    return columns(("lam", "alpha"), rows)
