"""Showing a document as HTML. It is built as a tree and then written out, so users' text cannot become markup."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from importlib import resources
from xml.etree.ElementTree import Element, SubElement, tostring

from outlast.core.errors import NotApplicableError, OutlastError
from outlast.report.document import Answer, Block, Document, Facts, Figure, Listing, Paragraph, Table
from outlast.report.pictures import picture
from outlast.report.text import is_numeric, printable

# The page runs nothing and fetches nothing, and the browser is told to hold it to that.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
# On a phone, each row of a table with more columns than this becomes a list.
_PHONE_COLUMNS = 3


def page(document: Document, appendices: Mapping[str, Sequence[Block]]) -> str:
    """One self-contained page: the document, its figures, and then each appendix under its heading."""
    root = Element("html", lang="en")
    head = _add(root, "head")
    SubElement(head, "meta", charset="utf-8")
    SubElement(head, "meta", name="viewport", content="width=device-width, initial-scale=1")
    SubElement(head, "meta", {"http-equiv": "Content-Security-Policy", "content": _POLICY})
    _add(head, "title", title := document.title or "Outlast report")
    _add(head, "style", _style("page.css") + _style("blocks.css"))
    main = _add(_add(root, "body"), "main", kind="outlast")
    _add(main, "h1", title)
    main.extend(_section(block for block in document.blocks if not isinstance(block, Figure)))
    figures = [block for block in document.blocks if isinstance(block, Figure)]
    for heading, blocks in {"Figures": figures, **appendices}.items():
        if len(section := _section(blocks)):
            _add(main, "h2", heading)
            main.extend(section)
    return f"<!DOCTYPE html>\n{tostring(root, 'unicode', method='html')}\n"


def fragment(blocks: Iterable[Block]) -> str:
    """The blocks as a piece of someone else's page, such as a notebook. Its style reaches nothing outside it."""
    root = _section(blocks)
    # A notebook would read text between dollar signs as TeX.
    root.set("class", "outlast tex2jax_ignore mathjax_ignore")
    _add(root, "style", _style("blocks.css"))
    return tostring(root, "unicode", method="html")


def _style(name: str) -> str:
    return resources.files("outlast.report").joinpath(name).read_text(encoding="utf-8")


def _add(parent: Element, tag: str, text: str = "", *, kind: str = "") -> Element:
    child = SubElement(parent, tag, {"class": kind} if kind else {})
    child.text = printable(text)
    return child


def _section(blocks: Iterable[Block]) -> Element:
    section = Element("div")
    for block in blocks:
        if isinstance(block, Facts | Table) and block.title:
            _add(section, "h3", block.title)
        _add_block(section, block)
    for child in section:
        child.tail = "\n"
    return section


def _add_block(parent: Element, block: Block) -> None:
    match block:
        case Answer(text):
            _add(parent, "p", text, kind="answer")
        case Paragraph(text, warning):
            _add(parent, "p", f"Warning: {text}" if warning else text, kind="warning" * warning)
        case Facts(pairs):
            facts = _add(parent, "dl")
            for label, value in pairs:
                _add(facts, "dt", label)
                _add(facts, "dd", value)
        case Table():
            _add_table(parent, block)
        case Listing(text, folded_under):
            if folded_under:
                _add(parent := _add(parent, "details"), "summary", folded_under)
            _add(parent, "pre", text)
        case Figure():
            _add_figure(parent, block)


def _add_table(parent: Element, block: Table) -> None:
    table = _add(parent, "table", kind="wide" * (len(block.columns) > _PHONE_COLUMNS))
    kinds = ["number" * is_numeric(row[index] for row in block.rows) for index in range(len(block.columns))]
    for group, tag, rows in (("thead", "th", [block.columns]), ("tbody", "td", block.rows)):
        body = _add(table, group)
        for cells in rows:
            row = _add(body, "tr")
            for cell, kind, column in zip(cells, kinds, block.columns, strict=False):
                _add(row, tag, cell, kind=kind).set("data-column", printable(column))


def _add_figure(parent: Element, block: Figure) -> None:
    try:
        drawing = base64.b64encode(picture([block], "svg")).decode()
    except NotApplicableError:
        return
    except OutlastError as error:
        _add(parent, "p", f"A figure is missing. {error}")
        return
    figure = _add(parent, "figure", kind="to-scale" * block.to_scale)
    # As an image, each drawing keeps its own identifiers and styles to itself.
    SubElement(figure, "img", src=f"data:image/svg+xml;base64,{drawing}", alt=printable(block.caption))
    _add(figure, "figcaption", block.caption)
