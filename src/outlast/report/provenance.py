"""What a page says about where its answer came from: the model, and how to compute it again."""

import hashlib
import platform
import re
import shlex
from collections.abc import Iterable, Sequence
from importlib import metadata
from pathlib import Path

from outlast.core.registry import default_registry
from outlast.files.model import Model
from outlast.files.text import read_text
from outlast.report.document import Block, Facts, Listing, Paragraph, Table
from outlast.report.numbers import number

_MOST_ROWS = 200
_LONGEST_FORMULA = 2000
_LARGEST_LISTING = 100_000


def model_blocks(model: Model) -> list[Block]:
    """The system, with the constants and variables as they were used, and the file that describes it."""
    blocks: list[Block] = [Listing(_cut(repr(model.system)))]
    if model.at is not None:
        blocks.append(Facts([("Mission time", number(model.at, 15))]))
    variables = [(name, _cut(repr(variable.distribution))) for name, variable in model.variables.items()]
    blocks += _table(("Variable", "Distribution"), variables)
    blocks += _table(("Constant", "Value"), [(name, number(value, 15)) for name, value in model.constants.items()])
    path = model.path
    if path and path.suffix.lower() != ".xml" and path.is_file() and path.stat().st_size <= _LARGEST_LISTING:
        blocks.append(Listing(read_text(path, limit=_LARGEST_LISTING), f"The model file, {path.name}"))
    return blocks


def rerun_blocks(arguments: Sequence[str], inputs: Iterable[Path]) -> list[Block]:
    """The command that gives the answer again, with its seeds, the versions that ran it and the files that it read."""
    command = shlex.join(["outlast", *arguments])
    facts = []
    if seeds := dict.fromkeys(re.findall(r"(?:\bseed=|--seed[ =])(\d+)", command)):
        facts.append(("Seed", ", ".join(seeds)))
    packages = dict.fromkeys(["outlast", *(entry.package for entry in default_registry().entries()), "numpy", "scipy"])
    versions = [f"{found.name} {found.version}" for name in packages for found in metadata.distributions(name=name)]
    facts.append(("Versions", ", ".join([*dict.fromkeys(versions), f"Python {platform.python_version()}"])))
    facts += [(path.name, f"SHA-256 {_digest(path)}") for path in dict.fromkeys(inputs)]
    return [Listing(command), Facts(facts)]


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _cut(formula: str) -> str:
    return formula[:_LONGEST_FORMULA] + "…" * (len(formula) > _LONGEST_FORMULA)


def _table(columns: Sequence[str], rows: Sequence[Sequence[str]]) -> list[Block]:
    blocks: list[Block] = [Table(columns, rows[:_MOST_ROWS])] if rows else []
    if len(rows) > _MOST_ROWS:
        blocks.append(Paragraph(f"The model has {len(rows) - _MOST_ROWS:,} more."))
    return blocks
