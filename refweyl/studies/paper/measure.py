"""One experiment: make its data, recover by each method, and compare. This is the task that workers run."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from refweyl.errors import DigitsNotReached, Undetermined
from refweyl.inverse.choices.fitting import PAPER_RULE
from refweyl.inverse.comparison import compare
from refweyl.inverse.recover import recover
from refweyl.limits import MIN_DIGITS
from refweyl.model.data import WeylData
from refweyl.model.result import Recovery
from refweyl.numerics.precision import decimal
from refweyl.studies.paper.catalogue import EXPERIMENTS, Experiment
from refweyl.studies.paper.rules import eigenvalues_by_rule, gap, with_free_h

_PLACES, _DOTS = 1001, 61
_ERROR_DIGITS, _H_DIGITS = 3, 12


@dataclass(frozen=True)
class Task:
    """An experiment by its name, and how to run it."""

    name: str
    methods: tuple[str, ...]
    rules: bool = False
    backend: str | None = None


def measure(task: Task) -> dict[str, dict[str, Any]]:
    """By method, the "measured" figures and the "curves". A method that gives up has only the cause."""
    experiment = EXPERIMENTS[task.name]
    data = experiment.data(backend=task.backend)
    measured, curves = {}, {}
    for method in task.methods:
        try:
            found = _recovered(experiment, data, method, task)
        except (Undetermined, DigitsNotReached) as refusal:
            measured[method] = {"refused": str(refusal)}
        else:
            measured[method], curves[method] = _judged(found, experiment, data)
    return {"measured": measured, "curves": curves}


def _recovered(experiment: Experiment, data: WeylData, method: str, task: Task) -> Recovery:
    """`force` changes nothing but that the paper's failures can be seen; the verdict still marks them."""
    options: dict[str, Any] = {"force": True, "backend": task.backend}
    if method == "exact":
        return recover(data, **options)
    if task.rules:
        options |= {"terms": PAPER_RULE, "eigenvalues": eigenvalues_by_rule(data, backend=task.backend)}
    else:
        options |= experiment.sizes
    return recover(with_free_h(data), method="paper", digits=MIN_DIGITS, **options)


def _judged(found: Recovery, experiment: Experiment, data: WeylData) -> tuple[dict[str, Any], dict[str, Any]]:
    a, b = data.interval
    comparison = compare(found, experiment.problem.replace(interval=(a, b)), _PLACES)
    errors = {**comparison.true, "q_l1_estimate": found.error.q_l1}
    measured: dict[str, Any] = {"verdict": found.verdict, "terms": found.terms, **found.sizes}
    if found.h is not None:
        measured["h_found"] = decimal(found.h, _H_DIGITS)
    else:
        del errors["h"]
        if found.method == "paper":
            errors["indicator"] = gap(found.fit)
    measured |= {name: decimal(error, _ERROR_DIGITS) for name, error in errors.items()}
    dots = [a + (b - a) * Fraction(k, _DOTS - 1) for k in range(_DOTS)]
    return measured, {
        "x": comparison.x.tolist(),
        "true": comparison.q.tolist(),
        "error": comparison.error.tolist(),
        "dots": [[float(x), float(found.q(x))] for x in dots],
    }
