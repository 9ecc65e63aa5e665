"""A recovery as text for people: each number only as far as its error allows."""

from decimal import Context, Decimal

from refweyl.cli import output
from refweyl.files.summary import Tabulation, error_text
from refweyl.model.result import Recovery
from refweyl.numerics.digits import decimal
from refweyl.numerics.numbers import MpNumber

_MOST_WHOLE_DIGITS = 9
"""A larger number is printed with an exponent."""


def print_recovery(answer: Recovery, table: Tabulation) -> None:
    """Print the ends, the error estimates and the residuals, and then the table."""
    error = answer.error
    print(f"Method {answer.method}, {answer.terms} terms. Accuracy of the data: {answer.accuracy}.")
    print("h", _end(answer.h, error.h, answer.digits))
    print("H", _end(answer.H, error.H, answer.digits))
    largest, l1 = _norm(error.q), _norm(error.q_l1)
    print(f"Error of q ({error.kind}): {largest} in the maximum norm, {l1} in L1.")
    if answer.residuals:
        residuals = (f"{name} {error_text(size)}" for name, size in answer.residuals.items())
        print("Residuals:", ", ".join(residuals))
    rows = [[_short(x)] for x in table.x]
    for function in table.functions.values():
        for row, value, its_error in zip(rows, function.values, function.errors, strict=True):
            row += with_error(value, its_error)
    print()
    output.print_table(table.header, rows)


def with_error(value: str, error: str) -> tuple[str, str]:
    """A value as far as the second digit of its error, since the rest would only mislead; and the error."""
    number, size = Decimal(value), Decimal(error)
    if not (number.is_finite() and size.is_finite() and size):
        return _short(value), error
    place = max(size.adjusted() - 1, int(number.as_tuple().exponent))
    rounded = number.quantize(Decimal((0, (1,), place)), context=Context(prec=len(value)))
    return _plain(rounded), _plain(size)


def _end(constant: MpNumber | None, error: MpNumber | None, digits: int) -> str:
    if constant is None:
        return "is not told by these data"
    text = decimal(constant, digits)
    if text == "inf":
        return "= inf, a Dirichlet end"
    if error is None:
        return f"= {_short(text)}"
    return "= {} ± {}".format(*with_error(text, error_text(error)))


def _norm(error: MpNumber) -> str:
    return with_error("0", error_text(error))[1]


def _short(text: str) -> str:
    """A number without the zeros that end its decimals."""
    mantissa, mark, exponent = text.partition("e")
    return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + mark + exponent


def _plain(number: Decimal) -> str:
    """A number as people write it: 2200 and not 2.2e+3, and no sign or exponent on a zero."""
    if not number:
        return "0"
    return f"{number:f}" if 0 <= number.adjusted() < _MOST_WHOLE_DIGITS else str(number).lower()
