"""The property tests of `refweyl.testing` as a suite, with a case for each property."""

from functools import partial
from unittest import SkipTest

from refweyl.errors import BadInput
from refweyl.golden.candidates import function_of
from refweyl.golden.report import Judgement
from refweyl.progress import track
from refweyl.suites.cases import Grade
from refweyl.suites.report import SuiteReport
from refweyl.testing.runner import applicable, examine
from refweyl.testing.solver import Solver

_FUNCTIONS = ("eigenvalues", "norming_constants", "weyl", "phi")
_DRAWS = 25


def check_properties(
    candidate: object, claimed: float, resolution: int | None, draws: int | None, seed: int
) -> SuiteReport:
    """The reason of a case that passes says what it was tried on."""
    if not claimed:
        raise BadInput(
            "the properties need the accuracy that the code claims; give --tolerance, such as 1e-8"
        )
    options = {} if resolution is None else {"resolution": resolution}
    functions = {name: partial(f, **options) for name in _FUNCTIONS if (f := function_of(candidate, name))}
    if not functions:
        raise BadInput("the candidate has no function to test; write eigenvalues(problem, indices)")
    solver, judgements = Solver(tolerance=repr(claimed), **functions), []  # type: ignore[arg-type]
    for name in track(applicable(solver), "properties"):
        case = partial(Judgement, f"properties/{name}", "properties")
        try:
            failure, tried = examine(solver, name, examples=_DRAWS if draws is None else draws, seed=seed)
        except SkipTest as nothing:
            judgements.append(case("unsupported", str(nothing)))
        else:
            judgements.append(
                case("fail", str(failure), raised=failure._raised) if failure else case("pass", tried)
            )
    grades = {one.id: Grade(()) for one in judgements}
    return SuiteReport(tuple(judgements), claimed=claimed, suite="properties", grades=grades)
