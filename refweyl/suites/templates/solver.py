"""A solver for `refweyl check --command`. Put your own method into solve(), then run

    refweyl check --suite eigenvalues --command "python solver.py" --resolutions 1000,2000 --tolerance 1e-2

The problem is -(p y')' + q y = lambda w y, with p y' = h y at a and p y' = -H y at b. An infinite h or H
means y = 0. The manual's page any-solver.md defines the protocol, also for the inverse problem. It also
shows the shorter way for Python, by --candidate.
"""

import sys
from itertools import pairwise

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal


def read_line() -> tuple[str, np.ndarray]:
    """NAME COUNT NUMBERS."""
    name, *words = sys.stdin.readline().split()
    return name, np.array(words[1:], dtype=float)


def write_line(name: str, values: np.ndarray) -> None:
    print(name, len(values), *values.tolist(), flush=True)


def coefficients(x: np.ndarray) -> list[np.ndarray]:
    """Ask refweyl for p, q and w at the points x."""
    write_line("at", x)
    return [read_line()[1] for _ in "pqw"]


def solve(given: dict[str, np.ndarray]) -> None:
    """The example: linear finite elements with lumped masses, of order 2. Each break point is a node."""
    if given["singular"].any() or given["tie"].any():
        print("unsupported only regular, separated ends")
        return
    edges = [*given["a"], *given["breaks"], *given["b"]]
    each = int(given["resolution"][0] or 2000) // (len(edges) - 1) + 1
    nodes = np.append([np.linspace(*piece, each, endpoint=False) for piece in pairwise(edges)], edges[-1])
    step = np.diff(nodes)
    p, q, w = coefficients(nodes[:-1] + step / 2)

    def at_nodes(of_elements: np.ndarray) -> np.ndarray:
        return np.append(of_elements, 0) + np.append(0, of_elements)

    diagonal, mass = at_nodes(p / step + q * step / 2), at_nodes(w * step / 2)
    diagonal[[0, -1]] += np.append(given["h"], given["H"])
    free = np.isfinite(diagonal)
    beside = (-p / step)[free[:-1] & free[1:]] / np.sqrt(mass[free][:-1] * mass[free][1:])
    indices = given["indices"].astype(int)
    lam = eigvalsh_tridiagonal(
        diagonal[free] / mass[free], beside, select="i", select_range=(0, max(indices))
    )
    write_line("lam", lam[indices])


if __name__ == "__main__":
    for line in sys.stdin:
        inputs = {}
        while (item := read_line())[0] != "end":
            inputs[item[0]] = item[1]
        if line.split()[1] == "eigenvalues":
            solve(inputs)
        else:
            print("unsupported only eigenvalues")
        print("end", flush=True)
