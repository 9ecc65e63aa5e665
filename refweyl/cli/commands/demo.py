"""`refweyl demo`."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from refweyl.cli import options, output
from refweyl.files.summary import error_text
from refweyl.numerics.digits import decimal
from refweyl.plots.canvas import require_plot_path

if TYPE_CHECKING:
    from refweyl.studies.demo import Trial


class _ErrorRow(NamedTuple):
    """The errors in one quantity, for one number of pairs. The fields are the keys of `--json`."""

    pairs: int
    quantity: str
    true_error: str
    estimate: str
    paper: str | None


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command("demo")(command)


def command(
    plot: Annotated[Path, typer.Option(help="Where to save the plot.")] = Path("refweyl-demo.png"),
    digits: options.Digits = 60,
    backend: options.Backend = None,
    json: options.Json = False,
) -> None:
    """Sample the paper's q1 and q3, recover them, and compare the true errors with the estimates."""
    from refweyl.plots.demo import draw
    from refweyl.studies.demo import demonstrate, demonstrate_refinement

    require_plot_path(plot)
    with output.showing_progress():
        smooth = demonstrate(digits=digits, backend=backend)
        series, refined = demonstrate_refinement(digits=digits, backend=backend)
    draw(
        plot,
        [(f"{trial.pairs} pairs", trial.comparison) for trial in smooth],
        [("series", series.recovery, series.comparison), ("refined", refined.recovery, refined.comparison)],
    )
    if json:
        rough = {
            "series": _as_json([series]),
            "refined": _as_json([refined]),
            "breaks": [decimal(one.x, digits) for one in refined.recovery.breaks],
        }
        output.print_json({"digits": digits, "errors": _as_json(smooth), "q3": rough, "plot": str(plot)})
        return
    _print_smooth(smooth, digits)
    _print_rough(series, refined)
    print(f"\nThe plot is in {plot}")


def _as_json(trials: Sequence["Trial"]) -> list[dict[str, object]]:
    return [row._asdict() for trial in trials for row in _rows(trial)]


def _print_smooth(trials: Sequence["Trial"], digits: int) -> None:
    from refweyl.studies.demo import PROBLEM, QUANTITIES

    print(f"q(x) = {PROBLEM.q} on [0, pi], h = {PROBLEM.left_end}, H = {PROBLEM.right_end}")
    print(f"Recovered by the series from its two spectra, given to {digits} digits:\n")
    cells = (
        [str(row.pairs), QUANTITIES[row.quantity], row.true_error, row.estimate, row.paper or "-"]
        for trial in trials
        for row in _rows(trial)
    )
    output.print_table(["pairs", "error in", "true", "estimated", "in the paper"], cells)
    if (h := trials[-1].recovery.h) is not None:
        print(f"\nWith {trials[-1].pairs} pairs, h = {decimal(h, digits)}")


def _print_rough(series: "Trial", refined: "Trial") -> None:
    from refweyl.studies.demo import QUANTITIES

    print(f"\nThe paper's q3 has three kinks and two jumps. From {refined.pairs} pairs:\n")
    by_series = {row.quantity: row.true_error for row in _rows(series)}
    cells = (
        [QUANTITIES[row.quantity], by_series.get(row.quantity, "-"), row.true_error, row.estimate]
        for row in _rows(refined)
    )
    output.print_table(["error in", "series alone", "refined", "its estimate"], cells)
    if breaks := refined.recovery.breaks:
        places = ", ".join(f"{float(one.x) / math.pi:.6g}" for one in breaks)
        print(f"\nThe refinement found break points at x/pi = {places}")


def _rows(trial: "Trial") -> Iterator[_ErrorRow]:
    error = trial.recovery.error
    for name, estimate in {"q_l1": error.q_l1, "q": error.q, "h": error.h, "H": error.H}.items():
        true = trial.comparison.true[name]
        if true is not None and estimate is not None:
            yield _ErrorRow(
                trial.pairs, name, error_text(true), error_text(estimate), trial.printed.get(name)
            )
    if trial.jumps:
        true, estimate = trial.jumps["jump"], trial.jumps["jump_estimate"]
        yield _ErrorRow(trial.pairs, "jump", error_text(true), error_text(estimate), None)
