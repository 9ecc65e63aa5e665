"""Inputs for the stages that start from q."""

import math
from collections.abc import Iterator

from refweyl.golden.encoding import Input
from refweyl.golden.recipes.inputs import Draft
from refweyl.golden.recipes.sources import Sources

_INF, _PI = math.inf, math.pi
_ROOT3, _ROOT6 = math.sqrt(3), math.sqrt(6)

_POTENTIALS: dict[str, tuple[str, list[float], list[list[float]]]] = {
    "zero": ("q = 0", [0], [[0]]),
    "constant": ("q = 3/2", [0], [[1.5]]),
    "minus-four": ("q = -4, whose solutions at lambda = 0 have zeros", [0], [[-4]]),
    "linear": ("q = x", [0], [[0, 1]]),
    "well": ("q = 4(x - 3/2)^2 - 8", [0], [[1, -12, 4]]),
    "exp": (
        "the Taylor polynomial of exp(x)/4, of degree 12",
        [0],
        [[0.25 / math.factorial(k) for k in range(13)]],
    ),
    "kinks": (
        "q2, with its two kinks",
        [0, _ROOT3, _ROOT6],
        [[0, 0, 1], [3, -2 * _ROOT3, -1], [0, 2 * _ROOT6, 1]],
    ),
    "steps": ("q jumps between four constants", [0, 0.75, 1.875, 2.5], [[0], [-2], [4], [2]]),
}
"""Each in words, then where its pieces start, and their coefficients in powers of x - start."""


def _draft(potential: str, name: str, about: str, **inputs: Input) -> Draft:
    words, starts, q = _POTENTIALS[potential]
    return Draft(f"{potential}-{name}", f"{words}; {about}", {"starts": starts, "q": q, **inputs})


def coefficients(_: Sources) -> Iterator[Draft]:
    for potential in _POTENTIALS:
        yield _draft(potential, "end", "x = pi", h=0.5, x=_PI, terms=16)
    for potential in ("constant", "exp", "steps"):
        yield _draft(potential, "inside", "x = 1 and h < 0", h=-0.75, x=1, terms=9)
    yield _draft("kinks", "many", "many terms", h=1, x=_PI, terms=32)


def solutions(_: Sources) -> Iterator[Draft]:
    for potential in _POTENTIALS:
        yield _draft(potential, "real", "lambda > 0", h=1, x=_PI, lam=[0.3, 1.5, 7.1, 40])
    for potential in ("steps", "exp"):
        yield _draft(potential, "negative", "lambda = 0 and below", h=-0.5, x=2.2, lam=[0, -1e-9, -2.5, -90])
        yield _draft(
            potential, "complex", "complex lambda", h=2, x=_PI, lam=[1j, 3 - 2j, -4 + 0.5j, 80 + 30j]
        )
    yield _draft("linear", "large", "fast oscillation", h=0, x=_PI, lam=[900.5, 10_000])
    yield _draft("constant", "overflow", "growth by 10^1364", h=0, x=_PI, lam=[-1e6])


def weyl(_: Sources) -> Iterator[Draft]:
    for potential in ("constant", "linear", "well", "exp", "kinks", "steps"):
        yield _draft(potential, "real", "z > 0", h=1, H=2, z=[0.1, 1.5, 6.3, 30.7, 410])
    for potential in ("steps", "exp"):
        yield _draft(potential, "negative", "z = 0 and below", h=-0.5, H=0, z=[0, -0.7, -12, -400])
        yield _draft(potential, "complex", "complex z", h=1, H=2, z=[1j, 2 - 1j, -3 + 4j, 50 + 0.01j])
        yield _draft(potential, "dirichlet", "a Dirichlet end at pi", h=0.25, H=_INF, z=[0.4, 2.5, 19])
    yield _draft("constant", "poles", "z exactly at poles", h=0, H=0, z=[1.5, 2.5, 26.5])
    yield _draft("zero", "near-poles", "z beside poles, and at a zero", h=0, H=0, z=[1e-9, 4 + 1e-7, 2.25])


def eigenvalues(_: Sources) -> Iterator[Draft]:
    first = list(range(8))
    for potential in ("linear", "well", "exp", "kinks", "steps"):
        yield _draft(potential, "robin", "Robin ends", h=1, H=2, indices=first)
    yield _draft("zero", "neumann", "Neumann ends, so lambda_0 = 0", h=0, H=0, indices=first)
    yield _draft("minus-four", "neumann", "two eigenvalues below 0, and one at 0", h=0, H=0, indices=first)
    yield _draft("constant", "dirichlet", "Dirichlet ends", h=_INF, H=_INF, indices=first)
    yield _draft("exp", "dirichlet", "Dirichlet ends", h=_INF, H=_INF, indices=first)
    yield _draft("kinks", "second", "the second spectrum", h=_INF, H=2, indices=first)
    yield _draft("constant", "mixed", "a Dirichlet end at pi only", h=0, H=_INF, indices=first)
    yield _draft(
        "zero", "pair", "two negative eigenvalues near each other", h=-1.2, H=-1.2, indices=first[:4]
    )
    yield _draft("linear", "high", "high indices", h=1, H=2, indices=[30, 99])
