"""`refweyl demo`."""

from pathlib import Path
from typing import Annotated

import typer

from refweyl.cli import options, output
from refweyl.numerics.precision import decimal
from refweyl.plots.canvas import require_plot_path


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
    rows = [
        {
            "pairs": trial.pairs,
            "quantity": name,
            "true_error": decimal(trial.comparison.true[name], 2),
            "estimate": decimal(getattr(trial.recovery.error, name), 2),
            "paper": trial.printed.get(name),
        }
        for trial in trials
        for name in QUANTITIES
    ]
    if json:
        output.print_json({"digits": digits, "errors": rows, "plot": str(plot)})
        return
    print(f"q(x) = {PROBLEM.q} on [0, pi], h = {PROBLEM.left}, H = {PROBLEM.right}")
    print(f"Recovered from its two spectra, given to {digits} digits:\n")
    cells = (
        [str({**row, "quantity": QUANTITIES[str(row["quantity"])]}[key] or "-") for key in row]
        for row in rows
    )
    output.print_table(["pairs", "error in", "true", "estimated", "in the paper"], cells)
    print(f"\nWith {trials[-1].pairs} pairs, h = {decimal(trials[-1].recovery.h, digits)}")
    print(f"The plot is in {plot}")
