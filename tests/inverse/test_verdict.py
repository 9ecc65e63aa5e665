"""The verdict on sets whose nature is known from a theorem, or from counting zeros of an entire function."""

import runpy
from dataclasses import replace
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from refweyl import Problem, eigenvalues, sample, two_spectra
from refweyl.expressions.convert import exact
from refweyl.inverse.assessment import assess
from refweyl.inverse.choices.fitting import in_order
from refweyl.inverse.choices.lattice import lattice_origin
from refweyl.inverse.choices.verdict import GOOD, ILL_CONDITIONED, UNDETERMINED, judge
from refweyl.inverse.choices.visibility import view
from refweyl.model.data import Origin, Sample, WeylData
from refweyl.numerics.backends import working
from refweyl.reductions import sample_norming_constants, sample_varying_h

Q1 = Problem("q1", left=1, right=2)
WELL = Problem("-30*exp(-4*(x-1.3)^2)")
NONE = np.array([], complex)
full = pytest.mark.full


def points(rule, count):
    return [exact(rule, ["n"]).substitute({"n": exact(n)}) for n in range(count)]


def on_points(zs, shift=0, backend=None, **setting):
    """Any values do, as long as they differ."""
    data = WeylData(tuple(Sample(exact(z), exact(z)) for z in zs), **setting)
    with working(100, backend) as ar:
        return judge(ar, data, Fraction(shift))


def on_data(data):
    with working(150) as ar:
        return assess(ar, in_order(data))[1]


@cache
def spectra(problem, pairs):
    return two_spectra(problem, pairs, digits=15)


@pytest.mark.parametrize(
    ("rule", "count", "expected"),
    [
        ("(n/2)^2", 8, GOOD),
        ("(n/2)^2", 41, GOOD),
        ("(0.249 + n/2)^2", 41, GOOD),
        ("(0.24999 + n/2)^2", 41, GOOD),
        ("(n/3)^2", 30, GOOD),
        ("(1/5 + n/2 + i)^2", 21, GOOD),
        ("(1/4 + n/2)^2", 12, UNDETERMINED),  # The zeros of cos 2πρ.
        ("(1/4 + n/2)^2", 41, UNDETERMINED),
        ("(3/4 + n/2)^2", 24, UNDETERMINED),
        ("(n + i)^2", 16, UNDETERMINED),  # With their conjugates, the zeros of cos 2πρ - cosh 2π.
        ("(n + 2*i)^2", 20, UNDETERMINED),
        ("(1/4 + n/2 + 2*i)^2", 41, ILL_CONDITIONED),  # Twice as dense, so no such function vanishes on them.
        ("(1/4 + n/2 + 4*i)^2", 41, ILL_CONDITIONED),
        ("(1/2 + n/2)^2", 8, UNDETERMINED),  # The zeros of sin(2πρ)/ρ.
        ("n^2", 5, UNDETERMINED),
        ("(n + 1/3)^2", 7, UNDETERMINED),
        ("n^2", 10, UNDETERMINED),
        ("n^2", 41, UNDETERMINED),
        ("(3*n/4)^2", 30, UNDETERMINED),
        ("3 + n/40", 40, ILL_CONDITIONED),
        ("n/2", 8, ILL_CONDITIONED),
        ("50 + 5*n/2", 8, ILL_CONDITIONED),
        ("2000 + n/6", 60, ILL_CONDITIONED),
        ("-1000 + n", 20, ILL_CONDITIONED),
        ("5 + 5*i + n/20", 20, ILL_CONDITIONED),
        ("3 + n/10^25", 10, ILL_CONDITIONED),
    ],
)
def test_sets_of_points(rule, count, expected):
    verdict = on_points(points(rule, count))
    assert (verdict.name, verdict.gapped) == (expected, False)


@pytest.mark.parametrize("shift", [-6, 4, 12, 36])
def test_a_wrong_shift_hides_no_null_vector(shift):
    assert on_points(points("(1/4 + n/2)^2", 30), shift).name == UNDETERMINED


def test_one_more_fact_mends_the_zeros_of_the_cosine():
    zeros = points("(1/4 + n/2)^2", 24)
    assert on_points([0, *zeros]).name == GOOD
    assert on_points(zeros, left=exact(1)).name == GOOD
    assert on_points(zeros, dirichlet_right=True).name == GOOD
    assert on_points([*zeros, *zeros]).name == UNDETERMINED


@pytest.mark.parametrize(
    ("missing", "expected"),
    [
        ((0, 1, 2), (UNDETERMINED, False)),
        ((3,), (UNDETERMINED, False)),
        ((12,), (GOOD, True)),
        ((30,), (GOOD, True)),
        ((20, 21, 22, 23), (GOOD, True)),
    ],
)
def test_a_gap_is_refused_or_flagged(missing, expected):
    verdict = on_points([Fraction(k * k, 4) for k in range(56) if k not in missing])
    assert (verdict.name, verdict.gapped) == expected


def test_many_crowded_points_dont_hide_a_good_set():
    assert on_points(points("(n/2)^2", 30) + points("1 + n/1000", 600)).name == GOOD


def test_the_interval_and_the_back_end_dont_matter():
    scaled = points("(1/4 + n/2)^2 * pi^2", 14)
    assert on_points(scaled, interval=(exact(2), exact(3)), backend="mpmath").name == UNDETERMINED


@pytest.mark.parametrize("pairs", [4, 6, 16, pytest.param(200, marks=full)])
def test_two_spectra_are_good(pairs):
    verdict = on_data(spectra(Q1, pairs))
    assert (verdict.name, verdict.gapped) == (GOOD, False)


@pytest.mark.parametrize(
    "problem",
    [
        pytest.param(Problem("cos(x)", left=30, right=50), marks=full),
        Problem("x", left=-5, right=-5),
        *(
            pytest.param(problem, marks=full)
            for problem in (
                WELL,
                Problem("-150*exp(-2*(x-1.5)^2)"),
                Problem("x", left=1000, right=1000),
                Problem("x", right=200),
                Problem("20*x", right=1),
                Problem("20*cos(2*x)"),
                Problem("exp(x)/3", left=1, right="dirichlet"),
            )
        ),
    ],
    ids=str,
)
def test_two_spectra_are_never_refused(problem):
    """Borg's theorem holds for every problem."""
    data = spectra(problem, 16)
    for pairs in (4, 5, 6, 8, 12, 16):
        assert on_data(replace(data, samples=data.samples[: 2 * pairs])).name != UNDETERMINED


@pytest.mark.parametrize("left", [None, exact(0)])
def test_one_spectrum_is_undetermined_even_where_it_looks_dense(left):
    poles = [Sample(exact(level), None) for level in eigenvalues(WELL, range(8), digits=15)]
    with working(100) as ar:
        assert judge(ar, WeylData(tuple(poles), left=left), Fraction(20)).name == UNDETERMINED


@full
def test_many_pairs_of_a_deep_well_are_not_refused():
    assert on_data(spectra(Problem("-150*exp(-2*(x-1.5)^2)"), 60)).name != UNDETERMINED


def test_other_spectral_data():
    three = {0: range(8), 1: range(8), "dirichlet": range(8)}
    assert on_data(sample_varying_h(Q1, three, digits=15)).name == GOOD
    assert on_data(sample_norming_constants(Q1, range(8), digits=15)).name == GOOD
    assert on_data(sample_varying_h(Q1, {2: range(12)}, digits=15)).name == UNDETERMINED
    assert on_data(sample_varying_h(Q1, {h: [0] for h in range(10)}, digits=15)).name == ILL_CONDITIONED


@full
def test_the_zeros_of_the_cosine_fail_a_deep_well_too():
    assert on_data(sample(WELL, points("(1/4 + n/2)^2", 41), digits=20)).name == UNDETERMINED


@pytest.mark.parametrize(("q", "pairs"), [("exp(2x)", 8), ("exp(x)/3", 3), ("20*cos(4x)", 6)])
def test_complete_spectra_have_no_gaps_to_fill(q, pairs):
    verdict = on_data(spectra(Problem(q), pairs))
    assert verdict.name != UNDETERMINED and not verdict.gapped


def test_two_spectra_that_lack_a_low_pair_are_not_complete():
    data = spectra(Q1, 16)
    assert on_data(replace(data, samples=data.samples[:2] + data.samples[4:])).name == UNDETERMINED


@pytest.mark.parametrize(
    "kept", [range(0, 16, 2), [0, 1, 3, 4, 6, 7, 9, 10], [0, 2, 3, 7, 9, 14], [0, 2, 4, 6]]
)
def test_two_spectra_that_lack_many_pairs_are_not_complete(kept):
    """They still interlace, and their top levels imply no steady count."""
    data = spectra(Q1, 16)
    samples = tuple(one for k, one in enumerate(data.samples) if k // 2 in kept)
    assert on_data(replace(data, samples=samples)).name == UNDETERMINED


def test_stated_indices_show_that_spectra_are_complete():
    """Without them these levels look like those of a constant q, less the lowest."""
    data = spectra(Problem("exp(2x)"), 5)
    samples = tuple(replace(one, origin=Origin(k, "", k // 2)) for k, one in enumerate(data.samples))
    assert on_data(replace(data, samples=samples)).name != UNDETERMINED


@pytest.mark.parametrize(
    ("row", "expected"), [(2, (UNDETERMINED, False)), (3, (UNDETERMINED, False)), (10, (GOOD, True))]
)
def test_two_spectra_that_lack_one_level_are_not_complete(row, expected):
    """They no longer interlace."""
    data = spectra(Q1, 12)
    verdict = on_data(replace(data, samples=data.samples[:row] + data.samples[row + 1 :]))
    assert (verdict.name, verdict.gapped) == expected


@pytest.mark.parametrize(("rule", "count"), [("n^2", 10), ("(n/2 + 0.1)^2", 12), ("n/2", 8)])
@pytest.mark.parametrize("row", [0, 4, -1])
def test_a_point_that_is_nearly_repeated_changes_no_verdict(rule, count, row):
    zs = points(rule, count)
    assert on_points([*zs, zs[row] + exact("1e-4")]) == on_points(zs)


def test_a_missing_point_hides_its_wave():
    """The u of ρ = k/2 is (1 + cos kx)/2."""
    seen = view(np.array([k * k / 4 for k in range(30) if k != 7], complex), NONE, False, False)
    assert seen.missed == pytest.approx(np.eye(20)[7], abs=1e-6)


def test_each_threshold_lies_between_the_sets_that_it_separates():
    with pytest.raises(SystemExit) as ending:
        runpy.run_path(
            str(Path(__file__).parents[2] / "scripts" / "verdict_thresholds.py"), run_name="__main__"
        )
    assert not ending.value.code


def test_the_origin_of_a_lattice():
    k = np.arange(20) + 0j
    assert lattice_origin(7 + (0.3 + k / 2) ** 2) == pytest.approx(7)
    assert lattice_origin(3 + k / 40) is None


@full
def test_the_verdict_is_made_at_the_mean_and_not_at_the_shift_of_the_fit():
    """The series for this narrow bump fits best with a shift of over 30."""
    zs = [round((0.1 + 0.45 * n) ** 2 - 2, 2) for n in range(30)] + list(range(200, 480, 28))
    data = sample(Problem("-5*exp(-15*(x-2)^2)", left=2, right="1/2"), zs, digits=8)
    assert on_data(data) == on_points(zs) and on_points(zs).name == GOOD
