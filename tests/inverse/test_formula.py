"""Fits of the user's own formula for q."""

import pytest

from refweyl import BadInput, Problem, Undetermined, eigenvalues, recover, reductions, two_spectra
from refweyl.expressions.convert import exact
from refweyl.files import from_spectrum

WELL = Problem("-7*exp(-((x - 1.3)/0.4)^2)", left=1, right=2)
GAUSSIAN = {"model": "-d*exp(-((x - c)/s)^2)", "guess": {"d": 5, "c": 1.5, "s": 0.5}}


def worst(found, **truth):
    errors = {name: abs(float(exact(found.parameters[name].value) - exact(x))) for name, x in truth.items()}
    assert found.method == "model" and list(found.parameters) == list(truth)
    assert all(error <= 2 * found.parameters[name].error for name, error in errors.items())
    return max(errors.values())


@pytest.mark.full
def test_a_gaussian_well_from_five_pairs():
    found = recover(two_spectra(WELL, 5, digits=40), digits=40, **GAUSSIAN)
    assert worst(found, d=7, c="1.3", s="0.4") < 1e-35 and not found.warnings
    assert abs(float(exact(found.H) - 2)) <= found.error.H < 1e-35 and found.misfit.rms < 2


def test_the_formula_is_in_the_users_x_for_data_at_the_right_end():
    found = recover(two_spectra(WELL, 4, digits=12, data_end="right"), **GAUSSIAN)
    assert worst(found, d=7, c="1.3", s="0.4") < 1e-8


@pytest.mark.full
def test_one_spectrum_will_do():
    levels = [str(one.value) for one in eigenvalues(WELL, range(7), digits=15)]
    found = recover(from_spectrum(levels, left=1, right=2), **GAUSSIAN)
    assert worst(found, d=7, c="1.3", s="0.4") < 1e-9 and not found.warnings
    assert "mirror image" in recover(from_spectrum(levels), **GAUSSIAN).warnings[0]


@pytest.mark.full
def test_parameters_in_conditions_give_break_points():
    problem = Problem("(-6 if abs(x - 1.2) < 0.5 else 0) + max(x - 2, 0)", left=1, right=2)
    model, guess = "(-d if abs(x - c) < s else 0) + max(x - k, 0)", {"d": 5, "c": 1.3, "s": 0.4, "k": 2.2}
    found = recover(two_spectra(problem, 6, digits=20), model=model, guess=guess)
    assert worst(found, d=6, c="1.2", s="0.5", k=2) < 1e-16
    assert [one.order for one in found.breaks] == [0, 0, 1]
    for one, x in zip(found.breaks, ["0.7", "1.7", 2], strict=True):
        assert abs(float(exact(one.x) - exact(x))) <= one.error < 1e-15
    assert found.error.q < 1e-15


def test_a_wrong_model_is_called_so():
    found = recover(two_spectra(WELL, 6, digits=10), model="a + b*x", guess={"a": 0, "b": 0})
    assert "The model is wrong" in found.warnings[0] and found.misfit.rms > 1e6


def test_parameters_that_the_data_cannot_part_are_named():
    with pytest.raises(Undetermined, match="a and b separately"):
        recover(two_spectra(Problem("2*x"), 4), model="a*b*x", guess={"a": 1, "b": 1})


def test_more_unknowns_than_numbers_are_refused():
    with pytest.raises(Undetermined, match="4 numbers can't determine 5 unknowns"):
        recover(two_spectra(WELL, 2), **GAUSSIAN)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "a*x"}, "go together"),
        ({"guess": {"a": 1}}, "go together"),
        ({"model": "a*x + b", "guess": {"a": 1}}, "'b'"),
        ({"model": "a*x", "guess": {"a": 1, "b": 1}}, "no parameter b"),
        ({"model": "pi*x", "guess": {"pi": 1}}, "already has a meaning"),
        ({"model": "a*x", "guess": {"a": "i"}}, "real"),
        ({"model": "__import__('os')", "guess": {"a": 1}}, "__import__"),
        ({"model": "a/(x - 1)", "guess": {"a": 1}}, "x = 1"),
        ({**GAUSSIAN, "method": "exact"}, "belong to the method 'auto'"),
        ({**GAUSSIAN, "breaks": [1]}, "its own break points"),
    ],
)
def test_bad_models(options, message):
    with pytest.raises(BadInput, match=message):
        recover(two_spectra(WELL, 4, digits=8), **options)


def dirichlet_levels(q, indices, **options):
    return reductions.sample_spectrum(Problem(q, left="dirichlet", right="dirichlet", **options), indices)


@pytest.mark.parametrize(("indices", "guess"), [([0], 1), ([2, 3, 4], 12)])
def test_levels_keep_their_indices_however_poor_the_guess(indices, guess):
    found = recover(dirichlet_levels(5, indices), model="a", guess={"a": guess})
    assert worst(found, a=5) < 1e-25
    assert any("no more numbers than unknowns" in text for text in found.warnings) == (len(indices) == 1)


def test_so_do_those_of_a_symmetric_well():
    levels = dirichlet_levels("-30 if abs(x) < 1/2 else 0", [0, 1], interval=(-2, 2))
    found = reductions.recover_symmetric(levels, model="-d if abs(x) < s else 0", guess={"d": 60, "s": 0.7})
    assert worst(found, d=30, s="1/2") < 1e-25


def test_a_parameter_that_is_zero():
    data = two_spectra(Problem("2 + x", left=1), 4)
    found = recover(data, model="a + b*x + c*x^2", guess={"a": 1, "b": 2, "c": 0})
    assert worst(found, a=2, b=1, c=0) < 1e-25 and not found.warnings


def test_a_place_far_from_the_origin():
    data = two_spectra(Problem("9 if x < 100000.4 else 0", interval=(100000, 100001)), 3, digits=20)
    found = recover(data, model="a if x < c else 0", guess={"a": 7, "c": "100000.45"})
    assert worst(found, a=9, c="100000.4") < 1e-15


def test_the_mirror_image_is_named_when_the_free_end_turns_out_like_the_known_one():
    levels = [str(one) for one in eigenvalues(Problem("2 + x", left=1, right=1), range(6))]
    found = recover(from_spectrum(levels, left=1), model="a + b*x", guess={"a": 5, "b": -1.2})
    assert "mirror image" in found.warnings[0]


@pytest.mark.parametrize(("model", "guess"), [("a*x", {"a": "1e400"}), ("h*x", {"h": 1}), ("λ*x", {"λ": 1})])
def test_a_guess_or_a_name_that_cannot_be_used(model, guess):
    with pytest.raises(BadInput, match=r"above 1e100|already has a meaning|is a letter"):
        recover(two_spectra(Problem("x"), 3, digits=8), model=model, guess=guess)


def test_a_parameter_that_the_data_hardly_see_has_a_wide_error():
    levels = reductions.sample_spectrum(
        Problem("cos(120*x)/10000", left="dirichlet", right="dirichlet"), range(4), digits=6
    )
    assert worst(recover(levels, model="a*cos(120*x)", guess={"a": 0}), a="1e-4") < 1e4


@pytest.mark.parametrize(
    ("model", "truth", "guess"),
    [
        ("a*exp(-((x - 1.57)/0.01)^2)", {"a": 100}, {"a": 80}),
        ("-a/(1 + exp((x - c)/0.0025))", {"a": 5, "c": 1}, {"a": 4, "c": 1.1}),
        pytest.param("a*exp((x - 1)*400)/(1 + exp((x - 1)*400))", {"a": 5}, {"a": 4}, marks=pytest.mark.full),
        pytest.param("a*sqrt(abs(x - c))", {"a": 3, "c": 1}, {"a": 2, "c": 1.2}, marks=pytest.mark.full),
    ],
)
def test_narrow_and_steep_formulas(model, truth, guess):
    q = exact(model, ["x", *truth]).substitute({name: exact(x) for name, x in truth.items()})
    found = recover(two_spectra(Problem(q), 4, digits=10), model=model, guess=guess)
    assert worst(found, **truth) < 1e-5 and all(one.order for one in found.breaks)
