"""The line on a terminal that says what a slow command is doing. It vanishes afterwards."""

import contextlib
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator

from outlast.core.estimation.estimate import Estimate
from outlast.core.wording import failure_name
from outlast.report.estimates import trust
from outlast.report.numbers import EstimateDigits
from outlast.report.text import printable

_REFRESH_SECONDS = 0.25
_WORKING = "Working. Ctrl-C stops."
_ERASE = "\r\x1b[K"

# What is being done, innermost last. A text is worked out only when it is shown.
_tasks: list[Callable[[], str]] = []
_writing = threading.RLock()
_shown = threading.Event()


@contextlib.contextmanager
def showing_status() -> Iterator[None]:
    """Within this block, the innermost task and the time so far are shown, if standard error is a terminal."""
    done, start = threading.Event(), time.monotonic()

    def keep_showing() -> None:
        while not done.wait(_REFRESH_SECONDS):
            with _writing:
                for task in _tasks[-1:]:
                    line = printable(f"{time.monotonic() - start:.0f} s: {task()}").replace("\n", " ")
                    print(_ERASE + line[: shutil.get_terminal_size().columns - 1], end="", file=sys.stderr, flush=True)
                    _shown.set()

    if sys.stderr.isatty():
        threading.Thread(target=keep_showing, daemon=True).start()
    try:
        with status_line(_WORKING):
            yield
    finally:
        with cleared():
            done.set()


@contextlib.contextmanager
def cleared() -> Iterator[None]:
    """Within this block the line is gone, so that other text can be written."""
    with _writing:
        if _shown.is_set():
            print(_ERASE, end="", file=sys.stderr, flush=True)
            _shown.clear()
        yield


@contextlib.contextmanager
def status_line(text: str) -> Iterator[Callable[[str], None]]:
    """Name a task for as long as it lasts. The function that this gives renames it."""

    def rename(new: str) -> None:
        nonlocal text
        text = new

    with _task(lambda: text):
        yield rename


@contextlib.contextmanager
def progress_line() -> Iterator[Callable[[Estimate], None]]:
    """A function that takes each interim estimate, to show the latest."""
    latest: Estimate | None = None

    def keep(so_far: Estimate) -> None:
        nonlocal latest
        latest = so_far

    with _task(lambda: _WORKING if latest is None else _news(latest)):
        yield keep


@contextlib.contextmanager
def _task(text: Callable[[], str]) -> Iterator[None]:
    _tasks.append(text)
    try:
        yield
    finally:
        _tasks.pop()


def _news(so_far: Estimate) -> str:
    name = failure_name(so_far.measure)
    value = f"{name} {EstimateDigits(so_far).value(failure=True)} ({trust(so_far, failure=True)})"
    news = "no estimate yet" if so_far.interval == (0, 1) else value
    return f"{so_far.method.partition('(')[0]}, {so_far.evaluations:,} evaluations: {news}. Ctrl-C stops here."
