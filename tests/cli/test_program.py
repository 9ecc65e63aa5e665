"""What holds for every command: its help, a full or closed output, and absurd integers."""

import os
import re
import subprocess
import sys
import typing
from pathlib import Path

import pytest
import typer

from refweyl import BadInput, Problem, eigenvalues
from refweyl.cli.app import build

LONG = "9" * 5000
needs_full_device = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")


def commands(command, words=()):
    yield " ".join(words), command
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from commands(subcommand, (*words, name))


COMMANDS = dict(commands(typer.main.get_command(build())))


@pytest.mark.parametrize("name", COMMANDS)
def test_help_is_shown_as_it_was_written(run, monkeypatch, name):
    monkeypatch.setattr("typer.rich_utils.MAX_WIDTH", 1000)
    shown = " ".join(re.sub(r"\x1b\[[\d;]*m", "", run(*name.split(), "--help").out).split())
    for item in (COMMANDS[name], *COMMANDS[name].params):
        assert " ".join((getattr(item, "help", None) or "").split()) in shown


def test_a_missing_argument_is_a_usage_error(run):
    done = run("recover")
    assert (done.code, "Missing argument" in done.err) == (2, True)


@needs_full_device
@pytest.mark.parametrize(
    "line",
    [
        *(f"{name} --help" for name in COMMANDS),
        *(
            f"{line} {switch}"
            for line in ("eigenvalues --q x --index 0", "golden list", "study --list", "check --template")
            for switch in ("", "--json")
        ),
        "sample --q x --two-spectra 2",
    ],
)
def test_a_full_output_gets_a_message(run, line):
    with open("/dev/full", "w") as full, pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "stdout", full)
        done = run(*line.split())
    assert (done.code, "can't write to standard output: No space left" in done.err) == (2, True)


@needs_full_device
@pytest.mark.parametrize(
    ("redirection", "cause"),
    [
        pytest.param(">/dev/full", "No space", marks=pytest.mark.full),
        pytest.param(">&-", "Bad file", marks=pytest.mark.full),
        ("", "Broken pipe"),
        (">/dev/full 2>&1", None),
    ],
)
def test_python_adds_nothing_to_that_message_at_exit(redirection, cause):
    reader, writer = os.pipe()
    os.close(reader)
    shell = ["sh", "-c", f'"$0" -m refweyl study --list {redirection}', sys.executable]
    done = subprocess.run(shell, stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert done.returncode == 2
    assert re.fullmatch(f"error: can't write to standard output: {cause}.*\n" if cause else "", done.stderr)


@pytest.mark.parametrize("name", COMMANDS)
def test_a_long_integer_is_refused_in_every_integer_option(run, name):
    command = COMMANDS[name]
    types = typing.get_type_hints(command.callback) if command.callback else {}
    for option in command.params:
        if types.get(option.name) in (int, int | None):
            done = run(*name.split(), option.opts[0], LONG)
            assert (done.code, "Invalid value" in done.err) == (2, True)


@pytest.mark.parametrize(
    ("text", "command"),
    [
        (f"seed = {LONG}", "dataset file -o out"),
        (f"version = 0x{LONG}", "dataset file -o out"),
        (f"[sweep]\ncount = [0x{LONG}]", "study file -o out"),
        (f'{{"version": {LONG}}}', "check file"),
        (f'{{"version": {LONG}}}', "golden list --corpus file"),
    ],
    ids=lambda text: text[:14],
)
def test_a_long_integer_is_refused_in_a_file(run, text, command):
    Path("file").write_text(text)
    done = run(*command.split())
    assert (done.code, "an integer of thousands of digits" in done.err) == (2, True)


def test_a_long_integer_is_refused_as_a_count():
    with pytest.raises(BadInput, match="more than 40 digits"):
        eigenvalues(Problem(0), [0], digits=10**5000)
