"""`outlast plugins`."""

import inspect
import warnings

from outlast.cli import options
from outlast.cli.output import emit
from outlast.core.errors import OutlastWarning, PluginError
from outlast.core.plugins.registry import INTERFACES, default_registry
from outlast.report.document import Block, Paragraph, Table


def command(as_json: options.AsJson = False) -> None:
    """List the installed plugins, and any that are broken, blocked or in conflict."""
    with warnings.catch_warnings(action="ignore", category=OutlastWarning):
        registry = default_registry()
    listed = {
        kind: [
            {"name": entry.name, "package": entry.package, "parameters": _parameters(entry.implementation)}
            for entry in registry.entries(kind)
        ]
        for kind in INTERFACES
    }
    conflicts = []
    for name in dict.fromkeys(entry.name.casefold() for entry in registry.entries()):
        try:
            registry.lookup(name)
        except PluginError as error:
            conflicts.append(str(error))
    blocks: list[Block] = [
        Table(
            ["Name", "Package", "Parameters"],
            [[str(row["name"]), str(row["package"]), ", ".join(row["parameters"])] for row in rows],
            kind.capitalize(),
        )
        for kind, rows in listed.items()
    ]
    for each in registry.skipped:
        state = "is" if each.blocked else "is broken:"
        blocks.append(
            Paragraph(f"The plugin {each.plugin!r} of the package {each.package} {state} {each.reason}", True)
        )
    blocks += [Paragraph(conflict, warning=True) for conflict in conflicts]
    emit(blocks, {**listed, "skipped": registry.skipped, "conflicts": conflicts}, as_json=as_json)


def _parameters(plugin: type) -> list[str]:
    parameters = list(inspect.signature(plugin.__init__).parameters.values())[1:]  # type: ignore[misc]
    if plugin.__init__ is object.__init__:  # type: ignore[misc]
        return []
    return [f"{each.name}..." if each.kind == each.VAR_POSITIONAL else each.name for each in parameters]
