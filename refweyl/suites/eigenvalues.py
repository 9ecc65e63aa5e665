"""A case of the suite `eigenvalues`: a problem, some indices, and their true values."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from refweyl.golden.candidates import CandidateOutputs
from refweyl.golden.compare import Malformed, correct_digits, output_array
from refweyl.golden.encoding import Array, Json, decode
from refweyl.golden.report import CaseVerdict, Judgement
from refweyl.golden.stages import DISCRETISATION
from refweyl.model.problem import Problem
from refweyl.suites.cases import Grade, SuiteCase, problem_record
from refweyl.testing.floats import FloatProblem, in_floats

FUNCTIONS, ELEMENTS, COMPLEX = "eigenfunctions", "elements", "complex"
TASKS = {FUNCTIONS: FUNCTIONS, ELEMENTS: ELEMENTS, COMPLEX: "complex_eigenvalues"}
"""The tags whose cases call another function of the candidate, and its name."""
NEEDS = (
    "jumps",
    "clusters",
    "high-indices",
    "long-intervals",
    "p-and-w",
    "singular-ends",
    "infinite-intervals",
    "periodic",
    FUNCTIONS,
    ELEMENTS,
    COMPLEX,
    "outgoing",
)
SHIFTED, ROBIN_LEFT, ROBIN_RIGHT = "shifted", "left", "right"
"""Signs: some value is that of a neighbouring index; that end has a constant that is not 0."""

_HIGH_INDEX = 50
_LONG = 30
_CLOSE = 1e-3
"""Neighbours form a cluster if their distance is below this share of their scale."""
_GAUSS_POINTS = 64


class EigenvalueCase(SuiteCase):
    """An eigenvalue's error is relative to its size, or to the record's `scale` if that is larger."""

    suite, needs_there_are, outputs = "eigenvalues", NEEDS, ("lam",)

    def __init__(self, record: Json) -> None:
        super().__init__(record)
        self.indices = [int(index) for index in record["inputs"]["indices"]]
        self._truth = decode(record["lam"]).reshape(len(self.indices))
        self._sizes = np.maximum(abs(self._truth), float(record["scale"]))

    def put_to(self, function: Callable[..., object], **options: int) -> object:
        return function(self.problem, list(self.indices), **options)

    def _given(self, answer: CandidateOutputs) -> Array:
        if "lam" not in answer:
            raise Malformed("the output lam is missing")
        return output_array(answer, "lam", self._truth.shape)

    def error(self, answer: CandidateOutputs) -> float:
        return float((abs(self._given(answer) - self._truth) / self._sizes).max())

    def graded(self, answer: CandidateOutputs, claimed: float) -> tuple[Judgement, Grade]:
        given, tolerance = self._given(answer), max(claimed, float(DISCRETISATION))
        errors = abs(given - self._truth) / self._sizes
        k = int(errors.argmax())
        verdict: CaseVerdict = "pass" if errors[k] <= tolerance else "fail"
        reason = (
            f"λ_{self.indices[k]} is {given[k]:.15g}, and should be {self._truth[k]:.15g}: "
            f"a relative error of {errors[k]:.1e}, where {tolerance:.1e} is allowed"
        )
        from_any = (abs(given[:, None] - self._truth) / self._sizes).min(axis=1)
        signs = {
            SHIFTED: (from_any < _CLOSE * errors).any(),
            ROBIN_LEFT: self.problem.left not in (None, 0),
            ROBIN_RIGHT: self.problem.right not in (None, 0),
        }
        return (
            Judgement(
                self.id,
                self.suite,
                verdict,
                reason if verdict == "fail" else "",
                float(errors[k]),
                tolerance,
                correct_digits(errors),
            ),
            Grade(
                self.needs,
                dict(zip(self.indices, map(correct_digits, errors), strict=True)),
                _signs=frozenset(sign for sign, holds in signs.items() if holds),
            ),
        )


def eigenvalue_record(name: str, problem: Problem, indices: Sequence[int], values: Sequence[str]) -> Json:
    """The case for a problem whose eigenvalues are known, with its tags."""
    floats, lam = in_floats(problem), list(map(float, values))
    scale = _scale(floats) if problem.has_regular_ends else min((abs(one) for one in lam if one), default=1)
    tags = tags_of(floats) | {
        "clusters": any(b - a < _CLOSE * max(abs(b), scale) for a, b in pairwise(lam)),
        "high-indices": max(indices) >= _HIGH_INDEX,
    }
    return {
        "id": f"eigenvalues/{name}",
        "needs": [tag for tag in NEEDS if tags.get(tag)],
        "inputs": {"problem": problem_record(problem), "indices": list(indices)},
        "lam": list(values),
        "scale": f"{scale:.3g}",
    }


def tags_of(floats: FloatProblem) -> dict[str, bool]:
    """Return the tags that the problem itself decides."""
    is_infinite = math.isinf(floats.b - floats.a)
    return {
        "jumps": bool(floats.breaks),
        "long-intervals": not is_infinite and floats.b - floats.a >= _LONG,
        "p-and-w": not floats.problem.coefficients.is_standard,
        "singular-ends": not all(_is_plain(floats, x) for x in (floats.a, floats.b) if math.isfinite(x)),
        "infinite-intervals": is_infinite,
        "periodic": bool(floats.tie),
    }


def _scale(problem: FloatProblem) -> float:
    """(π/L)², where L = ∫√(w/p) dx."""
    nodes, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
    length = 0.0
    for start, end in pairwise((problem.a, *problem.breaks, problem.b)):
        x = start + (end - start) * (nodes + 1) / 2
        length += (end - start) / 2 * float(weights @ np.sqrt(problem.w(x) / problem.p(x)))
    return (math.pi / length) ** 2


def _is_plain(problem: FloatProblem, end: float) -> bool:
    """Whether the end is regular, and q has a value there."""
    regularity = problem.problem.regularity["left" if end == problem.a else "right"]
    return regularity == regularity.REGULAR and math.isfinite(abs(problem.q(end)))
