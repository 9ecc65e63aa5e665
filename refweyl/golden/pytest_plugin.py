"""One pytest test for each golden case: `pytest --refweyl-candidate MODULE`, or `--refweyl-results FILE`.

A test of your own that takes the argument `golden_case` is run once for each case, too.
"""

import warnings
from collections.abc import Generator, Iterator
from typing import Any

import pytest

from refweyl.errors import RefweylError
from refweyl.golden.checker import check, check_results
from refweyl.golden.corpus import load_cases
from refweyl.golden.report import Judgement, Report

_REPORT = pytest.StashKey[Report]()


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


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    if "golden_case" in metafunc.fixturenames:
        cases = load_cases(metafunc.config.getoption("refweyl_corpus"))
        metafunc.parametrize("golden_case", cases, ids=[case.id for case in cases])


def pytest_sessionstart(session: pytest.Session) -> None:
    option = session.config.option
    settings = {"corpus": option.refweyl_corpus, "require": option.refweyl_require}
    if option.refweyl_candidate and option.refweyl_results:
        raise pytest.UsageError("give only one of --refweyl-candidate and --refweyl-results")
    try:
        if option.refweyl_candidate:
            session.stash[_REPORT] = check(option.refweyl_candidate, **settings)
        elif option.refweyl_results:
            session.stash[_REPORT] = check_results(option.refweyl_results, **settings)
    except RefweylError as error:
        raise pytest.UsageError(str(error)) from error


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector: pytest.Collector) -> Generator[None, Any, Any]:
    collected = yield
    if isinstance(collector, pytest.Session) and _REPORT in collector.stash:
        collected.result.append(Corpus.from_parent(collector, name="golden", nodeid="golden"))
    return collected


class Corpus(pytest.Collector):
    """The cases, and one failing test more if the candidate answers none."""

    def collect(self) -> Iterator[pytest.Item]:
        report = self.session.stash[_REPORT]
        for message in report.warnings:
            warnings.warn(message, pytest.PytestWarning, stacklevel=1)
        judgements = list(report.cases)
        if not report.passed and not report.first_failing_stage:
            judgements.append(Judgement("coverage", "coverage", "fail", "the candidate answered no case"))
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

    def reportinfo(self) -> tuple[Any, int, str]:
        return self.path, 0, self.name
