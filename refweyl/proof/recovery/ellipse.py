"""Lemma 26. The size of a real Chebyshev series Σ c_n T_n(t) on the Bernstein ellipse t = (ζ + 1/ζ)/2."""

from collections.abc import Sequence
from functools import reduce

from flint import acb, acb_poly, arb, ctx

from refweyl.proof.balls import SEGMENT

_SAMPLES_PER_TERM = 16
"""So many make the bound 0.5% larger than the largest sample."""


def most_on_ellipse(series: Sequence[arb], r: arb) -> arb:
    """Return a bound on the series' modulus for |ζ| ≤ r.

    On |ζ| = r it is a trigonometric polynomial of degree below n. By Riesz's lemma such a one keeps
    cos nδ of its maximum at the distance δ from there.
    """
    count = _SAMPLES_PER_TERM * len(series)
    with ctx.workprec(64 + len(series)):
        half = acb_poly([c / 2 for c in series])
        points = (r * (acb(k) / count).exp_pi_i() for k in range(count + 1))
        largest = reduce(arb.max, ((half(zeta) + half(1 / zeta)).abs_upper() for zeta in points))
        return (largest / (arb.pi() / (2 * _SAMPLES_PER_TERM)).cos()).abs_upper()


def least_on_ellipse(series: Sequence[arb], r: arb, distance: arb) -> arb:
    """Return a lower bound on that maximum, for every function within `distance` of the series on [-1, 1].

    Its coefficients are within twice that of the series'. Parseval's identity gives its mean square.
    """
    least = [(c + 2 * distance * SEGMENT).abs_lower() for c in series]
    terms = (c * c * ((r ** (2 * n) + r ** (-2 * n)) / 4 if n else 1) for n, c in enumerate(least))
    return sum(terms, arb(0)).sqrt().abs_lower()
