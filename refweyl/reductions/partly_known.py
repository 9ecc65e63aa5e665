"""A potential that is known on [a, X]: the problem of Hochstadt and Lieberman, for any X."""

from collections.abc import Callable
from dataclasses import replace
from typing import Unpack

from refweyl.direct.shooting import Shooter, State
from refweyl.errors import BadInput
from refweyl.files.records import Spectrum
from refweyl.files.stamp import DIRICHLET, Setting
from refweyl.inverse.recover import recover
from refweyl.model.convert import Exact, exact
from refweyl.model.data import WeylData
from refweyl.model.evaluate import sign_of, value
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import Arithmetic, Scalar
from refweyl.reductions.answer import Frame, Reconstruction, RecoverOptions, carried_back, given_end
from refweyl.reductions.conditions import as_poles, recover_if_dense, through

_REMEDY = "give a second spectrum, or q on more of the interval"


def recover_partly_known(
    data: Spectrum | WeylData,
    known: Exact,
    until: Exact,
    *,
    left: Exact = None,
    **options: Unpack[RecoverOptions],
) -> Reconstruction:
    """q on all of [a, b], and H, from q = `known` on [a, until] and from spectral data of the whole problem.

    The data are one spectrum, eigenvalues each with its own h, two spectra, or values of M or m. `left` is
    h, or "dirichlet", unless the data bring it or need none. One spectrum suffices if at least half of q is
    known; `Undetermined` is raised where the eigenvalues are far too sparse.

    >>> from refweyl.reductions import sample_spectrum
    >>> spectrum = sample_spectrum(Problem("exp(x)/9", left=1, right=2), range(14), digits=15)
    >>> answer = recover_partly_known(spectrum, "exp(x)/9", "pi/2", left=1, digits=15)
    >>> round(float(answer.q(3)), 4), round(float(answer.H), 4)  # e³/9
    (2.2317, 2.0)
    """
    samples, part, has_left = _known_part(data, known, until, left)
    reduced = _carried(samples, part, options.get("digits", 30), options.get("backend"))
    are_values = any(sample.sigma_weyl for sample in samples.samples)
    found = recover(reduced, **options) if are_values else recover_if_dense(reduced, _REMEDY, options)
    start = given_end(part.left, found.digits) if has_left else (None, None)
    return Reconstruction(
        **carried_back(found, Frame(samples.interval, part.b, part.q), start, (found.H, found.error.H))
    )


def reduce_partly_known(
    data: Spectrum | WeylData, known: Exact, until: Exact, *, left: Exact = None, backend: str | None = None
) -> WeylData:
    """The data about [until, b] that `recover_partly_known` hands to `recover`: values of 1/m at `until`.

    >>> from refweyl.files import from_spectrum
    >>> (sample,) = reduce_partly_known(from_spectrum(["1.000000"]), 0, "pi/4", left=0).samples
    >>> round(float(sample.weyl.rational), 6)  # y = cos x, so y/y' = -cot(π/4)
    -1.0
    """
    return _carried(*_known_part(data, known, until, left)[:2], 30, backend)


def _known_part(
    data: Spectrum | WeylData, known: Exact, until: Exact, left: Exact
) -> tuple[WeylData, Problem, bool]:
    """The data as samples, the known part with its left end, and whether that end is known."""
    if isinstance(data, WeylData):
        nominal = data.left_is_nominal
        setting = Setting(h=None if nominal else data.left).with_options("the data", left=left)
        if any(sample.alpha for sample in data.samples):
            raise BadInput(
                "norming constants determine all of q by themselves; recover them with no known part"
            )
        if setting.left == DIRICHLET and not nominal:
            raise BadInput("values of M and two spectra belong to a finite h; give that as the left end")
        samples = data
    else:
        samples, nominal = as_poles(data), False
        setting = data.setting.with_options("the data", left=left)
    if not nominal and setting.left != DIRICHLET and setting.h is None:
        raise BadInput(
            "a partly known q needs the left end that the data belong to; give --left h, or dirichlet"
        )
    (a, b), joint = samples.interval, exact(until)
    if sign_of(joint - a, "the end of the known part") <= 0 or sign_of(b - joint, "x") <= 0:
        raise BadInput(
            f"the known part must end inside the interval from {a} to {b}, and {joint} is not inside"
        )
    part = Problem(known, interval=(a, joint), left=setting.h)
    return samples, part, setting.left == DIRICHLET or setting.h is not None


def _carried(data: WeylData, part: Problem, digits: int, backend: str | None) -> WeylData:
    def condition(ar: Arithmetic) -> Callable[[Scalar, Scalar | None], State]:
        shooter = Shooter(ar, part)
        at_pole = (ar.one, value(ar, data.left)) if data.left_is_nominal and data.left else shooter.left

        def pair(z: Scalar, weyl: Scalar | None) -> State:
            """Φ starts from (M, 1 + hM)."""
            start = at_pole if weyl is None else (weyl, 1 + at_pole[1] * weyl)
            return shooter.forward(shooter.crossings(z), start)[-1]

        return pair

    return through(condition, replace(data, interval=(part.b, data.interval[1])), digits, backend)
