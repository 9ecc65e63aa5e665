"""Data from lists or arrays, by the rules of accuracy that hold for files.

A measured number is text, a Decimal or an `Estimate`, whose digits count; a float, which is a float64
unless the whole list is plainly short decimals; or a Fraction or sympy number, which is exact.
An `Estimate` is never taken to be more accurate than its error.

The uncertainties have the names of a file's columns. Each is one number, or one for each row.
"""

import re
from collections.abc import Mapping
from typing import TypedDict, TypeVar, Unpack

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, Exacts, is_several, listed
from refweyl.files.kinds import interpreted
from refweyl.files.list_cells import exact_cells, measured_cells
from refweyl.files.table import Cell, Table
from refweyl.model.data import WeylData
from refweyl.model.interval import AnyInterval
from refweyl.model.records import Response, Spectrum

_ZERO_OR_POLE = re.compile(r"(?i)[-+0.j]+|.*(?:inf|∞).*|None")
_Result = TypeVar("_Result", WeylData, Spectrum, Response)


class ListOptions(TypedDict, total=False):
    """The options of every reader of lists.

    `sigma` is the standard uncertainty of the measured numbers that have none of their own. The rest are
    as in `read_data`.
    """

    sigma: Exacts | None
    data_digits: int | None
    interval: AnyInterval | None
    left: Exact | None
    right: Exact | None
    data_end: str | None


def from_weyl_values(
    z: Exacts, weyl: Exacts, *, sigma_z: Exacts | None = None, **options: Unpack[ListOptions]
) -> WeylData:
    """Values of M at real or complex points; infinity marks a pole.

    `sigma` is the uncertainty of M, and `sigma_z` that of the points. At a pole or a zero the point is what
    was measured, so there `sigma` holds for it unless `sigma_z` is given.

    >>> from_weyl_values([-1, "2i"], ["-1.00374", "-0.49813-0.49813i"])
    <WeylData: 2 samples on [0, pi], 5 decimals>
    """
    return _built(WeylData, _values("z", z, "weyl", weyl), {"sigma_z": sigma_z}, options)


def from_m_values(
    z: Exacts, m: Exacts, *, sigma_z: Exacts | None = None, **options: Unpack[ListOptions]
) -> WeylData:
    """Values of m = ψ'(a)/ψ(a), which say nothing of h. The uncertainties are as in `from_weyl_values`.

    >>> from_m_values([-1], ["-0.996272"]).left_is_nominal
    True
    """
    return _built(WeylData, _values("z", z, "m_function", m), {"sigma_z": sigma_z}, options)


def from_two_spectra(
    lambdas: Exacts,
    nus: Exacts,
    *,
    index: Exacts | None = None,
    sigma_lambda: Exacts | None = None,
    sigma_nu: Exacts | None = None,
    **options: Unpack[ListOptions],
) -> WeylData:
    """The eigenvalues λ_n of the problem, and ν_n with a Dirichlet left end. They may differ in number.

    A list for `sigma_lambda` or `sigma_nu` is as long as its spectrum. A list for `sigma` or `index` holds
    for both spectra, and is as long as the longer.

    >>> from_two_spectra([0.5, 1.5, 4.5], [0.75, 2.75], sigma=1e-9)
    <WeylData: 5 samples on [0, pi], the column sigma>
    >>> data = from_two_spectra([0.5, 1.5, 4.5], [0.75, 2.75], sigma_lambda=0.1, sigma_nu=[0.2, 0.3])
    >>> [float(sample.sigma_z) for sample in data.samples]
    [0.1, 0.2, 0.1, 0.3, 0.1]
    """
    columns = {"lambda": _measured(lambdas), "nu": _measured(nus)}
    optional = {"index": index, "sigma_lambda": sigma_lambda, "sigma_nu": sigma_nu}
    return _built(WeylData, columns, optional, options)


def from_norming_constants(
    lambdas: Exacts,
    alphas: Exacts,
    *,
    index: Exacts | None = None,
    sigma_lambda: Exacts | None = None,
    sigma_alpha: Exacts | None = None,
    **options: Unpack[ListOptions],
) -> WeylData:
    """Eigenvalues with α_n = ∫ φ_n², where φ_n(a) = 1; or with `left="dirichlet"`, φ_n'(a) = 1.

    `sigma` holds for both, unless `sigma_lambda` or `sigma_alpha` is given.

    >>> from_norming_constants([0, 1], ["3.14159", "1.57080"]).samples[1].alpha
    '1.5708'
    """
    columns = {"lambda": _measured(lambdas), "alpha": _measured(alphas)}
    optional = {"index": index, "sigma_lambda": sigma_lambda, "sigma_alpha": sigma_alpha}
    return _built(WeylData, columns, optional, options)


def from_slopes(
    lambdas: Exacts,
    slopes: Exacts,
    *,
    index: Exacts | None = None,
    sigma_lambda: Exacts | None = None,
    sigma_slope: Exacts | None = None,
    **options: Unpack[ListOptions],
) -> WeylData:
    """Eigenvalues with the slopes φ_n'(b) at a Dirichlet end, for φ_n as in `from_norming_constants`.

    Slopes without signs get them from the index: (-1)ⁿ⁺¹.

    >>> data = from_slopes([1, 4], ["1.000", "1.000"], left="dirichlet", right="dirichlet")
    >>> [sample.slope for sample in data.samples]
    ['-1', '1']
    """
    columns = {"lambda": _measured(lambdas), "slope": _measured(slopes)}
    optional = {"index": index, "sigma_lambda": sigma_lambda, "sigma_slope": sigma_slope}
    return _built(WeylData, columns, optional, options)


def from_varying_h(
    lambdas: Exacts,
    hs: Exacts,
    *,
    sigma_lambda: Exacts | None = None,
    sigma_h: Exacts | None = None,
    **options: Unpack[ListOptions],
) -> WeylData:
    """Eigenvalues, each for its own left constant, which may be "dirichlet": m(λ) = h.

    With `data_end="right"` the constants are values of H. They are exact unless `sigma_h` is given.
    `sigma_lambda` is another name for `sigma`.

    >>> [sample.weyl for sample in from_varying_h(["0.000", "0.250"], [0, "dirichlet"]).samples]
    [None, '0']
    """
    eigenvalues = _measured(lambdas)
    columns = {"lambda": eigenvalues, "h": _for_each_row(hs, len(eigenvalues))}
    return _built(WeylData, columns, {"sigma_lambda": sigma_lambda, "sigma_h": sigma_h}, options)


def from_spectrum(
    lambdas: Exacts,
    *,
    index: Exacts | None = None,
    sigma_lambda: Exacts | None = None,
    **options: Unpack[ListOptions],
) -> Spectrum:
    """One spectrum, for a reduction. `index` counts from 0, and is needed where levels are missing.

    `sigma_lambda` is another name for `sigma`.

    >>> from_spectrum([1.013, 4.02, 16.004], index=[0, 1, 3])
    <Spectrum: 3 eigenvalues, 3 decimals>
    """
    optional = {"index": index, "sigma_lambda": sigma_lambda}
    return _built(Spectrum, {"lambda": _measured(lambdas)}, optional, options)


def from_response(
    omega: Exacts, response: Exacts, *, sigma_omega: Exacts | None = None, **options: Unpack[ListOptions]
) -> Response:
    """The displacement of a rod's driven end at each angular frequency; infinity marks a resonance.

    `sigma` is the uncertainty of the displacement, and `sigma_omega` that of the frequency. Where the
    displacement is 0 or infinite, `sigma` holds for the frequency unless `sigma_omega` is given.

    >>> from_response([1, 2], [0.125, -0.371], sigma=0.002)
    <Response: 2 frequencies, the column sigma>
    """
    columns = _values("omega", omega, "response", response)
    return _built(Response, columns, {"sigma_omega": sigma_omega}, options)


def _measured(items: Exacts) -> list[Cell]:
    return measured_cells(listed(items))


def _for_each_row(items: Exacts, rows: int) -> list[Cell]:
    """Exact numbers, of which a single one holds for every row."""
    return exact_cells(listed(items) * (1 if is_several(items) else rows))


def _values(point_name: str, points: Exacts, value_name: str, values: Exacts) -> dict[str, list[Cell]]:
    """A point is exact as it stands, but one where the value is 0 or infinite was measured."""
    given_points, given_values = listed(points), listed(values)
    point_cells, value_cells = exact_cells(given_points), measured_cells(given_values)
    if len(point_cells) == len(value_cells):
        for k, measured in enumerate(measured_cells(given_points)):
            if _ZERO_OR_POLE.fullmatch(value_cells[k].content or str(given_values[k])):
                point_cells[k] = measured
    return {value_name: value_cells, point_name: point_cells}


def _built(
    result: type[_Result],
    columns: Mapping[str, list[Cell]],
    optional: Mapping[str, Exacts | None],
    options: ListOptions,
) -> _Result:
    """The data in these `columns`, with those of the `optional` ones that the caller gave."""
    optional = {**optional, "sigma": options.get("sigma")}
    _require_known(options, [name for name in optional if name.startswith("sigma")])
    data = interpreted(
        _table(columns, optional),
        interval=options.get("interval"),
        left=options.get("left"),
        right=options.get("right"),
        data_end=options.get("data_end"),
        data_digits=options.get("data_digits"),
        refuse_unused=True,
    )
    assert isinstance(data, result)  # The names of the columns decide the type.
    return data


def _require_known(options: ListOptions, uncertainties: list[str]) -> None:
    for name in sorted(set(options) - set(ListOptions.__annotations__)):
        if name.startswith("sigma"):
            raise BadInput(f"{name} doesn't apply to these data; give {' or '.join(sorted(uncertainties))}")
        raise TypeError(f"unexpected keyword argument {name!r}")


def _table(columns: Mapping[str, list[Cell]], optional: Mapping[str, Exacts | None]) -> Table:
    """The columns as a table. All have the same length, except those of the shorter of two spectra."""
    longest = max(map(len, columns.values()))
    if not longest:
        raise BadInput("the data are empty; give at least one number")

    def rows_of(name: str) -> int:
        quantity = name.removeprefix("sigma_")
        return len(columns[quantity]) if "nu" in columns and quantity in columns else longest

    cells = dict(columns)
    for name, items in optional.items():
        if items is not None:
            cells[name] = _for_each_row(items, rows_of(name))
    if any(len(column) != rows_of(name) for name, column in cells.items()):
        counts = ", ".join(f"{len(column)} for {name}" for name, column in cells.items())
        raise BadInput(f"the lists must have one number for each row, but there are {counts}")
    return Table("the data", cells)
