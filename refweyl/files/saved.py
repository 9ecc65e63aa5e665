"""The saved output of `recover`: its report, and the recovered problem without loss."""

import json
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

import mpmath

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exacts, exact
from refweyl.expressions.evaluate import sign_of
from refweyl.expressions.expression import ONE, Expression, X, combine
from refweyl.expressions.parser import parse
from refweyl.files.atomic import write_text
from refweyl.files.source import FilePath
from refweyl.files.summary import report
from refweyl.model.ends import DIRICHLET, LEFT, RIGHT
from refweyl.model.potentials import with_recovery_error
from refweyl.model.result import Piece, Recovery
from refweyl.numerics.numbers import MpNumber

FORMAT, VERSION = "refweyl-recovery", 3
"""Version 2 has p and w, and version 3 complex numbers. A recovery is written as the first that holds it."""

_Tree: TypeAlias = "str | list[_Tree]"
"""An expression as text, or as [operator, operand, ...]."""
_LONGEST_TEXT = 4000
"""A longer expression is stored as a tree, so that none nears the parser's limit."""
_BRANCHES = ("+", "*", "chebyshev")


class SavedProblem(NamedTuple):
    """An end is None if the data did not determine it."""

    pieces: list[Piece]
    left: str | None
    right: str | None
    p: Expression
    w: Expression
    is_well: bool
    """Whether its q is a well's V divided by ħ²/2m."""


def save_recovery(answer: Recovery, path: FilePath, *, at: Exacts | None = None) -> None:
    """Write `report(answer, at=at)` and the exact recovered problem as JSON, which `read_problem` reads.

    >>> from refweyl import Problem, recover, two_spectra
    >>> from refweyl.files import read_problem
    >>> found = recover(two_spectra(Problem(1), 6, digits=15), digits=15)
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "q.json")
    >>> save_recovery(found, path)
    >>> print(read_problem(path).interval)
    ('0', 'pi')
    >>> folder.cleanup()
    """
    write_text(path, saved_text(answer, report(answer, at=at)))


def saved_text(answer: Recovery, summary: Mapping[str, object]) -> str:
    """The file for an answer and its report."""
    pieces = [short for piece in answer.pieces for short in _split(piece)]
    problem = {
        "left": _end(answer.h),
        "right": _end(answer.H),
        "pieces": [{"from": str(start), "to": str(end), "q": _tree(q)} for start, end, q in pieces],
    }
    more = {name: _tree(one) for name, one in (("p", answer.p), ("w", answer.w)) if one != ONE}
    version = 3 if answer.is_complex else 2 if more else 1
    document = {"format": FORMAT, "version": version, **summary, "problem": problem | more}
    return json.dumps(document, indent=1) + "\n"


def saved_problem(text: str, source: str) -> SavedProblem:
    """The problem in a saved recovery."""
    try:
        document = json.loads(text)
        if document.get("format") != FORMAT:
            raise BadInput("it is JSON, but not what `refweyl recover -o FILE` saves; save it that way")
        if document["version"] not in [one for k in range(1, VERSION + 1) for one in (k, str(k))]:
            raise BadInput(
                f"its version is {document['version']!r}, and this refweyl reads 1 to {VERSION}; "
                "upgrade refweyl"
            )
        problem = document["problem"]
        pieces = [(parse(one["from"]), parse(one["to"]), _expression(one["q"])) for one in problem["pieces"]]
        left, right = (None if problem[name] is None else problem[name].strip() for name in (LEFT, RIGHT))
        p, w = (_expression(problem.get(name, "1")) for name in "pw")
        pieces = _with_errors(pieces, document)
    except BadInput as error:
        raise BadInput(f"can't read {source}: {error}") from None
    except (ValueError, KeyError, TypeError, AttributeError, IndexError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)[:100]
        raise BadInput(
            f"{source} is damaged ({cause}); save it again with `refweyl recover -o FILE`"
        ) from None
    return SavedProblem(pieces, left, right, p, w, "V" in document)


def _with_errors(pieces: list[Piece], document: Mapping[str, Any]) -> list[Piece]:
    """The pieces with the errors that the file states, as `Recovery.problem` has them."""
    if "error" not in document:
        return pieces
    errors = {name: mpmath.mpf(document["error"][name] or 0) for name in ("h", "H", "q", "q_l1")}
    jumps = [(parse(one["x"]), errors["q_l1"]) for one in document.get("breaks", ()) if not int(one["order"])]
    a, b = pieces[0][0], pieces[-1][1]
    return with_recovery_error(pieces, [(a, errors["q"])], [(a, errors["h"]), (b, errors["H"]), *jumps])


def _end(constant: MpNumber | None) -> str | None:
    if constant is None:
        return None
    return str(DIRICHLET) if mpmath.isinf(constant) else str(exact(constant))


def _split(piece: Piece) -> Iterator[Piece]:
    """A piece whose q is a long chain of `if x < joint`, as one piece between each two joints."""
    start, end, q = piece
    test = q.operands[0] if q.operator == "if" and len(str(q)) > _LONGEST_TEXT else None
    if test is None or test.operator != "<" or test.operands[0] != X or test.operands[1].mentions("x"):
        yield piece
        return
    joint = test.operands[1]
    before, after = sign_of(joint - start, "x") > 0, sign_of(end - joint, "x") > 0
    if before:
        yield from _split((start, joint if after else end, q.operands[1]))
    if after:
        yield from _split((joint if before else start, end, q.operands[2]))


def _tree(q: Expression) -> _Tree:
    text = str(q)
    return (
        [q.operator, *map(_tree, q.operands)]
        if len(text) > _LONGEST_TEXT and q.operator in _BRANCHES
        else text
    )


def _expression(tree: object) -> Expression:
    if isinstance(tree, str):
        return parse(tree, ["x"])
    if not isinstance(tree, list) or len(tree) < 3 or tree[0] not in _BRANCHES:
        raise TypeError("a piece of q is neither text nor a sum, product or Chebyshev series")
    return combine(tree[0], *map(_expression, tree[1:]))
