"""Measure the forecasts of `diagnose` and `design` against what `recover` then does. Each takes some minutes.

.venv/bin/python scripts/forecasts.py plans FIRST_SEED COUNT
.venv/bin/python scripts/forecasts.py files FIRST_SEED COUNT
.venv/bin/python scripts/forecasts.py designs FIRST_SEED COUNT

`files` hides the true problem from `diagnose`. Seeds below 3000 served for tuning.
"""

import random
import sys
import time
from dataclasses import replace
from fractions import Fraction
from statistics import median

from refweyl import Problem, Undetermined, recover, sample
from refweyl.inverse.comparison import compare
from refweyl.studies.diagnosis import diagnose
from refweyl.studies.planning import design

LATTICE = [(Fraction(n, 2) + Fraction(1, 10)) ** 2 for n in range(20)]


def drawn_problem(draw: random.Random, kind: int) -> Problem:
    def number(low: float, high: float) -> str:
        return f"({draw.uniform(low, high):.2f})"

    q = [
        f"{number(-2, 2)} + {number(-3, 3)}*sin({number(0.5, 4)}*x + {number(0, 6)})"
        f" + {number(-1, 1)}*exp(x/2)",
        f"{number(-6, 6)}*exp(-{number(3, 20)}*(x - {number(0.7, 2.4)})^2)",
        f"{number(-2, 2)}*x + ({number(1, 5)} if x < {number(0.7, 2.4)} else 0)",
    ][kind % 3]
    return Problem(q, left=number(-1, 2), right=number(-1, 2))


def drawn_points(draw: random.Random, kind: int) -> list[complex]:
    """A lattice, jitter, a gap, a band, or complex points."""
    count, step = draw.randint(18, 32), draw.uniform(0.42, 0.5)
    rho: list[complex] = [0.1 + n * step for n in range(count)]
    if kind % 5 == 1:
        rho = [one + draw.uniform(-0.12, 0.12) for one in rho]
    elif kind % 5 == 2:
        del rho[(gap := draw.randint(count // 2, count - 4)) : gap + 2]
    elif kind % 5 == 3:
        rho = [0.1 + n * 0.25 for n in range(count)]
    elif kind % 5 == 4:
        rho = [one + 0.3j for one in rho[: 2 * count // 3]]
    return [complex(round(z.real - 2, 3), round(z.imag, 3)) for z in (complex(one) ** 2 for one in rho)]


def error_of(problem: Problem, points: list, digits: int, *, left_known: bool = False) -> float:
    data = replace(sample(problem, points, digits=digits), left=problem.left if left_known else None)
    try:
        return float(compare(recover(data, digits=15), problem).true["q"])
    except Undetermined:
        return float("inf")


def plans(seeds: range, *, knows_problem: bool) -> None:
    ratios, of_advice = [], []
    for seed in seeds:
        draw = random.Random(seed)
        problem, points, digits = drawn_problem(draw, seed), drawn_points(draw, seed), draw.randint(4, 12)
        data, start = sample(problem, points, digits=digits), time.perf_counter()
        found = diagnose(data, trial=problem if knows_problem else None)
        seconds = time.perf_counter() - start
        line = f"{seed}: {len(points)} points, {digits} digits, {seconds:.0f} s, {found.verdict}"
        if found.digits:
            ratios.append(error_of(problem, points, digits) / float(found.digits.now))
            line += f", {float(found.digits.now):.1e} × {ratios[-1]:.2g}"
        for advice in (one for one in found.advice if not one.doubt):
            error = error_of(problem, [*points, *advice.points], digits, left_known=advice.left_known)
            of_advice.append(error / float(advice.error))
            line += f"; {len(advice.points)} more: {float(advice.error):.1e} × {of_advice[-1]:.2g}"
        print(line, flush=True)
    for name, measured in (("forecasts", ratios), ("pieces of advice", of_advice)):
        print(f"{sum(1 / 5 <= one <= 5 for one in measured)} of {len(measured)} {name} are within 5 times")


def designs(seeds: range) -> None:
    gains, ratios = [], []
    for seed in seeds:
        problem, start = drawn_problem(random.Random(seed), seed), time.perf_counter()
        found = design(problem, 20, data_digits=6)
        seconds, error = time.perf_counter() - start, error_of(problem, list(found.points), 6)
        gains.append(error_of(problem, LATTICE, 6) / error)
        ratios.append(error / found.predicted["q"])
        print(
            f"{seed}: {seconds:.0f} s, {error:.1e}, {ratios[-1]:.2g} of the prediction, gain {gains[-1]:.2g}"
        )
    print(f"{sum(gain > 1 for gain in gains)} beat the lattice, with a median gain of {median(gains):.2g}")
    print(f"The error is at most {max(ratios):.2g} times the predicted one")


if __name__ == "__main__":
    task, first, count = sys.argv[1], *map(int, sys.argv[2:])
    if task == "designs":
        designs(range(first, first + count))
    else:
        plans(range(first, first + count), knows_problem=task == "plans")
