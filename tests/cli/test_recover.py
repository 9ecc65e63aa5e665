"""`refweyl recover`, on what `refweyl sample` writes."""

import math
from pathlib import Path

import pytest

from refweyl.cli.recovery_text import with_error

PROBLEM = "--q exp(x) --interval 0,1"
E = math.exp(0.75)


@pytest.fixture
def recover(run):
    def from_sample(sampling, recovering=""):
        made = run("sample", *sampling.split(), "--digits", 15, "-o", "data.csv")
        assert made.code == 0, made.err
        return run("recover", "data.csv", "--digits", 15, *recovering.split())

    return from_sample


@pytest.mark.parametrize(
    ("sampling", "recovering", "h", "H"),
    [
        ("--left 1 --right 2 --two-spectra 7", "", 1, 2),
        ("--left 1 --right dirichlet --points (3*n+1+i)^2 --count 7", "--left 1", 1, math.inf),
        ("--right 2 --points (3*n+1+i)^2 --count 7 --m-function", "", None, 2),
        ("--left 1 --norming-constants 0-6", "", 1, 0),
        ("--vary-h 1:0-6 --vary-h 3:0-6", "", None, 0),
        ("--left 1 --right 2 --spectrum 0-13", "--known exp(x) --known-until 1/2 --left 1", 1, 2),
        ("--count 14 --f1 cos(rho) --f2 rho*sin(rho)", "--f1 cos(rho) --f2 rho*sin(rho)", None, 0),
        ("--count 14 --transmission 3.5", "--transmission 3.5", math.inf, None),
        ("--count 14 --edge x;0.7 --edge 1;0.5;dirichlet", "--edge x;0.7 --edge 1;0.5;dirichlet", None, 0),
    ],
)
def test_each_route(recover, sampling, recovering, h, H):
    found = recover(f"{PROBLEM} {sampling}", f"{recovering} --at 3/4 --json").json
    assert [float(x) for x in found["x"]] == [0.75]
    assert abs(float(found["q"][0]) - E) < min(1e-4, 10 * float(found["error"]["q_at"][0]))
    assert [found[end] and float(found[end]) for end in "hH"] == pytest.approx([h, H], abs=1e-4)
    assert set(found["error"]) == {"kind", "h", "H", "q", "q_l1", "q_at"}
    assert {"terms", "residuals", "warnings"} <= set(found)


@pytest.mark.ci
def test_a_well_and_a_rod_are_given_in_their_own_terms(recover):
    well = "--q 5*x^2 --interval -4,4 --left dirichlet --right dirichlet --spectrum 0-11 --mass 0.1"
    found = recover(well, "--symmetric --left dirichlet --mass 0.1 --at -2 --json").json
    assert float(found["V"][0]) == pytest.approx(20, abs=0.01)
    material = "--modulus 4 --far-end fixed"
    rod = f"--rod exp(x) --interval 0,1 --points 3*n+1 --count 12 {material}"
    found = recover(rod, f"--rod 1 {material} --at 0.75 --json --plot rod.png").json
    assert float(found["F"][0]) == pytest.approx(E, abs=1e-6)


def test_the_outputs(recover, run):
    done = recover(f"{PROBLEM} --left 1 --two-spectra 7", "-o q.json --table q.csv --plot q.svg --right 5")
    assert "Accuracy of the data: 15 significant digits" in done.out
    assert "from the 5 that was given" in done.err
    assert "<svg" in Path("q.svg").read_text()
    first = float(Path("data.csv").read_text().splitlines()[2].split(",")[0])
    for options, tolerance in (
        (["q.json"], 1e-6),
        (["q.csv", "--left", 1, "--interpolation", "cubic"], 1e-4),
    ):
        again = run("sample", "--q-file", *options, "--two-spectra", 1, "--digits", 15).out
        assert float(again.splitlines()[2].split(",")[0]) == pytest.approx(first, abs=tolerance)


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("missing.csv", 2, "check the path"),
        ("levels.csv", 3, "one spectrum"),
        ("levels.csv --known x", 2, "needs --known-until"),
        ("levels.csv --known-until 1", 2, "used only with --known"),
        ("levels.csv --symmetric --rod 1", 2, "one of them"),
        ("levels.csv --rod 1", 2, "frequency response"),
        ("spectra.csv --symmetric --left 0", 2, "one spectrum"),
        ("spectra.csv --interval 0,2", 2, "contradicts"),
        ("spectra.csv --left dirichlet", 2, "finite h"),
        ("spectra.csv --at 2", 2, "outside the interval"),
        ("spectra.csv -o spectra.csv", 2, "named twice"),
        ("spectra.csv --plot q.gif", 2, ".png"),
        ("spectra.csv --terms 100000", 2, "terms"),
    ],
)
def test_refusals(run, arguments, code, message):
    Path("levels.csv").write_text("lambda\n1.1\n4.1\n9.1\n")
    Path("spectra.csv").write_text("# refweyl-samples 1 interval=0,1\nlambda,nu\n1.1,3.5\n10.9,23.2\n")
    done = run("recover", *arguments.split(), "--json")
    assert (done.code, done.out) == (code, "")
    assert message in done.err


def test_a_wide_error_is_printed_as_people_write_it(recover):
    assert [
        with_error(*pair) for pair in (("-3.14159", "2.2e+3"), ("1234.5678", "1.5e+2"), ("0.51234", "0.012"))
    ] == [
        ("0", "2200"),
        ("1230", "150"),
        ("0.512", "0.012"),
    ]
    table = recover(f"{PROBLEM} --two-spectra 4", "--at 0,1/2,1").out.splitlines()[-3:]
    assert [row.split()[0] for row in table] == ["0", "0.5", "1"]


@pytest.mark.parametrize(
    ("q", "interval", "levels"),
    [
        ("x^2", "-5,5", 8),
        pytest.param("x^2", "-8,8", 12, marks=pytest.mark.full),
        pytest.param("x^4", "-4,4", 9, marks=pytest.mark.full),
        pytest.param("5*abs(x)", "-6,6", 10, marks=pytest.mark.full),
    ],
)
def test_the_levels_of_a_deep_well_are_not_taken_for_skipped(recover, q, interval, levels):
    well = f"--q {q} --interval={interval} --left dirichlet --right dirichlet --spectrum 0-{levels - 1}"
    done = recover(well, "--symmetric --terms 4 --force")
    assert (done.code, "skipped" in done.err) == (0, False)


@pytest.mark.parametrize(
    "arguments",
    [
        "sample --q-file q.csv --two-spectra 2 -o q.csv",
        "recover q.csv --table ./q.csv",
        "recover other.csv --known-file q.csv --known-until 1 -o q.csv",
        "diagnose --q-file q.png --two-spectra 2 --plot q.png",
    ],
)
def test_no_input_is_overwritten(run, arguments):
    for name in ("q.csv", "q.png"):
        Path(name).write_text("x,q\n0,0\n1,5\n2,0\n")
    assert run(*arguments.split()).code == 2
    assert {Path(name).read_text() for name in ("q.csv", "q.png")} == {"x,q\n0,0\n1,5\n2,0\n"}
