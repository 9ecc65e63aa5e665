"""Potentials with jumps and kinks, whose break points `recover` must find by itself."""

import random

import mpmath
import pytest

from refweyl import BadInput, Problem, eigenvalues, recover, reductions, sample, two_spectra
from refweyl.expressions.convert import exact
from refweyl.files import from_norming_constants, from_two_spectra
from refweyl.inverse.comparison import compare

FULL = pytest.mark.full
STEP = Problem("4 if x < 1 else x", left=1, right=2)
Q3_BREAKS = {"pi/8": 1, "pi/4": 1, "3*pi/8": 1, "3*pi/5": 0, "4*pi/5": 0}


def worst(found, problem, breaks):
    """The largest error in q, h, H and the `breaks`, {place: order}. Each has an honest estimate."""
    assert found.method == "pieces" and [one.order for one in found.breaks] == list(breaks.values())
    comparison = compare(found, problem, 200)
    assert (comparison.error <= comparison.estimate).all()
    pairs = [(error, getattr(found.error, name)) for name, error in comparison.true.items()]
    for one, x in zip(found.breaks, breaks, strict=True):
        pairs.append((abs(float(exact(one.x) - exact(x))), one.error))
    assert all(error <= estimate for error, estimate in pairs if estimate is not None)
    return max(error for error, _ in pairs)


@FULL
@pytest.mark.parametrize(
    ("q", "breaks", "bound"),
    [
        ("q2", {"sqrt(3)": 1, "sqrt(6)": 1}, 1e-55),
        ("q3", Q3_BREAKS, 1e-55),
        ("exp(x) if x < 0.9 else sin(2*x) - 1 + 3*max(x - 2.1, 0)", {"0.9": 0, "2.1": 1}, 1e-20),
    ],
)
def test_forty_pairs_with_sixty_digits(q, breaks, bound):
    problem = Problem(q, left=1, right=2)
    found = recover(two_spectra(problem, 40, digits=60), digits=60)
    assert worst(found, problem, breaks) < bound and not found.warnings


@FULL
def test_a_jump_in_a_higher_derivative():
    problem = Problem("q4", left=1, right=2)
    found = recover(two_spectra(problem, 40, digits=60), digits=60)
    assert max(compare(found, problem).true.values()) <= found.error.q_l1 < 1e-50


@FULL
def test_four_layers_from_noisy_data():
    problem = Problem("6 if x < 0.7 else 0 if x < 1.5 else 9 if x < 1.9 else 2", left=1, right=2)
    draw, ends = random.Random(0), (problem, problem.replace(left="dirichlet"))
    given = ([float(one) + draw.gauss(0, 1e-3) for one in eigenvalues(end, range(12))] for end in ends)
    found = recover(from_two_spectra(*given, sigma=1e-3))
    assert worst(found, problem, {"0.7": 0, "1.5": 0, "1.9": 0}) < 0.02
    assert found.error.q < 0.1 and found.error.at(0.7) > 6


@FULL
def test_digits_that_are_not_all_right_do_not_invent_breaks():
    problem = Problem("min(0, 3*pi/2*(abs(x - pi/5) - pi/10)) if x < pi/2 else 4 if x < 3*pi/4 else 2")
    data, draw = reductions.sample_norming_constants(problem, range(30), digits=17), random.Random(0)
    columns = zip(*((one.z, one.alpha) for one in data.samples), strict=True)
    found = recover(
        from_norming_constants(*([f"{float(x) + draw.gauss(0, 1e-9):.16e}" for x in xs] for xs in columns))
    )
    assert worst(found, problem, {"pi/10": 1, "pi/5": 1, "3*pi/10": 1, "pi/2": 0, "3*pi/4": 0}) < 1e-6
    assert any("less accurate than stated" in text for text in found.warnings)


@pytest.mark.parametrize(
    "data",
    [
        pytest.param(
            lambda problem: sample(problem, [f"({n}/2 + i/2)^2" for n in range(12)], digits=20), marks=FULL
        ),
        pytest.param(
            lambda problem: reductions.sample_m(problem, [f"({n}/2 + 0.1)^2" for n in range(24)], digits=20),
            marks=FULL,
        ),
        lambda problem: reductions.sample_norming_constants(problem, range(12), digits=20),
        lambda problem: two_spectra(problem, 12, digits=20, data_end="right"),
    ],
    ids=["complex points", "values of m", "norming constants", "the right end"],
)
@pytest.mark.ci
def test_each_kind_of_data(data):
    assert worst(recover(data(STEP), digits=20), STEP, {"1": 0}) < 1e-15


@FULL
def test_slopes_between_dirichlet_ends_on_another_interval():
    problem = Problem("300 if x < -0.1 else 0", interval=(-0.25, 0.25), left="dirichlet", right="dirichlet")
    found = recover(reductions.sample_slopes(problem, range(10), digits=20), digits=20)
    assert worst(found, problem, {"-0.1": 0}) < 1e-14


@pytest.mark.ci
def test_a_partly_known_potential_has_its_break_in_the_users_x():
    problem = Problem("x if x < 2.5 else 6", left=1, right=2)
    found = reductions.recover_partly_known(
        reductions.sample_spectrum(problem, range(16)), "x", "pi/2", left=1
    )
    assert worst(found, problem, {"2.5": 0}) < 1e-25


@FULL
def test_a_symmetric_potential_has_both_of_its_breaks():
    problem = Problem("-9 if abs(x) < 0.3 else 0", interval=(-1, 1), left="dirichlet", right="dirichlet")
    found = reductions.recover_symmetric(reductions.sample_spectrum(problem, range(16)))
    assert worst(found, problem, {"-0.3": 0, "0.3": 0}) < 1e-25


@FULL
def test_a_transmission_problem():
    problem = Problem("5 if x < 0.4 else 1", interval=(0, 1))
    found = reductions.recover_transmission(reductions.sample_transmission(problem, 3.5, 20), 3.5)
    (jump,) = found.breaks
    assert abs(float(exact(jump.x) - exact("0.4"))) <= jump.error < 1e-20


@FULL
def test_the_back_ends_agree():
    data = two_spectra(STEP, 8, digits=20)
    fast, plain = (recover(data, backend=backend, digits=20) for backend in ("flint", "mpmath"))
    assert mpmath.fabs(fast.breaks[0].x - plain.breaks[0].x) <= fast.breaks[0].error < 1e-17


@FULL
def test_guesses_are_only_starts_and_none_forbids_breaks():
    data = two_spectra(STEP, 10, digits=12)
    assert worst(recover(data, breaks=[1.15, 2.5]), STEP, {"1": 0}) < 1e-8
    found = recover(data, breaks="none")
    assert not found.breaks and compare(found, STEP).true["q_l1"] <= found.error.q_l1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"breaks": [0]}, "inside the interval"),
        ({"breaks": [4]}, "outside the interval"),
        ({"breaks": ["1+i"]}, "outside the interval"),
        ({"breaks": [1], "method": "exact"}, "belong to the method 'auto'"),
        ({"breaks": [1], "terms": 5}, "belong to the method 'auto'"),
    ],
)
def test_bad_breaks(options, message):
    with pytest.raises(BadInput, match=message):
        recover(two_spectra(STEP, 4, digits=8), **options)
