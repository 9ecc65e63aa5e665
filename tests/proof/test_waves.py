"""Lemmas 19 to 22, with truncations so coarse that the remainders matter. Each is then taken out in turn."""

import inspect
import sys
from fractions import Fraction
from types import ModuleType

import pytest

from refweyl import Problem
from refweyl.direct.prepared import PreparedProblem
from refweyl.direct.waves import bases, ends, integrals, layout, wave
from refweyl.direct.waves.ends import Integrand
from refweyl.direct.waves.numbers import Term
from refweyl.numerics.backends import working

flint = pytest.importorskip("flint")
from refweyl.direct.proving.waves import Balls  # noqa: E402

arb, poly = flint.arb, flint.arb_poly
HYDROGEN = Problem("-2/x", interval="0,inf")


def cosh_is_held(module, q, rest=0, length=90, of_p=0):
    """With 1/p = 1 + `of_p` and q + `rest`, the first solution is cosh κt."""
    terms = [Term(poly([1]), arb(of_p)), Term(poly([q]), arb(rest)), Term(poly([1]), arb(0))]
    with working(200) as ar:
        found = module.Basis(Balls(ar, 100), terms, arb(0), length).at(1)
        kappa = ((q + arb(rest)) * (1 + arb(of_p))).sqrt()
        return found.a.overlaps(kappa.cosh()) and found.d.overlaps(kappa.cosh())


def solved(problem, lam, f, bits):
    """The ground state, from its exact eigenvalue."""
    with working(72, "flint") as ar:
        solver = PreparedProblem(ar, problem)
    integrand = Integrand(Problem(f, interval=(1, 2)).q)
    with working(200, "flint") as ar:
        waves = layout.Waves(
            Balls(ar, bits),
            [layout.Spectrum(problem, solver.unit, {0: arb(lam)}, solver)],
            [integrand],
            0,
            400,
        )
    return waves, waves.states[0][0], integrand


def element_is_held(problem, lam, f, bits, truth):
    waves, y, integrand = solved(problem, lam, f, bits)
    with working(200):
        return waves.diagonal(integrand)[y].value.overlaps(truth())


@pytest.mark.parametrize("bits", [14, 18, 24])
def test_coarse_balls_hold_hydrogen(bits):
    waves, y, integrand = solved(HYDROGEN, -1, "x^3", bits)
    with working(200):
        assert waves.diagonal(integrand)[y].value.contains(7.5)
        for x in (2.0**k for k in range(-12, 8)):
            assert y.at(x).overlaps(2 * x * arb(-x).exp())
            assert y.at(x, "slope").overlaps(2 * (1 - x) * arb(-x).exp())


def remainder_of_q(module):
    return cosh_is_held(module, 1, rest=2**-20)


def remainder_of_p(module):
    return cosh_is_held(module, 1, of_p=2**-20)


def truncation(module):
    return cosh_is_held(module, 1, length=6)


def growth(module):
    return cosh_is_held(module, 1, rest=2**-20) and cosh_is_held(module, 0, rest=25, length=2)


def remainder_of_f(module):
    """The free ground state is a constant, and has no error of its own."""
    return element_is_held(Problem(0), 0, "exp(x)", 12, lambda: (arb.pi().exp() - 1) / arb.pi())


def errors_of_the_states(module):
    waves, y, integrand = solved(Problem(0, left="dirichlet", right="dirichlet"), 1, "x", 60)
    with working(200):
        y._curves = {
            key: bases.Curve(one.polynomial * (1 + 2**-20), arb(2**-14)) for key, one in y._curves.items()
        }
        return waves.diagonal(integrand)[y].value.overlaps(arb.pi() / 2)


def beyond_the_cut_off(module):
    """All of this integral lies there."""
    return element_is_held(HYDROGEN, -1, "(x > 40)", 16, lambda: 3281 * arb(-80).exp())


def place_in_a_barrier(module):
    with working(200):
        return solved(HYDROGEN, -1, "1", 16)[1].at(40.0).overlaps(80 * arb(-40).exp())


def rough_term_of_f(module):
    """The germ of f does not show where it ends, and all else of the integral is 0."""
    return element_is_held(HYDROGEN, -1, "(x < 2^-12)", 16, lambda: arb(2) ** -36 * arb(4 / 3, 1e-3))


def error_of_a_series(module):
    """The state is x·exp(-x). Its series is cut down to 1 - x here, which errs by less than x²."""
    _, y, _ = solved(HYDROGEN, -1, "1", 16)
    with working(200):
        end, reach = y.group.ends[0], y.group.edges[0]
        end._terms = [{e: c for e, c in end._terms[0].items() if e < 2}]
        end._expansion = end._expansion._replace(order=Fraction(2))
        end._states = [[(poly(), reach * reach)]]
        near, far = (
            end.at(arb(-1), (arb(0), arb(1)), x, of_slope=False) / x * x.exp() for x in (arb(2) ** -99, reach)
        )
        return near.overlaps(far)


def two_solutions_behind_a_barrier(module):
    """The one that has y = 0 at the cut-off is too small there."""
    _, y, _ = solved(HYDROGEN, -1, "1", 16)
    with working(200):
        x = y.group.edges[-1]
        return (y.weights[1][0] * y.factor).overlaps(2 * x * (-x).exp())


REMAINDERS = [
    (remainder_of_q, bases, "q.rest + w.rest * abs(lam)", "0"),
    (remainder_of_q, bases, "d + self.compliance * e", "d"),
    (remainder_of_p, bases, "e + self._stiffness * d", "e"),
    (remainder_of_p, bases, "entry.rest * numbers.size(other)", "0"),
    (truncation, bases, ".right_shift(self._length - 1)", " * 0"),
    (growth, bases, 'numbers.call("exp", self.kappa)', "1"),
    (remainder_of_f, integrals, "2 * first.terms[j].rest * s[j]", "0"),
    (errors_of_the_states, integrals, "errors[m][n]", "0"),
    (beyond_the_cut_off, integrals, "row.append(root)", "row.append(0)"),
    (place_in_a_barrier, ends, "of_y * abs(y) + of_g * abs(slope - self._r * y)", "0"),
    (rough_term_of_f, ends, "numbers.within(total, abs(part))", "total"),
    (error_of_a_series, ends, "numbers.within(0 * weights[-1], error)", "0"),
    (
        two_solutions_behind_a_barrier,
        ends,
        "Transfer(one, numbers.ar.zero, self._r, one)",
        "Transfer(0, 0, one, one)",
    ),
]


@pytest.mark.parametrize(
    ("probe", "module", "term", "without"), REMAINDERS, ids=[row[0].__name__ for row in REMAINDERS]
)
def test_each_remainder_is_enough_and_is_needed(probe, module, term, without, monkeypatch):
    source, mutant = inspect.getsource(module), ModuleType("mutant")
    assert source.count(term) == 1 and probe(module)
    monkeypatch.setitem(sys.modules, "mutant", mutant)
    exec(source.replace(term, without), vars(mutant))
    for user in (layout, wave, integrals):
        for name in ("integrals", "BarrierEnd", "SeriesEnd", "TailEnd"):
            if hasattr(user, name) and getattr(user, name).__module__ == module.__name__:
                monkeypatch.setattr(user, name, getattr(mutant, name))
    assert not probe(mutant)
