"""A recovery as decimal text: its functions at some points, and the report that holds them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import mpmath

from refweyl.expressions.convert import Exacts
from refweyl.expressions.evaluate import value
from refweyl.model.hypothesis import Proof
from refweyl.model.interval import places
from refweyl.model.result import ERROR_DIGITS, Recovery
from refweyl.numerics.arithmetic import bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.digits import decimal, upper_bound
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.numbers import MpNumber

_SPARE_DIGITS = 10
"""A point such as π/3 is computed to this many more digits than are written."""


class PrintedValues(NamedTuple):
    """The values of a function, and the estimates of their errors."""

    values: list[str]
    errors: list[str]


@dataclass(frozen=True)
class Tabulation:
    """A recovery at the points `x`. `profiles` has the user's own function by name, where that is not q."""

    x: list[str]
    q: PrintedValues
    profiles: dict[str, PrintedValues]
    imaginary: PrintedValues | None = None
    """That part of a complex q. `q` is then the real part, and the error of each is that of the whole."""

    @property
    def functions(self) -> dict[str, PrintedValues]:
        """Every function, in the order of a table's columns."""
        return {"q_re": self.q, "q_im": self.imaginary} if self.imaginary else {**self.profiles, "q": self.q}

    @property
    def header(self) -> list[str]:
        """The names of the columns: x, and each function with its error."""
        return ["x", *(label for name in self.functions for label in (name, f"{name}_error"))]

    def as_csv(self) -> str:
        """The table, with all its digits."""
        columns = [column for function in self.functions.values() for column in function]
        rows = [self.header, *zip(self.x, *columns, strict=True)]
        return "".join(f"{','.join(row)}\n" for row in rows)


def tabulate(answer: Recovery, at: Exacts | None = None) -> Tabulation:
    """The recovered functions at the points `at`, or by default at evenly spaced ones."""
    points, digits = places(answer.interval, at), answer.digits
    with working(bits_for(digits + _SPARE_DIGITS)) as ar:
        xs = [decimal(ar.export(value(ar, x)), digits) for x in points]
    values, errors = answer.q(points), [error_text(answer.error.at(x)) for x in points]
    q = PrintedValues([decimal(one.real, digits) for one in values], errors)
    imaginary = (
        PrintedValues([decimal(one.imag, digits) for one in values], errors) if answer.is_complex else None
    )
    profiles = {
        name: PrintedValues(
            [decimal(estimate.value, digits) for estimate in estimates],
            [error_text(estimate.error) for estimate in estimates],
        )
        for name, estimates in answer.profiles(points).items()
    }
    return Tabulation(xs, q, profiles, imaginary)


def error_text(error: MpNumber | float) -> str:
    """An error or a residual, to the few digits that mean something."""
    return decimal(mpmath.mpf(error) if isinstance(error, int | float) else error, ERROR_DIGITS)


def bound_text(bound: MpNumber) -> str:
    """A proved bound, rounded up."""
    return upper_bound(bound, ERROR_DIGITS)


def _with_rounding(number: MpNumber, error: MpNumber, digits: int) -> str:
    """The error of a number once it is written with so many digits."""
    with mpmath.workdps(digits + _SPARE_DIGITS):
        return error_text(error + abs(mpmath.mpf(decimal(number, digits)) - number))


def _parameter(name: str, one: Estimate, answer: Recovery) -> dict[str, object]:
    """A proved error already allows for the rounding."""
    proof, digits = answer.proof, answer.digits
    return {
        "value": decimal(one.value, digits),
        "error": bound_text(one.error) if proof else _with_rounding(one.value, one.error, digits),
        "kind": one.kind,
        "region": proof and proof.region_texts[name],
    }


def _proof(proof: Proof) -> dict[str, object]:
    return {
        "hypothesis": proof.hypothesis,
        "q": bound_text(proof.q),
        "h": None if proof.h is None else bound_text(proof.h),
        "H": None if proof.H is None else bound_text(proof.H),
        "prior": proof.prior and proof.prior.texts,
        "regions": proof.region_texts,
    }


def report(answer: Recovery, *, at: Exacts | None = None) -> dict[str, Any]:
    """A recovery as plain JSON data, with q and its error at the points `at`. Reals are decimal strings.

    This is what `refweyl recover --json` prints. `h` or `H` is None where the data say nothing of it.

    >>> from refweyl import Problem, recover, two_spectra
    >>> found = report(recover(two_spectra(Problem(1), 6, digits=15), digits=15), at=[1])
    >>> found["x"], round(float(found["q"][0]), 6)
    (['1.00000000000000'], 1.0)
    """
    return report_of(answer, tabulate(answer, at))


def report_of(answer: Recovery, table: Tabulation) -> dict[str, object]:
    """`report`, for functions that are already tabulated."""
    error, misfit, q = answer.error, answer.misfit, list[object](table.q.values)
    if table.imaginary:
        q = [{"re": re, "im": im} for re, im in zip(table.q.values, table.imaginary.values, strict=True)]

    def end(constant: MpNumber | None) -> object:
        if constant is None or not table.imaginary or mpmath.isinf(constant):
            return None if constant is None else decimal(constant, answer.digits)
        return {"re": decimal(constant.real, answer.digits), "im": decimal(constant.imag, answer.digits)}

    return {
        "h": end(answer.h),
        "H": end(answer.H),
        "x": table.x,
        "q": q,
        "terms": answer.terms,
        "method": answer.method,
        "sizes": dict(answer.sizes),
        "verdict": answer.verdict,
        "accuracy": answer.accuracy,
        "error": {
            "kind": error.kind,
            "h": None if error.h is None else error_text(error.h),
            "H": None if error.H is None else error_text(error.H),
            "q": error_text(error.q),
            "q_l1": error_text(error.q_l1),
            "q_at": table.q.errors,
            **{f"{name}_at": profile.errors for name, profile in table.profiles.items()},
        },
        "misfit": misfit
        and {"rms": error_text(misfit.rms), "worst": error_text(misfit.worst), "row": misfit.row},
        "resolution": answer.resolution and error_text(answer.resolution),
        "breaks": [
            {
                "x": decimal(one.x, answer.digits),
                "error": _with_rounding(one.x, one.error, answer.digits),
                "order": one.order,
                "width": error_text(one.width),
            }
            for one in answer.breaks
        ],
        "parameters": {name: _parameter(name, one, answer) for name, one in answer.parameters.items()},
        "proof": answer.proof and _proof(answer.proof),
        "residuals": {name: error_text(size) for name, size in answer.residuals.items()},
        "warnings": list(answer.warnings),
        **{name: profile.values for name, profile in table.profiles.items()},
    }
