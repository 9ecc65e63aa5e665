"""The example is short, is the one in the manual, and finds what the manual says."""

import runpy
from importlib.metadata import version
from pathlib import Path

import pytest

from refweyl import Problem
from refweyl.testing import PropertyFailure, check

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "docs" / "examples" / "test_pyslise.py"


@pytest.fixture(scope="module")
def example():
    pytest.importorskip("pyslise")
    if version("pyslise") != "3.2.2":
        pytest.skip("the findings are about pyslise 3.2.2")
    return runpy.run_path(str(EXAMPLE))


def test_the_manual_shows_the_whole_example():
    code = EXAMPLE.read_text(encoding="utf-8")
    assert len(code.splitlines()) < 20
    assert code in (ROOT / "docs" / "any-solver.md").read_text(encoding="utf-8")


def test_it_is_right_on_an_ordinary_problem(example):
    check(
        example["solver"], "eigenvalues_agree", Problem("x + abs(x - 1)", interval=(-1, 2), left=1, right=-2)
    )


@pytest.mark.full
@pytest.mark.parametrize(
    ("q", "index"),
    [
        ("576*cos(2*x)^2", 1),
        ("40*cos(2*x) + 400*sin(2*x)^2", 2),
        ("36*cos(2*x) + 324*sin(2*x)^2 + x/pi", 6),
        ("-10", 3),
    ],
)
def test_the_missing_indices(example, q, index):
    with pytest.raises(PropertyFailure, match=f"KeyError: {index}"):
        check(example["solver"], "flip", Problem(q))


@pytest.mark.full
def test_the_suite_finds_a_fault_among_clusters(example):
    with pytest.raises(PropertyFailure):
        example["TestClusters"]().test_flip()
