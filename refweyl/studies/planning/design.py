"""The points at which to measure M, for a budget, an accuracy and a trial problem."""

import math
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from refweyl.direct.sampling import with_weyl_function
from refweyl.errors import BadInput, DigitsNotReached, Undetermined
from refweyl.expressions.convert import Exact, Exacts, exact_list
from refweyl.expressions.evaluate import approximately, real_value
from refweyl.expressions.expression import ZERO, Expression
from refweyl.inverse.assessment import assess
from refweyl.inverse.choices.fitting import in_order
from refweyl.inverse.choices.grid import QUADRATURE
from refweyl.inverse.choices.verdict import ILL_CONDITIONED, UNDETERMINED, judge
from refweyl.inverse.interface import (
    HIGHEST_ROOT,
    PARAMETER_SIGMAS,
    Formula,
    LinearFit,
    Linearisation,
    OutOfRange,
    UserUnits,
    X,
    float_rows,
    require_enough,
)
from refweyl.inverse.options import Model, require_model
from refweyl.inverse.steps.system import stretch
from refweyl.limits import MAX_DESIGNED_POINTS, MAX_DIGITS, require_count
from refweyl.model.data import Sample, WeylData
from refweyl.model.ends import DIRICHLET, LEFT, require_data_end
from refweyl.model.interval import AnyInterval, span
from refweyl.model.problem import Problem, require_standard
from refweyl.model.result import VerdictName
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.arrays import Complexes, Floats
from refweyl.numerics.backends import working
from refweyl.studies.planning import units
from refweyl.studies.planning.experiment import Accuracy, Errors, SyntheticExperiment, trial_of
from refweyl.studies.planning.noise import require_noise
from refweyl.studies.planning.proposals import Offer, candidates

_BITS = 128
_WIDTH = 100
_CANDIDATES = 800
_REACH = 0.8
"""By default the candidates go up to this ρ for each point. Two spectra have 1/2."""
_HEIGHTS = (0.0, 0.2, 0.5)
"""Of Im ρ, for complex candidates. Higher ones see little of the far end."""
_FLOAT64_DIGITS = 16
_BEYOND_FLOAT64 = "the design and its errors are those of float64 data; more digits may do better"
_ILL_CONDITIONED = "these points are ill-conditioned, and the error may be several times the predicted one"


@dataclass(frozen=True)
class Design:
    """The new `points`, in ascending order, and the errors that `recover` is then expected to have.

    `predicted` has `q` (the largest), `q_l1`, `h` and `H`. With a model, `parameters` has two standard
    deviations of each. `warnings` says what the prediction leaves out.
    """

    points: tuple[Expression, ...]
    predicted: Mapping[str, float]
    parameters: Mapping[str, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def __str__(self) -> str:
        points = (complex(z) for z in self.points)
        listed = ", ".join(f"{z.real:.12g}{z.imag:+.12g}i" if z.imag else f"{z.real:.12g}" for z in points)
        errors = {name: f"{error:.2g}" for name, error in self.predicted.items()}
        ends = "".join(f", {errors[name]} in {name}" for name in "hH" if self.predicted[name])
        lines = [
            f"Measure M at z = {listed}.",
            f"`recover` should then err by about {errors['q']} in q ({errors['q_l1']} in L1){ends}.",
            *(f"{name} is then within about {error:.2g}." for name, error in self.parameters.items()),
        ]
        return "\n".join(textwrap.fill(line, _WIDTH) for line in lines)

    def as_json(self) -> dict[str, Any]:
        """What `refweyl design --json` prints."""
        points = [complex(z) for z in self.points]
        return {
            "points": [{"re": repr(z.real), "im": repr(z.imag)} if z.imag else repr(z.real) for z in points],
            "predicted": {name: f"{error:.2g}" for name, error in self.predicted.items()},
            "parameters": {name: f"{error:.2g}" for name, error in self.parameters.items()},
            "warnings": list(self.warnings),
        }


def design(
    problem: Problem,
    count: int,
    *,
    data_digits: int | None = None,
    noise: Exact | None = None,
    bounds: AnyInterval | None = None,
    allow_complex: bool = False,
    keep: Exacts | WeylData = (),
    left_known: bool = False,
    data_end: str = LEFT,
    model: Exact | None = None,
    guess: Mapping[str, Exact] | None = None,
) -> Design:
    """`count` points at which values of M give the least error in q, for a problem like this one.

    The values will have `data_digits` significant digits, or else errors of the standard deviation `noise`.
    `bounds` limits the real parts of the points. `keep` has data that are measured already, or points at
    which M is known as accurately as it will be at the new ones. With `left_known`, the constant at
    `data_end` will be known. With a `model` and a `guess` at its parameters, their relative errors are made
    least, and the model takes the place of the problem's q.

    >>> found = design(Problem("sin(x)", left=1), 12, data_digits=8)
    >>> len(found.points), found.predicted["q"] < 1e-3
    (12, True)
    """
    count, accuracy = require_count("count", count, 1, MAX_DESIGNED_POINTS), _accuracy(data_digits, noise)
    seen = with_weyl_function(require_standard(problem, "a design"), data_end)
    setting = WeylData(
        (Sample(ZERO, None),),
        seen.interval,
        seen.right_end == DIRICHLET,
        seen.left if left_known else None,
        data_end=require_data_end(data_end),
    )
    formula = require_model(model, guess, setting, None, None)
    measured = _samples_of(keep, setting) if isinstance(keep, WeylData) else ()
    kept = [one.z for one in measured] if isinstance(keep, WeylData) else exact_list(keep)
    if formula:
        seen = seen.replace(q=formula.coefficients.q.substitute(formula.guess))
    elif count + len(kept) < 4:
        raise Undetermined(f"{count + len(kept)} samples say nothing about q; ask for at least 4")
    with working(_BITS) as ar, threadpool_limits(1, "blas"):
        try:
            experiment = _empty_experiment(ar, seen, setting)
            if kept:
                z = _within_reach(units.in_experiment(experiment, kept))
                rows = measured and float_rows(ar, replace(setting, samples=measured), experiment.rows.shift)
                experiment = (
                    SyntheticExperiment.of(experiment.trial, rows, experiment.s)
                    if rows
                    else experiment.with_points(z, accuracy)
                )
            points = _offered(experiment, count + len(experiment.rows), bounds, allow_complex, kept)
            if len(points) < count:
                raise BadInput(f"the range has room for only {len(points)} points; ask for fewer")
            offer = Offer(experiment, units.in_experiment(experiment, points), accuracy)

            @cache
            def verdict_with(*chosen: int) -> VerdictName:
                at = [*(() if measured else kept), *(points[k] for k in chosen)]
                data = replace(setting, samples=(*measured, *units.samples_at(experiment, at, accuracy)))
                return _verdict(ar, data, experiment.rows.shift, is_of_trial=not measured)

            if formula:
                chosen, errors, parameters = _for_parameters(ar, offer, count, formula, setting)
                warnings = []
            else:
                chosen, errors = _for_q(offer, count, lambda one: verdict_with(*one) != UNDETERMINED)
                parameters, warnings = {}, offer.measured(chosen).doubts()
                warnings += [_ILL_CONDITIONED] * (verdict_with(*chosen) == ILL_CONDITIONED)
        except OutOfRange:
            raise DigitsNotReached(
                "the trial problem varies too much for float64; take a gentler one"
            ) from None
    h, right = (errors.h, errors.H) if setting.data_end == LEFT else (errors.H, errors.h)
    digits = accuracy.digits or -math.log10(accuracy.sigma / experiment.s)
    warnings += [_BEYOND_FLOAT64] * (digits >= _FLOAT64_DIGITS)
    return Design(
        tuple(sorted((points[k] for k in chosen), key=lambda z: (complex(z).real, complex(z).imag))),
        {"q": errors.q, "q_l1": errors.q_l1, "h": h, "H": right},
        parameters,
        tuple(warnings),
    )


def _accuracy(digits: int | None, noise: Exact | None) -> Accuracy:
    if (digits is None) == (noise is None):
        raise BadInput("give the accuracy of the data by exactly one of --data-digits D and --noise SIGMA")
    if noise is None:
        return Accuracy(min(require_count("the data's digits", digits or 0, 1, MAX_DIGITS), _FLOAT64_DIGITS))
    return Accuracy(None, float(require_noise(noise)))


def _samples_of(data: WeylData, setting: WeylData) -> tuple[Sample, ...]:
    """Those of data that can join values of the trial's M."""
    is_moved = any(approximately(a - b) for a, b in zip(data.interval, setting.interval, strict=True))
    if is_moved or (data.far_end, data.data_end) != (setting.far_end, setting.data_end):
        raise BadInput(
            "the kept data must have the trial's interval, data end and kind of far end; change one"
        )
    if data.left_is_nominal:
        raise BadInput(
            "the kept data say nothing of h, and so can't join values of M; keep their points alone"
        )
    return data.samples


def _empty_experiment(ar: Arithmetic, seen: Problem, setting: WeylData) -> SyntheticExperiment:
    """With the mean of q for its shift, and no rows."""
    shift = Fraction(round(float(QUADRATURE @ trial_of(ar, seen, Fraction(0)).q(X))))
    rows = float_rows(ar, setting, shift).taking(np.arange(0))
    return SyntheticExperiment.of(
        trial_of(ar, seen, shift), rows, float(real_value(ar, stretch(setting), "the length"))
    )


def _within_reach(z: Complexes) -> Complexes:
    if abs(z).max() > HIGHEST_ROOT**2:
        raise BadInput(
            f"a design takes points up to {HIGHEST_ROOT} half-waves from the mean of q; take lower ones"
        )
    return z


def _offered(
    experiment: SyntheticExperiment,
    total: int,
    bounds: AnyInterval | None,
    allow_complex: bool,
    kept: Sequence[Expression],
) -> list[Expression]:
    """By default they start a little below q."""
    q = experiment.trial.q(X)
    low, high = q.min() - 4, min((_REACH * total + 2) ** 2 + q.max(), HIGHEST_ROOT**2 / 2)
    ends = None if bounds is None else span(bounds)
    if ends:
        low, high = _within_reach(units.in_experiment(experiment, ends)).real
    heights = _HEIGHTS if allow_complex else (0.0,)
    count = max(_CANDIDATES // len(heights), 2 * total)
    points = units.written(experiment, candidates(low, high, count, heights))
    inside = (z for z in points if not ends or float(ends[0]) <= complex(z).real <= float(ends[1]))
    return [z for z in dict.fromkeys(inside) if z not in kept]


def _verdict(ar: Arithmetic, data: WeylData, mean: Fraction, *, is_of_trial: bool) -> VerdictName:
    """That of `recover`, which must also accept a problem whose mean is a little off.

    It finds the mean from the values, which works only if all of them are those of one problem.
    """
    below, own, above = (judge(ar, data, mean + offset).name for offset in (-1, 0, 1))
    if UNDETERMINED in (below, own, above):
        return UNDETERMINED
    return assess(ar, in_order(data))[1].name if is_of_trial else own


def _for_q(offer: Offer, count: int, is_sound: Callable[[Sequence[int]], bool]) -> tuple[list[int], Errors]:
    """The first sound proposal; but for pieces, the first from which they are really found, if any is."""
    pieces, astray = offer.ample.simulated().pieces, []
    if pieces and not pieces.layout.breaks:  # Points that count on the trial's poles would suit it alone.
        pieces = None
    for chosen in filter(is_sound, offer.proposals(count, pieces)):
        experiment = offer.measured(chosen)
        if not pieces:  # The draws are fresh, since the luck that won the choice won't last.
            return chosen, experiment.simulated().errors
        if (whole := experiment.from_scratch()).pieces:
            return chosen, experiment.simulated(whole.pieces).errors
        astray.append((whole.errors, chosen))
    if not astray:
        raise Undetermined(
            "no points were found that determine q; ask for more, widen the range, or give a model"
        )
    errors, chosen = min(astray)
    return chosen, errors


def _for_parameters(
    ar: Arithmetic, offer: Offer, count: int, model: Model, setting: WeylData
) -> tuple[list[int], Errors, dict[str, float]]:
    """The unknowns are the parameters in shares of their sizes, and the ends."""
    s = offer.experiment.s
    fit = Formula.of(UserUnits(ar, setting.interval, offer.experiment.rows.shift), setting, model)
    names = list(fit.values)
    require_enough(len(offer.experiment.rows) + count * (1 + bool(offer.z.imag.any())), len(names))

    def effects(at: Linearisation) -> Floats:
        return np.asarray(fit.jacobian(at.cells, at.kernels) * fit.sizes)

    chosen = offer.model(effects, np.eye(len(model.guess), len(names))).best(count)
    at = offer.measured(chosen).at
    step = LinearFit(fit.jacobian(at.cells, at.kernels), 0 * at.noise, at.noise)
    step.require_determined(names)
    *in_q, h, right = step.errors(fit.response(), 1)
    errors = Errors(max(in_q) / s**2, math.pi * float(QUADRATURE @ in_q) / s, h / s, right / s)
    of_parameters = step.errors(np.eye(len(names)), PARAMETER_SIGMAS).tolist()
    return chosen, errors, dict(zip(model.guess, of_parameters, strict=False))
