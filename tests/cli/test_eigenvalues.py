import subprocess
import sys

import pytest


def test_json_holds_decimal_strings(run):
    found = run(
        "eigenvalues", "--q", "0.1", "--right", "dirichlet", "--index", "0,2-3", "--digits", 20, "--json"
    )
    assert [(row["index"], row["value"]) for row in found.json["eigenvalues"]] == [
        (0, "0.35000000000000000000"),
        (2, "6.3500000000000000000"),
        (3, "12.350000000000000000"),
    ]
    assert found.json["eigenvalues"][0]["norming_constant"] == "1.5707963267948966192"


def test_a_negative_constant_and_a_table_of_results(run):
    assert (
        "-400.000000000000000000000000825" in run("eigenvalues", "--q", 0, "--left", -20, "--right", -20).out
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give the potential by --q"),
        (["--q", "__import__('os')"], "unknown"),
        (["--q", "1/(x - 1)"], "square-integrable at x = 1"),
        (["--q", "1/x", "--left", 1], "x = 0, is singular"),
        (["--q", "x", "--index", "3-1"], "indices"),
        (["--q", "x", "--interval", "1,0"], "empty"),
        (["--q", "x", "--left", "robin"], "left end"),
        (["--q", "x", "--digits", 1001], "digits"),
        (["--q", "x", "--backend", "gpu"], "back end"),
    ],
)
def test_bad_input_exits_with_2(run, arguments, message):
    outcome = run("eigenvalues", *arguments, "--json")
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_starting_loads_no_heavy_library():
    code = (
        "import sys, refweyl.cli.app as app\n"
        "try: app.main(['--help'])\n"
        "except SystemExit: sys.exit(' '.join({'sympy', 'scipy', 'matplotlib'} & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.ci
def test_a_cluster_too_tight_to_split_hides_only_its_own_norming_constants(run):
    outcome = run("eigenvalues", "--q", 0, "--left", -3000, "--right", -3000, "--index", "1-2", "--json")
    rows = outcome.json["eigenvalues"]
    assert float(rows[0]["value"]) == -(3000**2)
    assert [row["norming_constant"] is None for row in rows] == [True, False]
    assert "index 1 has no norming constant" in outcome.err


@pytest.mark.parametrize(
    ("ends", "conditions"),
    [
        ([], "y'(0) = 0 (Neumann) and y'(pi) = 0 (Neumann)"),
        (["--left", "dirichlet", "--right", 2], "y(0) = 0 (Dirichlet) and y'(pi) = -2*y(pi) (Robin)"),
        (["--left", 1, "--right", "dirichlet"], "y'(0) = y(0) (Robin) and y(pi) = 0 (Dirichlet)"),
    ],
)
def test_the_heading_states_the_problem(run, ends, conditions):
    heading = run("eigenvalues", "--q", "sin(x)", *ends, "--index", 0).out.splitlines()[0]
    assert heading == f"-y'' + q y = λ y on [0, pi] with {conditions}, for q = sin(x)"


def test_a_box_gives_complex_values_and_their_plot(run, tmp_path):
    """With Neumann ends, q = i has the eigenvalues n² + i."""
    rows = run("eigenvalues", "--q", "i", "--box=-1,5,0,2", "--json", "--plot", "plane.png").json[
        "eigenvalues"
    ]
    assert [complex(float(row["value"]["re"]), float(row["value"]["im"])) for row in rows] == [
        1j,
        1 + 1j,
        4 + 1j,
    ]
    assert {(row["multiplicity"], round(float(row["condition"]))) for row in rows} == {(1, 1)}
    assert (tmp_path / "plane.png").read_bytes().startswith(b"\x89PNG")
