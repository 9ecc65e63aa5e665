"""`refweyl identities`: check the identities behind the method, and the paper's errata."""

from typing import TYPE_CHECKING, Annotated

import typer

from refweyl.cli import options, output
from refweyl.errors import BadInput

if TYPE_CHECKING:
    from refweyl.symbolic import Report


def identities(
    names: Annotated[
        list[str] | None, typer.Argument(help="Identities to check, or errata; by default everything.")
    ] = None,
    order: Annotated[int, typer.Option(help="Compare power series through this degree.")] = 10,
    json: options.Json = False,
    latex: Annotated[bool, typer.Option("--latex", help="Print a LaTeX document.")] = False,
) -> None:
    """Check the method's identities with sympy, and show the paper's misprints failing."""
    from refweyl.symbolic import check_identities

    if json and latex:
        raise BadInput("--json and --latex both set the format; give one of them")
    with output.showing_progress():
        report = check_identities(names or (), order=order)
    if json:
        output.print_json(report.as_json())
    elif latex:
        print(report.as_latex())
    else:
        _print_text(report)
    if not report.passed:
        raise typer.Exit(1)


def _print_text(report: "Report") -> None:
    for verdict in report.identities:
        identity = verdict.identity
        print(f"{identity.name}: {verdict.status}\n  {identity.summary}.")
        print("".join(f"    {line}\n" for line in identity.formula.splitlines()))
    for erratum in report.errata:
        print(f"erratum {erratum.name}: {erratum.status}\n  In {erratum.place}.")
        print(f"    printed:  {erratum.printed_formula}\n    correct:  {erratum.correct_formula}")
        print(f"  On {erratum.problem}, take {erratum.quantity}.")
        print(f"    printed:  {erratum.printed}\n    correct:  {erratum.correct}")
        print(f"    expected: {erratum.expected}\n")
    holding = f"{sum(verdict.holds for verdict in report.identities)} of {len(report.identities)}"
    confirmed = f"{sum(erratum.confirmed for erratum in report.errata)} of {len(report.errata)}"
    print(f"{holding} identities hold; {confirmed} errata confirmed.")


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(identities)
