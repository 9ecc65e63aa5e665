"""Step 1: the system for ω, ω₂ and h_n, and its solution."""

import cmath
from typing import NamedTuple

from refweyl.golden.stages import ROUNDING
from refweyl.golden.truth.common import Truth, Truths, inverse, largest, norm, numbers
from refweyl.golden.truth.series import envelope
from refweyl.inverse.steps.characteristic import basis
from refweyl.model.ends import UNKNOWN
from refweyl.numerics.arithmetic import Arithmetic, transposed
from refweyl.numerics.numbers import Rows, Scalar


class _Equation(NamedTuple):
    row: list[Scalar]
    """The coefficients, then the right side."""
    sensitivity: Scalar
    size: Scalar
    """max(1, |M|), or 1 at a pole."""


def _equations(ar: Arithmetic, z: list[complex], weyl: list[complex], terms: int) -> list[_Equation]:
    """M·Δ + Δ⁰ = 0, or Δ = 0 at a pole."""
    equations = []
    for point, value in zip(numbers(ar, z), weyl, strict=True):
        weights = (ar.one, ar.zero) if cmath.isinf(value) else (*numbers(ar, [value]), ar.one)
        rho, even, odd = envelope(ar, point, ar.pi)
        sensitivity = abs(weights[0]) * even * (2 + rho) + weights[1] * (even + 2 * odd)
        line = [entry * weights[k % 2] for k, entry in enumerate(basis(ar, point, terms, UNKNOWN)[0])]
        row = [ar.plain(entry) for entry in (*line[2:], -line[0] - line[1])]
        equations.append(_Equation(row, sensitivity, largest(ar, [weights[0], ar.one])))
    return equations


def system(ar: Arithmetic, z: list[complex], weyl: list[complex], terms: int) -> Truths:
    """Each row has one sensitivity, for its Euclidean norm."""
    equations = _equations(ar, z, weyl, terms)
    return system_of([one.row for one in equations], [one.sensitivity for one in equations])


def system_of(rows: Rows, sensitivities: list[Scalar]) -> Truths:
    """The outputs for rows that end with their right sides."""
    spread = [[sensitivity] * (len(rows[0]) - 1) for sensitivity in sensitivities]
    return {
        "matrix": Truth([row[:-1] for row in rows], spread),
        "rhs": Truth([row[-1] for row in rows], sensitivities),
    }


def _pseudoinverse(ar: Arithmetic, matrix: Rows) -> Rows:
    """By the normal equations, at twice the precision."""
    with ar.extra(ar.bits):
        turned = transposed(matrix)
        return ar.product(inverse(ar, ar.product(turned, matrix)), turned)


def _residual(ar: Arithmetic, rows: Rows, solution: list[Scalar]) -> Scalar:
    return norm(ar, (ar.dot(row, solution) - row[-1] for row in rows))


def least_squares(ar: Arithmetic, matrix: list[list[float]], rhs: list[float]) -> Truths:
    """Wedin's bound ‖A⁺‖(‖b‖ + ‖A‖‖x‖) + ‖A⁺‖²‖A‖‖r‖, in Frobenius norms."""
    a, b = [numbers(ar, row) for row in matrix], numbers(ar, rhs)
    solver = _pseudoinverse(ar, a)
    x = [ar.dot(row, b) for row in solver]
    size, gain = (norm(ar, (entry for row in rows for entry in row)) for rows in (a, solver))
    residual = _residual(ar, [[*row, side] for row, side in zip(a, b, strict=True)], x)
    return {"solution": Truth(x, [gain * (norm(ar, b) + size * (norm(ar, x) + gain * residual))] * len(x))}


def real_system(ar: Arithmetic, z: list[complex], weyl: list[complex], terms: int) -> Rows:
    """The real rows, each divided by max(1, |M|) and ending with its right side."""
    equations = _equations(ar, z, weyl, terms)
    return _weighted(ar, equations, [one.size for one in equations])[0]


def _weighted(
    ar: Arithmetic, equations: list[_Equation], divisors: list[Scalar]
) -> tuple[Rows, list[Scalar]]:
    rows, sensitivities = [], []
    for equation, divisor in zip(equations, divisors, strict=True):
        for part in ("real", "imag") if any(map(ar.is_complex, equation.row)) else ("real",):
            rows.append([ar.plain(getattr(entry, part) / divisor) for entry in equation.row])
            sensitivities.append(equation.sensitivity / divisor)
    return rows, sensitivities


def fit(ar: Arithmetic, z: list[complex], weyl: list[complex], terms: int) -> Truths:
    """The solution with rows divided by max(1, |M|). Its sensitivity is the largest under three weightings.

    With weights W, unknown j moves by row j of (WA)⁺ times the changes in the rows, and differs from this
    solution by at most the norm of that row times ‖Wr‖.
    """
    equations = _equations(ar, z, weyl, terms)
    weightings = [(one.size, ar.one, norm(ar, one.row[:-1])) for one in equations]
    x: list[Scalar] = []
    bounds = []
    for divisors in transposed(weightings):
        rows, doubts = _weighted(ar, equations, divisors)
        solver = _pseudoinverse(ar, [row[:-1] for row in rows])
        x = x or [ar.dot(line, [row[-1] for row in rows]) for line in solver]
        size = 1 + largest(ar, x)
        shared = size * norm(ar, (entry for row in rows for entry in row))
        shared += 2 * _residual(ar, rows, x) / float(ROUNDING)
        own = (norm(ar, (a * b for a, b in zip(line, doubts, strict=True))) for line in solver)
        bounds.append([size * one + shared * norm(ar, line) for one, line in zip(own, solver, strict=True)])
    worst = [largest(ar, column) for column in transposed(bounds)]
    return {"omega": Truth(x[0], worst[0]), "omega2": Truth(x[1], worst[1]), "h_n": Truth(x[2:], worst[2:])}
