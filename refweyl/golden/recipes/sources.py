"""The problems behind the cases, and their data as float64 numbers."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from refweyl.direct.search import Search
from refweyl.expressions.convert import exact
from refweyl.expressions.expression import PI
from refweyl.golden.recipes.inputs import (
    SampleInputs,
    SeriesInputs,
    SpectrumInputs,
    nearest_complex,
    nearest_float,
)
from refweyl.golden.truth.common import numbers
from refweyl.golden.truth.series import CharacteristicTruths
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Plain, Scalar
from refweyl.numerics.roots import refine
from refweyl.series.legendre import expand

INPUT_DIGITS = 56
"""The working digits of the inputs: so many more than float64 has that every back end rounds them alike."""
_ROOT_SLACK_BITS = 30
"""A zero of Δ⁰ is refined to this many bits short of the working precision, where rounding can't stall it."""


class NamedProblem(NamedTuple):
    """A problem on [0, π], and how many terms its series get."""

    q: str
    h: int | str
    H: int | str
    terms: int


PROBLEMS = {
    "free": NamedProblem("0", 0, 0, 4),
    "robin": NamedProblem("0", 1, 2, 5),
    "q1": NamedProblem("q1", 1, 2, 24),
    "q2": NamedProblem("q2", 1, 2, 38),
    "q3": NamedProblem("q3", 1, 2, 41),
    "soliton": NamedProblem("-2*(4/5)^2/cosh(4*x/5)^2", 1, 2, 21),
    "negative": NamedProblem("x", "-3/2", 1, 16),
    "well": NamedProblem("-5 + 3*cos(2*x)", 0, "1/2", 24),
    "pair": NamedProblem("0", "-6/5", "-6/5", 3),
    "raised": NamedProblem("3 + sin(x)", "1/2", 0, 22),
    "trapped": NamedProblem("0", 0, -6, 2),
}


def problem_named(name: str) -> Problem:
    """One of `PROBLEMS`."""
    q, h, H, _ = PROBLEMS[name]
    return Problem(q, left=h, right=H)


def described(name: str) -> str:
    """One of `PROBLEMS`, in words."""
    q, h, H, _ = PROBLEMS[name]
    return f"q = {q}, h = {h}, H = {H}"


class Sources:
    """Inputs that take the reference to make. What is costly is made once."""

    def __init__(self, ar: Arithmetic) -> None:
        self.ar = ar
        self._series: dict[Problem, SeriesInputs] = {}
        self._spectra: dict[tuple[SeriesInputs, int], SpectrumInputs] = {}

    def floats(self, values: Iterable[Scalar]) -> list[float]:
        """Real numbers in float64."""
        return [nearest_float(self.ar.export(one)) for one in values]

    def rounded(self, number: Scalar) -> complex:
        """A real or complex number in float64."""
        return nearest_complex(self.ar.export(number))

    def functions(self, series: SeriesInputs) -> CharacteristicTruths:
        """Δ and Δ⁰ of a series."""
        return CharacteristicTruths(self.ar, series.omega, series.omega2, series.h_n)

    def beta(self, problem: Problem, x: float, terms: int) -> list[float]:
        """The first β_n(x)."""
        return self.floats(expand(self.ar, problem, exact(x), terms).beta)

    def series(self, name: str, terms: int | None = None) -> SeriesInputs:
        """ω, ω₂ and the first h_n of a named problem."""
        whole = self._series_of(problem_named(name), PROBLEMS[name].terms)
        return replace(whole, h_n=whole.h_n[:terms])

    def shifted_series(self, name: str) -> SeriesInputs:
        """The series of q - λ_0, with ω = -2h_0 so that its own lowest zero is exactly 0."""
        problem = problem_named(name)
        (lowest,) = self.floats(Search(problem, [0]).run(self.ar)[1])
        series = self._series_of(problem.shifted(-lowest), PROBLEMS[name].terms)
        return replace(series, omega=-2 * series.h_n[0])

    def _series_of(self, problem: Problem, terms: int) -> SeriesInputs:
        """For Robin ends: ω₂ = H + ½∫q, ω = h + ω₂, and h_n = γ_n(π) + Hβ_n(π)."""
        if problem not in self._series:
            found = expand(self.ar, problem, PI, terms)
            _, H = problem.right_end.start(self.ar)
            omega2 = H + found.integral / 2
            h_n = self.floats(gamma + H * beta for beta, gamma in zip(found.beta, found.gamma, strict=True))
            constants = self.floats([found.h + omega2, omega2])
            self._series[problem] = SeriesInputs(constants[0], constants[1], tuple(h_n))
        return self._series[problem]

    def spectrum(self, series: SeriesInputs, count: int) -> SpectrumInputs:
        """The series, with the lowest zeros of its Δ and their norming constants."""
        if (series, count) not in self._spectra:
            functions = self.functions(series)
            zeros = [zero.values for zero in functions.zeros(count)]
            alpha = self.floats(functions.norming_constant(zero).values for zero in zeros)
            self._spectra[series, count] = SpectrumInputs(series, self.floats(zeros), alpha)
        return self._spectra[series, count]

    def samples(self, series: SeriesInputs, z: Sequence[complex]) -> SampleInputs:
        """The values of the series' own M = -Δ⁰/Δ, which a fit of as many terms reproduces."""
        weyl = [
            math.inf if self.ar.is_zero(delta.values) else self.rounded(-delta0.values / delta.values)
            for delta, delta0, _ in map(self.functions(series).at, numbers(self.ar, z))
        ]
        return SampleInputs(list(z), weyl, len(series.h_n))

    def two_spectra(self, series: SeriesInputs, pairs: int) -> SampleInputs:
        """The poles and zeros of the series' own M, which interlace."""
        ar, functions = self.ar, self.functions(series)
        poles = self.spectrum(series, pairs + 1).lam

        def delta0(lam: Scalar) -> Plain:
            return ar.plain(functions.at(lam)[1].values)

        ends = [(lam, delta0(lam)) for lam in map(ar.number, poles)]
        tolerance = ar.dyadic(1, _ROOT_SLACK_BITS - ar.bits)
        zeros = self.floats(refine(ar, delta0, low, high, tolerance) for low, high in pairwise(ends))
        z: list[complex] = [point for pair in zip(poles, zeros, strict=False) for point in pair]
        return SampleInputs(z, [math.inf, 0.0] * pairs, len(series.h_n))
