from fractions import Fraction

import pytest

from refweyl import Problem, two_spectra
from refweyl.expressions.convert import exact
from refweyl.model.data import Sample, WeylData
from refweyl.studies.diagnosis.criteria import criteria

Y1 = [Fraction(2 * n + 1, 4) ** 2 for n in range(41)]


def of(zs):
    return criteria(WeylData(tuple(Sample(exact(z), exact(1)) for z in zs)))


def test_the_papers_own_examples():
    found = of(Y1)
    assert found.partial_sum == pytest.approx(sum((k / 4 + 1 / 16) / k**2 for k in range(1, 41)))
    assert (found.growth, found.sufficient, found.rule_from) == (pytest.approx(1 / 4), False, 0)
    assert of([0, *Y1]).sufficient
    squares = of([k * k for k in range(20)])
    assert (squares.sufficient, squares.rule_from) == (False, None)


def test_two_spectra_meet_both_on_any_interval():
    found = criteria(two_spectra(Problem("30", interval=(0, 1), left=1, right=2), 12, digits=15))
    assert found.sufficient
    assert 0 < found.rule_from < 6


def test_they_say_nothing_of_complex_or_few_points():
    assert of([1, 2, 3 + 1j]) is None
    assert of([1, 2, 3]).sufficient is None
