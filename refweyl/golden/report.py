"""The verdicts of a check, as objects, text, JSON and JUnit XML."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field
from typing import Literal, TypeAlias, get_args
from xml.etree import ElementTree

from refweyl.golden.encoding import VERSION, Json
from refweyl.golden.stages import DISCRETISATION, STAGES

CaseVerdict: TypeAlias = Literal["pass", "fail", "unsupported", "skipped", "beyond-float64"]
VERDICTS: tuple[CaseVerdict, ...] = get_args(CaseVerdict)
_FAILURES_SHOWN = 5
_DIGITS_OF_A_METHOD = 2
"""With fewer right digits than these, a coarse discretisation is not the likely cause."""


@dataclass(frozen=True)
class Judgement:
    """The verdict on one case: pass, fail, unsupported, skipped or beyond-float64.

    `error` and `tolerance` are those of the entry where their ratio is largest. `truncation` is how far the
    exact sum over the case's eigenvalues is from the sum over all; it is no part of `error`. `raised`
    says that the case failed by an exception, a crash or a hang.
    """

    id: str
    stage: str
    verdict: CaseVerdict
    reason: str = ""
    error: float | None = None
    tolerance: float | None = None
    digits: float | None = None
    truncation: float | None = None
    raised: bool = field(default=False, kw_only=True)


@dataclass(frozen=True)
class StageSummary:
    """The cases of one stage: how many got each verdict, the worst one, and the fewest digits."""

    stage: str
    verdict: CaseVerdict
    counts: dict[str, int]
    worst: Judgement | None
    digits: float | None
    truncation: float | None


@dataclass(frozen=True)
class Report:
    """The verdict on every case, in the order of the stages. It prints as a table.

    `claimed` is the tolerance that the candidate was given, if any.
    """

    cases: tuple[Judgement, ...]
    warnings: tuple[str, ...] = ()
    claimed: float | None = field(default=None, kw_only=True)

    @property
    def first_failing_stage(self) -> str | None:
        """The stage to mend first. Later ones may fail only because they use it."""
        return next((case.stage for case in self.cases if case.verdict == "fail"), None)

    @property
    def passed(self) -> bool:
        """Whether some case passed and none failed."""
        return self.first_failing_stage is None and any(case.verdict == "pass" for case in self.cases)

    @property
    def stages(self) -> tuple[StageSummary, ...]:
        """A summary of each stage."""
        return tuple(map(self._summary, dict.fromkeys(case.stage for case in self.cases)))

    def _summary(self, stage: str) -> StageSummary:
        own = [case for case in self.cases if case.stage == stage]
        counts = _counts(own)
        verdict: CaseVerdict = "fail" if counts["fail"] else next(name for name in VERDICTS if counts[name])
        measured = [case for case in own if case.error is not None]
        return StageSummary(
            stage,
            verdict,
            counts,
            max(measured, key=lambda case: (case.error or 0) / (case.tolerance or 1), default=None),
            min((case.digits for case in measured if case.digits is not None), default=None),
            max((case.truncation for case in measured if case.truncation is not None), default=None),
        )

    def as_json(self) -> Json:
        """What `refweyl check --json` prints."""
        stages = [
            {
                "stage": one.stage,
                "verdict": one.verdict,
                "counts": one.counts,
                "worst_case": one.worst and one.worst.id,
                "error": one.worst and one.worst.error,
                "tolerance": one.worst and one.worst.tolerance,
                "digits": one.digits,
                "truncation": one.truncation,
            }
            for one in self.stages
        ]
        counts = _counts(self.cases)
        return {
            "format": "refweyl-report",
            "version": VERSION,
            "passed": self.passed,
            "first_failing_stage": self.first_failing_stage,
            "tolerance": self.claimed and f"{self.claimed:.3g}",
            "coverage": {"cases": len(self.cases), "judged": counts["pass"] + counts["fail"], **counts},
            "stages": [with_decimals(one) for one in stages],
            "cases": [with_decimals(asdict(case)) for case in self.cases],
            "warnings": list(self.warnings),
        }

    def as_junit(self) -> str:
        """JUnit XML, with a suite for each stage. What is neither a pass nor a failure is skipped."""
        cases = list(self.cases)
        if not self.passed and not self.first_failing_stage:
            cases.append(Judgement("anything", "coverage", "fail", "the candidate answered no case"))
        root = ElementTree.Element("testsuites", _totals(cases), name="refweyl check")
        for stage in dict.fromkeys(case.stage for case in cases):
            own = [case for case in cases if case.stage == stage]
            suite = ElementTree.SubElement(root, "testsuite", _totals(own), name=stage)
            for case in own:
                test = ElementTree.SubElement(suite, "testcase", classname=f"refweyl.{stage}", name=case.id)
                if case.verdict != "pass":
                    tag = "failure" if case.verdict == "fail" else "skipped"
                    ElementTree.SubElement(test, tag, message=printable(f"{case.verdict}: {case.reason}"))
        ElementTree.indent(root)
        return '<?xml version="1.0" encoding="utf-8"?>\n' + ElementTree.tostring(root, "unicode") + "\n"

    def __str__(self) -> str:
        rows = [["stage", "verdict", "passed", "worst error", "tolerance", "digits", "notes"]]
        for one in self.stages:
            notes = [f"{one.counts[name]} {name}" for name in VERDICTS[1:] if one.counts[name]]
            if raised := sum(case.raised for case in self.cases if case.stage == one.stage):
                notes[0] += f" ({raised} by an exception)"
            if one.truncation is not None:
                notes.append(f"truncation in K up to {one.truncation:.0e}")
            worst = one.worst
            figures = (
                [f"{worst.error:.1e}", f"{worst.tolerance:.1e}", f"{one.digits:.1f}"] if worst else "---"
            )
            passed = f"{one.counts['pass']}/{sum(one.counts.values())}"
            verdict = "FAIL" if one.verdict == "fail" else one.verdict
            rows.append(
                [one.stage, verdict, passed, *figures, "" if verdict == "skipped" else ", ".join(notes)]
            )
        return "\n".join([*aligned(rows), "", *map(printable, self._conclusion())])

    def _conclusion(self) -> list[str]:
        counts, failing = _counts(self.cases), self.first_failing_stage
        judged = counts["pass"] + counts["fail"]
        active = sum(one.verdict in ("pass", "fail") for one in self.stages)
        lines = [f"Judged {judged} of {len(self.cases)} cases, in {active} of {len(self.stages)} stages."]
        if partial := sum(case.reason.endswith("not given") for case in self.cases):
            lines.append(f"In {partial} of them, optional outputs were not given.")
        if self.passed:
            claim = f"the tolerance {self.claimed:.3g}, or " if self.claimed else ""
            return [*lines, f"PASSED: every error is within {claim}what conditioning explains."]
        if failing is None:
            return [
                *lines,
                "FAILED: there was nothing to check. `refweyl check --template` writes an adapter.",
                "For a method that is not the paper's, give --suite eigenvalues or --suite inverse.",
            ]
        failures = [case for case in self.cases if case.stage == failing and case.verdict == "fail"]
        lines.append(f"FAILED. The first failing stage is {failing}:")
        return [*lines, *listed(failures), *self._causes(failing, failures)]

    def _causes(self, stage: str, failures: Sequence[Judgement]) -> list[str]:
        digits = [case.digits for case in failures if case.digits is not None]
        if not digits:
            is_for_suite = stage == "eigenvalues" and all("TypeError" in case.reason for case in failures)
            return ["For a function eigenvalues(problem, indices), add --suite eigenvalues."] * is_for_suite
        suspects = f"The usual causes: {STAGES[stage].suspects}."
        if self.claimed:
            return [f"Neither rounding nor the tolerance {self.claimed:.3g} explains this. {suspects}"]
        if STAGES[stage].unit != DISCRETISATION or min(digits) < _DIGITS_OF_A_METHOD:
            return [f"Rounding doesn't explain this. {suspects}"]
        return [
            f"Every answer has {min(digits):.1f} digits or more, and this stage asks for about 10. If your "
            f"method is meant to have fewer, say so: --tolerance 1e-{int(min(digits))}.",
            f"If not, rounding doesn't explain this. {suspects}",
        ]

    def __repr__(self) -> str:
        failed = sum(case.verdict == "fail" for case in self.cases)
        return f"<Report: {len(self.cases)} cases, {failed} failed, {len(self.warnings)} warnings>"


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """The lines of a table."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def listed(failures: Sequence[Judgement]) -> list[str]:
    """A line for each of the first few."""
    lines = [f"  {case.id}: {case.reason}" for case in failures[:_FAILURES_SHOWN]]
    more = len(failures) - _FAILURES_SHOWN
    return [*lines, f"  and {more} more, which --json lists"] if more > 0 else lines


def _counts(cases: Iterable[Judgement]) -> dict[str, int]:
    counter = Counter(case.verdict for case in cases)
    return {name: counter[name] for name in VERDICTS}


def _totals(cases: list[Judgement]) -> dict[str, str]:
    counts = _counts(cases)
    skipped = len(cases) - counts["pass"] - counts["fail"]
    return {"tests": str(len(cases)), "failures": str(counts["fail"]), "errors": "0", "skipped": str(skipped)}


def with_decimals(fields: Json) -> Json:
    """With each float as text of three digits."""
    return {key: f"{value:.3g}" if isinstance(value, float) else value for key, value in fields.items()}


def printable(text: str) -> str:
    """A candidate's message, without the characters that would steer a terminal or break XML."""
    return "".join(character if character.isprintable() else "?" for character in text)
