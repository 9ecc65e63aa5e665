"""The verifier against closed forms, at precisions so low that the radii matter."""

import random
from fractions import Fraction

import mpmath
import pytest

from refweyl import Problem, eigenvalues

flint = pytest.importorskip("flint")
from refweyl.direct.proving.polynomials import guess_solution  # noqa: E402
from refweyl.proof import quantities  # noqa: E402
from refweyl.proof.balls import NeedsBits  # noqa: E402
from refweyl.proof.cover import Plan  # noqa: E402
from refweyl.proof.mesh import ProofMesh  # noqa: E402
from refweyl.proof.verifier import Verifier  # noqa: E402

mp = mpmath.MPContext()
mp.dps = 40


def from_basis(basis, start, end):
    """The transfer matrix from two solutions. `basis(x)` has their values, and then their slopes, as rows."""
    return mp.matrix(basis(end)) * mp.matrix(basis(start)) ** -1


def constant(level, lam, length):
    u = mp.sqrt(lam - level)
    cos, sinc = mp.cos(u * length), length * mp.sinc(u * length)
    return mp.matrix([[cos, sinc], [(level - lam) * sinc, cos]])


def steps(draw, b):
    """With its jump where x² is a fraction."""
    left, right, square = draw.randint(-30, 30), draw.randint(-30, 30), Fraction(draw.randint(1, 9), 10)
    x = mp.sqrt(mp.convert(square))
    q = f"{left} if x^2 < {square} else {right}"
    return q, lambda lam: constant(right, lam, b - x) * constant(left, lam, x)


def linear(draw, b):
    k = draw.choice([-2, -1, 1, 2, 3])

    def basis(lam, x):
        z = k * x - lam / k**2
        return [[mp.airyai(z), mp.airybi(z)], [k * mp.airyai(z, 1), k * mp.airybi(z, 1)]]

    def transfer(lam):
        with mp.workdps(400 if abs(lam) > 30 else 80):
            return from_basis(lambda x: basis(lam, x), 0, b)

    return f"{k**3}*x", transfer


def darboux(w, slope, level):
    """If q = w² + w' + level, then y = (u - w)·exp(ux) solves it, with u² = level - λ, where w² - w' is 0."""

    def basis(lam, x):
        roots = [sign * mp.sqrt(level - lam) for sign in (1, -1)]
        values = [(u - w(x)) * mp.exp(u * x) for u in roots]
        return [values, [u * y - slope(x) * mp.exp(u * x) for u, y in zip(roots, values, strict=True)]]

    return basis


def sech(draw, b):
    k, c = draw.randint(1, 4), Fraction(draw.randint(0, 10), 7)
    x0 = mp.convert(c)
    basis = darboux(lambda x: k * mp.tanh(k * (x - x0)), lambda x: (k * mp.sech(k * (x - x0))) ** 2, 0)
    return f"-2*{k}^2*sech({k}*(x - {c}))^2", lambda lam: from_basis(lambda x: basis(lam, x), 0, b)


def pole(draw, b):
    c = Fraction(draw.randint(1, 30), 30)
    x0 = mp.convert(c)
    basis = darboux(lambda x: 1 / (x + x0), lambda x: -1 / (x + x0) ** 2, 0)
    return f"2/(x + {c})^2", lambda lam: from_basis(lambda x: basis(lam, x), 0, b)


def power(draw, b):
    """Frobenius' series in x² and x^(α + 2), for q = A·x^α."""
    size, alpha = draw.choice([-2, 1, 3]), draw.choice([Fraction(-1, 3), Fraction(1, 2), Fraction(-1, 4)])

    def solution(lam, first):
        c, y, slope = {}, 0, 0
        for j, k in ((j, k) for j in range(45) for k in range(18)):
            p = mp.convert(first + 2 * j + k * (alpha + 2))
            c[j, k] = (
                (size * c.get((j, k - 1), 0) - lam * c.get((j - 1, k), 0)) / (p * (p - 1)) if j + k else 1
            )
            term = c[j, k] * b**p
            y, slope = y + term, slope + p * term / b
        return y, slope

    return f"{size}*x^({alpha})", lambda lam: mp.matrix([solution(lam, 0), solution(lam, 1)]).T


def ball(x):
    """With a radius for the closed form's own error."""
    centre = flint.acb(*(flint.arb(mp.nstr(part, 30)) for part in (x.real, x.imag)))
    return centre + flint.acb(flint.arb(0, 1e-20), flint.arb(0, 1e-20)) * abs(centre)


def share_of_radius(enclosure, truth):
    """How much of its radius an enclosure needs. It must hold the truth."""
    with flint.ctx.workprec(200):
        enclosure, truth = flint.acb(enclosure), ball(truth)
        assert not enclosure.is_finite() or enclosure.overlaps(truth)
        return float(abs(enclosure.mid() - truth) / enclosure.rad()) if enclosure.rad() > 1e-25 else 0


def shares(seed):
    """Those of each quantity that the verifier encloses, for one problem."""
    draw = random.Random(seed)
    end, h, H = (
        draw.choice(["1", "pi/2", "sqrt(3)"]),
        draw.randint(-2, 3),
        draw.choice([-1, 0, 2, "dirichlet"]),
    )
    b = {"1": mp.one, "pi/2": mp.pi / 2, "sqrt(3)": mp.sqrt(3)}[end]
    family = draw.choice([steps, linear, sech, pole, power])
    q, transfer = family(draw, b)
    problem = Problem(q, interval=(0, end), left=h, right=H)
    of_value, of_slope = (1, 0) if H == "dirichlet" else (H, 1)

    def deltas(lam):
        t = transfer(lam)
        of_c, of_s = (of_value * t[0, k] + of_slope * t[1, k] for k in (0, 1))
        return of_c + h * of_s, of_s

    bits, index = draw.randint(14, 36), draw.randint(0, 3)
    plan = Plan(bits, longest=draw.randint(6, 20))
    z = complex(draw.randint(-99, 299) / 8 + 1 / 64, draw.choice([0, 0, 0.25, -9]))
    if family in (steps, sech, pole):
        z *= draw.choice([1, 1, 64])
    guess = eigenvalues(problem, index, digits=15)[0].value
    lam = mp.findroot(
        lambda lam: deltas(lam)[0].real, (guess + 1e-13, guess - 1e-13), maxsteps=2, verify=False
    )
    alpha = -((deltas(lam + 1e-15)[0] - deltas(lam - 1e-15)[0]) / 2e-15 / deltas(lam)[1]).real

    with flint.ctx.workprec(bits + draw.randint(4, 16)):
        verifier = Verifier(
            problem, ProofMesh(problem, (), plan, guess_solution, expected=draw.choice([0, 99]))
        )
        shot = verifier.at(flint.acb(z) if z.imag else flint.arb(z.real))
        (delta, delta0), state = deltas(mp.mpc(z)), transfer(mp.mpc(z)) * mp.matrix([1, h])
        pairs = [
            *zip(shot.phi[-1], state, strict=True),
            (quantities.characteristic(shot)[0], delta),
            (shot.psi()[0][0], delta0),
            (quantities.weyl(shot), -delta0 / delta),
            (quantities.m_function(shot), h - delta / delta0),
        ]
        for radius in (2.0**-k for k in range(bits, -1, -3)):
            try:
                centre = flint.arb(float(lam) + radius * draw.uniform(-0.9, 0.9))
                found = quantities.eigenvalue(verifier, index, centre, flint.arb(radius))
                pairs.append((found, lam))
                pairs.append(
                    (quantities.norming_constant(verifier, found, draw.randint(2, 8), "left"), alpha)
                )
                break
            except NeedsBits:
                continue
    return [share_of_radius(*pair) for pair in pairs]


@pytest.mark.parametrize(
    "seeds",
    [
        range(8),
        pytest.param(range(20), marks=pytest.mark.full),
        *(pytest.param(range(k, k + 120), marks=pytest.mark.full) for k in range(20, 500, 120)),
    ],
)
def test_every_enclosure_holds_the_truth(seeds):
    found = list(map(shares, seeds))
    assert sum(len(one) >= 8 for one in found) > len(seeds) / 2, "most should have a norming constant"
    assert sum(max(one[:6]) > 1e-4 for one in found) > len(seeds) / 2, "the radii should matter"
