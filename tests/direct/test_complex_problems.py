"""Complex eigenvalues, resonances and values of M, against closed forms and independent computations."""

import itertools
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import refweyl
from refweyl import (
    BadInput,
    DigitsNotReached,
    Problem,
    characteristic,
    complex_eigenvalues,
    eigenvalues,
    m_function,
    weyl,
)
from refweyl.expressions.convert import exact
from refweyl.expressions.parts import Splitting
from refweyl.model.quantities import to_mpf

CI, FULL = pytest.mark.ci, pytest.mark.full
LINE, HALF_LINE = {"interval": "-inf,inf"}, {"interval": "0,inf", "left": "dirichlet"}
WELL = Problem("-10 if x < 1 else 0", right="outgoing", **HALF_LINE)


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(50):
        yield


def assert_holds(found, truth, slack=1e-45):
    """`slack` is the relative error of the truth."""
    assert abs(found.value - truth) <= found.error + slack * abs(truth)
    assert found.error <= 10.0**-found.digits * max(abs(truth), 1)
    assert found.kind == "bound" or "python-flint" in found.obstacle


def values(problem, box, **options):
    return [
        one.value for one in complex_eigenvalues(problem, box=box, **options) for _ in range(one.multiplicity)
    ]


REFERENCES = {  # Computed by other means, and right to their last digit.
    "squire": (
        Problem("i*x", interval=(-1, 1), left="dirichlet", right="dirichlet"),
        (0, 10, -1, 1),
        ["2.4849800986883609936235756596125139", "9.8643469921313462518710077953350202"],
    ),
    "mathieu": (
        Problem("2*i*cos(2*x)", interval="0,pi/2"),
        (0, 5, -1, 1),
        ["0.57274468499770123720989483260434467", "3.5100803169362701434483862328475392"],
    ),
    "cubic": (
        Problem("i*x^3", **LINE),
        (0, 16, -1, 1),
        [
            "1.156267071988113293799219177999951376444",
            "4.109228752809651535843668478561335694422",
            "7.562273854978828041351809110631482720839",
            "11.31442182019580440223378394842698941432",
            "15.29155375039253238818163079175199923391",
        ],
    ),
    "well": (
        WELL,
        (1, 110, -50, 0),
        [
            "8.8014377366990339905869359978765467-8.1947821885462269295910565236296848i",
            "45.872469475500888846409076701119216-23.746843021443563179798410727585658i",
            "103.22967317827223852233993879285129-41.47798113535317098554560608573997i",
        ],
    ),
    "bain": (
        Problem("7.5*x^2*exp(-x)", p="1/2", right="outgoing", **HALF_LINE),
        (3, 5, -2, 0),
        [
            "3.426390310148250460057635-0.012774480592895624970345i",
            "4.834806841096501844698264-1.117876668867918069505627i",
        ],
    ),
    "barrier": (
        Problem("10*exp(-x^2)", left="outgoing", right="outgoing", **LINE),
        (9, 11, -4, 0),
        ["9.62337863304915524732362271-3.16758071249640854305735643i"],
    ),
}


@pytest.mark.parametrize(
    "name",
    ["squire", "well", *(pytest.param(one, marks=CI) for one in ("mathieu", "cubic", "bain", "barrier"))],
)
def test_references_to_their_last_digit(name):
    problem, box, texts = REFERENCES[name]
    for found, text in zip(values(problem, box, digits=42), texts, strict=True):
        last_place = max(10.0 ** -len(part.partition(".")[2]) for part in text.rstrip("i").split("-"))
        assert abs(found.value - to_mpf(exact(text), 45)) < last_place
        assert found.kind == "bound" or "python-flint" in found.obstacle


@CI
def test_the_cubic_to_100_digits_agrees_with_a_scaled_one():
    """With x twice as fine the eigenvalues are 4 times as large, and a shift changes none."""
    with mpmath.workdps(110):
        (own,), (scaled,) = (
            values(Problem(q, **LINE), box, digits=100)
            for q, box in (("i*x^3", (0, 2, -1, 1)), ("32*i*(x - 1/3)^3", (4, 5, -1, 2)))
        )
        assert abs(4 * own.value - scaled.value) <= 4 * own.error + scaled.error < 1e-99


@CI
def test_the_complex_oscillator_at_index_50():
    (found,) = complex_eigenvalues(Problem("i*x^2", **LINE), box=(71, 72, 71, 72))
    assert_holds(found.value, 101 * mpmath.expjpi(0.25))
    turn = mpmath.expjpi(0.125)  # Its eigenfunction is the real oscillator's, at turn·x.
    integral = mpmath.quad(
        lambda x: abs(mpmath.hermite(50, turn * x) ** 2 * mpmath.exp(-((turn * x) ** 2))),
        mpmath.linspace(0, 20, 21),
    )
    assert found.condition == pytest.approx(
        2 * integral / (2**50 * mpmath.factorial(50) * mpmath.sqrt(mpmath.pi)), rel=1e-3
    )


def test_mathieus_double_point():
    problem = Problem("2*i*1.4687686137851419923072930898619636*cos(2*x)", interval="0,pi/2")
    first, second = values(problem, (1, 3, -1, 1))
    assert abs((first + second).value / 2 - mpmath.mpf("2.0886989027496954074221070500473125")) < 1e-30
    assert abs(first - second) < 1e-16


def test_exact_double_eigenvalues():
    """By Gasymov's theorem this q has the periodic eigenvalues of q = 0."""
    found = complex_eigenvalues(Problem("exp(2*i*x)", left="periodic"), box=(-1, 5, -3, 3), digits=15)
    assert [(complex(one.value), one.multiplicity) for one in found] == [(0, 1), (4, 2)]
    assert found[1].condition == np.inf


def drawn(seed):
    """A piecewise constant problem, a box, and Δ in closed form, for NumPy or for mpmath."""
    draw = random.Random(seed)

    def real(low, high):
        return Fraction(draw.randint(64 * low, 64 * high), 64)

    def number(size):
        return complex(real(-size, size), real(-size, size))

    count = draw.randint(1, 4)
    edges = [Fraction(0), *sorted({real(0, 3) + Fraction(1, 128) for _ in range(count)})]
    layers = [
        (b - a, number(12), *(draw.choice([1, 1, 2]) for _ in "pw")) for a, b in itertools.pairwise(edges)
    ]
    strength = number(3) * (len(layers) > 1 and draw.random() < 0.3)
    h, H, level = draw.choice([number(4), None]), draw.choice([number(4), None]), number(3)
    kind = draw.choice(["ends", "ends", "bloch", "lambda", "decaying", "outgoing"])
    left, top = real(-20, 20) + Fraction(1, 200), real(-4, 16) + Fraction(1, 200)
    if kind == "outgoing":
        left, top = Fraction(level.real) + real(1, 6), Fraction(level.imag) + real(0, 2)
    box = left, left + real(10, 70), top - real(8, 24), top
    if kind == "decaying":
        level += float(box[1]) + 5

    q, p, w = (
        [(a, b, exact(layer[k])) for a, b, layer in zip(edges, edges[1:], layers, strict=False)]
        for k in (1, 2, 3)
    )
    ends = {"left": "dirichlet" if h is None else h, "right": "dirichlet" if H is None else H}
    if kind in ("decaying", "outgoing"):
        q, p, w = ([*own, (edges[-1], "inf", last)] for own, last in ((q, exact(level)), (p, 1), (w, 1)))
        ends["right"] = "outgoing" if kind == "outgoing" else "dirichlet"
    ends = {"bloch": {"left": "bloch:1"}, "lambda": ends | {"right": "(3 + i - lambda)/(lambda - 5)"}}.get(
        kind, ends
    )
    problem = Problem(q, p=p, w=w, **ends)
    problem = problem.replace(q=problem.q + f"({exact(strength)})*delta(x - {edges[1]})")

    def delta(lam, library):
        def carried(y, flux):
            for k, (length, q, p, w) in enumerate(layers):
                root = library.sqrt((lam * w - q) / p)
                cosine, sine = library.cos(root * float(length)), library.sin(root * float(length))
                y, flux = y * cosine + flux * sine / (root * p), flux * cosine - y * sine * root * p
                flux += strength * y * (k == 0)
            return y, flux

        y, flux = carried(0, 1) if h is None else carried(1, h)
        return {
            "ends": y if H is None else flux + H * y,
            "bloch": 2 * library.cos(1) - carried(1, 0)[0] - carried(0, 1)[1],
            "lambda": (lam - 5) * flux + (3 + 1j - lam) * y,
            "decaying": flux + library.sqrt(level - lam) * y,
            "outgoing": flux - 1j * library.sqrt(lam - level) * y,
        }[kind]

    return problem, box, delta


@pytest.mark.parametrize(
    "seed", [pytest.param(k, marks=() if k < 3 else CI if k < 12 else FULL) for k in range(100)]
)
def test_the_zeros_in_a_box_are_those_of_the_closed_form(seed):
    problem, box, delta = drawn(seed)
    found = values(problem, box, digits=20)
    corners = [complex(box[i], box[j]) for i, j in ((0, 2), (1, 2), (1, 3), (0, 3), (0, 2))]
    on_edges = delta(np.concatenate([np.linspace(*pair, 50000) for pair in itertools.pairwise(corners)]), np)
    turns = np.angle(on_edges[1:] / on_edges[:-1])
    assert abs(turns).max() < 1 and round(turns.sum() / (2 * np.pi)) == len(found) == len(
        set(map(complex, found))
    )
    for one in found:
        assert box[0] < one.real < box[1] and box[2] < one.imag < box[3]
        assert_holds(
            one, mpmath.findroot(lambda lam: delta(lam, mpmath), (one.value, one.value + 1e-9), verify=False)
        )


def test_indices_count_by_the_real_part():
    """The left end binds a state at about -h², far from the real axis."""
    h, problem = mpmath.mpc(-4, 3), Problem(0, left="-4 + 3i", right="dirichlet")
    found = eigenvalues(problem, range(9), digits=15)
    assert [one.real for one in found] == sorted(one.real for one in found)
    assert abs(found[0].value + h**2) < 1e-8
    for one in found:
        root = mpmath.findroot(
            lambda k: k * mpmath.cos(k * mpmath.pi) + h * mpmath.sin(k * mpmath.pi), mpmath.sqrt(one.value)
        )
        assert_holds(one, root**2)
    assert len(values(problem, (-40, float(found[-1].real) + 0.1, -60, 60), digits=15)) == 9


def test_a_conjugate_pair_is_ordered_by_its_imaginary_parts():
    problem = Problem("100*i*x", interval=(-1, 1), left="dirichlet", right="dirichlet")
    low, high = eigenvalues(problem, [0, 1], digits=15)
    assert low.imag < 0 and abs(low.value - high.value.conjugate()) <= low.error + high.error


def test_a_real_problem_has_the_condition_number_1():
    (found,) = complex_eigenvalues(Problem("x^2", **LINE), box=(2, 4, -1, 1), digits=15)
    assert complex(found.value) == 3 and found.condition == pytest.approx(1)


def test_the_condition_number_of_tied_ends_bounds_a_change():
    own, moved = (
        complex_eigenvalues(
            Problem(f"2*i*cos(2*x) + {change}", left="bloch:1"), box=(0, 2, -1, 1), digits=15
        )[0]
        for change in ("0", "1e-9")
    )
    assert 1 < own.condition < 3 and abs(moved.value - own.value) < own.condition * 1e-9


@pytest.mark.parametrize(
    ("right", "delta"),
    [
        (
            "-rho*cot(2*rho)",
            lambda k: mpmath.sinc(k) * mpmath.cos(2 * k) - mpmath.cos(k) * 2 * mpmath.sinc(2 * k),
        ),
        (
            "sqrt(4*lambda)*tanh(sqrt(4*lambda))",
            lambda k: mpmath.cos(k) * mpmath.cosh(2 * k) + 2 * mpmath.sin(k) * mpmath.sinh(2 * k),
        ),
        ("exp(lambda/9)", lambda k: mpmath.cos(k) + mpmath.exp(k * k / 9) * mpmath.sinc(k)),
        ("log(lambda + 30)", lambda k: mpmath.cos(k) + mpmath.log(k * k + 30) * mpmath.sinc(k)),
    ],
)
def test_conditions_that_depend_on_lambda(right, delta):
    found = values(Problem(0, interval=(0, 1), left="dirichlet", right=right), (-3, 12, -2, 2), digits=15)
    grid = [delta(mpmath.sqrt(mpmath.mpf(z) / 10 + 0.01)).real for z in range(-30, 120)]
    assert len(found) == sum(a * b < 0 for a, b in itertools.pairwise(grid)) > 0
    for one in found:
        assert_holds(one, mpmath.findroot(delta, mpmath.sqrt(one.value)) ** 2)


@CI
@pytest.mark.parametrize(
    ("problem", "box", "truths"),
    [
        (
            Problem("-2*(1 + i/10)/x", interval="0,inf"),
            (-2, -0.2, -1, 1),
            ["-(1 + i/10)^2", "-(1 + i/10)^2/4"],
        ),
        (Problem("2/x^2 + i*x^2", interval="-inf,0"), (0, 8, 0, 8), ["5*sqrt(i)", "9*sqrt(i)"]),
        (Problem("2/(x - 1)^2 + i*(x - 1)^2", interval="1,inf"), (3, 4, 3, 4), ["5*sqrt(i)"]),
        (Problem("x^2 + i*x", **LINE), (0, 4, -1, 1), ["5/4", "13/4"]),
        (Problem("-x^2", left="outgoing", right="outgoing", **LINE), (-1, 1, -4, 1), ["-3*i", "-i"]),
        (
            Problem("5/4*sech(x)^2", left="outgoing", right="outgoing", **LINE),
            (0.5, 2, -2, 0),
            ["(1 - i/2)^2"],
        ),
        (
            Problem("5/4*sech(x - 9)^2", left="outgoing", right="outgoing", **LINE),
            (0.5, 2, -2, 0),
            ["(1 - i/2)^2"],
        ),
        (Problem("-(2 + 2*i)*delta(x - 7)", **LINE), (-1, 1, -3, -1), ["-2*i"]),
        (Problem("i*(x - 300)^2", **LINE), (0, 2, 0, 2), ["sqrt(i)"]),
    ],
    ids=["coulomb", "radial", "radial-at-1", "shifted", "inverted", "eckart", "far-eckart", "delta", "far"],
)
def test_tails_against_closed_forms(problem, box, truths):
    for found, truth in zip(values(problem, box, digits=15), truths, strict=True):
        assert_holds(found, to_mpf(exact(truth), 48))


@CI
def test_a_steep_wall_agrees_with_sturms_count():
    problem = Problem("400*(1/x^12 - 1/x^6)", interval="0,inf")
    for found, truth in zip(
        values(problem, (-100, -1, -1, 1), digits=15), eigenvalues(problem, [0, 1], digits=20), strict=True
    ):
        assert_holds(found, truth.value, 1e-20)


def test_the_spectral_density_of_the_stark_problem():
    for lam, m in enumerate(m_function(Problem("-x", right="outgoing", **HALF_LINE), [0, 1])):
        assert_holds(m.imag, 1 / (mpmath.pi * (mpmath.airyai(-lam) ** 2 + mpmath.airybi(-lam) ** 2)))


@pytest.mark.parametrize("z", ["4", "-4", "pi", "3 - 2i", "-3 + i"])
def test_the_outgoing_wave_is_continued_from_above(z):
    (found,) = weyl(Problem(0, interval="0,inf", left=1, right="outgoing"), [z], digits=15)
    assert_holds(found, 1 / (1j * mpmath.sqrt(to_mpf(exact(z), 48)) - 1))


@pytest.mark.parametrize("backend", [None, "mpmath"])
def test_values_and_eigenvalues_of_a_complex_constant(backend):
    problem, h, H, points = Problem("2 + i", left="i", right="1 - i"), 1j, 1 - 1j, [-3, 2 + 1j, 20, 7j]

    def deltas(z):
        k = mpmath.sqrt(z - 2 - 1j)
        cosine, sine = mpmath.cos(k * mpmath.pi), mpmath.pi * mpmath.sinc(k * mpmath.pi)
        return (h + H) * cosine + (h * H - k * k) * sine, cosine + H * sine

    how = {"digits": 15, "backend": backend}
    for z, pair, big, small in zip(
        points, *(f(problem, points, **how) for f in (characteristic, weyl, m_function)), strict=True
    ):
        delta, delta0 = deltas(z)
        for found, truth in zip(
            (*pair, big, small), (delta, delta0, -delta0 / delta, h - delta / delta0), strict=True
        ):
            assert_holds(found, truth)
    (lowest,) = eigenvalues(problem, [0], **how)
    assert_holds(lowest, mpmath.findroot(lambda z: deltas(z)[0], lowest.value))


def test_a_sampled_curve_widens_the_error():
    rows = [(x, np.cos(x)) for x in np.linspace(0, 3, 16)]
    (found,), (truth,) = (
        values(Problem(Problem(q, interval=(0, 3)).q + "i*x", interval=(0, 3)), (-1, 1, -3, 3), digits=15)
        for q in (rows, "cos(x)")
    )
    assert found.kind == "estimate" and 1e-10 < abs(found.value - truth.value) < found.error < 1e-2


def test_an_i_that_cancels_leaves_a_real_problem():
    assert not Problem("exp(i*x) + exp(-i*x)").is_complex and Problem("i*(abs(x - 1) < 1e-9)").is_complex
    assert Problem("x^2 - i*exp(-(x - 30)^2)").is_complex and Problem(0, left="1 + 1e-40*i").is_complex


@pytest.mark.parametrize(
    "formula",
    [
        "(x + 2*i)^-3",
        "sqrt(i*x)",
        "(1 + i*x)^(i*x)",
        "log(x - 3 + i)",
        "tan(i*x + 1)*cosh(x + i)",
        "atan(x + i/2)",
        "sinh(i*x + 2)/cos(x - i)",
        "abs(x - 1)*(i if x < 1 else 2)",
        "chebyshev(x, i, 2, 1 - i)",
        "(-x + i - i)^(1/3)",
        "1/sin(x + i)/sinh(x + i)/cosh(x - i)",
    ],
)
def test_the_parts_of_a_formula(formula):
    whole = exact(formula, ["x"])
    for x in ("0.3", "1.7"):
        real, imaginary, square, truth = (
            to_mpf(one.substitute({"x": exact(x)}), 40) for one in (*Splitting()(whole), whole)
        )
        assert abs(real + 1j * imaginary - truth) + abs(square - abs(truth) ** 2) < 1e-35


@pytest.mark.parametrize(
    ("problem", "box", "message"),
    [
        (Problem("i"), (0, 4, 0, 2), "on the edge of the box at λ = 0 \\+ 1i|λ = 4 \\+ 1i"),
        (Problem("i*exp(-x)", **HALF_LINE), (-1, 1, -1, 1), "continuous spectrum"),
        (WELL, (-1, 1, -1, 1), "branch cut"),
        (WELL, (-5, -4, -1, 0), "branch cut"),
        (Problem(0, right="i*rho"), (-5, -4, -1, 1), "branch cut"),
        (Problem(0, right="(lambda - 2)/(lambda^2 - 4)"), (1.9, 2.1, -1, 1), "0/0"),
        (Problem(0, right="abs(lambda)"), (1, 2, -1, 1), "a step or a kink"),
        (Problem("abs(sin(x))*exp(-x)", right="outgoing", **HALF_LINE), (1, 2, -1, 0), "analytic"),
        (Problem("sin(x)/(1 + x)", right="outgoing", **HALF_LINE), (1, 2, -1, 0), "analytic"),
        (Problem("exp(-x^2)", right="outgoing", **HALF_LINE), (-2, 2, -9, -8), "41°"),
        (Problem("i - x", **HALF_LINE), (1, 2, 2, 3), "outgoing"),
        (Problem("i*x", w="x + 1", **HALF_LINE), (1, 2, 2, 3), "constants"),
        (Problem("i", p="1 + i"), (1, 2, 2, 3), "must be real"),
        (Problem("i*x", interval="0,inf", right=1), (1, 2, 2, 3), "principal"),
        (Problem("(i/100 - 1)*x", right="outgoing", **HALF_LINE), (1, 2, 2, 3), "leading term"),
        (Problem("i", right="outgoing", **HALF_LINE), (-2, -1, "1 - 2e-17", "1 - 1e-17"), "shown to decay"),
        (Problem("i"), (1, 0, 0, 1), "RE0 < RE1"),
        (Problem("i"), (0, 1, 2), "RE0 < RE1"),
    ],
)
def test_refusals(problem, box, message):
    with pytest.raises(BadInput, match=message):
        complex_eigenvalues(problem, box=box, digits=15)


@CI
def test_bains_resonances_are_the_zeros_of_the_jost_series():
    """For y'' = (15x²·exp(-x) - k²)·y the outgoing wave is Σ P_n(x)·exp(ikx - nx), with polynomials P_n."""

    def jost(lam):
        k, terms, total = mpmath.sqrt(2 * lam), [1], 1
        for n in range(1, 70):
            a, source, terms = 1j * k - n, [0, 0, *terms], [0, 0]
            for j in reversed(range(len(source))):
                known = (j + 1) * (2 * a * terms[0] + (j + 2) * terms[1])
                terms.insert(0, (15 * source[j] - known) / (a * a + k * k))
            terms, total = terms[:-2], total + terms[0]
        return total

    problem = Problem("7.5*x^2*exp(-x)", p="1/2", right="outgoing", **HALF_LINE)
    found = values(problem, (1, 6, -15, 0), digits=20)
    assert len(found) == 7
    for one in found:
        assert_holds(
            one, mpmath.findroot(jost, (one.value, one.value + 1e-15), tol=1e-60, verify=False), 1e-28
        )


def test_a_box_that_is_too_large_is_refused():
    with pytest.raises(DigitsNotReached, match="too often"):
        complex_eigenvalues(Problem("i"), box=(0, 1e30, -1, 0))


@pytest.mark.parametrize("problem", [Problem("i*x"), Problem(0, left="lambda"), Problem(0, right="i"), WELL])
def test_what_needs_a_real_problem_says_so(problem):
    calls = [
        lambda: refweyl.norming_constants(problem, [0]),
        lambda: refweyl.eigenfunctions(problem, [0]),
        lambda: refweyl.eigenfunction(problem, 0, [1]),
        lambda: refweyl.matrix_elements(problem, [0]),
        lambda: refweyl.count_eigenvalues(problem),
        lambda: refweyl.phi(problem, 1, [1]),
        lambda: refweyl.series.coefficients(problem, 1, 2),
    ]
    for call in calls:
        with pytest.raises(BadInput, match="must be real"):
            call()


def test_indices_need_regular_ends():
    for problem in (WELL, Problem(0, left="lambda"), Problem("i/sqrt(x)")):
        with pytest.raises(BadInput, match="in a box"):
            eigenvalues(problem, [0])
