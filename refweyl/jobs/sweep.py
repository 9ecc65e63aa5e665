"""Eigenvalues over the values of a parameter, with their derivatives in it. Each value is one task."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from refweyl.direct.answers import Request
from refweyl.direct.continuum import NoSuchEigenvalue
from refweyl.direct.normalised import index_list
from refweyl.direct.rates import rates
from refweyl.direct.spectrum import eigenvalues, levels_with_norms
from refweyl.drawing import axis_label, one_panel
from refweyl.errors import BadInput, DigitsNotReached
from refweyl.expressions.convert import Exact, Exacts, exact, exact_list
from refweyl.expressions.expression import Expression
from refweyl.jobs.pools import choose_pool
from refweyl.limits import require_digits
from refweyl.model.family import Family
from refweyl.model.units import KineticConstant
from refweyl.numerics.estimate import Estimate
from refweyl.progress import track

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 12
"""A legend with more curves than this would hide them."""


@dataclass(frozen=True)
class SweepRow:
    """One eigenvalue at one set of `parameters`, with its `derivative` in the one that is swept.

    That is None where the eigenvalue has a kink, as where two levels cross. The `norming_constant` is None
    unless it was asked for, and in a tight cluster.
    """

    parameters: Mapping[str, Expression]
    index: int
    eigenvalue: Estimate
    derivative: Estimate | None
    norming_constant: Estimate | None


@dataclass(frozen=True)
class Sweep:
    """The `rows`, value by value of the parameter `name`. A level that does not exist has no row."""

    name: str
    rows: tuple[SweepRow, ...]
    energy_unit: str | None = None

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each level against the parameter, on `ax` or in a new pyplot figure, and return the axes."""
        ax, indices = one_panel(ax), sorted({row.index for row in self.rows})
        for index in indices:
            points = [
                (float(row.parameters[self.name]), float(row.eigenvalue))
                for row in self.rows
                if row.index == index
            ]
            ax.plot(*zip(*sorted(points), strict=True), ".-", markersize=3, label=str(index))
        ax.set_xlabel(self.name)
        ax.set_ylabel(axis_label("λ", self.energy_unit))
        if 0 < len(indices) <= _MOST_LABELS:
            ax.legend(title="index", loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, reverse=True)
        return ax


def sweep(
    family: Family,
    name: str,
    values: Exacts,
    indices: Iterable[int] | int,
    *,
    fixed: Mapping[str, Exact] | None = None,
    digits: int = 30,
    backend: str | None = None,
    prove: bool = False,
    workers: int | None = None,
    with_norms: bool = False,
) -> Sweep:
    """The eigenvalues of a `family` and dλ/d`name`, at each of the `values`.

    `fixed` has the other parameters. The values are shared out among local processes, by default one for each
    core.

    >>> from refweyl import family
    >>> (row,) = sweep(family("k*x^2", "k", interval="-inf,inf"), "k", [4], 1, digits=15).rows
    >>> print(row.eigenvalue, row.derivative)  # λ = 3√k
    6.00000000000000 0.750000000000000
    """
    if not isinstance(family, Family):
        raise BadInput(f"a family is needed, not a {type(family).__name__}; make one with family(q, names)")
    others = {key: exact(value) for key, value in (fixed or {}).items()}
    if unknown := [key for key in (name, *others) if key not in family.names]:
        raise BadInput(
            f"the family has no parameter {unknown[0]}; it has {', '.join(family.names) or 'none'}"
        )
    if name in others:
        raise BadInput(f"{name} is both swept and fixed; leave one out")
    members = [others | {name: value} for value in exact_list(values)]
    task = partial(
        _rows, family, name, index_list(indices), require_digits(digits), backend, prove, with_norms
    )
    with choose_pool(1 if len(members) < 2 else workers, None, None).start() as executor:
        found = executor.map(task, members) if workers != 1 else map(task, members)
        rows = [row for _, own in zip(track(members, "sweep"), found, strict=True) for row in own]
    return Sweep(
        name, tuple(rows), family.kinetic.energy if isinstance(family.kinetic, KineticConstant) else None
    )


def _rows(
    family: Family,
    name: str,
    indices: Sequence[int],
    digits: int,
    backend: str | None,
    prove: bool,
    with_norms: bool,
    values: Mapping[str, Expression],
) -> list[SweepRow]:
    def levels(own: Sequence[int]) -> Sequence[tuple[Estimate, Estimate | str]]:
        if with_norms:
            return levels_with_norms(problem, own, digits=digits, backend=backend, prove=prove)
        return [(lam, "") for lam in eigenvalues(problem, own, digits=digits, backend=backend, prove=prove)]

    try:
        problem = family.at(values)
        try:
            pairs = levels(indices)
        except NoSuchEigenvalue as beyond:
            pairs = levels(indices := [index for index in indices if index < beyond.count])
        request = Request("the derivatives", problem, digits, backend, prove)
        slopes = rates(family, name, values, indices, request) if indices else []
    except (BadInput, DigitsNotReached) as error:
        kind = BadInput if isinstance(error, BadInput) else DigitsNotReached
        raise kind(f"at {name} = {values[name]}: {error}") from None
    return [
        SweepRow(values, index, lam, slope, None if isinstance(alpha, str) else alpha)
        for index, (lam, alpha), slope in zip(indices, pairs, slopes, strict=True)
    ]
