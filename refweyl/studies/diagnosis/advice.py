"""What to add to the data. Each piece of advice is tried, and kept only if it gains."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice

import mpmath
import numpy as np

from refweyl.expressions.convert import exact
from refweyl.expressions.expression import Expression
from refweyl.inverse.choices.verdict import GOOD, NAMES, UNDETERMINED, Verdict, judge
from refweyl.inverse.interface import (
    HIGHEST_ROOT,
    OutOfRange,
    PiecesFit,
    X,
)
from refweyl.inverse.steps.system import stretch
from refweyl.model.data import Sample, WeylData
from refweyl.model.ends import CONSTANT_AT, LEFT, UNKNOWN, Side
from refweyl.model.result import VerdictName
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.digits import decimal
from refweyl.numerics.numbers import MpNumber
from refweyl.studies.diagnosis.digits import digits_of, power_of_ten, with_digits
from refweyl.studies.diagnosis.forecast import Forecaster
from refweyl.studies.planning import units
from refweyl.studies.planning.experiment import Accuracy, SyntheticExperiment
from refweyl.studies.planning.proposals import Offer

_COUNTS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
"""The numbers of points that are tried in turn, to mend a verdict."""
_MORE = 10
"""Good data are offered so many more points or levels."""
_STEPS = 10
"""Candidates have ρ = (k + ½)/10: short decimals, and no poles or zeros of a constant q's M."""
_LEAST_GAIN = 2.0
"""Advice must mend the verdict, or shrink the error this many times. A forecast can't show less."""
_MOST_DIGITS = 300
"""An uncertainty must be a float64."""


@dataclass(frozen=True)
class Advice:
    """Measure M at `points` too, or with `left_known` supply the constant at the data's end.

    For a rod the points are given as `frequencies` ω too. For another reduction, the advice is to measure so
    many more `levels`. Data that don't know h, as at a Dirichlet end, need values of m: `is_of_m`.

    That makes the verdict `verdict`. `error` is the error in q then to be expected, with data as accurate as
    now, and `gain` is how many times smaller that is; infinite where q was undetermined.

    Where the forecast can't be trusted, `doubt` says why. Nothing is then promised: `error` is infinite, and
    `gain` is 1.
    """

    points: tuple[Expression, ...]
    left_known: bool
    verdict: VerdictName
    error: MpNumber
    gain: MpNumber
    data_end: Side = field(default=LEFT, repr=False)
    frequencies: tuple[float, ...] = field(default=(), kw_only=True)
    levels: int = field(default=0, kw_only=True)
    doubt: str | None = field(default=None, kw_only=True)
    is_of_m: bool = field(default=False, kw_only=True, repr=False)

    def __str__(self) -> str:
        if self.frequencies:
            what = f"measure the response at ω = {', '.join(f'{one:.6g}' for one in self.frequencies)}"
        elif self.points:
            listed = ", ".join(f"{float(z):.10g}" for z in self.points)
            what = f"measure {'m' if self.is_of_m else 'M'} at z = {listed}"
        else:
            what = self._in_brief()
        if self.doubt:
            return f"{what}, and diagnose again. That may not suffice, and no error is forecast: {self.doubt}"
        is_told = _LEAST_GAIN <= self.gain < mpmath.inf
        gain = f", {float(decimal(self.gain, 2)):g} times better" if is_told else ""
        error = decimal(self.error, 2)
        return f"{what}: the verdict is then {self.verdict}, and q is within about {error}{gain}"

    def __repr__(self) -> str:
        if self.doubt:
            return f"<Advice: {self._in_brief()}; no error is forecast>"
        return f"<Advice: {self._in_brief()}; then {self.verdict}, q to about {decimal(self.error, 2)}>"

    def _in_brief(self) -> str:
        if self.left_known:
            return f"give {CONSTANT_AT[self.data_end]}"
        if self.levels:
            return f"measure the next {self.levels} eigenvalues"
        return f"add {len(self.points)} point{'s' * (len(self.points) != 1)}"


def advise(
    data: WeylData, verdict: Verdict, forecaster: Forecaster, pieces: PiecesFit | None, now: float
) -> Iterator[Advice]:
    """The advice that gains. `now` is log₁₀ of the error as things are, and `pieces` what `recover` finds."""
    if (experiment := forecaster.experiment(data)) is None:
        return
    for better, points, levels in _offers(forecaster.ar, data, verdict, experiment, pieces):
        after = judge(forecaster.ar, better, experiment.mean)
        if after.name == UNDETERMINED:
            continue
        error = forecaster.log_error(better, digits_of(data), pieces)
        if now - error >= math.log10(_LEAST_GAIN) or _severity(after) < _severity(verdict):
            slowness = data.reduced and data.reduced.slowness
            doubt = next(iter(forecaster.doubts(better)), None)
            yield Advice(
                points,
                not (points or levels),
                after.name,
                power_of_ten(math.inf if doubt else error),
                power_of_ten(0 if doubt else now - error),
                data.data_end,
                frequencies=tuple(math.sqrt(float(z / slowness)) for z in points) if slowness else (),
                levels=levels,
                doubt=doubt,
                is_of_m=data.left_is_nominal and not data.reduced,
            )


def _offers(
    ar: Arithmetic,
    data: WeylData,
    verdict: Verdict,
    experiment: SyntheticExperiment,
    pieces: PiecesFit | None,
) -> Iterator[tuple[WeylData, tuple[Expression, ...], int]]:
    """Better data, with the points or the number of levels that they add."""
    with suppress(OutOfRange):
        if data.near_end == UNKNOWN and not data.reduced:
            yield replace(data, left=exact(experiment.trial.h) / stretch(data)), (), 0
        if data.reduced and data.reduced.is_of_levels:
            if samples := _next_levels(data, experiment):
                yield replace(data, samples=(*data.samples, *samples)), (), len(samples)
        elif points := _best_points(ar, data, verdict, experiment, pieces):
            yield _with_points(data, experiment, points), points, 0


def _severity(verdict: Verdict) -> tuple[int, bool]:
    """A key that orders verdicts from the best, (0, False), to the worst."""
    return NAMES.index(verdict.name), verdict.gapped


def _accuracy(data: WeylData) -> Accuracy:
    """That of new values of M: the same uncertainty if all the data have one, and else as many digits."""
    sigmas = {float(f"{float(one.sigma_weyl):.2g}") for one in data.samples if one.weyl is not None}
    if len(sigmas) == 1 and min(sigmas) > 0:
        return Accuracy(None, min(sigmas))
    return Accuracy(round(min(digits_of(data), _MOST_DIGITS)))


def _with_points(data: WeylData, experiment: SyntheticExperiment, points: Sequence[Expression]) -> WeylData:
    return replace(data, samples=(*data.samples, *units.samples_at(experiment, points, _accuracy(data))))


def _best_points(
    ar: Arithmetic,
    data: WeylData,
    verdict: Verdict,
    experiment: SyntheticExperiment,
    pieces: PiecesFit | None,
) -> tuple[Expression, ...]:
    """The fewest that mend the verdict. If it is good, or too many would be needed, those that gain most."""
    points = _candidates(data, experiment)
    offer = Offer(experiment, units.in_experiment(experiment, points), _accuracy(data))

    def severity_with(chosen: Sequence[int]) -> tuple[int, bool]:
        better = _with_points(data, experiment, [points[k] for k in chosen])
        return _severity(judge(ar, better, experiment.mean))

    if len(points) < _MORE:
        return ()
    chosen: list[int] = []
    if verdict.name != GOOD:
        most = _COUNTS[-1] if verdict.name == UNDETERMINED else 2 * max(len(data), _MORE)
        ranked = list(islice(offer.for_a_verdict().one_by_one(), min(most, _COUNTS[-1])))
        mending = (ranked[:n] for n in _COUNTS if n <= most and severity_with(ranked[:n]) == (0, False))
        chosen = next(mending, ranked if verdict.name == UNDETERMINED else [])
    if not chosen:
        worst = NAMES.index(verdict.name)
        chosen = next((one for one in offer.proposals(_MORE, pieces) if severity_with(one)[0] <= worst), [])
    return tuple(sorted((points[k] for k in chosen), key=float))


def _candidates(data: WeylData, experiment: SyntheticExperiment) -> list[Expression]:
    """Real points from the least of q to where a complete set would end, had it the further points too."""
    shift, area = experiment.rows.shift, stretch(data) ** 2
    origin = round(experiment.mean) if abs(experiment.mean) > 2 else 0
    lowest = round(math.sqrt(max(origin - shift - experiment.trial.q(X).min(), 0)))
    highest = min(len(experiment.rows) // 2 + _MORE, HIGHEST_ROOT // 2)
    roots = (Fraction(2 * k + 1, 2 * _STEPS) for k in range(-_STEPS * lowest, _STEPS * highest))
    points = ((origin + rho * abs(rho)) / area for rho in roots)
    taken = {sample.z for sample in data.samples}
    is_rod = data.reduced and data.reduced.slowness
    return [z for z in points if z not in taken and (not is_rod or float(z) > 0)]


def _next_levels(data: WeylData, experiment: SyntheticExperiment) -> tuple[Sample, ...]:
    """Eigenvalues that go on as densely in ρ as the upper half of the data's, with as many digits."""
    upper = np.sort(np.sqrt(experiment.rows.z).real)[len(experiment.rows) // 2 :]
    if len(upper) < 2 or upper[0] == upper[-1]:
        return ()
    rho = upper[-1] + np.diff(upper).mean() * np.arange(1, _MORE + 1)
    samples = units.samples_at(experiment, units.written(experiment, rho**2 + 0j), Accuracy(None, 0.0))
    levels = replace(data, samples=tuple(replace(one, sigma_z=Fraction(1)) for one in samples))
    return with_digits(levels, round(min(digits_of(data), _MOST_DIGITS))).samples
