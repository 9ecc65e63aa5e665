"""The options that state a general problem."""

import json
import math

import pytest


def values(outcome):
    assert outcome.code == 0, outcome.err
    return [float(row["value"]) for row in json.loads(outcome.out)["eigenvalues"]]


@pytest.mark.parametrize(
    ("arguments", "levels"),
    [
        (["--p", "1-x^2", "--interval=-1,1"], [0, 2, 6]),
        (["--q", "x^2", "--interval=-inf,inf"], [1, 3, 5]),
        (["--w", 4, "--left", "antiperiodic"], [0.25, 0.25, 2.25]),
        (["--problem", "sech-well:l=4"], [-16, -9, -4]),
        (["--problem", "pryce-28", "--interval", "0,inf", "--left", "dirichlet"], [3, 7, 11]),
    ],
)
def test_levels(run, arguments, levels):
    assert values(run("eigenvalues", *arguments, "--index", "0-2", "--digits", 15, "--json")) == levels


def test_by_default_the_levels_that_exist_are_listed(run):
    well = ["eigenvalues", "--problem", "square-well", "--digits", 15, "--json"]
    assert len(values(run(*well))) == 2
    beyond = run(*well, "--index", "0-2")
    assert beyond.code == 3 and "there are 2 eigenvalues" in beyond.err


def test_energies(run):
    """ħ²/2m is 38.0998211097 meV·nm² for an electron, and ∫ (sin(πx/10)·10/π)² dx = 500/π²."""
    box = ["--q", 7, "--interval", "0,10", "--left", "dirichlet", "--right", "dirichlet", "--mass", 1]
    (row,) = json.loads(run("eigenvalues", *box, "--index", 0, "--json").out)["eigenvalues"]
    energy = 7 + 38.0998211097 * (math.pi / 10) ** 2
    assert float(row["value"]) == pytest.approx(energy, rel=1e-14)
    assert float(row["norming_constant"]) == pytest.approx(500 / math.pi**2, rel=1e-14)
    spectra = run("sample", *box[:4], "--right", "dirichlet", "--mass", 1, "--two-spectra", 1, "--digits", 8)
    assert f"{energy:.6f}" in spectra.out


def test_data_of_a_half_line_are_read_again_but_not_recovered(run, tmp_path):
    from refweyl.files import read_data

    file = tmp_path / "m.csv"
    run(
        "sample",
        "--q",
        0,
        "--interval",
        "0,inf",
        "--points=-(n+1)^2",
        "--count",
        2,
        "--digits",
        6,
        "-o",
        file,
    )
    assert [sample.weyl for sample in read_data(file).samples] == [-0.5, -1]
    for command in ("recover", "diagnose"):
        outcome = run(command, file)
        assert outcome.code == 2 and "only the direct problem may have an infinite end" in outcome.err


def test_a_layered_rod(run, tmp_path):
    file = tmp_path / "rod.csv"
    points = ["--points", "n + 1/2", "--count", 12, "--digits", 8]
    run("sample", "--rod", "2 if x < 0.4 else 5", "--interval", "0,1", *points, "-o", file)
    outcome = run("recover", file, "--rod", "a if x < c else b", "--guess", "a=1.5,b=4,c=0.5", "--json")
    found = [float(one["value"]) for one in json.loads(outcome.out)["parameters"].values()]
    assert found == pytest.approx([2, 5, 0.4], abs=1e-6)


def test_the_catalogue(run):
    listed = json.loads(run("catalogue", "--json").out)["problems"]
    assert listed[26]["name"] == "airy" and listed[26]["published"][0]["values"]["0"] == "2.3381074104"
    assert "coffey-evans" in run("catalogue").out
    assert "--interval=0,inf" in run("catalogue", "pryce-27").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--problem", "airy", "--q", "x"], "or else by --problem"),
        (["--problem", "bessel:nu"], "name each parameter"),
        (["--q", "x", "--interval", "0,inf", "--right", 1], "takes no constant"),
    ],
)
def test_bad_input(run, arguments, message):
    outcome = run("eigenvalues", *arguments)
    assert outcome.code == 2 and message in outcome.err
