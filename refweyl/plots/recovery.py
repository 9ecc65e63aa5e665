"""A recovered problem, with its error estimate."""

import math
import os

from refweyl.drawing import axis_label
from refweyl.model.result import Recovery
from refweyl.plots.canvas import panels


def plot_recovery(answer: Recovery, path: str | os.PathLike[str]) -> None:
    """Draw q, or a well's V or a rod's F, inside the band of its error; and beside it that error alone.

    `answer` is a `Recovery` or the result of a reduction. The name of `path` ends in .png, .pdf or .svg.
    """
    curve = answer._curve()
    name, errors = curve.name, curve.errors
    with panels(path, columns=2) as (left, right):
        terms = f"{answer.terms} terms, " if answer.method in ("exact", "paper") else ""
        left.set_title(f"Recovered {name}: {terms}method {answer.method}")
        curve.draw(left)

        right.set_title(f"Error {curve.error_kind}")
        right.set_xlim(left.get_xlim())
        right.set_xlabel(left.get_xlabel())
        right.set_ylabel(axis_label(f"error in {name}(x)", curve.units.get(name)))
        if any(0 < error < math.inf for error in errors):
            right.semilogy(curve.x, [error or math.nan for error in errors], color="C3")
        else:
            right.set_yticks([])
            right.text(
                0.5,
                0.5,
                "infinite" if any(errors) else "too small to draw",
                ha="center",
                transform=right.transAxes,
            )
