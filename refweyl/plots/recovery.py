"""A recovered problem, with its error estimate."""

import os
from typing import Any

from refweyl.expressions.evaluate import approximately
from refweyl.model.interval import places
from refweyl.model.result import Recovery
from refweyl.plots.canvas import panels

_POINTS = 201


def plot_recovery(answer: Recovery, path: str | os.PathLike[str]) -> None:
    """Draw q, or a well's V or a rod's F, inside the band of its error; and beside it that error alone.

    `answer` is a `Recovery` or the result of a reduction. The name of `path` ends in .png, .pdf or .svg.
    """
    points = places(answer.interval, count=_POINTS)
    xs = [approximately(x).real for x in points]
    profiles = answer.profiles(points)
    name = next(iter(profiles), "q")
    if profiles:
        pairs = [(estimate.value, estimate.error) for estimate in profiles[name]]
    else:
        pairs = [(answer.q(x), answer.error.at(x)) for x in points]
    values, errors = ([float(number) for number in column] for column in zip(*pairs, strict=True))
    with panels(path, columns=2) as (curve, error):
        _draw_band(curve, xs, values, errors, answer.error.kind)
        curve.set(
            xlabel="x", ylabel=name, title=f"Recovered {name}: {answer.terms} terms, method {answer.method}"
        )
        error.plot(xs, [size or float("nan") for size in errors], color="C3")
        error.set(xlabel="x", xlim=curve.get_xlim(), title=f"Error of {name} ({answer.error.kind})")
        if any(0 < size < float("inf") for size in errors):
            error.set_yscale("log")


def _draw_band(panel: Any, xs: list[float], values: list[float], errors: list[float], kind: str) -> None:
    low, high = (
        [value + side * error for value, error in zip(values, errors, strict=True)] for side in (-1, 1)
    )
    panel.plot(xs, values, label="recovered")
    panel.fill_between(xs, low, high, alpha=0.25, linewidth=0, label=f"± error {kind}")
