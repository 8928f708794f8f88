"""Showing a result in a notebook."""

import importlib
import importlib.util
import pkgutil

import outlast.report
from outlast.core.result import Result, notebook_view
from outlast.report.document import Block, Facts, Figure, blocks_of
from outlast.report.html import fragment

_LONGEST_VALUE = 300


@notebook_view.register
def notebook_html(result: Result) -> str:
    """What the result says, with its figures if Matplotlib is installed."""
    # Each kind of result registers its blocks when its module is imported.
    for module in pkgutil.iter_modules(outlast.report.__path__, "outlast.report."):
        importlib.import_module(module.name)
    blocks = _fields(result) if blocks_of.dispatch(type(result)) is blocks_of.dispatch(object) else blocks_of(result)
    can_draw = importlib.util.find_spec("matplotlib") is not None
    return fragment(block for block in blocks if can_draw or not isinstance(block, Figure))


def _fields(result: Result) -> list[Block]:
    texts = {name.replace("_", " ").capitalize(): str(value) for name, value in result.to_record().items()}
    pairs = [(name, text[:_LONGEST_VALUE] + "…" * (len(text) > _LONGEST_VALUE)) for name, text in texts.items()]
    return [Facts(pairs, type(result).__name__)]
