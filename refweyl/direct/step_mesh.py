"""The steps that lead from one end of the interval to the other."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from refweyl.direct.cell import Crossing, Route
from refweyl.direct.mesh import Mesh
from refweyl.direct.shooting import State
from refweyl.direct.transfer import Transfer
from refweyl.errors import BadInput
from refweyl.expressions.expression import Expression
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
        mesh = Mesh(ar, problem, places)
        self.cells = mesh.cells
        self._step_mesh = StepMesh([Transfer(ar, cell, expected) for cell in self.cells], mesh.nodes)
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
