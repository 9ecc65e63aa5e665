"""One experiment: make its data, recover by each method, and compare. This is the task that workers run."""

from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import TypeAlias, TypedDict

from refweyl.errors import DigitsNotReached, Undetermined
from refweyl.inverse.choices.fitting import PAPER_RULE
from refweyl.inverse.comparison import Comparison, compare
from refweyl.inverse.options import MethodOption
from refweyl.inverse.recover import recover
from refweyl.limits import MIN_DIGITS
from refweyl.model.data import WeylData
from refweyl.model.problem import Problem
from refweyl.model.result import Recovery
from refweyl.numerics.digits import decimal
from refweyl.plots.paper import Curves
from refweyl.studies.paper.catalogue import EXPERIMENTS, Experiment
from refweyl.studies.paper.jumps import jump_errors
from refweyl.studies.paper.rules import eigenvalues_by_rule, omega_gap, with_free_h

_COMPARED_POINTS = 1001
"""The points at which q is compared with the truth. More resolve a rough error better, and take longer."""
_DOTS = 61
_ERROR_DIGITS = 3
_H_DIGITS = 12

Measured: TypeAlias = dict[str, str | int]
"""The errors of one recovery as decimal text, with its verdict and sizes. `Result` lists the keys."""


class Measurements(TypedDict):
    """What one experiment gave, by method. It is JSON data, since a worker sends it back."""

    measured: dict[str, Measured]
    curves: dict[str, Curves]


@dataclass(frozen=True)
class Task:
    """An experiment by its name, and how to run it."""

    name: str
    methods: tuple[MethodOption, ...]
    rules: bool = False
    backend: str | None = None


def measure(task: Task) -> Measurements:
    """Run the experiment by each method. One that gives up has its cause under "refused", and no curves."""
    experiment = EXPERIMENTS[task.name]
    data = experiment.data(backend=task.backend)
    problem = experiment.problem.replace(interval=data.interval)
    results = Measurements(measured={}, curves={})
    for method in task.methods:
        try:
            found = _recovered(experiment, data, method, task)
        except (Undetermined, DigitsNotReached) as refusal:
            results["measured"][method] = {"refused": str(refusal)}
        else:
            comparison = compare(found, problem, _COMPARED_POINTS)
            results["measured"][method] = _measured(found, problem, comparison)
            results["curves"][method] = _curves(found, comparison)
    return results


def _recovered(experiment: Experiment, data: WeylData, method: MethodOption, task: Task) -> Recovery:
    """`force` changes nothing but that the paper's failures can be seen; the verdict still marks them."""
    if method != "paper":
        return recover(data, method=method, force=True, backend=task.backend)
    by_paper = partial(
        recover, with_free_h(data), method="paper", digits=MIN_DIGITS, force=True, backend=task.backend
    )
    if task.rules:
        return by_paper(terms=PAPER_RULE, eigenvalues=eigenvalues_by_rule(data, backend=task.backend))
    sizes = experiment.sizes
    return by_paper(terms=sizes["terms"], eigenvalues=sizes["eigenvalues"], spline=sizes["spline"])


def _measured(found: Recovery, problem: Problem, comparison: Comparison) -> Measured:
    errors = {**comparison.true, "q_l1_estimate": found.error.q_l1, **jump_errors(found, problem)}
    if found.misfit is not None:
        errors["misfit_rms"] = found.misfit.rms
    measured: Measured = {"verdict": found.verdict, "terms": found.terms, **found.sizes}
    measured |= {"method_used": found.method, "breaks": len(found.breaks)}
    if found.h is not None:
        measured["h_found"] = decimal(found.h, _H_DIGITS)
    else:
        del errors["h"]
        if found.method == "paper" and found.fit is not None:
            errors["indicator"] = omega_gap(found.fit)
    return measured | {name: decimal(error, _ERROR_DIGITS) for name, error in errors.items()}


def _curves(found: Recovery, comparison: Comparison) -> Curves:
    a, b = found.interval
    dots = [a + (b - a) * Fraction(k, _DOTS - 1) for k in range(_DOTS)]
    return Curves(
        x=comparison.x.tolist(),
        true=comparison.q.tolist(),
        error=comparison.error.tolist(),
        dots=[[float(x), float(found.q(x))] for x in dots],
    )
