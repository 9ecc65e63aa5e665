"""Lists and files of points, and seeded noise."""

from pathlib import Path

import numpy as np
import pytest

from refweyl import BadInput, Problem, reductions, sample, two_spectra
from refweyl.expressions.convert import exact
from refweyl.files import read_data, read_points, write_points
from refweyl.studies.planning import add_noise

FREE = Problem(0, left=1)
POINTS = [n + 0.3 for n in range(150)]


def test_points_come_back_exactly(tmp_path):
    points = ["1/3", "-2.5", "pi^2", "1.25 - 2*i"]
    write_points(points, tmp_path / "z.csv")
    assert read_points(tmp_path / "z.csv") == list(map(exact, points))


def test_a_first_point_in_wide_characters_is_no_row_of_units(tmp_path):
    (tmp_path / "z.csv").write_text("z\n－４\n1\n", encoding="utf-8")
    assert read_points(tmp_path / "z.csv") == [-4, 1]


@pytest.mark.parametrize("text", ["1\n2.5\n", "z;weyl\n1;0,3\n2,5;inf\n", "Re z,Im z\n1,0\n2.5,0\n"])
def test_other_tables_of_points(tmp_path, text):
    (tmp_path / "z.csv").write_text(text)
    assert list(map(complex, read_points(tmp_path / "z.csv"))) == [1, 2.5]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("x,q\n1,2", "need z"),
        ("1,2\n3,4", "column named z"),
        ("z\n1\ninf", "finite"),
        ("# refweyl-points 2\nz\n1", "upgrade"),
    ],
)
def test_faulty_files_of_points(tmp_path, text, said):
    (tmp_path / "z.csv").write_text(text)
    with pytest.raises(BadInput, match=said):
        read_points(tmp_path / "z.csv")


def test_a_list_adds_to_a_file(run):
    Path("z.csv").write_text("z\n-1\n")
    run("sample", "--q", 0, "--points-file", "z.csv", "--points", "1/2,2.5,7+i", "-o", "m.csv")
    assert [complex(one.z) for one in read_data("m.csv").samples] == [-1, 0.5, 2.5, 7 + 1j]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--points 1,2 --count 2", "counts itself"),
        ("--points 1,n", "can't use n"),
        ("--points 1 --seed 2", "--noise"),
        ("--points 1 --noise 0", "positive"),
        ("--points-file z.csv -o z.csv", "it is an input"),
    ],
)
def test_bad_options(run, options, said):
    Path("z.csv").write_text("z\n-1\n")
    outcome = run("sample", "--q", 0, *options.split())
    assert outcome.code == 2 and said in outcome.err


@pytest.mark.parametrize(
    ("make", "measured"),
    [
        (lambda: sample(FREE, POINTS, digits=15), lambda data: [one.weyl for one in data.samples]),
        (lambda: reductions.sample_m(FREE, POINTS), lambda data: [1 / one.weyl for one in data.samples]),
        (lambda: two_spectra(FREE, 75, digits=15), lambda data: [one.z for one in data.samples]),
        (lambda: reductions.sample_spectrum(FREE, range(150)), lambda data: [x.value for x in data.levels]),
        (lambda: reductions.sample_rod(1, POINTS), lambda data: [row.response for row in data.rows]),
    ],
    ids=["M", "m", "two spectra", "one spectrum", "rod"],
)
def test_noise_has_its_size_and_its_seed(make, measured):
    """The standard deviation of 150 draws is within a fifth of the true one, but once in 2000 times."""
    clean = make()
    noisy = add_noise(clean, "1e-3", seed=4)
    errors = [float(after - before) for before, after in zip(measured(clean), measured(noisy), strict=True)]
    assert np.std(errors) == pytest.approx(1e-3, rel=0.2)
    assert noisy == add_noise(clean, "1e-3", seed=4) != add_noise(clean, "1e-3", seed=5)


@pytest.mark.parametrize(
    "kind", ["--points 1.5,2.5", "--points 1.5,2+i --m-function", "--norming-constants 0-1"]
)
def test_noisy_files_state_their_sigma(run, kind):
    header, first, *_ = run("sample", "--q", "x", *kind.split(), "--noise", "0.001").out.splitlines()[1:]
    assert header.split(",")[-1].startswith("sigma") and float(first.split(",")[-1]) == 0.001
