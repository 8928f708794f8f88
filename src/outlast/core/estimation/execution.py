"""Running blocks of work in order, here or on an executor."""

import os
import pickle
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent import futures
from typing import TypeVar

from outlast.core.errors import OutlastError

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

# Work submitted ahead is wasted if the run stops early, so the lead starts small and grows with the run.
_LEAST_AHEAD, _MOST_AHEAD = 2 * (os.cpu_count() or 1), 256


def ordered_map(
    function: Callable[[Task], Outcome], tasks: Iterable[Task], executor: futures.Executor | None
) -> Generator[Outcome, None, None]:
    """Like `map`, but computed a bounded distance ahead on the executor. Closing it cancels what is pending."""
    if executor is None:
        yield from map(function, tasks)
        return
    if isinstance(executor, futures.ProcessPoolExecutor):
        _check_pickles(function)
    pending: deque[futures.Future[Outcome]] = deque()
    try:
        for submitted, task in enumerate(tasks):
            pending.append(executor.submit(function, task))
            if len(pending) >= min(max(_LEAST_AHEAD, submitted // 4), _MOST_AHEAD):
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    except futures.BrokenExecutor as error:
        raise OutlastError(f"A worker died ({error}). Run again with fewer workers, or none.") from error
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
