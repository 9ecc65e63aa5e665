"""`refweyl design`: the points at which to measure."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from refweyl.cli import model_options as model
from refweyl.cli import options, output
from refweyl.cli.destinations import require_outputs
from refweyl.cli.model_options import option, or_default
from refweyl.errors import BadInput
from refweyl.expressions.convert import Exacts
from refweyl.model.data import WeylData, seen_from
from refweyl.model.ends import DIRICHLET, LEFT

_BUDGET, _KNOWN = "The measurements", "What is known"
_REPLACED = "--model with --guess takes the place of the trial's q; only its interval and ends are used"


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
        Path | None, option(help="A file of such points, or of the data.", panel=_BUDGET, metavar="FILE")
    ] = None,
    q: options.Potential = None,
    q_file: options.PotentialFile = None,
    interpolation: options.Interpolation = None,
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
    from refweyl.files import read_data, read_points, write_points
    from refweyl.files.points import has_points_alone
    from refweyl.model.interval import split_list
    from refweyl.studies import planning

    require_outputs([q_file, keep_file], None, file)
    is_replaced = formula is not None and model.given(q=q, q_file=q_file, name=name)
    stated = "0" if formula is not None and not is_replaced else q
    trial = options.problem_from(stated, q_file, interval, left, right, interpolation, name=name)
    side = or_default(data_end, LEFT)
    kept: Exacts | WeylData
    if keep_file and not has_points_alone(keep_file):
        if keep is not None:
            raise BadInput("--keep adds to a file of points, and this one has data; give one of the two")
        fixed = "dirichlet" if seen_from(side, trial).right_end == DIRICHLET else None
        ends = (None, fixed) if side == LEFT else (fixed, None)
        kept = read_data(keep_file, interval=trial.interval, left=ends[0], right=ends[1], data_end=data_end)
    else:
        kept = [*(read_points(keep_file) if keep_file else ()), *(() if keep is None else split_list(keep))]
    with output.showing_progress():
        found = planning.design(
            trial,
            count,
            data_digits=data_digits,
            noise=noise,
            bounds=bounds,
            allow_complex=allow_complex,
            keep=kept,
            left_known=left_known,
            data_end=side,
            model=formula,
            guess=None if guess is None else options.named_values(guess, "--guess"),
        )
    if is_replaced:
        found = replace(found, warnings=(*found.warnings, _REPLACED))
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
