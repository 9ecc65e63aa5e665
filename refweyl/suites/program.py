"""A child process that talks in lines, and is ended when it takes too long."""

import os
import signal
import subprocess
import tempfile
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import TypeVar

from refweyl.errors import BadInput
from refweyl.golden.candidates import CandidateFailure
from refweyl.limits import MAX_FILE_BYTES

_Result = TypeVar("_Result")
_LAST_WORDS = 300
"""So many characters from the end of its standard error go into a message."""
_SECONDS_TO_EXIT = 2
_GUARD = ("/bin/sh", "-c", 'read group && { read _; kill -s KILL -- "-$group"; }')
"""It reads the number of a process group, and kills that group when its input ends."""


class Gone(CandidateFailure):
    """The program ended before it had answered. `is_clean` says that it did so by itself, with no error."""

    def __init__(self, message: str, is_clean: bool = False) -> None:
        super().__init__(message)
        self.is_clean = is_clean


class Program:
    """It starts at once, in a process group of its own, so that its children end with it.

    A signal that ends refweyl doesn't reach that group. So a guard waits on a pipe, which the system closes
    however refweyl ends, and then kills the group. That needs no signal handler, and serves for SIGKILL too.
    """

    def __init__(self, words: Sequence[str]) -> None:
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115  It lives as long as the process.
        self._guard = _started_guard()
        try:
            self._process = subprocess.Popen(
                words,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._errors,
                start_new_session=True,
            )
        except OSError as error:
            self._errors.close()
            self._dismiss_guard()
            raise BadInput(
                f"can't run {words[0]}: {error.strerror}; give a program's path, as in ./solver"
            ) from None
        if self._guard and self._guard.stdin:
            self._guard.stdin.write(b"%d\n" % self._process.pid)
        assert self._process.stdin and self._process.stdout
        self._input, self._output = self._process.stdin, self._process.stdout
        self._talk: threading.Thread | None = None

    def within(self, seconds: float, talk: Callable[[], _Result]) -> _Result:
        """What `talk` returns. It runs in a thread, since a child that escapes a kill holds the pipes."""
        outcome: Future[_Result] = Future()

        def run() -> None:
            try:
                outcome.set_result(talk())
            except BaseException as error:
                outcome.set_exception(error)

        self._talk = threading.Thread(target=run, daemon=True)
        self._talk.start()
        if not wait([outcome], seconds).done:
            raise Gone(
                f"no answer within the time limit of {seconds:g} s; if it is not slow, see that it prints "
                f"the line 'end', after 'unsupported' too, and flushes its output{self._last_words()}"
            )
        return outcome.result()

    @property
    def has_ended(self) -> bool:
        """Whether the process has exited."""
        return self._process.poll() is not None

    def send(self, lines: Sequence[str]) -> None:
        """A program that has stopped reading may still have answered."""
        with suppress(OSError):
            self._input.write("".join(f"{line}\n" for line in lines).encode())
            self._input.flush()

    def receive(self) -> str:
        """The next line. Raises `Gone` if none comes."""
        if line := self._output.readline(MAX_FILE_BYTES):
            return line.decode(errors="replace").lstrip("\ufeff")
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_SECONDS_TO_EXIT)
        code = self._process.returncode
        how = f"was killed by signal {-code}" if code and code < 0 else f"exited with {code}"
        how = "closed its output" if code is None else how
        raise Gone(f"the program {how} before the line 'end'{self._last_words()}", is_clean=code == 0)

    def _last_words(self) -> str:
        self._errors.seek(max(self._errors.seek(0, os.SEEK_END) - _LAST_WORDS, 0))
        text = " ".join(self._errors.read().decode(errors="replace").split())
        return f". It said: {text}" if text else ""

    def close(self, *, patiently: bool = False) -> None:
        """End it: `patiently` by the end of its input first."""
        if patiently:
            with suppress(OSError, subprocess.TimeoutExpired):
                self._input.close()
                self._process.wait(_SECONDS_TO_EXIT)
        self._kill()
        self._dismiss_guard()
        self._process.wait()
        if self._talk:
            self._talk.join(_SECONDS_TO_EXIT)
            if self._talk.is_alive():  # It holds a stream, and closing that would wait for it.
                return
        for stream in (self._input, self._output, self._errors):
            with suppress(OSError):
                stream.close()

    def _dismiss_guard(self) -> None:
        if self._guard:
            with self._guard:
                self._guard.kill()

    def _kill(self) -> None:
        with suppress(OSError):
            if hasattr(os, "killpg"):
                os.killpg(self._process.pid, signal.SIGKILL)
            else:
                self._process.kill()


def _started_guard() -> "subprocess.Popen[bytes] | None":
    """Return a waiting guard, or None on a system that has no shell or no process groups."""
    if not hasattr(os, "killpg") or not os.path.exists(_GUARD[0]):
        return None
    quiet = subprocess.DEVNULL
    return subprocess.Popen(
        _GUARD, bufsize=0, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True
    )
