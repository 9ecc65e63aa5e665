"""A symmetric potential from one spectrum.

Levels of even index have y' = 0 at the centre, and those of odd index y = 0. They are two spectra of the
right half, whose h is 0.
"""

from dataclasses import dataclass, field, replace
from typing import Unpack

import mpmath

from refweyl.errors import BadInput, Undetermined
from refweyl.expressions.convert import Exact, Exacts, exact_list
from refweyl.expressions.evaluate import sign_of
from refweyl.expressions.expression import ONE, ZERO, Expression
from refweyl.inverse.choices.verdict import UNDETERMINED
from refweyl.inverse.options import break_points, parsed_model
from refweyl.model import checks
from refweyl.model.assembly import with_ranks
from refweyl.model.data import Reduced, WeylData
from refweyl.model.ends import DIRICHLET, LEFT, RIGHT, End, Robin, Unknown, constant_of, kind_of
from refweyl.model.interval import Span
from refweyl.model.quantities import positive, times
from refweyl.model.records import Spectrum
from refweyl.model.result import Recovery, mirrored, mirrored_breaks
from refweyl.model.rounding import magnitude
from refweyl.model.setting import Setting
from refweyl.model.units import KineticConstant, require_unit
from refweyl.numerics.estimate import Estimate
from refweyl.reductions.answer import (
    Reconstruction,
    RecoverOptions,
    carried_back,
    checked,
    extended,
    recover_reduced,
    with_given_end,
)
from refweyl.reductions.conditions import as_poles

_MOST_MISSING = 0.5
"""Empirical: smoothness stands in for at most this many missing levels to each one that is given."""


@dataclass(frozen=True, repr=False)
class Well(Reconstruction):
    """A symmetric problem. For -kinetic·y'' + V y = E y, its q is V/kinetic."""

    kinetic: Expression = field(default=ONE, kw_only=True)

    def potential(self, x: Exacts) -> tuple[Estimate, ...]:
        """V at each x, in the energy unit of ħ²/2m, with its error."""
        points = exact_list(x)
        return tuple(
            times(Estimate(self.q(at), self.error.at(at), self.digits), self.kinetic) for at in points
        )

    def profiles(self, x: Exacts) -> dict[str, tuple[Estimate, ...]]:
        """V, unless it is q."""
        return {} if self.kinetic == ONE else {"V": self.potential(x)}

    def _units(self) -> dict[str, str]:
        if not isinstance(self.kinetic, KineticConstant):
            return {}
        return {"x": self.kinetic.length_symbol, "V": self.kinetic.energy}


def recover_symmetric(
    spectrum: Spectrum,
    *,
    left: Exact | End | None = None,
    kinetic: Exact = 1,
    **options: Unpack[RecoverOptions],
) -> Well:
    """q with q(x) = q(a + b - x), from the levels of one spectrum whose two ends are alike.

    `left` is both ends: "dirichlet", a constant h = H, or "robin" for a constant that is to be found. Where
    levels are missing the spectrum needs indices, which start at 0, and the answer is the smoothest q that
    fits. With `kinetic` = ħ²/2m the levels are energies, and `.potential(x)` gives V in the energy
    unit of `kinetic`, to which levels that name another are converted. A `model` is then one of V.
    Only its right half is used.

    >>> from refweyl import Problem
    >>> from refweyl.reductions import sample_spectrum
    >>> well = Problem("x^2", interval=(-1, 1), left="dirichlet", right="dirichlet")
    >>> round(float(recover_symmetric(sample_spectrum(well, range(16), digits=15), digits=15).q(-0.5)), 4)
    0.25
    """
    half = reduce_symmetric(spectrum, left=left, kinetic=kinetic)
    common, scale = (
        _common_end(spectrum.setting.with_options("the data", left=left)),
        positive(kinetic, "ħ²/2m"),
    )
    (a, b), indices = as_poles(spectrum).interval, _indices(spectrum)
    if len({sample.weyl for sample in half.samples}) < 2 and options.get("model") is None:
        raise Undetermined("levels of one parity don't determine q; give some of even and some of odd index")
    missing = indices[-1] + 1 - len(indices)
    defaults: RecoverOptions = {"assume_smooth": 0 < missing <= _MOST_MISSING * len(indices)}
    found = recover_reduced(half, defaults | _for_half(options, (a, b), scale))
    if missing and found.verdict != UNDETERMINED and found.method != "model":  # Else `recover` has said so.
        note = (
            f"each missing level is a free parameter of q, and there are {missing}; q is taken to be smooth"
        )
        found = replace(found, warnings=(*found.warnings, note))
    whole = _reflected(found, (a, b))
    if not isinstance(common, Unknown):
        whole = with_given_end(with_given_end(whole, LEFT, common), RIGHT, common)
    well = replace(carried_back(Well, whole, found), kinetic=scale)
    return checked(well, "h", found.H, found.error.H, common.constant) if isinstance(common, Robin) else well


def reduce_symmetric(spectrum: Spectrum, *, left: Exact | End | None = None, kinetic: Exact = 1) -> WeylData:
    """The data that `recover_symmetric` hands to `recover`: two spectra of the right half.

    >>> from refweyl.files import from_spectrum
    >>> half = reduce_symmetric(from_spectrum(["1.0", "4.0"]), left="dirichlet")
    >>> half.interval, [sample.weyl for sample in half.samples]
    (('1/2*pi', 'pi'), [None, '0'])
    """
    data, scale = as_poles(spectrum), positive(kinetic, "ħ²/2m")
    if spectrum.unit and isinstance(scale, KineticConstant):  # ħ²/2m in the unit of the levels.
        scale /= require_unit(spectrum.unit, "energy").in_terms_of(scale.energy)
    common = _common_end(spectrum.setting.with_options("the data", left=left))
    if complex_levels := [level for level in spectrum.levels if checks.position(level.value)[1]]:
        raise BadInput(f"the level {checks.brief(complex_levels[0].value)} is not real; correct it")
    indices = _indices(spectrum)
    samples = tuple(
        replace(
            pole, z=pole.z / scale, weyl=ZERO if index % 2 else None, sigma_z=pole.sigma_z / magnitude(scale)
        )
        for pole, index in zip(data.samples, indices, strict=True)
    )
    dirichlet, (a, b) = common == DIRICHLET, data.interval
    warnings = (
        *data.warnings,
        *checks.miscounted(spectrum.levels, (a, b), 2 * dirichlet, float(magnitude(scale))),
    )
    samples = with_ranks(samples, [index // 2 for index in indices])
    half = WeylData(samples, ((a + b) / 2, b), dirichlet, ZERO, accuracy=data.accuracy, warnings=warnings)
    return replace(half, right=constant_of(common), reduced=Reduced())


def _indices(spectrum: Spectrum) -> list[int]:
    return [k if level.index is None else level.index for k, level in enumerate(spectrum.levels)]


def _for_half(options: RecoverOptions, interval: Span, kinetic: Expression) -> RecoverOptions:
    """The model of q from that of V, and the break points as those of the right half."""
    (a, b), changed = interval, options.copy()
    if options.get("model") is not None:
        changed["model"] = parsed_model(options["model"], options.get("guess")) / kinetic
    if (breaks := options.get("breaks")) is not None:
        places = [max(x, a + b - x) for x in break_points(breaks) if sign_of(2 * x - a - b, "a break point")]
        changed["breaks"] = places or (None if break_points(breaks) else [])
    return changed


def _reflected(half: Recovery, interval: Span) -> Recovery:
    """The recovery of the right half, continued by its mirror image."""
    (a, b), centre = interval, half.interval[0]
    whole = extended(half, interval, [*mirrored(half.pieces, interval, (a, centre)), *half.pieces])
    twice = mpmath.fmul(2, half.error.q_l1, exact=True)
    error = replace(whole.error, h=half.error.H, q_l1=twice, spans=((centre, b), (centre, a)))
    return replace(whole, h=half.H, error=error, breaks=(*mirrored_breaks(half, interval), *half.breaks))


def _common_end(setting: Setting) -> End:
    """The condition at both ends. Only the left one gives its constant."""
    left, right = setting.left_end, setting.right_end
    if left is None:
        if right is None:
            raise BadInput(
                "a symmetric problem needs its ends; give --left dirichlet, a number, or robin if not known"
            )
        return kind_of(right)
    if right is not None and kind_of(left) != kind_of(right):
        raise BadInput(
            f"a symmetric problem has like ends, but the left is {setting.left} and the right {setting.right}"
        )
    return left
