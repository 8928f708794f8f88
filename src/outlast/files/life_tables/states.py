"""The column that says whether a unit failed."""

import enum
import re

import attrs
import numpy as np

from outlast.core.errors import listed
from outlast.core.wording import hint, option_name
from outlast.files.life_tables import vocabulary
from outlast.files.life_tables.cells import as_text, quoted, tidy, words
from outlast.files.life_tables.numbers import MISSING
from outlast.files.life_tables.options import Options
from outlast.files.life_tables.table import Column
from outlast.files.life_tables.vocabulary import FLAGS, meaning
from outlast.numerics.arrays import Indices

_CODE = re.compile(r"([-+]?\d+)(?:[.,]0*)?")
_NO_MODE = {"0", "no", "n a"} | MISSING
_LEGEND = re.compile(r"[=:].|\d\W+[^\W\d]")


class State(enum.IntEnum):
    """What a row's state says of its time."""

    FAILED = enum.auto()
    RUNNING = enum.auto()
    FOUND_FAILED = enum.auto()
    INTERVAL = enum.auto()


KNOWN_STATES = (
    dict.fromkeys(vocabulary.FAILED_STATES, State.FAILED)
    | dict.fromkeys(vocabulary.RUNNING_STATES, State.RUNNING)
    | dict.fromkeys(vocabulary.FOUND_FAILED_STATES, State.FOUND_FAILED)
    | dict.fromkeys(vocabulary.INTERVAL_STATES, State.INTERVAL)
)
_OPPOSITE = {State.FAILED: State.RUNNING, State.RUNNING: State.FAILED}


def state_key(cell: str) -> str:
    """A state in the form in which it is compared: 1.0 is 1, and "Failed." is "failed".

    A question mark is kept, since "failed?" is not a failure.
    """
    if code := _CODE.fullmatch(cell):
        return str(int(code[1]))
    return cell if "?" in cell else words(cell) or cell


@attrs.frozen(eq=False)
class States:
    """Each row's `State`, and a note of any that the usual words do not explain."""

    codes: Indices
    notes: tuple[str, ...] = ()


def read_states(column: Column, options: Options) -> States:
    """The states in a column, by the options, the usual words, or a heading that says what a flag means."""
    cells = column.cells.tolist()
    keys = {cell: state_key(cell) for cell in dict.fromkeys(cells)}
    given = _given(column, options, set(keys.values()))
    known = KNOWN_STATES | ({} if given else _flags(column, set(keys.values()))) | given
    unknown = [key for key in dict.fromkeys(keys.values()) if key not in known]
    seen = {known[key] for key in keys.values() if key in known}
    # With one side named, a column of two states leaves no doubt about the other.
    if len(unknown) == 1 and len(set(given.values())) == 1 and seen <= set(given.values()):
        known[unknown.pop()] = _OPPOSITE[next(iter(given.values()))]
    if unknown:
        at = next(at for at, cell in enumerate(cells) if keys[cell] == unknown[0])
        raise column.error(at, _question(unknown, seen, column, at))
    told = [
        f"{quoted(key) if key else 'a blank'} as {known[key].name.lower()}"
        for key in dict.fromkeys(keys.values())
        if KNOWN_STATES.get(key) != known[key]
    ]
    notes = (f"In column {column.label}, read {listed(told)}.",) if told else ()
    codes = {cell: int(known[key]) for cell, key in keys.items()}
    return States(np.array([codes[cell] for cell in cells], dtype=np.intp), notes)


def means_no_failure(key: str) -> bool:
    """Whether a cell among failure modes, as `state_key` gives it, says that there was none."""
    return key in _NO_MODE or KNOWN_STATES.get(key) == State.RUNNING


def read_mode_states(column: Column, options: Options) -> States:
    """The states that a column of failure modes implies: a unit with no mode, or a word for running, has not failed."""
    cells = column.cells.tolist()
    keys = {cell: state_key(cell) for cell in dict.fromkeys(cells)}
    given = _given(column, options, set(keys.values()))
    spared = {key for key in keys.values() if means_no_failure(key)} - given.keys()
    # C may be the third of modes A, B and C, and "right" a side.
    doubtful = {key for key in spared if key == "right" or (key.isalpha() and len(key) == 1)}
    running = (spared - doubtful) | {key for key, state in given.items() if state == State.RUNNING}
    for at, cell in enumerate(cells) if doubtful else ():
        if keys[cell] in doubtful and not options.running:
            raise column.error(
                at,
                f"is either a failure mode or a running unit. Pass {hint('failed', cell)} for the first, or "
                f"{hint('running', cell)} for the second.",
            )
    told = listed([quoted(cell) if cell else "a blank" for cell, key in keys.items() if key in running])
    note = f"read {told} as running, and all else as a failure mode" if running else "read every row as a failure"
    codes = [State.RUNNING if keys[cell] in running else State.FAILED for cell in cells]
    return States(np.array(codes, dtype=np.intp), (f"In column {column.label}, {note}.",))


def _given(column: Column, options: Options, present: set[str]) -> dict[str, State]:
    failed, running = ({_as_present(value, present) for value in side} for side in (options.failed, options.running))
    for key in failed & running:
        raise column.error(0, f"cannot be read: the options give {quoted(key)} as both failed and running. Choose one.")
    return dict.fromkeys(failed, State.FAILED) | dict.fromkeys(running, State.RUNNING)


def _as_present(value: object, present: set[str]) -> str:
    """An option's state as the column spells it: `failed=1` also means True."""
    key = state_key(tidy(as_text(value)))
    alike = [other for other in present if key in FLAGS and FLAGS.get(other) == FLAGS[key]]
    return alike[0] if key not in present and len(alike) == 1 else key


def _flags(column: Column, present: set[str]) -> dict[str, State]:
    """What yes and no mean below a heading such as "failed" or "censored". Below "status", nobody can tell."""
    found = meaning(column.heading)
    if not found or not found.certain or found.role not in ("failed", "survived"):
        return {}
    # Codes such as 1 and 2, or -1, 0 and 1, follow some tool's convention. So may a legend in the heading.
    if any(_CODE.fullmatch(key) for key in present - FLAGS.keys()) or _LEGEND.search(column.heading):
        return {}
    yes = State.FAILED if found.role == "failed" else State.RUNNING
    return {key: yes if flag else _OPPOSITE[yes] for key, flag in FLAGS.items()}


def _question(unknown: list[str], seen: set[State], column: Column, at: int) -> str:
    key = unknown[0]
    if not key:
        return f"gives no state. Fill it in, or pass {hint('running', '')} if a blank means running."
    if key in FLAGS or _CODE.fullmatch(key):
        codes = [int(code) if _CODE.fullmatch(code) else code for code in sorted(unknown, reverse=True) if code]
        other = hint("failed", codes[1]) if codes[1:] else hint("running", codes[0])
        both = f" With more than two codes, give {option_name('running')} too." if len(unknown) + len(seen) > 2 else ""
        return (
            f"is a code that means a failure in some tools and a running unit in others. Say which, with "
            f"{hint('failed', codes[0])} or {other}.{both}"
        )
    others = f" Unknown too: {listed([quoted(other) for other in unknown[1:]])}." if unknown[1:] else ""
    # A column with no known state at all may hold something else, such as the states of a country.
    leave_out = hint("skip_rows", int(column.rows[at])) if seen else hint("ignore", column.name)
    example = key if len(key) < 20 else "STATE"
    return (
        f"is not a known state, such as F, failed, S, suspended or running. Say what it means with "
        f"{hint('failed', example)} or {hint('running', example)}, or pass {leave_out}.{others}"
    )
