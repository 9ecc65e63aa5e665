"""Figures that need no screen, leave matplotlib's global state alone, and are saved atomically."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from refweyl.errors import BadInput
from refweyl.files.atomic import replacing, require_writable

FORMATS = ("png", "pdf", "svg")
_PANEL_INCHES = (5.2, 3.6)


def require_plot_path(path: str | os.PathLike[str] | None) -> None:
    """Refuse a plot that can't be saved, before long work is spent on it."""
    require_writable(path)
    if path is not None and Path(path).suffix[1:].lower() not in FORMATS:
        raise BadInput(f"can't draw {path}: its name must end in .png, .pdf or .svg")


@contextmanager
def panels(path: str | os.PathLike[str], columns: int = 1, rows: int = 1) -> Iterator[list[Any]]:
    """Yield a figure's axes, row by row, and save it when the block ends. Labelled lines get a legend."""
    require_plot_path(path)
    from matplotlib.figure import Figure

    figure = Figure(figsize=(_PANEL_INCHES[0] * columns, _PANEL_INCHES[1] * rows), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False).flat)
    yield axes
    for panel in axes:
        panel.grid(alpha=0.3)
        if panel.get_legend() is None and panel.get_legend_handles_labels()[0]:
            panel.legend(fontsize="small")
    with replacing(path) as stream:
        figure.savefig(stream, format=Path(path).suffix[1:].lower(), dpi=110)
