"""Correct codes pass at their own accuracy, and faulty ones get the hint that fits."""

import json
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

import refweyl
from refweyl import BadInput, catalogue, golden, suites
from refweyl.golden.encoding import decode
from refweyl.golden.potentials import problem_of
from refweyl.golden.results import ResultsFile
from refweyl.suites.sources import load
from refweyl.testing import Solver, falsify

ROOT = Path(__file__).parents[2]
CASES = load("eigenvalues", None)
TOLERANCE = 1e-6


def graded(function, **options):
    return suites.check({"eigenvalues": function}, **{"supports": "jumps", "tolerance": TOLERANCE} | options)


def failed(report):
    return {case.id.partition("/")[2] for case in report.cases if case.verdict == "fail"}


def test_correct_differences_pass_and_show_their_order(differences):
    report = graded(differences(), resolutions=[150, 300, 600])
    assert report.passed and not report.hints, report
    assert report.order == pytest.approx(4, abs=0.1)


def test_without_a_tolerance_they_are_told_to_give_one(differences):
    assert "--tolerance 1e-6" in str(graded(differences(), tolerance=None))


def test_a_coarse_code_is_told_how_fine_it_must_be(differences):
    plain = differences(extrapolates=False)
    report = graded(plain, resolutions=[100, 200, 400], tolerance=1e-4)
    (hint,) = report.hints
    assert hint.startswith("Correct but coarse") and report.order == pytest.approx(2, abs=0.05)
    assert graded(plain, resolutions=[int(hint.split("about ")[1].strip("."))], tolerance=1e-4).passed


@pytest.mark.parametrize("offset", [2e-3, 2e-2, 2])
def test_an_error_that_levels_off_is_not_called_correct(differences, offset):
    def biased(problem, indices, resolution):
        return differences()(problem, indices, resolution) + offset

    hints = graded(biased, resolutions=[25, 50, 100], supports="none").hints
    assert any("level off" in hint for hint in hints) and not any("Correct" in hint for hint in hints)


def test_an_ignored_weight_is_not_blamed_on_its_jumps(differences):
    def weightless(problem, indices, resolution):
        return differences()(problem.replace(w=1), indices, resolution)

    hints = graded(weightless, resolutions=[150, 300, 600], supports="jumps,p-and-w").hints
    assert hints and not any("at a jump" in hint for hint in hints)


def test_a_code_that_ignores_jumps_loses_its_order_there(differences):
    report = graded(differences(ignores_jumps=True), resolutions=[150, 300, 600])
    assert {"step", "barrier"} <= failed(report)
    assert all("jumps" in report.grades[f"eigenvalues/{name}"].needs for name in failed(report))
    assert "loses its order at a jump" in report.hints[0]


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.full) for seed in range(1, 20))])
@pytest.mark.ci
def test_the_default_properties_catch_it_whatever_the_seed(differences, seed):
    correct, careless = (Solver(differences(ignores_jumps=one), tolerance=TOLERANCE) for one in (False, True))
    assert falsify(correct, "eigenvalues_agree", seed=seed) is None
    assert falsify(careless, "eigenvalues_agree", seed=seed, examples=1)


@pytest.mark.parametrize("draws", [1, pytest.param(2, marks=pytest.mark.full)])
def test_the_properties_as_a_suite_say_what_they_drew(differences, draws):
    report = suites.check({"eigenvalues": differences()}, "properties", tolerance=TOLERANCE, limit=draws)
    assert report.passed and len(report.cases) == 9, report
    assert report.cases[0].reason.endswith("a jump, a kink, a well, a cluster")


@pytest.mark.parametrize(
    ("fault", "hint"),
    [
        (lambda solve, problem, n: solve(problem, [k + 1 for k in n]), "belongs to another index"),
        (
            lambda solve, problem, n: solve(problem.replace(left=problem.left and -problem.left), n),
            "p y' = h y",
        ),
        (
            lambda solve, problem, n: solve(problem.replace(right=problem.right and -problem.right), n),
            "p y' = -H y",
        ),
        (lambda solve, problem, n: solve(problem.replace(p=1, w=1), n), "say --supports"),
    ],
    ids=["indices from 1", "sign of h", "sign of H", "p and w ignored"],
)
def test_hints(differences, fault, hint):
    report = graded(lambda problem, n: fault(differences(), problem, n), supports="p-and-w", tolerance=1e-3)
    assert not report.passed and any(hint in text for text in report.hints), report


def test_an_exception_is_called_so():
    report = graded(lambda problem, indices: 1 / 0, limit=2, supports="all")
    assert str(report).count("FAIL by an exception") == 2 and "ZeroDivisionError" in str(report)


def test_a_stage_passes_at_the_claimed_tolerance(differences):
    def eigenvalues(starts, q, h, H, indices):
        return differences()(problem_of(starts.tolist(), q.tolist(), h, H), indices.tolist(), resolution=1000)

    strict, fair = (
        golden.check({"eigenvalues": eigenvalues}, stages="eigenvalues", tolerance=one)
        for one in (None, 1e-3)
    )
    assert not strict.passed and "say so: --tolerance" in str(strict)
    assert fair.passed and {case.stage for case in fair.cases} == {"eigenvalues"}


def test_results_in_csv(run, tmp_path):
    lines = [f"{case.id};lam;{value.replace('.', ',')}" for case in CASES[:2] for value in case.record["lam"]]
    lines += [f"{CASES[2].id};;;not today"]
    (tmp_path / "mine.csv").write_text("\n".join(["Run 3", "ID;name;value;unsupported", *lines]))
    done = run(
        "check", "mine.csv", "--suite", "eigenvalues", "--json", "--plot", "digits.png", "--junit", "j.xml"
    )
    assert [case["verdict"] for case in done.json["cases"][:4]] == ["pass", "pass", "unsupported", "skipped"]
    assert done.code == 0 and (tmp_path / "digits.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2", "no header"),
        ("id,name,row,re\nx,lam,1,2.5", "count from 0"),
        ("id,name,row,re\nx,lam,0,1\nx,lam,0,2", "line 3, gives an entry"),
        ("id,name,re\nx,lam,1,5", "decimals with a point"),
        ("id,name,re\nx,lam,(1.5)", "with a minus sign"),
        ("id;name;re\nx;lam;1,5\nx;lam;2.5", "use one of them throughout"),
        ("id\tname\tre\nx\tlam\t1,234", "not clear what the ',' in '1,234' means.*thousands$"),
        ("id,name,re,value\nx,lam,1,2", "two columns for re"),
        ("version,id,name,re\n2,x,lam,1", "version"),
    ],
)
def test_a_faulty_results_file(tmp_path, text, message):
    (tmp_path / "mine.csv").write_text(text)
    with pytest.raises(BadInput, match=message):
        suites.check_results(tmp_path / "mine.csv")


@pytest.mark.parametrize(
    ("separator", "number"),
    [
        (",", "1.02040719D+04"),
        (",", "1.02040719d4"),
        (",", "1.02040719*^4"),
        (",", "0.102040719+005"),
        (",", '"10204,0719"'),
        (",", '"10,204.0719"'),
        (",", '"(10204.0719,0.0)"'),
        ("\t", "10204,0719"),
        (";", "1,02040719D+04"),
        (";", "10.204,0719"),
        (";", "10 204,0719"),
    ],
)
def test_a_result_is_spelled_as_in_any_data_file(tmp_path, separator, number):
    rows = [["id", "name", "value"], ["eigenvalues/paine-high", "lam", number]]
    (tmp_path / "mine.csv").write_text("\n".join(map(separator.join, rows)))
    (lam,) = ResultsFile(tmp_path / "mine.csv").outputs_for(CASES[1]).values()
    assert decode(lam).tolist() == [[10204.0719]]


def test_no_part_of_a_spelled_result_is_lost():
    assert decode(["−∞", "-1.#INF", "1.5D0 - 2i"]).tolist() == [-np.inf, -np.inf, 1.5 - 2j]
    with pytest.raises(ValueError, match="must be real"):
        decode({"re": "1+2j", "im": "0"})
    with pytest.raises(ValueError, match="not a number"):
        decode("*******")


def test_an_exported_suite_of_version_1_keeps_its_meaning():
    """Its potentials are constants c, with Neumann ends, so the eigenvalues are c + n²."""
    frozen = Path(__file__).parent / "version_1" / "suite-eigenvalues.json"

    def verdicts(shift):
        solver = {"eigenvalues": lambda problem, indices: [float(problem.q) + n * n + shift for n in indices]}
        return {case.id: case.verdict for case in suites.check(solver, corpus=frozen).cases}

    assert verdicts(0) == {"eigenvalues/0": "pass", "eigenvalues/1": "pass"}
    assert verdicts(1e-3) == {"eigenvalues/0": "fail", "eigenvalues/1": "fail"}


@pytest.mark.parametrize("suite", ["eigenvalues", "inverse"])
def test_an_exported_suite_of_version_1_opens_whole(run, suite):
    frozen = Path(__file__).parent / "version_1" / f"suite-{suite}.json"
    assert run("golden", "export", "--suite", suite, "--corpus", frozen, "-o", ".").code == 0
    assert json.loads(Path(frozen.name).read_text()) == json.loads(frozen.read_text())


def test_the_exported_stages_are_results_too(tmp_path):
    for stage in ("bessel", "shift"):
        (path,) = golden.export(tmp_path, format="csv", stages=stage)
        assert golden.check_results(path, stages=stage, require=stage).passed


def test_an_exported_suite_is_a_corpus(run, differences):
    assert run("golden", "export", "--suite", "eigenvalues", "-o", ".").code == 0
    assert graded(differences(), corpus="suite-eigenvalues.json", limit=1).passed
    document = json.loads(Path("suite-eigenvalues.json").read_text())
    document["cases"][0]["inputs"]["indices"][0] = 3
    Path("suite-eigenvalues.json").write_text(json.dumps(document))
    with pytest.raises(BadInput, match="don't match its hash"):
        graded(differences(), corpus="suite-eigenvalues.json")


@pytest.mark.parametrize(
    ("candidate", "options", "message"),
    [
        ({}, {}, "no function eigenvalues"),
        ("refweyl.float64", {}, r"calls eigenvalues\(problem, indices\), not"),
        ({"eigenvalues": lambda problem, indices, resolution: 0}, {}, "give --resolutions"),
        ({"eigenvalues": refweyl.eigenvalues}, {"supports": "jump"}, "no tag 'jump'"),
        ({"eigenvalues": refweyl.eigenvalues}, {"tolerance": 8}, "between 0 and 1"),
        ({"eigenvalues": refweyl.eigenvalues}, {"suite": "properties"}, "give --tolerance"),
    ],
)
def test_refusals(candidate, options, message):
    with pytest.raises(BadInput, match=message):
        suites.check(candidate, **options)


def test_no_id_has_changed_its_inputs():
    released = dict(line.split() for line in (Path(__file__).parent / "hashes.txt").read_text().splitlines())
    assert released.items() <= {case.id: case.hash for case in [*CASES, *load("inverse", None)]}.items()


def test_the_stored_values_are_the_closed_forms():
    known = {f"eigenvalues/{one.name}": one for one in catalogue.entries() if one.exact}
    cases = [case for case in CASES if case.id in known]
    assert len(cases) == len(known)
    for case in cases:
        stored = decode(case.record["lam"])
        exact = [complex(known[case.id].eigenvalue(k)) for k in range(len(stored))]
        assert stored == pytest.approx(exact, rel=1e-14)


@pytest.mark.full
def test_refweyl_itself_passes():
    report = suites.check(
        {"eigenvalues": lambda *given: [float(one) for one in refweyl.eigenvalues(*given, digits=15)]}
    )
    assert {case.verdict for case in report.cases if case.verdict != "unsupported"} == {"pass"}


def oscillator_alone(change):
    def complex_eigenvalues(problem, box):
        if problem != catalogue.problem("complex-oscillator"):
            raise NotImplementedError
        return change([(2 * k + 1) * 1j**0.5 for k in range(99) if (2 * k + 1) / 2**0.5 < box[1]])

    candidate = {"eigenvalues": lambda problem, indices: [], "complex_eigenvalues": complex_eigenvalues}
    report = suites.check(candidate, supports="complex,infinite-intervals")
    return next(case for case in report.cases if case.id.endswith("complex-oscillator"))


def test_a_box_is_graded_in_any_order():
    assert oscillator_alone(lambda lam: lam[::-1]).verdict == "pass"
    assert "gives 9 eigenvalues" in oscillator_alone(lambda lam: lam[1:]).reason
    assert "condition number" in oscillator_alone(lambda lam: [*lam[:-1], lam[-1] + 1e-6]).reason


def test_a_program_is_told_the_box_and_the_complex_q(tmp_path):
    (script := tmp_path / "echo.py").write_text(
        "import sys\n"
        "given = {words[0]: words[1:] for words in map(str.split, iter(input, 'end'))}\n"
        "print('at 1 2', flush=True)\n"
        "given |= {words[0]: words[1:] for words in (input().split() for _ in range(4))}\n"
        "print('lam 3', given['box'][2], given['q.im'][1], given['outgoing'][2])\n"
        "print('end', flush=True)\n"
    )
    with suites.Command([sys.executable, script]) as program:
        problem = refweyl.Problem("i*exp(2 - x)", interval="0,inf", right="outgoing")
        assert list(program.complex_eigenvalues(problem, (1, 7, -1, 0))) == [7, 1, 1]


@pytest.mark.parametrize(
    ("name", "library"), [("finite_elements", "skfem"), ("finite_differences", "findiff")]
)
def test_the_libraries_show_the_order_4(name, library):
    pytest.importorskip(library)
    example = runpy.run_path(str(ROOT / "docs" / "examples" / f"{name}.py"))
    assert suites.check(example, limit=4, resolutions=[100, 200, 400]).order == pytest.approx(4, abs=0.5)
