"""The options and keys of `refweyl recover` that belong to the check and the refinement."""

import pytest

from refweyl.files import read_problem

STEP = "4 if x < 1 else x"


@pytest.fixture
def recover(run):
    made = run("sample", "--q", STEP, "--left", 1, "--two-spectra", 8, "--digits", 15, "-o", "step.csv")
    assert made.code == 0
    return lambda *options: run("recover", "step.csv", "--digits", 15, *options)


def test_a_jump_is_reported_and_saved(recover):
    found = recover("--json", "--breaks", "1.2", "-o", "found.json").json
    (jump,) = found["breaks"]
    assert found["method"] == "pieces" and jump["order"] == 0
    assert abs(float(jump["x"]) - 1) <= float(jump["error"]) < 1e-11
    assert float(found["error"]["q"]) < 1e-9
    assert float(found["misfit"]["rms"]) <= float(found["misfit"]["worst"]) < 5
    assert [float(q) for q in read_problem("found.json").q([0.999999, 1.000001])] == pytest.approx(
        [4, 1], 1e-5
    )


@pytest.mark.parametrize(
    "options", [("--breaks", "none"), pytest.param(("--method", "exact"), marks=pytest.mark.full)]
)
@pytest.mark.ci
def test_an_answer_without_breaks_is_checked_too(recover, options):
    found = recover("--json", *options).json
    assert found["breaks"] == [] and found["method"] in ("smooth", "exact")
    assert float(found["error"]["q"]) > 1.5 and 0 <= found["misfit"]["row"] < 16


def test_the_parameters_of_a_model(recover):
    options = "--model", "a if x < c else b*x", "--guess", "a=3,b=1.5,c=1.2"
    found = recover("--json", *options).json
    assert found["method"] == "model"
    for name, true in {"a": 4, "b": 1, "c": 1}.items():
        parameter = found["parameters"][name]
        assert abs(float(parameter["value"]) - true) <= max(float(parameter["error"]), 1e-15) < 1e-11
    (line,) = [line for line in recover(*options).out.splitlines() if line.startswith("a = ")]
    assert float(line.split()[2]) == pytest.approx(4) and "±" in line


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--model", "a*x"), "guess"),
        (("--guess", "a=1"), "model"),
        (("--model", "a*x", "--guess", "a"), "name each parameter"),
        (("--model", "a*x", "--guess", "a=1,b=2"), "b"),
        (("--breaks", "7"), "outside the interval"),
        (("--breaks", "1", "--method", "paper"), "auto"),
    ],
)
def test_bad_options(recover, options, message):
    outcome = recover(*options)
    assert outcome.code == 2 and message in outcome.err


@pytest.mark.ci
def test_a_right_constant_that_is_no_binary_fraction_draws_no_warning(run):
    run("sample", "--q", STEP, "--left", 0.1, "--right", 0.3, "--two-spectra", 8, "-o", "data.csv")
    assert run("recover", "data.csv", "--right", 0.3, "--json").json["warnings"] == []
