"""The settings of one run of a study, and the run that they describe."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, TypeAlias, cast

from refweyl import limits
from refweyl.errors import BadInput
from refweyl.expressions.expression import Expression
from refweyl.inverse.choices.fitting import PAPER_RULE
from refweyl.inverse.options import METHODS
from refweyl.jobs.draws import Noise
from refweyl.jobs.recipe import (
    amount_of,
    choice,
    formula,
    interval_of,
    known_end_of,
    potential_of,
    sequence,
    within,
)
from refweyl.limits import require_count
from refweyl.model.ends import DIRICHLET
from refweyl.model.family import Family
from refweyl.model.hypothesis import AnalyticClass
from refweyl.model.interval import split_list
from refweyl.model.normal_form import Coefficients
from refweyl.model.problem import Problem
from refweyl.reductions.answer import RecoverOptions

Value: TypeAlias = str | int
"""The value of one setting: text, an int or a bool."""
Settings: TypeAlias = dict[str, Value]
"""One value for each key of `DEFAULTS` and for each of the study's parameters and of its prior's."""

AUTO = "auto"
TWO_SPECTRA = "two-spectra"
FIRST_EIGENVALUES = "first-eigenvalues"
DESIGNED = "designed"
PRIOR = "prior."
"""The settings of a recipe's [prior] begin with this, as no parameter can."""
_SIZE_LIMITS: dict[Literal["terms", "equations", "nodes", "eigenvalues", "spline"], int] = {
    "terms": limits.MAX_TERMS,
    "equations": limits.MAX_EQUATIONS,
    "nodes": limits.MAX_NODES,
    "eigenvalues": limits.MAX_SUMMED_EIGENVALUES,
    "spline": limits.MAX_NODES,
}
DEFAULTS: Settings = {
    "label": "",
    "q": "q1",
    "interval": "0,pi",
    "left": 0,
    "right": 0,
    "points": TWO_SPECTRA,
    "constants": "n/2",
    "count": 16,
    "data_digits": 30,
    "noise": 0,
    "relative_noise": 0,
    "seed": 0,
    "left_known": False,
    "method": "exact",
    "terms": AUTO,
    "equations": AUTO,
    "nodes": AUTO,
    "eigenvalues": AUTO,
    "spline": AUTO,
    "shift": AUTO,
    "assume_smooth": False,
    "force": False,
    "digits": 30,
    "grid": 201,
}


@dataclass(frozen=True)
class Design:
    """What is measured: `count` pairs or designed points, λ_0 for left `values`, or M at `values`."""

    problem: Problem
    kind: str
    count: int
    values: tuple[Expression, ...]
    digits: int


@dataclass(frozen=True)
class Run:
    """Data to make, how to spoil them, the options of `recover`, and at how many places q is compared.

    With a `prior`, the run also proves bounds.
    """

    design: Design
    noise: Noise
    seed: int
    left_known: bool
    options: RecoverOptions
    grid: int
    prior: dict[str, Value] | None = None


def run_of(settings: Settings) -> Run:
    """Check one run's settings. This computes nothing, so a study is checked whole before it starts."""
    noise = Noise(_amount(settings, "noise"), _amount(settings, "relative_noise"))
    left_known = _switch(settings, "left_known")
    options = _options(settings)
    seed = _count(settings, "seed", 0, 2**63 - 1)
    grid = _count(settings, "grid", 2, limits.MAX_ROWS)
    prior = {key.removeprefix(PRIOR): given for key, given in settings.items() if key.startswith(PRIOR)}
    if prior:
        AnalyticClass.of(prior)
    return Run(_design(settings), noise, seed, left_known, options, grid, prior or None)


def ignored(settings: Mapping[str, Value]) -> Settings:
    """The settings that mean nothing to this run's method, at their defaults."""
    return {} if settings["method"] == "paper" else {"eigenvalues": AUTO, "spline": AUTO}


def _amount(settings: Settings, key: str) -> Fraction:
    with within(key):
        return amount_of(settings[key])


def _switch(settings: Settings, key: str) -> bool:
    given = settings[key]
    if not isinstance(given, bool):
        raise BadInput(f"{key} must be true or false, not {given!r}")
    return given


def _count(settings: Settings, key: str, least: int, most: int, *, name: str = "") -> int:
    return require_count(name or key, cast("int", settings[key]), least, most)  # It refuses text.


def _options(settings: Settings) -> RecoverOptions:
    """The options of `recover`. Those that are "auto" are left out, so that it chooses them."""
    options = RecoverOptions(
        assume_smooth=_switch(settings, "assume_smooth"),
        force=_switch(settings, "force"),
        method=choice("the method", settings["method"], METHODS),
        digits=_count(settings, "digits", limits.MIN_DIGITS, limits.MAX_DIGITS),
    )
    for key, most in _SIZE_LIMITS.items():
        if key == "terms" and settings[key] == PAPER_RULE:
            options["terms"] = PAPER_RULE
        elif settings[key] != AUTO:
            options[key] = _count(settings, key, 1, most, name=f'{key}, unless it is "auto",')
    if settings["shift"] != AUTO:
        with within("shift"):
            formula(settings["shift"])
        options["shift"] = settings["shift"]
    return options


def _design(settings: Settings) -> Design:
    known = {}
    for name in (name for name in settings if name not in DEFAULTS and not name.startswith(PRIOR)):
        with within(name):
            known[name] = formula(settings[name])
    problem = _problem(settings, known)
    digits = _count(settings, "data_digits", 1, limits.MAX_DIGITS)
    count = _count(settings, "count", 1, limits.MAX_ROWS)
    points = settings["points"]
    if points in (TWO_SPECTRA, DESIGNED):
        return Design(problem, str(points), count, (), digits)
    if points == FIRST_EIGENVALUES:
        with within("constants"):
            constants = _values(settings["constants"], count, known)
        return Design(problem, FIRST_EIGENVALUES, len(constants), constants, digits)
    with within("points"):
        if re.match(r"two|first|design$", str(points), re.IGNORECASE):  # A misspelt name, and not a formula.
            choice("the set", points, [TWO_SPECTRA, FIRST_EIGENVALUES, DESIGNED])
        values = _values(points, count, known)
    return Design(problem, "points", len(values), values, digits)


def _values(given: Value, count: int, known: dict[str, Expression]) -> tuple[Expression, ...]:
    """All the values of a list with commas, or the first `count` of an expression in n."""
    listed = split_list(str(given))
    if len(listed) > 1:
        return tuple(formula(item, known) for item in listed)
    if formula(given, known, ["n"]).mentions("n"):
        return tuple(sequence(given, count, known))
    raise BadInput('give an expression in n, or all the values in one text, as in "1, 2, 3"')


def _problem(settings: Settings, known: dict[str, Expression]) -> Problem:
    with within("q"):
        q = potential_of(settings["q"], known)
    ends = {}
    for key in ("left", "right"):
        with within(key):
            ends[key] = known_end_of(settings[key], key, known)
    if ends["left"] == DIRICHLET:
        raise BadInput("left can't be dirichlet, since M is then undefined; give a number")
    return Family(Coefficients(q), interval_of(settings["interval"]), ends["left"], ends["right"]).at(known)
