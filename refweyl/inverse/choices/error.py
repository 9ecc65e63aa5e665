"""The error of a recovery: its distance from rival fits, plus the effect of the data's uncertainty.

Both come from solving the whole problem again, so they hold far from q = 0 too. Few equations do for that,
since their error is nearly the same in each solve, and drops out of the differences.
"""

from dataclasses import dataclass

import numpy as np

from refweyl.errors import DigitsNotReached
from refweyl.inverse.choices.grid import GRID, Floats, envelope, on_grid, typical
from refweyl.inverse.choices.nested_fits import Choice, NestedFits
from refweyl.inverse.choices.sizes import SolvedProblem, solve_to_tolerance
from refweyl.inverse.steps.characteristic import CharacteristicSeries
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Scalar
from refweyl.progress import track

# All empirical.
_RIVAL_FACTOR, _NOISE_FACTOR = 2.0, 3.0
_SOLVED_DRAWS = 2
_EQUATIONS_SHARE, _LEAST_EQUATIONS = 0.4, 10
_LARGEST = 1e150


@dataclass(frozen=True)
class ErrorEstimate:
    """Estimated errors of the problem on [0, π], in multiples of `unit`. `q` holds values on the grid."""

    unit: Scalar
    q: Floats
    h: float
    H: float


def estimate(
    ar: Arithmetic, nested: NestedFits, choice: Choice, solved: SolvedProblem, log_tolerance: float
) -> ErrorEstimate:
    """The error of `solved`, which is the solution for the chosen fit."""
    with ar.at(nested.bits):
        chosen = nested.chosen(choice)
        others = [nested.series(columns) for columns in choice.rivals]
        others += [nested.chosen(choice, draw) for draw in range(_SOLVED_DRAWS if any(nested.sigmas) else 0)]
    unit = ar.dyadic(1, round(log_tolerance))
    few = min(solved.equations, max(_LEAST_EQUATIONS, round(_EQUATIONS_SHARE * solved.equations)))

    def again(series: CharacteristicSeries) -> SolvedProblem:
        return solve_to_tolerance(
            ar, series, log_tolerance, equations=few, nodes=max(len(solved.q) + 8, choice.columns + 8)
        )

    base, distances = again(chosen), []
    for series in track(others, "error estimate"):
        try:
            distances.append(_distance(ar, base, again(series), unit))
        except DigitsNotReached:
            distances.append(np.full(len(GRID) + 2, _LARGEST))
    rivals, draws = distances[: len(choice.rivals)], distances[len(choice.rivals) :]
    scale = max(float(unit), 1e-290)
    # The single steps between the rivals count too, in case they cancel.
    counts = [choice.columns, *choice.rivals]
    between = slice(max(min(counts), choice.columns - 1), min(max(counts), choice.columns + 1))
    near = np.abs(nested.steps[between]).max(axis=0, initial=0.0) / scale * (not choice.is_median)
    total = _RIVAL_FACTOR * np.max([*rivals, _with_ends(near)], axis=0)
    if draws:
        # The cheap response gives the spread over many draws, and the solved ones say how far off it is.
        guessed = np.abs(nested.noise_curves(choice)) / scale
        gain = typical(np.array(draws)[:, :-2]).sum() / max(
            typical(guessed[: len(draws)]).sum(), 1 / _LARGEST
        )
        total += _NOISE_FACTOR * np.max([*draws, _with_ends(gain * guessed.mean(axis=0))], axis=0)
    cut = min(float(solved.truncation_error / unit), _LARGEST)
    slope = solved.nodes * np.minimum(solved.nodes, 1 / np.sqrt(np.maximum(1 - GRID**2, 1e-12)))
    curve = envelope(total[:-2], choice.columns) + cut * slope
    # h or H can agree with a few rivals by chance. Neither is much better known than the integral of q.
    least = float(np.median(curve)) / choice.columns
    return ErrorEstimate(unit, curve, max(total[-2], least) + cut, max(total[-1], least) + cut)


def _distance(ar: Arithmetic, first: SolvedProblem, second: SolvedProblem, unit: Scalar) -> Floats:
    """|δq| on the grid, then |δh| and |δH|."""
    curve = on_grid(ar, [a - b for a, b in zip(first.q, second.q, strict=True)], unit)
    ends = first.h - second.h, ar.zero if first.H is None else first.H - second.H
    return np.minimum(np.abs([*curve, *(float(end / unit) for end in ends)]), _LARGEST)


def _with_ends(curve: Floats) -> Floats:
    return np.append(curve, [0.0, 0.0])
