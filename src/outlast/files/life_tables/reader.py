"""`read_life_data`."""

import os
from pathlib import Path
from typing import Any

from outlast.analysis.fitting.life_data import LifeData
from outlast.core.errors import FileError
from outlast.core.wording import in_form, option_name
from outlast.files.life_tables.body import observations
from outlast.files.life_tables.delimited import read_delimited
from outlast.files.life_tables.frames import read_frame
from outlast.files.life_tables.layouts import read_layout
from outlast.files.life_tables.options import Options
from outlast.files.life_tables.overlooked import refuse_units_at_risk
from outlast.files.life_tables.reading import Reading
from outlast.files.life_tables.roles import find_roles
from outlast.files.life_tables.table import Table
from outlast.files.life_tables.workbooks import is_workbook, read_workbook
from outlast.files.text import read_bytes

LARGEST_FILE = 256 * 2**20


def read_life_data(source: Any, /, **options: Any) -> LifeData:
    """Life data from a CSV, TSV or Excel file, an open file, a data frame, a mapping of columns or an array.

    The layouts are one column of times; time and state; lower and upper ends; and installation and failure dates. Any
    of them may have a count and an entry. Usual headings and states are recognised. What is ambiguous is an error that
    names the option which settles it, and the result's `notes` say how the table was understood. Its `columns`
    hold the rest of the table, and its `warnings` name any of those that explain the lives.

    | option | meaning |
    | --- | --- |
    | `time`, `state`, `count`, `lower`, `upper`, `entry` | a column, by heading or by position from 1 |
    | `installation_date`, `failure_date`, `right_truncation` | likewise |
    | `modes` | the column of failure modes; with no column of states, a blank in it is a running unit |
    | `inspected` | the column of numbers inspected, each unit once; `count` is then the number found failed |
    | `first_failures` | the column that names the units in repair histories, to keep each one's first failure |
    | `ignore` | columns to leave out |
    | `failed`, `running` | the states that mean each, such as `failed=1` |
    | `as_of` | the date up to which units with no failure date have run |
    | `day_first` | whether 03/04/2021 is the 3rd of April |
    | `unit` | the unit of ages made from dates: hours, days (the default), weeks, months or years |
    | `decimal` | the decimal mark, `"."` or `","` |
    | `signed` | whether values may be negative |
    | `sheet`, `header_row`, `skip_rows` | where the table is; rows count from 1 |
    | `separator`, `encoding` | how a text file is written |

    >>> read_life_data({"Hours": [410, 980, 1500], "State": ["F", "F", "S"], "Qty": [1, 2, 9]})
    <LifeData: 3 failures and 9 running units>
    """
    settings = Options.from_keywords(options)
    table = observations(_table(source, settings), settings)
    reading = Reading(find_roles(table, settings), settings)
    refuse_units_at_risk(reading.roles)
    ends = read_layout(reading)
    if settings.unit and reading.unit != settings.unit:
        raise table.error(f"{option_name('unit')} is for ages made from dates, and these times are numbers. Omit it.")
    return reading.life_data(ends)


def _table(source: Any, options: Options) -> Table:
    if isinstance(source, str | os.PathLike):
        name, content = os.fspath(source), read_bytes(Path(source), limit=LARGEST_FILE)
        if name.lower().endswith(".toml") or b"<opsa-mef" in content[:4096]:
            way = in_form(keyword=f'Read it with load("{name}")', flag=f"Solve it with `outlast run {name}`")
            raise FileError(f"{name}: this is a model, not life data. {way}, or give a table of times, such as a CSV.")
    elif hasattr(source, "read"):
        name, content = str(getattr(source, "name", "The file")), source.read(LARGEST_FILE + 1)
        if len(content) > LARGEST_FILE:
            raise FileError(f"{name}: larger than the limit of {LARGEST_FILE >> 20} MiB. Leave out what is unused.")
        if isinstance(content, str):
            content = content.encode("utf-8-sig", errors="replace")
    else:
        return read_frame(source)
    return (read_workbook if is_workbook(content) else read_delimited)(content, name, options)
