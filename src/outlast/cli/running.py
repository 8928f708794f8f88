"""What a long run needs from the command line: workers, and a line of progress."""

import contextlib
import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor

from rich.console import Console
from rich.text import Text

from outlast.core.errors import OutlastError, ParameterError, import_extra
from outlast.core.estimation.estimate import Estimate
from outlast.core.estimation.execution import as_executor
from outlast.core.estimation.stopping import stopping_on_sigterm
from outlast.report.estimates import trust
from outlast.report.numbers import EstimateDigits

INTERRUPTED = 130

_CONNECT_SECONDS = 10
_REFRESH_SECONDS = 0.2
_DASK_LOGS = ("distributed", "distributed.client", "tornado", "asyncio", "concurrent.futures")


@contextlib.contextmanager
def open_executor(workers: int | None, scheduler: str | None) -> Iterator[Executor | None]:
    """Local processes, a Dask cluster, or nothing."""
    if workers is not None and scheduler is not None:
        raise ParameterError("--workers and --scheduler both say where to run. Give one of them.")
    if scheduler is not None:
        distributed = import_extra("distributed", extra="dask", purpose="--scheduler")
        try:
            client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise OutlastError(
                f"--scheduler: no Dask scheduler answers at {scheduler!r} ({error}). Start one, or use --workers."
            ) from error
        # Dask logs a traceback for each task that a lost scheduler leaves. The run says what happened, once.
        with stopping_on_sigterm(), _silenced(_DASK_LOGS), client:
            yield as_executor(client)
    elif workers is not None and workers > 1:
        others = set(multiprocessing.active_children())
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker)
        with stopping_on_sigterm():
            try:
                yield pool
            finally:
                try:
                    pool.shutdown(cancel_futures=True)
                finally:
                    # A second Ctrl-C does not wait for the calls in flight.
                    for worker in set(multiprocessing.active_children()) - others:
                        worker.kill()
    else:
        yield None


def _start_worker() -> None:
    """A worker leaves Ctrl-C to the main process, which reports the estimate so far, and does not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=end_with_parent, daemon=True).start()


@contextlib.contextmanager
def _silenced(names: tuple[str, ...]) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        for logger in map(logging.getLogger, names):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        yield


def status_line(text: str) -> contextlib.AbstractContextManager[object]:
    """Shows what is being done, if standard error is a terminal. The line vanishes afterwards."""
    return Console(stderr=True).status(text) if sys.stderr.isatty() else contextlib.nullcontext()


@contextlib.contextmanager
def progress_line() -> Iterator[Callable[[Estimate], None] | None]:
    """A function that shows each interim estimate, if standard error is a terminal. The line vanishes afterwards."""
    if not sys.stderr.isatty():
        yield None
        return
    with Console(stderr=True).status("Working") as status:
        due = time.monotonic()

        def show(so_far: Estimate) -> None:
            nonlocal due
            if time.monotonic() >= due:
                due = time.monotonic() + _REFRESH_SECONDS
                value = f"{EstimateDigits(so_far).value(failure=True)} ({trust(so_far, failure=True)})"
                news = "no estimate yet" if so_far.interval == (0, 1) else f"failure probability {value}"
                status.update(Text(f"{so_far.evaluations:,} evaluations: {news}. Ctrl-C stops here."))

        yield show
