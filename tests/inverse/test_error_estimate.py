"""The error estimate against the true error, on seeded smooth problems.

Run this file to print the figures for other seeds: python tests/inverse/test_error_estimate.py FIRST COUNT
"""

import random
import statistics
import sys

import pytest

from refweyl import Problem, recover, two_spectra
from refweyl.inverse.comparison import compare


def seeded_case(seed):
    draw = random.Random(seed)

    def between(low, high):
        return f"({draw.uniform(low, high):.2f})"

    shapes = [
        " + ".join(f"{between(-3, 3)}/{k}*cos({k}*x + {between(0, 6)})" for k in range(1, 5)),
        f"{between(-8, 8)}*exp(-{between(0.5, 3)}*(x - {between(0.5, 2.6)})^2)",
        f"{between(-4, 4)}/(1 + {between(0.3, 2)}*(x - {between(0, 3)})^2)",
        f"{between(-2, 2)}*x + {between(-1, 1)}*x^2 + {between(-0.3, 0.3)}*x^3",
        f"{between(-3, 3)}*exp(sin({between(0.5, 2)}*x))",
        f"{between(-3, 3)}*log(x + {between(0.5, 2)}) + {between(-2, 2)}*sin({between(1, 5)}*x)",
    ]
    right = "dirichlet" if draw.random() < 0.15 else between(-2, 4)
    problem = Problem(f"{draw.choice(shapes)} + {between(-5, 5)}", left=between(-2, 4), right=right)
    return problem, round(8 * 7.5 ** draw.random()), round(6 * 10 ** draw.random())


def ratios(problem, pairs, digits, method="auto"):
    """Estimate over true error, for each quantity that has an error."""
    found = recover(two_spectra(problem, pairs, digits=digits), method=method, digits=max(digits, 15))
    comparison = compare(found, problem)
    result = {
        name: float(getattr(found.error, name) / true) for name, true in comparison.true.items() if true
    }
    return {**result, "q_at": float(min(comparison.estimate / (comparison.error + 1e-300)))}


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(3, marks=pytest.mark.full),
        pytest.param(4, marks=pytest.mark.full),
        pytest.param(7, marks=pytest.mark.full),
        1034,
    ],
)
def test_it_is_of_the_right_size(seed):
    found = ratios(*seeded_case(seed))
    assert min(found.values()) >= 1
    assert found["q"] < 1000


@pytest.mark.full
def test_its_statistics():
    results = [ratios(*seeded_case(seed)) for seed in range(2000, 2040)]
    for name in ("q", "q_l1", "h", "H", "q_at"):
        found = [result[name] for result in results if name in result]
        assert min(found) >= 1
        assert statistics.median(found) <= 100


@pytest.mark.full
@pytest.mark.parametrize("q", ["q2", "q3"])
def test_it_holds_for_rough_potentials(q):
    assert min(ratios(Problem(q, left=1, right=2), 24, 15).values()) >= 1


@pytest.mark.full
@pytest.mark.parametrize("q", ["q2", "q3"])
def test_that_of_the_series_alone_holds_for_them_in_the_norms(q):
    found = ratios(Problem(q, left=1, right=2), 24, 15, method="exact")
    assert min(found[name] for name in ("q", "q_l1", "h", "H")) >= 1
    assert found["q_at"] > 0.5  # At a jump a smooth answer is off by half its height, whatever the terms.


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    results = []
    for seed in range(first, first + count):
        case = seeded_case(seed)
        results.append(ratios(*case))
        print(seed, *(f"{name} {ratio:.2g}" for name, ratio in results[-1].items()), *case, flush=True)
    for name in ("q", "q_l1", "h", "H", "q_at"):
        found = [result[name] for result in results if name in result]
        covered = f"{sum(ratio >= 1 for ratio in found)} of {len(found)}"
        print(f"{name}: covered {covered}, least {min(found):.2g}, median {statistics.median(found):.2g}")
