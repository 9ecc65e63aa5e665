"""The paper's rule for K, and its indicator."""

import pytest

from refweyl import BadInput, Problem, recover, two_spectra
from refweyl.reductions import sample_varying_h
from refweyl.studies.paper import EXPERIMENTS, eigenvalues_by_rule, indicator
from refweyl.studies.paper.rules import with_free_h


@pytest.mark.parametrize(
    ("name", "count"),
    [("y2", 10_000), ("half-known-q5", 10_000), ("two-spectra-q3-30", 1000), ("three-spectra-q4-60", 1000)],
)
def test_smooth_potentials_get_the_larger_k(name, count):
    assert eigenvalues_by_rule(EXPERIMENTS[name].data()) == count


@pytest.mark.parametrize("q", [0, "1/3"])
def test_coefficients_that_vanish_or_sink_into_rounding_count_as_decayed(q):
    assert eigenvalues_by_rule(two_spectra(Problem(q), 16, digits=15)) == 10_000


def test_the_indicator_vanishes_where_the_series_is_finite():
    # 2/(x+c)² has finitely many h_n, so the fit is exact.
    data = sample_varying_h(Problem("2/(x+1)^2", right=1), {1: range(5), 3: range(5)})
    assert indicator(data, terms=6) < 1e-15 < 1e-6 < indicator(data, terms=1)


@pytest.mark.full
def test_the_indicator_is_that_of_the_papers_recovery():
    data = EXPERIMENTS["half-known-q2"].data()
    fit = recover(
        with_free_h(data), method="paper", terms=15, eigenvalues=30, nodes=11, digits=15, force=True
    ).fit
    assert float(indicator(data, terms=15)) == pytest.approx(abs(float(fit.omega - fit.omega2)))
    assert indicator(data, terms=15) > 1e-4


def test_data_that_the_rules_do_not_cover_are_refused():
    with pytest.raises(BadInput, match="data about m"):
        indicator(two_spectra(Problem(1), 4))
    with pytest.raises(BadInput, match="finite H"):
        eigenvalues_by_rule(two_spectra(Problem(1, right="dirichlet"), 4))
    with pytest.raises(BadInput, match="WeylData"):
        indicator([1, 2, 3])
