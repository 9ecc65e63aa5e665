"""Problems that other solvers get wrong, against closed forms."""

import mpmath
import pytest
from mpmath import mp, mpf

from refweyl import (
    BadInput,
    DigitsNotReached,
    Problem,
    characteristic,
    eigenfunction,
    eigenvalues,
    m_function,
    norming_constants,
    phi,
    spectral_data,
    weyl,
    weyl_solution,
)

DIRICHLET = {"left": "dirichlet", "right": "dirichlet"}


@pytest.fixture(autouse=True)
def ample_precision():
    with mp.workdps(120):
        yield


def assert_right(found, truth):
    """The error claim holds, and is within the digits asked for."""
    assert abs(found.value - truth) <= found.error <= 10 ** -mpf(found.digits) * (abs(truth) or 1)


def root_near(function, guess):
    return mpmath.findroot(function, (guess * (1 - mpf("1e-28")), guess * (1 + mpf("1e-28"))), verify=False)


def test_a_pair_split_by_1e_minus_24():
    even = -(root_near(lambda k: k * mp.tanh(k * mp.pi / 2) - 20, mpf(20)) ** 2)
    odd = -(root_near(lambda k: k * mp.coth(k * mp.pi / 2) - 20, mpf(20)) ** 2)
    assert mp.nstr(odd + 400, 8) == "8.2526401e-25"
    pairs = spectral_data(Problem(0, left=-20, right=-20), [0, 1], digits=40)
    for (lam, alpha), truth, shape in zip(pairs, (even, odd), (mp.cosh, mp.sinh), strict=True):
        assert_right(lam, truth)
        k, sign = mp.sqrt(-truth), 1 if shape is mp.cosh else -1
        assert_right(alpha, (mp.sinh(k * mp.pi) / (2 * k) + sign * mp.pi / 2) / shape(k * mp.pi / 2) ** 2)


def test_a_pair_closer_than_the_digits_keeps_its_norming_constants():
    pairs = spectral_data(Problem(0, left=-100, right=-100), [0, 1], digits=20)
    for lam, alpha in pairs:
        assert_right(lam, mpf(-10000))
        assert_right(alpha, 1 / mpf(100))  # Each end holds half: 2 ∫ exp(-200x).


@pytest.mark.full
@pytest.mark.parametrize("beta", [30, 50])
def test_coffey_evans_clusters_match_the_half_problems(beta):
    """q is even, so the eigenvalues are those of the half interval, by turns Neumann and Dirichlet at 0."""
    q = f"-2*{beta}*cos(2*x) + {beta}^2*sin(2*x)^2"
    whole = eigenvalues(Problem(q, interval=("-pi/2", "pi/2"), **DIRICHLET), range(1, 9), digits=25)
    even = eigenvalues(Problem(q, interval=(0, "pi/2"), right="dirichlet"), range(1, 5), digits=30)
    odd = eigenvalues(Problem(q, interval=(0, "pi/2"), **DIRICHLET), range(4), digits=30)
    for found, half in zip(whole, [e for pair in zip(odd, even, strict=True) for e in pair], strict=True):
        assert_right(found, half.value)
    assert whole[1].value < whole[2].value < whole[3].value < whole[1].value + 1e-6


@pytest.mark.full
def test_harmonic_oscillator_on_a_long_interval():
    problem = Problem("x^2", interval=(-30, 30), **DIRICHLET)
    for n, found in enumerate(eigenvalues(problem, range(20))):
        assert_right(found, 2 * n + 1)


def test_an_eigenfunction_is_right_far_down_both_tails():
    found = eigenfunction(
        Problem("x^2", interval=(-12, 12), left=12, right=12), 0, [-12, 0, 7, 12], digits=20
    )
    for x, (value, slope) in zip([-12, 0, 7, 12], found, strict=True):
        truth = mp.exp(72 - mpf(x) ** 2 / 2)
        assert_right(value, truth)
        assert abs(slope.value + x * truth) <= slope.error


@pytest.mark.parametrize("length", ["1e-6", "1e6"])
def test_extreme_lengths(length):
    problem = Problem("2/(x+1)^2", left=-1, right="1/(pi+1)").rescaled(0, length)  # φ(0, x) = 1/(x+1).
    (lam, alpha), scale = spectral_data(problem, [0])[0], mpf(length) / mp.pi
    assert lam.value == 0 and lam.error < 1e-30 / scale**2
    assert_right(alpha, scale * mp.pi / (mp.pi + 1))
    assert_right(eigenvalues(Problem(3, interval=(0, length), **DIRICHLET), [4])[0], 3 + 25 / scale**2)


def test_a_tiny_eigenvalue_gets_all_its_digits():
    assert_right(eigenvalues(Problem("1e-25"), [0])[0], mpf("1e-25"))


def test_a_huge_index():
    """λ_n = n² + O(1/n²) for q = cos 2x, and the next term is 1/(8(n² - 1))."""
    n = 10**8
    assert_right(eigenvalues(Problem("cos(2*x)"), [n], digits=40)[0], n**2 + 1 / mpf(8 * (n**2 - 1)))


@pytest.mark.parametrize(
    ("z", "backend"),
    [
        pytest.param(z, backend, marks=() if backend == "flint" or z == 2 + 3j else pytest.mark.full)
        for z in (0, -9, 2 + 3j, 10**6, -(10**6), 100j)
        for backend in ("flint", "mpmath")
    ],
)
def test_airy_solutions(z, backend):
    """For q = x the solutions are Ai(x - z) and Bi(x - z)."""
    with mp.workdps(600):
        ai, bi = (
            [[f(x - mp.mpmathify(z), derivative=d) for d in (0, 1)] for x in (0, 2)]
            for f in (mp.airyai, mp.airybi)
        )
        psi = [(bi[1][1] + 2 * bi[1][0]) * ai[0][d] - (ai[1][1] + 2 * ai[1][0]) * bi[0][d] for d in (0, 1)]
    problem, options = Problem("x", interval=(0, 2), left=1, right=2), {"backend": backend}
    assert_right(m_function(problem, z, **options)[0], psi[1] / psi[0])
    assert_right(weyl(problem, z, **options)[0], psi[0] / (psi[1] - psi[0]))
    assert_right(weyl_solution(problem, z, 0, **options)[0].value, psi[0] / (psi[1] - psi[0]))
    assert_right(characteristic(problem, z, **options)[0].delta0, mp.pi * psi[0])


def test_a_root_singularity():
    """y'' = √x y has the solution ₀F₁(; 3/5; 4x^(5/2)/25), from either end."""
    truth = mp.hyp0f1(mpf(3) / 5, 4 * mp.pi ** mpf(2.5) / 25)
    assert_right(phi(Problem("sqrt(x)"), 0, "pi")[0].value, truth)
    assert_right(characteristic(Problem("sqrt(pi - x)"), 0)[0].delta0, truth)


@pytest.mark.parametrize(
    ("q", "solution"),
    [
        ("2*log(x) + 3 + (2*x*log(x) + x)^2", lambda x: mp.exp(x**2 * mp.log(x))),
        pytest.param(
            "10/9*x^(-1/3) + 25/9*x^(4/3)", lambda x: mp.exp(x ** (mpf(5) / 3)), marks=pytest.mark.full
        ),
    ],
)
def test_unbounded_singularities(q, solution):
    assert_right(phi(Problem(q), 0, 2, digits=20)[0].value, solution(mpf(2)))


def test_a_narrow_step_is_not_missed():
    width = mpf("1e-40")
    k = mp.sqrt(1 / width)
    found = phi(Problem("1e40 if 1 < x < 1 + 1e-40 else 0"), 0, 3)[0]
    assert_right(found.derivative, k * mp.sinh(k * width))


@pytest.mark.parametrize(
    ("q", "message"),
    [
        ("sqrt(x - 1)", "complex between x = 0.0 and x = 1.0"),
        ("log(2 - x)", "complex between x = 2.0 and x = 3.14"),
        ("sqrt((x - 1)^2 - 1e-30)", "complex between x = 1.0"),
        ("1/(x - 1)", "not square-integrable at x = 1"),
        ("tan(x)", "not square-integrable at x = 1.570796327"),
        ("1/(x^2 - 4*x + 4)", "not square-integrable at x = 2"),
    ],
)
def test_refusals_name_the_place(q, message):
    with pytest.raises(BadInput, match=message):
        eigenvalues(Problem(q), [0])


def test_the_back_ends_agree_and_leave_the_callers_precision_alone():
    problem = Problem("q2", left=1, right=2)
    with mp.workdps(5):
        fast, plain = (norming_constants(problem, [3], digits=40, backend=b)[0] for b in ("flint", "mpmath"))
        assert mp.dps == 5
    assert str(fast) == str(plain)


def sech_eigenvalue(guess):
    """For q = -2k² sech² kx, each u with u'' = -λu gives the solution u' - k tanh(kx) u."""
    k = mpf(4) / 5

    def delta(lam):
        rho, t = mp.sqrt(lam), k * mp.tanh(k * mp.pi)
        start = -1 / (lam + k**2)
        u = start * mp.cos(rho * mp.pi) + mp.sin(rho * mp.pi) / rho
        du = -start * rho * mp.sin(rho * mp.pi) + mp.cos(rho * mp.pi)
        return -lam * u - (k**2 - t**2) * u - t * du + 2 * (du - t * u)

    return mp.findroot(delta, guess, maxsteps=100)


@pytest.mark.parametrize("digits", [150, pytest.param(1000, marks=pytest.mark.full)])
def test_many_digits(digits):
    found = eigenvalues(Problem("-32/25*sech(4*x/5)^2", left=1, right=2), [1], digits=digits)[0]
    with mp.workdps(digits + 30):
        assert_right(found, sech_eigenvalue(float(found)))


@pytest.mark.parametrize(
    ("q", "level"), [("x + 1 - x", 1), ("x + abs(x - 4)", 4), ("(x + 1)^2 - x*(x + 2)", 1)]
)
def test_a_constant_in_disguise(q, level):
    assert_right(eigenvalues(Problem(q), [2])[0], level + 4)


def test_a_narrow_step_of_irrational_width_acts_as_a_point_mass():
    assert_right(phi(Problem("exp(200) if 1 < x < 1 + exp(-200) else 0"), 0, 3)[0].value, 3)


@pytest.mark.full
def test_a_bump_next_to_a_singular_end_is_not_missed():
    """The solution is 1 + g, where g = exp(-200 log²(x/0.3)) is a bump that vanishes at both ends."""
    u = "log(x/0.3)"
    g = f"exp(-200*{u}^2)"
    q = f"{g}*(160000*{u}^2 + 400*{u} - 400)/x^2/(1 + {g})"
    assert_right(phi(Problem(q), 0, "0.3", digits=15)[0].value, 2)


@pytest.mark.full
def test_a_logarithm_of_something_that_cancels():
    """1 - cos x = 2 sin²(x/2)."""
    options = {"interval": (0, 1)}
    cancelling, plain = (
        phi(Problem(q, **options), 0, 1, digits=15)[0].value
        for q in ("log(1 - cos(x))", "log(2) + 2*log(sin(x/2))")
    )
    assert_right(cancelling, plain.value)


@pytest.mark.parametrize("backend", ["flint", "mpmath"])
@pytest.mark.parametrize(("q", "z"), [("1", "2^160"), ("-2^160", "1"), ("2^300", "2^300 + 1/3")])
def test_neither_q_nor_z_is_lost_beside_the_other(q, z, backend):
    with mp.workdps(200):
        gap = {"1": mpf(2) ** 160 - 1, "-2^160": mpf(2) ** 160 + 1, "2^300": mpf(1) / 3}[q]
        truth = mp.cos(mp.sqrt(gap))
    assert_right(phi(Problem(q, interval=(0, 1)), z, 1, backend=backend)[0].value, truth)


def test_the_shape_of_a_narrow_bump_is_not_lost():
    """Its mass is 1, so y' jumps by y."""
    assert_right(phi(Problem("3e300*(x - 1)^2 if 1 < x < 1 + 1e-100 else 0"), 0, 3)[0].value, 3)


@pytest.mark.parametrize("backend", ["flint", "mpmath"])
def test_a_tiny_eigenvalue_feels_a_tinier_slope(backend):
    """To first order it is the mean of q."""
    (found,) = eigenvalues(Problem("2^-80 + 2^-170*x", interval=(0, 2)), 0, backend=backend)
    assert_right(found, mpf(2) ** -80 + mpf(2) ** -170)


def test_a_solution_of_astronomical_size():
    assert_right(phi(Problem(0), "-1e40", 1)[0].value, mp.cosh(mpf(10) ** 20))


@pytest.mark.parametrize(
    "well",
    [
        "sech(U)^2",
        pytest.param("1/cosh(U)^2", marks=pytest.mark.full),
        pytest.param("(1 - tanh(U)^2)", marks=pytest.mark.full),
        pytest.param("4*exp(2*U)/(1 + exp(2*U))^2", marks=pytest.mark.full),
    ],
)
def test_a_steep_well(well):
    """-2k² sech² kx has one bound state, at -k²."""
    q = "-2e6*" + well.replace("U", "(1000*(x - 1))")
    assert_right(eigenvalues(Problem(q), 0, digits=15)[0], -(10**6))


@pytest.mark.parametrize("function", [eigenvalues, weyl, m_function, norming_constants])
def test_text_is_no_problem(function):
    with pytest.raises(BadInput, match="make one with Problem"):
        function("x^2", 0)


def test_a_float_just_past_the_end_gets_a_hint():
    with pytest.raises(BadInput, match="binary value"):
        phi(Problem(0, interval=(0, "0.1")), 1, 0.1)


@pytest.mark.parametrize("q", [pytest.param("x*sin(1/x)", marks=pytest.mark.full), "1e30*x"])
def test_a_hopeless_mesh_is_refused_early(q):
    with pytest.raises(DigitsNotReached, match="varies too much"):
        eigenvalues(Problem(q), 0, digits=15)
