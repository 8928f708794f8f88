"""Finding plugins, and looking their classes up by name."""

import functools
import inspect
import os
import warnings
from collections.abc import Callable, Iterable
from importlib import metadata
from typing import Any, Self

import attrs
import pluggy

from outlast.core.distributions.discretizer import Discretizer
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.errors import OutlastWarning, PluginError, correction, listed, suggest
from outlast.core.estimation.estimator import Estimator
from outlast.core.formulas.copula import Copula
from outlast.core.plugins import hooks
from outlast.core.plugins.names import Entry, claimants, folded, obstacle, qualifier
from outlast.core.systems.interface import SystemModel

BLOCK_VARIABLE = "OUTLAST_BLOCK_PLUGINS"
INTERFACES: dict[str, type] = {
    "distributions": LifetimeDistribution,
    "discretizers": Discretizer,
    "systems": SystemModel,
    "estimators": Estimator,
    "copulas": Copula,
}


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
        self.warnings: list[str] = []

    @classmethod
    def discover(cls, blocked: Iterable[str] | None = None) -> Self:
        """A registry of every installed plugin. A broken one warns and is skipped.

        `blocked` names packages or entry points to leave out; by default, those in `OUTLAST_BLOCK_PLUGINS`.
        """
        registry = cls()
        left_out = set(map(qualifier, os.environ.get(BLOCK_VARIABLE, "").split(",") if blocked is None else blocked))
        # pluggy's own loader stops at the first broken plugin, and drops a repeated entry-point name in silence.
        points = [
            (point.dist.name if point.dist else point.module, point)
            for point in metadata.entry_points(group=hooks.PROJECT)
        ]
        for package, point in sorted(points, key=lambda pair: (pair[0], pair[1].name)):
            if {qualifier(package), qualifier(point.name)} & left_out:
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
        known = f"The hooks are {listed(f'outlast_{kind}()' for kind in INTERFACES)}."
        try:
            manager.register(plugin, name=package)
        except pluggy.PluginValidationError as error:
            raise PluginError(f"{' '.join(str(error).split())}. {known}") from error
        faults = [
            f"The package {package} has the hook {hook.name}, which this version of Outlast does not know and leaves "
            f"out. {known} Correct its name, or update Outlast."
            for hook in manager.get_hookcallers(plugin) or ()
            if not hook.has_spec() and not all(each.optionalhook for each in hook.get_hookimpls())
        ]
        entries = [
            _entry(kind, package, offered)
            for kind in INTERFACES
            for result in getattr(manager.hook, f"outlast_{kind}")()
            for offered in (result if isinstance(result, Iterable) else [result])
        ]
        if not entries:
            remedy = " ".join(faults) or "Mark each hook with @outlast.hookimpl, and return classes."
            raise PluginError(f"It contributes nothing. {remedy}")
        for entry in entries:
            namesakes = self._entries.setdefault(folded(entry.name), [])
            if all(other.implementation is not entry.implementation for other in namesakes):
                namesakes.append(entry)
                if reason := obstacle(entry):
                    faults.append(f"The notation cannot call {entry.name!r} of the package {package}: {reason}")
        self.warnings += faults
        for fault in faults:
            warnings.warn(fault, OutlastWarning, stacklevel=2)

    def entries(self, kind: str | None = None) -> list[Entry]:
        """What is registered, by name: all of it, or one `kind`, such as `"distributions"`."""
        if kind is not None and kind not in INTERFACES:
            raise PluginError(f"{kind!r} is not a kind of plugin. {suggest(kind, INTERFACES)}")
        return [entry for _, group in sorted(self._entries.items()) for entry in group if kind in (None, entry.kind)]

    def classes(self, kind: str | None = None) -> list[type[Any]]:
        """The classes of `entries`."""
        return [entry.implementation for entry in self.entries(kind)]

    def __contains__(self, name: str) -> bool:
        return bool(self.namesakes(name))

    def namesakes(self, name: str, kind: str | None = None) -> list[Entry]:
        """The entries of this name, in any case. `package.Name` gives only that package's."""
        package, _, name = name.rpartition(".")
        return [
            entry
            for entry in self._entries.get(folded(name), [])
            if kind in (None, entry.kind) and (not package or qualifier(package) == qualifier(entry.package))
        ]

    def lookup(self, name: str, kind: str | None = None) -> type[Any]:
        """The class that this name means, among all plugins or those of one kind."""
        if not (found := self.namesakes(name, kind)):
            raise self.unknown(name, kind or "plugins", (entry.name for entry in self.entries(kind)), kind)
        return choose(found)

    def preferring(self, is_preferred: Callable[[Entry], bool]) -> "Registry":
        """A copy in which the preferred entries have no namesakes but each other."""
        registry = Registry()
        registry.skipped, registry.warnings = list(self.skipped), list(self.warnings)
        registry._entries = {name: [*filter(is_preferred, group)] or [*group] for name, group in self._entries.items()}
        return registry

    def unknown(self, name: str, among: str, choices: Iterable[str], kind: str | None = None) -> PluginError:
        """The error for a name that is missing, which mentions any plugin that might have supplied it."""
        packages = ", ".join(dict.fromkeys(each.package for each in self.skipped))
        hint = f" Plugins of {packages} were skipped: `outlast plugins` says why." if packages else ""
        known, synonyms = list(choices), self.synonyms(kind)
        if kind is None:
            advice = correction(name, known, synonyms) or "`outlast plugins` lists the plugins."
        else:
            advice = suggest(name, known, synonyms)
            if others := self.namesakes(name):
                among += f", but among the {others[0].kind}"
        return PluginError(f"{name[:80]!r} is not among the {among}. {advice}{hint}")

    def synonyms(self, kind: str | None = None) -> dict[str, str]:
        """The field's other names for plugins, each with the plugin's own."""
        return {
            other: entry.name
            for entry in self.entries(kind)
            for other in vars(entry.implementation).get("also_known_as", ())
        }


def choose(namesakes: list[Entry]) -> type[Any]:
    """The class with the best claim to a name, or an error if no claim is best."""
    first, *rivals = found = claimants(namesakes)
    if rivals:
        raise PluginError(
            f"{first.name} is defined by the packages {listed(entry.package for entry in found)}. "
            f"Write {listed((entry.qualified_name for entry in found), 'or')}, or block one with "
            f"{BLOCK_VARIABLE}={min(found, key=lambda entry: entry.is_built_in).package}."
        )
    return first.implementation


def built_ins(registry: Registry | None = None) -> Registry:
    """The registry for the framework's own look-ups, in which a built-in has its name to itself."""
    return (registry or default_registry()).preferring(lambda entry: entry.is_built_in)


def leading_classes(kind: str) -> list[type[Any]]:
    """The installed classes of a kind, less those whose name is reserved for another, or that yield it to another."""
    registry = default_registry()
    rivals = {entry: claimants(registry.namesakes(entry.name, kind)) for entry in registry.entries(kind)}
    return [
        entry.implementation
        for entry, found in rivals.items()
        if entry in ([each for each in found if each.is_reserved] or found)
    ]


def _entry(kind: str, package: str, offered: object) -> Entry:
    interface = INTERFACES[kind]
    if not (isinstance(offered, type) and issubclass(offered, interface)):
        raise PluginError(f"outlast_{kind} returned {offered!r}. It must return subclasses of {interface.__name__}.")
    if inspect.isabstract(offered):
        missing = ", ".join(sorted(getattr(offered, "__abstractmethods__", ())))
        raise PluginError(f"{offered.__name__} is incomplete. Define: {missing}.")
    return Entry(offered.__name__, kind, package, offered)


@functools.cache
def default_registry() -> Registry:
    """The registry of installed plugins, discovered on first need."""
    return Registry.discover()
