"""Everything that a dataset says of one problem. This is the task that workers run."""

import json
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

import mpmath

from refweyl.datasets.plan import GUARD_DIGITS, DatasetPlan, plan_from
from refweyl.datasets.rounding import to_digits
from refweyl.direct.sharing import sharing
from refweyl.direct.spectrum import eigenfunction, eigenvalues, spectral_data
from refweyl.direct.weyl import weyl
from refweyl.expressions.algebra import Singular
from refweyl.expressions.convert import fraction
from refweyl.expressions.evaluate import try_value, value
from refweyl.jobs.draws import Draws, Noise
from refweyl.model.ends import DIRICHLET, Robin
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.numbers import MpNumber

Parts: TypeAlias = list[Fraction] | float
"""The real part of a number and perhaps its imaginary part, or else infinity or NaN."""
Written: TypeAlias = list[list[str]]
"""A number as text: [[re, im] to the recipe's digits, [re, im] in float64]."""
Results: TypeAlias = Mapping[str, Sequence[Estimate]]

NOISY = ("lambda", "nu", "alpha", "weyl")
_FLOAT64_DIGITS = 17


@lru_cache(maxsize=1)
def _plan(recipe: str) -> DatasetPlan:
    return plan_from(json.loads(recipe))


def solve_member(item: tuple[str, int]) -> dict[str, list[Written] | str]:
    """For a recipe in JSON and a problem's number: the values of each quantity, and their kind.

    They are those of `GUARD_DIGITS` more digits than are kept, rounded. Far fewer nearly always show them: if
    a result less its error is written like the result plus its error, so is the truth.
    """
    plan, number = _plan(item[0]), item[1]
    problem, _ = plan.families[plan.family_of(number)].member(plan.seed, number)
    kept = max(plan.digits, _FLOAT64_DIGITS)
    digits = kept + GUARD_DIGITS

    def written(results: Results, side: int) -> dict[str, list[Written]]:
        clean = {
            name: [_parts(_moved(one, side), digits) for one in found] for name, found in results.items()
        }
        return _with_noise(plan, number, clean)

    results = _results(plan, problem, kept + 1)
    values = written(results, -1)
    if values != written(results, 1) or any(mpmath.isinf(one.value) for one in results["weyl"]):
        results = _results(plan, problem, digits)
        values = written(results, 0)
    for name, found in _description(plan, problem, digits).items():
        values[name] = [_written(_parts(one, digits), plan.digits) for one in found]
    is_proved = all(one.kind == "bound" for found in results.values() for one in found)
    return {**values, "kind": "bound" if is_proved else "estimate"}


def _results(plan: DatasetPlan, problem: Problem, digits: int) -> Results:
    indices, wanted = range(plan.eigenvalues), {name for name, width in plan.widths.items() if width}
    found: dict[str, Sequence[Estimate]] = dict.fromkeys(NOISY, ())
    with sharing():
        if "alpha" in wanted:
            lam, found["alpha"] = zip(*spectral_data(problem, indices, digits=digits), strict=True)
            found["lambda"] = lam if "lambda" in wanted else ()
        elif "lambda" in wanted:
            found["lambda"] = eigenvalues(problem, indices, digits=digits)
        if "nu" in wanted:
            found["nu"] = eigenvalues(problem.replace(left=DIRICHLET), indices, digits=digits)
        if "weyl" in wanted:
            found["weyl"] = weyl(problem, plan.z, digits=digits)
        if "phi" in wanted:
            functions = (eigenfunction(problem, n, plan.x, digits=digits) for n in range(plan.eigenfunctions))
            found["phi"] = [solution.value for function in functions for solution in function]
    return found


def _moved(found: Estimate, side: int) -> MpNumber:
    """With each of its parts moved by `side` times its error."""
    direction = side * (1 + 1j) if isinstance(found.value, mpmath.mpc) else side
    return mpmath.fadd(found.value, mpmath.fmul(found.error, direction, exact=True), exact=True)


def _with_noise(plan: DatasetPlan, number: int, clean: dict[str, list[Parts]]) -> dict[str, list[Written]]:
    """The results as they are written, and their noisy copies."""
    real = {name: [True] * plan.eigenvalues for name in NOISY} | {"weyl": [not z.imag for z in plan.z]}
    for suffix, noise in plan.noise.items():
        key = suffix.replace("_noisy", "noise")
        for name in NOISY:
            clean[name + suffix] = [
                _noisy(parts, noise, Draws(plan.seed, number, key, name, k), real[name][k])
                for k, parts in enumerate(clean[name])
            ]
    return {name: [_written(parts, plan.digits) for parts in values] for name, values in clean.items()}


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
