"""A study's file becomes the right runs, or a clear refusal before any work."""

import pytest

from refweyl import BadInput, Problem
from refweyl.jobs.recipe import read_recipe
from refweyl.studies.sweeps import report, shipped_studies
from refweyl.studies.sweeps.plan import plan_from, varying
from refweyl.studies.sweeps.settings import run_of


@pytest.fixture
def plan(tmp_path):
    def read(text):
        (tmp_path / "s.toml").write_text(text)
        return plan_from(read_recipe(tmp_path / "s.toml"))

    return read


def test_lists_are_crossed_and_cases_are_joined(plan):
    runs = plan(
        "[sweep]\nq = ['q1', 'x']\nterms = {from = 8, to = 13, step = 4}\n"
        "[[case]]\n[[case]]\nq = 0\nmethod = 'paper'\nterms = 'auto'"
    ).runs
    assert varying(runs) == ["q", "method", "terms"]
    assert [(run["q"], run["terms"]) for run in runs] == [
        ("q1", 8),
        ("q1", 12),
        ("x", 8),
        ("x", 12),
        (0, "auto"),
    ]
    assert run_of(runs[1]).options["terms"] == 12 and "terms" not in run_of(runs[-1]).options


def test_the_exact_method_runs_once_however_the_papers_options_vary(plan):
    runs = plan("[sweep]\nq = 0\nmethod = ['paper', 'exact']\neigenvalues = [10, 20]").runs
    assert [(r["method"], r["eigenvalues"]) for r in runs] == [
        ("paper", 10),
        ("paper", 20),
        ("exact", "auto"),
    ]


def test_parameters_enter_exactly_wherever_an_expression_stands(plan):
    runs = plan(
        "parameters.c = {from = 0.1, to = 0.3, step = 0.1}\n"
        "[sweep]\nq = 'c*x'\nleft = '-c'\nright = 'dirichlet'\ninterval = [0, 1]\npoints = 'c + n'\ncount = 2"
    ).runs
    design = run_of(runs[2]).design
    assert design.problem == Problem("0.3*x", interval=(0, 1), left="-0.3", right="dirichlet")
    assert [str(z) for z in design.values] == ["0.3", "1.3"]


def test_listed_points_run_once_and_under_their_true_count(plan):
    runs = plan("[sweep]\nq = 0\npoints = ['1, 2, 3', 'n']\ncount = [5, 6]").runs
    assert [(run["points"], run["count"]) for run in runs] == [("1, 2, 3", 3), ("n", 5), ("n", 6)]


def test_settings_without_their_header(plan):
    with pytest.raises(BadInput, match=r"put the line \[sweep\] above"):
        plan("q = 'x'\ncount = [4, 5]")


def test_inner_lists_are_single_values(plan):
    runs = plan("[sweep]\nq = 0\ninterval = [[0, 1], '0,max(1, 2)']\npoints = [[1, 2.5, 'i']]").runs
    assert [run["interval"] for run in runs] == ["0,1", "0,max(1, 2)"]
    assert [str(z) for z in run_of(runs[0]).design.values] == ["1", "5/2", "i"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("term = 3", "did you mean 'terms'"),
        ("terms = []", "terms: the list is empty"),
        ("terms = [10, 2.5]", "whole number"),
        ("terms = true", "whole number"),
        ("terms = {from = 9, to = 3}", "must lead"),
        ("seed = {from = 0, to = 999}\ncount = {from = 1, to = 999}", "number of runs"),
        ("method = 'papper'", "did you mean 'paper'"),
        ("noise = -1", "noise: .*negative"),
        ("points = [1, 2, 3]", "all the values in one text"),
        ("points = 'two spectra'", "points: .*two-spectra"),
        ("points = '(c + n)^2'", "points: .*'c' is unknown"),
        ("left = 'dirichlet'", "M is then undefined"),
        ("left_known = 'yes'", "true or false"),
        ("[parameters]\nterms = 1", "already has a meaning"),
        ("[parameters]\nc = 'x'", "c: "),
        ("left = 'cos(1)'\n[parameters]\nc = [1, 2]", "the parameter 'c' stands in none"),
        ("[[case]]\n[[case]]\ncount = 0", r"\[\[case\]\] number 2: count"),
        ("[[plot]]\ny = 'error'", "the measure 'error'"),
        ("[[plot]]\nname = '../up'", "letters, digits"),
        ("[[plot]]\nname = 'a'\n[[plot]]\nname = 'A'", "used once"),
    ],
)
def test_faulty_studies(plan, text, message):
    with pytest.raises(BadInput, match=message):
        plan("[sweep]\nq = 'x'\n" + text)


@pytest.mark.parametrize("name", shipped_studies())
def test_each_shipped_study_is_a_sweep_along_its_plots_axis(name):
    planned = plan_from(read_recipe(shipped_studies()[name]))
    assert planned.plots[0].x in varying(planned.runs)


def test_lists_of_different_lengths_lie_on_one_curve(plan, monkeypatch):
    planned = plan("[sweep]\nq = 0\npoints = ['1, 2', '1, 2, 3']")
    rows = [
        {key: str(v) for key, v in run.items()} | {"status": "ok", "q_l1_error": "1"} for run in planned.runs
    ]
    panels = []
    monkeypatch.setattr(report, "draw_sweep", lambda _, drawn, **__: panels.extend(drawn))
    report.draw(planned, planned.plots[0], rows, None)
    assert planned.plots[0].x == "points" and len(panels[0].curves) == 1
