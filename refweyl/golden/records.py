"""A case's record, from its inputs. Rounding is exact, so the bytes are the same everywhere."""

import sys
from collections.abc import Mapping, Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction

import mpmath

from refweyl.expressions.convert import fraction
from refweyl.golden.closed_forms import Evidence, closed_form
from refweyl.golden.encoding import Inputs, Json, decode_inputs, input_hash
from refweyl.golden.stages import ROUNDING, STAGES, Stage
from refweyl.golden.truth import TRUTHS
from refweyl.golden.truth.common import Truth, Values
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.backends import backend_name
from refweyl.numerics.numbers import MpNumber

DIGITS = 40
_TIE_DIGITS = 10
"""A number is first rounded to this many digits more than it keeps, and only then to those.

An exact binary fraction may lie halfway between two decimals, where the working precision's own error would
otherwise decide the direction.
"""
_TOLERANCE_DIGITS = 2
_PROVED = Evidence("proved", "every digit of the outputs is that of an enclosure in ball arithmetic")


class Contradiction(Exception):
    """Two routes to a true output differ."""


def _rounded(value: Fraction | Decimal, digits: int) -> Decimal:
    return Context(prec=digits, Emin=MIN_EMIN, Emax=MAX_EMAX).divide(*value.as_integer_ratio())


def _text(value: Fraction, finest: int) -> str:
    """To 40 significant digits, but to no finer a place than 10^finest."""
    place = max(_rounded(value, DIGITS + _TIE_DIGITS).adjusted() + 1 - DIGITS, finest) if value else finest
    fine_units = round(value / Fraction(10) ** (place - _TIE_DIGITS))
    units = round(Fraction(fine_units, 10**_TIE_DIGITS))
    return _short(Decimal(f"{units}e{place}"))


def _short(value: Decimal) -> str:
    """With no trailing zeros, and with an exponent only if it is very small or large."""
    plain = value.normalize(Context(prec=DIGITS + 1, Emin=MIN_EMIN, Emax=MAX_EMAX))
    return f"{plain:f}" if -7 < plain.adjusted() < DIGITS else f"{plain:e}"


def _tolerance(sensitivity: MpNumber, stage: Stage) -> Decimal:
    unrounded = fraction(sensitivity) * Fraction(stage.unit)
    return _rounded(_rounded(unrounded, _TOLERANCE_DIGITS + _TIE_DIGITS), _TOLERANCE_DIGITS)


def _shape(values: Values) -> list[int]:
    return [len(values), *_shape(values[0])] if isinstance(values, Sequence) else []


def _flattened(ar: Arithmetic, values: Values) -> list[MpNumber]:
    """The entries, row by row."""
    if isinstance(values, Sequence):
        return [entry for item in values for entry in _flattened(ar, item)]
    return [mpmath.inf if values is None else ar.export(values)]


class _RoundedOutput:
    """One output in decimals. No entry is kept to more than 40 places below its tolerance for rounding."""

    def __init__(self, ar: Arithmetic, stage: Stage, truth: Truth[Values]) -> None:
        self.shape, self.values = _shape(truth.values), _flattened(ar, truth.values)
        self.tolerances = [_tolerance(one, stage) for one in _flattened(ar, truth.sensitivities)]
        places = DIGITS + (Decimal(stage.unit) / Decimal(ROUNDING)).adjusted()
        self._finest = [tolerance.adjusted() - places for tolerance in self.tolerances]
        self.entries = self.in_decimals(self.values)

    def in_decimals(self, values: Sequence[MpNumber]) -> dict[str, list[str]]:
        """Values of this output, rounded to its places: "re", and "im" unless that is all zero."""
        real, imaginary = [], []
        for value, finest in zip(values, self._finest, strict=True):
            is_infinite = mpmath.isinf(value)
            real.append("inf" if is_infinite else _text(fraction(value.real), finest))
            imaginary.append("0" if is_infinite else _text(fraction(value.imag), finest))
        return {"re": real} if set(imaginary) == {"0"} else {"re": real, "im": imaginary}

    def beyond_float64(self, name: str) -> str | None:
        """Why float64 can't be asked for this output, if it can't."""
        parts = [abs(Decimal(text)) for texts in self.entries.values() for text in texts if text != "inf"]
        if max([*parts, *self.tolerances]) > Decimal(sys.float_info.max):
            return f"{name} overflows float64"
        if 10 * max(self.tolerances) > max([Decimal(1), *parts]):
            return f"{name} is so ill-conditioned here that float64 can't be relied on for one digit"
        return None


def _unproved(obstacle: str) -> Evidence:
    return Evidence("higher precision", f"the same digits at two working precisions; not proved: {obstacle}")


def _evidence(stage: str, inputs: Inputs, outputs: Mapping[str, _RoundedOutput], bits: int) -> Evidence:
    """The best that vouches for the outputs. Raises `Contradiction` if anything speaks against them."""
    if known := closed_form(stage, inputs, bits):
        for name, one in outputs.items():
            if name in known.outputs and one.in_decimals(known.outputs[name]) != one.entries:
                raise Contradiction(f"{name} differs from its closed form: {known.evidence.detail}")
    obstacle = _obstacle(stage, inputs, outputs)
    return _PROVED if obstacle is None else known.evidence if known else _unproved(obstacle)


def _obstacle(stage: str, inputs: Inputs, outputs: Mapping[str, _RoundedOutput]) -> str | None:
    """None if both corners of each enclosure round to the stored digits. So then does the truth."""
    if backend_name(None) != "flint":
        return "python-flint is not installed"
    from refweyl.golden.proofs import enclosures
    from refweyl.proof.balls import Unproved

    try:
        for corners in enclosures(stage, inputs, {name: one.values for name, one in outputs.items()}):
            digits = {name: list(map(one.in_decimals, corners[name])) for name, one in outputs.items()}
            if all(low == high for low, high in digits.values()):
                for name, (proved, _) in digits.items():
                    if proved != outputs[name].entries:
                        raise Contradiction(f"{name} differs from its proved enclosure")
                return None
    except Unproved as failure:
        return str(failure)
    return "the enclosures stayed too wide"


def record(ar: Arithmetic, draft: Json, *, cross_check: bool = True) -> Json:
    """The whole record for a draft's id, stage, about, encoded inputs and source.

    With `cross_check`, a closed form and an enclosure must give the same digits where there is one, or
    `Contradiction` is raised.
    """
    stage, inputs = STAGES[draft["stage"]], decode_inputs(draft["inputs"])
    source = {"source": draft["source"]} if draft.get("source") else {}
    truths = TRUTHS[stage.name](ar, **inputs, **source)
    outputs = {name: _RoundedOutput(ar, stage, truth) for name, truth in truths.items()}
    evidence = _evidence(stage.name, {**inputs, **source}, outputs, ar.bits) if cross_check else _unproved("")
    reasons = (one.beyond_float64(name) for name, one in outputs.items() if stage.measure != "mean")
    limits = {
        name: {"shape": one.shape, **one.in_decimals(_flattened(ar, truths[name].limit))}
        for name, one in outputs.items()
        if truths[name].limit is not None
    }
    return {
        "id": draft["id"],
        "stage": stage.name,
        "hash": input_hash(stage.name, draft["inputs"]),
        "about": draft["about"],
        "evidence": evidence._asdict(),
        "beyond_float64": next(filter(None, reasons), None),
        "inputs": draft["inputs"],
        "outputs": {
            name: {"shape": one.shape, **one.entries, "tolerance": list(map(_short, one.tolerances))}
            for name, one in outputs.items()
        },
        **({"limits": limits} if limits else {}),
        **source,
    }
