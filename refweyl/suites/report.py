"""The grades of a suite, as objects, text, JSON and a plot."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from refweyl.golden.corpus import Location
from refweyl.golden.encoding import Json
from refweyl.golden.report import Judgement, Report, aligned, listed, printable, with_decimals
from refweyl.suites import hints
from refweyl.suites.cases import Grade

_MOST_COLUMNS = 12
"""Of digits in the text. With more indices, some are passed over."""


@dataclass(frozen=True, kw_only=True, repr=False)
class SuiteReport(Report):
    """A `Report` with `grades` by the id of each case. It prints as a table, and then gives its hints."""

    suite: str
    grades: Mapping[str, Grade]
    resolutions: tuple[int, ...] = ()

    @property
    def order(self) -> float | None:
        """The median observed order on the problems that need nothing special, if there were resolutions."""
        return hints.method_order(self.grades)

    @property
    def hints(self) -> tuple[str, ...]:
        """What the pattern of the errors says about their cause."""
        rules = {"eigenvalues": hints.for_eigenvalues, "inverse": hints.for_inverse}.get(self.suite)
        return tuple(rules(self.cases, self.grades)) if rules else ()

    def plot(self, path: Location) -> None:
        """Draw the right digits by problem and index, or an inverse solver's errors beside refweyl's."""
        from refweyl.plots import grades

        shown = {_name(case): self.grades[case.id] for case in self.cases if case.error is not None}
        if self.suite == "inverse":
            grades.plot_scores({name: grade.scores for name, grade in shown.items()}, path)
        else:
            grades.plot_digits({name: grade.digits for name, grade in shown.items()}, path)

    def as_json(self) -> Json:
        """What `refweyl check --suite NAME --json` prints."""
        document = super().as_json()
        for case in document["cases"]:
            grade = self.grades[case["id"]]
            case |= {
                "needs": list(grade.needs),
                "digits_by_index": with_decimals({str(n): one for n, one in grade.digits.items()}),
                "errors_by_resolution": with_decimals({str(n): one for n, one in grade.errors.items()}),
                **with_decimals({"order": grade.order}),
                "scores": with_decimals(dict(grade.scores)),
            }
        more = {"suite": self.suite, "resolutions": list(self.resolutions), "order": self.order}
        return document | with_decimals(more) | {"hints": list(self.hints)}

    def __str__(self) -> str:
        shown = [case for case in self.cases if case.verdict in ("pass", "fail") or case.error is not None]
        table = {"eigenvalues": self._digits, "inverse": self._scores}.get(self.suite, self._tried)(shown)
        lines = [*aligned(table), "", *self._conclusion()] if shown else self._conclusion()
        return "\n".join(map(printable, lines))

    def _digits(self, shown: list[Judgement]) -> list[list[str]]:
        indices = sorted({index for grade in self.grades.values() for index in grade.digits})
        indices = indices[:: -(-len(indices) // _MOST_COLUMNS) or 1]
        rows = [
            ["digits at index", *map(str, indices), *["order"] * bool(self.resolutions), "verdict", "needs"]
        ]
        for case in shown:
            grade = self.grades[case.id]
            digits = [_figure(grade.digits.get(index), ".1f", "") for index in indices]
            order = [_figure(grade.order, ".1f")] * bool(self.resolutions)
            rows.append([_name(case), *digits, *order, _verdict(case), ", ".join(grade.needs)])
        return rows

    def _scores(self, shown: list[Judgement]) -> list[list[str]]:
        rows = [["case", "error of q", "refweyl's", "allowed", "misfit", "refweyl's", "verdict"]]
        for case in shown:
            scores = self.grades[case.id].scores
            figures = [
                case.error,
                scores.get("own_q"),
                case.tolerance,
                *map(scores.get, ("misfit", "own_misfit")),
            ]
            rows.append([_name(case), *(_figure(one, ".1e") for one in figures), _verdict(case)])
        return rows

    def _tried(self, shown: list[Judgement]) -> list[list[str]]:
        rows = ([_name(one), _verdict(one), one.reason * (one.verdict == "pass")] for one in shown)
        return [["property", "verdict", "tried on"], *rows]

    def _conclusion(self) -> list[str]:
        counts = Counter(case.verdict for case in self.cases)
        others = "".join(
            f", and {counts[name]} are {name}" for name in ("unsupported", "skipped") if counts[name]
        )
        lines = [f"Of {len(self.cases)} cases, {counts['pass']} pass, {counts['fail']} fail{others}."]
        if self.order is not None:
            lines.append(f"On plain problems the observed order is {self.order:.1f}.")
        failures = [case for case in self.cases if case.verdict == "fail"]
        if self.passed:
            own = "the cases' own tolerance"
            lines.append(f"PASSED within {f'{self.claimed:.3g} or ' if self.claimed else ''}{own}.")
        elif not failures:
            lines.append(f"FAILED: there was nothing to check. For one, {self.cases[0].reason}.")
        elif self.suite == "properties":
            lines += ["FAILED. The first failure:", *failures[0].reason.splitlines()]
        else:
            lines += ["FAILED:", *listed(sorted(failures, key=lambda case: len(self.grades[case.id].needs)))]
        return [*lines, *self.hints]


def _name(case: Judgement) -> str:
    return case.id.partition("/")[2]


def _verdict(case: Judgement) -> str:
    return case.verdict if case.verdict != "fail" else "FAIL by an exception" if case.raised else "FAIL"


def _figure(number: float | None, form: str, missing: str = "-") -> str:
    return missing if number is None else format(number, form)
