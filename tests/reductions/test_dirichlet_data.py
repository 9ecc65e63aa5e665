"""Eigenvalues with norming constants at a Dirichlet end, or with slopes. The true problem is the oracle."""

from dataclasses import replace
from fractions import Fraction

import mpmath
import pytest

from refweyl import BadInput, Problem, Undetermined, eigenfunction, eigenvalues, recover
from refweyl.reductions import recover_partly_known, sample_norming_constants, sample_slopes
from refweyl.studies.diagnosis import diagnose

D = "dirichlet"
KINDS = {
    "alpha, Robin far end": (sample_norming_constants, D, 2),
    "alpha, Dirichlet far end": (sample_norming_constants, D, D),
    "slopes at zeros": (sample_slopes, D, D),
    "slopes at poles": (sample_slopes, 1, D),
}
each_kind = pytest.mark.parametrize(("sampler", "near", "far"), KINDS.values(), ids=KINDS)


def each_kind_in_full(quick):
    """Only the kind `quick` is in the default run."""
    cases = [pytest.param(*KINDS[k], id=k, marks=() if k == quick else pytest.mark.full) for k in KINDS]
    return pytest.mark.parametrize(("sampler", "near", "far"), cases)


def worst_error(found, problem):
    a, b = problem.interval
    places = [a + (b - a) * Fraction(k, 7) for k in range(8)]
    return max(abs(float(found.q(x)) - float(problem.q.substitute({"x": x}))) for x in places)


@pytest.mark.parametrize("left", [D, 1])
def test_slopes_are_those_of_the_eigenfunctions(left):
    problem = Problem("exp(x)", interval=(0, 2), left=left, right=D)
    for n, sample in enumerate(sample_slopes(problem, range(3), digits=15).samples):
        (end,) = eigenfunction(problem, n, [2], digits=15)
        assert float(sample.slope) == pytest.approx(float(end[1]), rel=1e-13)


@each_kind
@pytest.mark.parametrize(
    ("q", "interval", "data_end", "method"),
    [
        ("exp(x)", (0, 1), "left", "exact"),
        pytest.param("40 + sin(x/2)", (-2, 5), "right", "exact", marks=pytest.mark.full),
        pytest.param("1/(2 + x)", (0, "pi"), "left", "auto", marks=pytest.mark.full),
    ],
)
def test_smooth_problem(sampler, near, far, q, interval, data_end, method):
    left, right = (near, far) if data_end == "left" else (far, near)
    problem = Problem(q, interval=interval, left=left, right=right)
    found = recover(sampler(problem, range(12), data_end=data_end, digits=15), method=method, digits=15)
    assert (found.verdict, found.warnings) == ("good", ())
    assert worst_error(found, problem) <= found.error.q < 1e-3
    for given, end, error in ((left, found.h, found.error.h), (right, found.H, found.error.H)):
        assert (end, error) == (mpmath.inf, 0) if given == D else abs(end - given) <= error
    ours, true = (float(eigenvalues(one, [1], digits=15)[0]) for one in (Problem(found), problem))
    assert ours == pytest.approx(true, rel=1e-7)


@each_kind_in_full(quick="slopes at poles")
def test_jump(sampler, near, far):
    problem = Problem("4 if x < 0.8 else 1", interval=(0, 2), left=near, right=far)
    found = recover(sampler(problem, range(10), digits=15), digits=15)
    assert float(found.breaks[0].x) == pytest.approx(0.8, abs=1e-8)
    assert worst_error(found, problem) <= found.error.q < 1e-6


@each_kind_in_full(quick="slopes at zeros")
@pytest.mark.ci
def test_diagnosis_forecasts_the_error(sampler, near, far):
    problem = Problem("exp(x)", interval=(0, 1), left=near, right=far)
    data = sampler(problem, range(8), digits=7)
    found, error = diagnose(data), worst_error(recover(data, method="exact", digits=15), problem)
    assert found.verdict == "good"
    assert error / 100 < found.sensitivity.q < error * 100


@pytest.mark.full
@each_kind
def test_half_of_the_levels_have_a_witness(sampler, near, far):
    data = sampler(Problem("x/3", left=near, right=far), range(0, 20, 2), digits=15)
    with pytest.raises(Undetermined):
        recover(data, digits=15)
    assert diagnose(data).witness.mismatch < 1e-6


def test_uncertainty_of_a_slope_counts():
    data = sample_slopes(Problem("x", left=D, right=D), range(8), digits=15)
    rough = replace(data, samples=[replace(one, sigma_slope=Fraction(1, 1000)) for one in data.samples])
    assert recover(rough, method="exact", digits=15).error.q > 1e-3


def test_refusals():
    with pytest.raises(BadInput, match="Dirichlet right end"):
        sample_slopes(Problem(0), [0])
    with pytest.raises(BadInput, match="no known part"):
        recover_partly_known(sample_slopes(Problem(0, right=D), range(4)), 0, 1, left=0)
