"""A case of the suite `inverse`: data of a known problem, and the scores of an answer."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.polynomial.chebyshev import chebfit
from scipy.fft import dct, idct

from refweyl.errors import RefweylError
from refweyl.expressions.convert import exact
from refweyl.expressions.expression import ZERO, Expression
from refweyl.golden.candidates import CandidateOutputs
from refweyl.golden.compare import Malformed, correct_digits, output_array
from refweyl.golden.encoding import Array, Json, decode
from refweyl.golden.report import CaseVerdict, Judgement
from refweyl.inverse.interface import Checker, UserUnits
from refweyl.inverse.recover import recover
from refweyl.limits import MIN_DIGITS
from refweyl.model.data import Sample, WeylData
from refweyl.model.potentials import chebyshev_series
from refweyl.model.problem import Problem
from refweyl.numerics.backends import working
from refweyl.suites.cases import Grade, SuiteCase, problem_record
from refweyl.testing.floats import in_floats

KINDS = {"two-spectra": ("lam", "nu"), "norming-constants": ("lam", "alpha"), "weyl-values": ("z", "weyl")}
"""The arrays that each kind of data has."""
NEEDS = (*KINDS, "complex-points", "jumps", "noise")

_DEGREE = 8
_PLACES = 25 * _DEGREE + 1
_MARGIN = 3
"""On what a plain linear method can be expected to reach."""
_ROUNDING = 2.0**-53
_WILD = 1e3
"""A q whose relative error is larger gets no misfit, which would take long and say nothing."""


def _none() -> Array:
    return np.empty(0)


@dataclass(frozen=True, kw_only=True, eq=False)
class InverseData:
    """What an inverse solver is given, in float64. It returns q at each `x`, or a dict of q, h and H.

    `kind` is "two-spectra", with `lam` and `nu`; "norming-constants", with `lam` and `alpha`; or
    "weyl-values", with `z` and `weyl`. The other arrays are empty. `sigma` has the standard deviations of the
    measured arrays, by their names. `h` and `H` are the true constants, and H is infinite at a Dirichlet end.
    """

    kind: str
    a: float
    b: float
    h: float
    H: float
    x: Array = field(repr=False)
    sigma: Mapping[str, Array] = field(repr=False)
    lam: Array = field(default_factory=_none, repr=False)
    nu: Array = field(default_factory=_none, repr=False)
    alpha: Array = field(default_factory=_none, repr=False)
    z: Array = field(default_factory=_none, repr=False)
    weyl: Array = field(default_factory=_none, repr=False)


class InverseCase(SuiteCase):
    """The error of q is its mean over the places. The record may hold refweyl's `own` scores."""

    suite, needs_there_are, outputs, optional = "inverse", NEEDS, ("q",), ("h", "H")

    @property
    def data(self) -> InverseData:
        """Made afresh each time, so that a candidate may overwrite its arrays."""
        inputs, floats = self.record["inputs"], in_floats(self.problem)
        arrays = {name: decode(inputs[name]) for name in KINDS[inputs["kind"]]}
        return InverseData(
            kind=inputs["kind"],
            a=floats.a,
            b=floats.b,
            h=floats.h,
            H=floats.H,
            x=np.linspace(floats.a, floats.b, inputs["places"]),
            sigma={name: decode(sigma) for name, sigma in inputs["sigma"].items()},
            **arrays,
        )

    def put_to(self, function: Callable[..., object], **options: int) -> object:
        return function(self.data, **options)

    @cached_property
    def _truth(self) -> Array:
        return in_floats(self.problem).q(self.data.x)

    @cached_property
    def _scale(self) -> float:
        """The mean of |q|, or (π/L)² if that is larger."""
        data = self.data
        return max(self._distance(np.zeros(len(data.x))), (math.pi / (data.b - data.a)) ** 2)

    def _distance(self, q: Array) -> float:
        return float(abs(q - self._truth)[np.isfinite(self._truth)].mean())

    def _given(self, answer: CandidateOutputs) -> Array:
        if "q" not in answer:
            raise Malformed("the output q is missing")
        return output_array(answer, "q", self._truth.shape)

    def error(self, answer: CandidateOutputs) -> float:
        return self._distance(self._given(answer)) / self._scale

    def graded(self, answer: CandidateOutputs, claimed: float) -> tuple[Judgement, Grade]:
        q, own = self._given(answer), self.own
        error = self._distance(q)
        to_expect = self._truncation() + self._noise() + (own["q"] or 0)
        tolerance = max(claimed * self._scale, _MARGIN * to_expect)
        ends = {
            name: output_array(answer, name, (), poles=True).real for name in self.optional if name in answer
        }
        verdict, reason = self._verdict(error, ends, tolerance)
        if verdict == "pass" and claimed * self._scale < self._distance(0 * q) <= tolerance:
            verdict, reason = (
                "skipped",
                "these data say too little about q: even q = 0 is within the allowance",
            )
        misfit = self._misfit(q.real, ends) if error < _WILD * self._scale else None
        scores = {"q": error, "misfit": misfit, "own_q": own["q"], "own_misfit": own["misfit"]}
        judgement = Judgement(
            self.id, self.suite, verdict, reason, error, tolerance, correct_digits(error / self._scale)
        )
        return judgement, Grade(self.needs, scores=scores)

    def _verdict(self, error: float, ends: Mapping[str, Array], tolerance: float) -> tuple[CaseVerdict, str]:
        """The data see h + H + ½∫q above all, so an error in h counts as 2/L times that in q."""
        if error > tolerance:
            return "fail", f"q is off by {error:.1e} in the mean, and {tolerance:.1e} is allowed"
        data = self.data
        allowed = tolerance * (data.b - data.a) / 2
        for name, given in ends.items():
            if math.isfinite(true := getattr(data, name)) and (off := abs(float(given) - true)) > allowed:
                return "fail", f"{name} is off by {off:.1e}, and {allowed:.1e} is allowed"
        return "pass", ""

    @cached_property
    def own(self) -> dict[str, float | None]:
        """The scores of `recover`, which are None if it refuses the data."""
        if "own" in self.record:
            return {name: text and float(text) for name, text in self.record["own"].items()}
        with suppress(RefweylError):
            q = recover(self._samples, digits=MIN_DIGITS).q(self.data.x)
            return {"q": self._distance(q), "misfit": self._misfit(q, {})}
        return {"q": None, "misfit": None}

    def _truncation(self) -> float:
        """The error of q's cosine series, as far as the data reach. λ_n tells about cos(2nπx/L)."""
        data, finite = self.data, np.where(np.isfinite(self._truth), self._truth, 0)
        numbers = sum(len(sigma) * (1 + np.iscomplexobj(data.weyl)) for sigma in data.sigma.values())
        if len(data.z):
            highest = math.sqrt(max(data.z.real.max() - finite.mean(), 0))
            numbers = min(numbers, round(2 * highest * (data.b - data.a) / math.pi))
        kept = np.arange(len(finite)) < numbers // 2 + 1
        return self._distance(idct(dct(finite, type=1) * kept, type=1))

    def _noise(self) -> float:
        """What the errors of the data do to that series, by the formulas for a constant q.

        An error in an eigenvalue moves one coefficient by twice as much. With k² = |λ| + (π/L)², an error in
        log α counts as 2kπ/L times that in λ, and one in M as 2k²/(L(1 + k²|M|²)) times.
        """
        data, sigma = self.data, self.data.sigma
        length = data.b - data.a
        k = np.sqrt(abs(np.append(data.lam, data.z)) + (math.pi / length) ** 2)
        in_lambda = [sigma[name] for name in ("lam", "nu") if name in sigma]
        if "alpha" in sigma:
            in_lambda.append(sigma["alpha"] / abs(data.alpha) * 2 * k * math.pi / length)
        if "weyl" in sigma:
            in_lambda.append(sigma["weyl"] * 2 * k**2 / (length * (1 + abs(k * data.weyl) ** 2)))
        return 2 * float(np.linalg.norm(np.concatenate(in_lambda)))

    @cached_property
    def _samples(self) -> WeylData:
        data = self.data

        def measured(name: str) -> list[tuple[complex, Fraction]]:
            sigmas = data.sigma[name].tolist() if name in data.sigma else []
            return list(zip(getattr(data, name).tolist(), map(Fraction, sigmas), strict=True))

        alphas: list[tuple[Expression | None, Fraction]] = [(exact(a), s) for a, s in measured("alpha")]
        poles = zip(measured("lam"), alphas or [(None, Fraction(0))] * len(data.lam), strict=True)
        samples = [
            *(Sample(exact(z), None, sigma, alpha=alpha, sigma_alpha=s) for (z, sigma), (alpha, s) in poles),
            *(Sample(exact(z), ZERO, sigma) for z, sigma in measured("nu")),
            *(
                Sample(exact(z), exact(weyl), sigma_weyl=sigma)
                for z, (weyl, sigma) in zip(data.z.tolist(), measured("weyl"), strict=True)
            ),
        ]
        problem = self.problem
        return WeylData(
            tuple(samples), problem.interval, problem.right is None, problem.left, right=problem.right
        )

    def _misfit(self, q: Array, ends: Mapping[str, Array]) -> float | None:
        """The root mean square of the relative distances from the data, by the direct solver.

        Each run of nine values is joined by a polynomial.
        """
        (a, b), count, pieces = self.problem.interval, (len(q) - 1) // _DEGREE, []
        for k, (start, end) in enumerate(pairwise(a + (b - a) * k / count for k in range(count + 1))):
            series = chebfit(np.linspace(-1, 1, _DEGREE + 1), q[k * _DEGREE : (k + 1) * _DEGREE + 1], _DEGREE)
            pieces.append((start, end, chebyshev_series(list(map(Fraction, series.tolist())), start, end)))
        left = float(ends["h"]) if "h" in ends else self.problem.left
        right = float(ends["H"]) if "H" in ends else self.problem.right
        with suppress(RefweylError), working(64) as ar:
            checker = Checker(UserUnits(ar, self.problem.interval, Fraction(0)), self._samples)
            found = checker(Problem(pieces, left=left, right=right), 0).distances
            return math.sqrt(np.mean((found.residual / found.size).astype(float) ** 2))
        return None


def inverse_record(
    name: str, problem: Problem, kind: str, arrays: Sequence[Array], noise: tuple[float, float] | None
) -> Json:
    """The case for the two `arrays` of this kind of data. `noise` is their absolute and relative one."""
    absolute, relative = noise or (0, 0)
    values = dict(zip(KINDS[kind], arrays, strict=True))
    sigmas = {
        name: absolute + (relative + _ROUNDING) * abs(array) for name, array in values.items() if name != "z"
    }
    tags = {
        kind: True,
        "complex-points": bool(np.any(np.imag(arrays[0]))),
        "jumps": bool(in_floats(problem).breaks),
        "noise": noise is not None,
    }
    return {
        "id": f"inverse/{name}",
        "needs": [tag for tag in NEEDS if tags.get(tag)],
        "inputs": {
            "kind": kind,
            "places": _PLACES,
            **{name: _encoded(array) for name, array in values.items()},
            "sigma": {name: [f"{one:.3g}" for one in sigma] for name, sigma in sigmas.items()},
        },
        "problem": problem_record(problem),
    }


def _encoded(array: Array) -> Json:
    parts = {"re": array.real, "im": array.imag} if array.imag.any() else {"re": array.real}
    return {key: list(map(repr, part.tolist())) for key, part in parts.items()}
