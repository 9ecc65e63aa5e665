"""Wells far out in a tail, and counts below a continuous spectrum, against boxes and closed forms."""

import math
import random
from fractions import Fraction

import pytest
from mpmath import mp, mpf

from refweyl import DigitsNotReached, Problem, count_eigenvalues, eigenvalues, m_function, spectral_data, weyl
from refweyl.errors import BadInput
from refweyl.reductions import kinetic_constant

pytest.importorskip("flint")
FULL = pytest.mark.full
HALF_LINE, LINE, FIXED = (0, "inf"), ("-inf", "inf"), {"left": "dirichlet", "right": "dirichlet"}
SUPERLATTICE = Problem(
    "x/10 + 300*(mod(x, 60) > 10)", interval=HALF_LINE, left="dirichlet", kinetic=kinetic_constant("0.45")
)


@pytest.fixture(autouse=True)
def precise():
    with mp.workdps(60):
        yield


@pytest.mark.parametrize(
    ("problem", "index", "in_a_box"),
    [
        pytest.param(Problem("x^2/10 + 500*cos(x)", interval=LINE), 10, "-435.906761251368", marks=FULL),
        (SUPERLATTICE, 8, "39.7306398750647"),
        pytest.param(
            Problem("2/x^2 + 500*cos(x) + x*(x - 80)/10", interval=(0, 50), right="dirichlet"),
            0,
            "-644.176325550405",
            marks=FULL,
        ),
        (Problem("x - 100*exp(50*(cos(x/20 + 2) - 1))", interval=HALF_LINE), 0, "-11.9014798226296"),
        (Problem("x - 200*sin(x/70)^50", interval=HALF_LINE), 0, "-89.2829893631804"),
    ],
    ids=["lattice in a trap", "superlattice in a field", "lattice with a pole", "far well", "far and narrow"],
)
def test_the_lowest_wells_may_lie_far_out(problem, index, in_a_box):
    """The values are those of large Dirichlet boxes."""
    (lam,) = eigenvalues(problem, index, digits=15, prove=True)
    assert str(lam) == in_a_box


@pytest.mark.parametrize(
    ("problem", "index", "exact"),
    [
        (Problem("(x - 1e6)^2", interval=LINE), 3, lambda: 7),
        (Problem("(x - 30000)^2", interval=HALF_LINE), 0, lambda: 1),
        (Problem(p="(1 - x^2)^(21/2)", w="(1 - x^2)^(19/2)", interval=(-1, 1)), 3, lambda: 3 * 23),
        pytest.param(
            Problem(w="exp(-2*x)", interval=HALF_LINE, **FIXED),
            2,
            lambda: mp.besseljzero(0, 3) ** 2,
            marks=FULL,
        ),
        pytest.param(Problem(1, w="sech(x)^2", interval=LINE), 2, lambda: 12, marks=FULL),
    ],
    ids=["far on the line", "far from a wall", "Gegenbauer", "exponential weight", "Rayleigh"],
)
def test_scales_that_differ_widely(problem, index, exact):
    (lam,) = eigenvalues(problem, index, digits=15, prove=True)
    assert abs(lam.value - exact()) <= lam.error


def test_a_damped_pole_behind_a_wall():
    """Tang and Toennies' damping leaves q finite at 0. The wall hides all before x = 1/5."""
    q = "800*exp(-3*x) - (1 - exp(-3*x)*(1 + 3*x + (3*x)^2/2))*40/x^2 - 2*exp(-(x - 4)^2)"
    problem = Problem(q, interval=HALF_LINE, kinetic="0.01", **FIXED)
    whole, cut = (
        eigenvalues(one, 0, digits=15, prove=True)[0]
        for one in (problem, problem.replace(interval=("1/5", 9)))
    )
    assert abs(whole.value - cut.value) <= whole.error + cut.error


@pytest.mark.parametrize("backend", ["flint", "mpmath"])
def test_zeros_where_the_weight_vanishes_count_no_eigenvalue(backend):
    """y is sin 10x up to 1, and a multiple of sin k(2 - x) beyond."""
    problem = Problem("-100*(x < 1)", w="(x > 1)", interval=(0, 2), **FIXED)
    k = mp.findroot(lambda k: 10 * mp.cot(10) + k * mp.cot(k), (2.9, 3), solver="anderson")
    (lam,) = eigenvalues(problem, 0, digits=15, backend=backend, prove=backend == "flint")
    assert abs(lam.value - k**2) <= lam.error


@pytest.mark.parametrize(
    ("problem", "count"),
    [
        # Hulthén's levels are those with n² < 2/1e-7.
        pytest.param(Problem("1 - 2e-7/(exp(1e-7*x) - 1)", interval=HALF_LINE), 4472, marks=FULL),
        (Problem("1 - 2e-2/(exp(1e-2*x) - 1)", interval=HALF_LINE), 14),
        (Problem("1 - 1e-12*(abs(x) < 1)", interval=LINE), 1),
        (Problem("400*(x^-12 - x^-6)", interval=HALF_LINE), 3),
        (Problem(p="sinh(x)", w="sinh(x)", interval=HALF_LINE), 0),
        (Problem("-x^(-0.1)", interval=(1, "inf")), math.inf),
        # Kneser's constant.
        (Problem("-0.26/x^2", interval=(1, "inf"), left="dirichlet"), math.inf),
        (Problem("-0.24/x^2", interval=(1, "inf"), left="dirichlet"), 0),
        (Problem("-2.01*sech(x)^2", interval=LINE), 2),
    ],
)
def test_counts(problem, count):
    assert count_eigenvalues(problem, digits=15, prove=True) == count


def test_a_count_without_a_proof():
    problem = Problem("0 if abs(x) < 1 else 5", interval=LINE)
    assert count_eigenvalues(problem, backend="mpmath") == 2
    with pytest.raises(DigitsNotReached, match="python-flint"):
        count_eigenvalues(problem, backend="mpmath", prove=True)


@FULL
def test_a_state_at_the_very_start_of_the_continuum_leaves_the_count_open():
    with pytest.raises(DigitsNotReached, match=r"there is 1 eigenvalue .* perhaps 1 more"):
        count_eigenvalues(Problem("-2*sech(x)^2", interval=LINE))


def test_a_slow_limit_is_exact():
    with pytest.raises(BadInput, match=r"causes from 0\.0 on"):
        weyl(Problem("-1/log(x)", interval=(2, "inf")), [1])


def test_an_oscillatory_end_has_weyls_function_off_the_axis():
    """For q = -x the solution that decays is Ai((x + λ)·exp(-iπ/3))."""
    turn = mp.expjpi(-mpf(1) / 3)
    z = mp.mpc(1, 1) * turn
    (m,) = m_function(Problem("-x", interval=HALF_LINE), ["1 + i"], digits=15, prove=True)
    assert abs(m.value - turn * mp.airyai(z, 1) / mp.airyai(z)) <= m.error


def test_a_periodic_tail_has_weyls_function_off_the_axis():
    """Weyl's solution is Floquet's, so a period that ends with its ratio begins with it."""
    (m,) = m_function(Problem("cos(x)", interval=HALF_LINE), ["1 + i"], digits=15, prove=True)
    solution = mp.odefun(lambda x, y: [y[1], (mp.cos(x) - mp.mpc(1, 1)) * y[0]], 0, [1, m.value], 1e-18, 25)
    y, slope = solution(2 * mp.pi)
    assert abs(y) < 1
    assert abs(slope / y - m.value) < 1e-10


def test_a_hopeless_index_is_refused():
    with pytest.raises(DigitsNotReached, match="too high"):
        eigenvalues(Problem("x^2", interval=LINE), 10**6)


def test_a_tiny_power_of_two_before_a_pole_changes_nothing():
    (lam,) = eigenvalues(Problem("2^(-200)/x^2", right="dirichlet"), 0, digits=15, prove=True)
    assert abs(lam.value - 1) <= lam.error


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (Problem(p="exp(x^2)*(2 + sin(x))", w="exp(x^2)", interval=HALF_LINE), "like a power"),
        (Problem("-exp(x)/x", p="exp(x)*(2 + sin(x))", interval=(1, "inf")), "border"),
        (Problem(p="x", w="1/(x*log(x)^2)", interval=(3, "inf")), "border"),
        (Problem("-1/(4x^2) - 1/(x*log(x))^2", interval=(0, "1/2")), "border"),
        (Problem("x^2", p="1 - 2*exp(-(x - 5)^2)", interval=HALF_LINE), "p "),
        (Problem(1, w="0 if x > -1 else 1", interval=HALF_LINE), "0 throughout"),
        pytest.param(
            Problem("-1 if x > 1 else 0", p="x", w="1/x", interval=(0, "1 + 1e-12")), "counted", marks=FULL
        ),
        pytest.param(Problem("exp(1e-100) + 1/x if x < -1 else 1", interval=LINE), "counted", marks=FULL),
    ],
)
def test_no_count_is_given_that_the_bounds_do_not_show(problem, cause):
    with pytest.raises((BadInput, DigitsNotReached), match=cause):
        count_eigenvalues(problem)


def test_an_end_that_may_be_regular_has_no_default_and_no_scale():
    with pytest.raises(BadInput, match="scaling"):
        spectral_data(Problem("(sin(x) - 1/2)/(x - pi/6)", interval=("pi/6", 2), **FIXED), 0)
    with pytest.raises(BadInput, match="no default condition"):
        Problem("sin(1/x)/x", interval=(0, 1))


# Each family gives q, the interval, an index, and a box outside which q is above that eigenvalue.


def lattice_in_a_trap(draw):
    depth, trap, centre = draw.randint(3, 25), draw.randint(1, 4), draw.randint(-30, 30)
    reach = math.ceil(math.sqrt(trap * (2 * depth + 90)))
    q = f"(x - {centre})^2/{trap} + {depth}*cos({draw.randint(5, 20)}/10*x)"
    return q, LINE, draw.randint(0, 8), (centre - reach, centre + reach)


def lattice_in_a_field(draw):
    depth, field = draw.randint(3, 20), draw.randint(1, 4)
    q = f"{field}*x + {depth}*cos(x + {draw.randint(0, 6)}) + {draw.randint(0, 5)}*sin(sqrt(2)*x)"
    return q, HALF_LINE, draw.randint(0, 8), (0, 14 + (2 * depth + 40) // field)


def superlattice_in_a_field(draw):
    height, period, field = draw.randint(5, 40), draw.randint(3, 9), Fraction(draw.randint(3, 12), 4)
    q = f"{field}*x + {height}*(mod(x, {period}) > {draw.randint(1, 2)})"
    return q, HALF_LINE, draw.randint(0, 8), (0, 14 + (height + 30) // field)


def far_well(draw):
    place, slope = draw.randint(30, 300), Fraction(1, draw.randint(3, 10))
    q = f"{slope}*x - {int(slope * place) + draw.randint(0, 9)}*exp(-((x - {place})/{draw.randint(2, 6)})^2)"
    return q, HALF_LINE, draw.randint(0, 4), (0, place + 25)


def narrow_well(draw):
    place, sharpness = draw.randint(5, 14), draw.randint(10, 300)
    q = f"x^2 - {3 * place * sharpness}*sech({sharpness}*(x - {place}))^2"
    return q, LINE, draw.randint(0, 3), (-8, place + 4)


def morse(draw):
    root, rate, place = draw.randint(6, 25), Fraction(draw.randint(5, 15), 10), draw.randint(3, 9)
    q = f"({root}*{rate})^2*(1 - exp(-{rate}*(x - {place})))^2"
    return (
        q,
        draw.choice([LINE, (place - 3 / rate, "inf")]),
        draw.randint(0, root // 2),
        (place - 3 / rate, place + 12 / rate),
    )


def lennard_jones(draw):
    q = f"{draw.randint(2000, 9000)}*(x^-12 - x^-6) + {draw.choice([0, 2, 6])}/x^2"
    return q, HALF_LINE, draw.randint(0, 3), ("0.7", 7)


def screened_coulomb(draw):
    l, charge = draw.randint(1, 3), draw.randint(10, 20)  # noqa: E741
    q = f"{l * (l + 1)}/x^2 - {charge}*exp(-x/{draw.randint(20, 200)})/x"
    return q, HALF_LINE, draw.randint(0, 3), ("1e-5", 60)


FAMILIES = [
    lattice_in_a_trap,
    lattice_in_a_field,
    superlattice_in_a_field,
    far_well,
    narrow_well,
    morse,
    lennard_jones,
    screened_coulomb,
]


@pytest.mark.parametrize("seed", [1, 2, *(pytest.param(seed, marks=FULL) for seed in range(1000, 1200))])
def test_each_level_lies_between_those_of_a_neumann_and_a_dirichlet_box(seed):
    """Bracketing: outside the box q is above the level, so no other level hides there."""
    q, interval, index, box = FAMILIES[seed % len(FAMILIES)](random.Random(seed))
    problem = Problem(q, interval=interval, **FIXED)
    loose = {"left": "dirichlet" if box[0] == interval[0] else "neumann", "right": "neumann"}
    low, high = (
        eigenvalues(Problem(q, interval=box, **ends), index, digits=15, prove=True)[0]
        for ends in (loose, FIXED)
    )
    assert high.value - low.value < 1e-9 * (1 + abs(low.value))
    for backend in ["flint", "mpmath"] if seed > 1 else ["flint"]:
        (lam,) = eigenvalues(problem, index, digits=15, backend=backend, prove=backend == "flint")
        assert low.value - low.error - lam.error <= lam.value <= high.value + high.error + lam.error
