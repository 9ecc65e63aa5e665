"""`refweyl reproduce`: the paper's numerical experiments, with its errors beside ours."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from refweyl.cli import options, output

if TYPE_CHECKING:
    from refweyl.studies.paper import Reproduction, Result
    from refweyl.studies.paper.measure import Measured

_ERRORS = {"q_l1": "q, L1", "h": "h", "H": "H", "jump": "jumps' x", "indicator": "|ω - ω₂|"}
_METHODS = {"paper": "paper's method", "exact": "exact kernel", "auto": "refinement"}


def reproduce(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            help="Experiments, or their first words, such as two-spectra; by default all, in minutes."
        ),
    ] = None,
    folder: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="DIR", help="Redraw the paper's figures there.")
    ] = None,
    method: Annotated[
        str | None, typer.Option(help="Run only one method: paper, exact, or auto (refined).")
    ] = None,
    rules: Annotated[
        bool, typer.Option("--rules", help="Choose terms and K by the paper's stated rules.")
    ] = False,
    listing: Annotated[bool, typer.Option("--list", help="List the experiments, and run none.")] = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    backend: options.Backend = None,
    json: options.Json = False,
) -> None:
    """Run the paper's experiments by each method, and print its errors beside ours."""
    from refweyl.jobs.folder import OutputFolder
    from refweyl.studies import paper
    from refweyl.studies.paper.catalogue import chosen
    from refweyl.studies.paper.figures import figure_files

    experiments = chosen(names or ())
    if listing:
        rows = [{"name": e.name, "summary": e.summary, "printed": dict(e.printed)} for e in experiments]
        if json:
            output.print_json({"experiments": rows})
        else:
            output.print_table(("experiment", "data"), [(e.name, e.summary) for e in experiments])
        return
    if folder is not None:
        OutputFolder(folder, figure_files([e.name for e in experiments])).make()
    with output.showing_progress():
        found = paper.reproduce(
            names or (), method=method, rules=rules, backend=backend, workers=workers, scheduler=scheduler
        )
    if not json:
        _print_text(found)
    figures = [] if folder is None else [str(path) for path in found.draw(folder)]
    if json:
        output.print_json(found.as_json() | {"figures": figures})
    else:
        print("\n".join(f"Drew {path}" for path in figures) if folder else "-o DIR redraws the figures.")
    if not found.passed:
        raise typer.Exit(1)


def _print_text(found: "Reproduction") -> None:
    columns = ["experiment", "error in", "printed", *(_METHODS[method] for method in found.methods)]
    output.print_table(
        columns, [row for result in found.results.values() for row in _rows(result, found.methods)]
    )
    print()
    for name, result in found.results.items():
        if notes := "; ".join(_notes(result)):
            print(f"{name}: {notes}")
    printed = sum(len(result.experiment.printed) for result in found.results.values() if not result.failure)
    if printed and "paper" in found.methods:
        missed = sum(len(result.misses) for result in found.results.values())
        print(f"The paper's method comes within 3 times of {printed - missed} of {printed} printed errors.")


def _rows(result: "Result", methods: tuple[str, ...]) -> Iterator[list[str]]:
    """A row for the sizes, then one for each error."""
    runs = [result.measured.get(method, {}) for method in methods]
    yield [result.experiment.name, "", "", *map(_form, runs)]
    for key, label in _ERRORS.items():
        printed = result.experiment.printed.get(key, "")
        cells = [
            (f"{float(run[key]):.1e}" if key in run else "")
            + " MISS" * (method == "paper" and key in result.misses)
            for method, run in zip(methods, runs, strict=True)
        ]
        if printed or any(cells):
            yield ["", label, printed and f"{float(printed):.1e}", *cells]


def _form(run: "Measured") -> str:
    """What the answer is made of."""
    if "terms" not in run:
        return "no result"
    if run["method_used"] == "smooth":
        return "smooth"
    if run["method_used"] == "pieces":
        return f"{int(run['breaks']) + 1} pieces"
    return f"{run['terms']} terms" + (f", K = {run['eigenvalues']}" if "eigenvalues" in run else "")


def _notes(result: "Result") -> Iterator[str]:
    yield from filter(None, [result.failure, result.experiment.remark])
    for verdict in sorted({run.get("verdict", "good") for run in result.measured.values()} - {"good"}):
        yield f"the data are {verdict}"
    for method, run in result.measured.items():
        if "refused" in run:
            yield f"the {_METHODS[method]} gave up: {run['refused']}"
        elif run.get("spline", 5) != 5:
            yield f"the spline has degree {run['spline']}"


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(reproduce)
