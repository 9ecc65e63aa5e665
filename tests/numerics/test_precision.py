"""The driver, on computations whose rounding is known."""

from mpmath import mp, mpf

from refweyl.numerics.precision import Measured, reach


def test_the_smaller_part_of_a_complex_result_has_its_digits_too():
    def compute(ar):
        small = ar.plain(ar.call("exp", ar.one / 10**25) - 1)
        return [Measured(ar.complex(ar.one, small), ar.one)]

    (found,) = reach(compute, 30, None, "it")
    with mp.workdps(80):
        assert abs(found.value.imag / mp.expm1(mpf("1e-25")) - 1) < 1e-31
