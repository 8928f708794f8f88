"""The columns that give no time, state or count, such as stresses, groups and failure modes."""

import re
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from outlast.core.errors import FileError
from outlast.files.life_tables.cells import looks_like_a_value
from outlast.files.life_tables.numbers import MISSING, decimal_mark, read_numbers
from outlast.files.life_tables.table import Column, text_array

_WITH_SUFFIX = re.compile(r"([-+]?[\d.,]*\d) ?([^\d\s.,+-]\D*)")


def covariates(columns: list[Column], mark: str | None, separator: str | None) -> dict[str, NDArray[Any]]:
    """Each column's values, in order, by its heading. Its position stands in for a heading, or sets it apart."""
    found: dict[str, NDArray[Any]] = {}
    for column in columns:
        values, unit = _values(column, mark, separator)
        name = column.heading or str(column.position)
        if unit and not re.search(rf"(?<![^\W_]){re.escape(unit)}\W*$", name):
            name = f"{name} ({unit})"
        while name in found:
            name = f"{name} {column.position}"
        found[name] = values
    return found


def _values(column: Column, mark: str | None, separator: str | None) -> tuple[NDArray[Any], str]:
    """Numbers if all the cells are, and otherwise text, with any unit that the heading leaves out."""
    bare, unit = column, column.written_unit
    sample = [cell for cell in column.sample() if cell.casefold() not in MISSING]
    if not all(map(looks_like_a_value, sample)):
        return column.cells, unit
    written = list(map(_WITH_SUFFIX.fullmatch, sample))
    if written and all(written) and len(suffixes := {found[2] for found in written if found}) == 1:
        unit = suffixes.pop()
        bare = attrs.evolve(column, cells=text_array([cell.removesuffix(unit) for cell in column.cells.tolist()]))
    try:
        mark = mark or decimal_mark([bare], separator).mark
        return read_numbers(bare, mark, open_end=np.nan).values, unit
    except FileError:
        return column.cells, column.written_unit
