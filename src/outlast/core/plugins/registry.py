"""Finding plugins, and looking their classes up by name."""

import functools
import inspect
import os
import re
import warnings
from collections.abc import Callable, Iterable
from importlib import metadata
from typing import Any, Self

import attrs
import pluggy

from outlast.core.distributions.discretizer import Discretizer
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.errors import OutlastWarning, PluginError, suggest
from outlast.core.estimation.estimator import Estimator
from outlast.core.plugins import hooks
from outlast.core.systems.interface import SystemModel

BLOCK_VARIABLE = "OUTLAST_BLOCK_PLUGINS"
INTERFACES: dict[str, type] = {
    "distributions": LifetimeDistribution,
    "discretizers": Discretizer,
    "systems": SystemModel,
    "estimators": Estimator,
}


@attrs.frozen
class Entry:
    """A registered class: its `kind` is one of the keys of `INTERFACES`."""

    name: str
    kind: str
    package: str
    implementation: type


@attrs.frozen
class Skipped:
    """A plugin that is broken, or that the user has blocked."""

    plugin: str
    package: str
    reason: str
    blocked: bool = False


class Registry:
    """The classes that the notation can name. It starts empty; `Registry.discover()` loads what is installed.

    >>> Registry.discover().lookup("weibull").__name__
    'Weibull'
    """

    def __init__(self) -> None:
        self._entries: dict[str, list[Entry]] = {}
        self.skipped: list[Skipped] = []

    @classmethod
    def discover(cls, blocked: Iterable[str] | None = None) -> Self:
        """A registry of every installed plugin. A broken one warns and is skipped.

        `blocked` names packages or entry points to leave out; by default, those in `OUTLAST_BLOCK_PLUGINS`.
        """
        registry = cls()
        left_out = set(map(_canonical, os.environ.get(BLOCK_VARIABLE, "").split(",") if blocked is None else blocked))
        # pluggy's own loader stops at the first broken plugin, and drops a repeated entry-point name in silence.
        points = [
            (point.dist.name if point.dist else point.module, point)
            for point in metadata.entry_points(group=hooks.PROJECT)
        ]
        for package, point in sorted(points, key=lambda pair: (pair[0], pair[1].name)):
            if {_canonical(package), _canonical(point.name)} & left_out:
                registry.skipped.append(Skipped(point.name, package, f"blocked by {BLOCK_VARIABLE}", blocked=True))
            else:
                registry._load(point.load, point.name, package)
        return registry

    def _load(self, load: Callable[[], object], name: str, package: str) -> None:
        try:
            self.register(load(), package=package)
        except (Exception, SystemExit) as error:
            reason = str(error) if isinstance(error, PluginError) else f"{type(error).__name__}: {error}"
            self.skipped.append(Skipped(name, package, reason))
            message = (
                f"The plugin {name!r} of the package {package} is broken, and was skipped: {reason} "
                f"(To silence this, update or remove the package, or set {BLOCK_VARIABLE}={package}.)"
            )
            warnings.warn(message, OutlastWarning, stacklevel=4)

    def register(self, plugin: object, *, package: str | None = None) -> None:
        """Add the classes of a module or an object with hooks: all of them or, with a `PluginError`, none."""
        package = package or getattr(plugin, "__name__", type(plugin).__name__)
        # A manager of its own keeps one plugin's faults from the others, and tells whose each class is.
        manager = pluggy.PluginManager(hooks.PROJECT)
        manager.add_hookspecs(hooks)
        try:
            manager.register(plugin, name=package)
            manager.check_pending()
        except pluggy.PluginValidationError as error:
            known = ", ".join(f"outlast_{kind}()" for kind in INTERFACES)
            raise PluginError(f"{' '.join(str(error).split())}. The hooks are {known}.") from error
        entries = [
            _entry(kind, package, offered)
            for kind in INTERFACES
            for result in getattr(manager.hook, f"outlast_{kind}")()
            for offered in (result if isinstance(result, Iterable) else [result])
        ]
        if not entries:
            raise PluginError("It contributes nothing. Mark each hook with @outlast.hookimpl, and return classes.")
        for entry in entries:
            namesakes = self._entries.setdefault(entry.name.casefold(), [])
            if all(other.implementation is not entry.implementation for other in namesakes):
                namesakes.append(entry)

    def entries(self, kind: str | None = None) -> list[Entry]:
        """What is registered, by name: all of it, or one `kind`, such as `"distributions"`."""
        if kind is not None and kind not in INTERFACES:
            raise PluginError(f"{kind!r} is not a kind of plugin. {suggest(kind, INTERFACES)}")
        return [entry for _, group in sorted(self._entries.items()) for entry in group if kind in (None, entry.kind)]

    def classes(self, kind: str | None = None) -> list[type[Any]]:
        """The classes of `entries`."""
        return [entry.implementation for entry in self.entries(kind)]

    def __contains__(self, name: str) -> bool:
        return name.casefold() in self._entries

    def lookup(self, name: str, kind: str | None = None) -> type[Any]:
        """The one class of this name, in any case."""
        found = [entry for entry in self._entries.get(name.casefold(), []) if kind in (None, entry.kind)]
        if not found:
            raise self.unknown(name, kind or "plugins", (entry.name for entry in self.entries(kind)))
        if len(found) > 1:
            raise PluginError(
                f"{found[0].name} is defined by the packages {' and '.join(entry.package for entry in found)}. "
                f"Remove one, or block it with {BLOCK_VARIABLE}={found[-1].package}."
            )
        return found[0].implementation

    def unknown(self, name: str, among: str, choices: Iterable[str]) -> PluginError:
        """The error for a name that is missing, which mentions any plugin that might have supplied it."""
        packages = ", ".join(dict.fromkeys(each.package for each in self.skipped))
        hint = f" Plugins of {packages} were skipped: `outlast plugins` says why." if packages else ""
        return PluginError(f"{name[:80]!r} is not among the {among}. {suggest(name, choices)}{hint}")


def _entry(kind: str, package: str, offered: object) -> Entry:
    interface = INTERFACES[kind]
    if not (isinstance(offered, type) and issubclass(offered, interface)):
        raise PluginError(f"outlast_{kind} returned {offered!r}. It must return subclasses of {interface.__name__}.")
    if inspect.isabstract(offered):
        missing = ", ".join(sorted(getattr(offered, "__abstractmethods__", ())))
        raise PluginError(f"{offered.__name__} is incomplete. Define: {missing}.")
    return Entry(offered.__name__, kind, package, offered)


def _canonical(name: str) -> str:
    return re.sub(r"[-_.]+", "-", name.strip()).lower()


@functools.cache
def default_registry() -> Registry:
    """The registry of installed plugins, discovered on first need."""
    return Registry.discover()
