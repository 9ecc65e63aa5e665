"""The choice between the two arithmetics. Each is imported only when it is first used."""

import importlib.util
from contextlib import AbstractContextManager
from functools import cache

from refweyl.errors import BadInput
from refweyl.numerics.arithmetic import Arithmetic


@cache
def _backend(name: str | None) -> Arithmetic:
    installed = importlib.util.find_spec("flint") is not None
    if name is None:
        return _backend("flint" if installed else "mpmath")
    if name == "mpmath":
        from refweyl.numerics.on_mpmath import MpmathArithmetic

        return MpmathArithmetic()
    if name != "flint":
        raise BadInput(f"the back end must be 'flint' or 'mpmath', not {name!r}")
    if not installed:
        raise BadInput("the back end 'flint' needs python-flint; install it, or choose 'mpmath'")
    from refweyl.numerics.on_flint import FlintArithmetic

    return FlintArithmetic()


def backend_name(backend: str | None) -> str:
    """The back end that this choice gives."""
    return _backend(backend).name


def working(bits: float, backend: str | None = None) -> AbstractContextManager[Arithmetic]:
    """Work at `bits` on `backend`: "flint", "mpmath", or None for the faster one that is installed."""
    return _backend(backend).at(bits)
