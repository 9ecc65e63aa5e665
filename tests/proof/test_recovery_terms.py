"""Each term of a recovery's bound, with a probe in which that term is needed.

Every probe passes on the code as it is, and fails once its term is taken out. The true values are closed
forms for a constant q on [0, 1].
"""

import math
from fractions import Fraction
from functools import cache
from itertools import product
from types import SimpleNamespace

import mpmath
import numpy as np
import pytest
from scipy.special import eval_legendre, hyp0f1

from refweyl import Problem, two_spectra
from refweyl.expressions.convert import exact
from refweyl.model.hypothesis import AnalyticClass, Tolerance

flint = pytest.importorskip("flint")
from refweyl.direct.proving.verifiers import mesh_for  # noqa: E402
from refweyl.inverse.proving import verifying  # noqa: E402
from refweyl.numerics.backends import working  # noqa: E402
from refweyl.proof.balls import Refuted  # noqa: E402
from refweyl.proof.recovery import above, cauchy_data, data, ellipse, goursat, linear, tangents  # noqa: E402
from refweyl.proof.verifier import Verifier  # noqa: E402

arb = flint.arb
ZERO, ONE = arb(0), arb(1)
TIGHT = 1 - 1e-9


def pole(z, reach=0):
    return data.Datum(arb(z), arb(reach), ZERO, ZERO, True)


def verifier(q):
    problem = Problem(q, interval=(0, 1))
    with working(160, "flint") as ar:
        return Verifier(problem, mesh_for(ar, problem, (), {}, 128, 4, 100))


def envelope(module, q=ZERO, h=0, H=0):
    return module.Envelope([module.Layer(ONE, q, ONE, ONE)], arb(h), arb(H))


def kernel(q, H, u, v):
    """G and G_u. H is None at a Dirichlet end."""
    first, second, third = (hyp0f1(k, q * u * v) for k in (1, 2, 3))
    t, H = (u - v, 0) if H is None else (u + v, H)
    return H * first + q * t / 2 * second, (H * q * v + q / 2) * second + q * q * t * v / 4 * third


# Lemmas 23 to 26.


def spread_of_a_value(module):
    return module.Datum(ZERO, ZERO, ONE, ONE / 4, False).combined((arb(-1.25), ONE)).contains(0)


def growth(module):
    return envelope(module).sizes(arb(-25), ZERO)[0] > math.cosh(5)


def disc_around_z(module):
    return envelope(module).sizes(ZERO, arb(25))[0] > math.cosh(5)


def far_constant(module):
    return envelope(module, H=100).sizes(ZERO, ZERO)[0] > 101


def near_constant(module):
    return envelope(module, h=100).sizes(ZERO, ZERO)[1] > 100


def tangent(module, datum, step):
    """For q = ξ, and so Δ = -ρ sin ρ with ρ² = z - ξ."""
    square = flint.acb(arb(0, 1), arb(0, 1))
    return module.Tangent(datum, envelope(module, square), verifier(0), [verifier(step)], arb(step))


def error_of_a_quotient(module):
    return tangent(module, pole(0), 0.25).rates[0].overlaps(ONE)


def curvature_in_a_parameter(module):
    found = tangent(module, pole(0.5), 2**-60)
    return found.residual(arb(0.5)).overlaps(-found.rates[0] / 2)


def uncertainty_of_a_point(module):
    return tangent(module, pole(2**-20, 2**-20), 2**-60).residual(ZERO).contains(0)


def what_the_rows_miss(module):
    """d₀ + d₁ = 0 is solved by (1, -1)."""
    box = module.solutions(flint.arb_mat([[1, 1]]), lambda _: [arb(0, 2**-30)], [arb(0, 1)] * 2)
    return box[0].contains(1)


def what_the_rows_see(module):
    try:
        return module.solutions(flint.arb_mat([[1]]), lambda _: [arb(-0.5, 2**-30)], [arb(0, 1)])[0].contains(
            0.5
        )
    except Refuted:
        return False


def between_the_samples(module):
    series, zeta = [0, -2, 0.3, 1], 2 * np.exp(1j * np.linspace(0, np.pi, 10001))
    largest = abs(np.polynomial.chebyshev.chebval((zeta + 1 / zeta) / 2, series)).max()
    return module.most_on_ellipse(list(map(arb, series)), arb(2)) > largest


def distance_from_the_series(module):
    """The function 0 is within 1 of T_5."""
    return module.least_on_ellipse([ZERO] * 5 + [ONE], arb(2), ONE).is_zero()


# Lemmas 27 and 28.


def size_of_the_kernel(module):
    """As the ellipse shrinks, the bound becomes G_s + hG at t = 0 for a constant q."""
    value, slope = kernel(5, 2, 0.5, 0.5)
    return module.Sizes(arb(5), arb(3), arb(2)).of_kernel(arb(1.001)) > slope + 3 * value


def legendre_coefficient(module):
    chebyshev = np.polynomial.Chebyshev.basis(8).convert(kind=np.polynomial.Legendre)
    return module.Decay(arb((4**8 + 4**-8) / 2), arb(4)).term(8) > chebyshev.coef[8]


def sum_of_the_tail(module):
    decay = module.Decay(ONE, arb(2))
    return decay.tail(3) > sum(decay.term(n) for n in range(3, 99))


def bounded(module, *, h=0, corner=0, k=None, tail=0, parity=0, datum=None, residual=None):
    """Only the unknowns that are given are free. By default the one datum says nothing."""
    decay = SimpleNamespace(
        term=lambda n: arb((k or {}).get(n, 0)), tail=lambda n: arb(tail + (n < 20) * 2**99)
    )
    residual = arb(0, 2**30) if residual is None else arb(residual, 2**-80)
    return module.differences([datum or pole(0)], [residual], parity, decay, arb(0, h), arb(0, corner))


def tail_in_the_rows(module):
    """The term P_20 of g adds ∫₀¹ P_20 cos ρt dt to Δ, and a change in h can hide that."""
    rho = 7 * math.pi
    moment = mpmath.quad(lambda t: mpmath.legendre(20, t) * mpmath.cos(rho * t), [0, 0.5, 1])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, "_MOST_TERMS", 20)
        return bounded(module, h=1, tail=1, datum=pole(rho**2), residual=0).h > abs(float(moment))


def movement_of_the_rows(module):
    """The true point is 1.01, where a change of 1/2 in h adds half of cos ρ to Δ."""
    return bounded(module, h=1, datum=pole(1, 0.011), residual=-math.cos(1.01**0.5) / 2).h > 0.5


def movement_of_the_moments(module):
    """Likewise, a change of 1/2 in g adds half of sin(ρ)/ρ."""
    rho = 1.01**0.5
    return bounded(module, k={0: 1}, datum=pole(1, 0.011), residual=-math.sin(rho) / rho / 2).k > 0.5


def tail_in_f(module):
    return bounded(module, tail=1).f > 0


def tail_in_k(module):
    return bounded(module, tail=1).k > TIGHT


def tail_inside(module):
    """The tail may be P_20, which is 0.176 at 0."""
    return bounded(module, tail=1).k_at(ZERO) > eval_legendre(20, 0)


def corner_in_f(module):
    return bounded(module, corner=1).f > TIGHT


def corner_in_the_slope(module):
    """At a Dirichlet end, f = t has f' = 1."""
    return bounded(module, corner=1, parity=1).k > TIGHT


def slope_in_f(module):
    """f' = t and f(1) = 0 give f(0) = -1/2."""
    return bounded(module, k={1: 1}).f > 0.5


def bernsteins_inequality(module):
    found = bounded(module, k={18: 1})
    return all(found.k_at(arb(t)) > TIGHT * abs(eval_legendre(18, t)) for t in np.linspace(-1, 1, 201))


# Lemmas 29 and 30.


def with_steps(module, steps, series, H):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, "_STEPS", steps)
        return module.Kernel(list(map(arb, series)), None if H is None else arb(H))


def cells_hold_the_kernel(module):
    for steps, q, H in product([2, 8], [-3, 3], [None, -1, 0, 1]):
        rows = with_steps(module, steps, [q], H).rows
        for i, j, du, dv in product(range(steps), range(steps), (0.01, 0.99), (0.01, 0.99)):
            u, v = (i + du) / steps, (j + dv) / steps
            if u + v <= 1 and not rows[i + j][i].contains(kernel(q, H, u, v)[0]):
                return False
    return True


def rows_hold_q(module):
    """Q = 1 - 2s is 1 where the first row starts."""
    return with_steps(module, 4, [0, 1], 0)._q[0].contains(1)


def spread_covers_lemma_30(module):
    """The bounds are at least the lemma's, which are worked out anew by iterating its inequalities."""
    steps, most, found = 4, 2.5, with_steps(module, 4, [0.5], 0)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, "_STEPS", steps)
        given = found.spread(arb(most), arb(0.2), lambda t: arb(0.001))
    step, value, slope, in_q = 1 / steps, {}, {}, {steps: 0}

    def cell(i, j, q, change):
        g, source = float(found.rows[i + j][i].abs_upper()), 0
        for _ in range(99):
            slope[i, j] = slope.get((i, j + 1), 0.001) + step * source
            value[i, j] = value.get((i + 1, j), 0.2) + step * slope[i, j]
            source = q * value[i, j] + g * max(change or 2 * slope[i, j], in_q[i + j + 1])

    for k in reversed(range(steps)):
        cell(k, 0, most, None)
        in_q[k] = 2 * slope[k, 0]
        for i in range(k + 1):
            cell(i, k - i, 0.5 + max(in_q[k], in_q[k + 1]), in_q[k])
    expected = [in_q[k] for k in reversed(range(steps))]
    return all(bound > TIGHT * least for bound, least in zip(given, expected, strict=True))


def spread_follows_the_exponential(module):
    """Where G = -1 and Q = 0, W_u = p at s = 1 belongs to δQ = 2p·exp(2 - 2u)."""
    found = module.Kernel([ZERO], -ONE).spread(arb(1e-9), ZERO, lambda t: arb(1e-20))
    return 2e-20 * math.exp(2) * TIGHT < found[-1] < 2e-20 * math.exp(2) * 1.02


# The theorem.


@cache
def spectra(q, h, H):
    return two_spectra(Problem(q, interval=(0, 1), left=h, right=H), 8, digits=25)


def proved(module, truth, answer, kept=1, size=1, ends=2):
    """The bounds for an answer that is wrong, and what the theorem's steps were given."""
    seen, measured = SimpleNamespace(), spectra(*truth)
    prior = AnalyticClass.of({"ellipse": 50, "q": size, "ends": ends})
    series = module.Series(list(map(Fraction, np.atleast_1d(answer[0]).tolist())), *map(exact, answer[1:]))

    def differences(*given):
        seen.decay, seen.h, seen.corner = given[3:]
        return cauchy_data.differences(*given)

    class Kernel(goursat.Kernel):
        def spread(self, most, value, slope):
            seen.slope = slope
            return super().spread(most, value, slope)

    with pytest.MonkeyPatch.context() as patch, verifying(measured, Tolerance(), 25, "it") as means:
        patch.setattr(goursat, "_STEPS", 32)
        patch.setattr(module, "differences", differences)
        patch.setattr(module, "Kernel", Kernel)
        try:
            seen.bounds = module.bound_from_above(measured, means.rows, prior, series, kept, means.mesher)
        except module.Unproved:
            seen.bounds = None
    return seen


SMALL = 2**-10


def terms_that_are_dropped(module):
    return proved(module, (0, 0, 0), ([0, SMALL], 0, 0)).bounds.q > SMALL * TIGHT


def kernel_of_the_class(module):
    seen = proved(module, (1, 0, 0), (0, 0, 0), ends=0)
    return seen.decay.size > kernel(1, 0, 0.5, 0.5)[1] and seen.corner.contains(0.5)


def kernel_of_the_answer(module):
    seen = proved(module, (0, 0, 0), (1, 0, 0), size=SMALL, ends=0)
    return seen.decay.size > kernel(1, 0, 0.5, 0.5)[1] and seen.corner.contains(-0.5)


def ends_of_both(module):
    seen = proved(module, (0, 1, 1), (0, -1, -1), size=SMALL, ends=1)
    return seen.h.contains(2) and seen.corner.contains(2)


def slope_holds_the_kernels(module, h, dh, H):
    slope = proved(module, (SMALL, h + dh, H), (0, h, H)).slope
    return slope(-ONE) > TIGHT * kernel(SMALL, H, 0, 1)[1]


def h_times_the_change_in_f(module):
    return slope_holds_the_kernels(module, -1, 0, 0)


def change_in_h_times_f(module):
    return slope_holds_the_kernels(module, 0, -SMALL, 1)


def corner_in_the_far_constant(module):
    return proved(module, (0, 0, SMALL), (0, 0, 0)).bounds.H > SMALL * TIGHT


def mean_in_the_far_constant(module):
    """H + ½∫q is the same in both."""
    return proved(module, (2 * SMALL, 0, -SMALL), (0, 0, 0)).bounds.H > SMALL * TIGHT


TERMS = [
    (spread_of_a_value, data, " + self.spread * (self.unit if side is None else side)", ""),
    (growth, tangents, " * arb(growth).exp()", ""),
    (disc_around_z, tangents, "z + SQUARE * radius", "z"),
    (far_constant, tangents, " + self.H.abs_upper() ** 2 / k", ""),
    (near_constant, tangents, " + self.h.abs_upper() * y", ""),
    (error_of_a_quotient, tangents, " + self._remainder(self._step)", ""),
    (curvature_in_a_parameter, tangents, " + self._remainder(largest)", ""),
    (uncertainty_of_a_point, tangents, " + self._along_z", ""),
    (what_the_rows_miss, linear, " + (_diagonal([1] * len(box)) - inverse * rows) * offsets", ""),
    (what_the_rows_see, linear, " - inverse * at_centre", ""),
    (between_the_samples, ellipse, " / (arb.pi() / (2 * _SAMPLES_PER_TERM)).cos()", ""),
    (distance_from_the_series, ellipse, " + 2 * distance * SEGMENT", ""),
    (size_of_the_kernel, cauchy_data, "self.H * first + ", ""),
    (size_of_the_kernel, cauchy_data, " + mass * second", ""),
    (size_of_the_kernel, cauchy_data, "self.H * mass + ", ""),
    (size_of_the_kernel, cauchy_data, " + self.q / 2", ""),
    (size_of_the_kernel, cauchy_data, " + mass * mass / 2 * third", ""),
    (size_of_the_kernel, cauchy_data, " + self.h * value", ""),
    (legendre_coefficient, cauchy_data, " * arb(4 * n + 2).sqrt()", ""),
    (sum_of_the_tail, cauchy_data, " / (1 - 1 / self.r) ** 2", ""),
    (tail_in_the_rows, cauchy_data, " + share * tail", ""),
    (movement_of_the_rows, cauchy_data, "(parity + 0.5) + moved", "(parity + 0.5)"),
    (movement_of_the_moments, cauchy_data, "2 * n + 2, 2)) + moved", "2 * n + 2, 2))"),
    (tail_in_f, cauchy_data, "of_f + tail", "of_f"),
    (tail_in_k, cauchy_data, "parity * corner + tail", "parity * corner"),
    (tail_inside, cauchy_data, "inside + rest", "inside"),
    (corner_in_f, cauchy_data, "corner + of_f", "of_f"),
    (corner_in_the_slope, cauchy_data, "parity * corner + ", ""),
    (slope_in_f, cauchy_data, " + of_f", ""),
    (bernsteins_inequality, cauchy_data, " / least.root(4)", ""),
    (bernsteins_inequality, cauchy_data, "sum(k) + ", ""),
    (cells_hold_the_kernel, goursat, " + parity * _UNIT * step * q / 2", ""),
    (cells_hold_the_kernel, goursat, "corner += parity * step * q / 2", "pass"),
    (cells_hold_the_kernel, goursat, " + slopes * (_UNIT * step)", ""),
    (cells_hold_the_kernel, goursat, "cells += cells * (SEGMENT * feedback)", "pass"),
    (cells_hold_the_kernel, goursat, " + source * _UNIT", ""),
    (cells_hold_the_kernel, goursat, "slopes += source\n", "pass\n"),
    (rows_hold_q, goursat, "slope / _STEPS + ", ""),
    (spread_covers_lemma_30, goursat, " + slopes * step", ""),
    (spread_covers_lemma_30, goursat, "most * w + ", ""),
    (spread_covers_lemma_30, goursat, " + g * found[-1].max(2 * p)", ""),
    (spread_covers_lemma_30, goursat, " * _contracted(step * (most * step + 2 * g))", ""),
    (spread_covers_lemma_30, goursat, "self._q[k].abs_upper() + change", "self._q[k].abs_upper()"),
    (spread_covers_lemma_30, goursat, "values * other + ", ""),
    (spread_covers_lemma_30, goursat, " * _contracted(other * step**2)", ""),
    (spread_covers_lemma_30, goursat, "values += sources * step**2", "pass"),
    (spread_follows_the_exponential, goursat, " + self.rows[k] * (SEGMENT * change)", ""),
    (spread_follows_the_exponential, goursat, "slopes += sources * step\n", "pass\n"),
    (terms_that_are_dropped, above, " + dropped)", ")"),
    (kernel_of_the_class, above, " + theirs.of_kernel(r)", ""),
    (kernel_of_the_class, above, "ours.q + theirs.q", "ours.q"),
    (kernel_of_the_answer, above, "ours.of_kernel(r) + ", ""),
    (kernel_of_the_answer, above, "ours.q + theirs.q", "theirs.q"),
    (ends_of_both, above, "SEGMENT * ends - h", "SEGMENT * ends"),
    (ends_of_both, above, "ours.H + theirs.H", "ours.H"),
    (ends_of_both, above, "ours.H + theirs.H", "theirs.H"),
    (h_times_the_change_in_f, above, "(ours.h + at_end.h) * at_end.f + ", ""),
    (change_in_h_times_f, above, " + at_end.h * kernel.at_end", ""),
    (corner_in_the_far_constant, above, "at_end.corner + ", ""),
    (mean_in_the_far_constant, above, " + sum(steps) / len(steps) / 2", ""),
]


@pytest.mark.parametrize(
    ("probe", "module", "term", "without"), TERMS, ids=[row[0].__name__ for row in TERMS]
)
def test_each_term_is_enough_and_is_needed(probe, module, term, without, mutant):
    with flint.ctx.workprec(160):
        assert probe(module)
        assert not probe(mutant(module, term, without))
