"""The characteristic functions Δ and Δ⁰, and the Weyl functions M and m, at any real or complex λ."""

from collections.abc import Callable
from typing import NamedTuple

from refweyl.direct.answers import Request
from refweyl.direct.prepared import PreparedProblem
from refweyl.direct.shooting import State, wronskian
from refweyl.direct.solutions import require_robin_left
from refweyl.expressions.convert import Exacts, exact_list
from refweyl.expressions.expression import Expression
from refweyl.model.problem import Problem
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


def characteristic(
    problem: Problem, points: Exacts, *, digits: int = 30, backend: str | None = None, prove: bool = False
) -> tuple[Characteristic, ...]:
    """Δ = φ'(b) + Hφ(b) and Δ⁰ = S'(b) + H S(b) at each point; φ(b) and S(b) at a Dirichlet right end.

    >>> print(*characteristic(Problem(0, left=1), [0], digits=15)[0])
    1.00000000000000 1.00000000000000
    """

    def both(prepared: PreparedProblem, psi: State, k: Scalar) -> list[Measured]:
        """At the left end, Δ = φ'ψ - φψ' and Δ⁰ = ψ."""
        phi, amplitude = prepared.left, abs(psi.y) + abs(psi.slope) / k
        scale = amplitude * (k * phi.y + abs(phi.slope))
        return [Measured(wronskian(phi, psi), scale), Measured(psi.y, amplitude)]

    results = _at_left_end(problem, points, Request("Δ", digits, backend, prove), both)
    return tuple(map(Characteristic, results[::2], results[1::2]))


def weyl(
    problem: Problem, points: Exacts, *, digits: int = 30, backend: str | None = None, prove: bool = False
) -> tuple[Estimate, ...]:
    """The Weyl function M = -Δ⁰/Δ at each point.

    The value is `mpmath.inf` where Δ vanishes to four times the digits asked for.

    >>> print(*weyl(Problem(0), [-1, 4, "1/4"], digits=15))  # -coth π, a pole and a zero
    -1.00374187319732 inf 0
    """
    require_robin_left(problem)

    def quotient(prepared: PreparedProblem, psi: State, k: Scalar) -> list[Measured]:
        phi = prepared.left
        return [_quotient(prepared.ar, -psi.y, wronskian(phi, psi), scale=1 / (k + abs(phi.slope)))]

    return _at_left_end(problem, points, Request("M", digits, backend, prove), quotient)


def m_function(
    problem: Problem, points: Exacts, *, digits: int = 30, backend: str | None = None, prove: bool = False
) -> tuple[Estimate, ...]:
    """m = ψ'(a)/ψ(a) = h + 1/M at each point, where ψ meets the right condition. It doesn't depend on h.

    >>> print(*m_function(Problem(0), [-1], digits=15))  # -tanh π
    -0.996272076220750
    """

    def quotient(prepared: PreparedProblem, psi: State, k: Scalar) -> list[Measured]:
        return [_quotient(prepared.ar, psi.slope, psi.y, scale=k)]

    return _at_left_end(problem, points, Request("m", digits, backend, prove), quotient)


def _quotient(ar: Arithmetic, top: Scalar, bottom: Scalar, scale: Scalar) -> Measured:
    top, bottom = ar.plain(top), ar.plain(bottom)
    if ar.size(top) > ar.size(_NEAR_POLE * scale * bottom):
        return Measured(bottom / top, 1 / scale, inverted=True)
    return Measured(top / bottom, scale)


def _at_left_end(
    problem: Problem,
    points: Exacts,
    request: Request,
    results: Callable[[PreparedProblem, State, Scalar], list[Measured]],
) -> tuple[Estimate, ...]:
    """`results` gets the prepared problem, ψ at the left end, and the wave number."""

    def solve(prepared: PreparedProblem, point: Expression) -> list[Measured]:
        lam = prepared.point(point)
        return results(prepared, prepared.at(lam).psi().at_left, prepared.wave_number(lam))

    return request.at_points(problem, exact_list(points), (), solve)
