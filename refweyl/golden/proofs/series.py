"""Bessel functions and finite Neumann series in balls."""

import math
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import accumulate, repeat
from operator import mul
from typing import NamedTuple, TypeAlias

from flint import acb, arb, ctx

from refweyl.proof.balls import Ball

Enclosures: TypeAlias = dict[str, Sequence[Ball]]
"""The entries of each output, row by row."""


def ball(number: complex) -> Ball:
    """A float64 or a pair of them, exactly."""
    return acb(number) if number.imag else arb(number.real)


def reduced(orders: int, square: Ball) -> list[Ball]:
    """cos z, and then j_n(z)/zⁿ = ₀F₁(; n + 3/2; -z²/4)/(2n + 1)!! for each order, from z².

    With r_n for the latter, r_{n-1} = (2n + 1) r_n - z² r_{n+1}. It is run upward where |z| exceeds the
    orders, and else downward. More bits make up for how it widens the balls.
    """
    with ctx.workprec(ctx.prec + 2 * orders):
        if abs(square) > orders * orders:
            is_negative = isinstance(square, arb) and square < 0
            z = (-square if is_negative else square).sqrt()
            sin, cos = z.sinh_cosh() if is_negative else z.sin_cos()
            found = [cos, sin / z]
            for n in range(orders - 1):
                found.append(((2 * n + 1) * found[-1] - found[-2]) / square)
            return found
        top = [(-square / 4).hypgeom_0f1(arb(n + 1.5)) / _odd_factorial(n) for n in (orders + 1, orders)]
        for n in reversed(range(orders + 1)):
            top.append((2 * n + 1) * top[-1] - square * top[-2])
    return top[:1:-1]


@cache
def _odd_factorial(n: int) -> int:
    return math.prod(range(1, 2 * n + 2, 2))


def spherical(orders: int, z: Ball) -> list[Ball]:
    """j_n(z) for each order."""
    powers = accumulate(repeat(z, orders - 1), mul, initial=arb(1))
    return list(map(mul, powers, reduced(orders, z * z)[1:]))


def bessel(z: Sequence[complex], orders: int) -> Enclosures:
    """j_n(z)."""
    return {"j": [value for point in z for value in spherical(orders, ball(point))]}


class Terms(NamedTuple):
    """cos ρx, sin(ρx)/ρ, and what multiplies each coefficient: 2(-1)^m j_2m(ρx), or 2(-1)^m j_2m+1(ρx)/ρ."""

    cos: Ball
    sinc: Ball
    bessel: list[Ball]


def terms_at(lam: Ball, x: arb, count: int) -> tuple[Terms, Terms]:
    """The terms, and their derivatives in λ. These follow from d r_n/d(z²) = -r_{n+1}/2."""
    cos, *r = reduced(count + 2, lam * x * x)
    slopes = [-x * x * one / 2 for one in r]  # Of cos, of r_0, and so on.
    values, derivatives, power, power_slope, of_x = [], [], arb(1), arb(0), arb(2)
    for n in range(count):  # The n-th term is 2(-λ)^(n div 2)·xⁿ·r_n.
        values.append(of_x * power * r[n])
        derivatives.append(of_x * (power_slope * r[n] + power * slopes[n + 1]))
        of_x *= x
        if n % 2:
            power, power_slope = -lam * power, -lam * power_slope - power
    return Terms(cos, x * r[0], values), Terms(slopes[0], x * slopes[1], derivatives)


def _dot(coefficients: Iterable[float], values: Iterable[Ball]) -> Ball:
    return sum((value * c for c, value in zip(coefficients, values, strict=True)), arb(0))


def series(beta: Sequence[float], x: float, lam: Sequence[complex]) -> Enclosures:
    """φ and S."""
    found = [terms_at(ball(point), arb(x), len(beta))[0] for point in lam]
    return {
        "phi": [one.cos + _dot(beta[0::2], one.bessel[0::2]) for one in found],
        "S": [one.sinc + _dot(beta[1::2], one.bessel[1::2]) for one in found],
    }


class Characteristic(NamedTuple):
    """Δ, Δ⁰ and dΔ/dλ."""

    delta: Ball
    delta0: Ball
    ddelta: Ball


def functions_at(omega: float, omega2: float, h_n: Sequence[float], lam: Ball) -> Characteristic:
    terms, slopes = terms_at(lam, arb.pi(), len(h_n))
    return Characteristic(
        terms.cos * omega - lam * terms.sinc + _dot(h_n[0::2], terms.bessel[0::2]),
        terms.cos + terms.sinc * omega2 + _dot(h_n[1::2], terms.bessel[1::2]),
        slopes.cos * omega - lam * slopes.sinc - terms.sinc + _dot(h_n[0::2], slopes.bessel[0::2]),
    )


def characteristic(omega: float, omega2: float, h_n: Sequence[float], lam: Sequence[complex]) -> Enclosures:
    """Δ, Δ⁰ and dΔ/dλ."""
    found = [functions_at(omega, omega2, h_n, ball(point)) for point in lam]
    return dict(zip(Characteristic._fields, zip(*found, strict=True), strict=True))


def norming_constants(omega: float, omega2: float, h_n: Sequence[float], lam: Sequence[float]) -> Enclosures:
    """α = -Δ'/Δ⁰."""
    found = (functions_at(omega, omega2, h_n, arb(point)) for point in lam)
    return {"alpha": [-one.ddelta / one.delta0 for one in found]}


def flip(omega: float, omega2: float, h_n: Sequence[float], lam: Sequence[float]) -> Enclosures:
    """α = -Δ'·Δ⁰."""
    found = (functions_at(omega, omega2, h_n, arb(point)) for point in lam)
    return {"alpha": [-one.ddelta * one.delta0 for one in found]}
