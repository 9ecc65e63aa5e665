"""`refweyl reproduce`: its table, its JSON, its figures and its refusals."""

from dataclasses import replace
from pathlib import Path

import pytest
from matplotlib.image import imread

from refweyl import DigitsNotReached
from refweyl.studies.paper import EXPERIMENTS, Result, catalogue, figures, measure

QUICK = "two-spectra-q2-40"


@pytest.mark.full
def test_json_has_each_method_and_the_figure_is_drawn(run):
    outcome = run("reproduce", "half-known-q2", "--json", "-o", "new/figures", "--workers", 1)
    (experiment,) = outcome.json["experiments"]
    assert (outcome.code, experiment["name"], experiment["misses"]) == (0, "half-known-q2", [])
    assert experiment["printed"] == {"q_l1": "0.11", "H": "2.5e-2"}
    paper, exact = experiment["measured"]["paper"], experiment["measured"]["exact"]
    assert (paper["terms"], paper["eigenvalues"], paper["equations"]) == (15, 1000, 8)
    assert float(exact["q_l1"]) < 0.22 and "h" not in exact and float(paper["indicator"]) > 0
    assert list(experiment["measured"]) == ["paper", "exact", "auto"] and exact["method_used"] == "exact"
    (path,) = outcome.json["figures"]
    assert Path(path).name == "figure-8-half-known-q2.png" and imread(path).std() > 0.05


@pytest.mark.ci
def test_a_small_experiment_has_each_method_and_its_figure(run, monkeypatch):
    """With K = 30, since the paper's own K makes its method slow."""
    small = EXPERIMENTS["three-spectra-q1-12"]
    small = replace(small, sizes={**small.sizes, "eigenvalues": 30})
    monkeypatch.setattr(measure, "EXPERIMENTS", {**EXPERIMENTS, small.name: small})
    outcome = run("reproduce", small.name, "--json", "-o", "new/figures", "--workers", 1)
    (experiment,) = outcome.json["experiments"]
    assert (outcome.code, experiment["name"], experiment["misses"]) == (0, small.name, [])
    assert list(experiment["measured"]) == ["paper", "exact", "auto"]
    paper, exact = experiment["measured"]["paper"], experiment["measured"]["exact"]
    assert (paper["terms"], paper["eigenvalues"], paper["equations"]) == (10, 30, 8)
    assert float(exact["q_l1"]) <= float(exact["q_l1_estimate"]) and exact["method_used"] == "exact"
    assert "h" not in exact and float(paper["indicator"]) > 0
    (path,) = outcome.json["figures"]
    assert Path(path).name == "figure-4-three-spectra-q1.png" and imread(path).std() > 0.05


def test_the_table_has_a_column_for_the_refinement(run):
    outcome = run("reproduce", "two-spectra-q1-6", "--method", "auto", "--workers", 1)
    header, _, *errors = outcome.out.split("\n\n")[0].splitlines()
    assert outcome.code == 0 and header.endswith("refinement")
    assert errors and all(0 < float(row.split()[-1]) < 1 for row in errors)


@pytest.mark.full
def test_the_refined_column_has_the_six_pieces_of_q3_and_the_places_of_its_jumps(run):
    outcome = run("reproduce", "two-spectra-q3-30", "--method", "auto", "--workers", 1)
    header, form, *errors = outcome.out.split("\n\n")[0].splitlines()
    assert outcome.code == 0 and header.endswith("refinement") and "6 pieces" in form
    assert "jumps" in errors[-1] and all(float(row.split()[-1]) < 1e-24 for row in errors)


@pytest.mark.full
def test_the_stated_rules_miss_and_the_table_says_so(run):
    outcome = run("reproduce", QUICK, "--rules", "--method", "paper", "--workers", 1)
    assert outcome.code == 0 and "20 terms, K = 1000" in outcome.out
    assert "MISS" in outcome.out and "of 3 printed errors" in outcome.out


def test_a_method_that_gives_up_misses_and_fails_the_run(run, monkeypatch):
    def give_up(*arguments, **options):
        raise DigitsNotReached("no luck")

    monkeypatch.setattr(measure, "recover", give_up)
    outcome = run("reproduce", QUICK, "--workers", 1, "-o", "figures")
    assert outcome.code == 1 and "gave up: no luck" in outcome.out and "0 of 3" in outcome.out
    assert not list(Path("figures").iterdir())


def test_an_experiment_that_breaks_fails_the_run_but_not_the_others(run, monkeypatch):
    broken = replace(EXPERIMENTS[QUICK], _sampler=lambda problem, backend: 1 / 0)
    monkeypatch.setattr(measure, "EXPERIMENTS", {**EXPERIMENTS, QUICK: broken})
    outcome = run("reproduce", QUICK, "two-spectra-q1-6", "--method", "exact", "--workers", 1, "--json")
    fine, failed = outcome.json["experiments"]
    assert (
        outcome.code == 1 and "ZeroDivisionError" in failed["failure"] and fine["measured"]["exact"]["q_l1"]
    )


@pytest.mark.parametrize(("h", "misses"), [("0.05", ()), ("0.052", ("h",)), ("0.0056", ("h",))])
def test_a_miss_is_three_times_off_on_either_side(h, misses):
    assert Result(EXPERIMENTS[QUICK], {"paper": {"q_l1": "0.044", "h": h, "H": "0.024"}}, {}).misses == misses


def test_names_match_by_whole_words(run):
    listed = run("reproduce", "y1", "Two-Spectra-q2", "y1-9", "--list", "--json").json["experiments"]
    names = [QUICK, "two-spectra-q2-201", "y1-9-terms", "y1-10-terms", "y1-with-zero"]
    assert [experiment["name"] for experiment in listed] == names
    assert len(run("reproduce", "--list").out.splitlines()) == 1 + len(EXPERIMENTS)
    assert all(len(catalogue.chosen(name)) == 1 for name in EXPERIMENTS)


def test_the_figures_show_known_experiments():
    sides = [side for pair in figures.FIGURES.values() for side in pair]
    shown = {f"{side.family}{member}" for side in sides for member in side.members}
    assert shown ^ EXPERIMENTS.keys() == {"three-spectra-q1-24", "y1-9-terms"}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["two-spectra-q1-1"], "two-spectra-q1-16"),
        ([""], "no experiment"),
        (["--method", "best"], "'exact' or 'paper'"),
        (["--method", "exact", "--rules"], "paper's method"),
        (["--method", "auto", "--rules"], "paper's method"),
        (["--backend", "abacus"], "mpmath"),
        (["--workers", 0], "workers"),
        (["-o", "file"], "it is a file"),
    ],
)
def test_bad_input_is_refused_before_any_work(run, arguments, words):
    Path("file").write_text("mine")
    outcome = run("reproduce", *arguments)
    assert (outcome.code, outcome.out) == (2, "") and words in outcome.err
