"""Showing a result in print, and in a notebook."""

import importlib
import importlib.util
import io
import pkgutil

import outlast.report
from outlast.core.result import Result
from outlast.report.document import Block, Document, Facts, Figure, blocks_of, warnings_first
from outlast.report.html import fragment
from outlast.report.terminal import show

_LONGEST_VALUE = 300


def as_text(result: Result) -> str:
    """What the result says, as the command line would."""
    show(Document("", _blocks(result)), text := io.StringIO())
    return text.getvalue().rstrip()


def as_html(result: Result) -> str:
    """What the result says, with its figures if Matplotlib is installed."""
    can_draw = importlib.util.find_spec("matplotlib") is not None
    return fragment(block for block in _blocks(result) if can_draw or not isinstance(block, Figure))


def _blocks(result: Result) -> list[Block]:
    # Each kind of result registers its blocks when its module is imported.
    for module in pkgutil.iter_modules(outlast.report.__path__, "outlast.report."):
        importlib.import_module(module.name)
    is_plain = blocks_of.dispatch(type(result)) is blocks_of.dispatch(object)
    return _fields(result) if is_plain else warnings_first(blocks_of(result))


def _fields(result: Result) -> list[Block]:
    texts = {name.replace("_", " ").capitalize(): str(value) for name, value in result.to_record().items()}
    pairs = [(name, text[:_LONGEST_VALUE] + "…" * (len(text) > _LONGEST_VALUE)) for name, text in texts.items()]
    return [Facts(pairs, type(result).__name__)]
