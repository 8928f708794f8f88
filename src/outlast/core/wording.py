"""Who reads a message: a caller in Python, a user of the command line, or the author of a model file.

A message that gives advice is written far below the place that knows who is asking, so the form is ambient.
"""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Literal

Form = Literal["keyword", "flag", "key"]

_form: ContextVar[Form] = ContextVar("form", default="keyword")


@contextlib.contextmanager
def hints_as(form: Form) -> Iterator[None]:
    """Make the messages written inside name their options in this form."""
    token = _form.set(form)
    try:
        yield
    finally:
        _form.reset(token)


def in_form(*, keyword: str, flag: str, key: str | None = None) -> str:
    """Whichever wording suits the user. A model file's is the command line's, unless it has one of its own."""
    return {"keyword": keyword, "flag": flag, "key": flag if key is None else key}[_form.get()]


def argument(function: str, keyword: str) -> str:
    """What to call a verb's argument: by the function and its keyword, or by the option of the same name."""
    return in_form(keyword=f"{function}: {keyword}", flag=f"--{keyword.replace('_', '-')}")
