"""How a solver did on a suite."""

import os
from collections.abc import Mapping

import numpy as np

from refweyl.errors import BadInput
from refweyl.plots.canvas import panels

_MOST_ROWS = 120
_INCHES_A_ROW = 0.16


def plot_digits(digits: Mapping[str, Mapping[int, float]], path: str | os.PathLike[str]) -> None:
    """A row for each problem and a column for each index. Of very many problems, the worst are drawn."""
    names = _worst({name: -min(row.values()) for name, row in digits.items()})
    indices = sorted({index for name in names for index in digits[name]})
    grid = [[digits[name].get(index, np.nan) for index in indices] for name in names]
    with panels(path, height=_height(names)) as (axes,):
        image = axes.imshow(grid, aspect="auto", vmin=0, vmax=16, cmap="viridis")
        axes.figure.colorbar(image, label="right digits", aspect=max(len(names), 20))
        shown = range(0, len(indices), len(indices) // 20 + 1)
        axes.set_xticks(shown, [str(indices[k]) for k in shown], fontsize=8)
        axes.set_yticks(range(len(names)), names, fontsize=8, parse_math=False)
        axes.set_xlabel("index")


def plot_scores(scores: Mapping[str, Mapping[str, float | None]], path: str | os.PathLike[str]) -> None:
    """The error of q and the misfit of each case, beside refweyl's own."""
    names = _worst({name: row["q"] or 0 for name, row in scores.items()})
    with panels(path, columns=2, height=_height(names)) as both:
        for axes, key, label in zip(
            both, ("q", "misfit"), ("mean error of q", "relative misfit"), strict=True
        ):
            for prefix, who, mark in (("", "yours", "o"), ("own_", "refweyl", "x")):
                values = [scores[name][prefix + key] or np.nan for name in names]
                axes.semilogx(values, range(len(names)), mark, label=who)
            axes.set_yticks(range(len(names)), names if key == "q" else [], fontsize=8, parse_math=False)
            axes.set(xlabel=label, ylim=(len(names) - 0.5, -0.5))
        both[1].legend()


def _worst(badness: Mapping[str, float]) -> list[str]:
    if not badness:
        raise BadInput("no case has a measured error, so there is nothing to draw; leave out the plot")
    kept = set(sorted(badness, key=badness.__getitem__)[-_MOST_ROWS:])
    return [name for name in badness if name in kept]


def _height(names: list[str]) -> float:
    return 1.5 + _INCHES_A_ROW * len(names)
