from pathlib import Path

import pytest


def test_a_file(run):
    run("sample", "--q", "x", "--left", 1, "--two-spectra", 6, "--digits", 8, "-o", "two.csv")
    found = run("diagnose", "two.csv", "--json", "--terms", 7, "--plot", "two.svg").json
    assert (found["verdict"], found["witness"]) == ("good", None)
    values = [float(value) for value in found["singular_values"]]
    assert len(values) == 9
    assert values == sorted(values, reverse=True)
    assert sum(float(sample["share"]) for sample in found["sensitivity"]["samples"]) == pytest.approx(
        1, abs=0.05
    )
    assert Path("two.svg").stat().st_size
    said = run("diagnose", "two.csv", "--left", 1).out
    assert said.startswith("Verdict: good.")
    assert "moves H by" in " ".join(said.split())


def test_a_witness_can_be_given_back_to_a_command(run):
    Path("levels.csv").write_text("lambda\n0.50\n1.52\n4.51\n9.50\n16.50\n")
    outcome = run("diagnose", "levels.csv", "--json", "--plot", "levels.png")
    assert (outcome.code, outcome.json["verdict"]) == (0, "undetermined")
    assert outcome.json["advice"][0]["points"]
    second = [f"--{name}={text}" for name, text in outcome.json["witness"]["second"].items()]
    levels = run("eigenvalues", *second, "--index", "0-4", "--digits", 15, "--json").json["eigenvalues"]
    assert [float(level["value"]) for level in levels] == pytest.approx(
        [0.5, 1.52, 4.51, 9.5, 16.5], abs=0.005
    )


@pytest.mark.full
@pytest.mark.parametrize(("extra", "verdict"), [([], "undetermined"), (["--left-known"], "good")])
def test_left_describes_the_trial_unless_it_is_said_to_be_known(run, extra, verdict):
    plan = ["--points", "(1/4 + n/2)^2", "--count", 20, "--q", "x", "--left", 1]
    assert run("diagnose", *plan, *extra, "--json").json["verdict"] == verdict


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ([], "either a data file"),
        (["a.csv", "--points", "n"], "either a data file"),
        (["a.csv", "--q", "x"], "trial problem"),
        (["a.csv", "--left-known"], "--left-known"),
        (["a.csv"], "a.csv"),
        (["--points", "n", "--q", "x"], "--count"),
        (["--points", "n", "--count", 9], "--q"),
        (["--points", "n", "--count", 9, "--q", "x", "--sheet", "A"], "--sheet"),
        (["--points", "n", "--count", 9, "--q", "x", "--plot", "a.gif"], ".png"),
    ],
)
def test_bad_input(run, arguments, said):
    outcome = run("diagnose", *arguments)
    assert (outcome.code, outcome.out) == (2, "")
    assert said in outcome.err


@pytest.mark.parametrize("plan", ["big.csv", "--q x --two-spectra 50000", "--q x --points n --count 50000"])
def test_too_many_samples_are_refused_before_they_are_read_or_computed(run, plan):
    Path("big.csv").write_text("lambda,nu\n" + "1,2\n" * 5001 + "1,no number\n")
    outcome = run("diagnose", *plan.split())
    assert (outcome.code, "5000" in outcome.err, "lowest points" in outcome.err) == (2, True, True)
