"""Taking a time or an array of times, and answering in the same form."""

from collections.abc import Sequence

from outlast.core.distributions.domain import as_numbers
from outlast.core.errors import ParameterError, listed
from outlast.numerics.arrays import Array, Mask, Numbers


def as_times(at: object, what: str) -> Array:
    """Times as an array of any shape. Each is at least 0, and may be infinite."""
    times = as_numbers(at, what)
    if (wrong := ~(times >= 0)).any():
        raise ParameterError(f"{what} is {times[wrong][0]:g}, but must be a number, at least 0.")
    return times


def shaped(values: Array, shape: tuple[int, ...]) -> Numbers:
    """One value for each time: a float if the time was one, and otherwise an array of the times' shape."""
    return values.reshape(shape) if shape else values.item()


def by_name(names: Sequence[str], rows: Array, shape: tuple[int, ...]) -> dict[str, Numbers]:
    """A row of `shaped` values for each name."""
    rows = rows.reshape(len(names), *shape)
    return dict(zip(names, rows if shape else rows.tolist(), strict=True))


def which_times(times: Array, chosen: Mask) -> str:
    """The first of the chosen times, and how many more there are, for a message."""
    return f"time {listed((f'{time:g}' for time in times[chosen]), most=1)}"
