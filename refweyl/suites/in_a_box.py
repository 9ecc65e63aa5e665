"""The cases of the suite `eigenvalues` that ask for all the eigenvalues of a complex problem in a box."""

from collections.abc import Callable

import numpy as np

from refweyl.direct.plane.spectrum import complex_eigenvalues
from refweyl.golden.candidates import CandidateOutputs
from refweyl.golden.compare import Malformed, correct_digits, output_array
from refweyl.golden.encoding import Array, Json, decode
from refweyl.golden.report import Judgement
from refweyl.golden.stages import DISCRETISATION
from refweyl.model.ends import OUTGOING
from refweyl.model.problem import Problem
from refweyl.suites.cases import Grade, SuiteCase, problem_record
from refweyl.suites.eigenvalues import COMPLEX, NEEDS, TASKS, tags_of
from refweyl.testing.floats import in_floats


class BoxCase(SuiteCase):
    """The answer may be in any order. An error is relative to the modulus, or to 1 if that is larger."""

    suite, needs_there_are, outputs = "eigenvalues", NEEDS, ("lam",)

    def __init__(self, record: Json) -> None:
        super().__init__(record)
        self.task, self._box = TASKS[COMPLEX], tuple(map(float, record["inputs"]["box"]))
        self._truth, self._conditions = decode(record["lam"]), decode(record["condition"])
        self._sizes = np.maximum(abs(self._truth), 1)

    def put_to(self, function: Callable[..., object], **options: int) -> object:
        return function(self.problem, self._box, **options)

    def _matched(self, answer: CandidateOutputs) -> Array:
        """Return the answer in the order that is nearest to the truth."""
        from scipy.optimize import linear_sum_assignment

        if "lam" not in answer:
            raise Malformed("the output lam is missing")
        given = output_array(answer, "lam", None).ravel()
        if len(given) != len(self._truth):
            raise Malformed(f"it gives {len(given)} eigenvalues, and the box holds {len(self._truth)}")
        return np.asarray(given[linear_sum_assignment(abs(self._truth[:, None] - given))[1]])

    def error(self, answer: CandidateOutputs) -> float:
        return float((abs(self._matched(answer) - self._truth) / self._sizes).max())

    def graded(self, answer: CandidateOutputs, claimed: float) -> tuple[Judgement, Grade]:
        given, tolerance = self._matched(answer), max(claimed, float(DISCRETISATION))
        errors = abs(given - self._truth) / self._sizes
        k = int(errors.argmax())
        reason = (
            f"{given[k]:.15g} should be {self._truth[k]:.15g}: a relative error of {errors[k]:.1e}, where "
            f"{tolerance:.1e} is allowed. Its condition number is {self._conditions[k]:.2g}"
        ) * bool(errors[k] > tolerance)
        verdict = Judgement(
            self.id,
            self.suite,
            "fail" if reason else "pass",
            reason,
            float(errors[k]),
            tolerance,
            correct_digits(errors),
        )
        return verdict, Grade(self.needs, dict(enumerate(map(correct_digits, errors))))


def box_record(name: str, problem: Problem, box: str) -> Json:
    """Return the case for a box, whose edges are decimals."""
    found = complex_eigenvalues(problem, box=box, prove=True)
    rows = [one for one in found for _ in range(one.multiplicity)]
    tags = tags_of(in_floats(problem)) | {COMPLEX: True, "outgoing": OUTGOING in problem.ends.values()}
    return {
        "id": f"eigenvalues/{name}",
        "needs": [tag for tag in NEEDS if tags.get(tag)],
        "inputs": {"problem": problem_record(problem), "box": box.split(",")},
        "lam": {
            key: [str(getattr(one.value, part)).partition(" ±")[0] for one in rows]
            for key, part in (("re", "real"), ("im", "imag"))
        },
        "condition": [f"{one.condition:.3g}" for one in rows],
    }
