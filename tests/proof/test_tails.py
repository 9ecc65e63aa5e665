"""The verifier at ends that are not regular, against closed forms, with cut-offs so near that they matter."""

import math
import random
from fractions import Fraction

import mpmath
import pytest

import refweyl
from refweyl import Problem, eigenvalues
from refweyl.expressions.expression import ONE, ZERO, number
from refweyl.principal.tail import Approach, Cut, TailBounds

flint = pytest.importorskip("flint")
from refweyl.direct.proving.polynomials import guess_solution  # noqa: E402
from refweyl.proof import quantities  # noqa: E402
from refweyl.proof.balls import NeedsBits, Unproved  # noqa: E402
from refweyl.proof.cover import Plan  # noqa: E402
from refweyl.proof.mesh import ProofMesh  # noqa: E402
from refweyl.proof.verifier import Verifier  # noqa: E402

mp = mpmath.MPContext()
mp.dps = 40
FULL = pytest.mark.full
AIRY = Problem("x", interval=(0, "inf"), left="dirichlet")
H2_ENERGY = (
    "-1.102634214494946461508968945318341160194075279026633270436906580359393431832974398237375839755119"
)
H2_CONSTANT = (
    "0.8117295846247572241352514823954630706822477680904794749371604347181203577136679409654676826753395487"
)
"""Of H₂⁺ at R = 2, from the benchmarks of Fernández and Garcia (2021)."""


def toward_infinity(problem, distance, level, impedance=1):
    approach = Approach(problem.b, ZERO, 1, number(Fraction(1, 2)), 1)
    bounds = TailBounds(problem.coefficients, approach, problem.regularity["right"], 96)
    return Cut(bounds, Fraction(distance), level=level, impedance=Fraction(impedance))


def toward_zero(problem, size, bits):
    bounds = TailBounds(
        problem.coefficients, Approach(ZERO, ZERO, 1, ONE, -1), problem.regularity["left"], 96
    )
    expansion = bounds.expansion(Fraction(size), bits)
    return Cut(bounds, Fraction(1, 2**expansion.depth), expansion)


def verifier(problem, bits=50, **cuts):
    return Verifier(problem, ProofMesh(problem, (), Plan(bits, 30, depth=200), guess_solution, 99, cuts))


def share(enclosure, truth):
    """How much of its radius an enclosure needs. It must hold the truth."""
    centre = flint.acb(*(flint.arb(mp.nstr(part, 35)) for part in (truth.real, truth.imag)))
    assert not enclosure.is_finite() or flint.acb(enclosure).overlaps(centre)
    return float(abs(enclosure.mid() - centre) / enclosure.rad())


def narrowest(checker, index, truth, draw):
    for radius in (2.0**-k for k in range(44, 0, -1)):
        try:
            centre = flint.arb(float(truth) + radius * draw.uniform(-1.5, 1.5))
            return quantities.eigenvalue(checker, index, centre, flint.arb(radius))
        except Unproved:
            continue
    raise AssertionError("no radius will do")


def airy(draw):
    """A barrier, and Weyl's disc. The eigenfunction Ai(x - λ)/Ai'(-λ) has the norm 1."""
    index, z = draw.randint(0, 2), mp.mpc(draw.randint(-20, 90) / 8, draw.choice([-3, -1, 2]))
    lam = -mp.airyaizero(index + 1)
    level = int(lam) + 2
    cut = toward_infinity(AIRY, level + draw.randint(1, 3), Fraction(level), draw.randint(1, 4))
    checker = verifier(AIRY, right=cut)
    found = narrowest(checker, index, lam, draw)
    yield found, lam
    yield quantities.m_function(checker.at(flint.acb(complex(z)))), mp.airyai(-z, 1) / mp.airyai(-z)
    yield quantities.m_function(checker.at(flint.arb(1))), mp.airyai(-1, 1) / mp.airyai(-1)
    yield quantities.norming_constant(checker, found, 12, "left"), mp.one


def bessel(draw):
    """A short series, in the normal form or with p = w = x. The order 0 is the critical one."""
    order, index = Fraction(draw.choice([0, 0, 1, 2, 5]), 3), draw.randint(0, 2)
    problem = draw.choice(
        [
            Problem(f"(({order})^2 - 1/4)/x^2", interval=(0, 1), right="dirichlet"),
            Problem(f"({order})^2/x", p="x", w="x", interval=(0, 1), right="dirichlet"),
        ]
    )
    lam, checker = (
        mp.besseljzero(mp.convert(order), index + 1) ** 2,
        verifier(problem, left=toward_zero(problem, 256, draw.randint(6, 30))),
    )
    found = narrowest(checker, index, lam, draw)
    yield found, lam
    yield quantities.norming_constant(checker, found, 4, "right"), 1 / (2 * lam)


def coulomb(draw):
    """A series at one end, and a barrier below a continuous spectrum at the other."""
    l, index = draw.choice([Fraction(-1, 2), Fraction(0), Fraction(1)]), draw.randint(0, 1)  # noqa: E741
    problem, lam = Problem(f"{l * (l + 1)}/x^2 - 8/x", interval=(0, "inf")), -16 / (index + l + 1) ** 2
    right = toward_infinity(problem, math.ceil(draw.randint(20, 40) / -lam) + 1, lam * Fraction(3, 4), 2)
    checker = verifier(problem, left=toward_zero(problem, 128, draw.randint(8, 30)), right=right)
    yield narrowest(checker, index, lam, draw), mp.convert(lam)


def weak(draw):
    """For w = 1/√x the solutions are √x·J(±2/3, 4√λ·x^(3/4)/3)."""
    problem, lam = Problem(w="x^(-1/2)", interval=(0, 1), left=0), draw.randint(1, 60)
    checker = verifier(problem, left=toward_zero(problem, 64, draw.randint(6, 30)))
    yield checker.at(flint.arb(lam)).phi[-1][0], mp.hyp0f1(mp.one / 3, -4 * mp.mpf(lam) / 9)


@pytest.mark.parametrize("family", [airy, bessel, coulomb, weak])
@pytest.mark.parametrize("seeds", [range(3), pytest.param(range(3, 40), marks=FULL)])
def test_every_enclosure_holds_the_truth(family, seeds):
    shares = []
    with flint.ctx.workprec(80):
        for seed in seeds:
            try:
                shares.extend(share(*pair) for pair in family(random.Random(seed)))
            except NeedsBits:  # The eigenvalue is too wide for a norming constant.
                continue
    assert len(shares) >= len(seeds)
    assert sum(one > 1e-3 for one in shares) > len(shares) / 3, "the radii should matter"


@pytest.mark.parametrize(
    ("problem", "cut"),
    [
        (AIRY, toward_infinity(AIRY, 5, Fraction(9))),
        (AIRY, toward_infinity(AIRY.replace(q="2*x"), 9, Fraction(9))),
        (AIRY, toward_infinity(AIRY, 9, Fraction(3), impedance=-1)),
        (far := AIRY.replace(q="x - 2000*exp(-(x - 1000)^2)"), toward_infinity(far, 20, Fraction(3))),
    ],
    ids=["too near", "of another tail", "the other half-plane", "before a far well"],
)
def test_a_wrong_cut_off_is_refused(problem, cut):
    with flint.ctx.workprec(80), pytest.raises(Unproved):
        verifier(problem, right=cut)


def assert_is_proved(found, truth):
    with mp.workdps(120):
        assert found.kind == "bound"
        assert abs(mp.convert(found.value) - truth()) <= found.error


def test_an_eigenfunction_on_the_line():
    for x, state in zip(
        (1, 7), refweyl.eigenfunction(Problem("x^2", interval="-inf,inf"), 0, [1, 7], digits=15), strict=True
    ):
        assert_is_proved(abs(state.value), lambda x=x: mp.exp(-mp.mpf(x * x) / 2) / mp.root(mp.pi, 4))


def test_a_norming_constant_on_the_half_line():
    """The eigenfunction is x·exp(-x²/2)."""
    ((_, alpha),) = refweyl.spectral_data(AIRY.replace(q="x^2"), 0, digits=15)
    assert_is_proved(alpha, lambda: mp.sqrt(mp.pi) / 4)


@FULL
@pytest.mark.parametrize(
    ("problem", "sign"),
    [
        (Problem(f"-4*x - 2*({H2_ENERGY})*x^2", p="x^2 - 1", interval=(1, "inf")), 1),
        (Problem(f"2*({H2_ENERGY})*x^2", p="1 - x^2", interval=(-1, 1)), -1),
    ],
)
def test_the_hydrogen_molecular_ion_to_90_digits(problem, sign):
    assert_is_proved(eigenvalues(problem, 0, digits=90)[0], lambda: sign * mp.mpf(H2_CONSTANT))


@FULL
def test_the_quartic_oscillator_to_1000_digits():
    """Its even solution is a power series, which changes its sign at x = 16 as λ passes the eigenvalue."""
    (lam,) = eigenvalues(Problem("x^4", interval="-inf,inf"), 0, digits=1000, prove=True)

    def far_out(lam):
        terms = [0, 0, mp.one]
        for k in range(0, 20000, 2):
            terms.append((16**6 * terms[-3] - 16**2 * lam * terms[-1]) / ((k + 1) * (k + 2)))
        return mp.fsum(terms)

    with mp.workdps(2500):
        value, error = mp.convert(lam.value), mp.convert(lam.error)
        assert far_out(value - error) > 0 > far_out(value + error)
