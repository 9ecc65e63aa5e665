"""The steps that lead from one end of the interval to the other."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from refweyl.direct.cell import Basis, Crossing, Route
from refweyl.direct.mesh import Mesh
from refweyl.direct.shooting import State
from refweyl.direct.transfer import Transfer
from refweyl.errors import BadInput
from refweyl.expressions.evaluate import value
from refweyl.expressions.expression import Expression
from refweyl.model.deltas import Delta
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Plain, Scalar


class Step(Protocol):
    """One cell, or the last stretch toward an end that is not regular."""

    @property
    def impedances(self) -> tuple[Scalar, Scalar]:
        """√(p·w) at the left and the right end: the size of p y'/y in a wave of the wave number 1."""

    @property
    def has_weight(self) -> bool:
        """Whether w is not 0 on it."""

    def z(self, lam: Scalar) -> Plain:
        """The step's own measure of λ."""

    def route(self, z: Scalar) -> Route | None:
        """The cheapest way across, if there is a choice."""

    def crossing(self, z: Scalar, route: Route | None = None) -> Crossing:
        """Two solutions at the step's ends, as y and p y'."""

    def zeros(self, z: Plain, left: State, right: State, odd: bool) -> int:
        """Of a real solution, after the left end and up to the right. They are `odd` if y changes sides."""


class StepMesh(NamedTuple):
    """The `steps` from left to right. `nodes[k]` of them lie to the left of the k-th place."""

    steps: Sequence[Step]
    nodes: Sequence[int]

    def impedance(self, node: int) -> Scalar:
        """After so many steps."""
        return self.steps[node - 1].impedances[1] if node else self.steps[0].impedances[0]


class DeltaStep:
    """Across strength·δ, where y goes on and p y' jumps."""

    has_weight = False

    def __init__(self, ar: Arithmetic, strength: Scalar, impedance: Scalar) -> None:
        self._ar, self._strength, self.impedances = ar, strength, (impedance, impedance)

    def z(self, lam: Scalar) -> Plain:
        return self._ar.zero

    def route(self, z: Scalar) -> None:
        return None

    def crossing(self, z: Scalar, route: Route | None = None) -> Crossing:
        one, zero = self._ar.one, self._ar.zero
        return Basis[Scalar](one, zero, zero, one), Basis[Scalar](one, self._strength, zero, one)

    def zeros(self, z: Plain, left: State, right: State, odd: bool) -> int:
        return 0


def across(
    ar: Arithmetic, problem: Problem, places: Sequence[Expression], deltas: Sequence[Delta], expected: int
) -> tuple[Mesh, StepMesh]:
    """Return the mesh of a problem with regular ends, and its steps. A place at a delta lies after it."""
    mesh = Mesh(ar, problem, [*places, *(one.place for one in deltas)])
    steps: list[Step] = [Transfer(ar, cell, expected) for cell in mesh.cells]
    nodes, cells = mesh.nodes, StepMesh(steps.copy(), ())
    of_deltas = nodes[len(places) :]
    for node, one in zip(of_deltas[::-1], deltas[::-1], strict=True):
        steps.insert(node, DeltaStep(ar, value(ar, one.strength), cells.impedance(node)))
    return mesh, StepMesh(steps, [node + bisect_right(of_deltas, node) for node in nodes[: len(places)]])


class Continuum(NamedTuple):
    """A continuous spectrum, which starts at `start` ± `error`. Infinitely many eigenvalues may lie below."""

    start: Plain
    error: Plain
    has_infinitely_many: bool


class Layout(Protocol):
    """How a problem is cut into steps."""

    unit: Plain
    """The natural scale of λ."""
    mean: Plain
    """A typical value of q/w."""
    continuum: Continuum | None

    def step_mesh(self, lam: Scalar, size: Scalar) -> StepMesh:
        """One that holds at λ. If λ is real it also holds at lower ones, down to -`size`."""


class FixedLayout:
    """Between regular ends one mesh serves every λ."""

    continuum: Continuum | None = None

    def __init__(self, ar: Arithmetic, problem: Problem, places: Sequence[Expression], expected: int) -> None:
        mesh, self._step_mesh = across(ar, problem, places, problem.deltas, expected)
        self.cells = mesh.cells
        weighted = [cell for cell in self.cells if cell.has_weight]
        if not weighted:
            raise BadInput("the weight w is 0 throughout, so λ has no part in the equation; change w")
        length = mesh.length
        if not problem.coefficients.is_standard:
            length = ar.plain(2 * sum((cell.radius for cell in weighted), ar.zero))
        self.unit = ar.plain((ar.pi / length) ** 2)
        self.mean = ar.plain(sum((cell.integral(ar) for cell in weighted), ar.zero) / length)

    def step_mesh(self, lam: Scalar, size: Scalar) -> StepMesh:
        return self._step_mesh
