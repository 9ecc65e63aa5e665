"""Draws follow their stated recipe and their distributions."""

import hashlib
from fractions import Fraction

from scipy import stats

from refweyl.jobs.draws import Draws


def test_a_draw_is_the_documented_hash():
    draws = Draws(7, 12, "h")
    for k in range(2):
        j = int(hashlib.sha256(f"7/12/h/{k}".encode()).hexdigest()[:16], 16)
        assert draws.uniform() == (j + Fraction(1, 2)) / 2**64


def test_distributions():
    assert stats.kstest([float(Draws(1, k).uniform()) for k in range(4000)], "uniform").pvalue > 0.01
    assert stats.kstest([float(Draws(1, k).normal()) for k in range(4000)], "norm").pvalue > 0.01
