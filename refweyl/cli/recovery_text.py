"""A recovery as text for people: each number only as far as its error allows."""

import textwrap

import mpmath

from refweyl.cli import output
from refweyl.files.summary import Tabulation, bound_text, error_text
from refweyl.model.hypothesis import Proof
from refweyl.model.result import Medium, Recovery
from refweyl.numerics.digits import decimal
from refweyl.numerics.numbers import MpNumber
from refweyl.numerics.plus_minus import plus_minus, trimmed, with_error

_REFINEMENTS = {
    "smooth": "a fit of q without breaks",
    "pieces": "a fit of polynomial pieces",
    "model": "a fit of the given formula",
}
_BREAKS = {0: "Jump", 1: "Kink"}
_FOR_ROUNDING = 1.06
"""A value is cut at the second digit of its bound. That moves it by at most 5% of the bound."""
_WIDEST_LINE = 110


def print_recovery(answer: Recovery, table: Tabulation) -> None:
    """Print the ends, the error estimates and the residuals, and then the table.

    Where there is a proof, each number is printed with its bound, and not with its estimate.
    """
    error, proof = answer.error, answer.proof
    shown, as_text = (proof, _bound) if proof else (error, error_text)
    how = _REFINEMENTS.get(answer.method, f"{answer.terms} terms")
    if isinstance(answer, Medium):
        how = f"a fit of the {answer.form} without breaks"
    print(f"Method {answer.method}, {how}. Accuracy of the data: {answer.accuracy}.")
    for name, parameter in answer.parameters.items():
        print(name, _end(parameter.value, as_text(parameter.error), answer.digits))
    for name, constant, size in (("h", answer.h, shown.h), ("H", answer.H, shown.H)):
        print(name, _end(constant, None if size is None else as_text(size), answer.digits))
    if proof:
        _print_proof(proof)
    largest, l1 = _norm(error.q), _norm(error.q_l1)
    if not isinstance(answer, Medium):
        print(f"Error of q ({error.kind}): {largest} in the maximum norm, {l1} in L1.")
    if answer.resolution:
        print(f"Resolution: the data see no feature narrower than about {answer.resolution:.2g}.")
    else:
        print("Resolution: unknown, since the answer could not be checked against the data.")
    for one in answer.breaks:
        kind = _BREAKS.get(one.order, f"Jump in derivative {one.order}")
        width = f"up to {_norm(one.width)}" if one.width else "0"
        print(kind, "at x", f"{_end(one.x, error_text(one.error), answer.digits)}, of width {width}")
    if misfit := answer.misfit:
        rms, worst = _norm(misfit.rms), _norm(misfit.worst)
        print(
            f"Misfit, in uncertainties of the data: {rms} rms, {worst} at worst (row {misfit.row}). "
            "The errors allow for it."
        )
    if answer.residuals and answer.method not in _REFINEMENTS:
        residuals = (f"{name} {error_text(size)}" for name, size in answer.residuals.items())
        print("Residuals:", ", ".join(residuals))
    rows = [[trimmed(x)] for x in table.x]
    for function in table.functions.values():
        for row, value, its_error in zip(rows, function.values, function.errors, strict=True):
            row += with_error(value, _bound(proof.q) if proof and function is table.q else its_error)
    print()
    output.print_table(table.header, rows)


def _print_proof(proof: Proof) -> None:
    claim = f"Proved: q is right to {_bound(proof.q)} everywhere, and the bounds above hold, if "
    print(textwrap.fill(f"{claim}{proof.hypothesis}.", _WIDEST_LINE, break_on_hyphens=False))
    for name, (low, high) in proof.region_texts.items():
        print(f"The region of {name} is [{low}, {high}].")


def _bound(size: MpNumber) -> str:
    return bound_text(mpmath.fmul(size, _FOR_ROUNDING, exact=True))


def _end(constant: MpNumber | None, error: str | None, digits: int) -> str:
    if constant is None:
        return "is not told by these data"
    text = decimal(constant, digits)
    if text == "inf":
        return "= inf, a Dirichlet end"
    if error is None:
        return f"= {trimmed(text)}"
    return f"= {plus_minus(constant, error, digits)}"


def _norm(error: MpNumber) -> str:
    return with_error("0", error_text(error))[1]
