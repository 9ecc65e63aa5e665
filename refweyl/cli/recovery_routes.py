"""From the options of `recover` to the function that solves that inverse problem, or that reduces it."""

from dataclasses import dataclass
from pathlib import Path

from refweyl import reductions
from refweyl.cli.model_options import RodConstants, edges_from, flag, given, needed
from refweyl.cli.options import problem_from
from refweyl.errors import BadInput, Undetermined
from refweyl.expressions.expression import PI, ZERO, Expression
from refweyl.files.kinds import Data
from refweyl.inverse.options import REDUCED_IS_NOT_PROVED
from refweyl.inverse.recover import recover
from refweyl.model.data import WeylData
from refweyl.model.ends import CONSTANT_AT, LEFT, OTHER_END, RIGHT, Side, constant_of, stated_end
from refweyl.model.interval import Span
from refweyl.model.potentials import AnyPotential
from refweyl.model.records import Response, Spectrum
from refweyl.model.result import Recovery
from refweyl.model.setting import Setting, setting_of
from refweyl.reductions.answer import RecoverOptions, checked


@dataclass(frozen=True, kw_only=True)
class Request:
    """The data in `file`, and what the user knows besides. The other fields are the options of their names.

    `kind` names the option that chose a reduction, and is None for data about M itself.
    """

    file: Path
    data: Data
    kind: str | None
    left: str | None
    right: str | None
    known: str | None
    known_file: Path | None
    known_until: str | None
    interpolation: str | None
    p: str | None = None
    w: str | None = None
    form: str | None = None
    complex: bool = False
    kinetic: Expression | None
    f1: str | None
    f2: str | None
    transmission: str | None
    edges: list[str] | None
    rod: str | None
    rod_constants: RodConstants
    far_end: str | None
    far_area: str | None = None
    prove: bool = False
    prior: dict[str, str] | None = None
    within: str | None = None

    def __post_init__(self) -> None:
        if self.kind is not None and (
            names := given(p=self.p, w=self.w, form=self.form, complex=self.complex)
        ):
            raise BadInput(f"{flag(self.kind)} takes no {flag(names[0])}; leave one of them out")
        if self.kind is not None and given(prove=self.prove, prior=self.prior, within=self.within):
            raise BadInput(REDUCED_IS_NOT_PROVED)
        if self.kind in ("f1", "edge", "rod") and self.condition_at(self.near) is not None:
            raise BadInput(f"{flag(self.kind)} sets the {self.near} end itself; leave --{self.near} out")

    @property
    def setting(self) -> Setting:
        """What the data and the options say of the interval and the ends."""
        return setting_of(self.data) if isinstance(self.data, WeylData) else self.data.setting

    @property
    def interval(self) -> Span:
        """The interval of the problem."""
        return self.setting.interval or (ZERO, PI)

    @property
    def near(self) -> Side:
        """The end at which the data were taken."""
        return LEFT if self.kind == "symmetric" else self.setting.side

    def condition_at(self, side: Side) -> str | None:
        """--left or --right."""
        return self.right if side == RIGHT else self.left


def recovered(request: Request, options: RecoverOptions) -> Recovery:
    """The answer. Where it has not used a known constant at the far end, that serves as a check."""
    answer, far = _solved(request, options), OTHER_END[request.near]
    constant = constant_of(stated_end(request.condition_at(far), far))
    if constant is None:
        return answer
    found, error = (answer.h, answer.error.h) if far == LEFT else (answer.H, answer.error.H)
    return checked(answer, CONSTANT_AT[far], found, error, constant)


def _solved(request: Request, options: RecoverOptions) -> Recovery:
    if request.kind is None:
        has_model = given(model=options.get("model"), p=request.p, w=request.w)
        data = request.data if isinstance(request.data, Spectrum) and has_model else _weyl_data(request)
        return recover(
            data,
            p=request.p,
            w=request.w,
            form=request.form,
            complex=request.complex,
            prove=request.prove,
            prior=request.prior,
            within=request.within,
            **options,
        )
    if request.kind in ("known", "known_file"):
        return reductions.recover_partly_known(
            *_known_part(request), left=request.left, right=request.right, **options
        )
    if request.rod is not None:
        return reductions.recover_rod(
            _response(request),
            request.rod,
            far_end=request.far_end,
            far_area=request.far_area,
            **request.rod_constants,
            **options,
        )
    if request.f1 is not None:
        f2 = needed(request.kind, f2=request.f2)
        return reductions.recover_with_boundary(_spectrum(request), request.f1, f2, **options)
    if request.transmission is not None:
        return reductions.recover_transmission(_spectrum(request), request.transmission, **options)
    if request.edges:
        return reductions.recover_star_edge(_spectrum(request), edges_from(request.edges), **options)
    return reductions.recover_symmetric(_spectrum(request), kinetic=request.kinetic or 1, **options)


def reduced(request: Request, backend: str | None) -> WeylData | Spectrum:
    """The data that the reduction would hand to `recover`; with none, the data themselves."""
    if request.kind is None:
        return request.data if isinstance(request.data, Spectrum) else _weyl_data(request)
    if request.kind in ("known", "known_file"):
        return reductions.reduce_partly_known(
            *_known_part(request), left=request.left, right=request.right, backend=backend
        )
    if request.rod is not None:
        return reductions.reduce_rod(
            _response(request), request.rod, far_end=request.far_end, **request.rod_constants
        )
    if request.f1 is not None:
        f2 = needed(request.kind, f2=request.f2)
        return reductions.reduce_with_boundary(_spectrum(request), request.f1, f2, backend=backend)
    if request.transmission is not None:
        return reductions.reduce_transmission(_spectrum(request), request.transmission, backend=backend)
    if request.edges:
        return reductions.reduce_star_edge(_spectrum(request), edges_from(request.edges), backend=backend)
    return reductions.reduce_symmetric(_spectrum(request), kinetic=request.kinetic or 1)


def _known_part(request: Request) -> tuple[WeylData | Spectrum, AnyPotential, str]:
    """The data, the known q, and where that ends."""
    until = needed(str(request.kind), known_until=request.known_until)
    known: AnyPotential
    if request.known_file is None:
        known = needed("known_until", known=request.known)
    else:
        a, b = request.interval
        covered = f"{a},{until}" if request.near == LEFT else f"{until},{b}"
        known = problem_from(None, request.known_file, covered, None, None, request.interpolation).q
    data = request.data if isinstance(request.data, WeylData) else _spectrum(request)
    return data, known, until


def _weyl_data(request: Request) -> WeylData:
    if isinstance(request.data, Response):
        raise BadInput(
            f"{request.file} holds a rod's response; give --rod with the cross-section at its driven end"
        )
    if isinstance(request.data, Spectrum):
        raise Undetermined(
            f"{request.file} holds one spectrum, which doesn't determine q; add a column nu, alpha or h, or "
            "give --model, --symmetric, --known, --f1 and --f2, --transmission or --edge"
        )
    return request.data


def _spectrum(request: Request) -> Spectrum:
    if not isinstance(request.data, Spectrum):
        raise BadInput(
            f"this reduction takes one spectrum, and {request.file} holds other data; give a file with the "
            "column lambda alone"
        )
    return request.data


def _response(request: Request) -> Response:
    if not isinstance(request.data, Response):
        raise BadInput("a rod needs its frequency response: the columns omega or frequency, and response")
    return request.data
