"""Normalised eigenfunctions and matrix elements, against closed forms and theorems."""

import random
from importlib.util import find_spec

import mpmath
import numpy as np
import pytest
from mpmath import mpf

from refweyl import (
    BadInput,
    DigitsNotReached,
    Problem,
    eigenfunction,
    eigenfunctions,
    eigenvalues,
    matrix_elements,
)
from refweyl.model.units import kinetic_constant

FULL = pytest.mark.full
KIND = "bound" if find_spec("flint") else "estimate"
HYDROGEN = Problem("-2/x", interval="0,inf")
OSCILLATOR = Problem("x^2", interval="-inf,inf")


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(130):
        yield


def holds(found, truth, digits=15, kind=KIND):
    """The truth is within the error, and that is as small as the digits promise."""
    assert abs(found.value - truth) <= found.error <= mpf(10) ** -digits * max(abs(truth), 1)
    assert found.kind == kind
    return True


def hermite_function(n, x):
    """It is positive far to the left."""
    return (
        (-1) ** n
        * mpmath.hermite(n, x)
        * mpmath.exp(-(x**2) / 2)
        / mpmath.sqrt(2**n * mpmath.factorial(n) * mpmath.sqrt(mpmath.pi))
    )


def test_values_of_the_oscillator_far_into_its_tails():
    places = [-40, -7, "-1/3", 0, 2, 9, 10**6]
    for y in eigenfunctions(OSCILLATOR, [3, 0], digits=20):
        for x, value, slope in zip(map(mpf, places), y(places), y.derivative(places), strict=True):
            assert holds(value, hermite_function(y.index, x), 20)
            assert holds(slope, mpmath.diff(lambda t, n=y.index: hermite_function(n, t), x), 20)
        assert y(-7) / hermite_function(y.index, mpf(-7)) == pytest.approx(1, abs=1e-20)


def test_an_array_gives_floats_that_are_right_to_their_last_place():
    x = np.linspace(-9, 9, 60).reshape(3, 20)
    (y,) = eigenfunctions(OSCILLATOR, 2, digits=16)
    truth = np.vectorize(lambda t: float(hermite_function(2, mpf(t))))(x)
    assert y(x).dtype == float
    assert ((abs(y(x) - truth) <= np.spacing(abs(truth))) | ((y(x) == 0) & (abs(truth) < 1e-16))).all()
    assert y(np.array([0, 1])) == pytest.approx([float(y(0)), float(y(1))], rel=1e-15)


def test_hydrogen_up_to_its_singular_end():
    (y,) = eigenfunctions(HYDROGEN, 0, digits=15)
    for x in ("0", "1e-40", "1e-3", "5"):
        assert holds(y(x), 2 * mpf(x) * mpmath.exp(-mpf(x)))
        assert holds(y.derivative(x), 2 * (1 - mpf(x)) * mpmath.exp(-mpf(x)))
    with pytest.raises(BadInput, match="outside the interval"):
        y(np.array([1.0, -0.5]))


def test_an_end_with_no_limit_is_refused():
    (y,) = eigenfunctions(Problem("-1/(4*x^2)", interval=(0, 1), right="dirichlet"), 0, digits=15)
    zero = mpmath.besseljzero(0, 1)
    assert holds(
        y("1e-6"), mpmath.sqrt(mpf("2e-6")) * mpmath.besselj(0, zero * mpf("1e-6")) / mpmath.besselj(1, zero)
    )
    assert y(0) == 0
    with pytest.raises(BadInput, match="no limit"):
        y.derivative(0)


@pytest.mark.parametrize("digits", [15, pytest.param(100, marks=FULL)])
@pytest.mark.parametrize("k", [-2, pytest.param(-1, marks=FULL), pytest.param(1, marks=FULL), 6])
def test_powers_of_r_in_hydrogen(k, digits):
    """The states 1s and 2s are 2r·exp(-r) and r·(1 - r/2)·exp(-r/2)/√2."""
    g = mpmath.gamma
    found = matrix_elements(HYDROGEN, [0, 1], f=f"x^({k})", digits=digits)
    assert holds(found[0][0], g(k + 3) / 2 ** mpf(k + 1), digits)
    assert holds(found[1][1], (g(k + 3) - g(k + 4) + g(k + 5) / 4) / 2, digits)
    assert holds(found[0][1], mpmath.sqrt(2) * (g(k + 3) - g(k + 4) / 3) / mpf(1.5) ** (k + 3), digits)


@pytest.mark.parametrize(
    ("f", "truth"),
    [
        pytest.param("log(x)", lambda: mpf(3) / 2 - mpmath.euler - mpmath.log(2), marks=FULL),
        ("exp(x/2)", lambda: 8 / mpf(1.5) ** 3),
        pytest.param("(x > 3)", lambda: 25 * mpmath.exp(-6), marks=FULL),
        pytest.param("x/10^80", lambda: mpf("1.5e-80"), marks=FULL),
    ],
)
def test_other_functions_in_hydrogen(f, truth):
    ((found,),) = matrix_elements(HYDROGEN, 0, f=f, digits=15)
    assert holds(found, truth()) and found.value


@pytest.mark.parametrize("f", ["1/x^3", pytest.param("exp(3*x)", marks=FULL)])
def test_a_divergent_integral_is_refused(f):
    with pytest.raises(DigitsNotReached, match="may diverge"):
        matrix_elements(HYDROGEN, 0, f=f, digits=15)


@pytest.mark.parametrize("digits", [20, pytest.param(100, marks=FULL)])
def test_the_oscillators_ladder(digits):
    for m, row in enumerate(matrix_elements(OSCILLATOR, range(4), f="x", digits=digits)):
        for n, found in enumerate(row):
            assert holds(found, -mpmath.sqrt(mpf(max(m, n)) / 2) * (abs(m - n) == 1), digits)


def test_published_elements_of_the_quartic_oscillator():
    """The values were computed without refweyl, on two meshes."""
    quartic = Problem("x^4", interval="-inf,inf")
    ((square,),) = matrix_elements(quartic, 0, f="x^2", digits=35)
    ((dipole,),) = matrix_elements(quartic, 0, f="x", columns=1, digits=35)
    assert str(square) == "0.36202264878867684564476100034073310" and square.kind == KIND
    assert str(-dipole) == "0.60080494233363046584820771931754547"


def test_franck_condon_factors_of_shifted_oscillators():
    (row,) = matrix_elements(
        OSCILLATOR, 0, other=OSCILLATOR.replace(q="(x - 3)^2"), columns=range(4), digits=15
    )
    for n, found in enumerate(row):
        assert holds(
            found, mpmath.exp(-mpf(9) / 4) * (3 / mpmath.sqrt(2)) ** n / mpmath.sqrt(mpmath.factorial(n))
        )


@pytest.mark.parametrize(
    ("q", "truth"),
    [("x^2", lambda: mpmath.sqrt(1.5)), pytest.param("-2/x", lambda: 128 * mpmath.sqrt(6) / 243, marks=FULL)],
)
def test_a_dipole_between_two_angular_momenta(q, truth):
    s, p = (
        Problem(f"{q} + {barrier}/x^2" if barrier else q, interval="0,inf", left="dirichlet")
        for barrier in (0, 2)
    )
    assert holds(matrix_elements(s, 0, f="x", other=p, digits=15)[0][0], truth())


@pytest.mark.parametrize(("backend", "kind"), [(None, KIND), ("mpmath", "estimate")])
def test_a_weight_a_jump_and_a_singular_f(backend, kind):
    """With w = 4 on (0, π), y = sin(nx)/√(2π)."""
    string = Problem(w=4, left="dirichlet", right="dirichlet")
    how = {"digits": 15, "backend": backend}
    assert holds(
        eigenfunctions(string, 1, **how)[0](1), mpmath.sin(2) / mpmath.sqrt(2 * mpmath.pi), kind=kind
    )
    ((inverse,),), ((step,),) = (matrix_elements(string, 0, f=f, **how) for f in ("1/x^2", "(x < sqrt(2))"))
    assert holds(inverse, 2 * mpmath.si(2 * mpmath.pi) / mpmath.pi, kind=kind)
    assert holds(step, (mpmath.sqrt(2) - mpmath.sin(2 * mpmath.sqrt(2)) / 2) / mpmath.pi, kind=kind)


@FULL
def test_the_tails_without_flint():
    ((found,),) = matrix_elements(HYDROGEN, 0, f="x^2", digits=15, backend="mpmath")
    assert holds(found, 3, kind="estimate")
    (y,) = eigenfunctions(HYDROGEN, 0, digits=15, backend="mpmath")
    assert y(np.array([0.0, 1.0, 500.0])) == pytest.approx([0, 2 / np.e, 0], rel=1e-15, abs=1e-300)


def test_legendres_ends():
    legendre = Problem(p="1 - x^2", interval=(-1, 1))
    (y,) = eigenfunctions(legendre, 2, digits=15)
    assert holds(y(1), mpmath.sqrt(2.5)) and holds(y.derivative(-1), -3 * mpmath.sqrt(2.5))


def test_a_mass_scales_neither_the_norm_nor_the_end():
    """With y' = y at 0, the level is that of the same problem without a mass, times ħ²/2m."""
    plain = Problem(0, left=1, right="dirichlet")
    (y,), (z,) = (
        eigenfunctions(one, 1, digits=15) for one in (plain, plain.replace(kinetic=kinetic_constant(2)))
    )
    assert abs(y(1) - z(1)) < 1e-15 and abs(y.derivative(0) - y(0)) < 1e-15


def test_the_state_of_a_delta():
    (y,) = eigenfunctions(Problem("-4*delta(x - pi)", interval="-inf,inf"), 0, digits=15)
    assert holds(y.eigenvalue, -4) and holds(y(2), mpmath.sqrt(2) * mpmath.exp(4 - 2 * mpmath.pi))
    assert holds(y.derivative("pi"), -2 * mpmath.sqrt(2))


def test_a_bloch_wave():
    free = Problem(0, interval=(0, 2), left="bloch:1")
    for y, k in zip(eigenfunctions(free, [0, 1], digits=15), (mpf(0.5), 0.5 - mpmath.pi), strict=True):
        assert holds(y(1), mpmath.expj(k) / mpmath.sqrt(2))
        assert y(np.array([2.0]))[0] == pytest.approx(np.exp(1j) / np.sqrt(2), rel=1e-15)
    assert holds(matrix_elements(free, [0, 1], f="x", digits=15)[0][1], 1j / mpmath.pi)
    assert holds(eigenfunction(free, 0, [1], digits=15)[0].value, mpmath.expj(0.5) / mpmath.sqrt(2))


def test_a_double_eigenvalue_has_no_eigenfunction():
    with pytest.raises(DigitsNotReached, match="is double"):
        eigenfunctions(Problem(0, left="periodic"), 1, digits=15)


def test_a_sampled_curve_carries_its_error():
    x = np.linspace(-6, 6, 25)
    sampled, true = (Problem(q, interval=(-6, 6)) for q in ((x, np.cosh(x / 2)), "cosh(x/2)"))
    for compute in (
        lambda one: eigenfunctions(one, 0, digits=15)[0](1),
        lambda one: matrix_elements(one, 0, f="x^2", digits=15)[0][0],
    ):
        found = compute(sampled)
        assert (
            found.kind == "estimate" and 1e-12 < abs(found.value - compute(true).value) <= found.error < 1e-3
        )


def drawn_problem(seed):
    """Wells with jumps, p and w, half-lines, lattices, deltas, and the tight clusters of separate wells."""
    draw = random.Random(seed)
    a, b, c = (f"{draw.uniform(0.5, 3):.2f}" for _ in range(3))
    return [
        Problem(f"{a}*cos({b}*x) if x < {c} else x", p=f"1 + x/{a}", w=f"2 if x < 1 else {b}", left=f"-{c}"),
        Problem(f"40*{a}*(x^2 - 2)^2", interval=(-3, 3), left="dirichlet", right="dirichlet"),
        Problem(f"30*{a}*cos(6*x) + {b}*delta(x - {c})", left=f"bloch:{c}"),
        Problem(f"{a}/x^2 - 90*{b}*exp(-x/{c})/x", interval="0,inf"),
        Problem(f"20*{a}*(x^2 - 2)^2", interval="-inf,inf"),
        Problem(f"{a}*x", p="x^(1/3)", w="1/sqrt(x)", interval=(0, c), left=b, right=a),
    ][seed % 6]


@pytest.mark.parametrize("seed", [pytest.param(seed, marks=FULL if seed > 2 else ()) for seed in range(18)])
def test_the_states_are_orthonormal(seed):
    for m, row in enumerate(matrix_elements(drawn_problem(seed), range(3), digits=15)):
        assert all(holds(found, int(m == n)) for n, found in enumerate(row))


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=FULL) for seed in range(1, 8))])
def test_the_virial_theorem(seed):
    """λ = ⟨q + x·q'/2⟩. With an odd seed the two lowest states form a cluster."""
    draw = random.Random(seed)
    a, b = f"{draw.uniform(1, 3):.2f}", f"({draw.uniform(-2, 2) - 25 * (seed % 2):.2f})"
    problem = Problem(f"{a}*x^4 + {b}*x^2", interval="-inf,inf")
    found = matrix_elements(problem, range(2), f=f"3*{a}*x^4 + 2*{b}*x^2", digits=15)
    for n, lam in enumerate(eigenvalues(problem, range(2), digits=30)):
        assert holds(found[n][n], lam.value)


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=FULL) for seed in (1, 3, 4, 5))])
def test_the_values_are_those_of_the_solver(seed):
    """`eigenfunction` has no part of this code, and another scale."""
    problem = drawn_problem(seed)
    (y,), theirs = (
        eigenfunctions(problem, 1, digits=15),
        eigenfunction(problem, 1, ["0.2", "0.45"], digits=20),
    )
    assert abs(y("0.2") / y.derivative("0.45") * theirs[1].derivative / theirs[0].value - 1) < 1e-14


def test_a_plot_has_each_state_at_its_level():
    from matplotlib.figure import Figure

    ax = eigenfunctions(Problem(0, left="dirichlet", right="dirichlet"), [1, 3], digits=15).plot(
        Figure().add_subplot()
    )
    assert [line.get_ydata().mean() for line in ax.lines] == pytest.approx([0, 4, 16], abs=1e-6)


def test_what_is_refused():
    with pytest.raises(BadInput, match="same interval"):
        matrix_elements(Problem(0), 0, other=Problem(0, interval=(0, 1)))
    with pytest.raises(DigitsNotReached, match="index is too high"):
        eigenfunctions(Problem(0), 10**6)
    with pytest.raises(DigitsNotReached, match="integrable"):
        matrix_elements(Problem(0), 0, f="1/(x - 1)", digits=15)


@FULL
def test_the_gap_between_two_far_states_counts():
    left, right = (OSCILLATOR.replace(q=f"(x - {c})^2") for c in (-20, 20))
    assert holds(
        matrix_elements(left, 0, f="exp(400)*(abs(x) < 1)", other=right, digits=15)[0][0], mpmath.erf(1)
    )


def test_an_f_that_peaks_in_a_tail():
    assert holds(
        matrix_elements(OSCILLATOR, 0, f="exp(-(x - 6)^2)", digits=15)[0][0], mpmath.exp(-18) / mpmath.sqrt(2)
    )
    assert holds(
        matrix_elements(OSCILLATOR, 0, f="exp(-(x - 10)^2)", digits=15)[0][0],
        mpmath.exp(-50) / mpmath.sqrt(2),
    )


@pytest.mark.parametrize("place", [0, 1])
def test_a_delta_at_a_tied_end_beside_a_rough_f(place):
    """The state is a multiple of cos k(x - 1/2)."""
    ring = Problem(f"2*delta(x - {place})", interval=(0, 1), left="periodic")
    ((found,),) = matrix_elements(ring, 0, f="sqrt(x) + sqrt(1 - x)", digits=15)
    with mpmath.workdps(25):
        k = mpmath.findroot(lambda k: k * mpmath.tan(k / 2) - 1, 1.3)
        top = mpmath.quad(lambda x: 2 * mpmath.sqrt(x) * mpmath.cos(k * (x - 0.5)) ** 2, [0, 1])
    assert holds(found, 2 * top / (1 + mpmath.sin(k) / k))


def test_the_slope_of_a_chebyshev_polynomial_at_its_end():
    (y,) = eigenfunctions(Problem(p="sqrt(1 - x^2)", w="1/sqrt(1 - x^2)", interval=(-1, 1)), 3, digits=15)
    assert holds(y.derivative(1), -9 * mpmath.sqrt(2 / mpmath.pi))
