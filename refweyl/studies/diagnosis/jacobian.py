"""The derivatives of the data in the coefficients of q, and in h and H, to any number of digits."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction

import mpmath
import numpy as np

from refweyl.direct.weyl import weyl
from refweyl.errors import BadInput
from refweyl.expressions.convert import Exacts, exact_list
from refweyl.expressions.expression import ZERO, number
from refweyl.inverse.interface import (
    HIGHEST_ROOT,
    Collocation,
    ExactEquation,
    Kind,
    OutOfRange,
    UserUnits,
    distances,
    exact_rows,
    kernels,
    nearest_indices,
    rows_of,
)
from refweyl.limits import MAX_DIAGNOSED_TERMS, require_count, require_digits
from refweyl.model.data import Sample, WeylData
from refweyl.model.ends import CONSTANT_AT, DIRICHLET, OTHER_END, RIGHT, kind_of
from refweyl.model.problem import Problem, require_standard
from refweyl.model.records import Spectrum
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.arrays import Array, Arrays
from refweyl.numerics.backends import working
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import MpNumber
from refweyl.numerics.precision import Measured, settled
from refweyl.studies.diagnosis.diagnosis import as_weyl_data, require_diagnosable, seen_trial
from refweyl.studies.diagnosis.singular_values import singular_values
from refweyl.studies.planning.experiment import trial_of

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
        matrix = _matrix(ar, problem, data, [kind for _, kind in rows], terms, basis)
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


def _matrix(
    ar: Arithmetic, problem: Problem, data: WeylData, kinds: list[Kind], terms: int, basis: str
) -> Array:
    """The columns are the coefficients and the constants of the near and the far end, in the user's units."""
    units = UserUnits(ar, data.interval, Fraction(0))
    rows = replace(exact_rows(units, data), kinds=np.array(kinds)).with_stated_indices(data.samples)
    if len(rough := rows.in_floats(ar)) < len(rows):
        raise OutOfRange
    rows = replace(rows, indices=nearest_indices(rough, trial_of(ar, problem, Fraction(0))).indices)
    equation = ExactEquation(ar, units.standard_problem(problem))
    arrays, s = equation.arrays, units.stretch
    engine = Collocation(equation, max(rough.reach, terms**2 / 4), arrays)
    if abs(arrays.floats(lam := distances(rows, engine).lam)).max() > engine.limit - 1:
        raise OutOfRange
    (of_rows,), x = kernels(rows, engine, lam, of_all=False), engine.cells.x
    functions = _functions(arrays, arrays.pi - x if data.data_end == RIGHT else x, terms, basis)
    in_q = arrays.product(of_rows[:, :-2] * engine.cells.weights, functions)
    of_data = np.array([1 / (s * s), s, s, ar.one, ar.one], object)[rows.kinds, None]
    return arrays.plain(np.hstack([in_q * s, of_rows[:, -2:]]) * s * of_data)


def _functions(arrays: Arrays, x: Array, terms: int, basis: str) -> Array:
    """The basis at x in [0, π], as columns. The cosines are cos kx = T_k(cos x)."""
    t = arrays.call("cos", x) if basis == "cosine" else arrays.plain(2 * x / arrays.pi - 1)
    f = [arrays.of(np.ones(len(x))), t]
    for k in range(1, terms - 1):
        following = (
            ((2 * k + 1) * t * f[k] - k * f[k - 1]) / (k + 1)
            if basis == "legendre"
            else 2 * t * f[k] - f[k - 1]
        )
        f.append(arrays.plain(following))
    return np.column_stack(f[:terms])
