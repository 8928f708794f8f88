"""What the checks of all five interfaces need: a plugin's round trips through the notation and through pickle."""

import contextlib
import io
import pickle
from collections.abc import Mapping
from typing import Any, TypeVar

from outlast.core.errors import OutlastError
from outlast.core.plugins.hooks import hookimpl
from outlast.core.plugins.registry import INTERFACES, Registry
from outlast.files.notation import Interpreter
from outlast.files.syntax import read_tree
from outlast.testing.rules import Broken, require

Value = TypeVar("Value")

_UNPICKLABLE = (pickle.PicklingError, AttributeError, TypeError)


def reread(plugin: Value, names: Mapping[str, object] | None = None, *, text: str | None = None) -> Value:
    """The plugin as a model file makes it from its `repr`, or from `text`, even if its package is not installed."""
    # Pickling finds the classes of the plugins inside this one.
    pickler, text, registry = _Pickler(), repr(plugin) if text is None else text, Registry.discover()
    with contextlib.suppress(*_UNPICKLABLE):
        pickler.dump(plugin)
    named = [each for each in dict.fromkeys([type(plugin), *pickler.classes]) if f"{each.__name__}(" in text]
    for kind, interface in INTERFACES.items():
        if classes := [each for each in named if issubclass(each, interface)]:
            registry.register(_offer(kind, classes), package="under test")
    # Whatever else is installed is no fault of this plugin.
    registry = registry.preferring(lambda entry: entry.is_built_in or entry.implementation in named)
    own_kind = next(kind for kind, interface in INTERFACES.items() if isinstance(plugin, interface))
    try:
        made: Value = Interpreter(names or {}, registry).value(read_tree(text), own_kind)
    except OutlastError as error:
        raise Broken(f"{text[:200]!r} cannot be read: {error}") from None
    require(repr(made) == text, f"{text[:200]!r} reads back as {repr(made)[:200]}.")
    return made


def shipped(value: Value) -> Value:
    """The value as a worker process would receive it."""
    pickler = _Pickler()
    try:
        pickler.dump(value)
    except _UNPICKLABLE as error:
        raise Broken(f"It does not pickle: {error}. Keep no lambda, local function or open file in it.") from None
    unpickled: Value = _Unpickler(pickler).load()
    return unpickled


def _offer(kind: str, classes: list[type]) -> object:
    return type("Offer", (), {f"outlast_{kind}": hookimpl(lambda self: classes)})()


class _Pickler(pickle.Pickler):
    """Sets classes aside, so that one that is defined in a test or a notebook can be checked too."""

    def __init__(self) -> None:
        self.file = io.BytesIO()
        self.classes: list[type] = []
        super().__init__(self.file)

    def persistent_id(self, value: Any) -> int | None:
        if not isinstance(value, type):
            return None
        self.classes.append(value)
        return len(self.classes) - 1


class _Unpickler(pickle.Unpickler):
    def __init__(self, pickler: _Pickler) -> None:
        self.classes = pickler.classes
        super().__init__(io.BytesIO(pickler.file.getvalue()))

    def persistent_load(self, index: int) -> type:
        return self.classes[index]
