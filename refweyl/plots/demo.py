"""The plot of the demonstration."""

import os
from collections.abc import Sequence

from refweyl.drawing import add_legend
from refweyl.inverse.comparison import Comparison
from refweyl.plots.canvas import panels


def draw(path: str | os.PathLike[str], comparisons: Sequence[tuple[str, Comparison]]) -> None:
    """The potential, and each named recovery's true error under its estimate."""
    with panels(path, columns=2) as (shape, errors):
        shape.plot(comparisons[0][1].x, comparisons[0][1].q, color="black")
        shape.set(xlabel="x", ylabel="q(x)", title="The potential")
        for name, comparison in comparisons:
            (line,) = errors.semilogy(comparison.x, comparison.error, linewidth=0.8, label=f"{name}: true")
            errors.semilogy(
                comparison.x, comparison.estimate, "--", color=line.get_color(), label=f"{name}: estimate"
            )
        errors.set(xlabel="x", ylabel="error in q(x)", title="Recovered from two spectra")
        add_legend(errors)
