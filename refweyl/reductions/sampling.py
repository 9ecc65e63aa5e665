"""Data for the reductions, made by the direct solver and rounded to `digits`, which may be as few as 1."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

import mpmath

from refweyl.direct.sampling import accuracy_of, computed_digits, data_of, rounded, with_weyl_function
from refweyl.direct.spectrum import eigenvalues, spectral_data
from refweyl.direct.weyl import m_function
from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, Exacts, exact_list, listed
from refweyl.expressions.expression import ZERO, Expression
from refweyl.limits import MAX_INDEX, require_count
from refweyl.model.assembly import data_from_m
from refweyl.model.data import Sample, WeylData, seen_from
from refweyl.model.ends import LEFT, kind_of, require_data_end
from refweyl.model.problem import AnyEnd, Problem
from refweyl.model.records import Level, Spectrum
from refweyl.model.setting import Setting
from refweyl.numerics.estimate import Estimate
from refweyl.reductions.quantities import positive, times, to_mpf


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
    scale, wanted = positive(kinetic, "ħ²/2m"), _ascending(indices)
    found = eigenvalues(
        problem.replace(q=problem.q / scale), wanted, digits=computed_digits(digits), backend=backend
    )
    setting = ends_of(seen_from(data_end, problem), data_end)
    return spectrum_of([times(level, scale) for level in found], setting, digits, wanted)


def sample_norming_constants(
    problem: Problem,
    indices: Iterable[int],
    *,
    data_end: str = LEFT,
    digits: int = 30,
    backend: str | None = None,
) -> WeylData:
    """The eigenvalues with these indices, each with its norming constant for φ = 1 at `data_end`.

    >>> sample_norming_constants(Problem(0), [1], digits=6).samples[0].alpha
    '1.5708'
    """
    problem = with_weyl_function(problem, data_end)
    samples = []
    for pair in spectral_data(problem, _ascending(indices), digits=computed_digits(digits), backend=backend):
        (z, sigma_z), (alpha, sigma_alpha) = (rounded(part, digits) for part in pair)
        samples.append(Sample(z, None, sigma_z, alpha=alpha, sigma_alpha=sigma_alpha))
    return data_of(problem, samples, digits, data_end)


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
    problem, rows = seen_from(data_end, problem), []
    for left, indices in spectra.items():
        member = problem.replace(left=left)
        for level in sample_spectrum(member, indices, digits=digits, backend=backend).levels:
            rows.append((Sample(level.value, member.left, level.sigma), f"h = {left}"))
    return data_from_m(rows, ends_of(problem, data_end, near=False), accuracy_of(digits), ())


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
    rows = []
    for z, m in zip(written, m_function(problem, written, digits=computed, backend=backend), strict=True):
        number, sigma = (None, 0) if mpmath.isinf(m.value) else rounded(m, digits)
        rows.append((Sample(z, number, sigma_weyl=Fraction(0 if number == ZERO else sigma)), f"z = {z}"))
    return data_from_m(rows, ends_of(problem, data_end, near=False), accuracy_of(digits), ())


def written_point(point: Expression, digits: int) -> Expression:
    """A chosen point as the decimal that a file will hold."""
    return rounded(Estimate(to_mpf(point, digits), mpmath.mpf(0), digits), digits)[0]


def spectrum_of(
    found: Sequence[Estimate], setting: Setting, digits: int, indices: Sequence[int] | None = None
) -> Spectrum:
    """Computed eigenvalues as a file would hold them."""
    numbers = [None] * len(found) if indices is None else indices
    levels = (Level(*rounded(level, digits), index) for level, index in zip(found, numbers, strict=True))
    return Spectrum(tuple(levels), setting, accuracy_of(digits))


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
