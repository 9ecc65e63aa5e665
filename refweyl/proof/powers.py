"""Approximate solutions on a cell for values of Z near one Z₀, from polynomials that someone has guessed.

Lemma 4. Let ỹ = Σ_{j<J} εʲ y_j, where ε = Z - Z₀ and the y_j are any polynomials in t. With y_{-1} = 0,

    ỹ'' - (v + Z) ỹ = Σ_{j<J} εʲ (y_j'' - (v + Z₀) y_j - y_{j-1}) - ε^J y_{J-1}.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from flint import acb, acb_poly, arb, arb_poly, ctx

from refweyl.proof.balls import Ball, Polynomial, log2, norm

Guesser: TypeAlias = Callable[[Polynomial, Polynomial, Polynomial, float], Polynomial]
"""Given w, f, a start and a number of bits, it guesses the y with y'' = w y + f and that start."""

_GUARD_BITS = 24
_CANCELLATION = 1.5
"""The bits that a Taylor series of an oscillating solution loses, for each unit of √|Z|."""
_MOST_TERMS = 4
_MARGIN_BITS = 12


class Approximation(NamedTuple):
    """c̃, c̃', s̃ and s̃' at t = -1 and at t = 1, and a δ for Lemma 6.

    At t = 0, (c̃, c̃') is exactly (1, 0), and (s̃, s̃') is (0, 1). The defect ỹ'' - (v + Z) ỹ is at most
    δ·exp(μ|t|) for c̃, and γ times that for s̃.
    """

    left: list[Ball]
    right: list[Ball]
    defect: arb


class _Term(NamedTuple):
    """y_j; its value and slope at -1 and at 1; and bounds on it, and on its bracket in Lemma 4."""

    y: Polynomial
    at_ends: list[Ball]
    size: arb
    defect: arb


class Powers:
    """Serves Z within about 2^(-bits/3) of `centre`. Each further power of ε needs fewer bits."""

    def __init__(self, v: arb_poly, centre: Ball, bits: float, guess: Guesser) -> None:
        self._kind = acb_poly if isinstance(centre, acb) else arb_poly
        self._v, self._centre, self._bits, self._guess = self._kind(v), centre, bits, guess
        self._log_reach = min(_MARGIN_BITS - bits / 3, 0)
        self._lost = _GUARD_BITS + _CANCELLATION * float(abs(centre).sqrt())
        self._terms: tuple[list[_Term], list[_Term]] = [], []

    def serves(self, z: Ball) -> bool:
        """Whether z is near enough for the accuracy that was asked for."""
        return type(z) is type(self._centre) and log2(z - self._centre) <= self._log_reach

    def at(self, z: Ball, gamma: arb) -> Approximation:
        """At an exact z."""
        epsilon = z - self._centre
        c, of_c = self._sum(self._terms[0], [1], epsilon)
        s, of_s = self._sum(self._terms[1], [0, 1], epsilon)
        return Approximation([*c[:2], *s[:2]], [*c[2:], *s[2:]], of_c.max(of_s / gamma))

    def _sum(self, terms: list[_Term], start: list[int], epsilon: Ball) -> tuple[list[Ball], arb]:
        values, defect, power = [arb(0)] * 4, arb(0), arb(1)
        for j in range(_MOST_TERMS):
            if j == len(terms):
                terms.append(self._term(j, terms[-1].y if terms else self._kind(), [] if terms else start))
            values = [total + power * value for total, value in zip(values, terms[j].at_ends, strict=True)]
            defect += abs(power) * terms[j].defect
            power *= epsilon
            rest = abs(power) * terms[j].size
            if log2(rest) < -self._bits:
                break
        return values, (defect + rest).abs_upper()

    def _term(self, j: int, before: Polynomial, start: list[int]) -> _Term:
        """Whatever the guess, its first two coefficients are replaced by those of the start."""
        bits = max(self._bits + j * self._log_reach, _MARGIN_BITS)
        with ctx.workprec(round(bits + self._lost)):
            w, before, first = self._v * 1 + self._centre, before * 1, self._kind(start)
            y = self._guess(w, before, first, bits).right_shift(2).left_shift(2) + first
            slope = y.derivative()
            at_ends = [y(-1), slope(-1), y(1), slope(1)]
            return _Term(y, at_ends, norm(y), norm(slope.derivative() - w * y - before))
