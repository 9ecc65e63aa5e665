"""Figures that need no screen, leave matplotlib's global state alone, and are saved atomically."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from refweyl.drawing import PANEL_INCHES
from refweyl.errors import BadInput
from refweyl.files.atomic import replacing, require_writable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMATS = ("png", "pdf", "svg")
_DOTS_PER_INCH = 110


def require_plot_path(path: str | os.PathLike[str] | None) -> None:
    """Refuse a plot that can't be saved, before long work is spent on it."""
    require_writable(path)
    if path is not None and Path(path).suffix[1:].lower() not in FORMATS:
        raise BadInput(f"can't draw {path}: its name must end in .png, .pdf or .svg")


@contextmanager
def panels(
    path: str | os.PathLike[str], columns: int = 1, rows: int = 1, *, height: float = PANEL_INCHES[1]
) -> Iterator[list["Axes"]]:
    """Yield a figure's axes, row by row, and save it when the block ends. `height` is in inches."""
    require_plot_path(path)
    from matplotlib.figure import Figure

    width, _ = PANEL_INCHES
    figure = Figure(figsize=(width * columns, height * rows), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False).flat)
    yield axes
    for panel in axes:
        panel.grid(alpha=0.3)
    with replacing(path) as stream:
        figure.savefig(stream, format=Path(path).suffix[1:].lower(), dpi=_DOTS_PER_INCH)
