"""What the unused columns may be saying. To overlook a column of states would turn running units into failures."""

import re

from outlast.core.errors import FileError
from outlast.core.wording import hint
from outlast.files.life_tables import vocabulary
from outlast.files.life_tables.cells import words
from outlast.files.life_tables.numbers import OPEN_ENDS, is_numeric
from outlast.files.life_tables.roles import Roles, holds
from outlast.files.life_tables.states import KNOWN_STATES, State, state_key
from outlast.files.life_tables.table import Column

# A column with more different cells than this holds names or remarks, and with more than the second, no codes.
_MAX_STATES, _MAX_CODES = 50, 4
_NOT_FAILED = re.compile(
    r"\b(running|suspen(ded|sion)|censored|surviv(ed|or)|run[ -]?out|in service|(no|not|without) fail|unfailed|intact"
    r"|prevent(at)?ive)"
)
_HEADS_UNFAILED = re.compile(
    r"\b(suspen(ded|sions?)|censored|surviv(ed|ors?)|(non?|not|without) fail\w*|unfailed|tts)\b"
)
_TWO_LISTS = "For two lists of times, head them 'failures' and 'suspensions'."


def find_unheaded_state(roles: Roles) -> None:
    """Take a column of plain states whatever its heading, and ask about one that only might hold states."""
    doubtful = []
    for column in roles.spare:
        distinct = column.distinct()
        keys = set(map(state_key, distinct)) if len(distinct) <= _MAX_STATES else set()
        states = {KNOWN_STATES.get(key) for key in keys}
        if states >= {State.FAILED, State.RUNNING} and None not in states:
            roles.offer("state", column)
        elif _NOT_FAILED.search("\n".join(distinct).casefold()) or _might_be_states(column, keys):
            doubtful.append(column)
    if doubtful and not roles.rank("state") and not roles.rank("modes"):
        column = doubtful[0]
        raise roles.table.error(
            f"column {column.label} may tell failures from running units. If it does, pass "
            f"{hint('state', column.name)}. If every row is a failure, pass {hint('ignore', column.name)}."
        )


def _might_be_states(column: Column, keys: set[str]) -> bool:
    heading, few = set(words(column.heading).split()), len(keys) <= _MAX_CODES
    # One letter may as well be a grade or a site, unless it is an F among few others.
    says_failed = {key for key in keys & vocabulary.FAILED_STATES if len(key) > 1 or few}
    flags = {vocabulary.FLAGS.get(key) for key in keys - {"", "-1"}}
    return bool(
        (says_failed and keys - vocabulary.FAILED_STATES)
        or flags == {True, False}
        or (keys & vocabulary.SPARED_WORDS and len(keys) > 1)
        or (heading & vocabulary.OUTCOME_WORDS and len(keys) > 1 and few)
        or (heading & vocabulary.CAUSE_WORDS and keys & (OPEN_ENDS | {"n a", "no", "0"}))
    )


def refuse_overlooked_columns(roles: Roles) -> None:
    """Ask about a column that would change the meaning of a lone column of times."""
    for role in ("lower", "upper"):
        if roles.is_certain(role) and not roles.is_named("time"):
            column = roles.need(role)
            raise roles.table.error(
                f"column {column.label} looks like one end of an interval, with no other. Name both with "
                f"{hint('lower')} and {hint('upper')}, or pass {hint('ignore', column.name)}."
            )
    if not roles.rank("failure_date"):
        find_unheaded_state(roles)
    if not any(map(roles.rank, ("state", "modes", "failure_date", "survived"))):
        for column in roles.spare:
            if _HEADS_UNFAILED.search(words(column.heading)) and holds(column, is_numeric):
                raise roles.table.error(
                    f"column {column.label} may hold the times of running units. {_TWO_LISTS} If every unit failed, "
                    f"pass {hint('ignore', column.name)}."
                )


def refuse_unread_tallies(roles: Roles) -> None:
    """Ask about numbers of failures or of survivors that the layout did not take. Each row would count as one unit."""
    for role in ("inspected", "failed", "survived"):
        for _, column in roles.candidates.get(role, ()):
            if column not in roles.spare:
                continue
            if role == "inspected" or (role == "survived" and "count" in roles.taken):
                raise unread_survivors(roles, column)
            raise roles.table.error(
                f"column {column.label} may hold states or counts. Say which with {hint('state', column.name)} or "
                f"{hint('count', column.name)}, or pass {hint('ignore', column.name)}. If another column gives the "
                f"numbers inspected, of which these had failed, name that with {hint('inspected')}. {_TWO_LISTS}"
            )


def refuse_units_at_risk(roles: Roles) -> None:
    """Ask about a column of units at risk. The survivors among them would otherwise be lost."""
    for _, column in roles.candidates.get("at_risk", ()):
        raise unread_survivors(roles, column)


def unread_survivors(roles: Roles, column: Column) -> FileError:
    """The question about a column that counts units beyond those that failed."""
    return roles.table.error(
        f"column {column.label} seems to include units that did not fail. If each row has units of its own, inspected "
        f"once, name their number with {hint('inspected')}. If the same units were followed, give each interval's new "
        "failures as lower, upper and count, and the survivors a row with no upper. If the column does not bear on "
        f"the lives, pass {hint('ignore', column.name)}."
    )


def unheaded_numbers(roles: Roles) -> list[Column]:
    """The unused columns of numbers with no heading. Below a header, they are refused: it may be out of line."""
    found = [column for column in roles.spare if not column.heading and holds(column, is_numeric)]
    # R and pandas write the rows' labels first, with no heading.
    found = [column for column in found if column.position > 1 or len(column.distinct()) < column.cells.size]
    if found and any(column.heading for column in roles.table.columns):
        raise roles.table.error(
            f"column {found[0].position} holds numbers, but has no heading. Check that the headings stand above their "
            f"columns. Then name its part, as with {hint('count', found[0].position)}, or pass "
            f"{hint('ignore', found[0].position)}."
        )
    return found


def possible_counts(roles: Roles) -> list[str]:
    """A note, if no column gave counts and an unused one looks like them: whole numbers, with repeats and a 1."""
    if roles.taken.keys() & {"count", "failed", "survived"}:
        return []
    for column in roles.spare:
        cells = column.sample()
        if "1" in cells and 1 < len(set(cells)) < len(cells) and all(cell.isdecimal() for cell in cells):
            return [
                f"Each row was counted as one unit. If column {column.label} gives numbers of units, pass "
                f"{hint('count', column.name)}."
            ]
    return []
