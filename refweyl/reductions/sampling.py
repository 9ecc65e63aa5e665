"""Data for the reductions, made by the direct solver and rounded to `digits`, which may be as few as 1."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import mpmath

from refweyl.direct.sampling import accuracy_of, computed_digits, data_of, rounded
from refweyl.direct.solutions import require_robin_left
from refweyl.direct.spectrum import eigenvalues, spectral_data
from refweyl.direct.weyl import m_function
from refweyl.errors import BadInput
from refweyl.files.kinds import data_from_m
from refweyl.files.records import Level, Spectrum
from refweyl.files.stamp import DIRICHLET, ROBIN, Setting
from refweyl.limits import MAX_INDEX, require_count
from refweyl.model.convert import Exact, exact, exact_list, listed
from refweyl.model.data import Sample, WeylData
from refweyl.model.evaluate import sign_of
from refweyl.model.expression import ZERO, Expression
from refweyl.model.problem import Problem
from refweyl.numerics.precision import Estimate
from refweyl.reductions.answer import scaled, to_mpf


def sample_spectrum(
    problem: Problem,
    indices: Iterable[int],
    *,
    kinetic: Exact = 1,
    digits: int = 30,
    backend: str | None = None,
) -> Spectrum:
    """The eigenvalues with these indices. With `kinetic`, those of -kinetic·y'' + q y = E y.

    >>> [level.value for level in sample_spectrum(Problem(1), [0, 2], kinetic=10, digits=6).levels]
    ['1', '41']
    """
    scale, wanted = positive(kinetic, "ħ²/2m"), _ascending(indices)
    found = eigenvalues(
        problem.replace(q=problem.q / scale), wanted, digits=computed_digits(digits), backend=backend
    )
    return spectrum_of([times(level, scale) for level in found], ends_of(problem), digits, wanted)


def sample_norming_constants(
    problem: Problem, indices: Iterable[int], *, digits: int = 30, backend: str | None = None
) -> WeylData:
    """The eigenvalues with these indices, each with its norming constant.

    >>> sample_norming_constants(Problem(0), [1], digits=6).samples[0].alpha
    '1.5708'
    """
    require_robin_left(problem)
    samples = []
    for pair in spectral_data(problem, _ascending(indices), digits=computed_digits(digits), backend=backend):
        (z, sigma_z), (alpha, sigma_alpha) = (rounded(part, digits) for part in pair)
        samples.append(Sample(z, None, sigma_z, alpha=alpha, sigma_alpha=sigma_alpha))
    return data_of(problem, samples, digits)


def sample_varying_h(
    problem: Problem, spectra: Mapping[Exact, Iterable[int]], *, digits: int = 30, backend: str | None = None
) -> WeylData:
    """Parts of several spectra: for each left end in `spectra`, the eigenvalues with its indices.

    >>> data = sample_varying_h(Problem(0), {0: [0, 2], "dirichlet": [1]}, digits=6)
    >>> [sample.z for sample in data.samples]
    ['0', '9/4', '4']
    """
    rows = []
    for left, indices in spectra.items():
        member = problem.replace(left=left)
        for level in sample_spectrum(member, indices, digits=digits, backend=backend).levels:
            rows.append((Sample(level.value, member.left, level.sigma), f"h = {left}"))
    return data_from_m(rows, ends_of(problem, left=False), accuracy_of(digits), ())


def sample_m(problem: Problem, points: Exact, *, digits: int = 30, backend: str | None = None) -> WeylData:
    """m at real or complex points, as data about 1/m. Each point is first rounded, and is then exact.

    >>> 1 / sample_m(Problem(0), [-1], digits=6).samples[0].weyl  # -tanh π
    '-0.996272'
    """
    computed = computed_digits(digits)
    written = [written_point(z, computed) for z in exact_list(points)]
    rows = []
    for z, m in zip(written, m_function(problem, written, digits=computed, backend=backend), strict=True):
        number, sigma = (None, 0) if mpmath.isinf(m.value) else rounded(m, digits)
        rows.append((Sample(z, number, sigma_weyl=Fraction(0 if number == ZERO else sigma)), f"z = {z}"))
    return data_from_m(rows, ends_of(problem, left=False), accuracy_of(digits), ())


def written_point(point: Expression, digits: int) -> Expression:
    """A chosen point as the decimal that a file will hold."""
    return rounded(Estimate(to_mpf(point, digits), mpmath.mpf(0), digits), digits)[0]


def times(found: Estimate, factor: Expression) -> Estimate:
    """A result in another unit."""
    value, error = (scaled(part, factor, found.digits) for part in (found.value, found.error))
    return replace(found, value=value, error=abs(error))


def spectrum_of(
    found: Sequence[Estimate], setting: Setting, digits: int, indices: Sequence[int] | None = None
) -> Spectrum:
    """Computed eigenvalues as a file would hold them."""
    numbers = [None] * len(found) if indices is None else indices
    levels = (Level(*rounded(level, digits), index) for level, index in zip(found, numbers, strict=True))
    return Spectrum(tuple(levels), setting, accuracy_of(digits))


def ends_of(problem: Problem, *, left: bool = True) -> Setting:
    """What a file says of a problem: its interval, and the kinds of its ends."""
    kinds = [DIRICHLET if end is None else ROBIN for end in (problem.left, problem.right)]
    return Setting(problem.interval, left=kinds[0] if left else None, right=kinds[1])


def positive(quantity: Exact, what: str) -> Expression:
    """A constant that must be positive."""
    constant = exact(quantity)
    if sign_of(constant, what) <= 0:
        raise BadInput(f"{what} must be positive, and {constant} is not")
    return constant


def _ascending(indices: Iterable[int]) -> list[int]:
    found = sorted({require_count("an index", index, 0, MAX_INDEX) for index in listed(indices)})
    if not found:
        raise BadInput("the list of indices is empty; give at least one")
    return found
