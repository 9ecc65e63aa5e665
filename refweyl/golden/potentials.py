"""The piecewise polynomial potentials of golden cases, as problems."""

from refweyl.expressions.convert import Exact, exact
from refweyl.expressions.expression import PI, X, total
from refweyl.model.problem import Problem

Polynomials = list[list[float]]


def problem_of(starts: list[float], q: Polynomials, h: float, H: float = 0, end: Exact = PI) -> Problem:
    """From each start to the next, q is a polynomial in the distance from it."""
    edges = [*map(exact, starts), PI]
    pieces = [
        (start, stop, total([exact(c) * (X - start) ** k for k, c in enumerate(row) if c]))
        for start, stop, row in zip(edges, edges[1:], q, strict=False)
    ]
    return Problem(pieces, interval=(0, end), left=h, right=H)
