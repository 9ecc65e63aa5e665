"""What each end supplies: the state from which its solution starts, as balls.

A regular end has one state, of the radius 0. So has a singular end with a series, within its remainder
(Lemma 16). Where a tail is cut off, the inward ratio R = p y'/y is only known to lie in a half-plane
(Lemmas 14 and 15). With R - r = k·(1 + ζ)/(1 - ζ) that is the disc |ζ| ≤ 1, and so the state is u + ζv, for

    u = (1, r + k),    v = (-1, k - r).

All slopes here are inward ones.
"""

from collections.abc import Sequence
from typing import TypeAlias

from flint import acb, acb_mat, acb_poly, arb, arb_mat, arb_poly

from refweyl.asymptotics.constants import enclosure
from refweyl.model.ends import DIRICHLET, KnownEnd, Robin
from refweyl.model.regularity import Regularity
from refweyl.principal.frobenius import Component, Expansion
from refweyl.principal.tail import Cut
from refweyl.proof.balls import SEGMENT, SQUARE, Ball, NeedsBits, Unproved, ball_around, sign
from refweyl.proof.branches import real_constant
from refweyl.proof.formulas import ball_of
from refweyl.proof.steps import Matrix, Turn

State: TypeAlias = tuple[Ball, Ball]
"""y and p y'."""


class Start:
    """An end with a condition of its own."""

    def __init__(self, end: KnownEnd) -> None:
        self._state: State = (
            (arb(1), real_constant(end.constant)) if isinstance(end, Robin) else (arb(0), arb(1))
        )

    def states(self, lam: Ball, chosen_for: Ball) -> list[State]:
        """Return the state, or u and v.

        Those are the ones that hold at `chosen_for`, and are the same at every λ.
        """
        return [self._state]

    def extreme(self, lam: arb, *, is_upper: bool, is_threshold: bool) -> State:
        """Return a state whose count of eigenvalues below λ is an upper bound on the true one, or a lower
        bound.
        """
        return self.states(lam, lam)[0]


class SeriesStart(Start):
    """A singular end with a series. Its state is analytic in λ."""

    def __init__(self, expansion: Expansion) -> None:
        self._series, self.has_weight = _Series(expansion), expansion.has_weight

    def states(self, lam: Ball, chosen_for: Ball) -> list[State]:
        return self._series.at(lam)


class CutStart(Start):
    """A tail that is cut off. It is a barrier up to `level`, if that is not None."""

    def __init__(self, cut: Cut, bits: int) -> None:
        bounds = cut.bounds
        start = bounds.barrier(cut.level)
        if start is None or bounds.approach.growth * (cut.distance - start) < 0 or cut.impedance <= 0:
            raise Unproved(f"the tail toward x = {bounds.approach.end} is no barrier from its cut-off on")
        self.level = None if cut.level is None else ball_around(enclosure(cut.level, bits))
        self.is_threshold = cut.level is not None and cut.level == bounds.continuum
        """Whether the level is the start of this end's continuous spectrum."""
        self._r, self._k = real_constant(cut.least_ratio), ball_of(cut.impedance).mid()

    def states(self, lam: Ball, chosen_for: Ball) -> list[State]:
        r: Ball = self._r
        k: Ball = self._k
        if self.level is None or not chosen_for.real <= self.level:
            if not (side := sign(chosen_for.imag)):
                raise NeedsBits("λ may lie above the barrier of a tail")
            r, k = arb(0), acb(0, -side * self._k)  # Lemma 15: Im R and Im λ have opposite signs.
        return [(arb(1), r + k), (arb(-1), k - r)]

    def extreme(self, lam: arb, *, is_upper: bool, is_threshold: bool) -> State:
        """A Dirichlet condition at the cut raises every level, and R = r lowers it."""
        if not (is_threshold and self.is_threshold) and (self.level is None or not lam <= self.level):
            raise NeedsBits("λ may lie above the barrier of a tail")
        return (arb(1), self._r) if is_upper else (arb(0), arb(1))

    def beyond(self, state: State, lam: arb) -> arb:
        """Return ∫ w y² over the tail, for the principal solution with this state: it is (R - r)·y²/(level -
        λ) at most.
        """
        if self.level is None or not lam < self.level:
            raise NeedsBits("λ may lie above the barrier of a tail")
        y, slope = state
        return arb(0).union((abs(y) * abs(slope - self._r * y) / (self.level - lam)).abs_upper())


class WeakStep:
    """From a weakly regular end to the depth of its series. Toward a right end it runs the other way."""

    def __init__(self, expansion: Expansion, outward: int) -> None:
        self._series, self._outward, self.has_weight = _Series(expansion), outward, expansion.has_weight

    def matrix(self, lam: Ball) -> Matrix:
        """The inverse of a transfer matrix, for slopes of the other sign, has its diagonal exchanged."""
        (c, dc), (s, ds) = self._series.at(lam)
        return (acb_mat if isinstance(lam, acb) else arb_mat)(
            2, 2, [ds, s, dc, c] if self._outward > 0 else [c, s, dc, ds]
        )

    def turn(self, lam: arb, least_scale: arb, scale_before: arb) -> Turn:
        """c and the slope of s stay positive.

        So the angles 0 and π/2 move by less than π/2, and every other by less than π.
        """
        return Turn(scale_before, 0)


class _Series:
    def __init__(self, expansion: Expansion) -> None:
        self._size = ball_of(expansion.size)
        self._solutions = [list(map(_polynomial, solution)) for solution in expansion.solutions]

    def at(self, lam: Ball) -> list[State]:
        if not abs(lam) <= self._size:
            raise NeedsBits("λ is too large for the series at an end")
        kind, disc = (acb_poly, SQUARE) if isinstance(lam, acb) else (arb_poly, SEGMENT)
        found = (
            [kind(polynomial)(lam) + disc * error for polynomial, error in solution]
            for solution in self._solutions
        )
        return [(y, slope) for y, slope in found]


def _polynomial(component: Component) -> tuple[arb_poly, arb]:
    return arb_poly(list(map(ball_around, component.coefficients))), ball_around(component.error).abs_upper()


def start_of(condition: KnownEnd, cut: Cut | None, bits: int) -> Start:
    """Return what an end supplies. Only a Dirichlet end, or one with h ≥ 0, may be cut off behind a wall."""
    if cut is None or cut.bounds.kind == Regularity.WEAK:
        return Start(condition)
    if cut.bounds.kind == Regularity.SINGULAR and condition != DIRICHLET:
        raise Unproved("a singular end takes only the principal solution")
    if condition != DIRICHLET and not (
        isinstance(condition, Robin) and real_constant(condition.constant) >= 0
    ):
        raise Unproved("a level may be bound to an end behind its cut-off")
    return SeriesStart(cut.expansion) if cut.expansion else CutStart(cut, bits)


def mixed(values: Sequence[Ball], tau: Ball) -> Ball:
    """Return a linear function of the true solution, from its values for u and v, or from its one value.

    The state u + ζv over 1 + ζτ is u + ζ'·(v - τu), where |ζ'| ≤ 1/(1 - |τ|). That holds for any |τ| < 1. The
    ball is narrow where v is nearly τu, as it is once both have been carried through a barrier.
    """
    if len(values) == 1:
        return values[0]
    if not abs(tau) < 1:
        raise NeedsBits("the tail was cut off too soon")
    u, v = values
    return u + (SQUARE if isinstance(tau, acb) else SEGMENT) * (abs(v - tau * u) / (1 - abs(tau))).abs_upper()
