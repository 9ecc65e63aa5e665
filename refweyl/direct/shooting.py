"""A solution, carried from cell to cell."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from refweyl.direct.cell import Crossing
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Scalar


class State(NamedTuple):
    """y and p y' at one place. Both are continuous where p jumps."""

    y: Scalar
    slope: Scalar


class Trajectory(NamedTuple):
    """A solution's `states` at the ends of the cells, from left to right.

    `nodes` are the positions in that list of the places that the problem was prepared for.
    """

    states: Sequence[State]
    nodes: Sequence[int]

    @property
    def at_left(self) -> State:
        """The state at a."""
        return self.states[0]

    @property
    def at_right(self) -> State:
        """The state at b."""
        return self.states[-1]

    @property
    def at_places(self) -> list[State]:
        """The state at each of the places."""
        return [self.states[node] for node in self.nodes]


def wronskian(phi: State, psi: State) -> Scalar:
    """φ'ψ - φψ', which is the same at every x. This is the sign that makes it Δ."""
    return phi.slope * psi.y - phi.y * psi.slope


def carry(ar: Arithmetic, start: State, crossings: Iterable[Crossing]) -> list[State]:
    """The states of a solution, from `start` across one cell after another.

    On a cell y = α·c + β·s. Where the solution enters, c·s' - c'·s = 1 gives

        α = s'·y - s·y',    β = c·y' - c'·y,

    and where it leaves, y = c·α + s·β and y' = c'·α + s'·β.
    """
    states, (y, slope) = [start], start
    for entry, leaving in crossings:
        alpha = entry.ds * y - entry.s * slope
        beta = entry.c * slope - entry.dc * y
        y = ar.plain(leaving.c * alpha + leaving.s * beta)
        slope = ar.plain(leaving.dc * alpha + leaving.ds * beta)
        if ar.is_zero(y) and ar.is_zero(slope):
            # It decayed below the rounding, and no solution vanishes with its derivative.
            # So it goes on as a rounding error in α would.
            size = abs(states[-1].y) + abs(states[-1].slope)
            y = ar.plain(leaving.c * entry.ds * size / 2**ar.bits)
            slope = ar.plain(leaving.dc * entry.ds * size / 2**ar.bits)
        states.append(State(y, slope))
    return states
