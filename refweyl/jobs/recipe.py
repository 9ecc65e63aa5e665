"""Reading the TOML file that describes a job. Numbers stay exact, and a key that nothing reads is refused."""

import difflib
import os
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

from refweyl.errors import BadInput
from refweyl.expressions.expression import Expression
from refweyl.expressions.parser import parse
from refweyl.files.source import contents
from refweyl.files.text import decoded
from refweyl.limits import MAX_RECIPE_BYTES
from refweyl.model.ends import KnownEnd, Robin, known_end
from refweyl.model.interval import Span, span
from refweyl.model.potentials import NAMED, named_in
from refweyl.model.rules import first_values

Word = TypeVar("Word", bound=str)
TomlTable: TypeAlias = dict[str, Any]
"""A table of a TOML file, as it was read."""

VERSION = 1
TAKEN_NAMES = ("n", "e", "E", *NAMED)
"""These have a meaning in a recipe, so no parameter may have them."""


def located(recipe: str | os.PathLike[str], shipped: Mapping[str, Path]) -> str | os.PathLike[str]:
    """Return the user's file, or else the shipped recipe of that name."""
    if os.path.exists(recipe) and not os.path.isdir(recipe):
        return recipe
    if str(recipe) not in shipped:
        raise BadInput(f"there is no file {recipe}; name a TOML file, or one of {', '.join(shipped)}")
    return shipped[str(recipe)]


def read_recipe(path: str | os.PathLike[str]) -> TomlTable:
    """The contents of a TOML file. A float is kept as its text, so 0.1 means 1/10."""
    raw = contents(path)
    if len(raw) > MAX_RECIPE_BYTES:
        raise BadInput(f"{path} is longer than the limit of {MAX_RECIPE_BYTES} bytes; name a TOML file")
    text = "\n".join(decoded(raw, str(path)).replace("\xa0", " ").splitlines())
    try:
        recipe = tomllib.loads(text, parse_float=lambda number: number.replace("_", ""))
        repr(recipe)  # A hexadecimal integer of any length is read, and would fail only when it is printed.
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        remedy = 'write each setting as key = value, with quotes around text, as in q = "exp(x)"'
        raise BadInput(f"{path} is not valid TOML: {error}; {remedy}") from None
    except ValueError:
        raise BadInput(f"{path} holds an integer of thousands of digits; write a shorter number") from None
    if (found := recipe.pop("version", VERSION)) != VERSION:
        raise BadInput(f"{path} has version = {found!r}; this refweyl reads version = {VERSION}")
    return recipe


@contextmanager
def within(place: object) -> Iterator[None]:
    """Say where in the file a fault of the block lies."""
    try:
        yield
    except BadInput as error:
        raise BadInput(f"{place}: {error}") from None


def table(value: object, keys: Iterable[str] | None, required: Iterable[str] = ()) -> TomlTable:
    """`value`, which must be a table with the `required` keys and none but `keys`."""
    if not isinstance(value, dict):
        raise BadInput(f"a table of keys and values is needed, not {value!r:.60}")
    if keys is not None:
        known = list(keys)
        for key in value:
            choice("the key", key, known)
    for key in required:
        if key not in value:
            raise BadInput(f"the key {key!r} is missing; add it")
    return value


def choice(what: str, value: object, choices: Sequence[Word]) -> Word:
    """`value`, which must be one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        near = difflib.get_close_matches(str(value), choices, 1)
        guess = f" (did you mean {near[0]!r}?)" if near else ""
        raise BadInput(f"{what} {value!r:.60} is unknown here{guess}; choose from {', '.join(choices)}")
    return cast(Word, value)


def several(value: object) -> list[Any]:
    """The items of a list that isn't empty; anything else is one item."""
    if value == []:
        raise BadInput("the list is empty; give at least one value")
    return value if isinstance(value, list) else [value]


def text_of(value: object) -> str:
    """A number or an expression, as text."""
    if isinstance(value, bool) or not isinstance(value, int | str):
        raise BadInput(f"a number or an expression in quotes is needed, not {value!r:.60}")
    return str(value)


def formula(
    value: object, known: Mapping[str, Expression] | None = None, free: Iterable[str] = ()
) -> Expression:
    """An expression in the `free` variables, with the `known` names replaced by their values."""
    return parse(text_of(value), [*free, *(known or {})]).substitute(known or {})


def potential_of(value: object, names: Iterable[str]) -> Expression:
    """An expression in x and in the parameters with these `names`. It may use q1 to q5."""
    return formula(value, named_in(text_of(value)), ["x", *names])


def known_end_of(value: object, side: str, names: Iterable[str]) -> KnownEnd:
    """A boundary condition, whose constant may be a formula in the parameters with these `names`."""
    text, variables = text_of(value), list(names)
    is_constant = set(re.findall(r"[A-Za-z]\w*", text)).isdisjoint(variables)
    return known_end(text, side) if is_constant else Robin(formula(text, free=variables))


def interval_of(value: object, *, may_be_infinite: bool = False) -> Span:
    """An interval that is written [0, "pi"] or "0,pi"."""
    with within("interval"):
        ends = [text_of(end) for end in value] if isinstance(value, list) else text_of(value)
        return span(ends, may_be_infinite=may_be_infinite)


def amount_of(value: object) -> Fraction:
    """A rational number that isn't negative."""
    amount = formula(value).rational
    if amount is None or amount < 0:
        raise BadInput(f"a plain number that isn't negative is needed, such as 1e-6; {value} is not one")
    return amount


def sequence(value: object, count: int, known: Mapping[str, Expression] | None = None) -> list[Expression]:
    """The values of an expression in n, for n = 0 to count - 1."""
    return first_values(formula(value, known, ["n"]), count)
