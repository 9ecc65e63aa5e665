"""The paper's figures: which experiments each of their two plots shows."""

import os
from collections.abc import Collection, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from refweyl.jobs.folder import OutputFolder
from refweyl.plots.paper import Curves, Subplot, plot_rows
from refweyl.studies.paper.catalogue import EXPERIMENTS


class _Selection(NamedTuple):
    """The experiments named `family` and then a member, as recovered potentials or as `errors`."""

    family: str
    members: Sequence[int | str]
    errors: bool = False

    @property
    def experiments(self) -> list[str]:
        return [f"{self.family}{member}" for member in self.members]


def _with_errors(
    family: str, shown: Sequence[int | str], more: Sequence[int | str] = ()
) -> tuple[_Selection, _Selection]:
    return _Selection(f"{family}-", shown), _Selection(f"{family}-", [*shown, *more], errors=True)


def _side_by_side(family: str, left: int, right: int) -> tuple[_Selection, _Selection]:
    return _Selection(f"{family}-", [left]), _Selection(f"{family}-", [right])


FIGURES = {
    "figure-1-two-spectra-q1": _with_errors("two-spectra-q1", [6, 10], [16]),
    "figure-2-two-spectra-q2": _side_by_side("two-spectra-q2", 40, 201),
    "figure-3-two-spectra-q3": _side_by_side("two-spectra-q3", 30, 201),
    "figure-4-three-spectra-q1": _with_errors("three-spectra-q1", [12, 18], [30]),
    "figure-5-three-spectra-q4": _with_errors("three-spectra-q4", [60, 120]),
    "figure-6-first-eigenvalues": _side_by_side("first-eigenvalues", 1, 3),
    "figure-7-half-known-q5": _with_errors("half-known", ["q5"]),
    "figure-8-half-known-q2": _with_errors("half-known", ["q2"]),
    "figure-9-weyl-values": (
        _Selection("complex-points-", [0, 1, 2], errors=True),
        _Selection("", ["y1-10-terms", "y2", "y1-with-zero"], errors=True),
    ),
    "more-digits": _with_errors("more-digits", ["H2-160"], ["H0-160", "H0-200"]),
}
_TITLES = {"paper": "The paper's method", "exact": "The exact kernel", "auto": "Refined"}


def figure_files(experiments: Collection[str]) -> list[str]:
    """The files of the figures that show any of these experiments."""
    return [
        f"{name}.png"
        for name, sides in FIGURES.items()
        if any(experiment in experiments for side in sides for experiment in side.experiments)
    ]


def draw(
    curves: Mapping[str, Mapping[str, Curves]], methods: Sequence[str], folder: str | os.PathLike[str]
) -> tuple[Path, ...]:
    """Draw each figure that has `curves[experiment][method]`, with a row for each method."""
    figures = {}
    for name, sides in FIGURES.items():
        rows = [[_plot(side, method, curves) for side in sides] for method in methods]
        if any(plot.curves for row in rows for plot in row):
            figures[f"{name}.png"] = rows
    output = OutputFolder(folder, figures)
    return tuple(output.draw(name, partial(plot_rows, rows)) for name, rows in figures.items())


def _plot(side: _Selection, method: str, curves: Mapping[str, Mapping[str, Curves]]) -> Subplot:
    shown = {
        EXPERIMENTS[name].summary: curves[name][method]
        for name in side.experiments
        if method in curves.get(name, {})
    }
    return Subplot(f"{_TITLES[method]}: {'error in q' if side.errors else 'q'}", shown, side.errors)
