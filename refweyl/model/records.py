"""Data that say something of M only together with a model: one spectrum, and a frequency response."""

from dataclasses import dataclass
from fractions import Fraction

from refweyl.expressions.expression import Expression
from refweyl.model.setting import Setting


@dataclass(frozen=True)
class Level:
    """An eigenvalue, its standard uncertainty, and its index from 0 where that is known."""

    value: Expression
    sigma: Fraction = Fraction(0)
    index: int | None = None


@dataclass(frozen=True)
class Spectrum:
    """Eigenvalues of one problem, in ascending order. `setting` has what is known of the ends."""

    levels: tuple[Level, ...]
    setting: Setting
    accuracy: str = "exact data"
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.levels)

    def __repr__(self) -> str:
        return f"<Spectrum: {len(self)} eigenvalues, {self.accuracy}>"


@dataclass(frozen=True)
class Response:
    """The displacement of a rod's driven end at several frequencies.

    A row is the angular frequency, the displacement (None at a resonance), and the uncertainty of each.
    """

    rows: tuple[tuple[Expression, Expression | None, Fraction, Fraction], ...]
    setting: Setting
    accuracy: str = "exact data"
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        return f"<Response: {len(self)} frequencies, {self.accuracy}>"
