"""`refweyl design`: the points at which to measure."""

from pathlib import Path
from typing import Annotated

import typer

from refweyl.cli import model_options as model
from refweyl.cli import options, output
from refweyl.cli.destinations import require_outputs
from refweyl.cli.model_options import option, or_default
from refweyl.model.ends import LEFT

_BUDGET, _KNOWN = "The measurements", "What is known"


def design(
    count: Annotated[int, option(help="How many new points.", panel=_BUDGET, metavar="N")],
    data_digits: Annotated[
        int | None, option(help="The significant digits of the values of M.", panel=_BUDGET, metavar="D")
    ] = None,
    noise: Annotated[
        str | None, option(help="Or the standard deviation of their errors.", panel=_BUDGET, metavar="SIGMA")
    ] = None,
    bounds: Annotated[
        str | None,
        option("--range", help="The least and the largest real part of z.", panel=_BUDGET, metavar="A,B"),
    ] = None,
    allow_complex: Annotated[bool, option("--complex", help="Allow complex points.", panel=_BUDGET)] = False,
    keep: Annotated[
        str | None, option(help="Points that are measured already.", panel=_BUDGET, metavar="Z,Z,...")
    ] = None,
    keep_file: Annotated[
        Path | None, option(help="The same from a file's column z.", panel=_BUDGET, metavar="FILE")
    ] = None,
    q: options.Potential = None,
    q_file: options.PotentialFile = None,
    interpolation: options.Interpolation = "linear",
    name: options.Named = None,
    interval: options.Interval = None,
    left: options.Left = None,
    right: options.Right = None,
    data_end: model.DataEnd = None,
    left_known: Annotated[
        bool, option("--left-known", help="The constant at the data's end will be known.", panel=_KNOWN)
    ] = False,
    formula: Annotated[
        str | None,
        option("--model", help="A formula for q, whose parameters are sought.", panel=_KNOWN, metavar="EXPR"),
    ] = None,
    guess: Annotated[
        str | None, option(help="A trial value for each of them.", panel=_KNOWN, metavar="NAME=VALUE,...")
    ] = None,
    file: Annotated[
        Path | None, option("-o", "--output", help="Write the new points, as a column z.")
    ] = None,
    json: options.Json = False,
) -> None:
    """Find the points at which values of M give the least error, for a problem like this one."""
    from refweyl.files import read_points, write_points
    from refweyl.model.interval import split_list
    from refweyl.studies import planning

    require_outputs([q_file, keep_file], None, file)
    stated = "0" if formula is not None and not model.given(q=q, q_file=q_file, name=name) else q
    with output.showing_progress():
        found = planning.design(
            options.problem_from(stated, q_file, interval, left, right, interpolation, name=name),
            count,
            data_digits=data_digits,
            noise=noise,
            bounds=bounds,
            allow_complex=allow_complex,
            keep=[
                *(read_points(keep_file) if keep_file else ()),
                *(() if keep is None else split_list(keep)),
            ],
            left_known=left_known,
            data_end=or_default(data_end, LEFT),
            model=formula,
            guess=None if guess is None else options.named_values(guess, "--guess"),
        )
    output.warn(found.warnings)
    if file:
        write_points(found.points, file)
    if json:
        output.print_json(found.as_json())
    else:
        print(found)


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(design)
