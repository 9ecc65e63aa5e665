"""A plain Gauss-Newton code, on the suite and on a dataset."""

import runpy
from pathlib import Path

import pytest

from refweyl import BadInput, Problem, suites
from refweyl.suites.inverse import InverseCase
from refweyl.testing import in_floats

EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "gauss_newton.py"
ZERO = {"inverse": lambda data: 0 * data.x}
RECIPE = """
eigenvalues = 8
digits = 17
noise.absolute = 1e-4
[[family]]
kind = "gaussian"
count = 2
modes = 4
left = 1
"""


@pytest.fixture(scope="module", autouse=True)
def shared_scores():
    """refweyl's own recovery from the same data is scored once, as the datasets here share a problem."""
    own, known = InverseCase.own.func, {}

    def remembered(case):
        key = case.hash, str(case.record["problem"]), "own" in case.record
        return known.get(key) or known.setdefault(key, own(case))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(InverseCase, "own", property(remembered))
        yield


@pytest.mark.parametrize("limit", [1, pytest.param(None, marks=pytest.mark.full)])
def test_gauss_newton_passes(limit):
    report = suites.check(EXAMPLE, "inverse", limit=limit)
    assert report.passed, report
    scores = report.grades["inverse/q1-two-spectra"].scores
    assert scores["own_q"] < 1e-10 < scores["q"] < 1e-2 and scores["own_misfit"] < scores["misfit"] < 1e-3


def test_the_true_q_has_no_error_and_no_misfit():
    true = {"inverse": lambda data: in_floats(Problem("q1")).q(data.x)}
    scores = suites.check(true, "inverse", limit=1).grades["inverse/q1-two-spectra"].scores
    assert scores["q"] == 0 and scores["misfit"] < 1e-12


def test_a_shifted_q_is_off_by_the_shift_and_misses_the_data():
    shifted = {"inverse": lambda data: {"q": in_floats(Problem("q1 + 1/4")).q(data.x), "h": 1}}
    report = suites.check(shifted, "inverse", limit=1)
    assert report.cases[0].error == pytest.approx(0.25) and "misses the data" in report.hints[0]
    assert suites.check(shifted, "inverse", limit=1, tolerance=0.3).passed


def test_a_wrong_constant_at_an_end_fails():
    wrong = {"inverse": lambda data: {"q": in_floats(Problem("q1")).q(data.x), "H": -data.H}}
    assert suites.check(wrong, "inverse", limit=1).cases[0].reason.startswith("H is off by 4.0e+00")


@pytest.mark.parametrize("limit", [2, pytest.param(None, marks=pytest.mark.full)])
def test_zero_fails_every_case(limit):
    assert {case.verdict for case in suites.check(ZERO, "inverse", limit=limit).cases} == {"fail"}


@pytest.mark.ci
def test_zero_passes_no_case_however_noisy(run):
    Path("fields.toml").write_text(RECIPE.replace("1e-4", "0.3"))
    run("dataset", "fields.toml", "-o", "fields", "--workers", 1)
    report = suites.check(ZERO, "inverse", corpus="fields", limit=1, supports="two-spectra,noise")
    assert [case.verdict for case in report.cases if case.error] == ["fail", "skipped"]


def test_no_file_of_the_users_is_replaced(run):
    Path("fields.toml").write_text(RECIPE)
    for _ in range(2):
        assert run("dataset", "fields.toml", "-o", "fields", "--workers", 1).code == 0
    done = run("check", "--candidate", EXAMPLE, "--corpus", "fields", "--junit", "fields/shard-00000.json")
    assert done.code == 2 and "it is an input" in done.err
    Path("fields/table.csv").write_text("mine")
    assert run("dataset", "fields.toml", "-o", "fields").code == 2
    assert Path("fields/table.csv").read_text() == "mine"


def test_a_dataset_is_a_suite(run, differences):
    Path("fields.toml").write_text(RECIPE)
    assert run("dataset", "fields.toml", "-o", "fields", "--workers", 1).code == 0
    options = ["--corpus", "fields", "--limit", 1, "--supports", "two-spectra,noise", "--plot", "scores.svg"]
    done = run("check", "--candidate", EXAMPLE, *options, "--json")
    passed = [case["id"] for case in done.json["cases"] if case["verdict"] == "pass"]
    assert (done.code, passed) == (0, ["inverse/0-two-spectra", "inverse/0-two-spectra-noisy"])
    assert suites.check({"eigenvalues": differences()}, corpus="fields", tolerance=1e-7).passed

    shard = Path("fields/shard-00000.json")
    shard.write_text(shard.read_text().replace("1", "2", 9))
    with pytest.raises(BadInput, match="not as it was written"):
        suites.check(runpy.run_path(str(EXAMPLE)), "inverse", corpus="fields")
