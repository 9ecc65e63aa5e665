"""Transmission eigenvalues: y(a) = 0, and at b the solution joins sin(ρx)/ρ at x = radius.

That is y(b) cos ρR - y'(b) sin(ρR)/ρ = 0. The mirror image has it as a left condition.
"""

from dataclasses import replace
from typing import Unpack

from refweyl.errors import BadInput, Undetermined
from refweyl.expressions.convert import Exact, exact
from refweyl.expressions.evaluate import sign_of
from refweyl.expressions.expression import Expression, combine
from refweyl.model.data import WeylData, seen_from
from refweyl.model.ends import DIRICHLET, LEFT, OTHER_END, RIGHT, require_data_end
from refweyl.model.problem import Problem, require_standard
from refweyl.model.quantities import positive
from refweyl.model.records import Spectrum
from refweyl.model.result import flipped
from refweyl.model.setting import Setting
from refweyl.reductions.answer import Reconstruction, RecoverOptions, carried_back, in_mirror
from refweyl.reductions.boundary import Boundary, nearest_eigenvalues, recover_for
from refweyl.reductions.conditions import as_poles, through
from refweyl.reductions.sampling import spectrum_of

_REMEDY = (
    "real transmission eigenvalues are dense enough if the radius is at least 3 times the length, and "
    "complex ones with them if it exceeds the length"
)
_MIRRORED = (
    "the right data end mirrors the transmission problem, so that y(b) = 0 and the solution is matched at a; "
    "for y(a) = 0, leave it out"
)


def recover_transmission(
    spectrum: Spectrum, radius: Exact, **options: Unpack[RecoverOptions]
) -> Reconstruction:
    """q from real or complex transmission eigenvalues, for y(a) = 0 and y(b) cos ρR = y'(b) sin(ρR)/ρ.

    R is `radius`. For a ball with the refractive index n(r), b - a is ∫√n dr. The real eigenvalues have
    the density |R - (b - a)|/π in ρ, so they determine q only if R ≥ 3(b - a); else `Undetermined` is raised.

    If the spectrum's data end is the right one, a and b change places: y(b) = 0, as at a ball's centre.

    >>> spectrum = sample_transmission(Problem("exp(x)", interval=(0, 1)), 3.5, 16, digits=15)
    >>> round(float(recover_transmission(spectrum, 3.5, digits=15).q(0.25)), 4)
    1.284
    """
    poles = _poles(spectrum)
    boundary, (a, b) = _boundary(radius), poles.interval
    if sign_of(exact(radius) - (b - a), "the radius") <= 0:  # At equality q = 0 has every λ as an eigenvalue.
        raise Undetermined(f"the radius {radius} is too small for a length of {b - a}: {_REMEDY}")
    found = recover_for(boundary, poles, _REMEDY, in_mirror(options, (a, b)))
    return carried_back(Reconstruction, flipped(found), found)


def reduce_transmission(spectrum: Spectrum, radius: Exact, *, backend: str | None = None) -> WeylData:
    """The data of `recover_transmission`, as values of 1/m at the end that is not the ball's centre.

    >>> from refweyl.files import from_spectrum
    >>> data = reduce_transmission(from_spectrum(["1.000000"]), "pi/4")
    >>> round(float(data.samples[0].weyl), 6), data.data_end  # -tan(ρR)/ρ
    (-1.0, 'right')
    """
    poles = _poles(spectrum)
    return replace(through(_boundary(radius), poles, 30, backend), data_end=OTHER_END[poles.data_end])


def _poles(spectrum: Spectrum) -> WeylData:
    poles = replace(as_poles(spectrum), dirichlet_right=True)
    if spectrum.setting.far_end or spectrum.setting.near_end not in (None, DIRICHLET):
        raise BadInput("the transmission problem fixes both ends; leave them out of the options and the file")
    return replace(poles, warnings=poles.warnings + (_MIRRORED,) * (poles.data_end == RIGHT))


def sample_transmission(
    problem: Problem,
    radius: Exact,
    count: int,
    *,
    data_end: str = LEFT,
    digits: int = 30,
    backend: str | None = None,
) -> Spectrum:
    """`count` real or complex transmission eigenvalues of the problem's q and interval.

    Its ends are not used. They are the lowest, as in `sample_with_boundary`. y = 0 at `data_end`.

    >>> [level.value for level in sample_transmission(Problem(0), "2*pi", 2, digits=6).levels]  # sin ρπ = 0
    ['1', '4']
    """
    seen = require_standard(seen_from(data_end, problem), "a transmission problem").replace(left=DIRICHLET)
    boundary, mirrored = _boundary(radius), seen.flipped()
    found = nearest_eigenvalues(mirrored, boundary, count, None, digits, backend)
    return spectrum_of(
        problem, found, Setting.seen_from(require_data_end(data_end), seen.interval, DIRICHLET, None), digits
    )


def _boundary(radius: Exact) -> Boundary:
    rho = Expression("rho")
    phase = rho * positive(radius, "the radius")
    return Boundary(combine("sin", phase) / rho, combine("cos", phase))
