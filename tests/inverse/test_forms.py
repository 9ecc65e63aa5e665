"""Strings and impedances with no formula. The truth is the data's own medium."""

import numpy as np
import pytest

from refweyl import BadInput, DigitsNotReached, Problem, Undetermined, eigenvalues, recover, two_spectra
from refweyl.files import read_problem, save_recovery

FULL = pytest.mark.full


def medium(form, formula, length, right):
    w = formula if form == "string" else f"({formula})^2"
    return Problem(p=1 if form == "string" else w, w=w, interval=(0, length), right=right)


def largest_error(found, formula):
    """The band holds at every place."""
    x = np.linspace(*map(float, found.interval), 101).tolist()
    (profile,) = found.profiles(x).values()
    truth = Problem(formula, interval=found.interval).q(x)
    errors = [abs(one.value - true) for one, true in zip(profile, truth, strict=True)]
    assert all(error <= one.error for error, one in zip(errors, profile, strict=True))
    return max(errors)


@pytest.mark.parametrize(
    ("form", "formula", "length", "right", "digits", "bound"),
    [
        ("impedance", "1/(1 + x)", 2, 0, 6, 1e-3),
        pytest.param("string", "1 + x^2/4", 2, "dirichlet", 14, 1e-8, marks=FULL),
        pytest.param("string", "1/(1 + x)^2", 1, 0, 14, 1e-8, marks=FULL),
        pytest.param("string", "exp(sin(x))", 3, 2, 14, 1e-8, marks=FULL),
        pytest.param("string", "2 + tanh(5*(x - 0.5))", 1, "dirichlet", 8, 0.01, marks=FULL),
        pytest.param("string", "1 + 2*exp(-20*(x - 0.6)^2)", 1, "dirichlet", 6, 0.1, marks=FULL),
        pytest.param("impedance", "1 + x^2/4", 1, 1, 8, 1e-5, marks=FULL),
    ],
)
def test_a_smooth_medium_needs_only_its_length(form, formula, length, right, digits, bound):
    found = recover(two_spectra(medium(form, formula, length, right), 12, digits=digits), form=form)
    assert largest_error(found, formula) < bound


def test_a_saved_string_has_the_levels_that_it_came_from(tmp_path):
    string = medium("string", "1 + x", 1, "dirichlet")
    save_recovery(
        recover(two_spectra(string, 6, digits=8), form="string", digits=15), tmp_path / "string.json"
    )
    found, true = (
        eigenvalues(one, 3, digits=15)[0] for one in (read_problem(tmp_path / "string.json"), string)
    )
    assert abs(found / true - 1) < 1e-6


def test_the_command_prints_the_density(run):
    run("sample", "--w", "4", "--interval", "0,1", "--two-spectra", 5, "--digits", 8, "-o", "s.csv")
    found = run("recover", "s.csv", "--form", "string", "--at", "0.5", "--json").json
    assert abs(float(found["w"][0]) - 4) <= float(found["error"]["w_at"][0]) < 1e-5


@FULL
def test_a_string_of_two_parts_is_refused():
    with pytest.raises(DigitsNotReached, match="For layers, fit a formula"):
        recover(two_spectra(medium("string", "1 if x < 0.4 else 2", 1, 0), 12, digits=6), form="string")


def test_what_a_form_refuses():
    data = two_spectra(Problem(w=4), 3, digits=8)
    with pytest.raises(BadInput, match="'string' or 'impedance'"):
        recover(data, form="rope")
    with pytest.raises(BadInput, match="its own fit"):
        recover(data, form="string", method="paper")
    with pytest.raises(Undetermined, match="give more data"):
        recover(data, form="string")
