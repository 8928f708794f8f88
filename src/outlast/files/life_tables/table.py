"""A table of text in which every cell knows its place, whatever it was read from."""

from collections.abc import Sequence
from typing import Any, Self, TypeAlias

import attrs
import numpy as np

from outlast.core.errors import FileError, listed
from outlast.files.life_tables.cells import as_text, is_number, quoted, tidy
from outlast.numerics.arrays import Indices, Mask

Text: TypeAlias = np.ndarray[Any, Any]
"""An array of NumPy's variable-width strings, which take a quarter of the memory of Python's."""

_SAMPLED_CELLS = 200


def text_array(cells: Sequence[str]) -> Text:
    """Cells as an array, tidied."""
    joined = "".join(cells)
    if not (joined.isascii() and joined.isprintable()):
        cells = [tidy(cell) for cell in cells]
    return np.strings.strip(np.array(cells, dtype=np.dtypes.StringDType()))


@attrs.frozen(kw_only=True, eq=False)
class Column:
    """One column below its heading. `typed` marks the cells that were stored as numbers, and not as text.

    `written_unit` is what a row of units says of it, and `unit` that unit's name if it is one of life or load.
    """

    source: str
    position: int
    heading: str
    cells: Text
    typed: Mask
    rows: Indices
    unit: str | None = None
    written_unit: str = ""

    @classmethod
    def of_values(cls, source: str, position: int, heading: str, values: Sequence[object], rows: Indices) -> Self:
        """A column of a spreadsheet's or a data frame's values."""
        cells, typed = text_array([as_text(value) for value in values]), np.array([*map(is_number, values)], dtype=bool)
        return cls(source=source, position=position, heading=tidy(heading), cells=cells, typed=typed, rows=rows)

    @property
    def label(self) -> str:
        """What a message calls the column."""
        return quoted(self.heading) if self.heading else str(self.position)

    @property
    def name(self) -> str | int:
        """What an option calls the column."""
        return self.heading if self.heading and self.heading.isprintable() else self.position

    @property
    def filled(self) -> Mask:
        """The cells that are not blank."""
        return np.asarray(self.cells != "")

    def sample(self) -> list[str]:
        """Some filled cells from all along the column."""
        places = np.flatnonzero(self.filled)
        return list(self.cells[places[:: max(1, places.size // _SAMPLED_CELLS)]].tolist())

    def distinct(self) -> set[str]:
        """The different cells, a blank one included."""
        return set(self.cells.tolist())

    def keep(self, marked: Mask) -> Self:
        """The column with the marked rows only."""
        return attrs.evolve(self, cells=self.cells[marked], typed=self.typed[marked], rows=self.rows[marked])

    def error(self, at: int, problem: str) -> FileError:
        """An error about one cell. `problem` continues a sentence whose subject is the cell."""
        cell = quoted(self.cells[at]) if self.cells[at] else "a blank cell"
        return FileError(f"{self.source}, row {self.rows[at]}, column {self.label}: {cell} {problem}")

    def refuse(self, marked: Mask, problem: str) -> None:
        """Raise an error about the first marked cell, if there is one."""
        if total := int(marked.sum()):
            others = f" The same holds in {total - 1:,} more of the rows." if total > 1 else ""
            raise self.error(int(marked.argmax()), problem + others)


@attrs.frozen(kw_only=True, eq=False)
class Table:
    """Columns of one length. `separator` is set for a text file of several columns, and tells of its locale."""

    source: str
    columns: tuple[Column, ...]
    separator: str | None = None
    notes: tuple[str, ...] = ()

    @property
    def rows(self) -> Indices:
        """Each row's number in the source."""
        return self.columns[0].rows

    def row(self, at: int) -> list[str]:
        """The cells of one row."""
        return [column.cells[at] for column in self.columns]

    def without(self, marked: Mask, note: str | None = None) -> Self:
        """The table less some rows. The note says what they were, and is left out only for empty ones."""
        if not marked.any():
            return self
        notes = (f"Skipped {listed_rows(self.rows[marked].tolist())}: {note}.",) if note else ()
        return attrs.evolve(
            self, columns=tuple(column.keep(~marked) for column in self.columns), notes=self.notes + notes
        )

    def error(self, problem: str) -> FileError:
        """An error about the table as a whole."""
        return FileError(f"{self.source}: {problem}")


def listed_rows(rows: Sequence[int]) -> str:
    """Row numbers in words."""
    return f"row{'s' * (len(rows) > 1)} {listed(rows)}"
