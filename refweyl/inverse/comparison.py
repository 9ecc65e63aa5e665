"""The true error of a recovery, where the problem is known."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any

import mpmath
import numpy as np

from refweyl.expressions.algebra import Singular
from refweyl.expressions.evaluate import try_value, value
from refweyl.expressions.expression import Expression
from refweyl.inverse.choices.grid import Floats
from refweyl.model.problem import Problem
from refweyl.model.result import Recovery
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.guard import GUARD


@dataclass(frozen=True)
class Comparison:
    """q, its error and the estimate at the places `x`; and the `true` errors "q", "q_l1", "h" and "H"."""

    x: Floats
    q: Floats
    error: Floats
    estimate: Floats
    true: Mapping[str, Any]


def compare(recovery: Recovery, problem: Problem, places: int = 201) -> Comparison:
    """Compare at Chebyshev places, which crowd toward the ends as the error does, and where q has a value."""
    shares = (1 - np.cos(np.linspace(0, np.pi, places))) / 2
    xs = [problem.a + Fraction(share) * (problem.b - problem.a) for share in shares.tolist()]
    with working(bits_for(recovery.digits) + GUARD.result) as ar:
        xs = [x for x in xs if _has_value(ar, problem.q.substitute({"x": x}))]

        def gap(found: Any, truth: Any) -> float:
            return 0.0 if found is None or truth is None else abs(float(ar.number(found) - value(ar, truth)))

        truths = [problem.q.substitute({"x": x}) for x in xs]
        error = np.array([gap(recovery.q(x), truth) for x, truth in zip(xs, truths, strict=True)])
        ends = {"h": gap(recovery.h, problem.left), "H": gap(recovery.H, problem.right)}
    x, q = (np.array([float(number) for number in numbers]) for numbers in (xs, truths))
    steps = np.array([float(after - before) for before, after in pairwise(xs)])
    true = {"q": error.max(), "q_l1": steps @ (error[1:] + error[:-1]) / 2, **ends}
    estimate = np.array([float(recovery.error.at(place)) for place in xs])
    return Comparison(x, q, error, estimate, {name: mpmath.mpf(float(size)) for name, size in true.items()})


def _has_value(ar: Arithmetic, constant: Expression) -> bool:
    try:
        try_value(ar, constant)
    except Singular:
        return False
    return True
