"""The potential from β_0, and the envelope of a whole recovery."""

from fractions import Fraction
from itertools import pairwise
from typing import Any

from refweyl.direct.search import Search
from refweyl.expressions.convert import exact
from refweyl.expressions.evaluate import value
from refweyl.expressions.expression import PI
from refweyl.golden.encoding import Json
from refweyl.golden.stages import ROUNDING
from refweyl.golden.truth.common import Truth, Truths, largest, numbers, total
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import Arithmetic, transposed
from refweyl.numerics.numbers import Scalar

_STEPS = 100
_MARGIN = 10
"""The envelope admits this many times the error of second differences on the paper's 101 nodes."""


def _bends(values: list[Scalar]) -> list[Scalar]:
    return [a - 2 * b + c for a, b, c in zip(values, values[1:], values[2:], strict=False)]


def potential(ar: Arithmetic, x: list[float], beta0: list[float], lam0: float, **_: float) -> Truths:
    """For the cubic φ that fits 1 + 2β_0 best. A second difference magnifies rounding by 4/step².

    h and H may also lose what second-order differences, or the trapezoidal rule, lose on these nodes.
    """
    nodes, level = numbers(ar, x), ar.number(lam0)
    powers = [[node**k if k else ar.one for node in nodes] for k in range(4)]
    heights = [[1 + 2 * one] for one in numbers(ar, beta0)]
    cubic = [row[0] for row in ar.solve(ar.product(powers, transposed(powers)), ar.product(powers, heights))]
    phi = ar.polynomial(cubic)
    slope, values = phi.derivative(), [ar.plain(phi(node)) for node in nodes]
    q = [slope.derivative()(node) / one for node, one in zip(nodes, values, strict=True)]
    step = min(ar.plain(b - a) for a, b in pairwise(nodes))
    doubts = [4 * largest(ar, values) / (step * step * one) + abs(level) for one in values]
    second_order = step * step * 6 * abs(cubic[3]) * (1 + 1 / values[-1]) + step * total(ar, _bends(q)) / 6
    ends = step * total(ar, doubts) + second_order / float(ROUNDING)
    return {
        "q": Truth([one + level for one in q], doubts),
        "h": Truth(slope(ar.zero), ends),
        "H": Truth(-slope(ar.pi) / phi(ar.pi), ends),
    }


def ground_state(ar: Arithmetic, problem: Problem) -> tuple[Scalar, list[Scalar]]:
    """λ_0, and its eigenfunction on the paper's nodes."""
    shooter, (lam,) = Search(problem, [0]).run(
        ar, [PI * exact(Fraction(k, _STEPS)) for k in range(_STEPS + 1)]
    )
    states = shooter.forward(shooter.crossings(lam), shooter.left)
    return lam, [states[node][0] for node in shooter.mesh.nodes]


def recovery(ar: Arithmetic, source: Json, x: list[float], **_: Any) -> Truths:
    """The problem that the samples came from, and an envelope for the mean error of q.

    The envelope is what plain differentiation of the true φ loses, with a margin, and `source`'s allowance
    for what the samples don't tell. h and H are integrals of q, and get π times as much.
    """
    problem = Problem(source["q"], left=source["h"], right=source["H"])
    lam, phi = ground_state(ar, problem)
    step = ar.pi / _STEPS
    inner = (
        value(ar, problem.q.substitute({"x": PI * exact(Fraction(k, _STEPS))})) for k in range(1, _STEPS)
    )
    errors = (
        bend / (step * step * y) + lam - q for bend, y, q in zip(_bends(phi), phi[1:], inner, strict=False)
    )
    envelope = _MARGIN * total(ar, errors) / (_STEPS - 1) + value(ar, exact(source["allowance"]))
    return {
        "q": Truth(
            [value(ar, problem.q.substitute({"x": exact(point)})) for point in x], [envelope] * len(x)
        ),
        **{name: Truth(value(ar, exact(source[name])), ar.pi * envelope) for name in ("h", "H")},
    }
