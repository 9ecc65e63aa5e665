"""Figures in the manner of the paper: recovered potentials as dots on the true one, and their errors."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from refweyl.plots.canvas import panels

_COLOURS = ("tab:red", "black", "tab:green")
_HEADROOM = 0.09
"""The share of a plot's height that is kept free for each line of its legend."""


class Plot(NamedTuple):
    """`curves` by label. Each has "x", the "true" q and the "error" there, and recovered "dots" (x, q)."""

    title: str
    curves: Mapping[str, Mapping[str, Any]]
    errors: bool


def plot_rows(rows: Sequence[Sequence[Plot]], path: str | os.PathLike[str]) -> None:
    """Draw the plots in a grid, and leave out those with no curve. Errors in one column share their scale."""
    with panels(path, columns=len(rows[0]), rows=len(rows)) as axes:
        for column, plots in enumerate(zip(*rows, strict=True)):
            stack = axes[column :: len(rows[0])]
            for panel, plot in zip(stack, plots, strict=True):
                if plot.errors and panel is not stack[0]:
                    panel.sharey(stack[0])
                (_draw_errors if plot.errors else _draw_potentials)(panel, plot.curves)
                panel.set(title=plot.title, xlabel="x", visible=bool(plot.curves))
            for panel, plot in zip(stack[:1] if plots[0].errors else stack, plots, strict=False):
                _make_room(panel, plot)
            for panel, plot in zip(stack, plots, strict=True):
                if plot.curves:
                    panel.legend(fontsize="small", loc="upper left")


def _draw_potentials(panel: Any, curves: Mapping[str, Mapping[str, Any]]) -> None:
    for curve in list(curves.values())[:1]:
        panel.plot(curve["x"], curve["true"], color="tab:blue", linewidth=1.2, label="true")
    colours = _COLOURS if len(curves) > 1 else ["black"]
    for (label, curve), colour, size in zip(curves.items(), colours, (7, 4), strict=False):
        marker = size if len(curves) > 1 else 4
        panel.plot(*zip(*curve["dots"], strict=True), ".", color=colour, markersize=marker, label=label)


def _draw_errors(panel: Any, curves: Mapping[str, Mapping[str, Any]]) -> None:
    for (label, curve), colour in zip(curves.items(), _COLOURS, strict=False):
        errors = [error or float("nan") for error in curve["error"]]
        panel.semilogy(curve["x"], errors, color=colour, linewidth=0.8, label=label)


def _make_room(panel: Any, plot: Plot) -> None:
    """Raise the top of the plot, so that the legend hides nothing."""
    low, high = panel.get_ylim()
    share = _HEADROOM * (len(plot.curves) + (not plot.errors))
    growth = share / (1 - share)
    panel.set_ylim(
        top=high * (high / low) ** growth if panel.get_yscale() == "log" else high + (high - low) * growth
    )
