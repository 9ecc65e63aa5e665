"""Where tasks run: in this process, in local processes, on a Dask cluster, or on the caller's executor."""

import multiprocessing
import os
import signal
import sys
import threading
import types
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from multiprocessing.context import SpawnContext, SpawnProcess
from typing import Any

from refweyl.errors import BadInput
from refweyl.limits import MAX_WORKERS, require_count
from refweyl.version import __version__

_CONNECT_SECONDS = 10
"""How long to wait for a scheduler: enough for a slow network, and a wrong address is soon reported."""
_MOST_ON_WINDOWS = 61
"""The most processes that `ProcessPoolExecutor` can wait for there."""
_QUEUED_ELSEWHERE = 2 * MAX_WORKERS
"""How many tasks are handed at once to an executor whose size is unknown."""


@dataclass(frozen=True)
class Pool:
    """A way to get an executor, how many tasks keep it busy, and whether a broken one can be replaced."""

    start: Callable[[], AbstractContextManager[Executor]]
    width: int
    renewable: bool = False


def choose_pool(workers: int | None, scheduler: str | None, executor: Executor | None) -> Pool:
    """The pool that the options describe. Nothing is started yet."""
    if sum(option is not None for option in (workers, scheduler, executor)) > 1:
        raise BadInput("workers, scheduler and executor each say where to run; give only one of them")
    if executor is not None:
        return Pool(lambda: nullcontext(executor), _QUEUED_ELSEWHERE)
    if scheduler is not None:
        return Pool(partial(_cluster, scheduler), _QUEUED_ELSEWHERE)
    count = _cores() if workers is None else require_count("workers", workers, 1, MAX_WORKERS)
    if sys.platform == "win32":
        count = min(count, _MOST_ON_WINDOWS)
    if count == 1:
        return Pool(_ThisProcess, 1)
    return Pool(partial(_local_processes, count), 2 * count, renewable=True)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _ThisProcess(Executor):
    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        try:
            future.set_result(fn(*args, **kwargs))
        except Exception as error:
            future.set_exception(error)
        return future


class _Worker(SpawnProcess):
    """A fresh interpreter that doesn't run the caller's script again, so that needs no `__main__` guard."""

    def start(self) -> None:
        script, sys.modules["__main__"] = sys.modules["__main__"], types.ModuleType("__main__")
        try:
            super().start()
        finally:
            sys.modules["__main__"] = script


class _Workers(SpawnContext):
    """Remembers its processes, since an executor can't interrupt them."""

    def __init__(self) -> None:
        self.started: list[_Worker] = []

    def Process(self, **options: Any) -> _Worker:  # type: ignore[override]
        self.started.append(_Worker(**options))
        return self.started[-1]


@contextmanager
def _local_processes(count: int) -> Iterator[Executor]:
    workers = _Workers()
    with ProcessPoolExecutor(count, mp_context=workers, initializer=_follow_parent) as executor:
        try:
            yield executor
        except BaseException:
            for worker in workers.started:
                if worker.pid is not None:
                    worker.terminate()
            raise


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end when it ends, however that happens."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    if not address.strip():
        raise BadInput("the scheduler's address is empty; give one such as tcp://127.0.0.1:8786")
    try:
        from distributed import Client
    except ImportError:
        raise BadInput("a scheduler needs Dask; install it with: pip install 'refweyl[dask]'") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise BadInput(f"can't reach a Dask scheduler at {address}: {error}; check the address") from None
    with client:
        for worker, theirs in client.run(_own_version, on_error="return").items():
            if theirs != __version__:
                raise BadInput(
                    f"the Dask worker {worker} lacks refweyl {__version__}; install that on every worker"
                )
        yield client.get_executor(pure=False)


def _own_version() -> str:
    """Return the version of the process that runs this: a worker imports the function from its own code."""
    return __version__
