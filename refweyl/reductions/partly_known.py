"""A potential that is known from one end to X: the problem of Hochstadt and Lieberman, for any X."""

from collections.abc import Callable
from dataclasses import replace
from typing import Unpack

from refweyl.direct.prepared import PreparedProblem
from refweyl.direct.shooting import State
from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, exact
from refweyl.expressions.evaluate import sign_of
from refweyl.model.data import WeylData, seen_from
from refweyl.model.ends import (
    CONSTANT_AT,
    DIRICHLET,
    LEFT,
    UNKNOWN,
    End,
    Robin,
    Unknown,
    constant_of,
)
from refweyl.model.potentials import AnyPotential
from refweyl.model.problem import Problem, require_standard
from refweyl.model.records import Spectrum
from refweyl.model.setting import setting_of
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Scalar
from refweyl.reductions.answer import (
    Reconstruction,
    RecoverOptions,
    carried_back,
    extended,
    recover_reduced,
    with_given_end,
)
from refweyl.reductions.conditions import as_poles, recover_if_dense, through

_REMEDY = "give a second spectrum, or q on more of the interval"


def recover_partly_known(
    data: Spectrum | WeylData,
    known: AnyPotential,
    until: Exact,
    *,
    left: Exact | None = None,
    right: Exact | None = None,
    **options: Unpack[RecoverOptions],
) -> Reconstruction:
    """q on all of [a, b], and H, from q = `known` on [a, until] and from spectral data of the whole problem.

    The data are one spectrum, eigenvalues each with its own h, two spectra, or values of M or m. `left` is
    h, or "dirichlet", unless the data bring it or need none. One spectrum suffices if at least half of q is
    known; `Undetermined` is raised where the eigenvalues are far too sparse.

    If the data's end is the right one, q is known on [until, b], and `right` takes the part of `left`.

    >>> from refweyl.reductions import sample_spectrum
    >>> spectrum = sample_spectrum(Problem("exp(x)/9", left=1, right=2), range(14), digits=15)
    >>> answer = recover_partly_known(spectrum, "exp(x)/9", "pi/2", left=1, digits=15)
    >>> round(float(answer.q(3)), 4), round(float(answer.H), 4)  # e³/9
    (2.2317, 2.0)
    """
    samples, part, end = _known_part(data, known, until, left, right)
    reduced = _carried(samples, part, options.get("digits", 30), options.get("backend"))
    are_values = any(sample.sigma_weyl for sample in samples.samples)
    found = recover_reduced(reduced, options) if are_values else recover_if_dense(reduced, _REMEDY, options)
    given = part.a, part.b, part.q
    pieces = [given, *found.pieces] if samples.data_end == LEFT else [*found.pieces, given]
    whole = with_given_end(extended(found, samples.interval, pieces), samples.data_end, end)
    return carried_back(Reconstruction, whole, found)


def reduce_partly_known(
    data: Spectrum | WeylData,
    known: AnyPotential,
    until: Exact,
    *,
    left: Exact | None = None,
    right: Exact | None = None,
    backend: str | None = None,
) -> WeylData:
    """The data about [until, b] that `recover_partly_known` hands to `recover`: values of 1/m at `until`.

    >>> from refweyl.files import from_spectrum
    >>> (sample,) = reduce_partly_known(from_spectrum(["1.000000"]), 0, "pi/4", left=0).samples
    >>> round(float(sample.weyl.rational), 6)  # y = cos x, so y/y' = -cot(π/4)
    -1.0
    """
    return _carried(*_known_part(data, known, until, left, right)[:2], 30, backend)


def _known_part(
    data: Spectrum | WeylData, known: AnyPotential, until: Exact, left: Exact | None, right: Exact | None
) -> tuple[WeylData, Problem, End]:
    """The data as samples, the known part, and the condition at the data's end."""
    samples = data if isinstance(data, WeylData) else as_poles(data)
    stated = setting_of(data) if isinstance(data, WeylData) else data.setting
    setting = stated.with_options("the data", left=left, right=right)
    side, near = samples.data_end, setting.near_end or UNKNOWN
    constant = CONSTANT_AT[side]
    if any(sample.alpha for sample in samples.samples):
        raise BadInput("norming constants determine all of q by themselves; recover them with no known part")
    if any(sample.slope for sample in samples.samples):
        raise BadInput("slopes determine all of q by themselves; recover them with no known part")
    if isinstance(data, WeylData) and near == DIRICHLET and not data.left_is_nominal:
        raise BadInput(
            f"values of M and two spectra belong to a finite {constant}; give that as the {side} end"
        )
    if not samples.left_is_nominal and near == UNKNOWN:
        raise BadInput(
            f"a partly known q needs the {side} end that the data belong to; give --{side} {constant}, or "
            "dirichlet"
        )
    (a, b), joint = samples.interval, exact(until)
    if sign_of(joint - a, "the end of the known part") <= 0 or sign_of(b - joint, "x") <= 0:
        raise BadInput(
            f"the known part must end inside the interval from {a} to {b}, and {joint} is not inside"
        )
    end = DIRICHLET if isinstance(near, Unknown) else near  # Values of m don't use it.
    part = Problem(known, interval=(a, joint) if side == LEFT else (joint, b), left=end, right=end)
    return (
        replace(samples, dirichlet_right=setting.far_end == DIRICHLET, right=constant_of(setting.far_end)),
        require_standard(part, "the known part"),
        near,
    )


def _carried(data: WeylData, part: Problem, digits: int, backend: str | None) -> WeylData:
    seen = seen_from(data.data_end, part)

    def condition(ar: Arithmetic) -> Callable[[Scalar, Scalar | None], State]:
        prepared = PreparedProblem(ar, seen)
        phi = prepared.left
        if data.left_is_nominal and isinstance(data.near_end, Robin):
            phi = State(*data.near_end.start(ar))

        def pair(z: Scalar, weyl: Scalar | None) -> State:
            """At a pole of M it is φ, from (1, h). Elsewhere it is Φ, from (M, 1 + hM)."""
            start = phi if weyl is None else State(weyl, 1 + phi.slope * weyl)
            return prepared.at(z).solution(start).at_right

        return pair

    a, b = data.interval
    rest = (part.b, b) if data.data_end == LEFT else (a, part.a)
    return through(condition, replace(data, interval=rest), digits, backend)
