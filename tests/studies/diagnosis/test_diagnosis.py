"""Each claim of a diagnosis, against the direct solver and against what `recover` really does."""

import random
from dataclasses import replace
from fractions import Fraction
from functools import cache

import mpmath
import numpy as np
import pytest

from refweyl import BadInput, Problem, Undetermined, eigenvalues, recover, sample, two_spectra, weyl
from refweyl.expressions.convert import exact
from refweyl.files import from_spectrum
from refweyl.inverse.comparison import compare
from refweyl.reductions import sample_norming_constants, sample_varying_h
from refweyl.studies.diagnosis import diagnose, diagnose_points

Q1 = Problem("q1", left=1, right=2)
Y1 = [Fraction(2 * n + 1, 4) ** 2 for n in range(41)]
full = pytest.mark.full


@cache
def of_y1():
    return diagnose_points(Q1, Y1)


def relative_gap(ours, theirs):
    with mpmath.workdps(30):
        return max(abs(a.value / b.value - 1) for a, b in zip(ours, theirs, strict=True))


def distance(one, other):
    xs = (np.arange(60) + 0.5) * np.pi / 60
    return np.pi * np.mean([abs(float((one.q - other.q).substitute({"x": exact(x)}))) for x in xs])


@full
def test_the_witness_for_y1():
    found = of_y1()
    assert (found.verdict, found.sensitivity, found.digits) == ("undetermined", None, None)
    second = found.witness.second
    assert relative_gap(weyl(second, Y1, digits=16), weyl(Q1, Y1, digits=16)) < 1e-12
    assert found.witness.mismatch < 1e-12
    assert found.witness.distance == pytest.approx(distance(Q1, second), rel=0.05)
    assert found.witness.distance >= 0.1
    assert found.singular_values[-1] < 1e-10 * found.singular_values[-2]


@full
def test_following_the_advice_makes_recover_succeed():
    with pytest.raises(Undetermined):
        recover(sample(Q1, Y1))
    known, added = of_y1().advice
    assert known.left_known
    assert len(added.points) == 1
    for advice in (known, added):
        data = replace(sample(Q1, [*Y1, *advice.points]), left=Q1.left if advice.left_known else None)
        found = recover(data, digits=15)
        assert found.verdict == advice.verdict == "good"
        assert advice.error / 100 < compare(found, Q1, 41).true["q"] < min(100 * advice.error, 1e-9)


@pytest.mark.parametrize(
    "problem",
    [
        Problem("x", left=1),
        pytest.param(Problem("x", left="dirichlet", right="dirichlet", interval=(1, 2)), marks=full),
        pytest.param(Problem("-30*exp(-4*(x-1.3)^2)"), marks=full),
    ],
    ids=str,
)
def test_one_spectrum_gets_two_problems_that_have_it(problem):
    levels = eigenvalues(problem, range(8), digits=20)
    ends = {name: "dirichlet" for name in ("left", "right") if getattr(problem, name) is None}
    found = diagnose(from_spectrum(levels, interval=problem.interval, **ends))
    assert found.verdict == "undetermined"
    assert found.singular_values[-1] == 0
    assert found.witness.distance > 0.05
    assert [advice.verdict for advice in found.advice] == ["good"]
    for twin in (found.witness.first, found.witness.second):
        twin = twin.replace(left=None) if "left" in ends else twin
        assert relative_gap(eigenvalues(twin, range(8), digits=15), levels) < 1e-12


@full
def test_squares_get_a_witness_from_the_data_alone():
    squares = [k * k for k in range(20)]
    found = diagnose(sample(Q1, squares))
    assert found.verdict == "undetermined"
    for twin in (found.witness.first, found.witness.second):
        assert relative_gap(weyl(twin, squares, digits=16), weyl(Q1, squares, digits=16)) < 1e-12
    better = sample(Q1, [*squares, *found.advice[-1].points])
    assert compare(recover(better, digits=15), Q1, 41).true["q"] < 1e-4


def seeded_case(seed):
    draw = random.Random(seed)
    a, b, c, h, right = (Fraction(draw.randint(-20, 20), 10) for _ in range(5))
    problem = Problem(f"{a} + {b}*sin({c}*x + 1)", left=h, right="dirichlet" if seed % 5 == 4 else right)
    problem = problem.rescaled(0, 1) if seed % 3 == 2 else problem
    count, scale = draw.randint(8, 12), (np.pi / float(problem.b)) ** 2
    if seed % 4 == 0:
        return two_spectra(problem, count)
    if seed % 4 == 1:
        return sample(problem, [scale * (0.1 + n / 2 + 0.5j) ** 2 for n in range(count + 4)])
    if seed % 4 == 2:
        return sample(problem, [scale * (0.1 + 0.45 * n) ** 2 for n in range(2 * count)])
    return sample_norming_constants(problem, range(count))


def with_noise(data, sigma, draw=None):
    """Uncertainty `sigma` on what was measured; with `draw`, also errors of that size."""

    def error():
        return Fraction(draw.gauss(0, 1)) * sigma if draw else 0

    def noisy(s):
        if s.sigma_weyl:
            imaginary = exact("i") * error() if complex(s.z).imag else 0
            return replace(s, weyl=s.weyl + error() + imaginary, sigma_weyl=sigma)
        extra = {} if s.alpha is None else {"alpha": s.alpha + error(), "sigma_alpha": sigma}
        return replace(s, z=s.z + error(), sigma_z=sigma, **extra)

    return replace(data, samples=tuple(map(noisy, data.samples)))


def noise_ratios(seed):
    """The measured over the predicted effect of noise on q, h and H; None if a warning withdraws it."""
    draw, exact_data = random.Random(seed), seeded_case(seed)
    sigma = Fraction(1, 10 ** draw.randint(5, 10))
    data = with_noise(exact_data, sigma)
    diagnosis = diagnose(data)
    if any("settles" in warning for warning in diagnosis.warnings):
        return None
    predicted = diagnosis.sensitivity
    clean = recover(data, digits=15, terms=predicted.terms)
    same_fit = {
        "terms": predicted.terms,
        "shift": exact(clean.fit.shift) * (exact("pi") / data.interval[1]) ** 2,
    }
    noisy = [recover(with_noise(exact_data, sigma, draw), digits=15, **same_fit) for _ in range(3)]
    errors = [compare(found, clean.problem, 41).true for found in noisy]
    sought = [name for name in ("q", "q_l1", "h", "H") if getattr(predicted, name) is not None]
    return {
        n: float(np.sqrt(np.mean([float(e[n]) ** 2 for e in errors])) / getattr(predicted, n)) for n in sought
    }


@full
@pytest.mark.parametrize("seeds", [range(7000, 7001), range(7001, 7021)], ids=str)
def test_the_predicted_effect_of_noise_is_within_ten_times_the_measured_one_or_is_warned_of(seeds):
    """No constant of the diagnosis was tuned on these seeds."""
    unwarned = {seed: ratios for seed in seeds if (ratios := noise_ratios(seed)) is not None}
    missed = {
        seed: ratios for seed, ratios in unwarned.items() if not all(0.1 < r < 10 for r in ratios.values())
    }
    assert missed == {}
    assert len(unwarned) >= 0.75 * len(seeds), "a warning on most cases would make the check above empty"


@full
def test_a_fit_that_has_not_settled_is_said_to_be_no_guide():
    data = two_spectra(Problem("-30*exp(-4*(x-1.3)^2)"), 5, digits=15)
    series = recover(data, method="exact", digits=15)
    assert compare(series, Problem("-30*exp(-4*(x-1.3)^2)"), 21).true["q"] > 1
    assert "settles" in diagnose(data).warnings[-1]


def test_a_sample_that_is_far_less_accurate_than_the_rest_matters_most():
    data = two_spectra(Problem("x", left=1), 5)
    samples = [
        replace(s, sigma_z=Fraction(1, 10 ** (8 if k == 3 else 14))) for k, s in enumerate(data.samples)
    ]
    shares = diagnose(replace(data, samples=tuple(samples))).sensitivity.shares
    assert shares[0] == (samples[3], pytest.approx(1, abs=1e-3))


@full
@pytest.mark.parametrize(
    ("points", "accuracy", "verdict"),
    [
        ([Fraction(n * n, 4) for n in range(24)], 1e-3, "good"),
        ([3 + Fraction(n, 40) for n in range(24)], 1e-2, "ill-conditioned"),
    ],
)
def test_the_digits_said_to_be_needed_are_about_right(points, accuracy, verdict):
    found = diagnose_points(Q1, points, accuracy=accuracy)
    assert found.verdict == verdict
    needed = found.digits.needed
    more, fewer = (
        compare(recover(sample(Q1, points, digits=digits), digits=15), Q1, 41).true["q"]
        for digits in (round(1.1 * needed) + 1, round(0.8 * needed) - 2)
    )
    assert more < accuracy < fewer
    assert found.digits.exact <= found.digits.now <= found.digits.float64


@full
@pytest.mark.parametrize("known", [False, True])
def test_a_kink_is_promised_no_more_than_it_allows(known):
    problem = Problem("q2", left=1, right=2)
    data = two_spectra(problem, 14, digits=15)
    found = diagnose(data, trial=problem if known else None)
    true = compare(recover(data, method="exact", digits=15), problem, 61).true["q"]
    assert true / 30 < found.series_digits.now < 30 * true
    assert 1 / 30 < compare(recover(data, digits=15), problem, 61).true["q"] / found.digits.now < 30


@full
def test_first_eigenvalues_lack_digits_and_not_information():
    found = diagnose(sample_varying_h(Q1, {h: [0] for h in range(12)}))
    assert (found.verdict, found.witness, found.sensitivity.h) == ("ill-conditioned", None, None)
    assert 0 < found.singular_values[-1] < 1e-20
    assert found.advice[-1].verdict == "good"


@pytest.mark.parametrize("count", [1, pytest.param(2, marks=full), pytest.param(3, marks=full)])
def test_too_few_samples(count):
    found = diagnose(sample(Problem("x"), [Fraction(1, 3) + n for n in range(count)], digits=15))
    assert found.verdict == "undetermined"
    assert found.witness.mismatch < 1e-12


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"accuracy": 0}, "positive"),
        ({"accuracy": "i"}, "real"),
        ({"terms": 99}, "terms"),
        ({"trial": "x"}, "Problem"),
        ({"trial": Problem(0, interval=(0, 1))}, "interval"),
        ({"trial": Problem(0, right="dirichlet")}, "right end"),
    ],
)
def test_bad_options(options, said):
    with pytest.raises(BadInput, match=said):
        diagnose(two_spectra(Problem(0), 4, digits=15), **options)
