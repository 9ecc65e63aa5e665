"""Steps 1 and 2: by how much the kernels of two problems with the same data can differ at the data's end.

The interval is scaled to the length 1, and s runs from the far end. Let c(t) be cos ρt, or sin(ρt)/ρ if that
end is Dirichlet, and let ε be its parity: 0 or 1. With the transmutation kernel G(s, t), put f = G(1, ·) and
g = G_s(1, ·) + hf. Then

    Δ⁰ = c(1) + ∫₀¹ f c dt,    Δ = c'(1) + (h + f(1))·c(1) + ∫₀¹ g c dt.

Both are linear in the unknowns: h, f(1), and the Legendre coefficients k_n of g + f' for n ≥ ε. Those of the
parity ε belong to g, and the others to f'.
"""

import math
from collections.abc import Sequence
from itertools import accumulate
from operator import mul
from typing import NamedTuple

from flint import arb, arb_mat, ctx

from refweyl.proof.balls import SEGMENT, Ball, log2
from refweyl.proof.recovery.data import Datum, real_numbers
from refweyl.proof.recovery.linear import solutions
from refweyl.proof.recovery.tangents import Envelope, Layer

_SPARE_TERMS, _MOST_TERMS = 60, 400
"""For speed only: the unknowns end so far beyond twice the rows, and at so many. The rest is a tail."""


class Sizes(NamedTuple):
    """Bounds on |q| inside the ellipse, and on |h| and |H|."""

    q: arb
    h: arb
    H: arb

    def of_kernel(self, r: arb) -> arb:
        """Lemma 27. Return a bound on both |g| and |f'| inside the Bernstein ellipse of [-1, 1]."""
        axis = (r + 1 / r) / 2
        mass = self.q * axis / 2
        first, second, third = ((mass * axis / 2).hypgeom_0f1(k) for k in (1, 2, 3))
        value = self.H * first + mass * second
        slope = (self.H * mass + self.q / 2) * second + mass * mass / 2 * third
        return (slope + self.h * value).abs_upper()


class Decay(NamedTuple):
    """Lemma 27. The Legendre coefficients of a function that is at most `size` in the ellipse."""

    size: arb
    r: arb

    def term(self, n: int) -> arb:
        """Return a bound on the n-th."""
        return self.size * arb(4 * n + 2).sqrt() / self.r**n / (1 - self.r**-2)

    def tail(self, n: int) -> arb:
        """Return a bound on the sum of the moduli from the n-th on."""
        return self.term(n) / (1 - 1 / self.r) ** 2


class Differences(NamedTuple):
    """Bounds on the differences of h, of f(1), and of f and g + f' on [-1, 1].

    `inside` bounds the last of these times (1 - t²)^(1/4).
    """

    h: arb
    corner: arb
    f: arb
    k: arb
    inside: arb

    def k_at(self, t: arb) -> arb:
        """Return a bound on the difference of g + f' on a ball of t."""
        least = (1 - t.abs_upper() ** 2).lower()
        return self.k.min(self.inside / least.root(4)).abs_upper() if least > 0 else self.k


def differences(
    data: Sequence[Datum], residuals: Sequence[Ball], parity: int, decay: Decay, h: arb, corner: arb
) -> Differences:
    """Lemma 28. `residuals` hold a·Δ⁰ + b·Δ of the one problem, and the other makes those vanish.

    `decay` bounds the differences of the k_n beforehand, and the balls `h` and `corner` hold the other two.
    """
    free = Envelope([Layer(arb(1), arb(0), arb(1), arb(1))], arb(0), None if parity else arb(0))
    radii = [free.radius(datum) for datum in data]
    sizes = [free.sizes(datum.z, radius)[0] for datum, radius in zip(data, radii, strict=True)]
    of_tail = [
        one.combined((one.unit * size, one.unit * size)) for one, size in zip(data, sizes, strict=True)
    ]
    noise = min(log2(one.rad()) - log2(share) for one, share in zip(residuals, of_tail, strict=True))
    most = min(2 * real_numbers(data) + _SPARE_TERMS, _MOST_TERMS)
    count = next((n for n in range(2, most) if log2(decay.tail(n)) < noise), most)

    rows, known, tail = list[Sequence[arb]](), [], decay.tail(count)
    for datum, residual, radius, size, share in zip(data, residuals, radii, sizes, of_tail, strict=True):
        moved = datum.unit * 2 * size * (datum.unit * datum.reach).abs_upper() / radius  # By Schwarz's lemma.
        rows += zip(*map(datum.parts, _row(datum, parity, count, moved)), strict=True)
        known += datum.parts(residual + share * tail)
    box = [h, corner, *(SEGMENT * decay.term(n) for n in range(parity, count))]
    h, corner, *k = (one.abs_upper() for one in solutions(arb_mat(rows), lambda _: known, box))
    of_f = sum(2 * one / (2 * n + 1) for n, one in enumerate(k, parity) if n % 2 != parity)
    rest = parity * corner + tail
    inside = sum(2 * one / (arb.pi() * (2 * n + 1)).sqrt() for n, one in enumerate(k, parity))
    return Differences(h, corner, corner + of_f + tail, sum(k) + rest, inside + rest)


def _row(datum: Datum, parity: int, count: int, moved: Ball) -> list[Ball]:
    """Return the derivatives of a·Δ⁰ + b·Δ in the unknowns. The uncertainty of z has `moved` c by so much.

    The term k_n·P_n of f' adds k_n·(P_{n+1} - P_{n-1})/(2n + 1) to f, which vanishes at 1. The rest of f is
    f(1)·P_ε.
    """
    zero, w = arb(0), -datum.z / 4
    with ctx.workprec(ctx.prec + math.ceil(2 ** min(max(log2(w), 0) / 2 + 3, math.log2(8 * count)))):
        at_end = w.hypgeom_0f1(parity + 0.5) + moved
        powers = list(accumulate([4 * w] * (count // 2), mul, initial=arb(1)))
        moments = {  # ∫₀¹ P_n c dt, which is a spherical Bessel function.
            n: powers[n // 2] * w.hypgeom_0f1(n + 1.5) / math.prod(range(1, 2 * n + 2, 2)) + moved
            for n in range(parity, count + 1, 2)
        }
    pairs = [(zero, at_end), (moments[parity], at_end)]
    for n in range(parity, count):
        is_of_g = n % 2 == parity
        pairs.append(
            (zero, moments[n]) if is_of_g else ((moments[n + 1] - moments[n - 1]) / (2 * n + 1), zero)
        )
    return [datum.combined(pair) for pair in pairs]
