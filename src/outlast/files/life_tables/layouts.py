"""The layouts in which times are given as numbers, and the choice among all layouts."""

import math
import re

import attrs
import numpy as np

from outlast.core.errors import listed
from outlast.core.wording import hint
from outlast.files.life_tables.cells import looks_like_a_value, words
from outlast.files.life_tables.dated_layout import ENDING_ROLES, read_dated
from outlast.files.life_tables.dates import is_date, undated
from outlast.files.life_tables.numbers import OPEN_ENDS, is_numeric
from outlast.files.life_tables.overlooked import find_unheaded_state, refuse_overlooked_columns, unread_survivors
from outlast.files.life_tables.reading import Ends, Reading
from outlast.files.life_tables.roles import Roles, holds, is_identifier
from outlast.files.life_tables.states import State
from outlast.files.life_tables.table import Column
from outlast.files.life_tables.vocabulary import meaning, unit_of
from outlast.numerics.arrays import Array

# Headings of a lower end that can only be an inspection, never the start of observation.
_INSPECTED = ("last", "low", "left")
# Two times often add up to a third by chance.
_FEWEST_ADDENDS, _ROUNDED_TOTAL = 3, 1e-6
_FIGURE = re.compile(r"\d")
_CLOCK = re.compile(r"([01]?\d|2[0-3])(:\d\d){1,2}(\.\d+)?\s*([ap]m)?", re.IGNORECASE)


def read_layout(reading: Reading) -> Ends:
    """The ends of each row, by the layout that the options or the columns point to."""
    roles, options = reading.roles, reading.options
    timed = roles.rank("time") or roles.rank("sample")
    if roles.is_named("installation_date", "failure_date") or options.as_of:
        return read_dated(reading)
    if roles.is_named("lower", "upper"):
        return _between(reading)
    lower_ends = [words(column.heading) for _, column in roles.candidates.get("lower", ())]
    if roles.is_named("time") and roles.is_certain("lower") and lower_ends[0].startswith("last"):
        roles.candidates.pop("upper", None)
        return _between(reading)
    if not roles.is_named("time"):
        if roles.rank("lower") and roles.rank("upper"):
            return _times(reading) if _times_outrank_ends(roles) else _between(reading)
        if roles.is_certain("lower") and roles.rank("time"):
            return _between(reading)
        if roles.rank("installation_date") and (not timed or _dates_outrank_times(roles)):
            return read_dated(reading)
        if not timed and roles.rank("failed") and roles.rank("survived"):
            return _side_by_side(reading)
        if _take_turns(roles):
            roles.offer("failed", roles.candidates.pop("time")[0][1])
            return _side_by_side(reading)
    return _times(reading)


def _times_outrank_ends(roles: Roles) -> bool:
    """Whether to read a column of times and not two ends. Those may be limits of a specification, or clock times."""
    ends = min(roles.rank("lower"), roles.rank("upper"))
    if roles.rank("time") > ends:
        return True
    for role in ("time", "sample"):
        if roles.rank(role) >= ends:
            single, lower, upper = (roles.need(each) for each in (role, "lower", "upper"))
            raise roles.table.error(
                f"the data could be in column {single.label}, or between {lower.label} and {upper.label}. Pass "
                f"{hint('time', single.name)} for the first, or {hint('lower', lower.name)} for the second."
            )
    return False


def _dates_outrank_times(roles: Roles) -> bool:
    """Whether to make ages of two dates. A load beside them is no life, and a vaguely headed time may not be one."""
    started = [column for _, column in roles.candidates["installation_date"] if holds(column, is_date)]
    if not started or not any(map(roles.rank, ENDING_ROLES)):
        return False
    if not roles.rank("time") and roles.rank("failure_date"):
        return True
    time = roles.need("time" if roles.rank("time") else "sample")
    if roles.is_certain("time") and not words(time.heading).startswith("duration"):
        return False
    raise roles.table.error(
        f"the data could be in column {time.label}, or follow from the dates. Pass {hint('time', time.name)} for the "
        f"first, or {hint('installation_date', started[0].name)} for the second."
    )


def _take_turns(roles: Roles) -> bool:
    """Whether each row has either a failure time or, in another column, a running time."""
    pair = [column for role in ("time", "survived") for _, column in roles.candidates.get(role, ())]
    one_each = len(pair) == 2 and roles.rank("time") and roles.rank("survived") and not roles.rank("failed")
    return bool(one_each and (pair[0].filled ^ pair[1].filled).all())


def _time_column(roles: Roles) -> Column:
    if roles.rank("time"):
        column = roles.need("time")
        if not roles.is_named("time"):
            _refuse_rival_times(roles, column)
        return column
    # Such a column is read, so that its cells are refused. To pass it over would put other numbers in its place.
    if (unreadable := next(filter(_has_unreadable_times, roles.spare), None)) is not None:
        roles.offer("time", unreadable)
        return roles.need("time")
    if (sample := roles.take("sample")) is not None:
        return sample
    # With no telling heading, the times can only be the one column of numbers that has no other part to play.
    described = [column for column in roles.spare if not is_identifier(column)]
    # Beside a column of months or of ranges, "failures" are counted and not timed.
    claimed = [
        column
        for role, found in roles.candidates.items()
        if role != "failed" or sum(bool(column.heading) for column in described) > 1
        for _, column in found
    ]
    numeric = [
        column
        for column in described
        if column not in claimed and holds(column, lambda cell: is_numeric(cell.strip("<>+")))
    ]
    lone = roles.spare if len(roles.spare) == 1 and not holds(roles.spare[0], is_date) else []
    if len(only := numeric or lone) == 1:
        roles.offer("time", only[0])
    return roles.need("time")


def _has_unreadable_times(column: Column) -> bool:
    """Whether a column that was not taken for the time is headed so, and holds figures, but no dates or clock times."""
    found = meaning(column.heading)
    if not (found and found.role == "time" and holds(column, _FIGURE.search)) or holds(column, is_date):
        return False
    is_clock = all(map(_CLOCK.fullmatch, filter(None, column.sample()))) and not unit_of(column.heading)
    return (found.certain or bool(unit_of(column.heading))) and not is_clock


def _refuse_rival_times(roles: Roles, column: Column) -> None:
    """Ask if another column could be the time: one headed like a time or, beside a vague heading, any measurement."""
    headed = [other for _, other in roles.candidates["time"] if other in roles.spare]
    # A heading with a unit of life is not vague, and nor is one that gives some other unit.
    vague = not roles.is_certain("time") and not unit_of(column.heading)
    unknown = [
        other
        for other in roles.spare
        if vague and not meaning(other.heading) and not other.heading.endswith((")", "]"))
    ]
    for others in (headed, unknown):
        if rivals := [other for other in others if _could_be_times(other)]:
            names = listed([other.label for other in (column, *rivals)], "or")
            raise roles.table.error(f"the time could be in column {names}. Choose with {hint('time')}.")


def _could_be_times(column: Column) -> bool:
    """Whether every row has a number, in more variety than the levels of a stress have."""
    cells = column.sample()
    varied = len(set(cells)) > max(2, len(cells) / 3)
    return bool(varied and column.filled.all() and holds(column, is_numeric) and not is_identifier(column))


def _times(reading: Reading) -> Ends:
    """One time to a row, with a state, with counts of failures and of survivors, or as a failure."""
    roles = reading.roles
    column = _time_column(roles)
    # 1200+ and >1200 are a running unit in many textbooks, and <1200 one found failed.
    running = np.strings.endswith(column.cells, "+") | np.strings.startswith(column.cells, ">")
    found = np.strings.startswith(column.cells, "<")
    if marked := bool(running.any() or found.any()):
        column = attrs.evolve(column, cells=np.strings.rstrip(np.strings.lstrip(column.cells, "<> "), "+ "))
        reading.notes.append("Read a time marked + or > as a running unit, and one marked < as found failed.")
    if not marked and roles.rank("inspected") and (roles.is_named("inspected", "count") or _sided(roles, "failed")):
        return _inspections(reading, column)
    tallied = roles.rank("survived") and (roles.rank("failed") or roles.rank("state"))
    if not marked and not roles.is_named("state", "count") and (tallied or _has_paired_flags(roles)):
        return _tallies(reading, column)
    if not roles.rank("state") and not marked:
        refuse_overlooked_columns(roles)
    times = reading.times(column)[0]
    _refuse_unlabelled_total(reading, column, times)
    states = reading.states(modes_tell=not marked and not roles.rank("failure_date"))
    if states is not None:
        column.refuse(running & (states != State.RUNNING), "is marked as running, against its state. Correct one.")
        column.refuse(states == State.INTERVAL, "is one time, but the state says interval. Give lower and upper ends.")
        running, found = states == State.RUNNING, found | (states == State.FOUND_FAILED)
    elif not marked and (dates := roles.take("failure_date")) is not None and dates.filled.any():
        running = undated(dates)
        reading.notes.append(f"Read a row with no date in column {dates.label} as a running unit.")
    elif not marked:
        reading.notes.append("No column gives a state, so every row is a failure.")
    return Ends(np.where(found, -np.inf, times), np.where(running, np.inf, times))


def _refuse_unlabelled_total(reading: Reading, column: Column, times: Array) -> None:
    if times.size <= _FEWEST_ADDENDS or not math.isclose(times[-1], times[:-1].sum(), rel_tol=_ROUNDED_TOTAL):
        return
    row, table = int(column.rows[-1]), reading.roles.table
    leave_out = f"is the sum of the rows above. If it is a total, leave it out with {hint('skip_rows', row)}."
    if row > column.rows[-2] + 1 or any(other.filled[:-1].all() and not other.filled[-1] for other in table.columns):
        raise column.error(times.size - 1, f"{leave_out} If it is a unit, write it like the others, right below them.")
    reading.notes.append(f"Row {row} was read as a unit, but {leave_out}")


def _sided(roles: Roles, side: str) -> list[Column]:
    """The columns of numbers headed "failed", or "survived", even if they happen to hold only 0 and 1."""
    candidates = [column for role in (side, "state") for _, column in roles.candidates.get(role, ())]
    return [
        column
        for column in candidates
        if (found := meaning(column.heading)) and found.role == side and holds(column, is_numeric)
    ]


def _has_paired_flags(roles: Roles) -> bool:
    return bool(_sided(roles, "failed") and _sided(roles, "survived"))


def _tallies(reading: Reading, column: Column) -> Ends:
    """A time, the number that failed then, and the number that were taken off test."""
    roles = reading.roles
    for side in ("failed", "survived"):
        roles.candidates[side] = [(1, tally) for tally in _sided(roles, side)]
    failed, survived = roles.need("failed"), roles.need("survived")
    times = reading.times(column)[0]
    counts = [reading.counts(tally, blank=0.0) for tally in (failed, survived)]
    reading.notes.append(
        f"Read {failed.label} and {survived.label} as numbers of units that failed or left at the time."
    )
    upper = np.concatenate([times, np.full(times.size, np.inf)])
    return Ends(np.tile(times, 2), upper, count=np.concatenate(counts), places=np.tile(np.arange(times.size), 2))


def _inspections(reading: Reading, column: Column) -> Ends:
    """An age, the number of units that were inspected at it, and the number of those that had failed."""
    roles = reading.roles
    inspected = roles.need("inspected")
    if not roles.is_named("count"):
        roles.candidates["count"] = [(1, tally) for tally in _sided(roles, "failed")]
    if not roles.rank("count"):
        raise roles.table.error(f"no column is clearly the number found failed. Name it with {hint('count')}.")
    failed = roles.need("count")
    if not _sided(roles, "failed") and not roles.is_named("inspected"):
        raise unread_survivors(roles, inspected)
    times = reading.times(column)[0]
    seen, found = reading.counts(inspected), reading.counts(failed, blank=0.0)
    failed.refuse(found > seen, f"is more than the number inspected, in column {inspected.label}. Correct one of them.")
    later = np.diff(times) > 0
    # The same units, followed from one inspection to the next, dwindle by their failures or gather them.
    dwindle = seen[1:] <= (seen - found)[:-1]
    gather = (seen[1:] == seen[:-1]) & (found[1:] >= found[:-1])
    if later.any() and (dwindle[later].all() or gather[later].all()) and not roles.is_named("inspected"):
        raise unread_survivors(roles, inspected)
    reading.notes.append(
        f"Read each row as units of their own, inspected once: {failed.label} had failed by then, and the rest of "
        f"{inspected.label} had not."
    )
    never = np.full(times.size, np.inf)
    places = np.tile(np.arange(times.size), 2)
    return Ends(np.append(-never, times), np.append(times, never), count=np.append(found, seen - found), places=places)


def _side_by_side(reading: Reading) -> Ends:
    """A list of failure times beside a list of running times."""
    roles = reading.roles
    columns = [roles.need("failed"), roles.need("survived")]
    if any(holds(column, looks_like_a_value) for column in roles.spare):
        # The numbers in the other column may be the times, and these two may count the units.
        roles.need("time")
    failures, survivals = reading.times(*columns, open_ends=(np.inf, np.inf))
    places = [np.flatnonzero(np.isfinite(times)) for times in (failures, survivals)]
    lower = np.concatenate([failures[places[0]], survivals[places[1]]])
    upper = np.where(np.arange(lower.size) < places[0].size, lower, np.inf)
    return Ends(lower, upper, count=np.ones(lower.size), places=np.concatenate(places))


def _between(reading: Reading) -> Ends:
    """Lower and upper ends, either of which may be open."""
    roles = reading.roles
    start = roles.need("lower")
    end = roles.need("time" if roles.rank("time") and not roles.rank("upper") else "upper")
    if not roles.rank("state") and end.filled.all():
        find_unheaded_state(roles)
    states = reading.states(modes_tell=not OPEN_ENDS & {cell.casefold() for cell in end.distinct()})
    lower, upper = reading.times(start, end, open_ends=(-np.inf, np.inf))
    start.refuse(np.isinf(lower) & np.isinf(upper), "leaves both ends open. Give the time when the unit was last seen.")
    start.refuse(lower > upper, f"is above the upper end in column {end.label}. Correct one of them.")
    inspected = roles.is_named("lower") or words(start.heading).startswith(_INSPECTED)
    if states is None:
        if "time" in roles.taken and not inspected:
            _ask_what_starts(roles, start, end)
        return Ends(lower, upper)
    running = states == State.RUNNING
    end.refuse(~running & np.isinf(upper), "leaves the end open, but the state says that the unit failed. Correct one.")
    # Start, stop and state is also how survival software writes late entry, where every row is a span of observation.
    spans = np.isfinite(upper - lower) & (lower < upper)
    if not inspected and ((running & spans).any() or (spans & (states == State.FAILED)).all()):
        _ask_what_starts(roles, start, end)
    # A failure with no earlier inspection is at its time in some tools, and before it in others.
    if "time" in roles.taken:
        start.refuse(
            (states == State.FAILED) & np.isinf(lower),
            "does not say when the unit last worked. Give 0 if it was found failed, or its time if that is exact.",
        )
    lower = np.where((states == State.FOUND_FAILED) & (lower == upper), -np.inf, lower)
    return Ends(np.where(running & np.isfinite(upper), upper, lower), np.where(running, np.inf, upper))


def _ask_what_starts(roles: Roles, start: Column, end: Column) -> None:
    raise roles.table.error(
        f"column {start.label} is either the last inspection that a unit passed, or its age when observation began. "
        f"For the first, pass {hint('lower', start.name)}. For the second, pass {hint('entry', start.name)} and "
        f"{hint('time', end.name)}."
    )
