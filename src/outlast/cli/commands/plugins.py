"""`outlast plugins`."""

import inspect
import warnings
from collections.abc import Iterator

from outlast.cli import options
from outlast.cli.output import emit
from outlast.core.errors import OutlastWarning, PluginError, listed
from outlast.core.plugins.names import OWN_PACKAGE, RESERVED_FUNCTIONS, Entry, claimants, folded
from outlast.core.plugins.registry import INTERFACES, Registry, default_registry
from outlast.files.calls import FUNCTIONS
from outlast.report.document import Block, Paragraph, Table


def command(as_json: options.AsJson = False) -> None:
    """List the installed plugins, and any that are broken, blocked or in conflict."""
    with warnings.catch_warnings(action="ignore", category=OutlastWarning):
        registry = default_registry()
    installed = {
        kind: [
            {
                "name": entry.name,
                "package": entry.package,
                "parameters": _parameters(entry.implementation),
                "spelling": entry.name if _keeps_its_name(registry, entry) else entry.qualified_name,
            }
            for entry in registry.entries(kind)
        ]
        for kind in INTERFACES
    }
    conflicts = []
    for kind in INTERFACES:
        for name in dict.fromkeys(folded(entry.name) for entry in registry.entries(kind)):
            try:
                registry.lookup(name, kind)
            except PluginError as error:
                conflicts.append(str(error))
    names = dict.fromkeys(folded(entry.name) for entry in registry.entries())
    namesakes = [remark for name in names for remark in _namesakes(registry, name)]
    blocks: list[Block] = [
        Table(
            ["Name", "Package", "Parameters"],
            [[str(row["spelling"]), str(row["package"]), ", ".join(row["parameters"])] for row in rows],
            kind.capitalize(),
        )
        for kind, rows in installed.items()
    ]
    for each in registry.skipped:
        state = "is" if each.blocked else "is broken:"
        blocks.append(
            Paragraph(f"The plugin {each.plugin!r} of the package {each.package} {state} {each.reason}", True)
        )
    blocks += [Paragraph(text, warning=True) for text in (*conflicts, *registry.warnings, *namesakes)]
    remarks = {"conflicts": conflicts, "warnings": [*registry.warnings, *namesakes]}
    emit(blocks, {**installed, "skipped": registry.skipped, **remarks}, as_json=as_json)


def _keeps_its_name(registry: Registry, entry: Entry) -> bool:
    rivals = claimants(registry.namesakes(entry.name, entry.kind))
    return rivals == [entry] and folded(entry.name) not in RESERVED_FUNCTIONS


def _namesakes(registry: Registry, name: str) -> Iterator[str]:
    """How a shared name is settled, where it is no conflict."""
    group = registry.namesakes(name)
    for entry in group:
        first, *_ = rivals = claimants(registry.namesakes(name, entry.kind))
        if entry not in rivals:
            yield f"{first.name} means {first.qualified_name}. For the built-in one, write {entry.qualified_name}."
    for function in FUNCTIONS:
        if group and folded(function) == name and name not in RESERVED_FUNCTIONS:
            yield f"{function} means {group[0].qualified_name}. For the function, write {OWN_PACKAGE}.{function}."
    if len(kinds := dict.fromkeys(entry.kind for entry in group)) > 1:
        yield (
            f"{group[0].name} is among the {listed(kinds)}. It means the kind that is wanted where it stands, and "
            f"{listed((entry.qualified_name for entry in group), 'or')} says which anywhere."
        )


def _parameters(plugin: type) -> list[str]:
    parameters = list(inspect.signature(plugin.__init__).parameters.values())[1:]  # type: ignore[misc]
    if plugin.__init__ is object.__init__:  # type: ignore[misc]
        return []
    return [f"{each.name}..." if each.kind == each.VAR_POSITIONAL else each.name for each in parameters]
