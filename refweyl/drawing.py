"""Drawing on matplotlib axes, from plain numbers. matplotlib is loaded only when something is drawn."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from refweyl.errors import BadInput

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.legend import Legend
    from numpy import floating
    from numpy.typing import NDArray

    Floats = NDArray[floating[Any]]

PANEL_INCHES = (5.2, 3.6)
"""The width and height of one panel."""

_BAND_REACH = 0.5
"""How far the scale follows a band beyond the curves, in their range. More would flatten the curves."""
_MARGIN = 0.05
"""The free space above and below what is shown, as a share of its height."""
_FLAT = 1e-12
"""Values that differ by less than this share of their size are a constant, but for rounding to float64."""
_FARTHEST_EDGE = 1e4
"""A band is cut this many heights of the plot away. That leaves room to zoom out, and is still finite."""
_LEGEND_ROOM = 1.3
"""The strip that is kept free for a legend, in its heights. The excess lets a layout shrink the axes."""
_LARGEST_STRIP = 0.4
"""A legend that needs more than this share of the axes' height stands above them instead."""
_TITLE_GAP_POINTS = 8


class BreakMark(NamedTuple):
    """A break point of a curve at `x` ± `error`."""

    x: float
    error: float
    is_jump: bool


def new_panels(count: int) -> list["Axes"]:
    """A row of axes in a new pyplot figure, which a notebook shows and `pyplot.show` opens."""
    from matplotlib import pyplot

    width, height = PANEL_INCHES
    figure = pyplot.figure(figsize=(count * width, height), layout="constrained")
    return [figure.add_subplot(1, count, k + 1) for k in range(count)]


def one_panel(ax: object) -> "Axes":
    """The axes that the caller gave, or new ones for None."""
    from matplotlib.axes import Axes

    if ax is None:
        return new_panels(1)[0]
    if not isinstance(ax, Axes):
        raise BadInput(
            f"ax must be one matplotlib Axes, not a {type(ax).__name__}; leave it out for new ones"
        )
    return ax


def several_panels(axes: object) -> list["Axes"]:
    """The axes in a list, or in an array such as `pyplot.subplots` returns, row by row."""
    from matplotlib.axes import Axes

    if isinstance(axes, Axes):
        return [axes]
    if isinstance(axes, Iterable) and not isinstance(axes, str):
        found = [panel for row in axes for panel in several_panels(row)]
        if found:
            return found
    raise BadInput("ax must be a matplotlib Axes or a list of them; leave it out for new ones")


def axis_label(quantity: str, unit: str | None) -> str:
    """The quantity, with its unit where that is known.

    >>> axis_label("V(x)", "meV"), axis_label("x", None)
    ('V(x) [meV]', 'x')
    """
    return f"{quantity} [{unit}]" if unit else quantity


def draw_band(
    ax: "Axes",
    x: Sequence[float],
    values: Sequence[float],
    errors: Sequence[float],
    *,
    name: str,
    units: Mapping[str, str],
    error_kind: str,
    truth: Sequence[float] | None = None,
    breaks: Sequence[BreakMark] = (),
    label: str = "recovered",
) -> None:
    """Draw the recovered function `name` in the band values ± errors, and the `truth` as a dashed line.

    The curves set the scale, so a wide or infinite band runs off it. The legend gives the band's largest
    half-width, since a very narrow or very wide one can't be read off. `units` may have those of "x" and
    `name`. What the axes already show stays in view.

    The `breaks` are marked on the x axis, and neither the line nor the band crosses a jump. Within the error
    of a jump's place the band is as tall as the jump, which the scale and the legend leave out.
    """
    jumps = [mark for mark in breaks if mark.is_jump]
    gaps = [bisect_left(x, jump.x) for jump in jumps]
    outside = [k for k, place in enumerate(x) if all(abs(place - jump.x) > jump.error for jump in jumps)]
    counted = outside or range(len(x))

    lower = [value - error for value, error in zip(values, errors, strict=True)]
    upper = [value + error for value, error in zip(values, errors, strict=True)]
    bottom, top = _limits(
        [*values, *(truth or ())], min(lower[k] for k in counted), max(upper[k] for k in counted)
    )
    if ax.has_data() or not ax.get_autoscaley_on():
        bottom, top = min(bottom, *ax.get_ylim()), max(top, *ax.get_ylim())

    (line,) = ax.plot(_with_gaps(x, gaps), _with_gaps(values, gaps), label=label)
    farthest = _FARTHEST_EDGE * (top - bottom)
    ax.fill_between(
        _with_gaps(x, gaps),
        _with_gaps([max(edge, bottom - farthest) for edge in lower], gaps),
        _with_gaps([min(edge, top + farthest) for edge in upper], gaps),
        color=line.get_color(),
        alpha=0.25,
        linewidth=0,
        label=_band_label(error_kind, max(errors[k] for k in counted), units.get(name)),
    )
    if truth is not None:
        ax.plot(_with_gaps(x, gaps), _with_gaps(truth, gaps), "--", color="black", linewidth=1, label="true")
    if breaks:
        ax.plot(
            [mark.x for mark in breaks],
            [0] * len(breaks),
            linestyle="none",
            marker="^",
            clip_on=False,
            color=line.get_color(),
            transform=ax.get_xaxis_transform(),
            label="break points",
        )

    ax.margins(x=0)
    ax.set_ylim(bottom, top)
    ax.set_xlabel(axis_label("x", units.get("x")))
    ax.set_ylabel(axis_label(f"{name}(x)", units.get(name)))
    add_legend(ax)


def draw_levels(
    ax: "Axes",
    x: "Floats",
    floor: "Floats",
    curves: Mapping[int, tuple[float, "Floats"]],
    deltas: Sequence[tuple[float, float]],
    name: str,
    units: tuple[str | None, str | None],
) -> "Axes":
    """Draw the potential `floor`, and by its index each curve at the height of its level.

    The tallest curve reaches about half of the way to the next level. Each delta is an upright line.
    `units` are those of x and of the levels.
    """
    levels = sorted(level for level, _ in curves.values())
    lowest = min([levels[0], *(float(one) for one in floor[floor.size // 50 :] if math.isfinite(one))])
    rise = levels[-1] - levels[0]
    spacing = rise / (len(levels) - 1) if rise > (levels[0] - lowest) / 10 else levels[0] - lowest
    spacing = spacing or (math.pi / (x[-1] - x[0])) ** 2
    height = 0.45 * spacing / max(float(abs(y).max()) for _, y in curves.values())
    bottom, top = (
        min(max(lowest, levels[0] - 3 * spacing - rise), levels[0] - spacing / 2),
        levels[-1] + spacing,
    )
    ax.plot(x, floor.clip(bottom - (top - bottom), top + (top - bottom)), color="black", linewidth=1.5)
    for place, strength in deltas:
        ax.axvline(place, color="black", linestyle="-" if strength > 0 else ":")
    for k, (index, (level, y)) in enumerate(curves.items()):
        (line,) = ax.plot(x, level + height * y, linewidth=1.2)
        ax.fill_between(x, level, level + height * y, color=line.get_color(), alpha=0.2, linewidth=0)
        is_crowded = k and abs(level - list(curves.values())[k - 1][0]) < (top - bottom) / 25
        offset = (4 + 14 * bool(is_crowded), 0)
        ax.annotate(
            str(index),
            (x[-1], level),
            offset,
            textcoords="offset points",
            color=line.get_color(),
            va="center",
        )
    ax.margins(x=0)
    ax.set_ylim(bottom - _MARGIN * (top - bottom), top)
    ax.set_xlabel(axis_label("x", units[0]))
    ax.set_ylabel(axis_label(f"{name} and the levels", units[1]))
    return ax


def _with_gaps(column: Sequence[float], gaps: Sequence[int]) -> list[float]:
    """The column with a NaN, at which matplotlib lifts the pen, before each index in `gaps`."""
    parted = list(column)
    for index in sorted(gaps, reverse=True):
        parted.insert(index, math.nan)
    return parted


def _limits(curves: Sequence[float], band_bottom: float, band_top: float) -> tuple[float, float]:
    """The limits of y that show all of the curves, and as much of the band as leaves them their shape."""
    finite = [y for y in curves if math.isfinite(y)] or [0.0]
    lowest, highest = min(finite), max(finite)
    extent, size = highest - lowest, max(abs(lowest), abs(highest))
    if extent <= _FLAT * size:  # A constant has no shape to lose, so its own size sets the scale.
        extent = size or 1.0
    bottom = max(min(lowest, band_bottom), lowest - _BAND_REACH * extent)
    top = min(max(highest, band_top), highest + _BAND_REACH * extent)
    margin = _MARGIN * max(top - bottom, extent)
    return bottom - margin, top + margin


def _band_label(kind: str, largest: float, unit: str | None) -> str:
    if math.isinf(largest):
        return f"error {kind}: infinite"
    if not largest:  # It may only be too small for a float64.
        return f"error {kind}"
    return f"error {kind}: up to {largest:.2g} {unit or ''}".rstrip()


def add_legend(ax: "Axes") -> None:
    """Give the labelled curves a legend that covers no data. Set the title and the scale before.

    The top of the scale is raised to free a strip for it. If the data run off the top, or the strip would
    be too tall, the legend stands between the axes and their title instead.
    """
    if not ax.get_legend_handles_labels()[0]:
        return
    legend = _widest_legend(ax)
    height = legend.get_window_extent().height
    strip = _LEGEND_ROOM * height / ax.bbox.height
    if ax.dataLim.y1 <= ax.get_ylim()[1] and strip <= _LARGEST_STRIP:
        _free_top(ax, strip + _MARGIN)
        return
    legend.set_loc("lower center")
    legend.set_bbox_to_anchor((0.5, 1))
    if ax.get_title():
        points = 72 * height / ax.figure.dpi
        ax.set_title(ax.get_title(), pad=points + _TITLE_GAP_POINTS)


def _widest_legend(ax: "Axes") -> "Legend":
    """A legend at the top of the axes, in as many columns as fit."""
    columns = len(ax.get_legend_handles_labels()[0])
    while True:
        legend = ax.legend(
            loc="upper center",
            ncols=columns,
            fontsize="small",
            frameon=False,
            columnspacing=1.2,
            borderaxespad=0.2,
        )
        if columns == 1 or legend.get_window_extent().width <= ax.bbox.width:
            return legend
        columns -= 1


def _free_top(ax: "Axes", share: float) -> None:
    """Raise the upper limit of y until the top `share` of the axes holds no data, on any scale."""
    scale = ax.yaxis.get_transform()
    bottom, top, highest = scale.transform([*ax.get_ylim(), ax.dataLim.y1])
    needed = bottom + (highest - bottom) / (1 - share)
    ax.set_ylim(top=scale.inverted().transform([max(top, needed)])[0])
