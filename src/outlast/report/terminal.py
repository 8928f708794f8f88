"""Showing a document on a terminal. Users' text is never read as markup, or as control codes."""

import re
import sys
import textwrap
from collections.abc import Iterable, Sequence
from typing import TextIO

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from outlast.report.document import Answer, Block, Document, Facts, Paragraph, Table
from outlast.report.text import is_numeric, printable

# In a pipe or a file, no sentence is broken: programs read it, and viewers wrap it.
_UNLIMITED_WIDTH = 10_000
_SHORT_LINE, _LONGEST_NUMBER, _GAP = 120, 18, 2
_SENTENCE_END = re.compile(r"(?<=[^A-Z][.?]) (?=[A-Z`])")  # but not after an initial


def _text(text: str, style: str = "") -> Text:
    return Text(printable(text), style=style)


def show(document: Document, stream: TextIO | None = None) -> None:
    """Print the document, all but its figures."""
    stream = stream or sys.stdout
    console = Console(file=stream, highlight=False, width=None if stream.isatty() else _UNLIMITED_WIDTH)
    with console.capture() as captured:
        if document.title:
            console.print(_text(document.title, "dim"))
        previous: Block | None = None
        for block in document.blocks:
            if (content := _render(block, console.width)) is not None:
                if previous is not None and not (isinstance(block, Paragraph) and isinstance(previous, Paragraph)):
                    console.print()
                if isinstance(block, Facts | Table) and block.title:
                    console.print(_text(block.title, "bold"))
                console.print(content)
                previous = block
    stream.write("".join(line.rstrip() + "\n" for line in captured.get().splitlines()))


def _render(block: Block, width: int) -> Text | RichTable | None:
    match block:
        case Answer(text):
            return _text(text, "bold")
        case Paragraph(text, warning):
            return _text(_short_lines("Warning: " * warning + text, width), "yellow" * warning)
        case Facts(pairs):
            grid = RichTable.grid(padding=(0, 2))
            for style, room in zip(("dim", ""), _widths(pairs, width), strict=False):
                grid.add_column(style=style, overflow="fold", width=room)
            for label, value in pairs:
                grid.add_row(_text(label), _text(value))
            return grid
        case Table(columns, rows):
            least = [_longest_word(cells) for cells in zip(columns, *rows, strict=False)]
            if sum(least) + _GAP * len(least) > width:
                # So many columns would split numbers, so each row becomes a list.
                pairs = [pair for row in rows for pair in (*zip(columns, row, strict=False), ("", ""))]
                return _render(Facts(pairs[:-1]), width)
            table = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
            for index, (column, room) in enumerate(zip(columns, _widths([columns, *rows], width), strict=True)):
                numeric = is_numeric(row[index] for row in rows)
                table.add_column(_text(column), justify="right" if numeric else "left", overflow="fold", width=room)
            for row in rows:
                table.add_row(*map(_text, row))
            return table
    return None


def _widths(rows: Sequence[Sequence[str]], width: int) -> Sequence[int | None]:
    """The columns' widths. Left to itself, Rich narrows them alike, and then cuts digits off the last."""
    columns = list(zip(*rows, strict=False))
    widths = [min(max(cell_len(line) for cell in cells for line in cell.split("\n")), width) for cells in columns]
    if (excess := sum(widths) + _GAP * len(widths) - width) <= 0 or width == _UNLIMITED_WIDTH:
        return [None] * len(columns)
    least = list(map(_longest_word, columns))
    for _ in range(excess):
        widths[max(range(len(widths)), key=lambda each: widths[each] - least[each])] -= 1
    return widths


def _short_lines(text: str, width: int) -> str:
    """A long note gets a line for each sentence. All its lines but the first are indented."""
    sentences = _SENTENCE_END.split(text) if len(text) > min(width, _SHORT_LINE) else [text]
    breaks = {"break_on_hyphens": False, "break_long_words": False}
    return "\n  ".join(line for each in sentences for line in textwrap.wrap(each, max(width - 2, 10), **breaks))  # type: ignore[arg-type]


def _longest_word(cells: Iterable[str]) -> int:
    """The width below which a column would split a number."""
    return min(max((cell_len(word) for cell in cells for word in cell.split()), default=0), _LONGEST_NUMBER)
