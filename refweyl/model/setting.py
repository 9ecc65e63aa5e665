"""What is known of a problem besides the rows of its data."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact
from refweyl.expressions.evaluate import sign_of
from refweyl.expressions.expression import PI, ZERO, Expression
from refweyl.model.data import Sample, WeylData
from refweyl.model.ends import (
    CONSTANT_AT,
    DIRICHLET,
    LEFT,
    RIGHT,
    End,
    Robin,
    Side,
    constant_of,
    kind_of,
    require_data_end,
    stated_end,
)
from refweyl.model.interval import AnyInterval, Span, span

NAME, VERSION = "refweyl-samples", 1
"""The format of the line that states a setting in a file."""


@dataclass(frozen=True)
class Setting:
    """What is known of the problem behind a `Spectrum` or a `Response`. A field is None if nothing is.

    `interval` is (a, b). `left` and `right` give the kind of each end, "robin" or "dirichlet", and `h` the
    constant of a Robin left end. `left_end` and `right_end` hold both as one object. `data_end` is the end
    at which the data were taken. `digits` are the significant digits that a file's first line states.

    >>> from refweyl.files import from_spectrum
    >>> setting = from_spectrum([1.013, 4.02], interval=(0, 1), left=2, right="dirichlet").setting
    >>> setting.interval, setting.left, setting.h, setting.right
    (('0', '1'), 'robin', '2', 'dirichlet')
    """

    interval: Span | None = None
    left_end: End | None = None
    right_end: End | None = None
    digits: int | None = None
    data_end: Side | None = None

    @classmethod
    def seen_from(cls, data_end: Side, interval: Span, near: End | None, far: End | None) -> "Setting":
        """The setting that has the end `near` at the data's side."""
        return cls(interval, near, far) if data_end == LEFT else cls(interval, far, near, data_end=RIGHT)

    @property
    def side(self) -> Side:
        """Where the data were taken: by default at the left."""
        return self.data_end or LEFT

    @property
    def near_end(self) -> End | None:
        """The end at which the data were taken."""
        return self.left_end if self.side == LEFT else self.right_end

    @property
    def far_end(self) -> End | None:
        """The other end."""
        return self.right_end if self.side == LEFT else self.left_end

    @property
    def left(self) -> str | None:
        """The kind of the left end: "robin" or "dirichlet"."""
        return None if self.left_end is None else str(kind_of(self.left_end))

    @property
    def right(self) -> str | None:
        """The kind of the right end: "robin" or "dirichlet"."""
        return None if self.right_end is None else str(kind_of(self.right_end))

    @property
    def h(self) -> Expression | None:
        """The constant of the left end."""
        return constant_of(self.left_end)

    def data_of(self, samples: Iterable[Sample]) -> WeylData:
        """Samples of M in this setting."""
        interval, constant = self.interval or (ZERO, PI), constant_of(self.near_end)
        data = WeylData(tuple(samples), interval, self.far_end == DIRICHLET, constant, data_end=self.side)
        return replace(data, right=constant_of(self.far_end))

    def line(self) -> str:
        """This setting as the first line of a data file."""
        fields = {
            "interval": self.interval and f"{self.interval[0]},{self.interval[1]}",
            "data_end": RIGHT if self.data_end == RIGHT else None,
            LEFT: self.left,
            CONSTANT_AT[self.side]: constant_of(self.near_end),
            RIGHT: self.right,
            "digits": self.digits,
        }
        said = [f"{name}={str(text).replace(' ', '')}" for name, text in fields.items() if text is not None]
        return " ".join(["#", NAME, str(VERSION), *said])

    def with_options(
        self,
        source: str,
        interval: AnyInterval | None = None,
        left: Exact | End | None = None,
        right: Exact | End | None = None,
        data_end: str | None = None,
    ) -> "Setting":
        """This setting, completed by a user's options.

        Raises `BadInput` for an option that contradicts it. `source` names the data in that message.
        """
        ends = None if interval is None else span(interval)
        side = None if data_end is None else require_data_end(data_end)
        left_end, right_end = stated_end(left, LEFT), stated_end(right, RIGHT)
        clashes = {
            "interval": ends and self.interval and any(map(_differ, ends, self.interval)),
            LEFT: _contradict(left_end, self.left_end),
            RIGHT: _contradict(right_end, self.right_end),
            "data-end": side and self.data_end and side != self.data_end,
        }
        for option, clash in clashes.items():
            if clash:
                raise BadInput(
                    f"--{option} contradicts {source}, which says {self.line()[2:]!r}; leave it out"
                )
        return replace(
            self,
            interval=self.interval or ends,
            left_end=_more_specific(self.left_end, left_end),
            right_end=_more_specific(self.right_end, right_end),
            data_end=self.data_end or side,
        )


def setting_of(data: WeylData) -> Setting:
    """What samples of M say of the problem besides their values."""
    is_known = isinstance(data.near_end, Robin) and not data.left_is_nominal
    far = data.far_end if data.right is None else Robin(data.right)
    return Setting.seen_from(data.data_end, data.interval, data.near_end if is_known else None, far)


def _differ(first: Expression, second: Expression) -> bool:
    return first != second and sign_of(first - second, "a constant") != 0


def _contradict(first: End | None, second: End | None) -> bool:
    if isinstance(first, Robin) and isinstance(second, Robin):
        return _differ(first.constant, second.constant)
    return first is not None and second is not None and kind_of(first) != kind_of(second)


def _more_specific(first: End | None, second: End | None) -> End | None:
    """Of two descriptions that agree, the one that says more."""
    return first if isinstance(first, Robin) or second is None else second
