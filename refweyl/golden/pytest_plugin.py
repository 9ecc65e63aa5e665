"""One pytest test for each golden case: `pytest --refweyl-candidate MODULE`, or `--refweyl-results FILE`.

A test of your own that takes the argument `golden_case` is run once for each case, too.

This module is loaded in every pytest run of the environment, whatever the project.
So it imports the rest of refweyl only on demand, and uses nothing that pytest 7.2 or pluggy 1.0 lacks.
"""

from __future__ import annotations

import warnings
from collections.abc import Generator, Iterator
from typing import TYPE_CHECKING, Any

import pytest

from refweyl import golden

if TYPE_CHECKING:
    from pathlib import Path

    from refweyl.golden import Judgement, Report

_ARGUMENT = "golden_case"
_TRIED = "refweyl_tried"


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("refweyl", "refweyl's golden cases")
    group.addoption("--refweyl-candidate", metavar="MODULE", help="test this module on every golden case")
    group.addoption("--refweyl-results", metavar="FILE", help="test the answers in this results file")
    group.addoption(
        "--refweyl-require", metavar="STAGES", default=(), help="fail if these stages are skipped"
    )
    group.addoption(
        "--refweyl-corpus", metavar="PATH", help="use these cases, not those that come with refweyl"
    )


@pytest.hookimpl(hookwrapper=True, tryfirst=True)
def pytest_generate_tests(metafunc: pytest.Metafunc) -> Generator[None, Any, None]:
    outcome = yield  # The project's own marks and hooks have their turn first.
    if outcome.excinfo is None and _ARGUMENT in metafunc.fixturenames and not _is_provided(metafunc):
        cases = golden.load_cases(metafunc.config.getoption("refweyl_corpus"))
        metafunc.parametrize(_ARGUMENT, cases, ids=[case.id for case in cases])


def _is_provided(metafunc: pytest.Metafunc) -> bool:
    """Whether the project has a fixture or a parameter of that name. pytest has no public way to ask."""
    is_fixture = bool(metafunc._arg2fixturedefs.get(_ARGUMENT))
    return is_fixture or any(_ARGUMENT in call.indices for call in metafunc._calls)


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_makereport(item: pytest.Item, call: pytest.CallInfo[None]) -> None:
    """A test of `refweyl.testing.suite` leaves a note of what it drew."""
    if call.when == "call" and (tried := getattr(getattr(item, "function", None), _TRIED, None)):
        item.user_properties.append((_TRIED, tried))


def pytest_terminal_summary(terminalreporter: Any) -> None:
    lines = [
        f"{report.nodeid.partition('::')[2]}: {tried}"
        for report in terminalreporter.stats.get("passed", ())
        for name, tried in getattr(report, "user_properties", ())
        if name == _TRIED
    ]
    if lines:
        terminalreporter.section("what refweyl's properties held on")
        terminalreporter.write_line("\n".join(lines))


def pytest_sessionstart(session: pytest.Session) -> None:
    option = session.config.option
    candidate, results, corpus = option.refweyl_candidate, option.refweyl_results, option.refweyl_corpus
    if not (candidate or results or corpus):
        return
    if candidate and results:
        raise pytest.UsageError("give only one of --refweyl-candidate and --refweyl-results")
    from refweyl.errors import RefweylError

    try:
        if candidate or results:
            check = golden.check if candidate else golden.check_results
            report = check(candidate or results, corpus=corpus, require=option.refweyl_require)
            session.config.pluginmanager.register(_Verdicts(report))
        else:
            golden.load_cases(corpus)  # A faulty corpus is refused once, not in every test.
    except RefweylError as error:
        raise pytest.UsageError(str(error)) from error


class _Verdicts:
    """Adds the cases of a report to the tests that pytest collects."""

    def __init__(self, report: Report) -> None:
        self.report = report

    @pytest.hookimpl(hookwrapper=True)
    def pytest_make_collect_report(self, collector: pytest.Collector) -> Generator[None, Any, None]:
        outcome = yield
        if outcome.excinfo is None and isinstance(collector, pytest.Session):
            corpus = Corpus.from_parent(collector, name="golden", nodeid="golden", report=self.report)
            outcome.get_result().result.append(corpus)


class Corpus(pytest.Collector):
    """The cases, and one failing test more if the candidate answers none."""

    def __init__(self, *, report: Report, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.report = report

    def collect(self) -> Iterator[pytest.Item]:
        report = self.report
        for message in report.warnings:
            warnings.warn(message, pytest.PytestWarning, stacklevel=1)
        judgements = list(report.cases)
        if not report.passed and not report.first_failing_stage:
            judgements.append(
                golden.Judgement("coverage", "coverage", "fail", "the candidate answered no case")
            )
        for judgement in judgements:
            yield CaseTest.from_parent(self, name=judgement.id, judgement=judgement)


class CaseTest(pytest.Item):
    """One case. What is neither a pass nor a failure is skipped."""

    def __init__(self, *, judgement: Judgement, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.judgement = judgement

    def runtest(self) -> None:
        if self.judgement.verdict == "fail":
            pytest.fail(self.judgement.reason, pytrace=False)
        if self.judgement.verdict != "pass":
            pytest.skip(f"{self.judgement.verdict}: {self.judgement.reason}")

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, self.name
