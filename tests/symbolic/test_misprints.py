"""The errata give the figures that were found independently, and can't be confirmed by accident."""

from dataclasses import replace

import pytest

from refweyl.symbolic import errata


@pytest.fixture(scope="module")
def by_name():
    return {erratum.name: erratum for erratum in errata()}


def test_each_printed_form_fails_and_each_correction_holds(by_name):
    for erratum in by_name.values():
        assert erratum.confirmed, erratum.name
        assert erratum.printed_formula != erratum.correct_formula
        assert not replace(erratum, printed=erratum.correct).confirmed
        assert not replace(erratum, correct=erratum.printed).confirmed


@pytest.mark.parametrize(
    ("name", "printed", "correct"),
    [
        ("xi-system", 31.494641974, 35.0650430924),
        ("xi-fourier-coefficient", -4.41140081004, -1.40419248976),
        ("norming-constant-free", -1.57079632679, 1.57079632679),
        ("rod-boundary-constants", 0.54870298639, 0.500444915051),
        ("rod-load", -1 / 8, -1 / 2),
    ],
)
def test_known_figures(by_name, name, printed, correct):
    erratum = by_name[name]
    assert (float(erratum.printed), float(erratum.correct)) == pytest.approx((printed, correct), rel=1e-10)
