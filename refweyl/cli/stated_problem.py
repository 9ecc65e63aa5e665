"""The options by which a direct command is told its problem, and how it repeats that problem."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property, wraps
from typing import Any, Self, TypeVar

from refweyl.cli import model_options as model
from refweyl.cli import options
from refweyl.direct.continuum import NoSuchEigenvalue
from refweyl.expressions.expression import ONE, Expression
from refweyl.expressions.printing import abridged
from refweyl.model.ends import LEFT, NEUMANN, OUTGOING, RIGHT, Periodic, Side
from refweyl.model.family import KINETIC, Family, family, has_names
from refweyl.model.interval import is_infinite
from refweyl.model.potentials import potential
from refweyl.model.problem import Problem
from refweyl.model.units import KineticConstant
from refweyl.numerics.estimate import Estimate
from refweyl.progress import notice

Found = TypeVar("Found")

_LONGEST_SHOWN = 80
_FORMULAS = ("q", "p", "w", "interval", "left", "right")
"""The options in which a parameter may stand."""


@dataclass(frozen=True)
class StatedProblem:
    """Each field is an option of the commands that are made with `stating_a_problem`."""

    q: options.Potential = None
    q_file: options.PotentialFile = None
    interpolation: options.Interpolation = None
    columns: options.TableColumns = None
    decimal: options.TableDecimal = None
    sheet: options.TableSheet = None
    p: options.Stiffness = None
    w: options.Weight = None
    name: options.Named = None
    interval: options.Interval = None
    left: options.Left = None
    right: options.Right = None
    values: options.Values = None
    mass: model.Mass = None
    mass_unit: model.MassUnit = None
    energy_unit: model.EnergyUnit = None
    length_unit: model.LengthUnit = None

    @cached_property
    def kinetic(self) -> KineticConstant | None:
        """ħ²/2m, if a mass is given."""
        return model.kinetic_from(self.mass, self.mass_unit, self.energy_unit, self.length_unit)

    @cached_property
    def parameters(self) -> dict[str, str]:
        """The values that `--set` gives."""
        return options.named_values(",".join(self.values), "--set") if self.values else {}

    def problem(self) -> Problem:
        """Return the problem, with the values of its parameters."""
        if not (self.parameters or any(has_names(text, [KINETIC]) for text in self._formulas.values())):
            return self._without_parameters(self._formulas)
        stated = self.written_out()
        return stated.family(stated.parameters).at(stated.parameters)

    @property
    def named_box(self) -> str | None:
        """The box that the catalogue has for a named problem, if any."""
        if self.name is None:
            return None
        from refweyl import catalogue

        return catalogue.entry(self.name.partition(":")[0]).box

    def using(self, *texts: str | None) -> Self:
        """Return these options without the parameters that stand only in the other `texts`."""
        own = self.written_out() if self.parameters else self
        kept = [
            f"{key}={value}"
            for key, value in own.parameters.items()
            if any(has_names(one, [key]) for one in own._formulas.values())
            or not any(has_names(one, [key]) for one in texts)
        ]
        return replace(own, values=kept)

    def written_out(self, swept: str | None = None) -> Self:
        """Return these options, with the formulas and the parameters of a named problem in its place."""
        if self.name is None:
            return self
        from refweyl import catalogue

        self._without_parameters({"q": self.q})  # It refuses what is wrong with the name.
        name, _, given = self.name.partition(":")
        entry = catalogue.entry(name)
        formulas: dict[str, Any] = {
            key: model.or_default(text, getattr(entry, key)) for key, text in self._formulas.items()
        }
        values = {**entry.parameters, **(options.named_values(given, "--problem") if given else {})}
        values = {
            key: value
            for key, value in values.items()
            if any(has_names(one, [key]) for one in formulas.values())
        }
        pairs = [
            f"{key}={value}"
            for key, value in (values | self.parameters).items()
            if key != swept or key in self.parameters
        ]
        return replace(self, name=None, values=pairs, **formulas)

    def family(self, names: Iterable[str]) -> Family:
        """Return the family in which these are the parameters. A table's q is added to the formula."""
        names, formulas = list(names), dict[str, Any](self._formulas)
        if self.q_file is not None or not any(formulas[key] for key in "qpw"):
            plain = {
                key: text
                for key, text in formulas.items()
                if key != "q" and not has_names(text, [*names, KINETIC])
            }
            table = self._without_parameters(plain)
            added = potential(self.q or 0, "q", [*names, KINETIC][: len(names) + bool(self.kinetic)])[0]
            own = table.replace(kinetic=None)
            ends = {
                side: None if end == NEUMANN else end
                for side, end in ((LEFT, own.left_end), (RIGHT, own.right_end))
            }
            formulas = {"p": own.p, "w": own.w, **ends} | {
                key: text for key, text in formulas.items() if text is not None
            }
            formulas["q"] = [(*table.interval, table.q + added)]
        given = {key: text for key, text in formulas.items() if text is not None}
        return family(given.pop("q", 0), names, kinetic=self.kinetic, **given)

    def provenance(
        self, problem: Problem, *, sweep: str | None = None, rod: str | None = None
    ) -> dict[str, object]:
        """Return the keys `version` and `problem` of the JSON. Those of a sweep keep their parameters."""
        given = {
            key: getattr(self, key)
            for key in ("q_file", "interpolation", *self._of_table, "mass", "mass_unit")
        }
        if sweep or (self.q_file and (self.q or self.values)):
            given |= {**self._formulas, "set": ",".join(self.values or ()) or None, "sweep": sweep}
        return options.provenance(problem, **given, rod=rod)

    def heading(self, problem: Problem) -> str:
        """Return the problem in symbols, since other codes give an end's number another meaning."""
        kinetic, problem = self.kinetic, problem.replace(kinetic=None)
        operator = "y''" if problem.p == ONE else "(p y')'"
        equation = f"-{'ħ²/2m ' * bool(kinetic)}{operator} + q y = λ {'w ' * (problem.w != ONE)}y"
        opening, closing = "(" if is_infinite(problem.a) else "[", ")" if is_infinite(problem.b) else "]"
        if isinstance(problem.left_end, Periodic):
            ends = f"{problem.left_end} ends"
        else:
            ends = f"{_condition(problem, LEFT)} and {_condition(problem, RIGHT)}"
        coefficients = ", ".join(
            f"{name} = {self._of_file if name == 'q' and self.q_file else abridged(one, _LONGEST_SHOWN)}"
            for name, one in problem.coefficients._asdict().items()
            if name == "q" or one != ONE
        )
        units = f" and {kinetic.statement}" if kinetic else ""
        return (
            f"{equation} on {opening}{problem.a}, {problem.b}{closing} with {ends}, for {coefficients}{units}"
        )

    @property
    def _of_file(self) -> str:
        return f"that of {self.q_file}" + (f" plus {self.q}" if self.q else "")

    @property
    def _formulas(self) -> dict[str, str | None]:
        return {key: getattr(self, key) for key in _FORMULAS}

    @property
    def _of_table(self) -> dict[str, str | None]:
        return {"columns": self.columns, "decimal": self.decimal, "sheet": self.sheet}

    def _without_parameters(self, formulas: Mapping[str, str | None]) -> Problem:
        q, p, w, interval, left, right = map(formulas.get, _FORMULAS)
        return options.problem_from(
            q,
            self.q_file,
            interval,
            left,
            right,
            self.interpolation,
            p=p,
            w=w,
            name=self.name,
            kinetic=self.kinetic,
            **self._of_table,
        )


def stating_a_problem(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command all the options of a `StatedProblem`, in the place of its first parameter."""
    names = [one.name for one in fields(StatedProblem)]

    @wraps(command)
    def with_options(**given: Any) -> None:
        command(StatedProblem(**{name: given.pop(name) for name in names}), **given)

    own = [
        *inspect.signature(StatedProblem).parameters.values(),
        *list(inspect.signature(command).parameters.values())[1:],
    ]
    with_options.__signature__ = inspect.Signature(own)  # type: ignore[attr-defined]
    with_options.__annotations__ = {one.name: one.annotation for one in own}
    return with_options


def for_indices(index: str | None, solve: Callable[[list[int]], Found]) -> tuple[list[int], Found]:
    """Return the indices that `--index` names, by default those of 0-9 that exist, and their results."""
    indices = options.index_list(model.or_default(index, "0-9"))
    try:
        return indices, solve(indices)
    except NoSuchEigenvalue as beyond:
        if index is not None or not beyond.count:
            raise
        notice(beyond.how_many)
        return indices[: beyond.count], solve(indices[: beyond.count])


def notice_obstacles(results: Iterable[object]) -> None:
    """Say why some of the results are not proved."""
    for obstacle in dict.fromkeys(one.obstacle for one in results if isinstance(one, Estimate)):
        if obstacle:
            notice(f"not every value is proved: {obstacle}")


def _condition(problem: Problem, side: Side) -> str:
    x, constant, sign = (problem.a, problem.left, 1) if side == LEFT else (problem.b, problem.right, -1)
    flux = f"y'({x})" if problem.p == ONE else f"p y'({x})"
    if problem.ends[side] == OUTGOING:
        return f"the outgoing wave at {x}"
    if side in problem.singular_ends:
        return f"the principal solution at {x}"
    if constant is None:
        return f"y({x}) = 0 (Dirichlet)"
    if constant == 0:
        return f"{flux} = 0 (Neumann)"
    return f"{flux} = {sign * constant * Expression(f'y({x})')} (Robin)"
