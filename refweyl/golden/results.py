"""A results file: the answers that a program in any language wrote, as JSON or as CSV."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Protocol

from refweyl.errors import BadInput
from refweyl.files.marks import with_decimal_points
from refweyl.files.rows import Row
from refweyl.files.source import contents
from refweyl.files.table import Cell, Table
from refweyl.files.text import decoded, text_cuts
from refweyl.golden.candidates import CandidateOutputs, NoOutputs
from refweyl.golden.corpus import Location
from refweyl.golden.encoding import Json, read_document

_COLUMNS = ("id", "hash", "name", "row", "column", "re", "im")
_OTHER_NAMES = {"case": "id", "output": "name", "value": "re"}


class Identified(Protocol):
    """A case of a stage or of a suite."""

    @property
    def id(self) -> str:
        """Its name."""

    @property
    def hash(self) -> str:
        """The fingerprint of its inputs."""


class ResultsFile:
    """The outputs that a results file holds."""

    def __init__(self, path: Location) -> None:
        self._entries: dict[str, Json] = {}
        if Path(path).suffix.lower() in (".csv", ".tsv"):
            self._entries = _from_csv(path)
            return
        for number, entry in enumerate(read_document(Path(path), "refweyl-results", "results")["results"], 1):
            if not all(isinstance(entry.get(key), str) for key in ("id", "hash")):
                raise BadInput(f'result {number} of {path} needs the "id" and "hash" of its case, as text')
            if entry["id"] in self._entries:
                raise BadInput(f"{path} answers {entry['id']!r} twice; keep one answer")
            self._entries[entry["id"]] = entry

    def about_strays(self, cases: Iterable[Identified]) -> list[str]:
        """A warning if some ids belong to none of these cases."""
        if not (unknown := sorted(set(self._entries) - {case.id for case in cases})):
            return []
        return [
            f"{len(unknown)} results, such as {unknown[0]!r:.80}, belong to no case here; name their corpus "
            "with --corpus, or their --suite"
        ]

    def outputs_for(self, case: Identified) -> CandidateOutputs | NoOutputs:
        """The file's outputs for this case, or why it has none."""
        entry = self._entries.get(case.id)
        if entry is None:
            return NoOutputs("skipped", "the file has no result for it")
        if entry.get("hash", case.hash) != case.hash:
            return NoOutputs("fail", f"its hash is not {case.hash}, so it answers other inputs; export again")
        if entry.get("error"):
            return NoOutputs("fail", f"{entry['error']!s:.300}", raised=True)
        if why := entry.get("unsupported"):
            return NoOutputs("unsupported", f"{why:.300}" if isinstance(why, str) else "not implemented")
        if not isinstance(entry.get("outputs"), dict):
            return NoOutputs("fail", 'its result has no object "outputs"')
        return entry["outputs"]


def _from_csv(path: Location) -> dict[str, Json]:
    """The entries that JSON would have. A line holds one number, or says why its case has none."""
    entries: dict[str, Json] = {}
    numbers: dict[tuple[str, str], dict[tuple[int, int], int]] = {}
    parts: dict[str, list[Cell]] = {"re": [], "im": []}
    separator, records = _records(path)
    for line, cells in records:
        where = f"{path}, {line},"
        if cells.get("version", "1") != "1":
            raise BadInput(f"{where} has the version {cells['version']!r:.20}, and this refweyl reads 1")
        if cells.get("group", "outputs") != "outputs":
            continue
        if "id" not in cells:
            raise BadInput(f"{where} has no id; name the case on every line")
        entry = entries.setdefault(cells["id"], {"outputs": {}})
        entry |= {key: cells[key] for key in ("hash", "error", "unsupported") if key in cells}
        if "error" in cells or "unsupported" in cells:
            continue
        if "name" not in cells:
            raise BadInput(f"{where} has no name; say which output the number belongs to, such as lam")
        output = numbers.setdefault((cells["id"], cells["name"]), {})
        place = _count(cells.get("row", str(len(output))), where), _count(cells.get("column", "0"), where)
        if place in output:
            raise BadInput(f"{where} gives an entry of {cells['name']!r:.40} again; keep one of the two")
        output[place] = len(parts["re"])
        for part, column in parts.items():
            column.append(Cell(_unbracketed(cells.get(part, ""), where), line))
    texts = _with_points(Table(str(path), parts), separator)
    for (case, name), output in numbers.items():
        shape = [max(axis) + 1 for axis in zip(*output, strict=True)]
        if shape[0] * shape[1] != len(output):
            raise BadInput(
                f"{path} lacks entries of {name!r:.40} for {case!r:.80}; rows and columns count from 0"
            )
        order = [output[place] for place in sorted(output)]
        array = {"shape": shape, "re": [texts["re"][k] or "nan" for k in order]}
        if any(texts["im"][k] for k in order):
            array["im"] = [texts["im"][k] or "0" for k in order]
        entries[case]["outputs"][name] = array
    return entries


def _records(path: Location) -> tuple[str | None, list[tuple[str, dict[str, str]]]]:
    """Return the separator and, for each line below the header, its place and its filled cells by column."""
    for cut in text_cuts(decoded(contents(path), str(path)).split("\n")):
        rows = (row for row in cut if not row.is_bare)
        for row in rows:
            header = [_OTHER_NAMES.get(cell.strip().lower(), cell.strip().lower()) for cell in row.cells]
            if {"id", "name", "re"} <= set(header):
                return cut.separator, list(_below(header, rows, path))
    raise BadInput(f"{path} has no header with the columns id, name and re; add one, such as id,name,row,re")


def _below(header: list[str], rows: Iterable[Row], path: Location) -> Iterator[tuple[str, dict[str, str]]]:
    if twice := [name for name in _COLUMNS if header.count(name) > 1]:
        raise BadInput(f"{path} has two columns for {twice[0]}; keep one of them")
    for row in rows:
        cells = [cell.strip() for cell in row.cells]
        if any(cells[len(header) :]):
            raise BadInput(
                f"{path}, line {row.number}, has more cells than the header; write decimals with a point, "
                "or put semicolons between the cells"
            )
        record = {name: cell for name, cell in zip(header, cells, strict=False) if cell}
        if record and record.get("id", "").lower() not in ("id", "case"):
            yield f"line {row.number}", record


def _with_points(table: Table, separator: str | None) -> dict[str, list[str]]:
    """Return the columns with decimal points, by the rules for data files."""
    try:
        plain = with_decimal_points(table, None, semicolons=separator == ";")
    except BadInput as error:  # `check` has no option for the decimal mark.
        raise BadInput(str(error).partition(", or give --decimal")[0]) from None
    return {name: [cell.content for cell in column] for name, column in plain.columns.items()}


def _unbracketed(text: str, where: str) -> str:
    """Refuse (1), which Python would read as 1 and a spreadsheet as -1. Fortran's (1.0,2.0) is complex."""
    if re.fullmatch(r"\([^ij]*\)", text) and not re.fullmatch(r"[^,]*\.[^,]*,[^,]*\.[^,]*", text):
        raise BadInput(f"{where} has {text!r:.30} in brackets; write a negative number with a minus sign")
    return text


def _count(text: str, where: str) -> int:
    if not (whole := re.fullmatch(r"([0-9]{1,9})([.,]0{0,2}|\.0*)?", text)):
        raise BadInput(f"{where} has {text!r:.20} for a row or column; write a whole number, from 0")
    return int(whole[1])
