"""Running the experiments, and setting the errors found beside those that the paper prints."""

import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from refweyl.errors import BadInput
from refweyl.inverse.options import METHODS, MethodOption
from refweyl.jobs import run
from refweyl.numerics.backends import working
from refweyl.plots.paper import Curves
from refweyl.studies.paper.catalogue import Experiment, chosen
from refweyl.studies.paper.figures import draw
from refweyl.studies.paper.measure import Measured, Task, measure

AGREEMENT = 3
"""An error is reproduced if it is within this factor of the printed one, on either side."""
_COLUMNS: tuple[MethodOption, ...] = ("paper", "exact", "auto")
"""The methods in the order in which they are shown: each builds on the one before."""


@dataclass(frozen=True)
class Result:
    """What one experiment gave. `failure` is the cause if it could not be run at all.

    `measured[method]` has the true errors "q_l1", "q" (the maximum), "h" and "H" as decimal text, with
    "q_l1_estimate", "verdict", "terms" and the other sizes of the series. "method_used", "misfit_rms" and
    the number of "breaks" describe the answer. If it has jumps, "jump" is the largest error in their places,
    and "jump_estimate" its estimate. If the method gave up there is only "refused".
    """

    experiment: Experiment
    measured: Mapping[str, Measured]
    curves: Mapping[str, Curves] = field(repr=False)
    failure: str | None = None

    @property
    def misses(self) -> tuple[str, ...]:
        """The printed errors that the paper's method was run for, and did not come within 3 times of."""
        found = self.measured.get("paper")
        if not found:
            return ()
        printed = self.experiment.printed
        ratios = {name: float(found.get(name, "inf")) / float(printed[name]) for name in printed}
        return tuple(name for name, ratio in ratios.items() if not 1 / AGREEMENT <= ratio <= AGREEMENT)

    def __repr__(self) -> str:
        errors = [
            f"L1 error {found['q_l1']} by {method!r}" if "q_l1" in found else f"{method!r} gave up"
            for method, found in self.measured.items()
        ]
        return f"<Result of {self.experiment.name!r}: {'it failed' if self.failure else ', '.join(errors)}>"


@dataclass(frozen=True)
class Reproduction:
    """The `results` by name, in the paper's order. With `rules`, the paper's own rules chose the sizes."""

    results: Mapping[str, Result]
    methods: tuple[str, ...]
    rules: bool

    @property
    def passed(self) -> bool:
        """Whether all ran, and reproduced the printed errors. The paper's own rules aren't expected to."""
        return not any(
            result.failure or (result.misses and not self.rules) for result in self.results.values()
        )

    def draw(self, folder: str | os.PathLike[str]) -> tuple[Path, ...]:
        """Redraw in `folder` each of the paper's figures that shows one of these experiments."""
        return draw({name: result.curves for name, result in self.results.items()}, self.methods, folder)

    def as_json(self) -> dict[str, Any]:
        """Everything but the curves, as plain data."""
        experiments = [
            {
                "name": name,
                "summary": result.experiment.summary,
                "remark": result.experiment.remark or None,
                "printed": dict(result.experiment.printed),
                "measured": {method: dict(found) for method, found in result.measured.items()},
                "misses": list(result.misses),
                "failure": result.failure,
            }
            for name, result in self.results.items()
        ]
        return {"experiments": experiments, "rules": self.rules, "passed": self.passed}

    def __repr__(self) -> str:
        missed = sum(len(result.misses) for result in self.results.values())
        return f"<Reproduction of {len(self.results)} experiments: {missed} printed errors missed>"


def reproduce(
    names: Iterable[str] = (),
    *,
    method: str | None = None,
    rules: bool = False,
    backend: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
) -> Reproduction:
    """Run the experiments of these `names`, by default all, by one `method` or by all three.

    The first words of a name, such as "two-spectra", stand for all that begin with them. "exact" and "auto",
    which refines it, get no options. "paper" gets each experiment's `sizes`, or with `rules` the `terms` and
    K of the paper's stated rules. The last three options say where to work, as in
    `refweyl.jobs.run`.

    >>> result = reproduce(["two-spectra-q1-16"], method="exact", workers=1).results["two-spectra-q1-16"]
    >>> result.experiment.printed["q_l1"], float(result.measured["exact"]["q_l1"]) < 1e-8
    ('8.6e-7', True)
    """
    if method is not None and method not in METHODS:
        raise BadInput(
            f"the method must be 'auto', 'exact' or 'paper', not {method!r}; leave it out to run all three"
        )
    if rules and method not in (None, "paper"):
        raise BadInput(
            "the paper's rules belong to the paper's method; choose that method, or leave them out"
        )
    with working(64, backend):  # An unknown backend is refused here, and not by each worker.
        experiments = chosen(names)
    methods = tuple(one for one in _COLUMNS if method in (None, one))
    tasks = [Task(experiment.name, methods, rules, backend) for experiment in experiments]
    outcomes = run(
        measure, tasks, name="experiments", workers=workers, scheduler=scheduler, executor=executor
    )
    results = {
        experiment.name: Result(experiment, {}, {}, outcome.failure)
        if outcome.failure
        else Result(experiment, **outcome.value)
        for experiment, outcome in zip(experiments, outcomes, strict=True)
    }
    return Reproduction(results, methods, rules)
