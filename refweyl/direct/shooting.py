"""Solutions of one problem at one precision, carried from cell to cell, and the count of their zeros."""

import math
from collections.abc import Sequence

from refweyl.direct.mesh import Mesh
from refweyl.direct.transfer import Crossing, Transfer
from refweyl.errors import BadInput
from refweyl.expressions.evaluate import value
from refweyl.expressions.expression import Expression
from refweyl.limits import MAX_EXPONENT
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.numbers import Scalar

State = tuple[Scalar, Scalar]
"""(y, y') at one place."""
_BEYOND_EVERY_INDEX = 1e300


class Shooter:
    """φ meets the left condition, and starts from (1, h), or from (0, 1) at a Dirichlet end.

    ψ meets the right one, and starts from (1, -H), or from (0, -1). Their Wronskian φ'ψ - φψ' is Δ.
    """

    def __init__(
        self, ar: Arithmetic, problem: Problem, stops: Sequence[Expression] = (), *, expected: int = 0
    ) -> None:
        self.ar, self.problem, self.mesh = ar, problem, Mesh(ar, problem, stops)
        self._transfers = [Transfer(ar, cell, expected) for cell in self.mesh.cells]
        self.left = (ar.zero, ar.one) if problem.left is None else (ar.one, value(ar, problem.left))
        self.right = (ar.zero, -ar.one) if problem.right is None else (ar.one, -value(ar, problem.right))
        self.unit = ar.plain((ar.pi / self.mesh.length) ** 2)
        """The natural scale of λ."""
        self.mean = ar.plain(sum(cell.integral() for cell in self.mesh.cells) / self.mesh.length)

    def point(self, z: Expression) -> Scalar:
        """z as a value of λ, with the working precision relative to `unit` too: q may cancel the rest."""
        ar = self.ar
        log_size = ar.log2(value(ar, z)) - ar.log2(self.unit)
        if log_size > bits_for(MAX_EXPONENT):
            raise BadInput(f"z = {str(z)[:80]} is too large; keep |z|·(b - a)² below 1e{MAX_EXPONENT}")
        with ar.extra(log_size):
            return value(ar, z)

    def bound_states(self) -> list[Scalar]:
        """-h² and -H², for those of h and H that are negative, in ascending order."""
        constants = (self.left[1] * self.left[0], -self.right[1] * self.right[0])
        return sorted(self.ar.plain(-c * c) for c in constants if self.ar.sign(c) < 0)

    def wave_number(self, lam: Scalar) -> Scalar:
        """The natural scale of y'/y."""
        return self.ar.call("sqrt", abs(lam - self.mean) + self.unit)

    def crossings(self, lam: Scalar) -> list[Crossing]:
        """The transfer across each cell."""
        return [transfer.crossing(transfer.z(lam)) for transfer in self._transfers]

    def forward(self, crossings: Sequence[Crossing], start: State) -> list[State]:
        """The solution that has `start` at the left end, at every node."""
        plain, states = self.ar.plain, [start]
        y, slope = start
        for (c0, dc0, s0, ds0), (c, dc, s, ds) in crossings:
            first, second = ds0 * y - s0 * slope, c0 * slope - dc0 * y
            y, slope = plain(c * first + s * second), plain(dc * first + ds * second)
            if y == 0 and slope == 0:  # It decayed below the rounding, which may as well have left this.
                y, slope = (
                    plain(part * ds0 * sum(map(abs, states[-1])) / 2**self.ar.bits) for part in (c, dc)
                )
            states.append((y, slope))
        return states

    def backward(self, crossings: Sequence[Crossing]) -> list[State]:
        """ψ at every node."""
        return self.forward([(end, start) for start, end in reversed(crossings)], self.right)[::-1]

    def delta(self, lam: Scalar) -> Scalar:
        """Δ(λ)."""
        return wronskian(self.forward(self.crossings(lam), self.left)[-1], self.right)

    def count(self, lam: Scalar) -> tuple[int, Scalar]:
        """The number of eigenvalues up to and including real λ, by Sturm's theorem, and Δ(λ)."""
        ar = self.ar
        states = self.forward(self.crossings(lam), self.left)
        sides = [ar.sign(y) or ar.sign(slope) for y, slope in states]
        zeros = 0
        for k, transfer in enumerate(self._transfers):
            odd = sides[k] != sides[k + 1]
            z = transfer.z(lam)
            if z > -1:  # Then -(v + Z) < (π/2)², and the cell holds at most one zero.
                zeros += odd
                continue
            # The phase of (κy, y') advances by 2κ to within 2/κ < π, so the parity settles the count.
            kappa = ar.call("sqrt", -z)
            start, end = (self._phase(state, kappa / transfer.radius) for state in states[k : k + 2])
            advance = 2 * min(float(kappa), _BEYOND_EVERY_INDEX)
            zeros += 2 * round(((start + advance - end) / math.pi - odd) / 2) + odd
        delta = ar.plain(wronskian(states[-1], self.right))
        return zeros + (self.problem.right is not None and ar.sign(delta) != sides[-1]), delta

    def _phase(self, state: State, wave_number: Scalar) -> float:
        """The angle in [0, π] whose cotangent is y'/(wave_number·y)."""
        y, slope = state
        if y == 0:
            return 0.0
        return math.pi / 2 - float(self.ar.call("atan", slope / (wave_number * y)))


def wronskian(phi: State, psi: State) -> Scalar:
    """φ'ψ - φψ'."""
    return phi[1] * psi[0] - phi[0] * psi[1]
