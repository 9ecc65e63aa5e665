"""Inputs for Step 1. The samples are those of a finite series, so that no weighting changes the answer.

Two cases add noise that no weighting can keep, but that a subset of the rows does.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from refweyl.golden.encoding import Inputs
from refweyl.golden.recipes.inputs import Draft, SampleInputs, SeriesInputs
from refweyl.golden.recipes.sources import Sources, described
from refweyl.golden.truth.fit import NoiseSource, real_system

_NOISY_POINTS = 480
_NOISE = 2.0**-20
_SIGNS = (1, -1, -1, 1, -1, 1, 1, -1)


def _squares(first: str, step: str, count: int) -> list[complex]:
    """z = ρ² for equally spaced ρ."""
    return [float((Fraction(first) + n * Fraction(step)) ** 2) for n in range(count)]


def system(sources: Sources) -> Iterator[Draft]:
    for name, terms, pairs in (("robin", 2, 4), ("q1", 10, 10), ("q2", 15, 12), ("negative", 8, 8)):
        samples = sources.two_spectra(sources.series(name, terms), pairs)
        yield Draft(f"{name}-two-spectra", f"{described(name)}; poles and zeros", samples.named())
    sets: list[tuple[str, str, str, int, Sequence[complex]]] = [
        ("q1", "real", "real points", 12, _squares("0.2", "0.4", 24)),
        ("q3", "real", "real points, and an odd number of terms", 7, _squares("0.3", "0.45", 14)),
        ("soliton", "square", "as many samples as unknowns", 4, _squares("0.35", "0.5", 6)),
        ("q1", "with-zero", "z = 0 among the points", 6, _squares("0", "0.4", 12)),
        ("soliton", "negative", "z < 0 among the points", 6, [-2.5, -1, -0.1, *_squares("0.3", "0.45", 10)]),
        ("q1", "complex", "complex points", 9, [z + 1j for z in _squares("0", "0.5", 12)]),
        (
            "q2",
            "mixed",
            "real and complex points",
            6,
            [*_squares("0.3", "0.5", 8), 1 - 2j, 6 + 0.5j, -1 + 1j],
        ),
    ]
    for name, label, about, terms, z in sets:
        samples = sources.samples(sources.series(name, terms), z)
        yield Draft(f"{name}-{label}", f"{described(name)}; {about}", samples.named())
    series = sources.series("robin", 2)
    poles = sources.spectrum(series, 5).lam
    near_poles: list[tuple[str, str, Sequence[complex]]] = [
        ("near-pole", "one finite M above 1e8", [poles[1] + 3e-9, *_squares("0.3", "0.45", 10)]),
        ("near-poles", "every M is finite, and above 1e6", [pole + 1e-7 for pole in poles]),
    ]
    for label, about, z in near_poles:
        yield Draft(f"robin-{label}", f"{described('robin')}; {about}", sources.samples(series, z).named())


def _crowded(sources: Sources, terms: int, step: str) -> SampleInputs:
    return sources.samples(sources.series("soliton", terms), _squares("0.1", step, 24))


def fit(sources: Sources) -> Iterator[Draft]:
    yield from system(sources)
    yield Draft(
        "soliton-crowded",
        "crowded points, too ill-conditioned for normal equations",
        _crowded(sources, 8, "0.1").named(),
    )
    yield Draft("soliton-hopeless", "points in a short interval", _crowded(sources, 14, "0.03").named())
    flat = SeriesInputs(omega=1.0, omega2=0.5, h_n=(1.0,) * 8)
    yield Draft(
        "flat-crowded",
        "crowded points and h_n = 1, so that a truncated SVD loses a part of the solution",
        sources.samples(flat, _squares("0.1", "0.07", 24)).named(),
    )
    for name, terms in (("q1", 6), ("soliton", 3)):
        about = f"{described(name)}; many noisy samples, so that only a fit of all the rows is near enough"
        yield Draft(f"{name}-noisy", about, _noisy(sources, name, terms).named(), NoiseSource(share="1/8"))


def _noisy(sources: Sources, name: str, terms: int) -> SampleInputs:
    """Runs of close points away from the poles, with errors of one size in M·Δ + Δ⁰.

    The signs in a run cancel under any weights that are nearly a quadratic there, and average out under
    random ones. The errors set in gradually, since weights such as 1/k² vary fast at first.
    """
    series, ar = sources.series(name, terms), sources.ar
    z: list[complex] = []
    weyl: list[complex] = []
    for first in range(16, 16 + _NOISY_POINTS, len(_SIGNS)):
        run = sources.samples(series, [(k / 128) ** 2 for k in range(first, first + len(_SIGNS))])
        if max(map(abs, run.weyl)) < 2:
            for sign, point, value in zip(_SIGNS, run.z, run.weyl, strict=True):
                (delta,) = sources.floats([sources.functions(series).at(ar.number(point))[0].values])
                onset = first**6 / (first**6 + 96**6)
                z.append(point)
                weyl.append(value + sign * onset * _NOISE / delta)
    return SampleInputs(z, weyl, terms)


def explicit_system(sources: Sources, samples: SampleInputs) -> Inputs:
    """The real system of these samples, as the inputs of `least_squares`."""
    matrix, right = real_system(sources.ar, samples.z, samples.weyl, samples.terms)
    return {"matrix": [sources.floats(row) for row in matrix], "rhs": sources.floats(right)}


def _polynomial_fit(count: int, degree: int, roughness: int = 0) -> Inputs:
    """A fit to 1 + x + ... + x^degree ± roughness, at `count` equally spaced points of [0, 1]."""
    matrix = [[Fraction(i, count - 1) ** k for k in range(degree + 1)] for i in range(count)]
    rhs = [sum(row) + roughness * (-1) ** i for i, row in enumerate(matrix)]
    return {"matrix": [list(map(float, row)) for row in matrix], "rhs": list(map(float, rhs))}


def least_squares(sources: Sources) -> Iterator[Draft]:
    yield Draft(
        "line",
        "a line through four points",
        {"matrix": [[1, 0], [1, 1], [1, 2], [1, 4]], "rhs": [1, 2, 2, 5]},
    )
    yield Draft(
        "pivot",
        "a square system with a zero in the corner",
        {"matrix": [[0, 2, 1], [3, 1, 0], [1, 0, 7]], "rhs": [1, 2, 3]},
    )
    yield Draft("large-residual", "a cubic through rough data", _polynomial_fit(15, 3, roughness=1))
    for degree in (5, 9, 11):
        yield Draft(f"degree-{degree}", "a polynomial fit in powers of x", _polynomial_fit(24, degree))
    for name, about, power, solution in (
        ("lauchli", "Lauchli's matrix", -24, [1, 2, 3]),
        ("lauchli-weak", "condition number 1e10; the solution is a weakest direction", -33, [1, -2, 1]),
    ):
        small = math.ldexp(1.1, power)
        rows: list[list[float]] = [[1, 1, 1], [small, 0, 0], [0, small, 0], [0, 0, small]]
        yield Draft(name, about, {"matrix": rows, "rhs": [sum(solution), *(small * one for one in solution)]})
    two_spectra = sources.two_spectra(sources.series("q2"), 12)
    yield Draft(
        "q2-two-spectra",
        "a truncated system with a residual",
        explicit_system(sources, replace(two_spectra, terms=14)),
    )
    yield Draft(
        "soliton-crowded",
        "the system of crowded points",
        explicit_system(sources, _crowded(sources, 8, "0.1")),
    )
    hilbert = [[1 / (i + j + 1) for j in range(13)] for i in range(13)]
    yield Draft("hilbert", "Hilbert's matrix of order 13", {"matrix": hilbert, "rhs": [1] * 13})
