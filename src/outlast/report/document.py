"""What a result says, apart from the medium: the terminal, a page and a notebook all show the same document."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import attrs


@attrs.frozen
class Answer:
    """The sentence that leads."""

    text: str


@attrs.frozen
class Paragraph:
    """Plain text; with `warning`, something that the reader must not miss.

    A warning `keeps_place` if it is about the rows of a table, and means nothing before it.
    """

    text: str
    warning: bool = False
    keeps_place: bool = False


@attrs.frozen
class Facts:
    """Pairs of a label and a value."""

    pairs: Sequence[tuple[str, str]]
    title: str = ""


@attrs.frozen
class Table:
    """Rows of cells that are already formatted."""

    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    title: str = ""


@attrs.frozen
class Figure:
    """A picture, drawn on the Matplotlib axes that it is given, and only if the medium can show it.

    One that is drawn `to_scale` gets as much room as its contents need.
    """

    caption: str
    draw: Callable[[Any], object]
    to_scale: bool = False


@attrs.frozen
class Listing:
    """A command or a file, shown verbatim on a page. With `folded_under`, it opens on a click on those words."""

    text: str
    folded_under: str = ""


Block: TypeAlias = Answer | Paragraph | Facts | Table | Figure | Listing


@attrs.frozen
class Document:
    """Blocks under a title. Every string in it is plain text, which each medium escapes in its own way."""

    title: str
    blocks: Sequence[Block]


def warnings_first(blocks: Sequence[Block]) -> list[Block]:
    """Under a single answer, every warning comes straight after it. Under several, each stays with its own."""
    if sum(isinstance(block, Answer) for block in blocks) != 1:
        return list(blocks)

    def is_urgent(block: Block) -> bool:
        return isinstance(block, Paragraph) and block.warning and not block.keeps_place

    return sorted(blocks, key=lambda block: (not isinstance(block, Answer), not is_urgent(block)))


def labelled(block: Block, labels: Mapping[str, str]) -> Block:
    """A table of names with their labels beside them, if any has one. Any other block stays as it is."""
    if not isinstance(block, Table) or "Label" in block.columns or not any(row[0] in labels for row in block.rows):
        return block
    rows = [[row[0], labels.get(row[0], ""), *row[1:]] for row in block.rows]
    return Table([block.columns[0], "Label", *block.columns[1:]], rows, block.title)


@functools.singledispatch
def blocks_of(result: object) -> list[Block]:
    """What a result says. Each kind of result registers its own, in its module of this package."""
    raise NotImplementedError(type(result).__name__)
