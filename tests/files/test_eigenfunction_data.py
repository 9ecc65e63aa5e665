"""Tables of eigenvalues with norming constants or slopes."""

from dataclasses import replace
from fractions import Fraction

import pytest

from refweyl import BadInput, Problem
from refweyl.files import from_norming_constants, from_slopes, read_data, write_data
from refweyl.reductions import sample_norming_constants, sample_slopes

D = "dirichlet"


@pytest.mark.parametrize("data_end", ["left", "right"])
@pytest.mark.parametrize(
    ("sampler", "near", "far"),
    [(sample_norming_constants, D, 2), (sample_slopes, D, D), (sample_slopes, 1, D)],
)
def test_round_trip(tmp_path, sampler, near, far, data_end):
    left, right = (near, far) if data_end == "left" else (far, near)
    problem = Problem("exp(x)", interval=(0, 1), left=left, right=right)
    data = sampler(problem, range(6), data_end=data_end, digits=9)
    write_data(data, tmp_path / "data.csv")
    assert read_data(tmp_path / "data.csv") == data
    name = "sigma_slope" if sampler is sample_slopes else "sigma_alpha"
    rough = replace(data, samples=[replace(one, **{name: Fraction(1, 500)}) for one in data.samples])
    write_data(rough, tmp_path / "data.csv")
    assert read_data(tmp_path / "data.csv").samples == rough.samples


def test_nu_says_that_the_end_is_dirichlet(tmp_path):
    path = tmp_path / "data.csv"
    path.write_text("nu,alpha\n0.251,6.283\n2.251,0.698")
    assert read_data(path) == from_norming_constants(["0.251", "2.251"], ["6.283", "0.698"], left=D)
    with pytest.raises(BadInput, match="name the column lambda"):
        read_data(path, left=1)


def test_slope_beside_two_spectra_is_left_out(tmp_path):
    path = tmp_path / "data.csv"
    path.write_text("lambda,nu,slope\n0.1,0.3,steep\n1.1,2.3,flat")
    assert len(read_data(path)) == 4


@pytest.mark.parametrize(
    ("given", "index", "expected", "is_warned"),
    [
        ([2, 1, 3], None, [-1, 2, -3], False),
        ([2, -1, -3], None, [-1, 2, -3], False),
        ([2, 1, 3], [1, 0, 3], [-1, 2, 3], False),
        ([-2, 1, 3], [1, 0, 2], [-1, 2, -3], True),
        ([2, -1, 3], None, [-1, 2, 3], True),
    ],
)
def test_signs(given, index, expected, is_warned):
    data = from_slopes([4, 1, 9], given, index=index, left=D, right=D)
    assert [float(sample.slope) for sample in data.samples] == expected
    assert any("wrong sign" in warning for warning in data.warnings) == is_warned


def test_refusals():
    with pytest.raises(BadInput, match="--right dirichlet"):
        from_slopes([1, 4], [1, 1])
    with pytest.raises(BadInput, match=r"item 1.*slope 0"):
        from_slopes([1, 4], [1, 0], right=D)
