"""The problems behind the cases, and their data as float64 numbers."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import mpmath

from refweyl.direct.search import Search
from refweyl.expressions.convert import exact, fraction
from refweyl.expressions.evaluate import value
from refweyl.expressions.expression import PI
from refweyl.golden.encoding import Json, encode_inputs
from refweyl.golden.stages import STAGES
from refweyl.golden.truth.common import numbers
from refweyl.golden.truth.series import Functions
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Scalar
from refweyl.numerics.roots import refine
from refweyl.series.legendre import expand

INPUT_DIGITS = 56
_NEGLIGIBLE = 1e-20
"""An input below this becomes 0, for its digits could depend on the back end."""

PROBLEMS = {
    "free": ("0", 0, 0, 4),
    "robin": ("0", 1, 2, 5),
    "q1": ("q1", 1, 2, 24),
    "q2": ("q2", 1, 2, 38),
    "q3": ("q3", 1, 2, 41),
    "soliton": ("-2*(4/5)^2/cosh(4*x/5)^2", 1, 2, 21),
    "negative": ("x", "-3/2", 1, 16),
    "well": ("-5 + 3*cos(2*x)", 0, "1/2", 24),
    "pair": ("0", "-6/5", "-6/5", 3),
    "raised": ("3 + sin(x)", "1/2", 0, 22),
    "trapped": ("0", 0, -6, 2),
}
"""q, h, H, and how many terms their series get."""


class Draft(NamedTuple):
    """A case without its outputs. `inputs` may hold more than its stage takes."""

    name: str
    about: str
    inputs: dict[str, Any]
    source: Json | None = None

    def encoded(self, stage: str) -> Json:
        inputs = encode_inputs({name: self.inputs[name] for name in STAGES[stage].inputs})
        return {
            "id": f"{stage}/{self.name}",
            "stage": stage,
            "about": self.about,
            "inputs": inputs,
            "source": self.source,
        }


def nearest(number: Any) -> Any:
    """The float or complex number nearest to an mpmath number."""
    if mpmath.isinf(number):
        return math.inf
    real, imaginary = (
        x if abs(x := float(fraction(part))) > _NEGLIGIBLE else 0.0 for part in (number.real, number.imag)
    )
    return complex(real, imaginary) if imaginary else real


def problem_named(name: str) -> Problem:
    q, h, H, _ = PROBLEMS[name]
    return Problem(q, left=h, right=H)


def described(name: str) -> str:
    return "q = {}, h = {}, H = {}".format(*PROBLEMS[name])


def even_nodes(count: int) -> list[float]:
    """Equally spaced nodes from 0 to the float64 just below π."""
    return [float(Fraction(math.pi) * k / (count - 1)) for k in range(count)]


class Sources:
    """Inputs that take the reference to make. What is costly is made once."""

    def __init__(self, ar: Arithmetic) -> None:
        self.ar = ar
        self._series: dict[Problem, dict[str, Any]] = {}
        self._spectra: dict[str, dict[str, Any]] = {}

    def floats(self, values: Iterable[Scalar]) -> list[Any]:
        return [nearest(self.ar.export(one)) for one in values]

    def beta(self, problem: Problem, x: float, terms: int) -> list[float]:
        return self.floats(expand(self.ar, problem, exact(x), terms).beta)

    def series(self, name: str, terms: int | None = None) -> dict[str, Any]:
        """ω, ω₂ and the first h_n of a named problem."""
        whole = self._series_of(problem_named(name), PROBLEMS[name][3])
        return {**whole, "h_n": whole["h_n"][:terms]}

    def grounded(self, name: str) -> dict[str, Any]:
        """The series of q - λ_0, with ω = -2h_0 so that its own lowest zero is exactly 0."""
        problem = problem_named(name)
        (lowest,) = self.floats(Search(problem, [0]).run(self.ar)[1])
        series = self._series_of(problem.shifted(-lowest), PROBLEMS[name][3])
        return {**series, "omega": -2 * series["h_n"][0]}

    def _series_of(self, problem: Problem, terms: int) -> dict[str, Any]:
        if problem not in self._series:
            found, H = expand(self.ar, problem, PI, terms), value(self.ar, exact(problem.right))
            h, omega2, pairs = found.h, H + found.integral / 2, zip(found.beta, found.gamma, strict=True)
            omega, omega2, *h_n = self.floats(
                [h + omega2, omega2, *(gamma + H * beta for beta, gamma in pairs)]
            )
            self._series[problem] = {"omega": omega, "omega2": omega2, "h_n": h_n}
        return self._series[problem]

    def spectrum(self, series: dict[str, Any], count: int) -> dict[str, Any]:
        """The series, with the lowest zeros of its Δ and their norming constants."""
        key = repr((series, count))
        if key not in self._spectra:
            functions = Functions(self.ar, **series)
            zeros = [zero.values for zero in functions.zeros(count)]
            alpha = self.floats(functions.norming(zero).values for zero in zeros)
            self._spectra[key] = {**series, "lam": self.floats(zeros), "alpha": alpha}
        return self._spectra[key]

    def samples(self, series: dict[str, Any], z: Sequence[complex]) -> dict[str, Any]:
        """The values of the series' own M, which a fit of as many terms reproduces."""
        rows = map(Functions(self.ar, **series).at, numbers(self.ar, z))
        return {
            "z": z,
            "weyl": [
                self.floats([-b.values / a.values])[0] if a.values != 0 else math.inf for a, b, _ in rows
            ],
            "terms": len(series["h_n"]),
        }

    def two_spectra(self, series: dict[str, Any], pairs: int) -> dict[str, Any]:
        """The poles and zeros of the series' own M, which interlace."""
        ar, functions = self.ar, Functions(self.ar, **series)
        poles = self.spectrum(series, pairs + 1)["lam"]

        def delta0(lam: Scalar) -> Scalar:
            return functions.at(lam)[1].values

        ends = [(lam, delta0(lam)) for lam in numbers(ar, poles)]
        zeros = self.floats(
            refine(ar, delta0, low, high, ar.dyadic(1, 30 - ar.bits)) for low, high in pairwise(ends)
        )
        z = [point for pair in zip(poles, zeros, strict=False) for point in pair]
        return {"z": z, "weyl": [math.inf, 0.0] * pairs, "terms": len(series["h_n"])}
