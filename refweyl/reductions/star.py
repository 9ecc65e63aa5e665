"""A star graph with one unknown edge.

Each edge is a problem whose left end is at the centre. There the solution is continuous and its outward
derivatives sum to 0, so at an eigenvalue the m functions of all the edges sum to 0.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Unpack

from refweyl.direct.prepared import PreparedProblem
from refweyl.direct.sampling import computed_digits
from refweyl.direct.search import Search
from refweyl.direct.shooting import State
from refweyl.direct.stated import widened
from refweyl.errors import BadInput
from refweyl.limits import MAX_ROWS, MIN_DIGITS, require_count
from refweyl.model.data import WeylData, seen_from
from refweyl.model.ends import (
    DIRICHLET,
    LEFT,
)
from refweyl.model.problem import Problem, require_standard
from refweyl.model.records import Spectrum
from refweyl.model.result import Recovery
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.numbers import Scalar
from refweyl.numerics.precision import Measured, reach
from refweyl.numerics.roots import refine
from refweyl.progress import track
from refweyl.reductions.answer import RecoverOptions
from refweyl.reductions.conditions import as_poles, recover_if_dense, through
from refweyl.reductions.sampling import ends_of, spectrum_of

_REMEDY = "the known edges together must be at least as long, and should differ from each other"
_SAME_POLE = 64
"""Poles that are nearer than this many times their resolution are one."""


def recover_star_edge(
    spectrum: Spectrum, edges: Sequence[Problem], **options: Unpack[RecoverOptions]
) -> Recovery:
    """q and H on one edge, from eigenvalues of the whole graph and from its other `edges`.

    The spectrum's interval and right end are those of the unknown edge. The known edges together must be at
    least as long, or `Undetermined` is raised. An eigenvalue whose mode may vanish on the unknown edge, as
    it does where two known edges are alike, is left out.

    If the spectrum's data end is the right one, the unknown edge meets the centre at b. The known edges
    still start there.

    >>> known = [Problem(1, interval=(0, 2)), Problem("x", interval=(0, 1.5), right="dirichlet")]
    >>> spectrum = sample_star(Problem("x/3", right=2), known, 18, digits=15)
    >>> round(float(recover_star_edge(spectrum, known, digits=15).q(1.5)), 4)
    0.5
    """
    data = _reduced(spectrum, edges, options.get("digits", 30), options.get("backend"))
    return recover_if_dense(data, _REMEDY, options)


def reduce_star_edge(spectrum: Spectrum, edges: Sequence[Problem], *, backend: str | None = None) -> WeylData:
    """The data that `recover_star_edge` hands to `recover`: values of 1/m at the centre.

    >>> from refweyl.files import from_spectrum
    >>> edge = Problem(0, interval=(0, "pi/4"))  # At λ = 1, its y'/y is tan(π/4).
    >>> round(float(reduce_star_edge(from_spectrum(["1.000000"]), [edge]).samples[0].weyl), 6)
    -1.0
    """
    return _reduced(spectrum, edges, 30, backend)


def _reduced(spectrum: Spectrum, edges: Sequence[Problem], digits: int, backend: str | None) -> WeylData:
    known = _edges(edges)

    def condition(ar: Arithmetic) -> Callable[[Scalar, Scalar | None], State]:
        prepared = [PreparedProblem(ar, edge) for edge in known]
        return lambda z, _weyl: _joint(prepared, z)

    return through(condition, as_poles(spectrum), digits, backend)


def sample_star(
    problem: Problem,
    edges: Sequence[Problem],
    count: int,
    *,
    data_end: str = LEFT,
    digits: int = 30,
    backend: str | None = None,
) -> Spectrum:
    """The first `count` eigenvalues, with multiplicity, of the star whose edges are `problem` and `edges`.

    `problem` meets the centre at `data_end`. The sum of the m functions rises from -∞ to ∞ between its
    poles, so no eigenvalue is missed.

    >>> [level.value for level in sample_star(Problem(0), [Problem(0)] * 2, 4, digits=6).levels]
    ['0', '1/4', '1/4', '1']
    """
    problem = seen_from(data_end, problem)
    indices = range(require_count("count", count, 1, MAX_ROWS))
    every_edge = _edges([problem, *_edges(edges)])
    found = _star_levels([edge.for_solver() for edge in every_edge], count, computed_digits(digits), backend)
    if sampled := [edge for edge in every_edge if edge.is_sampled]:
        stars = (
            [edge.for_solver(source) for edge in every_edge] for source in range(len(sampled[0].nearby()))
        )
        found = widened(found, [_star_levels(star, count, MIN_DIGITS, backend) for star in stars])
    return spectrum_of([*sampled, problem][0], found, ends_of(problem, data_end, near=False), digits, indices)


def _star_levels(
    edges: Sequence[Problem], count: int, digits: int, backend: str | None
) -> tuple[Estimate, ...]:
    searches = [Search(edge.replace(left=DIRICHLET), range(count)) for edge in edges]

    def compute(ar: Arithmetic) -> list[Measured]:
        runs = [search.run(ar) for search in searches]
        prepared = [run.prepared for run in runs]
        first, quarter = prepared[0], ar.plain(ar.pi / 2)

        def angle(z: Scalar) -> Scalar:
            """The arctangent of Σm on its natural scale, which rises from -π/2 to π/2 between two poles."""
            y, slope = _joint(prepared, z)
            return ar.zero if ar.is_zero(y) else ar.call("atan", -slope / (y * first.wave_number(z)))

        merged = sorted(pole for run in runs for pole in run.eigenvalues)[:count]
        floor = ar.plain(merged[0] - first.unit)
        while ar.sign(angle(floor)) >= 0:
            floor = ar.plain(2 * floor - merged[0])
        results = []
        for low, high in track(list(pairwise([floor, *merged])), "eigenvalues"):
            tolerance = first.resolution(high)
            if ar.less(_SAME_POLE * tolerance, high - low):
                high = refine(ar, angle, (low, -quarter), (high, quarter), tolerance)
            results.append(Measured(high, first.unit))
        return results

    return reach(compute, digits, backend, "the graph's eigenvalues")


def _edges(edges: Sequence[Problem] | Problem) -> list[Problem]:
    found = [edges] if isinstance(edges, Problem) else list(edges)
    if not found or not all(isinstance(edge, Problem) for edge in found):
        raise BadInput(
            "give the edges as a list of one Problem or more, each with its left end at the centre"
        )
    return [require_standard(edge, "a star graph") for edge in found]


def _joint(edges: Sequence[PreparedProblem], z: Scalar) -> State:
    """(y, y') on one more edge: y = Πψ_j, and y'/y = -Σψ_j'/ψ_j."""
    ar = edges[0].ar
    y, slope = ar.one, ar.zero
    for edge in edges:
        psi = edge.at(z).psi().at_left
        y, slope = ar.plain(y * psi.y), ar.plain(slope * psi.y - y * psi.slope)
    return State(y, slope)
