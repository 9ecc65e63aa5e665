"""The condition at one end of the interval.

A Robin end with the constant c has p y' = c y in the inward direction: p y' = h y at a, and p y' = -H y at b.
So an end means the same at either side, and a mirror image only exchanges the two.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final, Literal, Self, TypeAlias

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, exact, is_several
from refweyl.expressions.evaluate import sign_of, value
from refweyl.expressions.expression import PI, ZERO, Expression, combine
from refweyl.expressions.parts import is_complex
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Scalar

Side: TypeAlias = Literal["left", "right"]
LEFT: Final = "left"
RIGHT: Final = "right"
CONSTANT_AT: dict[Side, str] = {LEFT: "h", RIGHT: "H"}
OUTWARD: dict[Side, int] = {LEFT: -1, RIGHT: 1}
OTHER_END: dict[Side, Side] = {LEFT: RIGHT, RIGHT: LEFT}

SPECTRAL = ("lambda", "rho")
"""The names of λ and of its square root, in a condition."""
BLOCH = "bloch:"
_WORDS_FOR_DIRICHLET = ("dirichlet", "inf", "+inf", "infinity", "∞")


@dataclass(frozen=True)
class Robin:
    """y' = constant·y, inward. With the constant 0 it is a Neumann end."""

    constant: Expression

    @property
    def varies(self) -> bool:
        """Whether the constant is a formula in λ."""
        return any(map(self.constant.mentions, SPECTRAL))

    def start(self, ar: Arithmetic) -> tuple[Scalar, Scalar]:
        """y and its inward derivative, for the solution that meets this condition."""
        return ar.one, value(ar, self.constant)

    def rescaled(self, s: Expression) -> "Robin":
        """The end of the problem whose interval is s times shorter."""
        return Robin(s * self.constant)

    def __str__(self) -> str:
        return str(self.constant)


@dataclass(frozen=True)
class Dirichlet:
    """y = 0. That is the principal solution, which is also what this means at a singular end."""

    def start(self, ar: Arithmetic) -> tuple[Scalar, Scalar]:
        """y and its inward derivative, for the solution that meets this condition."""
        return ar.zero, ar.one

    def rescaled(self, s: Expression) -> Self:
        """The same end."""
        return self

    def __str__(self) -> str:
        return "dirichlet"


@dataclass(frozen=True)
class Outgoing(Dirichlet):
    """The solution that decays for Im λ > 0, continued through the continuous spectrum.

    It is the principal solution along a ray that leaves the real axis.
    """

    def __str__(self) -> str:
        return "outgoing"


@dataclass(frozen=True)
class Periodic:
    """It ties the two ends: y and p y' at b are sign·exp(i·angle) times those at a.

    A Bloch end has the sign 1, and an angle that is not written as a multiple of π.
    """

    sign: int
    angle: Expression = ZERO

    @classmethod
    def bloch(cls, angle: Expression) -> "Periodic":
        """Return the tie by the factor exp(i·angle)."""
        sign_of(angle, "the angle of a Bloch end")
        half_turns = (angle / PI).rational
        return (
            cls(1 - 2 * (int(half_turns) % 2))
            if half_turns is not None and half_turns % 1 == 0
            else cls(1, angle)
        )

    @property
    def is_complex(self) -> bool:
        """Whether it is a Bloch end, whose eigenfunctions are complex."""
        return self.angle != ZERO

    @property
    def excess(self) -> Expression:
        """2 - 2 cos(angle), in a form that does not cancel."""
        return 4 * combine("sin", self.angle / 2) ** 2 if self.is_complex else ZERO

    def start(self, ar: Arithmetic) -> tuple[Scalar, Scalar]:
        """That of a Dirichlet end, whose eigenvalues lie one in each gap."""
        return DIRICHLET.start(ar)

    def rescaled(self, s: Expression) -> Self:
        """The same end."""
        return self

    def __str__(self) -> str:
        if self.is_complex:
            return f"{BLOCH}{self.angle}"
        return "periodic" if self.sign > 0 else "antiperiodic"


@dataclass(frozen=True)
class Unknown:
    """A Robin end whose constant is not known, as in an inverse problem."""

    def rescaled(self, s: Expression) -> Self:
        """The same end."""
        return self

    def __str__(self) -> str:
        return "robin"


KnownEnd: TypeAlias = Robin | Dirichlet | Periodic
"""An end of a `Problem`."""
End: TypeAlias = KnownEnd | Unknown
"""An end as data describe it."""

NEUMANN: Final = Robin(ZERO)
DIRICHLET: Final = Dirichlet()
OUTGOING: Final = Outgoing()
UNKNOWN: Final = Unknown()
_TIES = {str(end): end for end in (Periodic(1), Periodic(-1))}


def problem_end(given: "Exact | KnownEnd | None", side: str) -> KnownEnd:
    """An end of a direct problem: as in `known_end`; or "periodic", "antiperiodic" or "bloch:THETA"; or
    "outgoing", a complex number, or a formula in λ.
    """
    if isinstance(given, Robin | Dirichlet | Periodic):
        return given
    if isinstance(given, str) and is_tie(given):
        return _TIES.get(given.strip().lower()) or Periodic.bloch(exact(given.partition(":")[2]))
    if isinstance(given, str) and given.strip().lower() == str(OUTGOING):
        return OUTGOING
    return _separated(given, side, SPECTRAL)


def is_real(end: KnownEnd) -> bool:
    """Whether the end is one of a self-adjoint problem."""
    return not (end.varies or is_complex(end.constant)) if isinstance(end, Robin) else end != OUTGOING


def is_tie(given: "Exact | KnownEnd | None") -> bool:
    """Whether a user's end ties the two."""
    word = given.strip().lower() if isinstance(given, str) else ""
    return isinstance(given, Periodic) or word in _TIES or word.startswith(BLOCH)


def known_end(given: "Exact | KnownEnd | None", side: str) -> KnownEnd:
    """The end that a user writes as a number or "neumann"; or as "dirichlet", infinity or None.

    >>> print(known_end("1/2", LEFT), known_end("Neumann", LEFT), known_end(math.inf, RIGHT))
    1/2 0 dirichlet
    """
    if isinstance(given, Periodic) or is_tie(given) or str(given).strip().lower() == str(OUTGOING):
        raise BadInput(
            f"only a direct problem can be {str(given).strip().lower()}; give the {side} end a number, or "
            "'dirichlet'"
        )
    return given if isinstance(given, Robin | Dirichlet) else _separated(given, side, ())


def _separated(given: "Exact | None", side: str, variables: Sequence[str]) -> Robin | Dirichlet:
    word = given.strip().lower() if isinstance(given, str) else None
    if given is None or word in _WORDS_FOR_DIRICHLET or (not is_several(given) and given == math.inf):
        return DIRICHLET
    try:
        end = NEUMANN if word == "neumann" else Robin(exact(given, variables))
    except BadInput as error:
        raise BadInput(f"the {side} end must be a number, 'neumann' or 'dirichlet': {error}") from None
    if not (variables and (end.varies or is_complex(end.constant))):
        sign_of(end.constant, f"the constant of the {side} end")
    return end


def stated_end(given: "Exact | End | None", side: str) -> End | None:
    """What a user says of an end of the data's problem. "robin" is `UNKNOWN`, and None says nothing.

    A constant may be complex.
    """
    if given is None or isinstance(given, Unknown):
        return given
    if isinstance(given, str) and given.strip().lower() == str(UNKNOWN):
        return UNKNOWN
    end = problem_end(given, side)
    return end if isinstance(end, Robin) and not end.varies else known_end(given, side)


def constant_of(end: End | None) -> Expression | None:
    """The constant of a Robin end, where it is known."""
    return end.constant if isinstance(end, Robin) else None


def kind_of(end: End) -> Dirichlet | Unknown:
    """What is left of an end when its constant is forgotten."""
    return DIRICHLET if end == DIRICHLET else UNKNOWN


def require_data_end(data_end: str) -> Side:
    """The end at which data were taken."""
    word = data_end.strip().lower() if isinstance(data_end, str) else None
    if word not in (LEFT, RIGHT):
        raise BadInput(f"the data's end must be 'left' or 'right', not {data_end!r}")
    return LEFT if word == LEFT else RIGHT
