"""A potential from a file: a table x, q, or the saved output of `recover`."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import cast

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact
from refweyl.expressions.evaluate import approximately
from refweyl.expressions.expression import PI, ZERO, Expression
from refweyl.files.accuracy import judge
from refweyl.files.columns import ParsedTable
from refweyl.files.saved import FORMAT, saved_problem
from refweyl.files.source import Columns, FilePath, contents, file_table
from refweyl.files.table import NoHeader, Table
from refweyl.files.text import decoded
from refweyl.model.checks import position
from refweyl.model.coefficient import Potential
from refweyl.model.ends import is_tie
from refweyl.model.interval import AnyInterval, Span, span
from refweyl.model.potentials import AnyPotential, potential
from refweyl.model.problem import Problem, stated_problem
from refweyl.model.tables import table
from refweyl.model.units import KineticConstant, unit_of
from refweyl.progress import notice

_JSON_OBJECT = re.compile(rb'[\xef\xbb\xbf\xff\xfe\s\0]*\{[\s\0]*(?:\}|"[^"]*"[\s\0]*:)')
_SAVED_FORMAT = f'"format": "{FORMAT}"'.encode()
"""It shows a saved recovery even where something was put before the JSON."""
_FEWEST_END_DIGITS = 5
"""A number with this many digits that rounds an end of the interval stands for that end.

With fewer, an end that is truly at 3.14 would be moved to π.
"""


def read_problem(
    path: FilePath,
    *,
    plus: Exact | None = None,
    interpolation: str | None = None,
    interval: AnyInterval | None = None,
    left: Exact | None = None,
    right: Exact | None = None,
    columns: Columns = None,
    decimal: str | None = None,
    sheet: str | None = None,
    p: AnyPotential | None = None,
    w: AnyPotential | None = None,
    kinetic: Exact | None = None,
) -> Problem:
    """The problem whose q is in a file: the saved output of `recover`, or a table with the columns x and q.

    Two columns of numbers with no header are x and q.
    A saved recovery is read without loss, and brings its interval and those ends that the data determined.
    A table's rows are joined as `table` joins them, and its interval is theirs. A first or last x that rounds
    an end of `interval`, or π, to five digits or more is moved to that end. An end that nobody gives is
    Neumann. `p`, `w` and `kinetic` are as in `Problem`. Units in the header are converted to those of a
    `kinetic_constant`. `plus` is a formula that is added to q, such as a centrifugal term.

    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "q.csv")
    >>> _ = path.write_text("x,q\\n0,1\\n2,5\\n")
    >>> read_problem(path, right="dirichlet")
    Problem(q='2*x + 1', interval=('0', '2'), left='0', right='dirichlet')
    >>> folder.cleanup()
    """
    raw = contents(path)
    if kinetic is None and isinstance(p, KineticConstant):
        kinetic, p = p, None
    if _JSON_OBJECT.match(raw) or _SAVED_FORMAT in raw:
        saved = saved_problem(decoded(raw, str(path)), str(path))
        if saved.is_well and kinetic is not None:
            raise BadInput(
                f"{path} holds V already divided by ħ²/2m; give no mass, and multiply its levels by that"
            )
        if not any(map(is_tie, (left, right))):
            left, right = saved.left if left is None else left, saved.right if right is None else right
        p, w = saved.p if p is None else p, saved.w if w is None else w
        pieces = saved.pieces
    else:
        found = _table(raw, path, columns, decimal, sheet)
        rows = _rows(found, (ZERO, PI) if interval is None else span(interval), kinetic)
        for warning in found.warnings:
            notice(f"{path}: {warning}")
        if kinetic is None and p is None and w is None and unit_of(found.units.get("q", ""), "energy"):
            notice(f"{path}: q is an energy and no mass is given, so ħ²/2m is 1 in the units of the table")
        pieces = table(rows, interpolation=interpolation)
    if plus is not None:
        q, covered = potential(pieces)
        pieces = [(*cast(Span, covered), Potential.of(q) + potential(plus)[0])]
    return stated_problem(pieces, interval=interval, left=left, right=right, p=p, w=w, kinetic=kinetic)


def _table(raw: bytes, path: FilePath, columns: Columns, decimal: str | None, sheet: str | None) -> Table:
    try:
        return file_table(raw, path, columns, decimal, sheet)
    except NoHeader as error:
        if columns is not None or error.width != 2:
            raise BadInput(
                f"{error.cause}; a table of q needs the names x,q for its columns, or just two columns of "
                "numbers, or name the columns with --columns, where - leaves one out"
            ) from None
    found = _table(raw, path, "x,q", decimal, sheet)
    notice(f"{path} has no header, so its two columns are taken as x and q")
    return found


def _rows(found: Table, ends: Span, kinetic: Exact | None) -> list[Span]:
    if not {"x", "q"} <= set(found.columns):
        raise BadInput(
            f"{found.source} has the columns {','.join(found.columns)}, and a potential needs x and q; "
            "name them with --columns"
        )
    parsed = ParsedTable(found.only(("x", "q")), kinetic)
    filled, of_x, of_q = parsed.filled("x", "q"), parsed.units.factor("x"), parsed.units.factor("q")
    if converted := [f"{name} from {found.units[name]}" for name in "xq" if parsed.units.factor(name) != 1]:
        notice(f"{found.source}: converted {' and '.join(converted)} to the units of the problem")
    x = {k: parsed.finite("x", k, real=True) * of_x for k in filled}
    rows = _in_order(parsed, filled, x)
    numerals = {k: parts[0] for k in rows if (parts := parsed.parts("x", k))}
    if numerals:
        units = dict(zip(numerals, judge(list(numerals.values())).units, strict=True))
        for k, end in zip((rows[0], rows[-1]), ends, strict=True):
            is_long = k in numerals and numerals[k].significant >= _FEWEST_END_DIGITS
            if is_long and abs(approximately(x[k] - end)) <= units[k] * of_x:
                x[k] = end
    return [(x[k], parsed.finite("q", k, real=True) * of_q) for k in rows]


def _in_order(parsed: ParsedTable, rows: Sequence[int], x: dict[int, Expression]) -> list[int]:
    """The rows by rising x. At a jump only the file's own order tells which value is on which side."""
    keys = {k: position(x[k]) for k in rows}
    for ordered in (list(rows), list(reversed(rows))):
        if all(keys[first] <= keys[second] for first, second in pairwise(ordered)):
            return ordered
    ordered = sorted(rows, key=keys.__getitem__)
    for first, second in pairwise(ordered):
        if keys[first] == keys[second]:
            raise parsed.refusal(
                "x", second, "this x stands twice, as at a jump; then the rows must be in order"
            )
    return ordered
