"""Options that several commands share, and what they mean."""

import re
from pathlib import Path
from typing import Annotated

import typer

from refweyl.cli.model_options import or_default
from refweyl.errors import BadInput
from refweyl.limits import MAX_INDEX, MAX_ROWS, require_count
from refweyl.model.problem import Problem

_PROBLEM = "The problem"
_END = "a number, neumann (the default) or dirichlet."

Potential = Annotated[
    str | None, typer.Option("--q", help="q as an expression in x, or q1 to q5.", rich_help_panel=_PROBLEM)
]
PotentialFile = Annotated[
    Path | None,
    typer.Option("--q-file", help="A table x, q, or the saved output of recover.", rich_help_panel=_PROBLEM),
]
Interpolation = Annotated[
    str, typer.Option(help="How to join a table's rows: linear or cubic.", rich_help_panel=_PROBLEM)
]
Interval = Annotated[
    str | None, typer.Option(metavar="A,B", help="The interval; by default 0,pi.", rich_help_panel=_PROBLEM)
]
Left = Annotated[str | None, typer.Option(help=f"h in y'(a) = h y(a): {_END}", rich_help_panel=_PROBLEM)]
Right = Annotated[str | None, typer.Option(help=f"H in y'(b) = -H y(b): {_END}", rich_help_panel=_PROBLEM)]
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
    interpolation: str = "linear",
) -> Problem:
    """The problem that the options describe. A file's own interval and ends hold unless others are given."""
    if q is not None and q_file is None:
        return Problem(
            q, interval=interval, left=or_default(left, "neumann"), right=or_default(right, "neumann")
        )
    if q is None and q_file is not None:
        from refweyl.files.potential import read_problem

        return read_problem(q_file, interpolation=interpolation, interval=interval, left=left, right=right)
    raise BadInput("give the potential by exactly one of --q EXPR and --q-file FILE")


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
