"""The plot of the demonstration."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from refweyl.drawing import add_legend
from refweyl.inverse.comparison import Comparison
from refweyl.model.result import Recovery
from refweyl.plots.canvas import panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw(
    path: str | os.PathLike[str],
    smooth: Sequence[tuple[str, Comparison]],
    rough: Sequence[tuple[str, Recovery, Comparison]],
) -> None:
    """A row for q1 and one for q3: the potential, and each named recovery's true error under its estimate."""
    with panels(path, columns=2, rows=2) as (shape, errors, rough_shape, rough_errors):
        shape.plot(smooth[0][1].x, smooth[0][1].q, color="black")
        shape.set(xlabel="x", ylabel="q(x)", title="The smooth q1")
        _draw_errors(errors, smooth, "q1 from two spectra, by the series")
        _draw_answers(rough_shape, rough)
        _draw_errors(rough_errors, [(name, one) for name, _, one in rough], "q3 from two spectra")


def _draw_answers(panel: "Axes", answers: Sequence[tuple[str, Recovery, Comparison]]) -> None:
    """The recovered potentials under the true one. No line joins the two sides of a jump."""
    _, best, truth = answers[-1]
    jumps = np.searchsorted(truth.x, [float(one.x) for one in best.breaks if one.order == 0])
    for name, recovery, _ in answers:
        gaps = jumps if recovery is best else jumps[:0]
        x, q = (np.insert(column, gaps, np.nan) for column in (truth.x, recovery.q(truth.x)))
        panel.plot(x, q, linewidth=2.5 if recovery is best else 1, label=name)
    x, q = (np.insert(column, jumps, np.nan) for column in (truth.x, truth.q))
    panel.plot(x, q, "--", color="black", linewidth=1, label="true")
    panel.set(xlabel="x", ylabel="q(x)", title="The discontinuous q3")
    add_legend(panel)


def _draw_errors(panel: "Axes", comparisons: Sequence[tuple[str, Comparison]], title: str) -> None:
    for name, comparison in comparisons:
        error = np.where(comparison.error > 0, comparison.error, np.nan)
        (line,) = panel.semilogy(comparison.x, error, linewidth=0.8, label=f"{name}: true")
        panel.semilogy(
            comparison.x, comparison.estimate, "--", color=line.get_color(), label=f"{name}: estimate"
        )
    panel.set(xlabel="x", ylabel="error in q(x)", title=title)
    add_legend(panel)
