"""Δ and Δ⁰ on [0, π] as finite Bessel series, which are linear in their unknowns.

With a Robin right end the unknowns are (ω, ω₂, h_0, h_1, ...), and with a Dirichlet one (β_0, β_1, ...)
at π. Either way those in even places belong to Δ, and those in odd places to Δ⁰.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from refweyl.model.ends import DIRICHLET, UNKNOWN, End
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.bessel import bessel_terms
from refweyl.numerics.numbers import Scalar


def constants(far_end: End) -> int:
    """How many unknowns come before the coefficients of the Bessel functions."""
    return 0 if far_end == DIRICHLET else 2


def basis(
    ar: Arithmetic, lam: Scalar, terms: int, far_end: End, *, slopes: bool = False
) -> list[list[Scalar]]:
    """Δ and Δ⁰ of the zero problem, then what each unknown multiplies; with `slopes`, also their d/dλ."""
    lists = bessel_terms(ar, lam, ar.pi, terms, slopes=slopes)
    if far_end == DIRICHLET:
        return lists
    values = [-lam * lists[0][1], lists[0][0], *lists[0]]
    return [values, *([-lists[0][1] - lam * s[1], s[0], *s] for s in lists[1:])]


@dataclass(frozen=True)
class CharacteristicSeries:
    """The two characteristic functions with their unknowns set."""

    unknowns: Sequence[Scalar]
    far_end: End = UNKNOWN

    @property
    def coefficients(self) -> Sequence[Scalar]:
        """h_n, or β_n(π) at a Dirichlet end."""
        return self.unknowns[constants(self.far_end) :]

    def combine(self, ar: Arithmetic, row: Sequence[Scalar]) -> tuple[Scalar, Scalar]:
        """(Δ, Δ⁰), or their derivatives, from a list that `basis` gave."""
        even, odd = (ar.plain(row[k] + ar.dot(row[k + 2 :: 2], self.unknowns[k::2])) for k in (0, 1))
        return even, odd

    def at(self, ar: Arithmetic, lam: Scalar, *, slopes: bool = False) -> tuple[Scalar, ...]:
        """(Δ, Δ⁰) at λ, and with `slopes` (Δ, Δ⁰, dΔ/dλ, dΔ⁰/dλ)."""
        rows = basis(ar, lam, len(self.coefficients), self.far_end, slopes=slopes)
        return tuple(value for row in rows for value in self.combine(ar, row))

    def left_constant(self, ar: Arithmetic) -> Scalar:
        """h."""
        return ar.dot(left_functional(ar, len(self.unknowns), self.far_end), self.unknowns)


def left_functional(ar: Arithmetic, unknowns: int, far_end: End) -> list[Scalar]:
    """The weights that give h from the unknowns: ω - ω₂, or 2K(π, -π) = (2/π) Σ (-1)ⁿ β_n."""
    if far_end == DIRICHLET:
        return [ar.plain((-1) ** n * 2 / ar.pi) for n in range(unknowns)]
    return [ar.one, -ar.one, *[ar.zero] * (unknowns - 2)]
