"""Parameters in p and w, found from data that a closed form or the direct solver made."""

from fractions import Fraction

import mpmath
import pytest

from refweyl import BadInput, Problem, Undetermined, eigenvalues, recover, sample, two_spectra
from refweyl.files import from_response, read_problem, save_recovery
from refweyl.reductions import recover_rod, recover_symmetric, sample_rod, sample_slopes, sample_spectrum

LAYERS, GUESS = "a if x < c else b", {"a": 1.5, "b": 4, "c": 0.5}
STRING = Problem(w="1 if x < 0.3 else 4", interval=(0, 1), left="dirichlet", right="dirichlet")


def assert_found(found, below, **truths):
    for name, truth in truths.items():
        assert (
            abs(float((found.parameters[name] - Fraction(truth)).value)) <= 2 * found.parameters[name].error
        )
        assert found.parameters[name].error < below
    assert found.misfit.rms < 2


def response(omega):
    """Of a free rod on [0, 1] with F = 2 up to x = 0.4, and then 5: u/(-F u') at x = 0."""
    with mpmath.workdps(40):
        k = mpmath.mpf(omega)
        u, flux = mpmath.cos(3 * k / 5), 5 * k * mpmath.sin(3 * k / 5)
        cos, sin = mpmath.cos(2 * k / 5), mpmath.sin(2 * k / 5)
        return mpmath.nstr(-(u * cos - flux * sin / (2 * k)) / (flux * cos + 2 * k * u * sin), 12)


def test_a_rod_of_two_layers_is_recovered_from_its_response():
    omega = [str(Fraction(13 * n + 5, 10)) for n in range(20)]
    rod = recover_rod(from_response(omega, list(map(response, omega)), interval=(0, 1)), LAYERS, guess=GUESS)
    assert_found(rod, 1e-9, a=2, b=5, c="2/5")
    (jump,) = rod.breaks
    assert (jump.order, float(jump.x)) == (0, pytest.approx(0.4, abs=1e-10))
    assert [float(area) for area in rod.area([0.1, 0.9])] == pytest.approx([2, 5], abs=1e-9)
    assert rod.area(jump.x)[0].error > 2.9


def test_the_sampled_response_of_layers():
    rows = sample_rod("2 if x < 0.4 else 5", [3, 7], interval=(0, 1), digits=12).rows
    assert [row[1] for row in rows] == [Fraction(response(omega)) for omega in (3, 7)]


def test_a_rod_that_is_driven_at_the_right_is_in_the_users_x():
    omega = [n + 0.5 for n in range(12)]
    data = sample_rod(
        "2 if x < 0.4 else 5", omega, interval=(0, 1), far_end="fixed", data_end="right", digits=6
    )
    rod = recover_rod(data, LAYERS, guess=GUESS)
    assert_found(rod, 1e-4, a=2, b=5, c="2/5")
    assert [float(rod.area(0.1)[0]), float(rod.first_area)] == pytest.approx([2, 5], abs=1e-4)


def test_a_string_from_its_frequencies_to_all_their_digits(tmp_path):
    data = sample_spectrum(STRING, [0, 1, 2, 4, 5, 7], digits=40)
    found = recover(data, w=LAYERS, guess=GUESS, digits=40)
    assert_found(found, 1e-36, a=1, b=4, c="3/10")
    assert "mirror image" in found.warnings[0]
    save_recovery(found, tmp_path / "string.json")
    for again in (Problem(found), read_problem(tmp_path / "string.json")):
        assert str(eigenvalues(again, 3)[0]) == str(eigenvalues(STRING, 3)[0])


def test_q_and_p_and_the_ends_together():
    data = two_spectra(Problem("3x", p="1 if x < 0.6 else 2", interval=(0, 1), left=1, right=2), 6, digits=10)
    found = recover(data, model="a*x", p="1 if x < c else b", guess={"a": 2, "b": 2.5, "c": 0.5})
    assert_found(found, 1e-5, a=3, b=2, c="3/5")
    assert abs(found.h - 1) < found.error.h < 1e-5 and abs(found.H - 2) < found.error.H < 1e-5
    assert abs(found.q(1) - 3) < found.error.at(1) < 1e-5


def test_complex_points():
    problem = Problem(w="2 if x < 0.6 else 3", interval=(0, 1), left=1, right="dirichlet")
    data = sample(problem, [f"3*({n} + 0.3)^2 + i" for n in range(6)], digits=10)
    assert_found(recover(data, w=LAYERS, guess=GUESS), 1e-7, a=2, b=3, c="3/5")


def test_breaks_that_coincide_move_each_by_itself():
    problem = Problem(p="1 if x < 0.5 else 2", w="1 if x < 0.5 else 3", interval=(0, 1))
    found = recover(two_spectra(problem, 4, digits=10), p="1 if x < c else 2", w=problem.w, guess={"c": 0.5})
    assert_found(found, 1e-7, c="1/2")


@pytest.mark.full
def test_a_few_rows_may_lie_very_high():
    data = sample_spectrum(STRING.replace(w="2 + 3*x"), [0, 200, 400], digits=12)
    assert_found(recover(data, w="a + b*x", guess={"a": 2.1, "b": 2.8}), 1e-7, a=2, b=3)


@pytest.mark.full
def test_a_weight_stays_positive_though_a_negative_one_would_fit_better():
    data = sample_spectrum(STRING.replace(w="0.01 + x^2"), range(5), digits=4)
    found = recover(data, w="a + b*x", guess={"a": 0.2, "b": 0.5})
    assert found.parameters["a"].value >= 0 and any("misses the data" in one for one in found.warnings)


def test_a_wrong_model_is_said_to_be():
    found = recover(sample_spectrum(STRING, range(6), digits=8), w="a", guess={"a": 2})
    assert any("misses the data" in warning for warning in found.warnings)


def test_frequencies_give_only_the_ratio_of_p_and_w():
    with pytest.raises(Undetermined, match="a and b separately"):
        recover(
            sample_spectrum(STRING.replace(w=2), range(4), digits=8), p="a", w="b", guess={"a": 1, "b": 3}
        )


def test_refusals():
    data = sample_spectrum(Problem(0), range(6), digits=8)
    with pytest.raises(BadInput, match="go together"):
        recover(data, w=2)
    with pytest.raises(BadInput, match="negative"):
        recover(data, w="a - x", guess={"a": 1})
    with pytest.raises(BadInput, match="slopes are those"):
        recover(sample_slopes(Problem(0, right="dirichlet"), range(4)), p="a", guess={"a": 1})
    with pytest.raises(BadInput, match="takes no p or w"):
        recover_symmetric(data, w="a", guess={"a": 1})
