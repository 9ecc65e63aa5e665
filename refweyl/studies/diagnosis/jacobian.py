"""The derivatives of the data in the coefficients of q, and in h and H, to any number of digits."""

import math
from dataclasses import dataclass, field

import mpmath
import numpy as np

from refweyl.direct.weyl import weyl
from refweyl.errors import BadInput
from refweyl.expressions.convert import Exacts, exact_list
from refweyl.expressions.expression import ZERO, number
from refweyl.inverse.interface import (
    HIGHEST_ROOT,
    Kind,
    OutOfRange,
    rows_of,
)
from refweyl.limits import MAX_DIAGNOSED_TERMS, require_count, require_digits
from refweyl.model.data import Sample, WeylData
from refweyl.model.ends import CONSTANT_AT, DIRICHLET, OTHER_END, kind_of
from refweyl.model.problem import Problem, require_standard
from refweyl.model.records import Spectrum
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import MpNumber
from refweyl.numerics.precision import Measured, settled
from refweyl.studies.diagnosis.derivatives import derivatives
from refweyl.studies.diagnosis.diagnosis import as_weyl_data, require_diagnosable, seen_trial
from refweyl.studies.diagnosis.singular_values import singular_values

_BASES = "cosine", "legendre", "chebyshev"
_QUANTITIES = "eigenvalue", "Re M", "Im M", "log alpha", "log slope"
"""What a row of each `Kind` measures."""
_SPARE_DIGITS = 10
"""The entries are computed to so many more digits, which the smallest singular values then have."""


@dataclass(frozen=True)
class Jacobian:
    """`matrix[i][j]` is the derivative of the datum `rows[i]` in the unknown `columns[j]`.

    A row is named by the index of its sample and by what it measures. The `singular_values` of the matrix
    descend, and have ten digits each. Those below 10^-digits of the largest are left out.
    """

    matrix: tuple[tuple[MpNumber, ...], ...] = field(repr=False)
    rows: tuple[tuple[int, str], ...] = field(repr=False)
    columns: tuple[str, ...]
    singular_values: tuple[MpNumber, ...] = field(repr=False)
    basis: str
    digits: int


def jacobian(
    problem: Problem,
    data: WeylData | Spectrum | Exacts,
    *,
    terms: int = 10,
    basis: str = "cosine",
    digits: int = 30,
    backend: str | None = None,
) -> Jacobian:
    """Differentiate the data of `problem` in h, in H, and in each c_k of q + Σ c_k f_k, for k < `terms`.

    `data` are points at which M is taken, or else data, which only say what is measured. An eigenvalue among
    them stands for the problem's own of the stated index, or else for the nearest. A constant that the data
    give, or that of a Dirichlet end, has no column. With t = (x - a)/(b - a), the `basis` "cosine" has
    f_k = cos kπt, and "legendre" and "chebyshev" have P_k(2t - 1) and T_k(2t - 1). Each entry has `digits`
    digits, but may be given as 0 if it is below 10^-digits of the largest in its row.

    >>> found = jacobian(Problem(0), [-1], terms=2, digits=15)
    >>> found.columns, round(float(found.matrix[0][2]), 6)  # ∂M/∂h = M² = coth²π
    (('c0', 'c1', 'h', 'H'), 1.007498)
    """
    terms, digits = require_count("terms", terms, 1, MAX_DIAGNOSED_TERMS), require_digits(digits)
    if basis not in _BASES:
        raise BadInput(f"the basis must be one of {', '.join(_BASES)}, not {basis!r}")
    if not isinstance(problem, Problem):
        raise BadInput(f"the problem must be a Problem, not {type(problem).__name__}")
    if isinstance(data, Spectrum):
        data = as_weyl_data(data)
    elif not isinstance(data, WeylData):
        is_dirichlet = kind_of(require_standard(problem, "a Jacobian").right_end) == DIRICHLET
        data = WeylData(tuple(Sample(z, number(1)) for z in exact_list(data)), problem.interval, is_dirichlet)
    require_diagnosable(len(data))
    problem = seen_trial(data, problem)
    if problem.left is None:
        raise BadInput("M needs a finite constant at the data's end; give that end a number")
    rows = [
        (k, Kind.REAL_PART if kind == Kind.EIGENVALUE and _is_value(data.samples[k]) else kind)
        for k, kind in rows_of(data.samples)
    ]
    points = [data.samples[k].z for k, kind in rows if kind == Kind.REAL_PART]
    for z, one in zip(
        points, weyl(problem, points, digits=digits, backend=backend) if points else (), strict=True
    ):
        if mpmath.isinf(one.value):
            raise BadInput(f"M has a pole at z = {z}, and so no derivative; move that point")
    is_free = data.left is None, data.right is None and not data.dirichlet_right
    sides = data.data_end, OTHER_END[data.data_end]
    ends = {CONSTANT_AT[side]: k for k, side in enumerate(sides) if is_free[k]}
    columns = (*(f"c{k}" for k in range(terms)), *sorted(ends, reverse=True))

    def entries(ar: Arithmetic) -> list[Measured]:
        matrix = derivatives(ar, problem, data, [kind for _, kind in rows], terms, basis).matrix
        kept = matrix[:, [*range(terms), *(terms + ends[name] for name in columns[terms:])]]
        return [Measured(entry, size) for row in kept for size in [ar.largest(abs(row))] for entry in row]

    try:
        found = settled(entries, digits + _SPARE_DIGITS, backend, "the Jacobian")
    except OutOfRange:
        raise BadInput(
            f"a Jacobian needs √|z| below {HIGHEST_ROOT}π over the length, and a problem that is not too "
            "steep; keep the lowest points, or lower q, h and H"
        ) from None
    matrix = np.array([one.value for one in found], object).reshape(len(rows), -1).tolist()
    with working(2 * (bits_for(digits + _SPARE_DIGITS) + GUARD.fit), backend) as ar:
        values = singular_values(ar, [list(map(ar.number, row)) for row in matrix])
        kept = [ar.export(one) for one in values if ar.log2(one / values[0]) > -digits * math.log2(10)]
    names = tuple((k, _QUANTITIES[kind]) for k, kind in rows)
    return Jacobian(tuple(map(tuple, matrix)), names, columns, tuple(kept), basis, digits)


def _is_value(sample: Sample) -> bool:
    """Whether M was measured at a given z, and not z for a given M."""
    is_level = sample.weyl in (None, ZERO) or sample.alpha is not None or sample.slope is not None
    return not is_level and bool(sample.sigma_weyl or not sample.sigma_z)
