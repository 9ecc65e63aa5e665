"""`refweyl eigenfunctions` and `refweyl elements`."""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from refweyl.cli import model_options as model
from refweyl.cli import options, output
from refweyl.cli.destinations import require_outputs
from refweyl.cli.results import Report, as_decimal, error_of, in_json, kind_of
from refweyl.cli.stated_problem import StatedProblem, for_indices, notice_obstacles, stating_a_problem
from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, exact
from refweyl.expressions.expression import Expression
from refweyl.files.atomic import is_stream
from refweyl.limits import MAX_ROWS, require_count
from refweyl.model.family import KINETIC
from refweyl.model.interval import DEFAULT_POINTS, is_infinite, places, split_list
from refweyl.model.potentials import potential
from refweyl.model.problem import Problem
from refweyl.model.regularity import Regularity

if TYPE_CHECKING:
    from refweyl.direct.normalised import Eigenfunctions


def register(app: typer.Typer) -> None:
    """Add the commands."""
    app.command()(eigenfunctions)
    app.command()(elements)


@stating_a_problem
def eigenfunctions(
    stated: StatedProblem,
    index: options.Indices = None,
    at: Annotated[str | None, typer.Option(metavar="X,...", help="The places.")] = None,
    grid: Annotated[
        int | None,
        typer.Option(
            metavar="N", help=f"Even places, up to where the states fade; by default {DEFAULT_POINTS}."
        ),
    ] = None,
    plot: options.Plot = None,
    file: options.Table = None,
    digits: options.Digits = 30,
    backend: options.Backend = None,
    prove: options.Prove = False,
    json: options.Json = False,
) -> None:
    """Eigenfunctions with ∫ w y² = 1, which are positive next to the left end, and their derivatives."""
    import refweyl
    from refweyl.plots.canvas import panels

    model.one_of(at=at, grid=grid)
    count = require_count("--grid", model.or_default(grid, DEFAULT_POINTS), 2, MAX_ROWS)
    given = None if at is None else list(map(exact, split_list(at)))
    require_outputs([stated.q_file], plot, file)
    with output.showing_progress():
        problem = stated.problem()
        _, found = for_indices(
            index,
            lambda own: refweyl.eigenfunctions(problem, own, digits=digits, backend=backend, prove=prove),
        )
        x = given or _grid(problem, found, count)
        values = [(y(x), y.derivative(x)) for y in found]
        notice_obstacles(one for own, _ in values for one in own)
        if plot:
            with panels(plot) as (ax,):
                found.plot(ax)
    rows = [
        {
            "index": y.index,
            "eigenvalue": str(y.eigenvalue),
            "y": list(map(in_json, own)),
            "derivative": list(map(in_json, slopes)),
            "error": error_of([*own, *slopes]),
            "kind": kind_of([*own, *slopes]),
            "eigenvalue_error": error_of([y.eigenvalue]),
        }
        for y, (own, slopes) in zip(found, values, strict=True)
    ]
    shown = [as_decimal(place, digits) for place in x]
    levels = ", ".join(f"λ{y.index} = {y.eigenvalue}" for y in found)
    if file and not json and not is_stream(file):
        print(levels)
    Report(
        "eigenfunctions",
        f"{stated.heading(problem)}\n{levels}",
        {**stated.provenance(problem), "digits": digits, "x": shown, "eigenfunctions": rows},
        ["x", *(f"{name}{y.index}" for y in found for name in ("y", "dy"))],
        [[place, *(str(column[k]) for pair in values for column in pair)] for k, place in enumerate(shown)],
    ).deliver(as_json=json, file=file)


def _grid(problem: Problem, found: "Eigenfunctions", count: int) -> list[Expression]:
    """An infinite end gives way to a round number. One at which y or y' may have no limit is left out."""
    low, high = found.extent
    unit = Fraction(10) ** (int(f"{high - low:e}".partition("e")[2]) - 1)
    a = exact(Fraction(low) // unit * unit) if is_infinite(problem.a) else problem.a
    b = exact(-(-Fraction(high) // unit) * unit) if is_infinite(problem.b) else problem.b
    skipped = [
        not is_infinite(end) and kind != Regularity.REGULAR and not _has_limits(found, end)
        for end, kind in zip(problem.interval, problem.regularity.values(), strict=True)
    ]
    return places((a, b), count=count + sum(skipped))[skipped[0] :][:count]


def _has_limits(found: "Eigenfunctions", end: Expression) -> bool:
    try:
        found[0](end), found[0].derivative(end)
    except BadInput:
        return False
    return True


@stating_a_problem
def elements(
    stated: StatedProblem,
    index: options.Indices = None,
    f: Annotated[
        str, typer.Option("--f", metavar="EXPR", help="The function of x between the states.")
    ] = "1",
    other_q: Annotated[
        str | None,
        typer.Option(
            metavar="EXPR", help="The columns' q. With a table it takes the place of --q, and is added."
        ),
    ] = None,
    other_q_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The columns' table of q.")
    ] = None,
    other_index: Annotated[
        str | None, typer.Option(help="The columns' indices; by default those of the rows.")
    ] = None,
    file: options.Table = None,
    digits: options.Digits = 30,
    backend: options.Backend = None,
    prove: options.Prove = False,
    json: options.Json = False,
) -> None:
    """Matrix elements ∫ f w y z, between the normalised states of one problem or of two."""
    import refweyl

    require_outputs([stated.q_file, other_q_file], None, file)
    columns = None if other_index is None else options.index_list(other_index)
    with output.showing_progress():
        problem, other = stated.using(other_q, f).problem(), None
        if other_q is not None or other_q_file is not None:
            written = stated.written_out()
            changed = replace(
                written, q=other_q, q_file=other_q_file or stated.q_file, interval=f"{problem.a},{problem.b}"
            )
            other = changed.using(written.q, written.interval, f).problem()
        constants: dict[str, Exact] = {
            **stated.written_out().parameters,
            **({KINETIC: stated.kinetic} if stated.kinetic else {}),
        }
        formula = potential(f, "f", list(constants))[0].substitute(
            {key: exact(one) for key, one in constants.items()}
        )
        indices, found = for_indices(
            index,
            lambda own: refweyl.matrix_elements(
                problem,
                own,
                f=formula,
                other=other,
                columns=columns,
                digits=digits,
                backend=backend,
                prove=prove,
            ),
        )
        notice_obstacles(one for row in found for one in row)
    entries = [
        (m, n, one)
        for m, row in zip(indices, found, strict=True)
        for n, one in zip(columns or indices, row, strict=True)
    ]
    rows = [
        {"row": m, "column": n, "value": in_json(one), "error": error_of([one]), "kind": one.kind}
        for m, n, one in entries
    ]
    document = {**stated.provenance(problem), "f": str(formula), "digits": digits, "elements": rows}
    title = f"∫ f {'w ' * (problem.w != 1)}y z for f = {formula}, and {stated.heading(problem)}"
    if other is not None:
        document["other"] = changed.provenance(other)["problem"]
        title += f"\nz belongs to {changed.heading(other)}"
    Report(
        "elements",
        title,
        document,
        ["row", "column", "value", "proved"],
        [[str(m), str(n), str(one), "yes" if one.kind == "bound" else "no"] for m, n, one in entries],
    ).deliver(as_json=json, file=file)
