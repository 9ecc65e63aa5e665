"""Running pure tasks so that the outcomes depend on neither the executor nor what is killed on the way."""

import hashlib
import json
import os
import time
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import ExitStack, closing
from typing import Generic, TypeVar

from refweyl import progress
from refweyl.errors import BadInput, RefweylError
from refweyl.jobs.journal import Journal, Outcome, opened
from refweyl.jobs.pools import Pool, choose_pool
from refweyl.version import __version__

Item = TypeVar("Item")

_MOST_DEATHS = 3
"""Attempts at a task whose worker dies. More would outlast a passing fault; each costs a new pool."""
_FEWEST_TO_FORECAST, _SECONDS_TO_FORECAST = 4, 5
DIED = Outcome(failure="its worker died each time that it was tried, perhaps for lack of memory")


def run(
    task: Callable[[Item], object],
    items: Iterable[Item],
    *,
    name: str = "tasks",
    journal: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
) -> Generator[Outcome, None, None]:
    """Yield the outcome of `task` on each item, in the order of the items.

    `task` is a pure function of an importable module, and returns JSON data. If it raises, or keeps killing
    its worker, the outcome gives the cause and the others go on. Tasks that were running on a worker that
    died are done again.

    They run in `workers` local processes (by default one for each core; 1 means this process), on the Dask
    cluster of `scheduler`, or on any `executor`, which stays open.

    Each outcome is appended to the file `journal` as it arrives, and a later run takes it from there. It is
    known by refweyl's version, the task's name and the item's `repr`, which must therefore say everything.
    Plain data does; a `Problem` or an expression doesn't, since a long one is abridged.

    >>> import math
    >>> [outcome.failure or outcome.value for outcome in run(math.isqrt, [49, -1], workers=1)]
    [7, 'ValueError: isqrt() argument must be nonnegative']
    """
    return _in_order(task, list(items), name, journal, choose_pool(workers, scheduler, executor))


def _in_order(
    task: Callable[[Item], object],
    items: list[Item],
    name: str,
    path: str | os.PathLike[str] | None,
    pool: Pool,
) -> Generator[Outcome, None, None]:
    with ExitStack() as stack:
        journal: Journal | dict[str, Outcome] = {} if path is None else stack.enter_context(opened(path))
        keys = [str(place) for place in range(len(items))] if path is None else _keys(task, items)
        missing = [place for place, key in enumerate(keys) if key not in journal]
        dispatch = _Dispatch(task, items, missing, None if path is None else __version__)
        arrivals = stack.enter_context(closing(dispatch.arrivals(pool)))
        timed = _with_forecast(arrivals, len(missing), name)
        ticks = progress.track(range(len(items) + 1), name, len(items))
        for _ in range(len(items) - len(missing) + 1):
            next(ticks)
        died: set[str] = set()  # A death is the machine's doing, so a later run tries again.
        for key in keys:
            while key not in journal and key not in died:
                place, outcome = next(timed)
                if outcome is DIED:
                    died.add(keys[place])
                else:
                    journal[keys[place]] = outcome
                next(ticks)
            yield DIED if key in died else journal[key]


def _with_forecast(arrivals: Iterable[Item], total: int, name: str) -> Iterator[Item]:
    """Say early how long the rest will take, and again whenever that turns out twice too short or too long.

    The clock starts at the first arrival, since the workers take a while to start.
    """
    start, foretold = 0.0, 0.0
    for done, arrival in enumerate(arrivals):
        start = start if done else time.monotonic()
        if done >= _FEWEST_TO_FORECAST and (spent := time.monotonic() - start) >= _SECONDS_TO_FORECAST:
            whole = spent * (total - 1) / done
            if not foretold / 2 < whole < 2 * foretold and whole - spent >= _SECONDS_TO_FORECAST:
                foretold, rest = whole, _duration(whole - spent)
                progress.notice(f"{done + 1} of {total} {name} are done; at this rate the rest take {rest}")
        yield arrival


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} seconds"
    return f"{seconds / 60:.0f} minutes" if seconds < 6000 else f"{seconds / 3600:.1f} hours"


def _keys(task: Callable[[Item], object], items: Sequence[Item]) -> list[str]:
    job = f"{__version__} {task.__module__}.{task.__qualname__}"
    return [hashlib.sha256(f"{job} {item!r}".encode()).hexdigest()[:32] for item in items]


def _attempt(task: Callable[[Item], object], item: Item, version: str | None) -> Outcome:
    """Run on the worker, which must have the `version` under which the outcome is going to be stored.

    The value goes through JSON, so a fresh outcome equals one from the journal.
    """
    if version not in (None, __version__):
        raise BadInput(
            f"a worker runs refweyl {__version__}, and this run began with {version}; "
            "install the same code for every worker, and start again"
        )
    try:
        with progress.listening(None):
            return Outcome(json.loads(json.dumps(task(item), allow_nan=False)))
    except MemoryError:
        raise
    except Exception as error:
        return Outcome(failure=f"{type(error).__name__}: {error}")


class _Dispatch(Generic[Item]):
    """Keeps an executor fed. The tasks that a dead worker held run alone, to tell which is to blame."""

    def __init__(
        self,
        task: Callable[[Item], object],
        items: Sequence[Item],
        places: Iterable[int],
        version: str | None,
    ) -> None:
        self.task, self.items, self.version = task, items, version
        self.waiting = deque(places)
        self.running: dict[Future[Outcome], int] = {}
        self.deaths: Counter[int] = Counter()

    def arrivals(self, pool: Pool) -> Generator[tuple[int, Outcome], None, None]:
        """Yield each item's place and outcome, in any order."""
        while self.waiting:
            restartable = False
            try:
                with pool.start() as executor:
                    # A new pool is of use only if its workers can run a trivial task.
                    restartable = pool.renewable and (not self.deaths or executor.submit(bool, 1).result())
                    yield from self._drain(executor, pool)
            except RefweylError:
                raise
            except Exception as error:
                if not (restartable and isinstance(error, BrokenExecutor)):
                    raise RefweylError(
                        f"the workers were lost ({type(error).__name__}: {error}). Start again to resume"
                    ) from error
                for future in list(self.running):
                    yield from self._retry(future)

    def _drain(self, executor: Executor, pool: Pool) -> Generator[tuple[int, Outcome], None, None]:
        try:
            while self.waiting or self.running:
                while self.waiting and len(self.running) < (1 if self._retry_is_due() else pool.width):
                    future = executor.submit(_attempt, self.task, self.items[self.waiting[0]], self.version)
                    self.running[future] = self.waiting.popleft()
                done, _ = wait(self.running, return_when=FIRST_COMPLETED)
                for future in sorted(done, key=lambda f: f.cancelled() or f.exception() is not None):
                    if _is_death(future.exception()):
                        yield from self._retry(future)
                    else:
                        outcome = future.result()
                        yield self.running.pop(future), outcome
        finally:
            if not pool.renewable:  # Our own processes are ended instead.
                for future in self.running:
                    future.cancel()

    def _retry(self, future: Future[Outcome]) -> Generator[tuple[int, Outcome], None, None]:
        place = self.running.pop(future)
        self.deaths[place] += 1
        if self.deaths[place] < _MOST_DEATHS:
            self.waiting.appendleft(place)
        else:
            yield place, DIED

    def _retry_is_due(self) -> bool:
        """Whether the next task, or the running one, has lost a worker before, and so must run alone."""
        return self.waiting[0] in self.deaths or next(iter(self.running.values()), None) in self.deaths


def _is_death(error: BaseException | None) -> bool:
    """Dask's executor outlives its workers, and raises KilledWorker for the tasks that it suspects."""
    return isinstance(error, MemoryError) or type(error).__name__ == "KilledWorker"
