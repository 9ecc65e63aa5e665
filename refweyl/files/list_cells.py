"""A caller's numbers as the cells of a table."""

import math
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import TypeGuard

import mpmath

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, exact, fraction, is_several
from refweyl.files.floats import FLOAT64, is_masked, scalar_text
from refweyl.files.numerals import Entry, entry
from refweyl.files.table import Cell
from refweyl.numerics.digits import decimal
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.numbers import MpNumber

_INFINITIES = ("inf", "oo", "Infinity")


def exact_cells(items: Sequence[Exact | None]) -> list[Cell]:
    """Numbers that hold as they stand, such as chosen points. A float is its exact binary value."""
    return [_cell(item, k) for k, item in enumerate(items)]


def measured_cells(items: Sequence[Exact | None]) -> list[Cell]:
    """Measured numbers, as the text that shows their accuracy.

    mpmath's numbers carry no precision, so the longest mantissa among them stands for it.
    """
    parts = [part for item in items if _is_mpmath(item) for part in (item.real, item.imag)]
    bits = max(map(_mantissa_bits, parts), default=0)
    return [
        _estimate_cell(item, k) if isinstance(item, Estimate) else _cell(_as_text(item, bits), k)
        for k, item in enumerate(items)
    ]


def _as_text(item: Exact | None, bits: int) -> Exact | None:
    """A number with a finite precision as text. An exact one stays as it is."""
    if _is_mpmath(item):
        if bits > FLOAT64.bits:
            return decimal(item, math.floor(bits * math.log10(2)))
        return str(complex(item) if item.imag else float(item.real))
    if item is not None and hasattr(item, "dtype") and hasattr(item, "item") and not is_several(item):
        if item.dtype.kind != "O" or is_masked(item):
            return scalar_text(item)
        item = item.item()
    return str(item) if isinstance(item, int | float | complex | Decimal) else item


def _cell(item: Exact | None, position: int) -> Cell:
    where = f"item {position}"
    if isinstance(item, str):
        return Cell(item, where)
    if is_masked(item):
        return Cell("", where)
    try:
        return Cell("", where, _exact_entry(item))
    except BadInput as refusal:
        return Cell("", where, refusal)


def _exact_entry(item: Exact | None) -> Entry:
    """None and infinity stand for a pole or a Dirichlet end."""
    if isinstance(item, Estimate):
        return _with_error(_exact_entry(item.value), item)
    if item is None or str(item).lstrip("+-") in _INFINITIES:
        return Entry(None)
    return Entry(exact(item))


def _estimate_cell(estimate: Estimate, position: int) -> Cell:
    """An estimate as its digits, with its error."""
    text, where = decimal(estimate.value, max(estimate.digits, 1)), f"item {position}"
    try:
        found = entry(text)
        return Cell(text, where, found and _with_error(found, estimate))
    except BadInput as refusal:
        return Cell(text, where, refusal)


def _with_error(found: Entry, estimate: Estimate) -> Entry:
    if not mpmath.isfinite(estimate.error):
        raise BadInput("this estimate has no finite error, so it says nothing; leave it out")
    return replace(found, error=fraction(estimate.error))


def _is_mpmath(item: object) -> TypeGuard[MpNumber]:
    """mpmath's numbers have no common class, and sympy's imitate them."""
    if isinstance(item, Estimate) or hasattr(item, "free_symbols"):
        return False
    return hasattr(item, "_mpf_") or hasattr(item, "_mpc_")


def _mantissa_bits(part: object) -> int:
    return int(part._mpf_[3]) if hasattr(part, "_mpf_") else 0
