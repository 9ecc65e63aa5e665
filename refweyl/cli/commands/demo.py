"""`refweyl demo`."""

from collections.abc import Iterator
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
    """Sample the paper's q1, recover it, and compare the true error with the estimate and the paper's."""
    from refweyl.plots.demo import draw
    from refweyl.studies.demo import PROBLEM, QUANTITIES, demonstrate

    require_plot_path(plot)
    with output.showing_progress():
        trials = demonstrate(digits=digits, backend=backend)
    draw(plot, [(f"{trial.pairs} pairs", trial.comparison) for trial in trials])
    rows = [row for trial in trials for row in _rows(trial)]
    if json:
        output.print_json({"digits": digits, "errors": [row._asdict() for row in rows], "plot": str(plot)})
        return
    print(f"q(x) = {PROBLEM.q} on [0, pi], h = {PROBLEM.left_end}, H = {PROBLEM.right_end}")
    print(f"Recovered from its two spectra, given to {digits} digits:\n")
    cells = (
        [str(row.pairs), QUANTITIES[row.quantity], row.true_error, row.estimate, row.paper or "-"]
        for row in rows
    )
    output.print_table(["pairs", "error in", "true", "estimated", "in the paper"], cells)
    if (h := trials[-1].recovery.h) is not None:
        print(f"\nWith {trials[-1].pairs} pairs, h = {decimal(h, digits)}")
    print(f"The plot is in {plot}")


def _rows(trial: "Trial") -> Iterator[_ErrorRow]:
    error = trial.recovery.error
    for name, estimate in {"q_l1": error.q_l1, "q": error.q, "h": error.h, "H": error.H}.items():
        true = trial.comparison.true[name]
        if true is not None and estimate is not None:
            yield _ErrorRow(
                trial.pairs, name, error_text(true), error_text(estimate), trial.printed.get(name)
            )
