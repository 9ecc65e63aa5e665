"""Time refweyl beside its peers, check that the answers agree, and print the ratios as a Markdown table.

Each measurement runs in a fresh process on one core, so nothing is cached from one to the next. Times are
CPU seconds: the least of the repeats. The exit code is 1 if a target is missed or answers differ.
"""

import argparse
import math
import multiprocessing
import os
import platform
import resource
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from typing import Any

import workloads as work

MOST_MEGABYTES = 1000
LONG_SECONDS = 8
"""A measurement that takes longer than this is not repeated."""


@dataclass(frozen=True)
class Timing:
    seconds: float
    megabytes: float
    answer: Any


@dataclass(frozen=True)
class Row:
    """`ours` against `peer`, each a workload and its arguments. Their answers may differ by `agreement`.

    That is infinite where they solve different problems. A row with no peer only gives the time.
    """

    name: str
    peer_name: str
    ours: tuple[Any, ...]
    peer: tuple[Any, ...] = ()
    agreement: float = 0
    at_most: float | None = None
    faster: float | None = None


def rows() -> Iterator[Row]:
    hundred, recovery, paper = (work.eigenvalues, 100), (work.recovery,), (work.paper_method, 1000)
    name = "100 eigenvalues of q1, 30 digits"
    yield Row(name, "`odefun` and `findroot`", hundred, (work.by_odefun,), 1e-27, faster=300)
    yield Row(name, "pyslise at 1e-13", hundred, (work.by_pyslise,), 1e-10, at_most=600)
    name = "`recover`, 60 pairs, 60 digits"
    yield Row(name, "`refweyl.float64`, K = 1e4", recovery, (work.by_float64,), 1e-5, at_most=30)
    name = "Paper's method, 16 pairs, K = 1e3"
    yield Row(name, "one `besselj` a value", paper, (work.by_besselj,), 1e-25, faster=100)
    yield Row("2,000 sample points", "200", (work.points, 2000), (work.points, 200), 1e-6, at_most=15)
    # These two differ by the truncation at K = 1e3, which moves H by 3e-6.
    yield Row("Paper's method, K = 1e4", "K = 1e3", (work.paper_method, 10_000), paper, 3e-6, at_most=15)
    yield Row("A dataset of 1,000 problems", "100", (work.dataset, 1000), (work.dataset, 100), 0, at_most=15)
    yield Row("1,000 eigenvalues", "100", (work.eigenvalues, 1000), hundred, 1e-30, at_most=30)
    half_line, box = (work.morse, "0,inf"), (work.morse, "2.2,3.4")
    yield Row("A Morse level on the half-line", "in a box", half_line, box, 1e-9, at_most=3)
    levels = (work.morse_states, "eigenvalues")
    for name, task in (
        ("10 Morse eigenfunctions at 1,000 points", "values"),
        ("Their matrix of x", "elements"),
    ):
        yield Row(name, "their eigenvalues", (work.morse_states, task), levels, math.inf, at_most=3)
    name = "1,000 eigenvalues with a Bessel end"
    yield Row(name, "of q1", (work.bessel, 1000), (work.eigenvalues, 1000), math.inf, at_most=5)
    for name, task in (("100 eigenvalues", hundred), ("`recover`", recovery), ("Paper's method", paper)):
        yield Row(f"{name}, mpmath back end", "flint", (*task, "mpmath"), task, 1e-30)
    for digits in (100, 300):
        yield Row(f"100 eigenvalues of q1, {digits} digits", "", (*hundred, None, digits))
    for q in ("q1", "-1.28*sech(0.8*x)^2"):
        yield Row(f"One eigenvalue of `{q}`, 1000 digits", "", (work.one_eigenvalue, q))
    for count, digits in ((20, 16), (100, 30)):
        name, peer = f"{count} eigenvalues of a Fourier q, {digits} digits", (work.fourier_by_pyslise, count)
        yield Row(name, "pyslise at 1e-13", (work.fourier, count, digits), peer, 1e-10, at_most=100)
    yield Row("A dataset of 100 Fourier q", "", (work.dataset, 100, work.FOURIER))
    yield Row("The same Fourier q, with 5 eigenfunctions", "", (work.dataset, 100, work.WITH_FUNCTIONS))
    name, ours, peer = "A Fourier q on 4,001 floats", (work.values_of_q, False), (work.values_of_q, True)
    yield Row(name, "NumPy", ours, peer, 1e-14, at_most=3)
    table = (work.spline, 2000)
    yield Row("A spline through 2,000 rows", "pyslise at 1e-9", table, (work.spline_by_pyslise, 2000), 1e-7)
    yield Row("A spline through 20,000 rows", "2,000", (work.spline, 20_000), table, 1e-7, at_most=12)


def _measure(task: tuple[Any, ...]) -> Timing:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    job = task[0](*task[1:])
    start = time.process_time()
    result = job.run()
    seconds = (time.process_time() - start) * job.slices
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Timing(seconds, peak, job.answer(result))


@cache
def measure(task: tuple[Any, ...], repeats: int) -> Timing:
    timings: list[Timing] = []
    while len(timings) < repeats and not (timings and timings[0].seconds > LONG_SECONDS):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            timings.append(pool.submit(_measure, task).result())
    return min(timings, key=lambda timing: timing.seconds)


def report(row: Row, repeats: int) -> bool:
    ours, peer = measure(row.ours, repeats), measure(row.peer or row.ours, repeats)
    ratio, gap = ours.seconds / peer.seconds, work.largest_gap(ours.answer, peer.answer)
    shown, target, met = f"{ratio:.3g}× the time", "", True
    if row.faster:
        shown, target, met = (
            f"{1 / ratio:.{int(ratio > 0.1)}f}× faster",
            f"≥ {row.faster}",
            1 / ratio >= row.faster,
        )
    elif row.at_most:
        target, met = f"≤ {row.at_most}", ratio <= row.at_most
    faults = {
        "MISSED": not met,
        "DIFFER": not gap <= row.agreement,
        "MEMORY": ours.megabytes > MOST_MEGABYTES,
    }
    marks = "".join(f" **{fault}**" for fault, found in faults.items() if found)
    against = [row.peer_name, f"{peer.seconds:.3g}", shown] if row.peer else [""] * 3
    differ = (f"{gap:.0e}" if gap else "0") if row.peer and row.agreement < math.inf else ""
    cells = row.name, f"{ours.seconds:.3g}", *against, target + marks, differ, f"{ours.megabytes:.0f}"
    print("|", " | ".join(cells), "|", flush=True)
    return not marks


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="run the rows whose name or peer holds this text")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    libraries = ", ".join(
        f"{name} {version(name)}" for name in ("mpmath", "python-flint", "gmpy2", "pyslise")
    )
    print(f"{platform.machine()}, Python {platform.python_version()}, {libraries}\n")
    print("| Work | Seconds | Against | Seconds | Ratio | Target | Answers differ by | MB |")
    print("|---|--:|---|--:|---|---|--:|--:|")
    chosen = [row for row in rows() if options.only in f"{row.name} {row.peer_name}"]
    passed = [report(row, options.repeats) for row in chosen]
    if any(row.ours == (work.dataset, 1000) for row in chosen):
        minutes = measure((work.dataset, 1000), options.repeats).seconds * 10 / 60
        print(f"\nAt that rate 10,000 problems of the table's recipe take {minutes:.0f} minutes on one core.")
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
