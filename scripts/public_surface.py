"""Print what the manual promises to a program, one fact a line. A release replaces the frozen list:

.venv/bin/python scripts/public_surface.py > tests/released/surface.txt

A fact is a name, a member, a parameter's keyword or position, that a parameter may be left out, a command
or a flag. Types that are not public, such as that of `Recovery.error`, are known by the path to them.
"""

import dataclasses
import importlib
import inspect
import pkgutil
import re
import types
import typing
from collections.abc import Iterator
from functools import cache, cached_property
from pathlib import Path
from types import ModuleType

import typer

import refweyl
from refweyl.cli.app import build

PROTOCOLS = ("__call__", "__complex__", "__float__", "__getitem__", "__iter__", "__len__")
OPAQUE = {"Expression", "KineticConstant", "MpNumber"}
"""Exact numbers and formulas are promised as text and as floats, but their trees are not."""
INTERNAL = {
    *("left_end", "right_end", "near_end", "far_end"),
    *(
        "Potential.of",
        *("Potential.interval", "Potential.nearby", "Potential.is_sampled"),
        "RecoveryError.spans",
        "RecoveryError.jumps",
        "origin",
        "Sensitivity.flipped",
        "Witness.flipped",
    ),
    *("Problem.coefficients", "Problem.regularity", "Problem.scaled_end", "Problem.is_sampled"),
    *("Problem.nearby", "Problem.for_solver", "Problem.with_principal_ends", "Problem.as_options"),
    *(
        "Problem.deltas",
        "Family.coefficients",
        "Family.interval",
        "Family.left",
        "Family.right",
        "Family.kinetic",
    ),
    *("Family.covered", "Family.mentions", "Family.angle", "Family.constants", "Family.rates"),
    *("Setting.seen_from", "Setting.side", "Setting.data_of"),
}
"""Members of any class, and members of one class, that only the package itself should use."""
_WORD = re.compile(r"(?<![\w-])--?[a-zA-Z][\w-]*|\w+\(?|\*+")
"""A flag, a name with the bracket that calls it, or the stars of `*args` and `**options`."""


@cache
def public_modules() -> list[ModuleType]:
    """The package and each of its modules that has an `__all__`."""
    names = [found.name for found in pkgutil.walk_packages(refweyl.__path__, "refweyl.")]
    modules = [importlib.import_module(name) for name in ["refweyl", *names] if "__main__" not in name]
    return [module for module in modules if hasattr(module, "__all__")]


def public_names() -> dict[str, object]:
    """Everything in an `__all__`, by its import path."""
    return {f"{m.__name__}.{name}": getattr(m, name) for m in public_modules() for name in m.__all__}


def is_ours(thing: object) -> bool:
    return inspect.isclass(thing) and thing.__module__.startswith("refweyl.")


def classes_in(annotation: object) -> Iterator[type]:
    """Our own classes that an annotation mentions."""
    if is_ours(annotation) and annotation.__name__ not in OPAQUE:
        yield annotation
    bases = getattr(annotation, "__orig_bases__", ()) if is_ours(annotation) else ()
    for argument in (
        *typing.get_args(annotation),
        *(base for base in bases if typing.get_origin(base) is tuple),
    ):
        yield from classes_in(argument)


def parameters(function: object) -> Iterator[inspect.Parameter]:
    """A callable's parameters, with the keys of `**options: Unpack[...]` among them."""
    for parameter in inspect.signature(function).parameters.values():
        if typing.get_origin(parameter.annotation) is typing.Unpack:
            for key in typing.get_args(parameter.annotation)[0].__annotations__:
                yield inspect.Parameter(key, parameter.KEYWORD_ONLY, default=None)
        if parameter.name != "self":
            yield parameter


def result_type(function: object) -> object:
    """What a function returns. A module may name a public class that it doesn't import."""
    classes = {thing.__name__: thing for thing in public_names().values() if is_ours(thing)}
    result = types.SimpleNamespace(__annotations__={"return": function.__annotations__.get("return")})
    try:
        return typing.get_type_hints(result, localns=classes | function.__globals__)["return"]
    except NameError:  # A class of NumPy's or Matplotlib's, which is imported for type checkers alone.
        return None


def members(owner: type) -> dict[str, object]:
    """The function behind each method, and the annotation of each field and property."""
    found = typing.get_type_hints(owner) if dataclasses.is_dataclass(owner) else dict(owner.__annotations__)
    for base in filter(is_ours, reversed(owner.__mro__)):
        for name, member in vars(base).items():
            if isinstance(member, property | cached_property):
                getter = member.fget if isinstance(member, property) else member.func
                found[name] = result_type(getter)
            elif inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
                found[name] = getattr(owner, name)
    return {name: member for name, member in found.items() if is_promised(owner, name)}


def is_promised(owner: type, name: str) -> bool:
    opaque = [base for base in owner.__mro__[1:] if base.__name__ in OPAQUE]
    if any(name in {*vars(base), *base.__annotations__} for base in opaque):
        return name in PROTOCOLS
    return (name[0] != "_" or name in PROTOCOLS) and not {name, f"{owner.__name__}.{name}"} & INTERNAL


class Surface:
    """`facts` may only grow. `required` are the arguments that a caller must give, and may only shrink."""

    def __init__(self) -> None:
        self.facts: set[str] = set()
        self.required: set[tuple[str, str]] = set()
        self._public = public_names()
        for path, thing in self._public.items():
            self._name(path, thing)
        self._command("refweyl", typer.main.get_command(build()))

    def _name(self, path: str, thing: object) -> None:
        self.facts.add(path)
        if inspect.isfunction(thing):
            self._function(path, thing, ())
        elif inspect.isclass(thing) and issubclass(thing, Exception):
            self.facts |= {f"{path} is a {base.__name__}" for base in thing.__mro__[1:-2]}
        elif is_ours(thing):
            if not any(parameter.name[0] == "_" for parameter in parameters(thing)):
                self._parameters(path, thing)
            self._members(path, thing, (thing,))

    def _function(self, path: str, function: object, within: tuple[type, ...]) -> None:
        self._parameters(path, function)
        self._result(f"{path}()", result_type(function), within)

    def _parameters(self, path: str, function: object) -> None:
        for position, parameter in enumerate(parameters(function)):
            name = parameter.name
            if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
                self.facts.add(f"{path} takes {'*' if parameter.kind is parameter.VAR_POSITIONAL else '**'}")
                continue
            self.facts.add(f"{path} takes {name}")
            if parameter.kind is not parameter.KEYWORD_ONLY:
                self.facts.add(f"{path} takes {name} at {position}")
            if parameter.default is parameter.empty:
                self.required.add((path, name))
            else:
                self.facts.add(f"{path} can do without {name}")

    def _members(self, path: str, owner: type, within: tuple[type, ...]) -> None:
        for name, member in members(owner).items():
            self.facts.add(f"{path}.{name}")
            if inspect.isroutine(member):
                self._function(f"{path}.{name}", member, within)
            else:
                self._result(f"{path}.{name}", member, within)

    def _result(self, path: str, annotation: object, within: tuple[type, ...]) -> None:
        for result in classes_in(annotation):
            if result not in within and not any(result is thing for thing in self._public.values()):
                self._members(path, result, (*within, result))

    def _command(self, path: str, command: object) -> None:
        self.facts.add(path)
        for parameter in command.params:
            is_option = parameter.param_type_name == "option"
            for spelling in [*parameter.opts, *parameter.secondary_opts]:
                name = spelling if is_option else "an argument"
                name += " VALUE" if is_option and not parameter.is_flag else ""
                self.facts.add(f"{path} takes {name}")
                if parameter.required:
                    self.required.add((path, name))
                else:
                    self.facts.add(f"{path} can do without {name}")
        for name, subcommand in getattr(command, "commands", {}).items():
            self._command(f"{path} {name}", subcommand)


class Manual:
    """The words of the README and of the pages under docs/. The changelog is no part of the manual."""

    def __init__(self, root: Path) -> None:
        pages = [root / "README.md", *(page for page in root.glob("docs/*.md") if page.stem != "changelog")]
        text = "\n".join(page.read_text(encoding="utf-8") for page in pages)
        self._lines = [set(_WORD.findall(line)) for line in text.split("\n")]
        self._words = {word.rstrip("(") for line in self._lines for word in line}

    def shows(self, fact: str) -> bool:
        """Whether the manual has this name or flag, or this parameter beside a call of its function."""
        path, argument = re.fullmatch(r"(.+?)(?: (?:takes|can do without) (\S+).*| is a .*)?", fact).groups()
        name = re.findall(r"\w+", path)[-1]
        if name not in self._words and name not in PROTOCOLS:
            return False
        if argument is None or name in PROTOCOLS:
            return True
        if "." not in path:  # A command's argument has no name, and `-o` is shown for `--output` too.
            return argument in self._words | {"--output"} or not argument.startswith("-")
        calls = [line for line in self._lines if f"{name}(" in line]
        return any(argument in (self._words if "**" in line else line) for line in calls)


if __name__ == "__main__":
    print(*sorted(filter(Manual(Path(__file__).parent.parent).shows, Surface().facts)), sep="\n")
