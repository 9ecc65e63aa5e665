"""What a column's name means, however it is spelled."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from refweyl.errors import BadInput
from refweyl.model.units import unit_of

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
    "x": "r",
    "q": "potential v u e",
    "m": "",
}
_MEANINGS = {spelling: name for name, others in _SPELLINGS.items() for spelling in (name, *others.split())}
_OF_A_CURVE = (["r"], ["v"], ["u"], ["e"])
"""These name x or q only in a table that has no other column for it, and no spectral data."""
_REAL, _IMAGINARY = {"re", "real"}, {"im", "imag", "imaginary"}
_PARTS = _REAL | _IMAGINARY
_ARGUMENTS = {"x", "r", "z", "λ", "lambda", "n", "f", "ω", "omega"}
_NO_UNIT = {"-", "--", "–", "—", "1", "none", "dimensionless", "unitless"}
_OPERATOR = re.compile(r"^[\s$'(]*[-−‐-―]|[-−‐-―]$|[|‖√∣~^*/<>′†¬∂∫∇]|['’]$")
"""A sign that makes another quantity of a name, as in -q, |weyl| or q'."""
_COMPLEX = ("z", "weyl", "m_function", "lambda", "nu", "m")
_UNCERTAIN = ("z", "lambda", "nu", "h", "alpha", "slope", "omega", "frequency")
"""The columns that may have an uncertainty of their own. That of M, m or a response is `sigma` itself."""
_LONGEST_LABEL = 200
KEYS = frozenset({"z", "lambda", "nu", "omega", "frequency", "x"})
"""Every table has one of these columns."""


def words(label: str) -> list[str]:
    """The words of a label, without its unit. Im(z) keeps its z, and so does z (imag) its imag."""
    return re.findall(r"[^\W_]+", _name_and_unit(label)[0].casefold())


def unit_in(label: str) -> str:
    """Return the unit that a label names, in brackets or as a percent sign at its end; or nothing.

    >>> unit_in("q [eV]"), unit_in("sigma %"), unit_in("q(x)"), unit_in("Im(z)")
    ('eV', '%', '', '')
    """
    return _name_and_unit(label)[1]


def plain_unit(text: str) -> str:
    """Return a unit without its brackets, or nothing if the text says that there is none."""
    text = re.sub(r"(?i)\b1 ?(?:σ|sigma|sd)\b,?", "", text).strip()  # That is what an uncertainty is anyway.
    if text[:1] + text[-1:] in ("()", "[]"):
        text = text[1:-1].strip()
    return "" if text.lower() in _NO_UNIT else text


def _name_and_unit(label: str) -> tuple[str, str]:
    """A bracket at the end holds a unit, unless it holds an argument, or says which part the column is."""
    text = unicodedata.normalize("NFKC", label[:_LONGEST_LABEL]).strip()
    unit = ""
    while last := re.search(r"(?<=\S)\s*(\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\]|(?:in )?%)$", text):
        before, inside = text[: last.start()], plain_unit(last[1].removeprefix("in "))
        is_operator = before.casefold() in _PARTS or _MEANINGS.get(before.casefold()) == "sigma"
        part = inside.casefold().removesuffix(" part").rstrip(".")
        if (is_operator and inside.casefold() in _MEANINGS.keys() - {"m"}) or part in _PARTS:
            return f"{_name_and_unit(before)[0]} {part}", unit or _name_and_unit(before)[1]
        text, unit = before, unit if inside in _ARGUMENTS else f"{inside} {unit}".strip()
    name, _, divisor = map(str.strip, text.partition("/"))
    if (
        not unit
        and name.casefold() in _MEANINGS
        and any(unit_of(divisor, kind) for kind in ("energy", "length"))
    ):
        return name, divisor  # As in R/Å.
    return text, unit


def meaning(label: str) -> str | None:
    """The standard name of a column, or None for one that refweyl doesn't use.

    >>> meaning(" Lambda (meV)"), meaning("Im(z)"), meaning("σ(nu)"), meaning("sigma (m)")
    ('lambda', 'z_im', 'sigma_nu', 'sigma')
    """
    if _OPERATOR.search(_name_and_unit(label)[0].strip("*'`" if _is_quoted(label) else "")):
        return None
    parts = words(label)
    if len(parts) == 2 and parts[1] in ("n", "k"):
        parts.pop()
    if whole := _MEANINGS.get("_".join(parts)):
        return whole
    for mark, rest in ((parts[:1], parts[1:]), (parts[-1:], parts[:-1])):
        base = _MEANINGS.get("_".join(rest))
        if base in _COMPLEX and set(mark) <= _PARTS:
            return base if set(mark) <= _REAL or base == "m" else f"{base}_im"
        if base and _MEANINGS.get(mark[0]) == "sigma":
            return f"sigma_{base}" if base in _UNCERTAIN else "sigma"
    return None


def _is_quoted(label: str) -> bool:
    """Whether a label has the same mark at both ends, as in 'q' or **q**."""
    return label.strip()[:1] == _name_and_unit(label)[0][-1:]


def positions(labels: Sequence[str], where: str) -> dict[str, int]:
    """The place of each column that has a meaning. Refuses labels that would be misread."""
    found: dict[str, int] = {}
    plain = {meaning(label) for label in labels if words(label) not in _OF_A_CURVE}
    for place, label in enumerate(labels):
        name = meaning(label)
        if words(label) in _OF_A_CURVE and (name in plain or plain & (KEYS - {"x"})):
            continue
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
