"""Every example in the manual runs: each page's blocks in order, in one empty folder.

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
FENCE = re.compile(r'(?:^<!-- (\w+) -->\n)?^```(\w*)(?: title="([^"]+)")?\n(.*?)^```$', re.M | re.S)


def blocks(page):
    found = FENCE.findall(page.read_text(encoding="utf-8"))
    return [b for b in found if b[0] != "install" and (b[2] or b[1] in ("python", "sh"))]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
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
