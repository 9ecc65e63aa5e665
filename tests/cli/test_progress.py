"""Long work is never silent, and says beforehand if it needs much memory."""

import logging
import threading

import pytest

from refweyl import Problem, progress, two_spectra
from refweyl.cli import output
from refweyl.inverse.steps import system
from refweyl.numerics import chebyshev, on_flint
from refweyl.numerics.backends import working


@pytest.mark.parametrize(("reports", "expected"), [([], "working ("), (range(7), "rows: 6 of 7 (")])
def test_progress_is_shown_whether_or_not_the_work_reports_it(monkeypatch, reports, expected):
    lines, shown = [], threading.Event()

    def collect(line, file):
        lines.append(line)
        if line.startswith(expected):
            shown.set()

    monkeypatch.setattr(output, "_SECONDS_BETWEEN_LOG_LINES", 0.01)
    monkeypatch.setattr(output, "print", collect, raising=False)
    with output.showing_progress():
        list(progress.track(reports, "rows"))
        assert shown.wait(60), lines


def test_a_notice_is_printed_once(capsys):
    with output.showing_progress():
        progress.notice("mind")
        progress.notice("mind")
    assert capsys.readouterr().err == "note: mind\n"


@pytest.mark.parametrize(
    ("samples", "terms", "noticed"), [(100_000, 36, True), (1200, 1000, True), (160, 108, False)]
)
def test_a_large_fit_gives_notice_before_it_starts(monkeypatch, caplog, samples, terms, noticed):
    def stop(*arguments):
        raise InterruptedError

    data = two_spectra(Problem(0), 1)
    data = type(data)(data.samples * (samples // 2))
    monkeypatch.setattr(system, "conditions", stop)
    with caplog.at_level(logging.INFO, "refweyl"), working(300) as ar, pytest.raises(InterruptedError):
        system.build(ar, data, terms)
    assert ("GB of memory" in caplog.text) == noticed


def test_a_product_made_in_parts_is_the_product(monkeypatch):
    monkeypatch.setattr(on_flint, "_LONGEST_PRODUCT", 10)
    with working(64, "flint") as ar:
        left, right = (
            [[ar.number(i + 2 * j) for j in range(n)] for i in range(m)] for m, n in ((5, 3), (3, 2))
        )
        found = [[float(entry) for entry in row] for row in ar.product(left, right)]
    assert found == [[sum((i + 2 * k) * (k + 2 * j) for k in range(3)) for j in range(2)] for i in range(5)]


def test_interpolation_needs_no_table_of_cosines(monkeypatch):
    monkeypatch.setattr(chebyshev, "_LARGEST_TABLE_BYTES", 0)
    with working(64) as ar:
        series = chebyshev.interpolate(ar, [4 * t * t * t for t in chebyshev.points(ar, 5)])
    assert [float(c) for c in series] == pytest.approx([0, 3, 0, 1, 0, 0], abs=1e-15)  # 4t³ = 3T₁ + T₃
