"""A diagnosis: the singular values, the sensitivity along x, and the two potentials of a witness."""

import os
from typing import Any

import mpmath
import numpy as np

from refweyl.plots.canvas import panels
from refweyl.studies.diagnosis import Diagnosis
from refweyl.studies.diagnosis.sensitivity import Sensitivity
from refweyl.studies.diagnosis.witness import Witness


def plot_diagnosis(diagnosis: Diagnosis, path: str | os.PathLike[str]) -> None:
    """Draw each of those three that the diagnosis has. The name of `path` ends in .png, .pdf or .svg."""
    parts: list[tuple[Any, Any]] = [
        (_draw_singular_values, diagnosis),
        (_draw_sensitivity, diagnosis.sensitivity),
        (_draw_witness, diagnosis.witness),
    ]
    parts = [(draw, part) for draw, part in parts if part is not None]
    with panels(path, columns=len(parts)) as axes:
        for (draw, part), panel in zip(parts, axes, strict=True):
            draw(panel, part)


def _log10(value: Any) -> float:
    """It may be beyond the range of a float, and so of a logarithmic axis."""
    mantissa, exponent = mpmath.frexp(value)
    return float(np.log10(float(mantissa)) + exponent * np.log10(2))


def _draw_singular_values(panel: Any, diagnosis: Diagnosis) -> None:
    logs = [_log10(value) for value in diagnosis.singular_values if value]
    panel.plot(range(1, len(logs) + 1), logs, "o", markersize=4)
    if zeros := range(len(logs) + 1, len(diagnosis.singular_values) + 1):
        panel.plot(zeros, [min(logs, default=0) - 1] * len(zeros), "v", color="C3", label="exactly 0")
    panel.locator_params(axis="x", integer=True)
    panel.set(
        xlabel="k", ylabel="log₁₀ σₖ", title=f"Singular values, {diagnosis.terms} terms: {diagnosis.verdict}"
    )


def _draw_sensitivity(panel: Any, effects: Sensitivity) -> None:
    panel.plot(effects.x, np.log10(effects.profile) + _log10(effects.q), color="C3")
    panel.set(xlabel="x", ylabel="log₁₀ of the deviation of q", title="Effect of the data's uncertainty")


def _draw_witness(panel: Any, witness: Witness) -> None:
    for problem, values, style in zip(
        (witness.first, witness.second), witness.potentials, ("-", "--"), strict=True
    ):
        h, right = (f"{float(end):.4g}" if end else "∞" for end in (problem.left, problem.right))
        panel.plot(witness.x, values, style, label=f"h = {h}, H = {right}")
    worst = max(witness.mismatch, witness.first_mismatch)
    panel.set(xlabel="x", ylabel="q", title=f"Two problems that fit the data to {worst:.0e}")
