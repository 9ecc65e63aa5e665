"""`refweyl check`: its verdicts, its reports, and what it does with bad answers and bad files."""

import json
import subprocess
import sys
from collections import namedtuple
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from refweyl import float64, golden
from refweyl.golden.stages import STAGES

FROZEN = Path(__file__).parent / "frozen"
SHIFTS = golden.load_cases(stages="shift")


def verdicts(report, stage):
    return [case.verdict for case in report.cases if case.stage == stage]


def write_results(entries, **changes):
    document = {"format": "refweyl-results", "version": 1, "results": entries, **changes}
    Path("results.json").write_text(json.dumps(document))
    return "results.json"


def right(case):
    return {"id": case.id, "hash": case.hash, "outputs": {k: v.tolist() for k, v in case.outputs.items()}}


def test_float64_passes_every_stage(run):
    done = run(
        "check", "--candidate", "refweyl.float64", "--require", "all", "--json", "--junit", "report.xml"
    )
    report = done.json
    assert (done.code, report["passed"], report["first_failing_stage"]) == (0, True, None)
    assert report["warnings"] == []
    assert [(one["stage"], one["verdict"]) for one in report["stages"]] == [(name, "pass") for name in STAGES]
    assert {case["verdict"] for case in report["cases"]} == {"pass", "beyond-float64"}
    suites = ElementTree.parse("report.xml").getroot()
    assert len(suites.findall("*/testcase")) == int(suites.get("tests")) == len(report["cases"])
    assert len(suites.findall("*/*/skipped")) == report["coverage"]["beyond-float64"]


def test_version_1_files_are_still_read(run):
    done = run("check", FROZEN / "results.json", "--corpus", FROZEN / "cases.json", "--json")
    expected = ["pass", "unsupported", "beyond-float64", "pass", "pass", "fail", "skipped"]
    assert [case["verdict"] for case in done.json["cases"]] == expected
    assert (done.code, done.json["first_failing_stage"]) == (1, "zeros")


def test_a_candidate_with_nothing_to_check_fails(run):
    Path("nothing.py").write_text("from numpy import flip, zeros\nfrom scipy.optimize import least_squares\n")
    done = run("check", "--candidate", "nothing.py", "--junit", "report.xml")
    assert (done.code, "nothing to check" in done.out) == (1, True)
    assert ElementTree.parse("report.xml").getroot().get("failures") == "1"
    assert run("check", write_results([])).code == 1


def test_a_skip_fails_only_where_required():
    candidate = {"shift": float64.shift}
    assert golden.check(candidate).passed
    assert set(verdicts(golden.check(candidate), "flip")) == {"skipped"}
    assert golden.check(candidate, require="shift,flip").first_failing_stage == "flip"


def test_unsupported_is_shown_and_is_no_pass():
    def bessel(z, orders):
        if np.iscomplexobj(z):
            raise NotImplementedError("real z only")
        return float64.bessel(z, orders)

    report = golden.check({"bessel": bessel}, require="bessel")
    assert report.passed
    assert f"{verdicts(report, 'bessel').count('unsupported')} unsupported" in str(report)
    never = {"bessel": lambda **_: NotImplemented, "shift": float64.shift}
    assert golden.check(never, require="bessel").first_failing_stage == "bessel"


def test_a_case_beyond_float64_is_no_pass_even_if_it_is_right():
    hard = [case for case in golden.load_cases() if case.beyond_float64]
    assert {golden.judge(case, case.outputs).verdict for case in hard} == {"beyond-float64"}


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda out: out._replace(omega=np.nan), "omega is nan"),
        (lambda out: out._replace(omega=np.inf), "omega is inf"),
        (lambda out: out._replace(omega=1e308), "omega is off"),
        (lambda out: out._replace(omega=out.omega + 1j), "omega is off"),
        (lambda out: out._replace(lam=out.lam[1:]), "shape"),
        (lambda out: out._replace(lam=0.0), "shape"),
        (lambda out: out._replace(lam=[[1], [1, 2]]), "differ in length"),
        (lambda out: out._replace(lam="many"), "not a number"),
        (lambda out: out._replace(omega=10**400), "not a number"),
        (lambda out: {"lam": out.lam}, "omega is missing"),
        (lambda out: None, "None"),
        (lambda out: 1 / 0, "ZeroDivisionError"),
        (lambda out: sys.exit("\x1b[2J"), "SystemExit"),
    ],
)
def test_a_bad_answer_fails_its_case_and_the_run_goes_on(spoil, reason):
    spoilers = iter([spoil])
    report = golden.check(
        {"shift": lambda **inputs: next(spoilers, lambda out: out)(float64.shift(**inputs))}
    )
    first, *rest = (case for case in report.cases if case.stage == "shift")
    assert (first.verdict, reason in first.reason) == ("fail", True)
    assert {case.verdict for case in rest} == {"pass"}
    assert "\x1b" not in str(report)
    json.dumps(report.as_json(), allow_nan=False)
    ElementTree.fromstring(report.as_junit())


def test_a_misspelt_output_is_warned_of(run):
    def characteristic(**inputs):
        return dict(zip(["delta", "delta0", "dDelta"], float64.characteristic(**inputs), strict=True))

    def as_tuple(**inputs):
        return namedtuple("Outputs", "delta delta0 dDelta")(**characteristic(**inputs))

    for function in (characteristic, as_tuple):
        (warning,) = golden.check({"characteristic": function}).warnings
        assert ("'dDelta'" in warning, "ddelta" in warning) == (True, True)
    entry = right(SHIFTS[0])
    entry["outputs"]["Omega"] = 1
    done = run("check", write_results([entry, {"id": "stranger", "hash": ""}]))
    assert (done.code, "'Omega'" in done.err, "'stranger'" in done.err) == (0, True, True)


def test_a_tolerance_is_where_the_verdict_turns():
    case = SHIFTS[1]
    for factor, verdict in ((0.9, "pass"), (1.1, "fail")):
        answer = case.outputs | {"omega": case.outputs["omega"] + factor * case.tolerances["omega"]}
        assert golden.judge(case, answer).verdict == verdict


def test_a_transposed_matrix_fails():
    assert not golden.check({"bessel": lambda z, orders: float64.bessel(z, orders).T}).passed


def test_rows_of_garbage_cannot_hide_among_right_ones():
    def system(**inputs):
        matrix, rhs = float64.system(**inputs)
        return np.vstack([matrix, np.ones_like(matrix[0])]), np.append(rhs, 1)

    assert set(verdicts(golden.check({"system": system}), "system")) == {"fail"}


def test_rounding_and_truncation_are_reported_apart():
    (case,) = [case for case in golden.load_cases(stages="beta0") if case.id == "beta0/q1-200"]
    finite, infinite = golden.judge(case, case.outputs), golden.judge(case, case.limits)
    assert (finite.verdict, infinite.verdict, finite.error) == ("pass", "pass", 0)
    assert case.tolerances["beta0"].max() < finite.truncation < 1e-5


def test_what_a_candidate_prints_stays_out_of_the_json(run):
    code = (
        "print('hello')\nfrom refweyl import float64\ndef shift(**k):\n print(k)\n return float64.shift(**k)"
    )
    Path("chatty_candidate.py").write_text(code)
    assert run("check", "--candidate", "chatty_candidate", "--json").json["passed"]


def test_results_for_other_inputs_fail(run):
    done = run("check", write_results([{**right(SHIFTS[0]), "hash": SHIFTS[1].hash}, right(SHIFTS[1])]))
    assert (done.code, "other inputs" in done.out) == (1, True)


def test_results_as_printf_and_windows_write_them(run):
    entries = [right(SHIFTS[0]), right(SHIFTS[1]), {"id": "a nan b", "hash": "", "outputs": {}}]
    entries[0]["outputs"]["omega"] = "BARE"
    path = Path(write_results(entries))
    path.write_text(path.read_text().replace('"BARE"', "-nan(ind)"), encoding="utf-16")
    done = run("check", path, "--stages", "shift", "--json")
    assert [case["verdict"] for case in done.json["cases"] if case["stage"] == "shift"][:2] == [
        "fail",
        "pass",
    ]
    assert "'a nan b'" in done.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (list, "exactly one"),
        (lambda: ["absent.json"], "can't read"),
        (lambda: ["."], "can't read"),
        (lambda: [__file__], "not JSON"),
        (lambda: [FROZEN / "cases.json"], "not a refweyl-results file"),
        (lambda: [write_results([], version=2)], "version 2"),
        (lambda: [write_results([3])], "list of objects"),
        (lambda: [write_results([{"id": "shift/q1"}])], '"hash"'),
        (lambda: [write_results([right(SHIFTS[0])] * 2)], "twice"),
        (lambda: [write_results([]), "--junit", "results.json"], "overwrite"),
        (lambda: [write_results([]), "--require", "fitt"], "no stage 'fitt'"),
        (lambda: [write_results([]), "--require", "fit", "--stages", "shift"], "is required"),
        (lambda: [write_results([]), "--corpus", "."], "holds no golden cases"),
        (lambda: ["--candidate", "no_such_module"], "can't import"),
        (lambda: ["--candidate", "absent.py"], "no Python module"),
        (lambda: ["--template", "cobol"], "c, julia, octave, python"),
        (lambda: ["--template", "-o", write_results([])], "exists"),
    ],
)
def test_bad_input_is_named(run, arguments, message):
    done = run("check", *arguments())
    assert (done.code, message in done.err) == (2, True), done.err


def test_the_python_template_runs_and_answers_nothing(run):
    assert run("check", "--template", "-o", "adapter.py").code == 0
    done = run("check", "--candidate", "adapter.py", "--json")
    assert (done.code, {case["verdict"] for case in done.json["cases"]}) == (1, {"unsupported"})


@pytest.mark.full
def test_the_pytest_plugin_gives_one_test_a_case(tmp_path):
    (tmp_path / "mine.py").write_text("from refweyl.float64 import shift\ndef flip(**_): return 0")
    (tmp_path / "test_own.py").write_text("def test_id(golden_case): assert '/' in golden_case.id")
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "-p",
        "refweyl.golden.pytest_plugin",
        "--refweyl-candidate=mine",
    ]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    cases = golden.load_cases()
    failed = sum(case.stage == "flip" and not case.beyond_float64 for case in cases)
    counts = (
        f"{failed} failed, {len(cases) + len(SHIFTS)} passed, {len(cases) - failed - len(SHIFTS)} skipped"
    )
    assert counts in done.stdout, done.stdout + done.stderr
