"""Planted faults are blamed on their own stage, and correct variants pass."""

import numpy as np
import pytest
from numpy.polynomial import chebyshev, polynomial
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline, make_interp_spline
from scipy.linalg import qr
from scipy.optimize import bisect

from refweyl import Problem, float64, golden, two_spectra
from refweyl.golden.corpus import case_from
from refweyl.golden.recipes.inputs import Draft
from refweyl.golden.records import record
from refweyl.golden.stages import STAGES
from refweyl.numerics.backends import working

NAMES = list(STAGES)
QUICK = [name for name in NAMES if name != "recovery"]


def repeats(*values):
    """Further parameters of a feature that the default run has already tried."""
    return [pytest.param(value, marks=pytest.mark.full) for value in values]


def upward(self, z, orders):
    z = np.where(z == 0, 1e-300, z)
    j = [np.cos(z) / z, np.sin(z) / z]
    for n in range(1, orders):
        j.append((2 * n - 1) / z * j[-1] - j[-2])
    return np.array(j[1:]).T


def printed_factors(terms):
    return np.sqrt((4 * (np.arange(terms) // 2) + 2) / np.pi)


def printed_alpha(self, **series):
    rho, _, delta0, (sine, cosine, tail) = self.parts(**series)
    return ((sine - cosine - tail) / (2 * rho * delta0)).real


def with_omega(change):
    def system(self, lam, alpha, omega, x, equations):
        return self.plain.gelfand_levitan(lam, alpha, change(omega), x, equations)

    return system


def unhalved(self, *inputs, **named):
    matrix, rhs = self.plain.gelfand_levitan(*inputs, **named)
    return matrix, 2 * rhs


def cut(weyl):
    return np.where(abs(weyl) > 1e6, np.inf, weyl)


def square_subset(choose):
    """Its own `least_squares` is right, but `fit` gives that only as many rows as there are unknowns."""

    def fit(self, z, weyl, terms):
        system = self.system(z, weyl, terms)
        filled = np.flatnonzero(abs(system["matrix"]).sum(axis=1) > 1e-12)
        rows = filled[choose(system["matrix"][filled], terms + 2)]
        x = self.least_squares(system["matrix"][rows], system["rhs"][rows]) * system["scale"]
        return x[0], x[1], x[2:]

    return "fit", {"fit": fit}


def first_thousand(self, lam, alpha, omega, x, equations):
    return self.plain.gelfand_levitan(lam[:1000], alpha[:1000], omega, x, equations)


FAULTS = {
    "the first rows only": square_subset(lambda rows, count: np.arange(count)),
    "evenly spread rows only": square_subset(
        lambda rows, count: np.linspace(0, len(rows) - 1, count).astype(int)
    ),
    "the best rows only": square_subset(lambda rows, count: qr(rows.T, pivoting=True)[2][:count]),
    "sums that stop at 1000": ("gelfand_levitan", {"gelfand_levitan": first_thousand}),
    "upward recurrence": ("bessel", {"bessel": upward}),
    "printed scaling mixed with the definition of xi": (
        "system",
        {"xi_factors": lambda self, terms: (printed_factors(terms), self.plain.xi_factors(terms)[1])},
    ),
    "imaginary parts dropped": (
        "system",
        {"system": lambda self, z, weyl, terms: self.plain.system(z.real, weyl.real, terms)},
    ),
    "a sample left out": (
        "system",
        {"system": lambda self, z, weyl, terms: self.plain.system(z[:-1], weyl[:-1], terms)},
    ),
    "a large M taken for a pole": (
        "system",
        {"system": lambda self, z, weyl, terms: self.plain.system(z, cut(weyl), terms)},
    ),
    "normal equations": (
        "least_squares",
        {"least_squares": lambda _, matrix, rhs: np.linalg.solve(matrix.T @ matrix, matrix.T @ rhs)},
    ),
    "truncated SVD": (
        "least_squares",
        {"least_squares": lambda _, matrix, rhs: np.linalg.lstsq(matrix, rhs, rcond=1e-8)[0]},
    ),
    "terms read as a last index": (
        "fit",
        {"fit": lambda self, z, weyl, terms: self.plain.fit(z, weyl, terms + 1)},
    ),
    "last term dropped": (
        "characteristic",
        {"parts": lambda self, omega, omega2, h_n, lam: self.plain.parts(omega, omega2, h_n[:-1], lam)},
    ),
    "negative eigenvalues skipped": ("zeros", {"grid": lambda self, count: self.plain.grid(count + 2)[125:]}),
    "an eigenvalue skipped": (
        "zeros",
        {
            "zeros": lambda self, omega, h_n, eigenvalues: np.delete(
                self.plain.zeros(omega, h_n, eigenvalues + 1), 5
            )
        },
    ),
    "loose root finder": ("zeros", {"root": lambda _, f, low, high: bisect(f, low, high, xtol=1e-8)}),
    "printed alpha": ("norming_constants", {"norming_constants": printed_alpha}),
    "omega not shifted": ("shift", {"shift": lambda _, lam, omega, omega2: (lam - lam[0], omega, omega2)}),
    "flip that does nothing": ("flip", {"flip": lambda self, **series: self.norming_constants(**series)}),
    "no omega in the sums": ("gelfand_levitan", {"gelfand_levitan": with_omega(lambda omega: 0)}),
    "omega off by a millionth": ("gelfand_levitan", {"gelfand_levitan": with_omega(lambda w: w + 1e-6)}),
    "right side not halved": ("gelfand_levitan", {"gelfand_levitan": unhalved}),
    "one equation too many": (
        "beta0",
        {"beta0": lambda self, equations, **inputs: self.plain.beta0(**inputs, equations=equations + 1)},
    ),
    "unshifted omega in the sums": (
        "spectrum_to_beta0",
        {"spectrum_to_beta0": lambda self, lam, **inputs: self.beta0(lam - lam[0], **inputs)},
    ),
    "natural spline": ("potential", {"spline": lambda _, x, y: CubicSpline(x, y, bc_type="natural")}),
    "lambda_0 not added back": (
        "potential",
        {"potential": lambda self, lam0, **inputs: self.plain.potential(**inputs, lam0=0)},
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_blamed_on_its_stage(textbook, fault):
    stage, changes = FAULTS[fault]
    assert golden.check(textbook(**changes), stages=stage).first_failing_stage == stage


@pytest.mark.full
@pytest.mark.parametrize("fault", FAULTS)
def test_no_earlier_stage_is_blamed(textbook, fault):
    stage, changes = FAULTS[fault]
    assert (
        golden.check(textbook(**changes), stages=NAMES[: NAMES.index(stage) + 1]).first_failing_stage == stage
    )


def single(value):
    return np.asarray(value).astype(np.complex64 if np.iscomplexobj(value) else np.float32)


@pytest.mark.parametrize("stage", QUICK)
def test_float32_is_caught_even_if_it_only_rounds_the_answer(stage):
    def rounded(**inputs):
        result = getattr(float64, stage)(**inputs)
        return type(result)(*map(single, result)) if isinstance(result, tuple) else single(result)

    assert golden.check({stage: rounded}).first_failing_stage == stage


def test_a_recovery_that_is_one_percent_off_fails():
    def recovery(**inputs):
        return 1.01 * float64.recovery(**inputs).q

    assert golden.check({"recovery": recovery}).first_failing_stage == "recovery"


@pytest.mark.parametrize("degree", [3, *repeats(5)])
@pytest.mark.ci
def test_the_envelope_for_a_users_own_data_is_that_of_their_spline(textbook, tmp_path, degree):
    data = two_spectra(Problem("3x", left=1, right=2), 12, digits=16)
    code = textbook(spline=lambda _, x, y: make_interp_spline(x, y, k=degree))
    (case,) = golden.generate_from(data, tmp_path, spline=degree, stages="recovery", workers=1).cases
    q, true = code.recovery(**case.inputs)[0], 3 * case.inputs["x"]
    verdicts = [golden.judge(case, {"q": true + times * (q - true)}).verdict for times in (1, 30)]
    assert verdicts == ["pass", "fail"]


def test_a_row_says_that_it_failed_by_exceptions():
    assert "6 fail (6 by an exception)" in str(golden.check({"shift": lambda **_: 1 / 0}, stages="shift"))


def by_qr(self, matrix, rhs):
    q, r = np.linalg.qr(matrix)
    return np.linalg.solve(r, q.T @ rhs)


def miller(self, z, orders):
    z = np.where(z == 0, 1e-60, z)
    start = orders + 40 + int(1.2 * abs(z).max())
    j = np.zeros((orders + 1, len(z)), z.dtype)
    above, here = np.zeros_like(z), np.ones_like(z)
    for n in range(start, 0, -1):
        above, here = here, (2 * n + 1) / z * here - above
        if n <= orders + 1:
            j[n - 1] = here
        size = abs(here) + abs(above)
        above, here, j = above / size, here / size, j / size
    j0, j1 = np.sin(z) / z, (np.sin(z) / z - np.cos(z)) / z
    return (j * np.where((abs(j0) > abs(j1)) | (abs(z) < 1), j0 / j[0], j1 / j[1]))[:orders].T


def shuffled(self, z, weyl, terms):
    return self.plain.system(z[::-1], weyl[::-1], terms)


def symmetric(self, x, equations, **inputs):
    matrix, rhs = self.plain.gelfand_levitan(**inputs, x=x, equations=equations)
    scale = np.sqrt((4 * np.arange(equations) + 1) * x)
    return scale[:, None] * matrix * scale, scale * rhs, scale


STEP_1 = "system,least_squares,fit"
VARIANTS = {
    "SciPy's Bessel functions, SVD and a cubic spline": (QUICK, {}),
    "QR": (STEP_1, {"least_squares": by_qr}),
    "pseudoinverse": (STEP_1, {"least_squares": lambda _, matrix, rhs: np.linalg.pinv(matrix) @ rhs}),
    "unit rows": (STEP_1, {"weights": lambda _, rows: 1 / np.linalg.norm(rows, axis=1)}),
    "rows turned by a phase": (STEP_1, {"weights": lambda _, rows: np.exp(1j * np.arange(len(rows)))}),
    "graded weights": (STEP_1, {"weights": lambda _, rows: 1 / np.arange(1, len(rows) + 1)}),
    "random weights": (
        STEP_1,
        {"weights": lambda _, rows: np.random.default_rng(0).uniform(0.3, 3, len(rows))},
    ),
    "rows in another order": (STEP_1, {"system": shuffled}),
    "the printed scaling, used consistently": (
        STEP_1,
        {"xi_factors": lambda _, terms: (printed_factors(terms), printed_factors(terms) / 2)},
    ),
    "Miller's recurrence": ("bessel,system,fit", {"bessel": miller}),
    "a symmetric Gelfand-Levitan system": ("gelfand_levitan", {"gelfand_levitan": symmetric}),
    "a spline of degree 9": ("potential", {"spline": lambda _, x, y: make_interp_spline(x, y, k=9)}),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_correct_variant_passes(textbook, variant):
    stages, changes = VARIANTS[variant]
    report = golden.check(textbook(**changes), stages=stages)
    assert report.passed, report


@pytest.mark.full
@pytest.mark.parametrize("variant", [next(iter(VARIANTS)), "unit rows", "a spline of degree 9"])
def test_a_correct_variant_recovers_within_the_envelope(textbook, variant):
    report = golden.check(textbook(**VARIANTS[variant][1]), stages="recovery", require="recovery")
    assert report.passed, report


@pytest.mark.parametrize(
    ("stage", "fault"),
    [
        ("fit", "normal equations"),
        ("fit", "truncated SVD"),
        ("fit", "a large M taken for a pole"),
        ("spectral_data", "an eigenvalue skipped"),
        ("beta0", "no omega in the sums"),
        ("beta0", "sums that stop at 1000"),
        ("spectrum_to_beta0", "sums that stop at 1000"),
    ],
)
def test_a_fused_code_is_judged_on_its_spans(textbook, stage, fault):
    assert golden.check({stage: getattr(textbook(), stage)}).passed
    assert golden.check({stage: getattr(textbook(**FAULTS[fault][1]), stage)}).first_failing_stage == stage


def recurrence(nodes, slip=None):
    """The manual's recurrence, with one Chebyshev rule on each piece. `slip` names a fault to plant."""
    points = -np.cos(np.linspace(0, np.pi, nodes))
    series = np.linalg.lstsq(chebyshev.chebvander(points, nodes - 1), np.eye(nodes), rcond=None)[0]
    rule = chebyshev.chebval(points, chebyshev.chebint(series, lbnd=-1)) / 2

    def coefficients(starts, q, h, x, terms):
        left = starts[starts < x][:, None]
        width = np.diff(np.append(left, x))[:, None]
        t = left + width * (points + 1) / 2
        level = np.array([polynomial.polyval(y, row) for y, row in zip(t - left, q, strict=False)])

        def integral(values):
            within = values @ rule * width
            within[1:] += np.cumsum(within[:-1, -1:], axis=0)
            return within

        f, s = 1 + h * t, t
        for _ in range(12 if slip == "few Picard steps" else 40):
            df, ds = h + integral(level * f), 1 + integral(level * s)
            f, s = 1 + integral(df), integral(ds)
        total = integral(level)
        rows = [
            ((f - 1) / 2, df / 2, (df - h * (slip != "h lost")) / 2 - total / 4),
            (1.5 * (s - t), 1.5 * (ds - 1), 1.5 * (ds - 1 - t * total / 2)),
        ]
        for n in range(2, terms):
            b, db, g = rows[-2]
            u = 2 * (2 * n - 1) * ((n - 2) * b - t * db)
            first, second = integral(f * u), integral(s * u)
            w, dw = s * first - f * second, ds * first - df * second
            step = np.array([t * t * b + w, t * (2 * b + t * db) + dw, t * (t * g + (2 * n - 1) * b) + dw])
            rows.append((2 * n + 1) / (2 * n - 3) * step)
        ends = np.array(rows)[:, ::2, -1, -1].T / x ** np.arange(terms)
        ends[:, -1] *= 1.001 if slip == "last term off" else 1
        return tuple(ends)

    return {"coefficients": coefficients}


@pytest.mark.parametrize("nodes", [48, 256, *repeats(64, 100, 128)])
def test_rounding_that_the_recurrence_amplifies_passes(nodes):
    report = golden.check(recurrence(nodes))
    assert report.passed, report


@pytest.mark.parametrize(
    ("nodes", "slip"), [(12, None), (64, "few Picard steps"), (64, "h lost"), (64, "last term off")]
)
def test_faults_in_the_recurrence_are_caught(nodes, slip):
    assert golden.check(recurrence(nodes, slip)).first_failing_stage == "coefficients"


def test_the_cancellation_for_a_large_q_is_allowed_for():
    """For q = 10, the products in w = s∫fu - f∫su are 1e8 times w."""
    starts = np.arange(8) * np.pi / 8
    inputs = {"starts": starts.tolist(), "q": [[10]] * 8, "h": 1, "x": np.pi, "terms": 8}
    with working(240, None) as ar:
        case = case_from(record(ar, Draft("large", "", inputs).encoded("coefficients")))
    beta, gamma = recurrence(64)["coefficients"](**case.inputs)
    assert golden.judge(case, {"beta": beta, "gamma": gamma}).verdict == "pass"
    assert golden.judge(case, {"beta": 1.001 * beta}).verdict == "fail"


def test_differences_pass_only_if_their_ends_are_exact_for_cubics():
    def extrapolated(x, beta0, lam0, **_):
        inner = np.diff(beta0, 2) / x[1] ** 2
        bends = np.r_[2 * inner[0] - inner[1], inner, 2 * inner[-1] - inner[-2]]
        return lam0 + 2 * bends / (1 + 2 * beta0)

    def gradients(x, beta0, lam0, **_):
        return lam0 + 2 * np.gradient(np.gradient(beta0, x, edge_order=2), x, edge_order=2) / (1 + 2 * beta0)

    assert golden.check({"potential": extrapolated}).passed
    assert "one-sided differences at the ends" in str(golden.check({"potential": gradients}))


def test_a_library_ode_solver_passes():
    def solutions(starts, q, h, x, lam):
        if abs(lam).max() > 500:
            raise NotImplementedError("too slow")
        edges, y = [*starts[starts < x], x], np.repeat([1, 0, h, 1], len(lam)).astype(complex)
        for start, end, row in zip(edges, edges[1:], q, strict=False):

            def slope(t, y, start=start, row=row):
                value, derivative = y.reshape(2, 2, -1)
                return np.append(derivative, (np.polyval(row[::-1], t - start) - lam) * value)

            y = solve_ivp(slope, (start, end), y, method="DOP853", rtol=1e-11, atol=1e-12).y[:, -1]
        return tuple(y.reshape(4, -1))

    report = golden.check({"solutions": solutions})
    assert report.passed, report
