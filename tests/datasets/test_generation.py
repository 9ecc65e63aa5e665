"""Datasets hold true values, in formats that agree, whatever happens to the run."""

import json
import shutil
import subprocess
import sys
import time
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest
import scipy.io
from scipy import stats

from refweyl import BadInput, DigitsNotReached, Problem, eigenvalues, progress
from refweyl.datasets import generate

FROZEN = Path(__file__).parent / "version_1"
CONSTANT = 'q = "c"\nparameters.c = {uniform = [-3, 3]}'


@pytest.fixture
def make(tmp_path):
    def dataset(text, name="out"):
        (tmp_path / "recipe.toml").write_text(text)
        return generate(tmp_path / "recipe.toml", tmp_path / name, workers=1)

    return dataset


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    return generate(FROZEN / "recipe.toml", tmp_path_factory.mktemp("mixed"), workers=1)


def shard(folder):
    with np.load(folder / "shard-00000.npz", allow_pickle=False) as arrays:
        return dict(arrays), json.loads((folder / "shard-00000.json").read_text())


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_constant_potentials_are_correctly_rounded_closed_forms(make):
    top = 'digits = 40\neigenvalues = 3\n[points]\nz = "n/3 + i*n"\ncount = 3\n'
    arrays, text = shard(make(f"{top}[[family]]\ncount = 3\n{CONSTANT}").folder)
    with mpmath.workdps(80):
        for k, (written,) in enumerate(text["parameters"]):
            c = mpmath.mpf(written)
            assert c == arrays["parameters"][k, 0]
            truths = {
                "lambda": [c + n**2 for n in range(3)],
                "nu": [c + (n + 0.5) ** 2 for n in range(3)],
                "alpha": [+mpmath.pi, mpmath.pi / 2, mpmath.pi / 2],
            }
            for name, truth in truths.items():
                assert [Decimal(t) for t in text[name][k]] == [Decimal(mpmath.nstr(t, 40)) for t in truth]
                assert arrays[name][k] == pytest.approx([float(t) for t in truth], rel=2**-52, abs=0)
            for j, z in enumerate(arrays["z"]):
                assert Fraction(text["z"][j]["re"]) == z.real == j / 3
                rho = mpmath.sqrt(mpmath.mpc(z) - c)
                truth = mpmath.cot(mpmath.pi * rho) / rho
                assert abs(mpmath.mpc(*text["weyl"][k][j].values()) - truth) < 1e-39 * abs(truth)
                assert arrays["weyl"][k, j] == complex(truth)


def test_families_follow_their_documented_formulas(mixed):
    arrays, text = shard(mixed.folder)
    x, t = arrays["x"], arrays["x"] / np.pi
    f, p, line, step, _ = (dict(zip(text["parameter_names"], r, strict=True)) for r in arrays["parameters"])
    expected = [
        f["a0"] + f["a1"] * np.cos(np.pi * t) + f["b1"] * np.sin(np.pi * t),
        p["c0"] + p["c1"] * (2 * t - 1),
        np.interp(x, [0, line["x1"], np.pi], [line["v0"], line["v1"], line["v2"]]),
        np.where(x < step["x1"], step["v0"], step["v1"]),
        0 * x,
    ]
    np.testing.assert_allclose(arrays["q"], expected, atol=1e-14)
    assert (arrays["h"][0], arrays["H"][0], arrays["H"][1]) == (f["h"], f["H"], np.inf)
    assert np.isnan(f["c0"])
    assert arrays["pole"].tolist() == [[False, False]] * 4 + [[True, False]]


def test_each_problem_can_be_made_again_from_its_text(mixed):
    _, text = shard(mixed.folder)
    for arguments, spectrum in zip(text["problem"], text["lambda"], strict=True):
        found = eigenvalues(Problem(**arguments), range(2), digits=20)
        assert [Decimal(str(one)) for one in found] == [Decimal(one) for one in spectrum]


def test_version_1_keeps_its_meaning(mixed):
    (arrays, text), (frozen_arrays, frozen_text) = shard(mixed.folder), shard(FROZEN)
    assert {key: text[key] for key in frozen_text} == frozen_text
    np.testing.assert_equal({key: arrays[key] for key in frozen_arrays}, frozen_arrays)
    now, then = (json.loads((folder / "dataset.json").read_text()) for folder in (mixed.folder, FROZEN))
    assert {**now, "files": list(now["files"])} == {**then, "files": list(then["files"])}


def test_each_problem_says_whether_it_is_proved(mixed):
    """A pole of M can't be."""
    arrays, text = shard(mixed.folder)
    assert arrays["proved"].tolist() == [kind == "bound" for kind in text["kind"]]
    assert arrays["proved"].tolist() == (~arrays["pole"].any(axis=1)).tolist()


def test_the_mat_file_holds_the_same_arrays(mixed):
    matlab = scipy.io.loadmat(mixed.folder / "shard-00000.mat")
    for name, array in shard(mixed.folder)[0].items():
        np.testing.assert_array_equal(matlab[name].reshape(array.shape), array)


@pytest.mark.skipif(not shutil.which("octave"), reason="needs Octave")
def test_octave_loads_a_shard(mixed):
    script = "d = load('shard-00000.mat'); printf('%.17g ', d.nu(5, :), imag(d.z), d.pole(5, :))"
    done = subprocess.run(
        ["octave", "-qf", "--eval", script], cwd=mixed.folder, capture_output=True, text=True
    )
    assert done.stdout.split() == ["0.25", "2.25", "0", "2", "1", "0"]


def test_noise_follows_the_stated_model(make):
    top = 'digits = 15\neigenvalues = 0\n[points]\nz = "-n/50 - 0.01 + (i if n > 99 else 0)"\ncount = 400\n'
    noise = '[noise]\nabsolute = 1e-4\nrelative = 1e-4\n[[family]]\nq = "0"\ncount = 1'
    arrays, _ = shard(make(top + noise).folder)
    (scaled,) = (arrays["weyl_noisy"] - arrays["weyl"]) / (1e-4 + 1e-4 * abs(arrays["weyl"]))
    assert not scaled[:100].imag.any()
    assert stats.kstest([*scaled.real, *scaled[100:].imag], "norm").pvalue > 0.01
    assert abs(np.corrcoef(scaled[100:].real, scaled[100:].imag)[0, 1]) < 0.2


def test_a_failed_problem_has_its_cause_and_no_numbers(make):
    families = ['q = "1/(x - 1)^2"', 'q = "1/c"\nparameters.c = 0', 'q = "1"']
    made = make("eigenvalues = 1\n" + "".join(f"[[family]]\ncount = 1\n{one}\n" for one in families))
    arrays, text = shard(made.folder)
    assert list(made.failures) == [0, 1]
    assert "square-integrable" in made.failures[0] and "divides by zero" in made.summary()
    assert text["failure"] == [*made.failures.values(), None]
    assert arrays["failed"].tolist() == [True, True, False]
    np.testing.assert_array_equal(arrays["lambda"], [[np.nan], [np.nan], [1]])


def test_a_dataset_in_which_no_problem_was_solved_is_an_error_each_time(run):
    Path("d.toml").write_text('[[family]]\nq = "1/(x - 1)^2"\ncount = 2')
    done = run("dataset", "d.toml", "-o", "d", "--workers", 1)
    assert (done.code, "no problem was solved" in done.err, "square-integrable" in done.err) == (
        3,
        True,
        True,
    )
    assert [one["number"] for one in json.loads(Path("d/dataset.json").read_text())["failures"]] == [0, 1]
    with pytest.raises(DigitsNotReached, match="no problem was solved"):
        generate("d.toml", "d", workers=1)


def test_a_run_that_other_code_began_is_computed_again_whole(make, monkeypatch):
    def interrupt(name, done, total):
        if done == 2:
            raise KeyboardInterrupt

    recipe = 'eigenvalues = 1\nshard_size = 1\n[[family]]\ncount = 3\nq = "2"'
    with monkeypatch.context() as other, progress.listening(interrupt), pytest.raises(KeyboardInterrupt):
        other.setattr("refweyl.jobs.runner.__version__", "1.0.0")
        other.setattr("refweyl.datasets.rounding._float64", lambda _: 7.0)
        make(recipe)
    folder = make(recipe).folder
    assert [np.load(file)["lambda"].item() for file in folder.glob("*.npz")] == [2, 2, 2]


def test_a_problem_depends_only_on_the_seed_and_its_number(make):
    def draws(top, count, name):
        made = make(f"eigenvalues = 0\n{top}\n[[family]]\ncount = {count}\n{CONSTANT}", name)
        return np.concatenate([np.load(f)["parameters"][:, 0] for f in made.files if f.suffix == ".npz"])

    assert list(draws("", 3, "a")) == list(draws("shard_size = 2", 5, "b")[:3])
    assert not set(draws("", 3, "a")) & set(draws("seed = 1", 3, "c"))


def test_a_folder_is_mended_but_never_taken_from_another_dataset(make):
    recipe = f"eigenvalues = 1\n[[family]]\ncount = 2\n{CONSTANT}"
    made = make(recipe)
    before = contents(made.folder)
    with pytest.raises(BadInput, match="another dataset"):
        make("seed = 1\n" + recipe)
    assert make(recipe) == made
    made.files[1].unlink()
    make(recipe)
    assert contents(made.folder) == before


@pytest.mark.parametrize("count", [40, pytest.param(1000, marks=pytest.mark.full)])
def test_a_run_that_is_killed_halfway_resumes_to_the_same_bytes(make, tmp_path, count, monkeypatch):
    top = "digits = 15\ngrid = 3\neigenvalues = 1\nshard_size = 15\npoints.z = ['i']\nnoise.relative = 1e-6\n"
    whole = make(f"{top}[[family]]\ncount = {count}\n{CONSTANT}", "whole")
    code = "from refweyl.datasets import generate; generate('recipe.toml', 'out', workers=2)"
    journal = tmp_path / "out" / ".journal"
    with subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path, stderr=subprocess.PIPE) as victim:
        while not (journal.exists() and journal.read_bytes().count(b"\n") > count // 2):
            assert victim.poll() is None
            time.sleep(0.005)
        victim.kill()
        victim.communicate(timeout=60)  # The workers share the pipe, so this also waits for them to end.
    finished = journal.read_bytes().count(b"\n") - 1
    assert count // 2 <= finished < count

    from refweyl.datasets import member

    solved, describe = [], member._description
    monkeypatch.setattr(member, "_description", lambda *given: solved.append(1) or describe(*given))
    resumed = generate(tmp_path / "recipe.toml", tmp_path / "out", workers=1)
    assert len(solved) == count - finished
    assert contents(resumed.folder) == contents(whole.folder)
