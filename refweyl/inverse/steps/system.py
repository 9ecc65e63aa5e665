"""Step 1: the overdetermined linear system for ω, ω₂ and the h_n, and its least-squares solution.

Each sample gives one condition, which is linear in the unknowns of `characteristic`:

    M(z)·Δ(z) + Δ⁰(z) = 0      at a value of M,
    Δ(z) = 0                   at a pole of M, which is an eigenvalue.

An eigenvalue may bring a second condition. Its eigenfunction y is φ at a pole of M, and S at a zero:

                              at a pole              at a zero
    α = ∫y²                   α·Δ⁰ + dΔ/dλ = 0       α·Δ - dΔ⁰/dλ = 0
    κ = y'(π), y(π) = 0       κ·Δ⁰ + 1 = 0           κ·Δ - 1 = 0

The first line says that M = -Δ⁰/Δ has the residue 1/α at a pole, and the derivative -α at a zero.
The second is the Wronskian φS' - φ'S = 1 at π, where Δ = φ and Δ⁰ = S.

The paper solves for ξ_n = h_n √(2π/(2n + 1)), which only scales the columns.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from refweyl.expressions.evaluate import real_value, value
from refweyl.expressions.expression import PI, Expression
from refweyl.inverse.steps.characteristic import CharacteristicSeries, basis, constants
from refweyl.inverse.steps.left_constant import left_functional
from refweyl.model.data import Sample, WeylData
from refweyl.model.ends import UNKNOWN, End, Robin
from refweyl.numerics import memory
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.least_squares import NestedLeastSquares
from refweyl.numerics.numbers import Rows, Scalar
from refweyl.progress import track

Pair: TypeAlias = tuple[Scalar, Scalar]

_COPIES_OF_A_SYSTEM = 7
"""Its Bessel terms and their slopes, and its rows as they are, as weighted and as factored."""


@dataclass(frozen=True)
class Condition:
    """of_values·(Δ, Δ⁰) + of_slopes·(dΔ/dλ, dΔ⁰/dλ) + constant = 0 at z.

    `sigmas` are the standard uncertainties of the two numbers in `of_values`, and `sigma_z` that of z.
    `source` is the index of the sample in the data.
    """

    z: Scalar
    of_values: Pair
    of_slopes: Pair | None
    sigmas: Pair
    sigma_z: Scalar
    source: int
    constant: Scalar | None = None

    @property
    def is_of_eigenfunction(self) -> bool:
        """Whether it is the second condition at its point: that of a norming constant or of a slope."""
        return self.of_slopes is not None or self.constant is not None


class Equation(NamedTuple):
    """row·unknowns = right. It is complex where its condition is."""

    row: list[Scalar]
    right: Scalar


def stretch(data: WeylData) -> Expression:
    """s = length/π. On [0, π], z and q are s² times larger, h and H s times, and M and α s times smaller."""
    a, b = data.interval
    return (b - a) / PI


def conditions(ar: Arithmetic, data: WeylData, shift: Fraction | Expression) -> list[Condition]:
    """What the data say of the problem on [0, π] whose potential is lower by `shift`."""
    exact_s = stretch(data)
    s, s_squared = value(ar, exact_s), exact_s**2
    found = []
    for source, sample in enumerate(data.samples):
        z = value(ar, sample.z * s_squared - shift)
        sigma_z = ar.number(sample.sigma_z) * s * s
        weyl = None if sample.weyl is None else value(ar, sample.weyl / exact_s)
        sigmas: Pair = (ar.number(sample.sigma_weyl) / s, ar.zero)
        found.append(Condition(z, _factors(ar, weyl), None, sigmas, sigma_z, source))
        found += _of_eigenfunction(ar, sample, exact_s, found[-1])
    return found


def _of_eigenfunction(
    ar: Arithmetic, sample: Sample, exact_s: Expression, first: Condition
) -> list[Condition]:
    """The conditions of a norming constant and of a slope, at the point of the condition `first`.

    On [0, π], α is s times smaller at a pole and s³ times at a zero. A slope is s times larger at a pole.
    """
    is_pole, s = sample.weyl is None, value(ar, exact_s)

    def with_factor(datum: Expression, sigma: Scalar) -> Condition:
        """The datum multiplies Δ⁰ at a pole, and Δ at a zero."""
        factor = value(ar, datum)
        if is_pole:
            return replace(first, of_values=(ar.zero, factor), sigmas=(ar.zero, sigma))
        return replace(first, of_values=(factor, ar.zero), sigmas=(sigma, ar.zero))

    found = []
    if sample.alpha is not None:
        power, of_slopes = (1, (ar.one, ar.zero)) if is_pole else (3, (ar.zero, -ar.one))
        condition = with_factor(sample.alpha / exact_s**power, ar.number(sample.sigma_alpha) / s**power)
        found.append(replace(condition, of_slopes=of_slopes))
    if sample.slope is not None:
        power, constant = (1, ar.one) if is_pole else (0, -ar.one)
        condition = with_factor(sample.slope * exact_s**power, ar.number(sample.sigma_slope) * s**power)
        found.append(replace(condition, constant=constant))
    return found


def _factors(ar: Arithmetic, weyl: Scalar | None) -> Pair:
    """What Δ and Δ⁰ are multiplied by: (M, 1), or (1, 0) at a pole."""
    return (ar.one, ar.zero) if weyl is None else (weyl, ar.one)


def known_left(ar: Arithmetic, data: WeylData) -> Scalar | None:
    """h on [0, π], where it is known."""
    end = data.near_end
    return real_value(ar, end.constant * stretch(data), "h") if isinstance(end, Robin) else None


def most_terms(ar: Arithmetic, data: WeylData) -> int:
    """The `terms` at which the system is square."""
    given = conditions(ar, data, Fraction(0))
    rows = sum(2 if ar.is_complex(one.z + one.of_values[0]) else 1 for one in given)
    return rows - constants(data.far_end) + isinstance(data.near_end, Robin)


class BesselTable:
    """The rows of `basis` at each z, with slopes: the costly part of a system, whatever the values of M."""

    def __init__(self, ar: Arithmetic, zs: Sequence[Scalar], terms: int, far_end: End) -> None:
        self.terms, self.far_end = terms, far_end
        self.bases = [basis(ar, z, terms, far_end, slopes=True) for z in track(zs, "sample points")]


class SampleSystem:
    """The real equations rows·u = right: one for each real condition, and two for each complex one.

    A known h, given as `left`, eliminates the first unknown. `unknowns` and `series` put it back.
    """

    def __init__(
        self, ar: Arithmetic, conditions: Sequence[Condition], table: BesselTable, left: Scalar | None
    ) -> None:
        self.ar, self.conditions, self.table, self.left = ar, conditions, table, left
        self.far_end = table.far_end
        self.extra_columns = constants(self.far_end) - (left is not None)
        """The number of columns less the number of terms."""
        self.functional = left_functional(ar, table.terms + constants(self.far_end), self.far_end)
        """The weights that give h from all the unknowns."""
        self.rows: list[list[Scalar]] = []
        self.right: list[Scalar] = []
        self.condition_of_row: list[int] = []
        self.row_scales: list[Scalar] = []
        """About the size of each row's Bessel terms. Divided by these, all rows are on one scale."""
        for index, (condition, bases) in enumerate(zip(conditions, table.bases, strict=True)):
            scale = _row_scale(ar, condition)
            for terms in _real_parts(ar, _terms(condition, bases)):
                row, right = self._without_h(_equation(terms))
                self.rows.append(row)
                self.right.append(right)
                self.condition_of_row.append(index)
                self.row_scales.append(scale)

    def _without_h(self, equation: Equation) -> Equation:
        """The equation less the multiple of functional·unknowns = h that clears its first entry."""
        if self.left is None:
            return equation
        multiple = equation.row[0] / self.functional[0]
        pairs = zip(equation.row[1:], self.functional[1:], strict=True)
        return Equation([entry - multiple * w for entry, w in pairs], equation.right - multiple * self.left)

    def scaled(self, divisors: Sequence[Scalar]) -> tuple[list[list[Scalar]], list[Scalar]]:
        """The rows and the right side, each row divided by its divisor."""
        weights = [self.ar.plain(1 / divisor) for divisor in divisors]
        rows = [[entry * weight for entry in row] for row, weight in zip(self.rows, weights, strict=True)]
        return rows, [self.ar.plain(b * weight) for b, weight in zip(self.right, weights, strict=True)]

    def least_squares(self, divisors: Sequence[Scalar]) -> NestedLeastSquares:
        """The solutions with any number of leading columns, after each row is divided by its divisor."""
        return NestedLeastSquares(self.ar, *self.scaled(divisors))

    def unknowns(self, solution: Sequence[Scalar], *, change: bool = False) -> list[Scalar]:
        """All the unknowns from a solution, or their change from a `change` in the solution."""
        if self.left is None:
            return list(solution)
        h = self.ar.zero if change else self.left
        first = (h - self.ar.dot(self.functional[1:], solution)) / self.functional[0]
        return [self.ar.plain(first), *solution]

    def series(self, solution: Sequence[Scalar]) -> CharacteristicSeries:
        """The characteristic functions of a solution."""
        return CharacteristicSeries(self.unknowns(solution), self.far_end)

    def uncertainties(self, series: CharacteristicSeries) -> list[Scalar]:
        """How far the data's uncertainty moves each row's residual, near the problem of `series`."""
        pairs = zip(self.conditions, self.table.bases, strict=True)
        found = [_uncertainty(self.ar, condition, bases, series) for condition, bases in pairs]
        return [found[index] for index in self.condition_of_row]


def build(ar: Arithmetic, data: WeylData, terms: int, shift: Fraction = Fraction(0)) -> SampleSystem:
    """The system of the data, for the problem on [0, π] whose potential is lower by `shift`."""
    numbers = _COPIES_OF_A_SYSTEM * terms * (len(data) + terms)
    memory.expect(ar, numbers, f"a fit of {len(data)} samples", "fewer samples or terms need less")
    given = conditions(ar, data, shift)
    table = BesselTable(ar, [condition.z for condition in given], terms, data.far_end)
    return SampleSystem(ar, given, table, known_left(ar, data))


def equation_at(ar: Arithmetic, z: Scalar, weyl: Scalar | None, terms: int) -> Equation:
    """One equation in the paper's setting, for an exact value of M, before a complex one is split into two
    real rows.
    """
    return _equation(_terms(_exact_condition(ar, z, weyl, 0), basis(ar, z, terms, UNKNOWN)))


def complex_equation(
    ar: Arithmetic, condition: Condition, terms: int, far_end: End
) -> tuple[Equation, Scalar]:
    """The equation of a value of M in complex unknowns, and about the size of its Bessel terms."""
    return _equation(_terms(condition, basis(ar, condition.z, terms, far_end))), _row_scale(ar, condition)


def _exact_condition(ar: Arithmetic, z: Scalar, weyl: Scalar | None, source: int) -> Condition:
    return Condition(z, _factors(ar, weyl), None, (ar.zero, ar.zero), ar.zero, source)


def _terms(condition: Condition, bases: Rows) -> list[Scalar]:
    """The terms of a condition's left side, in the order of `basis`."""
    terms = [entry * condition.of_values[k % 2] for k, entry in enumerate(bases[0])]
    if condition.constant is not None:
        terms[0] += condition.constant
    if not condition.of_slopes:
        return terms
    return [terms[k] + slope * condition.of_slopes[k % 2] for k, slope in enumerate(bases[1])]


def _equation(terms: list[Scalar]) -> Equation:
    """The first two terms multiply no unknown, so they go to the right side."""
    return Equation(terms[2:], -terms[0] - terms[1])


def _real_parts(ar: Arithmetic, terms: list[Scalar]) -> list[list[Scalar]]:
    """The unknowns are real, so the real and imaginary parts of a condition each hold."""
    if ar.is_complex(terms[0] + terms[1]):
        return [[term.real for term in terms], [term.imag for term in terms]]
    return [terms]


def _row_scale(ar: Arithmetic, condition: Condition) -> Scalar:
    """√(a² + b²/ρ²)·cosh(π Im √z) for the condition aΔ + bΔ⁰ = 0, with ρ = √(1 + |z|).

    The cosh bounds each j_n(π√z). The terms of Δ⁰ are divided by ρ, and so in effect is a derivative in λ.
    """
    rho = ar.call("sqrt", 1 + abs(condition.z))
    of_slopes = condition.of_slopes or (ar.zero, ar.zero)
    a = abs(condition.of_values[0]) + abs(of_slopes[0]) / rho
    b = abs(condition.of_values[1]) + abs(of_slopes[1]) / rho
    growth = ar.call("cosh", ar.pi * ar.root(condition.z).imag)
    return ar.plain(ar.call("sqrt", a * a + (b / rho) * (b / rho)) * growth)


def _uncertainty(ar: Arithmetic, condition: Condition, bases: Rows, series: CharacteristicSeries) -> Scalar:
    """|d(aΔ + bΔ⁰)/dλ|·σ_z + |Δ|·σ_a + |Δ⁰|·σ_b, for the condition aΔ + bΔ⁰ = 0."""
    delta, delta0 = series.combine(ar, bases[0])
    slopes = series.combine(ar, bases[1])
    if ar.size(condition.of_values[0]) > 1 and not condition.is_of_eigenfunction:
        # Near a pole of M the fitted Δ is mostly truncation error. |Δ⁰/M| is the true |Δ|.
        delta = delta0 / condition.of_values[0]
    rate = abs(ar.dot(condition.of_values, slopes))
    if condition.of_slopes:
        # A second derivative in λ is about π/ρ times the first.
        rho = ar.call("sqrt", 1 + abs(condition.z))
        rate += abs(ar.dot(condition.of_slopes, slopes)) * ar.pi / rho
    return ar.plain(rate * condition.sigma_z + ar.dot(condition.sigmas, [abs(delta), abs(delta0)]))
