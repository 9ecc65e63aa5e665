"""A diagnosis, saved as a figure."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

from refweyl.plots.canvas import panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _Diagnosis(Protocol):
    """What is needed of `refweyl.studies.diagnosis.Diagnosis`, which stands in a higher layer."""

    def _panels(self) -> Sequence[object]: ...
    def plot(self, ax: Sequence["Axes"]) -> object: ...


def plot_diagnosis(diagnosis: _Diagnosis, path: str | os.PathLike[str]) -> None:
    """Save all that `diagnosis.plot()` draws. The name of `path` ends in .png, .pdf or .svg."""
    with panels(path, columns=len(diagnosis._panels())) as axes:
        diagnosis.plot(axes)
