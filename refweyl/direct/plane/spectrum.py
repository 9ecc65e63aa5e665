"""The eigenvalues in a box, or by their real parts."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple, cast

from refweyl.direct.answers import Request
from refweyl.direct.normalised import index_list
from refweyl.direct.plane.boxes import AnyBox, Box
from refweyl.direct.plane.driver import settled
from refweyl.direct.plane.indices import NumericalRange
from refweyl.direct.plane.search import Search
from refweyl.direct.stated import widened
from refweyl.drawing import one_panel
from refweyl.errors import BadInput, DigitsNotReached
from refweyl.limits import MIN_DIGITS, require_digits
from refweyl.model.problem import Problem, require_problem
from refweyl.numerics.backends import working
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.precision import goal_bits

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Eigenvalue(NamedTuple):
    """`multiplicity` eigenvalues lie within the error of `value`, which is complex.

    A small change δq moves a simple one by at most `condition`·max|δq/w|. That number is an estimate.
    """

    value: Estimate
    multiplicity: int
    condition: float


class ComplexSpectrum(tuple[Eigenvalue, ...]):
    """Eigenvalues in the complex plane, each with its `value`, `multiplicity` and `condition`."""

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw them in the plane, coloured by their condition numbers, and return the axes."""
        from matplotlib.colors import LogNorm

        ax, simple = one_panel(ax), [one for one in self if math.isfinite(one.condition)]
        if simple:
            points, sizes = [complex(one.value) for one in simple], [one.condition for one in simple]
            scale = LogNorm(min(1, *sizes), max(10, *sizes))
            dots = ax.scatter(
                [z.real for z in points], [z.imag for z in points], c=sizes, norm=scale, zorder=3
            )
            ax.figure.colorbar(dots, ax=ax, label="condition number")
        for one in self:
            if not math.isfinite(one.condition):
                z = complex(one.value)
                ax.plot(z.real, z.imag, "rx")
                ax.annotate(f" ×{one.multiplicity}", (z.real, z.imag))
        ax.set_xlabel("Re λ")
        ax.set_ylabel("Im λ")
        return ax


def complex_eigenvalues(
    problem: Problem,
    *,
    box: AnyBox | None = None,
    indices: Iterable[int] | int | None = None,
    digits: int = 30,
    backend: str | None = None,
    prove: bool = False,
) -> ComplexSpectrum:
    """All the eigenvalues in a `box` (RE0, RE1, IM0, IM1), by their real and then their imaginary parts.

    The problem may be complex, or have an end that is outgoing or depends on λ. With regular ends that don't,
    give `indices` instead if you like: they count in that order from 0, and each gets a row of its own.

    Raises `BadInput` if the box meets a branch cut, or has an eigenvalue on its edge.

    >>> (one,) = complex_eigenvalues(Problem("i*x^2", interval="-inf,inf"), box=(0, 1, 0, 1), digits=15)
    >>> print(one.value, one.multiplicity, round(one.condition, 3))
    0.707106781186548+0.707106781186548j 1 1.189
    """
    if (box is None) == (indices is None):
        raise BadInput("give a box or indices, and not both")
    with working(4 * goal_bits(require_digits(digits)), backend) as ar:
        wanted = Box.of(ar, cast(AnyBox, box)) if indices is None else index_list(indices)

    def solve(own: Problem, digits: int, prove: bool) -> list[Eigenvalue]:
        request = Request("the eigenvalues", own, digits, backend, prove)
        return in_box(request, wanted) if isinstance(wanted, Box) else by_index(request, wanted)

    found = solve(require_problem(problem).for_solver(may_be_complex=True), digits, prove)
    if problem.is_sampled:
        others = [solve(one, MIN_DIGITS, False) for one in problem.nearby(may_be_complex=True)]
        if any(len(other) != len(found) for other in others):
            raise DigitsNotReached("the table's rows are too few to settle the count; name the interpolation")
        nearest = [
            [min((row.value for row in other), key=lambda z: abs(z - one.value)) for other in others]
            for one in found
        ]
        found = [
            one._replace(value=widened(one.value, near)) for one, near in zip(found, nearest, strict=True)
        ]
    return ComplexSpectrum(found)


def in_box(request: Request, box: Box) -> list[Eigenvalue]:
    """Return the eigenvalues of a problem in the solver's form."""
    found = settled(request, lambda equation, bits: list(Search(equation, box, request.digits).zeros(bits)))
    rows = sorted((Eigenvalue(value, *more) for value, more in found), key=lambda one: one.value.value.real)
    groups: list[list[Eigenvalue]] = []
    for row in rows:  # Real parts that agree within their errors count as equal.
        gap = row.value.real - groups[-1][-1].value.real if groups else None
        if gap is None or gap.value > gap.error:
            groups.append([])
        groups[-1].append(row)
    return [row for group in groups for row in sorted(group, key=lambda one: one.value.value.imag)]


def by_index(request: Request, indices: Sequence[int]) -> list[Eigenvalue]:
    """Return those with these indices, for a problem in that form."""
    region, needed = NumericalRange(request.problem), max(indices, default=-1) + 1
    guess, found = needed, list[Eigenvalue]()
    while len(found) < needed:
        found = [row for row in in_box(request, region.box(guess)) for _ in range(row.multiplicity)]
        guess += needed - len(found) + guess // 4
    return [found[index] for index in indices]
