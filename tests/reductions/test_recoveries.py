"""Each reduction recovers a smooth problem with no `terms`, and its error estimate is not far too small.

The full run asks for 1e-20. The default run takes a third of the data, and asks for 1e-5.
"""

from dataclasses import replace
from fractions import Fraction

import mpmath
import pytest

from refweyl import Problem, Undetermined, eigenvalues, recover, sample, two_spectra
from refweyl import reductions as r
from refweyl.expressions.convert import exact
from refweyl.files import from_spectrum, read_problem, save_recovery
from refweyl.model.ends import DIRICHLET
from refweyl.model.interval import places
from refweyl.model.quantities import to_mpf

PROBLEM = Problem("exp(x/2) + sin(2*x)", interval=(1, 3), left="1/2", right=2)
WELL = Problem("3*cos(x - 2) + cosh(x - 2)", interval=(1, 3), left="dirichlet", right="dirichlet")
EDGES = [Problem("cos(x)", interval=(0, "sqrt(2)"), right="dirichlet"), Problem(1, interval=(0, 1), right=1)]
F1, F2 = "cos(5*rho/2)", "(1 + lambda)*sin(5*rho/2)/rho"
AREA = "2 + sin(x)"


def spectra(n, digits):
    return PROBLEM, recover(two_spectra(PROBLEM, n // 2, digits=digits))


def norming_constants(n, digits):
    return PROBLEM, recover(r.sample_norming_constants(PROBLEM, range(n // 2), digits=digits))


def three_spectra(n, digits):
    parts = {h: [k for k in range(n // 2) if k % 3 != gap] for gap, h in enumerate([1, 3, "dirichlet"])}
    return PROBLEM, recover(r.sample_varying_h(PROBLEM, parts, digits=digits))


def complex_weyl(n, digits):
    return PROBLEM, recover(sample(PROBLEM, [f"(3*{k}/2 + 1 + i)^2" for k in range(n // 2)], digits=digits))


def real_m(n, digits):
    return PROBLEM, recover(r.sample_m(PROBLEM, [f"(3*{k}/4)^2 - 1" for k in range(n)], digits=digits))


def half_known(n, digits):
    spectrum = r.sample_spectrum(PROBLEM, [k for k in range(n) if k != 10], digits=digits)
    return PROBLEM, r.recover_partly_known(spectrum, PROBLEM.q, 2, left=PROBLEM.left)


def quarter_known(n, digits):
    data = r.sample_varying_h(PROBLEM, {0: range(2 * n // 3), 5: range(0, 2 * n // 3, 2)}, digits=digits)
    return PROBLEM, r.recover_partly_known(data, PROBLEM.q, "3/2")


def boundary(n, digits):
    return PROBLEM, r.recover_with_boundary(r.sample_with_boundary(PROBLEM, F1, F2, n, digits=digits), F1, F2)


def transmission(n, digits):
    """At this radius the real eigenvalues are enough, and more than half of all are real."""
    spectrum = r.sample_transmission(PROBLEM, 7, 2 * n, digits=digits)
    real = tuple(level for level in spectrum.levels if level.value.rational)[:n]
    answer = r.recover_transmission(replace(spectrum, levels=real), 7)
    return PROBLEM.replace(left="dirichlet"), answer


def star(n, digits):
    return PROBLEM, r.recover_star_edge(r.sample_star(PROBLEM, EDGES, n, digits=digits), EDGES)


def symmetric(n, digits):
    return WELL, r.recover_symmetric(r.sample_spectrum(WELL, [k for k in range(n) if k != 7], digits=digits))


def symmetric_robin(n, digits):
    well = WELL.replace(left=2, right=2)
    return well, r.recover_symmetric(r.sample_spectrum(well, range(n), digits=digits))


def rod(n, digits, far_end="free"):
    material = {"modulus": 8, "density": 2, "load": 3, "far_end": far_end}
    omega = [Fraction(6 * k + 1, 2) for k in range(n)]
    response = r.sample_rod(AREA, omega, interval=(0, 1), digits=digits, **material)
    answer = r.recover_rod(response, 2, far_area="2 + sin(1)", **material)
    points = places(answer.interval)
    for x, found in zip(points, answer.area(points), strict=True):
        assert distance(found.value, exact(AREA, ["x"]), x) <= found.error < 1e3 * answer.error.q + 1e-28
    assert not any("far area" in warning for warning in answer.warnings)
    return r.from_impedance(f"sqrt({AREA})", interval=(0, 1), right=None if far_end == "fixed" else 0), answer


def fixed_rod(n, digits):
    return rod(n, digits, "fixed")


def distance(found, true, x=None):
    return abs(to_mpf(exact(found) - true.substitute({"x": x}), 10))


REDUCTIONS = [
    *(spectra, norming_constants, three_spectra, complex_weyl, real_m, half_known, quarter_known, boundary),
    *(transmission, star, symmetric, symmetric_robin, rod),
    pytest.param(fixed_rod, marks=pytest.mark.full),
]


@pytest.mark.parametrize("reduction", REDUCTIONS)
@pytest.mark.parametrize(
    ("n", "digits", "goal"), [(20, 15, 1e-5), pytest.param(60, 40, 1e-20, marks=pytest.mark.full)]
)
def test_recovery(reduction, n, digits, goal):
    problem, answer = reduction(n, digits)
    assert answer.interval == problem.interval
    worst = max(distance(answer.q(x), problem.q, x) for x in places(problem.interval, count=41))
    print(f"{reduction.__name__}: error {float(worst):.1e}, estimate {float(answer.error.q):.1e}")
    assert worst < min(goal, answer.error.q)
    for found, error, true in (
        (answer.h, answer.error.h, problem.left),
        (answer.H, answer.error.H, problem.right),
    ):
        if found is not None:
            assert mpmath.isinf(found) if true is None else distance(found, true) <= min(goal, error) + 1e-35


@pytest.mark.parametrize("reduction", [half_known, transmission, symmetric_robin])
def test_the_pieces_are_q_and_are_saved_without_loss(reduction, tmp_path):
    _, answer = reduction(12, 15)
    save_recovery(answer, tmp_path / "q.json")
    saved = read_problem(tmp_path / "q.json")
    assert all(distance(answer.q(x), saved.q, x) < 1e-29 for x in places(answer.interval, count=6))
    assert [str(found) for found in eigenvalues(saved, 1)] == [
        str(found) for found in eigenvalues(answer.problem, 1)
    ]


def complex_transmission_eigenvalues(radius):
    """Of q = 2 on [0, 1], one in each strip of width π."""

    def determinant(rho):
        inside, outside = mpmath.sqrt(rho**2 - 2), radius * rho
        return mpmath.sinc(inside) * mpmath.cos(outside) - radius * mpmath.cos(inside) * mpmath.sinc(outside)

    with mpmath.workdps(30):
        grid = [
            [mpmath.mpc(mpmath.pi * (n + k / 6), j / 2) for k in range(-3, 3) for j in range(2, 10)]
            for n in range(1, 9)
        ]
        guesses = [
            min(strip, key=lambda rho: abs(determinant(rho)) * mpmath.exp(-radius * rho.imag))
            for strip in grid
        ]
        return [mpmath.findroot(determinant, (guess, guess + 0.01)) ** 2 for guess in guesses]


def test_no_complex_transmission_eigenvalue_is_missed():
    found = r.sample_transmission(Problem(2, interval=(0, 1)), 1.5, 22, digits=25).levels
    for root in complex_transmission_eigenvalues(1.5):
        for z in (root, mpmath.fsub(mpmath.ldexp(root.real, 1), root, exact=True)):
            assert min(distance(z, level.value) for level in found) < 1e-24 * abs(z)


@pytest.mark.ci
def test_complex_transmission_eigenvalues_make_up_for_a_small_radius():
    problem = Problem("exp(x)", interval=(0, 1))
    spectrum = r.sample_transmission(problem, 1.5, 30)
    answer = r.recover_transmission(spectrum, 1.5)
    assert distance(answer.q("1/3"), exact("exp(1/3)")) < answer.error.q < 1e-18
    real = tuple(level for level in spectrum.levels if level.value.rational)
    with pytest.raises(Undetermined, match="density"):
        r.recover_transmission(replace(spectrum, levels=real), 1.5)


def test_a_condition_that_one_problem_always_meets_is_refused():
    """With the radius equal to the length, q = 0 fits the eigenvalues of q = 2 perfectly."""
    spectrum = from_spectrum(complex_transmission_eigenvalues(1), data_digits=25, interval=(0, 1))
    with pytest.raises(Undetermined, match="too small"):
        r.recover_transmission(spectrum, 1)
    mirrored = replace(spectrum, setting=replace(spectrum.setting, right_end=DIRICHLET))
    with pytest.raises(Undetermined, match="every λ"):
        r.recover_with_boundary(mirrored, "sin(rho)/rho", "cos(rho)")


def test_modes_that_miss_the_unknown_edge_are_left_out():
    twins = [Problem("x", interval=(0, "5/2"), right="dirichlet")] * 2
    answer = r.recover_star_edge(r.sample_star(PROBLEM, twins, 30, digits=15), twins)
    assert any("left out" in warning for warning in answer.warnings)
    assert distance(answer.q(2), PROBLEM.q, exact(2)) < 1e-5


@pytest.mark.ci
def test_checks_that_fail_are_warned_of():
    response = r.sample_rod(AREA, [Fraction(6 * k + 1, 4) for k in range(14)], interval=(0, 1), digits=15)
    wrong = r.recover_rod(response, 2, far_area=3)
    assert float(wrong.residuals["given far area"]) == pytest.approx(1 - float(mpmath.sin(1)), rel=1e-4)
    assert any("far area" in warning for warning in wrong.warnings)
    levels = [str(level.value) for level in r.sample_spectrum(WELL, range(12), digits=8).levels]
    for options, word in (({"index": range(1, 13)}, "start at 0"), ({}, "skipped")):
        spectrum = from_spectrum(levels if options else levels[:5] + levels[7:], interval=(1, 3), **options)
        assert any(word in w for w in r.recover_symmetric(spectrum, left="dirichlet", terms=4).warnings)


def test_a_well_in_physical_units_has_its_potential_inside_the_band():
    kinetic = r.kinetic_constant("0.067")
    well = Problem("40*(1 - cos(pi*x/15))", interval=(-15, 15), left="dirichlet", right="dirichlet")
    spectrum = r.sample_spectrum(well, range(12), kinetic=kinetic, digits=5)
    points = places(well.interval)
    found = r.recover_symmetric(spectrum, kinetic=kinetic).potential(points)
    errors = [distance(v.value, well.q, x) for v, x in zip(found, points, strict=True)]
    assert all(error < v.error for error, v in zip(errors, found, strict=True))
    assert max(errors) < 4


@pytest.mark.parametrize(
    "source",
    [
        "recovery",
        *(pytest.param(one, marks=pytest.mark.full) for one in ("problem", "flipped twice", "file")),
    ],
)
@pytest.mark.ci
def test_other_forms_of_a_recovery_carry_its_error(tmp_path, source):
    """With a = 1 + x²/4, q is a''/a; and the string of that problem has the density a⁴."""
    found = recover(two_spectra(r.from_impedance("1 + x^2/4", interval=(0, 1)), 8, digits=6), digits=15)
    save_recovery(found, tmp_path / "found.json")
    saved = read_problem(tmp_path / "found.json")
    twice = Problem(found).flipped().flipped()
    given = {"recovery": found, "problem": found.problem, "flipped twice": twice, "file": saved}[source]
    (a,), (point,) = (form(given, ["1/2"]) for form in (r.to_impedance, r.to_string))
    assert abs(a.value - 17 / 16) < a.error < 1e-2
    assert abs(point.density.value - (17 / 16) ** 4) < point.density.error < 1e-1
    assert eigenvalues(found.problem, 0, digits=15)[0].kind == "bound"
