"""What a column's name means, however it is spelled."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from refweyl.errors import BadInput

_SPELLINGS = {
    "z": "",
    "weyl": "weyl_function weyl_m",
    "m_function": "mfunction",
    "lambda": "λ lambdas lam lmbda eigenvalue eigenvalues energy energies",
    "nu": "ν nus",
    "h": "hs",
    "alpha": "α alphas norming_constant norming_constants",
    "slope": "slopes",
    "index": "indices n",
    "sigma": "σ sigmas uncertainty std stdev stddev",
    "omega": "ω",
    "frequency": "frequencies freq",
    "response": "",
    "x": "",
    "q": "potential",
    "m": "",
}
_MEANINGS = {spelling: name for name, others in _SPELLINGS.items() for spelling in (name, *others.split())}
_REAL, _IMAGINARY = {"re", "real"}, {"im", "imag", "imaginary"}
_COMPLEX = ("z", "weyl", "m_function", "lambda", "m")
_UNCERTAIN = ("z", "lambda", "nu", "h", "alpha", "slope", "omega", "frequency")
"""The columns that may have an uncertainty of their own. That of M, m or a response is `sigma` itself."""
_LONGEST_LABEL = 200
KEYS = frozenset({"z", "lambda", "nu", "omega", "frequency", "x"})
"""Every table has one of these columns."""


def words(label: str) -> list[str]:
    """The words of a label, without a unit in brackets at its end. Im(z) keeps its z."""
    text = unicodedata.normalize("NFKC", label[:_LONGEST_LABEL]).casefold().strip()
    bracket = re.search(r"(?<=\S)\s*(?:\(.*\)|\[.*\])$", text)
    if bracket:
        before = text[: bracket.start()]
        is_operator = before in _REAL | _IMAGINARY or _MEANINGS.get(before) == "sigma"
        if not (is_operator and bracket[0].strip(" ()[]") in _MEANINGS.keys() - {"m"}):
            text = before
    return re.findall(r"[^\W_]+", text)


def meaning(label: str) -> str | None:
    """The standard name of a column, or None for one that refweyl doesn't use.

    >>> meaning(" Lambda (meV)"), meaning("Im(z)"), meaning("σ(nu)"), meaning("sigma (m)")
    ('lambda', 'z_im', 'sigma_nu', 'sigma')
    """
    parts = words(label)
    if len(parts) == 2 and parts[1] in ("n", "k"):
        parts.pop()
    if whole := _MEANINGS.get("_".join(parts)):
        return whole
    for mark, rest in ((parts[:1], parts[1:]), (parts[-1:], parts[:-1])):
        base = _MEANINGS.get("_".join(rest))
        if base in _COMPLEX and set(mark) <= _REAL | _IMAGINARY:
            return base if set(mark) <= _REAL or base == "m" else f"{base}_im"
        if base and _MEANINGS.get(mark[0]) == "sigma":
            return f"sigma_{base}" if base in _UNCERTAIN else "sigma"
    return None


def positions(labels: Sequence[str], where: str) -> dict[str, int]:
    """The place of each column that has a meaning. Refuses labels that would be misread."""
    found: dict[str, int] = {}
    for place, label in enumerate(labels):
        name = meaning(label)
        if name is None and _IMAGINARY & set(words(label)):
            raise BadInput(f"{where}: {label!r} seems to be an imaginary part; name it z_im or weyl_im")
        if name in found and name != "m":
            raise BadInput(
                f"{where}: {labels[found[name]]!r} and {label!r} both name the column {name}; rename one, or "
                "name the columns in order with --columns, where - leaves one out"
            )
        if name:
            found[name] = place
    if "m" in found and "z" in found and not {"weyl", "m_function"} & set(found):
        raise BadInput(
            f"{where}: {labels[found['m']]!r} could be the Weyl function M or the function m = h + 1/M; say "
            "which, by naming the column weyl or m_function, in the file or with --columns z,weyl"
        )
    found.pop("m", None)
    return found


def unused_uncertainties(labels: Iterable[str]) -> list[str]:
    """Warnings about columns that look like uncertainties, and that nothing reads."""
    return [
        f"the column {label!r} is not used; name it sigma if it holds standard uncertainties"
        for label in labels
        if meaning(label) is None and {"err", "error", "errors", "sigma", "unc", "sd"} & set(words(label))
    ]


def given_labels(columns: str | Sequence[str]) -> list[str]:
    """The labels of `--columns`, where "-" or nothing stands for a column to leave out."""
    labels = [label.strip() for label in (columns.split(",") if isinstance(columns, str) else columns)]
    for label in labels:
        if label not in ("", "-", "_") and meaning(label) is None:
            names = ", ".join(name for name in _SPELLINGS if name != "m")
            raise BadInput(f"no column is called {label!r}; the names are {names}, and - to leave one out")
    return labels
