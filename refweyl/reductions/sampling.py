"""Data for the reductions, made by the direct solver and rounded to `digits`, which may be as few as 1."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import mpmath

from refweyl.direct.sampling import accuracy_of, computed_digits, data_of, rounded
from refweyl.direct.spectrum import eigenvalues, spectral_data
from refweyl.direct.weyl import m_function
from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, Exacts, exact_list, listed
from refweyl.expressions.expression import ONE, ZERO, Expression
from refweyl.limits import MAX_DIGITS, MAX_INDEX, require_count
from refweyl.model.assembly import data_from_m, with_nominal_h
from refweyl.model.data import Origin, Sample, WeylData, seen_from
from refweyl.model.ends import DIRICHLET, LEFT, OTHER_END, kind_of, require_data_end
from refweyl.model.problem import AnyEnd, Problem, require_standard
from refweyl.model.quantities import positive, to_mpf
from refweyl.model.records import Level, Spectrum
from refweyl.model.setting import Setting
from refweyl.numerics.estimate import Estimate

_SPARE_DIGITS = 3
"""A slope is computed from numbers with these more digits, so that it is rounded only once."""


def sample_spectrum(
    problem: Problem,
    indices: Iterable[int],
    *,
    kinetic: Exact = 1,
    data_end: str = LEFT,
    digits: int = 30,
    backend: str | None = None,
) -> Spectrum:
    """The eigenvalues with these indices. With `kinetic`, those of -kinetic·y'' + q y = E y.

    `data_end` doesn't change them. It says from which end a reduction is to read them.

    >>> [level.value for level in sample_spectrum(Problem(1), [0, 2], kinetic=10, digits=6).levels]
    ['1', '41']
    """
    wanted, setting = _ascending(indices), ends_of(seen_from(data_end, problem), data_end)
    constant = positive(kinetic, "ħ²/2m") * (problem.kinetic or ONE)
    found = eigenvalues(
        problem.replace(kinetic=constant), wanted, digits=computed_digits(digits), backend=backend
    )
    return spectrum_of(problem, found, setting, digits, wanted)


def sample_norming_constants(
    problem: Problem,
    indices: Iterable[int],
    *,
    data_end: str = LEFT,
    digits: int = 30,
    backend: str | None = None,
) -> WeylData:
    """The eigenvalues with these indices, each with its norming constant for φ = 1 at `data_end`.

    If that end is Dirichlet, the inward derivative of φ is 1 there.

    >>> sample_norming_constants(Problem(0), [1], digits=6).samples[0].alpha
    '1.5708'
    """
    seen, samples = seen_from(data_end, problem), []
    if LEFT in seen.singular_ends:
        raise BadInput(f"the {data_end} end is singular, so φ can't be scaled there; take the other end")
    for pair in spectral_data(seen, _ascending(indices), digits=computed_digits(digits), backend=backend):
        (z, sigma_z), (alpha, sigma_alpha) = (rounded(part, digits) for part in pair)
        samples.append(Sample(z, None, sigma_z, alpha=alpha, sigma_alpha=sigma_alpha))
    return _eigenvalue_data(seen, samples, digits, data_end)


def sample_slopes(
    problem: Problem,
    indices: Iterable[int],
    *,
    data_end: str = LEFT,
    digits: int = 30,
    backend: str | None = None,
) -> WeylData:
    """The eigenvalues with these indices, each with the outward derivative of φ at the far end.

    That end must be Dirichlet. φ is scaled at `data_end`, as in `sample_norming_constants`.

    >>> [sample.slope for sample in sample_slopes(Problem(0, right="dirichlet"), [0, 1], digits=6).samples]
    ['-1/2', '3/2']
    """
    seen, wanted = seen_from(data_end, require_standard(problem, "a slope")), _ascending(indices)
    if seen.right_end != DIRICHLET:
        far = OTHER_END[require_data_end(data_end)]
        raise BadInput(f"slopes are taken at a Dirichlet {far} end; make it so, or use norming constants")
    # The mirror image's eigenfunction has the slope 1 at that end, so slope² is the ratio of the two α.
    # This keeps the digits of a slope that is tiny beside the eigenfunction.
    computed = min(computed_digits(digits) + _SPARE_DIGITS, MAX_DIGITS)
    own, mirrored = (
        spectral_data(member, wanted, digits=computed, backend=backend) for member in (seen, seen.flipped())
    )
    samples = []
    for n, (level, alpha), (_, other) in zip(wanted, own, mirrored, strict=True):
        slope, sigma = rounded((-1) ** (n + 1) * (alpha / other) ** 0.5, digits)
        z, sigma_z = rounded(level, digits)
        samples.append(Sample(z, None, sigma_z, slope=slope, sigma_slope=sigma))
    return _eigenvalue_data(seen, samples, digits, data_end)


def _eigenvalue_data(seen: Problem, poles: list[Sample], digits: int, data_end: str) -> WeylData:
    """The eigenvalues are poles of M, but at a Dirichlet end they are zeros of 1/m."""
    if seen.left_end != DIRICHLET:
        return data_of(seen, poles, digits, data_end)
    return with_nominal_h(data_of(seen, [replace(pole, weyl=ZERO) for pole in poles], digits, data_end))


def sample_varying_h(
    problem: Problem,
    spectra: Mapping[AnyEnd, Iterable[int]],
    *,
    data_end: str = LEFT,
    digits: int = 30,
    backend: str | None = None,
) -> WeylData:
    """Parts of several spectra: for each condition at `data_end`, the eigenvalues with its indices.

    >>> data = sample_varying_h(Problem(0), {0: [0, 2], "dirichlet": [1]}, digits=6)
    >>> [sample.z for sample in data.samples]
    ['0', '9/4', '4']
    """
    problem, rows = seen_from(data_end, problem), list[Sample]()
    for left, indices in spectra.items():
        member = problem.replace(left=left)
        for level in sample_spectrum(member, indices, digits=digits, backend=backend).levels:
            rows.append(
                Sample(level.value, member.left, level.sigma, origin=Origin(len(rows), f"h = {left}"))
            )
    return data_from_m(rows, ends_of(problem, data_end, near=False), accuracy_of(digits, problem), ())


def sample_m(
    problem: Problem, points: Exacts, *, data_end: str = LEFT, digits: int = 30, backend: str | None = None
) -> WeylData:
    """m at real or complex points, as data about 1/m. Each point is first rounded, and is then exact.

    With `data_end="right"` it is the m of the mirror image: -ψ'(b)/ψ(b), where ψ meets the left condition.

    >>> 1 / sample_m(Problem(0), [-1], digits=6).samples[0].weyl  # -tanh π
    '-0.996272'
    """
    problem, computed = seen_from(data_end, problem), computed_digits(digits)
    written = [written_point(z, computed) for z in exact_list(points)]
    rows: list[Sample] = []
    for z, m in zip(written, m_function(problem, written, digits=computed, backend=backend), strict=True):
        number, sigma = (None, 0) if mpmath.isinf(m.value) else rounded(m, digits)
        origin = Origin(len(rows), f"z = {z}")
        rows.append(Sample(z, number, sigma_weyl=Fraction(0 if number == ZERO else sigma), origin=origin))
    return data_from_m(rows, ends_of(problem, data_end, near=False), accuracy_of(digits, problem), ())


def written_point(point: Expression, digits: int) -> Expression:
    """A chosen point as the decimal that a file will hold."""
    return rounded(Estimate(to_mpf(point, digits), mpmath.mpf(0), digits), digits)[0]


def spectrum_of(
    problem: Problem,
    found: Sequence[Estimate],
    setting: Setting,
    digits: int,
    indices: Sequence[int] | None = None,
) -> Spectrum:
    """Computed eigenvalues as a file would hold them."""
    numbers = [None] * len(found) if indices is None else indices
    levels = (Level(*rounded(level, digits), index) for level, index in zip(found, numbers, strict=True))
    return Spectrum(tuple(levels), setting, accuracy_of(digits, problem))


def ends_of(seen: Problem, data_end: str, *, near: bool = True) -> Setting:
    """What a file says of a problem that is `seen` from the data's end: its interval and kinds of ends.

    Without `near` it says nothing of the data's own end.
    """
    first = kind_of(seen.left_end) if near else None
    return Setting.seen_from(require_data_end(data_end), seen.interval, first, kind_of(seen.right_end))


def _ascending(indices: Iterable[int]) -> list[int]:
    found = sorted({require_count("an index", index, 0, MAX_INDEX) for index in listed(indices)})
    if not found:
        raise BadInput("the list of indices is empty; give at least one")
    return found
