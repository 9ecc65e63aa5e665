"""`refweyl catalogue`: the named test problems."""

from typing import TYPE_CHECKING, Annotated

import typer

from refweyl.cli import options, output

if TYPE_CHECKING:
    from refweyl.catalogue import Entry


def catalogue(
    name: Annotated[str | None, typer.Argument(help="One problem, to show all that is known of it.")] = None,
    json: options.Json = False,
) -> None:
    """List the named test problems, which --problem takes."""
    from refweyl.catalogue import entries, entry

    chosen = entries() if name is None else [entry(name)]
    if json:
        output.print_json({"problems": list(map(_as_json, chosen))})
    elif name is None:
        output.print_table(["name", "Pryce", "interval", "equation"], map(_row, chosen))
    else:
        _print_entry(chosen[0])


def _as_json(one: "Entry") -> dict[str, object]:
    stated = () if one.refusal else ("p", "q", "w", "interval", "left", "right", "box")
    return {
        **{key: getattr(one, key) for key in ("name", "pryce", *stated, "exact", "source", "refusal")},
        "parameters": dict(one.parameters),
        "published": [
            {
                "parameters": {**one.parameters, **table.parameters},
                "values": dict(table.values),
                "wrong": table.wrong,
                "fault": table.fault or None,
            }
            for table in one.published
        ],
    }


def _row(one: "Entry") -> list[str]:
    number = str(one.pryce or "")
    if one.refusal:
        return [one.name, number, "", f"can't be stated: {one.refusal}"]
    given = {"p": one.p, "q": one.q, "w": one.w, **one.parameters}
    shown = (f"{name} = {text}" for name, text in given.items() if name not in ("p", "w") or text != "1")
    return [one.name, number, one.interval, ", ".join(shown)]


def _print_entry(one: "Entry") -> None:
    name, number, _, equation = _row(one)
    print(f"{name}{f' (Pryce {number})' if number else ''}: {equation}")
    if not one.refusal:
        print(one.problem().command_line() + (f" --box={one.box}" if one.box else ""))
    if one.exact:
        print(f"The eigenvalue of index k is {one.exact}.")
    for table in one.published:
        parameters = "".join(f", for {name} = {text}" for name, text in table.parameters.items())
        print(f"Published by {one.source}{parameters}:")
        for index, text in table.values.items():
            print(f"  {index:>3}  {text}{'  (wrong)' * (index in table.wrong)}")
        if table.fault:
            print(f"  {table.fault}")


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(catalogue)
