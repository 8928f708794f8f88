"""Repair histories: several rows for each unit, which are events in one life and not lives of their own."""

from collections.abc import Iterator

import numpy as np

from outlast.analysis.fitting.life_data import ColumnWarning, LifeData
from outlast.core.wording import hint, option_name
from outlast.files.life_tables.cells import quoted, words
from outlast.files.life_tables.table import Column
from outlast.files.life_tables.vocabulary import SERIAL_HEADINGS
from outlast.numerics.arrays import Array, Indices

_FEWEST_UNITS = 3


def _units(column: Column, places: Indices) -> Indices:
    """A number for the unit of each row: the place where its name first occurs. A blank names no other row's unit."""
    first: dict[str, int] = {}
    return np.array(
        [first.setdefault(cell, at) if cell else at for at, cell in enumerate(column.cells[places].tolist())]
    )


def _greatest(values: Array, units: Indices) -> Array:
    """For each row, the greatest value among those of its unit."""
    greatest = np.full(units.size, -np.inf)
    np.maximum.at(greatest, units, values)
    return greatest[units]


def _are_histories(data: LifeData, units: Indices) -> bool:
    """Whether most units have just one running row, and none has a failure after it."""
    rows, ends = np.bincount(units), np.bincount(units, data.count * data.running)
    repeated = rows > 1
    enough = (
        np.count_nonzero(rows) >= _FEWEST_UNITS and repeated.sum() > 1 and 2 * ends[repeated].sum() > repeated.sum()
    )
    return bool(enough and ends.max() == 1 and (data.lower == _greatest(data.lower, units))[data.running].all())


def repair_histories(data: LifeData, columns: dict[str, Column], places: Indices) -> Iterator[ColumnWarning]:
    """A warning for each column that names a unit more than once, by its heading or by the pattern of the rows."""
    for heading, column in columns.items():
        is_serial = words(column.heading) in SERIAL_HEADINGS
        # Measurements name no units, and nor does a column with fewer names than there are running rows.
        could_be = data.running.any() and not any("." in cell for cell in column.sample() if cell[0].isdigit())
        names = len(column.distinct()) if is_serial or could_be else column.cells.size
        if names == column.cells.size or not (is_serial or names >= data.running_units):
            continue
        units = _units(column, places)
        again = np.flatnonzero(data.rows != data.rows[units])
        remedy = f"To fit each unit's first failure, pass {hint('first_failures', column.name)}."
        if again.size and _are_histories(data, units):
            text = (
                f"Column {column.label} names {np.unique(units).size:,} units in {units.size:,} rows, which look like "
                f"repair histories. Each row was fitted as a life from new, which is wrong after a repair. {remedy}"
            )
        elif again.size and is_serial:
            at = int(again[0])
            text = (
                f"Column {column.label} repeats, first with {quoted(column.cells[places[at]])} in rows "
                f"{data.rows[units[at]]} and {data.rows[at]}. Each row was read as a life of its own, from new, which "
                f"is wrong for a copied row or a repair history. {remedy}"
            )
        else:
            continue
        yield ColumnWarning((heading,), text)


def first_failures(data: LifeData, column: Column, places: Indices) -> LifeData:
    """One life for each unit: up to its first failure or, if it had none, to the greatest age that it was seen at."""
    column.refuse(~column.filled, "names no unit. Fill it in.")
    places, data = places[data.count > 0], data.subset(data.count > 0)
    units = _units(column, places)
    ends = np.where(data.running, data.lower, data.upper)
    listed_by_unit = np.argsort(units, kind="stable")
    falls = (np.diff(ends[listed_by_unit]) < 0) & (np.diff(units[listed_by_unit]) == 0)
    closed = _greatest(np.where(data.running, ends, -np.inf), units) == _greatest(ends, units)
    if (unordered := falls & ~closed[listed_by_unit][1:]).any():
        raise column.error(
            int(places[listed_by_unit[unordered.argmax() + 1]]),
            "has a shorter time here than in an earlier row. If the times are ages from new, sort the rows by age. If "
            f"they run from the last repair, keep only each unit's first row, or omit {option_name('first_failures')}.",
        )
    order = np.lexsort((-data.lower, data.upper, units))
    kept = np.zeros(units.size, dtype=bool)
    kept[order[np.append(True, np.diff(units[order]) != 0)]] = True
    first = data.subset(kept)
    note = f"Kept only the first failure, or else the greatest age, of each unit in column {column.label}."
    return first.replace(count=1, entry=-_greatest(-data.entry, units)[kept], notes=(*data.notes, note))
