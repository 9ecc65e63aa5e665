"""The settings of one run of a study, and the experiment that they describe."""

import re
from dataclasses import dataclass
from typing import Any

from refweyl import limits
from refweyl.errors import BadInput
from refweyl.expressions.expression import Expression
from refweyl.inverse.recover import METHODS
from refweyl.jobs.draws import Noise
from refweyl.jobs.recipe import (
    amount_of,
    choice,
    end_of,
    formula,
    interval_of,
    potential_of,
    sequence,
    within,
)
from refweyl.limits import require_count
from refweyl.model.interval import split_list
from refweyl.model.problem import Problem

Settings = dict[str, Any]
"""One value for each key of `DEFAULTS` and for each of the study's parameters: text, an int or a bool."""

AUTO, TWO_SPECTRA, FIRST_EIGENVALUES = "auto", "two-spectra", "first-eigenvalues"
_OPTION_LIMITS = {
    "terms": limits.MAX_TERMS,
    "equations": limits.MAX_EQUATIONS,
    "nodes": limits.MAX_NODES,
    "eigenvalues": limits.MAX_SUMMED_EIGENVALUES,
    "spline": limits.MAX_NODES,
}
_SWITCHES = ("assume_smooth", "force")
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
    **dict.fromkeys(_OPTION_LIMITS, AUTO),
    "shift": AUTO,
    **dict.fromkeys(_SWITCHES, False),
    "digits": 30,
    "grid": 201,
}


@dataclass(frozen=True)
class Design:
    """What is measured: `count` of two spectra, first eigenvalues for left `values`, or M at `values`."""

    problem: Problem
    kind: str
    count: int
    values: tuple[Expression, ...]
    digits: int


@dataclass(frozen=True)
class Experiment:
    """Data to make, how to spoil them, the options of `recover`, and at how many places q is compared."""

    design: Design
    noise: Noise
    seed: int
    left_known: bool
    options: dict[str, Any]
    grid: int


def experiment(settings: Settings) -> Experiment:
    """Check one run's settings. This computes nothing, so a study is checked whole before it starts."""
    levels = []
    for key in ("noise", "relative_noise"):
        with within(key):
            levels.append(amount_of(settings[key]))
    for key in ("left_known", *_SWITCHES):
        if not isinstance(settings[key], bool):
            raise BadInput(f"{key} must be true or false, not {settings[key]!r}")
    options = _options(settings)
    seed = require_count("seed", settings["seed"], 0, 2**63 - 1)
    grid = require_count("grid", settings["grid"], 2, limits.MAX_ROWS)
    return Experiment(_design(settings), Noise(*levels), seed, settings["left_known"], options, grid)


def ignored(settings: Settings) -> Settings:
    """The settings that mean nothing to this run's method, at their defaults."""
    return {"eigenvalues": AUTO, "spline": AUTO} if settings["method"] == "exact" else {}


def _options(settings: Settings) -> dict[str, Any]:
    options = {key: settings[key] for key in (*_OPTION_LIMITS, "shift") if settings[key] != AUTO}
    for key, given in options.items():
        if key == "shift":
            with within(key):
                formula(given)
        elif (key, given) != ("terms", "paper"):
            require_count(f'{key}, unless it is "auto",', given, 1, _OPTION_LIMITS[key])
    method, digits = (
        choice("the method", settings["method"], METHODS),
        limits.require_digits(settings["digits"]),
    )
    return options | {"method": method, "digits": digits, **{key: settings[key] for key in _SWITCHES}}


def _design(settings: Settings) -> Design:
    known = {}
    for name in (name for name in settings if name not in DEFAULTS):
        with within(name):
            known[name] = formula(settings[name])
    problem = _problem(settings, known)
    digits = require_count("data_digits", settings["data_digits"], 1, limits.MAX_DIGITS)
    count, points = require_count("count", settings["count"], 1, limits.MAX_ROWS), settings["points"]
    if points == TWO_SPECTRA:
        return Design(problem, TWO_SPECTRA, count, (), digits)
    key = "constants" if points == FIRST_EIGENVALUES else "points"
    with within(key):
        if re.match(r"two|first", str(points), re.IGNORECASE) and key == "points":
            choice("the set", points, [TWO_SPECTRA, FIRST_EIGENVALUES])
        if len(listed := split_list(str(settings[key]))) > 1:
            values = [formula(item, known) for item in listed]
        elif formula(settings[key], known, ["n"]).mentions("n"):
            values = sequence(settings[key], count, known)
        else:
            raise BadInput('give an expression in n, or all the values in one text, as in "1, 2, 3"')
    return Design(problem, points if key == "constants" else key, len(values), tuple(values), digits)


def _problem(settings: Settings, known: dict[str, Expression]) -> Problem:
    with within("q"):
        q = potential_of(settings["q"], known)
    ends = {}
    for key in ("left", "right"):
        with within(key):
            ends[key] = end_of(settings[key], known, key)
    if ends["left"] is None:
        raise BadInput("left can't be dirichlet, since M is then undefined; give a number")
    return Problem(q, interval=interval_of(settings["interval"]), **ends)
