"""Lemma 33. The transfer matrix along the path from one end to the other, for all λ of a box at once.

On a stretch, dy/dt = A u and du/dt = (B - μW) y as in `direct.waves.bases`. Here each Taylor coefficient in t
is a polynomial in μ, and the errors are bounded as there, with the largest moduli for |μ| ≤ 1.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from refweyl.direct.plane.boxes import Box
from refweyl.direct.plane.tails import CutOff, Ray
from refweyl.direct.plane.taylor_models import Complex, TaylorModel, complex_of, real_of
from refweyl.direct.taylor_step import table_degree
from refweyl.direct.waves.bases import Transfer, length_for
from refweyl.direct.waves.layout import longest_turn
from refweyl.direct.waves.numbers import Numbers, Poly, Real, Term
from refweyl.expressions.expression import Expression
from refweyl.expressions.parts import Splitting
from refweyl.model.coefficient import variant
from refweyl.model.deltas import Delta
from refweyl.model.ends import LEFT, RIGHT, Side
from refweyl.model.problem import Problem
from refweyl.numerics.precision import NeedsPrecision
from refweyl.progress import track

_SAMPLES = [(2 * k - 7) / 8 for k in range(8)]


class Stretch(NamedTuple):
    """dx/dt times 1/p, q and w."""

    terms: tuple[Term, Term, Term]
    is_sliver: bool


class Sizes(NamedTuple):
    """Rough integrals along the path: of √(w/p), and of √|(q - λw)/p|.

    That of Re √((q - λw)/p) is like log|Δ|. On the disc of μ it exceeds its least in the box by `variation`.
    """

    travel: float
    turn: float
    variation: float


class Path:
    """It runs between the ends or their cut-offs, and serves a box."""

    def __init__(self, problem: Problem, box: Box, cuts: Mapping[Side, CutOff]) -> None:
        self._box, (q, p, w) = box, map(variant, problem.coefficients)
        formulas = (1 / p, *Splitting()(q)[:2], w)
        a = cuts[LEFT].place if LEFT in cuts else problem.a
        b = cuts[RIGHT].place if RIGHT in cuts else problem.b
        self._legs: list[Ray | Delta] = []
        for (start, end), delta in zip(
            pairwise([a, *(one.place for one in problem.deltas), b]), [*problem.deltas, None], strict=True
        ):
            if start != end:
                self._legs.append(Ray(formulas, (start, end)))
            if delta:
                self._legs.append(delta)
        first, last = (cuts[side].ray if side in cuts else None for side in (LEFT, RIGHT))
        self._legs = [one for one in (first, *self._legs, last) if one]

    def sizes(self, numbers: Numbers) -> Sizes:
        """Return what shows the cost of the box. No proof relies on it."""
        box, rows = self._box, []
        lam, radius = complex_of(numbers, box.centre), real_of(numbers, box.radius)
        for leg in self._legs:
            for terms, _ in self._stretches(numbers, leg, math.inf) if isinstance(leg, Ray) else ():
                for t in map(numbers.ar.number, _SAMPLES):
                    a, q, w = (one.polynomial(t) for one in terms)
                    rows.append([complex(a * one) for one in (w, q - w * lam, w * radius)])
        weights, squares, changes = np.array(rows).T[..., None] * (2 / len(_SAMPLES)) ** 2
        x, y = (
            np.linspace(-1, 1, 9) * float((high - low) / 2 / (box.radius or 1))
            for low, high in (box[:2], box[2:])
        )
        with np.errstate(all="ignore"):
            on_circle, in_box = (
                np.sqrt(squares - changes * mu).real.sum(axis=0)
                for mu in (np.exp(2j * np.pi * np.arange(16) / 16), (x + 1j * y[:, None]).ravel())
            )
            travel, turn = (np.sqrt(one).sum() for one in (abs(weights), abs(squares) + abs(changes)))
        return Sizes(float(travel), float(turn), float(on_circle.max() - in_box.min()))

    def steps(self, numbers: Numbers) -> list["Step"]:
        """Return the steps, from left to right."""
        parts: list[Stretch | Delta] = []
        for leg in self._legs:
            parts += (
                self._stretches(numbers, leg, longest_turn(numbers.bits)) if isinstance(leg, Ray) else [leg]
            )
        return [
            _jump(numbers, one.strength) if isinstance(one, Delta) else _solved(numbers, one, self._box)
            for one in track(parts, "cells of the path")
        ]

    def _stretches(self, numbers: Numbers, ray: Ray, turn: float) -> Iterator[Stretch]:
        lam, spread = complex_of(numbers, self._box.centre), real_of(numbers, self._box.radius)
        i, length = numbers.ar.number(1j), numbers.constant(ray.span[1] - ray.span[0])
        direction = i * real_of(numbers, ray.slope) + 1

        def sizer(first: Mapping[int, Sequence[Real]], radius: Real) -> dict[int, Real] | None:
            over_p, real, imaginary, w = (sum(map(abs, first[key])) for key in range(4))
            q_0, w_0 = first[1][0] + i * first[2][0], first[3][0]
            of_q = real + imaginary + (abs(lam) + spread) * w
            excess = of_q - abs(q_0) - abs(lam * w_0) + abs(q_0 - lam * w_0)
            if turn < math.inf and not over_p * excess * abs(radius * direction) ** 2 <= turn**2:
                return None
            of_q += 1 / (over_p * length * radius)  # On a short stretch, only the integral of q matters.
            return {0: over_p, 1: of_q, 2: of_q, 3: w}

        def turned(polynomial: Poly, rest: Real) -> Term:
            return Term(polynomial * direction, numbers.upper(rest * abs(direction)))

        for stretch in numbers.stretches(dict(enumerate(ray.formulas)), *ray.span, sizer):
            over_p, real, imaginary, w = (
                Term(numbers.complex_polynomial(one.polynomial.coeffs()), one.rest)
                for one in map(stretch.terms.__getitem__, range(4))
            )
            q = real.polynomial + imaginary.polynomial * i, real.rest + imaginary.rest
            yield Stretch((turned(*over_p), turned(*q), turned(*w)), stretch.is_sliver)


class Step(NamedTuple):
    """`matrix` crosses it. On a cell, `back` leads from its centre to its start; `solutions` has the Taylor
    coefficients of the two y that start from that centre; and `weight` is w·dx/dt.
    """

    matrix: Transfer
    back: Transfer | None = None
    solutions: Sequence[Sequence[Poly]] = ()
    weight: Poly = None


def product(steps: Sequence[Step]) -> Transfer:
    """Return the matrix that crosses them all. Multiplied in pairs, the bounds grow least."""
    half = len(steps) // 2
    return product(steps[half:]) * product(steps[:half]) if half else steps[0].matrix


def _jump(numbers: Numbers, strength: Expression) -> Step:
    zero, one = numbers.ar.zero, numbers.ar.one
    return Step(Transfer(*(TaylorModel.of(numbers, x) for x in (one, zero, numbers.constant(strength), one))))


def _solved(numbers: Numbers, stretch: Stretch, box: Box) -> Step:
    ar, (over_p, q, w) = numbers.ar, stretch.terms
    lam, spread = complex_of(numbers, box.centre), real_of(numbers, box.radius)
    a, b, v = (
        one.coeffs() for one in (over_p.polynomial, q.polynomial - w.polynomial * lam, w.polynomial * -spread)
    )
    rest_of_b = q.rest + w.rest * (abs(lam) + spread)
    of_a, of_b, of_v = (_tail_sums(numbers, one) for one in (a, b, v))
    compliance, stiffness = of_a[0] + over_p.rest, of_b[0] + of_v[0] + rest_of_b
    kappa = numbers.call("sqrt", numbers.upper(compliance * stiffness))
    if stretch.is_sliver and not kappa <= 1:
        raise NeedsPrecision("a sliver is too wide for this λ")
    length = 1 if stretch.is_sliver else length_for(numbers, stretch.terms, [lam], spread)
    degree = table_degree(max(2 ** (ar.log2(compliance * of_v[0]) / 2), 1e-200), numbers.bits)
    growth, nothing = numbers.call("exp", kappa), numbers.complex_polynomial([])

    def solution(y_0: Complex, u_0: Complex) -> tuple[list[Poly], list[tuple[TaylorModel, TaylorModel]]]:
        """Return the coefficients of y, and y and u at t = -1 and at t = 1."""
        y, u, dropped = [numbers.complex_polynomial([y_0])], [numbers.complex_polynomial([u_0])], ar.zero
        for k in range(1, length):
            back, over_k = y[::-1], ar.one / k
            y.append((nothing + ar.combination(u[::-1], a)) * over_k)
            of_u = nothing + ar.combination(back, b) + ar.combination(back, v).left_shift(1)
            dropped += _norm(numbers, of_u.right_shift(degree))
            u.append(of_u.truncate(degree) * over_k)
        of_y, of_u = ([_norm(numbers, one) for one in reversed(own)] for own in (y, u))
        d = _defect(of_u, of_a) + over_p.rest * sum(of_u)
        e = _defect(of_y, of_b) + _defect(of_y, of_v) + rest_of_b * sum(of_y) + dropped
        ends = []
        for own, error in ((y, (d + compliance * e) * growth), (u, (e + stiffness * d) * growth)):
            even, odd = (sum(own[first::2], nothing) for first in (0, 1))
            ends.append((TaylorModel(numbers, even - odd, error), TaylorModel(numbers, even + odd, error)))
        return y, ends

    (c, (at_c, flux_of_c)), (s, (at_s, flux_of_s)) = solution(ar.one, ar.zero), solution(ar.zero, ar.one)
    back, ahead = (Transfer(at_c[k], at_s[k], flux_of_c[k], flux_of_s[k]) for k in (0, 1))
    return Step(ahead * back.inverse(), back, (c, s), w.polynomial)


def _norm(numbers: Numbers, polynomial: Poly) -> Real:
    """Return a bound on its modulus for |μ| ≤ 1."""
    return sum(map(numbers.upper, polynomial.coeffs()), numbers.ar.zero)


def _tail_sums(numbers: Numbers, coefficients: Sequence[Complex]) -> list[Real]:
    """Return the sums of the moduli from each coefficient on."""
    return list(accumulate(map(numbers.upper, reversed(coefficients)), initial=numbers.ar.zero))[::-1]


def _defect(last_first: Sequence[Real], tail_sums: Sequence[Real]) -> Real:
    """Return a bound on the terms of a product that the recurrence has not reached."""
    return sum(size * total for size, total in zip(last_first, tail_sums, strict=False))
