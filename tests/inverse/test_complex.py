"""Complex recoveries, against the problems that made their data.

`python tests/inverse/test_complex.py FIRST COUNT` prints the survey of so many seeds.
"""

import random
import statistics
import sys
from dataclasses import replace

import mpmath
import pytest

from refweyl import (
    BadInput,
    DigitsNotReached,
    Problem,
    RefweylError,
    Undetermined,
    recover,
    reductions,
    sample,
    two_spectra,
)
from refweyl.expressions.convert import exact
from refweyl.files import read_data, read_problem, report, write_data
from refweyl.studies.planning import add_noise

OPTICAL = Problem("exp(i*x) + x/3 + i*cos(x)^2", left="1 + i", right="2 - i/2")
FAMILIES = ["wave", "bump", "poles", "step", "kink", "far mean", "root", "small step"]


def errors(problem, found):
    """Return the largest error in q, and the largest ratio of an error in q, h or H to its band."""
    with mpmath.workdps(50):
        a, b = problem.interval
        places = [a + (b - a) * k / 80 for k in range(81)]
        pairs = [(abs(found.q(x) - problem.q(x, digits=40)), found.error.at(x)) for x in places]
        largest = max(error for error, _ in pairs)
        for own, true, band in (
            (found.h, problem.left, found.error.h),
            (found.H, problem.right, found.error.H),
        ):
            if own is not None and true is not None:
                pairs.append((abs(own - Problem(true).q(0, digits=40)), band or 1e-28))
        return float(largest), float(max(error / band for error, band in pairs))


def assert_recovered(problem, data, accuracy):
    found = recover(data, complex=True)
    assert errors(problem, found)[1] <= 1
    assert found.error.q < accuracy


@pytest.mark.parametrize(("pairs", "accuracy"), [(8, 1e-2), pytest.param(40, 1e-20, marks=pytest.mark.ci)])
def test_a_smooth_problem_comes_back_within_its_band(pairs, accuracy):
    assert_recovered(OPTICAL, two_spectra(OPTICAL, pairs), accuracy)


def test_a_real_problem_is_a_complex_one_too():
    problem = Problem("sin(x)", left=1, right="dirichlet")
    found = recover(replace(two_spectra(problem, 8, digits=12), left=exact(1)), complex=True)
    assert errors(problem, found)[1] <= 1 and found.error.q < 1e-4 and not found.warnings
    assert set(report(found, at=[1])["h"]) == {"re", "im"}


def test_noise_that_is_not_stated_widens_the_band(tmp_path):
    problem, generator = Problem("i*cos(x)", left="i", right=1), random.Random(0)
    table = two_spectra(problem, 12, digits=12)
    levels = [complex(one.z) + generator.gauss(0, 1e-5) for one in table.samples]
    rows = [levels[k : k + 2] for k in range(0, 24, 2)]
    lines = [",".join(f"{part:.12f}" for z in row for part in (z.real, z.imag)) for row in rows]
    (tmp_path / "levels.csv").write_text("\n".join(["lambda,lambda_im,nu,nu_im", *lines]))
    assert_recovered(problem, read_data(tmp_path / "levels.csv"), 0.1)


@pytest.mark.ci
def test_the_band_covers_two_problems_that_both_meet_noisy_data():
    problem = Problem("1.2*exp(i*x)")
    data = sample(problem, [f"({n}/2 + 0.3)^2 + i" for n in range(30)], digits=8)
    assert_recovered(problem, add_noise(data, "5e-4", seed=4), 10)


def test_a_deep_well_is_found_or_refused():
    """The iteration has a false minimum, which meets the data to 0.01."""
    problem = Problem("-40*(1 + 0.3*i)*exp(-8*(x - 2)^2)")
    try:
        found = recover(two_spectra(problem, 16, digits=10), complex=True)
    except DigitsNotReached as refusal:
        assert "add higher points" in str(refusal)
    else:
        assert errors(problem, found)[1] <= 1


@pytest.mark.ci
def test_the_data_may_be_at_the_right_end_and_a_constant_may_be_known(tmp_path):
    mirrored = OPTICAL.flipped()
    write_data(two_spectra(mirrored, 8, digits=15), tmp_path / "data.csv")
    text = [line for line in (tmp_path / "data.csv").read_text().splitlines() if not line.startswith("#")]
    (tmp_path / "data.csv").write_text("\n".join(text))
    assert_recovered(OPTICAL, read_data(tmp_path / "data.csv", data_end="right", left="1 + i"), 1e-3)


@pytest.mark.parametrize(("name", "given"), [("H", {"right": "2.001"}), ("h", {"left": "1.001"})])
def test_a_given_constant_that_the_data_contradict_is_not_used(name, given):
    problem = Problem("i*cos(x)", left=1, right=2)
    data = replace(two_spectra(problem, 8, digits=10), **{end: exact(one) for end, one in given.items()})
    found = recover(data, complex=True)
    assert f"the given {name} contradicts the data, and is not used" in found.warnings
    assert errors(problem, found)[1] <= 1


def test_too_few_samples_and_a_real_recovery_are_refused():
    data = two_spectra(OPTICAL, 3, digits=10)
    with pytest.raises(Undetermined, match="at least 8"):
        recover(data, complex=True)
    with pytest.raises(BadInput, match="--complex"):
        recover(data)


def test_the_command_prints_and_saves_complex_numbers(run):
    arguments = ["--q", "i*x", "--left", "1+i", "--right", "2i", "--two-spectra", 8, "--digits", 12]
    assert run("sample", *arguments, "-o", "data.csv").code == 0
    found = run("recover", "data.csv", "--complex", "--json", "-o", "saved.json").json
    assert complex(float(found["h"]["re"]), float(found["h"]["im"])) == pytest.approx(1 + 1j, abs=1e-7)
    assert complex(read_problem("saved.json").q(2)) == pytest.approx(2j, abs=1e-6)


def drawn(seed):
    """Return a problem of the family `seed % 8`, and its data."""
    g = random.Random(seed)

    def c(size):
        return f"({g.uniform(-size, size):.2f} + {g.uniform(-size, size):.2f}*i)"

    length, size = g.choice([1, 3, 3, 10]), g.choice([3, 10, 40])
    t = f"(x/{length})"
    q = [
        f"{c(size)}*sin({g.uniform(1, 9):.1f}*{t}) + {c(size)}*{t}^2",
        f"{c(size)}*exp(-({t} - {g.random():.2f})^2*{g.choice([10, 50, 300])})",
        f"{c(size)}/(1 + {g.choice([4, 25])}*({t} - 0.4)^2)",
        f"{c(size)}*({t} < {g.uniform(0.2, 0.8):.2f}) + {c(2)}",
        f"{c(size)}*abs({t} - {g.uniform(0.2, 0.8):.2f})",
        f"{c(200)} + {c(size)}*exp({t})",
        f"{c(size)}*sqrt({t})",
        f"{c(size)}*cos({t}*3) + {c(0.01)}*({t} > 0.6)",
    ][seed % 8]
    left, right = f"{c(3)}/{length}", g.choice([f"{c(3)}/{length}", "dirichlet"])
    problem = Problem(f"({q})/{length**2}", interval=(0, length), left=left, right=right)
    pairs, digits, kind = g.choice([8, 14, 24]), g.choice([6, 12, 30]), g.choice("ssscm")
    if kind == "s":
        data = two_spectra(problem, pairs, digits=digits)
    else:
        points = [f"(pi*({k}/2 + 0.1{' + i/4' * (kind == 'c')})/{length})^2" for k in range(2 * pairs)]
        data = (sample if kind == "c" else reductions.sample_m)(problem, points, digits=digits)
    return problem, add_noise(data, "1e-4", seed=seed) if g.random() < 0.25 else data


@pytest.mark.parametrize(
    "seed",
    [pytest.param(seed, marks=pytest.mark.ci if seed > 15 else pytest.mark.full) for seed in range(24)],
)
def test_the_band_holds_in_each_family(seed):
    problem, data = drawn(seed)
    assert errors(problem, recover(data, complex=True))[1] <= 1


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    widths = []
    for seed in range(first, first + count):
        problem, data = drawn(seed)
        try:
            found = recover(data, complex=True)
        except RefweylError as error:
            print(seed, FAMILIES[seed % 8], error)
            continue
        largest, ratio = errors(problem, found)
        widths.append(float(found.error.q) / largest)
        print(seed, FAMILIES[seed % 8], f"error {largest:.1e}, at worst {ratio:.2f} bands", *found.warnings)
    print(f"median band over error: {statistics.median(widths):.0f}")
