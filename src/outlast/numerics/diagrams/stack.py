"""Room for OxiDD's recursion, which goes one call deeper for each level of a diagram, on its caller's stack."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

Outcome = TypeVar("Outcome")

# A level takes about 130 bytes. Any thread has room for this many; past its room, the process would crash.
_ALWAYS_FIT = 1000
_LEVELS_PER_MEBIBYTE = 1000


def with_stack_for(levels: int, function: Callable[[], Outcome]) -> Outcome:
    """Call a function, in a thread with a larger stack if there are many levels."""
    if levels <= _ALWAYS_FIT:
        return function()
    outcome: Future[Outcome] = Future()

    def run() -> None:
        try:
            outcome.set_result(function())
        except BaseException as error:
            outcome.set_exception(error)

    usual = threading.stack_size((1 + levels // _LEVELS_PER_MEBIBYTE) << 20)
    try:
        threading.Thread(target=run, daemon=True).start()  # As a daemon, it does not hold up an exit after Ctrl-C.
    finally:
        threading.stack_size(usual)
    return outcome.result()
