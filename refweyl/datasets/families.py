"""Families of problems. Each comes down to formulas with parameters, and a distribution for each of those."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TypeAlias

from refweyl.datasets.distributions import Distribution, distribution
from refweyl.datasets.rounding import nearest_float, real_constant
from refweyl.direct.plane.boxes import Box
from refweyl.errors import BadInput
from refweyl.expressions.expression import ONE, PI, ZERO, Expression, X, combine, number
from refweyl.expressions.functions import WITH_DELTAS
from refweyl.expressions.parts import is_complex
from refweyl.jobs.draws import Draws
from refweyl.jobs.recipe import (
    TAKEN_NAMES,
    TomlTable,
    choice,
    formula,
    interval_of,
    potential_of,
    several,
    table,
    text_of,
    within,
)
from refweyl.limits import MAX_FAMILY_SIZE, MAX_PROBLEMS, require_count
from refweyl.model.ends import CONSTANT_AT, LEFT, RIGHT, KnownEnd, Robin, Side, is_real
from refweyl.model.family import Family, end_with, require_parameter_name
from refweyl.model.interval import Span, is_infinite, split_list
from refweyl.model.normal_form import Coefficients
from refweyl.model.problem import Problem
from refweyl.numerics.backends import working

Parameters: TypeAlias = dict[str, Distribution]

_BREAK_RANGE = Fraction(2, 5)
"""A break point moves at most this share of a mean piece, so pieces keep their order and some width."""


@dataclass(frozen=True)
class ProblemFamily:
    """`count` members of the family of `problems`, with a distribution for each of its `parameters`."""

    kind: str
    count: int
    problems: Family
    parameters: Parameters
    by_pieces: Mapping[int, tuple[Expression, Parameters]] = field(default_factory=dict)
    """Where the number of pieces is drawn: q and its parameters for each.

    `problems` are then those of the most.
    """
    box: tuple[Expression, ...] | None = None
    """Where the eigenvalues are sought, if not by their indices."""

    @property
    def is_complex(self) -> bool:
        """Whether it has a box, or a typical member is complex."""
        typical, own = dict.fromkeys(self.parameters, number(Fraction(577, 1000))), self.problems
        ends = (
            Robin(end.constant.substitute(typical)) if isinstance(end, Robin) else end
            for end in (own.left, own.right)
            if end
        )
        return (
            bool(self.box)
            or is_complex(own.coefficients.q.substitute(typical))
            or not all(map(is_real, ends))
        )

    def member(self, seed: int, number: int) -> tuple[Problem, dict[str, Expression]]:
        """The problem with this number in its dataset, and the values of its parameters."""
        chosen, laws = self.problems, self.parameters
        if self.by_pieces:
            q, own = self.by_pieces[int(float(laws["pieces"].draw(Draws(seed, number, "pieces"))))]
            laws = {name: law for name, law in laws.items() if not chosen.coefficients.q.mentions(name)} | own
            chosen = replace(chosen, coefficients=chosen.coefficients._replace(q=q))
        values = {name: law.draw(Draws(seed, number, name)) for name, law in laws.items()}
        return chosen.at(values), values


def family(given: object, interval: Span) -> ProblemFamily:
    """The family that one [[family]] table describes."""
    entry = table(given, None)
    table(entry, None, ["count"] if entry.keys() & {"q", "p", "w"} else ["kind", "count"])
    kind = choice("the kind", entry.get("kind", "formula"), list(_KINDS))
    build, keys = _KINDS[kind]
    table(entry, ["kind", "count", LEFT, RIGHT, "p", "w", "interval", "box", "parameters", *keys])
    interval = interval_of(entry["interval"], may_be_infinite=True) if "interval" in entry else interval
    if kind != "formula" and any(map(is_infinite, interval)):
        raise BadInput(f"the kind {kind!r} needs a finite interval; give q as a formula")
    sizes = _drawn_sizes(entry["pieces"]) if isinstance(entry.get("pieces"), dict) else []
    by_pieces = {size: build(entry | {"pieces": size}, interval) for size in sizes}
    if by_pieces:
        q, parameters = by_pieces[max(sizes)]
        parameters = {"pieces": Distribution("choice", tuple(map(formula, sizes))), **parameters}
    else:
        q, parameters = build(entry, interval)
    if kind != "formula":
        parameters = parameters | _own_parameters(entry, parameters)
    p, w = (_coefficient(entry, name, 1, parameters) for name in "pw")
    left, parameters = _end(entry, LEFT, parameters)
    right, parameters = _end(entry, RIGHT, parameters)
    found = Family(Coefficients(q, p, w), interval, left, right)
    if sizes:
        fewest = by_pieces[min(sizes)][1]
        for name in by_pieces[max(sizes)][1]:
            if name not in fewest and any(one.mentions(name) for one in (p, w, *found.constants)):
                raise BadInput(
                    f"an end, p or w uses {name}, which a problem of {min(sizes)} pieces doesn't have"
                )
    for name in entry.get("parameters", {}):
        if not found.mentions(name):  # It would be stored beside problems that don't depend on it.
            raise BadInput(f"the parameter {name!r} stands in no formula and no end; use it or remove it")
    count = require_count("count", entry["count"], 1, MAX_PROBLEMS)
    box = None
    if "box" in entry:
        with within("box"), working(64) as ar:
            given = entry["box"]
            box = tuple(map(formula, split_list(given) if isinstance(given, str) else several(given)))
            Box.of(ar, box)
    return ProblemFamily(kind, count, found, parameters, by_pieces, box)


def _drawn_sizes(given: TomlTable) -> list[int]:
    """The numbers of pieces to choose from."""
    with within("pieces"):
        if len(table(given, ["uniform", "choice"])) != 1:
            raise BadInput("give exactly one of uniform and choice")
        ((kind, stated),) = given.items()
        sizes = [require_count("a number of pieces", size, 1, MAX_FAMILY_SIZE) for size in several(stated)]
        if kind == "uniform" and (len(sizes) != 2 or sizes[0] > sizes[1]):
            raise BadInput("write uniform = [fewest, most]")
    return sizes if kind == "choice" else list(range(sizes[0], sizes[1] + 1))


def _end(entry: TomlTable, side: Side, parameters: Parameters) -> tuple[KnownEnd | None, Parameters]:
    """One end, and the parameters. An end that is given as a distribution adds h or H to them."""
    given, name = entry.get(side), CONSTANT_AT[side]
    with within(side):
        if not isinstance(given, dict | list):
            return end_with(None if given is None else text_of(given), side, list(parameters)), parameters
        if isinstance(given, dict) and "dirichlet" in str(given).lower():
            raise BadInput("a distribution draws numbers; give the Dirichlet end a [[family]] of its own")
        if name in parameters:
            raise BadInput(f'{name} is already a parameter; write {side} = "{name}", or rename that')
        return Robin(Expression(name)), parameters | {name: distribution(given)}


def _written(entry: TomlTable, interval: Span) -> tuple[Expression, Parameters]:
    table(entry, None, [] if entry.keys() & {"p", "w"} else ["q"])
    parameters = _own_parameters(entry, {})
    return _coefficient(entry, "q", 0, parameters), parameters


def _own_parameters(entry: TomlTable, taken: Parameters) -> Parameters:
    parameters = {}
    with within("parameters"):
        for name, law in table(entry.get("parameters", {}), None).items():
            require_parameter_name(name, [*TAKEN_NAMES, *taken])
            with within(name):
                parameters[name] = distribution(law)
    return parameters


def _coefficient(entry: TomlTable, name: str, default: int, parameters: Parameters) -> Expression:
    with within(name):
        return potential_of(entry.get(name, default), [*parameters, *([WITH_DELTAS] if name == "q" else [])])


def _fourier(entry: TomlTable, interval: Span) -> tuple[Expression, Parameters]:
    """a0 + Σ (a_k cos kπt + b_k sin kπt)/k^decay, where t runs from 0 to 1."""
    modes = range(1, _size(entry, "modes", 4, 0) + 1)
    with within("decay"):
        known = {"t": _position(interval), "decay": formula(entry.get("decay", 2))}
    text = "a0" + "".join(f" + (a{k}*cos({k}*pi*t) + b{k}*sin({k}*pi*t))/{k}^decay" for k in modes)
    names = ["a0", *(f"{letter}{k}" for k in modes for letter in "ab")]
    return formula(text, known, ["x", *names]), _alike(entry, "coefficients", names)


def _gaussian(entry: TomlTable, interval: Span) -> tuple[Expression, Parameters]:
    """mean + Σ s_k (a_k cos kπt + b_k sin kπt) for standard normal a_k and b_k: a stationary Gaussian field.

    s_k² follows the covariance's spectral density at ω = kπ/L, and Σ s_k² = deviation². So the covariance is
    that of the line, made periodic with the period 2L.
    """
    modes, length = range(_size(entry, "modes", 16, 1) + 1), interval[1] - interval[0]
    reach, deviation = _positive(entry, "length", length / 5), _positive(entry, "deviation", ONE)
    nu = _positive(entry, "smoothness", ONE) if "smoothness" in entry else None
    powers = []
    for k in modes:
        square = (k * PI * reach / length) ** 2
        density = (
            combine("exp", -square / 2) if nu is None else (1 + square / (2 * nu)) ** (-nu - Fraction(1, 2))
        )
        powers.append(real_constant(density, "the spectral density") / (1 if k else 2))
    sizes = (deviation * number(power / sum(powers)) ** Fraction(1, 2) for power in powers)
    known = {
        f"s{k}": number(Fraction(nearest_float(real_constant(s, "a size")))) for k, s in enumerate(sizes)
    }
    with within("mean"):
        known |= {"mean": formula(entry.get("mean", 0)), "t": _position(interval)}
    text = "mean + s0*a0" + "".join(f" + s{k}*(a{k}*cos({k}*pi*t) + b{k}*sin({k}*pi*t))" for k in modes[1:])
    names = ["a0", *(f"{letter}{k}" for k in modes[1:] for letter in "ab")]
    return formula(text, known, ["x", *names]), dict.fromkeys(names, Distribution("normal", (ZERO, ONE)))


def _positive(entry: TomlTable, key: str, default: Expression) -> Expression:
    with within(key):
        found = formula(entry[key]) if key in entry else default
        if real_constant(found, key) <= 0:
            raise BadInput(f"it must be positive, and {found} is not")
    return found


def _polynomial(entry: TomlTable, interval: Span) -> tuple[Expression, Parameters]:
    """Σ c_k s^k, where s runs from -1 to 1."""
    names = [f"c{k}" for k in range(_size(entry, "degree", 3, 0) + 1)]
    s = 2 * _position(interval) - 1
    q = sum((Expression(name) * s**k if k else Expression(name) for k, name in enumerate(names)), ZERO)
    return q, _alike(entry, "coefficients", names)


def _piecewise(entry: TomlTable, interval: Span) -> tuple[Expression, Parameters]:
    """v_k from x_k to x_(k+1), or the line from (x_k, v_k) to (x_(k+1), v_(k+1))."""
    pieces = _size(entry, "pieces", 3, 1)
    linear = choice("the shape", entry.get("shape", "constant"), ["constant", "linear"]) == "linear"
    a, b = interval
    width = (b - a) / pieces
    breaks = {
        f"x{k}": Distribution("uniform", (a + (k - _BREAK_RANGE) * width, a + (k + _BREAK_RANGE) * width))
        for k in range(1, pieces)
    }
    shape = "v{0} + (v{1} - v{0})*(x - x{0})/(x{1} - x{0})" if linear else "v{0}"
    text = "".join(f"{shape.format(k, k + 1)} if x < x{k + 1} else " for k in range(pieces - 1))
    parameters = breaks | _alike(entry, "values", [f"v{k}" for k in range(pieces + linear)])
    ends = {"x0": a, f"x{pieces}": b}
    return formula(text + shape.format(pieces - 1, pieces), ends, ["x", *parameters]), parameters


def _position(interval: Span) -> Expression:
    return (X - interval[0]) / (interval[1] - interval[0])


def _size(entry: TomlTable, key: str, default: int, least: int) -> int:
    return require_count(key, entry.get(key, default), least, MAX_FAMILY_SIZE)


def _alike(entry: TomlTable, key: str, names: list[str]) -> Parameters:
    with within(key):
        return dict.fromkeys(names, distribution(entry.get(key, {"uniform": [-1, 1]})))


_KINDS: dict[str, tuple[Callable[[TomlTable, Span], tuple[Expression, Parameters]], tuple[str, ...]]] = {
    "fourier": (_fourier, ("modes", "decay", "coefficients")),
    "gaussian": (_gaussian, ("mean", "deviation", "length", "smoothness", "modes")),
    "polynomial": (_polynomial, ("degree", "coefficients")),
    "piecewise": (_piecewise, ("pieces", "shape", "values")),
    "formula": (_written, ("q",)),
}
