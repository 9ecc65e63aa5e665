"""The potential from β_0, and the envelope of a whole recovery."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NotRequired, TypedDict

from refweyl.direct.search import Search
from refweyl.expressions.convert import exact
from refweyl.expressions.evaluate import value
from refweyl.expressions.expression import PI, Expression
from refweyl.golden.encoding import Input
from refweyl.golden.stages import ROUNDING
from refweyl.golden.truth.common import Truth, Truths, largest, numbers, total
from refweyl.golden.truth.fit import solve
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Scalar

_STEPS = 100
"""The steps between the paper's 101 nodes."""
_MARGIN = 10
"""The envelope admits this many times the error of second differences on those nodes."""


class ProblemSource(TypedDict):
    """What a recovery case stores of the problem that its samples came from, as formulas."""

    q: str
    h: str
    H: str
    allowance: str
    """The mean error of q that is put down to what the samples leave undetermined."""
    margin: NotRequired[str]
    """In place of the usual one on second differences. It is 0 where the allowance was measured whole."""


def _second_differences(values: Sequence[Scalar]) -> list[Scalar]:
    return [a - 2 * b + c for a, b, c in zip(values, values[1:], values[2:], strict=False)]


def potential(ar: Arithmetic, x: Sequence[float], beta0: Sequence[float], lam0: float, **_: float) -> Truths:
    """q = λ_0 + φ''/φ, h = φ'(0) and H = -φ'(π)/φ(π), for the cubic φ that fits 1 + 2β_0 best.

    A second difference magnifies rounding by 4/step², so q has the sensitivity 4 max|φ|/(step² φ) + |λ_0|.
    h and H have the integral of that. They may also lose what differences of second order lose on these
    nodes, step² |φ'''| (1 + 1/φ(π)), and what the trapezoidal rule does, step² ∫|q''|/6.
    """
    nodes, lowest = numbers(ar, x), ar.number(lam0)
    powers = [[ar.one, node, node**2, node**3] for node in nodes]
    cubic = solve(ar, powers, [1 + 2 * one for one in numbers(ar, beta0)]).x
    phi = ar.polynomial(cubic)
    slope = phi.derivative()
    values = [ar.plain(phi(node)) for node in nodes]
    shifted_q = [slope.derivative()(node) / one for node, one in zip(nodes, values, strict=True)]

    step = ar.smallest(b - a for a, b in pairwise(nodes))
    peak = largest(ar, values)
    of_q = [4 * peak / (step * step * one) + abs(lowest) for one in values]
    difference_error = step * step * 6 * abs(cubic[3]) * (1 + 1 / values[-1])
    quadrature_error = step * total(ar, _second_differences(shifted_q)) / 6
    of_ends = step * total(ar, of_q) + (difference_error + quadrature_error) / float(ROUNDING)
    return {
        "q": Truth([one + lowest for one in shifted_q], of_q),
        "h": Truth(slope(ar.zero), of_ends),
        "H": Truth(-slope(ar.pi) / phi(ar.pi), of_ends),
    }


def ground_state(ar: Arithmetic, problem: Problem) -> tuple[Scalar, list[Scalar]]:
    """λ_0, and its eigenfunction on the paper's nodes."""
    prepared, (lam,) = Search(problem, [0]).run(
        ar, [PI * exact(Fraction(k, _STEPS)) for k in range(_STEPS + 1)]
    )
    return lam, [state.y for state in prepared.at(lam).phi().at_places]


def recovery(ar: Arithmetic, source: ProblemSource, x: Sequence[float], **_: Input) -> Truths:
    """The problem that the samples came from, and an envelope for the mean error of q.

    The envelope is the mean error of λ_0 + φ''/φ when φ'' is a second difference of the true φ, with a
    margin, plus `source`'s allowance. h and H are integrals of q, and get π times as much.
    """
    problem = Problem(source["q"], left=source["h"], right=source["H"])

    def q(point: Expression) -> Scalar:
        return value(ar, problem.q.substitute({"x": point}))

    lam, phi = ground_state(ar, problem)
    step = ar.pi / _STEPS
    errors = [
        difference / (step * step * phi[k]) + lam - q(PI * exact(Fraction(k, _STEPS)))
        for k, difference in enumerate(_second_differences(phi), 1)
    ]
    margin = value(ar, exact(source.get("margin", _MARGIN)))
    envelope = margin * total(ar, errors) / len(errors) + value(ar, exact(source["allowance"]))
    return {
        "q": Truth([q(exact(point)) for point in x], [envelope] * len(x)),
        "h": Truth(value(ar, exact(source["h"])), ar.pi * envelope),
        "H": Truth(value(ar, exact(source["H"])), ar.pi * envelope),
    }
