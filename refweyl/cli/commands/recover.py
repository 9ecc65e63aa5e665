"""`refweyl recover`: the problem behind a data file."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from refweyl.cli import model_options as model
from refweyl.cli import options, output
from refweyl.cli.destinations import require_outputs
from refweyl.cli.model_options import option
from refweyl.cli.recovery_text import print_recovery
from refweyl.errors import BadInput, RefweylError
from refweyl.files.atomic import write_text
from refweyl.files.data import read_any
from refweyl.files.saved import saved_text
from refweyl.files.summary import report_of, tabulate
from refweyl.model.checks import assumes_real
from refweyl.model.interval import places, split_list

if TYPE_CHECKING:
    from refweyl.inverse.options import MethodOption

_FILE, _KNOWN, _METHOD, _OUTPUT = "The file", "What is known", "The method", "The output"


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
        option(help="The right end, if known: H, neumann or dirichlet.", panel=_KNOWN),
    ] = None,
    data_end: model.DataEnd = None,
    known: model.Known = None,
    known_file: model.KnownFile = None,
    known_until: model.KnownUntil = None,
    interpolation: Annotated[
        str | None, option(help="How to join that table's rows: linear or cubic.", panel=model.MODEL)
    ] = None,
    symmetric: model.Symmetric = False,
    f1: model.F1 = None,
    f2: model.F2 = None,
    transmission: model.Transmission = None,
    edge: model.Edges = None,
    mass: model.Mass = None,
    mass_unit: model.MassUnit = None,
    energy_unit: model.EnergyUnit = None,
    length_unit: model.LengthUnit = None,
    rod: Annotated[
        str | None,
        option(
            help="The cross-section at the driven end; with --guess, a formula for all of it.",
            panel=model.ROD,
            metavar="AREA",
        ),
    ] = None,
    modulus: model.Modulus = None,
    density: model.Density = None,
    load: model.Load = None,
    far_end: model.FarEnd = None,
    far_area: Annotated[
        str | None, option(help="The cross-section there, as a check.", panel=model.ROD)
    ] = None,
    method: Annotated[
        str, option(help="auto refines the series' answer; exact and paper don't.", panel=_METHOD)
    ] = "auto",
    breaks: Annotated[
        str | None,
        option(
            help="Guesses at break points, or none; by default they are sought.",
            panel=_KNOWN,
            metavar="X,X,...",
        ),
    ] = None,
    formula: Annotated[
        str | None,
        option("--model", help="A formula for q with parameters to fit.", panel=_KNOWN, metavar="EXPR"),
    ] = None,
    p: Annotated[
        str | None,
        option("--p", help="The same for p in -(p y')' + q y = λ w y.", panel=_KNOWN, metavar="EXPR"),
    ] = None,
    w: Annotated[str | None, option("--w", help="The same for w.", panel=_KNOWN, metavar="EXPR")] = None,
    guess: Annotated[
        str | None, option(help="A first value for each of them.", panel=_KNOWN, metavar="NAME=VALUE,...")
    ] = None,
    form: Annotated[
        str | None, option(help="Recover a smooth string or impedance, in place of q.", panel=_KNOWN)
    ] = None,
    is_complex: Annotated[bool, option("--complex", help="q, h and H may be complex.", panel=_KNOWN)] = False,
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
    prove: Annotated[
        bool, option("--prove", help="Bound the error, under --prior or --model.", panel=options.PROOF)
    ] = False,
    prior: options.Prior = None,
    within: options.Within = None,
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
    """Recover q, h and H from a data file, check them against it, and estimate their errors."""
    from refweyl.cli.recovery_routes import Request, recovered
    from refweyl.reductions.answer import RecoverOptions

    kind = model.reduction(
        known=known,
        known_file=known_file,
        symmetric=symmetric,
        f1=f1,
        edge=edge or None,
        transmission=transmission,
        rod=rod,
        known_until=known_until,
        f2=f2,
        mass=mass,
        modulus=modulus,
        density=density,
        load=load,
        far_end=far_end,
        far_area=far_area,
    )
    kinetic = model.kinetic_from(mass, mass_unit, energy_unit, length_unit)
    require_outputs([file, known_file], plot, saved, table)
    with output.showing_progress():
        data = read_any(
            file,
            kinetic=kinetic,
            columns=columns,
            decimal=decimal,
            sheet=sheet,
            data_digits=data_digits,
            interval=interval,
            left=left,
            right=right,
            data_end=data_end,
        )
    request = Request(
        file=file,
        data=data,
        kind=kind,
        left=left,
        right=right,
        known=known,
        known_file=known_file,
        known_until=known_until,
        interpolation=interpolation,
        p=p,
        w=w,
        form=form,
        complex=is_complex,
        kinetic=kinetic,
        f1=f1,
        f2=f2,
        transmission=transmission,
        edges=edge,
        rod=rod,
        rod_constants=model.rod_constants(modulus, density, load),
        far_end=far_end,
        far_area=far_area,
        prove=prove,
        prior=None if prior is None else options.named_values(prior, "--prior"),
        within=within,
    )
    points = places(request.interval, None if at is None else split_list(at))
    how = RecoverOptions(
        method=cast("MethodOption", method),  # `recover` checks it.
        breaks=None if breaks is None else "none" if breaks.strip().lower() == "none" else split_list(breaks),
        model=formula,
        guess=None if guess is None else options.named_values(guess, "--guess"),
        terms=_terms(terms),
        equations=equations,
        nodes=nodes,
        eigenvalues=eigenvalues,
        spline=spline,
        shift=shift,
        assume_smooth=assume_smooth,
        force=force,
        digits=digits,
        backend=backend,
    )
    doubts = [one for one in data.warnings if not (is_complex and assumes_real(one))]
    with output.showing_progress(), _warning_on_failure(doubts):
        answer = recovered(request, how)
        values = tabulate(answer, points)
    output.warn(answer.warnings)
    if json:
        output.print_json(report_of(answer, values))
    else:
        print_recovery(answer, values)
    if saved:
        write_text(saved, saved_text(answer, report_of(answer, values)))
    if table:
        write_text(table, values.as_csv())
    if plot:
        from refweyl.plots.recovery import plot_recovery

        plot_recovery(answer, plot)


def _terms(text: str | None) -> int | str | None:
    if text is None or text == "paper":
        return text
    if not re.fullmatch("[0-9]{1,18}", text):
        raise BadInput(f"--terms must be a whole number or 'paper', not {text!r}")
    return int(text)


@contextmanager
def _warning_on_failure(warnings: Sequence[str]) -> Iterator[None]:
    """What is suspicious about the data may be why they fail."""
    try:
        yield
    except RefweylError:
        output.warn(warnings)
        raise


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(recover)
