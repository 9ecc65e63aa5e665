"""`refweyl sample`."""

import cmath
from pathlib import Path

import pytest

import refweyl


def test_two_spectra_of_a_constant(run):
    done = run(
        "sample", "--q", 1, "--right", "dirichlet", "--two-spectra", 2, "--digits", 6, "-o", "s.csv", "--json"
    )
    problem = {"q": "1", "interval": "0,pi", "left": "0", "right": "dirichlet"}
    assert done.json == {
        "version": refweyl.__version__,
        "problem": problem,
        "file": "s.csv",
        "rows": 4,
        "digits": 6,
    }
    assert Path("s.csv").read_text().splitlines() == [
        "# refweyl-samples 1 interval=0,pi right=dirichlet digits=6",
        *("z,weyl", "1.25000,inf", "2.00000,0", "3.25000,inf", "5.00000,0"),
    ]


@pytest.mark.parametrize(("extra", "name", "power"), [([], "weyl", -1), (["--m-function"], "m_function", 1)])
def test_values_at_complex_points(run, extra, name, power):
    done = run("sample", "--q", 0, "--interval", "0,1", "--points", "n/3 + 1 + i*n", "--count", 3, *extra)
    _, header, *rows = done.out.splitlines()
    assert (header, len(rows)) == (f"z,{name}", 3)
    for n, row in enumerate(rows):
        z, found = map(complex, row.split(","))
        assert z == pytest.approx(n / 3 + 1 + 1j * n)
        assert found == pytest.approx((cmath.sqrt(z) * cmath.tan(cmath.sqrt(z))) ** power, rel=1e-13)


def test_varying_h(run):
    done = run("sample", "--q", 1, "--vary-h", "0:0,2", "--vary-h", "dirichlet:0", "--digits", 4)
    assert done.out.splitlines()[1:] == ["lambda,h", "1.000,0", "1.250,inf", "5.000,0"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--q 0", "say which data"),
        ("--q 0 --two-spectra 2 --points n --count 2", "one of them"),
        ("--q 0 --points n", "needs --count"),
        ("--q 0 --points 1 --count 2", "same point"),
        ("--q 0 --points 1/n --count 2", "divides by zero"),
        ("--q 0 --two-spectra 2 --count 2", "used only with"),
        ("--q 0 --two-spectra 0", "from 1"),
        ("--q 0 --two-spectra 2 --left dirichlet", "finite h"),
        ("--q 0 --two-spectra 2 -o missing/s.csv", "folder"),
        ("--q 0 --vary-h 1", "1/2:0-9"),
        ("--q 0 --edge x --count 2", "length"),
        ("--q 0 --rod 1 --points n --count 2", "leave q"),
        ("--q 0 --spectrum 0-3 --energy-unit eV", "--mass"),
    ],
)
def test_refusals(run, arguments, message):
    done = run("sample", *arguments.split())
    assert (done.code, done.out) == (2, "")
    assert message in done.err
