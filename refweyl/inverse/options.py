"""The method and the sizes that a caller of `recover` asks for, checked before any work starts."""

from dataclasses import dataclass, replace
from typing import get_args

from refweyl.errors import BadInput
from refweyl.inverse.choices.paper_rules import PAPER_SIZES
from refweyl.inverse.steps.paper_method import PaperSizes
from refweyl.limits import MAX_EQUATIONS, MAX_NODES, MAX_SUMMED_EIGENVALUES, require_count
from refweyl.model.data import WeylData
from refweyl.model.ends import CONSTANT_AT, DIRICHLET, OTHER_END
from refweyl.model.result import Method

_LEAST_NODES = 4
_LEAST_SPLINE_DEGREE = 3
_MOST_SPLINE_DEGREE = 21


@dataclass(frozen=True)
class ExactSizes:
    """The sizes of the method "exact". None leaves a size to be chosen."""

    equations: int | None = None
    nodes: int | None = None


def require_sizes(
    method: Method,
    data: WeylData,
    *,
    equations: int | None,
    nodes: int | None,
    eigenvalues: int | None,
    spline: int | None,
) -> ExactSizes | PaperSizes:
    """The sizes of the method. Their type says which method it is."""
    if method not in get_args(Method):
        raise BadInput(f"the method must be 'exact' or 'paper', not {method!r}")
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
    degree = require_count("the spline's degree", degree, _LEAST_SPLINE_DEGREE, _MOST_SPLINE_DEGREE)
    if degree % 2 == 0:
        raise BadInput(f"the spline's degree must be odd, not {degree}")
    require_count("the number of nodes", nodes, degree + 1, MAX_NODES)
    return degree


def _require_nodes(nodes: int) -> int:
    return require_count("nodes", nodes, _LEAST_NODES, MAX_NODES)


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
