"""Plots of results: their labels and limits, the axes that they return, and legends that cover nothing."""

import math
from dataclasses import replace
from functools import cache

import mpmath
import numpy as np
import pytest
import sympy
from matplotlib.figure import Figure

from refweyl import BadInput, Problem, recover, reductions, two_spectra
from refweyl.drawing import add_legend, draw_band
from refweyl.files import from_spectrum
from refweyl.model.curves import RecoveredCurve, plotted_points
from refweyl.model.result import Break
from refweyl.numerics.estimate import Estimate
from refweyl.plots.diagnosis import plot_diagnosis
from refweyl.plots.recovery import plot_recovery
from refweyl.plots.study import Curve, Panel, draw_sweep
from refweyl.studies.diagnosis import diagnose

SINE = Problem("sin(x)", left=1)
WELL = Problem("40*(1 - cos(pi*x/15))", interval=(-15, 15), left="dirichlet", right="dirichlet")


@cache
def sine():
    return recover(two_spectra(SINE, 8, digits=15), digits=15)


def with_error(size):
    return replace(sine(), error=replace(sine().error, q=mpmath.mpf(size)))


@cache
def well():
    kinetic = reductions.kinetic_constant("0.067")
    levels = reductions.sample_spectrum(WELL, range(12), kinetic=kinetic, digits=5)
    return reductions.recover_symmetric(levels, kinetic=kinetic, digits=15)


@cache
def rod():
    response = reductions.sample_rod("(1 + x/4)^2", [f"1/5 + {n}/2" for n in range(14)], digits=15)
    return reductions.recover_rod(response, 1, digits=15)


@cache
def good():
    return diagnose(two_spectra(Problem("x"), 5, digits=8))


@cache
def undetermined():
    return diagnose(from_spectrum(["0.50", "1.52", "4.51", "9.50", "16.50"]))


def axes(**options):
    return Figure(**options).subplots()


def legend_texts(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def line(ax, label):
    (found,) = [one for one in ax.get_lines() if one.get_label() == label]
    return np.array(found.get_xdata()), np.array(found.get_ydata())


def legend_covers_something(ax):
    """Whether the legend's box, as it is finally drawn, meets the title or the visible part of any data."""
    ax.figure.draw_without_rendering()
    box = ax.get_legend().get_window_extent()
    if ax.get_title() and box.overlaps(ax.title.get_window_extent()):
        return True
    paths = [one.get_path() for one in ax.get_lines()] + [band.get_paths()[0] for band in ax.collections]
    closed = [False] * len(ax.get_lines()) + [True] * len(ax.collections)
    return box.overlaps(ax.bbox) and any(
        ax.transData.transform_path(path).intersects_bbox(box, filled=filled)
        for path, filled in zip(paths, closed, strict=True)
    )


def test_the_check_of_legends_can_fail():
    ax = with_error(1000).plot(axes())
    ax.legend(loc="upper left")
    assert legend_covers_something(ax)


def test_a_recovery_draws_q_on_the_given_axes_and_opens_no_figure(pyplot):
    left, right = Figure().subplots(1, 2)
    assert sine().plot(right) is right
    assert (left.has_data(), pyplot.get_fignums()) == (False, [])
    assert (right.get_xlabel(), right.get_ylabel(), right.get_title()) == ("x", "q(x)", "")
    x, q = line(right, "recovered")
    assert right.get_xlim() == pytest.approx((0, math.pi))
    assert q == pytest.approx(np.sin(x), abs=float(sine().error.q))


def test_without_axes_each_plot_is_a_new_pyplot_figure(pyplot):
    first, second = sine().plot(), sine().plot()
    assert [pyplot.figure(number) for number in pyplot.get_fignums()] == [first.figure, second.figure]


@pytest.mark.parametrize(
    "size",
    [
        0,
        pytest.param(1e-9, marks=pytest.mark.full),
        pytest.param(0.3, marks=pytest.mark.full),
        1000,
        pytest.param(1e300, marks=pytest.mark.full),
        pytest.param("1e999", marks=pytest.mark.full),
        "inf",
    ],
)
def test_no_band_flattens_the_curve_or_lies_under_the_legend(size):
    ax = with_error(size).plot(axes(layout="constrained"), truth=SINE)
    bottom, top = ax.get_ylim()
    assert bottom < 0 and top > 1 and top - bottom < 2.5
    assert not legend_covers_something(ax)


@pytest.mark.parametrize("size", [pytest.param(1e-9, marks=pytest.mark.full), 1000])
@pytest.mark.parametrize("inches", [(3.3, 2.2), pytest.param((10, 3), marks=pytest.mark.full)])
@pytest.mark.parametrize("layout", [None, "constrained", "tight"])
def test_the_legend_is_clear_of_data_and_title_in_a_figure_of_any_size(size, inches, layout):
    ax = axes(figsize=inches, layout=layout)
    ax.set_title("Mine")
    assert not legend_covers_something(with_error(size).plot(ax, truth=SINE))


@pytest.mark.parametrize(
    ("size", "said"), [(1e-9, "up to 1e-09"), (1000, "up to 1e+03"), ("inf", "infinite")]
)
def test_the_legend_gives_the_size_of_a_band_that_cannot_be_read_off(size, said):
    assert legend_texts(with_error(size).plot(axes())) == ["recovered", f"error estimate: {said}"]


@pytest.mark.parametrize("level", [0.0, 5.0])
def test_the_band_of_a_constant_is_drawn_where_it_is(level):
    ax = axes()
    draw_band(ax, [0, 1], [level] * 2, [0.25, 0.125], name="q", units={}, error_kind="bound")
    corners = set(map(tuple, ax.collections[0].get_paths()[0].vertices))
    assert corners == {(0, level - 0.25), (0, level + 0.25), (1, level - 0.125), (1, level + 0.125)}
    assert ax.get_ylim()[0] < level - 0.25 < level + 0.25 < ax.get_ylim()[1]


@pytest.mark.parametrize("place", [0.5, 0.5031], ids=["on a plotted point", "between two"])
@pytest.mark.parametrize("error", [1e-30, 0.01])
def test_neither_line_nor_band_crosses_a_jump_and_both_reach_it(place, error):
    breaks = [Break(mpmath.mpf(0.25), mpmath.mpf(0), 1), Break(mpmath.mpf(place), mpmath.mpf(error), 0)]
    points = plotted_points(Problem(0, interval=(0, 1)).interval, breaks)
    estimates = [
        Estimate(mpmath.mpf(4 * (x > place)), mpmath.mpf(0.125 + 4 * (abs(x - place) <= error)), 15)
        for x in map(float, points)
    ]
    ax = RecoveredCurve("q", points, estimates, "estimate", {}, breaks).draw(
        axes(), lambda x: 4 * (x > place) + 0
    )
    for label in ("recovered", "true"):
        x, q = line(ax, label)
        (gap,) = np.flatnonzero(np.isnan(q))
        assert set(q[:gap]) == {0} and set(q[gap + 1 :]) == {4}
        assert x[[gap - 1, gap + 1]] == pytest.approx(place, abs=1e-8)
    left, right = ax.collections[0].get_paths()
    assert left.contains_point((place - 1e-6, 0.1)) and right.contains_point((place + 1e-6, 4.1))
    assert left.contains_point((place - 0.0099, 2)) == (error == 0.01)
    assert not left.contains_point((place - 0.0101, 0.2))
    assert list(line(ax, "break points")[0]) == [0.25, place]
    assert legend_texts(ax)[1] == "error estimate: up to 0.12"


def test_an_infinite_band_fills_the_plot():
    ax = with_error("inf").plot(axes())
    band = ax.collections[0].get_paths()[0]
    assert all(band.contains_point((1, y)) for y in ax.get_ylim())


def test_what_the_axes_already_show_stays_in_view():
    ax = axes()
    ax.plot([0, 3], [-4, 7])
    bottom, top = sine().plot(ax).get_ylim()
    assert bottom < -4 and top > 7 and not legend_covers_something(ax)


def test_a_legend_gets_room_on_a_logarithmic_scale():
    ax = axes()
    ax.semilogy([0, 1, 2], [1e-30, 1e-2, 1e-2], label="flat along the top")
    add_legend(ax)
    assert not legend_covers_something(ax)


@pytest.mark.parametrize(
    "truth",
    [SINE, SINE.q, "sin(x)", sympy.sin(sympy.Symbol("x")), math.sin, np.sin, mpmath.sin],
    ids=["problem", "potential", "text", "sympy", "math", "numpy", "mpmath"],
)
def test_each_kind_of_truth(truth):
    x, q = line(sine().plot(axes(), truth), "true")
    assert q == pytest.approx(np.sin(x), abs=1e-14)


def test_a_truth_that_is_far_away_is_in_view():
    assert sine().plot(axes(), truth=9).get_ylim()[1] > 9


@pytest.mark.parametrize("truth", ["log(x)", math.log, Problem("log(x)", interval=("1/100", 4))], ids=str)
def test_the_truth_has_a_gap_where_it_has_no_value(truth):
    x, q = line(sine().plot(axes(), truth), "true")
    assert math.isnan(q[0]) and q[1:] == pytest.approx(np.log(x[1:]))


@pytest.mark.parametrize("truth", ["sin(", "i", lambda x: None, Problem("x", interval=(5, 6))])
def test_a_truth_that_cannot_be_drawn_is_refused_before_a_figure_is_opened(pyplot, truth):
    with pytest.raises(BadInput):
        sine().plot(truth=truth)
    assert not pyplot.get_fignums()


@pytest.mark.parametrize("result", [sine, good])
@pytest.mark.parametrize("ax", ["plot.png", [], SINE, Figure()], ids=lambda ax: type(ax).__name__)
def test_what_is_no_axes_is_refused(result, ax):
    with pytest.raises(BadInput, match="matplotlib Axes"):
        result().plot(ax)


def test_a_well_draws_v_in_its_units():
    ax = well().plot(axes(), truth=WELL)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("x [nm]", "V(x) [meV]")
    assert legend_texts(ax)[1].endswith(" meV") and not legend_covers_something(ax)
    x, potential = line(ax, "recovered")
    assert potential == pytest.approx(40 * (1 - np.cos(np.pi * x / 15)), abs=4)


def test_units_come_only_from_the_kinetic_constant_itself():
    kinetic = reductions.kinetic_constant(1, energy="eV", length="angstrom")
    for constant, labels in ((kinetic, ("x [Å]", "V(x) [eV]")), (1000 * kinetic, ("x", "V(x)"))):
        ax = replace(well(), kinetic=constant).plot(axes())
        assert (ax.get_xlabel(), ax.get_ylabel()) == labels


def test_a_rod_draws_its_cross_section():
    ax = rod().plot(axes(), truth="(1 + x/4)^2")
    assert ax.get_ylabel() == "F(x)"
    assert line(ax, "recovered")[1] == pytest.approx(line(ax, "true")[1], abs=1e-4)


def test_one_axes_gets_the_singular_values_of_a_diagnosis():
    ax = axes()
    assert good().plot(ax) is ax
    assert ax.get_lines()[0].get_ydata() == pytest.approx([math.log10(s) for s in good().singular_values])


@pytest.mark.parametrize(("found", "title"), [(good, "uncertainty"), (undetermined, "Two problems")])
def test_a_diagnosis_fills_several_axes_and_returns_those_that_it_drew_on(pyplot, found, title):
    grid = Figure().subplots(2, 2)
    assert found().plot(grid) == tuple(grid[0])
    assert not any(ax.has_data() for ax in grid[1])
    values, second = found().plot()
    assert values.figure is pyplot.gcf() and title in second.get_title()
    assert not any(legend_covers_something(ax) for ax in (values, second) if ax.get_legend())


@pytest.fixture
def saved(monkeypatch):
    """The figures that are saved."""
    figures = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))
    return figures


@pytest.mark.ci
def test_the_figures_of_the_commands_are_the_same_drawings(saved, tmp_path):
    plot_recovery(well(), tmp_path / "well.png")
    plot_diagnosis(undetermined(), tmp_path / "diagnosis.png")
    assert [ax.get_ylabel() for ax in saved[0].axes] == ["V(x) [meV]", "error in V(x) [meV]"]
    with_legends = [ax for ax in saved[1].axes if ax.get_legend()]
    assert len(with_legends) == 4  # Every panel but that of the resolution.
    assert not any(map(legend_covers_something, [saved[0].axes[0], *with_legends]))


def test_the_legend_of_a_sweep_stands_below_its_panels(saved, tmp_path):
    curves = [Curve(f"noise = 1e-{k}, method = exact", [(1, k), (2, 1)], [3]) for k in range(1, 13)]
    draw_sweep(tmp_path / "sweep.png", [Panel("q_error", True, curves)] * 2, title="A sweep", x="terms")
    (figure,) = saved
    figure.draw_without_rendering()
    (legend,) = figure.legends
    assert len(legend.get_texts()) == 13
    assert all(
        0 <= legend.get_window_extent().y0 < legend.get_window_extent().y1 < ax.get_tightbbox().y0
        for ax in figure.axes
    )
