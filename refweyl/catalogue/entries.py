"""The entries of the catalogue, which are read from problems.toml."""

import difflib
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import resources
from types import MappingProxyType
from typing import Any

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, exact
from refweyl.expressions.expression import Expression
from refweyl.limits import MAX_INDEX, require_count
from refweyl.model.family import family
from refweyl.model.problem import Problem

_PRYCE = "J. D. Pryce, ACM TOMS Algorithm 789 (1999)"


@dataclass(frozen=True)
class Published:
    """Eigenvalues by index, as the source prints them, for these `parameters` in place of the usual ones.

    `wrong` has the indices of those that are off by more than a unit in their last place. `fault` says how.
    """

    values: Mapping[int, str]
    parameters: Mapping[str, str] = field(default_factory=dict)
    wrong: tuple[int, ...] = ()
    fault: str = ""


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A named problem. Its formulas are text, in x and in the `parameters`, which have their usual values.

    `pryce` is its number in Pryce's list. `exact` is a closed form for the eigenvalue of index k, as far as
    there is one of that index. `source` has the credit for the `published` values. `refusal` says why
    refweyl can't state the problem, if it can't. A complex problem has a `box`, in which its indices count.

    >>> entry("pryce-28").name, entry("oscillator").eigenvalue(3)
    ('oscillator', '7')
    """

    name: str
    q: str = "0"
    p: str = "1"
    w: str = "1"
    interval: str = "0,pi"
    left: str | None = None
    right: str | None = None
    parameters: Mapping[str, str] = field(default_factory=dict)
    pryce: int | None = None
    exact: str | None = None
    published: tuple[Published, ...] = field(default=(), repr=False)
    source: str | None = None
    refusal: str | None = None
    box: str | None = None

    def problem(self, **parameters: Exact) -> Problem:
        """The problem, with other values for some of its parameters."""
        if self.refusal:
            raise BadInput(f"refweyl can't state the problem {self.name}: {self.refusal}")
        values, ends = self._values(parameters), {"left": self.left, "right": self.right}
        return family(self.q, values, interval=self.interval, p=self.p, w=self.w, **ends).at(values)

    def eigenvalue(self, index: int, **parameters: Exact) -> Expression | None:
        """The closed form at this index, if the entry has one."""
        values = self._values(parameters) | {"k": exact(require_count("an index", index, 0, MAX_INDEX))}
        return None if self.exact is None else exact(self.exact, list(values)).substitute(values)

    def _values(self, given: Mapping[str, Exact]) -> dict[str, Expression]:
        if unknown := given.keys() - self.parameters.keys():
            known = ", ".join(self.parameters) or "none"
            raise BadInput(f"the problem {self.name} has no parameter {min(unknown)}; it has {known}")
        return {name: exact(value) for name, value in {**self.parameters, **given}.items()}


@cache
def entries() -> tuple[Entry, ...]:
    """All of them: Pryce's in his order, and then the others."""
    text = resources.files(__package__).joinpath("problems.toml").read_text(encoding="utf-8")
    return tuple(_entry(name, table) for name, table in tomllib.loads(text).items())


def entry(name: str) -> Entry:
    """The entry of this name. Pryce's are also called "pryce-1" to "pryce-60"."""
    by_name = {one.name: one for one in entries()}
    by_name |= {f"pryce-{one.pryce}": one for one in entries() if one.pryce}
    wanted = str(name).strip().lower()
    if wanted not in by_name:
        near = difflib.get_close_matches(wanted, by_name, 1)
        advice = f"try {near[0]}" if near else "`refweyl catalogue` lists them"
        raise BadInput(f"no problem is called {name!r}; {advice}")
    return by_name[wanted]


def problem(name: str, /, **parameters: Exact) -> Problem:
    """The problem of this name, with other values for some of its parameters.

    >>> problem("bessel", nu=2)
    Problem(q='4/x', interval=('0', '1'), left='dirichlet', right='dirichlet', p='x', w='x')
    """
    return entry(name).problem(**parameters)


def _entry(name: str, table: dict[str, Any]) -> Entry:
    published = tuple(
        Published(
            MappingProxyType({int(index): text for index, text in one["values"].items()}),
            MappingProxyType(one.get("parameters", {})),
            tuple(one.get("wrong", ())),
            one.get("fault", ""),
        )
        for one in table.get("published", ())
    )
    source = _PRYCE if "pryce" in table else table.get("source")
    parameters = MappingProxyType(table.get("parameters", {}))
    table |= {"published": published, "source": source, "parameters": parameters}
    return Entry(name=name, **table)
