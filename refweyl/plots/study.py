"""The figure of a sweep: some measures against one setting."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from refweyl.plots.canvas import panels as canvas

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_MARKERS = "os^Dv"
_MOST_LEGEND_ENTRIES = 12
_MOST_CHARACTERS = 60
_FAILURE_ROW = 0.035
"""The height of one curve's row of crosses, as a share of the panel."""


@dataclass(frozen=True)
class Curve:
    """Points (x, y), and the x of runs that failed. x is None where the setting was left to refweyl."""

    label: str
    points: Sequence[tuple[float | None, float]]
    failures: Sequence[float | None]


@dataclass(frozen=True)
class Panel:
    """The curves of one measure."""

    measure: str
    logarithmic: bool
    curves: Sequence[Curve]


def draw_sweep(
    path: str | os.PathLike[str],
    panels: Sequence[Panel],
    *,
    title: str,
    x: str,
    scale: str = "linear",
    names: Sequence[str] = (),
) -> None:
    """Draw the panels, two to a row. The `scale` of x is "linear", "log", "even" or "names".

    With the last two, `names` label x = 0, 1, ..., and with "names" no lines join the points.
    A point with no x is a dashed level line, and a failed run is a cross at the top.
    """
    columns = min(len(panels), 2)
    with canvas(path, columns, math.ceil(len(panels) / columns)) as axes:
        for axis, panel in zip(axes, panels, strict=False):
            axis.set(xlabel=x, ylabel=panel.measure, xscale="log" if scale == "log" else "linear")
            if names:
                axis.set_xticks(range(len(names)), map(_literal, names), rotation=35, ha="right")
            _draw_panel(axis, panel, joined=scale != "names")
        for axis in axes[len(panels) :]:
            axis.set_visible(False)
        axes[0].figure.suptitle(_literal(title, 2 * _MOST_CHARACTERS), fontsize="medium", wrap=True)
        _add_shared_legend(axes)


def _add_shared_legend(axes: Sequence["Axes"]) -> None:
    """One legend below the panels, which share their curves. The figure grows by its height."""
    entries: dict[str, Artist] = {}
    for axis in axes:
        handles, labels = axis.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    figure = axes[0].figure.figure
    for columns in range(len(entries), 0, -1):
        legend = figure.legend(
            entries.values(),
            entries,
            loc="outside lower center",
            ncols=columns,
            fontsize="small",
            frameon=False,
        )
        for text in legend.get_texts():
            text.set_text(text.get_text().removeprefix(" "))
        box = legend.get_window_extent()
        if columns == 1 or box.width <= figure.bbox.width:
            figure.set_figheight(figure.get_figheight() + box.height / figure.dpi)
            return
        legend.remove()


def _draw_panel(axis: "Axes", panel: Panel, joined: bool) -> None:
    least = 0 if panel.logarithmic else -math.inf
    if panel.logarithmic and any(0 < y < math.inf for curve in panel.curves for _, y in curve.points):
        axis.set_yscale("log")
    failure_rows = 0
    for place, curve in enumerate(panel.curves):
        colour, marker = f"C{place % 10}", _MARKERS[place % len(_MARKERS)]
        shown = [(x, y) for x, y in curve.points if least < y < math.inf]
        failed = [x for x in curve.failures if x is not None]
        line = sorted([(x, y) for x, y in shown if x is not None] + [(x, math.nan) for x in failed])
        # Matplotlib hides a label that starts with an underscore, so a space leads it into the legend.
        label = (
            f" {_literal(curve.label)}" if curve.label and len(panel.curves) <= _MOST_LEGEND_ENTRIES else None
        )
        if line:
            xs, ys = zip(*line, strict=True)
            style = "-" if joined else "none"
            axis.plot(xs, ys, color=colour, label=label, marker=marker, markersize=4, linestyle=style)
        for level in (y for x, y in shown if x is None):
            axis.axhline(level, color=colour, linestyle="--", label=None if line else label)
        if failed:
            failure_rows += 1
            heights = [1 - _FAILURE_ROW * min(failure_rows, _MOST_LEGEND_ENTRIES)] * len(failed)
            axis.plot(failed, heights, "x", color=colour, transform=axis.get_xaxis_transform())
    if any(x is None for curve in panel.curves for x, _ in curve.points):
        axis.plot([], [], "k--", label=f"{axis.get_xlabel()} = auto")
    if failure_rows:
        axis.plot([], [], "kx", label="refused or failed")
        axis.margins(y=0.05 + 1.5 * _FAILURE_ROW * min(failure_rows, _MOST_LEGEND_ENTRIES))


def _literal(text: str, most: int = _MOST_CHARACTERS) -> str:
    """Text from a file is never read as TeX."""
    return (text if len(text) <= most else text[: most - 1] + "…").replace("$", r"\$")
