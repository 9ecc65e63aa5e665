"""Noise levels, switches, eigenfunctions, the newer families, and the flat table."""

import math
from pathlib import Path

import numpy as np
import pytest

from refweyl import BadInput, datasets
from refweyl.datasets.plan import plan_from
from refweyl.expressions.convert import exact
from refweyl.testing import in_floats

FREE = 'eigenvalues = 3\ngrid = 5\n{}\n[[family]]\nq = "c"\nparameters.c = 2\ncount = 2\n'


def made(tmp_path, settings, name="made"):
    (tmp_path / "recipe.toml").write_text(FREE.format(settings))
    return np.load(datasets.generate(tmp_path / "recipe.toml", tmp_path / name, workers=1).files[0])


def test_the_first_of_several_noise_levels_is_the_single_one(tmp_path):
    one, two = made(tmp_path, "noise.absolute = 1e-2"), made(tmp_path, "noise.absolute = [1e-2, 1e-6]", "two")
    assert (one["nu_noisy"] == two["nu_noisy"]).all()
    first, second = ((two[f"nu_noisy{k}"] - two["nu"]) / level for k, level in (("", 1e-2), ("2", 1e-6)))
    assert 0.2 < abs(second).mean() < 2 and abs(first - second).min() > 1e-3


def test_switches_and_eigenfunctions(tmp_path):
    data = made(tmp_path, "[outputs]\nnu = false\nalpha = false\neigenfunctions = 2")
    assert data["nu"].shape == data["alpha"].shape == (2, 0) and data["lambda"].tolist() == [[2, 3, 6]] * 2
    assert data["phi"][1] == pytest.approx(np.cos(np.outer([0, 1], data["x"])), abs=1e-15)


@pytest.mark.parametrize("table", ["table.csv", "table.parquet"])
def test_pandas_reads_the_table(run, table):
    pandas = pytest.importorskip("pandas")
    Path("recipe.toml").write_text(
        FREE.format('shard_size = 1\nnoise.relative = [0.1, 0.2]\npoints.z = [1, "2+i"]')
    )
    options = [] if table.endswith(".csv") else ["--table", f"made/{table}"]
    assert run("dataset", "recipe.toml", "-o", "made", "--workers", 1, *options).code == 0
    frame = (pandas.read_csv if table.endswith(".csv") else pandas.read_parquet)(f"made/{table}")
    assert frame["number"].tolist() == [0, 1] and "weyl_noisy2_1_im" in frame
    row = frame.iloc[1]
    assert (row["parameter_c"], row["lambda_2"], row["nu_0"], row["q_4"], row["z_1_im"]) == (2, 6, 2.25, 2, 1)
    assert row["weyl_0_re"] == pytest.approx(-1 / math.tanh(math.pi))


def members(count, **family):
    (found,) = plan_from({"family": [{"count": count, **family}]}).families
    return [found.member(0, number) for number in range(count)]


def test_a_random_number_of_pieces():
    drawn = members(24, kind="piecewise", pieces={"uniform": [1, 4]}, left={"uniform": [0, 1]})
    assert {float(values["pieces"]) for _, values in drawn} == {1, 2, 3, 4}
    for problem, values in drawn:
        assert len(in_floats(problem).breaks) + 1 == values["pieces"] and problem.left == values["h"]
        assert len(values) == 2 * float(values["pieces"]) + 1


@pytest.mark.parametrize(
    ("options", "correlation"),
    [({}, math.exp(-0.5)), ({"smoothness": "3/2"}, (1 + 3**0.5) * math.exp(-(3**0.5)))],
)
def test_a_gaussian_field_has_its_covariance(options, correlation):
    """q is linear in independent standard normal numbers, so its covariance is a sum over those."""
    recipe = {
        "count": 1,
        "kind": "gaussian",
        "length": "1/2",
        "deviation": 3,
        "mean": 7,
        "modes": 40,
        **options,
    }
    (field,) = plan_from({"family": [recipe]}).families

    def shape(name, x):
        values = {other: exact(int(other == name)) for other in field.parameters} | {"x": exact(x)}
        return float(field.problems.coefficients.q.substitute(values)) - 7

    shapes = np.array([[shape(name, x) for name in field.parameters] for x in (1, 1.5)])
    assert shapes @ shapes.T == pytest.approx(9 * np.array([[1, correlation], [correlation, 1]]), rel=2e-3)
    assert {law.kind for law in field.parameters.values()} == {"normal"}


@pytest.mark.parametrize(
    ("recipe", "message"),
    [
        ({"noise": {"absolute": [1, 2], "relative": [1, 2, 3]}}, "different lengths"),
        ({"outputs": {"nu": "no"}}, "true or false"),
        ({"family": [{"kind": "piecewise", "count": 1, "pieces": {"uniform": [3, 2]}}]}, "fewest, most"),
        ({"family": [{"kind": "gaussian", "count": 1, "length": 0}]}, "must be positive"),
    ],
)
def test_refusals(recipe, message):
    with pytest.raises(BadInput, match=message):
        plan_from({"family": [{"q": "0", "count": 1}]} | recipe)


def test_a_table_of_version_1_keeps_its_meaning(tmp_path):
    """It is read as the manual says, and today's table of the same stored dataset has all its cells."""
    frozen = Path(__file__).parent / "version_1" / "with_table"
    datasets.write_table(frozen, tmp_path / "table.csv")
    now, then = (np.genfromtxt(one / "table.csv", delimiter=",", names=True) for one in (tmp_path, frozen))
    np.testing.assert_equal(*({name: one[name] for name in then.dtype.names} for one in (now, then)))
    assert then["failed"].tolist() == [0, 0, 1]
    for name, above in {"q_1": 0, "lambda_0": 0, "lambda_1": 1, "nu_0": 0.25, "nu_1": 2.25}.items():
        assert then[name][:2] == pytest.approx(then["parameter_c"][:2] + above, abs=1e-14)
