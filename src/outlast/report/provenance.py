"""What a page says about its answer: how far to trust it, the model, and how to compute it again."""

import hashlib
import itertools
import platform
import re
import shlex
from collections.abc import Callable, Collection, Iterable, Sequence
from importlib import metadata
from pathlib import Path
from typing import TypeVar

from outlast.core.formulas.dependence import Coupled
from outlast.core.formulas.expression import Variable
from outlast.core.plugins.registry import default_registry
from outlast.core.systems.interface import Component
from outlast.core.wording import with_unit
from outlast.files.model import Model
from outlast.files.text import read_text
from outlast.numerics.logic import leaves_of
from outlast.report.document import Answer, Block, Facts, Listing, Paragraph, Table
from outlast.report.estimates import AS_ESTIMATED, INTERVAL_WORDS
from outlast.report.numbers import number
from outlast.report.text import rounded

Item = TypeVar("Item")

_MAX_ROWS = 60
_LONGEST_UNFOLDED, _LONGEST_FORMULA = 600, 5000
_LARGEST_LISTING = 100_000
_MEANINGS = {
    "exact": "The calculation has no error but rounding.",
    INTERVAL_WORDS["guaranteed"]: "The true value is certain to lie in the interval.",
    INTERVAL_WORDS["confidence"]: "An interval that is made in this way holds the true value 19 times in 20.",
    INTERVAL_WORDS["numerical"]: "The interval is the method's own estimate of its error, and is not a proof.",
    AS_ESTIMATED: "The calculation has no error but rounding. The doubt about the parameters is left out.",
    "error unknown": "The method cannot tell how wrong it is. Check the answer with one that can.",
    "NOT CONVERGED": "The method stopped short of the accuracy that was asked of it. The warnings say why.",
}
_BOUNDS = {
    "confidence bounds from the data": "The answers that a likelihood-ratio test on the data does not reject.",
    "of the stated distributions": "Percentiles of the answer, if the uncertain constants vary as the model states.",
    "bounds from data and stated distributions": "Percentiles of the answer over both the fits and the constants.",
}


def trust_blocks(blocks: Iterable[Block]) -> list[Block]:
    """What the words that qualify the answer mean, for a reader who has not seen them before."""
    answers = " ".join(block.text for block in blocks if isinstance(block, Answer))
    used = [(term, meaning) for term, meaning in _MEANINGS.items() if re.search(rf"(\(|, ){term}(?! bounds)", answers)]
    caveat = "The model and its distributions are taken as given. Any error in them comes on top of this."
    if bounds := [(term, meaning) for term, meaning in _BOUNDS.items() if f"{term})" in answers]:
        used = bounds + used
        caveat = "The model and its families are taken as given. Any error in them, or in computing, comes on top."
    return [Facts(used), Paragraph(caveat)] if used else []


def model_blocks(model: Model) -> list[Block]:
    """The system, with the constants and variables as they were used, and the file that describes it."""
    blocks: list[Block] = []
    if not model.event_trees:
        notation = _cut(repr(model.system))
        blocks.append(Listing(notation, "The system in the notation" * (len(notation) > _LONGEST_UNFOLDED)))
    if model.at is not None:
        blocks.append(Facts([("Mission time", with_unit(number(model.at, 15)))]))
    blocks += _table(
        ("Variable", "Distribution", "Mean", "Standard deviation"), model.variables.values(), _variable_row
    )
    logic = None if model.event_trees else model.system.logic()
    leaves = model.parts.values() if model.event_trees else leaves_of(logic) if logic else ()
    components = [leaf for leaf in leaves if isinstance(leaf, Component)]
    named = [component for component in components if component.name != repr(component)]
    blocks += _table(("Part", "Definition"), named, lambda part: [part.name, _cut(repr(part))])
    blocks += _table(("Constant", "Value"), model.constants, lambda name: [name, number(model.constants[name], 15)])
    path = model.path
    if path and path.suffix.lower() != ".xml" and path.is_file() and path.stat().st_size <= _LARGEST_LISTING:
        blocks.append(Listing(read_text(path, limit=_LARGEST_LISTING), f"The model file, {path.name}"))
    return blocks


def rerun_blocks(arguments: Sequence[str], inputs: Iterable[Path]) -> list[Block]:
    """The command that gives the answer again, with its seeds, the versions that ran it and the files that it read."""
    command = shlex.join(["outlast", *arguments])
    facts = []
    if seeds := dict.fromkeys(re.findall(r"(?:\bseed=|-seed[ =])(\d+)", command)):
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
    formula = rounded(formula)
    return formula[:_LONGEST_FORMULA] + "…" * (len(formula) > _LONGEST_FORMULA)


def _table(columns: Sequence[str], items: Collection[Item], row: Callable[[Item], list[str]]) -> list[Block]:
    blocks: list[Block] = [Table(columns, [row(item) for item in itertools.islice(items, _MAX_ROWS)])] if items else []
    if len(items) > _MAX_ROWS:
        blocks.append(Paragraph(f"The model has {len(items) - _MAX_ROWS:,} more."))
    return blocks


def _variable_row(variable: Variable | Coupled) -> list[str]:
    law = variable.distribution
    return [variable.name, _cut(repr(law)), number(law.mean()), number(law.std())]
