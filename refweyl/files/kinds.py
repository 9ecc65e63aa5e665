"""What a table's columns say of the problem: each kind of data file, as exact data."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import TypeAlias

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact
from refweyl.expressions.evaluate import sign_of
from refweyl.expressions.expression import ONE, PI, ZERO
from refweyl.files.readings import Readings
from refweyl.files.slopes import with_signs
from refweyl.files.stamp import stamp_of
from refweyl.files.table import Table
from refweyl.model import checks
from refweyl.model.assembly import data_from_m, weyl_data, with_nominal_h
from refweyl.model.checks import position
from refweyl.model.data import Origin, Sample, WeylData
from refweyl.model.ends import CONSTANT_AT, DIRICHLET, LEFT, OTHER_END, RIGHT, Side
from refweyl.model.interval import AnyInterval
from refweyl.model.records import Level, Response, ResponseRow, Spectrum
from refweyl.model.rounding import magnitude
from refweyl.model.setting import Setting

Data: TypeAlias = WeylData | Spectrum | Response

_KINDS = [
    ("z", "weyl"),
    ("z", "m_function"),
    ("lambda", "nu"),
    ("lambda", "h"),
    ("lambda", "alpha"),
    ("omega", "response"),
    ("frequency", "response"),
]
_FURTHER_KINDS = [("nu", "alpha"), ("lambda", "slope"), ("nu", "slope")]
"""These count only where none of the others fits. So a column slope beside two spectra is left out."""
_ONE_SPECTRUM = ("lambda",)
_QUANTITIES = {"lambda", "nu", "h", "alpha", "weyl", "m_function", "response"}
"""A table holds one spectrum if it has none of these columns but lambda."""


def interpreted(
    table: Table,
    *,
    interval: AnyInterval | None = None,
    left: Exact | None = None,
    right: Exact | None = None,
    data_end: str | None = None,
    data_digits: int | None = None,
    kinetic: Exact | None = None,
    refuse_unused: bool = False,
) -> Data:
    """The data in a table, with what the user says of the interval and the ends.

    A column of uncertainties that nothing reads gives a warning, or with `refuse_unused` an error.
    """
    stamp = stamp_of(table)
    setting = stamp.with_options(table.source, interval, left, right, data_end)
    table = _with_points_as_z(table)
    kind = _kind(table)
    used = [name for name in table.columns if _belongs(name, kind)]
    readings = Readings(table.only(used), data_digits, setting.digits, kinetic)
    setting = replace(setting, digits=None)  # From here on the uncertainties say that.
    if kind[-1] == "h" and setting.data_end is None:
        setting = replace(setting, data_end=_end_of_column_h(readings))
    was_written_for_left = stamp != Setting() and stamp.data_end is None
    if kind != _ONE_SPECTRUM and setting.data_end == RIGHT and was_written_for_left:
        readings.warnings.append(
            f"the first line of {table.source} was written for data at the left end, and they are taken to "
            "be at the right one; the answer is then the mirror image"
        )
    if not any(any(readings.entries[name]) for name in kind):
        raise BadInput(f"{table.source} has no numbers in the columns {' and '.join(kind)}; fill them in")
    data = _data(readings, kind, setting)
    for name in table.columns:
        if name.startswith("sigma") and name not in readings.used_sigmas:
            cause = "the data have no number that takes its uncertainty from it"
            if refuse_unused:
                raise BadInput(f"{name} would not be used: {cause}; leave it out")
            warning = f"the column {table.labels.get(name, name)!r} is not used: {cause}"
            data = replace(data, warnings=(*data.warnings, warning))
    return data


def _with_points_as_z(table: Table) -> Table:
    """Beside values of M or m, a column lambda holds the points."""
    names = set(table.columns)
    if "lambda" not in names or "z" in names or not names & {"weyl", "m_function"}:
        return table
    columns = {name.replace("lambda", "z"): cells for name, cells in table.columns.items()}
    units = {name.replace("lambda", "z"): unit for name, unit in table.units.items()}
    return replace(table, columns=columns, units=units)


def _data(readings: Readings, kind: tuple[str, ...], setting: Setting) -> Data:
    if kind == _ONE_SPECTRUM:
        return _spectrum(readings, setting)
    points, values = kind
    if values == "response":
        return _response(readings, points, setting)
    if values in ("h", "m_function"):
        rows = _varying_h(readings) if values == "h" else _values(readings, points, values)
        return data_from_m(rows, setting, readings.accuracy, readings.warnings)
    if values in ("alpha", "slope"):
        return _with_eigenfunctions(readings, points, values, setting)
    if setting.near_end == DIRICHLET:
        end = setting.side
        constant = CONSTANT_AT[end]
        raise BadInput(
            f"{points} and {values} describe a problem with a finite {constant}, so the {end} end can't be "
            f"Dirichlet; leave --{end} out, or give values of m, or eigenvalues with a column {constant}. "
            "If the data were taken at the other end, say so with --data-end"
        )
    rows = _values(readings, points, values) if values == "weyl" else _two_spectra(readings, setting)
    return weyl_data(rows, setting, readings.accuracy, readings.warnings, "M")


def _spectrum(readings: Readings, setting: Setting) -> Spectrum:
    filled = readings.filled("lambda")
    if "index" not in readings.entries and (holes := set(range(filled[-1])) - set(filled)):
        cause = "the number is missing; give the others an index column that starts at 0"
        raise readings.refusal("lambda", min(holes), cause)
    levels = _levels(readings, "lambda", real=False)
    return Spectrum(
        tuple(levels), setting, readings.accuracy, tuple(readings.warnings), unit=readings.units.energy
    )


def _end_of_column_h(readings: Readings) -> Side:
    """The end whose constant a column h or H holds. A capital says so only where it is the sole capital."""
    labels = readings.table.labels
    eigenvalue, constant = (
        next(filter(str.isalpha, labels.get(name, name)), name) for name in ("lambda", "h")
    )
    if constant.islower():
        return LEFT
    if eigenvalue.islower():
        return RIGHT
    readings.warnings.append(
        f"beside {labels['lambda']!r}, the column {labels['h']!r} is taken for h, the constant of the left "
        "end; give --data-end right if it is H, or --data-end left to confirm"
    )
    return LEFT


def _kind(table: Table) -> tuple[str, ...]:
    present = set(table.columns)
    fitting: list[tuple[str, ...]] = [kind for kind in _KINDS if present.issuperset(kind)]
    fitting = fitting or [kind for kind in _FURTHER_KINDS if present.issuperset(kind)]
    if len(fitting) == 1:
        return fitting[0]
    if present & _QUANTITIES == {"lambda"}:
        return _ONE_SPECTRUM
    offered = "; ".join(",".join(kind) for kind in fitting or [*_KINDS, *_FURTHER_KINDS, _ONE_SPECTRUM])
    raise BadInput(
        f"{table.source}: the columns {','.join(table.columns)} are "
        f"{'several kinds' if fitting else 'no kind'} of data; they must be one of {offered}. Rename them, "
        "or name them with --columns, where - leaves one out"
    )


def _belongs(name: str, kind: tuple[str, ...]) -> bool:
    base = name.removesuffix("_im").removeprefix("sigma_")
    return base in (*kind, "sigma") or (name == "index" and kind[0] in ("lambda", "nu") and "h" not in kind)


def _values(readings: Readings, points: str, values: str) -> list[Sample]:
    """Where a value is 0 or infinite its point was measured; elsewhere the point was chosen."""
    rows = readings.filled(points, values)
    eigenvalues = [k for k in rows if readings.value(values, k) in (None, ZERO)]
    ordinary = sorted(set(rows) - set(eigenvalues))
    peers = [values] if ordinary else []
    found = [
        Sample(z.value, readings.value(values, k), z.sigma, readings.error(values, k), origin=z.origin)
        for k, z in zip(eigenvalues, readings.measured(points, eigenvalues, peers=peers), strict=True)
    ]
    chosen = readings.points(points, ordinary, values)
    for z, weyl in zip(chosen, readings.measured(values, ordinary), strict=True):
        found.append(Sample(z.value, weyl.value, z.sigma, weyl.sigma, origin=z.origin))
    return found


def _levels(readings: Readings, name: str, *, real: bool = True, peers: Sequence[str] = ()) -> list[Level]:
    rows = readings.filled(name)
    found = zip(readings.measured(name, rows, real=real, peers=peers), rows, strict=True)
    ordered = sorted(found, key=lambda pair: (position(pair[0].value), readings.index(pair[1]) or 0))
    levels = [
        Level(reading.value, reading.sigma, readings.index(row), origin=reading.origin)
        for reading, row in ordered
    ]
    for (low, _), (high, (_, row)) in pairwise(zip(levels, ordered, strict=True)):
        if low.index is not None and high.index is not None and low.index >= high.index:
            first, second = (
                f"{checks.brief(level.value)} has the index {level.index}" for level in (low, high)
            )
            raise readings.refusal("index", row, f"{first}, but the larger {second}; correct one of them")
    return levels


def _two_spectra(readings: Readings, setting: Setting) -> list[Sample]:
    poles, zeros = (
        _levels(readings, name, real=False, peers=[peer])
        for name, peer in (("lambda", "nu"), ("nu", "lambda"))
    )
    readings.warnings += checks.not_interlacing(poles, zeros) or _skipped(poles, setting)
    return [
        Sample(level.value, weyl, sigma_z=level.sigma, origin=level.origin)
        for weyl, levels in ((None, poles), (ZERO, zeros))
        for level in levels
    ]


def _skipped(levels: Sequence[Level], setting: Setting) -> list[str]:
    dirichlet_ends = (setting.left_end, setting.right_end).count(DIRICHLET)
    return checks.miscounted(levels, setting.interval or (ZERO, PI), dirichlet_ends)


def _with_eigenfunctions(readings: Readings, points: str, values: str, setting: Setting) -> WeylData:
    """Eigenvalues with norming constants or slopes: poles of M, or at a Dirichlet end zeros of 1/m."""
    setting = _with_checked_ends(points, values, setting)
    is_dirichlet = setting.near_end == DIRICHLET
    rows = readings.filled(points, values)
    found = readings.measured(points, rows, real=True, peers=[values])
    levels = [Level(z.value, z.sigma, readings.index(z.origin.row)) for z in found]
    readings.warnings += _skipped(sorted(levels, key=lambda level: position(level.value)), setting)
    samples = [Sample(z.value, ZERO if is_dirichlet else None, z.sigma, origin=z.origin) for z in found]
    given = readings.measured(values, rows, real=True)
    if values == "alpha":
        pairs = zip(samples, given, strict=True)
        samples = [replace(sample, alpha=alpha.value, sigma_alpha=alpha.sigma) for sample, alpha in pairs]
    else:
        pairs = zip(samples, with_signs(readings, levels, given), strict=True)
        samples = [replace(sample, slope=slope.value, sigma_slope=slope.sigma) for sample, slope in pairs]
    data = weyl_data(samples, setting, readings.accuracy, readings.warnings, "M")
    return with_nominal_h(data) if is_dirichlet else data


def _with_checked_ends(points: str, values: str, setting: Setting) -> Setting:
    """A column nu says that the data's end is Dirichlet. Slopes need that of the far end."""
    near, far = setting.side, OTHER_END[setting.side]
    if values == "slope" and setting.far_end != DIRICHLET:
        raise BadInput(
            f"a column slope holds y' at the {far} end, which must be Dirichlet; give --{far} dirichlet. For "
            f"slopes of normalised eigenfunctions at a Dirichlet {near} end, give a column alpha = 1/slope²"
        )
    if points != "nu":
        return setting
    if setting.near_end not in (None, DIRICHLET):
        raise BadInput(
            f"nu are the eigenvalues for a Dirichlet {near} end; drop --{near}, or name the column lambda"
        )
    return replace(setting, left_end=DIRICHLET) if near == LEFT else replace(setting, right_end=DIRICHLET)


def _varying_h(readings: Readings) -> list[Sample]:
    """Samples of m, since m(λ) = h at an eigenvalue. A Dirichlet end is a pole of m."""
    rows = readings.filled("lambda", "h")
    found = []
    for row, level in zip(rows, readings.measured("lambda", rows, real=True), strict=True):
        if readings.value("h", row) is None:
            sample = Sample(level.value, None, level.sigma)
        else:
            h = readings.chosen("h", row, real=True)
            sample = Sample(level.value, h.value, level.sigma, h.sigma)
        found.append(replace(sample, origin=level.origin))
    return found


def _response(readings: Readings, name: str, setting: Setting) -> Response:
    """The column `name` holds ω, or the frequency ω/2π."""
    to_omega, sigma_to_omega = (2 * PI, 2 * magnitude(PI)) if name == "frequency" else (ONE, Fraction(1))
    rows: dict[ResponseRow, Origin] = {}
    for sample in sorted(_values(readings, name, "response"), key=lambda sample: position(sample.z)):
        where = sample.origin
        assert where is not None
        if position(sample.z)[1] or sign_of(sample.z, "a frequency") < 0:
            raise BadInput(f"{readings.table.source}, {where}: a frequency must be real, and not negative")
        omega, sigma_omega = to_omega * sample.z, sigma_to_omega * sample.sigma_z
        rows.setdefault(ResponseRow(omega, sample.weyl, sigma_omega, sample.sigma_weyl), where)
    return Response(
        tuple(rows), setting, readings.accuracy, tuple(readings.warnings), origins=tuple(rows.values())
    )
