"""`refweyl golden list`, `generate`, `verify` and `export`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from refweyl.cli import options, output
from refweyl.errors import BadInput

if TYPE_CHECKING:
    from refweyl.golden import Case

Stages = Annotated[str, typer.Option("--stages", help="Only these stages, such as fit,zeros.")]
Corpus = Annotated[Path | None, typer.Option(help="A file or folder of cases, in place of the corpus.")]
Folder = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write to.")]
_OWN = "With --from"


def register(app: typer.Typer) -> None:
    """Add the commands."""
    group = typer.Typer(no_args_is_help=True, help="The golden cases, and cases from your own samples.")
    group.command("list")(show)
    group.command("generate")(generate)
    group.command("verify")(verify)
    group.command("export")(export)
    app.add_typer(group, name="golden")


def _listed(cases: "Sequence[Case]") -> list[dict[str, str | None]]:
    return [
        {
            "id": case.id,
            "stage": case.stage,
            "hash": case.hash,
            "about": case.about,
            "evidence": case.evidence,
            "beyond_float64": case.beyond_float64,
        }
        for case in cases
    ]


def show(stages: Stages = "all", corpus: Corpus = None, json: options.Json = False) -> None:
    """List the cases."""
    from refweyl import golden

    cases = golden.load_cases(corpus, stages=stages)
    if json:
        output.print_json({"cases": _listed(cases)})
    else:
        rows = (
            [c.id, c.evidence, c.about + (" (beyond float64)" if c.beyond_float64 else "")] for c in cases
        )
        output.print_table(["case", "evidence", "about"], rows)


def generate(
    out: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="DIR", help="The folder to write to; for the corpus, golden by default."
        ),
    ] = None,
    samples: Annotated[
        Path | None, typer.Option("--from", metavar="FILE", help="Make cases from the samples in this file.")
    ] = None,
    terms: Annotated[int | None, typer.Option(help="How many h_n to fit.", rich_help_panel=_OWN)] = None,
    equations: Annotated[int, typer.Option(help="How many β_2k.", rich_help_panel=_OWN)] = 8,
    eigenvalues: Annotated[int, typer.Option(help="How many to sum.", rich_help_panel=_OWN)] = 200,
    spline: Annotated[int, typer.Option(help="The degree of your spline.", rich_help_panel=_OWN)] = 5,
    stages: Stages = "all",
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    backend: options.Backend = None,
    json: options.Json = False,
) -> None:
    """Rebuild the corpus, or make cases from your own samples."""
    from refweyl import golden

    if samples is None and (terms, equations, eigenvalues, spline) != (None, 8, 200, 5):
        raise BadInput("--terms, --equations, --eigenvalues and --spline go with --from FILE; add it")
    if out is None and samples:
        raise BadInput("name the folder to write to, with -o DIR")
    folder = out or Path("golden")
    warnings: tuple[str, ...] = ()
    with output.showing_progress():
        if samples:
            own = golden.generate_from(
                samples,
                folder,
                terms=terms,
                equations=equations,
                eigenvalues=eigenvalues,
                spline=spline,
                stages=stages,
                workers=workers,
                scheduler=scheduler,
                backend=backend,
            )
            cases, warnings = own.cases, own.warnings
        else:
            cases = golden.generate(
                folder, stages=stages, workers=workers, scheduler=scheduler, backend=backend
            )
    output.warn(warnings)
    if json:
        output.print_json({"cases": _listed(cases), "warnings": list(warnings)})
    else:
        print(f"Wrote {len(cases)} cases to {folder}.")


def verify(
    place: Annotated[
        Path | None,
        typer.Argument(metavar="[PATH]", help="A file or folder of cases; by default the corpus."),
    ] = None,
    corpus: Corpus = None,
    stages: Stages = "all",
    workers: options.Workers = None,
    backend: options.Backend = None,
    json: options.Json = False,
) -> None:
    """Recompute every output and tolerance from the stored inputs, at a higher precision."""
    from refweyl import golden

    if place and corpus:
        raise BadInput("name the cases once: as an argument, or with --corpus")
    with output.showing_progress():
        found = golden.verify(place or corpus, stages=stages, workers=workers, backend=backend)
    if json:
        cases = [
            {
                **case,
                "verdict": "fail" if case["id"] in found.faults else "pass",
                "reason": found.faults.get(str(case["id"]), ""),
            }
            for case in _listed(found.cases)
        ]
        output.print_json({"passed": found.passed, "digits": found.digits, "cases": cases})
    else:
        print(found)
    raise typer.Exit(0 if found.passed else 1)


def export(
    folder: Folder,
    format: Annotated[str, typer.Option(help="json, npz, mat or csv.")] = "json",
    stages: Stages = "all",
    corpus: Corpus = None,
    suite: Annotated[str, typer.Option(help="stages; or as JSON, eigenvalues or inverse.")] = "stages",
    json: options.Json = False,
) -> None:
    """Write the cases in a format that your language reads."""
    from refweyl import golden

    if suite != "stages":
        from refweyl.suites.sources import export_suite

        if format != "json" or stages != "all":
            raise BadInput("a suite is exported whole, as JSON; leave out --format and --stages")
        file = export_suite(suite, corpus, folder)
        output.print_json({"files": [str(file)]}) if json else print(f"Wrote {file}.")
        return
    files = golden.export(folder, format=format, corpus=corpus, stages=stages)
    cases = golden.load_cases(corpus, stages=stages)
    if json:
        output.print_json({"files": list(map(str, files)), "cases": _listed(cases)})
    else:
        print(f"Wrote {len(cases)} cases to {files[0] if len(files) == 1 else folder}.")
