"""A problem that is ready for proofs, and its solutions at one λ.

φ meets the left condition, and starts from (1, h), or from (0, 1) at a Dirichlet end. ψ meets the right one,
and starts from (1, -H), or from (0, -1). Δ = p·(φ'ψ - φψ'). With tied ends, φ and ψ are those of Dirichlet
ends, and Δ = det(M - σ) for the transfer matrix M and the sign σ of the tie. A Bloch end has
σ = 1 and Δ = 2 cos θ - trace M.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

from flint import acb, acb_mat, arb, arb_mat

from refweyl.model.ends import LEFT, RIGHT, Periodic
from refweyl.model.problem import Problem
from refweyl.model.regularity import Regularity
from refweyl.principal.products import carried
from refweyl.proof.balls import Ball, NeedsBits, Unproved, log2, sign
from refweyl.proof.branches import real_constant
from refweyl.proof.ends import CutStart, SeriesStart, State, mixed, start_of
from refweyl.proof.mesh import ProofMesh
from refweyl.proof.steps import CellStep, Matrix, SliverStep

_DIRICHLET: State = arb(0), arb(1)
_BLURRED = arb(0.25)
"""For speed only: Prüfer's angle is sharpened once its radius is above this."""


class Verifier:
    """`mesh` must be that of the problem's equation and interval. Use both at a precision above its plan."""

    def __init__(self, problem: Problem, mesh: ProofMesh) -> None:
        if mesh.of != (problem.coefficients, problem.interval):
            raise Unproved("the mesh is that of another potential")
        self.length, self.nodes, self.steps, self.p = mesh.length, mesh.nodes, mesh.steps, mesh.p
        self.tie = problem.left_end.sign if isinstance(problem.left_end, Periodic) else 0
        self.excess = real_constant(problem.left_end.excess) if isinstance(problem.left_end, Periodic) else 0
        conditions = {LEFT: problem.left_end, RIGHT: problem.right_end}
        self.starts = [start_of(conditions[side], mesh.cuts.get(side), mesh.bits) for side in (LEFT, RIGHT)]
        self.skips_walls = any(cut.bounds.kind == Regularity.REGULAR for cut in mesh.cuts.values())
        """Whether a regular end is cut off, so that nothing but the count is that of the problem."""
        self.weightless = list(self._weightless_runs())

    def at(self, lam: Ball) -> "Shot":
        """Enclosures that hold for every λ in the ball."""
        return Shot(self, lam, lam)

    def _weightless_runs(self) -> Iterator[range]:
        """The steps of each longest stretch on which w = 0, with the slivers in which it begins and ends."""
        steps = self.steps
        weighted = [k for k, step in enumerate(steps) if step.has_weight and not isinstance(step, SliverStep)]
        for before, after in zip([-1, *weighted], [*weighted, len(steps)], strict=True):
            if cells := [k for k in range(before + 1, after) if isinstance(steps[k], CellStep)]:
                inside = steps[cells[0] if before >= 0 else 0 : cells[-1] if after < len(steps) else after]
                beside = [
                    start
                    for start, is_there in zip(self.starts, (before < 0, after == len(steps)), strict=True)
                    if is_there
                ]
                if self.tie or any(
                    one.has_weight for one in [*inside, *beside] if isinstance(one, SliverStep | SeriesStart)
                ):
                    raise Unproved("it could not be shown where w is 0")
                yield range(before + 1, after)


class Shot:
    """The solutions at one λ.

    A tail that is cut off starts them as it does for the λ that they are `chosen_for`.
    """

    def __init__(self, verifier: Verifier, lam: Ball, chosen_for: Ball) -> None:
        self._verifier, self._lam, self._chosen_for = verifier, lam, chosen_for
        self._kind = acb_mat if isinstance(lam, acb) else arb_mat
        self._matrices = [step.matrix(lam) for step in verifier.steps]

    def nearby(self, lam: Ball) -> "Shot":
        """Return the shot at another λ, with the same u and v. Its `wronskians` are analytic in λ."""
        return Shot(self._verifier, lam, self._lam)

    @cached_property
    def left(self) -> list[State]:
        """The state from which φ starts, or its u and v."""
        return self._verifier.starts[0].states(self._lam, self._chosen_for)

    @cached_property
    def right(self) -> list[State]:
        """The same for ψ."""
        return [(y, -slope) for y, slope in self._verifier.starts[1].states(self._lam, self._chosen_for)]

    @cached_property
    def _phi(self) -> list[list[State]]:
        return [self._forward(start, self._matrices) for start in self.left]

    @cached_property
    def _psi(self) -> list[list[State]]:
        """The row (-ψ', ψ) times (y, y') is constant, so it is multiplied from the right."""
        backward = [matrix.transpose() for matrix in reversed(self._matrices)]
        rows = (carried(self._kind(2, 1, [-slope, y]), backward) for y, slope in self.right)
        return [[(row[1, 0], -row[0, 0]) for row in reversed(one)] for one in rows]

    def _forward(self, start: State, matrices: Sequence[Matrix]) -> list[State]:
        return [(column[0, 0], column[1, 0]) for column in carried(self._kind(2, 1, start), matrices)]

    def eigenfunction(self) -> "Solutions":
        """Return φ and ψ at an eigenvalue.

        Behind a cut-off, each is scaled to be sharp where the eigenfunction is largest.
        """
        self._require_whole()
        joint = 0
        if len(self.left) + len(self.right) > 2:
            sizes = [
                log2((phi[0] * psi[0]).mid()) for phi, psi in zip(self._phi[0], self._psi[0], strict=True)
            ]
            joint = sizes.index(max(sizes))
        return Solutions(self._phi, self._psi, _proportion(self._phi, joint), _proportion(self._psi, joint))

    def psi(self) -> list[State]:
        """Return the states of ψ. Behind a cut-off it is scaled to be sharp at the left end."""
        self._require_whole()
        return _mixed_states(self._psi, _proportion(self._psi, 0))

    def _require_whole(self) -> None:
        if self._verifier.skips_walls:
            raise Unproved("a regular end is cut off")

    @property
    def phi(self) -> list[State]:
        """The states of φ, from a left end that is not cut off."""
        (states,) = self._phi
        return states

    def wronskians(self) -> list[list[Ball]]:
        """Return Δ for each state at the left end, and each at the right one."""
        return [[_wronskian(states[-1], right) for right in self.right] for states in self._phi]

    def delta(self) -> Ball:
        """Δ. With a cut-off it is that of the states u, which serves to guess an eigenvalue.

        For tied ends it is 2 - σ·trace M too, but only the determinant is sharp where M is nearly σ.
        """
        if not (sigma := self._verifier.tie):
            return _wronskian(self._states_from(self.left[0])[-1], self.right[0])
        s, ds = self.phi[-1]
        c, dc = self._forward((arb(1), arb(0)), self._matrices)[-1]
        forms = (c - sigma) * (ds - sigma) - s * dc, 2 - sigma * (c + ds)
        return min(forms, key=lambda ball: ball.rad()) - self._verifier.excess

    def _states_from(self, start: State) -> list[State]:
        return (
            self._forward(start, self._matrices)
            if isinstance(self._verifier.starts[0], CutStart)
            else self.phi
        )

    def count(self, *, is_upper: bool = False, is_threshold: bool = False) -> int:
        """The number of eigenvalues below a real λ. With a cut-off it is a lower bound, or an upper one.

        `is_threshold` says that λ is not above the start of any continuous spectrum, though its ball may be.

        Lemma 12. For tied ends it is n or n + 1, where n is the count for Dirichlet ends. It is even for
        periodic ends if and only if Δ < 0, and for antiperiodic ones if and only if Δ > 0.
        """
        verifier, whole = self._verifier, range(len(self._matrices))

        def ends(is_upper: bool) -> list[State]:
            return [
                one.extreme(self._lam, is_upper=is_upper, is_threshold=is_threshold)
                for one in verifier.starts
            ]

        left, right = ends(is_upper)
        separated = self._count(whole, self._states_from(left), right)
        for run in verifier.weightless:  # Lemma 18. What is taken off needs the opposite bound.
            left, right = (
                end if node in run else _DIRICHLET
                for end, node in zip(ends(not is_upper), (0, whole[-1]), strict=True)
            )
            separated -= self._count(run, self._forward(left, self._matrices[run.start : run.stop]), right)
        if not (sigma := verifier.tie):
            return separated
        if not (side := sign(self.delta())):
            raise NeedsBits("λ could not be told from an eigenvalue")
        return separated + (separated + (side * sigma > 0)) % 2

    def _count(self, run: range, states: Sequence[State], inward: State) -> int:
        """Lemma 9. Let θ be Prüfer's angle of φ, and β in (0, π] that of ψ at b, where it has the `inward`
        state.

        Eigenvalue n is below λ if and only if θ(b) - β > nπ. And the Wronskian's sign is the count's parity.
        """
        right = inward[0], -inward[1]
        scale = least_scale = (1 / self._verifier.length).mid()
        before = _pointer(states[0], scale)
        angle = before.arg()
        for k, entering, leaving in zip(run, states, states[1:], strict=False):
            scale, advance = self._verifier.steps[k].turn(self._lam, least_scale, scale)
            start, end = _pointer(entering, scale), _pointer(leaving, scale)
            expected = start * acb(0, advance).exp() if advance else start
            # A change of the scale keeps the quadrant. So both of these lie between -π and π.
            angle += (start * before.conjugate()).arg() + (end * expected.conjugate()).arg() + advance
            before = end
            if _BLURRED < angle.rad() < 1:  # The radii add up, though the angle is that of the last state.
                angle = angle.mid() + (end * acb(0, -angle.mid()).exp()).arg()
        turns = (angle - _pointer(right, scale).arg()) / arb.pi()

        nearest = (turns.mid() + 0.5).mid().floor().unique_fmpz() if turns.is_finite() else None
        parity = {1: 0, -1: 1}.get(sign(_wronskian(states[-1], right)) or 0)
        if nearest is None or parity is None or not abs(turns - nearest) < 1:
            raise NeedsBits("λ could not be told from an eigenvalue")
        return int(nearest) + (int(nearest) + parity) % 2


class Solutions:
    """φ and ψ at one λ, as their states at each node.

    With a cut-off each is u + ζ'·(v - τu), as in `mixed`.
    """

    def __init__(self, phi: list[list[State]], psi: list[list[State]], of_phi: Ball, of_psi: Ball) -> None:
        self._taus = of_phi, of_psi
        self.phi, self.psi = _mixed_states(phi, of_phi), _mixed_states(psi, of_psi)

    def bilinear(self, values: Sequence[Sequence[Ball]]) -> Ball:
        """Return a function that is linear in φ and in ψ, from its values for the states that they start
        from.
        """
        of_phi, of_psi = self._taus
        if len(values) == 1:
            return mixed(values[0], of_psi)
        (u, v), zero = values, arb(0)
        rest = mixed([b - of_phi * a for a, b in zip(u, v, strict=True)], of_psi)
        return mixed(u, of_psi) + mixed([zero, rest], of_phi)


def _mixed_states(solutions: list[list[State]], tau: Ball) -> list[State]:
    if len(solutions) == 1:
        return solutions[0]
    return [(mixed([u[0], v[0]], tau), mixed([u[1], v[1]], tau)) for u, v in zip(*solutions, strict=True)]


def _proportion(solutions: list[list[State]], node: int) -> Ball:
    """The τ for which v - τu is least at a node. No proof relies on the choice."""
    u, v = solutions[0][node], solutions[-1][node]
    overlap = sum(
        (b * a.conjugate() if isinstance(a, acb) else b * a for a, b in zip(u, v, strict=True)), arb(0)
    )
    return (overlap / sum((abs(a) * abs(a) for a in u), arb(0)).mid()).mid()


def _wronskian(phi: State, psi: State) -> Ball:
    return phi[1] * psi[0] - phi[0] * psi[1]


def _pointer(state: State, scale: arb) -> acb:
    """The number whose argument is Prüfer's angle."""
    return acb(state[1], scale * state[0])
