"""Every reader says where a number stood, whatever the order of the rows."""

from dataclasses import replace

import pytest

from refweyl import Problem, recover, two_spectra
from refweyl.files import from_response, from_two_spectra, read_data, read_response, read_spectrum
from refweyl.model.data import Origin
from refweyl.reductions import recover_rod, sample_rod

PLACES = [Origin(*place) for place in [(1, "line 4"), (2, "line 6"), (0, "line 3")]]


def shuffled(tmp_path, header):
    path = tmp_path / "data.csv"
    path.write_text(f"# run 3\n{header}\n9.1,9.7\n1.1,1.7\n\n4.1,4.7\n")
    return path


@pytest.mark.parametrize("header", ["z,weyl", "z,m_function", "lambda,h", "lambda,alpha", "nu,slope"])
def test_samples(tmp_path, header):
    data = read_data(shuffled(tmp_path, header), right="dirichlet")
    assert [sample.origin for sample in data.samples] == PLACES


def test_other_kinds(tmp_path):
    samples = read_data(shuffled(tmp_path, "lambda,nu")).samples
    assert [one.origin for one in samples[::2]] == [one.origin for one in samples[1::2]] == PLACES
    assert [level.origin for level in read_spectrum(shuffled(tmp_path, "lambda,note")).levels] == PLACES
    assert list(read_response(shuffled(tmp_path, "omega,response")).origins) == PLACES


def test_recovery_names_the_item_that_is_wrong():
    samples = two_spectra(Problem("x/3"), 12, digits=6).samples
    lambdas, nus = ([float(one.z) for one in samples[k::2]][::-1] for k in (0, 1))
    nus[3] += 0.2
    found = recover(from_two_spectra(lambdas, nus, sigma="1e-3"), digits=15)
    assert any(warning.startswith("item 3:") for warning in found.warnings)


def test_rod_names_the_item_that_is_wrong():
    made = sample_rod("(2 + x)^2", [n / 2 + 0.2 for n in range(24)], digits=8)
    omega, values = ([float(row[k]) for row in made.rows][::-1] for k in (0, 1))
    values[15] *= 1.05
    response = replace(from_response(omega, values, sigma="1e-6"), setting=made.setting)
    assert any(warning.startswith("item 15:") for warning in recover_rod(response, 4, digits=15).warnings)
