"""Judging a candidate on the golden cases."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, exact
from refweyl.expressions.evaluate import approximately
from refweyl.golden.candidates import CandidateOutputs, NoOutputs, call_stage, load_candidate
from refweyl.golden.compare import Malformed, distance
from refweyl.golden.corpus import Case, Location, by_stage, load_cases
from refweyl.golden.encoding import decode
from refweyl.golden.report import CaseVerdict, Judgement, Report
from refweyl.golden.results import ResultsFile
from refweyl.golden.stages import STAGES, stage_names
from refweyl.progress import track

Names = str | Iterable[str]

_FLOAT32_DIGITS = 5
"""With no more correct digits than this, a failure has a worse cause than the use of float32."""


def check(
    candidate: object,
    *,
    corpus: Location | None = None,
    stages: Names = "all",
    require: Names = (),
    tolerance: Exact | None = None,
) -> Report:
    """Judge a module, its name or path, or a dict of functions. Each function is named for its stage.

    Only `stages` are run. A stage in `require` fails if a case of it is skipped, or if none passes.
    `tolerance` is the relative accuracy that the code claims. A case passes within that, or within its own.

    >>> report = check({"shift": lambda lam, omega, omega2: (lam - lam[0], omega, omega2)})
    >>> report.passed, report.first_failing_stage
    (False, 'shift')
    """
    cases = load_cases(corpus)
    return _run(partial(call_stage, load_candidate(candidate)), cases, stages, require, tolerance)


def check_results(
    path: Location,
    *,
    corpus: Location | None = None,
    stages: Names = "all",
    require: Names = (),
    tolerance: Exact | None = None,
) -> Report:
    """Judge a results file, in JSON or CSV, as `check` judges a module.

    >>> check_results("absent.json")
    Traceback (most recent call last):
    refweyl.errors.BadInput: can't read absent.json: No such file or directory; check the path
    """
    results, cases = ResultsFile(path), load_cases(corpus)
    report = _run(results.outputs_for, cases, stages, require, tolerance)
    return replace(report, warnings=(*report.warnings, *results.about_strays(cases)))


def claimed_accuracy(tolerance: Exact | None) -> float:
    """A user's tolerance as a float. It is 0 if there is none."""
    if tolerance is None:
        return 0.0
    claimed = approximately(exact(tolerance))
    if claimed.imag or not 0 < claimed.real < 1:
        raise BadInput(f"the tolerance is a relative error between 0 and 1, such as 1e-8, not {tolerance!r}")
    return claimed.real


def _run(
    outputs_for: Callable[[Case], CandidateOutputs | NoOutputs],
    cases: Sequence[Case],
    stages: Names,
    require: Names,
    tolerance: Exact | None,
) -> Report:
    chosen, claimed = stage_names(stages), claimed_accuracy(tolerance)
    groups = by_stage(case for case in cases if case.stage in chosen)
    named = require if isinstance(require, str) else list(require)
    required = [name for name in stage_names(named) if name in groups]
    if "all" not in named and (absent := set(stage_names(named)) - set(required)):
        raise BadInput(f"the stage {min(absent)} is required, but no case of it is being run; include it")
    judged, warnings = {}, []
    for name, group in groups.items():
        for case in track(group, f"stage {name}"):
            given = outputs_for(case)
            judged[case.id] = judge(case, given, tolerance=claimed or None)
            warnings += _unknown_outputs(name, given)
    for name in required:
        own = [judged[case.id] for case in groups[name] if not case.beyond_float64]
        gaps = ("skipped",) if any(one.verdict == "pass" for one in own) else ("skipped", "unsupported")
        for one in own:
            if one.verdict in gaps:
                judged[one.id] = replace(
                    one, verdict="fail", reason=f"required, but {one.verdict}: {one.reason}"
                )
    return Report(tuple(judged.values()), tuple(dict.fromkeys(warnings)), claimed=claimed or None)


def _unknown_outputs(stage: str, answer: CandidateOutputs | NoOutputs) -> list[str]:
    """A message for each name that may be a misspelt output. An input may be handed back."""
    known = (*STAGES[stage].outputs, *STAGES[stage].optional)
    return [
        f"{stage} has no output {name!r:.40}, so it was not judged; its outputs are {', '.join(known)}"
        for name in (() if isinstance(answer, NoOutputs) else answer)
        if name not in known and name not in STAGES[stage].inputs
    ]


def judge(case: Case, answer: CandidateOutputs | NoOutputs, *, tolerance: Exact | None = None) -> Judgement:
    """The verdict on one answer: a dict of the stage's outputs.

    >>> case = load_cases(stages="shift")[0]
    >>> judge(case, case.outputs).verdict
    'pass'
    """
    if isinstance(answer, NoOutputs):
        found = Judgement(case.id, case.stage, answer.verdict, answer.reason, raised=answer.raised)
    else:
        try:
            found = _measured(case, answer, claimed_accuracy(tolerance))
        except Malformed as flaw:
            found = Judgement(case.id, case.stage, "fail", str(flaw))
    if case.beyond_float64 and found.verdict in ("pass", "fail"):
        return Judgement(case.id, case.stage, "beyond-float64", case.beyond_float64, digits=found.digits)
    return found


def _measured(case: Case, answer: CandidateOutputs, claimed: float) -> Judgement:
    outputs, limits = case.outputs, case.limits
    gap, notes = distance(case, answer, outputs, claimed), _unknown_outputs(case.stage, answer)
    truncation = max((float(abs(limits[name] - outputs[name]).max()) for name in limits), default=None)
    if (
        gap.ratio > 1
        and limits
        and (from_limit := distance(case, answer, outputs | limits, claimed)).ratio <= 1
    ):
        gap = from_limit
        notes.append("it agrees with the sum over all eigenvalues")
    if gap.ratio > 1:
        notes.append(f"{gap.where} is off by {gap.error:.1e}, and {gap.tolerance:.1e} is allowed")
        if gap.digits > _FLOAT32_DIGITS and _is_float32(answer[STAGES[case.stage].outputs[0]]):
            notes.append("the answer is made of float32 numbers")
    if omitted := [name for name in outputs if name not in answer]:
        notes.append(f"{', '.join(omitted)} not given")
    verdict: CaseVerdict = "pass" if gap.ratio <= 1 else "fail"
    return Judgement(
        case.id, case.stage, verdict, "; ".join(notes), gap.error, gap.tolerance, gap.digits, truncation
    )


def _is_float32(value: object) -> bool:
    """Whether several numbers all fit in float32, which is unlikely to be chance."""
    array = decode(value)
    with np.errstate(over="ignore"):
        return array.size > 2 and bool((array.astype(np.complex64) == array).all())
