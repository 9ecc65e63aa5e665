"""Enclosures of the true outputs of each stage, from the formulas of docs/golden-stages.md.

The stages of the direct problem go to the verifier. The others are finite formulas, evaluated in balls. None
shares code with `golden.truth`, which makes the stored digits. They need python-flint.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence

from flint import acb

from refweyl.errors import DigitsNotReached
from refweyl.golden.encoding import Inputs
from refweyl.golden.proofs import direct, linear, series, zeros
from refweyl.golden.proofs.series import Enclosures
from refweyl.numerics.backends import working
from refweyl.numerics.numbers import MpNumber
from refweyl.proof.balls import NeedsBits, Unproved

_PRECISIONS = (256, 512, 1024)

_PROOFS: dict[str, Callable[..., Enclosures]] = {
    "bessel": series.bessel,
    "series": series.series,
    "solutions": direct.solutions,
    "weyl": direct.weyl,
    "eigenvalues": direct.eigenvalues,
    "system": linear.system,
    "least_squares": linear.least_squares,
    "fit": linear.fit,
    "characteristic": series.characteristic,
    "zeros": zeros.spectral_data,
    "norming_constants": series.norming_constants,
    "spectral_data": zeros.spectral_data,
    "shift": linear.shift,
    "flip": series.flip,
    "gelfand_levitan": linear.gelfand_levitan,
    "beta0": linear.beta0,
    "spectrum_to_beta0": linear.beta0,
    "potential": linear.potential,
    "recovery": direct.recovery,
}
_GUESSED = ("zeros", "spectral_data")

Corners = dict[str, tuple[list[MpNumber], list[MpNumber]]]
"""For each output, the lower left and the upper right corners of its entries' enclosures."""


def enclosures(stage: str, inputs: Inputs, first: Mapping[str, Sequence[MpNumber]]) -> Iterator[Corners]:
    """Ever tighter ones. `first` are guesses at the outputs. Raises `Unproved` if there are none."""
    if stage not in _PROOFS:
        raise Unproved("the verifier encloses solutions, and not the kernel whose moments these are")
    for bits in _PRECISIONS:
        with working(bits, "flint") as ar:
            guesses = {"guesses": list(map(ar.number, first["lam"]))} if stage in _GUESSED else {}
            try:
                found = _PROOFS[stage](**inputs, **guesses)
            except (NeedsBits, ZeroDivisionError):  # The latter for a matrix that may be singular.
                continue
            except DigitsNotReached as failure:
                raise Unproved(str(failure)) from None
            boxes = {name: list(map(acb, balls)) for name, balls in found.items() if name in first}
            if not all(box.is_finite() for output in boxes.values() for box in output):
                continue
            corners = {
                name: (
                    [ar.export(acb(box.real.lower(), box.imag.lower())) for box in output],
                    [ar.export(acb(box.real.upper(), box.imag.upper())) for box in output],
                )
                for name, output in boxes.items()
            }
        yield corners
