"""No command overwrites its input, or starts on work that it can't save."""

import os
import sys
from pathlib import Path

import pytest

from refweyl import golden

DATASET = 'eigenvalues = 2\n[[family]]\nq = "0"\ncount = 1'
STUDY = '[sweep]\nq = "x"\ncount = 8'


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file() and path.suffix != ".pyc"}


@pytest.fixture
def refused(run):
    def command(reason, *arguments):
        before = contents()
        done = run(*arguments)
        assert (done.code, reason in done.err) == (2, True), done.err
        assert contents() == before

    Path("out").mkdir()
    return command


@pytest.mark.parametrize("target", ["results.json", "own/shift.json"])
def test_a_report_spares_the_results_and_the_corpus(refused, target):
    golden.export("own", stages="shift")
    Path("results.json").write_text('{"format": "refweyl-results", "version": 1, "results": []}')
    Path("report.xml").hardlink_to(target)
    refused("an input", "check", "results.json", "--corpus", "own", "--junit", "report.xml")


@pytest.mark.parametrize("candidate", ["spared.py", "spared"])
@pytest.mark.parametrize("target", ["spared.py", "spared_part.py"])
def test_a_report_spares_the_candidate_and_what_it_imports(refused, monkeypatch, candidate, target):
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("spared.py").write_text("import spared_part")
    Path("spared_part.py").write_text("PART = 1")
    refused("an input", "check", "--candidate", candidate, "--junit", target)
    sys.modules.pop("spared", None)
    del sys.modules["spared_part"]


@pytest.mark.parametrize(
    ("format", "name"),
    [("json", "shift.json"), ("json", "cases.schema.json"), ("csv", "shift.csv"), ("mat", "golden.mat")],
)
def test_an_export_spares_its_corpus(refused, format, name):
    golden.export("own", stages="shift")
    Path("own/shift.json").rename(f"out/{name}")
    refused("an input", "golden", "export", "--corpus", f"out/{name}", "--format", format, "-o", "out")


def test_an_export_may_stand_beside_its_corpus(refused, run):
    golden.export("out", stages="shift")
    refused("an input", "golden", "export", "--corpus", "out", "-o", "out")
    assert run("golden", "export", "--corpus", "out", "-o", "out", "--format", "npz").code == 0


@pytest.mark.parametrize("name", ["fit.json", "results.schema.json", ".cases.journal.lock"])
def test_own_cases_spare_their_samples(refused, name):
    Path("out", name).write_text("lambda,nu\n0,0.25\n1,2.25\n4,6.25\n")
    refused("an input", "golden", "generate", "--from", f"out/{name}", "-o", "out")


@pytest.mark.parametrize("name", ["shard-00000.json", "shard-00000.npz", ".journal"])
def test_a_dataset_spares_its_recipe(refused, name):
    Path("out", name).write_text(DATASET)
    refused("an input", "dataset", f"out/{name}", "-o", "out")


def test_a_study_spares_its_recipe_in_the_folder_of_an_earlier_one(refused):
    Path("out/study.json").write_text('{"format": "refweyl-study"}')
    Path("out/results.csv").write_text(STUDY)
    refused("an input", "study", "out/results.csv", "-o", "out")


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("plot.png", "demo --plot out/plot.png"),
        ("report.xml", "check --candidate refweyl.float64 --junit out/report.xml"),
        ("shift.json", "golden export -o out"),
        ("shift.json", "golden generate --stages shift -o out"),
        ("shard-00000.mat", "dataset dataset.toml -o out"),
        ("results.csv", "study noise -o out"),
        ("figure-1-two-spectra-q1.png", "reproduce two-spectra-q1-6 -o out"),
    ],
)
def test_a_read_only_output_is_refused_before_anything_is_written(refused, name, command):
    Path("dataset.toml").write_text(DATASET)
    Path("out", name).write_text("mine")
    Path("out", name).chmod(0o444)
    refused("read-only", *command.split())


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="needs /dev/fd")
def test_a_template_is_appended_to_a_redirected_stream(run):
    Path("log").write_text("earlier\n")
    with open("log", "a") as log:
        assert run("check", "--template", "-o", f"/dev/fd/{log.fileno()}").code == 0
    assert Path("log").read_text(encoding="utf-8") == "earlier\n" + golden.template("python")
