"""Shared set-up: the switches `--full` and `--manual`, seeded property tests, and a way to run commands."""

import json
from dataclasses import dataclass

import pytest
from hypothesis import settings

from refweyl.cli.app import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--full", action="store_true", help="also run the slow tests")
    parser.addoption(
        "--manual", action="store_true", help="also run every page of the manual, and the other tests of CI"
    )


def pytest_configure(config):
    config.addinivalue_line("markers", "manual: a costly page of the manual; runs with --manual or --full")
    config.addinivalue_line("markers", "ci: one more costly case of a feature; runs with --manual or --full")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--full"):
        return
    left_out = {"full"} if config.getoption("--manual") else {"full", "manual", "ci"}

    def is_left_out(item):
        return any(mark.name in left_out for mark in item.iter_markers())

    config.hook.pytest_deselected(items=[item for item in items if is_left_out(item)])
    items[:] = [item for item in items if not is_left_out(item)]


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run `refweyl ARGUMENTS...` in this process, inside an empty folder."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code, *capsys.readouterr())

    return command
