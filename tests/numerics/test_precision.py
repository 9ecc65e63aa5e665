"""The driver, on computations whose rounding is known."""

import pytest
from mpmath import mp, mpf

from refweyl.errors import DigitsNotReached
from refweyl.numerics.precision import Measured, NeedsPrecision, reach


def test_the_smaller_part_of_a_complex_result_has_its_digits_too():
    def compute(ar):
        small = ar.plain(ar.call("exp", ar.one / 10**25) - 1)
        return [Measured(ar.complex(ar.one, small), ar.one)]

    (found,) = reach(compute, 30, None, "it")
    with mp.workdps(80):
        assert abs(found.value.imag / mp.expm1(mpf("1e-25")) - 1) < 1e-31


def test_digits_that_cancel_are_won_back(ar, rng):
    for _ in range(10):
        digits, x = rng.randint(40, 90), mp.ldexp(rng.uniform(1, 2), -rng.randint(10, 130))

        def compute(ar, x=x):
            return [Measured(ar.call("exp", ar.number(x)) - 1, ar.one)]

        (found,) = reach(compute, digits, ar.name, "it")
        assert abs(found.value - mp.expm1(x)) <= found.error <= x / 10**digits


def test_a_zero_and_a_pole_are_told_from_rounding(ar):
    def compute(ar):
        return [Measured(ar.call("sin", ar.pi), ar.one, inverted) for inverted in (False, True)]

    assert [found.value for found in reach(compute, 20, ar.name, "it")] == [0, mp.inf]


def test_it_gives_up_on_noise_and_says_how_far_it_got(ar, rng):
    def compute(ar):
        return [Measured(ar.one, ar.one), Measured(ar.one + rng.uniform(-1, 1) * 1e-12, ar.one)]

    before = ar.bits
    with pytest.raises(DigitsNotReached, match=r"the noise did not settle to 30 digits.*about (9|1[0-2]) "):
        reach(compute, 30, ar.name, "the noise")
    assert ar.bits == before


def test_it_gives_up_with_the_reason_that_the_computation_gave(ar):
    tried = []

    def compute(ar):
        tried.append(ar.bits)
        raise NeedsPrecision("two zeros can't be told apart")

    with pytest.raises(DigitsNotReached, match="two zeros can't be told apart") as failure:
        reach(compute, 30, ar.name, "it")
    assert f"with {tried[-1]} bits" in str(failure.value)
    assert tried == sorted(set(tried))
    assert 3 < len(tried) < 10
