"""The plugin serves those who ask for it, and costs other projects nothing."""

import os
import subprocess
import sys

import pytest

from refweyl import golden

MODULE = "refweyl.golden.pytest_plugin"
OWN_USES = """
import pytest

def pytest_generate_tests(metafunc):
    if metafunc.function.__name__ == "test_hook":
        metafunc.parametrize("golden_case", [1])

def test_hook(golden_case):
    assert golden_case == 1

@pytest.mark.parametrize("other, golden_case", [(0, 2)])
def test_mark(other, golden_case):
    assert golden_case == 2

class TestFixture:
    @pytest.fixture
    def golden_case(self):
        return 3

    def test_it(self, golden_case):
        assert golden_case == 3

class TestFixtureWithParameters:
    @pytest.fixture(params=[4])
    def golden_case(self, request):
        return request.param

    def test_it(self, golden_case):
        assert golden_case == 4
"""


@pytest.fixture
def project(tmp_path):
    def run(source, *options):
        (tmp_path / "test_project.py").write_text(source)
        command = [sys.executable, "-m", "pytest", "-q", "-Werror", "-p", "no:hypothesispytest", *options]
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        return done.stdout + done.stderr

    return run


def test_a_project_keeps_its_own_golden_case_and_imports_nothing_heavy(project):
    light = f"""
def test_imports():
    import sys
    ours = {{name for name in sys.modules if name.startswith(("refweyl", "numpy", "mpmath"))}}
    assert ours == {{"refweyl", "refweyl.golden", "refweyl.golden.pytest_entry", "{MODULE}"}}
"""
    assert "\n5 passed in" in project(OWN_USES + light)


def test_the_documented_argument_works_beside_a_projects_own(project, tmp_path):
    golden.export(tmp_path / "own", stages="shift")
    count = len(golden.load_cases(stages="shift"))
    documented = "\ndef test_ours(golden_case): assert golden_case.stage == 'shift'"
    assert f"\n{count + 4} passed in" in project(OWN_USES + documented, "--refweyl-corpus=own")


@pytest.mark.parametrize(
    ("name", "is_on"),
    [
        (MODULE, True),
        ("no:refweyl", False),
        pytest.param("refweyl", True, marks=pytest.mark.full),
        pytest.param(f"no:{MODULE}", False, marks=pytest.mark.full),
    ],
)
def test_it_is_turned_on_and_off_by_either_name(project, name, is_on):
    source = f"def test_it(request): assert hasattr(request.config.option, 'refweyl_corpus') is {is_on}"
    assert "\n1 passed in" in project(source, "-p", name)
