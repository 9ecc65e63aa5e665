"""The transfer matrix across a cell, a sliver or a frame, and how far Prüfer's angle turns on the way.

On a cell the true equation is y'' = (v + w + Z) y for -1 ≤ t ≤ 1. Here Z is the exact midpoint of the ball
radius²·(level - λ), and |w| ≤ σ takes in that ball's radius and the cell's remainder. With u² = Z,

    κ = |u|,    μ = |Re u|,    γ = min(1, 1/κ).
"""

import math
from typing import NamedTuple, TypeAlias

from flint import acb, acb_mat, arb, arb_mat, ctx

from refweyl.proof.balls import SEGMENT, SQUARE, Ball, NeedsBits, log2, norm
from refweyl.proof.cells import Cell
from refweyl.proof.kernel import Kernel
from refweyl.proof.liouville import Frame
from refweyl.proof.powers import Approximation, Guesser, Powers
from refweyl.proof.slivers import Sliver

Matrix: TypeAlias = arb_mat | acb_mat

_MOST_SLACK = 0.0625
"""The bound on γσ. So γ·|v + w| ≤ 1.4375, which is below both (π/2)² - 1 and π/2."""
_GROWTH = 5
"""It exceeds exp 1.4375."""

_LARGE_Z = 2**16
"""Beyond this the phase √Z gets more bits."""
_BITS_FOR_ONE_VALUE = 80
"""Empirical, and for speed only: a kernel costs as much as guesses at bits/80 values of Z."""

_ONE = arb(1)


def kernel_pays(expected: int, bits: float, kappa: float = 0) -> bool:
    """Whether one kernel is cheaper than polynomials for each of so many distant values of λ."""
    return expected * (1 + min(4 * kappa / bits, bits)) ** 2 >= bits / _BITS_FOR_ONE_VALUE


class Turn(NamedTuple):
    """Across a step, arg(y' + i·scale·y) of every real solution advances by less than π from `advance`."""

    scale: arb
    advance: arb | int


class CellStep:
    """Across one cell. Errors are aimed at 2^-bits, and about `expected` distant values of λ will come."""

    def __init__(self, cell: Cell, bits: float, expected: int, guess: Guesser) -> None:
        self._cell, self._bits, self._expected, self._guess = cell, bits, expected, guess
        self._area, self._over_radius = cell.radius * cell.radius, 1 / cell.radius
        self.has_weight = cell.has_weight
        self._variation = norm(cell.v)
        self._kernel: Kernel | None = None
        self._powers: Powers | None = None

    def matrix(self, lam: Ball) -> Matrix:
        """It takes (y, y') from the left end to the right, for every λ in the ball."""
        lam = lam if self._cell.has_weight else type(lam)(0)
        ball = self._area * (self._cell.level - lam)
        if abs(ball) < _LARGE_Z:
            return self._matrix(ball)
        if not ball.is_finite():
            raise NeedsBits("λ is not finite")
        with ctx.workprec(ctx.prec + math.ceil(log2(ball) / 2)):
            return self._matrix(self._cell.radius * self._cell.radius * (self._cell.level - lam))

    def _matrix(self, ball: Ball) -> Matrix:
        """Lemma 6. With E = 5·(δ + 5σ)·exp μ, the errors of c, c', s and s' are γE, E, γ²E and γE."""
        is_complex = isinstance(ball, acb)
        z, slack = ball.mid(), ball.rad() + self._cell.remainder
        if is_complex and z.imag.is_zero():
            z = z.real
        root = z.sqrt() if isinstance(z, acb) else abs(z).sqrt()
        kappa = abs(root)
        gamma = 1 / kappa if kappa > 1 else _ONE
        if not gamma * slack <= _MOST_SLACK:
            raise NeedsBits("q - λ is not known well enough on a cell")

        left, right, defect = self._approximation(z, root, gamma)
        error = _GROWTH * (defect + _GROWTH * slack)
        if isinstance(z, acb) or z > 0:
            error *= abs(root.real).exp()
        of_dc = error * (SQUARE if is_complex else SEGMENT)
        of_c = gamma * of_dc
        of_s = gamma * of_c

        # The Wronskian of c and s is 1, which inverts their matrix at t = -1. And d/dx = (d/dt)/radius.
        radius, over, kind = self._cell.radius, self._over_radius, acb_mat if is_complex else arb_mat
        c, dc, s, ds = left
        inverse = kind(2, 2, [ds + of_c, (of_s - s) * radius, of_dc - dc, (c + of_c) * radius])
        c, dc, s, ds = right
        return kind(2, 2, [c + of_c, s + of_s, (dc + of_dc) * over, (ds + of_c) * over]) * inverse

    def _approximation(self, z: Ball, root: Ball, gamma: arb) -> Approximation:
        if self._kernel is None and kernel_pays(self._expected, self._bits, float(abs(root))):
            self._kernel = Kernel(self._cell.v, self._bits)
        if self._kernel:
            return self._kernel.at(z, root)
        if self._powers is None or not self._powers.serves(z):
            self._powers = Powers(self._cell.v, z, self._bits, self._guess)
        return self._powers.at(z, gamma)

    def turn(self, lam: arb, least_scale: arb, scale_before: arb) -> Turn:
        """Lemma 7, at a real λ for which `matrix` has succeeded.

        Where Z ≤ -1 the angle advances by 2κ to within 2γ·|v + w|. Elsewhere it advances by less than π
        either way, whatever the scale.
        """
        ball = self._area * (self._cell.level - (lam if self._cell.has_weight else 0))
        z = ball.mid()
        kappa = abs(z).sqrt()
        if not ball.rad() + self._cell.remainder <= _MOST_SLACK * kappa.max(1):
            raise NeedsBits("q - λ is not known well enough on a cell")
        if z <= -1:
            return Turn(kappa * self._over_radius, 2 * kappa)
        return Turn(((abs(z) + self._variation).sqrt() * self._over_radius + least_scale).mid(), 0)


class SliverStep:
    """Across a sliver on which ∫dx/p ≤ ℓ and ∫|q - λw| ≤ m."""

    def __init__(self, sliver: Sliver) -> None:
        self._sliver, self._width = sliver, abs(sliver.length).abs_upper()
        self._weight = self._width if sliver.weight is None else sliver.weight
        self.has_weight = not self._weight.is_zero()
        """Whether it may have some."""

    def matrix(self, lam: Ball) -> Matrix:
        """Lemma 8. If ℓm ≤ 1/2, then c, c', s and s' are within 2ℓm, 2m, 2ℓ²m, 2ℓm of 1, 0, ∫dx/p, 1."""
        mass, width = self._mass(lam), self._width
        if not width * mass <= 0.5:
            raise NeedsBits("a sliver is too wide for this λ")
        is_complex = isinstance(lam, acb)
        of_dc = 2 * mass * (SQUARE if is_complex else SEGMENT)
        of_c = width * of_dc
        entries = [1 + of_c, self._sliver.length + width * of_c, of_dc, 1 + of_c]
        return (acb_mat if is_complex else arb_mat)(2, 2, entries)

    def turn(self, lam: arb, least_scale: arb, scale_before: arb) -> Turn:
        """The angle's rate is at most scale/p + |q - λw|/scale, in any scale."""
        width, mass = self._width, self._mass(lam)
        balanced = scale_before if self._sliver.weight is None else ((mass + width) / width).sqrt().mid()
        for scale in (scale_before, balanced):
            if scale * width + mass / scale < 3:
                return Turn(scale, 0)
        raise NeedsBits("a sliver is too wide for this λ")

    def _mass(self, lam: Ball) -> arb:
        return self._sliver.mass + self._weight * abs(lam)


class JumpStep:
    """Into or out of the normal form, or across a delta. y is multiplied by a positive number."""

    has_weight = False

    def __init__(self, factor: arb, shear: arb) -> None:
        self._entries = [factor, 0, shear, 1 / factor]

    @classmethod
    def of_frame(cls, frame: Frame) -> "JumpStep":
        """Return the step of Lemma 11."""
        f, shear = frame.factor, frame.shear
        return cls(f, shear / f) if frame.is_entry else cls(1 / f, -shear / f)

    @classmethod
    def of_delta(cls, strength: arb) -> "JumpStep":
        """Return the step across which p y' gains strength·y."""
        return cls(_ONE, strength)

    def matrix(self, lam: Ball) -> Matrix:
        """It is the same for every λ."""
        return (acb_mat if isinstance(lam, acb) else arb_mat)(2, 2, self._entries)

    def turn(self, lam: arb, least_scale: arb, scale_before: arb) -> Turn:
        """y keeps its sign, so the angle stays between the same two multiples of π."""
        return Turn(scale_before, 0)
