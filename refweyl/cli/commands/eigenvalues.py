"""`refweyl eigenvalues`."""

import textwrap
from collections.abc import Sequence
from typing import Annotated

import typer

from refweyl.cli import options, output
from refweyl.direct.spectrum import eigenvalues, spectral_data
from refweyl.errors import DigitsNotReached
from refweyl.expressions.expression import Expression
from refweyl.model.ends import NEUMANN, Dirichlet, KnownEnd
from refweyl.model.problem import Problem
from refweyl.numerics.estimate import Estimate, printed_error
from refweyl.progress import notice

_LONGEST_SHOWN = 80


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command("eigenvalues")(command)


def command(
    q: options.Potential = None,
    q_file: options.PotentialFile = None,
    interpolation: options.Interpolation = "linear",
    interval: options.Interval = None,
    left: options.Left = None,
    right: options.Right = None,
    index: Annotated[str, typer.Option(help="The indices, from 0, written like 0-9,99.")] = "0-9",
    digits: options.Digits = 30,
    backend: options.Backend = None,
    prove: Annotated[bool, typer.Option("--prove", help="Exit with 3 if a value can't be proved.")] = False,
    json: options.Json = False,
) -> None:
    """Eigenvalues by index, with their norming constants."""
    indices = options.index_list(index)
    with output.showing_progress():
        problem = options.problem_from(q, q_file, interval, left, right, interpolation)
        pairs = _pairs(problem, indices, digits, backend, prove)
        for obstacle in dict.fromkeys(one.obstacle for pair in pairs for one in pair if one is not None):
            if obstacle:
                notice(f"not every value is proved: {obstacle}")
    rows = [
        {
            "index": n,
            "value": str(lam),
            "error": printed_error(lam),
            "kind": lam.kind,
            "norming_constant": None if alpha is None else str(alpha),
            "norming_constant_error": None if alpha is None else printed_error(alpha),
            "norming_constant_kind": None if alpha is None else alpha.kind,
        }
        for n, (lam, alpha) in zip(indices, pairs, strict=True)
    ]
    if json:
        output.print_json({"digits": digits, "eigenvalues": rows})
    else:
        cells = (
            [str(n), str(lam), "-" if alpha is None else str(alpha), _proved(lam, alpha)]
            for n, (lam, alpha) in zip(indices, pairs, strict=True)
        )
        output.print_table(
            ["index", "eigenvalue", "norming constant", "proved"], cells, title=_heading(problem)
        )


def _proved(lam: Estimate, alpha: Estimate | None) -> str:
    return "no" if lam.kind != "bound" else "yes" if alpha is None or alpha.kind == "bound" else "eigenvalue"


def _heading(problem: Problem) -> str:
    """The problem in symbols, since other codes give an end's number another meaning."""

    def condition(x: Expression, end: KnownEnd, sign: int) -> str:
        if isinstance(end, Dirichlet):
            return f"y({x}) = 0 (Dirichlet)"
        if end == NEUMANN:
            return f"y'({x}) = 0 (Neumann)"
        return f"y'({x}) = {sign * end.constant * Expression(f'y({x})')} (Robin)"

    q = textwrap.shorten(str(problem.q), _LONGEST_SHOWN, placeholder=" ...")
    ends = f"{condition(problem.a, problem.left_end, 1)} and {condition(problem.b, problem.right_end, -1)}"
    return f"-y'' + q y = λ y on [{problem.a}, {problem.b}] with {ends}, for q = {q}"


def _pairs(
    problem: Problem, indices: list[int], digits: int, backend: str | None, prove: bool
) -> Sequence[tuple[Estimate, Estimate | None]]:
    """Each eigenvalue with its norming constant, which is None in a cluster that is too tight to split."""
    try:
        return spectral_data(problem, indices, digits=digits, backend=backend, prove=prove)
    except DigitsNotReached as failure:
        if len(indices) == 1:
            (found,) = eigenvalues(problem, indices, digits=digits, backend=backend, prove=prove)
            output.warn([f"index {indices[0]} has no norming constant: {failure}"])
            return [(found, None)]
    return [pair for index in indices for pair in _pairs(problem, [index], digits, backend, prove)]
