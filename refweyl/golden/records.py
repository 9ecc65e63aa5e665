"""A case's record, from its inputs. Rounding is exact, so the bytes are the same everywhere."""

import sys
from collections.abc import Mapping
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np

from refweyl.expressions.convert import fraction
from refweyl.golden.encoding import Json, decode, input_hash
from refweyl.golden.stages import COUNTS, ROUNDING, STAGES, Stage
from refweyl.golden.truth import TRUTHS
from refweyl.golden.truth.common import Truth
from refweyl.golden.witnesses import testimony
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Scalar

DIGITS = 40
_HIGHER_PRECISION = {"kind": "higher precision", "detail": "the same digits at two working precisions"}


class Contradiction(Exception):
    """Two routes to a true output differ."""


def _rounded(value: Fraction | Decimal, digits: int) -> Decimal:
    return Context(prec=digits, Emin=MIN_EMIN, Emax=MAX_EMAX).divide(*value.as_integer_ratio())


def _text(value: Fraction, finest: int) -> str:
    """To 40 significant digits, but to no finer a place than 10^finest.

    Ties, as exact binary fractions have, are first freed of the noise that would break them either way.
    """
    place = max(_rounded(value, DIGITS + 10).adjusted() + 1 - DIGITS, finest) if value else finest
    units = round(Fraction(round(value / Fraction(10) ** (place - 10)), 10**10))
    return _short(Decimal(f"{units}e{place}"))


def _short(value: Decimal) -> str:
    plain = value.normalize(Context(prec=DIGITS + 1, Emin=MIN_EMIN, Emax=MAX_EMAX))
    return f"{plain:f}" if -7 < plain.adjusted() < DIGITS else f"{plain:e}"


def _flat(values: Any) -> tuple[list[int], list[Scalar]]:
    if not isinstance(values, list):
        return [], [values]
    parts = [_flat(item) for item in values]
    return [len(values), *parts[0][0]], [entry for _, entries in parts for entry in entries]


def _exported(ar: Arithmetic, values: Any) -> list[Any]:
    return [mpmath.inf if entry is None else ar.export(entry) for entry in _flat(values)[1]]


def _entries(values: list[Any], finest: list[int]) -> Json:
    parts = {
        key: [
            ("inf" if key == "re" else "0")
            if mpmath.isinf(one)
            else _text(fraction(getattr(one, part)), place)
            for one, place in zip(values, finest, strict=True)
        ]
        for key, part in (("re", "real"), ("im", "imag"))
    }
    return parts if set(parts["im"]) != {"0"} else {"re": parts["re"]}


class _Output:
    """One output, rounded."""

    def __init__(self, ar: Arithmetic, stage: Stage, truth: Truth) -> None:
        sensitivities = list(map(fraction, _exported(ar, truth.sensitivities)))
        self.shape, self.values = _flat(truth.values)[0], _exported(ar, truth.values)
        self.tolerances = [_rounded(_rounded(one * Fraction(stage.unit), 12), 2) for one in sensitivities]
        spare = DIGITS + (Decimal(stage.unit) / Decimal(ROUNDING)).adjusted()
        self.finest = [tolerance.adjusted() - spare for tolerance in self.tolerances]
        self.entries = _entries(self.values, self.finest)

    def obstacle(self, name: str) -> str | None:
        """Why float64 can't be asked for this output, if it can't."""
        parts = [abs(Decimal(text)) for texts in self.entries.values() for text in texts if text != "inf"]
        if max([*parts, *self.tolerances]) > Decimal(sys.float_info.max):
            return f"{name} overflows float64"
        if 10 * max(self.tolerances) > max([Decimal(1), *parts]):
            return f"{name} is so ill-conditioned here that float64 can't be relied on for one digit"
        return None


def record(ar: Arithmetic, draft: Mapping[str, Any], *, witnessed: bool = True) -> Json:
    """The whole record for a draft's id, stage, about, encoded inputs and source.

    With `witnessed`, a second route must give the same digits where there is one, or Contradiction is raised.
    """
    stage, encoded = STAGES[draft["stage"]], draft["inputs"]
    inputs = {
        name: value if name in COUNTS else np.asarray(decode(value)).tolist()
        for name, value in encoded.items()
    }
    source = {"source": draft["source"]} if draft.get("source") else {}
    truths = TRUTHS[stage.name](ar, **inputs, **source)
    outputs = {name: _Output(ar, stage, truth) for name, truth in truths.items()}
    evidence = _HIGHER_PRECISION
    if witnessed and (
        second := testimony(stage.name, inputs, {k: v.values for k, v in outputs.items()}, ar.bits)
    ):
        evidence = {"kind": second.kind, "detail": second.detail}
        for name in outputs.keys() & second.outputs.keys():
            if _entries(second.outputs[name], outputs[name].finest) != outputs[name].entries:
                raise Contradiction(f"{name} differs from its {second.kind}: {second.detail}")
    obstacles = (one.obstacle(name) for name, one in outputs.items() if stage.measure != "mean")
    limits = {
        name: {"shape": one.shape, **_entries(_exported(ar, truths[name].limit), one.finest)}
        for name, one in outputs.items()
        if truths[name].limit is not None
    }
    return {
        "id": draft["id"],
        "stage": stage.name,
        "hash": input_hash(stage.name, encoded),
        "about": draft["about"],
        "evidence": evidence,
        "beyond_float64": next(filter(None, obstacles), None),
        "inputs": encoded,
        "outputs": {
            name: {"shape": one.shape, **one.entries, "tolerance": list(map(_short, one.tolerances))}
            for name, one in outputs.items()
        },
        **({"limits": limits} if limits else {}),
        **source,
    }
