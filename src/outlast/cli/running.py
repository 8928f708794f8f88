"""What a long run needs from the command line: workers that end with it."""

import contextlib
import logging
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor

from outlast.core.errors import OutlastError, ParameterError, import_extra
from outlast.core.estimation.execution import as_executor
from outlast.core.estimation.stopping import stopping_on_sigterm

INTERRUPTED = 130

_CONNECT_SECONDS = 10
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
        import multiprocessing
        from concurrent.futures import ProcessPoolExecutor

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
    import multiprocessing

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
