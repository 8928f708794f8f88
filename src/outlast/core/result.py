"""What every result shares: it converts to plain data, and shows itself in print and in a notebook."""

import importlib
from collections.abc import Mapping
from types import ModuleType
from typing import Any

import attrs
import numpy as np

from outlast.core.formulas.expression import Expression
from outlast.core.plugins.plugin import Plugin


class Result:
    """The base of the attrs records that the verbs return."""

    def to_record(self) -> dict[str, Any]:
        """The public fields as plain dictionaries, lists, strings and numbers."""
        fields = attrs.fields(type(self))  # type: ignore[arg-type]
        return {field.name: plain(getattr(self, field.name)) for field in fields if not field.name.startswith("_")}

    def __str__(self) -> str:
        return str(_views().as_text(self))

    def _repr_html_(self) -> str:
        return str(_views().as_html(self))


def _views() -> ModuleType:
    # Formatting belongs to a higher layer, which few runs need, so it is loaded only when a result is shown.
    return importlib.import_module("outlast.report.views")


def plain(value: Any) -> Any:
    """A value as plain data. Plugins and formulas become their notation."""
    if isinstance(value, Result):
        return value.to_record()
    if isinstance(value, Plugin | Expression):
        return repr(value)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if attrs.has(type(value)):
        return Result.to_record(value)
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, list | tuple) else value
