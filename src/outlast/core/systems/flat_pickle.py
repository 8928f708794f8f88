"""Pickling and copying objects that hold each other, without recursion, so that their depth does not matter."""

from collections.abc import Callable, Sequence
from typing import Any

import attrs


@attrs.frozen
class _Earlier:
    """Stands in an object's state for the one at this place in the list."""

    place: int


def reduce_flat(objects: Sequence[object]) -> tuple[Any, ...]:
    """The `__reduce__` of the last of the objects, each of which comes after those that it holds."""
    marks = {id(each): _Earlier(place) for place, each in enumerate(objects)}
    rows = [(type(each), _replace(each.__getstate__(), lambda item: marks.get(id(item), item))) for each in objects]
    return _rebuild, (rows,)


def _rebuild(rows: Sequence[tuple[Any, Any]]) -> object:
    made: list[object] = []
    for cls, marked in rows:
        state = _replace(marked, lambda item: made[item.place] if isinstance(item, _Earlier) else item)
        made.append(each := cls.__new__(cls))
        if hasattr(each, "__setstate__"):
            each.__setstate__(state)
        else:
            # An object with slots has two dictionaries, either of which may be missing.
            for fields in state if isinstance(state, tuple) else [state]:
                for name, value in (fields or {}).items():
                    object.__setattr__(each, name, value)
    return made[-1]


def _replace(state: Any, swap: Callable[[Any], Any]) -> Any:
    if type(state) is dict:
        return {swap(key): _replace(value, swap) for key, value in state.items()}
    return type(state)(_replace(item, swap) for item in state) if type(state) in (list, tuple) else swap(state)
