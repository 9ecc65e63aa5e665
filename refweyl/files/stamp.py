"""The first line of a file that refweyl wrote."""

import re

from refweyl.errors import BadInput
from refweyl.expressions.convert import exact
from refweyl.files.table import Table
from refweyl.limits import MAX_DATA_DIGITS, require_count
from refweyl.model.ends import DIRICHLET, LEFT, RIGHT, UNKNOWN, End, Robin, require_data_end
from refweyl.model.interval import span
from refweyl.model.setting import NAME, VERSION, Setting

_STAMP = re.compile(r"(?i)(.*?)refweyl[-_ ]samples\b(.*)")
_REMNANT = re.compile(r"(?i)\b(?:(?:left|right)=(?:robin|dirichlet) digits=|data_end=right\b)")
_PLAIN_FIELDS = ("data_end", "left", "right", "digits")
_KINDS: dict[str, End] = {str(kind): kind for kind in (UNKNOWN, DIRICHLET)}
_PADDING = ' ,;|\t"'


def stamp_of(table: Table) -> Setting:
    """What a file's own first line says, even after a spreadsheet cut it at its comma and moved the parts."""
    found = [match for line in table.preamble if (match := _STAMP.fullmatch(line))]
    if not found and any(_REMNANT.search(line) for line in table.preamble):
        raise BadInput(
            f"{table.source} has only a part of its line '# {NAME} ...'; restore the line, or remove the "
            "rest of it and give the interval and the ends as options"
        )
    lines = [f"{match[2].rstrip(_PADDING)},{match[1].strip(_PADDING + '#')}" for match in found]
    try:
        stamps = {_parsed(line) for line in lines}
    except BadInput as error:
        raise BadInput(f"{table.source}, in the line '# {NAME}': {error}") from None
    if len(stamps) > 1:
        raise BadInput(
            f"{table.source} has '# {NAME}' lines that differ; keep the one that holds for all rows"
        )
    return stamps.pop() if stamps else Setting()


def _parsed(line: str) -> Setting:
    version, *rest = re.split(r"[\s,;|]+(\w+)=", line.replace('"', "").lower().strip(_PADDING))
    if version != str(VERSION):
        raise BadInput(
            f"the format's version is {version[:20]!r}, and this refweyl reads {VERSION}; upgrade refweyl"
        )
    fields = dict(zip(rest[::2], rest[1::2], strict=True))
    fields |= {name: re.split(r"[,;|\t]", text)[0] for name, text in fields.items() if name in _PLAIN_FIELDS}
    if unknown := set(fields) - {"interval", "h", *_PLAIN_FIELDS}:
        raise BadInput(f"{min(unknown)}= has no meaning; correct it, or remove it")
    for end in ("left", "right"):
        if end in fields and fields[end] not in _KINDS:
            raise BadInput(f"{end}= must be {UNKNOWN} or {DIRICHLET}, not {fields[end][:20]!r}")
    digits = fields.get("digits")
    if digits is not None and not re.fullmatch("[0-9]{1,9}", digits):
        raise BadInput(f"digits= must be a whole number, not {digits[:20]!r}")
    interval = fields.get("interval")
    if interval is not None and re.search(r"[;\t|]", interval):
        interval = re.sub(r"\s*[;\t|]\s*", ";", interval).replace(",", ".").replace(";", ",")
    data_end = require_data_end(fields["data_end"]) if "data_end" in fields else None
    ends = {side: _KINDS[fields[side]] for side in (LEFT, RIGHT) if side in fields}
    if "h" in fields and ends.get(data_end or LEFT) != DIRICHLET:  # The constant of the data's end, h or H.
        ends[data_end or LEFT] = Robin(exact(fields["h"]))
    pair = interval if interval is None or "," in interval else interval.split()
    return Setting(
        interval=None if pair is None else span(pair, may_be_infinite=True),
        left_end=ends.get(LEFT),
        right_end=ends.get(RIGHT),
        digits=None if digits is None else require_count("digits", int(digits), 1, MAX_DATA_DIGITS),
        data_end=data_end,
    )
