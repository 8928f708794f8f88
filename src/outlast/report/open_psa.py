"""Handing a model to another tool as an Open-PSA file, and saying what the file holds."""

from pathlib import Path

from outlast.core.errors import FileError
from outlast.core.systems.interface import Part
from outlast.files.model import Model
from outlast.files.open_psa.writer import Export, open_psa_text
from outlast.report.document import Answer, Block, Paragraph, Table, blocks_of
from outlast.report.export import write_whole

_MAX_ROWS = 20


def export(model: Model | Part, path: str | Path, at: float | None = None) -> Export:
    """Write a model, or any fault tree or block diagram, as an Open-PSA file whose top event is its failure.

    A part whose law the standard lacks is written as its probability at the time `at`, by default the model's, and the
    result warns of it. A file that the model was read from is never overwritten.
    """
    path = Path(path)
    if path.suffix.lower() != ".xml":
        raise FileError(f"{path}: an Open-PSA file is XML. End the name with .xml.")
    inputs = [model.path, *model.data_files] if isinstance(model, Model) else []
    if path.is_file() and any(each and each.is_file() and path.samefile(each) for each in inputs):
        raise FileError(f"{path}: the model was read from this file, which would be overwritten. Choose another name.")
    text, result = open_psa_text(model, at)
    write_whole(path, text)
    return result


@blocks_of.register
def export_blocks(found: Export) -> list[Block]:
    gates, events = found.gates, found.basic_events
    blocks: list[Block] = [
        Answer(
            f"Wrote {gates:,} gate{'s' * (gates != 1)} and {events:,} basic event{'s' * (events != 1)} as Open-PSA, "
            f"with the top gate {found.top}"
        ),
        *(Paragraph(warning, warning=True) for warning in found.warnings),
        *map(Paragraph, found.notes),
    ]
    if rows := list(found.renamed.items())[:_MAX_ROWS]:
        more = f" ({len(rows)} of {len(found.renamed):,}; --json lists all)" * (len(rows) < len(found.renamed))
        blocks.append(Table(["Name", "In the file"], rows, f"Names that became labels{more}"))
    return blocks
