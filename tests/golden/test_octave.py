"""The manual's Octave script, and the Octave template, run by Octave itself."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(not shutil.which("octave"), reason="needs Octave")


def judged(run, script):
    assert run("golden", "export", "--format", "mat", "-o", ".").code == 0
    Path("script.m").write_text(script, encoding="utf-8")
    subprocess.run(["octave", "--no-gui", "--quiet", "--norc", "script.m"], check=True, capture_output=True)
    report = run("check", "results.json", "--json").json
    return {one["stage"]: one["verdict"] for one in report["stages"] if one["verdict"] != "skipped"}


def test_the_manuals_script_passes_two_stages(run):
    page = (Path(__file__).parents[2] / "docs" / "any-solver.md").read_text(encoding="utf-8")
    script = re.search(r'```octave title="two_stages.m"\n(.*?)```', page, re.S)[1]
    assert judged(run, script) == {"bessel": "pass", "least_squares": "pass"}


def test_the_template_carries_answers_refusals_and_errors(run):
    script = run("check", "--template", "octave").out
    bodies = {
        "shift": "d = in.lam(1); out.lam = in.lam - d; out.omega = in.omega - pi/2*d;"
        "out.omega2 = in.omega2 - pi/2*d;",
        "flip": "error('refweyl:unsupported', 'no \"flip\" here');",
        "zeros": "out.lam = NaN(in.eigenvalues, 1);",
        "fit": "out.omega = undefined_name;",
    }
    for stage, body in bodies.items():
        script = script.replace(f"case '{stage}'", f"case '{stage}'\n{body}")
    assert judged(run, script) == {"fit": "fail", "zeros": "fail", "shift": "pass", "flip": "unsupported"}
