"""`recover` with no options, on families of seeded problems: is its band honest, and does it find the breaks?

The manual's figures come from this file: python tests/inverse/test_survey.py FAMILY FIRST COUNT
"""

import math
import random
import statistics
import sys
import time
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

import mpmath
import numpy as np
import pytest

from refweyl import Problem, Recovery, eigenvalues, recover, reductions, sample, two_spectra
from refweyl.files import from_spectrum, from_two_spectra

X = (np.arange(400) + 0.5) * math.pi / 400


@dataclass
class Outcome:
    """A recovery beside the truth, at the places X."""

    problem: Problem
    found: Recovery
    seconds: float

    def __post_init__(self):
        self.error = np.abs(self.found.q(X) - self.problem.q(X))
        self.band = self.found.error.at(X)
        if self.band.mean() < 1e-12:  # Floats can't show so small an error.
            places = list(map(Fraction, X))
            with mpmath.workdps(60):
                pairs = zip(self.found.q(places), self.problem.q(places, digits=55), strict=True)
                self.error = np.array([float(abs(a - b)) for a, b in pairs])

    @property
    def is_honest(self):
        return np.mean(self.error > 3 * self.band) <= 0.03

    @property
    def bands(self):
        return (self.error / self.band).max()

    @property
    def caution(self):
        return self.band.mean() / self.error.mean() if self.error.any() else math.inf

    def __str__(self):
        found = self.found
        return (
            f"{found.method}, {len(found.breaks)} breaks, L1 {math.pi * self.error.mean():.1e}, "
            f"band {self.caution:.2g} times that{'' if self.is_honest else ', TOO SMALL'}, "
            f"{self.bands:.2g} bands, {self.seconds:.1f} s, {len(found.warnings)} warnings; "
            f"q = {self.problem.q}"
        )


def recovered(problem, data, digits=30):
    start = time.process_time()
    found = recover(data, digits=max(digits, 30))
    return Outcome(problem, found, time.process_time() - start)


class Draw(random.Random):
    def between(self, low, high):
        return f"({self.uniform(low, high):.3f})"

    def signed(self, low, high):
        return f"({self.choice([-1, 1]) * self.uniform(low, high):.3f})"

    def problem(self, q):
        right = "dirichlet" if self.random() < 0.5 else self.between(-1, 3)
        return Problem(q, left=self.between(-1, 3), right=right)

    def breaks(self, count):
        """At least 0.25 from each other and from the ends."""
        while True:
            places = sorted(round(self.uniform(0, math.pi), 3) for _ in range(count))
            if all(b - a >= 0.25 for a, b in pairwise([0, *places, math.pi])):
                return places

    def noisy(self, levels, noise):
        return [float(level) + self.gauss(0, noise) for level in levels]

    def spectra(self, problem, pairs, noise):
        ends = problem, problem.replace(left="dirichlet")
        lambdas, nus = (self.noisy(eigenvalues(one, range(pairs), digits=16), noise) for one in ends)
        return from_two_spectra(lambdas, nus, sigma=noise, right=None if problem.right else "dirichlet")

    def smooth(self, pairs):
        """A wave, a ripple on a slope, a bump or a well."""
        wave = f"cos({self.between(1, 1.6 * pairs)}*x + {self.between(0, 6.3)})"
        u = f"((x - {self.between(0.4, 2.7)})/{self.between(0.15, 0.7)})"
        bump = self.choice([f"exp(-{u}^2)", f"1/cosh({u})^2", f"1/(1 + {u}^2)"])
        slope = f"{self.signed(0.2, 2)}*{self.choice(['x', 'sin(x)', 'exp(x/2)', 'x^2/3'])}"
        return self.choice(
            [
                f"{self.signed(0.5, 4)}*{wave}",
                f"{slope} + {self.signed(0.02, 0.4)}*{wave}",
                f"{self.between(1, 10)}*{bump}",
                f"{self.between(-20, -3)}*{bump}",
            ]
        )

    def steep(self):
        """A front, a Woods-Saxon well, a Lorentzian, a narrow bump, or a singularity at or near an end."""
        u = f"((x - {self.between(0.4, 2.7)})/{self.between(0.04, 0.3)})"
        end = self.choice(["x", "(pi - x)"])
        shapes = [f"tanh({u})", f"2/(1 + exp({u}))", f"1/(1 + {u}^2)", f"2*exp(-(2*{u})^2)"]
        shapes += [f"1/({end} + {self.between(0.15, 0.8)})^{self.choice('12')}/4"]
        shapes += [f"{end}^({self.choice(['1/2', '1/3', '3/2'])})/2", f"log({end})/3"]
        return f"{self.signed(1, 6)}*{self.choice(shapes)} + {self.choice(['0', 'x/2', 'sin(x)'])}"


def in_pieces(formulas, breaks):
    return "".join(f"{q} if x < {x} else " for q, x in zip(formulas, breaks, strict=False)) + formulas[-1]


def mixed(seed):
    """Smooth q or steps, from 6 to 20 pairs with noise from 1e-8 to 1e-2."""
    draw = Draw(seed)
    pairs, noise, breaks = draw.randint(6, 20), 10 ** draw.uniform(-8, -2), draw.breaks(draw.randint(1, 3))
    steps = in_pieces([draw.between(-6, 6) for _ in range(len(breaks) + 1)], breaks)
    problem = draw.problem(steps if draw.random() < 0.2 else draw.smooth(pairs))
    return recovered(problem, draw.spectra(problem, pairs, noise))


def wide(seed):
    """All the shapes, with constants from -5 to 5, from two spectra or values of M with 4 to 40 digits."""
    draw = Draw(seed)
    pairs, digits, breaks = (
        draw.randint(8, 20),
        round(4 * 10 ** draw.random()),
        draw.breaks(draw.randint(1, 3)),
    )
    steps = in_pieces([draw.between(-6, 6) for _ in range(len(breaks) + 1)], breaks)
    (q,) = draw.choices([steps, draw.smooth(pairs), draw.steep()], [1, 2, 7])
    problem = Problem(q, left=draw.between(-5, 5), right=draw.between(-5, 5))
    if draw.random() < 0.7:
        return recovered(problem, two_spectra(problem, pairs, digits=digits), digits)
    points = [f"({n}/2 + 0.1)^2" for n in range(2 * pairs)]
    return recovered(problem, sample(problem, points, digits=digits), digits)


def smooth(seed):
    """From 8 to 40 pairs with 4 to 16 digits."""
    draw = Draw(seed)
    pairs = draw.randint(8, 40)
    problem = draw.problem(draw.smooth(pairs))
    return recovered(problem, two_spectra(problem, pairs, digits=draw.randint(4, 16)))


def cubics(seed):
    """With 1 to 4 jumps, from 40 pairs with 16 digits."""
    draw = Draw(seed)
    breaks = draw.breaks(draw.randint(1, 4))
    formulas = [
        " + ".join([draw.between(-5, 5), *(f"{draw.between(-2, 2)}*(x - {x})^{n}" for n in (1, 2, 3))])
        for x in [0, *breaks]
    ]
    problem = draw.problem(in_pieces(formulas, breaks))
    outcome = recovered(problem, two_spectra(problem, 40, digits=16))
    found = outcome.found.breaks
    outcome.has_all_breaks = len(found) == len(breaks) and all(
        abs(one.x - x) <= max(one.error, 1e-15) < 1e-4 for one, x in zip(found, breaks, strict=True)
    )
    return outcome


def square_well(seed):
    """Whether its depth and half-width lie within their errors, from 12 levels with noise 0.01."""
    problem = Problem("-12 if abs(x) < 0.4 else 0", interval=(-1.5, 1.5), left="dirichlet", right="dirichlet")
    levels = Draw(seed).noisy(eigenvalues(problem, range(12), digits=16), 0.01)
    spectrum = from_spectrum(levels, sigma=0.01, interval=problem.interval, left="dirichlet")
    found = reductions.recover_symmetric(spectrum, model="-d if abs(x) < s else 0", guess={"d": 8, "s": 0.5})
    truth = {"d": 12, "s": 0.4}
    return {name: abs(one.value - truth[name]) <= one.error for name, one in found.parameters.items()}


SEEDS = range(8000, 8100)


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=() if seed == 8002 else pytest.mark.full) for seed in SEEDS[:4]]
)
def test_the_band_holds_the_error(seed):
    assert mixed(seed).is_honest


@pytest.mark.full
def test_the_band_is_honest_and_of_the_right_size():
    outcomes = list(map(mixed, SEEDS))
    deciles = statistics.quantiles([one.caution for one in outcomes], n=10)
    assert sum(not one.is_honest for one in outcomes) <= 3
    assert deciles[4] <= 10
    # Beside a break the band also holds each smooth front that fits, however sharp the true break is.
    assert statistics.quantiles([one.caution for one in outcomes if not one.found.breaks], n=10)[8] <= 90


@pytest.mark.full
def test_the_band_holds_for_steep_and_singular_potentials():
    outcomes = [wide(seed) for seed in range(9000, 9150)]
    assert sum(one.bands > 3 for one in outcomes) <= 4
    assert sum(one.bands <= 1 for one in outcomes) >= 130


@pytest.mark.full
def test_the_breaks_of_piecewise_cubics_are_found():
    outcomes = list(map(cubics, SEEDS[:30]))
    assert sum(one.has_all_breaks for one in outcomes) >= 27
    assert all(one.is_honest for one in outcomes)


@pytest.mark.full
def test_no_break_is_reported_for_a_smooth_q():
    assert not any(smooth(seed).found.breaks for seed in SEEDS[:30])


@pytest.mark.full
def test_the_errors_of_parameters_are_two_standard_deviations():
    draws = list(map(square_well, SEEDS))
    assert all(90 <= sum(one[name] for one in draws) < 100 for name in "ds")


def report(family, seeds):
    outcomes = []
    for seed in seeds:
        outcomes.append(family(seed))
        print(seed, outcomes[-1], flush=True)
    if family is square_well:
        print({name: sum(one[name] for one in outcomes) for name in "ds"}, "within their errors")
        return
    deciles = statistics.quantiles([one.caution for one in outcomes], n=10)
    print(f"band too small in {sum(not one.is_honest for one in outcomes)} of {len(outcomes)}")
    print(*(f"within {k} bands: {sum(one.bands <= k for one in outcomes)}" for k in (1, 3)), sep="; ")
    print(f"mean band over mean error: median {deciles[4]:.2g}, nine in ten below {deciles[8]:.2g}")
    print(f"breaks in {sum(bool(one.found.breaks) for one in outcomes)}")
    if family is cubics:
        print(f"all breaks right in {sum(one.has_all_breaks for one in outcomes)}")
    seconds = [one.seconds for one in outcomes]
    print(f"seconds: median {statistics.median(seconds):.1f}, most {max(seconds):.1f}")


if __name__ == "__main__":
    name, first, count = sys.argv[1:]
    families = {family.__name__: family for family in (mixed, wide, smooth, cubics, square_well)}
    report(families[name], range(int(first), int(first) + int(count)))
