"""Discs contain the truth, which mpmath gives at a higher precision."""

from fractions import Fraction

import pytest
from mpmath import mp

from refweyl.expressions.algebra import Singular
from refweyl.expressions.convert import exact
from refweyl.expressions.discs import Disc, Discs
from refweyl.expressions.taylor import enclose

ENTIRE = ["exp", "sin", "cos", "sinh", "cosh", "erf", "erfc"]


def draw(ar, rng, *, positive=False):
    """A disc about a real or complex centre. With `positive` it is clear of the branch cuts."""
    centre = rng.uniform(0.1 if positive else -3, 3) + rng.choice([0, 0, 1j * rng.uniform(-2, 2)])
    radius = (centre.real if positive else 2) * rng.choice([0, 1e-6, rng.random(), rng.random()])
    share = rng.choice([0, 1, rng.random()])
    return Disc(*map(ar.number, (centre, rng.choice([-1, 1]) * share * radius, (1 - share) * radius)))


def rim(rng):
    """Points of the unit circle, where an analytic function is largest."""
    return [1, -1, mp.j, mp.expj(rng.uniform(-3, 3))]


def member(ar, rng, disc, t):
    centre, slope, rest = map(ar.export, disc[:3])
    return centre + slope * t + rest * rng.choice([t, -t])


def assert_contains(ar, disc, t, truth):
    centre, slope, rest = map(ar.export, disc[:3])
    # A bound that is attained is itself rounded.
    assert abs(truth - centre - slope * t) <= rest + (rest + abs(slope)) * 2**-120
    assert abs(truth) >= ar.export(ar.zero + disc.floor)


def test_sums_and_products(ar, rng):
    discs = Discs(ar)
    for _ in range(60):
        a, b = draw(ar, rng), draw(ar, rng)
        for t in rim(rng):
            u, v = member(ar, rng, a, t), member(ar, rng, b, t)
            assert_contains(ar, discs.add(a, b), t, u + v)
            assert_contains(ar, discs.multiply(a, b), t, u * v)


@pytest.mark.parametrize("name", [*ENTIRE, "log", "atan"])
def test_functions(ar, rng, name):
    for _ in range(12 if name.startswith("erf") else 40):
        argument = draw(ar, rng, positive=name not in ENTIRE)
        image = Discs(ar).apply(name, argument)
        for t in rim(rng):
            assert_contains(ar, image, t, getattr(mp, name)(member(ar, rng, argument, t)))


@pytest.mark.parametrize("exponent", ["-1", "1/2", "-7/3", "3/2", "11/2"])
def test_powers(ar, rng, exponent):
    for _ in range(30):
        base = draw(ar, rng, positive=True)
        image = Discs(ar).power(base, Fraction(exponent))
        for t in rim(rng):
            assert_contains(ar, image, t, member(ar, rng, base, t) ** mp.mpf(exponent))


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("tanh(9*x)", lambda x: mp.tanh(9 * x)),
        ("1/cosh(7*x)^2", lambda x: mp.sech(7 * x) ** 2),
        ("1/(exp(5*x) - 2)", lambda x: 1 / (mp.exp(5 * x) - 2)),
        ("sqrt(2 + sin(pi*x))/3", lambda x: mp.sqrt(2 + mp.sinpi(x)) / 3),
        ("(1e30 + x/3) - 1e30", lambda x: x / 3),
    ],
)
def test_formulas_that_are_steep_or_cancel(ar, rng, text, function):
    formula, enclosed = exact(text, ["x"]), 0
    for _ in range(30):
        centre, radius = mp.convert(rng.uniform(-3, 3)), rng.choice([0, 1]) * rng.random() ** 2
        if disc := enclose(ar, formula, ar.number(centre), ar.number(radius)):
            enclosed += 1
            for t in rim(rng):
                assert_contains(ar, disc, t, function(centre + radius * mp.convert(t)))
    assert enclosed >= 20


@pytest.mark.parametrize("text", ["1/x", "sqrt(x)", "log(x)", "1/sinh(9*x)", "1/(exp(9*x) - 1)"])
def test_a_disc_that_holds_a_singularity_is_refused(ar, rng, text):
    for _ in range(20):
        centre = rng.uniform(-2, 2)
        radius = abs(centre) * rng.choice([1, 1 + rng.random()])
        assert enclose(ar, exact(text, ["x"]), ar.number(centre), ar.number(radius)) is None


def test_a_sign_that_rounding_hides_is_not_guessed(ar):
    hidden = Disc(ar.number(0.25), ar.zero, ar.number(0.5))
    with pytest.raises(Singular, match="hides a sign"):
        Discs(ar).sign(hidden)
    assert Discs(ar, ties=True).sign(hidden) == 0
    assert Discs(ar).sign(hidden._replace(centre=ar.number(-1))) == -1
