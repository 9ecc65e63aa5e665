"""`refweyl sample`: data for an inverse problem, from the direct solver."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, TypedDict

import typer

from refweyl.cli import model_options as model
from refweyl.cli import options, output
from refweyl.cli.destinations import require_outputs
from refweyl.cli.model_options import given, needed, option, or_default
from refweyl.cli.stated_problem import StatedProblem, stating_a_problem
from refweyl.errors import BadInput
from refweyl.model.ends import LEFT, require_data_end
from refweyl.model.problem import AnyEnd

_DATA = model.POINTS
_OWNERS = {
    "count": ["points", "f1", "transmission", "edge"],
    "f2": ["f1"],
    "mass": ["spectrum", "two_spectra", "points", "vary_h"],
    **{name: ["points"] for name in ("m_function", "rod")},
}
_ROD_OWNERS = {name: ["rod"] for name in ("modulus", "density", "load", "far_end")}


class _SampleOptions(TypedDict):
    """What every function that makes data takes."""

    data_end: str
    digits: int
    backend: str | None


@stating_a_problem
def sample(
    stated: StatedProblem,
    file: Annotated[
        Path | None, option("-o", "--output", help="The file to write; by default, print it.")
    ] = None,
    two_spectra: Annotated[
        int | None, option(help="The first poles and zeros of M.", panel=_DATA, metavar="PAIRS")
    ] = None,
    points: model.Points = None,
    points_file: model.PointsFile = None,
    count: Annotated[
        int | None, option(help="How many points or eigenvalues.", panel=_DATA, metavar="N")
    ] = None,
    m_function: Annotated[
        bool, option("--m-function", help="With --points: m in place of M.", panel=_DATA)
    ] = False,
    spectrum: Annotated[
        str | None, option(help="The eigenvalues with these indices.", panel=_DATA, metavar="0-9,12")
    ] = None,
    norming_constants: Annotated[
        str | None, option(help="Those eigenvalues with their norming constants.", panel=_DATA, metavar="0-9")
    ] = None,
    slopes: Annotated[
        str | None,
        option(help="Those eigenvalues with y' at the Dirichlet far end.", panel=_DATA, metavar="0-9"),
    ] = None,
    vary_h: Annotated[
        list[str] | None,
        option(
            help="A constant at the data's end, and the indices for it; repeat it.",
            panel=_DATA,
            metavar="END:0-9",
        ),
    ] = None,
    data_end: model.DataEnd = None,
    f1: model.F1 = None,
    f2: model.F2 = None,
    transmission: model.Transmission = None,
    edge: model.Edges = None,
    rod: Annotated[
        str | None,
        option(
            help="A cross-section in x, in place of q; --points are then ω.", panel=model.ROD, metavar="EXPR"
        ),
    ] = None,
    modulus: model.Modulus = None,
    density: model.Density = None,
    load: model.Load = None,
    far_end: model.FarEnd = None,
    digits: Annotated[int, typer.Option(help="Significant digits of the data, from 1 to 1000.")] = 30,
    noise: Annotated[
        str | None, option(help="Add normal errors of this standard deviation.", metavar="SIGMA")
    ] = None,
    seed: Annotated[int | None, option(help="Of that noise; by default 0.", metavar="N")] = None,
    backend: options.Backend = None,
    json: options.Json = False,
) -> None:
    """Write data that `recover` reads: two spectra, values of M, or the data of a reduction."""
    import refweyl
    from refweyl import reductions
    from refweyl.files.kinds import Data
    from refweyl.files.samples import as_text, write_data

    mass, interval, ends = stated.mass, stated.interval, {"left": stated.left, "right": stated.right}
    kinds = {
        "two_spectra": two_spectra,
        "points": points_file if points is None else points,
        "spectrum": spectrum,
        "vary_h": vary_h or None,
    }
    kind = model.one_of(
        **kinds,
        norming_constants=norming_constants,
        slopes=slopes,
        f1=f1,
        transmission=transmission,
        edge=edge or None,
    )
    if kind is None:
        raise BadInput(
            "say which data to make: --two-spectra PAIRS, --points 'EXPR in n' --count N, or see --help"
        )
    model.require_with(kind, _OWNERS, count=count, f2=f2, mass=mass, m_function=m_function, rod=rod)
    model.require_with(
        rod and "rod", _ROD_OWNERS, modulus=modulus, density=density, load=load, far_end=far_end
    )
    if rod is not None and given(
        q=stated.q,
        q_file=stated.q_file,
        p=stated.p,
        w=stated.w,
        name=stated.name,
        **ends,
        m_function=m_function,
        mass=mass,
        values=stated.values,
    ):
        raise BadInput("--rod and --far-end describe the whole problem; leave q and its ends out")
    data_end = require_data_end(data_end or LEFT)
    for end in given(**ends):
        if kind == "transmission" or (kind in ("f1", "edge") and end == data_end):
            raise BadInput(f"{model.flag(kind)} sets that end itself; leave --{end} out")
    if json and file is None:
        raise BadInput("--json describes the file that is written; name that with -o FILE")
    model.require_with(noise and "noise", {"seed": ["noise"]}, seed=seed)
    require_outputs([stated.q_file, points_file], None, file)
    kinetic = stated.kinetic
    rows = needed(kind, count=count) if kind in ("f1", "transmission", "edge") else 0
    how = _SampleOptions(data_end=data_end, digits=digits, backend=backend)
    data: Data
    with output.showing_progress():
        column = "z" if rod is None else "omega"
        z = model.points_from(points, points_file, count, column, kinetic) if kind == "points" else []
        problem = (stated if rod is None else replace(stated, q="0")).problem()
        if two_spectra is not None:
            data = refweyl.two_spectra(problem, two_spectra, **how)
        elif rod is not None:
            constants = model.rod_constants(modulus, density, load)
            data = reductions.sample_rod(
                rod, z, interval=interval, far_end=or_default(far_end, "free"), **constants, **how
            )
        elif kind == "points":
            sampler = reductions.sample_m if m_function else refweyl.sample
            data = sampler(problem, z, **how)
        elif spectrum is not None:
            data = reductions.sample_spectrum(problem, options.index_list(spectrum), **how)
        elif norming_constants is not None:
            data = reductions.sample_norming_constants(problem, options.index_list(norming_constants), **how)
        elif slopes is not None:
            data = reductions.sample_slopes(problem, options.index_list(slopes), **how)
        elif vary_h:
            data = reductions.sample_varying_h(problem, _spectra(vary_h), **how)
        elif f1 is not None:
            data = reductions.sample_with_boundary(problem, f1, needed(kind, f2=f2), rows, **how)
        elif transmission is not None:
            data = reductions.sample_transmission(problem, transmission, rows, **how)
        else:
            data = reductions.sample_star(problem, model.edges_from(edge), rows, **how)
    if noise is not None:
        from refweyl.studies.planning import add_noise

        data = add_noise(data, noise, seed=seed or 0)
    if file is None:
        print(as_text(data), end="")
        return
    write_data(data, file)
    if json:
        source = stated.provenance(problem, rod=rod)
        output.print_json({**source, "file": str(file), "rows": len(data), "digits": digits})
    elif file.is_file() and not str(file).startswith("/dev/"):
        accuracy = "with their errors" if problem.is_sampled else f"of {digits} digits"
        print(f"Wrote {len(data)} rows {accuracy}{', with noise,' * (noise is not None)} to {file}.")


def _spectra(items: list[str]) -> dict[AnyEnd, list[int]]:
    spectra: dict[AnyEnd, list[int]] = {}
    for item in items:
        end, colon, indices = item.rpartition(":")
        if not colon:
            raise BadInput(f"can't read --vary-h {item!r}; write an end and its indices, like 1/2:0-9,12")
        spectra.setdefault(end, []).extend(options.index_list(indices))
    return spectra


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(sample)
