"""Outcomes don't depend on the executor, on a dead worker, or on where a run was cut."""

import importlib
import math
import multiprocessing
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest

from refweyl import progress
from refweyl.errors import BadInput, RefweylError
from refweyl.jobs import Outcome, pools, run


@pytest.fixture
def tasks(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent)
    return importlib.import_module("job_tasks")


@pytest.fixture
def squares(tasks, tmp_path):
    def start(numbers, **options):
        items = [(str(tmp_path), number) for number in numbers]
        return run(tasks.square, items, journal=tmp_path / "journal", **options)

    return start


def expected(numbers):
    return [Outcome([n, n * n]) for n in numbers]


@pytest.mark.parametrize("workers", [1, 2])
def test_outcomes_come_in_order_and_a_failure_has_its_cause(squares, workers):
    found = list(squares([*range(9), "raise", 9], workers=workers))
    assert found == [*expected(range(9)), Outcome(failure="ZeroDivisionError: as asked"), *expected([9])]


def test_the_callers_executor_is_used_and_left_open(squares):
    with ThreadPoolExecutor(3) as executor:
        assert list(squares(range(20), executor=executor)) == expected(range(20))
        assert executor.submit(abs, -1).result() == 1


def test_a_killed_worker_costs_nothing_and_only_a_killer_is_blamed(squares, tasks, tmp_path):
    numbers = [0, 1, "die once", 2, 3, 4, 5, 6, "die", 7, 8]
    found = list(squares(numbers, workers=2))
    assert "worker died" in found.pop(8).failure
    assert found.pop(2) == Outcome("die once")
    assert found == expected(range(9))
    assert multiprocessing.active_children() == []


def test_lack_of_memory_is_tried_again_by_the_next_run(squares, tasks, tmp_path):
    for _ in range(2):
        assert "memory" in list(squares([1, "no memory", "raise"], workers=1))[1].failure
    assert tasks.calls_in(tmp_path) == ["1", *["no memory"] * 3, "raise", *["no memory"] * 3]


def test_a_broken_executor_of_the_callers_stops_the_run_and_keeps_the_journal(squares, tasks, tmp_path):
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, mp_context=spawn) as executor, pytest.raises(RefweylError, match="resume"):
        list(squares([0, 1, "die once"], executor=executor))
    assert list(squares([0, 1, "die once"], workers=1)) == [*expected([0, 1]), Outcome("die once")]
    assert tasks.calls_in(tmp_path) == ["0", "1", "die once", "die once"]


def test_a_journal_cut_at_any_byte_loses_only_what_was_cut(squares, tasks, tmp_path):
    list(squares(range(3), workers=1))
    whole = (tmp_path / "journal").read_bytes()
    for cut in range(len(whole) + 1):
        (tmp_path / "journal").write_bytes(whole[:cut])
        (tmp_path / "calls").write_text("")
        assert list(squares(range(3), workers=1)) == expected(range(3))
        kept = max(0, whole[:cut].count(b"\n") - 1)
        assert tasks.calls_in(tmp_path) == [str(n) for n in range(kept, 3)]
        assert (tmp_path / "journal").read_bytes() == whole


def test_a_damaged_digit_is_never_believed(squares, tmp_path):
    list(squares([12], workers=1))
    journal = tmp_path / "journal"
    journal.write_bytes(journal.read_bytes().replace(b" 144]", b" 145]"))
    assert list(squares([12], workers=1)) == expected([12])


def test_other_items_reuse_only_what_is_the_same_and_progress_counts_it(squares, tasks, tmp_path):
    list(squares([1, 2], workers=1))
    seen = []
    with progress.listening(lambda *report: seen.append(report)):
        assert list(squares([3, 2, 2], workers=1, name="squares")) == expected([3, 2, 2])
    assert tasks.calls_in(tmp_path) == ["1", "2", "3"]
    assert seen[-2:] == [("squares", 2, 3), ("squares", 3, 3)]


def test_a_worker_with_other_code_adds_nothing_to_the_journal(squares, tmp_path, monkeypatch):
    monkeypatch.setattr("refweyl.jobs.runner.__version__", "0.1")
    with pytest.raises(BadInput, match=r"began with 0\.1; install the same code"):
        list(squares([1], workers=2))
    assert (tmp_path / "journal").read_text() == "refweyl-journal 1\n"


def test_two_runs_cannot_share_a_journal(squares):
    first = squares(range(2), workers=1)
    next(first)
    with pytest.raises(BadInput, match="another run"):
        next(squares(range(2), workers=1))
    first.close()


def test_a_run_leaves_no_lock_behind_and_ignores_that_of_a_killed_one(squares, tmp_path):
    (tmp_path / "journal.lock").touch()
    assert list(squares([2], workers=1)) == expected([2])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["calls", "journal"]


def test_a_file_system_without_locks_still_serves(squares, monkeypatch):
    def refuse(*_, **__):
        raise OSError("No locks available")

    monkeypatch.setattr("filelock.FileLock.acquire", refuse)
    assert list(squares([2], workers=1)) == expected([2])


@pytest.mark.parametrize("workers", [None, 128])
@pytest.mark.parametrize(("platform", "count"), [("win32", 61), ("linux", 128)])
def test_windows_gets_at_most_61_processes(monkeypatch, workers, platform, count):
    monkeypatch.setattr(pools, "_cores", lambda: 128)
    monkeypatch.setattr(pools, "sys", SimpleNamespace(platform=platform))
    assert pools.choose_pool(workers, None, None).start.args == (count,)


def test_another_file_is_not_taken_for_a_journal(squares, tmp_path):
    (tmp_path / "journal").write_text("Dear diary")
    with pytest.raises(BadInput, match="not a journal"):
        list(squares([1], workers=1))
    assert (tmp_path / "journal").read_text() == "Dear diary"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"workers": 0}, "workers must be"),
        ({"workers": 2, "scheduler": "inproc://unused"}, "only one"),
        ({"scheduler": "inproc://unused"}, r"refweyl\[dask\]"),
        ({"scheduler": " "}, "empty"),
    ],
)
def test_bad_options_are_refused(options, message, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(BadInput, match=message):
        list(run(math.isqrt, [4], **options))


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import math, refweyl.jobs\nprint([o.value for o in refweyl.jobs.run(math.isqrt, [4, 9], workers=2)])"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert (done.stdout, done.stderr) == ("[2, 3]\n", "")
