"""Showing a document on a terminal. Users' text is never read as markup, or as control codes."""

import sys
from typing import TextIO

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from outlast.report.document import Answer, Block, Document, Facts, Paragraph, Table
from outlast.report.text import is_numeric, printable

# In a pipe or a file, no line is broken: programs read it, and viewers wrap it.
_UNLIMITED_WIDTH = 10_000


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
            if (content := _render(block)) is not None:
                if previous is not None and not (isinstance(block, Paragraph) and isinstance(previous, Paragraph)):
                    console.print()
                if isinstance(block, Facts | Table) and block.title:
                    console.print(_text(block.title, "bold"))
                console.print(content)
                previous = block
    stream.write("".join(line.rstrip() + "\n" for line in captured.get().splitlines()))


def _render(block: Block) -> Text | RichTable | None:
    match block:
        case Answer(text):
            return _text(text, "bold")
        case Paragraph(text, warning):
            return _text(f"Warning: {text}", "yellow") if warning else _text(text)
        case Facts(pairs):
            grid = RichTable.grid(padding=(0, 2))
            grid.add_column(style="dim", overflow="fold")
            grid.add_column(overflow="fold")
            for label, value in pairs:
                grid.add_row(_text(label), _text(value))
            return grid
        case Table(columns, rows):
            table = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
            for index, column in enumerate(columns):
                numeric = is_numeric(row[index] for row in rows)
                table.add_column(_text(column), justify="right" if numeric else "left", overflow="fold")
            for row in rows:
                table.add_row(*map(_text, row))
            return table
    return None
