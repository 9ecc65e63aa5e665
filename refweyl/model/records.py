"""Data that say something of M only together with a model: one spectrum, and a frequency response."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from refweyl.expressions.expression import Expression
from refweyl.model.data import Origin
from refweyl.model.setting import Setting


@dataclass(frozen=True)
class Level:
    """One eigenvalue of a `Spectrum`.

    `value` is an exact number, which `float` and `str` convert. `sigma` is its standard uncertainty, and 0
    if it is exact. `index` counts from 0, and is None if the data have no indices.

    >>> from refweyl.files import from_spectrum
    >>> level = from_spectrum(["4.02"], index=[1], sigma="0.01").levels[0]
    >>> float(level.value), level.sigma, level.index
    (4.02, Fraction(1, 100), 1)
    """

    value: Expression
    sigma: Fraction = Fraction(0)
    index: int | None = None
    origin: Origin | None = field(default=None, kw_only=True, compare=False, repr=False)


@dataclass(frozen=True)
class Spectrum:
    """Eigenvalues of one problem, in ascending order.

    `setting` has what is known of the interval and the ends. `accuracy` says in words where the
    uncertainties came from, and `warnings` what is suspicious about the data. `unit` is that of the levels,
    if their file names one.
    """

    levels: tuple[Level, ...]
    setting: Setting
    accuracy: str = "exact data"
    warnings: tuple[str, ...] = ()
    unit: str | None = field(default=None, kw_only=True)

    def __len__(self) -> int:
        return len(self.levels)

    def __repr__(self) -> str:
        return f"<Spectrum: {len(self)} eigenvalues, {self.accuracy}>"


class ResponseRow(NamedTuple):
    """The displacement `response` at the angular frequency `omega`, and the standard uncertainty of each.

    `response` is None at a resonance. An uncertainty is 0 where its quantity is exact.
    """

    omega: Expression
    response: Expression | None
    sigma_omega: Fraction
    sigma_response: Fraction


@dataclass(frozen=True)
class Response:
    """The displacement of a rod's driven end at several frequencies.

    `origins` says where each row stood, if it was read. The other fields are as in `Spectrum`.

    >>> from refweyl.files import from_response
    >>> row = from_response([2], ["-0.371"], sigma="0.002").rows[0]
    >>> row.omega, row.response, row.sigma_response
    ('2', '-0.371', Fraction(1, 500))
    """

    rows: tuple[ResponseRow, ...]
    setting: Setting
    accuracy: str = "exact data"
    warnings: tuple[str, ...] = ()
    origins: tuple[Origin, ...] = field(default=(), kw_only=True, compare=False)

    def __post_init__(self) -> None:
        # A caller may give the rows as plain tuples.
        object.__setattr__(self, "rows", tuple(map(ResponseRow._make, self.rows)))

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        return f"<Response: {len(self)} frequencies, {self.accuracy}>"
