"""Options of several commands that describe data and a reduction's model, and what they mean."""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, TypedDict, TypeVar

import typer
from typer.models import OptionInfo

from refweyl.errors import BadInput
from refweyl.expressions.convert import exact
from refweyl.expressions.expression import Expression
from refweyl.model.interval import split_list
from refweyl.model.problem import Problem
from refweyl.model.rules import first_values
from refweyl.model.units import KineticConstant, kinetic_constant

MODEL, WELL, ROD = "One spectrum, with a model of the data's end", "A well in physical units", "A rod"
POINTS = "The data"

_REDUCTIONS = ("known", "known_file", "symmetric", "f1", "edge", "transmission", "rod")
_OWNERS = {
    "known_until": ["known", "known_file"],
    "f2": ["f1"],
    "mass": ["symmetric"],
    **{name: ["rod"] for name in ("modulus", "density", "load", "far_end", "far_area")},
}

_Value = TypeVar("_Value")


def option(*names: str, help: str, panel: str | None = None, metavar: str | None = None) -> OptionInfo:
    """An option in a panel of the help."""
    return typer.Option(*names, help=help, rich_help_panel=panel, metavar=metavar, show_default=False)


DataEnd = Annotated[
    str | None,
    option(
        help="The end at which the data are taken: left (the default), or right, so that they vary H.",
        metavar="END",
    ),
]
Points = Annotated[
    str | None,
    option(
        help="M at these points: a list, or a rule in n from 0 with --count. i² = -1.",
        panel=POINTS,
        metavar="Z,Z,...|EXPR",
    ),
]
PointsFile = Annotated[
    Path | None,
    option(help="The same from a file's column z; --points adds to them.", panel=POINTS, metavar="FILE"),
]
Known = Annotated[
    str | None, option(help="q from the data's end to --known-until.", panel=MODEL, metavar="EXPR")
]
KnownFile = Annotated[Path | None, option(help="That part of q as a table x, q.", panel=MODEL)]
KnownUntil = Annotated[str | None, option(help="Where the known part ends.", panel=MODEL, metavar="X")]
Symmetric = Annotated[
    bool, option("--symmetric", help="q is symmetric, and both ends are --left.", panel=MODEL)
]
F1 = Annotated[
    str | None,
    option(
        "--f1",
        help="f1 in f1 y' + f2 y = 0 at the data's end, in lambda or rho.",
        panel=MODEL,
        metavar="EXPR",
    ),
]
F2 = Annotated[str | None, option("--f2", help="f2 in that condition.", panel=MODEL, metavar="EXPR")]
Transmission = Annotated[
    str | None, option(help="Transmission eigenvalues, for this radius.", panel=MODEL, metavar="RADIUS")
]
Edges = Annotated[
    list[str] | None,
    option(
        "--edge",
        help="A known edge of a star graph, from the centre outward; repeat it for each.",
        panel=MODEL,
        metavar="'Q;LENGTH;END'",
    ),
]
Mass = Annotated[
    str | None, option(help="The effective mass; q and the levels are then energies.", panel=WELL)
]
MassUnit = Annotated[str | None, option(help="me (electron masses, the default) or u.", panel=WELL)]
EnergyUnit = Annotated[
    str | None, option(help="meV (the default), eV, MeV, J, cm-1, hartree or Ry.", panel=WELL)
]
LengthUnit = Annotated[str | None, option(help="nm (the default), angstrom, bohr, fm, um or m.", panel=WELL)]
Modulus = Annotated[str | None, option(help="Young's modulus; by default 1.", panel=ROD)]
Density = Annotated[str | None, option(help="The density; by default 1.", panel=ROD)]
Load = Annotated[str | None, option(help="The amplitude of the driving force; by default 1.", panel=ROD)]
FarEnd = Annotated[str | None, option(help="free (the default) or fixed.", panel=ROD)]


def given(**values: object) -> list[str]:
    """The names of those options that the user gave."""
    return [name for name, value in values.items() if value is not None and value is not False]


def or_default(value: _Value | None, default: _Value) -> _Value:
    """The value of an option, or its default if it was not given. Empty text is a value."""
    return default if value is None else value


def flag(name: str) -> str:
    """An option as it is typed."""
    return f"--{name.replace('_', '-')}"


def one_of(**choices: object) -> str | None:
    """The name of the one choice that was made, if any was."""
    made = given(**choices)
    if len(made) > 1:
        raise BadInput(f"{flag(made[0])} and {flag(made[1])} describe different data; give one of them")
    return made[0] if made else None


def require_with(choice: str | None, owners: Mapping[str, Sequence[str]], **values: object) -> None:
    """Refuse an option that the choice would ignore. `owners` has the choices that use each option."""
    for name in given(**values):
        if choice not in owners[name]:
            raise BadInput(
                f"{flag(name)} is used only with {' or '.join(map(flag, owners[name]))}; add that, or leave "
                "it out"
            )


def reduction(**values: object) -> str | None:
    """The name of the option that chose a reduction, if one did. Options that it would ignore are refused."""
    kind = one_of(**{name: values.pop(name) for name in _REDUCTIONS})
    require_with(kind, _OWNERS, **values)
    return kind


def needed(choice: str, **value: _Value | None) -> _Value:
    """The value of an option that the choice can't do without."""
    ((name, found),) = value.items()
    if found is None:
        raise BadInput(f"{flag(choice)} needs {flag(name)} too; add it")
    return found


def points_from(
    text: str | None,
    file: Path | None,
    count: int | None,
    column: str = "z",
    kinetic: Expression | None = None,
) -> list[Expression]:
    """Those of the file, and then those of a list with commas or of a rule in n from n = 0."""
    from refweyl.files.points import read_points

    listed = [] if text is None else [exact(item, ["n"]) for item in split_list(text)]
    if len(listed) == 1 and (count is not None or listed[0].mentions("n")):
        if (count := needed("points", count=count)) > 1 and not listed[0].mentions("n"):
            raise BadInput(
                f"--points {text!r} gives the same point each time; write it in n, such as '(n + 1/4)^2'"
            )
        listed = first_values(listed[0], count, "--count")
    elif any(point.mentions("n") for point in listed):
        raise BadInput(f"--points {text!r} is a list, which can't use n; give numbers, or one rule")
    elif count is not None:
        raise BadInput("--count is for a rule in n; a list or a file of points counts itself")
    return [*(read_points(file, column=column, kinetic=kinetic) if file else ()), *listed]


def edges_from(texts: Sequence[str] | None) -> list[Problem]:
    """The edges that text such as "exp(x);2;dirichlet" describes. The outer end is by default Neumann."""
    edges = []
    for text in texts or ():
        q, *rest = text.split(";")
        if len(rest) not in (1, 2):
            raise BadInput(
                f"can't read the edge {text!r}; write its q, length and outer end like 'exp(x);2;dirichlet'"
            )
        edges.append(Problem(q, interval=(0, rest[0]), right=rest[1] if len(rest) == 2 else 0))
    return edges


def kinetic_from(
    mass: str | None, mass_unit: str | None, energy: str | None, length: str | None
) -> KineticConstant | None:
    """ħ²/2m, if a mass is given. Its value is announced, since the digits of the results hold for that."""
    units = {"mass_unit": mass_unit, "energy": energy, "length": length}
    if mass is None:
        if given(**units):
            raise BadInput("units are used only with --mass; add it, or leave them out")
        return None
    constant = kinetic_constant(mass, **{name: unit for name, unit in units.items() if unit is not None})
    print(
        f"note: the digits hold for {constant.statement}, which is itself known to 10 digits", file=sys.stderr
    )
    return constant


class RodConstants(TypedDict):
    """What `sample_rod` and `recover_rod` both take."""

    modulus: str
    density: str
    load: str


def rod_constants(modulus: str | None, density: str | None, load: str | None) -> RodConstants:
    """Each is 1 if it is not given."""
    return RodConstants(
        modulus=or_default(modulus, "1"), density=or_default(density, "1"), load=or_default(load, "1")
    )
