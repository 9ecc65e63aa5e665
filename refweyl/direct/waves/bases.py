"""Lemma 19. Two solutions on a stretch, as Taylor polynomials with bounds on their errors.

With the flux u = p y' and x = centre + radius·t, the equation is dy/dt = A u and du/dt = B y, where
A = radius/p and B = radius·(q - λw). For polynomials A and B the coefficients follow from

    (k + 1)·y_{k+1} = Σ A_j u_{k-j},    (k + 1)·u_{k+1} = Σ B_j y_{k-j}.

Let a and b bound |A| and |B|, and let d and e bound the defects of the two equations. By Grönwall's
inequality y errs by at most (d + a·e)·exp √(ab), and u by at most (e + b·d)·exp √(ab).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from operator import mul
from typing import NamedTuple

from refweyl.direct.taylor_step import series_length
from refweyl.direct.waves.numbers import Numbers, Poly, Real, Term
from refweyl.numerics.precision import NeedsPrecision


@dataclass(slots=True)
class Transfer:
    """The matrix [[a, b], [c, d]]. Its columns may be two states."""

    a: Real
    b: Real
    c: Real
    d: Real

    def __mul__(self, other: "Transfer") -> "Transfer":
        a, b, c, d = self.a, self.b, self.c, self.d
        return Transfer(
            a * other.a + b * other.c,
            a * other.b + b * other.d,
            c * other.a + d * other.c,
            c * other.b + d * other.d,
        )

    def inverse(self) -> "Transfer":
        """Return the inverse of a matrix whose determinant is 1."""
        return Transfer(self.d, -self.b, -self.c, self.a)


class Curve(NamedTuple):
    """A function that is within `error` of a polynomial for |t| ≤ 1."""

    polynomial: Poly
    error: Real


class Basis:
    """The solutions that start at t = 0 from (1, 0) and from (0, 1), with `length` terms."""

    def __init__(self, numbers: Numbers, terms: Sequence[Term], lam: Real, length: int) -> None:
        over_p, q, w = terms
        self._numbers, self._length = numbers, length
        self._a, self._b = over_p, Term(q.polynomial - w.polynomial * lam, q.rest + w.rest * abs(lam))
        self.compliance, stiffness = (numbers.size(one.polynomial) + one.rest for one in (self._a, self._b))
        """A bound on ∫dx/p over each half."""
        self._stiffness, self.kappa = (
            stiffness,
            numbers.call("sqrt", numbers.upper(self.compliance * stiffness)),
        )
        if length == 1 and not self.kappa <= 1:  # On a sliver A and B have only integrals.
            raise NeedsPrecision("a sliver is too wide for this λ")
        one, zero = numbers.ar.one, numbers.ar.zero
        self._curves = list(zip(self._solved(one, zero), self._solved(zero, one), strict=True))

    def at(self, t: int) -> Transfer:
        """Return the states of both solutions at t = -1 or at t = 1."""
        within = self._numbers.within
        return Transfer(*(within(one.polynomial(t), one.error) for pair in self._curves for one in pair))

    def combined(self, y: Real, flux: Real, *, of_flux: bool) -> Curve:
        """Return y or its flux, for the solution that has this state at t = 0."""
        c, s = self._curves[of_flux]
        return Curve(c.polynomial * y + s.polynomial * flux, c.error * abs(y) + s.error * abs(flux))

    def _solved(self, y_0: Real, u_0: Real) -> tuple[Curve, Curve]:
        numbers, y, u = self._numbers, [y_0], [u_0]
        zero, a, b = numbers.ar.zero, self._a.polynomial.coeffs(), self._b.polynomial.coeffs()
        for k in range(1, self._length):
            of_y, of_u = sum(map(mul, a, reversed(u)), zero), sum(map(mul, b, reversed(y)), zero)
            y.append(of_y / k)
            u.append(of_u / k)
        first, second = numbers.polynomial(y), numbers.polynomial(u)
        d, e = (
            numbers.size((entry.polynomial * other).right_shift(self._length - 1))
            + entry.rest * numbers.size(other)
            for entry, other in ((self._a, second), (self._b, first))
        )
        growth = numbers.call("exp", self.kappa)
        return Curve(first, (d + self.compliance * e) * growth), Curve(
            second, (e + self._stiffness * d) * growth
        )


def length_for(numbers: Numbers, terms: Sequence[Term], lams: Sequence[Real], spread: Real = 0) -> int:
    """Return the terms that the solutions need from the first λ to the last, and within `spread` of those.

    No proof relies on it.
    """
    ar, (over_p, q, w) = numbers.ar, (one.polynomial for one in terms)
    a = numbers.size(over_p)
    first, last = ([abs(c) * a for c in (q - w * lam).coeffs()] for lam in (lams[0], lams[-1]))
    of_w = [abs(c) * a * spread for c in w.coeffs()]
    square = max(max(float(sum(first)), float(sum(last))) + float(sum(of_w)), 1)
    of_p = [abs(c) / a * (square + k * k) for k, c in enumerate(over_p.coeffs())]
    log_v = [
        ar.log2(sum(parts, ar.zero)) for parts in zip_longest(first, last, of_w, of_p, fillvalue=ar.zero)
    ]
    return series_length(log_v[1:], square**0.5, numbers.bits)
