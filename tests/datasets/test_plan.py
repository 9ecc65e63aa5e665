"""A recipe is read exactly, and a faulty one is refused with its cause before anything is written."""

import math
from fractions import Fraction

import pytest
from scipy import stats

from refweyl import BadInput, Problem
from refweyl.datasets import generate
from refweyl.datasets.distributions import distribution
from refweyl.datasets.plan import plan_from
from refweyl.jobs.draws import Draws

FAMILY = '[[family]]\nkind = "fourier"\ncount = 1\n'
FORMULA = "[[family]]\ncount = 1\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no family"),
        ("digit = 20\n" + FAMILY, "did you mean 'digits'"),
        ("digits = 5\n" + FAMILY, "digits must be"),
        ("seed = true\n" + FAMILY, "seed must be"),
        ("interval = [1, 0]\n" + FAMILY, "interval: .* empty"),
        ("interval = [0, 1e999]\n" + FAMILY, "too large"),
        ("family = 3", "a table"),
        (FAMILY + "seed = 3", "seed holds for the whole dataset; move it above"),
        (FAMILY + "[noise]\ninterval = [0, 1]", "interval holds for the whole dataset"),
        (FAMILY + "right = {choice = [0, 'dirichlet']}", "right: .* of its own"),
        (FORMULA + "q = 'a*x'\nparameters = {a = 1, b = 2}", "number 1: the parameter 'b' stands in no"),
        (FAMILY + "degree = 3", "'degree' is unknown"),
        (FAMILY + "interval = '0,inf'", "needs a finite interval"),
        (FAMILY + "left = 'bloch:1'\n[outputs]\neigenfunctions = 1", "complex"),
        (FAMILY + "left = 'i'\n[outputs]\neigenfunctions = 1", "complex dataset"),
        (FAMILY + "box = [0, 1, 1, 0]", "RE0,RE1,IM0,IM1"),
        (FAMILY + "left = [0, 1]", "range or choices"),
        (FAMILY + "left = {uniform = [1, 0]}", "smaller number first"),
        (FAMILY + "left = {uniform = 1}", r"\[low, high\]"),
        (FAMILY + "right = {normal = [0, -1]}", "negative"),
        (FAMILY + "right = 2020-01-01", "right: a number"),
        (FAMILY + "coefficients = {log_uniform = [0, 1]}", "positive"),
        (FAMILY + "coefficients = {}", "exactly one"),
        (FAMILY + "[points]\nz = 'n'", "'count' is missing"),
        (FAMILY + "[points]\nz = [1]\ncount = 2", "remove count"),
        (FAMILY + "[points]\nz = '1/n'\ncount = 2", "divides by zero"),
        (FAMILY + "[noise]\nrelative = -1", "negative"),
        ("grid = 100000\n" + FAMILY.replace("1", "1000"), "set shard_size"),
        (FORMULA, "'kind' is missing"),
        (FORMULA + "kind = 'fourrier'", "did you mean 'fourier'"),
        (FORMULA + "q = 'a*x'", "q: .*'a' is unknown"),
        (FORMULA + "q = '__import__(1)'", "unknown"),
        (FORMULA + "q = 'x'\nparameters.pi = 1", "already has a meaning"),
        (FORMULA + "q = 'x'\nparameters.j = 1", "already has a meaning"),
        (FORMULA + "q = 'h'\nparameters.h = 1\nleft = {choice = [1]}", "already a parameter"),
    ],
)
def test_faulty_recipes(text, message, tmp_path):
    (tmp_path / "recipe.toml").write_text(text)
    with pytest.raises(BadInput, match=f"recipe.toml.*{message}"):
        generate(tmp_path / "recipe.toml", tmp_path / "out", workers=1)
    assert not (tmp_path / "out").exists()


def test_ends_may_use_the_parameters():
    entry = {"q": "h*x", "count": 1, "parameters": {"h": "0.1"}, "left": "h", "right": "2*h"}
    problem, _ = plan_from({"family": entry, "interval": [1, "e"]}).families[0].member(0, 0)
    assert problem == Problem("0.1*x", interval=(1, "e"), left="0.1", right="0.2")


def test_a_parameter_may_stand_in_an_end_alone():
    entry = {"q": "x", "count": 1, "parameters": {"c": 3}, "right": "c"}
    assert plan_from({"family": entry}).families[0].member(0, 0)[0] == Problem("x", right=3)


def test_the_grid_stays_inside_the_interval():
    x = plan_from({"family": {"q": 0, "count": 1}, "interval": ["0.3", "1.1"], "grid": 2}).x
    assert x == (math.nextafter(0.3, 1), math.nextafter(1.1, 0))
    assert Fraction(0.3) < Fraction("0.3") < x[0] < x[1] < Fraction("1.1") < Fraction(1.1)


@pytest.mark.parametrize(
    ("entry", "law"),
    [
        ({"uniform": [-1, "pi"]}, stats.uniform(-1, math.pi + 1)),
        ({"normal": [2, "0.5"]}, stats.norm(2, 0.5)),
        ({"log_uniform": ["1e-3", 10]}, stats.loguniform(1e-3, 10)),
    ],
)
def test_distributions_are_what_they_are_called(entry, law):
    drawn = [float(distribution(entry).draw(Draws(3, k)).rational) for k in range(400)]
    assert stats.kstest(drawn, law.cdf).pvalue > 0.01
