"""The characteristic functions Δ and Δ⁰ as finite Bessel series, on which steps 1 and 3 rest.

With λ = ρ², M = -Δ⁰/Δ, and j_n the spherical Bessel functions:

    Δ(λ)  = -ρ sin ρπ + ω cos ρπ + 2 Σ (-1)ⁿ h_2n j_2n(ρπ)
    Δ⁰(λ) = cos ρπ + ω₂ sin ρπ/ρ + (2/ρ) Σ (-1)ⁿ h_{2n+1} j_{2n+1}(ρπ)

With a Dirichlet condition at π they are φ(ρ, π) and S(ρ, π):

    Δ(λ)  = cos ρπ + 2 Σ (-1)ⁿ β_2n(π) j_2n(ρπ)
    Δ⁰(λ) = sin ρπ/ρ + (2/ρ) Σ (-1)ⁿ β_{2n+1}(π) j_{2n+1}(ρπ)

Both pairs are linear in their unknowns, (ω, ω₂, h_0, h_1, ...) or (β_0, β_1, ...). The unknowns in even
places belong to Δ, and those in odd places to Δ⁰.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from refweyl.model.ends import DIRICHLET, UNKNOWN, End
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.bessel import bessel_terms
from refweyl.numerics.numbers import Rows, Scalar


def constants(far_end: End) -> int:
    """How many unknowns come before the coefficients of the Bessel functions: ω and ω₂, or none."""
    return 0 if far_end == DIRICHLET else 2


def basis(ar: Arithmetic, lam: Scalar, terms: int, far_end: End, *, slopes: bool = False) -> Rows:
    """A row of the terms at λ, and with `slopes` a second row of their derivatives in λ.

    A row holds the first term of Δ, the first term of Δ⁰, and then what each unknown multiplies.
    """
    bessel = bessel_terms(ar, lam, ar.pi, terms, slopes=slopes)  # cos ρπ, sin ρπ/ρ, then the Bessel terms.
    if far_end == DIRICHLET:
        return bessel
    cosine, sine_over_rho = bessel[0][:2]
    values = [-lam * sine_over_rho, cosine, *bessel[0]]
    if not slopes:
        return [values]
    d_cosine, d_sine_over_rho = bessel[1][:2]
    return [values, [-sine_over_rho - lam * d_sine_over_rho, d_cosine, *bessel[1]]]


@dataclass(frozen=True)
class CharacteristicSeries:
    """The two characteristic functions with their unknowns set."""

    unknowns: Sequence[Scalar]
    far_end: End = UNKNOWN

    @property
    def omega(self) -> Scalar:
        """ω = h + H + ½∫q. Only a Robin end has it."""
        return self.unknowns[0]

    @property
    def omega2(self) -> Scalar:
        """ω₂ = H + ½∫q. Only a Robin end has it."""
        return self.unknowns[1]

    @property
    def coefficients(self) -> Sequence[Scalar]:
        """h_n, or β_n(π) at a Dirichlet end."""
        return self.unknowns[constants(self.far_end) :]

    def combine(self, ar: Arithmetic, row: Sequence[Scalar]) -> tuple[Scalar, Scalar]:
        """(Δ, Δ⁰), or their derivatives, from a row that `basis` gave."""
        delta = row[0] + ar.dot(row[2::2], self.unknowns[0::2])
        delta0 = row[1] + ar.dot(row[3::2], self.unknowns[1::2])
        return ar.plain(delta), ar.plain(delta0)

    def at(self, ar: Arithmetic, lam: Scalar, *, slopes: bool = False) -> tuple[Scalar, ...]:
        """(Δ, Δ⁰) at λ, and with `slopes` (Δ, Δ⁰, dΔ/dλ, dΔ⁰/dλ)."""
        rows = basis(ar, lam, len(self.coefficients), self.far_end, slopes=slopes)
        return tuple(value for row in rows for value in self.combine(ar, row))
