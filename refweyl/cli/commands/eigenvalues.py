"""`refweyl eigenvalues`."""

import re
from itertools import zip_longest
from pathlib import Path
from typing import Annotated, cast

import typer

from refweyl.cli import model_options as model
from refweyl.cli import options, output
from refweyl.cli.destinations import require_outputs
from refweyl.cli.results import Report, as_decimal, error_of, in_json, with_error
from refweyl.cli.stated_problem import StatedProblem, for_indices, notice_obstacles, stating_a_problem
from refweyl.direct.spectrum import levels_with_norms
from refweyl.errors import BadInput
from refweyl.expressions.convert import exact
from refweyl.expressions.expression import Expression
from refweyl.limits import MAX_ROWS, require_count
from refweyl.model.problem import Problem
from refweyl.numerics.estimate import Estimate, printed_error
from refweyl.progress import notice


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command("eigenvalues")(command)


@stating_a_problem
def command(
    stated: StatedProblem,
    index: options.Indices = None,
    box: Annotated[
        str | None,
        typer.Option(metavar="RE0,RE1,IM0,IM1", help="In place of --index: all the eigenvalues in this box."),
    ] = None,
    sweep: Annotated[
        str | None,
        typer.Option(metavar="NAME=A:B:N", help="Take N even steps of a parameter, and give dλ/dNAME too."),
    ] = None,
    workers: options.Workers = None,
    plot: options.Plot = None,
    file: options.Table = None,
    digits: options.Digits = 30,
    backend: options.Backend = None,
    prove: options.Prove = False,
    json: options.Json = False,
) -> None:
    """Eigenvalues by index, with their norming constants; or those in a box of the complex plane."""
    model.one_of(box=box, index=index)
    model.one_of(box=box, sweep=sweep)
    model.require_with(sweep and "sweep", {"workers": ["sweep"]}, workers=workers)
    require_outputs([stated.q_file], plot, file)
    with output.showing_progress():
        if sweep is None:
            problem, box = stated.problem(), stated.named_box if box is None and index is None else box
            if box is not None or problem.is_complex:
                report = _in_the_plane(stated, problem, box, index, plot, digits, backend, prove)
            elif plot:
                raise BadInput("--plot goes only with --sweep, --box or a complex problem; leave it out")
            else:
                report = _at_one_point(stated, problem, index, digits, backend, prove)
        else:
            report = _swept(
                stated,
                sweep,
                index,
                plot,
                digits,
                backend,
                prove,
                workers,
                json or str(file).lower().endswith(".json"),
            )
    report.deliver(as_json=json, file=file)


def _at_one_point(
    stated: StatedProblem, problem: Problem, index: str | None, digits: int, backend: str | None, prove: bool
) -> Report:
    indices, pairs = for_indices(
        index, lambda own: levels_with_norms(problem, own, digits=digits, backend=backend, prove=prove)
    )
    notice_obstacles(one for pair in pairs for one in pair)
    output.warn(
        f"index {n} has no norming constant: {why}"
        for n, (_, why) in zip(indices, pairs, strict=True)
        if isinstance(why, str)
    )
    found = [
        (n, lam, None if isinstance(alpha, str) else alpha)
        for n, (lam, alpha) in zip(indices, pairs, strict=True)
    ]
    return Report(
        "eigenvalues",
        stated.heading(problem),
        {**stated.provenance(problem), "digits": digits, "eigenvalues": [_row(*one) for one in found]},
        ["index", _level(stated), "norming constant", "proved"],
        [[str(n), str(lam), _cell(alpha), _proved(lam, alpha)] for n, lam, alpha in found],
    )


def _in_the_plane(
    stated: StatedProblem,
    problem: Problem,
    box: str | None,
    index: str | None,
    plot: Path | None,
    digits: int,
    backend: str | None,
    prove: bool,
) -> Report:
    from refweyl.direct.plane.spectrum import complex_eigenvalues
    from refweyl.plots.canvas import panels

    indices = options.index_list(model.or_default(index, "0-9")) if box is None else None
    found = complex_eigenvalues(
        problem, box=box, indices=indices, digits=digits, backend=backend, prove=prove
    )
    notice_obstacles(one.value for one in found)
    if not found:
        notice("the box holds no eigenvalue")
    if plot:
        with panels(plot) as (ax,):
            found.plot(ax)
    rows = [
        {
            "index": n,
            "value": in_json(one.value),
            "error": error_of([one.value]),
            "kind": one.value.kind,
            "multiplicity": one.multiplicity,
            "condition": f"{one.condition:.3g}",
        }
        for n, one in zip_longest(indices or (), found)
    ]
    cells = [
        [str(row["index"])] * (box is None)
        + [
            *cast(dict[str, str], row["value"]).values(),
            *(str(row[key]) for key in ("error", "multiplicity", "condition")),
        ]
        + [_proved(one.value, None)]
        for row, one in zip(rows, found, strict=True)
    ]
    source = stated.provenance(problem)
    return Report(
        "complex-eigenvalues",
        stated.heading(problem) + f", in the box {box}" * (box is not None),
        {**source, "box": box, "digits": digits, "eigenvalues": rows},
        ["index"] * (box is None) + ["re", "im", "error", "multiplicity", "condition", "proved"],
        cells,
    )


def _swept(
    stated: StatedProblem,
    steps: str,
    index: str | None,
    plot: Path | None,
    digits: int,
    backend: str | None,
    prove: bool,
    workers: int | None,
    with_norms: bool,
) -> Report:
    from refweyl.jobs.sweep import sweep
    from refweyl.plots.canvas import panels

    name, values = _steps(steps)
    stated, indices = stated.written_out(name), options.index_list(model.or_default(index, "0-9"))
    family, fixed = stated.family(dict.fromkeys([*stated.parameters, name])), stated.parameters
    found = sweep(
        family,
        name,
        values,
        indices,
        fixed=fixed,
        digits=digits,
        backend=backend,
        prove=prove,
        workers=workers,
        with_norms=with_norms,
    )
    notice_obstacles(one for row in found.rows for one in (row.eigenvalue, row.derivative))
    if len(found.rows) < len(values) * len(indices):
        notice("an index has no row where its level does not lie below the continuous spectrum")
    if any(row.derivative is None for row in found.rows):
        notice("a derivative is left out where it differs on the two sides, as where two levels cross")
    if plot:
        with panels(plot) as (ax,):
            found.plot(ax)
    first = family.at({**fixed, name: values[0]})
    rows = [
        {
            "parameters": {key: as_decimal(value, digits) for key, value in row.parameters.items()},
            **_row(row.index, row.eigenvalue, row.norming_constant),
            **with_error("derivative", row.derivative),
        }
        for row in found.rows
    ]
    return Report(
        "sweep",
        f"At {name} = {values[0]}: {stated.heading(first)}",
        {**stated.provenance(first, sweep=steps), "digits": digits, "eigenvalues": rows},
        [name, "index", _level(stated), "derivative", "proved"],
        [
            [
                as_decimal(row.parameters[name], digits),
                str(row.index),
                str(row.eigenvalue),
                _cell(row.derivative),
                _proved(row.eigenvalue, row.derivative),
            ]
            for row in found.rows
        ],
    )


def _steps(text: str) -> tuple[str, list[Expression]]:
    """The name and the N values of NAME=A:B:N, of which the first is A and the last is B."""
    if not (match := re.fullmatch(r"\s*(\w+)\s*=([^:]+):([^:]+):\s*([0-9]{1,9})\s*", text)):
        raise BadInput(f"can't read --sweep {text!r}; write NAME=FIRST:LAST:COUNT, as in d=1:5:9")
    first, last, count = (
        exact(match[2]),
        exact(match[3]),
        require_count("the number of values", int(match[4]), 1, MAX_ROWS),
    )
    if count == 1 and first != last:
        raise BadInput(f"--sweep {text} has one value and two ends; ask for 2 or more")
    return match[1], [first + (last - first) * k / max(count - 1, 1) for k in range(count)]


def _row(index: int, lam: Estimate, alpha: Estimate | None) -> dict[str, object]:
    return {
        "index": index,
        "value": str(lam),
        "error": printed_error(lam),
        "kind": lam.kind,
        **with_error("norming_constant", alpha),
    }


def _level(stated: StatedProblem) -> str:
    return "eigenvalue" if stated.kinetic is None else f"energy ({stated.kinetic.energy})"


def _cell(found: Estimate | None) -> str:
    return "-" if found is None else str(found)


def _proved(lam: Estimate, other: Estimate | None) -> str:
    return "no" if lam.kind != "bound" else "yes" if other is None or other.kind == "bound" else "eigenvalue"
