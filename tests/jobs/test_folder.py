"""In a folder, every command replaces only what refweyl wrote there and finds unchanged."""

import json
import shutil
from pathlib import Path

import pytest

from refweyl import BadInput, datasets, golden
from refweyl.jobs.folder import RECORD_NAME, OutputFolder

TESTS = Path(__file__).parents[1]
DATASET = "dataset d.toml -o out --workers 1"
STUDY = "study s.toml -o out --workers 1"


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.fixture
def refused(run, monkeypatch):
    """Check that a command names the file, and stops before it has computed or changed anything."""
    Path("d.toml").write_text('eigenvalues = 1\ngrid = 2\n[[family]]\nq = "2"\ncount = 1')
    Path("s.toml").write_text('[sweep]\nq = "x"\n[[plot]]\nname = "mine"')
    monkeypatch.setattr("refweyl.studies.sweeps.study.run_trial", lambda _: {"status": "ok"})

    def check(command, name, reason):
        before, attempts = contents(), []
        with monkeypatch.context() as patch:
            patch.setattr("refweyl.jobs.runner._attempt", lambda *given: attempts.append(given))
            done = run(*command.split())
        assert (done.code, f"{Path('out', name)} {reason}" in done.err) == (2, True), done.err
        assert (contents(), attempts) == (before, [])

    return check


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (DATASET, "shard-00000.npz"),
        (DATASET, "table.csv"),
        (f"{DATASET} --table out/other.csv", "other.csv"),
        (STUDY, "mine.png"),
        pytest.param(STUDY, "results.csv", marks=pytest.mark.full),
        pytest.param(STUDY, "study.json", marks=pytest.mark.full),
        ("golden export --stages shift -o out", "shift.json"),
        ("golden export --stages shift -o out --format csv", "shift.csv"),
        ("golden export --stages shift -o out --format mat", "golden.mat"),
        ("golden export --suite eigenvalues -o out", "suite-eigenvalues.json"),
        ("golden generate --stages potential -o out --workers 1", "cases.schema.json"),
    ],
)
def test_a_file_of_the_users_or_one_that_was_changed_is_refused(run, refused, command, name):
    file = Path("out", name)
    file.parent.mkdir()
    file.write_text("mine")
    refused(command, name, "exists, and refweyl has no record")
    file.unlink()
    assert run(*command.split()).code == 0
    written = file.read_bytes()
    file.write_bytes(written + b"\n")
    refused(command, name, "has changed")
    file.write_bytes(written)
    assert run(*command.split()).code == 0


def test_a_figure_of_the_paper_spares_a_file_of_its_name(refused):
    Path("out").mkdir()
    Path("out/figure-1-two-spectra-q1.png").write_text("mine")
    refused("reproduce two-spectra-q1-6 -o out --workers 1", "figure-1-two-spectra-q1.png", "exists")


def test_a_new_plot_spares_the_users_picture_in_a_studys_folder(run, refused):
    assert run(*STUDY.split()).code == 0
    Path("out/photo.png").write_text("mine")
    Path("s.toml").write_text('[sweep]\nq = "x"\n[[plot]]\nname = "photo"')
    refused(STUDY, "photo.png", "exists")


@pytest.mark.parametrize("name", [".journal", ".journal.lock", RECORD_NAME])
def test_a_hidden_file_of_the_users_is_refused(refused, name):
    Path("out").mkdir()
    Path("out", name).write_text("mine")
    refused(DATASET, name, "is not")


def test_tidying_up_removes_only_refweyls_own_drafts_and_journal(run, refused):
    Path("out").mkdir()
    for name in (".shard-notes.part", ".shard-00000.npz.0123abcd.part"):
        Path("out", name).write_text("half")
    assert run(*DATASET.split()).code == 0
    Path("out/.journal").write_text("mine")
    assert run(*DATASET.split()).code == 0
    assert {path.name for path in Path("out").glob(".*")} == {".journal", ".shard-notes.part", RECORD_NAME}


def test_a_table_replaces_that_of_another_dataset_but_not_an_edited_one(run, refused):
    assert run(*DATASET.split()).code == 0
    datasets.write_table(TESTS / "datasets/version_1", "out/table.csv")
    assert len(Path("out/table.csv").read_text().splitlines()) == 6
    Path("out/table.csv").write_text("version,number,family,mine\n")
    with pytest.raises(BadInput, match="has changed"):
        datasets.write_table("out", "out/table.csv")


def test_a_file_that_is_changed_during_the_work_is_spared(tmp_path):
    folder = OutputFolder(tmp_path, ["a"])
    with pytest.raises(BadInput, match="no record"), folder.writing("a") as stream:
        stream.write(b"result")
        (tmp_path / "a").write_text("mine")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "mine"}


def test_a_write_that_is_killed_anywhere_can_be_done_again(tmp_path):
    """A kill leaves the earlier file, if there was one, and the record cut at any byte of its new line."""
    record, file, start = tmp_path / RECORD_NAME, tmp_path / "a", 0
    for earlier, text in ((None, "first"), ("first", "second")):
        OutputFolder(tmp_path, ["a"]).write("a", text)
        whole = record.read_bytes()
        for cut in range(start, len(whole) + 1):
            record.write_bytes(whole[:cut])
            file.write_text(earlier) if earlier else file.unlink()
            for again in ("other", text):
                assert OutputFolder(tmp_path, ["a"]).write("a", again).read_text() == again
        record.write_bytes(whole)
        start = len(whole)


def test_a_dataset_that_has_no_record_is_known_by_its_index(run, refused):
    shutil.copytree(TESTS / "datasets/version_1/with_table", "out")
    command, stored = "dataset out/recipe.toml -o out --workers 1", contents()
    assert run(*command.split()).code == 0
    assert stored.items() <= contents().items()

    Path("out", RECORD_NAME).unlink()
    Path("out/table.csv").write_text(Path("out/table.csv").read_text().replace("\n", ",1\n"))
    refused(command, "table.csv", "exists")
    Path("out/table.csv").unlink()
    Path("out/shard-00000.mat").write_text("mine")
    refused(command, "shard-00000.mat", "exists")
    Path("out/shard-00000.mat").unlink()
    index = Path("out/dataset.json")
    index.write_text(json.dumps(json.loads(index.read_text()) | {"note": "mine"}, indent=1) + "\n")
    refused(command, "dataset.json", "exists")
    index.write_bytes(stored[index])
    assert run(*command.split()).code == 0
    assert stored.keys() <= contents().keys()


def test_a_study_that_has_no_record_says_which_files_to_move(run, refused):
    shutil.copytree(TESTS / "studies/sweeps/version_1", "out")
    command = "study out/recipe.toml -o out --workers 1"
    refused(command, "results.csv", "exists")
    assert "move or delete it (and likewise study.json) and run again" in run(*command.split()).err
    for name in ("results.csv", "study.json"):
        Path("out", name).rename(name)
    assert run(*command.split()).code == 0


@pytest.mark.parametrize("format", ["json", "csv", "npz", "mat"])
def test_an_export_that_has_no_record_is_known_by_its_contents(tmp_path, format):
    files = golden.export(tmp_path, format=format, stages="shift")
    (tmp_path / RECORD_NAME).unlink()
    assert golden.export(tmp_path, format=format, stages="shift") == files
