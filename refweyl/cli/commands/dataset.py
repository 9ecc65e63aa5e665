"""`refweyl dataset`."""

from pathlib import Path
from typing import Annotated

import typer

from refweyl.cli import options, output

_TABLE = "table.csv"


def dataset(
    recipe: Annotated[
        Path, typer.Argument(metavar="FILE.toml", help="The recipe, or dirichlet for the shipped one.")
    ],
    folder: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write to.")],
    table: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help=f"The flat table: .csv, .parquet or none; by default DIR/{_TABLE}."
        ),
    ] = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    json: options.Json = False,
) -> None:
    """Generate seeded problems with their true spectra and Weyl values, from a TOML file."""
    from refweyl import datasets
    from refweyl.datasets.flat import table_folder

    path = folder / _TABLE if table is None else None if table.lower() == "none" else Path(table)
    if path:
        table_folder(
            folder, path, inputs=[recipe]
        )  # A table that would be refused is refused before the work.
    with output.showing_progress():
        made = datasets.generate(recipe, folder, workers=workers, scheduler=scheduler)
        if path:
            datasets.write_table(folder, path)
    if json:
        output.print_json(made.as_json() | {"table": path and str(path)})
    else:
        print(made.summary() + (f"\n{path} has a row for each." if path else ""))


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(dataset)
