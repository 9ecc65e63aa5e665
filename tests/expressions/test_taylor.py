"""Taylor series, against mpmath's values and numerical derivatives at a higher precision."""

import pytest
from mpmath import mp

from refweyl.expressions.convert import exact
from refweyl.expressions.taylor import expand, jet

FORMULAS = {
    "exp(sin(3*x))": lambda x: mp.exp(mp.sin(3 * x)),
    "cos(x^2)*sinh(x) - cosh(pi*x)": lambda x: mp.cos(x**2) * mp.sinh(x) - mp.cosh(mp.pi * x),
    "log(2 + x^3)/(1 + x^2)": lambda x: mp.log(2 + x**3) / (1 + x**2),
    "atan(exp(x)) + (2 + cos(x))^(-5/3)": lambda x: mp.atan(mp.exp(x)) + mp.cbrt(2 + mp.cos(x)) ** -5,
    "erf(x^2) + 2*erfc(x)": lambda x: mp.erf(x**2) + 2 * mp.erfc(x),
    "(2 + x)^x": lambda x: (2 + x) ** x,
    "(1e15 + exp(x))^2 - 1e30 - 2e15*exp(x)": lambda x: mp.exp(2 * x),
}


@pytest.mark.parametrize("text", list(FORMULAS)[:-1])
def test_coefficients_are_derivatives(ar, rng, text):
    for length in (1, 2, 6):
        centre, radius = mp.convert(rng.uniform(-0.9, 2)), mp.convert(rng.uniform(0.1, 1))
        found = jet(ar, exact(text, ["x"]), ar.number(centre), ar.number(radius), length)
        with mp.workprec(140):
            truth = mp.taylor(FORMULAS[text], centre, length - 1)
        for k, (coefficient, derivative) in enumerate(zip(found, truth, strict=True)):
            assert abs(ar.export(coefficient) - derivative * radius**k) < 2**-110 * (1 + abs(derivative))


@pytest.mark.parametrize("text", FORMULAS)
def test_an_expansion_is_within_its_tolerance_all_over_the_cell(ar, rng, text):
    for _ in range(5):
        centre, radius = mp.convert(rng.uniform(-0.5, 2)), mp.convert(2 ** rng.uniform(-12, -4.5))
        log_tolerance = -rng.randint(10, 200)
        series = expand(ar, exact(text, ["x"]), ar.number(centre), ar.number(radius), log_tolerance, 400)
        for t in map(mp.convert, (-1, 1, rng.uniform(-1, 1))):
            found = mp.fsum(ar.export(c) * t**k for k, c in enumerate(series))
            assert abs(found - FORMULAS[text](centre + radius * t)) <= 2**log_tolerance


def test_there_is_no_expansion_near_a_pole_or_in_too_few_terms(ar):
    formula = exact("1/(1 + x^2)", ["x"])
    assert expand(ar, formula, ar.zero, ar.number(0.5), -50, 1000) is None
    assert expand(ar, formula, ar.zero, ar.number(0.125), -50, 10) is None
    assert expand(ar, formula, ar.zero, ar.number(0.125), -50, 1000)[:3] == [1, 0, -1 / 64]
