"""Every example in the manual runs: each page's blocks in order, in one empty folder.

The default run takes the pages in QUICK; --manual and --full take them all.

A fence with title="NAME" is a file. A block after the line `<!-- slow -->` runs only with --full, and one
after `<!-- install -->` is left to the installation check.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
QUICK = {"README.md", "float64.md"}
FENCE = re.compile(r'(?:^<!-- (\w+) -->\n)?^```(\w*)(?: title="([^"]+)")?\n(.*?)^```$', re.M | re.S)


def blocks(page):
    found = FENCE.findall(page.read_text(encoding="utf-8"))
    return [b for b in found if b[0] != "install" and (b[2] or b[1] in ("python", "sh"))]


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=() if page.name in QUICK else pytest.mark.manual)
        for page in PAGES
        if blocks(page)
    ],
)
def test_examples_run(page, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    namespace = {"__name__": "example"}
    for mark, language, title, code in blocks(page):
        if title:
            Path(title).write_text(code, encoding="utf-8")
        elif mark == "slow" and not request.config.getoption("--full"):
            continue
        elif language == "python":
            exec(compile(code, page.name, "exec"), namespace)
        else:
            done = subprocess.run(["sh", "-ec", code], capture_output=True, text=True)
            assert done.returncode == 0, f"{code}\n{done.stdout}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = FENCE.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!https?:)([\w./-]+\.\w+)[#)]", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page_once():
    table = (ROOT / "README.md").read_text(encoding="utf-8").partition("## The manual")[2]
    assert sorted(re.findall(r"\]\(docs/([\w-]+\.md)\)", table)) == [page.name for page in PAGES[1:]]


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", FENCE.sub("", page.read_text(encoding="utf-8")), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_to_sections_find_their_headings(page):
    links = re.findall(r"\]\(([\w./-]*)#([^)]+)\)", FENCE.sub("", page.read_text(encoding="utf-8")))
    assert [link for link in links if link[1] not in anchors(page.parent / (link[0] or page.name))] == []


@pytest.mark.parametrize("name", ["architecture.md", "mathematics.md"])
def test_source_files_that_a_page_names_exist(name):
    named = re.findall(r"`([\w/]+\.py)`", (ROOT / "docs" / name).read_text(encoding="utf-8"))
    files = [path.as_posix() for folder in ("refweyl", "scripts") for path in (ROOT / folder).rglob("*.py")]
    assert [one for one in named if not any(path.endswith(f"/{one}") for path in files)] == []
