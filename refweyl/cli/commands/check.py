"""`refweyl check`."""

import os
import sys
from pathlib import Path
from types import ModuleType
from typing import Annotated

import typer

from refweyl.cli import options, output
from refweyl.errors import BadInput
from refweyl.files.atomic import is_stream, require_safe, write_text


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command("check")(command)


def command(
    source: Annotated[
        str | None,
        typer.Argument(
            metavar="[RESULTS_FILE]", help="The answers, as JSON. With --template: python or octave."
        ),
    ] = None,
    candidate: Annotated[
        str | None,
        typer.Option(metavar="MODULE", help="A Python module or .py file with a function a stage."),
    ] = None,
    require: Annotated[
        list[str] | None, typer.Option(metavar="STAGES", help="Fail if these are skipped: fit,zeros or all.")
    ] = None,
    stages: Annotated[str, typer.Option("--stages", "--stage", help="Run only these stages.")] = "all",
    corpus: Annotated[
        Path | None, typer.Option(help="A file or folder of cases, in place of the corpus.")
    ] = None,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write JUnit XML here.")] = None,
    template: Annotated[
        bool, typer.Option("--template", help="Print an adapter to fill in: --template [python|octave].")
    ] = False,
    out: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write the adapter to this new file.")
    ] = None,
    json: options.Json = False,
) -> None:
    """Judge an implementation on the golden cases, and name the first stage that is wrong."""
    from refweyl import golden
    from refweyl.golden.candidates import load_candidate
    from refweyl.golden.corpus import corpus_files

    if template:
        language = source or ("octave" if out and out.suffix == ".m" else "python")
        _deliver(golden.template(language.lower()), out, json)
        return
    if out:
        raise BadInput("-o is for --template; to keep a report, use --junit FILE or redirect --json")
    if (source is None) == (candidate is None):
        raise BadInput("give exactly one of a results file and --candidate MODULE")
    loaded = load_candidate(candidate)
    if junit:
        # Every imported module counts as an input, since a candidate may be spread over several.
        code = [vars(m).get("__file__") for m in list(sys.modules.values()) if isinstance(m, ModuleType)]
        require_safe([junit], inputs=[source, *corpus_files(corpus), *code])
    required = ",".join(require) if require else ()
    with output.showing_progress():
        if source is None:
            report = golden.check(loaded, corpus=corpus, stages=stages, require=required)
        else:
            report = golden.check_results(source, corpus=corpus, stages=stages, require=required)
    output.warn(report.warnings)
    if junit:
        write_text(junit, report.as_junit())
    if json:
        output.print_json(report.as_json())
    else:
        print(report)
    raise typer.Exit(0 if report.passed else 1)


def _deliver(text: str, path: Path | None, json: bool) -> None:
    if path and os.path.isfile(path) and not is_stream(path):
        raise BadInput(f"{path} exists, and may hold your work; choose another name")
    if path:
        write_text(path, text)
    if json:
        output.print_json({"template": text})
    elif not path:
        print(text, end="")
