"""Each remainder term and each check of the complex plane's proofs, with a probe in which it is needed.

Every probe passes on the code as it is, and fails once its term is taken out.
"""

import cmath
import math
from fractions import Fraction

import pytest

from refweyl import BadInput, Problem
from refweyl.expressions.convert import exact
from refweyl.expressions.expression import ZERO

flint = pytest.importorskip("flint")
from refweyl.direct.plane import conditions, indices, paths, tails, taylor_models, values, zeros  # noqa: E402
from refweyl.direct.plane.boxes import Box  # noqa: E402
from refweyl.direct.plane.characteristic import Local  # noqa: E402
from refweyl.direct.plane.driver import Equation, Tile  # noqa: E402
from refweyl.direct.proving.waves import Balls  # noqa: E402
from refweyl.direct.waves.numbers import Term  # noqa: E402
from refweyl.numerics.backends import working  # noqa: E402

arb, acb_poly = flint.arb, flint.acb_poly


def box(*edges):
    return Box(*map(Fraction, edges))


def balls(bits=100):
    with working(120, "flint") as ar:
        return Balls(ar, bits)


def model(module, coefficients, rest=0, bits=100):
    return module.TaylorModel(balls(bits), acb_poly(coefficients), arb(rest))


def holds(found, truth, mu=1):
    return abs(complex(found.at(arb(mu))) - truth) <= float(found.rest) * (1 + 1e-9)


# Lemma 31.


def dropped_terms(module):
    return holds(model(module, [1, 1 / 16], rest=1), 2 + 1 / 16)


def a_sum(module):
    return holds(model(module, [1], 1) + model(module, [1], 1), 4)


def a_product(module):
    return holds(model(module, [2], 0.25) * model(module, [2], 0.25), 2.25**2)


def a_multiple(module):
    return holds(model(module, [1], 1) * 4, 8)


def a_part_of_the_box(module):
    return holds(model(module, [0, 16], 1).moved(arb(0.5), arb(0.5)), 17)


def a_series(module):
    return holds(model(module, [0, 0.5]).series([arb(1)] * 3, arb(0.25)), 2)


def an_exponential(module):
    return holds(module.TaylorModel.exponential(balls(), 1 + 0j), math.e)


def a_disc(module):
    centre, radius = model(module, [arb(1, 1), 1], 1).disc()
    return not radius < abs(centre - 4)


# Lemma 32.


def the_cut_of_a_root(module):
    try:
        module.start_of(balls(), exact("rho", ["rho"]), box(-5, -4, "-1/2", "3/4"))
    except module.TooWide:
        return True
    return False


# Lemma 33.


def cell(a=1, b=0, w=0, *, rests=(0, 0, 0), length=40, degree=40):
    """A probe on one cell with constant coefficients. The true ones are off by their whole rests."""

    def probe(module):
        terms = tuple(Term(acb_poly([one]), arb(rest)) for one, rest in zip((a, b, w), rests, strict=True))
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(module, "length_for", lambda *_: length)
            patch.setattr(module, "table_degree", lambda *_: degree)
            back = module._solved(balls(), module.Stretch(terms, False), box(-1, 1, 0, 0)).back
        own, stiffness = a + rests[0], b + rests[1] + w + rests[2]  # At λ = -1.
        root = cmath.sqrt(own * stiffness) or 1e-99
        cosine, sine = cmath.cosh(root), -cmath.sinh(root) / root
        truths = cosine, own * sine, stiffness * sine, cosine
        return all(
            holds(one, truth, -1) for one, truth in zip((back.a, back.b, back.c, back.d), truths, strict=True)
        )

    return probe


# Lemma 36.


def counted(module, delta, *others):
    cuts = [tails.CutOff(ZERO, None, (Fraction(1), Fraction(0)), ZERO, 1.0)] * len(others)
    models = [model(taylor_models, *one) for one in (delta, *others)]
    try:
        return module.count(Local(box(-1, 1, -1, 1), models[0], models[1:], cuts))
    except zeros.Unresolved:
        return None


def three_zeros(module):
    return counted(module, ([1e-3, 0, 0, 1, *[0] * 8, 0.01],)) == 3


def a_steep_exponential(module):
    terms = [12**k / math.factorial(k) for k in range(70)]
    return counted(module, ((acb_poly(terms) * acb_poly([-0.25, 1])).coeffs(),)) == 1


def a_rest_that_hides_a_zero(module):
    return counted(module, ([1], 0.9)) is None


def a_ratio_on_the_wrong_side(module):
    return counted(module, ([1],), ([-1],)) is None


def a_ratio_that_is_in_doubt(module):
    return counted(module, ([1],), ([1], 2)) is None


def two_tails_that_meet(module):
    return counted(module, ([1],), ([0.5],), ([0.5],)) is None


def the_tail_of_m(module):
    problem, point = Problem("i", interval="0,inf"), box(-1, -1, 0, 0)
    tile = Tile(Equation(problem, "flint"), point, 4)
    tile._bits = 60
    with tile.characteristic() as delta:
        (disc,) = module._Values(delta, tile, "m", None).at(point)
    return abs(complex(disc.centre) + cmath.sqrt(1 + 1j)) <= disc.radius


# Lemmas 34 and 35.


def end_of_path(module, q, right="dirichlet", edges=(-2, -1, 1, 2)):
    try:
        return float(
            module.InfiniteTail(Problem(q, interval="0,inf", right=right), "right").cut(box(*edges), 20).place
        )
    except BadInput:
        return math.inf


def a_far_well(module):
    return end_of_path(module, "i/9 - 9*(abs(x - 300) < 1)") > 301


def a_far_pole(module):
    return end_of_path(module, "i/(x - 300)", edges=(-2, -1, -1, 1)) > 300


def a_pole_beside_the_axis(module):
    return end_of_path(module, "1e-9/(x - 300 - 20*i)", "outgoing", (1, 2, -1, 0)) > 300


def the_other_sheet(module):
    return (
        end_of_path(module, "i", "outgoing", (-2, -1, 1 - Fraction(2, 10**17), 1 - Fraction(1, 10**17)))
        == math.inf
    )


def a_far_kink(module):
    tail = module.InfiniteTail(Problem("exp(-abs(x - 300))", interval="0,inf", right="outgoing"), "right")
    return 2 ** tail._turning_depth(Fraction(1, 2)) >= 300


def a_wave_that_grows_off_the_axis(module):
    tail = module.InfiniteTail(Problem("sin(x)/(1 + x)", interval="0,inf", right="outgoing"), "right")
    return tail._turning_depth(Fraction(1, 2)) is None


# Lemma 37.


def confined(problem, lam):
    def probe(module):
        found = module.NumericalRange(problem).box(0)
        return found.left < lam.real and found.bottom < lam.imag < found.top

    return probe


BOUND = Problem(0, left="-40 + 9*i", right="dirichlet")
"""Its lowest eigenvalue is all but -h²."""

TERMS = [
    (dropped_terms, taylor_models, "rest + dropped + rounding", "rest + rounding"),
    (dropped_terms, taylor_models, "rest + dropped + rounding", "dropped + rounding"),
    (a_sum, taylor_models, "self.rest + other.rest)", "self.rest)"),
    (a_sum, taylor_models, "self.rest + other.rest)", "other.rest)"),
    (a_product, taylor_models, "self.rest * other.norm + ", ""),
    (a_product, taylor_models, " + other.rest * self.norm", ""),
    (a_product, taylor_models, "norm + self.rest)", "norm)"),
    (a_multiple, taylor_models, "self.rest * abs(other)", "self.rest"),
    (a_part_of_the_box, taylor_models, "offset, scale), self.rest)", "offset, scale), 0 * self.rest)"),
    (a_series, taylor_models, "total.rest + rest", "total.rest"),
    (an_exponential, taylor_models, "2 * numbers.upper(last)", "numbers.upper(last)"),
    (a_disc, taylor_models, "radius + self.variation + self.rest", "self.variation + self.rest"),
    (a_disc, taylor_models, "radius + self.variation + self.rest", "radius + self.rest"),
    (a_disc, taylor_models, "radius + self.variation + self.rest", "radius + self.variation"),
    (the_cut_of_a_root, conditions, "centre.real > 0 or abs(centre.imag) > f.disc()[1]", "True"),
    (cell(length=1), paths, "_defect(of_u, of_a) + ", ""),
    (cell(a=0, b=1, length=1), paths, "_defect(of_y, of_b) + ", ""),
    (cell(a=0, w=1, length=1), paths, "_defect(of_y, of_v) + ", ""),
    (cell(a=0, w=1, degree=1), paths, " + dropped\n", "\n"),
    (cell(rests=(0.1, 0, 0)), paths, " + over_p.rest * sum(of_u)", ""),
    (cell(rests=(0, 0.1, 0)), paths, " + rest_of_b * sum(of_y)", ""),
    (cell(rests=(0, 0.1, 0)), paths, "q.rest + w.rest", "w.rest"),
    (cell(rests=(0, 0, 0.1)), paths, " + w.rest * (abs(lam) + spread)", ""),
    (cell(rests=(0, 0.1, 0)), paths, "d + compliance * e", "d"),
    (cell(b=0.01, rests=(0.1, 0, 0)), paths, "e + stiffness * d", "e"),
    (cell(b=49, length=1), paths, 'numbers.call("exp", kappa)', "1"),
    (cell(w=49, length=1), paths, "of_b[0] + of_v[0] + rest_of_b", "of_b[0] + rest_of_b"),
    (cell(b=49, length=1), paths, "of_b[0] + of_v[0] + rest_of_b", "of_v[0] + rest_of_b"),
    (cell(rests=(0, 49, 0), length=1), paths, "of_b[0] + of_v[0] + rest_of_b", "of_b[0] + of_v[0]"),
    (cell(a=0, b=49, rests=(1, 0, 0), length=1), paths, "of_a[0] + over_p.rest,", "of_a[0],"),
    (a_rest_that_hides_a_zero, zeros, "if not 2 * radius < abs(centre)", "if False"),
    (a_steep_exponential, zeros, "(rate * way).imag", "0"),
    (three_zeros, zeros, "math.remainder(after.start - one.end, math.tau)", "after.start - one.end"),
    (a_ratio_on_the_wrong_side, zeros, "all(margin > 0 for margin in margins)", "True"),
    (a_ratio_that_is_in_doubt, zeros, " - doubt)", ")"),
    (two_tails_that_meet, zeros, "len(margins) == 2 and", "False and"),
    (the_tail_of_m, values, "radius += 1 /", "radius += 0 /"),
    (a_far_well, tails, "imaginary, max(start, bounded)", "imaginary, bounded"),
    (a_far_pole, tails, "imaginary, max(start, bounded)", "imaginary, start"),
    (a_pole_beside_the_axis, tails, "for one in splitting.divisors", "for one in ()"),
    (the_other_sheet, tails, " and is_on_sheet", ""),
    (a_far_kink, tails, "wedge.unbranched(self._over_w) == q", "True"),
    (a_wave_that_grows_off_the_axis, tails, "self._leading < one.leading or ", ""),
    (confined(BOUND, -((-40 + 9j) ** 2)), indices, " - pull * pull", ""),
    (confined(BOUND, -((-40 + 9j) ** 2)), indices, " + self._gamma * t", ""),
    (confined(Problem("9*i"), 9j), indices, "self._imaginary + ", ""),
    (confined(Problem("-9 + i"), -9 + 1j), indices, "self._real.lower - ", "-"),
]


@pytest.mark.parametrize(("probe", "module", "term", "without"), TERMS, ids=[row[2][:30] for row in TERMS])
def test_each_term_is_enough_and_is_needed(probe, module, term, without, mutant):
    with flint.ctx.workprec(120):
        assert probe(module)
        assert not probe(mutant(module, term, without))
