"""Steps 3 and 4: the eigenvalues and norming constants of a fit, their flip, and their shift."""

from collections.abc import Callable
from dataclasses import dataclass

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, exact
from refweyl.expressions.evaluate import real_value
from refweyl.inverse.steps import shift, spectrum
from refweyl.limits import MAX_SUMMED_EIGENVALUES, require_count
from refweyl.model.result import Fit
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.numbers import Scalar
from refweyl.numerics.precision import Measured, reach
from refweyl.steps.fitted import series_of


@dataclass(frozen=True)
class SpectralData:
    """λ_n and α_n from n = 0 on [0, π], and ω = h + H + ½∫q.

    The steps return it with an `Estimate` for each number. As their input, its numbers are taken as exact.
    """

    eigenvalues: tuple[Exact, ...]
    norming_constants: tuple[Exact, ...]
    omega: Exact

    def __repr__(self) -> str:
        return f"<SpectralData: {len(self.eigenvalues)} eigenvalues with their norming constants>"


def zeros(fit: Fit, count: int, *, digits: int = 30, backend: str | None = None) -> tuple[Estimate, ...]:
    """Step 3: the first `count` zeros of the fitted Δ. `DigitsNotReached` says if some are not real.

    >>> print(*zeros(Fit(0, 0, (0,)), 3, digits=15))
    0 1.00000000000000 4.00000000000000
    """
    count = require_count("count", count, 1, MAX_SUMMED_EIGENVALUES)

    def compute(ar: Arithmetic) -> list[Measured]:
        return [Measured(lam, ar.one) for lam in spectrum.zeros(ar, series_of(ar, fit), count)]

    return reach(compute, digits, backend, "the zeros")


def spectral_data(
    fit: Fit, count: int, *, flipped: bool = False, digits: int = 30, backend: str | None = None
) -> SpectralData:
    """Step 3: the first `count` zeros of Δ, with α = -Δ'/Δ⁰; `flipped` gives α = -Δ'·Δ⁰, that of q(π - x).

    >>> print(*spectral_data(Fit(0, 0, (0,)), 2, digits=15).norming_constants)
    3.14159265358979 1.57079632679490
    """
    count = require_count("count", count, 1, MAX_SUMMED_EIGENVALUES)
    return _settled(
        lambda ar: spectrum.spectrum(ar, series_of(ar, fit), count, flipped=flipped), digits, backend
    )


def shift_to_zero(data: SpectralData, *, digits: int = 30, backend: str | None = None) -> SpectralData:
    """Step 4, the data of q - λ_0: each eigenvalue loses λ_0, ω loses πλ_0/2, and the α_n stay.

    >>> print(*shift_to_zero(SpectralData((2, 3), ("pi", "pi/2"), "pi"), digits=15).eigenvalues)
    0 1.00000000000000
    """
    return _settled(lambda ar: shift.to_zero(ar, spectrum_of(ar, data)), digits, backend)


def spectrum_of(ar: Arithmetic, data: SpectralData) -> spectrum.NormedSpectrum:
    """Spectral data in the arithmetic."""

    def real(number: Exact) -> Scalar:
        return ar.plain(real_value(ar, exact(number), "spectral data"))

    lams = [real(lam) for lam in data.eigenvalues]
    alphas = [real(alpha) for alpha in data.norming_constants]
    omega = real(data.omega)
    if not lams or len(lams) != len(alphas) or any(map(ar.is_zero, alphas)):
        raise BadInput("spectral data need at least one eigenvalue, and a non-zero norming constant for each")
    return spectrum.NormedSpectrum(lams, alphas, omega)


def _settled(
    find: Callable[[Arithmetic], spectrum.NormedSpectrum], digits: int, backend: str | None
) -> SpectralData:
    """Spectral data to `digits`: relative for each α, and absolute for a λ or an ω below 1."""

    def compute(ar: Arithmetic) -> list[Measured]:
        found = find(ar)
        alphas = [Measured(alpha, ar.zero) for alpha in found.norming_constants]
        return [Measured(number, ar.one) for number in (found.omega, *found.eigenvalues)] + alphas

    omega, *rest = reach(compute, digits, backend, "the spectral data")
    return SpectralData(tuple(rest[: len(rest) // 2]), tuple(rest[len(rest) // 2 :]), omega)
