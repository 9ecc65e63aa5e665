"""Options that several commands share, and what they mean."""

import hashlib
import re
from pathlib import Path
from typing import Annotated, Any

import typer

from refweyl.cli.model_options import given, or_default, require_with
from refweyl.errors import BadInput
from refweyl.expressions.expression import Expression
from refweyl.limits import MAX_INDEX, MAX_ROWS, require_count
from refweyl.model.interval import split_list
from refweyl.model.problem import Problem, stated_problem
from refweyl.model.units import KineticConstant
from refweyl.version import __version__

_OPTIONS_OF_DATA = re.compile(r", or (?:(?!, or ).)*--(?:columns|decimal|sheet).*")
"""Where these options are about a command's data file, they are no remedy for its table of q."""
_PROBLEM = "The problem"
_END = (
    "a number, a formula in lambda, neumann (the default) or dirichlet. Leave it out at a singular or "
    "infinite end, or say outgoing."
)

Potential = Annotated[
    str | None, typer.Option("--q", help="q as an expression in x, or q1 to q5.", rich_help_panel=_PROBLEM)
]
PotentialFile = Annotated[
    Path | None,
    typer.Option(
        "--q-file",
        help="A table x, q, or the saved output of recover. --q is added to it.",
        rich_help_panel=_PROBLEM,
    ),
]
Interpolation = Annotated[
    str | None,
    typer.Option(
        help="linear or cubic, which defines q exactly. By default the rows show which.",
        rich_help_panel=_PROBLEM,
    ),
]
TableColumns = Annotated[
    str | None,
    typer.Option(metavar="x,q", help="Name the table's columns; - leaves one out.", rich_help_panel=_PROBLEM),
]
TableDecimal = Annotated[
    str | None, typer.Option(help="The table's decimal mark: point or comma.", rich_help_panel=_PROBLEM)
]
TableSheet = Annotated[str | None, typer.Option(help="The table's worksheet.", rich_help_panel=_PROBLEM)]
Stiffness = Annotated[
    str | None,
    typer.Option("--p", help="p in -(p y')' + q y = λ w y; by default 1.", rich_help_panel=_PROBLEM),
]
Weight = Annotated[
    str | None, typer.Option("--w", help="w in that equation; by default 1.", rich_help_panel=_PROBLEM)
]
Named = Annotated[
    str | None,
    typer.Option(
        "--problem",
        metavar="NAME",
        help="One of `refweyl catalogue`, with parameters as in coffey-evans:beta=20.",
        rich_help_panel=_PROBLEM,
    ),
]
Interval = Annotated[
    str | None,
    typer.Option(
        metavar="A,B", help="The interval, such as 0,inf; by default 0,pi.", rich_help_panel=_PROBLEM
    ),
]
Left = Annotated[
    str | None,
    typer.Option(
        help=f"h in p y' = h y at a: {_END} periodic, antiperiodic or bloch:THETA ties the two ends.",
        rich_help_panel=_PROBLEM,
    ),
]
Right = Annotated[str | None, typer.Option(help=f"H in p y' = -H y at b: {_END}", rich_help_panel=_PROBLEM)]
Values = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="NAME=VALUE,...", help="The values of named parameters.", rich_help_panel=_PROBLEM
    ),
]
Indices = Annotated[
    str | None,
    typer.Option(help="The indices, from 0, written like 0-9,99; by default those of 0-9 that exist."),
]
PROOF = "A proof"
Prove = Annotated[bool, typer.Option("--prove", help="Exit with 3 if a value can't be proved.")]
Prior = Annotated[
    str | None,
    typer.Option(
        metavar="ellipse=R,q=B,centre=C,ends=E",
        help="Assume that q is analytic with |q - C| ≤ B in the Bernstein ellipse R, and that |h|, |H| ≤ E.",
        rich_help_panel=PROOF,
    ),
]
Within = Annotated[
    str | None,
    typer.Option(
        metavar="K",
        help="Assume each datum right to K of its uncertainties; by default 5, or half its last digit.",
        rich_help_panel=PROOF,
    ),
]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw it, as .png, .pdf or .svg.")]
Table = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write it as CSV, or as .json.")
]
Digits = Annotated[int, typer.Option(help="Significant digits of what is printed, from 15 to 1000.")]
Backend = Annotated[str | None, typer.Option(help="The arithmetic: flint (if installed) or mpmath.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Workers = Annotated[int | None, typer.Option(help="How many local processes; by default one for each core.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster that has this scheduler.")
]


def problem_from(
    q: str | None,
    q_file: Path | None,
    interval: str | None,
    left: str | None,
    right: str | None,
    interpolation: str | None = None,
    *,
    p: str | None = None,
    w: str | None = None,
    name: str | None = None,
    kinetic: Expression | None = None,
    **of_table: str | None,
) -> Problem:
    """The problem that the options describe. What a file or a name brings holds unless it is given anew.

    `of_table` has `columns`, `decimal` and `sheet`, from a command that offers them for a table of q.
    """
    sources = given(q=q if q_file is None else None, q_file=q_file, problem=name)
    if len(sources) > 1 or not (sources or given(p=p, w=w)):
        raise BadInput(
            "give the potential by --q EXPR, by --q-file FILE or by both; or else by --problem NAME"
        )
    require_with(sources[0] if sources else None, dict.fromkeys(of_table, ("q_file",)), **of_table)
    changes: dict[str, Any] = {
        "interval": interval,
        "left": left,
        "right": right,
        "p": p,
        "w": w,
        "kinetic": kinetic,
    }
    if q_file is not None:
        from refweyl.files.potential import read_problem

        try:
            return read_problem(q_file, plus=q, interpolation=interpolation, **changes, **of_table)
        except BadInput as error:
            raise BadInput(str(error) if of_table else _OPTIONS_OF_DATA.sub("", str(error))) from None
    if name is not None:
        from refweyl import catalogue

        name, _, parameters = name.partition(":")
        named = catalogue.problem(name, **(named_values(parameters, "--problem") if parameters else {}))
        return named.replace(**{key: value for key, value in changes.items() if value is not None})
    return stated_problem(or_default(q, "0"), **changes)


def provenance(problem: Problem, **as_given: object) -> dict[str, object]:
    """Return the keys `version` and `problem` of a direct command's JSON, by which it can be run again.

    `problem` has each option by its name. `as_given` are the options that the problem itself doesn't show.
    A table stays in its file, which is named with its SHA-256.
    """
    stated: dict[str, object] = {name: str(value) for name, value in as_given.items() if value is not None}
    if file := as_given.get("q_file"):
        path = Path(str(file))
        stated["q_file_sha256"] = hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None
    shown = problem.replace(q=0 if file else problem.q, kinetic=None).as_options()
    if file:
        del shown["q"]
    if isinstance(problem.kinetic, KineticConstant):
        units = {"energy_unit": problem.kinetic.energy, "length_unit": problem.kinetic.length}
        stated |= units | {"kinetic_constant": str(problem.kinetic)}
    return {"version": __version__, "problem": shown | stated}


def named_values(text: str, option: str) -> dict[str, str]:
    """The values that text such as "depth=5,width=1/2" gives."""
    values: dict[str, str] = {}
    for item in split_list(text):
        name, _, number = map(str.strip, item.partition("="))
        if not (name and number) or name in values:
            raise BadInput(
                f"can't read {item!r} in {option}; name each parameter once, as in depth=5,width=1/2"
            )
        values[name] = number
    return values


def index_list(text: str) -> list[int]:
    """The indices that text such as "0-9,99" names."""
    indices: list[int] = []
    for item in text.split(","):
        match = re.fullmatch(r"\s*([0-9]{1,18})\s*(?:-\s*([0-9]{1,18})\s*)?", item)
        if not match or int(match[1]) > int(match[2] or match[1]):
            raise BadInput(f"can't read the indices {text!r}; they start at 0, and are written like 0-9,99")
        first, last = int(match[1]), require_count("an index", int(match[2] or match[1]), 0, MAX_INDEX)
        require_count("the number of indices", len(indices) + last - first + 1, 1, MAX_ROWS)
        indices += range(first, last + 1)
    return indices
