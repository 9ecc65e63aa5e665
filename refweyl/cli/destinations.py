"""The files that a command is told to write."""

from pathlib import Path

from refweyl.files.atomic import require_safe
from refweyl.plots.canvas import require_plot_path


def require_outputs(inputs: list[Path | None], plot: Path | None, *others: Path | None) -> None:
    """Refuse, before the work, an output that can't be written or would replace another file of this run."""
    require_safe([plot, *others], inputs=inputs)
    require_plot_path(plot)
