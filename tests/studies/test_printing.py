"""`print` gives a diagnosis as its report, and the repr of a result fits in a few lines."""

from dataclasses import replace
from pathlib import Path

from refweyl import Problem, two_spectra
from refweyl.expressions.convert import exact
from refweyl.files import from_spectrum
from refweyl.studies.diagnosis import diagnose
from refweyl.studies.paper import EXPERIMENTS, Result, reproduce
from refweyl.studies.sweeps import Study

MOST_CHARACTERS = 500


def too_long(results):
    return [type(result).__name__ for result in results if len(repr(result)) > MOST_CHARACTERS]


def test_print_gives_what_the_command_prints_with_its_warnings(run, capsys, monkeypatch):
    found = replace(diagnose(two_spectra(Problem("x"), 5, digits=8)), warnings=("take care",))
    monkeypatch.setattr("refweyl.studies.diagnosis.diagnose", lambda *_, **__: found)
    outcome = run("diagnose", "--q", "x", "--two-spectra", 2, "--data-digits", 8)
    print(found)
    assert outcome.out.startswith("Verdict: good.") and outcome.err.endswith("warning: take care\n")
    assert capsys.readouterr().out == outcome.out + "\nwarning: take care\n"
    assert not too_long([found, found.sensitivity, found.digits, found.criteria, *found.advice])


def test_the_reprs_of_an_undetermined_diagnosis_are_short():
    found = diagnose(from_spectrum(["0.50", "1.52", "4.51", "9.50", "16.50"]))
    many_points = replace(found.advice[-1], points=tuple(exact(f"{k}^2/(16*pi^2)") for k in range(64)))
    assert "undetermined" in repr(found) and "64 points" in repr(many_points)
    assert not too_long([found, found.witness, many_points, *found.advice])


def test_the_reprs_of_experiments_and_studies_are_short():
    found = reproduce(["two-spectra-q1-6"], method="exact", workers=1)
    (result,) = found.results.values()
    assert result.measured["exact"]["q_l1"] in repr(result)
    refused = Result(result.experiment, {"paper": {"refused": "why " * 999}}, {})
    failed = Result(result.experiment, {}, {}, "why " * 999)
    study = Study("A title", ({"q": "x"},) * 999, ("q",), (Path("results.csv"),))
    assert not too_long([found, result, refused, failed, study, *EXPERIMENTS.values()])
