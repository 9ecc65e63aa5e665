"""A recovery as text for people: each number only as far as its error allows."""

from refweyl.cli import output
from refweyl.files.summary import Tabulation, error_text
from refweyl.model.result import Medium, Recovery
from refweyl.numerics.digits import decimal
from refweyl.numerics.numbers import MpNumber
from refweyl.numerics.plus_minus import trimmed, with_error

_REFINEMENTS = {
    "smooth": "a fit of q without breaks",
    "pieces": "a fit of polynomial pieces",
    "model": "a fit of the given formula",
}
_BREAKS = {0: "Jump", 1: "Kink"}


def print_recovery(answer: Recovery, table: Tabulation) -> None:
    """Print the ends, the error estimates and the residuals, and then the table."""
    error = answer.error
    how = _REFINEMENTS.get(answer.method, f"{answer.terms} terms")
    if isinstance(answer, Medium):
        how = f"a fit of the {answer.form} without breaks"
    print(f"Method {answer.method}, {how}. Accuracy of the data: {answer.accuracy}.")
    for name, parameter in answer.parameters.items():
        print(name, _end(parameter.value, parameter.error, answer.digits))
    print("h", _end(answer.h, error.h, answer.digits))
    print("H", _end(answer.H, error.H, answer.digits))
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
        print(kind, "at x", f"{_end(one.x, one.error, answer.digits)}, of width {width}")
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
            row += with_error(value, its_error)
    print()
    output.print_table(table.header, rows)


def _end(constant: MpNumber | None, error: MpNumber | None, digits: int) -> str:
    if constant is None:
        return "is not told by these data"
    text = decimal(constant, digits)
    if text == "inf":
        return "= inf, a Dirichlet end"
    if error is None:
        return f"= {trimmed(text)}"
    return "= {} ± {}".format(*with_error(text, error_text(error)))


def _norm(error: MpNumber) -> str:
    return with_error("0", error_text(error))[1]
