"""The eigenfunction and its norm, at an eigenvalue that has been found.

It is scaled at the first end that has a condition of its own and is not singular: there y = 1, or at a
Dirichlet end the inward p y' = 1. If there is no such end, ∫ w y² = 1.
"""

from collections.abc import Sequence
from typing import NamedTuple

from refweyl.direct.periodic import DOUBLE_FACTOR, double_eigenvalue
from refweyl.direct.prepared import PreparedProblem
from refweyl.direct.shooting import State, Trajectory
from refweyl.errors import DigitsNotReached
from refweyl.expressions.evaluate import brief
from refweyl.model.ends import LEFT, RIGHT
from refweyl.numerics.arithmetic import bits_for
from refweyl.numerics.numbers import Scalar
from refweyl.numerics.precision import NeedsPrecision

_LARGEST_DECADE = 400
"""An eigenfunction needs λ to a fixed number of places, so each decade of λ is a digit more to work with."""


class Matched(NamedTuple):
    """The ratio φ/ψ at an eigenvalue, and the eigenfunction as φ."""

    ratio: Scalar
    eigenfunction: Trajectory


def norm(prepared: PreparedProblem, index: int, lam: Scalar) -> Scalar:
    """∫ w y², for a problem with a scaled end. dΔ/dλ = -∫ w φψ, and at an eigenvalue φ = ratio·ψ."""
    require_isolated(prepared, index, lam)
    ratio, slope = _matched(prepared, lam).ratio, prepared.delta_derivative(lam)
    return -slope * ratio if prepared.problem.scaled_end == LEFT else -slope / ratio


def states_at_places(prepared: PreparedProblem, index: int, lam: Scalar) -> list[State]:
    """Of the eigenfunction. Where it has ∫ w y² = 1, it is positive at the left end or just beyond."""
    ar, end = prepared.ar, prepared.problem.scaled_end
    require_isolated(prepared, index, lam)
    ratio, eigenfunction = _matched(prepared, lam)
    if end == LEFT:
        return eigenfunction.at_places
    size = ratio if end else ar.call("sqrt", abs(ratio * prepared.delta_derivative(lam)))
    return [State(y / size, slope / size) for y, slope in eigenfunction.at_places]


def require_isolated(prepared: PreparedProblem, index: int, lam: Scalar, digits: int = 0) -> None:
    """Make certain that λ is the eigenvalue of this index and of no other.

    With tied ends, one that is still double far beyond the `digits` is refused.
    """
    ar = prepared.ar
    if ar.log2(lam / prepared.unit) > bits_for(_LARGEST_DECADE):
        raise DigitsNotReached(
            f"eigenvalue {index} is {brief(ar, lam)}, too large for its eigenfunction and norming constant: "
            f"|λ|·(b - a)² must stay below about 1e{_LARGEST_DECADE}. Take a constant off q, make a negative "
            "h or H smaller, or leave that index out"
        )
    # With a neighbour any closer than this, two precisions could agree by chance.
    gap = prepared.resolution(lam) * 2 ** (ar.bits // 4)
    if prepared.continuum and ar.less(prepared.continuum.start - prepared.continuum.error, lam + 2 * gap):
        raise NeedsPrecision(f"eigenvalue {index} can't be told from the continuous spectrum")
    below, above = (prepared.at(ar.plain(lam + side * gap)).count().eigenvalues for side in (-1, 1))
    if (below, above) != (index, index + 1):
        if prepared.tie and 3 * ar.bits > 4 * DOUBLE_FACTOR * bits_for(digits):
            raise double_eigenvalue(index)
        raise NeedsPrecision(f"eigenvalue {index} can't be told from its neighbour")


def _matched(prepared: PreparedProblem, lam: Scalar) -> Matched:
    shot = prepared.at(lam)
    return joined(prepared, lam, shot.phi().states, shot.psi().states)


def joined(prepared: PreparedProblem, lam: Scalar, phi: Sequence[State], psi: Sequence[State]) -> Matched:
    """Each of φ and ψ is spoilt where it decays, so they are joined where their product is largest."""
    ar, k, step_mesh = prepared.ar, prepared.wave_number(lam), prepared.step_mesh(lam)

    def inner(node: int, first: State, second: State) -> Scalar:
        impedance = step_mesh.impedance(node)
        return ar.plain(impedance * first.y * second.y + first.slope * second.slope / (impedance * k * k))

    # The state at a singular end is that of no solution.
    singular = prepared.problem.singular_ends
    nodes = range(LEFT in singular, len(phi) - (RIGHT in singular))
    joint = max(nodes, key=lambda node: ar.size(inner(node, phi[node], psi[node])))
    ratio = inner(joint, phi[joint], psi[joint]) / inner(joint, psi[joint], psi[joint])
    beyond = [State(ratio * y, ratio * slope) for y, slope in psi[joint + 1 :]]
    return Matched(ratio, Trajectory([*phi[: joint + 1], *beyond], step_mesh.nodes))
