"""Lists take the uncertainties that files take, and written files keep them."""

from dataclasses import replace
from fractions import Fraction
from itertools import zip_longest

import mpmath
import pytest

from refweyl import BadInput, Estimate, files
from refweyl.expressions.convert import exact
from refweyl.files.data import read_any

LAMBDA, NU = ["0.51234", "1.62345", "4.73456"], ["0.91234", "2.82345"]
POINTS, VALUES = ["0.5", "1.2345", "3"], ["-1.2345", "inf", "0.54321"]
ALPHA, H = ["3.1415", "1.5707", "1.5708"], ["1", "inf", "2.5"]
THREE, TWO = ["0.001", "0.002", "0.003"], ["0.04", "0.05"]

KINDS = {
    "weyl": (files.from_weyl_values, {"z": POINTS, "weyl": VALUES}),
    "m": (files.from_m_values, {"z": POINTS, "m_function": VALUES}),
    "two": (files.from_two_spectra, {"lambda": LAMBDA, "nu": NU}),
    "alpha": (files.from_norming_constants, {"lambda": LAMBDA, "alpha": ALPHA}),
    "h": (files.from_varying_h, {"lambda": LAMBDA, "h": H}),
    "one": (files.from_spectrum, {"lambda": LAMBDA}),
    "rod": (files.from_response, {"omega": POINTS, "response": VALUES}),
}
UNCERTAINTIES = [
    *((kind, {"sigma": sigma}) for kind in KINDS for sigma in ("0.01", THREE)),
    *((kind, {"sigma_z": THREE}) for kind in ("weyl", "m")),
    *((kind, {"sigma_z": "0.01", "sigma": THREE}) for kind in ("weyl", "m")),
    *((kind, {"sigma_lambda": THREE}) for kind in ("two", "alpha", "h", "one")),
    ("two", {"sigma_lambda": THREE, "sigma_nu": TWO}),
    ("two", {"sigma_lambda": "0.01", "sigma_nu": "0.02"}),
    ("two", {"sigma": THREE, "sigma_nu": TWO}),
    ("alpha", {"sigma_lambda": "0.01", "sigma_alpha": THREE}),
    ("alpha", {"sigma": "0.01", "sigma_alpha": THREE}),
    ("h", {"sigma": THREE, "sigma_h": "0.01"}),
    ("rod", {"sigma_omega": THREE}),
    ("rod", {"sigma_omega": "0.01", "sigma": THREE}),
]


def from_lists(kind, **sigmas):
    reader, columns = KINDS[kind]
    return reader(*columns.values(), **sigmas)


@pytest.fixture
def from_file(tmp_path):
    def read(columns):
        filled = [[items] * 3 if isinstance(items, str) else items for items in columns.values()]
        rows = [columns, *zip_longest(*filled, fillvalue="")]
        (tmp_path / "given.csv").write_text("\n".join(map(",".join, rows)))
        return read_any(tmp_path / "given.csv")

    return read


def estimate(value, error, digits=20):
    with mpmath.workdps(40):
        return Estimate(mpmath.mpf(value), mpmath.mpf(error), digits)


@pytest.mark.parametrize(("kind", "sigmas"), UNCERTAINTIES)
def test_a_file_and_the_same_lists_give_equal_data(from_file, kind, sigmas):
    data = from_lists(kind, **sigmas)
    assert data == from_file(KINDS[kind][1] | sigmas)
    assert data.warnings == ()


@pytest.mark.parametrize(("kind", "sigmas"), UNCERTAINTIES)
def test_what_is_written_reads_back(tmp_path, kind, sigmas):
    data = from_lists(kind, **sigmas)
    files.write_data(data, tmp_path / "data.csv")
    assert replace(read_any(tmp_path / "data.csv"), accuracy="") == replace(data, accuracy="")


def test_points_that_were_rounded_like_their_values_stay_uncertain(tmp_path):
    data = files.from_weyl_values(["1.23456789012345"], ["2.34567890123456"])
    files.write_data(data, tmp_path / "data.csv")
    (given,), (found,) = data.samples, files.read_data(tmp_path / "data.csv").samples
    assert found.sigma_z == given.sigma_z > 0
    assert abs((found.z - given.z).rational) < given.sigma_z


def test_each_uncertainty_reaches_its_own_quantity(from_file):
    two = from_lists("two", sigma_lambda=THREE, sigma_nu=TWO)
    assert [1000 * sample.sigma_z for sample in two.samples] == [1, 40, 2, 50, 3]
    row = from_lists("rod", sigma_omega="1/4", sigma="1/8").rows[0]
    assert (row.sigma_omega, row.sigma_response) == (0.25, 0.125)
    cycles = from_file({"frequency": POINTS, "response": VALUES, "sigma_frequency": "0.5"})
    assert float(cycles.rows[0].sigma_omega) == pytest.approx(float(mpmath.pi))
    # M = 1/h, so σ(M) = σ(h)/h².
    sample = from_lists("h", sigma="1/8", sigma_h="1/4").samples[2]
    assert (sample.sigma_z, sample.sigma_weyl) == (0.125, Fraction(1, 25))


@pytest.mark.parametrize(
    ("kind", "sigmas", "unused"),
    [
        ("weyl", {"sigma_nu": "0.01"}, "sigma_nu"),
        ("two", {"sigma_z": "0.01"}, "sigma_z"),
        ("one", {"sigma_alpha": "0.01"}, "sigma_alpha"),
        ("rod", {"sigma_frequency": "0.01"}, "sigma_frequency"),
        ("one", {"sigma": "0.01", "sigma_lambda": "0.02"}, "sigma"),
        ("two", {"sigma": "0.01", "sigma_lambda": "0.02", "sigma_nu": "0.03"}, "sigma"),
    ],
)
def test_an_uncertainty_that_does_not_apply_is_never_ignored(from_file, kind, sigmas, unused):
    with pytest.raises(BadInput, match=f"^{unused} "):
        from_lists(kind, **sigmas)
    (warning,) = from_file(KINDS[kind][1] | sigmas).warnings
    assert f"'{unused}' is not used" in warning


@pytest.mark.parametrize("sigmas", [{"sigma_nu": THREE}, {"sigma_lambda": TWO}, {"sigma": TWO}])
def test_a_list_of_uncertainties_is_as_long_as_its_spectrum(sigmas):
    with pytest.raises(BadInput, match="one number for each row"):
        from_lists("two", **sigmas)


@pytest.mark.parametrize("options", [{}, {"sigma": "1e-9"}, {"data_digits": 20}])
def test_an_estimate_is_no_more_accurate_than_its_error(options):
    error = 2.0**-10
    fine, coarse = estimate("1.2345678901234567891", 0), estimate("4.3456789012345678912", error)
    spectrum = files.from_spectrum([fine, coarse], **options)
    assert spectrum.levels[0].sigma <= Fraction("1e-9")
    assert spectrum.levels[1].sigma == error
    assert "the errors of the estimates" in spectrum.accuracy
    (sample,) = files.from_weyl_values([coarse], [coarse], **options).samples
    assert (sample.sigma_z, sample.sigma_weyl) == (error, error)
    assert files.from_weyl_values([1], [estimate(0, error)], **options).samples[0].sigma_weyl == error
    assert files.from_norming_constants([fine], [coarse], **options).samples[0].sigma_alpha == error


def test_an_estimate_of_few_digits_is_rounded_among_longer_ones():
    short = estimate("4.3456", "1e-9", digits=3)
    level = files.from_spectrum([estimate("1.2345678901234567891", 0), short]).levels[1]
    assert level.value == exact("4.35")
    assert float(level.sigma) == pytest.approx(0.01 / 12**0.5, rel=0.01)


def test_an_estimate_without_a_finite_error_is_refused():
    with pytest.raises(BadInput, match=r"item 1.*no finite error"):
        files.from_spectrum([1, estimate(4, "inf")])


def test_the_rows_of_a_response_have_names_and_are_still_tuples():
    data = files.from_response([2], ["0.25"], sigma="1/8")
    plain = (exact(2), exact("1/4"), Fraction(0), Fraction(1, 8))
    assert data.rows == (plain,)
    assert files.Response((plain,), data.setting).rows[0].response == plain[1]
