"""The reference pages name all that is public."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import typer

from refweyl.cli.app import build

ROOT = Path(__file__).parent.parent


def test_the_api_page_is_current():
    """In a process of its own, since other tests take members off classes and so change their order."""
    command = [sys.executable, "-X", "utf8", ROOT / "scripts" / "api_page.py"]
    page = subprocess.run(command, capture_output=True, check=True, encoding="utf-8").stdout
    assert (ROOT / "docs" / "api.md").read_text(encoding="utf-8") == page, "run scripts/api_page.py"


def test_the_api_page_names_every_released_member():
    words = set(re.findall(r"\w+", (ROOT / "docs" / "api.md").read_text(encoding="utf-8")))
    facts = (ROOT / "tests" / "released" / "surface.txt").read_text(encoding="utf-8").splitlines()
    names = {fact.rpartition(".")[2] for fact in facts if fact.startswith("refweyl.") and " " not in fact}
    assert {name for name in names - words if not name.startswith("__")} == set()


def test_every_command_is_listed():
    page = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    assert [name for name in typer.main.get_command(build()).commands if f"| `{name}` |" not in page] == []


def test_the_solvers_grades_replace_their_own_section_and_nothing_else():
    script = runpy.run_path(str(ROOT / "scripts" / "solvers_page.py"))
    page = (ROOT / "docs" / "benchmark.md").read_text(encoding="utf-8")
    before, after = script["with_section"](page, "NEW GRADES").split("NEW GRADES")
    section = page.removeprefix(before).removesuffix(after)
    assert section.startswith(script["HEADER"]) and section.endswith("```") and "\n## " not in section
    assert script["with_section"](page, section) == page
