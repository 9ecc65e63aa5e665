"""A child process that talks in lines, and is ended when it takes too long."""

import os
import signal
import subprocess
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from refweyl.errors import BadInput
from refweyl.golden.candidates import CandidateFailure
from refweyl.limits import MAX_FILE_BYTES

_LAST_WORDS = 300
"""So many characters from the end of its standard error go into a message."""
_SECONDS_TO_EXIT = 2


class Gone(CandidateFailure):
    """The program ended before it had answered. `is_clean` says that it did so by itself, with no error."""

    def __init__(self, message: str, is_clean: bool = False) -> None:
        super().__init__(message)
        self.is_clean = is_clean


class Program:
    """It starts at once, in a process group of its own, so that its children end with it."""

    def __init__(self, words: Sequence[str]) -> None:
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115  It lives as long as the process.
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
            raise BadInput(
                f"can't run {words[0]}: {error.strerror}; give a program's path, as in ./solver"
            ) from None
        assert self._process.stdin and self._process.stdout
        self._input, self._output = self._process.stdin, self._process.stdout
        self._exceeded: float | None = None

    @contextmanager
    def within(self, seconds: float) -> Iterator[None]:
        """After so long it is killed, which ends any wait for it."""

        def expire() -> None:
            self._exceeded = seconds
            self._kill()

        timer = threading.Timer(seconds, expire)
        timer.start()
        try:
            yield
        finally:
            timer.cancel()

    def send(self, lines: Sequence[str]) -> None:
        """A program that has stopped reading may still have answered."""
        with suppress(OSError):
            self._input.write("".join(f"{line}\n" for line in lines).encode())
            self._input.flush()

    def receive(self) -> str:
        """The next line. Raises `Gone` if none comes."""
        if self._exceeded is None and (line := self._output.readline(MAX_FILE_BYTES)):
            return line.decode(errors="replace").lstrip("\ufeff")
        if self._exceeded is not None:
            raise Gone(
                f"no answer within the time limit of {self._exceeded:g} s; if it is not slow, see that it "
                f"prints the line 'end' and flushes its output{self._last_words()}"
            )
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
        self._process.wait()
        for stream in (self._input, self._output, self._errors):
            with suppress(OSError):
                stream.close()

    def _kill(self) -> None:
        with suppress(OSError):
            if hasattr(os, "killpg"):
                os.killpg(self._process.pid, signal.SIGKILL)
            else:
                self._process.kill()
