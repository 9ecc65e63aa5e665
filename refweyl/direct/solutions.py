"""The solutions φ, S and Φ at any real or complex λ."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from refweyl.direct.shooting import Shooter, State, wronskian
from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, exact, exact_list
from refweyl.model.problem import Problem, require_problem
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Scalar
from refweyl.numerics.precision import Estimate, Measured, NeedsPrecision, reach


class Solution(NamedTuple):
    """A solution and its derivative in x, at one place."""

    value: Estimate
    derivative: Estimate


def phi(
    problem: Problem, z: Exact, x: Exact, *, digits: int = 30, backend: str | None = None
) -> tuple[Solution, ...]:
    """At λ = z and each x, the solution with φ(a) = 1 and φ'(a) = h. At a Dirichlet left end it is S.

    >>> print(phi(Problem(0), -1, [1], digits=15)[0].value)  # cosh 1
    1.54308063481524
    """
    return _solve(problem, z, x, digits, backend, lambda s, lam: s.forward(s.crossings(lam), s.left))


def sine_solution(
    problem: Problem, z: Exact, x: Exact, *, digits: int = 30, backend: str | None = None
) -> tuple[Solution, ...]:
    """At λ = z and each x, the solution with S(a) = 0 and S'(a) = 1.

    >>> print(sine_solution(Problem(0), 0, [2], digits=15)[0].value)
    2.00000000000000
    """
    return phi(require_problem(problem).replace(left=None), z, x, digits=digits, backend=backend)


def weyl_solution(
    problem: Problem, z: Exact, x: Exact, *, digits: int = 30, backend: str | None = None
) -> tuple[Solution, ...]:
    """At λ = z and each x, Φ = S + Mφ: it meets the right condition, and Φ'(a) - hΦ(a) = 1.

    It doesn't exist at an eigenvalue, where `DigitsNotReached` is raised.

    >>> print(weyl_solution(Problem(0, right="dirichlet"), 0, [0], digits=15)[0].value)
    -3.14159265358979
    """
    require_robin_left(problem)

    def states(shooter: Shooter, lam: Scalar) -> list[State]:
        psi = shooter.backward(shooter.crossings(lam))
        delta = shooter.ar.plain(wronskian(shooter.left, psi[0]))
        if delta == 0:
            raise NeedsPrecision("z seems to be an eigenvalue, where Φ has a pole")
        return [(-y / delta, -slope / delta) for y, slope in psi]

    return _solve(problem, z, x, digits, backend, states)


def require_robin_left(problem: Problem) -> None:
    """Refuse a problem that has no M."""
    if require_problem(problem).left is None:
        raise BadInput("M needs a finite h; give the left end a number, or use the function m")


def measure_states(shooter: Shooter, lam: Scalar, states: Sequence[State]) -> list[Measured]:
    """The values and derivatives at the shooter's stops, each against the local amplitude."""
    k, results = shooter.wave_number(lam), []
    for y, slope in (states[node] for node in shooter.mesh.nodes):
        amplitude = abs(y) + abs(slope) / (k + abs(shooter.left[1]) * shooter.left[0])
        results += [Measured(y, amplitude), Measured(slope, k * amplitude)]
    return results


def solutions_from(results: Sequence[Estimate]) -> tuple[Solution, ...]:
    """Pair up what `measure_states` lists."""
    return tuple(map(Solution, results[::2], results[1::2]))


def _solve(
    problem: Problem,
    z: Exact,
    x: Exact,
    digits: int,
    backend: str | None,
    states: Callable[[Shooter, Scalar], list[State]],
) -> tuple[Solution, ...]:
    point, stops = exact(z), exact_list(x)

    def compute(ar: Arithmetic) -> list[Measured]:
        shooter = Shooter(ar, problem, stops)
        lam = shooter.point(point)
        return measure_states(shooter, lam, states(shooter, lam))

    return solutions_from(reach(compute, digits, backend, "the solution"))
