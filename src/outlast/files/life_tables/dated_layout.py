"""The layout of maintenance records: when each unit was installed, and when it failed or was last seen."""

import datetime

import numpy as np

from outlast.core.wording import hint
from outlast.files.life_tables.dates import day_comes_first, read_date, read_dates
from outlast.files.life_tables.options import DAYS_IN
from outlast.files.life_tables.overlooked import find_unheaded_state
from outlast.files.life_tables.reading import Ends, Reading
from outlast.files.life_tables.roles import Roles
from outlast.files.life_tables.states import State
from outlast.files.life_tables.table import Column
from outlast.numerics.arrays import Array, Indices, Mask

ENDING_ROLES = ("failure_date", "end_date", "removal_date")
# Databases write "not yet" as 2099-12-31 or 9999-12-31.
_PLACEHOLDERS_FROM = datetime.date(2099, 1, 1).toordinal()


def read_dated(reading: Reading) -> Ends:
    """Ages, in the unit that the options give or else in days."""
    roles, options = reading.roles, reading.options
    columns = _date_columns(roles, as_of_given=options.as_of is not None)
    day_first = day_comes_first(list(columns.values())) if options.day_first is None else options.day_first
    days = {role: read_dates(column, day_first) for role, column in columns.items()}
    installed = days["installation_date"]
    columns["installation_date"].refuse(np.isnan(installed), "gives no date of installation. Fill it in.")
    if options.as_of is not None:
        days["as_of"] = np.full(installed.size, read_date(options.as_of, options.day_first))
    as_of = days.get("as_of", np.full(installed.size, np.nan))
    for role in ("installation_date", *ENDING_ROLES):
        if role in columns:
            columns[role].refuse(days[role] >= _PLACEHOLDERS_FROM, "is far in the future. If it means none, clear it.")
            # An as-of date without a time of day covers all of that day.
            columns[role].refuse(days[role] >= np.floor(as_of) + 1, "is after the as-of date. Correct one of them.")
            columns[role].refuse(days[role] < installed, "is before the installation. Correct one of the dates.")

    states = reading.states(modes_tell="failure_date" not in columns)
    failed = _failed(reading, columns, days, states)
    ending = next(columns[role] for role in ENDING_ROLES if role in columns)
    end = np.full(installed.size, np.nan)
    for role in ENDING_ROLES:
        end = np.where(np.isnan(end), days.get(role, np.nan), end)
    ending.refuse(failed & np.isnan(end), "gives no date, but the state says that the unit failed. Fill it in.")
    end = np.where(np.isnan(end), np.maximum(as_of, installed), end)
    ending.refuse(
        np.isnan(end),
        f"marks a running unit, whose age depends on the day of the record. Pass {hint('as_of', 'YYYY-MM-DD')}.",
    )

    reading.unit = options.unit or "days"
    reading.notes.append(f"Ages are calendar {reading.unit} from installation.")
    ages = (end - installed) / DAYS_IN[reading.unit]
    entry = np.fmax(days["entry_date"] - installed, 0) / DAYS_IN[reading.unit] if "entry_date" in days else None
    found = np.zeros_like(failed) if states is None else states == State.FOUND_FAILED
    return Ends(np.where(found, -np.inf, ages), np.where(failed, ages, np.inf), entry)


def _date_columns(roles: Roles, *, as_of_given: bool) -> dict[str, Column]:
    columns = {"installation_date": roles.need("installation_date")}
    for role in (*ENDING_ROLES, "entry_date", *(() if as_of_given else ("as_of",))):
        if (column := roles.take(role)) is not None:
            columns[role] = column
    if "failure_date" not in columns and not roles.rank("state"):
        find_unheaded_state(roles)
        # A unit may be removed without having failed.
        if not roles.rank("state") and "end_date" not in columns:
            roles.need("failure_date")
    if not columns.keys() & ENDING_ROLES:
        roles.need("failure_date")
    return columns


def _failed(reading: Reading, columns: dict[str, Column], days: dict[str, Array], states: Indices | None) -> Mask:
    if states is not None:
        state, running = (
            reading.roles.taken.get("state") or reading.roles.taken["modes"],
            np.equal(states, State.RUNNING),
        )
        state.refuse(states == State.INTERVAL, "needs two inspections. Give them as ages.")
        dated = ~np.isnan(days.get("failure_date", np.nan))
        # An asset register gives today's state, which is "running" again after a repair.
        if (running & ~dated).any() and not reading.roles.is_named("state", "failure_date"):
            state.refuse(
                running & dated,
                f"says that the unit did not fail, but it has a failure date. To go by the dates, pass "
                f"{hint('ignore', state.name)}. If it was only removed then, pass {hint('state', state.name)}.",
            )
        return ~running
    role = "failure_date" if "failure_date" in columns else "end_date"
    reading.notes.append(f"Read a row with a date in column {columns[role].label} as a failure.")
    return ~np.isnan(days[role])
