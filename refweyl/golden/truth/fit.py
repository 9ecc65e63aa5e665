"""Step 1: the system for ω, ω₂ and h_n, and its least-squares solution."""

import cmath
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, TypedDict

from refweyl.errors import DigitsNotReached
from refweyl.expressions.convert import exact
from refweyl.golden.stages import ROUNDING
from refweyl.golden.truth.common import (
    Truth,
    Truths,
    frobenius_norm,
    largest,
    norm,
    numbers,
    system_outputs,
)
from refweyl.golden.truth.series import term_sensitivities
from refweyl.inverse.steps.system import SampleSystem, build, equation_at
from refweyl.model.data import Sample, WeylData
from refweyl.numerics.arithmetic import Arithmetic, transposed
from refweyl.numerics.least_squares import NestedLeastSquares
from refweyl.numerics.numbers import Rows, Scalar


class NoiseSource(TypedDict):
    """What a case stores if its residual is noise that averages out."""

    share: str


class Solution(NamedTuple):
    """The x that minimises ‖Ax - b‖, with what its sensitivity depends on."""

    x: Sequence[Scalar]
    residual: Scalar
    """‖Ax - b‖."""
    pseudoinverse: Rows
    """A⁺, for which x = A⁺b."""


def solve(ar: Arithmetic, matrix: Rows, right: Sequence[Scalar]) -> Solution:
    """Least squares, at twice the precision. Raises `DigitsNotReached` if A is singular even then."""
    count = len(matrix[0])
    with ar.extra(ar.bits):
        factored = NestedLeastSquares(ar, matrix, right)
        if factored.rank < count:
            raise DigitsNotReached(f"the system has {count} unknowns, but the rank {factored.rank}")
        # With A = QR, A⁺ = R⁻¹Qᵀ and Q = AR⁻¹.
        unit_vectors = [[ar.one if i == j else ar.zero for i in range(count)] for j in range(count)]
        r_inverse = transposed([factored.combine(vector) for vector in unit_vectors])
        q = ar.product(matrix, r_inverse)
        pseudoinverse = ar.product(r_inverse, transposed(q))
        return Solution(factored.solution(count), factored.residual(count), pseudoinverse)


def _weyl_value(ar: Arithmetic, weyl: complex) -> Scalar | None:
    """M, or None at a pole."""
    return None if cmath.isinf(weyl) else numbers(ar, [weyl])[0]


def _equation_sensitivity(ar: Arithmetic, z: Scalar, weyl: Scalar | None) -> Scalar:
    """That of the whole equation M·Δ + Δ⁰ = 0, or Δ = 0 at a pole, in the Euclidean norm."""
    rho, even, odd = term_sensitivities(ar, z, ar.pi)
    of_delta, of_delta0 = even * (2 + rho), even + 2 * odd
    return of_delta if weyl is None else abs(weyl) * of_delta + of_delta0


def system(ar: Arithmetic, z: Sequence[complex], weyl: Sequence[complex], terms: int) -> Truths:
    """One equation for each sample, which is complex if the sample is."""
    samples = [(point, _weyl_value(ar, value)) for point, value in zip(numbers(ar, z), weyl, strict=True)]
    equations = [equation_at(ar, point, value, terms) for point, value in samples]
    sensitivities = [_equation_sensitivity(ar, point, value) for point, value in samples]
    return system_outputs([one.row for one in equations], [one.right for one in equations], sensitivities)


def _sample_system(ar: Arithmetic, z: Sequence[complex], weyl: Sequence[complex], terms: int) -> SampleSystem:
    """The real system, made from data as in a recovery. A complex sample gives two rows."""
    samples = (
        Sample(exact(point), None if cmath.isinf(value) else exact(value))
        for point, value in zip(z, weyl, strict=True)
    )
    return build(ar, WeylData(tuple(samples)), terms)


def _weyl_sizes(system: SampleSystem) -> list[Scalar]:
    """For each row, max(1, |M|), or 1 at a pole."""
    factors = (system.conditions[k].of_values[0] for k in system.condition_of_row)
    return [largest(system.ar, [factor, system.ar.one]) for factor in factors]


def _equation_norms(system: SampleSystem) -> list[Scalar]:
    """For each row, the Euclidean norm of its sample's coefficients, real and imaginary parts together."""
    coefficients: list[list[Scalar]] = [[] for _ in system.conditions]
    for k, row in zip(system.condition_of_row, system.rows, strict=True):
        coefficients[k] += row
    return [norm(system.ar, coefficients[k]) for k in system.condition_of_row]


def real_system(
    ar: Arithmetic, z: Sequence[complex], weyl: Sequence[complex], terms: int
) -> tuple[Rows, list[Scalar]]:
    """The real matrix and right side, with each row divided by max(1, |M|)."""
    unweighted = _sample_system(ar, z, weyl, terms)
    return unweighted.scaled(_weyl_sizes(unweighted))


def wedin_bound(ar: Arithmetic, matrix: Rows, right: Sequence[Scalar], solution: Solution) -> Scalar:
    """The sensitivity of x, in Frobenius norms: ‖A⁺‖ (‖b‖ + ‖A‖ (‖x‖ + ‖A⁺‖ ‖Ax - b‖))."""
    norm_a = frobenius_norm(ar, matrix)
    norm_inverse = frobenius_norm(ar, solution.pseudoinverse)
    norm_b, norm_x = norm(ar, right), norm(ar, solution.x)
    return norm_inverse * (norm_b + norm_a * (norm_x + norm_inverse * solution.residual))


def least_squares(ar: Arithmetic, matrix: Sequence[Sequence[float]], rhs: Sequence[float]) -> Truths:
    """The solution of a given system. Every entry has Wedin's bound for its sensitivity."""
    a, b = [numbers(ar, row) for row in matrix], numbers(ar, rhs)
    solution = solve(ar, a, b)
    return {"solution": Truth(solution.x, [wedin_bound(ar, a, b, solution)] * len(solution.x))}


def fit(
    ar: Arithmetic,
    z: Sequence[complex],
    weyl: Sequence[complex],
    terms: int,
    source: NoiseSource | None = None,
) -> Truths:
    """The solution x with rows divided by max(1, |M|). Its sensitivity is the largest under three weightings.

    A candidate may weight its rows by any W. With p_j for row j of (WA)⁺, s for the sensitivities of the
    equations, and X = 1 + max |x|, the sensitivity of x_j is the sum of

        X ‖p_j ∘ Ws‖                  from rounding in the equations (∘ is the product entry by entry),
        X ‖p_j‖ ‖W[A | b]‖            from rounding in the solver,
        2 ‖p_j‖ ‖W(Ax - b)‖ / unit    from the distance between x and the solution for W.

    The last is what the residual does if all of it pulls one way. `source` puts a smaller share for the 2.
    """
    share = ar.number(Fraction(source["share"]) if source else 2)
    unweighted = _sample_system(ar, z, weyl, terms)
    of_samples = [
        _equation_sensitivity(ar, point, _weyl_value(ar, value))
        for point, value in zip(numbers(ar, z), weyl, strict=True)
    ]
    s = [of_samples[k] for k in unweighted.condition_of_row]
    weightings: Rows = [_weyl_sizes(unweighted), [ar.one] * len(s), _equation_norms(unweighted)]
    systems = [unweighted.scaled(divisors) for divisors in weightings]
    solutions = [solve(ar, matrix, right) for matrix, right in systems]
    x = solutions[0].x
    size = 1 + largest(ar, x)
    bounds = []
    for divisors, (matrix, right), solution in zip(weightings, systems, solutions, strict=True):
        ws = [one / divisor for one, divisor in zip(s, divisors, strict=True)]
        residual = norm(ar, (ar.dot(row, x) - b for row, b in zip(matrix, right, strict=True)))
        shared = size * frobenius_norm(ar, [*matrix, right]) + share * residual / float(ROUNDING)
        bounds.append(
            [
                size * norm(ar, (a * b for a, b in zip(p, ws, strict=True))) + shared * norm(ar, p)
                for p in solution.pseudoinverse
            ]
        )
    worst = [largest(ar, column) for column in transposed(bounds)]
    return {"omega": Truth(x[0], worst[0]), "omega2": Truth(x[1], worst[1]), "h_n": Truth(x[2:], worst[2:])}
