"""Proved recoveries and witnesses, against problems that are known to meet the hypothesis."""

import random
from dataclasses import replace
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from refweyl import (
    BadInput,
    DigitsNotReached,
    Problem,
    eigenvalues,
    m_function,
    recover,
    reductions,
    sample,
    two_spectra,
    weyl,
)
from refweyl.expressions.convert import exact, fraction
from refweyl.files import from_m_values, from_spectrum
from refweyl.model.data import seen_from
from refweyl.model.hypothesis import AnalyticClass, Tolerance
from refweyl.model.potentials import chebyshev_series
from refweyl.model.quantities import to_mpf
from refweyl.studies.diagnosis import diagnose, diagnose_points
from refweyl.studies.planning.noise import add_noise
from refweyl.studies.sweeps import run_study

pytest.importorskip("flint")
from refweyl.inverse.proof_guesses import as_series
from refweyl.inverse.proving import verifying
from refweyl.proof.recovery.data import meets

Q1 = Problem("16/pi^2 * x^2 * exp(2 - 8*x/pi)", left=1, right=2)
WELL = {"model": "-d*exp(-(x - c)^2/s^2)", "guess": {"d": 4, "c": 1.5, "s": 0.6}}
SMALL = {"ellipse": 10, "q": 4, "ends": 2}


def distances(problem, other):
    """Those of q at 41 points, of h and of H."""
    a, b = problem.interval
    gap = problem.q - other.q
    in_q = max(abs(to_mpf(gap.substitute({"x": a + (b - a) * k / 40}), 15)) for k in range(41))
    ends = (problem.left, other.left), (problem.right, other.right)
    return in_q, *(0 if own is None else abs(to_mpf(own - theirs, 15)) for own, theirs in ends)


def as_problem(found):
    return Problem(found.pieces, left=found.h, right=found.H)


def assert_within(found, problem):
    bounds = found.proof.q, found.proof.h, found.proof.H
    assert all(gap <= bound for gap, bound in zip(distances(as_problem(found), problem), bounds, strict=True))


def drawn(seed):
    """A problem, a class that holds it since |T_n| ≤ rⁿ on the ellipse, and its data."""
    draw = random.Random(seed)

    def share():
        return Fraction(draw.randint(-64, 64), 64)

    a, length = 3 * share(), draw.choice([Fraction(1, 8), 1, 2, 3, 20])
    r, size, ends = draw.choice([5, 8, 12]), Fraction(draw.choice([2, 8, 20]), length**2), Fraction(2, length)
    centre, terms = 9 * share() / length**2, draw.choice([2, 4, 9])
    series = [size * share() / (terms * r**n) * Fraction(9, 10) + centre * (n == 0) for n in range(terms)]
    far = draw.choice([ends * share(), ends * share(), "dirichlet"])
    interval, side = (exact(a), exact(a + length)), draw.choice(["left", "right"])
    problem = Problem(chebyshev_series(series, *interval), interval=interval, left=ends * share(), right=far)
    problem, digits, count = seen_from(side, problem), draw.choice([20, 25]), draw.choice([11, 13])
    points = {
        "real": [f"{centre} + (pi*(1/10 + {n}/2)/({length}))^2" for n in range(2 * count)],
        "complex": [f"{centre} + (pi*({n}*3/4 + i/3 + 1/5)/({length}))^2" for n in range(count)],
    }.get(draw.choice(["spectra", "real", "complex"]))
    how = {"digits": digits, "data_end": side}
    data = sample(problem, points, **how) if points else two_spectra(problem, count, **how)
    if draw.random() < 0.25:
        data = replace(data, left=seen_from(side, problem).left)
    return problem, {"ellipse": r, "q": size, "centre": centre, "ends": ends}, data


def with_highest_term(problem, prior, data):
    """The problem plus the largest Chebyshev term, of a high degree, that the class and the data allow."""
    series, prior = as_series(seen_from(data.data_end, problem), data, 30), AnalyticClass.of(prior)
    with verifying(data, Tolerance(), 30, "it") as means:
        for n in range(len(data) // 2, 99):
            largest = prior.q.rational / prior.ellipse.rational**n
            for size in (largest, largest / 8, largest / 64):
                terms = [*series.coefficients, *[Fraction(0)] * n][: max(n + 1, len(series.coefficients))]
                terms[n] += size
                other = series._replace(coefficients=terms)
                if other.is_in(prior, data) and meets(other.problem(data), means.rows, means.mesher):
                    return seen_from(data.data_end, other.problem(data))
    raise AssertionError("the problem itself meets the data")


def seeds(count):
    marks = [(), *[pytest.mark.ci] * 3, *[pytest.mark.full] * count]
    return [pytest.param(seed, marks=marks[seed]) for seed in range(count)]


@pytest.mark.parametrize("seed", seeds(100))
def test_the_bounds_hold_for_the_truth_and_for_the_worst_problems(seed):
    problem, prior, data = drawn(seed)
    found = recover(data, prove=True, prior=prior)
    witness = diagnose(data, trial=problem, prove=True, prior=prior).witness
    for other in (problem, with_highest_term(problem, prior, data), witness.first, witness.second):
        assert_within(found, other)
    assert 0 < witness.lower_bound <= found.proof.q < float(prior["q"]) / 100


@pytest.mark.parametrize(
    ("problem", "pairs", "prior", "in_q", "in_h"),
    [
        pytest.param(Problem("sin(x)"), 40, ("3.5", "8.7", "0.5"), 1e-15, 1e-15, marks=pytest.mark.ci),
        pytest.param(Q1, 60, ("2.5", 54, "0.5"), 1e-4, 1e-11, marks=pytest.mark.full),
        pytest.param(Q1.replace(q="exp(x)/3"), 40, (3, 27, 4), 1e-4, 1e-11, marks=pytest.mark.full),
    ],
)
def test_the_figures_of_the_manual(problem, pairs, prior, in_q, in_h):
    prior = dict(zip(("ellipse", "q", "centre", "ends"), (*prior, 3), strict=True))
    found = recover(two_spectra(problem, pairs, digits=pairs), prove=True, prior=prior, digits=pairs)
    assert_within(found, problem)
    assert found.proof.q < in_q and found.proof.h < in_h


@pytest.mark.ci
def test_the_witness_of_the_papers_points_is_proved():
    points = [f"(1/4 + {n}/2)^2" for n in range(41)]
    witness = diagnose_points(Q1, points, data_digits=60, prove=True).witness
    assert (
        witness.kind == "bound" and 0.1 < witness.lower_bound <= distances(witness.first, witness.second)[0]
    )
    with mpmath.workdps(70):
        for own, other in zip(*(weyl(one, points, digits=65) for one in (Q1, witness.second)), strict=True):
            assert abs(other.value / own.value - 1) < 1e-59


def test_a_wells_parameters_are_proved_to_25_digits():
    problem = Problem("-5*exp(-(x - 1.3)^2/0.5^2)")
    found = recover(two_spectra(problem, 5, digits=30), prove=True, **WELL)
    for name, true in {"d": 5, "c": Fraction(13, 10), "s": Fraction(1, 2)}.items():
        one, (low, high) = found.parameters[name], found.proof.regions[name]
        assert one.kind == "bound" and abs(fraction(one.value) - true) <= fraction(one.error) < 1e-26
        assert low < true < high
    assert_within(found, problem)


@pytest.mark.parametrize("seed", seeds(30)[1:])
def test_the_parameters_of_seeded_models(seed):
    draw = random.Random(seed)
    true = {name: Fraction(draw.randint(16, 64), 32) for name in "ab"}
    model = draw.choice(
        [
            {"model": "a*cos(b*x)"},
            {"model": "a*x if x < 1 else b"},
            {"model": "a/(b + x)^2"},
            {"model": "a*x", "w": "1 + b*x/4"},
            {"model": "a", "p": "exp(b*x/4)"},
        ]
    )
    own = {name.replace("model", "q"): text.replace("a", f"({true['a']})", 1) for name, text in model.items()}
    own = {name: text.replace("b", f"({true['b']})") for name, text in own.items()}
    problem = Problem(**own, interval=(0, 2), left=1, right=draw.choice([-0.5, "dirichlet"]))
    data = add_noise(two_spectra(problem, 6), "1e-14", seed=seed)
    found = recover(data, prove=True, guess={name: one * 1.05 for name, one in true.items()}, **model)
    for name, one in found.parameters.items():
        assert abs(fraction(one.value) - true[name]) <= fraction(one.error) < 1e-9
    assert_within(found, problem)


@pytest.fixture(scope="module")
def line():
    return two_spectra(Problem("x", interval=(0, 1), left=1), 7, digits=20)


def test_the_suggested_hypothesis_gives_a_proof(line):
    with pytest.raises(DigitsNotReached, match="--prior") as refusal:
        recover(line, prove=True)
    text = str(refusal.value).split("--prior ")[1].split(";")[0]
    found = recover(line, prove=True, prior=dict(item.split("=") for item in text.split(",")))
    assert_within(found, Problem("x", interval=(0, 1), left=1))


def test_the_hypothesis_has_the_given_ends_that_are_used(line):
    """The true H is 0, and the data show that."""
    found = recover(replace(line, left=exact(1), right=exact("0.1")), prove=True, prior=SMALL)
    assert "h = 1;" in found.proof.hypothesis and "H = " not in found.proof.hypothesis
    assert abs(found.H) <= found.proof.H < 1e-3


def test_a_stronger_hypothesis_loses_nothing(line):
    """The kernel is huge on so large an ellipse, but the class lies in that of any smaller one."""
    assert recover(line, prove=True, prior={"ellipse": 30, "q": 9, "ends": 2}).proof.q < 0.1


@pytest.mark.parametrize("prior", [{"q": "0.9"}, {"ends": "0.9"}, {"centre": 9}])
def test_a_false_hypothesis_is_refuted(line, prior):
    with pytest.raises(DigitsNotReached, match="proved that no problem"):
        recover(line, prove=True, prior=SMALL | prior)


@pytest.mark.ci
@pytest.mark.parametrize(
    ("step", "q", "H", "pairs", "digits", "prior"),
    [
        (1, "x", 0, 6, 20, {"ellipse": "1.1"}),
        (2, "x", 0, 20, 3, {"ellipse": 4, "q": 400}),
        (3, "x", 30, 8, 20, {"ends": 30}),
    ],
)
def test_a_bound_that_says_nothing_names_its_step(step, q, H, pairs, digits, prior):
    data = two_spectra(Problem(q, interval=(0, 1), right=H), pairs, digits=digits)
    with pytest.raises(DigitsNotReached, match=f"step {step} lost it"):
        recover(data, prove=True, prior=SMALL | prior)


def test_a_problem_meets_only_the_data_that_it_has(line):
    with verifying(line, Tolerance(), 20, "it") as means:
        for q, is_met in (("x", True), ("x + 1e-18", False)):
            assert meets(Problem(q, interval=(0, 1), left=1), means.rows, means.mesher) == is_met


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"prior": SMALL}, "--prove"),
        ({"prove": True, "prior": {"ellipse": 3}}, "ellipse, q and ends"),
        ({"prove": True, "prior": SMALL | {"ellipse": 1}}, "ellipse > 1"),
        ({"prove": True, "prior": SMALL | {"centre": "i"}}, "real"),
        ({"prove": True, "prior": SMALL, "within": 0}, "positive"),
        ({"prove": True, "prior": SMALL, "breaks": [0.5]}, "analytic"),
        ({"prove": True, "prior": SMALL, **WELL}, "own hypothesis"),
    ],
)
def test_faulty_requests(line, options, message):
    with pytest.raises(BadInput, match=message):
        recover(line, **options)


def test_a_parameter_that_moves_a_break_is_refused():
    data = two_spectra(Problem("3*(x < 1)"), 4, digits=15)
    with pytest.raises(DigitsNotReached, match="c may move a break"):
        recover(data, model="3*(x < c)", guess={"c": 1.1}, prove=True, digits=15)


def test_a_reduction_is_not_proved():
    levels = [one.value for one in eigenvalues(Problem("sin(x)"), range(8))]
    with pytest.raises(BadInput, match="reduction"):
        reductions.recover_symmetric(levels, prove=True, prior=SMALL)


def test_the_printed_bounds_cover_the_printed_numbers(run):
    """The data have far more digits than are printed, so the rounding is all of each bound."""
    run(
        "sample",
        "--q",
        "x/3",
        "--interval",
        "0,1",
        "--left",
        "1/7",
        "--two-spectra",
        12,
        "--digits",
        50,
        "-o",
        "d.csv",
    )
    ask = "recover", "d.csv", "--prove", "--digits", 15, "--at", 1
    found = run(*ask, "--prior", "ellipse=30,q=3,ends=1", "--json").json
    for printed, true, bound in ((found["q"][0], 3, "q"), (found["h"], 7, "h")):
        assert abs(Fraction(printed) - Fraction(1, true)) <= Fraction(found["proof"][bound]) < 1e-13
    assert "30" in found["proof"]["hypothesis"] and "half a unit" in found["proof"]["hypothesis"]
    slope = run(*ask, "--model", "a*x", "--guess", "a=0.3", "--json").json["parameters"]["a"]
    assert slope["kind"] == "bound" and abs(Fraction(slope["value"]) - Fraction(1, 3)) <= Fraction(
        slope["error"]
    )
    assert Fraction(slope["region"][0]) < Fraction(1, 3) < Fraction(slope["region"][1])
    assert "Proved: q is right to" in run(*ask, "--model", "a*x", "--guess", "a=0.3").out
    assert run(*ask, "--symmetric").code == 2


@pytest.mark.ci
def test_the_commands_witness_has_the_data(run):
    plan = "diagnose", "--q", "x", "--interval", "0,1", "--two-spectra", 4, "--data-digits", 8, "--prove"
    witness = run(*plan, "--prior", "ellipse=3,q=9,ends=1", "--json").json["witness"]
    pair = [Problem(**witness[name] | {"interval": (0, 1)}) for name in ("first", "second")]
    assert witness["kind"] == "bound" and 0 < float(witness["lower_bound"]) <= distances(*pair)[0] / 2 * 1.1
    first, second = ([float(one) for one in eigenvalues(problem, range(4))] for problem in pair)
    assert np.allclose(first, second, rtol=1e-7, atol=0)
    assert "Witness, proved" in run(*plan).out


@pytest.mark.ci
def test_a_study_has_both_bounds(tmp_path):
    recipe = tmp_path / "bounds.toml"
    prior = "[prior]\nellipse = 10\nq = 4\nends = 2\n"
    recipe.write_text(prior + '[sweep]\nq = "x"\ninterval = "0,1"\ncount = 7\ndata_digits = 20')
    (row,) = run_study(recipe, tmp_path / "out", workers=1).rows
    assert 0 < float(row["q_lower_bound"]) < float(row["q_upper_bound"]) > float(row["q_error"])


def test_a_parameter_may_have_any_name():
    """The name u also stands for the distance from an end, in the formulas of a tail."""
    data = two_spectra(Problem("3*x^2"), 4, digits=20)
    first, second = (recover(data, model=f"{a}*x^2", guess={a: 2.9}, prove=True).proof for a in "au")
    assert (first.q, first.regions["a"]) == (second.q, second.regions["u"])


def test_parameters_that_miss_the_data_refute_no_model():
    data = add_noise(two_spectra(Problem("3*x"), 4), "1e-14", seed=1)
    with pytest.raises(DigitsNotReached, match="none near the fitted ones"):
        recover(data, model="a*x", guess={"a": 3}, prove=True, within="0.001")


def test_a_dirichlet_end_of_the_data_has_no_error():
    levels = eigenvalues(Problem("2*x", left="dirichlet", right="dirichlet"), range(5), digits=20)
    data = from_spectrum(levels, left="dirichlet", right="dirichlet")
    found = recover(data, model="a*x", guess={"a": 2.1}, prove=True)
    assert (
        found.proof.h == found.proof.H == 0 and abs(found.parameters["a"].value - 2) <= found.proof.q < 1e-15
    )


@pytest.mark.ci
def test_values_of_m_with_one_at_the_centre():
    problem = Problem("x", interval=(0, 1), left=1)
    points = ["0.1", *(f"(pi*(1/10 + {n}/2))^2" for n in range(1, 16))]
    data = from_m_values(points, m_function(problem, points, digits=20), interval=(0, 1))
    found = recover(data, prove=True, prior=SMALL | {"centre": "0.1"})
    assert found.proof.h is None and abs(found.q(0.5) - 0.5) <= found.proof.q < 1e-2


@pytest.mark.ci
def test_a_witness_has_the_constant_that_the_data_give():
    problem = Problem("x", interval=(0, 1), right=2)
    data = replace(sample(problem, [f"(pi*(1/4 + {n}/2))^2" for n in range(8)], digits=10), right=exact(2))
    for trial in (None, problem.replace(right="2.001")):
        witness = diagnose(data, trial=trial, prove=True).witness
        assert witness.first.right == witness.second.right == exact(2)
