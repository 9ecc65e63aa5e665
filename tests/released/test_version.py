"""The version names the release, and changes whenever the code does."""

import shutil
from pathlib import Path

import pytest

import refweyl
from refweyl.version import RELEASE, code_digest


@pytest.fixture
def package(tmp_path):
    source = Path(refweyl.__file__).parent
    return Path(shutil.copytree(source, tmp_path / "copy", ignore=shutil.ignore_patterns("__pycache__")))


def test_the_command_and_the_package_agree(run, package):
    assert refweyl.__version__ == f"{RELEASE}+h{code_digest(package)}"
    result = run("--version")
    assert (result.code, result.out) == (0, f"refweyl {refweyl.__version__}\n")


@pytest.mark.parametrize("name", ["errors.py", "direct/spectrum.py", "catalogue/problems.toml", "new.py"])
def test_any_edit_changes_it(package, name):
    before = code_digest(package)
    with (package / name).open("a") as stream:
        stream.write("#")
    assert code_digest(package) != before


def test_line_ends_and_compiled_files_do_not(package):
    before = code_digest(package)
    (package / "errors.py").write_bytes((package / "errors.py").read_bytes().replace(b"\n", b"\r\n"))
    (package / "errors.pyc").write_bytes(b"\0")
    assert code_digest(package) == before
