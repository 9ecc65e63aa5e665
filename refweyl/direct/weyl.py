"""The characteristic functions Δ and Δ⁰, and the Weyl functions M and m, at any real or complex λ."""

from collections.abc import Callable
from typing import NamedTuple

from refweyl.direct.answers import Request
from refweyl.direct.prepared import PreparedProblem
from refweyl.direct.scales import AtAPoint, Scales, measure_characteristic
from refweyl.direct.shooting import State, wronskian
from refweyl.direct.solutions import require_regular_left, require_robin_left
from refweyl.direct.stated import also_complex
from refweyl.errors import BadInput
from refweyl.expressions.convert import Exacts, exact_list
from refweyl.model.problem import Problem, require_separated
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.numbers import Scalar
from refweyl.numerics.precision import Measured

_NEAR_POLE = 1013
"""A quotient this far above its natural scale is found through its reciprocal."""


class Characteristic(NamedTuple):
    """Δ, whose zeros are the eigenvalues, and Δ⁰, which is Δ for a Dirichlet left end."""

    delta: Estimate
    delta0: Estimate


@also_complex
def characteristic(
    problem: Problem, points: Exacts, *, digits: int = 30, backend: str | None = None, prove: bool = False
) -> tuple[Characteristic, ...]:
    """Δ = p φ' + Hφ and Δ⁰ = p S' + H S at b, at each point; φ(b) and S(b) at a Dirichlet right end.

    >>> print(*characteristic(Problem(0, left=1), [0], digits=15)[0])
    1.00000000000000 1.00000000000000
    """
    if require_separated(problem, "Δ").singular_ends:
        raise BadInput(
            f"Δ has no scale of its own where an end is singular, as the {problem.singular_ends[0]} one is; "
            "ask for M, m or the eigenvalues"
        )

    def both(ar: Arithmetic, scales: Scales, psi: State) -> list[Measured]:
        return measure_characteristic(scales, wronskian(scales.left, psi), psi)

    results = _at_left_end(Request("Δ", problem, digits, backend, prove), "Δ", points, both)
    return tuple(map(Characteristic, results[::2], results[1::2]))


@also_complex
def weyl(
    problem: Problem, points: Exacts, *, digits: int = 30, backend: str | None = None, prove: bool = False
) -> tuple[Estimate, ...]:
    """The Weyl function M = -Δ⁰/Δ at each point.

    The value is `mpmath.inf` where Δ vanishes to four times the digits asked for. At a singular or infinite
    right end it is that of the principal solution, and a point in the continuous spectrum raises `BadInput`.
    If that end is "outgoing", such a point gives M(λ + i0).

    >>> print(*weyl(Problem(0), [-1, 4, "1/4"], digits=15))  # -coth π, a pole and a zero
    -1.00374187319732 inf 0
    """
    require_robin_left(problem)

    def quotient(ar: Arithmetic, scales: Scales, psi: State) -> list[Measured]:
        return [_quotient(ar, -psi.y, wronskian(scales.left, psi), scales.of_weyl)]

    return _at_left_end(Request("M", problem, digits, backend, prove), "M", points, quotient)


@also_complex
def m_function(
    problem: Problem, points: Exacts, *, digits: int = 30, backend: str | None = None, prove: bool = False
) -> tuple[Estimate, ...]:
    """m = p ψ'/ψ at a, which is h + 1/M. ψ meets the right condition, so m doesn't depend on h.

    >>> print(*m_function(Problem(0), [-1], digits=15))  # -tanh π
    -0.996272076220750
    """
    require_regular_left(problem, "m")

    def quotient(ar: Arithmetic, scales: Scales, psi: State) -> list[Measured]:
        return [_quotient(ar, psi.slope, psi.y, scales.at_left)]

    return _at_left_end(Request("m", problem, digits, backend, prove), "m", points, quotient)


def _quotient(ar: Arithmetic, top: Scalar, bottom: Scalar, scale: Scalar) -> Measured:
    top, bottom = ar.plain(top), ar.plain(bottom)
    if ar.size(top) > ar.size(_NEAR_POLE * scale * bottom):
        return Measured(bottom / top, 1 / scale, inverted=True)
    return Measured(top / bottom, scale)


def _at_left_end(
    request: Request,
    quantity: AtAPoint,
    points: Exacts,
    results: Callable[[Arithmetic, Scales, State], list[Measured]],
) -> tuple[Estimate, ...]:
    """`results` gets the state of ψ at the left end."""
    if request.problem.is_complex:
        from refweyl.direct.plane.values import at_points

        return at_points(request, quantity, exact_list(points))

    def solve(prepared: PreparedProblem, lam: Scalar) -> list[Measured]:
        return results(prepared.ar, prepared.scales(lam), prepared.at(lam).psi().at_left)

    return request.at_points(quantity, solve, exact_list(points))
