"""`refweyl diagnose`: whether a set of points determines a problem, and what would help."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import refweyl
from refweyl.cli import model_options as model
from refweyl.cli import options, output
from refweyl.cli.destinations import require_outputs
from refweyl.cli.model_options import given, option, or_default, points_from
from refweyl.errors import BadInput
from refweyl.files.data import read_any
from refweyl.limits import MAX_DIAGNOSED_ROWS
from refweyl.model.data import WeylData, seen_from
from refweyl.model.ends import LEFT, constant_of
from refweyl.model.problem import require_standard
from refweyl.model.records import Spectrum

_FILE, _PLAN, _OUTPUT = "A data file", model.POINTS, "The output"
_OWNERS = {"count": ["points"], "left_known": ["points", "two_spectra"], "noise": ["points", "two_spectra"]}
_PLANNED_DIGITS = 30


def diagnose(
    file: Annotated[
        Path | None, typer.Argument(help="A data file, as for recover.", show_default=False)
    ] = None,
    columns: Annotated[str | None, option(help="The names of its columns, in order.", panel=_FILE)] = None,
    decimal: Annotated[str | None, option(help="Its decimal mark: point or comma.", panel=_FILE)] = None,
    sheet: Annotated[str | None, option(help="Its worksheet.", panel=_FILE)] = None,
    points: model.Points = None,
    points_file: model.PointsFile = None,
    count: Annotated[int | None, option(help="How many points.", panel=_PLAN, metavar="N")] = None,
    two_spectra: Annotated[
        int | None, option(help="Two spectra instead.", panel=_PLAN, metavar="PAIRS")
    ] = None,
    left_known: Annotated[
        bool, option("--left-known", help="The constant at the data's end will be known.", panel=_PLAN)
    ] = False,
    q: options.Potential = None,
    q_file: options.PotentialFile = None,
    interpolation: options.Interpolation = None,
    interval: options.Interval = None,
    left: options.Left = None,
    right: options.Right = None,
    data_end: model.DataEnd = None,
    known: model.Known = None,
    known_file: model.KnownFile = None,
    known_until: model.KnownUntil = None,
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
        str | None, option(help="The cross-section at the driven end.", panel=model.ROD, metavar="AREA")
    ] = None,
    modulus: model.Modulus = None,
    density: model.Density = None,
    load: model.Load = None,
    far_end: model.FarEnd = None,
    data_digits: Annotated[
        int | None,
        option(help="True significant digits of the data; for a plan, by default 30.", metavar="D"),
    ] = None,
    noise: Annotated[
        str | None, option(help="The standard deviation of a plan's errors.", panel=_PLAN, metavar="SIGMA")
    ] = None,
    accuracy: Annotated[str, typer.Option(help="The error in q to find the digits of data for.")] = "1e-6",
    terms: Annotated[int | None, option(help="Terms of the system whose singular values are given.")] = None,
    prove: Annotated[
        bool, option("--prove", help="Prove that two problems both meet the data.", panel=options.PROOF)
    ] = False,
    prior: options.Prior = None,
    within: options.Within = None,
    plot: Annotated[
        Path | None, option(help="Draw the diagnosis: .png, .pdf or .svg.", panel=_OUTPUT)
    ] = None,
    backend: options.Backend = None,
    json: options.Json = False,
) -> None:
    """Say whether the points of a file or a plan determine a problem, at what price, and what would help."""
    from refweyl.cli.recovery_routes import Request, reduced
    from refweyl.studies import diagnosis
    from refweyl.studies.diagnosis.diagnosis import require_diagnosable
    from refweyl.studies.planning.noise import expecting_noise

    kind = model.one_of(points=points_file if points is None else points, two_spectra=two_spectra)
    if (kind is None) == (file is None):
        raise BadInput("give either a data file, or a plan: --points 'EXPR in n' --count N with a trial --q")
    model.require_with(kind, _OWNERS, count=count, left_known=left_known, noise=noise)
    reduction = model.reduction(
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
    )
    if reduction and file is None:
        raise BadInput(f"{model.flag(reduction)} describes a data file; make one with `refweyl sample`")
    kinetic = model.kinetic_from(mass, mass_unit, energy_unit, length_unit)
    require_outputs([file, q_file, points_file, known_file], plot)
    trial = None
    data: WeylData | Spectrum
    with output.showing_progress():
        if file is not None:
            if given(q=q, q_file=q_file):
                raise BadInput(
                    "a trial problem goes with --points or --two-spectra; leave q out, or the file"
                )
            in_file = read_any(
                file,
                kinetic=kinetic,
                columns=columns,
                decimal=decimal,
                sheet=sheet,
                interval=interval,
                left=left,
                right=right,
                data_end=data_end,
                data_digits=data_digits,
                most_rows=MAX_DIAGNOSED_ROWS,
            )
            request = Request(
                file=file,
                data=in_file,
                kind=reduction,
                left=left,
                right=right,
                known=known,
                known_file=known_file,
                known_until=known_until,
                interpolation=interpolation,
                kinetic=kinetic,
                f1=f1,
                f2=f2,
                transmission=transmission,
                edges=edge,
                rod=rod,
                rod_constants=model.rod_constants(modulus, density, load),
                far_end=far_end,
                prove=prove,
            )
            data = reduced(request, backend)
        elif reading := given(columns=columns, decimal=decimal, sheet=sheet):
            raise BadInput(f"{model.flag(min(reading))} describes a data file; leave it out")
        else:
            require_diagnosable(2 * two_spectra if two_spectra else count or 0)
            trial = options.problem_from(q, q_file, interval, left, right, interpolation)
            require_standard(trial, "a diagnosis")
            side, digits = or_default(data_end, LEFT), or_default(data_digits, _PLANNED_DIGITS)
            if two_spectra is not None:
                data = refweyl.two_spectra(trial, two_spectra, data_end=side, digits=digits, backend=backend)
            else:
                z = points_from(points, points_file, count)
                require_diagnosable(len(z))
                data = refweyl.sample(trial, z, data_end=side, digits=digits, backend=backend)
            if noise is not None:
                data = expecting_noise(data, noise)
            data = replace(data, left=constant_of(seen_from(side, trial).left_end) if left_known else None)
        found = diagnosis.diagnose(
            data,
            trial=trial,
            accuracy=accuracy,
            terms=terms,
            prove=prove,
            prior=None if prior is None else options.named_values(prior, "--prior"),
            within=within,
            backend=backend,
        )
    output.warn(found.warnings)
    if json:
        output.print_json(diagnosis.report(found))
    else:
        print(replace(found, warnings=()))  # They have gone to the standard error.
    if plot:
        from refweyl.plots.diagnosis import plot_diagnosis

        plot_diagnosis(found, plot)


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(diagnose)
