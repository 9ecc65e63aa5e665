"""A module with one term taken out."""

import inspect
import sys
from types import ModuleType

import pytest


@pytest.fixture
def mutant(monkeypatch):
    def changed(module, term, without):
        source, found = inspect.getsource(module), ModuleType("mutant")
        assert source.count(term) == 1
        monkeypatch.setitem(sys.modules, "mutant", found)
        exec(source.replace(term, without), vars(found))
        return found

    return changed
