"""The panels of a diagnosis: the points and what they see, the series' conditioning, and a witness."""

import cmath
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from refweyl.drawing import add_legend
from refweyl.numerics.numbers import MpNumber
from refweyl.studies.diagnosis.digits import log_of
from refweyl.studies.diagnosis.sensitivity import Sensitivity
from refweyl.studies.diagnosis.witness import Witness, ends_in_words
from refweyl.studies.planning.resolution import Resolution

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_points(points: Sequence[complex], advised: Sequence[float], ax: "Axes") -> None:
    """In the plane of ρ = √z, where a complete set is evenly spaced."""
    for z, style, label in ((points, "o", "data"), (advised, "x", "advised")):
        if rho := [cmath.sqrt(one) for one in z]:
            ax.plot([one.real for one in rho], [one.imag for one in rho], style, markersize=4, label=label)
    ax.set(xlabel=r"Re $\sqrt{z}$", ylabel=r"Im $\sqrt{z}$", title="The points")
    add_legend(ax)


def draw_resolution(found: Resolution, ax: "Axes") -> None:
    """The length along x that the data resolve."""
    ax.plot(found.x, found.length, color="C2")
    ax.set(xlabel="x", ylabel="length", ylim=(0, None), title=f"Resolution of {found.seen} seen shapes")


def draw_unseen(found: Resolution, ax: "Axes") -> None:
    """One above the other, the smoothest at the bottom."""
    for k, (count, shape) in enumerate(zip(found.half_waves, found.unseen, strict=True)):
        ax.plot(found.x, k + np.array(shape) / (2.2 * np.abs(shape).max()), label=f"roughness {count}")
    ax.set(xlabel="x", ylabel="change in q", yticks=[], title="The smoothest unseen shapes")
    add_legend(ax)


def draw_singular_values(values: Sequence[MpNumber], terms: int, verdict: str, ax: "Axes") -> None:
    """Their logarithms, from the largest down. Zeros are marked below the rest."""
    logs = [log_of(value) for value in values if value]
    ax.plot(range(1, len(logs) + 1), logs, "o", markersize=4)
    if zeros := range(len(logs) + 1, len(values) + 1):
        ax.plot(zeros, [min(logs, default=0) - 1] * len(zeros), "v", color="C3", label="exactly 0")
    ax.locator_params(axis="x", integer=True)
    ax.set(xlabel="k", ylabel=r"$\log_{10} \sigma_k$", title=f"Singular values, {terms} terms: {verdict}")
    add_legend(ax)


def draw_sensitivity(effects: Sensitivity, ax: "Axes") -> None:
    """The logarithm of the standard deviation of q(x)."""
    ax.plot(effects.x, np.log10(effects.profile) + log_of(effects.q), color="C3")
    ax.set(
        xlabel="x",
        ylabel=r"$\log_{10}$ of the standard deviation of q(x)",
        title="Effect of the data's uncertainty on the series",
    )


def draw_witness(witness: Witness, ax: "Axes") -> None:
    """The two potentials, with their ends in the legend."""
    first, second = witness.potentials
    ax.plot(witness.x, first, "-", label=ends_in_words(witness.first, 4))
    ax.plot(witness.x, second, "--", label=ends_in_words(witness.second, 4))
    worst = max(witness.mismatch, witness.first_mismatch)
    ax.set(xlabel="x", ylabel="q(x)", title=f"Two problems that fit the data to {worst:.0e}")
    add_legend(ax)
