"""Everything that a dataset says of one problem. This is the task that workers run."""

import json
import math
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

import mpmath

from refweyl.datasets.plan import GUARD_DIGITS, DatasetPlan, plan_from
from refweyl.datasets.rounding import to_digits
from refweyl.direct.spectrum import eigenvalues, spectral_data
from refweyl.direct.weyl import weyl
from refweyl.expressions.algebra import Singular
from refweyl.expressions.convert import fraction
from refweyl.expressions.evaluate import try_value, value
from refweyl.jobs.draws import Draws, Noise
from refweyl.model.ends import DIRICHLET, Robin
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.numbers import MpNumber

Parts: TypeAlias = list[Fraction] | float
"""The real part of a number and perhaps its imaginary part, or else infinity or NaN."""
Written: TypeAlias = list[list[str]]
"""A number as text: [[re, im] to the recipe's digits, [re, im] in float64]."""

NOISY = ("lambda", "nu", "alpha", "weyl")
_FLOAT64_DIGITS = 17


@lru_cache(maxsize=1)
def _plan(recipe: str) -> DatasetPlan:
    return plan_from(json.loads(recipe))


def solve_member(item: tuple[str, int]) -> dict[str, list[Written]]:
    """For a recipe in JSON and a problem's number: the values of each quantity."""
    plan, number = _plan(item[0]), item[1]
    problem, _ = plan.families[plan.family_of(number)].member(plan.seed, number)
    digits = max(plan.digits, _FLOAT64_DIGITS) + GUARD_DIGITS
    results = _results(plan, problem, digits)
    clean = {name: [_parts(found, digits) for found in values] for name, values in results.items()}
    if plan.noise:
        real = {name: [True] * plan.eigenvalues for name in NOISY} | {"weyl": [not z.imag for z in plan.z]}
        for name in NOISY:
            clean[f"{name}_noisy"] = [
                _noisy(parts, plan.noise, Draws(plan.seed, number, "noise", name, k), real[name][k])
                for k, parts in enumerate(clean[name])
            ]
    return {name: [_written(parts, plan.digits) for parts in values] for name, values in clean.items()}


def _results(plan: DatasetPlan, problem: Problem, digits: int) -> dict[str, list[MpNumber]]:
    indices = range(plan.eigenvalues)
    pairs = spectral_data(problem, indices, digits=digits) if indices else ()
    zeros = eigenvalues(problem.replace(left=DIRICHLET), indices, digits=digits) if indices else ()
    return {
        **_description(plan, problem, digits),
        "lambda": [lam.value for lam, _ in pairs],
        "nu": [nu.value for nu in zeros],
        "alpha": [alpha.value for _, alpha in pairs],
        "weyl": [found.value for found in weyl(problem, plan.z, digits=digits)] if plan.z else [],
    }


def _description(plan: DatasetPlan, problem: Problem, digits: int) -> dict[str, list[MpNumber]]:
    """q on the grid, with NaN where it has no value, and h and H."""
    with working(bits_for(digits + GUARD_DIGITS)) as ar:
        q = []
        for x in plan.x:
            try:
                q.append(ar.export(try_value(ar, problem.q, x=ar.number(x))))
            except Singular:
                q.append(mpmath.nan)
        h, H = (
            ar.export(value(ar, end.constant)) if isinstance(end, Robin) else mpmath.inf
            for end in (problem.left_end, problem.right_end)
        )
    return {"q": q, "h": [h], "H": [H]}


def _parts(found: MpNumber, digits: int) -> Parts:
    """Only the digits that were reached are kept: what lies beyond them depends on the arithmetic."""
    if not mpmath.isfinite(found):
        return float(found)
    return [Fraction(text) for text in to_digits([fraction(found.real), fraction(found.imag)], digits)]


def _noisy(parts: Parts, noise: Noise, draws: Draws, real: bool) -> Parts:
    if isinstance(parts, float):
        return parts
    re, im = parts
    deviation = noise.deviation(re, im)
    return [re + deviation * draws.normal(), im if real else im + deviation * draws.normal()]


def _written(parts: Parts, digits: int) -> Written:
    if isinstance(parts, float):
        return [[str(parts), "0"]] * 2
    return [to_digits(parts, digits), [repr(_float64(part)) for part in parts]]


def _float64(part: Fraction) -> float:
    try:
        return float(part)
    except OverflowError:
        return math.inf if part > 0 else -math.inf
