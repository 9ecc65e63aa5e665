"""The saved output of `recover`: its report, and the recovered problem without loss."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import mpmath

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, exact
from refweyl.expressions.evaluate import sign_of, value
from refweyl.expressions.expression import Expression, X, combine
from refweyl.expressions.parser import parse
from refweyl.files.atomic import write_text
from refweyl.files.source import FilePath
from refweyl.model.interval import places
from refweyl.model.result import ERROR_DIGITS, Piece, Recovery
from refweyl.numerics.arithmetic import bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.precision import decimal

FORMAT, VERSION = "refweyl-recovery", 1


_LONGEST_TEXT = 4000
"""A longer expression is stored as a tree, so that none nears the parser's limit."""
_BRANCHES = ("+", "*", "chebyshev")


def report(answer: Recovery, *, at: Exact | None = None) -> dict[str, Any]:
    """A recovery as plain JSON data, with q and its error at the points `at`. Reals are decimal strings.

    This is what `refweyl recover --json` prints. `h` or `H` is None where the data say nothing of it.

    >>> from refweyl import Problem, recover, two_spectra
    >>> found = report(recover(two_spectra(Problem(1), 6, digits=15), digits=15), at=[1])
    >>> found["x"], round(float(found["q"][0]), 6)
    (['1.00000000000000'], 1.0)
    """
    points, digits, error = places(answer.interval, at), answer.digits, answer.error
    with working(bits_for(digits + 10)) as ar:
        xs = [decimal(ar.export(value(ar, x)), digits) for x in points]
    document = {
        "h": _text(answer.h, digits),
        "H": _text(answer.H, digits),
        "x": xs,
        "q": [_text(answer.q(x), digits) for x in points],
        "terms": answer.terms,
        "method": answer.method,
        "sizes": dict(answer.sizes),
        "verdict": answer.verdict,
        "accuracy": answer.accuracy,
        "error": {
            "kind": error.kind,
            **{name: _text(getattr(error, name), ERROR_DIGITS) for name in ("h", "H", "q", "q_l1")},
            "q_at": [_text(error.at(x), ERROR_DIGITS) for x in points],
        },
        "residuals": {name: _text(size, ERROR_DIGITS) for name, size in answer.residuals.items()},
        "warnings": list(answer.warnings),
    }
    for name, estimates in answer.profiles(points).items():
        document[name] = [_text(estimate.value, digits) for estimate in estimates]
        document["error"][f"{name}_at"] = [_text(estimate.error, ERROR_DIGITS) for estimate in estimates]
    return document


def save_recovery(answer: Recovery, path: FilePath, *, at: Exact | None = None) -> None:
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


def saved_text(answer: Recovery, summary: dict[str, Any]) -> str:
    """The file for an answer and its report."""
    pieces = [short for piece in answer.pieces for short in _split(piece)]
    problem = {
        "left": _end(answer.h),
        "right": _end(answer.H),
        "pieces": [{"from": str(start), "to": str(end), "q": _tree(q)} for start, end, q in pieces],
    }
    return json.dumps({"format": FORMAT, "version": VERSION, **summary, "problem": problem}, indent=1) + "\n"


def saved_problem(text: str, source: str) -> tuple[list[Piece], dict[str, str]]:
    """The pieces of q in a saved recovery, and those of its ends that are known."""
    try:
        document = json.loads(text)
        if document.get("format") != FORMAT:
            raise BadInput("it is JSON, but not what `refweyl recover -o FILE` saves; save it that way")
        if document["version"] not in (VERSION, str(VERSION)):
            raise BadInput(
                f"its version is {document['version']!r}, and this refweyl reads {VERSION}; upgrade refweyl"
            )
        problem = document["problem"]
        pieces = [(parse(p["from"]), parse(p["to"]), _expression(p["q"])) for p in problem["pieces"]]
        ends = {name: problem[name].strip() for name in ("left", "right") if problem[name] is not None}
    except BadInput as error:
        raise BadInput(f"can't read {source}: {error}") from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)[:100]
        raise BadInput(
            f"{source} is damaged ({cause}); save it again with `refweyl recover -o FILE`"
        ) from None
    return pieces, ends


def _text(number: Any, digits: int) -> str | None:
    return (
        None
        if number is None
        else decimal(number if hasattr(number, "_mpf_") else mpmath.mpf(number), digits)
    )


def _end(constant: Any) -> str | None:
    if constant is None:
        return None
    return "dirichlet" if mpmath.isinf(constant) else str(exact(constant))


def _split(piece: Piece) -> Iterator[Piece]:
    """A piece that was itself joined from many, as those."""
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


def _tree(q: Expression) -> str | Sequence[Any]:
    text = str(q)
    return (
        [q.operator, *map(_tree, q.operands)]
        if len(text) > _LONGEST_TEXT and q.operator in _BRANCHES
        else text
    )


def _expression(tree: Any) -> Expression:
    if isinstance(tree, str):
        return parse(tree, ["x"])
    if not isinstance(tree, list) or len(tree) < 3 or tree[0] not in _BRANCHES:
        raise TypeError("a piece of q is neither text nor a sum, product or Chebyshev series")
    return combine(tree[0], *map(_expression, tree[1:]))
