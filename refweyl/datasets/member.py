"""Everything that a dataset says of one problem. This is the task that workers run."""

import json
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

import mpmath
import numpy as np

from refweyl.datasets.functions import on_the_grid
from refweyl.datasets.plan import DatasetPlan, outputs_of, plan_from
from refweyl.datasets.rounding import FLOAT64_DIGITS, GUARD_DIGITS, Parts, Written, parts_of, written
from refweyl.direct.continuum import NoSuchEigenvalue
from refweyl.direct.plane.boxes import AnyBox
from refweyl.direct.plane.spectrum import complex_eigenvalues
from refweyl.direct.sharing import sharing
from refweyl.direct.spectrum import eigenvalues, spectral_data
from refweyl.direct.weyl import weyl
from refweyl.expressions.algebra import Singular
from refweyl.expressions.evaluate import try_value, value
from refweyl.expressions.on_arrays import values_at
from refweyl.expressions.rounded import vouched_values
from refweyl.jobs.draws import Draws, Noise
from refweyl.model.ends import DIRICHLET, Dirichlet, Robin
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import bits_for
from refweyl.numerics.arrays import ExactArrays
from refweyl.numerics.backends import working
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.numbers import MpNumber

Results: TypeAlias = Mapping[str, Sequence[Estimate]]

NOISY = ("lambda", "nu", "alpha", "weyl")
_TAME_BITS = 32
"""A value that float64 vouches for has lost fewer bits than these, at any precision."""


@lru_cache(maxsize=1)
def _plan(recipe: str) -> DatasetPlan:
    return plan_from(json.loads(recipe))


def solve_member(item: tuple[str, int]) -> dict[str, list[Written] | str]:
    """For a recipe in JSON and a problem's number: the values of each quantity, and their kind.

    They are those of `GUARD_DIGITS` more digits than are kept, rounded. Far fewer nearly always show them: if
    a result less its error is written like the result plus its error, so is the truth.
    """
    plan, number = _plan(item[0]), item[1]
    family = plan.families[plan.family_of(number)]
    problem, _ = family.member(plan.seed, number)
    kept = max(plan.digits, FLOAT64_DIGITS)
    digits, wanted = kept + GUARD_DIGITS, {name for name in outputs_of(problem) if plan.widths[name]}
    count = max(plan.eigenvalues, plan.eigenfunctions)

    def as_written(results: Results, side: int) -> dict[str, list[Written]]:
        clean = {
            name: [parts_of(_moved(one, side), digits) for one in found] for name, found in results.items()
        }
        return _with_noise(plan, number, clean)

    def solved(count: int) -> tuple[dict[str, list[Written]], bool]:
        with sharing():
            phi, is_proved = on_the_grid(plan, problem, min(count, plan.eigenfunctions))
            results = _results(plan, problem, family.box, wanted, count, kept + 1)
        values = as_written(results, -1)
        if values != as_written(results, 1) or any(mpmath.isinf(one.value) for one in results["weyl"]):
            with sharing():
                results = _results(plan, problem, family.box, wanted, count, digits)
            values = as_written(results, 0)
        is_proved &= all(one.kind == "bound" for found in results.values() for one in found)
        return values | {"phi": phi}, is_proved

    try:
        values, is_proved = solved(count)
    except NoSuchEigenvalue as lack:  # A well holds only so many.
        values, is_proved = solved(lack.count)
    for name, width in plan.widths.items():
        values[name] += [written(math.nan, digits)] * (width - len(values[name]))
    for name, found in _description(plan, problem, digits).items():
        values[name] = [written(parts_of(one, digits), plan.digits) for one in found]
    return {**values, "kind": "bound" if is_proved else "estimate"}


def _results(
    plan: DatasetPlan, problem: Problem, box: AnyBox | None, wanted: set[str], count: int, digits: int
) -> Results:
    """Those of the `count` lowest levels, at most. A Dirichlet end may leave a well with one level fewer."""
    indices = range(min(count, plan.eigenvalues))
    found: dict[str, Sequence[Estimate]] = dict.fromkeys(NOISY, ())

    def lowest(own: Problem, indices: range) -> Sequence[Estimate]:
        if box is None:
            return eigenvalues(own, indices, digits=digits)
        rows = complex_eigenvalues(own, box=box, digits=digits)
        return [one.value for one in rows for _ in range(one.multiplicity)][: len(indices)]

    if "alpha" in wanted and indices:
        lam, found["alpha"] = zip(*spectral_data(problem, indices, digits=digits), strict=True)
        found["lambda"] = lam if "lambda" in wanted else ()
    elif "lambda" in wanted and indices:
        found["lambda"] = lowest(problem, indices)
    if "nu" in wanted and indices:
        try:
            found["nu"] = lowest(problem.replace(left=DIRICHLET), indices)
        except NoSuchEigenvalue:
            found["nu"] = lowest(problem.replace(left=DIRICHLET), indices[:-1])
    if "weyl" in wanted:
        found["weyl"] = weyl(problem, plan.z, digits=digits)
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
                _noisy(
                    parts,
                    noise,
                    Draws(plan.seed, number, key, name, k),
                    real[name][k] and not plan.is_complex,
                )
                for k, parts in enumerate(clean[name])
            ]
    return {name: [written(parts, plan.digits) for parts in values] for name, values in clean.items()}


def _description(plan: DatasetPlan, problem: Problem, digits: int) -> dict[str, list[MpNumber]]:
    """The coefficients on the grid, with NaN where they have no value, and h and H."""
    x, inside = np.array(plan.x), plan.inside(problem.interval)
    found: dict[str, list[MpNumber]] = {}
    with working(bits_for(digits + GUARD_DIGITS) + _TAME_BITS) as ar:
        for name in plan.coefficients:
            formula, values = getattr(problem, name), [mpmath.nan] * len(x)
            vouched = x[:0] if plan.is_complex else vouched_values(formula, x)
            tame = [k for k in np.flatnonzero(np.isfinite(vouched)).tolist() if k in inside]
            arrays = ExactArrays(ar)
            for k, one in zip(
                tame, values_at(arrays, formula, arrays.of(x[tame])) if tame else (), strict=True
            ):
                values[k] = ar.export(one)
            for k in set(inside).difference(tame):
                with suppress(Singular):
                    values[k] = ar.export(try_value(ar, formula, x=ar.number(plan.x[k])))
            found[name] = values
        for name, end in (("h", problem.left_end), ("H", problem.right_end)):
            if isinstance(end, Robin) and not end.varies:
                found[name] = [ar.export(value(ar, end.constant))]
            else:
                found[name] = [mpmath.inf if isinstance(end, Dirichlet) else mpmath.nan]
    return found


def _noisy(parts: Parts, noise: Noise, draws: Draws, real: bool) -> Parts:
    if isinstance(parts, float):
        return parts
    re, im = (Fraction(part) for part in parts)
    deviation = noise.deviation(re, im)
    return [re + deviation * draws.normal(), im if real else im + deviation * draws.normal()]
