"""`refweyl recover`: the problem behind a data file."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Context, Decimal
from pathlib import Path
from typing import Annotated, Any

import typer

from refweyl.cli import model_options as model
from refweyl.cli import options, output
from refweyl.cli.destinations import require_outputs
from refweyl.cli.model_options import given, needed, option
from refweyl.errors import BadInput, RefweylError, Undetermined
from refweyl.model.ends import CONSTANT_AT, LEFT, OTHER_END, Side
from refweyl.model.interval import split_list

_FILE, _KNOWN, _METHOD, _OUTPUT = "The file", "What is known", "The method", "The output"
_MOST_WHOLE_DIGITS = 9
_OWNERS = {
    "known_until": ["known", "known_file"],
    "f2": ["f1"],
    "mass": ["symmetric"],
    **{name: ["rod"] for name in ("modulus", "density", "load", "far_end", "far_area")},
}


def recover(
    file: Annotated[Path, typer.Argument(help="The data: CSV or other text, .xlsx, .npy, .npz or .mat.")],
    columns: Annotated[
        str | None, option(help="Name the columns in order; - leaves one out.", panel=_FILE, metavar="z,weyl")
    ] = None,
    decimal: Annotated[str | None, option(help="The decimal mark: point or comma.", panel=_FILE)] = None,
    sheet: Annotated[str | None, option(help="The worksheet to read.", panel=_FILE)] = None,
    data_digits: Annotated[
        int | None, option(help="The true significant digits of the data.", panel=_FILE, metavar="D")
    ] = None,
    interval: Annotated[
        str | None, option(help="The interval; by default 0,pi.", panel=_KNOWN, metavar="A,B")
    ] = None,
    left: Annotated[
        str | None, option(help="The left end, if known: h, neumann or dirichlet.", panel=_KNOWN)
    ] = None,
    right: Annotated[
        str | None,
        option(help="The right end. A number at the far end from the data is only compared.", panel=_KNOWN),
    ] = None,
    data_end: model.DataEnd = None,
    known: Annotated[
        str | None, option(help="q from the data's end to --known-until.", panel=model.MODEL, metavar="EXPR")
    ] = None,
    known_file: Annotated[
        Path | None, option(help="That part of q as a table x, q.", panel=model.MODEL)
    ] = None,
    known_until: Annotated[
        str | None, option(help="Where the known part ends.", panel=model.MODEL, metavar="X")
    ] = None,
    interpolation: Annotated[
        str, option(help="How to join that table's rows: linear or cubic.", panel=model.MODEL)
    ] = "linear",
    symmetric: Annotated[
        bool, option("--symmetric", help="q is symmetric, and both ends are --left.", panel=model.MODEL)
    ] = False,
    f1: model.F1 = None,
    f2: model.F2 = None,
    transmission: model.Transmission = None,
    edge: model.Edges = None,
    mass: model.Mass = None,
    energy_unit: model.EnergyUnit = None,
    length_unit: model.LengthUnit = None,
    rod: Annotated[
        str | None, option(help="The cross-section at the driven end.", panel=model.ROD, metavar="AREA")
    ] = None,
    modulus: model.Modulus = None,
    density: model.Density = None,
    load: model.Load = None,
    far_end: model.FarEnd = None,
    far_area: Annotated[
        str | None, option(help="The cross-section there, as a check.", panel=model.ROD)
    ] = None,
    method: Annotated[str, option(help="exact (the default) or paper.", panel=_METHOD)] = "exact",
    terms: Annotated[
        str | None,
        option(
            help="Coefficients to fit, or paper for its rule; by default chosen.", panel=_METHOD, metavar="N"
        ),
    ] = None,
    equations: Annotated[
        int | None, option(help="Size of the Gelfand-Levitan system.", panel=_METHOD)
    ] = None,
    nodes: Annotated[int | None, option(help="Points in x at which it is solved.", panel=_METHOD)] = None,
    eigenvalues: Annotated[
        int | None, option(help="Eigenvalues in the paper's sums, K.", panel=_METHOD)
    ] = None,
    spline: Annotated[int | None, option(help="Degree of the paper's spline.", panel=_METHOD)] = None,
    shift: Annotated[
        str | None, option(help="Fit with q lowered by this; by default its mean.", panel=_METHOD)
    ] = None,
    assume_smooth: Annotated[
        bool,
        option(
            "--assume-smooth", help="Where levels are missing, give the smoothest q that fits.", panel=_METHOD
        ),
    ] = False,
    force: Annotated[
        bool,
        option(
            "--force", help="Give one problem that fits, where the data don't determine it.", panel=_METHOD
        ),
    ] = False,
    at: Annotated[
        str | None,
        option(help="Where to give q; by default at 21 even points.", panel=_OUTPUT, metavar="X,X,..."),
    ] = None,
    plot: Annotated[
        Path | None, option(help="Draw q and its error: .png, .pdf or .svg.", panel=_OUTPUT)
    ] = None,
    saved: Annotated[
        Path | None,
        option("-o", "--output", help="Save the result as JSON, which --q-file reads.", panel=_OUTPUT),
    ] = None,
    table: Annotated[Path | None, option(help="Save x, q and its error as CSV.", panel=_OUTPUT)] = None,
    digits: options.Digits = 30,
    backend: options.Backend = None,
    json: options.Json = False,
) -> None:
    """Recover q, h and H from a data file, with an estimate of their errors."""
    import refweyl
    from refweyl import files, reductions
    from refweyl.expressions.expression import PI, ZERO
    from refweyl.files.atomic import write_text
    from refweyl.files.data import read_any
    from refweyl.files.saved import saved_text
    from refweyl.model.interval import places
    from refweyl.model.setting import setting_of

    models = {
        "known": known,
        "known_file": known_file,
        "symmetric": symmetric,
        "f1": f1,
        "edge": edge or None,
    }
    kind = model.one_of(**models, transmission=transmission, rod=rod)
    material = given(modulus=modulus, density=density, load=load, far_end=far_end, far_area=far_area)
    model.require_with(kind, _OWNERS, known_until=known_until, f2=f2, mass=mass, **material)
    kinetic = model.kinetic_from(mass, energy_unit, length_unit)
    require_outputs([file, known_file], plot, saved, table)
    reading = given(columns=columns, decimal=decimal, sheet=sheet, data_digits=data_digits)
    with output.showing_progress():
        data: Any = read_any(file, **reading, interval=interval, left=left, right=right, data_end=data_end)
    setting = setting_of(data) if isinstance(data, refweyl.WeylData) else data.setting
    ends = setting.interval or (ZERO, PI)
    near = LEFT if symmetric else setting.data_end or LEFT
    conditions = given(left=left, right=right)
    if near in conditions and kind in ("f1", "edge", "rod"):
        raise BadInput(f"{model.flag(kind)} sets the {near} end itself; leave --{near} out")
    points = places(ends, None if at is None else split_list(at))
    how = given(method=method, terms=_terms(terms), equations=equations, nodes=nodes, eigenvalues=eigenvalues)
    how |= given(
        spline=spline, shift=shift, assume_smooth=assume_smooth, force=force, digits=digits, backend=backend
    )
    answer: Any
    with output.showing_progress(), _warning_on_failure(data.warnings):
        if kind in ("known", "known_file"):
            until = needed(kind, known_until=known_until)
            covered = (ends[0], until) if near == LEFT else (until, ends[1])
            part = known_file and files.read_problem(
                known_file, interpolation=interpolation, interval=covered
            )
            known_q = part.q if part else known
            answer = reductions.recover_partly_known(data, known_q, until, **conditions, **how)
        elif kind == "symmetric":
            answer = reductions.recover_symmetric(data, kinetic=kinetic, **how)
        elif kind == "f1":
            answer = reductions.recover_with_boundary(data, f1, needed(kind, f2=f2), **how)
        elif kind == "edge":
            answer = reductions.recover_star_edge(data, model.edges_from(edge), **how)
        elif kind == "transmission":
            answer = reductions.recover_transmission(data, transmission, **how)
        elif kind == "rod":
            answer = reductions.recover_rod(data, rod, **material, **how)
        else:
            answer = refweyl.recover(_about_weyl(data, file), **how)
        answer = _compared(answer, OTHER_END[near], conditions.get(OTHER_END[near]))
        summary = files.report(answer, at=points)
    output.warn(summary["warnings"])
    if json:
        output.print_json(summary)
    else:
        _print_summary(summary)
    if saved:
        write_text(saved, saved_text(answer, summary))
    if table:
        write_text(table, "".join(f"{','.join(row)}\n" for row in _rows(summary)))
    if plot:
        from refweyl.plots.recovery import plot_recovery

        plot_recovery(answer, plot)


def _terms(text: str | None) -> int | str | None:
    if text is not None and text != "paper" and not re.fullmatch("[0-9]{1,18}", text):
        raise BadInput(f"--terms must be a whole number or 'paper', not {text!r}")
    return text if text in (None, "paper") else int(str(text))


@contextmanager
def _warning_on_failure(warnings: Sequence[str]) -> Iterator[None]:
    """What is suspicious about the data may be why they fail."""
    try:
        yield
    except RefweylError:
        output.warn(warnings)
        raise


def _about_weyl(data: Any, file: Path) -> Any:
    from refweyl.files import Response, Spectrum

    if isinstance(data, Response):
        raise BadInput(f"{file} holds a rod's response; give --rod with the cross-section at its driven end")
    if isinstance(data, Spectrum):
        raise Undetermined(
            f"{file} holds one spectrum, which doesn't determine q; add a column nu, alpha or h, or give "
            "--symmetric, --known, --f1 and --f2, --transmission or --edge"
        )
    return data


def _compared(answer: Any, far: Side, condition: str | None) -> Any:
    """A known constant at the far end is no input of the method, so it serves as a check."""
    from refweyl.model.ends import constant_of, stated_end
    from refweyl.reductions.answer import checked

    name, constant = CONSTANT_AT[far], constant_of(stated_end(condition, far))
    if constant is None:
        return answer
    return checked(answer, name, getattr(answer, name), getattr(answer.error, name), constant)


def _rows(summary: dict[str, Any]) -> list[Sequence[str]]:
    """A header, and a row for each x: the user's own function, if there is one, and q."""
    names = [key.removesuffix("_at") for key in reversed(summary["error"]) if key.endswith("_at")]
    columns = {"x": summary["x"]}
    for name in names:
        columns |= {name: summary[name], f"{name}_error": summary["error"][f"{name}_at"]}
    return [list(columns), *zip(*columns.values(), strict=True)]


def _print_summary(summary: dict[str, Any]) -> None:
    error = summary["error"]
    print(
        f"Method {summary['method']}, {summary['terms']} terms. Accuracy of the data: {summary['accuracy']}."
    )
    for end in ("h", "H"):
        said = {None: "is not told by these data", "inf": "= inf, a Dirichlet end"}.get(summary[end])
        print(end, said or "= {} ± {}".format(*_shown(summary[end], error[end])))
    largest, l1 = (_shown("0", error[norm])[1] for norm in ("q", "q_l1"))
    print(f"Error of q ({error['kind']}): {largest} in the maximum norm, {l1} in L1.")
    if summary["residuals"]:
        print("Residuals:", ", ".join(f"{name} {size}" for name, size in summary["residuals"].items()))
    header, *rows = _rows(summary)
    shown = [
        [_short(x), *(text for pair in zip(rest[::2], rest[1::2], strict=True) for text in _shown(*pair))]
        for x, *rest in rows
    ]
    print()
    output.print_table(header, shown)


def _short(text: str) -> str:
    """A number without the zeros that end its decimals."""
    mantissa, mark, exponent = text.partition("e")
    return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + mark + exponent


def _plain(number: Decimal) -> str:
    """A number as people write it: 2200 and not 2.2e+3, and no sign or exponent on a zero."""
    if not number:
        return "0"
    return f"{number:f}" if 0 <= number.adjusted() < _MOST_WHOLE_DIGITS else str(number).lower()


def _shown(value: str, error: str) -> tuple[str, str]:
    """A value as far as the second digit of its error, since the rest would only mislead; and the error."""
    number, slack = Decimal(value), Decimal(error)
    if not (number.is_finite() and slack.is_finite() and slack):
        return _short(value), error
    place = max(slack.adjusted() - 1, int(number.as_tuple().exponent))
    rounded = number.quantize(Decimal((0, (1,), place)), context=Context(prec=len(value)))
    return _plain(rounded), _plain(slack)


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(recover)
