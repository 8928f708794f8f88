"""What the five interfaces share."""

import inspect
from abc import ABC
from collections.abc import Mapping
from typing import Any, ClassVar, Self

from outlast.core.plugins.keywords import KeywordError, check_keywords, own_keywords
from outlast.core.plugins.parameters import notation


class Plugin(ABC):  # noqa: B024 - each interface brings its own abstract methods
    """An object whose class's name is its name in the notation, and whose `repr` is that notation."""

    also_known_as: ClassVar[tuple[str, ...]] = ()
    """The field's other names for this class. Whoever writes one is told this class's."""

    def __new__(cls, /, *arguments: Any, **keywords: Any) -> Self:
        if keywords and (own := own_keywords(cls)) is not None and keywords.keys() - own:
            for key in keywords.keys() & inspect.signature(cls.__init__).parameters.keys() - own:
                raise KeywordError(f"{cls.__name__} takes its {key} by place, and not by name. Leave out {key}=.")
            check_keywords(cls.__name__, own, cls.parameter_synonyms(), keywords, positional=bool(arguments))
        return super().__new__(cls)

    @classmethod
    def parameter_synonyms(cls) -> Mapping[str, str | tuple[str, ...]]:
        """The field's other names for parameters, in lower case, each with the keyword that it means.

        Where books differ, give a tuple of what it may mean: the user is then shown each call. A family accepts the
        others; any other kind of plugin shows the call for them too.
        """
        return {}

    def __repr__(self) -> str:
        # attrs and dataclasses write their own. This serves a plain class that keeps its arguments by name.
        names = [name for name in inspect.signature(type(self).__init__).parameters if hasattr(self, name)]
        return f"{type(self).__name__}({', '.join(f'{name}={notation(getattr(self, name))}' for name in names)})"


def rebind_super(formula: Any, cls: type) -> None:
    """Keep `super()` working in a wrapped method when attrs rebuilds its class: attrs sees only the wrapper."""
    for name, cell in zip(formula.__code__.co_freevars, formula.__closure__ or (), strict=True):
        if name == "__class__" and cell.cell_contents.__name__ == cls.__name__:
            cell.cell_contents = cls
