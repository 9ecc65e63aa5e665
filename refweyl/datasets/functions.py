"""The eigenfunctions of a dataset's problem on its grid, rounded so that the bytes depend on nothing else."""

import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

import numpy as np

from refweyl.datasets.plan import DatasetPlan
from refweyl.datasets.rounding import (
    FLOAT64_DIGITS,
    GUARD_DIGITS,
    Written,
    at_place,
    parts_of,
    rounded,
    written,
)
from refweyl.direct.normalised import eigenfunctions, enclosures
from refweyl.direct.spectrum import eigenfunction
from refweyl.errors import DigitsNotReached
from refweyl.expressions.expression import Expression
from refweyl.expressions.rounded import vouched_values
from refweyl.limits import MAX_DIGITS
from refweyl.model.problem import Problem
from refweyl.numerics.arrays import Floats

_MORE_DIGITS = (1, 24)
"""For speed only: the tries, beyond the digits kept. The second serves a float64 that just misses a zero."""


def on_the_grid(plan: DatasetPlan, problem: Problem, count: int) -> tuple[list[Written], bool]:
    """Return the `count` lowest eigenfunctions, one after another, and whether they are proved.

    A value is settled if both ends of its enclosure are written alike.
    """
    if not count:
        return [], True
    inside, kept = plan.inside(problem.interval), max(plan.digits, FLOAT64_DIGITS)
    x = np.array([plan.x[k] for k in inside])
    is_scaled = not plan.is_normalised and problem.has_regular_ends and problem.scaled_end is not None
    write = _with_all_digits(plan, kept) if is_scaled else _to_fixed_places(plan, kept, problem.w, x)
    missing = written(math.nan, plan.digits)
    found, pending = [[missing] * len(plan.x) for _ in range(count)], [list(inside) for _ in range(count)]
    for more in _MORE_DIGITS:
        functions = eigenfunctions(problem, range(count), digits=min(kept + more, MAX_DIGITS))
        for function, row, own in zip(functions, found, pending, strict=True):
            values = enclosures(function, [plan.x[k] for k in own], is_scaled=is_scaled)
            unsettled = []
            for k, ends in zip(own, values, strict=True):
                low, high = map(write, ends) if ends else (missing, missing)
                row[k] = low
                unsettled += [k] if low != high else []
            own[:] = unsettled
        if not any(pending):
            break

    results = [one.eigenvalue for one in functions]
    for index, (row, own) in enumerate(zip(found, pending, strict=True)):
        if own and not is_scaled:
            raise DigitsNotReached(f"eigenfunction {index} could not be rounded at x = {plan.x[own[0]]}")
        if own:  # The value is 0, or all but that.
            alone = eigenfunction(problem, index, [plan.x[k] for k in own], digits=kept + GUARD_DIGITS)
            for k, (value, _) in zip(own, alone, strict=True):
                row[k] = written(parts_of(value.value, kept + GUARD_DIGITS), plan.digits)
                results.append(value)
    return [one for row in found for one in row], all(one.kind == "bound" for one in results)


def _with_all_digits(plan: DatasetPlan, kept: int) -> Callable[[Fraction], Written]:
    return lambda value: written(rounded([value], kept + GUARD_DIGITS), plan.digits)


def _to_fixed_places(plan: DatasetPlan, kept: int, w: Expression, x: Floats) -> Callable[[Fraction], Written]:
    """The digits are those of 1/√(length·max w), which is the least size of a state that fills the grid."""
    heaviest = np.nanmax(vouched_values(w, x), initial=0) or 1
    first_place = Decimal(f"{1 / math.sqrt(heaviest * (plan.x[-1] - plan.x[0])):.5e}").adjusted() + 1

    def write(value: Fraction) -> Written:
        guarded = at_place(value, first_place - kept - GUARD_DIGITS)
        text, for_float = (at_place(guarded, first_place - digits) for digits in (plan.digits, kept))
        return [[str(text).lower()], [repr(float(for_float))]]

    return write
