"""What the benchmark times. Each function prepares its input, which is not timed, and returns a `Job`."""

import math
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from mpmath import libmp, mp, mpf

import refweyl
from refweyl import steps
from refweyl.inverse.comparison import compare

Q1 = refweyl.Problem("q1", left=1, right=2)
Numbers = dict[Any, Fraction]
DATASET = """
version = 1
seed = 1
digits = 20
grid = 17
eigenvalues = 4

[[family]]
kind = "polynomial"
count = {count}
degree = 2
"""
FOURIER = """
version = 1
seed = 1
digits = 16
eigenvalues = 20

[[family]]
kind = "fourier"
count = {count}
modes = 6
"""
WITH_FUNCTIONS = FOURIER.replace("[[family]]", "grid = 128\noutputs.eigenfunctions = 5\n[[family]]")
MODES = "3/10" + "".join(f" + (0.{k}7*cos({k}*x) - 0.{9 - k}3*sin({k}*x))/{k * k}" for k in range(1, 7))


@dataclass(frozen=True)
class Job:
    """`run` is timed, and is one of `slices` equal parts of the work. `answer` names the numbers it found."""

    run: Callable[[], Any]
    answer: Callable[[Any], Numbers]
    slices: float = 1


def largest_gap(ours: Numbers, theirs: Numbers) -> float:
    """The largest relative difference among the numbers that both found; infinite if there are none."""
    shared = ours.keys() & theirs.keys()
    return max((float(abs(ours[k] - theirs[k]) / max(abs(ours[k]), 1)) for k in shared), default=math.inf)


def fraction(number: Any) -> Fraction:
    if hasattr(number, "_mpf_"):
        return Fraction(*map(int, libmp.to_rational(number._mpf_)))
    return Fraction(number)


def exactly(numbers: dict[Any, Any]) -> Numbers:
    return {name: fraction(getattr(number, "value", number)) for name, number in numbers.items()}


def eigenvalues(count: int, backend: str | None = None, digits: int = 30) -> Job:
    return Job(
        lambda: refweyl.eigenvalues(Q1, range(count), digits=digits, backend=backend),
        lambda found: exactly(dict(enumerate(found))),
    )


def one_eigenvalue(q: str) -> Job:
    problem = refweyl.Problem(q, left=1, right=2)
    return Job(lambda: refweyl.eigenvalues(problem, 0, digits=1000), lambda found: exactly({0: found[0]}))


def morse(interval: str) -> Job:
    q = "12547*(1 - exp(-1.857*(x - 2.666)))^2"
    problem = refweyl.Problem(q, p="0.26567", interval=interval, left="dirichlet", right="dirichlet")
    return Job(lambda: refweyl.eigenvalues(problem, 0, prove=True), lambda found: exactly({0: found[0]}))


def morse_states(task: str) -> Job:
    """The ten lowest states on a half-line, to 16 digits: their eigenvalues, values or elements."""
    problem = refweyl.Problem(
        "10000*(1 - exp(-2*sqrt(2)*(x - 3)))^2", p="1/2", interval="1,inf", left="dirichlet"
    )
    how, x = {"digits": 16, "prove": True}, np.linspace(2.5, 4, 1000)
    runs = {
        "eigenvalues": lambda: refweyl.eigenvalues(problem, range(10), **how),
        "values": lambda: [y(x) for y in refweyl.eigenfunctions(problem, range(10), **how)],
        "elements": lambda: refweyl.matrix_elements(problem, range(10), f="x", **how),
    }
    return Job(runs[task], lambda found: {0: Fraction(len(found))})


def bessel(count: int) -> Job:
    problem = refweyl.Problem("3/(4*x^2)", interval=(0, 1), right="dirichlet")
    return Job(
        lambda: refweyl.eigenvalues(problem, range(count), prove=True),
        lambda found: exactly(dict(enumerate(found))),
    )


def by_odefun() -> Job:
    """Three of the lower eigenvalues, which cost this peer least, each from a guess with 3 digits."""
    guesses = {n: float(f"{float(refweyl.eigenvalues(Q1, n)[0]):.3g}") for n in (0, 10, 30)}
    mp.dps = 30

    def delta(lam: Any) -> Any:
        def slope(x: Any, y: Any) -> Any:
            return [y[1], (16 / mp.pi**2 * x**2 * mp.exp(2 - 8 * x / mp.pi) - lam) * y[0]]

        y, dy = mp.odefun(slope, 0, [1, 1])(mp.pi)
        return dy + 2 * y

    def run() -> dict[int, Any]:
        return {n: mp.findroot(delta, (guess, guess + 1e-3), verify=False) for n, guess in guesses.items()}

    return Job(run, exactly, slices=100 / len(guesses))


def by_pyslise() -> Job:
    from pyslise import Pyslise

    def q(x: float) -> float:
        return 16 / math.pi**2 * x**2 * math.exp(2 - 8 * x / math.pi)

    return Job(
        lambda: Pyslise(q, 0, math.pi, tolerance=1e-13).eigenvaluesByIndex(0, 100, (1, 1), (1, -2)),
        lambda found: exactly(dict(found)),
    )


def described(found: refweyl.Recovery) -> Numbers:
    return exactly({"h": found.h, "H": found.H, "q(1)": found.q(1)})


def recovery(backend: str | None = None) -> Job:
    data = refweyl.two_spectra(Q1, 60, digits=60)

    def answer(found: refweyl.Recovery) -> Numbers:
        if max(compare(found, Q1).true.values()) > 1e-32:
            raise ArithmeticError("the recovery's error is above 1e-32")
        return described(found)

    return Job(lambda: refweyl.recover(data, digits=60, backend=backend), answer)


def by_float64() -> Job:
    from refweyl import float64

    samples = refweyl.two_spectra(Q1, 60, digits=17).samples
    z, weyl = [float(s.z) for s in samples], [math.inf if s.weyl is None else 0 for s in samples]
    float64.recovery(z, weyl, 10, eigenvalues=10)  # Loads SciPy, which is not part of the work.
    return Job(
        lambda: float64.recovery(z, weyl, 36, x=[1.0]),
        lambda found: exactly({"h": found.h, "H": found.H, "q(1)": found.q[0]}),
    )


def _paper_data(count: int) -> steps.SpectralData:
    fit = steps.fit(refweyl.two_spectra(Q1, 16), 26, weighted=False)
    return steps.shift_to_zero(steps.spectral_data(fit, count))


def paper_method(count: int, backend: str | None = None) -> Job:
    data = refweyl.two_spectra(Q1, 16)

    def answer(found: refweyl.Recovery) -> Numbers:
        beta0 = {"β_0": steps.beta0(_paper_data(count), "pi/2", 8)[0]} if count == 1000 else {}
        return described(found) | exactly(beta0)

    options: dict[str, Any] = {"method": "paper", "terms": 26, "eigenvalues": count, "backend": backend}
    return Job(lambda: refweyl.recover(data, **options), answer)


def by_besselj() -> Job:
    """The system as the paper prints it, at one of the 100 nodes. The other steps are not even counted."""
    data, size = _paper_data(1000), 8
    mp.dps = 30
    x, omega, pi = mp.pi / 2, data.omega.value, mp.pi

    def j(order: int, z: Any) -> Any:
        return mp.sqrt(pi / (2 * z)) * mp.besselj(order + mpf(0.5), z)

    def run() -> Any:
        c, d = mp.zeros(size), mp.zeros(size, 1)
        for n in range(1, len(data.eigenvalues)):
            rho, alpha = mp.sqrt(data.eigenvalues[n].value), data.norming_constants[n].value
            own = mp.matrix([(-1) ** k * j(2 * k, rho * x) for k in range(size)])
            free = mp.matrix([(-1) ** k * j(2 * k, n * x) for k in range(size)])
            bent = mp.matrix([(-1) ** k * x * j(2 * k + 1, n * x) - 2 * k * free[k] / n for k in range(size)])
            drift, cosine = 2 * omega / (pi**2 * n), mp.cos(n * x)
            c += own * (own.T / alpha) + free * (bent * drift - free * (2 / pi)).T + bent * (free.T * drift)
            d -= own * (mp.cos(rho * x) / alpha) + free * (drift * x * mp.sin(n * x) - 2 * cosine / pi)
            d -= bent * (drift * cosine)
        for k in range(size):
            for step, weight in ((-1, 1), (0, -2), (1, 1)):
                if 0 <= k + step < size:
                    c[k, k + step] -= omega * x / (8 * pi) * weight / mp.rf(2 * k + step - mpf(0.5), 3)
            c[k, k] += 1 / ((4 * k + 1) * x)
        first, curve = 1 / data.norming_constants[0].value - 1 / pi, 2 * omega * x**2 / (15 * pi**2)
        c[0, 0], c[0, 1], c[1, 0] = c[0, 0] + first + 5 * curve, c[0, 1] + curve, c[1, 0] + curve
        d[0], d[1] = d[0] - first - 10 * curve + omega * x / pi, d[1] - curve
        return mp.lu_solve(c, d / 2)[0]

    return Job(run, lambda beta0: exactly({"β_0": beta0}), slices=100)


def points(count: int) -> Job:
    """Sample M, and recover with 30 terms."""
    zs = [(Fraction(1, 5) + Fraction(40 * n, count)) ** 2 for n in range(count)]
    return Job(lambda: refweyl.recover(refweyl.sample(Q1, zs), terms=30), described)


def dataset(count: int, text: str = DATASET) -> Job:
    from refweyl.datasets import generate

    def run() -> Any:
        with tempfile.TemporaryDirectory() as folder:
            (recipe := Path(folder, "recipe.toml")).write_text(text.format(count=count))
            generate(recipe, Path(folder, "out"), workers=1)
            with np.load(Path(folder, "out", "shard-00000.npz")) as shard:
                return shard["lambda"][:100, 0]

    return Job(run, lambda first: exactly(dict(enumerate(first))))


def fourier(count: int, digits: int) -> Job:
    """The libraries are loaded beforehand, by another problem."""
    refweyl.eigenvalues(refweyl.Problem("x"), range(9), digits=15)
    problem = refweyl.Problem(MODES, left=1, right=2)
    return Job(
        lambda: refweyl.eigenvalues(problem, range(count), digits=digits, prove=True),
        lambda found: exactly(dict(enumerate(found))),
    )


def _modes(x: Any, library: Any) -> Any:
    terms = (
        ((k / 10 + 0.07) * library.cos(k * x) - (0.93 - k / 10) * library.sin(k * x)) / (k * k)
        for k in range(1, 7)
    )
    return 0.3 + sum(terms)


def fourier_by_pyslise(count: int) -> Job:
    from pyslise import Pyslise

    def run() -> Any:
        solver = Pyslise(lambda x: _modes(x, math), 0, math.pi, tolerance=1e-13)
        return solver.eigenvaluesByIndex(0, count, (1, 1), (1, -2))

    return Job(run, lambda found: exactly(dict(found)))


def values_of_q(by_numpy: bool) -> Job:
    x, calls = np.linspace(0, math.pi, 4001), 100
    q = (lambda x: _modes(x, np)) if by_numpy else refweyl.Problem(MODES).q
    q(x)
    return Job(
        lambda: [q(x) for _ in range(calls)], lambda found: exactly(dict(enumerate(found[0]))), 1 / calls
    )


def _morse_rows(count: int) -> list[tuple[str, str]]:
    places = [f"{x:.6f}" for x in np.linspace(0.8, 2.2, count)]
    return [(x, f"{42047 * (1 - math.exp(-2.654 * (float(x) - 1.2075))) ** 2:.6f}") for x in places]


def spline(count: int) -> Job:
    """Ten levels of a table of a potential like that of O₂, in cm⁻¹ and Å. Making the spline is counted."""
    rows, ends = _morse_rows(count), {"left": "dirichlet", "right": "dirichlet"}

    def run() -> Any:
        problem = refweyl.Problem(refweyl.table(rows, interpolation="cubic"), p="2.10787", **ends)
        return refweyl.eigenvalues(problem, range(10), digits=15, prove=True)

    return Job(run, lambda found: exactly(dict(enumerate(found))))


def spline_by_pyslise(count: int) -> Job:
    from pyslise import Pyslise
    from scipy.interpolate import CubicSpline

    x, q = np.array(_morse_rows(count), dtype=float).T

    def run() -> Any:
        solver = Pyslise(CubicSpline(x, q / 2.10787), 0.8, 2.2, tolerance=1e-9)
        return solver.eigenvaluesByIndex(0, 10, (0, 1), (0, 1))

    return Job(run, lambda found: exactly({n: 2.10787 * lam for n, lam in found}))
