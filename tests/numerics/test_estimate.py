"""Estimates, against exact arithmetic in fractions and against Python's own formats."""

import copy
import math
import operator
import pickle
import random
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from mpmath import mp, mpc, mpf

from refweyl import BadInput, Estimate, Problem, eigenvalues
from refweyl.numerics.digits import figures_of
from refweyl.numerics.exact import as_fraction, exact_number

OPERATIONS = [operator.add, operator.sub, operator.mul, operator.truediv]
COMPARISONS = [operator.lt, operator.le, operator.eq, operator.ne, operator.ge, operator.gt]
THIRD = Fraction(1, 3)


@pytest.fixture(autouse=True, params=[3, 120], ids="dps={}".format)
def any_global_precision(request):
    with mp.workdps(request.param):
        yield


def rational(x):
    return Fraction(*map(int, mpmath.libmp.to_rational(x._mpf_)))


def estimate(real, error="1e-42", digits=40, imaginary=None):
    with mp.workdps(60):
        value = mpf(real.numerator) / real.denominator
        if imaginary is not None:
            value = mpc(value, mpf(imaginary.numerator) / imaginary.denominator)
        return Estimate(value, mpf(error), digits)


def draw(rng, *, imaginary=False):
    """An estimate, and the parts of a truth at the very edge of its error: the worst case."""
    digits, place = rng.randint(1, 45), rng.randint(-25, 25)
    real, other = (Fraction(rng.randint(-(10**50), 10**50), 10**50) * Fraction(10) ** place for _ in "ri")
    error = f"{rng.randint(0, 9)}e{place - digits - rng.randint(-1, 4)}"
    found = estimate(real, error, digits, other if imaginary else None)
    cosine, sine = rng.choice([(5, 0), (0, 5), (3, 4), (4, -3)]) if imaginary else (5, 0)
    step = rng.choice([-1, 1]) * rational(found.error) / 5
    return found, rational(found.value.real) + cosine * step, rational(found.value.imag) + sine * step


def assert_contains(found, truth):
    assert found.error == mpmath.inf or abs(rational(found.value) - truth) <= rational(found.error)


def assert_text_is_right(text, truth):
    """To a unit in its last place, or within the bound that it states."""
    if text.startswith("0 ± "):
        assert text == "0 ± inf" or abs(truth) <= Fraction(text.removeprefix("0 ± "))
    else:
        assert abs(Fraction(text) - truth) <= Fraction(10) ** Decimal(text).as_tuple().exponent


@pytest.mark.parametrize("operation", OPERATIONS)
def test_the_error_contains_the_truth_and_every_printed_digit_is_right(operation):
    rng = random.Random(1)
    for _ in range(100):
        (a, x, _), (b, y, _) = draw(rng), draw(rng)
        near = estimate(x * (1 + Fraction(1, 10 ** rng.randint(1, 45))), 0)
        for left, right, truth in [
            (a, b, operation(x, y)),
            (a, near, operation(x, rational(near.value))),
            (a, y, operation(x, y)),
            (b.value, a, operation(rational(b.value), x)),
        ]:
            found = operation(left, right)
            assert_contains(found, truth)
            assert_text_is_right(str(found), truth)
            assert_text_is_right(f"{found:.{rng.randint(0, 60)}{rng.choice('efg')}}", truth)


def test_powers_and_moduli_contain_the_truth():
    rng = random.Random(2)
    for _ in range(100):
        (a, x, _), power = draw(rng), rng.randint(-5, 9)
        assert_contains(a**power, x**power)
        assert_contains(abs(a), abs(x))
        assert_contains(-a, -x)
        z, x, y = draw(rng, imaginary=True)
        size, error = rational(abs(z).value), rational(abs(z).error)
        assert max(size - error, 0) ** 2 <= x * x + y * y <= (size + error) ** 2


def test_complex_results_contain_the_truth():
    rng = random.Random(3)
    for _ in range(60):
        (z, a, b), (w, c, d) = draw(rng, imaginary=True), draw(rng, imaginary=True)
        for found, x, y in [
            (z + w, a + c, b + d),
            (z - z.value.real, a - rational(z.value.real), b),
            (z * w, a * c - b * d, a * d + b * c),
            (z / w, (a * c + b * d) / (c * c + d * d), (b * c - a * d) / (c * c + d * d)),
        ]:
            miss = (rational(found.value.real) - x) ** 2 + (rational(found.value.imag) - y) ** 2
            assert found.error == mpmath.inf or miss <= rational(found.error) ** 2
            assert_text_is_right(str(found.real), x)
            assert_text_is_right(str(found.imag), y)


def test_digits_are_kept():
    third, precision = estimate(THIRD), mp.prec
    assert str(third + 1) == str(4 * third) == "1." + "3" * 39
    assert str(mpf(1) - third) == str(abs(-2 * third)) == "0." + "6" * 39 + "7"
    assert str(mpf(1) / third) == "3." + "0" * 39
    assert str(mpmath.pi * third) == "1.047197551196597746154214461093167628066"
    assert mp.prec == precision


def test_digits_that_the_error_does_not_vouch_for_are_not_printed():
    assert str(estimate(THIRD, "1e-8")) == "0.3333333"
    assert str(estimate(THIRD, "1e-4", imaginary=2 * THIRD)) == "0.333+0.667j"
    assert repr(estimate(THIRD, "1")) == "Estimate(0 ± 2)"
    assert str(estimate(THIRD, "inf")) == "0 ± inf"


def test_a_difference_that_is_all_error_says_so():
    nothing = estimate(THIRD, "1.2e-42") - estimate(THIRD, "1.2e-42")
    assert str(nothing) == f"{nothing:.3e}" == f"{nothing:g}" == "0 ± 3e-42"
    assert f"{nothing:.3f}" == "0.000"
    assert (1 / (nothing + Fraction(1, 10**45))).error == mpmath.inf
    with pytest.raises(ZeroDivisionError):
        1 / nothing


def test_formats_agree_with_those_of_floats():
    rng = random.Random(4)
    for _ in range(300):
        x = rng.choice([rng.uniform(-1, 1) * 10.0 ** rng.randint(-9, 9), rng.randint(1, 99) / 8, 9.9999999])
        spec = rng.choice(["", "+", " ", "30", "*<30", "^+31", "030", ","])
        spec += f".{rng.randint(0, 20)}{rng.choice('eEfgG')}"
        assert format(Estimate(mpmath.mpmathify(x), mpf(0), 40), spec) == format(x, spec)
    assert f"{estimate(THIRD):.1%}" == "33.3%"
    with pytest.raises(ValueError, match="no format"):
        format(estimate(THIRD), "d")


@pytest.mark.parametrize("compare", COMPARISONS)
def test_comparisons_are_exact(compare):
    third = estimate(THIRD)
    x = rational(third.value)
    for y in (x, x + Fraction(1, 10**90), x - Fraction(1, 10**90), THIRD, 1 / 3, np.float64(1 / 3), 0):
        assert (compare(third, y), compare(y, third)) == (compare(x, y), compare(y, x))
    assert compare(third.value, third) == compare(third, estimate(THIRD, "1e-3")) == compare(0, 0)


def test_equal_numbers_hash_alike_and_complex_ones_have_no_order():
    z = estimate(Fraction(-1), imaginary=Fraction(-2))
    assert len({estimate(Fraction(1, 2)), 0.5, z, -1 - 2j}) == 2
    with pytest.raises(TypeError, match="no order"):
        sorted([z, 1])


def test_whole_parts_do_not_pass_through_a_float():
    for x in (10**30 * THIRD, 1 - Fraction(1, 10**30), -(10**30) * THIRD):
        for whole in (math.floor, math.ceil, math.trunc, int, round):
            assert whole(estimate(x)) == whole(x)
    assert str(round(estimate(2 * THIRD), 25)) == "0." + "6" * 24 + "7"
    assert round(estimate(THIRD), 2) == 0.33
    assert [bool(estimate(x)) for x in (Fraction(0), THIRD)] == [False, True]


def test_mpmath_takes_the_value():
    third, z = estimate(THIRD), estimate(THIRD, imaginary=THIRD)
    assert mpf(third) == +third.value
    assert +mpc(z) == +z.value
    assert mpmath.sqrt(third) == mpmath.sqrt(third.value)
    with pytest.raises(TypeError):
        mpf(2) % third


@pytest.mark.parametrize("clone", [copy.copy, copy.deepcopy, lambda e: pickle.loads(pickle.dumps(e))])
def test_a_copy_is_exact(clone):
    for original in (estimate(THIRD), estimate(THIRD, imaginary=THIRD), Estimate(mp.inf, mpf(0), 9, "bound")):
        assert vars(clone(original)) == vars(original)


@pytest.mark.parametrize("operation", OPERATIONS)
def test_numpy_scalars_count_as_exact(operation):
    for scalar in (np.float64(0.1), np.float32(0.1), np.longdouble(1) / 7, np.int64(2**62 + 1)):
        x = Fraction(*scalar.as_integer_ratio()) if scalar < 1 else int(scalar)
        for found, truth in [
            (operation(estimate(THIRD), scalar), operation(THIRD, x)),
            (operation(scalar, estimate(THIRD)), operation(x, THIRD)),
        ]:
            assert_contains(found, truth)
            assert found.digits == 40


def test_exact_numbers():
    seventh = np.longdouble(1) / 7
    assert rational(exact_number(seventh * np.clongdouble(1j)).imag) == Fraction(*seventh.as_integer_ratio())
    assert exact_number(complex(0.1, math.inf)) == mp.make_mpc((mp.convert(0.1)._mpf_, mp.inf._mpf_))
    assert exact_number(Decimal("0.1")) == Fraction(1, 10)
    assert exact_number(-math.inf) == -mp.inf
    assert [exact_number(other) for other in ("1", None, mp.pi)] == [None] * 3
    assert as_fraction(mpf(-0.375)) == Fraction(-3, 8)
    assert figures_of(-(10**5000)) == "1" + "0" * 5000
    with pytest.raises(BadInput, match="rescale"):
        as_fraction(mpmath.ldexp(1, 10**9))


def test_the_gap_in_a_cluster_of_eigenvalues():
    """Two wells of width 1, with Neumann ends, on the sides of a barrier of height 400 and width 2."""
    problem = Problem("400 if abs(x - 2) < 1 else 0", interval=(0, 4), left=0, right=0)
    low, high = eigenvalues(problem, range(2), digits=30)
    gap = high - low

    def level(inside):
        def mismatch(k):
            decay = mp.sqrt(400 - k * k)
            return k * mp.sin(k) - decay * inside(decay) * mp.cos(k)

        return mp.findroot(mismatch, 1.5) ** 2

    with mp.workdps(70):
        truth = rational(level(mp.coth) - level(mp.tanh))
    assert truth < 1e-16
    assert gap.digits >= 12
    assert_contains(gap, truth)
    assert_text_is_right(str(gap), truth)
