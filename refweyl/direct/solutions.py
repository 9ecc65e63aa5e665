"""The solutions φ, S and Φ at any real or complex λ."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from refweyl.direct.answers import Request
from refweyl.direct.prepared import PreparedProblem
from refweyl.direct.scales import AtAPoint, measure_states
from refweyl.direct.shooting import State, wronskian
from refweyl.direct.stated import as_stated
from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, Exacts, exact, exact_list
from refweyl.expressions.evaluate import sign_of
from refweyl.expressions.expression import Expression
from refweyl.model.ends import DIRICHLET, LEFT, RIGHT
from refweyl.model.interval import is_infinite
from refweyl.model.problem import Problem, require_problem, require_separated
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.numbers import Scalar
from refweyl.numerics.precision import Measured, NeedsPrecision


class Solution(NamedTuple):
    """A solution and its derivative in x, at one place. The derivative is y', and not p y'."""

    value: Estimate
    derivative: Estimate


@as_stated
def phi(
    problem: Problem,
    z: Exact,
    x: Exacts,
    *,
    digits: int = 30,
    backend: str | None = None,
    prove: bool = False,
) -> tuple[Solution, ...]:
    """At λ = z and each x, the solution with φ(a) = 1 and p φ'(a) = h. At a Dirichlet left end it is S.

    >>> print(phi(Problem(0), -1, [1], digits=15)[0].value)  # cosh 1
    1.54308063481524
    """
    places = exact_list(x)
    request = Request("φ", _up_to(require_regular_left(problem, "φ"), places), digits, backend, prove)
    return _solve(request, "φ", z, places, lambda prepared, lam: prepared.at(lam).phi().at_places)


def sine_solution(
    problem: Problem,
    z: Exact,
    x: Exacts,
    *,
    digits: int = 30,
    backend: str | None = None,
    prove: bool = False,
) -> tuple[Solution, ...]:
    """At λ = z and each x, the solution with S(a) = 0 and p S'(a) = 1.

    >>> print(sine_solution(Problem(0), 0, [2], digits=15)[0].value)
    2.00000000000000
    """
    return phi(
        require_problem(problem).replace(left=DIRICHLET), z, x, digits=digits, backend=backend, prove=prove
    )


@as_stated
def weyl_solution(
    problem: Problem,
    z: Exact,
    x: Exacts,
    *,
    digits: int = 30,
    backend: str | None = None,
    prove: bool = False,
) -> tuple[Solution, ...]:
    """At λ = z and each x, Φ = S + Mφ: it meets the right condition, and p Φ'(a) - hΦ(a) = 1.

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

    return _solve(Request("Φ", problem, digits, backend, prove), "Φ", z, exact_list(x), states)


def require_regular_left(problem: Problem, what: str) -> Problem:
    """Return `problem`, which must have a left end at which a solution can start."""
    if LEFT in require_separated(problem, what).singular_ends:
        raise BadInput(
            f"{what} needs a regular left end, and x = {problem.a} is singular; if the right end is regular, "
            "take the mirror image, `problem.flipped()`"
        )
    return problem


def require_robin_left(problem: Problem) -> None:
    """Refuse a problem that has no M."""
    if require_regular_left(problem, "M").left_end == DIRICHLET:
        raise BadInput("M needs a finite h; give the left end a number, or use the function m")


def solutions_from(results: Sequence[Estimate]) -> tuple[Solution, ...]:
    """Pair up what `measure_states` lists."""
    return tuple(map(Solution, results[::2], results[1::2]))


def _up_to(problem: Problem, places: Sequence[Expression]) -> Problem:
    """A solution that starts at the left end knows nothing of a singular right one, whatever its kind."""
    if RIGHT not in problem.singular_ends:
        return problem
    for place in places:
        sign_of(place, "x")
    last = max([problem.a, *places])
    if not is_infinite(problem.b) and last >= problem.b:
        return problem  # The solver says what is wrong with that place.
    if last <= problem.a:
        last = problem.a + 1 if is_infinite(problem.b) else (problem.a + problem.b) / 2
    return problem.replace(interval=(problem.a, last))


def _solve(
    request: Request,
    quantity: AtAPoint,
    z: Exact,
    places: Sequence[Expression],
    states: Callable[[PreparedProblem, Scalar], list[State]],
) -> tuple[Solution, ...]:
    def solve(prepared: PreparedProblem, lam: Scalar) -> list[Measured]:
        return measure_states(prepared.scales(lam), states(prepared, lam), prepared.p_at_places())

    return solutions_from(request.at_points(quantity, solve, [exact(z)], places))
