"""Show each threshold of the verdict between the sets of points that it has to separate.

.venv/bin/python scripts/verdict_thresholds.py

The nature of each set is known from a theorem. The exit code is 1 if a threshold is not between its sets.
"""

import sys
from functools import partial
from itertools import product
from operator import attrgetter

import numpy as np

from refweyl import Problem, two_spectra
from refweyl.inverse.choices import lattice, verdict
from refweyl.inverse.choices.visibility import View, view


def seen(z: np.ndarray) -> View:
    return view(z.astype(complex), np.array([], complex), is_dirichlet=False, knows_h=False)


def lattices(*rules: tuple[complex, float], counts: tuple[int, ...] = (12, 20, 41)) -> dict[str, View]:
    return {
        f"{count} of ({start} + {step:.3g}n)²": seen((start + step * np.arange(count)) ** 2)
        for start, step in rules
        for count in counts
    }


def lacking(*gaps: range) -> dict[str, View]:
    return {
        f"56 of (n/2)² without n = {list(gap)}": seen(np.delete(np.arange(56) / 2, gap) ** 2) for gap in gaps
    }


# At least as dense as two spectra, and starting as low: the paper's condition holds.
DETERMINING = lattices((0, 1 / 2), (0.1, 1 / 2), (0.2, 1 / 2), (0, 0.45), (0.25, 0.4), (0.2 + 1j, 1 / 2))
# The zeros of an entire function of the exponential type 2π, which a smooth change in the problem can be.
ZEROS = lattices((1 / 4, 1 / 2), (3 / 4, 1 / 2), (1j, 1))
# Such a function vanishes here too, but the change that it stands for is singular at an end.
RAISED = lattices((0.45, 1 / 2), (0.55, 1 / 2), (0.6, 1 / 2), counts=(20, 41))
# Less dense than two spectra, so that such a function vanishes at all of them and elsewhere.
SPARSE = lattices((0, 3 / 4), (0, 1), (1 / 3, 1))
# They lie in a bounded set, however many they are.
CROWDED = {
    f"{count} from {low} to {high}": seen(np.linspace(low, high, count))
    for low, high, count in ((0, 3.5, 8), (3, 4, 40), (50, 67.5, 8), (0, 16, 20), (2000, 2010, 60))
}
GAPPED = lacking(range(12, 13), range(30, 31), range(20, 24))

# Two spectra approach a lattice, and points that are moved at random by up to 0.1 in ρ don't.
SPECTRA = {
    f"{pairs} pairs of {q}": np.sort([complex(one.z) for one in two_spectra(Problem(q), pairs).samples])
    for q, pairs in product(("q1", "exp(x)/3", "5*cos(2*x)"), (8, 16))
}
JITTERED = {
    f"{count} jittered points, seed {seed}": (
        np.arange(1, count + 1) / 2 + np.random.default_rng(seed).uniform(-0.1, 0.1, count)
    )
    ** 2
    for count, seed in product((12, 20, 41), range(5))
}

SEPARATES = {
    "MOST_COST": (attrgetter("cost"), DETERMINING | ZEROS | SPARSE, CROWDED),
    "LEAST_GAIN": (attrgetter("gain"), ZEROS | lacking(range(3), range(3, 4)), DETERMINING | GAPPED),
    "LEAST_SLOW_GAIN": (attrgetter("gain"), ZEROS | lacking(range(3)), RAISED),
    "MOST_MISSED_OF_LOW": (attrgetter("missed_of_low"), DETERMINING | GAPPED, SPARSE),
    "WIDEST_GAP": (attrgetter("widest_gap"), DETERMINING | RAISED, GAPPED | lacking(range(3, 4))),
    "FARTHEST_FROM_LATTICE": (partial(lattice.misfit, degree=2), SPECTRA, JITTERED),
}

if __name__ == "__main__":
    are_between = []
    for name, (measure, below, above) in SEPARATES.items():
        threshold = (vars(verdict) | vars(lattice))[name]
        low, lower = max((measure(one), label) for label, one in below.items())
        high, higher = min((measure(one), label) for label, one in above.items())
        print(f"{name}: {low:.2f} < {threshold} < {high:.2f}\n    {lower}, and {higher}")
        are_between.append(low < threshold < high)
    sys.exit(not all(are_between))
