"""A package that imports its names on demand behaves like one that doesn't."""

import ast
import importlib
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest

import refweyl
import refweyl.golden
import refweyl.suites


@pytest.mark.parametrize("package", [refweyl, refweyl.golden, refweyl.suites], ids=lambda one: one.__name__)
def test_each_name_is_what_type_checkers_are_told(package):
    stub = ast.parse(Path(package.__file__).with_suffix(".pyi").read_text(encoding="utf-8"))
    declared = {
        alias.name: f"{package.__name__}.{statement.module}"
        for statement in stub.body
        for alias in statement.names
        if statement.module
    }
    assert set(declared) == set(package.__all__)
    for name, module in declared.items():
        assert package.__getattr__(name) is getattr(importlib.import_module(module), name)
    # Importing a submodule would put it in the place of a function of the same name.
    assert not set(declared) & {module.name for module in pkgutil.iter_modules(package.__path__)}
    assert not hasattr(package, "absent")


def test_a_fresh_import_lists_its_names_and_reaches_its_modules():
    script = "import refweyl; assert {*refweyl.__all__} < {*dir(refweyl)}; refweyl.errors, refweyl.files"
    subprocess.run([sys.executable, "-c", script], check=True)
