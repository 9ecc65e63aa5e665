"""p and w, singular and infinite ends, and tied ends, against closed forms."""

import math

import mpmath
import pytest
from mpmath import mp, mpf

import refweyl
from refweyl import BadInput, DigitsNotReached, Problem, count_eigenvalues, eigenvalues, spectral_data

FIXED = {"left": "dirichlet", "right": "dirichlet"}
HALF_LINE, LINE = (0, "inf"), (-math.inf, math.inf)
WELL = Problem("0 if abs(x) < 1 else 5", interval=LINE)


@pytest.fixture(autouse=True)
def precise():
    with mp.workdps(120):
        yield


def assert_holds(found, truths):
    for one, truth in zip(found, truths, strict=True):
        assert abs(one.value - truth) <= one.error + abs(truth) * mpf(10) ** -110
        assert one.error <= mpf(10) ** -one.digits * max(abs(truth), 10 * (not truth))


@pytest.mark.parametrize(
    ("problem", "indices", "exact"),
    [
        (Problem("-2/x - 1/(4x^2)", interval=HALF_LINE), [0, 1], lambda k: -1 / (k + mpf(0.5)) ** 2),
        pytest.param(
            Problem(p="1 - x^2", interval=(-1, 1)), [0, 1, 7], lambda k: k * (k + 1), marks=pytest.mark.full
        ),
        pytest.param(
            Problem("-1/x", interval=HALF_LINE),
            [0, 100],
            lambda k: -1 / mpf(2 * k + 2) ** 2,
            marks=pytest.mark.full,
        ),
        (Problem(p="x*exp(-x)", w="exp(-x)", interval=HALF_LINE), [1, 2], lambda k: k),
        (Problem(w="x^2", interval=(0, 1), **FIXED), [0, 3], lambda k: 4 * mp.besseljzero(0.25, k + 1) ** 2),
    ],
    ids=["critical", "Legendre", "Coulomb", "Laguerre", "vanishing weight"],
)
def test_closed_forms(problem, indices, exact):
    assert_holds(eigenvalues(problem, indices, digits=20), [exact(k) for k in indices])


@pytest.mark.parametrize(
    ("problem", "printed"),
    [
        pytest.param(Problem("x^4/4 + 1/x^2", interval=HALF_LINE), "3.646659661", marks=pytest.mark.full),
        pytest.param(Problem(w="x^2", interval=(0, 1), **FIXED), "30.93334613", marks=pytest.mark.full),
        (WELL, "1.14749537463046"),
    ],
)
def test_published_ground_states(problem, printed):
    (lam,) = eigenvalues(problem, 0, digits=17)
    assert mpmath.nstr(lam.value, len(printed) - 1) == printed


@pytest.mark.parametrize(
    "digits", [15, *(pytest.param(digits, marks=pytest.mark.full) for digits in (30, 100))]
)
def test_zeros_of_airy_and_bessel(digits):
    airy = Problem("x", interval=HALF_LINE, left="dirichlet")
    assert_holds(eigenvalues(airy, [0, 2], digits=digits), [-mp.airyaizero(k) for k in (1, 3)])
    for nu in (0, 1):
        bessel = Problem(f"({nu}^2 - 1/4)/x^2", interval=(0, 1), right="dirichlet")
        assert_holds(eigenvalues(bessel, [0, 2], digits=digits), [mp.besseljzero(nu, k) ** 2 for k in (1, 3)])


@pytest.mark.full
def test_a_well_has_two_levels():
    even = mp.findroot(lambda k: k * mp.tan(k) - mp.sqrt(5 - k * k), 1.07)
    odd = mp.findroot(lambda k: k * mp.cot(k) + mp.sqrt(5 - k * k), 2.02)
    assert_holds(eigenvalues(WELL, [0, 1]), [even**2, odd**2])
    assert count_eigenvalues(WELL, digits=15) == 2
    with pytest.raises(DigitsNotReached, match="no eigenvalue 2: there are 2 eigenvalues"):
        eigenvalues(WELL, 2, digits=15)


@pytest.mark.full
@pytest.mark.parametrize(
    ("q", "reach"),
    [
        ("x - 45*(tanh(x - 70) - tanh(x - 80))", 110),
        ("x - 60/(1 + exp(40 - x))", 90),
        ("x^2 - 3000*exp(-((x - 50)*(x - 55))^2/25)", 62),
    ],
)
def test_a_far_well_with_smooth_walls_is_found(q, reach):
    """The eigenfunction is negligible beyond `reach`, and up to there the eigenvalue is proved."""
    far, near = (
        eigenvalues(Problem(q, interval=(0, b), right="dirichlet"), 0, digits=15) for b in ("inf", reach)
    )
    assert str(far[0]) == str(near[0]) and far[0] < 0


def test_a_gaussian_well_is_counted():
    """Bargmann's bound ∫x|q| = 1/2 leaves no odd level, and on a line every well has an even one."""
    assert count_eigenvalues(Problem("-exp(-x^2)", interval=LINE), digits=15) == 1


@pytest.mark.parametrize("backend", ["mpmath", None])
@pytest.mark.parametrize("p", ["1 if x < 1 else 4", "4 if x <= 0 else 1", "1 + floor(x)"])
def test_a_jump_of_p_at_an_end_is_outside(p, backend):
    """φ = 1 + x."""
    ends = refweyl.phi(Problem(p=p, interval=(0, 1), left=1), 0, [0, 1], digits=15, backend=backend)
    assert [float(one.derivative) for one in ends] == [1, 1]


def test_infinitely_many():
    for q in ("-1/x", "x"):
        assert count_eigenvalues(Problem(q, interval=HALF_LINE), digits=15) == math.inf


def test_weyls_function_on_a_half_line():
    """The square-integrable solution is Ai(x - λ) for q = x, and exp(-x√-λ) for q = 0."""
    z = [mpf(-1), mp.mpc(2, 1)]
    found = refweyl.weyl(Problem("x", interval=HALF_LINE, left=2), z, digits=20)
    assert_holds(found, [1 / (-mp.airyai(-one, 1) / mp.airyai(-one) + 2) * -1 for one in z])
    assert_holds(
        refweyl.weyl(Problem(0, interval=HALF_LINE), z, digits=20), [-1 / mp.sqrt(-one) for one in z]
    )


def test_eigenfunctions_and_norming_constants():
    (ground,) = refweyl.eigenfunction(Problem("x^2", interval=LINE), 0, [1], digits=20)
    height = mp.exp(-0.5) / mp.pi**0.25
    assert_holds([abs(ground.value), abs(ground.derivative)], [height, height])
    # Scaled at the regular end, where p y' = ∓1: ∫ x J0(jx)² dx/(j J1(j))² = 1/2j².
    ((_, alpha),) = spectral_data(Problem(p="x", w="x", interval=(0, 1), right="dirichlet"), 1, digits=20)
    assert_holds([alpha], [1 / (2 * mp.besseljzero(0, 2) ** 2)])


def test_layers_are_proved():
    """y = cos kx meets y = c·sin k(1 - x) with the same y and p y'."""
    pytest.importorskip("flint")
    area = "1 if x < 2/5 else 3"
    rod = Problem(p=area, w=area, interval=(0, 1), right="dirichlet")
    ((lam, alpha),) = spectral_data(rod, 0, prove=True)
    k = mp.findroot(lambda k: mp.tan(2 * k / 5) * mp.tan(3 * k / 5) - 3, 2)
    c = mp.cos(2 * k / 5) / mp.sin(3 * k / 5)
    first = mp.quad(lambda x: mp.cos(k * x) ** 2, [0, mpf(2) / 5])
    assert_holds(
        [lam, alpha], [k * k, first + 3 * mp.quad(lambda x: (c * mp.sin(k * x)) ** 2, [0, mpf(3) / 5])]
    )


def test_smooth_p_and_w_are_proved():
    pytest.importorskip("flint")
    euler = Problem(p="x^2", interval=(1, 2), **FIXED)
    found = eigenvalues(euler, [0, 9], prove=True)
    assert_holds(found, [mpf(0.25) + (n * mp.pi / mp.log(2)) ** 2 for n in (1, 10)])


@pytest.mark.parametrize(("tie", "levels"), [("periodic", [0, 4, 4, 16, 16]), ("antiperiodic", [1, 1, 9, 9])])
def test_a_double_eigenvalue_has_two_indices(tie, levels):
    pytest.importorskip("flint")
    assert_holds(eigenvalues(Problem(0, left=tie), range(len(levels)), prove=True), levels)


@pytest.mark.full
def test_a_narrow_gap_is_split():
    """For an even q, the periodic eigenvalues are those of half the period with like ends."""
    q = "cos(2x)/100"
    tied = eigenvalues(Problem(q, left="periodic"), [7, 8], digits=50)
    (odd,) = eigenvalues(Problem(q, interval=(0, "pi/2"), **FIXED), 3, digits=60)
    (even,) = eigenvalues(Problem(q, interval=(0, "pi/2")), 4, digits=60)
    assert 0 < even.value - odd.value < 1e-25
    assert [str(one) for one in tied] == [
        mpmath.nstr(one.value, 50, strip_zeros=False) for one in (odd, even)
    ]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: eigenvalues(Problem("-1/x^2", interval=(0, 1)), 0), "x = 0 is oscillatory"),
        (lambda: eigenvalues(Problem("-x", interval=HALF_LINE), 0), "x = inf is oscillatory"),
        (lambda: eigenvalues(Problem("cos(x)", interval=LINE), 0), "neither grows nor has a limit"),
        (lambda: eigenvalues(Problem(w="x - 1"), 0), "negative"),
        (lambda: eigenvalues(Problem("1/x^2", left=1), 0), "takes no constant"),
        (lambda: refweyl.weyl(Problem(0, interval=HALF_LINE), [1]), "in the continuous spectrum"),
        (lambda: Problem(0, left="periodic", right=1), "ties the two ends"),
        (lambda: refweyl.two_spectra(Problem(0, left="periodic"), 3), "a condition at each end"),
        (lambda: refweyl.recover(refweyl.sample(Problem(1, interval=HALF_LINE), [-1, -2])), "infinite end"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(BadInput, match=message):
        call()


@pytest.mark.parametrize(
    ("problem", "message"),
    [(Problem(w=2), "p = w = 1"), (WELL, "finite interval"), (Problem("1/x"), "square-integrable at x = 0")],
)
def test_what_rests_on_the_papers_problem_refuses_the_others(problem, message):
    from refweyl import reductions, series

    calls = [
        lambda: series.coefficients(problem, 1, 2),
        lambda: reductions.to_impedance(problem, [1]),
        lambda: reductions.sample_star(Problem(0), [problem], 2),
        lambda: reductions.sample_transmission(problem, 1, 2),
        lambda: reductions.sample_with_boundary(problem, 0, 1, 2),
        lambda: reductions.sample_slopes(problem, [0]),
    ]
    for call in calls:
        with pytest.raises(BadInput, match=message):
            call()
