"""Print docs/api.md: every public name, with its arguments, its result and the opening of its docstring.

.venv/bin/python scripts/api_page.py > docs/api.md

What the page shows is a promise for all later releases. So look at what a change adds to it, and list in
`INTERNAL` of public_surface.py whatever only the package itself should use.
"""

import inspect
import types
import typing
from collections.abc import Iterator, Mapping
from functools import cached_property
from types import ModuleType

from public_surface import classes_in, is_ours, members, public_modules, public_names, result_type

HEADER = """# API reference

These names are public, and keep working in every later release. Everything else may change. `help(name)`
gives the whole contract, with an example, and [the glossary](glossary.md) explains the words.
`scripts/api_page.py` writes this page.

- Arguments after `*` are given by keyword. A default of `None` mostly leaves the choice to refweyl.
- `mpf` is an ordinary `mpmath.mpf`, or an `mpmath.mpc` where the value is complex. `exact` is an exact
  number or formula: use `str`, `float` or `complex` on it, or pass it back to refweyl.
- A result such as `(matrix, rhs)` is a named tuple with those fields.
- A type that is marked *result only* is not for import. Its members are public, but its name may change.
"""
BUILT_BY_USERS = {"Problem", "Solver", "Fit", "SpectralData"}
WORDS_FOR_TYPES = {
    "MpNumber": "mpf",
    "Expression": "exact",
    "Potential": "exact",
    "KineticConstant": "exact",
    "Curves": "dict",
    "CheckMethod": "Enum",
    "NoneType": "None",
}
"""Types that get a word in place of a description."""
PROTOCOL_CALLS = {"__len__": "len", "__float__": "float", "__complex__": "complex"}
TABLE = ["| Name | Returns | What it is |", "|---|---|---|"]


def opening(thing: object) -> str:
    return " ".join((inspect.getdoc(thing) or "").split("\n\n")[0].split())


def row(name: str, result: str, text: str) -> str:
    cells = [f"`{name}`", result and f"`{result}`", text]
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def is_bare_tuple(thing: object) -> bool:
    """Whether this is a named tuple with no docstring of its own, so that its fields say all."""
    return is_ours(thing) and issubclass(thing, tuple) and thing.__doc__.startswith(f"{thing.__name__}(")


def type_text(annotation: object) -> str:
    """An annotation in few words, or nothing where it says nothing."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Literal:
        return " | ".join(map(repr, arguments))
    if origin in (typing.Union, types.UnionType):
        return " | ".join(dict.fromkeys(filter(None, map(type_text, arguments))))
    if annotation is Ellipsis:
        return "..."
    if is_bare_tuple(annotation):
        return f"({', '.join(annotation._fields)})"
    name = getattr(origin or annotation, "__name__", "")
    if name in ("Any", "object"):
        return ""
    parts = [type_text(argument) for argument in arguments]
    if parts and all(parts) and name != "ndarray":
        return f"{name}[{', '.join(parts)}]"
    return WORDS_FOR_TYPES.get(name, name)


def call(name: str, function: object) -> str:
    """A call with its defaults, and without annotations."""
    shown = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
    ]
    return name + str(inspect.Signature(shown))


def function_row(name: str, function: object) -> str:
    """An overloaded function returns what its argument decides, which its docstring says."""
    result = "" if typing.get_overloads(function) else type_text(result_type(function))
    return row(call(name, function), "" if result == "None" else result, opening(function))


def constant_text(constant: object) -> str:
    if isinstance(constant, Mapping):
        return f"A mapping from each name to its `{type(next(iter(constant.values()))).__name__}`."
    if isinstance(constant, tuple):
        return f"A tuple of every `{type(constant[0]).__name__}`."
    return "A constant."


def own_members(owner: type) -> dict[str, object]:
    """The members to show, less those that a public base class shows."""
    inherited = {name for base in public_bases(owner) for name in members(base)}
    return {name: member for name, member in members(owner).items() if name not in inherited}


def is_public(thing: object) -> bool:
    return any(thing is public for public in public_names().values())


def public_bases(owner: type) -> list[type]:
    return [base for base in owner.__bases__ if is_public(base)]


def described_types(member: object) -> list[type]:
    """Our own classes that a function returns, or that a field or property holds."""
    annotation = result_type(member) if inspect.isroutine(member) else member
    found = classes_in(annotation)
    return [one for one in found if one.__name__ not in WORDS_FOR_TYPES and not is_bare_tuple(one)]


def class_section(owner: type) -> Iterator[str]:
    """A class with its fields in a line, and its methods and properties in a table."""
    name, fields, builtins, rows = owner.__name__, [], [], []
    for key, member in own_members(owner).items():
        definition = inspect.getattr_static(owner, key, None)
        if key in PROTOCOL_CALLS:
            builtins.append(f"`{PROTOCOL_CALLS[key]}()`")
        elif isinstance(definition, classmethod | staticmethod):
            rows.append(function_row(f"{name}.{key}", member))
        elif inspect.isroutine(member):
            rows.append(function_row(f".{key}", member))
        elif isinstance(definition, property | cached_property):
            rows.append(row(f".{key}", type_text(member), opening(definition)))
        else:
            fields.append(f"`{key}`" + (f" (`{type_text(member)}`)" if described_types(member) else ""))
            if is_ours(member) and "__call__" in vars(member):
                rows.append(function_row(f".{key}", member.__call__))

    yield f"### `{name}`" + ("" if is_public(owner) else " (result only)") + "\n"
    if name in BUILT_BY_USERS:
        yield f"`{call(name, owner)}`\n"
    sentences = [opening(owner), *(f"It has all that `{base.__name__}` has." for base in public_bases(owner))]
    if fields:
        sentences.append(f"{'A named tuple' if issubclass(owner, tuple) else 'Fields'}: {', '.join(fields)}.")
    if builtins:
        sentences.append(f"You can call {' and '.join(builtins)} on it.")
    yield " ".join(sentences) + "\n"
    if rows:
        yield from [*TABLE, *rows, ""]


def options_notes(functions: dict[str, object]) -> Iterator[str]:
    """The keywords behind each kind of `**options`."""
    takers: dict[type, list[str]] = {}
    for name, function in functions.items():
        for parameter in inspect.signature(function).parameters.values():
            if typing.get_origin(parameter.annotation) is typing.Unpack:
                takers.setdefault(typing.get_args(parameter.annotation)[0], []).append(f"`{name}`")
    for options, names in takers.items():
        keys = ", ".join(f"`{key}`" for key in options.__annotations__)
        yield f"The `**options` of {', '.join(names)} are {keys}.\n"


def module_section(module: ModuleType, shown: set[type]) -> Iterator[str]:
    """A table of the module's names, and then its classes and results that are not yet `shown`."""
    things = {name: getattr(module, name) for name in module.__all__}
    classes = [thing for thing in things.values() if is_ours(thing) and not issubclass(thing, Exception)]
    functions = {name: inspect.unwrap(thing) for name, thing in things.items() if inspect.isroutine(thing)}

    yield from [f"## `{module.__name__}`\n", opening(module) + "\n", *TABLE]
    for name, thing in things.items():
        if name in functions:
            yield function_row(name, functions[name])
        elif inspect.ismodule(thing) or (inspect.isclass(thing) and thing not in classes):
            yield row(name, "", opening(thing))
        elif not inspect.isclass(thing):
            yield row(name, "", constant_text(thing))
    yield ""
    yield from options_notes(functions)

    def with_results(owner: type) -> Iterator[str]:
        if owner not in shown:
            shown.add(owner)
            yield from class_section(owner)
            for member in own_members(owner).values():
                yield from results_of(member)

    def results_of(member: object) -> Iterator[str]:
        for result in described_types(member):
            if not is_public(result):
                yield from with_results(result)

    for owner in classes:
        yield from with_results(owner)
    for function in functions.values():
        yield from results_of(function)


def page() -> str:
    modules = public_modules()
    links = (f"[`{module.__name__}`](#{module.__name__.replace('.', '')})" for module in modules)
    lines, shown = [HEADER, " · ".join(links) + "\n"], set()
    for module in modules:
        lines += module_section(module, shown)
    return "\n".join(lines).rstrip() + "\n"


if __name__ == "__main__":
    print(page(), end="")
