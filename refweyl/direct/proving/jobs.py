"""Each quantity of the direct problem as a job for the verifier.

The scales are those that the solver gives. They only decide when a value is negligible.
"""

from collections.abc import Sequence

from flint import arb

from refweyl.direct.proving.levels import Levels
from refweyl.direct.proving.values import Enclose
from refweyl.expressions.expression import Expression
from refweyl.model.problem import Problem
from refweyl.numerics.precision import Measured
from refweyl.proof import quantities
from refweyl.proof.balls import Ball
from refweyl.proof.verifier import Shot, State, Verifier

_FOR_DIFFERENCE = 1.5
"""A central difference keeps two thirds of the bits."""


def eigenvalues(problem: Problem, indices: Sequence[int]) -> Levels:
    """λ_n."""
    return Levels(problem, indices)


def spectral_data(problem: Problem, indices: Sequence[int]) -> Levels:
    """λ_n and α_n."""

    def alpha(verifier: Verifier, lam: arb, bits: int, k: Ball) -> list[Measured]:
        return [Measured(quantities.norming_constant(verifier, lam, bits // 3 + 4), arb(0))]

    return Levels(problem, indices, alpha, excess=_FOR_DIFFERENCE)


def eigenfunction(problem: Problem, index: int, places: Sequence[Expression]) -> Levels:
    """λ_n, and then the eigenfunction and its derivative at each place."""

    def states(verifier: Verifier, lam: arb, bits: int, k: Ball) -> list[Measured]:
        return _of_states(verifier, quantities.eigenfunction(verifier, lam), k)

    return Levels(problem, [index], states, places)


def _characteristic(verifier: Verifier, shot: Shot, k: Ball) -> list[Measured]:
    (y, slope), (psi, psi_slope) = verifier.left, shot.psi[0]
    (delta, delta0), amplitude = quantities.characteristic(verifier, shot), abs(psi) + abs(psi_slope) / k
    return [Measured(delta, amplitude * (k * y + abs(slope))), Measured(delta0, amplitude)]


def _of_states(verifier: Verifier, states: Sequence[State], k: Ball) -> list[Measured]:
    size_of_h, results = abs(verifier.left[1]) * verifier.left[0], []
    for y, slope in states:
        amplitude = abs(y) + abs(slope) / (k + size_of_h)
        results += [Measured(y, amplitude), Measured(slope, k * amplitude)]
    return results


AT_A_POINT: dict[str, Enclose] = {
    "Δ": _characteristic,
    "M": lambda verifier, shot, k: [
        Measured(quantities.weyl(verifier, shot), 1 / (k + abs(verifier.left[1])))
    ],
    "m": lambda verifier, shot, k: [Measured(quantities.m_function(shot), k)],
    "φ": lambda verifier, shot, k: _of_states(verifier, quantities.phi(verifier, shot), k),
    "Φ": lambda verifier, shot, k: _of_states(verifier, quantities.weyl_solution(verifier, shot), k),
}
"""By the name of the quantity."""
