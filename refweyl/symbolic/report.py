"""Run the identities and the errata, and write the outcome as JSON or as a LaTeX document."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from refweyl import progress
from refweyl.errors import BadInput
from refweyl.numerics.abridged import AbridgedTuple
from refweyl.symbolic import printing
from refweyl.symbolic.family_identities import FAMILY_IDENTITIES
from refweyl.symbolic.generic_identities import GENERIC_IDENTITIES
from refweyl.symbolic.identity import DEFAULT_ORDER, Identity, require_order
from refweyl.symbolic.misprints import Erratum, errata

IDENTITIES: tuple[Identity, ...] = AbridgedTuple((*GENERIC_IDENTITIES, *FAMILY_IDENTITIES))
"""Every identity that refweyl checks."""

_ERRATA = "errata"
_ERRATUM_KEYS = (
    "name",
    "printed",
    "correct",
    "expected",
    "confirmed",
    "status",
    "place",
    "problem",
    "quantity",
    "printed_formula",
    "correct_formula",
)
_PREAMBLE = r"""\documentclass{article}
\usepackage[a4paper,landscape,margin=15mm]{geometry}
\usepackage{amsmath}
\allowdisplaybreaks
\begin{document}"""


@dataclass(frozen=True)
class CheckedIdentity:
    """Whether `identity` holds, and the `status` that says how that was shown."""

    identity: Identity
    holds: bool
    status: str


@dataclass(frozen=True)
class Report:
    """The outcome of `check_identities`."""

    identities: tuple[CheckedIdentity, ...]
    errata: tuple[Erratum, ...]
    order: int

    @property
    def passed(self) -> bool:
        """Whether every identity holds and every erratum is confirmed."""
        return all(v.holds for v in self.identities) and all(e.confirmed for e in self.errata)

    def __repr__(self) -> str:
        hold = sum(checked.holds for checked in self.identities)
        confirmed = sum(erratum.confirmed for erratum in self.errata)
        return (
            f"<Report to order {self.order}: {hold} of {len(self.identities)} identities hold, "
            f"{confirmed} of {len(self.errata)} errata are confirmed>"
        )

    def as_json(self) -> dict[str, Any]:
        """The object that `refweyl identities --json` prints."""
        return {
            "passed": self.passed,
            "order": self.order,
            "identities": [
                {
                    "name": checked.identity.name,
                    "holds": checked.holds,
                    "status": checked.status,
                    "method": checked.identity.method.value,
                    "summary": checked.identity.summary,
                    "formula": checked.identity.formula,
                    "latex": checked.identity.latex,
                }
                for checked in self.identities
            ],
            "errata": [{key: getattr(erratum, key) for key in _ERRATUM_KEYS} for erratum in self.errata],
        }

    def as_latex(self) -> str:
        """A whole document, in ASCII, that needs only amsmath and geometry."""
        lines = [_PREAMBLE, r"\section*{Identities}"] if self.identities else [_PREAMBLE]
        for checked in self.identities:
            identity = checked.identity
            lines += [
                _paragraph(identity.name, f"{identity.summary} ({checked.status})."),
                _display(identity.latex),
            ]
        lines += [r"\section*{Errata}"] if self.errata else []
        for erratum in self.errata:
            words = (
                f"In {erratum.place} ({erratum.status}). On {erratum.problem}, take {erratum.quantity}: "
                f"it should be {erratum.expected}."
            )
            lines.append(_paragraph(erratum.name, words))
            for label, value, equations in (
                ("As printed", erratum.printed, erratum.printed_equations),
                ("Corrected", erratum.correct, erratum.correct_equations),
            ):
                lines += [
                    f"{label}, it is ${value}$:",
                    _display(r",\quad ".join(map(printing.latex, equations))),
                ]
        return "\n".join([*lines, r"\end{document}"])


def check_identities(names: Iterable[str] = (), *, order: int = DEFAULT_ORDER) -> Report:
    """Check the identities called `names`, or else all of them and the errata.

    The name "errata" stands for the errata. Power series are compared through degree `order`.

    >>> [(checked.holds, checked.status) for checked in check_identities(["flip"], order=6).identities]
    [(True, 'shown to order 6')]
    """
    order = require_order(order)
    known = {identity.name: identity for identity in IDENTITIES}
    choices = [*known, _ERRATA]
    wanted = list(dict.fromkeys([names] if isinstance(names, str) else names)) or choices
    for name in wanted:
        if name not in choices:
            near = get_close_matches(name, choices) or choices
            raise BadInput(f"no identity is called {name!r}; try {', '.join(near)}")
    checks = []
    for identity in progress.track([known[name] for name in wanted if name in known], "identities"):
        holds = identity.holds(order=order)
        checks.append(CheckedIdentity(identity, holds, identity.status(order=order) if holds else "FAILS"))
    return Report(AbridgedTuple(checks), errata() if _ERRATA in wanted else (), order)


def _paragraph(name: str, words: str) -> str:
    """A heading and a sentence, in which each word that holds mathematics is set as such."""
    mathematics = r"[^ ]*[^ -~][^ ]*|[^ ]*[_^][^ ]*"
    return rf"\paragraph{{{name}}} " + re.sub(
        mathematics, lambda word: f"${printing.spelled(word[0])}$", words
    )


def _display(rows: str) -> str:
    return f"\\begin{{gather*}}\n{rows}\n\\end{{gather*}}"
