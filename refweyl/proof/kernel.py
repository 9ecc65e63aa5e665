"""Approximate solutions on a cell for every Z at once, from a polynomial transmutation kernel.

Lemma 5. Let u² = Z, and let G(t, w) = Σ a_n(t) wⁿ be any polynomial with G(0, 0) = 0. Put D(t) = G(t, t) and

    ỹ = exp(ut) + ∫_0^t G(t, w) exp(u(t - 2w)) dw.

Then ỹ(0) = 1 and ỹ'(0) = u, and integration by parts gives

    ỹ'  = u ỹ + D exp(-ut) + ∫_0^t G_t exp(u(t - 2w)) dw,
    ỹ'' - (v + Z) ỹ = (a_0' - v) exp(ut) + D' exp(-ut) + ∫_0^t (G_tt + G_tw - v G) exp(u(t - 2w)) dw.

c̃ is the even part of ỹ in u, and s̃ its odd part over u. So cosh(us) and sinh(us)/u take the place of each
exp(us). The three coefficients of the defect are polynomials that don't depend on Z.
"""

import math
from bisect import bisect_left
from functools import cache, cached_property, lru_cache
from itertools import count
from typing import NamedTuple

from flint import acb, arb, arb_poly, ctx

from refweyl.proof.balls import SEGMENT, SQUARE, Ball, norm
from refweyl.proof.powers import Approximation

_GUARD_BITS = 16
_LOST_BITS = 6
"""The sums in 1/Z are used where they cancel by no more than this."""
_MOST_TERMS = 4
"""Times the bits. Then the defect says how far G got."""


class _Transform(NamedTuple):
    """edge·f(1) + ∫ density(s)·f(s) ds over [-1, 1], for f(s) = cosh(us), or if `is_odd` for sinh(us)/u.

    The density has the parity of f.
    """

    edge: arb
    density: arb_poly
    is_odd: bool

    def by_parts(self) -> tuple[arb_poly, arb_poly]:
        """Exactly, as the polynomials in 1/Z that multiply cosh u and sinh(u)/u.

        With d_n for twice the density's n-th derivative at 1, the transform is

            cosh u·(edge - Σ d_{2j+1}/Z^(j+1)) + sinh(u)/u·Σ d_2j/Z^j          if it is even,
            sinh(u)/u·(edge - Σ d_{2j+1}/Z^(j+1)) + cosh u·Σ d_2j/Z^(j+1)      if it is odd.
        """
        about_one = (2 * self.density)(arb_poly([1, 1])).coeffs()
        d = [c * _factorial(n) for n, c in enumerate(about_one)]
        own, other = self.edge - arb_poly(d[1::2]).left_shift(1), arb_poly(d[0::2])
        return (other.left_shift(1), own) if self.is_odd else (own, other)

    def by_moments(self, terms: int) -> arb_poly:
        """The first terms of Σ Z^j·(edge + ∫ density·s^m ds)/m!, where m = 2j, or 2j + 1 if it is odd."""
        length, most = self.density.length(), 2 * terms
        # The moments are a correlation of the density with the integrals of the powers, and so one product.
        of_powers = _integrals_of_powers(2 ** (length + most).bit_length(), ctx.prec).truncate(length + most)
        moments = arb_poly(self.density.coeffs()[::-1]).left_shift(1) * of_powers
        orders = range(self.is_odd, most, 2)
        return arb_poly([(self.edge + moments[length + m]) / _factorial(m) for m in orders])


class Kernel:
    """G for one cell, with a defect of about 2^-bits."""

    def __init__(self, v: arb_poly, bits: float) -> None:
        self._bits, tolerance = bits, arb(2) ** -math.ceil(bits)
        tails = [norm(v.right_shift(k)) for k in range(v.length() + 1)]
        a = _proposed(v, arb(0), tolerance, v.length())
        a = a.right_shift(1).left_shift(1)  # G(0, 0) = 0.
        slope, size = a.derivative(), norm(a)
        defect, diagonal, terms = norm(slope - v), arb_poly(), []
        for n in count():
            terms.append((a, slope))
            diagonal += a.left_shift(n)

            # G_tt + G_tw - v G = Σ (a_n'' + (n + 1) a_{n+1}' - v a_n) wⁿ, and ∫ |w|ⁿ dw ≤ 1/(n + 1).
            # A small a_n needs only the first terms of v.
            kept = bisect_left(tails, True, key=lambda tail: tail * size <= tolerance)
            wanted = (v.truncate(kept) * a - slope.derivative()) * (arb(1) / (n + 1))
            defect += tails[min(kept, v.length())] * size / (n + 1)

            a = _proposed(wanted, -diagonal[n + 1], tolerance, slope.length())
            size = norm(a)
            is_small = size < 4 * tolerance and norm(diagonal.right_shift(n + 2)) < 4 * tolerance
            if is_small or n > _MOST_TERMS * bits:
                defect += norm(wanted)
                break
            slope = a.derivative()
            defect += norm(slope - wanted)
        self._defect = (defect + norm(diagonal.derivative())).abs_upper()
        self._transforms = [one for t in (-1, 1) for one in _at_end(terms, diagonal(t), t)]
        self._by_parts = [one.by_parts() for one in self._transforms]
        self._reach = _least_stable([half for pair in self._by_parts for half in pair], bits)

    def at(self, z: Ball, root: Ball) -> Approximation:
        """At an exact z. `root` is √|z| if that is real, and else √z."""
        if abs(z) < self._reach:
            series, tail, lost = self._by_moments
            rest = tail * (SQUARE if isinstance(z, acb) else SEGMENT)
            with ctx.workprec(ctx.prec + lost):
                values = [one(z) + rest for one in series]
        else:
            sinh, cosh = root.sin_cos() if isinstance(z, arb) and z < 0 else root.sinh_cosh()
            over_z, sinc = 1 / z, sinh / root
            values = [cosh * of_cosh(over_z) + sinc * of_sinc(over_z) for of_cosh, of_sinc in self._by_parts]
        # The term u·ỹ in ỹ' gives Z·s̃ in c̃', and c̃ in s̃'.
        c, dc, s, ds, *right = values
        left = [c, dc + z * s, s, ds + c]
        c, dc, s, ds = right
        return Approximation(left, [c, dc + z * s, s, ds + c], self._defect)

    @cached_property
    def _by_moments(self) -> tuple[list[arb_poly], arb, int]:
        """The transforms as series in Z, a bound on their rest for |Z| < reach, and the bits that they lose.

        From the J-th on, each term reach^j/(2j)! is at most half the one before, if (2J)² ≥ 2·reach.
        """
        size = sum(abs(one.edge) + 2 * norm(one.density) for one in self._transforms)
        terms, lost = math.isqrt(self._reach) + 1, 3 * math.isqrt(self._reach) // 2 + _GUARD_BITS
        while terms * math.log2(self._reach) - math.lgamma(2 * terms + 1) / math.log(2) > -self._bits - lost:
            terms += 1
        tail = 2 * size * arb(self._reach) ** terms / _factorial(2 * terms)
        with ctx.workprec(ctx.prec + lost):
            return [one.by_moments(terms) for one in self._transforms], tail, lost


def _proposed(slope: arb_poly, at_zero: arb, tolerance: arb, length: int) -> arb_poly:
    """A guess at a_n: a polynomial of about this `length` that has about this slope and this value at 0."""
    length = min(length + 1, slope.length())
    while norm(slope.right_shift(length)) > 4 * tolerance:
        length += 2
    while length and abs(slope[length - 1]) < tolerance:
        length -= 1
    return slope.truncate(length).integral() + at_zero.mid()


def _at_end(terms: list[tuple[arb_poly, arb_poly]], diagonal: arb, t: int) -> list[_Transform]:
    """c̃, c̃' - Z·s̃, s̃ and s̃' - c̃ at t = ±1. With s = t - 2w, ∫_0^t dw is (t/2)·∫ ds over [-1, 1]."""

    def even_and_odd(column: int) -> tuple[arb_poly, arb_poly]:
        in_w = arb_poly([term[column](t) for term in terms])
        in_s = (in_w(arb_poly([t / 2, -1 / 2])) * (t / 2)).coeffs()
        even = arb_poly([0 if k % 2 else c for k, c in enumerate(in_s)])
        return even, arb_poly([c if k % 2 else 0 for k, c in enumerate(in_s)])

    (even, odd), (even_slope, odd_slope) = even_and_odd(0), even_and_odd(1)
    return [
        _Transform(arb(1), even, is_odd=False),
        _Transform(diagonal, even_slope, is_odd=False),
        _Transform(arb(t), odd, is_odd=True),
        _Transform(-t * diagonal, odd_slope, is_odd=True),
    ]


def _least_stable(sums: list[arb_poly], bits: float) -> int:
    """A |Z| from which on the sums in 1/Z keep their accuracy. Either form is true at any Z but 0."""
    reach, most = 1, arb(2**_LOST_BITS)
    rounding = most * most / arb(2) ** min(ctx.prec, math.ceil(bits))
    for one in sums:
        while reach < bits**2 and not (
            abs(one(SEGMENT / reach)) < most and one(1 / arb(reach)).rad() < rounding
        ):
            reach *= 2
    return reach


@lru_cache(maxsize=8)
def _integrals_of_powers(length: int, bits: int) -> arb_poly:
    """∫ s^k ds over [-1, 1] is 2/(k + 1) for even k. `bits` is the precision in force."""
    return arb_poly([arb(2) / (k + 1) for k in range(length)])


@cache
def _factorial(n: int) -> arb:
    return arb(math.factorial(n))
