"""Turning the notation's text into a syntax tree, within stated limits. Nothing here runs it."""

import ast
import keyword
import re
import unicodedata
import warnings

from outlast.core.errors import ModelError, brief
from outlast.files.slips import cause_in_formula

MAX_CHARACTERS = 200_000
MAX_DEPTH = 100
# Python's own parser gives up on a longer chain in some of its versions.
MAX_TERMS = 1_250

_TOO_COMPLEX = (
    f"The formula is past the limit of {MAX_DEPTH} levels of nesting, or of {MAX_TERMS:,} terms in a row. "
    "Split it into named [parts], or write a long sum as sum(a, b, c, ...)."
)


def read_tree(text: str) -> ast.expr:
    """The syntax tree of one expression, which may run over several lines."""
    if not isinstance(text, str):
        raise ModelError(f"The notation is text, not {brief(text)}. Put it in quotes.")
    if len(text) > MAX_CHARACTERS:
        raise ModelError(
            f"The formula has {len(text):,} characters, past the limit of {MAX_CHARACTERS:,}. "
            "Split it into named [parts]."
        )
    # A no-break space comes with text pasted from a page or a word processor.
    text = text.replace("\xa0", " ").strip()
    # The field's name for a rate is reserved in Python, so as a keyword it takes the spelling that it has there.
    text = re.sub(r"([(,]\s*+lambda)(?=\s*=)", r"\1_", text)
    if not text:
        raise ModelError("The formula is empty. Write one, such as Weibull(shape=2, scale=900).")
    try:
        with warnings.catch_warnings(action="ignore"):
            if "\n" in text:
                # Brackets let a formula span lines. Trying two kinds rejects text that would close them itself.
                ast.parse(f"[{text}\n]", mode="eval")
            tree = ast.parse(f"({text}\n)" if "\n" in text else text, mode="eval").body
    except (RecursionError, MemoryError):
        raise ModelError(_TOO_COMPLEX) from None
    except (SyntaxError, ValueError) as error:
        raise ModelError(_explain(error, text)) from None
    _check_size(tree)
    return tree


def _check_size(tree: ast.expr) -> None:
    stack: list[tuple[ast.AST, int, int]] = [(tree, 0, 1)]
    while stack:
        node, depth, terms = stack.pop()
        if depth > MAX_DEPTH or terms > MAX_TERMS:
            raise ModelError(_TOO_COMPLEX)
        for child in ast.iter_child_nodes(node):
            if isinstance(node, ast.BinOp) and child is node.left:
                stack.append((child, depth, terms + 1))
            else:
                stack.append((child, depth + isinstance(child, ast.expr), 1))


def _explain(error: SyntaxError | ValueError, text: str) -> str:
    reason = getattr(error, "msg", str(error))
    if "too many nested" in reason or "too complex" in reason:
        return _TOO_COMPLEX
    line, column = (getattr(error, "text", None) or text).strip(), max(getattr(error, "offset", None) or 1, 1)
    remedy = "Check its brackets and commas, and write a product with *."
    if cause := cause_in_formula(text):
        return f"Cannot read {line[max(column - 40, 0) : column + 40]!r}. {cause}"
    if reserved := [word for word in re.findall(r"\w+", text) if keyword.iskeyword(word) and word.islower()]:
        remedy = f"{reserved[0]!r} is a reserved word: use another name."
    elif re.search(r"=\s*-?\d+,\d", text):
        remedy = "Write numbers with a decimal point and no separators, as in 1200.5."
    elif "invalid character" in reason:
        remedy = "Use the keyboard's plain - * / and quotes, and ** for a power."
    return f"Cannot read {line[max(column - 40, 0) : column + 40]!r}: {reason}. {remedy}"


def names_used(tree: ast.expr) -> list[str]:
    """The bare names in a formula: the user's own, as opposed to those that are called."""
    nodes = list(ast.walk(tree))
    called = {id(node.func) for node in nodes if isinstance(node, ast.Call)}
    called |= {id(node.value) for node in nodes if isinstance(node, ast.Attribute)}
    return list(dict.fromkeys(node.id for node in nodes if isinstance(node, ast.Name) and id(node) not in called))


def spelling(name: str) -> str:
    """A name as the parser sees it, which makes one letter of the micro sign and the Greek mu."""
    return unicodedata.normalize("NFKC", name)
