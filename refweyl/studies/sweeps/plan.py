"""From a study's TOML file to its list of runs and its plots."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from refweyl.errors import BadInput
from refweyl.expressions.expression import number
from refweyl.jobs.recipe import TAKEN_NAMES, choice, formula, several, table, text_of, within
from refweyl.limits import MAX_STUDY_RUNS, require_count
from refweyl.model.family import require_parameter_name
from refweyl.model.interval import split_list
from refweyl.studies.sweeps.settings import DEFAULTS, PRIOR, Settings, Value, ignored, run_of
from refweyl.studies.sweeps.trial import MEASURES, RESULTS

_SCALES = ["linear", "log", "even"]
_MOST_PANELS = 6
_TAKE_PARAMETERS = ("q", "left", "right", "points", "constants")
_TAKEN = {*DEFAULTS, *RESULTS, *TAKEN_NAMES} - {
    "method_used",
    "misfit_rms",
    "q_upper_bound",
    "q_lower_bound",
    "unproved",
}
"""A stored recipe of version 1 may have a parameter of those names, which then takes the column."""


@dataclass(frozen=True)
class Plot:
    """A file with a panel for each measure in `y`, against the setting `x`."""

    name: str
    x: str
    y: tuple[str, ...]
    scale: str


@dataclass(frozen=True)
class SweepPlan:
    """Each run's settings, all with the same keys, and what to draw."""

    title: str
    runs: tuple[Settings, ...]
    plots: tuple[Plot, ...]


def plan_from(recipe: dict[str, Any]) -> SweepPlan:
    """The plan that the contents of a TOML file describe."""
    if "sweep" not in recipe and any(key in DEFAULTS for key in recipe):
        raise BadInput("the settings stand under no header; put the line [sweep] above them")
    table(recipe, ["title", "sweep", "parameters", "prior", "case", "plot"], ["sweep"])
    with within("[parameters]"):
        for name in table(recipe.get("parameters", {}), None):
            require_parameter_name(name, _TAKEN)
        parameters = _axes(recipe.get("parameters", {}))
    with within("[sweep]"):
        common = parameters | _axes(table(recipe["sweep"], DEFAULTS))
    with within("[prior]"):
        common |= {PRIOR + key: values for key, values in _axes(table(recipe.get("prior", {}), None)).items()}
    runs: dict[str, Settings] = {}
    for place, case in enumerate(several(recipe.get("case", {}))):
        with within(f"[[case]] number {place + 1}" if "case" in recipe else "[sweep]"):
            axes = common | _axes(table(case, [*DEFAULTS, *parameters]))
            table(axes, None, ["q"])
            require_count(
                "the number of runs", len(runs) + math.prod(map(len, axes.values())), 1, MAX_STUDY_RUNS
            )
            for values in itertools.product(*axes.values()):
                settings = DEFAULTS | dict(zip(axes, values, strict=True))
                settings |= ignored(settings)
                settings["count"] = run_of(settings).design.count  # A list of points has its own count.
                runs[repr(settings)] = settings
    distinct = tuple(runs.values())
    _require_used(parameters, distinct)
    return SweepPlan(str(recipe.get("title", "")), distinct, _plots(recipe.get("plot", {}), distinct))


def varying(runs: Sequence[Mapping[str, Value]]) -> list[str]:
    """The settings that differ among the runs."""
    return [key for key in runs[0] if any(run[key] != runs[0][key] for run in runs)]


def _require_used(parameters: Iterable[str], runs: Sequence[Settings]) -> None:
    """Refuse a parameter that no run mentions, since its sweep would seem to show that it has no effect."""
    texts = " ".join({str(run[key]) for run in runs for key in _TAKE_PARAMETERS})
    for name in parameters:
        if not re.search(rf"(?<![A-Za-z_]){name}(?!\w)", texts):
            places = ", ".join(_TAKE_PARAMETERS)
            raise BadInput(f"the parameter {name!r} stands in none of {places}; use it or remove it")


def _axes(entry: dict[str, Any]) -> dict[str, list[Value]]:
    """The values that each key of a TOML table sweeps over."""
    axes = {}
    for key, given in entry.items():
        with within(key):
            if key == "interval" and not any(_is_interval(item) for item in several(given)):
                given = [given]
            values = _steps(given) if isinstance(given, dict) else several(given)
            axes[key] = [_cell(value) for value in values]
    return axes


def _is_interval(item: object) -> bool:
    return isinstance(item, list) or len(split_list(str(item))) > 1


def _cell(value: object) -> Value:
    """A value as one cell. An inner list, such as an interval or a set of points, is joined by commas."""
    if isinstance(value, list):
        return ",".join(map(text_of, value))
    return value if isinstance(value, int) else text_of(value)


def _steps(entry: dict[str, Any]) -> list[Value]:
    """The values of {from = 1, to = 9, step = 2}, with `to` included."""
    table(entry, ["from", "to", "step"], ["from", "to"])
    first, last, step = (formula(entry.get(key, 1)).rational for key in ("from", "to", "step"))
    if first is None or last is None or not step or (last - first) / step < 0:
        raise BadInput(
            "from, to and step must be plain numbers, and the steps must lead from one to the other"
        )
    count = require_count("the number of steps", (last - first) // step + 1, 1, MAX_STUDY_RUNS)
    values = (first + k * step for k in range(count))
    return [int(value) if value.denominator == 1 else str(number(value)) for value in values]


def _plots(entries: object, runs: Sequence[Settings]) -> tuple[Plot, ...]:
    most_varied = max(runs[0], key=lambda key: len({run[key] for run in runs}))
    plots: dict[str, Plot] = {}
    for place, entry in enumerate(several(entries)):
        with within(f"[[plot]] number {place + 1}"):
            table(entry, ["name", "x", "y", "xscale"])
            name = text_of(entry.get("name", f"plot-{place + 1}" if place else "plot"))
            if not re.fullmatch(r"\w[\w-]{0,99}", name) or name.lower() in plots:
                raise BadInput(f"the name {name!r} must be made of letters, digits and -, and be used once")
            x = choice("the setting", entry.get("x", most_varied if varying(runs) else "q"), list(runs[0]))
            y = tuple(choice("the measure", one, MEASURES) for one in several(entry.get("y", "q_l1_error")))
            require_count("the number of measures", len(y), 1, _MOST_PANELS)
            scale = choice("the scale", entry.get("xscale", "linear"), _SCALES)
            plots[name.lower()] = Plot(name, x, y, scale)
    return tuple(plots.values())
