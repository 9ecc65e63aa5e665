"""The samples file: what is written reads back, and version 1 stays readable."""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

from refweyl import BadInput, Problem, sample, two_spectra
from refweyl.expressions.convert import exact
from refweyl.files import (
    from_m_values,
    from_norming_constants,
    from_response,
    from_spectrum,
    from_varying_h,
    from_weyl_values,
    read_data,
    write_data,
)
from refweyl.files.data import read_any

FROZEN = Path(__file__).parent / "frozen" / "samples-1.csv"
PROBLEM = Problem("exp(x)/3", interval=(0, 1), left=1, right="dirichlet")


def test_version_1():
    data = read_data(FROZEN)
    assert (data.interval, data.dirichlet_right) == ((exact(0), exact("pi/2")), True)
    assert (data.accuracy, data.warnings) == ("6 significant digits", ())
    assert [(str(s.z), str(s.weyl)) for s in data.samples] == [
        ("-1", "-0.917152"),
        ("2*i", "-0.566128*i - 0.533815"),
        ("1", "None"),
        ("4", "0"),
    ]
    assert [float(s.sigma_z + s.sigma_weyl) * 12**0.5 for s in data.samples] == pytest.approx(
        [1e-6, 1e-6, 1e-5, 1e-5], rel=0.01
    )


@pytest.mark.parametrize(
    "make",
    [
        lambda: two_spectra(PROBLEM, 5),
        lambda: two_spectra(PROBLEM, 5, digits=3),
        lambda: two_spectra(PROBLEM, 5, digits=16),
        lambda: sample(PROBLEM, ["-1/3", "1 + i/7", "pi"], digits=17),
        lambda: from_weyl_values(
            ["1/3", 2, 3], ["0.125", "inf", "-17.5"], sigma=["0.25", "0.01", "0.3"], left=2
        ),
        lambda: from_m_values([-1, "2j"], ["-0.996", "-1.25+0.995j"], data_digits=3),
        lambda: from_varying_h(["0.123", "0.456", "7.89"], ["1/3", "dirichlet", 0]),
        lambda: from_norming_constants(["0.123", "1.456"], ["3.1415", "1.5707"]),
        lambda: from_spectrum(["0.123", "4.456"], index=[0, 2], left="dirichlet", interval=(-1, 1)),
        lambda: from_response(["2*pi", 7], ["1.5e-7", "-2.25e-7"], right="dirichlet"),
    ],
)
def test_round_trip(make, tmp_path):
    data = make()
    write_data(data, tmp_path / "data.csv")
    assert replace(read_any(tmp_path / "data.csv"), accuracy="") == replace(data, accuracy="")


def test_exact_spectra_keep_their_digits_when_zeros_are_trimmed(tmp_path):
    path = tmp_path / "data.csv"
    path.write_text(
        '"# refweyl-samples 1 interval=0";pi right=robin digits=30;\nz;weyl\n0;inf\n0,25;0\n1;inf\n'
    )
    assert max(s.sigma_z for s in read_data(path).samples) < Fraction(1, 10**29)


@pytest.mark.parametrize(
    "line",
    [
        "1/2*pi right=dirichlet digits=6,# refweyl-samples 1 interval=0",
        "# Refweyl Samples 1 Interval=0\t1/2*Pi Right=Dirichlet Digits=6\tremarks\t",
        '"# refweyl-samples 1 interval=0,1/2*pi right=dirichlet digits=6",',
    ],
)
def test_the_first_line_survives_a_spreadsheet(line, tmp_path):
    (tmp_path / "data.csv").write_text(line + "\n" + FROZEN.read_text().partition("\n")[2])
    assert read_data(tmp_path / "data.csv") == read_data(FROZEN)


def test_digits_that_a_spreadsheet_dropped_are_not_believed(tmp_path):
    path = tmp_path / "data.csv"
    write_data(sample(PROBLEM, ["1/7", "pi", "exp(2)"]), path)
    stamp, header, *rows = path.read_text().splitlines()
    cut = [",".join(f"{float(cell):.15g}" for cell in row.split(",")) for row in rows]
    path.write_text("\n".join([stamp, header, *cut]))
    data = read_data(path)
    assert "spreadsheet" in data.warnings[0]
    assert all(s.sigma_weyl > 1e-17 and s.sigma_z > 1e-17 for s in data.samples)


@pytest.mark.parametrize(
    "option", [{"interval": "0,pi"}, {"right": 1}, {"right": "robin"}, {"data_digits": 7}]
)
def test_an_option_may_not_contradict_the_first_line(option):
    with pytest.raises(BadInput, match="contradicts"):
        read_data(FROZEN, **option)


def test_an_option_may_repeat_the_first_line():
    assert read_data(FROZEN, interval="0,2*atan(1)", right="dirichlet", data_digits=6) == read_data(FROZEN)
