"""Eigenvalues for a left condition that depends on λ, as values of m.

The condition makes (y, y') at the left end proportional to a known pair, so m(λ) = y'/y. The pair is
computed again at a λ moved by its uncertainty, which gives the uncertainty of m.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from refweyl.direct.shooting import State
from refweyl.errors import BadInput, Undetermined
from refweyl.expressions.convert import exact, fraction
from refweyl.expressions.evaluate import approximately, value
from refweyl.expressions.expression import PI, ZERO, Expression
from refweyl.limits import MAX_DIGITS, MIN_DIGITS
from refweyl.model.assembly import spectrum_as_data
from refweyl.model.checks import brief, position
from refweyl.model.data import Reduced, Sample, WeylData
from refweyl.model.records import Spectrum
from refweyl.model.result import Recovery
from refweyl.model.rounding import decade, magnitude
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.numbers import Scalar
from refweyl.numerics.precision import Measured, reach
from refweyl.progress import track
from refweyl.reductions.answer import RecoverOptions, recover_reduced

Condition = Callable[[Arithmetic], Callable[[Scalar, Scalar | None], State]]
"""For one precision, the pair (y, y') as a function of a sample's z and weyl."""

_SIGMAS = 4
"""A sample is moved by this many standard uncertainties, to see whether it says anything."""
_SPARE_DIGITS = 6
"""The values of m are kept to this many digits more than the data have."""
_FEWEST_TO_JUDGE = 6
"""Fewer eigenvalues than this show no density."""
_REFUSED_DENSITY = 0.75
"""Empirical: below this share of the density of two spectra, smoothness can't stand in for the rest."""
_WARNED_DENSITY = 0.92
"""Empirical: a complete set with a few levels missing stays above this share."""


def as_poles(spectrum: Spectrum) -> WeylData:
    """The eigenvalues as samples that have only their z."""
    if not isinstance(spectrum, Spectrum):
        raise BadInput(
            "this reduction takes one spectrum: a file with the column lambda alone, or the result of "
            "refweyl.files.from_spectrum or read_spectrum"
        )
    data = spectrum_as_data(spectrum)
    poles = tuple(replace(sample, weyl=None) for sample in data.samples)
    return replace(data, samples=poles, left=None, left_is_nominal=False)


def through(condition: Condition, data: WeylData, digits: int, backend: str | None) -> WeylData:
    """Samples of 1/m on the interval of `data`, one for each of its samples that says anything."""
    unit = magnitude((PI / (data.interval[1] - data.interval[0])) ** 2)
    digits = _digits_to_keep(data.samples, unit, digits)
    variants = [_variants(sample, unit, digits) for sample in data.samples]

    def compute(ar: Arithmetic) -> list[Measured]:
        pair, results = condition(ar), []
        for group in track(variants, "values of m"):
            k = ar.call("sqrt", abs(value(ar, group[0][0])) + ar.number(unit))
            states = [pair(value(ar, z), None if weyl is None else value(ar, weyl)) for z, weyl in group]
            amplitude = sum((abs(y) + abs(slope) / k for y, slope in states), ar.zero)
            results += [Measured(part, amplitude) for y, slope in states for part in (y, slope / k)]
            results.append(Measured(k, k))
        return results

    found = (estimate.value for estimate in reach(compute, digits, backend, "the left condition"))
    with working(bits_for(digits + _SPARE_DIGITS), backend) as ar:
        samples = [
            _sample(ar, sample, [ar.number(part) for part in islice(found, 2 * len(group) + 1)], digits)
            for sample, group in zip(data.samples, variants, strict=True)
        ]
    left_out = [brief(old.z) for old, new in zip(data.samples, samples, strict=True) if new is None]
    if len(left_out) == len(samples):
        raise Undetermined(
            "within its uncertainty each eigenvalue fits any q on the unknown part; give more accurate "
            "eigenvalues, or check the known part"
        )
    note = (
        f"{len(left_out)} of the eigenvalues, such as {''.join(left_out[:1])}, fit any q on the unknown part "
        "within their uncertainty, and are left out"
    )
    return replace(
        data,
        samples=tuple(dict.fromkeys(sample for sample in samples if sample)),
        left=ZERO,
        left_is_nominal=True,
        reduced=Reduced(source=data),
        warnings=data.warnings + (note,) * bool(left_out),
    )


def _digits_to_keep(samples: Sequence[Sample], unit: Fraction, digits: int) -> int:
    """More than the data have; exact data get twice the digits that are asked for."""
    known = [
        -decade(sigma / (magnitude(number) + scale))
        for sample in samples
        for number, sigma, scale in ((sample.z, sample.sigma_z, unit), (sample.weyl, sample.sigma_weyl, 0))
        if sigma and number is not None and number != ZERO
    ]
    return min(max(max(known, default=2 * digits) + _SPARE_DIGITS, MIN_DIGITS), MAX_DIGITS)


def _variants(sample: Sample, unit: Fraction, digits: int) -> list[tuple[Expression, Expression | None]]:
    """The sample, and the sample moved by a few times each of its uncertainties."""
    step = _SIGMAS * sample.sigma_z or unit / 10**digits
    variants = [(sample.z, sample.weyl), (sample.z + step, sample.weyl)]
    if sample.weyl and sample.sigma_weyl:
        variants.append((sample.z, sample.weyl + _SIGMAS * sample.sigma_weyl))
    return variants


def _sample(ar: Arithmetic, sample: Sample, parts: Sequence[Scalar], digits: int) -> Sample | None:
    """`parts` are y and y'/k for each variant, and then k. None if the pair is all uncertainty."""
    y, slope, *moved, k = parts
    size = ar.size(abs(y) + abs(slope))
    others = list(zip(moved[::2], moved[1::2], strict=True))
    if any(ar.size(abs(y - other) + abs(slope - other_slope)) >= size for other, other_slope in others):
        return None
    # y/y' changes by the Wronskian of the pair with its moved self, over y'².
    turn = sum((abs(y * other_slope - other * slope) for other, other_slope in others), ar.zero) / _SIGMAS
    turn = ar.plain(turn + size * size * ar.number(Fraction(1, 10**digits)))
    if ar.is_zero(slope):  # M has a pole within the uncertainty: move off it by a small part of that.
        slope = turn / (1000 * size)
    sigma = ar.plain(turn / (k * abs(slope) * abs(slope)))
    return Sample(
        sample.z,
        exact(ar.export(y / (k * slope))),
        sample.sigma_z,
        _fraction(ar, sigma),
        origin=sample.origin,
    )


def _fraction(ar: Arithmetic, x: Scalar) -> Fraction:
    with ar.at(24):
        return fraction(ar.export(ar.plain(x * 1)))


def recover_if_dense(data: WeylData, remedy: str, options: RecoverOptions) -> Recovery:
    """Recover from eigenvalues that are about as dense as two spectra; by Horváth's theorem fewer don't do.

    Smoothness then stands in for the few that may be missing. Raises `Undetermined` for far fewer, unless
    the options insist; then, and for somewhat too few, the answer has a warning.
    """
    length = approximately(data.interval[1] - data.interval[0]).real
    share = _density(data.samples, length)
    if share < _WARNED_DENSITY and options.get("model") is None:
        message = (
            f"the eigenvalues have {share:.0%} of the density that determines q on a length of {length:.6g}, "
            f"which is that of two spectra; {remedy}"
        )
        if share < _REFUSED_DENSITY and not (options.get("force") or options.get("assume_smooth")):
            raise Undetermined(message)
        data = replace(data, warnings=(*data.warnings, message))
    defaults: RecoverOptions = {"assume_smooth": share >= _REFUSED_DENSITY}
    return recover_reduced(data, defaults | options)


def _density(samples: Sequence[Sample], length: float) -> float:
    """The count of eigenvalues up to a height in the upper half, as a share of what two spectra have."""
    points = [approximately(sample.z - samples[0].z).real for sample in samples]
    distinct = {(real, abs(position(sample.z)[1])) for real, sample in zip(points, samples, strict=True)}
    heights = sorted(real for real, imaginary in distinct for _ in range(1 + bool(imaginary)))
    if len(heights) < _FEWEST_TO_JUDGE:
        return 1.0
    counts = list(enumerate(heights, start=1))[len(heights) // 2 :]
    return max(
        count / (2 * length * math.sqrt(height - heights[0]) / math.pi + 1) for count, height in counts
    )
