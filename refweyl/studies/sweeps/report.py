"""A study's rows as a tidy CSV file, and as the curves of its plots."""

import csv
import io
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from refweyl.errors import BadInput
from refweyl.expressions.evaluate import approximately
from refweyl.expressions.parser import parse
from refweyl.plots.study import Curve, Panel, draw_sweep
from refweyl.studies.sweeps.plan import Plot, SweepPlan, varying
from refweyl.studies.sweeps.settings import AUTO, ignored

Row = dict[str, str]

_NUMERAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+")
_MONTH = (
    r"jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?"
    r"|(nov|dec)(ember)?"
)
_RETYPED = re.compile(
    rf"(?i)\s*(true|false|#.*|(?=.*\d)([\W\d]|{_MONTH}|(?<=[\d ])[ap]m?|(?<=[\d.])[etz])++)\s*"
)
"""Text that a spreadsheet may take for a truth value, an error, a number, an amount, a date or a time."""
_LINEAR_MEASURES = ("terms_used", "h_found", "H_found")


def as_csv(rows: Sequence[Row]) -> str:
    """One line for each run. No cell is a formula or a date to a spreadsheet."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(rows[0])
    writer.writerows([_inert(*item) for item in row.items()] for row in rows)
    return text.getvalue()


def _inert(column: str, cell: str) -> str:
    """Return the cell in a form that a spreadsheet leaves alone.

    Brackets keep an expression such as -x or 1/4 both text and an expression. They would make the label 007,
    or the interval 1,100, a negative number, so those follow an apostrophe.
    """
    if (_RETYPED if column == "label" else _THOUSANDS).fullmatch(cell):
        return f"'{cell}"
    risky = cell.lstrip().startswith(tuple("=+-@")) or re.fullmatch(r"\d+( *[-/] *\d+)+", cell)
    return f"({cell})" if risky and not _NUMERAL.fullmatch(cell) else cell


def draw(plan: SweepPlan, plot: Plot, rows: Sequence[Row], path: Path) -> None:
    """Draw one curve for each combination of the other settings that vary."""
    numbers = {row[plot.x]: _number(row[plot.x], plot.scale == "log") for row in rows}
    numeric = all(x is not None or text == AUTO for text, x in numbers.items()) and set(numbers) != {AUTO}
    scale = plot.scale if numeric else "names"
    names = list(numbers) if scale in ("even", "names") else []
    places = {text: float(place) for place, text in enumerate(names)} or numbers
    along = [plot.x]
    one_count_each = len({(row[plot.x], row["count"]) for row in rows}) == len(numbers)
    if plot.x in ("points", "constants") and one_count_each:
        along.append("count")  # Each list has its own count, which must not split the curve.
    groups = _groups(rows, [key for key in varying(plan.runs) if key not in along])
    panels = []
    for measure in plot.y:
        curves = [
            Curve(
                label,
                [(places[row[plot.x]], float(row[measure])) for row in group if row[measure]],
                [places[row[plot.x]] for row in group if _is_missing(row, measure)],
            )
            for label, group in groups
        ]
        panels.append(Panel(measure, measure not in _LINEAR_MEASURES, curves))
    draw_sweep(path, panels, title=plan.title, x=plot.x, scale=scale, names=names)


def _is_missing(row: Row, measure: str) -> bool:
    """Whether the measure was sought in vain."""
    return not row[measure] and (row["status"] != "ok" or measure.endswith("_bound"))


def _number(text: str, positive: bool) -> float | None:
    with suppress(BadInput):
        found = approximately(parse(text))
        if not found.imag and abs(found) < float("inf") and (found.real > 0 or not positive):
            return found.real
    return None


def _groups(rows: Sequence[Row], keys: list[str]) -> list[tuple[str, list[Row]]]:
    """The rows of each curve. Its legend gives its `label`, and what differs among curves with that label."""
    groups: dict[tuple[str, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)
    labelled = []
    for group in groups.values():
        first = group[0]
        peers = [{key: row[key] for key in keys} for row in rows if row["label"] == first["label"]]
        shown = [key for key in varying(peers) if key not in ignored(first)]
        parts = [first["label"] if "label" in keys else "", *(f"{key} = {first[key]}" for key in shown)]
        labelled.append((", ".join(filter(None, parts)), group))
    return labelled
