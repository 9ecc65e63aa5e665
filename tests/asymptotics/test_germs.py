"""Intervals and germs of random formulas, against mpmath's values at many points."""

import math
import random
from fractions import Fraction

import mpmath
import pytest

from refweyl.asymptotics.constants import enclosure
from refweyl.asymptotics.enclosing import on_interval
from refweyl.asymptotics.germs import INFINITESIMAL, Germs
from refweyl.asymptotics.intervals import Interval, Unbounded
from refweyl.expressions.parser import parse

mp = mpmath.MPContext()
mp.prec = 500
SLACK = mp.ldexp(1, -300)
"""For the rounding of mpmath's own values, relative to the size of the terms."""


def untied(a, b):
    if 0 < abs(a - b) < SLACK * abs(b) or a == b != 0:
        raise Unbounded("mpmath's rounding may decide this branch")
    return a


def floor(x):
    return mp.floor(untied(x, mp.nint(x)))


FUNCTIONS = {name: getattr(mp, name) for name in ("exp", "sin", "cos", "atan", "erf", "erfc", "tanh")}
FUNCTIONS |= {"abs": abs, "log": mp.log, "sqrt": mp.sqrt, "floor": floor}
PAIRS = {
    "({} + {})": lambda a, b: a + b,
    "({} - {})": lambda a, b: a - b,
    "({} * {})": lambda a, b: a * b,
    "({} / {})": lambda a, b: a / b,
    "max({}, {})": max,
    "({} < {})": lambda a, b: mp.mpf(untied(a, b) < b),
}


def formula(draw, depth):
    """Text, and the same function in mpmath."""
    if depth == 0:
        c, e = Fraction(draw.choice([-5, -2, 1, 3]), 2), Fraction(draw.choice([-4, -2, -1, 0, 1, 2, 3]), 2)
        return f"({c}*x^({e}))", lambda x: mp.convert(c) * x ** mp.convert(e)
    text, f = formula(draw, depth - 1)
    if draw.random() < 0.5:
        name = draw.choice(list(FUNCTIONS))
        return f"{name}({text})", lambda x: FUNCTIONS[name](f(x))
    (other, g), pair = formula(draw, draw.randrange(depth)), draw.choice(list(PAIRS))
    return pair.format(text, other), lambda x: PAIRS[pair](f(x), g(x))


def ends(interval):
    return mp.make_mpf(interval.low), mp.make_mpf(interval.high)


def monomial_at(monomial, d):
    return mp.exp(
        mp.fsum(
            ends(enclosure(c, 400))[1] * (mp.log(-mp.log(d)) if scale is None else monomial_at(scale, d))
            for scale, c in monomial.terms
        )
    )


def interval_holds(seed):
    draw = random.Random(seed)
    (text, f), low = formula(draw, 3), Fraction(draw.randint(1, 40), 16)
    width = Fraction(1, draw.choice([1, 8, 1000]))
    x = Interval.of(0, draw.choice([8, 20, 53])).between(low, low + width)
    least, most = ends(on_interval(x)(parse(text, ["x"])))
    for k in range(9):
        assert least - SLACK <= f(mp.convert(low + width * k / 8)) <= most + SLACK, text


def germ_holds(seed):
    """At each point the function lies in the sum of its terms, with few of them so that the remainder
    matters.
    """
    draw = random.Random(seed)
    (text, f), growth, depth = formula(draw, 3), draw.choice([-1, 1]), draw.randint(1, 3)
    germ = Germs(growth, depth, 400, draw.randint(1, 3))(parse(text, ["x"]))
    if text.count("exp") + text.count("erf") + text.count("tanh") > 1 and germ.values().log2 > 1000:
        raise Unbounded("mpmath can't follow it")
    for d in (mp.ldexp(mp.mpf(share), -depth) for share in (1, 0.93, 0.7, 0.41, 0.26)):
        sizes, truth = [monomial_at(monomial, d) for monomial, _ in germ.terms], f(d**-growth)
        least, most = (
            mp.fsum(
                size * ends(enclosure(c, 400))[side] for size, (_, c) in zip(sizes, germ.terms, strict=True)
            )
            for side in (0, 1)
        )
        slack, (lowest, highest) = SLACK * (1 + mp.fsum(sizes) + abs(truth)), ends(germ.values())
        assert max(least, lowest) - slack <= truth <= min(most, highest) + slack, text


@pytest.mark.parametrize("holds", [interval_holds, germ_holds])
@pytest.mark.parametrize("seeds", [range(200), pytest.param(range(200, 5000), marks=pytest.mark.full)])
def test_an_enclosure_holds_every_value(holds, seeds):
    enclosed = 0
    for seed in seeds:
        try:
            holds(seed)
        except Unbounded:
            continue
        enclosed += 1
    assert enclosed > len(seeds) / 2


@pytest.mark.parametrize(
    ("text", "growth", "limit"),
    [
        ("(1 - cos(x))/x^2", -1, Fraction(1, 2)),
        ("x^x", -1, 1),
        ("(x*tan(pi/2 - x))^2", -1, 1),
        ("x*(sqrt(x^2 + 1) - x)", 1, Fraction(1, 2)),
        ("exp(x)*(exp(-2*x) - 2*exp(-x))", 1, -2),
        ("-1/log(x)", 1, 0),
        ("sin(x)/x^(1/100)", 1, 0),
        ("x/10 + 500*cos(x^2)", 1, math.inf),
        ("x^1000 - exp(x/1000)", 1, -math.inf),
        ("cos(x)", 1, None),
        ("x*sin(x)^2", 1, None),
    ],
)
def test_limits(text, growth, limit):
    assert Germs(growth, INFINITESIMAL, 64)(parse(text, ["x"])).limit() == limit


@pytest.mark.parametrize(
    ("text", "is_integrable"),
    [("x^(-99/100)*log(x)^9", True), ("1/(x*log(x)^2)", True), ("1/(x*log(x))", False), ("1/sin(x)", False)],
)
def test_integrability(text, is_integrable):
    assert Germs(-1, INFINITESIMAL, 64)(parse(text, ["x"])).is_integrable() == is_integrable
