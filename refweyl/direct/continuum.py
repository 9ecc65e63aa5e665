"""How many eigenvalues lie below a continuous spectrum.

At its start E nothing decays, so no cut-off is exact. But a Dirichlet condition at the cut can only raise the
levels, and that of a barrier at E can only lower them (Lemma 14). The cut moves out until the two counts
agree. They never do if the solution at E is a principal one, for then the least change of q would bind one
more state.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from refweyl.direct.prepared import PreparedProblem
from refweyl.direct.shooting import State
from refweyl.direct.tails.layout import GrowingLayout
from refweyl.errors import DigitsNotReached
from refweyl.expressions.evaluate import brief, value
from refweyl.model.ends import LEFT, OUTWARD, RIGHT, Side
from refweyl.model.problem import Problem
from refweyl.numerics.backends import working
from refweyl.principal.tail import Cut

_PRECISIONS = (80, 320)
"""The last tells a level from E to about 80 digits."""


class NoSuchEigenvalue(DigitsNotReached):
    """An index is beyond the `count` eigenvalues that were found.

    `how_many` says in words if those are all.
    """

    def __init__(self, message: str, count: int = 0, how_many: str = "") -> None:
        super().__init__(message)
        self.count, self.how_many = count, how_many


class LevelCount(NamedTuple):
    """There are from `least` to `most` eigenvalues, as these `cuts` show at so many `bits`, with so many
    `cells`.
    """

    least: float
    most: float
    how_many: str = ""
    cuts: dict[Side, Cut] | None = None
    bits: int = 0
    cells: int = 0

    def require(self, index: int) -> None:
        """Raise `NoSuchEigenvalue` unless the eigenvalue with this index is known to exist."""
        if index >= self.least:
            missing = (
                f"there is no eigenvalue {index}"
                if index >= self.most
                else f"eigenvalue {index} was not found"
            )
            raise NoSuchEigenvalue(f"{missing}: {self.how_many}", int(self.least), self.how_many)


def count_levels(
    problem: Problem, backend: str | None, enough: float = math.inf, extra_bits: int = 0
) -> LevelCount:
    """Return bounds on the number of eigenvalues. They need not meet once the lower one is `enough`."""
    for bits in _PRECISIONS:
        with working(bits + extra_bits, backend) as ar:
            found = _count(PreparedProblem(ar, problem, skips_walls=True), enough)
        if found.least == found.most or found.least >= enough or found.most == math.inf:
            break
    return found


def _count(prepared: PreparedProblem, enough: float) -> LevelCount:
    ar, layout, continuum = prepared.ar, prepared.layout, prepared.continuum
    if not isinstance(layout, GrowingLayout):
        return LevelCount(math.inf, math.inf)
    layout.require_spectrum()
    if continuum is None or continuum.has_infinitely_many:
        return LevelCount(math.inf, math.inf)
    start = brief(ar, continuum.start)
    for step_mesh, cuts in layout.toward_continuum():
        least = prepared.at(continuum.start, step_mesh).count().eigenvalues
        most: float = math.inf
        if all(cut.expansion or cut.level is not None for cut in cuts.values()):
            most = _with_barriers(prepared, cuts).at(continuum.start, step_mesh).count().eigenvalues
        found = LevelCount(least, most, _in_words(least, most, start), cuts, ar.bits, len(step_mesh.steps))
        if least == most or least >= enough:
            return found
    return LevelCount(0, 0, _in_words(0, 0, start)) if layout.is_above_continuum() else found


def _with_barriers(prepared: PreparedProblem, cuts: Mapping[Side, Cut]) -> PreparedProblem:
    """The problem with the condition of the barrier at each cut-off, which can only lower the levels."""
    ends = {LEFT: prepared.left, RIGHT: prepared.right}
    for side, cut in cuts.items():
        if not cut.expansion:
            ends[side] = State(prepared.ar.one, -OUTWARD[side] * value(prepared.ar, cut.least_ratio))
    return prepared.with_ends(ends[LEFT], ends[RIGHT])


def _in_words(least: int, most: float, start: str) -> str:
    there_are = f"there {'is' if least == 1 else 'are'} {least or 'no'} eigenvalue{'s' * (least != 1)}"
    found = f"{there_are} below the continuous spectrum, which starts at {start}"
    if most == math.inf:
        return f"{found}, as far as the tail was followed. It has no bound that would rule out more"
    if most > least:
        return f"{found}; and perhaps {most - least} more, too near to be told from a state at its very start"
    return found
