"""`refweyl check`."""

import os
import re
import sys
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Annotated

import typer

from refweyl.cli import options, output
from refweyl.cli.model_options import flag, given, option, or_default
from refweyl.errors import BadInput
from refweyl.files.atomic import is_stream, require_safe, write_text

_STAGES, _ANY = "For the stages", "For the other suites"


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command("check")(command)


def command(
    source: Annotated[
        str | None,
        typer.Argument(
            metavar="[RESULTS_FILE]", help="The answers, as JSON or CSV. With --template: the language."
        ),
    ] = None,
    candidate: Annotated[
        str | None, typer.Option(metavar="MODULE", help="A Python module or .py file with the functions.")
    ] = None,
    program: Annotated[
        str | None,
        typer.Option("--command", metavar="PROGRAM", help="A program that answers on its standard output."),
    ] = None,
    suite: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="stages (the default) for the paper's method; eigenvalues, inverse or properties for any.",
        ),
    ] = None,
    tolerance: Annotated[
        str | None,
        typer.Option(metavar="T", help="The relative accuracy that the code claims, such as 1e-8."),
    ] = None,
    corpus: Annotated[
        Path | None,
        typer.Option(help="A dataset, or a file or folder of cases, in place of the suite's own."),
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="For each request to --command; by default 60.")
    ] = None,
    require: Annotated[
        list[str] | None,
        option(help="Fail if these are skipped: fit,zeros or all.", panel=_STAGES, metavar="STAGES"),
    ] = None,
    stages: Annotated[
        str, typer.Option("--stages", help="Run only these stages.", rich_help_panel=_STAGES)
    ] = "all",
    supports: Annotated[
        str | None,
        option(
            help="What the code is meant for: jumps,p-and-w or none; by default all.",
            panel=_ANY,
            metavar="TAGS",
        ),
    ] = None,
    resolutions: Annotated[
        str | None, option(help="Run at each of these, to see the order.", panel=_ANY, metavar="N,N,...")
    ] = None,
    limit: Annotated[
        int | None, option(help="Only the first so many problems.", panel=_ANY, metavar="N")
    ] = None,
    seed: Annotated[int | None, option(help="Of the properties' draws.", panel=_ANY, metavar="N")] = None,
    plot: Annotated[Path | None, option(help="Draw the grades: .png, .pdf or .svg.", panel=_ANY)] = None,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write JUnit XML here.")] = None,
    template: Annotated[
        bool,
        typer.Option(
            "--template",
            help="Print an adapter to fill in: --template [python|octave|c|julia]. See --suite.",
        ),
    ] = False,
    out: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write the adapter to this new file.")
    ] = None,
    json: options.Json = False,
) -> None:
    """Judge a solver of any kind on a suite, or name the first wrong stage of a code of the paper."""
    from refweyl import golden, suites
    from refweyl.golden.candidates import load_candidate
    from refweyl.plots.canvas import require_plot_path

    if template:
        _deliver(_template(source, out, suite), out, json)
        return
    if out:
        raise BadInput("-o is for --template; to keep a report, use --junit FILE or redirect --json")
    if len(given(source=source, candidate=candidate, program=program)) != 1:
        raise BadInput("give exactly one of a results file, --candidate MODULE and --command PROGRAM")
    loaded = load_candidate(candidate)
    suite = _chosen_suite(suite, corpus, loaded)
    _refuse_unused("--command" if program is None else None, time_limit=time_limit)
    _refuse_unused(None if source is None else "a solver that refweyl runs", resolutions=resolutions)
    _refuse_unused(None if suite == "properties" else "--suite properties", seed=seed)
    _refuse_unused("--suite eigenvalues or inverse" if suite == "properties" else None, plot=plot)
    if suite == "stages":
        _refuse_unused("--suite", supports=supports, resolutions=resolutions, limit=limit, plot=plot)
    else:
        _refuse_unused("--suite stages", require=require or None, stages=None if stages == "all" else stages)
    require_plot_path(plot)
    if junit or plot:
        # Every imported module counts as an input, since a candidate may be spread over several.
        code = [vars(m).get("__file__") for m in list(sys.modules.values()) if isinstance(m, ModuleType)]
        require_safe([junit, plot], inputs=[source, *_files_of(corpus), *code, *(program or "").split()])

    with ExitStack() as stack, output.showing_progress():
        if program is not None:
            running = stack.enter_context(suites.Command(program, time_limit=or_default(time_limit, 60)))
            loaded = running.stages() if suite == "stages" else running
        report: golden.Report
        if suite == "stages":
            check = partial(golden.check, loaded) if source is None else partial(golden.check_results, source)
            report = check(
                corpus=corpus, stages=stages, require=",".join(require or ()) or (), tolerance=tolerance
            )
        elif source is not None:
            report = suites.check_results(
                source, suite, tolerance=tolerance, supports=supports, corpus=corpus, limit=limit
            )
        else:
            report = suites.check(
                loaded,
                suite,
                tolerance=tolerance,
                supports=supports,
                resolutions=None if resolutions is None else _whole_numbers(resolutions),
                corpus=corpus,
                limit=limit,
                seed=seed or 0,
            )
    output.warn(report.warnings)
    if junit:
        write_text(junit, report.as_junit())
    if json:
        output.print_json(report.as_json())
    else:
        print(report)
    if plot and isinstance(report, suites.SuiteReport):
        report.plot(plot)
    raise typer.Exit(0 if report.passed else 1)


def _chosen_suite(suite: str | None, corpus: Path | None, candidate: object) -> str:
    """A dataset has no stages, so it is a suite for what the candidate can do."""
    from refweyl.datasets.stored import is_dataset
    from refweyl.golden.candidates import function_of

    if corpus is None or not is_dataset(corpus):
        return or_default(suite, "stages").lower()
    if suite == "stages":
        raise BadInput(f"{corpus} is a dataset, which has no stages; give --suite eigenvalues or inverse")
    only_inverts = function_of(candidate, "inverse") and not function_of(candidate, "eigenvalues")
    return or_default(suite, "inverse" if only_inverts else "eigenvalues").lower()


def _files_of(corpus: Path | None) -> list[Path]:
    from refweyl.datasets.stored import StoredDataset, is_dataset
    from refweyl.golden.corpus import corpus_files

    return StoredDataset(corpus).files if corpus and is_dataset(corpus) else corpus_files(corpus)


def _refuse_unused(owner: str | None, **values: object) -> None:
    """Refuse these options if there is an `owner` that they would need."""
    if owner and (names := given(**values)):
        raise BadInput(f"{flag(names[0])} goes with {owner}; add that, or leave it out")


def _whole_numbers(text: str) -> list[int]:
    if not re.fullmatch(r"\s*[0-9]{1,18}\s*(,\s*[0-9]{1,18}\s*)*", text):
        raise BadInput(f"can't read the resolutions {text!r}; write whole numbers, like 100,200,400")
    return list(map(int, text.split(",")))


def _template(language: str | None, out: Path | None, suite: str | None) -> str:
    """Python and Octave have an adapter for the stages. All else is a program for --command."""
    from refweyl import golden
    from refweyl.suites import checker, sources

    suite = or_default(suite, "stages").lower()
    if suite != "stages":
        checker.require_suite(suite)
    if suite == "inverse":
        output.warn(["the template's example finds eigenvalues; put your inverse tasks in its place"])
    by_suffix = {suffix: name for name, suffix in sources.SUFFIXES.items()}
    language = (language or by_suffix.get(out.suffix if out else "", "python")).lower()
    if suite == "stages" and language in ("python", "octave", "matlab"):
        return golden.template(language)
    return sources.template(language)


def _deliver(text: str, path: Path | None, json: bool) -> None:
    if path and os.path.isfile(path) and not is_stream(path):
        raise BadInput(f"{path} exists, and may hold your work; choose another name")
    if path:
        write_text(path, text)
    if json:
        output.print_json({"template": text})
    elif not path:
        print(text, end="")
