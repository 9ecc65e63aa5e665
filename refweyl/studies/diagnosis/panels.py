"""The panels of a diagnosis: the singular values, the sensitivity along x, and a witness."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import mpmath
import numpy as np

from refweyl.drawing import add_legend
from refweyl.numerics.numbers import MpNumber
from refweyl.studies.diagnosis.sensitivity import Sensitivity
from refweyl.studies.diagnosis.witness import Witness, ends_in_words

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_singular_values(values: Sequence[MpNumber], terms: int, verdict: str, ax: "Axes") -> None:
    """Their logarithms, from the largest down. Zeros are marked below the rest."""
    logs = [_log10(value) for value in values if value]
    ax.plot(range(1, len(logs) + 1), logs, "o", markersize=4)
    if zeros := range(len(logs) + 1, len(values) + 1):
        ax.plot(zeros, [min(logs, default=0) - 1] * len(zeros), "v", color="C3", label="exactly 0")
    ax.locator_params(axis="x", integer=True)
    ax.set(xlabel="k", ylabel=r"$\log_{10} \sigma_k$", title=f"Singular values, {terms} terms: {verdict}")
    add_legend(ax)


def draw_sensitivity(effects: Sensitivity, ax: "Axes") -> None:
    """The logarithm of the standard deviation of q(x)."""
    ax.plot(effects.x, np.log10(effects.profile) + _log10(effects.q), color="C3")
    ax.set(
        xlabel="x",
        ylabel=r"$\log_{10}$ of the standard deviation of q(x)",
        title="Effect of the data's uncertainty",
    )


def draw_witness(witness: Witness, ax: "Axes") -> None:
    """The two potentials, with their ends in the legend."""
    first, second = witness.potentials
    ax.plot(witness.x, first, "-", label=ends_in_words(witness.first, 4))
    ax.plot(witness.x, second, "--", label=ends_in_words(witness.second, 4))
    worst = max(witness.mismatch, witness.first_mismatch)
    ax.set(xlabel="x", ylabel="q(x)", title=f"Two problems that fit the data to {worst:.0e}")
    add_legend(ax)


def _log10(value: MpNumber) -> float:
    """The value may be beyond the range of a float, and so of a logarithmic axis."""
    mantissa, exponent = mpmath.frexp(value)
    return float(np.log10(float(mantissa)) + exponent * np.log10(2))
