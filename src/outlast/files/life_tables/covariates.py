"""The columns that give no time, state or count, such as stresses, groups and failure modes."""

import re
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from outlast.core.errors import FileError, listed
from outlast.files.life_tables.cells import looks_like_a_value, quoted
from outlast.files.life_tables.numbers import MISSING, decimal_mark, read_numbers
from outlast.files.life_tables.roles import Roles
from outlast.files.life_tables.table import Column, text_array

_WITH_SUFFIX = re.compile(r"([-+]?[\d.,]*\d) ?([^\d\s.,+-]\D*)")
# What pasting from a terminal, a web page or Markdown leaves around a name, and a closing full stop.
_DECORATION = re.compile(r"\x1b\[[\d;]*m|</?[a-z]+>|&nbsp;|\*\*|\.$")
# A column with more different cells holds no names of groups or modes.
_MAX_NAMES = 100
_ROWS_FOR_DECIMAL_MARK = 1000


def covariates(roles: Roles, mark: str | None) -> tuple[dict[str, NDArray[Any]], list[str]]:
    """Each column's values, in order, by its heading or else its position; and notes of what was assumed."""
    found: dict[str, NDArray[Any]] = {}
    notes = []
    for column in roles.covariates:
        values, unit = _values(column, roles, mark)
        if values.dtype.kind != "f" and (spellings := _other_spellings(column)):
            values = text_array([spellings.get(cell, cell) for cell in values.tolist()])
            read_as = listed(f"{quoted(other)} as {quoted(usual)}" for other, usual in spellings.items())
            notes.append(f"In column {column.label}, read {read_as}.")
        name = column.heading or str(column.position)
        if unit and not re.search(rf"(?<![^\W_]){re.escape(unit)}\W*$", name):
            name = f"{name} ({unit})"
        while name in found:
            name = f"{name} {column.position}"
        found[name] = values
    return found, notes


def _values(column: Column, roles: Roles, mark: str | None) -> tuple[NDArray[Any], str]:
    """Numbers if all the cells are, and otherwise text, with any unit that the heading leaves out."""
    bare, unit = column, column.written_unit
    sample = [cell for cell in column.sample() if cell.casefold() not in MISSING]
    if not all(map(looks_like_a_value, sample)):
        return column.cells, unit
    written = list(map(_WITH_SUFFIX.fullmatch, sample))
    if written and all(written) and len(suffixes := {found[2] for found in written if found}) == 1:
        unit = suffixes.pop()
        bare = attrs.evolve(column, cells=text_array([cell.removesuffix(unit) for cell in column.cells.tolist()]))
    # Where the column's own cells leave the decimal mark open, the times may settle it.
    top = np.arange(column.cells.size) < _ROWS_FOR_DECIMAL_MARK
    evidence = [bare, *(roles.taken[role].keep(top) for role in ("time", "lower", "upper") if role in roles.taken)]
    try:
        mark = mark or decimal_mark(evidence, roles.table.separator).mark
        return read_numbers(bare, mark, open_end=np.nan).values, unit
    except FileError:
        return column.cells, column.written_unit


def _other_spellings(column: Column) -> dict[str, str]:
    """The names that differ from another only in case or decoration, each with its plainest spelling."""
    if len(set(column.sample())) > _MAX_NAMES:
        return {}
    usual: dict[str, str] = {}
    spellings = {}
    for name in sorted(dict.fromkeys(column.cells.tolist()), key=len):
        # Single letters are codes, in which case may matter.
        key = _DECORATION.sub("", name).casefold() if len(name) > 1 else name
        if key and usual.setdefault(key, name) != name:
            spellings[name] = usual[key]
    return spellings
