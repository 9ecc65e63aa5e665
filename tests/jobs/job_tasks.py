"""Tasks for the tests of `refweyl.jobs`, in a module that workers can import."""

import os
import signal
from pathlib import Path


def square(item):
    """Note the call in the folder, and misbehave as the number says."""
    folder, number = item
    with Path(folder, "calls").open("a") as calls:
        calls.write(f"{number}\n")
    if number == "raise":
        raise ZeroDivisionError("as asked")
    if number == "no memory":
        raise MemoryError
    if number == "die" or (number == "die once" and calls_in(folder).count(number) == 1):
        os.kill(os.getpid(), signal.SIGKILL)
    return number if isinstance(number, str) else (number, number**2)


def calls_in(folder):
    return Path(folder, "calls").read_text().splitlines()
