"""The reference pages name all that is public."""

import runpy
from pathlib import Path

import typer

from refweyl.cli.app import build

ROOT = Path(__file__).parent.parent


def test_the_api_page_is_current(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    page = runpy.run_path(str(ROOT / "scripts" / "api_page.py"))["page"]()
    assert (ROOT / "docs" / "api.md").read_text(encoding="utf-8") == page, "run scripts/api_page.py"


def test_every_command_is_listed():
    page = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    assert [name for name in typer.main.get_command(build()).commands if f"| `{name}` |" not in page] == []
