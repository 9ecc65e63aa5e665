"""Putting a suite's cases to a solver, at each of its resolutions."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, listed
from refweyl.golden.candidates import (
    CandidateOutputs,
    NoOutputs,
    function_of,
    load_candidate,
    member,
    outputs_of,
)
from refweyl.golden.checker import Names, claimed_accuracy
from refweyl.golden.compare import Malformed
from refweyl.golden.corpus import Location
from refweyl.golden.report import Judgement
from refweyl.golden.results import ResultsFile
from refweyl.limits import MAX_INDEX, require_count
from refweyl.progress import track
from refweyl.suites.cases import ROUNDING, Grade, SuiteCase
from refweyl.suites.command import Command
from refweyl.suites.eigenvalues import COMPLEX, ELEMENTS, FUNCTIONS, TASKS
from refweyl.suites.report import SuiteReport
from refweyl.suites.sources import CASES, load

PROPERTIES = "properties"
_ARGUMENTS = {
    "eigenvalues": ("problem", "indices"),
    FUNCTIONS: ("problem", "indices", "x"),
    ELEMENTS: ("problem", "indices", "power"),
    TASKS[COMPLEX]: ("problem", "box"),
    "inverse": ("data",),
}
_RESOLUTIONS_FOR_ORDER = 3

_Answer = CandidateOutputs | NoOutputs


def check(
    candidate: object,
    suite: str = "eigenvalues",
    *,
    tolerance: Exact | None = None,
    supports: Names | None = None,
    resolutions: Iterable[int] | None = None,
    corpus: Location | None = None,
    limit: int | None = None,
    seed: int = 0,
) -> SuiteReport:
    """Grade a module, its name or path, a dict of functions, or a `Command`.

    The suite "eigenvalues" calls `eigenvalues(problem, indices)`, and "inverse" calls `inverse(data)` with an
    `InverseData`. "properties" runs the tests of `refweyl.testing`, with this `seed`. Some cases of the first
    suite call `eigenfunctions(problem, indices, x)`, `elements(problem, indices, power)` or
    `complex_eigenvalues(problem, box)`, if the candidate has those.

    A case passes within the relative `tolerance`, or within its own. One that needs a tag that is not in
    `supports` is not run. With `resolutions`, the function gets each as `resolution=`: the finest is judged,
    and together they show the order. The candidate may have each of these three as an attribute.
    `corpus` is a dataset that takes the place of the suite's problems, and `limit` keeps the first so many.
    For the properties it is the number of draws.

    >>> free = {"eigenvalues": lambda problem, indices: [n * n for n in indices]}
    >>> check(free, supports="none").passed
    False
    """
    require_suite(suite)
    solver = load_candidate(candidate)
    stated = member(solver, "tolerance") if tolerance is None else tolerance
    claimed = claimed_accuracy(stated)  # type: ignore[arg-type]  # It checks the type itself.
    sizes = _resolutions(member(solver, "resolutions") if resolutions is None else resolutions)
    if suite == PROPERTIES:
        from refweyl.suites.properties import check_properties

        if corpus is not None or supports is not None:
            raise BadInput("the properties draw their own problems; leave out the corpus and the tags")
        return check_properties(solver, claimed, sizes[-1] if sizes else None, limit, seed)
    tags = member(solver, "supports") if supports is None else supports
    # A program shows no functions, so it must name those tags.
    named = _tags(tags)
    offered = (
        task
        for tag, task in TASKS.items()
        if tag in named or (function_of(solver, task) and not isinstance(solver, Command))
    )
    functions = {
        task: _function(solver, task, bool(sizes))
        for task in (suite, *(offered if suite == "eigenvalues" else ()))
    }

    def answers(case: SuiteCase) -> Mapping[int, _Answer]:
        if (function := functions.get(case.task)) is None:
            return {0: NoOutputs("unsupported", f"it needs {case.task}")}

        def at(**options: int) -> _Answer:
            return outputs_of(partial(case.put_to, function, **options), case.outputs, case.optional)

        # The finest comes first, since the others are of no use without it.
        finest = {sizes[-1]: at(resolution=sizes[-1])} if sizes else {0: at()}
        is_answered = not isinstance(finest[max(finest)], NoOutputs)
        return {size: at(resolution=size) for size in sizes[:-1] if is_answered} | finest

    return _run(suite, load(suite, corpus, limit), answers, claimed, named, sizes)


def check_results(
    path: Location,
    suite: str = "eigenvalues",
    *,
    tolerance: Exact | None = None,
    supports: Names | None = None,
    corpus: Location | None = None,
    limit: int | None = None,
) -> SuiteReport:
    """Grade a results file, in JSON or CSV, as `check` grades a function.

    >>> check_results("absent.csv")
    Traceback (most recent call last):
    refweyl.errors.BadInput: can't read absent.csv: No such file or directory; check the path
    """
    if suite not in CASES:
        raise BadInput(
            f"a results file can answer the suites stages, {' and '.join(CASES)}, but not {suite!r}"
        )
    results, cases = ResultsFile(path), load(suite, corpus, limit)
    claimed = claimed_accuracy(tolerance)
    report = _run(suite, cases, lambda case: {0: results.outputs_for(case)}, claimed, supports, ())
    return replace(report, warnings=tuple(results.about_strays(cases)))


def require_suite(suite: str) -> None:
    """Refuse a name that `check` doesn't know."""
    if suite not in (*CASES, PROPERTIES):
        raise BadInput(
            f"there is no suite {suite!r}; choose from stages, {', '.join(CASES)} and {PROPERTIES}"
        )


def _function(solver: object, suite: str, has_resolution: bool) -> Callable[..., object]:
    wanted = ", ".join([*_ARGUMENTS[suite], *["resolution"] * has_resolution])
    if (function := function_of(solver, suite)) is None:
        raise BadInput(f"the candidate has no function {suite}; write {suite}({wanted})")
    try:
        signature = inspect.signature(function)
    except ValueError:  # A compiled function may have none.
        return function
    try:
        signature.bind(*_ARGUMENTS[suite], **({"resolution": 1} if has_resolution else {}))
    except TypeError:
        called = ", ".join(signature.parameters)
        lacks_sizes = "resolution" in signature.parameters and not has_resolution
        remedy = "; give --resolutions, such as 100,200,400" if lacks_sizes else ""
        raise BadInput(f"this suite calls {suite}({wanted}), not {suite}({called}){remedy}") from None
    return function


def _resolutions(given: object) -> tuple[int, ...]:
    sizes = [] if given is None else listed(given)
    return tuple(sorted({require_count("a resolution", size, 1, MAX_INDEX) for size in sizes}))


def _tags(given: object) -> set[str]:
    items = given.split(",") if isinstance(given, str) else given if isinstance(given, Iterable) else [given]
    return {"all"} if given is None else {str(item).strip().lower().replace("_", "-") for item in items}


def _supported(given: object, suite: str) -> set[str]:
    """A solver may name the tags of both suites at once."""
    known = {tag for kind in CASES.values() for tag in kind.needs_there_are}
    tags = _tags(given)
    if unknown := sorted(tags - {"all", "none", "", *known}):
        choices = ", ".join(CASES[suite].needs_there_are)
        raise BadInput(f"there is no tag {unknown[0]!r} to support; choose from all, none, {choices}")
    return known if "all" in tags else tags


def _run(
    suite: str,
    cases: Sequence[SuiteCase],
    answers: Callable[[SuiteCase], Mapping[int, _Answer]],
    claimed: float,
    supports: object,
    resolutions: tuple[int, ...],
) -> SuiteReport:
    supported, judgements, grades = _supported(supports, suite), [], {}
    for case in track(cases, f"suite {suite}"):
        lacking = [tag for tag in case.needs if tag not in supported]
        found = {0: NoOutputs("unsupported", f"it needs {', '.join(lacking)}")} if lacking else answers(case)
        judgement, grades[case.id] = _graded(case, found, claimed)
        judgements.append(judgement)
    return SuiteReport(
        tuple(judgements), claimed=claimed or None, suite=suite, grades=grades, resolutions=resolutions
    )


def _graded(case: SuiteCase, answers: Mapping[int, _Answer], claimed: float) -> tuple[Judgement, Grade]:
    finest = answers[max(answers)]
    if isinstance(finest, NoOutputs):
        verdict = Judgement(case.id, case.suite, finest.verdict, finest.reason, raised=finest.raised)
        return verdict, Grade(case.needs)
    try:
        verdict, grade = case.graded(finest, claimed)
    except Malformed as flaw:
        return Judgement(case.id, case.suite, "fail", str(flaw)), Grade(case.needs)
    errors = {}
    for size, answer in answers.items():
        if size and not isinstance(answer, NoOutputs):
            with suppress(Malformed):  # A coarse run may well be too coarse.
                errors[size] = case.error(answer)
    return verdict, replace(grade, errors=errors, order=observed_order(errors))


def observed_order(errors: Mapping[int, float]) -> float | None:
    """The slope of -log error against log resolution, over the finest few that are above rounding.

    >>> observed_order({10: 1.0, 20: 0.25, 40: 0.0625, 80: 0.0})
    2.0
    """
    points = [(size, error) for size, error in sorted(errors.items()) if ROUNDING < error < np.inf]
    if len(points) < 2:
        return None
    log_sizes, log_errors = np.log(points[-_RESOLUTIONS_FOR_ORDER:]).T
    return round(-float(np.polyfit(log_sizes, log_errors, 1)[0]), 2) + 0.0
