"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

import attrs
import numpy as np

from outlast.core.errors import FileError, import_extra, listed, suggest
from outlast.core.wording import hint
from outlast.files.life_tables.cells import as_text, quoted, tidy
from outlast.files.life_tables.header import CERTAIN, SEARCHED_ROWS, Header, Row, find_header, has_values
from outlast.files.life_tables.options import Options
from outlast.files.life_tables.table import Column, Table

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LARGEST_UNPACKED = 2**30
# A sheet is held as a full rectangle, so one stray cell in its far corner would take all the memory there is.
_MAX_CELLS = 50_000_000
_PLACE = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]+)(\d+)"')
_ERROR = re.compile(rb'<(?:\w+:)?c\s[^>]*?\bt="e"[^>]*>')
# A formula with no stored value, as programs that write workbooks without calculating them leave it.
_UNCALCULATED = re.compile(
    rb'<(?:\w+:)?c\s(?![^>]*\bt="str")[^>]*>'
    rb"<(?:\w+:)?f\b[^>]*(?:/>|>[^<]*</(?:\w+:)?f>)(?:<v ?/>|<v></v>)?</(?:\w+:)?c>"
)
_BLIND_SPOT = (
    "This format shows a cell with an error such as #N/A as blank. Save the workbook as .xlsx to have them checked."
)


def is_workbook(content: bytes) -> bool:
    """Whether a file's first bytes are those of a workbook. Its name may say anything."""
    return content.startswith((_ZIP, _COMPOUND_FILE))


@attrs.frozen
class _Sheet:
    name: str
    values: list[list[object]]
    head: list[Row]
    header: Header


def read_workbook(content: bytes, source: str, options: Options) -> Table:
    """The table on the sheet that the options name, or on the only one that holds life data."""
    calamine = import_extra("python_calamine", extra="tables", purpose="Reading a workbook")
    try:
        markup = dict(_sheet_markup(content, source))
        workbook = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [about.name for about in workbook.sheets_metadata if about.typ == calamine.SheetTypeEnum.WorkSheet]
        wanted = names if options.sheet is None else [_named(names, options.sheet, source)]
        sheets = [_load(workbook, name, markup.get(name, b""), source, options) for name in wanted]
    except (calamine.CalamineError, zipfile.BadZipFile, ElementTree.ParseError, KeyError, OSError) as error:
        raise FileError(
            f"{source}: cannot be read as a workbook ({error}). Save it again as .xlsx or CSV, without a password."
        ) from None
    sheet = _choose(sheets, source)
    source = f"{source}, sheet {quoted(sheet.name)}" if len(names) > 1 else source
    body = sheet.values[sheet.header.body :]
    rows = np.arange(len(body)) + sheet.header.body + 1
    headings = sheet.header.headings or [""] * len(sheet.values[0])
    columns = tuple(
        Column.of_values(source, place + 1, heading, [row[place] for row in body], rows)
        for place, heading in enumerate(headings)
    )
    notes = sheet.header.notes(source, sheet.head, options)
    notes += (f"Read the sheet {quoted(sheet.name)}.",) if len(names) > 1 else ()
    has_blanks = any(column.filled.any() and not column.filled.all() for column in columns)
    return Table(source=source, columns=columns, notes=notes + ((_BLIND_SPOT,) if has_blanks and not markup else ()))


def _named(names: list[str], wanted: str | int, source: str) -> str:
    for name in names:
        if tidy(name).casefold() == tidy(str(wanted)).casefold():
            return name
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise FileError(f"{source}: there is no sheet {wanted!r}. {suggest(str(wanted), names)}")


def _load(workbook: Any, name: str, markup: bytes, source: str, options: Options) -> _Sheet:
    places = _PLACE.findall(markup)
    width = max(map(_column_number, {letters for letters, _ in places}), default=0)
    if places and width * int(places[-1][1]) > _MAX_CELLS:
        raise FileError(
            f"{source}: the sheet {quoted(name)} spans more than {_MAX_CELLS:,} cells. Clear the stray cells far from "
            "the table, or save it as CSV."
        )
    sheet = workbook.get_sheet_by_name(name)
    values = sheet.to_python(skip_empty_area=False)
    # The library gives these cells as blank, and a blank end or failure date would mean a running unit.
    for pattern, text in ((_ERROR, "#ERROR!"), (_UNCALCULATED, "#UNCALCULATED!")):
        for cell in pattern.finditer(markup):
            if place := _PLACE.match(cell[0]):
                _put(values, int(place[2]), _column_number(place[1]), text)
    # A cell that is merged down several rows holds for them all, though only the first stores it.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in values[top + 1 : bottom + 1]:
            row[left : left + 1] = values[top][left : left + 1]
    head: list[Row] = [
        [tidy(as_text(value)) for value in row] for row in values[: max(SEARCHED_ROWS, options.header_row or 0)]
    ]
    return _Sheet(name, values, head, find_header(head, options))


def _put(values: list[list[object]], row: int, column: int, text: str) -> None:
    """Set a cell, which may lie outside the rectangle of those that have values."""
    width = len(values[0]) if values else 0
    values.extend([""] * width for _ in range(row - len(values)))
    for cells in values if column > width else ():
        cells.extend([""] * (column - width))
    values[row - 1][column - 1] = text


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))


def _choose(sheets: list[_Sheet], source: str) -> _Sheet:
    with_data = [sheet for sheet in sheets if any(map(has_values, sheet.head[sheet.header.body :]))]
    candidates = [sheet for sheet in with_data if sheet.header.score >= CERTAIN] or with_data
    if not candidates:
        raise FileError(f"{source}: there are no rows of data. Check that it is the right workbook and sheet.")
    if len(candidates) > 1:
        names = listed([quoted(sheet.name) for sheet in candidates])
        raise FileError(
            f"{source}: several sheets hold data: {names}. Choose with {hint('sheet', candidates[0].name)}."
        )
    return candidates[0]


def _sheet_markup(content: bytes, source: str) -> Iterator[tuple[str, bytes]]:
    """The name and the XML of each sheet of an .xlsx file. Other formats give none."""
    if not content.startswith(_ZIP):
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _LARGEST_UNPACKED:
            raise FileError(f"{source}: unpacks to more than {_LARGEST_UNPACKED >> 20} MiB. Save the sheet as CSV.")
        if "xl/workbook.xml" not in archive.namelist():
            return
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
            target = next((targets[value] for key, value in sheet.items() if key.endswith("}id")), "")
            yield sheet.get("name", ""), archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
