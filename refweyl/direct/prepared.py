"""The direct solver's interface to the rest of the package, at one working precision.

    prepared = PreparedProblem(ar, problem, places)   # the mesh, once
    shot = prepared.at(lam)                           # the transfer across each cell, once for each λ
    shot.phi().at_places, shot.psi().at_left, shot.delta()

φ meets the left condition, and starts from (1, h), or from (0, 1) at a Dirichlet end. ψ meets the right one,
and starts from (1, -H), or from (0, -1). Their Wronskian φ'ψ - φψ' is Δ. S starts from (0, 1).
"""

from collections.abc import Callable, Sequence
from itertools import repeat
from typing import NamedTuple

from refweyl.direct.cell import Route
from refweyl.direct.counting import side, zeros_in_cell
from refweyl.direct.mesh import Mesh
from refweyl.direct.sharing import shared
from refweyl.direct.shooting import State, Trajectory, carry, wronskian
from refweyl.direct.transfer import Transfer
from refweyl.errors import BadInput
from refweyl.expressions.evaluate import value
from refweyl.expressions.expression import Expression
from refweyl.limits import MAX_EXPONENT
from refweyl.model.ends import DIRICHLET
from refweyl.model.problem import Problem, require_problem
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.numbers import Plain, Scalar

_ROUNDING_BITS = 6
"""Empirical: the last bits of an eigenvalue that are rounding. Fewer make the search chase it."""


class Count(NamedTuple):
    """The number of eigenvalues up to and including a real λ, and Δ(λ)."""

    eigenvalues: int
    delta: Plain


class Gradient(NamedTuple):
    """The first-order change δΔ = ∫ q(x)·δq(x) dx + h·δh + H·δH. `q` holds its values at the places."""

    q: list[Scalar]
    h: Scalar
    H: Scalar


class PreparedProblem:
    """A problem with its mesh, for any number of values of λ. Use it at the precision that it was made at.

    Solutions are given at `places`. `expected` is about how many values of λ will come.

    >>> from refweyl.numerics.backends import working
    >>> with working(64) as ar:
    ...     prepared = PreparedProblem(ar, Problem(0, left=1, interval=(0, 2)))
    ...     print(float(prepared.at(ar.zero).phi().at_right.y))  # φ = 1 + x
    3.0
    """

    def __init__(
        self, ar: Arithmetic, problem: Problem, places: Sequence[Expression] = (), *, expected: int = 0
    ) -> None:

        def routes() -> tuple[Mesh, list[Transfer]]:
            mesh = Mesh(ar, problem, places)
            return mesh, [Transfer(ar, cell, expected) for cell in mesh.cells]

        key = (Mesh, ar.name, ar.bits, require_problem(problem).q, problem.interval, tuple(places))
        mesh, self.transfers = shared(key, routes)
        self.ar, self.problem, self.nodes, self.cells = ar, problem, mesh.nodes, mesh.cells
        self.left = State(*problem.left_end.start(ar))
        """Where φ starts."""
        y, inward_slope = problem.right_end.start(ar)
        self.right = State(y, -inward_slope)
        """Where ψ starts."""
        self.unit = ar.plain((ar.pi / mesh.length) ** 2)
        """The natural scale of λ."""
        self.mean = ar.plain(sum((cell.integral(ar) for cell in mesh.cells), ar.zero) / mesh.length)
        """The mean of q."""

    def at(self, lam: Scalar) -> "Shot":
        """The solutions at a real or complex λ."""
        return Shot(self, lam)

    def point(self, z: Expression) -> Plain:
        """z as a value of λ, with the working precision relative to `unit` too: q may cancel the rest."""
        ar = self.ar
        log_size = ar.log2(value(ar, z)) - ar.log2(self.unit)
        if log_size > bits_for(MAX_EXPONENT):
            raise BadInput(f"z = {str(z)[:80]} is too large; keep |z|·(b - a)² below 1e{MAX_EXPONENT}")
        with ar.extra(log_size):
            return value(ar, z)

    def wave_number(self, lam: Scalar) -> Plain:
        """The natural scale of y'/y."""
        return self.ar.call("sqrt", abs(lam - self.mean) + self.unit)

    def resolution(self, lam: Scalar) -> Plain:
        """How finely an eigenvalue near λ is resolved."""
        ar = self.ar
        return ar.plain((abs(lam) + self.unit) * ar.dyadic(1, _ROUNDING_BITS - ar.bits))

    def delta_derivative(self, lam: Scalar) -> Scalar:
        """dΔ/dλ."""
        return self._derivatives(lam, lambda shot: [shot.delta()])[0]

    def derivative(self, lam: Scalar, solution: Callable[["Shot"], Trajectory]) -> Trajectory:
        """d/dλ of a solution, such as `Shot.phi` or `Shot.psi`."""
        flat = self._derivatives(
            lam, lambda shot: [part for state in solution(shot).states for part in state]
        )
        return Trajectory(list(map(State, flat[0::2], flat[1::2])), self.nodes)

    def _derivatives(self, lam: Scalar, functions: Callable[["Shot"], Sequence[Scalar]]) -> list[Scalar]:
        """d/dλ of entire functions that are real on the real axis."""
        ar = self.ar
        if not ar.is_complex(lam):
            # f(λ + iε) = f(λ) + iε f'(λ) + O(ε²), and no digits cancel in the imaginary part.
            step = self.resolution(lam)
            return [f.imag / step for f in functions(self.at(ar.complex(lam, step)))]
        # A central difference errs by ε², relative to the distance in λ over which a solution changes.
        # Both sides take the same routes, so their truncations cancel, and more bits cover the rounding.
        step = ar.plain(self.wave_number(lam) * ar.call("sqrt", self.unit) * ar.dyadic(1, -ar.bits // 2 - 2))
        routes = [transfer.cheapest(transfer.kappa(transfer.equation.z(lam))) for transfer in self.transfers]
        with ar.extra(ar.log2((abs(lam) + abs(self.mean) + self.unit) / step)):
            above, below = (functions(Shot(self, ar.plain(lam + sign * step), routes)) for sign in (1, -1))
            return [(high - low) / (2 * step) for high, low in zip(above, below, strict=True)]


class Shot:
    """The solutions of a prepared problem at one λ. By default each cell is crossed by its cheapest route."""

    _pair: tuple[list[Scalar], list[Scalar]] | None = None
    """φ and a second solution at the places, once a gradient has needed them."""

    def __init__(self, prepared: PreparedProblem, lam: Scalar, routes: Sequence[Route | None] = ()) -> None:
        self._ar, self._prepared = prepared.ar, prepared
        transfers = prepared.transfers
        self._zs = [transfer.equation.z(lam) for transfer in transfers]
        self._crossings = list(map(Transfer.crossing, transfers, self._zs, routes or repeat(None)))

    def solution(self, start: State) -> Trajectory:
        """The solution that has the state `start` at the left end."""
        return Trajectory(carry(self._ar, start, self._crossings), self._prepared.nodes)

    def phi(self) -> Trajectory:
        """φ."""
        return self.solution(self._prepared.left)

    def sine(self) -> Trajectory:
        """S."""
        return self.solution(State(self._ar.zero, self._ar.one))

    def psi(self) -> Trajectory:
        """ψ."""
        backward = [(right, left) for left, right in reversed(self._crossings)]
        return Trajectory(carry(self._ar, self._prepared.right, backward)[::-1], self._prepared.nodes)

    def delta(self) -> Scalar:
        """Δ."""
        return wronskian(carry(self._ar, self._prepared.left, self._crossings)[-1], self._prepared.right)

    def count(self) -> Count:
        """The eigenvalues up to this real λ, by Sturm's oscillation theorem.

        For a Dirichlet right end they are as many as φ has zeros in (a, b]. For a Robin end there is one
        more if φ'/φ at b has fallen to -H, which is when Δ = φ' + Hφ has lost the sign of φ.
        """
        ar, prepared = self._ar, self._prepared
        states = carry(ar, prepared.left, self._crossings)
        sides = [side(ar, state) for state in states]
        zeros = 0
        for k, (z, transfer) in enumerate(zip(self._zs, prepared.transfers, strict=True)):
            odd = sides[k] != sides[k + 1]
            zeros += zeros_in_cell(ar, z, transfer.equation.radius, states[k], states[k + 1], odd)
        delta = ar.plain(wronskian(states[-1], prepared.right))
        is_past_one = ar.sign(delta) != sides[-1] and prepared.problem.right_end != DIRICHLET
        return Count(zeros + is_past_one, delta)

    def delta_gradient(self) -> Gradient:
        """δΔ = ∫ φψ δq dx + φ(a)ψ(a) δh + φ(b)ψ(b) δH, by Green's identity.

        At an eigenvalue, δλ = -δΔ/(dΔ/dλ).
        """
        phi, psi = self.phi(), self.psi()
        return Gradient(
            q=[left.y * right.y for left, right in zip(phi.at_places, psi.at_places, strict=True)],
            h=phi.at_left.y * psi.at_left.y,
            H=phi.at_right.y * psi.at_right.y,
        )

    def phi_gradient(self, place: int) -> list[Scalar]:
        """δφ(x)/δq(t) at each of the places t, where x is the place with this index.

        With a second solution θ for which φθ' - φ'θ = 1, variation of constants gives
        [θ(x)φ(t) - φ(x)θ(t)]·φ(t) if t < x, and else 0.
        """
        ar, nodes = self._ar, self._prepared.nodes
        if self._pair is None:
            is_sine = self._prepared.problem.left_end == DIRICHLET
            second = self.solution(State(-ar.one, ar.zero)) if is_sine else self.sine()
            self._pair = [state.y for state in self.phi().at_places], [state.y for state in second.at_places]
        (phi, theta), x = self._pair, place
        return [
            (theta[x] * phi[t] - phi[x] * theta[t]) * phi[t] if node < nodes[x] else ar.zero
            for t, node in enumerate(nodes)
        ]
