"""Figures in the manner of the paper: recovered potentials as dots on the true one, and their errors."""

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypedDict

import numpy as np

from refweyl.plots.canvas import panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = ("tab:red", "black", "tab:green")
_OVERSHOOT = 0.6
"""How far the scale reaches beyond the true q, as a share of its range."""
_HEADROOM = 0.09
"""The share of a plot's height that is kept free for each line of its legend."""


class Curves(TypedDict):
    """One recovery, as JSON data: the `true` q and the `error` at each `x`, and recovered `dots` [x, q]."""

    x: list[float]
    true: list[float]
    error: list[float]
    dots: list[list[float]]


class Subplot(NamedTuple):
    """The `curves` of some recoveries by their labels, to be drawn as potentials or as `errors`."""

    title: str
    curves: Mapping[str, Curves]
    errors: bool


def plot_rows(rows: Sequence[Sequence[Subplot]], path: str | os.PathLike[str]) -> None:
    """Draw the plots in a grid, and leave out those with no curve. Errors in one column share their scale."""
    with panels(path, columns=len(rows[0]), rows=len(rows)) as axes:
        for column, plots in enumerate(zip(*rows, strict=True)):
            stack = axes[column :: len(rows[0])]
            for panel, plot in zip(stack, plots, strict=True):
                if plot.errors and panel is not stack[0]:
                    panel.sharey(stack[0])
                (_draw_errors if plot.errors else _draw_potentials)(panel, plot.curves)
                panel.set(title=plot.title, xlabel="x", visible=bool(plot.curves))
            for panel in stack[:1] if plots[0].errors else stack:
                _make_room(panel)
            for panel, plot in zip(stack, plots, strict=True):
                if plot.curves:
                    panel.legend(fontsize="small", loc="upper left")


def _draw_potentials(panel: "Axes", curves: Mapping[str, Curves]) -> None:
    """A dot far from the true range would flatten the plot, so it becomes a cross at the edge."""
    styles = [("tab:red", 7), ("black", 4)][-len(curves) :]
    for place, (label, curve) in enumerate(curves.items()):
        if not place:
            panel.plot(curve["x"], curve["true"], color="tab:blue", linewidth=1.2, label="true")
        colour, size = styles[place]
        x, q = np.array(curve["dots"]).T
        margin = _OVERSHOOT * np.ptp(curve["true"])
        shown = q.clip(min(curve["true"]) - margin, max(curve["true"]) + margin)
        far = shown != q
        panel.plot(x[~far], q[~far], ".", color=colour, markersize=size, label=label)
        if far.any():
            note = f"off the scale, to |q| = {abs(q).max():.2g}"
            panel.plot(x[far], shown[far], "x", color=colour, label=note)


def _draw_errors(panel: "Axes", curves: Mapping[str, Curves]) -> None:
    for (label, curve), colour in zip(curves.items(), _COLOURS, strict=False):
        errors = [error or float("nan") for error in curve["error"]]
        panel.semilogy(curve["x"], errors, color=colour, linewidth=0.8, label=label)


def _make_room(panel: "Axes") -> None:
    """Raise the top of the plot, so that the legend hides nothing."""
    low, high = panel.get_ylim()
    share = _HEADROOM * len(panel.get_lines())
    growth = share / (1 - share)
    panel.set_ylim(
        top=high * (high / low) ** growth if panel.get_yscale() == "log" else high + (high - low) * growth
    )
