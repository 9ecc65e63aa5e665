"""The uncertainty that is read from the digits is that of the rounding that was done."""

import math
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from refweyl import BadInput, Problem, eigenvalues
from refweyl.files import from_norming_constants, from_spectrum, from_two_spectra, from_weyl_values

TRUE = [Fraction(n * n) + Fraction(1, 7 + 6 * n) - Fraction(1, 11) for n in range(40)]


def units(values, **options):
    return [float(level.sigma) * math.sqrt(12) for level in from_spectrum(values, **options).levels]


def digits(value, count):
    return f"{Decimal(value.numerator) / value.denominator:.{count - 1}e}"


def significant_units(count):
    return [10.0 ** (math.floor(math.log10(value)) + 1 - count) for value in TRUE]


def assert_near(found, expected):
    """Never finer than the truth, and coarser in no more than the odd row that ends in a zero."""
    ratios = [seen / true for seen, true in zip(found, expected, strict=True)]
    assert min(ratios) > 0.99
    assert sum(ratio > 1.01 for ratio in ratios) <= 3


@pytest.mark.parametrize("count", [4, 6, 12, 15, 25])
@pytest.mark.parametrize(
    "spell", [str, lambda text: f"{Decimal(text).normalize():f}"], ids=["whole", "trimmed"]
)
def test_significant_digits(count, spell):
    assert_near(units([spell(digits(value, count)) for value in TRUE]), significant_units(count))


@pytest.mark.parametrize("spell", [str, float])
def test_fixed_decimals(spell):
    assert_near(units([spell(f"{float(value):.5f}") for value in TRUE]), [1e-5] * len(TRUE))


@pytest.mark.parametrize("shift", [1000, -1000])
@pytest.mark.parametrize(
    "added",
    [
        lambda text, shift: str(Decimal(text) + shift),
        lambda text, shift: float(text) + shift,
        lambda text, shift: f"{float(text) + shift:.18e}",
        lambda text, shift: f"{float(text) + shift:.10f}",
    ],
    ids=["exactly", "float64", "savetxt", "padded"],
)
def test_a_shift_after_rounding_keeps_the_uncertainties(shift, added):
    rounded = [digits(value, 6) for value in TRUE]
    spectrum = from_spectrum([added(text, shift) for text in rounded])
    assert [level.value.rational - shift for level in spectrum.levels] == [Fraction(text) for text in rounded]
    assert_near([float(level.sigma) * math.sqrt(12) for level in spectrum.levels], significant_units(6))


@pytest.mark.parametrize("spell", [float, "{:.17g}".format, "{:.18e}".format, "{:.30f}".format])
def test_float64_has_no_more_than_its_own_accuracy(spell):
    floats = [float(value) for value in TRUE]
    found = units([spell(x) for x in floats])
    assert all(0.99 < unit / math.ulp(x) < 2 for unit, x in zip(found, floats, strict=True))


@pytest.mark.parametrize("shift", [1000, -1000])
def test_a_shift_that_fills_the_float64_of_the_smallest_rows(shift):
    found = units([float(digits(value, 12)) + shift for value in TRUE])
    assert_near(found[4:], significant_units(12)[4:])
    assert min(found) > math.ulp(1000)


def test_float32():
    singles = np.array([float(value) for value in TRUE], dtype=np.float32)
    assert units(singles) == pytest.approx(np.spacing(singles), rel=0.01)
    assert_near(units(np.array([digits(value, 4) for value in TRUE], dtype=np.float32)), significant_units(4))


def test_an_exact_value_among_long_ones_is_judged_by_its_column():
    texts = ["-0.64", *(digits(value, 15) for value in TRUE[:-1]), "1600"]
    assert max(units(texts)) == pytest.approx(1e-11, rel=0.01)


def test_a_coarse_value_among_long_ones_keeps_its_own_digits():
    texts = [digits(value, 6 if n == 5 else 20) for n, value in enumerate(TRUE)]
    assert units(texts)[4:7] == pytest.approx([1e-18, 1e-4, 1e-18], rel=0.01, abs=0)


def test_whole_eigenvalues_are_as_accurate_as_the_column_beside_them():
    data = from_norming_constants([0, 1, 4], ["3.14159265359", "1.57079632679", "1.57079632679"])
    assert max(sample.sigma_z for sample in data.samples) < 1e-11


def test_sigma_beats_data_digits_and_they_beat_the_digits_written():
    texts = [digits(value, 12) for value in TRUE]
    assert_near(units(texts, data_digits=5), significant_units(5))
    assert {level.sigma for level in from_spectrum(texts, sigma="0.25", data_digits=5).levels} == {
        Fraction(1, 4)
    }


def test_claims_beyond_the_digits_written_are_warned_of():
    texts = [digits(value, 6) for value in TRUE]
    assert "taken to have 20 digits" in from_spectrum(texts, data_digits=20).warnings[0]
    assert "below the rounding" in from_spectrum(texts, sigma=1e-12).warnings[0]


def test_estimates_and_mpmath_numbers_carry_their_digits():
    found = eigenvalues(Problem("1/7"), range(1, 4), digits=20)
    assert units(found) == pytest.approx([1e-19] * 3, rel=0.01, abs=0)
    with mpmath.workdps(40):
        roots = [mpmath.sqrt(n) for n in (2, 3, 5)]
    assert units(roots) == pytest.approx([1e-39] * 3, rel=0.01, abs=0)
    assert units([Fraction(1, 3), "pi"]) == [0, 0]


def test_a_chosen_point_is_exact_and_an_eigenvalue_is_measured():
    chosen, zero, pole = from_weyl_values([0.1, 0.251, 1.003], ["-1.2345", 0, math.inf]).samples
    assert (chosen.z.rational, chosen.sigma_z) == (Fraction(0.1), 0)
    assert float(chosen.sigma_weyl) == pytest.approx(1e-4 / math.sqrt(12), rel=0.01)
    assert [float(s.sigma_z) for s in (zero, pole)] == pytest.approx([1e-3 / math.sqrt(12)] * 2, rel=0.01)


@pytest.mark.parametrize(
    "build",
    [
        lambda: from_weyl_values([1, 2], [1]),
        lambda: from_spectrum([]),
        lambda: from_spectrum([1, 2], sigma=[1, 2, 3]),
        lambda: from_spectrum([1, math.inf]),
        lambda: from_spectrum([1, object()]),
        lambda: from_spectrum([1, 2], sigma=-1),
        lambda: from_two_spectra([math.inf], [2]),
        lambda: from_spectrum(np.ones((2, 2))),
    ],
)
def test_bad_lists_are_refused(build):
    with pytest.raises(BadInput):
        build()
