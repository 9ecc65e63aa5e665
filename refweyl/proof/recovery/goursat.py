"""Step 3: from the kernel at the data's end to q, along the characteristics.

With u = (s + t)/2 and v = (s - t)/2, the kernel solves G_uv = Q(u + v)·G on the triangle u, v ≥ 0, u + v ≤ 1.
On its sides G(u, 0) = H + ½∫₀ᵘ Q, and G(0, v) = ±G(v, 0) by the parity. The triangle is cut into square
cells. Row k holds the cells (i, k - i), on which s lies between k and k + 2 steps. It is stored as the
coefficients of a polynomial, so that one call of Arb treats the whole row.
"""

from collections.abc import Callable, Sequence
from functools import reduce

from flint import arb, arb_poly, ctx

from refweyl.proof.balls import SEGMENT, Unproved

_STEPS = 1024
"""The enclosures are of the first order in 1/_STEPS, and the work grows as its square."""
_BITS = 53
_UNIT = arb(0.5, 0.5)
"""[0, 1]."""


class Kernel:
    """Lemma 29. Balls for G on every cell, where Q(s) = Σ c_n T_n(1 - 2s). H is None at a Dirichlet end."""

    def __init__(self, series: Sequence[arb], H: arb | None) -> None:
        self._step = step = arb(1) / _STEPS
        self._q = _ranges(series)
        self.rows: list[arb_poly] = []
        with ctx.workprec(_BITS):
            corner, parity = (arb(0), -1) if H is None else (H, 1)
            # These hold G on each cell's side of least u, and G_u on its side of least v.
            sides, slopes = arb_poly(), arb_poly()
            for k, q in enumerate(self._q):
                sides += corner + parity * _UNIT * step * q / 2
                slopes += arb_poly([q / 2]).left_shift(k)
                corner += parity * step * q / 2
                feedback = _contracted(step * step * abs(q)) - 1
                cells = sides + slopes * (_UNIT * step)
                cells += cells * (SEGMENT * feedback)
                source = cells * (q * step)
                sides = (sides + (slopes + source * _UNIT) * step).left_shift(1)
                slopes += source
                self.rows.append(cells)

    @property
    def at_end(self) -> arb:
        """A bound on |G(1, t)|."""
        return reduce(arb.max, (one.abs_upper() for one in self.rows[-1].coeffs()), arb(0))

    def spread(self, most: arb, value: arb, slope: Callable[[arb], arb]) -> list[arb]:
        """Lemma 30. Return bounds on |δQ| for each step in s, for any other Q with |Q| ≤ `most`.

        The difference W of the two kernels must have |W| ≤ `value` and |W_u| ≤ `slope`(t) at s = 1. It
        solves W_uv = (Q + δQ)·W + δQ·G, and δQ(u) = 2·W_u(u, 0). The balls below have the centre 0.
        """
        step, found = self._step, [arb(0)]
        with ctx.workprec(_BITS):
            values = arb_poly([SEGMENT * value] * (_STEPS + 1))
            slopes = arb_poly([SEGMENT * slope(2 * (i + _UNIT) * step - 1) for i in range(_STEPS)])
            for k in reversed(range(_STEPS)):
                slopes = slopes.truncate(k + 1)
                values = values.right_shift(1) + slopes * step
                # The cell at v = 0 comes first, since δQ is in the source of the whole row.
                g, w, p = (row[k].abs_upper() for row in (self.rows[k], values, slopes))
                source = (most * w + g * found[-1].max(2 * p)) * _contracted(step * (most * step + 2 * g))
                found.append((2 * (p + step * source)).abs_upper())
                change = found[-1].max(found[-2])
                other = most.min(self._q[k].abs_upper() + change).abs_upper()
                sources = (values * other + self.rows[k] * (SEGMENT * change)) * _contracted(other * step**2)
                slopes += sources * step
                values += sources * step**2
        return found[1:]


def _contracted(share: arb) -> arb:
    """Return 1/(1 - share). If x ≤ y + share·x, then x is at most y times this."""
    if not share < 1:
        raise Unproved("the kernel grows too fast")
    return (1 / (1 - share.abs_upper())).abs_upper()


def _ranges(series: Sequence[arb]) -> list[arb]:
    """Return balls for Q on the rows. By Markov's inequality, |T_n'| ≤ n²."""
    with ctx.workprec(_BITS + 3 * len(series)):
        t = arb_poly([1, -2])
        before, chebyshev, q = t, arb_poly([1]), arb_poly()
        for c in series:
            before, chebyshev, q = chebyshev, 2 * t * chebyshev - before, q + chebyshev * c.mid()
        slope = sum(2 * n * n * c.abs_upper() for n, c in enumerate(series))
        error = SEGMENT * (slope / _STEPS + sum(c.rad() for c in series))
        return [q(arb(k + 1) / _STEPS) + error for k in range(_STEPS)]
