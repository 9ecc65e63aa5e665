"""The cases of the suite `eigenvalues` that ask for eigenfunctions, or for their matrix elements."""

from collections.abc import Callable, Sequence
from typing import cast

import numpy as np

from refweyl.direct.normalised import eigenfunctions, matrix_elements
from refweyl.golden.candidates import CandidateOutputs
from refweyl.golden.compare import Malformed, correct_digits, output_array
from refweyl.golden.encoding import Array, Json, decode
from refweyl.golden.report import Judgement
from refweyl.golden.stages import DISCRETISATION
from refweyl.model.problem import Problem
from refweyl.suites.cases import Grade, SuiteCase
from refweyl.suites.eigenvalues import ELEMENTS, FUNCTIONS, NEEDS, eigenvalue_record

_OUTPUTS = {FUNCTIONS: "y", ELEMENTS: "elements"}
_PLACES = 16


class StateCase(SuiteCase):
    """Its truth has a row for each index. Errors are relative to that row's largest entry.

    The sign of each eigenfunction is the solver's own choice.
    """

    suite, needs_there_are = "eigenvalues", NEEDS

    def __init__(self, record: Json) -> None:
        super().__init__(record)
        inputs, self.task = record["inputs"], FUNCTIONS if "x" in record["inputs"] else ELEMENTS
        self.outputs, self._indices = (_OUTPUTS[self.task],), [int(index) for index in inputs["indices"]]
        self._asked = decode(inputs["x"]) if self.task == FUNCTIONS else int(inputs["power"])
        self._truth = decode(record[self.outputs[0]]).reshape(len(self._indices), -1)

    def put_to(self, function: Callable[..., object], **options: int) -> object:
        return function(self.problem, list(self._indices), np.copy(self._asked)[()], **options)

    def _errors(self, answer: CandidateOutputs) -> Array:
        (name,), truth = self.outputs, self._truth
        if name not in answer:
            raise Malformed(f"the output {name} is missing")
        flat = np.shape(cast(Array, answer[name])) == (truth.size,)  # So a program answers.
        given = output_array(answer, name, (truth.size,) if flat else truth.shape).reshape(truth.shape)
        signs = np.ones(len(truth))
        if self.task == FUNCTIONS:
            given = given * np.where((given * truth).sum(axis=1) < 0, -1, 1)[:, None]
        else:
            for k in range(1, len(truth)):
                signs[k] = -1 if signs[:k] @ (given * truth)[k, :k] < 0 else 1
            given = given * np.outer(signs, signs)
        return np.asarray(abs(given - truth).max(axis=1) / abs(truth).max(axis=1))

    def error(self, answer: CandidateOutputs) -> float:
        return float(self._errors(answer).max())

    def graded(self, answer: CandidateOutputs, claimed: float) -> tuple[Judgement, Grade]:
        errors, tolerance = self._errors(answer), max(claimed, float(DISCRETISATION))
        k = int(errors.argmax())
        passes = errors[k] <= tolerance
        reason = (
            f"the {self.task} have a relative error of {errors[k]:.1e} at index {self._indices[k]}, where "
            f"{tolerance:.1e} is allowed; each eigenfunction must have ∫ w y² = 1"
        )
        verdict = Judgement(
            self.id,
            self.suite,
            "pass" if passes else "fail",
            "" if passes else reason,
            float(errors[k]),
            tolerance,
            correct_digits(errors),
        )
        return verdict, Grade(self.needs, dict(zip(self._indices, map(correct_digits, errors), strict=True)))


def state_records(name: str, problem: Problem, indices: Sequence[int]) -> list[Json]:
    """Return the case for the eigenfunctions at some places inside, and that for the elements of x."""
    found = eigenfunctions(problem, indices, prove=True)
    plain = eigenvalue_record(name, problem, indices, [str(y.eigenvalue) for y in found])
    x = [f"{place:.3g}" for place in np.linspace(*found.extent, 2 * _PLACES + 1)[1::2]]
    matrix = matrix_elements(problem, indices, f="x", prove=True)
    return [
        {
            "id": f"{plain['id']}-{task}",
            "needs": [*plain["needs"], task],
            "inputs": plain["inputs"] | asked,
            _OUTPUTS[task]: [list(map(str, row)) for row in truth],
        }
        for task, asked, truth in (
            (FUNCTIONS, {"x": x}, [y(x) for y in found]),
            (ELEMENTS, {"power": 1}, matrix),
        )
    ]
