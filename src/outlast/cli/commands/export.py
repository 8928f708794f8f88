"""`outlast export`."""

from pathlib import Path
from typing import Annotated

import attrs

from outlast.cli import options
from outlast.cli.output import emit
from outlast.cli.signatures import Argument, Option
from outlast.core.errors import FileError
from outlast.report.models import fault_tree_figure
from outlast.report.open_psa import export, export_blocks


def command(
    path: options.ModelPath,
    target: Annotated[Path, Argument(metavar="FILE.xml", help="The Open-PSA file to write.")],
    settings: options.Settings = None,
    at: options.At = None,
    top: options.Top = None,
    force: Annotated[bool, Option("--force", help="Replace FILE.xml if it exists and is no input.")] = False,
    as_json: options.AsJson = False,
    report: options.Report = None,
    plot: options.Plot = None,
) -> None:
    """Write a fault tree or a block diagram as Open-PSA, so that another tool can check the answer."""
    # If the name to write is forgotten, the last of a model's several files stands in its place.
    if target.is_file() and not force:
        raise FileError(f"{target}: this file exists. End the command with a new name to write, or add --force.")
    model = options.open_model(path, settings, at=at, top=top)
    with options.blame_model(model):
        found = export(model, target)
    emit(
        [*export_blocks(found), fault_tree_figure(model)],
        found.to_record(),
        # The reader's notes are about answers, and about the file that was read.
        model=attrs.evolve(model, notes=()),
        as_json=as_json,
        report=report,
        plot=plot,
    )
