"""What a dataset's TOML file asks for, checked before any work is done."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from refweyl.datasets.families import ProblemFamily, family
from refweyl.datasets.rounding import GUARD_DIGITS, nearest_complex, nearest_float, real_constant
from refweyl.errors import BadInput
from refweyl.expressions.expression import ONE, ZERO, Expression
from refweyl.jobs.draws import Noise
from refweyl.jobs.recipe import TomlTable, amount_of, formula, interval_of, sequence, several, table, within
from refweyl.limits import (
    MAX_DIGITS,
    MAX_FAMILY_SIZE,
    MAX_PROBLEMS,
    MAX_ROWS,
    MAX_SHARD_VALUES,
    MIN_DIGITS,
    require_count,
)
from refweyl.model.ends import LEFT, Periodic, Robin
from refweyl.model.interval import Span, is_infinite
from refweyl.model.problem import Problem

_REACH = 10
"""By default the grid goes so far toward an infinite end."""
_DIGITS_PER_VALUE = 30
"""Toward the limit on a shard, a longer number counts as several."""

_TABLES = ("points", "noise", "outputs", "family")
SPECTRAL = ("lambda", "nu", "alpha")
_COUNTS = {  # The default, the least and the most.
    "seed": (0, 0, 2**63 - 1),
    "digits": (30, MIN_DIGITS, MAX_DIGITS - GUARD_DIGITS),
    "grid": (33, 2, MAX_ROWS),
    "eigenvalues": (10, 0, MAX_ROWS),
    "shard_size": (1000, 1, MAX_PROBLEMS),
}


@dataclass(frozen=True)
class DatasetPlan:
    """A dataset's families, and what is computed for each problem."""

    seed: int
    digits: int
    eigenvalues: int
    shard_size: int
    interval: Span
    x: tuple[float, ...]
    z: tuple[complex, ...]
    noise: Mapping[str, Noise]
    """Each level, by the suffix of its arrays."""
    families: tuple[ProblemFamily, ...]
    outputs: frozenset[str]
    """Those of `SPECTRAL` and "weyl" that are wanted, and that some family has."""
    eigenfunctions: int
    is_normalised: bool

    @cached_property
    def widths(self) -> dict[str, int]:
        """How many numbers each result has, for one problem."""
        sizes = dict.fromkeys(SPECTRAL, self.eigenvalues) | {"weyl": len(self.z)}
        widths = {name: size * (name in self.outputs) for name, size in sizes.items()}
        noisy = {name + suffix: width for suffix in self.noise for name, width in widths.items()}
        return widths | noisy | ({"phi": self.eigenfunctions * len(self.x)} if self.eigenfunctions else {})

    @cached_property
    def coefficients(self) -> list[str]:
        """The names of those that are given on the grid."""
        own = [one.problems.coefficients for one in self.families]
        return ["q", *(name for name in "pw" if any(getattr(one, name) != ONE for one in own))]

    @cached_property
    def is_complex(self) -> bool:
        """Whether some family is. Then q, h, H and all results are complex, and there are no α."""
        return any(one.is_complex for one in self.families)

    def inside(self, interval: Span) -> range:
        """Return the numbers of the grid's points that lie in an interval."""
        low, high = (
            float(end) if is_infinite(end) else real_constant(end, "an end of the interval")
            for end in interval
        )
        return range(bisect_left(self.x, low), bisect_right(self.x, high))

    @property
    def count(self) -> int:
        """How many problems there are."""
        return sum(one.count for one in self.families)

    @property
    def parameter_names(self) -> list[str]:
        """The parameters of all the families, in the order of their columns."""
        return list(dict.fromkeys(name for one in self.families for name in one.parameters))

    def family_of(self, number: int) -> int:
        """The place of the family that holds the problem with this number."""
        place = 0
        while number >= self.families[place].count:
            number -= self.families[place].count
            place += 1
        return place


def plan_from(recipe: TomlTable) -> DatasetPlan:
    """The plan that the contents of a TOML file describe."""
    table(recipe, [*_COUNTS, "interval", "window", *_TABLES])
    if not recipe.get("family"):
        raise BadInput(
            'there is no family; add a table [[family]] with, say, kind = "fourier" and count = 10'
        )
    _require_keys_on_top(recipe)
    counts = {key: require_count(key, recipe.get(key, d), *limits) for key, (d, *limits) in _COUNTS.items()}
    interval = interval_of(recipe.get("interval", "0,pi"), may_be_infinite=True)
    with within("[points]"):
        z = _points(recipe["points"]) if "points" in recipe else ()
    with within("[noise]"):
        noise = _noise(recipe.get("noise", {}))
    with within("[outputs]"):
        outputs, eigenfunctions, is_normalised = _outputs(recipe.get("outputs", {}))
    families = []
    for place, entry in enumerate(several(recipe["family"])):
        with within(f"[[family]] number {place + 1}"):
            families.append(family(entry, interval))
    ends = (end for one in families for end in (one.problems.left, one.problems.right))
    if eigenfunctions and any(isinstance(end, Periodic) and end.is_complex for end in ends):
        raise BadInput("a Bloch end makes the eigenfunctions complex; ask for none, or take other ends")
    if any(one.is_complex for one in families):
        outputs -= {"alpha"}
        if eigenfunctions:
            raise BadInput("a complex dataset has no eigenfunctions; ask for none")
    with within("window"):
        window = interval_of(recipe["window"]) if "window" in recipe else _window(families)
    x = _grid(window, counts.pop("grid"))
    plan = DatasetPlan(
        interval=interval,
        x=x,
        z=z,
        noise=noise,
        families=tuple(families),
        outputs=frozenset({*outputs, "weyl"}.intersection(_possible(families, counts["seed"]))),
        eigenfunctions=eigenfunctions,
        is_normalised=is_normalised,
        **counts,
    )
    require_count("the number of problems", plan.count, 1, MAX_PROBLEMS)
    _require_shard_fits(plan)
    return plan


def outputs_of(problem: Problem) -> set[str]:
    """Return the results that a problem has. ν and M need a constant h, and α an end that gives a scale."""
    has_h = (
        isinstance(problem.left_end, Robin)
        and not problem.left_end.varies
        and LEFT not in problem.singular_ends
    )
    return {"lambda", *(["nu", "weyl"] if has_h else []), *(["alpha"] if problem.scaled_end else [])}


def _possible(families: Iterable[ProblemFamily], seed: int) -> Iterator[str]:
    """The first member of each family speaks for it. If that is no problem, all is taken to be possible."""
    number = 0
    for one in families:
        found = {*SPECTRAL, "weyl"}
        with suppress(BadInput):
            found = outputs_of(one.member(seed, number)[0])
        yield from found
        number += one.count


def _window(families: Iterable[ProblemFamily]) -> Span:
    """The shortest interval that holds those of all families, with each infinite end cut off."""
    ends: list[Expression] = []
    for a, b in (one.problems.interval for one in families):
        near = next((end for end in (a, b) if not is_infinite(end)), ZERO)
        ends += [near - _REACH if is_infinite(a) else a, near + _REACH if is_infinite(b) else b]
    return min(ends), max(ends)


def _noise(given: object) -> dict[str, Noise]:
    """A list under a key gives several levels, and a single number serves them all."""
    stated = {
        key: list(map(amount_of, several(levels)))
        for key, levels in table(given, ["absolute", "relative"]).items()
    }
    count = max(map(len, stated.values()), default=0)
    if any(len(levels) not in (1, count) for levels in stated.values()):
        raise BadInput("absolute and relative are lists of different lengths; give each level both")
    require_count("the number of noise levels", count, 0, MAX_FAMILY_SIZE)
    return {
        f"_noisy{k + 1 if k else ''}": Noise(
            **{key: levels[k % len(levels)] for key, levels in stated.items()}
        )
        for k in range(count)
    }


def _outputs(given: object) -> tuple[frozenset[str], int, bool]:
    """The spectral results that are switched on, the number of eigenfunctions, and if they are normalised."""
    entry = table(given, [*SPECTRAL, "eigenfunctions", "normalised"])
    for name in (*SPECTRAL, "normalised"):
        if not isinstance(entry.get(name, True), bool):
            raise BadInput(f"{name} is a switch; write true or false")
    eigenfunctions = require_count("eigenfunctions", entry.get("eigenfunctions", 0), 0, MAX_ROWS)
    wanted = frozenset(name for name in SPECTRAL if entry.get(name, True))
    return wanted, eigenfunctions, entry.get("normalised", False)


def _require_shard_fits(plan: DatasetPlan) -> None:
    """A problem has q on the grid, three spectral lists and a complex M, and those again for each noise."""
    measured = 3 * plan.eigenvalues + 2 * len(plan.z)
    values = (
        len(plan.x) * (len(plan.coefficients) + plan.eigenfunctions) + max(2, 1 + len(plan.noise)) * measured
    )
    most = max(MAX_SHARD_VALUES // (values * math.ceil(plan.digits / _DIGITS_PER_VALUE)), 1)
    if min(plan.count, plan.shard_size) > most:
        raise BadInput(f"a shard would be too large to hold in memory; set shard_size = {most} or less")


def _require_keys_on_top(recipe: TomlTable) -> None:
    """TOML gives a key to the header above it, so a setting that is added at the end lands in a table."""
    for name in _TABLES:
        with within(name):
            entries = [entry for entry in several(recipe.get(name, {})) if isinstance(entry, dict)]
        for key in (*_COUNTS, "window", *(["interval"] if name != "family" else [])):
            if any(key in entry for entry in entries):
                raise BadInput(f"{key} holds for the whole dataset; move it above the first [header]")


def _points(given: object) -> tuple[complex, ...]:
    entry = table(given, ["z", "count"], ["z"])
    if not isinstance(entry["z"], list):
        return tuple(map(nearest_complex, sequence(entry["z"], table(entry, None, ["count"])["count"])))
    if "count" in entry:
        raise BadInput("count goes with an expression in n, and z is a list; remove count")
    require_count("the number of points", len(entry["z"]), 1, MAX_ROWS)
    return tuple(nearest_complex(formula(point)) for point in entry["z"])


def _grid(interval: Span, count: int) -> tuple[float, ...]:
    """Evenly spaced points from end to end. Rounding to float64 never takes one outside."""
    a, b = (real_constant(end, "an end of the interval") for end in interval)
    x = [nearest_float(a + (b - a) * k / (count - 1)) for k in range(count)]
    first = x[0] if x[0] >= a else math.nextafter(x[0], math.inf)
    last = x[-1] if x[-1] <= b else math.nextafter(x[-1], -math.inf)
    return tuple(min(max(point, first), last) for point in x)
