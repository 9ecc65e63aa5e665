"""The estimate of a recovery's error: truncation of the series, noise in the data, and the solver's own.

The first two come from solving the whole problem again for other fits, so they hold far from q = 0 too.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from refweyl.errors import DigitsNotReached
from refweyl.inverse.choices.grid import GRID, HUGE, QUADRATURE, envelope, on_grid, typical
from refweyl.inverse.choices.nested_fits import Choice, NestedFits
from refweyl.inverse.choices.sizes import SolvedProblem, solve_to_tolerance
from refweyl.inverse.steps.characteristic import CharacteristicSeries
from refweyl.inverse.steps.paper_method import PaperSolution
from refweyl.numerics import chebyshev
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.arrays import Floats
from refweyl.numerics.numbers import Scalar
from refweyl.progress import track

# Safety factors. A larger one covers the true error more often, and overstates it by more.
_TRUNCATION_FACTOR = 2.0
"""On the distance from the neighbouring fits, which have an error of their own."""
_NOISE_FACTOR = 3.0
"""On the effect of errors of one standard uncertainty."""
_PAPER_FACTOR = 1.25
"""On the distance of the paper's method from the exact kernel, which is seen on the grid alone."""

_SOLVED_DRAWS = 2
"""Draws of noise that are solved in full. Each costs a solve, and the others are taken to first order."""
_EQUATIONS_SHARE = 0.4
"""The share of the equations that a repeated solve keeps. Fewer are faster, but distort the differences."""
_LEAST_EQUATIONS = 10
"""Below this a solve is too cheap for the saving to matter."""
_SPARE_NODES = 8
"""More than the solution needs, since a neighbouring fit may have more terms."""
_FAR_LARGER = 64
"""Of two errors that differ by more bits than these, the larger gives the unit."""
_LEAST_UNIT = 1e-290
"""Keeps a division by the unit in the range of a float."""


@dataclass(frozen=True)
class ErrorEstimate:
    """Estimated errors of the problem on [0, π], in multiples of `unit`. `q` holds values on the grid."""

    unit: Scalar
    q: Floats
    h: float
    H: float

    def at_least(self, ar: Arithmetic, other: "ErrorEstimate") -> "ErrorEstimate":
        """The larger of the two errors, at each x and each end."""
        if other.log_size(ar) > self.log_size(ar) + _FAR_LARGER:
            return other.at_least(ar, self)
        factor = min(float(other.unit / self.unit), HUGE)
        in_q = np.maximum(self.q, factor * other.q)
        return ErrorEstimate(self.unit, in_q, max(self.h, factor * other.h), max(self.H, factor * other.H))

    def covers(self, other: "ErrorEstimate") -> bool:
        """Whether this error is nowhere below the other."""
        factor = min(float(other.unit / self.unit), HUGE)
        return (
            bool((self.q >= factor * other.q).all())
            and self.h >= factor * other.h
            and self.H >= factor * other.H
        )

    def total(self, ar: Arithmetic) -> Scalar:
        """½∫|δq| + |δh| + |δH|, which is about what these errors can do to a high eigenvalue."""
        return self.unit * ar.number(float(np.pi / 2 * self.q @ QUADRATURE + self.h + self.H))

    def log_size(self, ar: Arithmetic) -> float:
        """log₂ of the mean error of q."""
        mean = float(self.q @ QUADRATURE)
        return ar.log2(self.unit) + math.log2(mean) if mean else -math.inf


def estimate(
    ar: Arithmetic, nested: NestedFits, choice: Choice, solved: SolvedProblem, log_tolerance: float
) -> ErrorEstimate:
    """The error of `solved`, which is the solution for the chosen fit.

    1. Solve again for the neighbouring fits, and for the chosen one with noise added to the data.
    2. The truncation error is a multiple of the largest distance from a neighbour.
    3. Add a multiple of the effect of the noise.
    4. Take the envelope in x, since the true error need not vanish where these differences do.
    5. Add the solver's error in G(x, x), which reaches q through a derivative.
    6. h or H can agree with a few neighbours by chance. Neither is much better known than the integral of
       q over one of its half-waves, so that is their least error.
    """
    unit = ar.dyadic(1, round(log_tolerance))
    float_unit = max(float(unit), _LEAST_UNIT)

    with ar.at(nested.bits):
        chosen = nested.chosen(choice)
        neighbours = [nested.series(columns) for columns in choice.neighbours]
        noisy = [nested.chosen(choice, draw) for draw in range(_SOLVED_DRAWS)] if any(nested.sigmas) else []
    distances = _distances(ar, chosen, [*neighbours, *noisy], choice.columns, solved, log_tolerance, unit)
    from_neighbours, from_noisy = distances[: len(neighbours)], distances[len(neighbours) :]

    total = _TRUNCATION_FACTOR * _truncation(nested, choice, from_neighbours, float_unit)
    if noisy:
        total += _NOISE_FACTOR * _noise(nested, choice, from_noisy, float_unit)
    in_q, in_h, in_right = total[:-2], total[-2], total[-1]

    solver = min(float(solved.truncation_error / unit), HUGE)
    curve = envelope(in_q, choice.columns) + solver * _derivative_bound(solved.nodes)

    least = float(np.median(curve)) / choice.columns
    return ErrorEstimate(unit, curve, max(in_h, least) + solver, max(in_right, least) + solver)


def of_paper_method(
    ar: Arithmetic, found: PaperSolution, offset: Fraction, reference: SolvedProblem, error: ErrorEstimate
) -> ErrorEstimate:
    """The distance of `found` from the exact kernel's `reference`, plus the `error` of that.

    The two fits were made at different shifts: found.q + offset is to be compared with reference.q.
    """

    def in_units(difference: Scalar) -> float:
        return abs(float(difference / error.unit))

    assert reference.H is not None, "the paper's method has no Dirichlet end"
    lift = ar.number(offset)
    distance = [
        in_units(found.q.at(ar, (t + 1) * ar.pi / 2) + lift - chebyshev.evaluate(ar, reference.q, t))
        for t in map(ar.number, GRID.tolist())
    ]
    nodes = len(found.q.pieces) + 1
    return ErrorEstimate(
        error.unit,
        error.q + _PAPER_FACTOR * envelope(np.array(distance), nodes),
        error.h + _PAPER_FACTOR * in_units(found.h - reference.h),
        error.H + _PAPER_FACTOR * in_units(found.H - reference.H),
    )


def _distances(
    ar: Arithmetic,
    chosen: CharacteristicSeries,
    others: Sequence[CharacteristicSeries],
    columns: int,
    solved: SolvedProblem,
    log_tolerance: float,
    unit: Scalar,
) -> list[Floats]:
    """For each of the other fits, |δq| on the grid, then |δh| and |δH|, in multiples of `unit`.

    Few equations do for this: their error is nearly the same in each solve, and drops out of the differences.
    And few nodes do where the solver has left no digit of q, as for a fit that is no problem's.
    """
    equations = min(solved.equations, max(_LEAST_EQUATIONS, round(_EQUATIONS_SHARE * solved.equations)))
    has_digits = ar.log2(solved.truncation_error) + 2 * math.log2(solved.nodes) < 0
    nodes = (max(len(solved.q), columns) if has_digits else columns) + _SPARE_NODES

    def solve(series: CharacteristicSeries) -> SolvedProblem:
        return solve_to_tolerance(ar, series, log_tolerance, equations=equations, nodes=nodes)

    base = solve(chosen)
    distances = []
    for series in track(others, "error estimate"):
        try:
            distances.append(_distance(ar, base, solve(series), unit))
        except DigitsNotReached:  # That fit is no problem's, so nothing speaks for the chosen one.
            distances.append(np.full(len(GRID) + 2, HUGE))
    return distances


def _distance(ar: Arithmetic, first: SolvedProblem, second: SolvedProblem, unit: Scalar) -> Floats:
    in_q = on_grid(ar, [a - b for a, b in zip(first.q, second.q, strict=True)], unit)
    in_h = float((first.h - second.h) / unit)
    in_right = 0.0 if first.H is None or second.H is None else float((first.H - second.H) / unit)
    distance: Floats = np.minimum(np.abs([*in_q, in_h, in_right]), HUGE)
    return distance


def _truncation(nested: NestedFits, choice: Choice, distances: Sequence[Floats], unit: float) -> Floats:
    """The largest distance from a neighbour.

    A neighbour is two columns away, and what those two add to q may cancel. So for a single fit, the column
    just before it and the one just after it count too, to first order.
    """
    counts = [choice.columns, *choice.neighbours]
    adjacent = slice(max(min(counts), choice.columns - 1), min(max(counts), choice.columns + 1))
    of_one_column = np.abs(nested.increments[adjacent]).max(axis=0, initial=0.0) / unit
    largest: Floats = np.max([*distances, _with_ends(of_one_column * (not choice.is_median))], axis=0)
    return largest


def _noise(nested: NestedFits, choice: Choice, distances: Sequence[Floats], unit: float) -> Floats:
    """The largest effect of the solved draws, or the mean effect of all draws if that is larger.

    The mean is known only to first order at q = 0. The solved draws say by what factor that is off.
    """
    linear = np.abs(nested.noise_curves(choice)) / unit
    solved_size = typical(np.array(distances)[:, :-2]).sum()
    linear_size = typical(linear[: len(distances)]).sum()
    factor = solved_size / max(linear_size, 1 / HUGE)
    largest: Floats = np.max([*distances, _with_ends(factor * linear.mean(axis=0))], axis=0)
    return largest


def _derivative_bound(degree: int) -> Floats:
    """|p'(t)| ≤ n·min(n, 1/√(1 - t²)) for a polynomial of degree n and size 1, by Markov and Bernstein."""
    bound: Floats = degree * np.minimum(degree, 1 / np.sqrt(np.maximum(1 - GRID**2, 1e-12)))
    return bound


def _with_ends(curve: Floats) -> Floats:
    """A curve in q alone, with nothing for h and H."""
    return np.append(curve, [0.0, 0.0])
