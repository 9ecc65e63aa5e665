"""What a diagnosis has found, as a record that prints and draws itself."""

import shutil
import textwrap
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, overload

from refweyl import drawing
from refweyl.model.result import VerdictName
from refweyl.numerics.numbers import MpNumber
from refweyl.studies.diagnosis import panels, words
from refweyl.studies.diagnosis.advice import Advice
from refweyl.studies.diagnosis.criteria import Criteria
from refweyl.studies.diagnosis.digits import Digits
from refweyl.studies.diagnosis.sensitivity import Sensitivity
from refweyl.studies.diagnosis.witness import Witness
from refweyl.studies.planning.resolution import Resolution

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WIDEST_LINE = 110

_Panel = Callable[["Axes"], None]


@dataclass(frozen=True)
class Diagnosis:
    """`verdict` is "good", "ill-conditioned" or "undetermined", and is the one that `recover` acts on.

    `resolution` says what the data see of q, whatever the method, and `digits` what `recover` will reach.
    `series_digits`, `sensitivity` and `singular_values` speak of the series alone. The last are those of its
    system with `terms` terms, once the rows are on one scale. Undetermined points have a `witness`, and no
    digits or sensitivity. `accuracy` says what was assumed of the data. `print` gives the command's report.
    """

    verdict: VerdictName
    terms: int
    singular_values: tuple[MpNumber, ...] = field(repr=False)
    sensitivity: Sensitivity | None
    digits: Digits | None
    criteria: Criteria | None
    witness: Witness | None
    advice: tuple[Advice, ...]
    accuracy: str
    warnings: tuple[str, ...] = ()
    resolution: Resolution | None = field(default=None, kw_only=True)
    series_digits: Digits | None = field(default=None, kw_only=True)
    points: tuple[complex, ...] = field(default=(), kw_only=True, repr=False)

    @overload
    def plot(self, ax: "Axes") -> "Axes": ...
    @overload
    def plot(self, ax: "Iterable[Axes] | None" = None) -> "tuple[Axes, ...]": ...
    def plot(self, ax: "Axes | Iterable[Axes] | None" = None) -> "Axes | tuple[Axes, ...]":
        """Draw the singular values, and then the sensitivity along x or the two potentials of the witness.

        One `Axes` gets the singular values, and is returned. Several are filled in order, as far as there are
        panels, and those that were drawn on are returned. Without `ax`, all go into a new pyplot figure.
        """
        return _drawn(self._of_the_series(), ax)

    def plot_resolution(self, ax: "Axes | Iterable[Axes] | None" = None) -> "Axes | tuple[Axes, ...]":
        """Draw the points, the length that they resolve, and the unseen shapes. `ax` is as in `plot`."""
        return _drawn(self._of_the_data(), ax)

    def _of_the_series(self) -> list[_Panel]:
        found: list[_Panel] = [
            partial(panels.draw_singular_values, self.singular_values, self.terms, self.verdict)
        ]
        if self.sensitivity:
            found.append(partial(panels.draw_sensitivity, self.sensitivity))
        if self.witness:
            found.append(partial(panels.draw_witness, self.witness))
        return found

    def _of_the_data(self) -> list[_Panel]:
        advised = [float(z) for advice in self.advice for z in advice.points]
        found: list[_Panel] = [partial(panels.draw_points, self.points, advised)]
        if self.resolution:
            found += [partial(draw, self.resolution) for draw in (panels.draw_resolution, panels.draw_unseen)]
        return found

    def _panels(self) -> list[_Panel]:
        return [*self._of_the_data(), *self._of_the_series()]

    def _paragraphs(self) -> Iterator[str]:
        yield words.on_verdict(self.verdict)
        if self.resolution:
            yield words.on_resolution(self.resolution, self.accuracy)
        if self.digits:
            yield words.on_digits(self.digits)
        if self.witness:
            yield words.on_witness(self.witness)
        yield from words.on_advice(self.advice)
        if self.series_digits and self.sensitivity:
            yield words.on_series(self.series_digits, self.sensitivity)
        yield words.on_singular_values(self.singular_values, self.terms)
        yield words.on_criteria(self.criteria)
        yield from (f"warning: {warning}" for warning in self.warnings)

    def __str__(self) -> str:
        width = min(shutil.get_terminal_size().columns, _WIDEST_LINE)
        return "\n\n".join(textwrap.fill(text, width, break_on_hyphens=False) for text in self._paragraphs())

    def __repr__(self) -> str:
        reach = f", q to about {words.as_text(self.digits.now)}" if self.digits else ""
        warned = ", with warnings" if self.warnings else ""
        return f"<Diagnosis: {self.verdict}{reach}{warned}; print it for the report>"


def _drawn(to_draw: list[_Panel], ax: "Axes | Iterable[Axes] | None") -> "Axes | tuple[Axes, ...]":
    axes = drawing.new_panels(len(to_draw)) if ax is None else drawing.several_panels(ax)
    for draw, panel in zip(to_draw, axes, strict=False):
        draw(panel)
    return axes[0] if axes[0] is ax else tuple(axes[: len(to_draw)])
