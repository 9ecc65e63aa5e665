"""Generated data against closed forms, and reduced data against the direct solver on the unknown part."""

import math
from fractions import Fraction

import mpmath
import pytest

from refweyl import BadInput, Problem, Undetermined, eigenvalues, sample, two_spectra, weyl
from refweyl import reductions as r
from refweyl.expressions.convert import exact
from refweyl.expressions.evaluate import approximately
from refweyl.files import from_response, from_spectrum

PROBLEM = Problem("exp(x)/3", interval=(-1, 2), left="1/2", right=2)


def floats(spectrum):
    return [approximately(level.value).real for level in spectrum.levels]


@pytest.mark.parametrize(
    ("make", "left"),
    [
        (lambda: r.sample_spectrum(PROBLEM, range(8), digits=10), "1/2"),
        (lambda: r.sample_spectrum(PROBLEM.replace(left="dirichlet"), range(8), digits=10), None),
        (lambda: r.sample_varying_h(PROBLEM, {0: [0, 3], 3: [1, 4], "dirichlet": [2, 5]}, digits=10), None),
        (lambda: two_spectra(PROBLEM, 4, digits=10), "1/2"),
        (lambda: sample(PROBLEM, [-2, "3 + i", "10 - 4*i", 20], digits=10), "1/2"),
        (lambda: r.sample_m(PROBLEM, [-2, "3 + i", "10 - 4*i", 20], digits=10), 7),
    ],
)
def test_carried_samples_are_values_of_the_rest_within_their_uncertainty(make, left):
    data = r.reduce_partly_known(make(), PROBLEM.q, "1/4", left=left)
    rest = PROBLEM.replace(interval=("1/4", 2), left=0)
    assert data.interval == rest.interval
    ratios = []
    for row in data.samples:
        true, moved = (exact(found) for found in weyl(rest, [row.z, row.z + row.sigma_z], digits=20))
        allowed = abs(approximately(moved - true)) + float(row.sigma_weyl)
        ratios.append(abs(approximately(row.weyl - true)) / allowed)
    assert 0.1 < max(ratios) < 2.5  # A rounding is at most √3 standard uncertainties in each part.


def test_a_boundary_that_is_free_space_gives_the_longer_problem():
    found = r.sample_with_boundary(Problem(0), "cos(rho*pi)", "rho*sin(rho*pi)", 6)
    assert [level.value.rational for level in found.levels] == [Fraction(n * n, 4) for n in range(6)]


def test_transmission_eigenvalues_of_a_constant():
    def determinant(z):
        inside, outside = mpmath.sqrt(z - 2), mpmath.sqrt(z)
        return mpmath.sinc(inside) * mpmath.cos(4 * outside) - mpmath.cos(inside) * 4 * mpmath.sinc(
            4 * outside
        )

    found = [
        complex(one.value)
        for one in r.sample_transmission(Problem(2, interval=(0, 1)), 4, 20, digits=15).levels
    ]
    with mpmath.workdps(30):
        roots = [complex(mpmath.findroot(determinant, (z, z + 1e-9))) for z in found]
    assert found == pytest.approx(roots, rel=1e-14)
    real = [z.real for z in found if not z.imag]
    assert math.sqrt(real[-1]) * 3 / math.pi == pytest.approx(
        len(real), abs=0.1
    )  # The density is R - length.


def test_a_star_of_two_edges_is_an_interval():
    line = Problem("x^2 + sin(x)", interval=(-1, 2), left="dirichlet", right=2)
    other = Problem("x^2 - sin(x)", interval=(0, 1), right="dirichlet")
    found = r.sample_star(line.replace(interval=(0, 2)), [other], 8, digits=20)
    assert found.levels == r.sample_spectrum(line, range(8), digits=20).levels


def test_the_response_of_a_cone():
    """For a = 2 + x the potential is 0, so y = cos ρ(π - x) + H sin ρ(π - x)/ρ."""
    rho, h, right = 1.3, 1 / 2, -1 / (2 + math.pi)
    c, s = math.cos(rho * math.pi), math.sin(rho * math.pi)
    y, slope = c + right * s / rho, rho * s - right * c
    found = r.sample_rod("(2 + x)^2", ["2.6"], modulus=12, density=3, load=5, digits=15).rows[0][1]
    assert float(found.rational) == pytest.approx(-5 / (12 * 4) * y / (slope - h * y), rel=1e-12)


def test_the_kinetic_constant_is_the_rydberg_times_the_bohr_radius_squared():
    found = r.kinetic_constant("1/2", energy="eV", length="angstrom").rational
    assert float(found) == pytest.approx(2 * 13.605693123 * 0.529177210544**2, rel=1e-9)


def test_the_impedance_form_keeps_the_eigenvalues_and_comes_back():
    horn = r.from_impedance("exp(x/2)")  # u'' + u' + λu = 0 with free ends: λ = 0, and n² + 1/4.
    assert [str(found) for found in eigenvalues(horn, range(3), digits=15)] == [
        "0",
        "1.25000000000000",
        "4.25000000000000",
    ]
    shape = "2 + tanh(x) + erf(x)*atan(x)/5 + (1 + x)^cos(x)"
    (found,) = r.to_impedance(r.from_impedance(shape, interval=(0, 1)), ["3/4"])
    assert abs(approximately(3 * exact(found) - exact(shape, ["x"]).substitute({"x": exact("3/4")}))) < 1e-28


def test_the_string_form_keeps_the_eigenvalues_and_comes_back():
    problem = r.from_string("exp(2*x)", interval=(0, 1), left=1, right="dirichlet")
    with mpmath.workdps(40):  # u is a cylinder function of order 0 of ρ·exp(x).
        rho = mpmath.sqrt(eigenvalues(problem, 2)[0].value)
        j, y = mpmath.besselj(0, rho * mpmath.e), mpmath.bessely(0, rho * mpmath.e)
        u, slope = (y * mpmath.besselj(0, rho, d) - j * mpmath.bessely(0, rho, d) for d in (0, 1))
        assert abs(rho * slope - u) < 1e-28
        ((position, density),) = r.to_string(problem, [1], slope="1/2")  # ξ = exp(x) - 1.
        assert abs(position.value - mpmath.log(2)) + abs(density.value - 4) < 1e-28


LEVELS = from_spectrum([f"{n * n}.123456" for n in range(1, 13)])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: r.recover_partly_known(LEVELS, 0, "pi/2"), BadInput, "--left"),
        (lambda: r.recover_partly_known(LEVELS, 0, 4, left=0), BadInput, "inside"),
        (lambda: r.recover_partly_known(LEVELS, 0, "pi/8", left=0), Undetermined, "second spectrum"),
        (lambda: r.recover_transmission(LEVELS, "2*pi"), Undetermined, "3 times"),
        (lambda: r.recover_transmission(LEVELS, -1), BadInput, "positive"),
        (lambda: r.recover_star_edge(LEVELS, [Problem(0, interval=(0, "1/9"))]), Undetermined, "as long"),
        (lambda: r.recover_star_edge(LEVELS, []), BadInput, "Problem"),
        (lambda: r.recover_with_boundary(LEVELS, 1, "sin(rho)"), BadInput, "even in rho"),
        (lambda: r.recover_with_boundary(LEVELS, 0, 0), BadInput, "both 0"),
        (lambda: r.recover_symmetric(LEVELS), BadInput, "--left"),
        (lambda: r.recover_symmetric([1, 4, 9], left=0), BadInput, "from_spectrum"),
        (lambda: r.recover_symmetric(from_spectrum([1, 9], index=[0, 2]), left=0), Undetermined, "parity"),
        (
            lambda: r.recover_symmetric(from_spectrum([1, 4], right=0), left="dirichlet"),
            BadInput,
            "like ends",
        ),
        (lambda: r.recover_rod(from_response([0, 1], [1, 2]), 1), BadInput, "frequency 0"),
        (lambda: r.recover_rod(from_response([1], [2]), 1, far_end="loose"), BadInput, "'free' or 'fixed'"),
        (lambda: r.sample_with_boundary(Problem(0), 1, 0, 0), BadInput, "count"),
        (lambda: r.sample_with_boundary(Problem(0), 1, 0, 3, above=0), BadInput, "on the edge"),
        (lambda: r.kinetic_constant(1, energy="mev"), BadInput, "meV"),
        (lambda: r.from_impedance("1 + abs(x - 1)"), BadInput, "derivatives"),
        (lambda: r.from_string("cos(x)"), BadInput, "positive"),
        (lambda: r.to_impedance(Problem(-1), [1]), BadInput, "has a zero"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()
