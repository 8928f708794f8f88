"""Setting aside the rows below the header that are not observations. Each gets a note, unless it is empty."""

import re

import attrs
import numpy as np

from outlast.core.wording import hint
from outlast.files.life_tables.cells import looks_like_a_value, quoted, words
from outlast.files.life_tables.numbers import SPREADSHEET_ERROR
from outlast.files.life_tables.options import Options
from outlast.files.life_tables.table import Column, Table
from outlast.files.life_tables.vocabulary import UNITS
from outlast.numerics.arrays import Mask

_TOTAL = re.compile(r"((grand|sub) ?)?(totals?|sum|summe|gesamt|totale|somme|suma)", re.IGNORECASE)
_STATISTIC = re.compile(r"average|avg|mean|median|mittelwert|min(imum)?|max(imum)?|std?( ?dev)?|sd|count|mt[tb]f")
# The first letters of every total, which spare most cells the pattern.
_TOTAL_BEGINNINGS = ("tot", "Tot", "TOT", "su", "Su", "SU", "g", "G", "som", "Som", "SOM")
_RULE = re.compile(r":?[-=_]{3,}:?")
_UNIT = re.compile(r"[(\[]\D*[)\]]|-+|(°|deg ?)[CFK]|K|[kmM]?(V|Pa|Hz|W)|%")
_COMMENT_BEGINNINGS = ("#", "```", "//")
_FOOTNOTE = re.compile(r"(notes?|source|totals?|sum) ?:.*", re.IGNORECASE)
# Fewer words may be a bad cell, such as "about 1200 hours".
_FEWEST_WORDS_OF_A_REMARK = 3


def observations(table: Table, options: Options) -> Table:
    """The table without empty rows, comments, units, repeated headers and closing totals."""
    table = table.without(np.isin(table.rows, options.skip_rows), "as asked")
    empty = ~np.any([column.filled for column in table.columns], axis=0)
    if len(table.columns) == 1 and not empty.all():
        # In a lone column, an empty row may be a value that is missing.
        inside = (table.rows > table.rows[~empty][0]) & (table.rows < table.rows[~empty][-1])
        table, empty = table.without(empty & inside, "blank"), empty[~(empty & inside)]
    table = table.without(empty)
    table = table.without(_comments(table), "a comment")
    table = table.without(_repeated_headers(table), "the header again")
    table = _without_units(table)
    table = table.without(_closing_remarks(table), "a remark below the table")
    table = table.without(_closing_summaries(table), "a total or a summary")
    if not table.rows.size:
        raise table.error("there are no rows of data. Check that it is the right file, and that it was saved whole.")
    for column in table.columns:
        if not {column.heading, column.position} & set(options.ignore):
            _refuse_subtotals(table, column)
    return table


def _begins(column: Column, beginnings: tuple[str, ...]) -> Mask:
    return np.asarray(np.any([np.strings.startswith(column.cells, start) for start in beginnings], axis=0))


def _comments(table: Table) -> Mask:
    marked = _begins(table.columns[0], _COMMENT_BEGINNINGS)
    for at in np.flatnonzero(marked).tolist():
        # "# 12" may be a unit's tag, and "# 120" a time with a stray mark.
        first, *others = table.row(at)
        is_data = any(map(looks_like_a_value, [first.lstrip("#/ "), *others])) or SPREADSHEET_ERROR.fullmatch(first)
        # A spreadsheet shows a number that is too wide for its cell as a row of hashes.
        marked[at] = not is_data and not (len(first) > 1 and set(first) == {"#"})
    return marked


def _repeated_headers(table: Table) -> Mask:
    headed = [column.cells == column.heading for column in table.columns if column.heading]
    return np.asarray(np.all(headed, axis=0)) if headed else np.zeros(table.rows.size, dtype=bool)


def _without_units(table: Table) -> Table:
    """The table with a first row of units moved into its headings."""
    if not table.rows.size or not any(column.heading for column in table.columns):
        return table
    # A heading that is merged down over the row of units shows in it again.
    cells = ["" if column.cells[0] == column.heading else column.cells[0] for column in table.columns]
    first = np.arange(table.rows.size) == 0
    if all(_RULE.fullmatch(cell) for cell in cells if cell):
        return _without_units(table.without(first, "a rule"))
    if not all(words(cell) in UNITS or _UNIT.fullmatch(cell) for cell in cells if cell):
        return table
    columns = tuple(
        attrs.evolve(column, unit=UNITS.get(words(cell)), written_unit=cell.strip("()[]-"))
        for column, cell in zip(table.columns, cells, strict=True)
    )
    return attrs.evolve(table, columns=columns).without(first, "units")


def _label(row: list[str]) -> str | None:
    """The words that open a row which holds nothing else but numbers."""
    first, *others = filter(None, row)
    return words(first) if all(map(looks_like_a_value, others)) else None


def _closing_remarks(table: Table) -> Mask:
    marked = np.zeros(table.rows.size, dtype=bool)
    for at in range(table.rows.size - 1, 0, -1):
        text, *others = filter(None, table.row(at))
        is_prose = sum(map(str.isalpha, words(text).split())) >= _FEWEST_WORDS_OF_A_REMARK and len(table.columns) > 1
        if others or looks_like_a_value(text) or not (is_prose or _FOOTNOTE.fullmatch(text)):
            break
        marked[at] = True
    return marked


def _closing_summaries(table: Table) -> Mask:
    marked = np.zeros(table.rows.size, dtype=bool)
    for at in range(table.rows.size - 1, 0, -1):
        row = table.row(at)
        label = _label(row)
        if label is None or not (_TOTAL.fullmatch(label) or _STATISTIC.fullmatch(label)):
            break
        place = next(place for place, cell in enumerate(row) if cell)
        # A label that other rows carry too is the name of a site or of a load case.
        if (table.columns[place].cells == row[place]).sum() > 1:
            break
        marked[at] = True
    return marked


def _refuse_subtotals(table: Table, column: Column) -> None:
    possible = _begins(column, _TOTAL_BEGINNINGS)
    totals = [cell for cell in set(column.cells[possible].tolist()) if _TOTAL.fullmatch(words(cell))]
    for at in np.flatnonzero(possible).tolist() if totals else ():
        row = table.row(at)
        if not any(row[: column.position - 1]) and _TOTAL.fullmatch(_label(row) or ""):
            raise table.error(
                f"row {table.rows[at]} begins with {quoted(column.cells[at])}, so it may add up other rows. Leave it "
                f"out with {hint('skip_rows', int(table.rows[at]))} or, if it is a unit like the others, pass "
                f"{hint('ignore', column.name)}."
            )
