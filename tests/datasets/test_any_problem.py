"""Datasets with p and w, any ends and any interval, against closed forms."""

import json
import logging
from pathlib import Path

import numpy as np
import pytest
from mpmath import mp, mpf
from scipy.special import eval_genlaguerre, gammaln

from refweyl import BadInput, Problem, datasets, eigenvalues
from refweyl.datasets.plan import plan_from
from refweyl.jobs import runner
from refweyl.jobs.recipe import read_recipe
from refweyl.suites.sources import load

MORSE = """
digits = 20
eigenvalues = 4
grid = 9
window = [6, 14]
outputs = {eigenfunctions = 2, alpha = false}

[[family]]
q = "s^2*(exp(-2*(x - 8)) - 2*exp(-(x - 8)))"
interval = [0, "inf"]
left = "dirichlet"
parameters.s = {uniform = [2.8, 3.2]}
count = 2
"""
RODS = """
digits = 20
eigenvalues = 3
grid = 5
outputs = {eigenfunctions = 1, normalised = true}

[[family]]
p = "1 if x < 1/2 else c"
w = "1 if x < 1/2 else 1/c"
interval = [0, 1]
left = "dirichlet"
right = "dirichlet"
parameters.c = {uniform = [2, 5]}
count = 3
"""


def made(folder, recipe, **how):
    (folder.parent / "recipe.toml").write_text(recipe)
    files = datasets.generate(folder.parent / "recipe.toml", folder, **(how or {"workers": 1})).files
    return np.load(files[0]), json.loads(files[2].read_text())


@pytest.mark.ci
def test_morse_wells_on_a_half_line(tmp_path):
    """λ_n = -(s - n - ½)², as long as that bracket is positive. The wall at 0 changes them by exp(-10⁴)."""
    data, text = made(tmp_path / "made", MORSE)
    assert data["proved"].all() and data["nu"].shape == (2, 0) and np.isnan(data["lambda"][:, 3]).all()
    for (s,), levels, phi in zip(text["parameters"], text["lambda"], data["phi"], strict=True):
        with mp.workdps(40):
            assert levels[:3] == [
                mp.nstr(-((mpf(s) - n - 0.5) ** 2), 20, strip_zeros=False) for n in range(3)
            ]
        z = 2 * float(s) * np.exp(8 - data["x"])
        for n, found in enumerate(phi):
            k = 2 * float(s) - 2 * n - 1
            size = np.exp((np.log(k) + gammaln(n + 1) - gammaln(n + k + 1) + k * np.log(z) - z) / 2)
            assert found == pytest.approx((-1) ** n * size * eval_genlaguerre(n, k, z), abs=1e-14)
    assert [case.record["inputs"]["indices"] for case in load("eigenvalues", tmp_path / "made")] == [
        [0, 1, 2]
    ] * 2


def test_layered_rods(tmp_path):
    """With p·w = 1 the layers reflect nothing, so y = sin(nπT/length) in the travel time T."""
    data, text = made(tmp_path / "made", RODS)
    for k, (c,) in enumerate(data["parameters"]):
        with mp.workdps(40):
            length = (1 + 1 / mpf(c)) / 2
            assert text["lambda"][k] == [
                mp.nstr((n * mp.pi / length) ** 2, 20, strip_zeros=False) for n in (1, 2, 3)
            ]
            time = [min(x, 0.5) + max(mpf(x) - 0.5, 0) / c for x in data["x"].tolist()]
            for found, one in zip(text["phi"][k][0], time, strict=True):
                assert abs(mpf(found) - mp.sqrt(2 / length) * mp.sinpi(one / length)) < 1e-19
        assert data["alpha"][k] == pytest.approx(float(length) / 2 / data["lambda"][k], rel=1e-15)
        assert data["p"][k].tolist() == [1, 1, c, c, c] and data["h"][k] == np.inf
    assert str(eigenvalues(Problem(**text["problem"][2]), 0, digits=20)[0]) == text["lambda"][2][0]
    with pytest.raises(BadInput, match="no data for the suite inverse"):
        load("inverse", tmp_path / "made")


@pytest.mark.parametrize("recipe", [RODS, pytest.param(MORSE, marks=pytest.mark.full)], ids=["rods", "Morse"])
@pytest.mark.parametrize("where", ["two workers", pytest.param("Dask", marks=pytest.mark.full)])
def test_the_files_do_not_depend_on_the_workers(tmp_path, recipe, where):
    made(tmp_path / "one", recipe)
    if where == "Dask":
        loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        with pytest.importorskip("distributed").LocalCluster(2, threads_per_worker=1, **loopback) as cluster:
            made(tmp_path / "many", recipe, scheduler=cluster.scheduler_address)
    else:
        made(tmp_path / "many", recipe, workers=2)
    one, many = (
        {file.name: file.read_bytes() for file in (tmp_path / name).glob("[ds]*")} for name in ("one", "many")
    )
    assert one == many and len(one) == 4


def test_what_only_some_families_have_is_nan_for_the_others(tmp_path):
    families = ('left = "periodic"', 'left = "dirichlet"\ninterval = [0, 2]', "")
    data, _ = made(
        tmp_path / "made",
        "digits = 15\neigenvalues = 2\ngrid = 3\npoints.z = [-1]\n"
        + "".join(f'[[family]]\nq = "1"\ncount = 1\n{one}\n' for one in families),
    )
    levels = [[1, 5], 1 + (np.pi / 4 * np.array([1, 3])) ** 2, [1, 2]]
    assert data["lambda"] == pytest.approx(np.array(levels), rel=1e-15)
    assert np.isnan(data["nu"][:, 0]).tolist() == np.isnan(data["weyl"][:, 0]).tolist() == [True, True, False]
    assert np.isnan(data["alpha"][:, 0]).tolist() == [True, False, False]
    assert np.isnan(data["q"][:, 2]).tolist() == [False, True, False] and np.isnan(data["h"][0])


def test_a_value_beside_a_zero_keeps_its_digits_and_a_normalised_one_its_places(tmp_path):
    """The last x is the float64 below π, and the middle one is as near to π/2."""
    recipe = "digits = 16\ngrid = 3\neigenvalues = 0\noutputs.eigenfunctions = 2\n{}\n"
    recipe += '[[family]]\nq = "0"\ncount = 1\nleft = "dirichlet"\nright = "dirichlet"'
    data, _ = made(tmp_path / "scaled", recipe.format(""))
    with mp.workdps(50):
        assert data["phi"][0].tolist() == [[float(mp.sin(n * mpf(x)) / n) for x in data["x"]] for n in (1, 2)]
    _, text = made(tmp_path / "normalised", recipe.format("outputs.normalised = true"))
    assert text["phi"][0] == [["0", "0.7978845608028654", "1e-16"], ["0", "1e-16", "-2e-16"]]


def test_the_shipped_recipe():
    plan = plan_from(read_recipe(Path(datasets.__file__).with_name("shipped") / "dirichlet.toml"))
    assert plan.count == 10_000 and plan.widths == {"lambda": 10, "nu": 0, "alpha": 0, "weyl": 0, "phi": 640}


def test_a_long_run_says_early_how_long_it_will_take(monkeypatch, caplog):
    clock = [0]
    monkeypatch.setattr(runner, "time", type("Clock", (), {"monotonic": lambda: clock[0]}))

    def slow(item):
        clock[0] += 2

    with caplog.at_level(logging.INFO, "refweyl"):
        list(runner.run(slow, range(305), name="problems", workers=1))
    assert caplog.messages == ["5 of 305 problems are done; at this rate the rest take 10 minutes"]


def test_a_heavy_weight_costs_no_digits_and_a_delta_no_suite(tmp_path):
    families = ('w = "1e40"', 'q = "delta(x - 1)"', 'p = "1 - x^2"\ninterval = [-1, 1]')
    recipe = "digits = 16\ngrid = 2\neigenvalues = 1\nwindow = [0, 0.5]\n"
    recipe += "outputs = {eigenfunctions = 1, normalised = true}\n"
    data, _ = made(tmp_path / "made", recipe + "".join(f"[[family]]\ncount = 1\n{one}\n" for one in families))
    assert data["phi"][0, 0] == pytest.approx(1e-20 / np.sqrt(np.pi), rel=1e-15, abs=0)
    assert [case.id for case in load("eigenvalues", tmp_path / "made")] == ["eigenvalues/0", "eigenvalues/2"]
