"""CSV, TSV and other delimited text."""

import csv
import itertools
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

import attrs
import numpy as np

from outlast.core.errors import FileError
from outlast.core.wording import hint
from outlast.files.life_tables.cells import tidy
from outlast.files.life_tables.header import SEARCHED_ROWS, Header, Row, find_header, has_values
from outlast.files.life_tables.options import Options
from outlast.files.life_tables.table import Column, Table, Text, text_array
from outlast.files.text import decode, marked_encoding

if TYPE_CHECKING:
    from _csv import Reader

MAX_COLUMNS = 2000
# In order of preference: a comma also occurs inside numbers, so it comes after the others. The last one occurs in no
# text, and so reads a single column.
_UNSEPARATED = "\0"
_SEPARATORS = ("\t", ";", "|", ",", _UNSEPARATED)
# Stands for any run of tabs, or of two spaces or more, that lines up the columns.
_ALIGNED = "\x1f"
_GAP = re.compile(r"\s*\t\s*| {2,}")
_CODE_PAGES = (
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 1258, 874, 932, 949, 950, 850, 866)),
    *("gb18030", "mac_roman", "koi8_r", "euc_jp", "latin_1"),
)
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[ \t,;]*\n', re.IGNORECASE)
_WHOLE_VALUE = re.compile(
    r"[-+<>]?[\d.,' /:-]*\d[\d.,' /:-]*([eE][-+]?\d+)?\+?( ?[^\W\d]+)?|[\w ,:+.-]*\d{4}[\w ,:+.-]*"
)
# Rows become arrays this many at a time, so that Python's strings never hold the whole file.
_CHUNK = 2000


def read_delimited(content: bytes, source: str, options: Options) -> Table:
    """The table in the bytes of a text file."""
    text = _decode(content, source, options)
    separator = options.separator
    if declared := _DECLARED_SEPARATOR.match(text):
        # The line stays, empty, so that rows keep their numbers.
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    head = _split(text, separator, options) if separator else _best_split(text, options)
    header, rows = head.header, head.rows
    if not any(map(any, rows)):
        raise FileError(f"{source}: the file is empty. Check that it was saved whole.")
    if head.width > MAX_COLUMNS:
        raise FileError(f"{source}: more than {MAX_COLUMNS:,} columns. Put each observation in a row of its own.")
    cells = _columns(text, source, head, options)
    numbers, typed = np.arange(cells[0].size) + header.body + 1, np.zeros(cells[0].size, dtype=bool)
    columns = tuple(
        Column(source=source, position=place + 1, heading=heading, cells=column, typed=typed, rows=numbers)
        for place, (column, heading) in enumerate(zip(cells, header.headings or [""] * len(cells), strict=True))
    )
    separator = head.separator if len(columns) > 1 else None
    notes = header.notes(source, rows, options)
    notes += ("Read each run of tabs or spaces as one gap between columns.",) if separator == _ALIGNED else ()
    return Table(source=source, columns=columns, separator=separator, notes=notes)


def _decode(content: bytes, source: str, options: Options) -> str:
    """The text. Digits and the usual words read alike in every code page; words in the options tell which it is."""
    # Fixed-width exports pad with zero bytes. A binary file has other control bytes too, and is refused below.
    if not marked_encoding(content) and b"\0" in content and not re.search(b"[\x01-\x08]", content):
        content = content.replace(b"\0", b"")
    if options.encoding or marked_encoding(content) or b"\0" in content:
        return decode(content, source, options.encoding)
    given = [*options.headings, *options.failed, *options.running]
    wanted = [word.casefold() for word in given if isinstance(word, str) and not word.isascii()]
    readable = None
    for encoding in ("utf-8", *_CODE_PAGES):
        try:
            text = decode(content, source, encoding)
        except FileError:
            continue
        if encoding == "utf-8" or all(word in text.casefold() for word in wanted):
            return text
        readable = readable or text
    return readable or ""


def _lines(text: str) -> Iterator[str]:
    return map(re.Match.group, re.finditer(r"[^\n]*\n|[^\n]+", text))


def _records(text: str, separator: str) -> "Reader":
    lines = _lines(text)
    if separator in (" ", _ALIGNED):
        lines = (_GAP.sub(separator, line.strip()) for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


@attrs.frozen
class _Head:
    """The first rows of a file, split by one separator."""

    separator: str
    rows: list[Row]
    header: Header

    @property
    def width(self) -> int:
        return len(self.header.headings) or max(map(len, self.rows), default=0)

    @property
    def body(self) -> list[Row]:
        return [row for row in self.rows[self.header.body :] if has_values(row)]

    @property
    def is_square(self) -> bool:
        """Whether every row of data has as many cells as the header."""
        return len({*map(len, self.body), *filter(None, [len(self.header.headings)])}) == 1

    @property
    def fit(self) -> float:
        """The share of the rows below the header that lie within it, and hold a whole number or date."""
        body = [row for row in self.rows[self.header.body :] if has_values(row) or any(map(str.isdigit, "".join(row)))]
        width = len(self.header.headings) or min(map(len, body), default=0)
        fitting = sum(not any(row[width:]) and any(map(_WHOLE_VALUE.fullmatch, row)) for row in body)
        return fitting / max(len(body), 1)


def _split(text: str, separator: str, options: Options) -> _Head:
    rows: list[Row] = []
    try:
        for record in itertools.islice(_records(text, separator), max(SEARCHED_ROWS, options.header_row or 0)):
            rows.append([tidy(cell) for cell in record[: MAX_COLUMNS + 1]])
    except csv.Error:
        # Another separator may do better. If this one is chosen, reading the body reports the fault with its row.
        rows.append(["?"])
    header = find_header(rows, options)
    # R's write.table numbers the rows, and gives that column no heading. With commas, they could be thousands.
    numbered = [(row[0], len(row) - 1) for row in rows[header.body :] if row]
    expected = [(str(number + 1), len(header.headings)) for number in range(len(numbered))]
    if separator.isspace() and header.headings and numbered and numbered == expected:
        header = attrs.evolve(header, headings=["", *header.headings])
    return _Head(separator, rows, header)


def _best_split(text: str, options: Options) -> _Head:
    present = [separator for separator in _SEPARATORS if separator in text or separator == _UNSEPARATED]
    heads = [_split(text, separator, options) for separator in present]
    heads = [head for head in heads if head.width > 1 or head.separator == _UNSEPARATED]
    # A few faulty rows must not turn the choice: the headings decide among the separators that suit most rows.
    suitable = [head for head in heads if head.fit >= max(other.fit for other in heads) / 2]
    best = max(suitable, key=lambda head: (head.header.score, head.fit))
    if best.separator in ("\t", _UNSEPARATED) and (aligned := _aligned(text, best, options)):
        return aligned
    if best.separator == _UNSEPARATED or (best.separator == "\t" and not best.is_square):
        # Spaces also part words and thousands, so they separate columns only where that leaves a perfect table.
        spaced = _split(text, " ", options)
        body = [row for row in spaced.rows[spaced.header.body :] if row]
        grouped = all(re.fullmatch(r"\d{3}([.,]\d+)?", cell) for row in body for cell in row[1:])
        if spaced.header.score > best.header.score and not grouped and all(len(row) == spaced.width for row in body):
            return spaced
    return best


def _aligned(text: str, plain: _Head, options: Options) -> _Head | None:
    """The table with each run of blanks as one gap, if only that makes it square. Else a gap may be an empty cell."""
    if plain.separator == "\t" and plain.is_square:
        return None
    head = _split(text, _ALIGNED, options)
    if head.width < 2 or not head.is_square or head.header.score < plain.header.score:
        return None
    # A first column with no heading holds the rows' labels, and the headings do not move over it.
    labelled = plain.header.headings[:1] == [""] and all(row[0] for row in plain.body)
    return None if labelled else head


def _columns(text: str, source: str, head: _Head, options: Options) -> list[Text]:
    width, number = head.width, head.header.body
    records = _records(text, head.separator)
    parts: list[list[Text]] = [[text_array([])] for _ in range(width)]
    try:
        for _ in itertools.islice(records, number):
            pass
        line = records.line_num
        while chunk := list(itertools.islice(records, _CHUNK)):
            if records.line_num - line > len(chunk) or set(map(len, chunk)) != {width}:
                chunk = [
                    [""] * width if at in options.skip_rows else _squared(record, head, f"{source}, row {at}", at)
                    for at, record in enumerate(chunk, number + 1)
                ]
            for part, cells in zip(parts, zip(*chunk, strict=True), strict=True):
                part.append(text_array(cells))
            number, line = number + len(chunk), records.line_num
    except csv.Error as error:
        raise FileError(
            f"{source}, near line {records.line_num}: {error}. Look for a quotation mark that is never closed."
        ) from None
    return [np.concatenate(part) for part in parts]


def _squared(record: list[str], head: _Head, place: str, number: int) -> list[str]:
    """A record at the header's width, unless that would lose something."""
    width = head.width
    for cell in record:
        for line in cell.split("\n")[1:]:
            pieces = [piece.strip() for piece in line.split(head.separator)]
            if len(pieces) >= width and has_values(pieces):
                raise FileError(f"{place}: a quotation mark is not closed, and swallows the rows below. Remove it.")
    if head.separator == _ALIGNED and len(record) != width and has_values(record):
        raise FileError(
            f"{place}: there are {len(record)} cells for {width} columns, and blanks do not show which is which. Fill "
            f"every cell, or pass {hint('skip_rows', number)}."
        )
    if any(cell.strip() for cell in record[width:]):
        if record[0].startswith("# "):
            return [" ".join(record), *[""] * (width - 1)]
        raise FileError(
            f"{place}: there are {len(record)} cells, but only {width} columns. Put quotation marks around a number or "
            f"a text that holds {head.separator!r}, complete the header, or pass {hint('skip_rows', number)}."
        )
    return record[:width] + [""] * (width - len(record))
