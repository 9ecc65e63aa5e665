"""`refweyl study`: sweep over settings, and write a table and plots."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from refweyl.cli import options, output
from refweyl.errors import BadInput

if TYPE_CHECKING:
    from refweyl.studies.sweeps import Study

_MOST_ROWS_SHOWN = 80
_SHOWN = ("status", "verdict", "terms_used", "q_l1_error", "q_l1_estimate")


def study(
    recipe: Annotated[
        str | None, typer.Argument(metavar="FILE.toml", help="A study's file, or a shipped study's name.")
    ] = None,
    folder: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", help="The folder for the table and plots.")
    ] = None,
    listing: Annotated[
        bool, typer.Option("--list", help="List the shipped studies and their files.")
    ] = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    json: options.Json = False,
) -> None:
    """Recover known problems over a sweep of points, digits, noise and methods. It resumes after a kill."""
    from refweyl.studies.sweeps import run_study

    if listing:
        _list_shipped(json)
        return
    if recipe is None or folder is None:
        raise BadInput(
            "give a study and a folder, as in: refweyl study FILE.toml -o DIR; --list shows examples"
        )
    with output.showing_progress():
        done = run_study(recipe, folder, workers=workers, scheduler=scheduler)
    if json:
        output.print_json({"title": done.title, "files": list(map(str, done.files)), "runs": done.rows})
    else:
        _print_text(done)


def _list_shipped(json: bool) -> None:
    from refweyl.jobs.recipe import read_recipe
    from refweyl.studies.sweeps import shipped_studies

    columns = ("name", "title", "file")
    rows = [(name, read_recipe(path)["title"], str(path)) for name, path in shipped_studies().items()]
    if json:
        output.print_json({"studies": [dict(zip(columns, row, strict=True)) for row in rows]})
    else:
        output.print_table(columns, rows)


def _print_text(done: "Study") -> None:
    columns = [*done.varying, *_SHOWN]
    if any(row["method"] == "auto" for row in done.rows):
        columns += ["method_used", "misfit_rms"]
    if len(done.rows) <= _MOST_ROWS_SHOWN:
        output.print_table(columns, ([row[key] for key in columns] for row in done.rows), title=done.title)
    causes = [row["cause"] for row in done.rows if row["cause"]]
    if causes:
        output.warn([f"{len(causes)} of {len(done.rows)} runs gave no answer; the first: {causes[0]}"])
    print(f"Wrote {', '.join(map(str, done.files))}.")


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(study)
