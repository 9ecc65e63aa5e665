"""`refweyl eigenfunctions`, `refweyl elements`, `--set` and `--sweep`."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

BOX = ("--left", "dirichlet", "--right", "dirichlet", "--digits", 15)


def test_eigenfunctions_as_json_a_table_and_a_plot(run):
    found = run(
        "eigenfunctions",
        "--q",
        0,
        *BOX,
        "--index",
        "0,2",
        "--at",
        "0,pi/2",
        "--json",
        "--plot",
        "y.png",
        "-o",
        "y.csv",
    ).json
    assert found["x"] == ["0", "1.5707963267949"] and Path("y.png").stat().st_size
    size, third = math.sqrt(2 / math.pi), found["eigenfunctions"][1]
    assert (third["index"], float(third["eigenvalue"])) == (2, 9) and float(third["error"]) < 1e-14
    assert list(map(float, third["y"] + third["derivative"])) == pytest.approx(
        [0, -size, 3 * size, 0], rel=1e-14
    )
    assert Path("y.csv").read_text().splitlines()[:2] == ["# refweyl-eigenfunctions 1", "x,y0,dy0,y2,dy2"]
    assert np.loadtxt("y.csv", delimiter=",", skiprows=2)[1, 3] == pytest.approx(-size)


def test_a_grid_ends_where_the_states_fade(run):
    found = run(
        "eigenfunctions",
        "--q",
        "x^2",
        "--interval=-inf,inf",
        "--index",
        0,
        "--grid",
        41,
        "--digits",
        15,
        "--json",
    ).json
    x, y = (np.array(one, float) for one in (found["x"], found["eigenfunctions"][0]["y"]))
    assert y == pytest.approx(np.exp(-(x**2) / 2) / np.pi**0.25, rel=1e-13) and 1e-5 < y[0] < 2e-3


def test_a_bloch_wave_is_complex(run):
    found = run(
        "eigenfunctions",
        "--q",
        0,
        "--left",
        "bloch:pi/2",
        "--index",
        0,
        "--at",
        "pi",
        "--digits",
        15,
        "--json",
    ).json
    (y,) = found["eigenfunctions"][0]["y"]
    assert (float(y["re"]), float(y["im"])) == pytest.approx((0, math.pi**-0.5))


def test_elements_with_parameters(run):
    shifted = ("--q", "k*x^2", "--other-q", "k*(x - d)^2", "--interval=-inf,inf", "--set", "k=1,d=2,c=3")
    (found,) = run("elements", *shifted, "--f", "c*x", "--index", 0, "--digits", 15, "--json").json[
        "elements"
    ]
    assert (found["row"], found["column"]) == (0, 0) and float(found["value"]) == pytest.approx(
        3 / math.e, rel=1e-14
    )


def test_a_sweep_can_be_run_again_from_its_json(run):
    given = ("--q", "c", "--interval", "0,L", *BOX, "--set", "c=1/2", "--sweep", "L=1:2:3", "--index", 1)
    assert "Wrote 3 rows" in run("eigenvalues", *given, "--workers", 1, "-o", "s.json", "--plot", "s.svg").out
    found = json.loads(Path("s.json").read_text())
    for row, length in zip(found["eigenvalues"], (1, 1.5, 2), strict=True):
        assert {name: float(value) for name, value in row["parameters"].items()} == {"c": 0.5, "L": length}
        assert float(row["derivative"]) == pytest.approx(-8 * math.pi**2 / length**3, rel=1e-14)
    again = [f"--{name}={value}" for name, value in found["problem"].items()]
    assert run("eigenvalues", *again, "--digits", 15, "--index", 1, "--workers", 1, "--json").json == found


def test_a_named_problem_takes_its_parameters_by_set(run):
    (row,) = run(
        "eigenvalues", "--problem", "bessel", "--set", "nu=1/2", "--index", 0, "--digits", 15, "--json"
    ).json["eigenvalues"]
    assert float(row["value"]) == pytest.approx(math.pi**2, rel=1e-14)


@pytest.mark.parametrize("more", [("--q", "2/x^2"), ("--q", "l*(l + 1)/x^2", "--set", "l=1")])
def test_a_table_plus_a_formula(run, more):
    """The first zero of the spherical Bessel function j₁ is that of tan k = k."""
    Path("q.csv").write_text("r,V\n0,5\n1,5\n")
    found = run(
        "eigenvalues",
        "--q-file",
        "q.csv",
        *more,
        "--right",
        "dirichlet",
        "--index",
        0,
        "--digits",
        15,
        "--json",
    ).json
    k = math.sqrt(float(found["eigenvalues"][0]["value"]) - 5)
    assert math.tan(k) == pytest.approx(k, rel=1e-12) and found["problem"]["q"] == more[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("eigenvalues --q a*x --sweep a=1:2", "NAME=FIRST:LAST:COUNT"),
        ("eigenvalues --q a*x --sweep a=1:2:3 --set a=1", "both swept and fixed"),
        ("eigenvalues --q x --set a=1", "appears in no formula"),
        ("eigenvalues --q x --plot a.png", "only with --sweep"),
        ("eigenfunctions --q x --at 1 --grid 5", "give one of them"),
        ("eigenfunctions --q x --at 4 --index 0", "outside the interval"),
    ],
)
def test_what_is_refused(run, arguments, message):
    outcome = run(*arguments.split())
    assert outcome.code == 2 and message in outcome.err


@pytest.mark.parametrize("header", ["# HCl X 1Sigma+ potential\n# R/Angstrom   V/eV", "R (Å),E (eV)"])
def test_a_molecules_header_gives_its_units(run, header):
    separator = "," if "," in header else " "
    Path("v.txt").write_text(f"{header}\n0{separator}1\n10{separator}1\n", encoding="utf-8")
    found, truth = (
        run("eigenvalues", *q, "--mass", 1, *BOX, "--index", 0, "--json").json["eigenvalues"][0]["value"]
        for q in (("--q-file", "v.txt"), ("--q", 1000, "--interval", "0,1"))
    )
    assert found == truth
