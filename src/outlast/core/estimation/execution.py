"""Running blocks of work, here or on an executor."""

import contextlib
import functools
import itertools
import pickle
import sys
import warnings
from collections import deque
from collections.abc import Callable, Collection, Generator, Iterable, Iterator
from concurrent import futures
from typing import Any, TypeVar

from outlast.core.errors import OutlastError, OutlastWarning, WorkersLostError

Task = TypeVar("Task")
Label = TypeVar("Label")
Outcome = TypeVar("Outcome")

# Enough for any pool. What is still waiting when a run stops is cancelled, so it costs next to nothing.
_IN_FLIGHT = 512
_PATIENCE_SECONDS = 2.0  # between looks at a cluster from which nothing comes
_LOST_SCHEDULER = "The Dask scheduler was lost. Start it again, and then the run."


class DaskExecutor(futures.Executor):
    """Dask's own executor, with the `client` that knows the state of the cluster."""

    def __init__(self, client: Any, executor: futures.Executor) -> None:
        self.client, self._executor = client, executor

    def submit(self, function: Callable[..., Outcome], /, *args: Any, **kwargs: Any) -> futures.Future[Outcome]:
        return self._executor.submit(function, *args, **kwargs)


def as_executor(given: Any) -> futures.Executor | None:
    """An executor, from one or from a Dask client. Dask's executor is taken to be that of the current client."""
    if hasattr(given, "get_executor"):
        return DaskExecutor(given, given.get_executor())
    if type(given).__module__.startswith("distributed."):
        with contextlib.suppress(ValueError):
            return DaskExecutor(sys.modules["distributed"].Client.current(), given)
    return given  # type: ignore[no-any-return]


def ordered_map(
    function: Callable[[Task], Outcome], tasks: Iterable[Task], executor: futures.Executor | None
) -> Generator[Outcome, None, None]:
    """Like `map`, but computed a bounded distance ahead on the executor. Closing it cancels what is pending."""
    if executor is None:
        yield from map(function, tasks)
        return
    pending: deque[futures.Future[Outcome]] = deque()
    with _guarded(function, executor, pending):
        waiting = iter(tasks)
        while True:
            for task in itertools.islice(waiting, _IN_FLIGHT - len(pending)):
                pending.append(executor.submit(function, task))
                if pending[0].done():
                    break
            if not pending:
                return
            _wait([pending[0]], executor)
            yield pending.popleft().result()


def unordered_map(
    function: Callable[[Task], Outcome],
    tasks: Iterable[tuple[Label, Task]],
    executor: futures.Executor | None,
    on_late: Callable[[Label, Outcome], None],
) -> Generator[tuple[Label, Outcome], None, None]:
    """Each task's label and outcome, as soon as it is done. Those that are done come before any error.

    After an error, or once it is closed, the tasks that finish all the same go to `on_late`, in any thread.
    """
    if executor is None:
        yield from ((label, function(task)) for label, task in tasks)
        return

    def salvage(label: Label, future: futures.Future[Outcome]) -> None:
        if _has_result(future):
            on_late(label, future.result())

    pending: dict[futures.Future[Outcome], Label] = {}
    waiting = iter(tasks)
    try:
        with _guarded(function, executor, pending):
            while True:
                for label, task in itertools.islice(waiting, _IN_FLIGHT - len(pending)):
                    pending[executor.submit(function, task)] = label
                if not pending:
                    return
                for future in sorted(_wait(pending, executor), key=_has_result, reverse=True):
                    yield pending[future], future.result()
                    del pending[future]
    finally:
        for future, label in pending.items():
            future.add_done_callback(functools.partial(salvage, label))


def _has_result(future: futures.Future[Any]) -> bool:
    return not future.cancelled() and future.exception() is None


def _has_lost_scheduler(executor: futures.Executor) -> bool:
    return isinstance(executor, DaskExecutor) and executor.client.status != "running"


def _has_no_workers(executor: futures.Executor) -> bool:
    if _has_lost_scheduler(executor):
        raise WorkersLostError(_LOST_SCHEDULER)
    try:
        return isinstance(executor, DaskExecutor) and not executor.client.nthreads()
    except OSError as error:
        raise WorkersLostError(_LOST_SCHEDULER) from error


def _wait(pending: Collection[futures.Future[Outcome]], executor: futures.Executor) -> set[futures.Future[Outcome]]:
    """Those that are done, once any is."""
    has_warned = False
    while not (done := futures.wait(pending, _PATIENCE_SECONDS, futures.FIRST_COMPLETED).done):
        if any(future.cancelled() for future in pending):
            raise futures.CancelledError
        if _has_no_workers(executor) and not has_warned:
            has_warned = True
            message = "The Dask scheduler has no workers. The run waits for one: start it with `dask worker ADDRESS`."
            warnings.warn(message, OutlastWarning, stacklevel=2)
    return done


@contextlib.contextmanager
def _guarded(function: object, executor: futures.Executor, pending: Iterable[futures.Future[Any]]) -> Iterator[None]:
    if isinstance(executor, futures.ProcessPoolExecutor):
        _check_pickles(function)
    try:
        yield
    except Exception as error:
        if _has_lost_scheduler(executor):
            raise WorkersLostError(_LOST_SCHEDULER) from error
        if isinstance(error, futures.CancelledError):
            raise WorkersLostError("The executor was shut down, or lost its scheduler. Start it again.") from error
        if isinstance(error, futures.BrokenExecutor) or type(error).__name__ == "KilledWorker":
            raise WorkersLostError(
                "A worker died: it was killed, ran out of memory or crashed in compiled code. Run again, with fewer "
                "workers if memory is short."
            ) from error
        raise
    finally:
        # Dask would wait for its lost scheduler to hear of each.
        for future in itertools.takewhile(lambda _: not _has_lost_scheduler(executor), pending):
            future.cancel()


def _check_pickles(function: object) -> None:
    try:
        pickle.dumps(function)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise OutlastError(
            f"The model cannot be sent to other processes ({error}). Define its functions and classes at the top "
            "level of a module, or use a ThreadPoolExecutor or Dask."
        ) from error
