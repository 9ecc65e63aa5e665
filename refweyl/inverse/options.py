"""The method, the sizes and the model that a caller of `recover` asks for, checked before any work starts."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias, get_args

from refweyl.direct.answers import WITHOUT_FLINT
from refweyl.errors import BadInput, DigitsNotReached
from refweyl.expressions.convert import Exact, Exacts, exact, exact_list
from refweyl.expressions.evaluate import sign_of
from refweyl.expressions.expression import ONE, Expression, X
from refweyl.inverse.choices.paper_rules import PAPER_SIZES
from refweyl.inverse.steps.paper_method import PaperSizes
from refweyl.limits import (
    MAX_EQUATIONS,
    MAX_GUESS,
    MAX_NODES,
    MAX_PARAMETERS,
    MAX_SUMMED_EIGENVALUES,
    MIN_NODES,
    SPLINE_DEGREES,
    require_count,
)
from refweyl.model.data import WeylData
from refweyl.model.ends import CONSTANT_AT, DIRICHLET, LEFT, OTHER_END
from refweyl.model.family import require_parameter_name
from refweyl.model.hypothesis import AnalyticClass, Tolerance
from refweyl.model.interval import share_of
from refweyl.model.normal_form import Coefficients
from refweyl.numerics.backends import backend_name

MethodOption: TypeAlias = Literal["auto", "exact", "paper"]
METHODS: tuple[MethodOption, ...] = get_args(MethodOption)
REDUCED_IS_NOT_PROVED = (
    "a proof takes two spectra or values of M or m, and not the data of a reduction; leave out --prove"
)


@dataclass(frozen=True)
class ExactSizes:
    """The sizes of the method "exact". None leaves a size to be chosen."""

    equations: int | None = None
    nodes: int | None = None


@dataclass(frozen=True)
class Model:
    """Formulas for q, p and w in x and in parameters, with the data's end on the left, and the guess."""

    coefficients: Coefficients
    guess: Mapping[str, Expression]


@dataclass(frozen=True)
class Assumed:
    """What a proof may assume."""

    prior: AnalyticClass | None
    tolerance: Tolerance


def require_proof(
    prove: bool, prior: Mapping[str, Exact] | None, within: Exact | None, data: WeylData, backend: str | None
) -> Assumed | None:
    """Return the hypothesis, if a proof is asked for."""
    if not prove:
        if prior is not None or within is not None:
            raise BadInput("prior and within are the hypothesis of a proof; ask for that with --prove")
        return None
    assumed = Assumed(None if prior is None else AnalyticClass.of(prior), Tolerance.of(within))
    if data.reduced is not None:
        raise BadInput(REDUCED_IS_NOT_PROVED)
    if backend_name(backend) != "flint":
        raise DigitsNotReached(f"nothing could be proved: {WITHOUT_FLINT}")
    return assumed


def require_model(
    model: Exact | None, guess: Mapping[str, Exact] | None, data: WeylData, p: Exact | None, w: Exact | None
) -> Model | None:
    """The user's formulas, if there are any. With p or w, q is 0 by default."""
    if model is None and guess is None and p is None and w is None:
        return None
    q = 0 if model is None and not (p is None and w is None) else model
    found = Coefficients(*parsed_formulas(guess, q, 1 if p is None else p, 1 if w is None else w))
    if found.p != ONE and any(one.slope is not None for one in data.samples):
        raise BadInput(
            "slopes are those of a problem with p = 1; divide the equation by p, or leave them out"
        )
    a, b = data.interval
    values = {name: exact(number) for name, number in (guess or {}).items()}
    for name, number in values.items():
        if sign_of(number, f"the guess for {name}") * number > MAX_GUESS:
            raise BadInput(f"the guess for {name} is above 1e100; take that factor into the model")
    return Model(found if data.data_end == LEFT else found.at(a + b - X), values)


def parsed_model(model: Exact | None, guess: Mapping[str, Exact] | None) -> Expression:
    """The formula as an expression in x and in the names of the guess, each of which it must mention."""
    return parsed_formulas(guess, model)[0]


def parsed_formulas(guess: Mapping[str, Exact] | None, *formulas: Exact | None) -> list[Expression]:
    """The same for several, of which at least one must mention each name."""
    given = [formula for formula in formulas if formula is not None]
    if len(given) < len(formulas) or not isinstance(guess, Mapping) or not guess:
        raise BadInput(
            "a model and a guess at each of its parameters go together, as in --model 'a*exp(-b*x)' --guess "
            "a=1,b=2; in Python the guess is a dict"
        )
    require_count("the number of parameters", len(guess), 1, MAX_PARAMETERS)
    for name in guess:
        require_parameter_name(name, CONSTANT_AT.values())
    parsed = [exact(formula, ["x", *guess]) for formula in given]
    if unused := [name for name in guess if not any(one.mentions(name) for one in parsed)]:
        raise BadInput(f"the model has no parameter {unused[0]}; take it out of the guess")
    return parsed


def require_breaks(breaks: Exacts | None, data: WeylData) -> list[float] | None:
    """Guesses at break points as shares of the interval, from the data's end.

    None of them is an empty list.
    """
    if breaks is None:
        return None
    shares = {share_of(data.interval, x) for x in break_points(breaks)}
    if not all(0 < share < 1 for share in shares):
        raise BadInput("a break point must lie inside the interval, and not at an end; leave that one out")
    return sorted(share if data.data_end == LEFT else 1 - share for share in shares)


def break_points(breaks: Exacts) -> list[Expression]:
    """The places that a caller gives, where "none" is no place."""
    return [] if isinstance(breaks, str) and breaks.strip().lower() == "none" else exact_list(breaks)


def require_sizes(
    method: MethodOption,
    data: WeylData,
    *,
    equations: int | None,
    nodes: int | None,
    eigenvalues: int | None,
    spline: int | None,
) -> ExactSizes | PaperSizes:
    """The sizes of the method. Their type says which method it is."""
    if method not in METHODS:
        raise BadInput(f"the method must be 'auto', 'exact' or 'paper', not {method!r}")
    given = {"eigenvalues": eigenvalues, "equations": equations, "nodes": nodes, "spline": spline}
    if method == "paper":
        stated = {name: size for name, size in given.items() if size is not None}
        return _require_paper_sizes(data, replace(PAPER_SIZES, **stated))
    for name in ("eigenvalues", "spline"):
        if given[name] is not None:
            raise BadInput(f"{name} belongs to the paper's method; choose that method, or leave it out")
    return ExactSizes(
        None if equations is None else require_equations(equations),
        None if nodes is None else _require_nodes(nodes),
    )


def require_equations(equations: int) -> int:
    """The size of a Gelfand-Levitan system."""
    return require_count("equations", equations, 1, MAX_EQUATIONS)


def require_spline(degree: int, nodes: int) -> int:
    """The degree of a spline, which must be odd and suit the number of nodes."""
    degree = require_count("the spline's degree", degree, *SPLINE_DEGREES)
    if degree % 2 == 0:
        raise BadInput(f"the spline's degree must be odd, not {degree}")
    require_count("the number of nodes", nodes, degree + 1, MAX_NODES)
    return degree


def _require_nodes(nodes: int) -> int:
    return require_count("nodes", nodes, MIN_NODES, MAX_NODES)


def _require_paper_sizes(data: WeylData, sizes: PaperSizes) -> PaperSizes:
    if data.far_end == DIRICHLET:
        constant = CONSTANT_AT[OTHER_END[data.data_end]]
        raise BadInput(
            f"the paper's method needs a finite {constant}; use the method 'exact' for a Dirichlet end"
        )
    return PaperSizes(
        spline=require_spline(sizes.spline, sizes.nodes),
        equations=require_equations(sizes.equations),
        nodes=_require_nodes(sizes.nodes),
        eigenvalues=require_count("eigenvalues", sizes.eigenvalues, 1, MAX_SUMMED_EIGENVALUES),
    )
