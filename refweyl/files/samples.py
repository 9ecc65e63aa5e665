"""Writing data as a file that reads back to the same data."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

from refweyl.errors import BadInput
from refweyl.expressions.convert import fraction
from refweyl.expressions.evaluate import value
from refweyl.expressions.expression import IMAGINARY_UNIT, ZERO, Expression
from refweyl.files.atomic import write_text
from refweyl.files.kinds import Data
from refweyl.files.source import FilePath
from refweyl.limits import MAX_DATA_DIGITS
from refweyl.model.assembly import has_dirichlet_data_end, reciprocal
from refweyl.model.data import WeylData
from refweyl.model.ends import CONSTANT_AT, DIRICHLET
from refweyl.model.records import Response, Spectrum
from refweyl.model.rounding import UNIFORM_SIGMA, decade, magnitude
from refweyl.model.setting import Setting, setting_of
from refweyl.numerics.arithmetic import bits_for
from refweyl.numerics.backends import working

_Column: TypeAlias = list[tuple[Expression | None, Fraction]]
"""Numbers, with None for infinity, and their uncertainties: 0 for a chosen number."""

_SIGMA_DIGITS = 4
"""The digits of an uncertainty. They are enough for that of a rounding to read back exactly."""
_SPARE_DIGITS = 2
"""How far below its uncertainty a number that has no finite decimal is written."""


def write_data(data: Data, path: FilePath) -> None:
    """Write data as CSV, with a first line that gives the format's version, the interval and the ends.

    Numbers that were all rounded to the same significant digits are written so. Any others get a column
    of uncertainties. The file is replaced whole, or not at all.

    >>> from refweyl import Problem, two_spectra
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "spectra.csv")
    >>> write_data(two_spectra(Problem(1), 1, digits=6), path)
    >>> print(path.read_text())
    # refweyl-samples 1 interval=0,pi right=robin digits=6
    z,weyl
    1.00000,inf
    1.25000,0
    <BLANKLINE>
    >>> folder.cleanup()
    """
    write_text(path, as_text(data))


def as_text(data: Data) -> str:
    """What `write_data` writes."""
    setting, columns = _columns(data)
    cells = [cell for column in columns.values() for cell in column]
    digits = None if _has_uncertain_points(columns) else _common_digits(cells)
    texts = {
        name: [number_text(number, sigma, digits) for number, sigma in column]
        for name, column in columns.items()
    }
    if digits is None:
        texts |= _uncertainties(columns)
    unit = f" ({data.unit.replace(',', ' ')})" if isinstance(data, Spectrum) and data.unit else ""
    lines = [
        replace(setting, digits=digits).line(),
        ",".join(name + unit * (name == "lambda") for name in texts),
        *map(",".join, zip(*texts.values(), strict=True)),
    ]
    return "\n".join(lines) + "\n"


def _columns(data: Data) -> tuple[Setting, dict[str, _Column]]:
    exact = Fraction(0)
    if isinstance(data, Spectrum):
        indices = [(ZERO + level.index, exact) for level in data.levels if level.index is not None]
        levels: _Column = [(level.value, level.sigma) for level in data.levels]
        return data.setting, {**({"index": list(indices)} if indices else {}), "lambda": levels}
    if isinstance(data, Response):
        omega: _Column = [(row.omega, row.sigma_omega) for row in data.rows]
        response: _Column = [(row.response, row.sigma_response) for row in data.rows]
        return data.setting, {"omega": omega, "response": response}
    if not isinstance(data, WeylData):
        raise BadInput(f"write_data takes the data and then the path; a {type(data).__name__} is not data")
    setting = setting_of(data)
    z: _Column = [(sample.z, sample.sigma_z) for sample in data.samples]
    if any(sample.alpha is not None or sample.slope is not None for sample in data.samples):
        if has_dirichlet_data_end(data):
            setting = Setting.seen_from(data.data_end, data.interval, DIRICHLET, setting.far_end)
        return setting, {"lambda": z, **_of_eigenfunctions(data)}
    weyl: _Column = [(sample.weyl, sample.sigma_weyl) for sample in data.samples]
    if not data.left_is_nominal:
        return setting, {"z": z, "weyl": weyl}
    m = [reciprocal(*cell) for cell in weyl]
    if any(sigma for _, sigma in m) or not all(sigma for _, sigma in z):
        return setting, {"z": z, "m_function": m}
    return setting, {"lambda": z, CONSTANT_AT[data.data_end]: m}


def _of_eigenfunctions(data: WeylData) -> dict[str, _Column]:
    """The column of norming constants, or that of slopes."""
    both: dict[str, _Column] = {
        "alpha": [(sample.alpha, sample.sigma_alpha) for sample in data.samples],
        "slope": [(sample.slope, sample.sigma_slope) for sample in data.samples],
    }
    given = {name: column for name, column in both.items() if any(x is not None for x, _ in column)}
    has_holes = any(x is None for column in given.values() for x, _ in column)
    is_one_spectrum = has_dirichlet_data_end(data) or all(sample.weyl is None for sample in data.samples)
    if len(given) > 1 or has_holes or not is_one_spectrum:
        raise BadInput(
            "a file can't mix norming constants with other samples, nor slopes; write them to two files"
        )
    return given


def _has_uncertain_points(columns: dict[str, _Column]) -> bool:
    """Whether a chosen point has an uncertainty, which the digits on the first line would not give it."""
    if not columns.keys() & {"z", "omega"}:
        return False
    rows = zip(*columns.values(), strict=True)
    return any(sigma and number not in (None, ZERO) for (_, sigma), (number, _) in rows)


def _common_digits(cells: _Column) -> int | None:
    """The significant digits of which every uncertainty is the rounding, if there are such."""
    counts = set()
    for number, sigma in cells:
        if number is not None and number != ZERO and sigma:
            parts, unit = _parts(number), sigma / UNIFORM_SIGMA
            if parts is None or unit != Fraction(10) ** decade(unit):
                return None
            counts.add(decade(max(map(abs, parts))) + 1 - decade(unit))
    return counts.pop() if len(counts) == 1 and min(counts) > 0 else None


def _uncertainties(columns: dict[str, _Column]) -> dict[str, list[str]]:
    """`sigma` is that of the last measured column in each row; any other gets a column of its own."""
    *others, last = [name for name in columns if name not in ("index", "h", "H")]
    sigmas = {f"sigma_{name}": columns[name] for name in others}
    sigmas[f"sigma_{last}" if last in ("alpha", "slope") else "sigma"] = columns[last]
    return {
        name: [_decimal(sigma, decade(sigma) + 1 - _SIGMA_DIGITS) if sigma else "0" for _, sigma in column]
        for name, column in sigmas.items()
        if any(sigma for _, sigma in column)
    }


def _parts(number: Expression) -> list[Fraction] | None:
    """The real and imaginary parts of a number that is written with rational ones."""
    parts = [Fraction(0), Fraction(0)]
    for term in number.operands if number.operator == "+" else [number]:
        factors = list(term.operands) if term.operator == "*" else [term]
        imaginary = factors[-1] == IMAGINARY_UNIT
        size = ([ZERO + 1, *factors[:-1]][-1] if imaginary else term).rational
        if size is None or len(factors) > 2:
            return None
        parts[imaginary] += size
    return parts if parts[1] else parts[:1]


def number_text(number: Expression | None, sigma: Fraction, digits: int | None) -> str:
    """A number to the file's `digits`; else in full if its decimals end or it is exact; else to its sigma."""
    if number is None or number == ZERO:
        return "inf" if number is None else "0"
    parts = _parts(number)
    if digits and sigma and parts:
        return _complex([_decimal(part, decade(part) + 1 - digits) if part else "0" for part in parts])
    places = [_last_place(part) for part in parts or ()]
    if parts and None not in places:
        finest = decade(sigma) if sigma else 0
        return _complex(
            [_decimal(part, min(place or 0, finest)) for part, place in zip(parts, places, strict=True)]
        )
    if not sigma:
        return f'"{number}"' if "," in str(number) else str(number)
    place = decade(sigma) - _SPARE_DIGITS
    with working(bits_for(max(decade(magnitude(number) + sigma) - place, 0) + 10)) as ar:
        near = ar.export(value(ar, number))
    return _complex(
        [_decimal(fraction(part), place) for part in (near.real, near.imag)[: 1 + bool(near.imag)]]
    )


def _last_place(part: Fraction) -> int | None:
    """The place of the last digit of a terminating decimal."""
    most = min(part.denominator.bit_length(), MAX_DATA_DIGITS)
    if 10**most % part.denominator:
        return None
    return next(-k for k in range(most + 1) if 10**k % part.denominator == 0)


def _decimal(part: Fraction, place: int) -> str:
    sign, digits, _ = Decimal(round(part / Fraction(10) ** place)).as_tuple()
    return str(Decimal((sign, digits, place))).lower()


def _complex(parts: Sequence[str]) -> str:
    return parts[0] if len(parts) == 1 else f"{parts[0]}{'' if parts[1][0] == '-' else '+'}{parts[1]}j"
