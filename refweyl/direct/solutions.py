"""The solutions φ, S and Φ at any real or complex λ."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from refweyl.direct.answers import Request
from refweyl.direct.prepared import PreparedProblem
from refweyl.direct.shooting import State, wronskian
from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, Exacts, exact, exact_list
from refweyl.expressions.expression import Expression
from refweyl.model.ends import DIRICHLET
from refweyl.model.problem import Problem, require_problem
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.numbers import Scalar
from refweyl.numerics.precision import Measured, NeedsPrecision


class Solution(NamedTuple):
    """A solution and its derivative in x, at one place."""

    value: Estimate
    derivative: Estimate


def phi(
    problem: Problem,
    z: Exact,
    x: Exacts,
    *,
    digits: int = 30,
    backend: str | None = None,
    prove: bool = False,
) -> tuple[Solution, ...]:
    """At λ = z and each x, the solution with φ(a) = 1 and φ'(a) = h. At a Dirichlet left end it is S.

    >>> print(phi(Problem(0), -1, [1], digits=15)[0].value)  # cosh 1
    1.54308063481524
    """
    request = Request("φ", digits, backend, prove)
    return _solve(problem, z, x, request, lambda prepared, lam: prepared.at(lam).phi().at_places)


def sine_solution(
    problem: Problem,
    z: Exact,
    x: Exacts,
    *,
    digits: int = 30,
    backend: str | None = None,
    prove: bool = False,
) -> tuple[Solution, ...]:
    """At λ = z and each x, the solution with S(a) = 0 and S'(a) = 1.

    >>> print(sine_solution(Problem(0), 0, [2], digits=15)[0].value)
    2.00000000000000
    """
    return phi(
        require_problem(problem).replace(left=DIRICHLET), z, x, digits=digits, backend=backend, prove=prove
    )


def weyl_solution(
    problem: Problem,
    z: Exact,
    x: Exacts,
    *,
    digits: int = 30,
    backend: str | None = None,
    prove: bool = False,
) -> tuple[Solution, ...]:
    """At λ = z and each x, Φ = S + Mφ: it meets the right condition, and Φ'(a) - hΦ(a) = 1.

    It doesn't exist at an eigenvalue, where `DigitsNotReached` is raised.

    >>> print(weyl_solution(Problem(0, right="dirichlet"), 0, [0], digits=15)[0].value)
    -3.14159265358979
    """
    require_robin_left(problem)

    def states(prepared: PreparedProblem, lam: Scalar) -> list[State]:
        """Φ = -ψ/Δ."""
        psi = prepared.at(lam).psi()
        delta = prepared.ar.plain(wronskian(prepared.left, psi.at_left))
        if prepared.ar.is_zero(delta):
            raise NeedsPrecision("z seems to be an eigenvalue, where Φ has a pole")
        return [State(-y / delta, -slope / delta) for y, slope in psi.at_places]

    return _solve(problem, z, x, Request("Φ", digits, backend, prove), states)


def require_robin_left(problem: Problem) -> None:
    """Refuse a problem that has no M."""
    if require_problem(problem).left_end == DIRICHLET:
        raise BadInput("M needs a finite h; give the left end a number, or use the function m")


def measure_states(prepared: PreparedProblem, lam: Scalar, states: Sequence[State]) -> list[Measured]:
    """Each value and derivative, with the amplitude of the solution there as its natural scale."""
    k, results = prepared.wave_number(lam), []
    size_of_h = abs(prepared.left.slope) * prepared.left.y  # It is 0 at a Dirichlet end.
    for y, slope in states:
        amplitude = abs(y) + abs(slope) / (k + size_of_h)
        results += [Measured(y, amplitude), Measured(slope, k * amplitude)]
    return results


def solutions_from(results: Sequence[Estimate]) -> tuple[Solution, ...]:
    """Pair up what `measure_states` lists."""
    return tuple(map(Solution, results[::2], results[1::2]))


def _solve(
    problem: Problem,
    z: Exact,
    x: Exacts,
    request: Request,
    states: Callable[[PreparedProblem, Scalar], list[State]],
) -> tuple[Solution, ...]:
    def solve(prepared: PreparedProblem, point: Expression) -> list[Measured]:
        lam = prepared.point(point)
        return measure_states(prepared, lam, states(prepared, lam))

    return solutions_from(request.at_points(problem, [exact(z)], exact_list(x), solve))
