"""Eigenvalues by index, their norming constants, and eigenfunctions."""

from collections.abc import Iterable, Sequence
from functools import partial
from types import ModuleType
from typing import NamedTuple

from refweyl.direct.answers import Request
from refweyl.direct.prepared import PreparedProblem
from refweyl.direct.search import Search
from refweyl.direct.shooting import State, Trajectory
from refweyl.direct.solutions import Solution, measure_states, solutions_from
from refweyl.errors import DigitsNotReached
from refweyl.expressions.convert import Exacts, exact_list, listed
from refweyl.expressions.evaluate import brief
from refweyl.limits import MAX_INDEX, require_count
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.numbers import Scalar
from refweyl.numerics.precision import Measured, NeedsPrecision
from refweyl.progress import track

_LARGEST_DECADE = 400
"""An eigenfunction needs λ to a fixed number of places, so each decade of λ is a digit more to work with."""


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
    An eigenvalue below 10^-digits·(π/length)² may be given as 0. Raises `BadInput` if q is complex or not
    square-integrable, and `DigitsNotReached` rather than return an uncertain digit.

    A proof is tried, and gives results of the `kind` "bound". With `prove`, one that can't be proved raises
    `DigitsNotReached`. The same holds for every function of the direct problem.

    >>> print(*eigenvalues(Problem("x^2", interval=(-9, 9)), range(3), digits=15))
    1.00000000000000 3.00000000000000 5.00000000000000
    """
    wanted = _indices(indices)
    return Request("the eigenvalues", digits, backend, prove).answers(
        len(wanted),
        lambda items: Search(problem, [wanted[item] for item in items]).measured,
        lambda: _jobs().eigenvalues(problem, wanted),
    )


def norming_constants(
    problem: Problem,
    indices: Iterable[int] | int,
    *,
    digits: int = 30,
    backend: str | None = None,
    prove: bool = False,
) -> tuple[Estimate, ...]:
    """α_n = ∫ φ_n², where the eigenfunction has φ_n(a) = 1, or φ_n'(a) = 1 at a Dirichlet left end.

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
    wanted = _indices(indices)

    def compute(search: Search, ar: Arithmetic) -> list[Measured]:
        prepared, found = search.run(ar)
        results = []
        for index, lam in track(list(zip(search.indices, found, strict=True)), "norming constants"):
            # dΔ/dλ = -∫φψ, and at an eigenvalue φ = ratio·ψ.
            slope = prepared.delta_derivative(lam)
            alpha = -_matched(prepared, index, lam).ratio * slope
            results += [Measured(lam, prepared.unit), Measured(alpha, ar.zero)]
        return results

    results = Request("the norming constants", digits, backend, prove).answers(
        len(wanted),
        lambda items: partial(compute, Search(problem, [wanted[item] for item in items])),
        lambda: _jobs().spectral_data(problem, wanted),
    )
    return tuple(zip(results[::2], results[1::2], strict=True))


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
    search, places = Search(problem, _indices([index])), exact_list(x)

    def compute(ar: Arithmetic) -> list[Measured]:
        prepared, (lam,) = search.run(ar, places)
        states = _matched(prepared, index, lam).eigenfunction.at_places
        return [Measured(lam, prepared.unit), *measure_states(prepared, lam, states)]

    request = Request("the eigenfunction", digits, backend, prove)
    found = request.answers(
        1, lambda _: compute, lambda: _jobs().eigenfunction(problem, *search.indices, places)
    )
    return solutions_from(found[1:])


def _indices(indices: Iterable[int] | int) -> list[int]:
    return [require_count("an index", index, 0, MAX_INDEX) for index in listed(indices)]


def _jobs() -> ModuleType:
    """They need python-flint, and so are imported when a proof is made."""
    from refweyl.direct.proving import jobs

    return jobs


class Matched(NamedTuple):
    """The ratio φ/ψ at an eigenvalue, and the eigenfunction."""

    ratio: Scalar
    eigenfunction: Trajectory


def _matched(prepared: PreparedProblem, index: int, lam: Scalar) -> Matched:
    """The eigenfunction, once it is certain that λ is the eigenvalue of this index and of no other."""
    ar = prepared.ar
    if ar.log2(lam / prepared.unit) > bits_for(_LARGEST_DECADE):
        raise DigitsNotReached(
            f"eigenvalue {index} is {brief(ar, lam)}, too large for its eigenfunction and norming constant: "
            f"|λ|·(b - a)² must stay below about 1e{_LARGEST_DECADE}. Take a constant off q, make a negative "
            "h or H smaller, or leave that index out"
        )
    # With a neighbour any closer than this, two precisions could agree by chance.
    gap = prepared.resolution(lam) * 2 ** (ar.bits // 4)
    below, above = (prepared.at(ar.plain(lam + side * gap)).count().eigenvalues for side in (-1, 1))
    if (below, above) != (index, index + 1):
        raise NeedsPrecision(f"eigenvalue {index} can't be told from its neighbour")
    shot = prepared.at(lam)
    return joined(prepared, lam, shot.phi().states, shot.psi().states)


def joined(prepared: PreparedProblem, lam: Scalar, phi: Sequence[State], psi: Sequence[State]) -> Matched:
    """Each of φ and ψ is spoilt where it decays, so they are joined where their product is largest."""
    ar, k = prepared.ar, prepared.wave_number(lam)

    def inner(first: State, second: State) -> Scalar:
        return ar.plain(first.y * second.y + first.slope * second.slope / (k * k))

    joint = max(range(len(phi)), key=lambda node: ar.size(inner(phi[node], psi[node])))
    ratio = inner(phi[joint], psi[joint]) / inner(psi[joint], psi[joint])
    beyond = [State(ratio * y, ratio * slope) for y, slope in psi[joint + 1 :]]
    return Matched(ratio, Trajectory([*phi[: joint + 1], *beyond], prepared.nodes))
