"""Datasets of complex problems, against closed forms."""

import numpy as np

from refweyl.datasets import generate

RECIPE = """
version = 1
seed = 1
digits = 16
grid = 3
eigenvalues = 3

[[family]]
q = "c*i"
count = 1
parameters.c = {uniform = [1, 2]}

[[family]]
q = "i*x^2"
interval = ["-inf", "inf"]
box = [0, 3, 0, 3]
count = 1
"""


def test_levels_count_by_their_real_parts_or_fill_a_box(tmp_path):
    (tmp_path / "recipe.toml").write_text(RECIPE)
    found = np.load(generate(tmp_path / "recipe.toml", tmp_path / "out", workers=1).files[0])
    expected = [np.array([0, 1, 4]) + 1j * found["parameters"][0, 0], np.array([1, 3, np.nan]) * 1j**0.5]
    assert np.allclose(found["lambda"], expected, rtol=1e-14, atol=0, equal_nan=True)
