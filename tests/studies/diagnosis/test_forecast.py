"""What a diagnosis says of any method and of `recover`, also for the reductions."""

from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

from refweyl import Problem, eigenvalues, recover, reductions, sample, two_spectra, weyl
from refweyl.files import from_spectrum
from refweyl.inverse.comparison import compare
from refweyl.model.tables import table
from refweyl.studies.diagnosis import diagnose, diagnose_points
from refweyl.studies.planning import add_noise

LATTICE = [(Fraction(n, 2) + Fraction(1, 10)) ** 2 for n in range(20)]
full = pytest.mark.full


def true_error(problem, points, digits):
    return compare(recover(sample(problem, points, digits=digits), digits=15), problem).true["q"]


@full
def test_the_forecast_and_the_advice_are_what_recover_does():
    bump = Problem("exp(-20*(x-2)^2)")
    found = diagnose_points(bump, LATTICE, data_digits=6)
    assert 1 / 5 < true_error(bump, LATTICE, 6) / found.digits.now < 5
    assert found.digits.now < 0.01 < found.series_digits.exact
    advice = found.advice[-1]
    assert 1 / 5 < true_error(bump, [*LATTICE, *advice.points], 6) / advice.error < 5


@full
def test_a_jump_that_is_found_needs_no_more_points():
    step = Problem("5 if x < 1 else 0")
    found, error = diagnose_points(step, LATTICE, data_digits=6), true_error(step, LATTICE, 6)
    assert 1 / 5 < error / found.digits.now < 5
    longer = [(Fraction(n, 2) + Fraction(1, 10)) ** 2 for n in range(30)]
    assert not found.advice and true_error(step, longer, 6) > error / 2


@cache
def without_a_wave():
    """The u of ρ = k/2 is (1 + cos kx)/2, so these points miss cos 13x first."""
    points = [Fraction(k * k, 4) + Fraction(1, 10**4) for k in range(24) if k != 13]
    return points, diagnose_points(Problem(0), points, left_known=True, data_digits=8).resolution


@pytest.mark.ci
def test_the_unseen_shape_is_the_missing_wave():
    found = without_a_wave()[1]
    assert abs(np.corrcoef(found.unseen[0], np.cos(13 * np.array(found.x)))[0, 1]) > 0.8
    assert np.median(found.length) == pytest.approx(np.pi / 23, rel=0.2)


@full
def test_the_direct_solver_does_not_see_it():
    points, found = without_a_wave()

    def change(shape):
        moved = Problem(table(list(zip(found.x, 1e-5 * np.array(shape), strict=True)), interpolation="cubic"))
        pairs = zip(
            weyl(moved, points[2::2], digits=15), weyl(Problem(0), points[2::2], digits=15), strict=True
        )
        return max(abs(float(after) / float(before) - 1) for after, before in pairs)

    assert change(found.unseen[0]) < change(np.cos(12 * np.array(found.x))) / 100


@pytest.mark.ci
def test_a_rod_is_told_its_frequencies(run):
    rod = ["--rod", "1 + x^2/4", "--density", 4, "--digits", 7]
    run("sample", *rod, "--points", "n/4 + 0.1", "--count", 10, "-o", "rod.csv")
    (advice,) = run("diagnose", "rod.csv", "--rod", 1, "--density", 4, "--json").json["advice"]
    squares = [4 * float(omega) ** 2 for omega in advice["frequencies"]]
    assert squares == pytest.approx([float(Fraction(z)) for z in advice["points"]]) and min(squares) > 0


@pytest.mark.ci
def test_a_symmetric_well_is_told_to_measure_more_levels():
    well = Problem("-9*exp(-3*x^2)", interval=(-2, 2), left="dirichlet", right="dirichlet")
    (advice,) = diagnose(
        reductions.reduce_symmetric(reductions.sample_spectrum(well, range(8), digits=10))
    ).advice
    more = reductions.sample_spectrum(well, range(8 + advice.levels), digits=10)
    error = compare(reductions.recover_symmetric(more, digits=15), well).true["q"]
    assert not advice.points and advice.error / 30 < error < 30 * advice.error


@full
@pytest.mark.parametrize(
    ("making", "model"),
    [
        ("--spectrum 0-13 --left 1", "--known x/3 --known-until pi/2 --left 1"),
        ("--count 16", "--f1 cos(4*rho) --f2 rho*sin(4*rho)"),
        ("--count 16", "--transmission 10"),
        ("--count 18", "--edge 1;2 --edge x;1.5;dirichlet"),
    ],
)
def test_a_reduction_has_the_verdict_of_its_recovery(run, making, model):
    made = making if "--spectrum" in making else f"{making} {model}"
    run("sample", "--q", "x/3", *made.split(), "--digits", 10, "-o", "data.csv")
    found, answer = (run(verb, "data.csv", *model.split(), "--json").json for verb in ("diagnose", "recover"))
    assert found["verdict"] == answer["verdict"] != "undetermined"
    assert float(found["digits"]["now"]) < 30 * float(answer["error"]["q"])


@full
def test_data_at_the_right_end_are_seen_in_the_users_x():
    problem = Problem("30*x", interval=(0, 2))
    left, right = (
        diagnose(two_spectra(one, 4, digits=5, data_end=end), trial=one).resolution
        for one, end in ((problem, "left"), (problem.flipped(), "right"))
    )
    assert right.length == pytest.approx(left.length[::-1], rel=1e-3)
    assert left.length[-1] > left.length[0]  # No level reaches far into the wall.


@pytest.mark.ci
def test_a_plan_that_is_all_noise_resolves_nothing(run):
    plan = ["--q", "x", "--points", "(n/2 + 0.1)^2", "--count", 8, "--noise", 1000]
    found = run("diagnose", *plan, "--json").json["resolution"]
    assert found["seen"] == 0
    assert set(found["length"]) == {"3.1"}  # The whole interval.


@pytest.mark.parametrize("count", [8, pytest.param(20, marks=full)])
@pytest.mark.ci
def test_a_ground_state_far_below_the_points_is_named(count):
    well = Problem("-30*exp(-4*(x-1)^2)")
    said = f"far below all the points, at {float(eigenvalues(well, 0, digits=15)[0]):.3g}"
    assert any(said in one for one in diagnose_points(well, LATTICE[:count], data_digits=8).warnings)


@full
def test_data_that_no_fit_meets_are_named():
    noisy = add_noise(sample(Problem("sin(x)"), [n / 4 + 0.05 for n in range(60)]), "1e-3")
    overstated = tuple(replace(one, sigma_weyl=Fraction(1, 10**9)) for one in noisy.samples)
    warnings = diagnose(replace(noisy, samples=overstated)).warnings
    assert any("no fit meets the data" in one for one in warnings)


@full
def test_a_dirichlet_end_is_told_to_measure_m(run):
    problem = ["--q", "exp(x)", "--left", "dirichlet"]
    run(
        "sample",
        *problem,
        "--m-function",
        "--points",
        "(n/2 + 0.1)^2",
        "--count",
        8,
        "--digits",
        12,
        "-o",
        "m.csv",
    )
    assert "measure m at z" in " ".join(run("diagnose", "m.csv").out.split())


@full
def test_a_reduction_asks_for_digits_of_the_users_own_data(run):
    """So data with that many reach the accuracy, however many the reduction loses."""
    problem, known = ["--q", "x/3", "--left", 1], ["--known", "x/3", "--known-until", "pi/2", "--left", 1]
    run("sample", *problem, "--spectrum", "0-13", "--digits", 10, "-o", "first.csv")
    needed = run("diagnose", "first.csv", *known, "--json").json["digits"]["needed"]
    run("sample", *problem, "--spectrum", "0-13", "--digits", needed, "-o", "second.csv")
    assert 1e-8 < float(run("diagnose", "second.csv", *known, "--json").json["digits"]["now"]) < 3e-6


@full
@pytest.mark.parametrize("is_known", [False, True])
def test_advice_for_a_steep_wall_keeps_its_promise_or_makes_none(is_known):
    wall = Problem("exp(2*x)", left=1, right=2)
    data = two_spectra(wall, 5, digits=10)
    for advice in diagnose(data, trial=wall if is_known else None).advice:
        if advice.doubt:
            assert np.isinf(float(advice.error)) and "within" not in str(advice)
            continue
        added = sample(wall, advice.points, digits=10).samples if advice.points else ()
        better = replace(data, samples=(*data.samples, *added), left=wall.left if advice.left_known else None)
        assert compare(recover(better, digits=15), wall).true["q"] < 100 * advice.error


def test_no_error_is_promised_from_a_problem_that_the_data_do_not_single_out():
    (advice,) = diagnose(from_spectrum(["0.9", "2.1", "5.1", "10.1"])).advice
    assert advice.points and advice.doubt in str(advice) and np.isinf(float(advice.error))
