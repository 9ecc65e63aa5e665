"""What users get: bounds, estimates that say why, and no silent contradiction."""

import pickle
from contextlib import suppress
from fractions import Fraction

import mpmath
import pytest

import refweyl
from refweyl import DigitsNotReached, Problem, RefweylError, eigenvalues, spectral_data, weyl
from refweyl.direct import search, solutions
from refweyl.expressions.convert import fraction

flint = pytest.importorskip("flint")
from refweyl.direct.proving import verifiers  # noqa: E402
from refweyl.proof import kernel, quantities, slivers  # noqa: E402
from refweyl.proof.balls import NeedsBits, Refuted  # noqa: E402
from refweyl.proof.cover import Plan  # noqa: E402
from refweyl.proof.mesh import ProofMesh  # noqa: E402
from refweyl.proof.verifier import Verifier  # noqa: E402

FULL = pytest.mark.full
SECH = Problem("-2*sech(x)^2", interval=(0, 1), right="tanh(1)")
"""Its lowest eigenfunction is sech x, with λ = -1 and α = tanh 1."""


def flat(results):
    return [one for result in results for one in (result if isinstance(result, tuple) else [result])]


def distance(first, second):
    return abs(mpmath.fsub(first.value, second.value, exact=True))


@pytest.mark.parametrize(
    "call",
    [
        lambda problem, **options: spectral_data(problem, [0, 7], **options),
        lambda problem, **options: refweyl.eigenfunction(problem, 2, [0, 1, "sqrt(3)", "pi"], **options),
        lambda problem, **options: refweyl.phi(problem, "3 + i", ["1/3", "sqrt(3)"], **options),
        lambda problem, **options: refweyl.sine_solution(problem, -50, [2], **options),
        lambda problem, **options: refweyl.weyl_solution(problem, 2, [0, 3], **options),
        lambda problem, **options: refweyl.characteristic(problem, [0, "1e6", "(1 + 2*i)^2"], **options),
        lambda problem, **options: weyl(problem, ["-1e8", "pi", "i/1000"], **options),
        lambda problem, **options: refweyl.m_function(problem, [1, "5*i"], **options),
    ],
)
def test_each_bound_holds_the_solvers_value_with_more_digits(call):
    problem = Problem("abs(x^2 - 3)", left=1, right=-1)
    proved, solved = (
        flat(call(problem, digits=15, prove=True)),
        flat(call(problem, digits=22, backend="mpmath")),
    )
    assert {one.kind for one in proved} == {"bound"} and {one.kind for one in solved} == {"estimate"}
    for bound, estimate in zip(proved, solved, strict=True):
        assert distance(bound, estimate) <= bound.error + estimate.error
        assert bound.error <= 1e-16 * max(abs(bound.value), 1)


@pytest.mark.parametrize("digits", [15, 120, pytest.param(400, marks=FULL)])
def test_a_closed_form_to_many_digits(digits):
    ((lam, alpha),) = spectral_data(SECH, 0, digits=digits, prove=True)
    with mpmath.workdps(digits + 40):
        assert abs(lam.value + 1) <= lam.error < mpmath.mpf(10) ** -digits
        assert abs(alpha.value - mpmath.tanh(1)) <= alpha.error < mpmath.mpf(10) ** -digits


@pytest.mark.parametrize(
    "q",
    [
        "floor(3*sin(x))",
        "max(cos(x), 1/3, x - 2)",
        "mod(x, sqrt(2))",
        "log(x)",
        "1/(1 + exp(1e4*(x - 1)))",
        "(pi - x)^(-1/4)",
        *(
            pytest.param(q, marks=FULL)
            for q in (
                "sqrt(abs(x - 1))",
                "log(sin(x))",
                "x^(-1/pi)",
                "x*log(x)^2",
                "x^x",
                "tanh(1e6*(x - 1))",
            )
        ),
    ],
)
def test_rough_and_singular_potentials_are_proved(q):
    assert eigenvalues(Problem(q), 1, digits=15, prove=True)[0].kind == "bound"


def test_a_cluster_that_no_digit_splits_is_proved_with_its_indices():
    wells = Problem("10000 if abs(x) < 1/2 else 0", interval=(-1, 1), left="dirichlet", right="dirichlet")
    first, second, third = eigenvalues(wells, range(3), digits=15, prove=True)
    assert str(first) == str(second) != str(third)


def test_what_is_not_proved_says_why(run):
    tie = "1 if sin(x)^2 + cos(x)^2 < 1 else 0"
    (found,) = eigenvalues(Problem(tie), 1, digits=15)
    assert found.kind == "estimate" and "branch" in pickle.loads(pickle.dumps(found)).obstacle
    refused = run("eigenvalues", "--q", tie, "--index", 1, "--digits", 15, "--prove")
    assert refused.code == 3 and "branch" in refused.err
    plain = run("eigenvalues", "--q", "x", "--index", 0, "--backend", "mpmath", "--json")
    assert plain.json["eigenvalues"][0]["kind"] == "estimate" and "python-flint" in plain.err


def test_the_printed_value_is_within_the_printed_error(run):
    outcome = run("eigenvalues", "--q", "1/3", "--index", "0-5", "--digits", 15, "--prove", "--json")
    for n, row in enumerate(outcome.json["eigenvalues"]):
        miss = abs(Fraction(row["value"]) - n * n - Fraction(1, 3))
        assert row["kind"] == "bound" and miss <= Fraction(row["error"]) < 2 * miss


@pytest.fixture
def verifier():
    with flint.ctx.workprec(100):
        yield lambda expected=0, guess=verifiers.guess_solution: Verifier(
            SECH, ProofMesh(SECH, (), Plan(70, 40), guess, expected)
        )


@pytest.mark.parametrize(("index", "guess"), [(0, -1 + 1e-12), (0, -1 - 1e-12), (1, -1)])
def test_a_wrong_guess_or_a_wrong_index_is_refuted(verifier, index, guess):
    radius = flint.arb(1e-15)
    assert quantities.eigenvalue(verifier(), 0, flint.arb(-1), radius).contains(-1)
    with pytest.raises(Refuted):
        quantities.eigenvalue(verifier(), index, flint.arb(guess), radius)


@pytest.mark.parametrize("expected", [0, 99], ids=["a solution's", "the kernel's"])
def test_a_spoilt_polynomial_proves_nothing(verifier, monkeypatch, expected):
    def spoilt(honest):
        return lambda *given: honest(*given) + flint.arb_poly([0, 0, 0, 1e-10])

    monkeypatch.setattr(kernel, "_proposed", spoilt(kernel._proposed))
    with pytest.raises(NeedsBits):
        quantities.eigenvalue(
            verifier(expected, spoilt(verifiers.guess_solution)), 0, flint.arb(-1), flint.arb(1e-15)
        )


def test_wrong_break_points_cost_only_time():
    problem = Problem("9 if x^2 < 2 else 0")
    (truth,) = eigenvalues(problem, 1, digits=15, backend="mpmath")
    with flint.ctx.workprec(70):
        plan = Plan(40, 20, [flint.arb(1.41), flint.arb(3)])
        verifier = Verifier(problem, ProofMesh(problem, (), plan, verifiers.guess_solution, 9))
        found = quantities.eigenvalue(verifier, 1, flint.arb(float(truth)), flint.arb(1e-8))
    assert found.contains(float(truth))


def test_a_root_that_is_imaginary_inside_a_sliver_is_not_taken_for_real():
    """Left of x = 1 the cosine is a cosh, and a wall."""
    problem = Problem("cos(sqrt((x-1)*(4/x)^74)) if (x-1)^2 < (x/4)^134 else 0", interval=("1/2", 2))
    with suppress(RefweylError):
        (found,) = eigenvalues(problem, 0, digits=15, prove=True)
        assert float(found) == pytest.approx(2.4674011)
    spike = Problem("cos(sqrt(1e44*(x - 1))) if 1 - 1e-40 < x < 1 else 0").coefficients
    with flint.ctx.workprec(300):
        assert slivers.around(spike, 1 - flint.arb(1e-40), 1 + flint.arb(1e-40)).mass > 1


def test_a_solver_that_miscounts_is_contradicted(monkeypatch):
    honest = search._Brackets.eigenvalue
    monkeypatch.setattr(search._Brackets, "eigenvalue", lambda self, n, guess: honest(self, n + 1, guess))
    with pytest.raises(DigitsNotReached, match="contradicts the solver"):
        eigenvalues(Problem("x"), 2, digits=15)


def test_so_is_one_that_gives_a_wrong_value(monkeypatch):
    honest = solutions.measure_states
    monkeypatch.setattr(
        solutions,
        "measure_states",
        lambda scales, states, p: honest(scales, [(y + 1, d) for y, d in states], p),
    )
    with pytest.raises(DigitsNotReached, match="contradicts the solver"):
        refweyl.phi(Problem("x"), 1, [2], digits=15)


SPIKE = "0.147032830966794"
"""A spike of mass 1 at x = 0 acts as h = 1, so this is the root of ρ tan ρπ = 1, squared."""


@pytest.mark.parametrize(
    ("q", "interval", "truth"),
    [
        pytest.param("1/x if abs(log(x)+300)<1/2 else 0", (0, "pi"), SPIKE, marks=FULL),
        pytest.param("1/x if (log(x)+300)^2<1/4 else 0", (0, "pi"), SPIKE, marks=FULL),
        pytest.param("1/x if abs(log(x)+150)<1/2 else 0", (0, "pi"), SPIKE, marks=FULL),
        pytest.param(
            "exp(300)*exp(301)*exp(302) if x<exp(-300)*exp(-301)*exp(-302) else 0",
            (0, "pi"),
            SPIKE,
            marks=FULL,
        ),
        ("exp(99999) if x<exp(-99999) else 0", (0, "pi"), SPIKE),
        ("1/x if abs(log(-log(x/4))-30)<1 else 0", (0, "pi"), None),
        pytest.param("1/x^2 if log(x)<-1000 else 0", (0, "pi"), "1/4", marks=FULL),
        ("sign(1-erf(x))", (100, 101), "1"),
        ("1 if erf(100*x)<1 else 0", (1, 2), "1"),
        ("sign(1-tanh(x))", (10000, 10001), "1"),
    ],
)
def test_a_feature_too_fine_for_the_working_precision_is_found_or_refused(q, interval, truth):
    try:
        (found,) = eigenvalues(Problem(q, interval=interval), 0, digits=15)
    except RefweylError as refusal:
        assert any(cause in str(refusal) for cause in ("break point", "integrable"))
    else:
        assert abs(fraction(found.value) - Fraction(truth)) < 1e-15
