"""How every command hands over its result."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TextIO

from outlast.files.model import Model
from outlast.report import terminal
from outlast.report.document import Block, Document, Paragraph
from outlast.report.export import json_text

_invocation: ContextVar[tuple[Sequence[str], TextIO]] = ContextVar("invocation")


@contextlib.contextmanager
def invocation(arguments: Sequence[str], stream: TextIO) -> Iterator[None]:
    """Remember the command's arguments, and the stream that its result goes to."""
    token = _invocation.set((arguments, stream))
    try:
        yield
    finally:
        _invocation.reset(token)


def emit(
    blocks: Sequence[Block],
    record: Mapping[str, Any],
    *,
    title: str = "",
    model: Model | None = None,
    as_json: bool = False,
    report: Path | None = None,
    plot: Path | None = None,
    pinned: Sequence[str] = (),
) -> None:
    """Print the blocks, or the record as JSON, and write the files that were asked for.

    A `model` lends its title and its notes. `pinned` holds the arguments that a rerun needs to give the same answer.
    """
    _, stream = _invocation.get()
    if model is not None:
        title = title or model.title
        blocks = [*blocks, *map(Paragraph, model.notes)]
        record = {**record, "notes": [*record.get("notes", ()), *model.notes]}
    document = Document(title, blocks)
    if as_json:
        print(json_text(record), file=stream)
    else:
        terminal.show(document, stream)
