"""Inputs for Bessel functions, and for the stages that sum a series of them."""

import math
from collections.abc import Iterator

from refweyl.golden.recipes.inputs import Draft
from refweyl.golden.recipes.sources import PROBLEMS, Sources, described, problem_named

_PI = math.pi
_POSITIVE: list[complex] = [0.3, 1, 2.25, 17.3, 150.2]
_POINTS: dict[str, tuple[str, list[complex]]] = {
    "positive": ("lambda > 0", _POSITIVE),
    "zero": ("lambda = 0", [0]),
    "tiny": ("lambda near 0", [1e-20, 1e-10, 1e-4]),
    "negative": ("lambda < 0", [-1e-8, -0.6, -9, -150]),
    "complex": ("complex lambda", [1j, 5 - 3j, -2 + 0.1j, 200 + 60j]),
    "large": ("large lambda", [2500.7, 1e6 + 0.3, 1e8]),
}
_ORDINARY = [name for name in PROBLEMS if name != "trapped"]


def bessel(_: Sources) -> Iterator[Draft]:
    table: list[tuple[str, str, list[complex], int]] = [
        ("zero", "z = 0", [0], 6),
        ("tiny", "z near 0", [1e-9, 1e-5], 8),
        ("small", "every order but 0 exceeds z", [0.01, 0.1, 0.9], 20),
        ("moderate", "orders on both sides of z", [1.5, 4, 9.7, 17], 30),
        ("low-orders", "orders far below z", [25.3, 60, 314.2], 12),
        ("two-orders", "j_0 and j_1 alone", [0.5, 2, 40], 2),
        ("zeros-of-j0", "multiples of pi, where j_0 vanishes", [_PI, 2 * _PI, 10 * _PI], 24),
        ("zeros-of-j1", "zeros of j_1", [4.493409457909064, 7.725251836937707], 16),
        ("turning", "orders through the turning point", [49.5, 50, 63.1], 80),
        ("large-argument", "the arguments of the Gelfand-Levitan sums", [1000.1, 9424.7, 31415.9], 18),
        ("large-order", "orders up to 299", [240.5], 300),
        ("deep-tail", "values down to 1e-150", [6.5], 125),
        ("imaginary", "imaginary z, as for lambda < 0", [0.4j, 3j, 12.5j], 30),
        ("imaginary-large", "large imaginary z", [40j, -150j], 60),
        ("complex", "complex z", [1 + 1j, 7.5 - 2j, -3 + 5j], 30),
        ("near-real", "z just off the real axis", [10 + 1e-8j, 47.1 + 0.01j], 64),
        ("complex-large", "large complex z", [90 + 25j], 140),
        ("overflow", "values near 10^344", [800j], 4),
    ]
    for name, about, z, orders in table:
        yield Draft(name, about, {"z": z, "orders": orders})


def series(sources: Sources) -> Iterator[Draft]:
    beta = sources.beta(problem_named("q1"), _PI, 24)
    for name, (about, lam) in _POINTS.items():
        yield Draft(f"q1-{name}", f"{described('q1')}; {about}", {"beta": beta, "x": _PI, "lam": lam})
    for name, x, terms in (("q2", 2.0, 31), ("q3", _PI, 40), ("soliton", 0.5, 9), ("robin", 1.0, 2)):
        beta = sources.beta(problem_named(name), x, terms)
        yield Draft(name, f"{described(name)}; {terms} terms", {"beta": beta, "x": x, "lam": _POSITIVE})


def characteristic(sources: Sources) -> Iterator[Draft]:
    for name, (about, lam) in _POINTS.items():
        yield Draft(f"q1-{name}", f"{described('q1')}; {about}", sources.series("q1").named(lam=lam))
    for name in ("free", "robin", "q2", "q3", "soliton", "well"):
        yield Draft(name, described(name), sources.series(name).named(lam=_POSITIVE))


def spectral_data(sources: Sources) -> Iterator[Draft]:
    for name in _ORDINARY:
        yield Draft(name, described(name), sources.series(name).named(eigenvalues=12))
    about = f"{described('q1')}, shifted so that lambda_0 = 0"
    yield Draft("grounded", about, sources.shifted_series("q1").named(eigenvalues=6))
    yield Draft("q2-many", f"{described('q2')}; 200 eigenvalues", sources.series("q2").named(eigenvalues=200))


def zeros(sources: Sources) -> Iterator[Draft]:
    yield from spectral_data(sources)
    yield Draft(
        "robin-many",
        f"{described('robin')}; 1000 eigenvalues",
        sources.series("robin").named(eigenvalues=1000),
    )


def at_eigenvalues(sources: Sources) -> Iterator[Draft]:
    for name in _ORDINARY:
        yield Draft(name, described(name), sources.spectrum(sources.series(name), 12).named())
    many = sources.spectrum(sources.series("q1"), 200)
    yield Draft("q1-high", f"{described('q1')}; high indices", many.named(lam=many.lam[49::50]))
    about = f"{described('trapped')}: the lowest eigenfunction clings to pi, so Delta0 cancels"
    yield Draft("trapped", about, sources.spectrum(sources.series("trapped"), 2).named())
