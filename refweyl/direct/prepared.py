"""The direct solver's interface to the rest of the package, at one working precision.

    prepared = PreparedProblem(ar, problem, places)   # the mesh, once
    shot = prepared.at(lam)                           # the transfer across each cell, once for each λ
    shot.phi().at_places, shot.psi().at_left, shot.delta()

A state is (y, p y'). φ meets the left condition, and starts from (1, h), or from (0, 1) at a Dirichlet end.
ψ meets the right one, and starts from (1, -H), or from (0, -1). Their Wronskian p·(φ'ψ - φψ') is Δ. S starts
from (0, 1). At a singular end the solution is the principal one, and its scale means nothing.
"""

import copy
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import groupby, repeat
from typing import NamedTuple

from refweyl.direct.cell import Cell, Route
from refweyl.direct.counting import side
from refweyl.direct.periodic import tied_count, tied_delta
from refweyl.direct.scales import Scales
from refweyl.direct.sharing import shared
from refweyl.direct.shooting import State, Trajectory, carry, wronskian
from refweyl.direct.step_mesh import FixedLayout, Layout, StepMesh
from refweyl.direct.tails.layout import GrowingLayout
from refweyl.errors import BadInput
from refweyl.expressions.algebra import Singular
from refweyl.expressions.evaluate import sign_of, value
from refweyl.expressions.expression import Expression
from refweyl.limits import MAX_EXPONENT
from refweyl.model.ends import DIRICHLET, Periodic
from refweyl.model.interval import is_infinite
from refweyl.model.problem import Problem, require_problem
from refweyl.model.regularity import beside_end
from refweyl.model.values import PointEvaluator
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.numbers import Plain, Scalar

_ROUNDING_BITS = 6
"""Empirical: the last bits of an eigenvalue that are rounding. Fewer make the search chase it."""
_MARGIN_BITS = 26
"""A proof may find an eigenvalue so many bits beyond the solver's resolution."""


class Count(NamedTuple):
    """The number of eigenvalues up to and including a real λ, and Δ(λ)."""

    eigenvalues: int
    delta: Plain


class PreparedProblem:
    """A problem with its mesh, for any number of values of λ. Use it at the precision that it was made at.

    Solutions are given at `places`. `expected` is about how many values of λ will come. If only eigenvalues
    are wanted of a problem with a tail, `skips_walls` lets a high wall before a regular end be cut off too.

    >>> from refweyl.numerics.backends import working
    >>> with working(64) as ar:
    ...     prepared = PreparedProblem(ar, Problem(0, left=1, interval=(0, 2)))
    ...     print(float(prepared.at(ar.zero).phi().at_right.y))  # φ = 1 + x
    3.0
    """

    def __init__(
        self,
        ar: Arithmetic,
        problem: Problem,
        places: Sequence[Expression] = (),
        *,
        expected: int = 0,
        skips_walls: bool = False,
    ) -> None:
        self.ar, self.problem, self.places = ar, require_problem(problem), places
        self.layout: Layout
        if problem.has_regular_ends:
            key = (FixedLayout, ar.name, ar.bits, problem.coefficients, problem.interval, tuple(places))
            self.layout = shared(key, lambda: FixedLayout(ar, problem, places, expected))
        else:
            self.layout = GrowingLayout(ar, problem, places, expected, skips_walls=skips_walls)
        self.unit, self.mean, self.continuum = self.layout.unit, self.layout.mean, self.layout.continuum
        self.tie = problem.left_end.sign if isinstance(problem.left_end, Periodic) else 0
        """1 for periodic and Bloch ends, -1 for antiperiodic ones, and else 0."""
        self.excess = (
            value(ar, problem.left_end.excess) if isinstance(problem.left_end, Periodic) else ar.zero
        )
        self.left = State(*problem.left_end.start(ar))
        """Where φ starts."""
        y, inward_slope = problem.right_end.start(ar)
        self.right = State(y, -inward_slope)
        """Where ψ starts."""

    @property
    def cells(self) -> Sequence[Cell]:
        """Of a problem with regular ends."""
        assert isinstance(self.layout, FixedLayout)
        return self.layout.cells

    def with_ends(self, left: State, right: State) -> "PreparedProblem":
        """The same equation, with φ and ψ starting from these states, and ends that are not tied."""
        other = copy.copy(self)
        other.left, other.right, other.tie = left, right, 0
        return other

    def step_mesh(self, lam: Scalar, lowest: Scalar | None = None) -> StepMesh:
        """The steps for this λ. If it is real, they serve down to `lowest`, and Δ is analytic there."""
        return self.layout.step_mesh(
            lam, abs(lam) if lowest is None else self.ar.largest([abs(lam), abs(lowest)])
        )

    def at(self, lam: Scalar, step_mesh: StepMesh | None = None) -> "Shot":
        """The solutions at a real or complex λ."""
        return Shot(self, lam, step_mesh or self.step_mesh(lam))

    def point(self, z: Expression) -> Plain:
        """z as a value of λ, with the working precision relative to `unit` too: q may cancel the rest."""
        ar = self.ar
        log_size = ar.log2(value(ar, z)) - ar.log2(self.unit)
        if log_size > bits_for(MAX_EXPONENT):
            raise BadInput(f"z = {str(z)[:80]} is too large; keep |z|·(b - a)² below 1e{MAX_EXPONENT}")
        with ar.extra(log_size):
            return value(ar, z)

    def wave_number(self, lam: Scalar) -> Plain:
        """The natural scale of y'/y, in Liouville's normal form."""
        return self.ar.call("sqrt", abs(lam - self.mean) + self.unit)

    def scales(self, lam: Scalar) -> Scales:
        """Those of the solutions at λ."""
        k, step_mesh = self.wave_number(lam), self.step_mesh(lam)
        at_left, *at_places = (k * step_mesh.impedance(node) for node in (0, *step_mesh.nodes))
        return Scales(self.left, at_left, at_places)

    def p_at_places(self) -> list[Plain]:
        """What turns p y' into y'. At an end it is the limit from inside."""
        ar, p, (a, b) = self.ar, self.problem.p, self.problem.interval
        if not p.mentions("x"):
            return [value(ar, p)] * len(self.places)
        found, evaluator = [], PointEvaluator(ar)
        for x in self.places:
            with suppress(BadInput, Singular):
                formula: Expression = p
                for end, other_end, inward in ((a, b, 1), (b, a, -1)):
                    if not is_infinite(end) and sign_of(x - end, "x") == 0:
                        formula = beside_end(ar, p, end, other_end, inward)
                if (there := ar.number(evaluator.value(formula, x))) > 0:
                    found.append(there)
                    continue
            raise BadInput(f"p is 0 or has no value at x = {x}, so y' need have none; ask for a place inside")
        return found

    def resolution(self, lam: Scalar) -> Plain:
        """How finely an eigenvalue near λ is resolved."""
        ar = self.ar
        return ar.plain((abs(lam) + self.unit) * ar.dyadic(1, _ROUNDING_BITS - ar.bits))

    def above(self, lam: Scalar) -> Plain:
        """Return a level a little above an eigenvalue, up to which the tails must be barriers."""
        ar, margin = self.ar, self.unit / 4 + self.resolution(lam) * 2**_MARGIN_BITS
        return ar.plain(
            lam + ar.smallest([margin, (self.continuum.start - lam) / 8 if self.continuum else margin])
        )

    def delta_derivative(self, lam: Scalar) -> Scalar:
        """dΔ/dλ."""
        return self._derivatives(lam, lambda shot: [shot.delta()])[0]

    def derivative(self, lam: Scalar, solution: Callable[["Shot"], Trajectory]) -> Trajectory:
        """d/dλ of a solution, such as `Shot.phi` or `Shot.psi`."""
        flat = self._derivatives(
            lam, lambda shot: [part for state in solution(shot).states for part in state]
        )
        return Trajectory(list(map(State, flat[0::2], flat[1::2])), self.step_mesh(lam).nodes)

    def _derivatives(self, lam: Scalar, functions: Callable[["Shot"], Sequence[Scalar]]) -> list[Scalar]:
        """The derivatives in λ of entire functions."""
        ar, step_mesh = self.ar, self.step_mesh(lam)
        # A central difference errs by ε², relative to the distance in λ over which a solution changes.
        # Both sides take the same routes, so their truncations cancel, and more bits cover the rounding.
        step = ar.plain(self.wave_number(lam) * ar.call("sqrt", self.unit) * ar.dyadic(1, -ar.bits // 2 - 2))
        routes = [one.route(one.z(lam)) for one in step_mesh.steps]
        with ar.extra(ar.log2((abs(lam) + abs(self.mean) + self.unit) / step)):
            above, below = (
                functions(Shot(self, ar.plain(lam + sign * step), step_mesh, routes)) for sign in (1, -1)
            )
            return [(high - low) / (2 * step) for high, low in zip(above, below, strict=True)]


class Shot:
    """The solutions of a prepared problem at one λ. By default each cell is crossed by its cheapest route."""

    _pair: tuple[list[Scalar], list[Scalar]] | None = None
    """φ and a second solution at the places, once a gradient has needed them."""

    def __init__(
        self, prepared: PreparedProblem, lam: Scalar, step_mesh: StepMesh, routes: Sequence[Route | None] = ()
    ) -> None:
        self._ar, self._prepared, self.step_mesh = prepared.ar, prepared, step_mesh
        self._zs = [step.z(lam) for step in step_mesh.steps]
        self._crossings = [
            step.crossing(z, route)
            for step, z, route in zip(step_mesh.steps, self._zs, routes or repeat(None), strict=False)
        ]

    def solution(self, start: State) -> Trajectory:
        """The solution that has the state `start` at the left end."""
        return Trajectory(carry(self._ar, start, self._crossings), self.step_mesh.nodes)

    def cosine(self) -> Trajectory:
        """The solution that starts from (1, 0)."""
        return self.solution(State(self._ar.one, self._ar.zero))

    def phi(self) -> Trajectory:
        """φ."""
        return self.solution(self._prepared.left)

    def sine(self) -> Trajectory:
        """S."""
        return self.solution(State(self._ar.zero, self._ar.one))

    def psi(self) -> Trajectory:
        """ψ."""
        backward = [(right, left) for left, right in reversed(self._crossings)]
        return Trajectory(carry(self._ar, self._prepared.right, backward)[::-1], self.step_mesh.nodes)

    def delta(self) -> Scalar:
        """Δ."""
        return self._delta(self.phi().at_right)

    def _delta(self, phi: State) -> Scalar:
        """From φ at the right end. With tied ends φ is S."""
        if self._prepared.tie:
            return (
                tied_delta(self._ar, self._prepared.tie, self.cosine().at_right, phi) - self._prepared.excess
            )
        return wronskian(phi, self._prepared.right)

    def count(self) -> Count:
        """The eigenvalues up to this real λ, by Sturm's oscillation theorem.

        For a Dirichlet right end they are as many as φ has zeros in (a, b]. For a Robin end there is one
        more if φ'/φ at b has fallen to -H, which is when Δ = φ' + Hφ has lost the sign of φ. Where w = 0, a
        solution has some zeros even at λ = -∞, and those count no eigenvalues.
        """
        ar, prepared, steps = self._ar, self._prepared, self.step_mesh.steps
        zeros, last = self._zeros(range(len(steps)), prepared.left)
        delta = ar.plain(self._delta(last))
        found = zeros + _is_past_one(ar, last, prepared.right)
        if prepared.tie:
            found = tied_count(prepared.tie, zeros, is_in_gap=delta < 0)
        for has_weight, group in groupby(range(len(steps)), key=lambda k: steps[k].has_weight):
            if not has_weight:
                run = list(group)
                zeros, last = self._zeros(run, prepared.left if run[0] == 0 else State(ar.zero, ar.one))
                found -= zeros + (run[-1] == len(steps) - 1 and _is_past_one(ar, last, prepared.right))
        return Count(found, delta)

    def _zeros(self, run: Sequence[int], start: State) -> tuple[int, State]:
        """The zeros of a solution across these steps, and its last state."""
        states = carry(self._ar, start, (self._crossings[k] for k in run))
        sides, steps = [side(self._ar, state) for state in states], self.step_mesh.steps
        each = (
            steps[k].zeros(self._zs[k], states[j], states[j + 1], sides[j] != sides[j + 1])
            for j, k in enumerate(run)
        )
        return sum(each), states[-1]

    def phi_gradient(self, place: int) -> list[Scalar]:
        """δφ(x)/δq(t) at each of the places t, where x is the place with this index.

        With a second solution θ for which φθ' - φ'θ = 1, variation of constants gives
        [θ(x)φ(t) - φ(x)θ(t)]·φ(t) if t < x, and else 0.
        """
        ar, nodes = self._ar, self.step_mesh.nodes
        if self._pair is None:
            is_sine = self._prepared.problem.left_end == DIRICHLET
            second = self.solution(State(-ar.one, ar.zero)) if is_sine else self.sine()
            self._pair = [state.y for state in self.phi().at_places], [state.y for state in second.at_places]
        (phi, theta), x = self._pair, place
        return [
            (theta[x] * phi[t] - phi[x] * theta[t]) * phi[t] if node < nodes[x] else ar.zero
            for t, node in enumerate(nodes)
        ]


def _is_past_one(ar: Arithmetic, phi: State, psi: State) -> bool:
    """Whether φ has passed the Robin condition of ψ at the right end."""
    return not ar.is_zero(psi.y) and ar.sign(wronskian(phi, psi)) != side(ar, phi)
