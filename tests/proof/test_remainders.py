"""Each remainder term of the verifier, with a probe in which that term is needed.

Every probe passes on the code as it is, and fails once its term is taken out.
"""

from fractions import Fraction

import pytest

from refweyl import Problem
from refweyl.asymptotics import germs, intervals
from refweyl.asymptotics.monomials import DISTANCE, UNIT
from refweyl.expressions.expression import ONE, ZERO
from refweyl.model import normal_form
from refweyl.model.regularity import Regularity
from refweyl.principal import barrier, frobenius
from refweyl.principal.tail import Approach, Cut, TailBounds

flint = pytest.importorskip("flint")
from refweyl.direct.proving.polynomials import guess_solution  # noqa: E402
from refweyl.proof import cells, ends, kernel, liouville, powers, quantities, slivers, steps  # noqa: E402
from refweyl.proof.balls import ball_around  # noqa: E402
from refweyl.proof.cover import Plan  # noqa: E402
from refweyl.proof.mesh import ProofMesh  # noqa: E402
from refweyl.proof.verifier import Verifier  # noqa: E402

arb, poly = flint.arb, flint.arb_poly
V = [0, 0.5, 0.25]


def cell_holds_q(module, q, at_one):
    found = module.cell(Problem(q).q, arb(-1), arb(1), arb(1e-6), 99, 64)
    return (found.level + found.v(1) + arb(0, 1) * found.remainder).overlaps(at_one)


def cauchys_tail(module):
    """At t = 1 all the terms add up, so nothing is lost in their bound."""
    return cell_holds_q(module, "1/(4 - x)", 1 / arb(3))


def dropped_terms(module):
    return cell_holds_q(module, "x + x^2/2^20", arb(1 + 2**-20))


def across(module, lam, true_z, remainder=0, v=(), guess=guess_solution):
    """The first entry of the transfer matrix of y'' = Z y over a length of 2 is cosh 2√Z."""
    cell = cells.Cell(arb(1), arb(0), poly(list(v)), arb(remainder))
    return module.CellStep(cell, 100, 0, guess).matrix(lam)[0, 0].overlaps((2 * arb(true_z).sqrt()).cosh())


def radius_of_z(module):
    return across(module, arb(-1, 2**-20), 1 + 2**-21)


def remainder_of_q(module):
    return across(module, arb(-1), 1 + 2**-21, remainder=2**-20)


def growth(module):
    return across(module, arb(-100), 100 + 2**-21, remainder=2**-20)


def spoilt_guess(*given):
    return guess_solution(*given) + poly([0, 0, 0, 0, 2**-30])


def spoilt_polynomial(module):
    return across(module, arb(-1), 1, guess=spoilt_guess)


def powers_hold_cosh(module, z, guess):
    found = module.Powers(poly(), arb(1), 90, guess).at(arb(z), arb(1))
    return (found.right[0] + arb(0, 5) * found.defect * arb(z).sqrt().exp()).overlaps(arb(z).sqrt().cosh())


def defect_of_a_term(module):
    return powers_hold_cosh(module, 1, spoilt_guess)


def rest_of_the_powers(module):
    """So far from the centre that the powers run out."""
    return powers_hold_cosh(module, 1 + 2**-3, lambda w, f, start, bits: guess_solution(w, f, start, 90))


def kernel_covers_lemma_5(module, v, bits, spoil=lambda n, a: a, most_terms=4):
    """δ is at least the lemma's sum, worked out anew from the a_n that were proposed."""
    honest, a, v = module._proposed, [], poly(v)

    def proposed(*given):
        a.append(spoil(len(a), honest(*given)))
        return a[-1]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, "_proposed", proposed)
        patch.setattr(module, "_MOST_TERMS", most_terms)
        defect = module.Kernel(v, bits).at(arb(1), arb(1)).defect
    a[-1] = poly()  # The last proposal is not used.
    parts = [a[0].derivative() - v, sum((one.left_shift(n) for n, one in enumerate(a)), poly()).derivative()]
    for n, one in enumerate(a[:-1]):
        parts.append((one.derivative().derivative() - v * one) * (arb(1) / (n + 1)) + a[n + 1].derivative())
    return not defect < sum(abs(c) for part in parts for c in part.coeffs())


def nudged(which, by):
    return lambda n, a: a + poly(by) if n == which else a


def edge_of_the_kernel(module):
    return kernel_covers_lemma_5(module, V, 60, nudged(0, [0, 2**-20]))


def step_of_the_kernel(module):
    return kernel_covers_lemma_5(module, V, 60, nudged(2, [0, 2**-20]))


def diagonal_of_the_kernel(module):
    return kernel_covers_lemma_5(module, V, 60, nudged(2, [2**-20]))


def last_step_of_the_kernel(module):
    return kernel_covers_lemma_5(module, V, 60, most_terms=-1)


def terms_of_v_that_are_left_out(module):
    return kernel_covers_lemma_5(module, [0, 2**-8], 16)


def rest_of_the_moments(module):
    found = module.Kernel(poly(), 4).at(arb(0.875), arb(0.875).sqrt())
    return found.right[0].overlaps(arb(0.875).sqrt().cosh())


def sliver_holds_cosh(module, q, lam):
    step = module.SliverStep(slivers.Sliver(arb(1) / 8, arb(q) / 8))
    return step.matrix(arb(lam))[0, 0].overlaps((arb(q - lam).sqrt() / 8).cosh())


def mass_of_q(module):
    return sliver_holds_cosh(module, 3, 0)


def mass_of_lambda(module):
    return sliver_holds_cosh(module, 0, -3)


def logarithm_at_an_end(module):
    """∫|log x| = ℓ(1 - log ℓ)."""
    width = arb(2) ** -60
    return module.beside(Problem("log(x)").coefficients, ZERO, 1, width).mass > width * (1 - width.log())


def time_holds_its_length(module):
    """Half of ∫√w dx, where the term in x² is too small to be kept."""
    equation = Problem(w="(1 + x^2/2^21)^2").coefficients
    _, cell, _ = module.cell_with_frames(equation, arb(-1), arb(1), arb(1e-5), 99, 64)
    return cell.radius.overlaps(1 + arb(2) ** -21 / 3)


def potential_holds_q(module):
    equation = Problem("x + x^2/2^19", w="4 + x/2^60").coefficients
    _, cell, _ = module.cell_with_frames(equation, arb(-1), arb(1), arb(1e-5), 99, 64)
    return (4 * cell.level + cell.v(1) + arb(0, 1) * cell.remainder).overlaps(arb(1 + 2**-19))


def composition_holds_its_value(module):
    """(t + t²)² at t = 1, with the terms from t³ on cut off."""
    return module._composed(poly([0, 0, 1]), poly([0, 1, 1]), 3)(1).overlaps(arb(4))


def slope_holds(module, lam, step_bits):
    """For q = 0 with Dirichlet ends on [0, π], Δ = sin(ρπ)/ρ, and dΔ/dλ = -π/2 at λ = 1."""
    problem = Problem(0, left="dirichlet", right="dirichlet")
    verifier = Verifier(problem, ProofMesh(problem, (), Plan(110, 20), guess_solution, 99))
    return module._delta_slopes(verifier, verifier.at(lam), lam, step_bits)[0][0].overlaps(-arb.pi() / 2)


def step_of_the_difference(module):
    return slope_holds(module, arb(1), 4)


def radius_of_the_eigenvalue(module):
    return slope_holds(module, arb(1 + 2**-21, 2**-20), 40)


def germ_holds(module, q, growth, truth):
    """At d = 1/8, for a germ of one term and a remainder, whose values are then those at that place."""
    tail = module.Germs(growth, 3, 64, 1)
    return ball_around(tail(Problem(q, interval=(1, 2)).q).values()).overlaps(truth(arb(8) ** growth))


def terms_beyond_the_length(module):
    return germ_holds(module, "1 + x + x^2", -1, lambda x: 1 + x + x * x)


def lagranges_remainder(module):
    return germ_holds(module, "exp(x)", -1, arb.exp)


def rest_of_erfc(module):
    return germ_holds(module, "erfc(x)*x*exp(x^2)", 1, lambda x: x.erfc() * x * (x * x).exp())


def logarithm_of_a_logarithm(module):
    return germ_holds(module, "log(log(x))/log(x)", 1, lambda x: x.log().log() / x.log())


def rounding_of_a_function(module):
    return ball_around(module.Interval.of(1, 20).apply("exp")).overlaps(arb(1).exp())


def crest_of_a_wave(module):
    return module.Interval.of(1, 53).between(1, 2).apply("sin").fraction() == 1


def well_before_the_germ_holds(module):
    """q < 1 at x = 11.1, so no barrier up to 1 starts before that."""
    equation = Problem("x - 20*exp(-100*(x - 11.1)^2)").coefficients
    found = module.Barrier(equation, normal_form.hardy(equation, None), 1, 64, Fraction(2))
    return found.start(Fraction(1)) > 11.1


def hardys_term(module):
    """For p = x³ and q = 0 the comparison function is 1/x, so r = -x² and G = -r' - r²/p = x."""
    equation = Problem(p="x^3", interval=(1, 2)).coefficients
    return Problem(module.hardy(equation, equation.p).margin, interval=(1, 2)).q(2) == 2


def series_holds(module, entries, truths):
    """For θf = a f + A g and θg = (b - λC) f - a g at d = 1/2 and λ = -1. Each entry is 0, d or d^π."""

    def system(equation, tail, is_weak):
        terms = {0: tail.of(UNIT, 0), 1: tail.of(DISTANCE), "pi": tail(Problem("x^pi").q)}
        return module._System([terms[one] for one in entries], *[Fraction(0)] * 3)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, "_system", system)
        patch.setattr(module, "_SPARE_BITS", 100)
        series = module.Frobenius(None, -1, -3, 16, is_weak=True)
    expansion = series._at(1, Fraction(1), series._errors(1, Fraction(1)))
    found = [ball for state in ends._Series(expansion).at(arb(-1)) for ball in state]
    return all(map(arb.overlaps, found, truths(arb(1) / 2)))


def exponentials(module):
    return series_holds(module, (1, 0, 0, 0), lambda d: (d.exp(), arb(0), arb(0), (-d).exp()))


def hyperbolic(module, entries=(0, 1, 1, 0)):
    return series_holds(module, entries, lambda d: (d.cosh(), d.sinh(), d.sinh(), d.cosh()))


def hyperbolic_by_the_weight(module):
    return hyperbolic(module, (0, 1, 0, 1))


def power_that_the_series_leaves_out(module):
    return series_holds(module, (0, "pi", 0, 0), lambda d: (arb(1), arb(0), d ** arb.pi() / arb.pi(), arb(1)))


def remainder_of_the_series(module):
    """J₀(kx) for p = w = x, at k = 4."""
    equation = Problem(p="x", w="x", interval=(0, 1)).coefficients
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(frobenius, "_SPARE_BITS", 100)
        expansion = frobenius.Frobenius(equation, -1, 0, 16, is_weak=False).expansion(Fraction(16))
    ((y, _),) = module.SeriesStart(expansion).states(arb(16), arb(16))
    return y.overlaps((arb(4) / 2**expansion.depth).bessel_j(0))


def disc_holds_its_states(module):
    """The state u + ζv over 1 + ζτ, for u = 1, v = 3, τ = 1/2 and ζ = -1."""
    return module.mixed([arb(1), arb(3)], arb(0.5)).overlaps(arb(-4))


def free_tail(module):
    """Of q = 1, which is a barrier up to 1. The principal solution is exp(-x) at λ = 0."""
    problem = Problem(1, interval=(0, "inf"))
    bounds = TailBounds(problem.coefficients, Approach(problem.b, ZERO, 1, ONE, 1), Regularity.SINGULAR, 64)
    return module.CutStart(Cut(bounds, Fraction(2), level=Fraction(1)), 64)


def norm_of_the_tail(module):
    return free_tail(module).beyond((arb(1), arb(1)), arb(0)).contains(arb(0.5))


def lowest_state_of_the_tail(module):
    """It must not lie above the true ratio, which is 1/8 at λ = 63/64."""
    y, slope = free_tail(module).extreme(arb(63) / 64, is_upper=True, is_threshold=False)
    return slope <= y / 8


REMAINDERS = [
    (cauchys_tail, cells, "tail * area + dropped", "dropped"),
    (dropped_terms, cells, "tail * area + dropped", "tail * area"),
    (radius_of_z, steps, "ball.mid(), ball.rad() + self._cell.remainder", "ball.mid(), self._cell.remainder"),
    (remainder_of_q, steps, "ball.mid(), ball.rad() + self._cell.remainder", "ball.mid(), ball.rad()"),
    (growth, steps, "error *= abs(root.real).exp()", "pass"),
    (spoilt_polynomial, steps, "(defect + _GROWTH * slack)", "(_GROWTH * slack)"),
    (defect_of_a_term, powers, "defect += abs(power) * terms[j].defect", "pass"),
    (rest_of_the_powers, powers, "(defect + rest)", "defect"),
    (edge_of_the_kernel, kernel, "norm(slope - v)", "arb(0)"),
    (step_of_the_kernel, kernel, "norm(slope - wanted)", "0"),
    (diagonal_of_the_kernel, kernel, "norm(diagonal.derivative())", "0"),
    (last_step_of_the_kernel, kernel, "defect += norm(wanted)", "pass"),
    (terms_of_v_that_are_left_out, kernel, "tails[min(kept, v.length())] * size", "0"),
    (rest_of_the_moments, kernel, "one(z) + rest", "one(z)"),
    (mass_of_q, steps, "self._sliver.mass + ", ""),
    (mass_of_lambda, steps, " + self._weight * abs(lam)", ""),
    (
        logarithm_at_an_end,
        slivers,
        " * germs.sizes(monomial / DISTANCE ** Fraction(order))",
        " * Fraction(1, 2)",
    ),
    (time_holds_its_length, liouville, " + SEGMENT * pace.remainder", ""),
    (potential_holds_q, liouville, "(q.varying + SEGMENT * q.remainder)", "q.varying"),
    (composition_holds_its_value, liouville, " + SEGMENT * norm(total.right_shift(length))", ""),
    (step_of_the_difference, quantities, "8 * (eta / rho) ** 4 + ", ""),
    (radius_of_the_eigenvalue, quantities, " + 4 * epsilon / rho", ""),
    (terms_beyond_the_length, germs, "[(monomial, Real(interval, varies=True))]", "[]"),
    (lagranges_remainder, germs, "_taylor(function, between, length + 1, germs.bits)[-1]", "0"),
    (rest_of_erfc, germs, "share * u.power(-2) + 1", "1"),
    (logarithm_of_a_logarithm, germs, "interval.between(0, 1)) * coefficient", "0)"),
    (rounding_of_a_function, intervals, 'mpf_neg(unit) if way == "f" else unit, self.bits, way', "fzero"),
    (crest_of_a_wave, intervals, "may_be_whole(periods) or ", ""),
    (well_before_the_germ_holds, barrier, "holds := self._holds(near, far, bound)", "holds := True"),
    (hardys_term, normal_form, "q + m * term", "q"),
    (exponentials, frobenius, "defect(a, f) + ", ""),
    (exponentials, frobenius, " + defect(a, g)", ""),
    (exponentials, frobenius, "-sum(a.values(), zero).upper", "zero"),
    (hyperbolic, frobenius, " + defect(A, g)", ""),
    (hyperbolic, frobenius, "defect(b, f) + ", ""),
    (hyperbolic, frobenius, " + of_A * in_g", ""),
    (hyperbolic, frobenius, "of_b * in_f + ", ""),
    (hyperbolic_by_the_weight, frobenius, " + defect(C, f)", ""),
    (power_that_the_series_leaves_out, frobenius, "{**known, order: bound}", "known"),
    (remainder_of_the_series, ends, " + disc * error", ""),
    (disc_holds_its_states, ends, " / (1 - abs(tau))", ""),
    (norm_of_the_tail, ends, "abs(slope - self._r * y)", "0"),
    (lowest_state_of_the_tail, ends, "(arb(1), self._r) if is_upper else ", ""),
]


@pytest.mark.parametrize(
    ("probe", "module", "term", "without"), REMAINDERS, ids=[row[0].__name__ for row in REMAINDERS]
)
def test_each_remainder_is_enough_and_is_needed(probe, module, term, without, mutant):
    with flint.ctx.workprec(160):
        assert probe(module)
        assert not probe(mutant(module, term, without))
