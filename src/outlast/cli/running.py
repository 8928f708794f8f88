"""What a long run needs from the command line: workers, and a line of progress."""

import contextlib
import multiprocessing
import signal
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor

from rich.console import Console
from rich.text import Text

from outlast.core.errors import OutlastError, ParameterError, import_extra
from outlast.core.estimation.estimate import Estimate
from outlast.report.estimates import trust
from outlast.report.numbers import EstimateDigits

INTERRUPTED = 130

_CONNECT_SECONDS = 10
_REFRESH_SECONDS = 0.2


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
        with client:
            yield client.get_executor()
    elif workers is not None and workers > 1:
        # Workers leave Ctrl-C to the main process, which then reports the estimate so far.
        context = multiprocessing.get_context("spawn")
        pool = ProcessPoolExecutor(workers, context, signal.signal, (signal.SIGINT, signal.SIG_IGN))
        try:
            yield pool
        finally:
            pool.shutdown(cancel_futures=True)
    else:
        yield None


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
                status.update(
                    Text(f"{so_far.evaluations:,} evaluations: failure probability {value}. Ctrl-C stops here.")
                )

        yield show
