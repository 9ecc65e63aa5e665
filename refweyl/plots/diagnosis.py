"""A diagnosis, saved as a figure."""

import math
import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Protocol

from refweyl.plots.canvas import panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLUMNS = 3


class _Diagnosis(Protocol):
    """What is needed of `refweyl.studies.diagnosis.Diagnosis`, which stands in a higher layer."""

    def _panels(self) -> Sequence[Callable[["Axes"], None]]: ...


def plot_diagnosis(diagnosis: _Diagnosis, path: str | os.PathLike[str]) -> None:
    """Save all that `plot_resolution()` and `plot()` draw. The name of `path` ends in .png, .pdf or .svg."""
    to_draw = diagnosis._panels()
    with panels(path, min(len(to_draw), _COLUMNS), math.ceil(len(to_draw) / _COLUMNS)) as axes:
        for draw, ax in zip(to_draw, axes, strict=False):
            draw(ax)
        for spare in axes[len(to_draw) :]:
            spare.set_axis_off()
