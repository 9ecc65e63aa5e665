"""Arrays of every type, in lists and in files, give their own numbers with their own spacing."""

import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from refweyl import BadInput, Problem
from refweyl.datasets import generate
from refweyl.files import (
    from_spectrum,
    from_two_spectra,
    from_varying_h,
    from_weyl_values,
    read_data,
    read_problem,
    read_spectrum,
)
from refweyl.files.source import file_table

LAMBDA, NU = [0.51234, 1.62345, 4.73456, 9.84567], [0.91234, 2.82345, 6.93456]
SIGMA = [0.25, 0.25, 0.5, 0.5]
SPECTRA = from_two_spectra(LAMBDA, NU)
OCTAVE = Path(__file__).parent / "octave"
"""Written by `save` in Octave 10.3, with the script that stands beside them."""
ROOTS = np.sqrt(np.array([2, 3, 5, 7, 11, 130, 1700, 19001], dtype=np.longdouble))


def exactly(x):
    return Fraction(*x.as_integer_ratio())


def unit(sigma):
    return float(sigma) * math.sqrt(12)


def cell(*items):
    array = np.empty(len(items), dtype=object)
    for k, item in enumerate(items):
        array[k] = item
    return array


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64, np.longdouble])
def test_each_type_has_its_own_spacing(tmp_path, dtype):
    values = ROOTS.astype(dtype)
    np.save(tmp_path / "a.npy", values)
    np.savez(tmp_path / "a.npz", lam=values)
    for spectrum in (
        from_spectrum(values),
        from_spectrum(list(values)),
        read_spectrum(tmp_path / "a.npy", columns="lambda"),
        read_spectrum(tmp_path / "a.npz"),
    ):
        assert [level.value.rational for level in spectrum.levels] == list(map(exactly, values))
        units = [unit(level.sigma) for level in spectrum.levels]
        assert units == pytest.approx(np.spacing(values).astype(float), rel=0.01, abs=0)


@pytest.mark.parametrize("dtype", [np.complex64, np.complex128, np.clongdouble])
def test_complex_types_have_the_spacing_of_their_larger_part(tmp_path, dtype):
    z, weyl = np.arange(8) + 1j, (ROOTS - 1j / ROOTS).astype(dtype)
    np.savez(tmp_path / "a.npz", z=z.astype(dtype), weyl=weyl)
    for data in (from_weyl_values(z, weyl), read_data(tmp_path / "a.npz")):
        units = [unit(sample.sigma_weyl) for sample in data.samples]
        assert units == pytest.approx(np.spacing(weyl.real).astype(float), rel=0.01, abs=0)
        assert not any(sample.sigma_z for sample in data.samples)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_wider_type_adds_no_digits(dtype):
    values = ROOTS.astype(dtype)
    assert from_spectrum(values.astype(np.longdouble)) == from_spectrum(values)


def test_short_texts_are_no_finer_than_their_type():
    values = np.array([100000.125, 200000.25, 400000.5, 3000001], dtype=np.float32)
    assert all(
        unit(level.sigma) > 0.99 * np.spacing(x)
        for level, x in zip(from_spectrum(values).levels, values, strict=True)
    )
    _, coarse = from_spectrum([math.sqrt(2), np.float16(math.pi)]).levels
    assert unit(coarse.sigma) > 0.99 * 2**-9


def test_points_that_were_stored_in_a_narrow_type_are_rounded(tmp_path):
    z = -ROOTS[::-1].astype(np.float16)
    np.savez(tmp_path / "a.npz", z=z, weyl=-1 / np.sqrt(ROOTS[::-1].astype(float)))
    units = [unit(sample.sigma_z) for sample in read_data(tmp_path / "a.npz").samples]
    assert units == pytest.approx(np.spacing(-z).astype(float), rel=0.01)


def test_a_masked_entry_is_missing():
    padded = np.ma.array([*NU, 99], mask=[0, 0, 0, 1])
    assert from_two_spectra(LAMBDA, padded) == from_two_spectra(LAMBDA, list(padded)) == SPECTRA
    levels = from_spectrum(np.ma.array(LAMBDA, mask=[0, 1, 0, 0]), index=range(4)).levels
    assert [level.index for level in levels] == [0, 2, 3]
    levels = from_spectrum(LAMBDA, sigma=np.ma.array(SIGMA, mask=[0, 1, 0, 0])).levels
    assert unit(levels[1].sigma) == pytest.approx(1e-5, rel=0.01)


@pytest.mark.parametrize(
    "build",
    [
        from_spectrum,
        lambda masked: from_spectrum(LAMBDA, index=masked),
        lambda masked: from_varying_h(LAMBDA, masked),
        lambda masked: from_weyl_values(LAMBDA, masked),
        lambda masked: from_weyl_values(masked, LAMBDA),
    ],
)
def test_a_masked_entry_that_is_needed_is_refused(build):
    with pytest.raises(BadInput, match="item 1"):
        build(np.ma.array([0, 1, 2, 3], mask=[0, 1, 0, 0]))


def records(**fields):
    return np.rec.fromarrays([cell(*items) for items in fields.values()], names=list(fields))


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({"lambda": LAMBDA, "nu": cell(*NU, [])}, SPECTRA),
        ({"lambda": LAMBDA, "nu": cell(NU)}, SPECTRA),
        ({"lambda": LAMBDA, "nu": cell(*map(str, NU))}, SPECTRA),
        ({"lambda": LAMBDA, "nu": scipy.sparse.csc_matrix([NU])}, SPECTRA),
        ({"levels": records(lam=LAMBDA, nu=[*NU, []])}, SPECTRA),
        ({"lambda": LAMBDA, "nu": NU, "notes": cell("a", [1, 2]), "q": cell([1, 2], 3), "n": 4}, SPECTRA),
        ({"lambda": LAMBDA, "nu": NU[0]}, from_two_spectra(LAMBDA, NU[:1])),
        ({"lambda": LAMBDA[0], "nu": NU[0]}, from_two_spectra(LAMBDA[:1], NU[:1])),
        ({"lambda": LAMBDA, "nu": NU, "sigma": cell(*SIGMA)}, from_two_spectra(LAMBDA, NU, sigma=SIGMA)),
        ({"lambda": LAMBDA, "nu": NU, "sigma": cell(0.25)}, from_two_spectra(LAMBDA, NU, sigma=0.25)),
        (
            {"lambda": LAMBDA, "nu": NU, "sigma_lambda": 0.25, "sigma_nu": 0.25},
            from_two_spectra(LAMBDA, NU, sigma=0.25),
        ),
    ],
)
def test_variables_of_every_kind_are_read(tmp_path, variables, expected):
    scipy.io.savemat(tmp_path / "a.mat", variables)
    assert read_data(tmp_path / "a.mat").samples == expected.samples


@pytest.mark.parametrize(
    ("variables", "name"),
    [
        ({"lambda": LAMBDA, "nu": cell([1, 2], [3])}, "nu"),
        ({"lambda": LAMBDA, "nu": NU, "sigma": {"value": 0.25}}, "sigma"),
        ({"runs": records(lam=[LAMBDA, LAMBDA], nu=[NU, NU])}, "lam"),
    ],
)
def test_a_variable_that_is_no_vector_is_refused_by_name(tmp_path, variables, name):
    scipy.io.savemat(tmp_path / "a.mat", variables)
    with pytest.raises(BadInput, match=f"variable {name},"):
        read_data(tmp_path / "a.mat")


@pytest.mark.parametrize(
    ("names", "others"),
    [
        (("omega", "response"), {"nu": 0.3}),
        (("z", "weyl"), {"lam": 0.3}),
        (("lambda", "nu"), {"q": {"depth": 1.0}}),
    ],
)
def test_a_parameter_of_the_run_is_no_column(tmp_path, names, others):
    path = tmp_path / "run.mat"
    scipy.io.savemat(path, {name: [1.5, 3.5] for name in names} | others)
    assert tuple(file_table(path.read_bytes(), path).columns) == names


def test_octave_text():
    assert read_data(OCTAVE / "mixed.txt") == SPECTRA
    assert read_data(OCTAVE / "records.txt") == SPECTRA
    assert read_data(OCTAVE / "mixed.txt", columns="lambda,nu") == SPECTRA
    assert read_data(OCTAVE / "struct.txt") == from_two_spectra(LAMBDA, NU, sigma=SIGMA)
    weyl = (np.array([1, 2, 3]) / 7 - 1j / 3).astype(np.complex64)
    assert read_data(OCTAVE / "values.txt").samples == from_weyl_values([0.5, 1, 1.5], weyl).samples
    assert read_problem(OCTAVE / "matrix.txt") == Problem([(0, 0), (1, 5), (2, 0)])


def test_names_in_the_file_hold_whatever_the_order_of_columns():
    data = read_data(OCTAVE / "mixed.txt", columns="nu,lambda")
    assert data.samples == SPECTRA.samples
    assert "by their own names" in data.warnings[0]


@pytest.mark.parametrize("name", ["mixed.txt", "records.txt"])
def test_octave_text_that_is_cut_short_is_refused(tmp_path, name):
    text = (OCTAVE / name).read_text()
    (tmp_path / name).write_text(text[: text.rindex("6.93")])
    with pytest.raises(BadInput, match="cut short"):
        read_data(tmp_path / name)


def test_comments_that_give_a_name_and_a_type_are_not_octave_text(tmp_path):
    (tmp_path / "a.csv").write_text("# name: run3\n# type: spectra\nlambda,nu\n0.51234,0.91234")
    assert len(read_data(tmp_path / "a.csv").samples) == 2


def test_a_dataset_is_refused_with_a_way_to_pick_a_problem(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    recipe = 'digits = 15\neigenvalues = 3\n[[family]]\nq = "1"\ncount = 1\nright = "dirichlet"'
    Path("recipe.toml").write_text(recipe)
    generate("recipe.toml", "set", workers=1)
    np.savez_compressed("set/shard-00000.copy", **np.load("set/shard-00000.npz"))
    names = [
        "",
        "dataset.json",
        "shard-00000.copy.npz",
        *(f"shard-00000.{end}" for end in ("npz", "mat", "json")),
    ]
    for name in names:
        for reader in (read_problem, read_data):
            with pytest.raises(BadInput, match="is a dataset") as refusal:
                reader(Path("set", name))
    exec("\n".join(line.strip() for line in str(refusal.value).splitlines()[1:-1]), {})
    data = read_data("one.csv")
    poles = [sample.z.rational for sample in data.samples if sample.weyl is None]
    assert poles == [(n + Fraction(1, 2)) ** 2 + 1 for n in range(3)]
    assert read_data("one.csv", right="dirichlet") == data
    with pytest.raises(BadInput, match="contradicts"):
        read_data("one.csv", right=0)
