"""`refweyl eigenvalues`."""

from collections.abc import Sequence
from typing import Annotated

import typer

from refweyl.cli import model_options as model
from refweyl.cli import options, output
from refweyl.direct.continuum import NoSuchEigenvalue
from refweyl.direct.spectrum import eigenvalues, spectral_data
from refweyl.errors import DigitsNotReached
from refweyl.expressions.expression import ONE, Expression
from refweyl.expressions.printing import abridged
from refweyl.model.ends import LEFT, RIGHT, Periodic, Side
from refweyl.model.interval import is_infinite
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
    interpolation: options.Interpolation = None,
    columns: options.TableColumns = None,
    decimal: options.TableDecimal = None,
    sheet: options.TableSheet = None,
    p: options.Stiffness = None,
    w: options.Weight = None,
    name: options.Named = None,
    interval: options.Interval = None,
    left: options.Left = None,
    right: options.Right = None,
    index: Annotated[
        str | None,
        typer.Option(help="The indices, from 0, written like 0-9,99; by default those of 0-9 that exist."),
    ] = None,
    mass: model.Mass = None,
    mass_unit: model.MassUnit = None,
    energy_unit: model.EnergyUnit = None,
    length_unit: model.LengthUnit = None,
    digits: options.Digits = 30,
    backend: options.Backend = None,
    prove: Annotated[bool, typer.Option("--prove", help="Exit with 3 if a value can't be proved.")] = False,
    json: options.Json = False,
) -> None:
    """Eigenvalues by index, with their norming constants."""
    indices = options.index_list(model.or_default(index, "0-9"))
    kinetic = model.kinetic_from(mass, mass_unit, energy_unit, length_unit)
    with output.showing_progress():
        of_table = {"columns": columns, "decimal": decimal, "sheet": sheet}
        problem = options.problem_from(
            q, q_file, interval, left, right, interpolation, p=p, w=w, name=name, kinetic=kinetic, **of_table
        )
        try:
            pairs = _pairs(problem, indices, digits, backend, prove)
        except NoSuchEigenvalue as beyond:
            if index is not None or not beyond.count:
                raise
            notice(beyond.how_many)
            indices = indices[: beyond.count]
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
        source = options.provenance(
            problem, q_file=q_file, interpolation=interpolation, **of_table, mass=mass, mass_unit=mass_unit
        )
        output.print_json({**source, "digits": digits, "eigenvalues": rows})
    else:
        cells = (
            [str(n), str(lam), "-" if alpha is None else str(alpha), _proved(lam, alpha)]
            for n, (lam, alpha) in zip(indices, pairs, strict=True)
        )
        level = "eigenvalue" if kinetic is None else f"energy ({kinetic.energy})"
        title = _heading(problem.replace(kinetic=None), is_physical=bool(kinetic)) + (
            f" and {kinetic.statement}" if kinetic else ""
        )
        output.print_table(["index", level, "norming constant", "proved"], cells, title=title)


def _proved(lam: Estimate, alpha: Estimate | None) -> str:
    return "no" if lam.kind != "bound" else "yes" if alpha is None or alpha.kind == "bound" else "eigenvalue"


def _heading(problem: Problem, *, is_physical: bool) -> str:
    """The problem in symbols, since other codes give an end's number another meaning."""
    operator = "y''" if problem.p == ONE else "(p y')'"
    equation = f"-{'ħ²/2m ' * is_physical}{operator} + q y = λ {'w ' * (problem.w != ONE)}y"
    opening, closing = "(" if is_infinite(problem.a) else "[", ")" if is_infinite(problem.b) else "]"
    if isinstance(problem.left_end, Periodic):
        ends = f"{problem.left_end} ends"
    else:
        ends = f"{_condition(problem, LEFT)} and {_condition(problem, RIGHT)}"
    coefficients = ", ".join(
        f"{name} = {abridged(one, _LONGEST_SHOWN)}"
        for name, one in problem.coefficients._asdict().items()
        if name == "q" or one != ONE
    )
    return f"{equation} on {opening}{problem.a}, {problem.b}{closing} with {ends}, for {coefficients}"


def _condition(problem: Problem, side: Side) -> str:
    x, constant, sign = (problem.a, problem.left, 1) if side == LEFT else (problem.b, problem.right, -1)
    flux = f"y'({x})" if problem.p == ONE else f"p y'({x})"
    if side in problem.singular_ends:
        return f"the principal solution at {x}"
    if constant is None:
        return f"y({x}) = 0 (Dirichlet)"
    if constant == 0:
        return f"{flux} = 0 (Neumann)"
    return f"{flux} = {sign * constant * Expression(f'y({x})')} (Robin)"


def _pairs(
    problem: Problem, indices: list[int], digits: int, backend: str | None, prove: bool
) -> Sequence[tuple[Estimate, Estimate | None]]:
    """Each eigenvalue with its norming constant, which is None in a cluster that is too tight to split."""
    try:
        return spectral_data(problem, indices, digits=digits, backend=backend, prove=prove)
    except NoSuchEigenvalue:
        raise
    except DigitsNotReached as failure:
        if len(indices) == 1:
            (found,) = eigenvalues(problem, indices, digits=digits, backend=backend, prove=prove)
            output.warn([f"index {indices[0]} has no norming constant: {failure}"])
            return [(found, None)]
    return [pair for index in indices for pair in _pairs(problem, [index], digits, backend, prove)]
