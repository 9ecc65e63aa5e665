"""Data that were taken at the right end give the problem in the user's own x."""

import math
from pathlib import Path

import mpmath
import pytest

from refweyl import BadInput, Problem, eigenvalues, recover, sample, two_spectra
from refweyl import reductions as r
from refweyl.files import from_two_spectra, from_varying_h, read_data, read_problem, write_data
from refweyl.studies.diagnosis import diagnose, diagnose_points

Q = ["--q", "exp(x)", "--interval", "1,2"]
ENDS = ["--left", 1, "--right", 2]
POINTS = ["--points", "(3*n/2 + 1/2)^2", "--count", 16]
EDGES = ["--edge", "x;0.7;dirichlet", "--edge", "1;0.5;2"]
BOUNDARY = ["--f1", "cos(2*rho)", "--f2=-rho*sin(2*rho)"]
KNOWN = ["--known", "exp(x)", "--known-until", "7/5"]

# What `sample` and `recover` are told, and the h and H that come back.
KINDS = {
    "two spectra": ([*ENDS, "--two-spectra", 8], [], 1, 2),
    "Dirichlet at the left": (["--left", "dirichlet", "--right", 2, "--two-spectra", 8], [], math.inf, 2),
    "a known H": ([*ENDS, "--two-spectra", 8], ["--right", 2], 1, 2),
    "the paper's method": ([*ENDS, "--two-spectra", 8], ["--method", "paper", "--eigenvalues", 300], 1, 2),
    "norming constants": ([*ENDS, "--norming-constants", "0-7"], [], 1, 2),
    "M": ([*ENDS, *POINTS], [], 1, 2),
    "m": ([*ENDS, *POINTS, "--m-function"], [], 1, None),
    "varying H": (["--left", 1, "--vary-h", "3:0-7", "--vary-h", "dirichlet:0-7"], [], 1, None),
    "known part": ([*ENDS, "--spectrum", "0-13"], [*KNOWN, "--right", 2], 1, 2),
    "known part, two spectra": ([*ENDS, "--two-spectra", 8], [*KNOWN, "--right", 2], 1, 2),
    "known part, Dirichlet": (
        ["--left", "dirichlet", "--right", "dirichlet", "--spectrum", "0-13"],
        KNOWN,
        math.inf,
        math.inf,
    ),
    "f1 and f2": (["--left", 1, *BOUNDARY, "--count", 18], BOUNDARY, 1, None),
    "star": (["--left", 1, *EDGES, "--count", 18], EDGES, 1, None),
    "transmission": (["--transmission", 3.5, "--count", 16], ["--transmission", 3.5], None, math.inf),
}
ONLY_IN_FULL = {"the paper's method", "known part, two spectra", "known part, Dirichlet"}


@pytest.mark.parametrize(
    "kind", [pytest.param(kind, marks=pytest.mark.full if kind in ONLY_IN_FULL else ()) for kind in KINDS]
)
def test_each_kind_of_data_comes_back_unmirrored(run, kind):
    sampling, recovering, h, H = KINDS[kind]
    assert run("sample", *Q, *sampling, "--data-end", "right", "--digits", 15, "-o", "d.csv").code == 0
    found = run("recover", "d.csv", *recovering, "--digits", 15, "--json", "-o", "q.json").json
    for x, q, error in zip(found["x"], found["q"], found["error"]["q_at"], strict=True):
        assert abs(float(q) - math.exp(float(x))) <= float(error) + 1e-13 < 0.1
    for name, truth in (("h", h), ("H", H)):
        assert (found[name] and float(found[name])) == (truth and pytest.approx(truth, abs=1e-3))
    assert float(read_problem("q.json").q.substitute({"x": Problem(0).a + 1})) == pytest.approx(math.e, 1e-2)


def test_the_two_spectra_of_rundell_and_sacks_share_their_left_end():
    problem = Problem("exp(x)", interval=(0, 1), left="dirichlet", right=0)
    lambdas, nus = (eigenvalues(p, range(10)) for p in (problem, problem.replace(right="dirichlet")))
    found = recover(from_two_spectra(lambdas, nus, interval=(0, 1), left="dirichlet", data_end="right"))
    assert abs(found.q("1/4") - mpmath.exp(0.25)) < 1e-9
    assert (found.h, round(float(found.H), 8)) == (mpmath.inf, 0)


@pytest.mark.ci
def test_the_error_is_mirrored_with_the_answer():
    problem = Problem("exp(x)/3", left=1, right=2)
    right = recover(two_spectra(problem, 6, data_end="right", digits=15), digits=15)
    left = recover(two_spectra(problem.flipped(), 6, digits=15), digits=15)
    assert (right.error.h, right.error.H) == (left.error.H, left.error.h)
    assert float(right.error.at(1)) == pytest.approx(float(left.error.at("pi - 1")))
    assert float(right.error.at(1)) != pytest.approx(float(left.error.at(1)))


def test_f1_multiplies_the_derivative_in_the_users_x():
    problem = Problem("x", interval=(0, 1), left=1, right=2)
    levels = r.sample_with_boundary(problem, 1, 2, 3, data_end="right", digits=15).levels
    expected = [float(lam) for lam in eigenvalues(problem, range(3))]
    assert [float(level.value) for level in levels] == pytest.approx(expected, rel=1e-14)


def test_m_at_the_right_end_has_its_closed_form():
    (row,) = r.sample_m(Problem(0, left="dirichlet", right=5), [-1], data_end="right").samples
    assert 1 / float(row.weyl) == pytest.approx(-1 / math.tanh(math.pi))  # -ψ'/ψ for ψ = sinh x.


@pytest.mark.parametrize("far_end", [pytest.param("free", marks=pytest.mark.full), "fixed"])
@pytest.mark.ci
def test_a_rod_driven_at_its_right_end(run, far_end):
    shape = ["--rod", "2 + sin(3*x)", "--interval", "0,1", "--far-end", far_end]
    run("sample", *shape, "--points", "3*n/2 + 1/4", "--count", 16, "--data-end", "right", "-o", "rod.csv")
    found = run("recover", "rod.csv", "--rod", "2 + sin(3)", "--far-area", 2, "--digits", 15, "--json").json
    for x, area, error in zip(found["x"], found["F"], found["error"]["F_at"], strict=True):
        assert abs(float(area) - 2 - math.sin(3 * float(x))) <= float(error) + 1e-13 < 1e-2
    assert float(found["residuals"]["given far area"]) < 1e-4


def test_a_symmetric_problem_looks_the_same_from_both_ends(run):
    run(
        "sample",
        "--q",
        "x^2",
        "--interval=-1,1",
        "--left",
        1,
        "--right",
        1,
        "--spectrum",
        "0-11",
        "-o",
        "s.csv",
    )
    left, right = (run("recover", "s.csv", "--symmetric", "--data-end", end).out for end in ("left", "right"))
    assert left == right != ""


def test_a_table_of_q_on_the_right_hand_part(run):
    Path("part.csv").write_text("x,q\n0.4,0.4\n1,1\n")
    run("sample", "--q", "x", "--interval", "0,1", *ENDS, "--spectrum", "0-13", "-o", "d.csv")
    known = ["--known-file", "part.csv", "--known-until", 0.4, "--right", 2, "--data-end", "right"]
    found = run("recover", "d.csv", *known, "--at", "0.25,0.75", "--json").json
    assert [float(q) for q in found["q"]] == pytest.approx([0.25, 0.75], abs=1e-8)
    assert (found["error"]["q_at"][1], found["warnings"]) == ("0", [])


@pytest.fixture(scope="module")
def rows_for_varying_right_end():
    problems = {H: Problem("x", interval=(0, 1), left=2, right=H) for H in (1, 3)}
    return "".join(f"{lam},{H}\n" for H, p in problems.items() for lam in eigenvalues(p, range(8), digits=15))


@pytest.mark.parametrize(
    ("header", "options", "q", "warned"),
    [
        ("lambda,H", [], 0.25, False),
        ("λ (meV),H", [], 0.25, False),
        ("a,b", ["--columns", "lambda,H"], 0.25, False),
        ("lambda,h", [], 0.75, False),
        ("LAMBDA,H", [], 0.75, True),
        pytest.param("Lambda,H", [], 0.75, True, marks=pytest.mark.full),
        ("LAMBDA,H", ["--data-end", "right"], 0.25, False),
        pytest.param("LAMBDA,H", ["--data-end", "left"], 0.75, False, marks=pytest.mark.full),
        ("lambda,H", ["--data-end", "left"], 0.75, False),
        pytest.param("lambda,h", ["--data-end", "right"], 0.25, False, marks=pytest.mark.full),
    ],
)
@pytest.mark.ci
def test_a_capital_h_is_the_right_constant(run, rows_for_varying_right_end, header, options, q, warned):
    Path("d.csv").write_text(f"{header}\n{rows_for_varying_right_end}", encoding="utf-8")
    found = run(
        "recover", "d.csv", "--interval", "0,1", "--at", 0.25, "--digits", 15, *options, "--json"
    ).json
    assert float(found["q"][0]) == pytest.approx(q, abs=1e-6)
    assert any("--data-end" in warning for warning in found["warnings"]) == warned


@pytest.mark.parametrize(
    "data",
    [
        from_two_spectra(["0.51", "1.52"], ["0.75"], left="dirichlet", right="1/2", data_end="right"),
        from_varying_h(["0.51", "1.52"], [1, "dirichlet"], interval=(1, 2), data_end="right"),
    ],
)
def test_the_end_is_kept_in_a_file(tmp_path, data):
    write_data(data, tmp_path / "d.csv")
    again = read_data(tmp_path / "d.csv")
    assert (again.data_end, again.left, again.dirichlet_right) == ("right", data.left, data.dirichlet_right)
    assert again.samples == data.samples
    with pytest.raises(BadInput, match="--data-end contradicts"):
        read_data(tmp_path / "d.csv", data_end="left")


def test_a_file_written_for_the_left_end_is_not_mirrored_in_silence(tmp_path):
    write_data(two_spectra(Problem("x"), 3), tmp_path / "d.csv")
    assert "mirror image" in read_data(tmp_path / "d.csv", data_end="right").warnings[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--right", "dirichlet", "--two-spectra", 3, "--data-end", "right"], "finite H; give the right end"),
        (["--two-spectra", 3, "--data-end", "middle"], "'left' or 'right'"),
        (["--right", 1, *BOUNDARY, "--count", 3, "--data-end", "right"], "leave --right out"),
    ],
)
def test_refusals_name_the_users_own_end(run, arguments, message):
    outcome = run("sample", "--q", "x", *arguments)
    assert (outcome.code, message in outcome.err) == (2, True)


@pytest.mark.full
def test_a_diagnosis_is_in_the_users_x():
    problem = Problem("exp(x)/3", left=1, right=2)
    right = diagnose(two_spectra(problem, 5, data_end="right", digits=8), trial=problem).sensitivity
    left = diagnose(two_spectra(problem.flipped(), 5, digits=8), trial=problem.flipped()).sensitivity
    assert (right.h, right.H, right.profile) == (left.H, left.h, left.profile[::-1])


@pytest.mark.ci
def test_points_that_leave_the_right_constant_free_say_so(run):
    problem, points = Problem("x/3", left=1, right=2), [f"(1/4 + {n}/2)^2" for n in range(20)]
    write_data(sample(problem, points, data_end="right", digits=15), "d.csv")
    assert "give H (--right" in run("recover", "d.csv").err
    found = diagnose_points(problem, points, data_end="right", data_digits=15)
    assert str(found.advice[0]).startswith("give H")
    assert (found.witness.first.left, found.witness.first.right) == (problem.left, problem.right)
    assert found.witness.potentials[0] == pytest.approx([x / 3 for x in found.witness.x])
