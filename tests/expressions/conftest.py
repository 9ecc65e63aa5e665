"""Discs and series are tested on both back ends, with the same random cases."""

import random

import pytest
from mpmath import mp

from refweyl.numerics.backends import working


@pytest.fixture(params=["flint", "mpmath"])
def ar(request):
    """An arithmetic of 128 bits. Expected values are worked out in mpmath, with 400."""
    with working(128, request.param) as arithmetic, mp.workprec(400):
        yield arithmetic


@pytest.fixture
def rng():
    return random.Random(0)
