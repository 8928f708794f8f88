"""How every command hands over its result."""

import contextlib
import os
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TextIO

from outlast.cli.bounding import Bounded
from outlast.cli.running import INTERRUPTED
from outlast.cli.status import cleared, status_line
from outlast.core.errors import FileError
from outlast.core.wording import with_unit
from outlast.files.model import Model
from outlast.report import terminal
from outlast.report.dependence import dependence_blocks, dependence_record
from outlast.report.document import Block, Document, Facts, Figure, Paragraph, Table, labelled, warnings_first
from outlast.report.export import csv_text, json_text, write_whole
from outlast.report.numbers import number
from outlast.report.pictures import FORMATS, picture
from outlast.report.plots.canvas import require_matplotlib
from outlast.report.text import printable

# These say where the work is done and where it is written, and have no effect on the answer.
_INCIDENTAL = ("--report", "--plot", "--csv", "--workers", "--scheduler")
_BROKEN_PIPE = 141  # as if by SIGPIPE

_invocation: ContextVar[tuple[Sequence[str], TextIO]] = ContextVar("invocation")
# The warnings that this command has put on a terminal.
_on_screen: list[str] = []


@contextlib.contextmanager
def invocation(arguments: Sequence[str], stream: TextIO) -> Iterator[None]:
    """Remember the command's arguments, and the stream that its result goes to."""
    token = _invocation.set((arguments, stream))
    try:
        yield
    finally:
        _invocation.reset(token)
        _on_screen.clear()


def tell(text: str) -> None:
    """Write a line on standard error. If that is closed or full, the line is lost, and the command goes on."""
    with cleared(), contextlib.suppress(FileError, SystemExit), writing_to(sys.stderr):
        print(printable(text), file=sys.stderr)


def warn(message: str) -> None:
    """Show a warning at once, on standard error."""
    tell(f"Warning: {message}")
    if sys.stderr.isatty():
        _on_screen.append(message)


def emit(
    blocks: Sequence[Block],
    record: Mapping[str, Any],
    *,
    title: str = "",
    timed: bool = False,
    model: Model | None = None,
    life: object = None,
    subject: Sequence[tuple[str, str]] = (),
    as_json: bool = False,
    report: Path | None = None,
    plot: Path | None = None,
    csv: Path | None = None,
    rows: Callable[[], Iterable[Sequence[object]]] = list,
    pinned: Sequence[str] = (),
    bounded: Bounded | None = None,
) -> None:
    """Print the blocks, or the record as JSON, and then write the files that were asked for.

    A `model` lends its title, labels and notes; without one, a `life` or a `subject` tells a page what was analysed.
    A `timed` title has the mission time. `rows` gives the table for `csv`.
    `pinned` holds the options that a rerun needs to give the same answer. `bounded` leads the blocks and joins the
    record; if it was interrupted, the command ends here.
    """
    arguments, stream = _invocation.get()
    if bounded is not None:
        blocks, record, pinned = bounded.blocks(blocks), {**record, **bounded.record()}, [*pinned, *bounded.pinned()]
    if model is not None:
        title = model.title + (f", at time {with_unit(number(model.at))}" if timed and model.at is not None else "")
        blocks = [
            *(_labelled(block, model) for block in blocks),
            *dependence_blocks(model.dependence),
            *map(Paragraph, model.notes),
        ]
        if model.labels:
            record = {**record, "labels": model.labels}
        if model.dependence:
            record = {**record, "dependence": dependence_record(model.dependence)}
        record = {**record, "notes": [*record.get("notes", ()), *model.notes]}
    elif life is not None:
        title, subject = repr(life), [("Distribution", repr(life))]
    document = Document(title, warnings_first(blocks))
    with contextlib.ExitStack() as afterwards:
        # Whatever happens to the files, the answer is out; and whatever happens to the stream, the files are written.
        if csv is not None:
            afterwards.callback(_write_csv, csv, rows, model)
        if plot is not None:
            afterwards.callback(_write_plot, plot, document, model)
        if report is not None:
            afterwards.callback(_write_report, report, document, model, subject, _pin(arguments, pinned))
        with cleared(), writing_to(stream):
            if as_json:
                print(json_text(record), file=stream)
            else:
                terminal.show(_unseen(document) if stream.isatty() else document, stream)
    if bounded is not None and bounded.interrupted:
        raise SystemExit(INTERRUPTED)


@contextlib.contextmanager
def writing_to(stream: TextIO | None) -> Iterator[None]:
    """Write to standard output, which may be closed, full, or a pipe whose reader has left."""
    if stream is None:
        raise FileError("Standard output is closed, so nothing can be shown. Send it to a file or a terminal.")
    try:
        try:
            yield
        finally:
            stream.flush()
    except OSError as error:
        # Otherwise Python would try once more, as it ends.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if isinstance(error, BrokenPipeError):
            raise SystemExit(_BROKEN_PIPE) from None
        raise FileError(f"Standard output cannot be written ({error.strerror}). Send it elsewhere.") from None


def _unseen(document: Document) -> Document:
    """Without the notes that only repeat a warning which is already on the terminal."""

    def is_seen(block: Block) -> bool:
        return isinstance(block, Paragraph) and any(each.endswith(block.text) for each in _on_screen)

    return Document(document.title, [block for block in document.blocks if not is_seen(block)])


def _write_report(
    path: Path, document: Document, model: Model | None, subject: Sequence[tuple[str, str]], rerun: Sequence[str]
) -> None:
    from outlast.report import html
    from outlast.report.provenance import model_blocks, rerun_blocks, trust_blocks

    _check_target(path, "--report", model)
    appendices = {
        "How far to trust it": trust_blocks(document.blocks),
        "Model": [*([Facts(subject)] if subject else []), *(model_blocks(model) if model else [])],
        "To reproduce this": rerun_blocks(rerun, _inputs(_without(_invocation.get()[0], _INCIDENTAL), model)),
    }
    with status_line("Drawing the report."):
        write_whole(path, html.page(document, appendices))


def _write_csv(path: Path, rows: Callable[[], Iterable[Sequence[object]]], model: Model | None) -> None:
    _check_target(path, "--csv", model)
    write_whole(path, csv_text(rows()))


def _write_plot(path: Path, document: Document, model: Model | None) -> None:
    _check_target(path, "--plot", model)
    with status_line("Drawing the figures."):
        write_whole(path, picture([block for block in document.blocks if isinstance(block, Figure)], _format(path)))


def _labelled(block: Block, model: Model) -> Block:
    # A sequence may have the name of a gate, or of another tree's sequence, so its own tree labels it.
    return block if isinstance(block, Table) and block.columns[0] == "Sequence" else labelled(block, model.labels)


def check_report(path: Path | None) -> Path | None:
    """Refuse a `--report` that could not be written, before anything is computed."""
    return _check_drawing(path, "--report", ("html", "htm"))


def check_plot(path: Path | None) -> Path | None:
    """Refuse a `--plot` that could not be written, before anything is computed."""
    return _check_drawing(path, "--plot", FORMATS)


def check_csv(path: Path | None) -> Path | None:
    """Refuse a `--csv` whose name is that of another kind of file, before anything is computed."""
    if path is not None:
        _check_target(path, "--csv")
        if _format(path) not in ("csv", "txt", "dat", ""):
            raise FileError(f"--csv {path}: this writes CSV text, not a {path.suffix} file. End the name with .csv.")
    return path


def _check_target(path: Path, option: str, model: Model | None = None) -> None:
    """Refuse to write where writing must fail, or over a file that the command or its model reads."""
    arguments, _ = _invocation.get()
    target = Path(os.path.realpath(path))
    try:
        if str(path) == "-":
            fault = "this option writes a file, and - is no name for standard output here. Name a file."
        elif target.is_dir():
            fault = "this is a folder. Name a file in it."
        elif not target.parent.is_dir():
            fault = "its folder does not exist. Make the folder first."
        elif target.is_file() and any(map(target.samefile, _inputs(_without(arguments, _INCIDENTAL), model))):
            fault = "this is one of the command's inputs, and would be overwritten. Choose another name."
        elif not os.access(path if path.exists() else target.parent, os.W_OK):
            fault = "you may not write there. Choose another place."
        else:
            return
    except OSError as error:
        fault = f"cannot be written ({error.strerror}). Choose another name."
    raise FileError(f"{option} {path}: {fault}")


def _check_drawing(path: Path | None, option: str, formats: Collection[str]) -> Path | None:
    if path is not None:
        _check_target(path, option)
        if _format(path) not in formats:
            endings = " or ".join(f".{ending}" for ending in formats)
            raise FileError(f"{option} {path}: this kind of file cannot be written. End the name with {endings}.")
        require_matplotlib()
    return path


def _format(path: Path) -> str:
    return path.suffix.lower().removeprefix(".")


def _inputs(arguments: Sequence[str], model: Model | None) -> list[Path]:
    """The files that the arguments name after the command itself, and those that the model's variables come from."""
    named = [*arguments[1:], *map(str, model.data_files if model else ())]
    # Unlike Path.is_file, this takes a formula that is too long to be a file's name.
    return [Path(name) for name in named if os.path.isfile(name)]  # noqa: PTH113


def _without(arguments: Sequence[str], options: Collection[str]) -> list[str]:
    """The arguments less some options, each of which takes one value."""
    kept, remaining = [], iter(arguments)
    for argument in remaining:
        if argument in options:
            next(remaining, None)
        elif argument.partition("=")[0] not in options:
            kept.append(argument)
    return kept


def _pin(arguments: Sequence[str], pinned: Sequence[str]) -> list[str]:
    """The arguments of a rerun, in which the pinned options replace any that were given."""
    kept = _without(arguments, {*_INCIDENTAL, *(word for word in pinned if word.startswith("--"))})
    end = kept.index("--") if "--" in kept else len(kept)
    return [*kept[:end], *pinned, *kept[end:]]
