"""Programs over the line protocol: the templates, and programs that misbehave."""

import math
import os
import select
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from refweyl import BadInput, Problem, golden, suites
from refweyl.testing import Solver, falsify

FROZEN = Path(__file__).parent / "version_1"
LANGUAGES = {
    "python": ("solver.py", [sys.executable, "solver.py"], 2),
    "c": ("solver.c", ["./solver"], 4),
    "octave": ("solver.m", ["octave", "-q", "--norc", "solver.m"], 2),
    "julia": ("solver.jl", ["julia", "solver.jl"], 2),
}


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_template_passes_with_the_order_of_its_method(run, language):
    file, words, order = LANGUAGES[language]
    if not shutil.which("cc" if language == "c" else words[0]):
        pytest.skip(f"needs {language}")
    assert run("check", "--template", "--suite", "eigenvalues", "-o", file).code == 0
    if language == "c":
        subprocess.run(["cc", "-O2", "-Wall", "-Werror", "-o", "solver", file, "-lm"], check=True)
    options = ["--supports", "jumps,p-and-w", "--resolutions", "400,800", "--tolerance", "1e-2", "--json"]
    done = run("check", "--suite", "eigenvalues", "--command", " ".join(words), *options)
    assert done.code == 0, done.out
    assert float(done.json["order"]) == pytest.approx(order, abs=0.1)
    assert done.json["coverage"]["pass"] >= 12


def program(tmp_path, body, **options):
    """It runs `body` at the end of each request, with the request's lines in `given`."""
    lines = [
        "import os, sys, time",
        "given = {}",
        "for line in sys.stdin:",
        "    name, *words = line.split()",
    ]
    lines += ["    given[name] = words", "    if name == 'end':", *(f"        {line}" for line in body)]
    (tmp_path / "program.py").write_text("\n".join(lines))
    return suites.Command([sys.executable, tmp_path / "program.py"], **options)


SQUARES = (
    "print('lam', given['indices'][0], *(int(n)**2 for n in given['indices'][1:]), '\\nend', flush=True)"
)


@pytest.mark.parametrize(
    ("misdeed", "reason"),
    [
        ("time.sleep(60)", "time limit of 1.5 s"),
        ("os.abort()", "signal|exited with 3"),
        ("sys.exit('out of memory')", "exited with 1.*It said: out of memory"),
        ("print('debugging here', flush=True)", "can't read the line 'debugging here'"),
        ("print('lam 3 1 2', flush=True)", "announces 3 numbers, and has 2"),
        ("print('error no convergence')", "no convergence"),
        ("print('error singular matrix'); sys.exit(1)", "singular matrix"),
    ],
)
def test_a_fault_fails_that_request_alone(tmp_path, misdeed, reason):
    with program(tmp_path, [f"if given['indices'][1] == '7': {misdeed}", SQUARES], time_limit=1.5) as command:
        with pytest.raises(Exception, match=reason):
            command.eigenvalues(Problem(0), [7])
        assert command.eigenvalues(Problem(0), [2, 3]).tolist() == [4, 9]


@pytest.mark.skipif(os.name == "nt", reason="needs fork")
def test_a_child_that_keeps_the_pipe_does_not_lift_the_time_limit(tmp_path):
    """The child waits for a file that is made only once the request has failed."""
    done = tmp_path / "done"
    body = ["if os.fork(): break", "os.setsid()", f"while not os.path.exists({str(done)!r}): time.sleep(0.1)"]
    with program(tmp_path, [*body, "break"], time_limit=0.5) as command:
        try:
            with pytest.raises(Exception, match="time limit"):
                command.eigenvalues(Problem(0), [0])
        finally:
            done.touch()


@pytest.mark.skipif(os.name == "nt", reason="needs process groups")
@pytest.mark.parametrize(
    "name",
    ["SIGTERM", *(pytest.param(one, marks=pytest.mark.full) for one in ("SIGHUP", "SIGINT", "SIGKILL"))],
)
def test_the_program_and_its_children_end_with_refweyl(tmp_path, name):
    """Both hold a named pipe open, so it reaches its end only when both have gone."""
    os.mkfifo(tmp_path / "held")
    (tmp_path / "stubborn.sh").write_text(
        "trap '' TERM HUP INT; read request; exec 3>held; sleep 100 & echo started >&3; wait"
    )
    command = [
        sys.executable,
        "-m",
        "refweyl",
        "check",
        "--suite",
        "eigenvalues",
        "--command",
        "sh stubborn.sh",
    ]
    with subprocess.Popen(command, cwd=tmp_path) as check, open(tmp_path / "held", "rb", 0) as held:
        assert held.readline() == b"started\n"
        check.send_signal(getattr(signal, name))
        assert check.wait() != 0
        assert select.select([held], [], [], 60)[0] and held.read() == b""


def test_version_1_of_the_protocol_keeps_its_meaning(tmp_path):
    """The program plays its part of a stored talk, and answers only if refweyl's part is as it was."""
    player = """import sys
for line in open(sys.argv[1]):
    if line[0] == "<":
        print(line[2:], end="", flush=True)
    elif (heard := sys.stdin.readline()) != line[2:]:
        sys.exit(f"heard {heard!r} in place of {line[2:]!r}")
"""
    with suites.Command([sys.executable, "-c", player, FROZEN / "transcript.txt"]) as command:
        step = Problem("0 if x < 1 else 20", left="dirichlet", right=2)
        assert command.eigenvalues(step, [0, 1], resolution=400).tolist() == [6.4419, 20.751]
        (case,) = suites.check(command, "inverse", corpus=FROZEN / "suite-inverse.json", limit=1).cases
        assert (case.verdict, case.error < 1e-14) == ("pass", True), case.reason
        j = command.stages()["bessel"](z=[1, 2j], orders=1)["j"]
        assert j.tolist() == [[0.8414709848078965], [1.8134302039235093]]
        with pytest.raises(NotImplementedError, match="no matrices here"):
            command.stages()["least_squares"](matrix=[[1, 2], [3, 4], [5, 6]], rhs=[1, 0, 0.1])


def test_a_program_may_exit_after_each_answer(tmp_path):
    with program(tmp_path, ["print('# a comment')", SQUARES, "break"]) as command:
        assert [command.eigenvalues(Problem(0), [n])[0] for n in range(3)] == [0, 1, 4]


def test_a_crash_in_a_suite_is_reported_and_the_rest_go_on(tmp_path):
    with program(
        tmp_path, ["if given['indices'][1] == '100': os._exit(9)", "print('unsupported\\nend', flush=True)"]
    ) as command:
        report = suites.check(command, limit=3)
    assert [(case.verdict, case.raised) for case in report.cases] == [
        ("unsupported", False),
        ("fail", True),
        ("unsupported", False),
    ]


def test_the_property_tests_take_a_program(tmp_path):
    with program(tmp_path, [SQUARES]) as command:
        assert "λ_0 for q + 1.0" in falsify(Solver(command.eigenvalues, tolerance=1e-8), "shift").reason


def test_a_stage_with_complex_numbers_and_a_matrix(tmp_path):
    body = [
        "if given['task'][0] != 'stage-bessel': print('unsupported\\nend', flush=True); continue",
        "import numpy as np, scipy.special",
        "z = np.array(given['z'][1:], float)",
        "if 'z.im' in given: z = z + 1j*np.array(given.pop('z.im')[1:], float)",
        "j = scipy.special.spherical_jn(np.arange(int(given['orders'][1])), z[:, None])",
        "print('j', j.size, *j.real.flat, '\\nj.im', j.size, *j.imag.flat)",
        "print('j.shape 2', *j.shape, '\\nend', flush=True)",
    ]
    with program(tmp_path, body) as command:
        report = golden.check(command.stages(), stages="bessel,shift")
    assert [one.verdict for one in report.stages] == ["pass", "unsupported"]


def test_an_inverse_request(tmp_path):
    body = [
        "print('q', given['x'][0], *['0'] * int(given['x'][0]), '\\nend', flush=True)",
        "assert 'sigma_nu' in given",
    ]
    with program(tmp_path, body) as command:
        (case,) = suites.check(command, "inverse", limit=1).cases
    mean_of_q1 = math.e**2 / 16 * (1 - 41 * math.exp(-8))
    assert case.verdict == "fail" and case.error == pytest.approx(mean_of_q1, rel=0.01)


@pytest.mark.parametrize(
    ("line", "message"),
    [("./absent", "can't run ./absent"), ("", "empty"), ("a 'b", "can't read the command")],
)
def test_a_command_that_is_none(line, message):
    with pytest.raises(BadInput, match=message):
        suites.Command(line)


def test_no_shell_sees_the_command(run):
    run(
        "check", "--suite", "eigenvalues", "--limit", 1, "--command", f"{sys.executable} -c pass ; touch made"
    )
    assert not Path("made").exists()
