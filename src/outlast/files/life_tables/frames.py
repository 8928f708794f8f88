"""Data frames, mappings of columns and arrays. Their rows are counted from 1."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from outlast.core.errors import ParameterError
from outlast.files.life_tables.table import Column, Table
from outlast.files.life_tables.vocabulary import meaning

_SOURCE = "The table"
_ACCEPTED = "a path, an open file, a data frame, a mapping of columns or an array"


def read_frame(frame: Any) -> Table:
    """The table in anything with named columns, or in an array or a list of rows."""
    named = [(str(name), _values(column)) for name, column in _named_columns(frame)]
    lengths = {len(values) for _, values in named}
    if len(lengths) > 1 and _are_two_lists([name for name, _ in named]):
        lengths = {longest := max(lengths)}
        named = [(name, values + [None] * (longest - len(values))) for name, values in named]
    if len(lengths) != 1:
        raise ParameterError(f"{_SOURCE} must have at least one column, and as many values in each as in the others.")
    rows = np.arange(lengths.pop()) + 1
    columns = (Column.of_values(_SOURCE, place, name, values, rows) for place, (name, values) in enumerate(named, 1))
    return Table(source=_SOURCE, columns=tuple(columns))


def _are_two_lists(headings: list[str]) -> bool:
    """Whether they head failure times and running times, the only columns that need not be equally long."""
    return sorted(found.role if (found := meaning(each)) else "" for each in headings) == ["failed", "survived"]


def _named_columns(frame: Any) -> list[tuple[object, Any]]:
    if hasattr(frame, "to_pydict"):
        frame = frame.to_pydict()
    if isinstance(frame, Mapping):
        return list(frame.items())
    # pandas keeps the keys of `groupby` and `value_counts` in a named index, where they would be overlooked.
    if any(getattr(getattr(frame, "index", None), "names", ())):
        frame = frame.reset_index(allow_duplicates=True)
    if hasattr(frame, "columns"):
        # pandas allows a name twice, and then only `items` gives each column on its own.
        pairs = frame.items() if hasattr(frame, "items") else ((name, frame[name]) for name in frame.columns)
        return [(name if isinstance(name, str | tuple) else "", column) for name, column in pairs]
    if names := getattr(getattr(frame, "dtype", None), "names", None):
        return [(name, frame[name]) for name in names]
    if isinstance(frame, list | tuple) and frame and all(isinstance(record, Mapping) for record in frame):
        keys = dict.fromkeys(key for record in frame for key in record)
        return [(key, [record.get(key) for record in frame]) for key in keys]
    array = frame if isinstance(frame, np.ndarray) else np.asarray(frame, dtype=object)
    if array.ndim == 1:
        name = getattr(frame, "name", None)
        return [(name if isinstance(name, str) else "", array)]
    if array.ndim == 2:
        return [("", column) for column in array.T]
    raise ParameterError(f"Life data must be {_ACCEPTED}, not {type(frame).__name__}.")


def _values(column: Any) -> list[object]:
    if isinstance(column, str) or not hasattr(column, "__len__"):
        raise ParameterError(f"{_SOURCE}: each column must be a list of values, not {type(column).__name__}.")
    # NumPy's `tolist` would turn fine-grained dates and durations into bare numbers of nanoseconds.
    if isinstance(column, np.ndarray) and column.dtype.kind in "mM":
        return list(column)
    return list(column.tolist() if hasattr(column, "tolist") else column)
