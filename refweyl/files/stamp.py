"""The first line of a file that refweyl wrote, and the options that must agree with it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from refweyl.errors import BadInput
from refweyl.files.table import Table
from refweyl.limits import MAX_DATA_DIGITS, require_count
from refweyl.model.convert import Exact, exact
from refweyl.model.data import CONSTANT_AT, LEFT, RIGHT, Sample, WeylData, require_data_end
from refweyl.model.evaluate import sign_of
from refweyl.model.expression import PI, ZERO, Expression
from refweyl.model.potentials import Span
from refweyl.model.problem import boundary_constant, span

NAME, VERSION = "refweyl-samples", 1
ROBIN, DIRICHLET = "robin", "dirichlet"

_STAMP = re.compile(r"(?i)(.*?)refweyl[-_ ]samples\b(.*)")
_REMNANT = re.compile(r"(?i)\b(?:(?:left|right)=(?:robin|dirichlet) digits=|data_end=right\b)")
_PLAIN_FIELDS = ("data_end", "left", "right", "digits")
_PADDING = ' ,;|\t"'


@dataclass(frozen=True)
class Setting:
    """What is said of the problem besides the rows; None where nothing is said.

    `left` and `right` are the kinds of the ends, "robin" or "dirichlet", and `h` and `H` their constants.
    `data_end` is the end at which the data were taken.
    """

    interval: Span | None = None
    left: str | None = None
    h: Expression | None = None
    right: str | None = None
    digits: int | None = None
    H: Expression | None = None
    data_end: str | None = None

    def seen_from_data(self) -> "Setting":
        """The setting with the data's end on the left. Doing this twice gives the setting back."""
        if self.data_end != RIGHT:
            return self
        return replace(self, left=self.right, h=self.H, right=self.left, H=self.h)

    def data_of(self, samples: Iterable[Sample]) -> WeylData:
        """Samples of M in this setting."""
        seen, interval = self.seen_from_data(), self.interval or (ZERO, PI)
        return WeylData(
            tuple(samples), interval, seen.right == DIRICHLET, seen.h, data_end=self.data_end or LEFT
        )

    def line(self) -> str:
        """The comment that begins a file."""
        interval = self.interval and f"{self.interval[0]},{self.interval[1]}"
        fields = {
            "interval": interval,
            "data_end": RIGHT if self.data_end == RIGHT else None,
            "left": self.left,
            CONSTANT_AT[self.data_end or LEFT]: self.seen_from_data().h,
            "right": self.right,
            "digits": self.digits,
        }
        said = [
            f"{name}={str(value).replace(' ', '')}" for name, value in fields.items() if value is not None
        ]
        return " ".join(["#", NAME, str(VERSION), *said])

    def with_options(
        self,
        source: str,
        interval: Exact = None,
        left: Exact = None,
        right: Exact = None,
        data_end: str | None = None,
    ) -> "Setting":
        """This setting completed by a user's options. Refuses one that contradicts it."""
        ends = None if interval is None else span(interval)
        data_end = None if data_end is None else require_data_end(data_end)
        (left_kind, h), (right_kind, H) = end_of(left, LEFT), end_of(right, RIGHT)
        clashes = {
            "interval": ends and self.interval and any(map(_differ, ends, self.interval)),
            "left": _differ(left_kind, self.left) or _differ(h, self.h),
            "right": _differ(right_kind, self.right) or _differ(H, self.H),
            "data-end": _differ(data_end, self.data_end),
        }
        for option, clash in clashes.items():
            if clash:
                raise BadInput(
                    f"--{option} contradicts {source}, which says {self.line()[2:]!r}; leave it out"
                )
        return Setting(
            interval=self.interval or ends,
            left=self.left or left_kind,
            h=self.h or h,
            right=self.right or right_kind,
            H=self.H or H,
            digits=self.digits,
            data_end=self.data_end or data_end,
        )


def setting_of(data: WeylData) -> Setting:
    """What samples of M say of the problem besides their values."""
    h, far = None if data.left_is_nominal else data.left, DIRICHLET if data.dirichlet_right else ROBIN
    return Setting(data.interval, h=h, right=far, data_end=data.data_end).seen_from_data()


def end_of(end: Exact, name: str) -> tuple[str | None, Expression | None]:
    """The kind and the constant of an end. "robin" is a finite constant that is not known."""
    if end is None:
        return None, None
    if isinstance(end, str) and end.strip().lower() == ROBIN:
        return ROBIN, None
    constant = boundary_constant(end, name)
    return DIRICHLET if constant is None else ROBIN, constant


def _differ(first: Expression | str | None, second: Expression | str | None) -> bool:
    """Whether two words or constants are both given, and are not the same."""
    if isinstance(first, Expression) and isinstance(second, Expression):
        return first != second and sign_of(first - second, "a constant") != 0
    return first is not None and second is not None and first != second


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
        if fields.get(end, ROBIN) not in (ROBIN, DIRICHLET):
            raise BadInput(f"{end}= must be {ROBIN} or {DIRICHLET}, not {fields[end][:20]!r}")
    digits = fields.get("digits")
    if digits is not None and not re.fullmatch("[0-9]{1,9}", digits):
        raise BadInput(f"digits= must be a whole number, not {digits[:20]!r}")
    interval = fields.get("interval")
    if interval is not None and re.search(r"[;\t|]", interval):
        interval = re.sub(r"\s*[;\t|]\s*", ";", interval).replace(",", ".").replace(";", ",")
    data_end = require_data_end(fields["data_end"]) if "data_end" in fields else None
    constant = exact(fields["h"]) if "h" in fields else None  # That of the data's end, h or H.
    return Setting(
        interval=None if interval is None else span(interval if "," in interval else interval.split()),
        left=fields.get("left"),
        h=None if data_end == RIGHT else constant,
        right=fields.get("right"),
        H=constant if data_end == RIGHT else None,
        digits=None if digits is None else require_count("digits", int(digits), 1, MAX_DATA_DIGITS),
        data_end=data_end,
    )
