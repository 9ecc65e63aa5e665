"""Spherical Bessel functions, against their hypergeometric series."""

import cmath

from mpmath import mp

from refweyl.numerics.bessel import bessel_terms, reduced_bessel


def eta(n, w):
    """j_n(z)/zⁿ at z² = w, by DLMF 10.53.1."""
    return mp.hyp0f1(n + 1.5, -w / 4) / mp.fac2(2 * n + 1)


def term(n, lam, x):
    """e_n = 2(-1)^m j_n(ρx)/ρ^(n - 2m), where m = ⌊n/2⌋."""
    return 2 * (-lam) ** (n // 2) * x**n * eta(n, lam * x * x)


def test_every_order_is_right_in_both_directions_of_the_recurrence(ar, rng):
    for w in [0.0] + [
        10 ** rng.uniform(-6, 4) * rng.choice([1, -1, cmath.rect(1, rng.uniform(-3, 3))]) for _ in range(50)
    ]:
        count, exact = rng.randint(1, 70), mp.convert(w)
        cosine, values = reduced_bessel(ar, ar.number(w), count)
        assert len(values) == count
        assert abs(ar.export(cosine) - mp.cos(mp.sqrt(exact))) <= 2**-120 * mp.cosh(mp.sqrt(exact).imag)
        for n in {0, rng.randrange(count), count - 1}:
            truth = eta(n, exact)
            envelope = abs(truth) + abs(eta(n + 1, exact) * mp.sqrt(exact))  # Their zeros interlace.
            assert abs(ar.export(values[n]) - truth) <= 2**-118 * envelope


def test_the_terms_of_a_series_and_their_slopes(ar, rng):
    def terms(lam, x, count):
        rho = mp.sqrt(lam)
        return [mp.cos(rho * x), mp.sin(rho * x) / rho, *(term(n, lam, x) for n in range(count))]

    step = mp.ldexp(1, -130)
    for _ in range(12):
        lam = mp.convert(rng.uniform(-20, 200) + rng.choice([0, 3j]))
        x, count = mp.convert(rng.uniform(0.1, 3)), rng.randint(0, 9)
        values, slopes = bessel_terms(ar, ar.number(lam), ar.number(x), count, slopes=True)
        above, below = terms(lam + step, x, count), terms(lam - step, x, count)
        differences = [(a - b) / (2 * step) for a, b in zip(above, below, strict=True)]
        for found, truth in zip(values + slopes, terms(lam, x, count) + differences, strict=True):
            assert abs(ar.export(found) - truth) <= 2**-110 * abs(truth)
