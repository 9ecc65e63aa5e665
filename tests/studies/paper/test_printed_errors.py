"""Both methods against the errors that Kravchenko and Torba print."""

import pytest

from refweyl import Undetermined, recover
from refweyl.inverse.comparison import compare
from refweyl.reductions import recover_partly_known, sample_spectrum
from refweyl.studies.paper import EXPERIMENTS, reproduce

# Copied from the paper, apart from the catalogue's copy. The y sets print h, whose true value is 1.
PRINTED = {
    "two-spectra-q1-16": {"q_l1": 8.6e-7, "h": 4.6e-10, "H": 2.3e-7},
    "two-spectra-q2-40": {"q_l1": 4.4e-2, "h": 0.017, "H": 0.024},
    "two-spectra-q2-201": {"q_l1": 1.2e-2, "h": 0.011, "H": 0.014},
    "two-spectra-q3-201": {"q_l1": 0.24, "h": 0.0076, "H": 0.029},
    "three-spectra-q1-24": {"q_l1": 3.9e-7, "H": 3.1e-7},
    "three-spectra-q1-30": {"q_l1": 3.9e-7, "H": 3.1e-7},
    "three-spectra-q4-120": {"q_l1": 3.7e-3, "H": 1.5e-3},
    "half-known-q5": {"q_l1": 3.0e-9, "H": 5.0e-10},
    "half-known-q2": {"q_l1": 0.11, "H": 2.5e-2},
    "y1-9-terms": {"h": 1 - 0.7999},
    "y1-10-terms": {"h": 1 - 0.8677},
    "y2": {"h": 1 - 0.999997},
    "y1-with-zero": {"h": 1 - 0.9999999991},
}
PRINTED_H = {
    "y1-9-terms": "0.7999",
    "y1-10-terms": "0.8677",
    "y2": "0.999997",
    "y1-with-zero": "0.9999999991",
}


def cases(names, quick):
    return [pytest.param(name, marks=() if name in quick else pytest.mark.full) for name in names]


def measured(name, method):
    result = reproduce([name], method=method, workers=1).results[name]
    assert result.failure is None
    return result.measured[method]


def test_the_catalogue_has_every_printed_error():
    listed = {name: experiment.printed for name, experiment in EXPERIMENTS.items() if experiment.printed}
    assert listed.keys() == PRINTED.keys()
    for name, errors in listed.items():
        assert {key: float(text) for key, text in errors.items()} == pytest.approx(PRINTED[name], 1e-6, 0)


@pytest.mark.full
@pytest.mark.parametrize("name", PRINTED)
def test_the_papers_method_is_within_twice_each_printed_error(name):
    found = measured(name, "paper")
    for key, printed in PRINTED[name].items():
        assert printed / 2 <= float(found[key]) <= 2 * printed, key
    if name in PRINTED_H:
        assert f"{float(found['h_found']):.{len(PRINTED_H[name]) - 2}f}" == PRINTED_H[name]


@pytest.mark.parametrize(
    "name", cases(["two-spectra-q1-16", "three-spectra-q1-30", "half-known-q5"], quick=["two-spectra-q1-16"])
)
def test_the_exact_kernel_is_ten_times_better_on_smooth_potentials(name):
    found = measured(name, "exact")
    assert found["verdict"] == "good"
    assert float(found["q_l1"]) <= min(PRINTED[name]["q_l1"] / 10, 10 * float(found["q_l1_estimate"]))


ROUGH = [name for name in PRINTED if any(q in name for q in ("q2", "q3", "q4"))]


@pytest.mark.full
@pytest.mark.parametrize("name", ROUGH)
def test_the_exact_kernel_is_at_most_twice_worse_on_rough_potentials(name):
    found = measured(name, "exact")
    assert found["verdict"] == "good"
    assert float(found["q_l1"]) <= min(2 * PRINTED[name]["q_l1"], 10 * float(found["q_l1_estimate"]))


@pytest.mark.full
def test_missing_levels_of_a_half_known_potential_need_no_option():
    problem = EXPERIMENTS["half-known-q5"].problem
    spectrum = sample_spectrum(problem, set(range(40)) - {10, 35})
    found = recover_partly_known(spectrum, "q5", "pi/2", left=1)
    assert compare(found.reduced, problem.replace(interval=("pi/2", "pi"))).true["q_l1"] < 3.0e-10


@pytest.mark.full
def test_y1_is_refused_unless_forced_and_then_claims_nothing():
    with pytest.raises(Undetermined):
        recover(EXPERIMENTS["y1-10-terms"].data())
    found = measured("y1-10-terms", "exact")
    assert (found["verdict"], found["q_l1_estimate"]) == ("undetermined", "inf")


@pytest.mark.full
def test_first_eigenvalues_of_16_digits_fail_and_the_estimate_says_so():
    found = measured("first-eigenvalues-1", "exact")
    assert found["verdict"] == "ill-conditioned"
    assert 0.1 < float(found["q_l1"]) < float(found["q_l1_estimate"])


@pytest.mark.full
@pytest.mark.parametrize("name", ["more-digits-H2-160", "more-digits-H0-200"])
def test_first_eigenvalues_suffice_with_enough_digits(name):
    assert float(measured(name, "exact")["q_l1"]) <= 1e-7
