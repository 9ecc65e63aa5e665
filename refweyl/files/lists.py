"""Data from lists or arrays, by the rules of accuracy that hold for files.

A measured number is text, a Decimal or an `Estimate`, whose digits count; a float, which is a float64
unless the whole list is plainly short decimals; or a Fraction or sympy number, which is exact.
"""

import re
from collections.abc import Mapping
from typing import Any, TypedDict, Unpack

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, listed
from refweyl.files.kinds import interpreted
from refweyl.files.source import list_table, written
from refweyl.model.data import WeylData
from refweyl.model.interval import AnyInterval
from refweyl.model.records import Response, Spectrum

_ZERO_OR_POLE = re.compile(r"(?i)[-+0.j]+|.*(?:inf|∞).*|None")


class ListOptions(TypedDict, total=False):
    """`sigma` is one standard uncertainty, or one for each row. The rest are as in `read_data`."""

    sigma: Exact
    data_digits: int | None
    interval: AnyInterval | None
    left: Exact
    right: Exact
    data_end: str | None


def from_weyl_values(z: Exact, weyl: Exact, **options: Unpack[ListOptions]) -> WeylData:
    """Values of M at real or complex points; infinity marks a pole.

    >>> from_weyl_values([-1, "2i"], ["-1.00374", "-0.49813-0.49813i"])
    <WeylData: 2 samples on [0, pi], 5 decimals>
    """
    return _values("z", z, "weyl", weyl, options)


def from_m_values(z: Exact, m: Exact, **options: Unpack[ListOptions]) -> WeylData:
    """Values of m = ψ'(a)/ψ(a), which say nothing of h.

    >>> from_m_values([-1], ["-0.996272"]).left_is_nominal
    True
    """
    return _values("z", z, "m_function", m, options)


def from_two_spectra(
    lambdas: Exact, nus: Exact, *, index: Exact | None = None, **options: Unpack[ListOptions]
) -> WeylData:
    """The eigenvalues λ_n of the problem, and ν_n with a Dirichlet left end. They may differ in number.

    >>> from_two_spectra([0.5, 1.5, 4.5], [0.75, 2.75], sigma=1e-9)
    <WeylData: 5 samples on [0, pi], the column sigma>
    """
    return _built({"lambda": lambdas, "nu": nus}, {"index": index}, options)


def from_norming_constants(
    lambdas: Exact,
    alphas: Exact,
    *,
    index: Exact | None = None,
    sigma_alpha: Exact | None = None,
    **options: Unpack[ListOptions],
) -> WeylData:
    """Eigenvalues with α_n = ∫ φ_n², where φ_n(a) = 1.

    >>> from_norming_constants([0, 1], ["3.14159", "1.57080"]).samples[1].alpha
    '1.5708'
    """
    return _built({"lambda": lambdas, "alpha": alphas}, {"index": index, "sigma_alpha": sigma_alpha}, options)


def from_varying_h(lambdas: Exact, hs: Exact, **options: Unpack[ListOptions]) -> WeylData:
    """Eigenvalues, each for its own left constant, which may be "dirichlet": m(λ) = h.

    With `data_end="right"` the constants are values of H.

    >>> [sample.weyl for sample in from_varying_h(["0.000", "0.250"], [0, "dirichlet"]).samples]
    [None, '0']
    """
    return _built({"lambda": lambdas}, {"h": hs}, options)


def from_spectrum(lambdas: Exact, *, index: Exact | None = None, **options: Unpack[ListOptions]) -> Spectrum:
    """One spectrum, for a reduction. `index` counts from 0, and is needed where levels are missing.

    >>> from_spectrum([1.013, 4.02, 16.004], index=[0, 1, 3])
    <Spectrum: 3 eigenvalues, 3 decimals>
    """
    return _built({"lambda": lambdas}, {"index": index}, options)


def from_response(omega: Exact, response: Exact, **options: Unpack[ListOptions]) -> Response:
    """The displacement of a rod's driven end at each angular frequency.

    >>> from_response([1, 2], [0.125, -0.371], sigma=0.002)
    <Response: 2 frequencies, the column sigma>
    """
    return _values("omega", omega, "response", response, options)


def _values(points: str, chosen: Exact, name: str, values: Exact, options: ListOptions) -> Any:
    """A point is exact as it stands, but one where the value is 0 or infinite was measured."""
    given, found = listed(chosen), listed(values)
    if len(given) == len(found):
        rows = zip(given, written(given), written(found), strict=True)
        given = [text if _ZERO_OR_POLE.fullmatch(str(value)) else point for point, text, value in rows]
    return _built({name: found}, {points: given}, options)


def _built(measured: Mapping[str, Any], others: Mapping[str, Any], options: ListOptions) -> Any:
    if unknown := set(options) - set(ListOptions.__annotations__):
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    table = list_table(measured, {**others, "sigma": options.get("sigma")})
    lengths = {name: len(cells) for name, cells in table.columns.items()}
    ragged = ("lambda", "nu") if "nu" in lengths else ()
    if any(length != max(lengths.values()) for name, length in lengths.items() if name not in ragged):
        counts = ", ".join(f"{length} for {name}" for name, length in lengths.items())
        raise BadInput(f"the lists must have one number for each row, but there are {counts}")
    return interpreted(
        table,
        interval=options.get("interval"),
        left=options.get("left"),
        right=options.get("right"),
        data_end=options.get("data_end"),
        data_digits=options.get("data_digits"),
    )
