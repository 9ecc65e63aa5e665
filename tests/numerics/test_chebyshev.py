"""Chebyshev series, against T_k(cos θ) = cos kθ and the expansion of the exponential."""

import pytest
from mpmath import mp

from refweyl.numerics import chebyshev


def total(series, t):
    return mp.fsum(c * mp.cos(k * mp.acos(t)) for k, c in enumerate(series))


def cases(ar, rng):
    """Coefficients as floats and as scalars, and a point."""
    for degree in (0, 1, 2, *rng.sample(range(3, 25), 6)):
        series = [rng.uniform(-1, 1) for _ in range(degree + 1)]
        yield series, [ar.number(c) for c in series], mp.convert(rng.uniform(-1, 1))


def test_values_in_both_bases(ar, rng):
    for series, held, t in cases(ar, rng):
        assert abs(ar.export(chebyshev.evaluate(ar, held, ar.number(t))) - total(series, t)) < 2**-118
        powers = chebyshev.as_polynomial(ar, held, ar.polynomial([ar.number(0.25), ar.number(0.5)]))
        assert abs(ar.export(powers(ar.number(t))) - total(series, 0.25 + t / 2)) < 2**-100


def test_derivatives_and_integrals(ar, rng):
    for series, held, t in cases(ar, rng):
        angle = mp.acos(t)
        slope = mp.fsum(k * mp.sin(k * angle) * c for k, c in enumerate(series)) / mp.sin(angle)
        assert abs(total(map(ar.export, chebyshev.derivative(ar, held)), t) - slope) < 2**-110
        # ∫ T_k dt = -∫ cos kθ sin θ dθ = Σ cos mθ/(2m) over m = 1 ± k, and t = -1 is θ = π.
        area = mp.fsum(
            c * (mp.cos(m * angle) - (-1) ** m) / (2 * m)
            for k, c in enumerate(series)
            for m in (1 + k, 1 - k)
            if m
        )
        assert abs(total(map(ar.export, chebyshev.antiderivative(ar, held)), t) - area) < 2**-118


@pytest.mark.parametrize("table_bytes", [0, 1e8])
def test_interpolation_returns_a_polynomial(ar, rng, table_bytes, monkeypatch):
    monkeypatch.setattr(chebyshev, "_LARGEST_TABLE_BYTES", table_bytes)
    for degree in (1, 2, *rng.sample(range(3, 20), 4)):
        series = [rng.uniform(-1, 1) for _ in range(degree + 1)]
        values = [ar.number(total(series, -mp.cospi(mp.mpf(k) / degree))) for k in range(degree + 1)]
        for found, truth in zip(chebyshev.interpolate(ar, values), series, strict=True):
            assert abs(ar.export(found) - truth) < 2**-118


def test_the_coefficients_of_the_exponential_are_bessel_functions(ar):
    def interpolant(degree):
        return chebyshev.interpolate(ar, [ar.call("exp", t) for t in chebyshev.points(ar, degree)])

    truth = [mp.besseli(k, 1) * (2 if k else 1) for k in range(41)]
    series = interpolant(40)
    assert max(abs(ar.export(c) - exact) for c, exact in zip(series, truth, strict=True)) < 2**-118
    assert chebyshev.significant(ar, series, -100) == sum(c > 2**-100 for c in truth)
    assert chebyshev.is_resolved(ar, series, -100)
    assert not chebyshev.is_resolved(ar, interpolant(20), -100)
