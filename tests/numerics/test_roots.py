"""Zeros, of functions and polynomials that are built from them."""

import pytest

from refweyl.numerics.roots import polynomial_zeros, refine

SHAPES = {
    "smooth": lambda ar, u: ar.call("sinh", 5 * u),
    "flat": lambda ar, u: u * u * u * u * u,
    "steep": lambda ar, u: ar.call("atan", u * 10**20),
    "a jump": lambda ar, u: ar.number(ar.sign(u)),
    "tiny": lambda ar, u: -u * (1 + u * u) / 10**200,
}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_bracketed_zero_is_found_to_the_tolerance(ar, rng, shape):
    for _ in range(6):
        zero, places = ar.plain(ar.number(rng.uniform(-3, 3)) / 3), []

        def function(x, zero=zero, places=places):
            places.append(x)
            return SHAPES[shape](ar, ar.plain(x - zero))

        low, high = (ar.plain(zero + side * 10 ** rng.uniform(-3, 1)) for side in (-1, 1))
        tolerance = ar.dyadic(1, -rng.randint(20, 110))
        found = refine(ar, function, (low, function(low)), (high, function(high)), tolerance)
        assert abs(ar.export(found) - ar.export(zero)) <= 2 * ar.export(tolerance)
        assert all(low <= x <= high for x in places)
        assert shape not in ("smooth", "tiny") or len(places) < 30  # Bisection would take up to 110.


def test_the_zeros_of_a_polynomial_come_with_their_multiplicities(ar, rng):
    for _ in range(20):
        zeros = [(k, rng.randint(1, 3)) for k in sorted(rng.sample(range(-10, 11), rng.randint(0, 4)))]
        polynomial = ar.polynomial([ar.one, ar.zero, ar.number(rng.randint(1, 9))])  # No real zeros.
        for k, multiplicity in zeros:
            for _ in range(multiplicity):
                polynomial *= ar.polynomial([ar.number(-k) / 7, ar.one])
        found = polynomial_zeros(ar, polynomial.coeffs(), ar.dyadic(1, -110))
        inside = [(k, multiplicity) for k, multiplicity in zeros if abs(k) <= 7]
        assert [n for _, n in found] == [n for _, n in inside]
        assert all(abs(7 * ar.export(t) - k) < 2**-95 for (t, _), (k, _) in zip(found, inside, strict=True))


def test_a_polynomial_that_is_all_noise_has_no_answer(ar):
    assert polynomial_zeros(ar, [ar.dyadic(1, -120)] * 3, ar.dyadic(1, -110)) is None
