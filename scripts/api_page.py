"""Print docs/api.md: every public name, with its arguments and the opening of its docstring.

.venv/bin/python scripts/api_page.py > docs/api.md
"""

import dataclasses
import inspect
import re

from public_surface import public_modules

HEADER = """# API reference

These names are public, and keep working in every later release. Everything else may change. `help(name)`
gives the whole contract, with an example. Arguments after `*` are given by keyword. A result is listed
with the fields that you can read. `scripts/api_page.py` writes this page.
"""
BUILT_BY_USERS = {"Problem", "Solver", "Fit", "SpectralData"}


def opening(thing: object) -> str:
    return " ".join((inspect.getdoc(thing) or "").split("\n\n")[0].split()).replace("|", "\\|")


def entry(name: str, thing: object) -> str:
    """A table row. A result is shown by its fields, and anything that users call by its arguments."""
    text = opening(thing) if callable(thing) or inspect.ismodule(thing) else "A constant."
    if inspect.isfunction(thing) or name in BUILT_BY_USERS:
        arguments = []
        for parameter in inspect.signature(thing).parameters.values():
            if parameter.kind is parameter.KEYWORD_ONLY and "*" not in arguments:
                arguments.append("*")
            arguments.append(re.split("[:=]", str(parameter))[0])
        name += f"({', '.join(arguments)})"
    elif dataclasses.is_dataclass(thing):
        fields = [f"`{field.name}`" for field in dataclasses.fields(thing) if not field.name.startswith("_")]
        text += f" Fields: {', '.join(fields)}."
    return f"| `{name}` | {text} |"


def page() -> str:
    lines = [HEADER]
    for module in public_modules():
        lines += [f"## `{module.__name__}`\n", opening(module) + "\n", "| Name | What it is |", "|---|---|"]
        lines += [entry(name, getattr(module, name)) for name in module.__all__] + [""]
    return "\n".join(lines)


if __name__ == "__main__":
    print(page(), end="")
