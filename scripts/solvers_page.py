"""Rewrite the section of docs/benchmark.md that grades real solvers, and its figure. It needs a C compiler.

.venv/bin/python scripts/solvers_page.py
"""

import subprocess
import tempfile
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

from refweyl import suites
from refweyl.suites.sources import template

DOCS = Path(__file__).parent.parent / "docs"
TAGS = ("jumps", "clusters", "high-indices", "long-intervals", "p-and-w")
HEADER = """## Real solvers, graded

`scripts/solvers_page.py` writes this section, from [the suites](any-solver.md). The grades are those of our
short adapters at the resolutions shown, and say nothing of what the libraries can do in better hands.

### The suite `eigenvalues`

A cell has the fewest right digits of any eigenvalue, among the problems that need just that. After it, in
brackets, stands the median observed order. A dash marks what the adapter does not support.
"""


def eigenvalue_reports() -> Iterator[tuple[str, str, suites.SuiteReport]]:
    examples = [
        ("pyslise", "constant_perturbation", "Constant perturbation, adaptive"),
        ("scikit-fem", "finite_elements", "Quadratic elements, of order 4"),
        ("findiff", "finite_differences", "Differences of order 4"),
    ]
    for package, name, method in examples:
        report = suites.check(DOCS / "examples" / f"{name}.py")
        yield f"[{package} {version(package)}](examples/{name}.py)", method, report
    with tempfile.TemporaryDirectory() as folder:
        source, program = Path(folder, "solver.c"), Path(folder, "solver")
        source.write_text(template("c"), encoding="utf-8")
        subprocess.run(["cc", "-O2", "-o", program, source, "-lm"], check=True)
        with suites.Command(program) as command:
            report = suites.check(command, supports=TAGS, resolutions=[1000, 2000, 4000], tolerance=1e-3)
    yield "The C template, by `--command`", "Runge-Kutta shooting, of order 4", report


def cell(report: suites.SuiteReport, needs: tuple[str, ...]) -> str:
    cases = [case for case in report.cases if report.grades[case.id].needs == needs]
    digits = [case.digits or 0 for case in cases if case.verdict in ("pass", "fail")]
    orders = sorted(order for case in cases if (order := report.grades[case.id].order) is not None)
    return (
        "-"
        if not digits
        else f"{min(digits):.1f}" + (f" ({orders[(len(orders) - 1) // 2]:.1f})" if orders else "")
    )


def section() -> Iterator[str]:
    graded = list(eigenvalue_reports())
    yield HEADER
    yield from ["| | " + " | ".join(name for name, _, _ in graded) + " |", "|---" * (len(graded) + 1) + "|"]
    rows = {
        "Method": [method for _, method, _ in graded],
        "Resolutions": [", ".join(map(str, report.resolutions)) or "-" for *_, report in graded],
        "Plain problems": [cell(report, ()) for *_, report in graded],
        **{f"`{tag}`": [cell(report, (tag,)) for *_, report in graded] for tag in TAGS},
        "Claimed tolerance": [f"{report.claimed:.0e}" for *_, report in graded],
    }
    yield from (f"| {title} | {' | '.join(cells)} |" for title, cells in rows.items())
    yield from ["", "| Solver | Fails at that tolerance | How |", "|---|---|---|"]
    for name, _, report in graded:
        failures = (case for case in report.cases if case.verdict == "fail")
        yield from (
            f"| {name} | `{case.id.partition('/')[2]}` | {case.reason.split(':')[0]} |" for case in failures
        )
    *_, differences = graded[2]
    differences.plot(DOCS / "images" / "digits.png")
    yield "\nAt these resolutions the one-sided differences at the ends still add terms of a higher order."
    yield "The differences use one even grid, and the report says what that costs:\n"
    yield from (f"> {hint}\n" for hint in differences.hints[:1])
    yield "![The right digits of the finite differences, by problem and index](images/digits.png)\n"

    yield "### The suite `inverse`\n"
    yield "[A plain Gauss-Newton code](examples/gauss_newton.py) fits a cosine series to eigenvalues:\n"
    yield f"```text\n{suites.check(DOCS / 'examples' / 'gauss_newton.py', 'inverse')}\n```"


def with_section(page: str, text: str) -> str:
    """Return the page with `text` in place of all from the section's heading to the next of that level."""
    start = page.index(HEADER.splitlines()[0])
    end = page.index("\n## ", start)
    return f"{page[:start]}{text}\n{page[end:]}"


if __name__ == "__main__":
    path, text = DOCS / "benchmark.md", "\n".join(section())
    path.write_text(with_section(path.read_text(encoding="utf-8"), text), encoding="utf-8")
