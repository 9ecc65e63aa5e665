"""Each quantity of the direct problem as a job for the verifier."""

from collections.abc import Sequence

from flint import arb

from refweyl.direct.prepared import PreparedProblem
from refweyl.direct.proving.levels import Levels
from refweyl.direct.proving.values import Enclose
from refweyl.direct.scales import AtAPoint, Scales, measure_characteristic, measure_states
from refweyl.expressions.expression import Expression
from refweyl.model.problem import Problem
from refweyl.numerics.precision import Measured
from refweyl.proof import quantities
from refweyl.proof.verifier import Shot, Verifier

_FOR_DIFFERENCE = 1.25
"""A difference of the fourth order keeps four fifths of the bits."""


def eigenvalues(problem: Problem, indices: Sequence[int]) -> Levels:
    """λ_n."""
    return Levels(problem, indices)


def spectral_data(problem: Problem, indices: Sequence[int]) -> Levels:
    """λ_n and α_n."""
    end = problem.scaled_end
    assert end

    def alpha(verifier: Verifier, lam: arb, bits: int, solver: PreparedProblem | None) -> list[Measured]:
        return [Measured(quantities.norming_constant(verifier, lam, bits // 5 + 3, end), arb(0))]

    return Levels(problem, indices, alpha, excess=_FOR_DIFFERENCE)


def eigenfunction(problem: Problem, index: int, places: Sequence[Expression]) -> Levels:
    """λ_n, and then the eigenfunction and its derivative at each place."""

    def states(verifier: Verifier, lam: arb, bits: int, solver: PreparedProblem | None) -> list[Measured]:
        found = quantities.eigenfunction(verifier, lam, bits // 5 + 3, problem.scaled_end)
        return measure_states(solver.scales(lam.mid()), found, verifier.p) if solver else []

    return Levels(problem, [index], states, places, excess=1 if problem.scaled_end else _FOR_DIFFERENCE)


def _characteristic(verifier: Verifier, shot: Shot, scales: Scales) -> list[Measured]:
    delta, psi = quantities.characteristic(shot)
    return measure_characteristic(scales, delta, psi[0])


AT_A_POINT: dict[AtAPoint, Enclose] = {
    "Δ": _characteristic,
    "M": lambda verifier, shot, scales: [Measured(quantities.weyl(shot), scales.of_weyl)],
    "m": lambda verifier, shot, scales: [Measured(quantities.m_function(shot), scales.at_left)],
    "φ": lambda verifier, shot, scales: measure_states(scales, quantities.phi(verifier, shot), verifier.p),
    "Φ": lambda verifier, shot, scales: measure_states(
        scales, quantities.weyl_solution(verifier, shot), verifier.p
    ),
}
