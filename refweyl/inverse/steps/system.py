"""Step 1: the linear system M·Δ + Δ⁰ = 0 at the sample points, on [0, π] and with the energy shifted."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from refweyl.expressions.evaluate import real_value, value
from refweyl.expressions.expression import PI, Expression
from refweyl.inverse.steps.characteristic import CharacteristicSeries, basis, constants, left_functional
from refweyl.model.data import WeylData
from refweyl.model.ends import End
from refweyl.numerics import memory
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Rows, Scalar
from refweyl.progress import track

Pair = tuple[Scalar, Scalar]

_COPIES_OF_A_SYSTEM = 7
"""Its Bessel terms and their slopes, and its rows as they are, as weighted and as factored."""


def stretch(data: WeylData) -> Expression:
    """s = length/π. On [0, π], z and q gain s², h and H gain s, and M and α lose s."""
    return (data.interval[1] - data.interval[0]) / PI


@dataclass(frozen=True)
class Condition:
    """of_values·(Δ, Δ⁰) + of_slopes·(dΔ/dλ, dΔ⁰/dλ) = 0 at z.

    `sigmas` are the standard uncertainties of the two numbers in `of_values`, and `sigma_z` that of z.
    `source` is the place of the sample in the data.
    """

    z: Scalar
    of_values: Pair
    of_slopes: Pair | None
    sigmas: Pair
    sigma_z: Scalar
    source: int


def conditions(ar: Arithmetic, data: WeylData, shift: Fraction) -> list[Condition]:
    """What the data say of the problem on [0, π] whose potential is lower by `shift`."""
    s = stretch(data)
    size, found = value(ar, s), []
    for source, sample in enumerate(data.samples):
        z, sigma_z = value(ar, sample.z * s**2 - shift), ar.number(sample.sigma_z) * size * size
        pair = (ar.one, ar.zero) if sample.weyl is None else (value(ar, sample.weyl / s), ar.one)
        found.append(
            Condition(z, pair, None, (ar.number(sample.sigma_weyl) / size, ar.zero), sigma_z, source)
        )
        if sample.alpha is not None:
            alpha, sigmas = value(ar, sample.alpha / s), (ar.zero, ar.number(sample.sigma_alpha) / size)
            found.append(Condition(z, (ar.zero, alpha), (ar.one, ar.zero), sigmas, sigma_z, source))
    return found


def known_left(ar: Arithmetic, data: WeylData) -> Scalar | None:
    """h on [0, π], where it is known."""
    return None if data.left is None else real_value(ar, data.left * stretch(data), "h")


class BesselTable:
    """The Bessel terms and their slopes at each z: the costly part of a system, whatever its values."""

    def __init__(self, ar: Arithmetic, zs: Sequence[Scalar], terms: int, far_end: End) -> None:
        self.terms, self.far_end = terms, far_end
        self.bases = [basis(ar, z, terms, far_end, slopes=True) for z in track(zs, "sample points")]


class SampleSystem:
    """Real equations rows·u = right, one for each real condition and two for each complex one.

    `owners` gives each row's condition. Dividing by `sizes` puts the Bessel terms of all rows on one scale.
    A known h removes the first unknown: `series` puts it back.
    """

    def __init__(
        self, ar: Arithmetic, facts: Sequence[Condition], points: BesselTable, left: Scalar | None
    ) -> None:
        self.ar, self.conditions, self.table, self.left = ar, facts, points, left
        self.far_end = points.far_end
        self.extra_columns = constants(self.far_end) - (left is not None)
        """The number of columns less the number of terms."""
        self.functional = left_functional(ar, points.terms + constants(self.far_end), self.far_end)
        self.rows: Rows = []
        self.right: list[Scalar] = []
        self.condition_of_row: list[int] = []
        self.row_scales: list[Scalar] = []
        for owner, (fact, (values, slopes)) in enumerate(zip(facts, points.bases, strict=True)):
            line = [entry * fact.of_values[k % 2] for k, entry in enumerate(values)]
            if fact.of_slopes:
                line = [
                    a + b * fact.of_slopes[k % 2] for k, (a, b) in enumerate(zip(line, slopes, strict=True))
                ]
            parts = (
                [[e.real for e in line], [e.imag for e in line]]
                if ar.is_complex(line[0] + line[1])
                else [line]
            )
            for part in parts:
                self._add(part[2:], -part[0] - part[1])
            self.condition_of_row += [owner] * len(parts)
            self.row_scales += [self._size(fact)] * len(parts)

    def _add(self, row: list[Scalar], right: Scalar) -> None:
        if self.left is not None:
            share = row[0] / self.functional[0]
            row = [entry - share * weight for entry, weight in zip(row[1:], self.functional[1:], strict=True)]
            right -= share * self.left
        self.rows.append(row)
        self.right.append(right)

    def _size(self, fact: Condition) -> Scalar:
        ar = self.ar
        rho = ar.call("sqrt", 1 + abs(fact.z))
        even, odd = (
            abs(a) + abs(b) / rho for a, b in zip(fact.of_values, fact.of_slopes or (0, 0), strict=True)
        )
        growth = ar.call("cosh", ar.pi * ar.root(fact.z).imag)
        return ar.plain(ar.call("sqrt", even * even + (odd / rho) * (odd / rho)) * growth)

    def scaled(self, divisors: Sequence[Scalar]) -> tuple[Rows, list[Scalar]]:
        """The rows and the right side, each row divided by its divisor."""
        weights = [self.ar.plain(1 / divisor) for divisor in divisors]
        rows = [[entry * weight for entry in row] for row, weight in zip(self.rows, weights, strict=True)]
        return rows, [self.ar.plain(b * weight) for b, weight in zip(self.right, weights, strict=True)]

    def unknowns(self, solution: Sequence[Scalar], *, change: bool = False) -> list[Scalar]:
        """All the unknowns from a solution, or their change from a `change` in the solution."""
        if self.left is None:
            return list(solution)
        rest = (0 if change else self.left) - self.ar.dot(self.functional[1:], solution)
        return [self.ar.plain(rest / self.functional[0]), *solution]

    def series(self, solution: Sequence[Scalar]) -> CharacteristicSeries:
        """The characteristic functions of a solution."""
        return CharacteristicSeries(self.unknowns(solution), self.far_end)

    def uncertainties(self, series: CharacteristicSeries) -> list[Scalar]:
        """How far the data's uncertainty moves each row's residual, near the problem of `series`."""
        ar, found = self.ar, []
        for fact, bases in zip(self.conditions, self.table.bases, strict=True):
            values, slopes = (series.combine(ar, row) for row in bases)
            rate = abs(ar.dot(fact.of_values, slopes))
            if ar.size(fact.of_values[0]) > 1:  # Near a pole the fit's own Δ is all truncation; Δ⁰/M is not.
                values = values[1] / fact.of_values[0], values[1]
            if fact.of_slopes:  # A second derivative is about π/ρ times the first.
                rate += abs(ar.dot(fact.of_slopes, slopes)) * ar.pi / ar.call("sqrt", 1 + abs(fact.z))
            found.append(ar.plain(rate * fact.sigma_z + ar.dot(fact.sigmas, [abs(v) for v in values])))
        return [found[owner] for owner in self.condition_of_row]


def build(ar: Arithmetic, data: WeylData, terms: int, shift: Fraction = Fraction(0)) -> SampleSystem:
    """The system of the data."""
    numbers = _COPIES_OF_A_SYSTEM * terms * (len(data) + terms)
    memory.expect(ar, numbers, f"a fit of {len(data)} samples", "fewer samples or terms need less")
    facts = conditions(ar, data, shift)
    return SampleSystem(
        ar, facts, BesselTable(ar, [f.z for f in facts], terms, data.far_end), known_left(ar, data)
    )


def most_terms(ar: Arithmetic, data: WeylData) -> int:
    """The `terms` at which the system is square."""
    rows = sum(1 + ar.is_complex(fact.z + fact.of_values[0]) for fact in conditions(ar, data, Fraction(0)))
    return rows - constants(data.far_end) + (data.left is not None)
