"""Running blocks of work, here or on an executor."""

import contextlib
import itertools
import pickle
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent import futures
from typing import Any, TypeVar

from outlast.core.errors import OutlastError

Task = TypeVar("Task")
Label = TypeVar("Label")
Outcome = TypeVar("Outcome")

# Enough for any pool. What is still waiting when a run stops is cancelled, so it costs next to nothing.
_IN_FLIGHT = 512


class WorkersLostError(OutlastError):
    """The executor can do no more work."""


def ordered_map(
    function: Callable[[Task], Outcome], tasks: Iterable[Task], executor: futures.Executor | None
) -> Generator[Outcome, None, None]:
    """Like `map`, but computed a bounded distance ahead on the executor. Closing it cancels what is pending."""
    if executor is None:
        yield from map(function, tasks)
        return
    pending: deque[futures.Future[Outcome]] = deque()
    with _guarded(function, executor, pending):
        for task in tasks:
            pending.append(executor.submit(function, task))
            if len(pending) >= _IN_FLIGHT or pending[0].done():
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def unordered_map(
    function: Callable[[Task], Outcome], tasks: Iterable[tuple[Label, Task]], executor: futures.Executor | None
) -> Generator[tuple[Label, Outcome], None, None]:
    """Each task's label and outcome, as soon as it is done. Those that are done come before any error."""
    if executor is None:
        yield from ((label, function(task)) for label, task in tasks)
        return
    pending: dict[futures.Future[Outcome], Label] = {}
    waiting = iter(tasks)
    with _guarded(function, executor, pending):
        while True:
            for label, task in itertools.islice(waiting, _IN_FLIGHT - len(pending)):
                pending[executor.submit(function, task)] = label
            if not pending:
                return
            done = futures.wait(pending, return_when=futures.FIRST_COMPLETED).done
            for future in sorted(done, key=lambda each: each.cancelled() or each.exception() is not None):
                yield pending.pop(future), future.result()


@contextlib.contextmanager
def _guarded(function: object, executor: futures.Executor, pending: Iterable[futures.Future[Any]]) -> Iterator[None]:
    if isinstance(executor, futures.ProcessPoolExecutor):
        _check_pickles(function)
    try:
        yield
    except futures.BrokenExecutor as error:
        raise WorkersLostError(f"A worker died ({error}). Run again with fewer workers, or none.") from error
    finally:
        for future in pending:
            future.cancel()


def _check_pickles(function: object) -> None:
    try:
        pickle.dumps(function)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise OutlastError(
            f"The model cannot be sent to other processes ({error}). Define its functions and classes at the top "
            "level of a module, or use a ThreadPoolExecutor or Dask."
        ) from error
