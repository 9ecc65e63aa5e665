"""The true error of a recovery, where the problem is known."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

import mpmath
import numpy as np

from refweyl.expressions.algebra import Singular
from refweyl.expressions.evaluate import try_value, value
from refweyl.expressions.expression import Expression
from refweyl.model.ends import End, Robin
from refweyl.model.problem import Problem, require_standard
from refweyl.model.result import Recovery
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.arrays import Floats
from refweyl.numerics.backends import working
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import MpNumber


@dataclass(frozen=True)
class Comparison:
    """The true q, the error of the recovered one and the estimate of that error, at the places `x`."""

    x: Floats
    q: Floats
    error: Floats
    estimate: Floats
    true: Mapping[str, MpNumber]
    """The true errors "q", "q_l1", "h" and "H", named as in `RecoveryError`."""


def compare(recovery: Recovery, problem: Problem, places: int = 201) -> Comparison:
    """Compare at Chebyshev places, which crowd toward the ends as the error does, and where q has a value."""
    require_standard(problem, "a comparison with a recovery")
    shares = (1 - np.cos(np.linspace(0, np.pi, places))) / 2
    xs = [problem.a + Fraction(share) * (problem.b - problem.a) for share in shares.tolist()]
    with working(bits_for(recovery.digits) + GUARD.result) as ar:
        xs = [x for x in xs if _has_value(ar, problem.q.substitute({"x": x}))]
        truths = [problem.q.substitute({"x": x}) for x in xs]
        error = np.array([_distance(ar, q, truth) for q, truth in zip(recovery.q(xs), truths, strict=True)])
        in_h = _end_error(ar, recovery.h, problem.left_end)
        in_right = _end_error(ar, recovery.H, problem.right_end)
    steps = np.array([float(after - before) for before, after in pairwise(xs)])
    in_l1 = steps @ (error[1:] + error[:-1]) / 2  # The trapezoidal rule.
    true = {"q": error.max(), "q_l1": in_l1, "h": in_h, "H": in_right}
    return Comparison(
        x=np.array([float(x) for x in xs]),
        q=np.array([float(truth) for truth in truths]),
        error=error,
        estimate=np.array([float(estimate) for estimate in recovery.error.at(xs)]),
        true={name: mpmath.mpf(float(size)) for name, size in true.items()},
    )


def _distance(ar: Arithmetic, found: MpNumber, truth: Expression) -> float:
    return abs(float(ar.number(found) - value(ar, truth)))


def _end_error(ar: Arithmetic, found: MpNumber | None, end: End) -> float:
    """The error in h or H. It is 0 at a Dirichlet end, and where the recovery says nothing."""
    return _distance(ar, found, end.constant) if found is not None and isinstance(end, Robin) else 0.0


def _has_value(ar: Arithmetic, constant: Expression) -> bool:
    try:
        try_value(ar, constant)
    except Singular:
        return False
    return True
