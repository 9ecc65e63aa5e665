"""The results of a direct command, as JSON and as a table."""

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import mpmath

from refweyl.cli import output
from refweyl.expressions.expression import Expression
from refweyl.files.atomic import write_text
from refweyl.model.quantities import to_mpf
from refweyl.numerics.digits import upper_bound
from refweyl.numerics.estimate import Estimate, printed_error

_VERSION = 1
"""Of the tables that `--output` writes."""


class Report(NamedTuple):
    """What a command of this `name` has found. All the cells are numbers or the words of refweyl."""

    name: str
    title: str
    document: Mapping[str, object]
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]

    def deliver(self, *, as_json: bool, file: Path | None) -> None:
        """Print it; or write it to a file, as JSON if the name ends so, and else as CSV."""
        if file is not None:
            write_text(
                file,
                json.dumps(self.document, indent=1) + "\n" if file.suffix.lower() == ".json" else self._csv(),
            )
        if as_json:
            output.print_json(self.document)
        elif file is None:
            output.print_table(self.columns, self.rows, title=self.title)
        elif file.is_file():
            print(f"Wrote {len(self.rows)} rows to {file}.")

    def _csv(self) -> str:
        text = io.StringIO(f"# refweyl-{self.name} {_VERSION}\n")
        text.seek(0, io.SEEK_END)
        csv.writer(text, lineterminator="\n").writerows([self.columns, *self.rows])
        return text.getvalue()


def as_decimal(constant: Expression, digits: int) -> str:
    """Return a place or a parameter to so many digits, with no zeros at its end."""
    return str(mpmath.nstr(to_mpf(constant, digits), digits)).removesuffix(".0")


def in_json(found: Estimate) -> str | dict[str, str]:
    """Return a real value as text, and a complex one as `re` and `im`."""
    return {"re": _plain(found.real), "im": _plain(found.imag)} if _is_complex(found) else _plain(found)


def error_of(results: Iterable[Estimate]) -> str:
    """Return how far any of the results may be from its truth as it prints."""
    parts = ([one.real, one.imag] if _is_complex(one) else [one] for one in results)
    with mpmath.workdps(15):
        errors = [[printed_error(part) for part in own] for own in parts]
        largest = max(errors, key=lambda own: sum(map(mpmath.mpf, own)))
        return largest[0] if len(largest) == 1 else upper_bound(sum(map(mpmath.mpf, largest)), 2)


def kind_of(results: Iterable[Estimate]) -> str:
    """Return "bound" if all the results are proved, and else "estimate"."""
    return "bound" if all(one.kind == "bound" for one in results) else "estimate"


def with_error(key: str, found: Estimate | None) -> dict[str, str | None]:
    """Return a real result that may be missing, under the keys `key`, `key`_error and `key`_kind."""
    values = (None,) * 3 if found is None else (str(found), printed_error(found), found.kind)
    return dict(zip((key, f"{key}_error", f"{key}_kind"), values, strict=True))


def _is_complex(found: Estimate) -> bool:
    return isinstance(found.value, mpmath.mpc)


def _plain(found: Estimate) -> str:
    """A value with no digit prints as 0 ± its error, which has a key of its own here."""
    return str(found).partition(" ±")[0]
