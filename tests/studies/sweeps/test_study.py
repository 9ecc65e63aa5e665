"""`refweyl study`: true errors, failures with their causes, and the same files wherever it runs."""

import csv
import json
import multiprocessing
import os
import signal
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.integrate import trapezoid

from refweyl import Problem, progress, recover, two_spectra
from refweyl.studies.sweeps import run_study, study
from refweyl.studies.sweeps.report import as_csv

SMALL = "[sweep]\nq = '-x'\nleft = 1\nright = 2\ncount = 6\ndigits = 15\ndata_digits = 15\ngrid = 20\n"


def contents(folder):
    return {file.name: file.read_bytes() for file in Path(folder).iterdir()}


def table(folder):
    with Path(folder, "results.csv").open(encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def test_the_errors_are_the_distances_from_the_true_problem(run):
    Path("s.toml").write_text(SMALL.replace("grid = 20", "terms = 8"))
    outcome = run("study", "s.toml", "-o", "out", "--json", "--workers", 1)
    (row,) = outcome.json["runs"]
    found = recover(two_spectra(Problem("-x", left=1, right=2), 6, digits=15), terms=8, digits=15)
    gaps = [abs(float(found.q(x)) + x) for x in np.linspace(0, np.pi, 401)]
    expected = {
        "q_l1_error": trapezoid(gaps, dx=np.pi / 400),
        "q_error": max(gaps),
        "h_error": abs(found.h - 1),
    }
    expected |= {"H_error": abs(found.H - 2), "q_l1_estimate": found.error.q_l1}
    for name, size in expected.items():
        assert float(row[name]) == pytest.approx(float(size), rel=1e-2)
    assert table("out") == [row | {"q": "(-x)"}]
    assert Path("out/plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.ci
def test_only_the_method_auto_refines_and_each_row_says_what_gave_its_answer(run):
    recipe = SMALL.replace("'-x'", "'4 if x < 1 else x'").replace("count = 6", "count = 12")
    Path("s.toml").write_text(recipe + "[[case]]\n[[case]]\nmethod = 'auto'\nspline = [5, 7]")
    outcome = run("study", "s.toml", "-o", "out", "--workers", 1)
    series, refined = table("out")
    assert (series["method_used"], refined["method_used"]) == ("exact", "pieces") and "pieces" in outcome.out
    assert float(refined["misfit_rms"]) < 3 and float(series["misfit_rms"]) > 1e6
    # The estimate allows for the width of the jump, which is about the root of the data's accuracy.
    assert float(refined["q_l1_error"]) < 1e-9 < float(refined["q_l1_estimate"]) < 1e-9**0.5


def test_a_parameter_keeps_a_name_that_a_later_column_has(tmp_path):
    recipe = SMALL.replace("'-x'", "'misfit_rms * x'") + "terms = 6\n[parameters]\nmisfit_rms = 2"
    (tmp_path / "s.toml").write_text(recipe)
    (row,) = run_study(tmp_path / "s.toml", tmp_path / "out", workers=1).rows
    assert (row["status"], row["misfit_rms"]) == ("ok", "2")


def test_a_failed_run_has_its_cause_and_the_sweep_goes_on(run):
    Path("s.toml").write_text(
        "title = '$\\oops{$'\n" + SMALL + "terms = 8\n[[case]]\nq = '1/(x - 1)^2'\nlabel = '$^$'\n[[case]]"
    )
    outcome = run("study", "s.toml", "-o", "out", "--workers", 1)
    failed, done = table("out")
    assert (outcome.code, failed["status"], failed["q_error"], done["status"]) == (0, "failed", "", "ok")
    assert "square-integrable" in failed["cause"] and "1 of 2 runs" in outcome.err


def test_points_that_leave_h_free_are_refused_until_it_is_given(tmp_path):
    points = "terms = 12\npoints = '(1/4 + n/2)^2'\n[[case]]\ncount = 24\nleft_known = [false, true]"
    (tmp_path / "s.toml").write_text(SMALL + points)
    free, known = run_study(tmp_path / "s.toml", tmp_path / "out", workers=1).rows
    assert (free["status"], free["verdict"], free["q_error"]) == ("refused", "undetermined", "")
    assert (known["status"], known["verdict"]) == ("ok", "good")
    assert float(known["q_error"]) < min(float(known["q_estimate"]), 1e-3)


def test_a_study_that_is_interrupted_or_extended_does_only_what_is_missing(tmp_path, monkeypatch):
    def interrupt(name, done, total):
        if done == 2:
            raise KeyboardInterrupt

    def trial(settings):
        tried.append(settings["terms"])
        return {"status": "ok", "terms_used": str(settings["terms"])}

    tried = []
    monkeypatch.setattr(study, "run_trial", trial)
    recipe = tmp_path / "s.toml"
    recipe.write_text(SMALL + "terms = [5, 6, 7]")
    with progress.listening(interrupt), pytest.raises(KeyboardInterrupt):
        run_study(recipe, tmp_path / "out", workers=1)
    recipe.write_text(SMALL + "terms = [4, 5, 6, 7]")
    rows = run_study(recipe, tmp_path / "out", workers=1).rows
    assert tried == [5, 6, 4, 7]
    assert [row["terms_used"] for row in rows] == ["4", "5", "6", "7"]


def test_the_runs_of_other_code_are_never_reused(tmp_path, monkeypatch):
    def found_by(version):
        monkeypatch.setattr("refweyl.jobs.runner.__version__", version)
        monkeypatch.setattr(study, "run_trial", lambda _: {"status": "ok", "warnings": version})
        return run_study(tmp_path / "s.toml", tmp_path / "out", workers=1).rows[0]["warnings"]

    (tmp_path / "s.toml").write_text(SMALL)
    assert [found_by(version) for version in ("2.0.0+ha", "2.0.0+hb")] == ["2.0.0+ha", "2.0.0+hb"]


@pytest.mark.full  # The default run kills workers in the tests of `jobs`, and compares a dataset's bytes.
@pytest.mark.parametrize("where", ["processes", "dask"])
@pytest.mark.parametrize("kill", [False, True])
def test_the_files_are_the_same_wherever_it_runs_and_if_a_worker_is_killed(tmp_path, where, kill):
    recipe, killed = tmp_path / "s.toml", []
    recipe.write_text(SMALL + "terms = [6, 8]\nnoise = [0, 1e-6, 1e-4]\n[[case]]\n[[case]]\nq = 'i'")
    run_study(recipe, tmp_path / "one", workers=1)

    def killing(pids):
        def listener(name, done, total):
            if kill and done == 1:
                killed.append(pids()[0])
                os.kill(killed[0], signal.SIGKILL)

        return progress.listening(listener)

    if where == "processes":
        before = set(multiprocessing.active_children())
        with killing(lambda: [child.pid for child in set(multiprocessing.active_children()) - before]):
            run_study(recipe, tmp_path / "many", workers=2)
    else:
        loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        cluster = pytest.importorskip("distributed").LocalCluster(
            n_workers=2, threads_per_worker=1, **loopback
        )
        with cluster, killing(lambda: [nanny.pid for nanny in cluster.workers.values()]):
            run_study(recipe, tmp_path / "many", scheduler=cluster.scheduler_address)
    assert len(killed) == kill
    assert [row["status"] for row in table(tmp_path / "one")] == ["ok"] * 6 + ["failed"] * 6
    assert contents(tmp_path / "many") == contents(tmp_path / "one")


def test_no_cell_is_a_formula_or_a_date():
    cells = ["=1+1", "-x", " @a", "1/4", "-1e-3", "x - 1"]
    written = as_csv([dict(zip("abcdef", cells, strict=True))])
    assert written == "a,b,c,d,e,f\n(=1+1),(-x),( @a),(1/4),-1e-3,x - 1\n"


@pytest.mark.parametrize(
    "label",
    [
        "007",
        "2024-01-02",
        "1e3",
        "-5",
        "12:30 pm",
        "50%",
        "$5",
        "(5)",
        "1/4",
        "Jan 2",
        "2-March",
        "TRUE",
        "#N/A",
    ],
)
def test_a_label_that_a_spreadsheet_would_retype_follows_an_apostrophe(label):
    assert as_csv([{"label": label, "seed": "7"}]) == f"label,seed\n'{label},7\n"


def test_other_labels_stay_as_they_are_and_no_list_becomes_one_number():
    labels = ["_baseline", "6 digits", "may", "a1", "run 007", "$x$"]
    assert as_csv([{"label": label} for label in labels]).splitlines()[1:] == labels
    assert as_csv([{"interval": "1,100", "points": "0,1"}]) == 'interval,points\n"\'1,100","0,1"\n'


def test_the_legend_shows_every_label_as_it_was_written(tmp_path, monkeypatch):
    labels, figures = ["_baseline", "$5 to $6", "007"], []
    monkeypatch.setattr(study, "run_trial", lambda _: {"status": "ok", "q_l1_error": "0.1"})
    save = Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda self, *a, **k: figures.append(self) or save(self, *a, **k))
    (tmp_path / "s.toml").write_text(f"{SMALL}label = {labels}\nterms = [4, 5]\n[[plot]]\nx = 'terms'")
    run_study(tmp_path / "s.toml", tmp_path / "out", workers=1)
    (legend,) = figures[0].legends
    assert [text.get_text() for text in legend.get_texts()] == ["_baseline", r"\$5 to \$6", "007"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["offset"], "-o DIR"),
        (["ofset", "-o", "out"], "or one of bounds, design, first-eigenvalues"),
        (["offset", "-o", "results.csv"], "it is a file"),
        (["offset", "-o", "."], "no record of writing it"),
        (["offset", "-o", "out", "--workers", 0], "workers must be"),
    ],
)
def test_refusals_lose_nothing(run, arguments, message):
    Path("results.csv").write_text("mine")
    outcome = run("study", *arguments)
    assert (outcome.code, message in outcome.err) == (2, True)
    assert contents(".") == {"results.csv": b"mine"}


def test_the_shipped_studies_are_listed_with_their_files(run):
    studies = run("study", "--list", "--json").json["studies"]
    assert len(studies) == 7 and all(one["title"] in Path(one["file"]).read_text("utf-8") for one in studies)


def column(name, tmp_path, measure="q_l1_error"):
    """A shipped study's measure, by the values of the settings that vary."""
    done = run_study(name, tmp_path)
    return {tuple(row[key] for key in done.varying): float(row[measure] or "inf") for row in done.rows}


@pytest.mark.full
def test_the_offset_study_finds_a_simple_pole_that_a_known_h_removes(tmp_path):
    error = column("offset", tmp_path)
    assert error["false", "0.25"] == np.inf
    assert error["false", "0.24999"] / error["false", "0.249"] == pytest.approx(100, rel=0.1)
    assert max(size for (known, _), size in error.items() if known == "true") < 1e-8


@pytest.mark.full
def test_the_kernel_study_finds_the_cubic_law(tmp_path):
    error = column("kernel", tmp_path)
    assert np.log10(error["paper", "1000", "9"] / error["paper", "10000", "9"]) == pytest.approx(3, abs=0.2)
    assert error["exact", "auto", "auto"] < 1e-16


def test_version_1_keeps_its_meaning(tmp_path):
    """The same settings, data and answers. refweyl's own estimates and verdicts may improve."""
    frozen = Path(__file__).parent / "version_1"
    run_study(frozen / "recipe.toml", tmp_path, workers=1)
    for now, then in zip(table(tmp_path), table(frozen), strict=True):
        kept = [name for name in then if not name.endswith(("_estimate", "verdict", "warnings"))]
        assert {name: now[name] for name in kept} == {name: then[name] for name in kept}
    now, then = (json.loads((folder / "study.json").read_text()) for folder in (tmp_path, frozen))
    assert {key: now[key] for key in then} == then
