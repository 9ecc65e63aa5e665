"""Eigenvalues by index, their norming constants, and eigenfunctions."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import mpmath

from refweyl.direct.answers import Request
from refweyl.direct.continuum import NoSuchEigenvalue, count_levels
from refweyl.direct.eigenfunctions import norm, states_at_places
from refweyl.direct.normalised import eigenfunctions, index_list
from refweyl.direct.scales import measure_states
from refweyl.direct.search import Search
from refweyl.direct.solutions import Solution, solutions_from
from refweyl.direct.stated import also_complex, as_stated
from refweyl.errors import DigitsNotReached
from refweyl.expressions.convert import Exacts, exact_list
from refweyl.limits import require_digits
from refweyl.model.ends import Periodic
from refweyl.model.problem import Problem, require_problem
from refweyl.model.quantities import times
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.precision import Measured
from refweyl.progress import track

if TYPE_CHECKING:
    from refweyl.direct.proving.bounds import Job


@also_complex
def eigenvalues(
    problem: Problem,
    indices: Iterable[int] | int,
    *,
    digits: int = 30,
    backend: str | None = None,
    prove: bool = False,
) -> tuple[Estimate, ...]:
    """The eigenvalues with these indices, which start at 0.

    The index comes from counting the eigenfunction's zeros, so each member of a cluster keeps its own.
    A double eigenvalue has two indices. One below 10^-digits·(π/length)² may be given as 0. Those of a
    complex problem with regular ends count by their real parts, as in `complex_eigenvalues`.

    Raises `BadInput` for a problem that refweyl doesn't take, such as one with an oscillatory end. Raises
    `DigitsNotReached` for an index beyond the last eigenvalue, and rather than return an uncertain digit.

    A proof is tried, and gives results of the `kind` "bound". With `prove`, one that can't be proved raises
    `DigitsNotReached`. The same holds for every function of the direct problem.

    >>> print(*eigenvalues(Problem("x^2", interval=(-9, 9)), range(3), digits=15))
    1.00000000000000 3.00000000000000 5.00000000000000
    """
    wanted, request = index_list(indices), Request("the eigenvalues", problem, digits, backend, prove)
    if problem.is_complex:
        from refweyl.direct.plane.spectrum import by_index

        return tuple(one.value for one in by_index(request, wanted))

    def job() -> "Job":
        from refweyl.direct.proving import jobs

        return jobs.eigenvalues(problem, wanted)

    return request.answers(
        len(wanted), lambda items: Search(problem, [wanted[k] for k in items], skips_walls=True).measured, job
    )


def count_eigenvalues(
    problem: Problem, *, digits: int = 30, backend: str | None = None, prove: bool = False
) -> float:
    """How many eigenvalues lie below the continuous spectrum: an int, or `math.inf`, as where there is none.

    The count doesn't depend on `digits`. Raises `DigitsNotReached` if it can't be told whether one more lies
    at the very start of that spectrum, as for q = -2 sech² x, or if a tail has no bound that would settle it.

    >>> count_eigenvalues(Problem("0 if abs(x) < 1 else 5", interval="-inf,inf"))
    2
    """
    require_digits(digits)
    stated, problem = require_problem(problem), problem.for_solver()
    count = count_levels(problem, backend)
    if count.least < count.most:
        raise DigitsNotReached(f"the eigenvalues can't be counted: {count.how_many}")
    if stated.is_sampled and any(count_levels(other, backend)[:2] != count[:2] for other in stated.nearby()):
        raise DigitsNotReached("the table's rows are too few to settle the count; name the interpolation")
    if count.cuts is not None:
        Request("the count", problem, digits, backend, prove).confirm(count)
    return count.least


def norming_constants(
    problem: Problem,
    indices: Iterable[int] | int,
    *,
    digits: int = 30,
    backend: str | None = None,
    prove: bool = False,
) -> tuple[Estimate, ...]:
    """α_n = ∫ w φ_n², where the eigenfunction has φ_n(a) = 1, or p φ_n'(a) = 1 at a Dirichlet left end.

    If the left end is singular, φ_n is scaled so at the right end, with the inward derivative. If both are
    singular, or the ends are tied, it is scaled to α_n = 1.

    >>> print(*norming_constants(Problem(0), [0, 1], digits=15))
    3.14159265358979 1.57079632679490
    """
    return tuple(
        alpha for _, alpha in spectral_data(problem, indices, digits=digits, backend=backend, prove=prove)
    )


def spectral_data(
    problem: Problem,
    indices: Iterable[int] | int,
    *,
    digits: int = 30,
    backend: str | None = None,
    prove: bool = False,
) -> tuple[tuple[Estimate, Estimate], ...]:
    """The pairs (λ_n, α_n), for the price of the norming constants alone.

    >>> print(*spectral_data(Problem(1), [2], digits=15)[0])
    5.00000000000000 1.57079632679490
    """
    pairs = _spectral_data(problem, index_list(indices), digits=digits, backend=backend, prove=prove)
    if problem.kinetic and problem.scaled_end:  # The solver's weight is w/kinetic.
        return tuple((lam, times(alpha, problem.kinetic)) for lam, alpha in pairs)
    return pairs


@as_stated
def _spectral_data(
    problem: Problem, wanted: list[int], *, digits: int, backend: str | None, prove: bool
) -> tuple[tuple[Estimate, Estimate], ...]:
    if problem.scaled_end is None:
        levels = eigenvalues(problem, wanted, digits=digits, backend=backend, prove=prove)
        return tuple((lam, Estimate(mpmath.mpf(1), mpmath.mpf(0), digits, "bound")) for lam in levels)

    def compute(search: Search, ar: Arithmetic) -> list[Measured]:
        prepared, found = search.run(ar)
        results = []
        for index, lam in track(list(zip(search.indices, found, strict=True)), "norming constants"):
            results += [Measured(lam, prepared.unit), Measured(norm(prepared, index, lam), ar.zero)]
        return results

    def job() -> "Job":
        from refweyl.direct.proving import jobs

        return jobs.spectral_data(problem, wanted)

    results = Request("the norming constants", problem, digits, backend, prove).answers(
        len(wanted), lambda items: partial(compute, Search(problem, [wanted[item] for item in items])), job
    )
    return tuple(zip(results[::2], results[1::2], strict=True))


@as_stated
def eigenfunction(
    problem: Problem,
    index: int,
    x: Exacts,
    *,
    digits: int = 30,
    backend: str | None = None,
    prove: bool = False,
) -> tuple[Solution, ...]:
    """The eigenfunction and its derivative at each x, scaled as in `norming_constants`.

    >>> print(eigenfunction(Problem(0), 2, ["pi/6"], digits=15)[0].value)
    0.500000000000000
    """
    search, places = Search(require_problem(problem), index_list([index])), exact_list(x)
    if isinstance(problem.left_end, Periodic):
        (y,) = eigenfunctions(problem, [index], digits=digits, backend=backend, prove=prove)
        return tuple(map(Solution, y(places), y.derivative(places)))

    def compute(ar: Arithmetic) -> list[Measured]:
        prepared, (lam,) = search.run(ar, places)
        states = states_at_places(prepared, index, lam)
        at_places = measure_states(prepared.scales(lam), states, prepared.p_at_places())
        return [Measured(lam, prepared.unit), *at_places]

    def job() -> "Job":
        from refweyl.direct.proving import jobs

        return jobs.eigenfunction(problem, search.indices[0], places)

    request = Request("the eigenfunction", problem, digits, backend, prove)
    return solutions_from(request.answers(1, lambda _: compute, job)[1:])


def levels_with_norms(
    problem: Problem, indices: Sequence[int], *, digits: int, backend: str | None, prove: bool
) -> Sequence[tuple[Estimate, Estimate | str]]:
    """Return each eigenvalue with its norming constant, or with why a tight cluster has none."""
    try:
        return spectral_data(problem, indices, digits=digits, backend=backend, prove=prove)
    except NoSuchEigenvalue:
        raise
    except DigitsNotReached as failure:
        if len(indices) == 1:
            return [
                (eigenvalues(problem, indices, digits=digits, backend=backend, prove=prove)[0], str(failure))
            ]
    return [
        pair
        for index in indices
        for pair in levels_with_norms(problem, [index], digits=digits, backend=backend, prove=prove)
    ]
