"""A model file's text as TOML tables, with the true cause of whatever is not."""

import re
import tomllib
from pathlib import Path
from typing import Any

from outlast.core.errors import FileError, suggest
from outlast.core.wording import in_form
from outlast.files.slips import cause_in_toml
from outlast.files.text import read_text

MAX_BYTES = 4 * 2**20
DEFINING = ("constants", "uncertain", "variables", "parts")

_SECTION_SYNONYMS = {"parameters": "constants", "random_variables": "variables", "uncertainty": "uncertain"}
# tomllib's time and memory grow with the square of a key's length, as in a.b.c = 1.
_DOTTED_KEY, _MAX_DOTS = re.compile(r"(?m)^[ \t[]*+(?:[\w-]++[ \t]*+\.[ \t]*+)++[\w-]++[ \t]*+[=\]]"), 100


def read_tables(path: Path) -> dict[str, Any]:
    """The file's tables, by section."""
    # No-break spaces come with text pasted from a page, and TOML takes none around its = sign.
    text = re.sub(r"(?m)^[^\n=]*=[ \xa0]*", _plain_spaces, read_text(path, limit=MAX_BYTES))
    if any(key[0].count(".") > _MAX_DOTS for key in _DOTTED_KEY.finditer(text)):
        raise FileError(f"{path}: a key has more than {_MAX_DOTS} dots. Write it as a plain name.")
    try:
        tables = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        if "=" not in text and re.search(r"(?m)^[^\n#\[<]*\d", text):
            raise not_a_model(path) from None
        number = re.search(r"at line (\d+)", str(error))
        line = (text.split("\n")[int(number[1]) - 1] if number else text.rpartition("\n")[2]).strip()[:400]
        place = f" in {line[:80]!r}" if line else ""
        remedy = cause_in_toml(line) or (
            'Write each entry once, as name = "formula" in straight quotes or name = 1200.5, under a heading such '
            "as [model]."
        )
        raise FileError(f"{path}: this is not valid TOML: {error}{place}. {remedy}") from None
    sections = ("model", *DEFINING, "dependence")
    for section, table in tables.items():
        are_tables = isinstance(table, list) and all(isinstance(each, dict) for each in table)
        if section == "dependence" and not are_tables:
            raise FileError(
                f"{path}: [dependence]: each group of variables needs a heading of its own, in double "
                "brackets. Write [[dependence]], with variables and copula under it."
            )
        is_repeated = are_tables and section not in ("model", *DEFINING)
        if not isinstance(table, dict) and not is_repeated:
            raise FileError(f"{path}: {section[:80]}: this is not in a section. Put it under one of {sections}.")
        if section not in sections:
            remedy = suggest(section, sections, _SECTION_SYNONYMS)
            raise FileError(f"{path}: [{section[:80]}]: there is no such section. {remedy}")
    return tables


def not_a_model(path: Path) -> FileError:
    """The error for a table of data that was given in place of a model."""
    verb = in_form(keyword=f'fit(read_life_data("{path}"), "Weibull")', flag=f"`outlast fit {path}`")
    return FileError(
        f"{path}: this is a table of data, not a model. Fit a distribution to it with {verb}, or name it under "
        f'[variables] in a model file: life = {{ fit = "{path.name}", family = "Weibull" }}.'
    )


def _plain_spaces(match: re.Match[str]) -> str:
    return match[0].replace("\xa0", " ")
