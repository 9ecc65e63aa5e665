"""The errata give the figures that were found independently, and can't be confirmed by accident."""

import re
from dataclasses import replace
from pathlib import Path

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


def test_the_manual_lists_each_erratum_with_its_values(by_name):
    page = (Path(__file__).parents[2] / "docs" / "errata.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `([\w-]+)` .*\| (\S+) \| (\S+) \|$", page, re.M)
    assert [name for name, *_ in rows] == list(by_name)
    for name, printed, correct in rows:
        assert by_name[name].printed.startswith(printed)
        assert by_name[name].correct.startswith(correct)
