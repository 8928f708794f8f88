"""Users' names and words, made fit for an Open-PSA file."""

import functools
import re
from collections import Counter
from collections.abc import Iterable
from xml.parsers import expat

_LONGEST = 200
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Identifiers:
    """Gives out distinct identifiers: XML names with no dot or colon, and with hyphens only between other characters.

    Each of the `wanted` names that is already one is kept for the first who asks for it.
    """

    def __init__(self, wanted: Iterable[str]) -> None:
        self._reserved, self._given, self._counts = set(wanted), set[str](), Counter[str]()

    def new(self, name: str) -> str:
        found = stem = identifier(name)
        while found in self._given or (found != name and found in self._reserved):
            self._counts[stem] += 1
            found = f"{stem}_{self._counts[stem] + 1}"
        self._given.add(found)
        return found


def identifier(name: str) -> str:
    """The name, with an underscore for each run of what an identifier cannot hold.

    >>> identifier("common cause (a, b)"), identifier("2nd-stage pump"), identifier("Kühler")
    ('common_cause_a_b', '_2nd-stage_pump', 'Kühler')
    """
    spaced = "".join(character if _is_name(f"a{character}a") else " " for character in name[:_LONGEST])
    text = "_".join(re.sub(r"[.:]|(?<![^ .:-])-|-(?![^ .:-])", " ", spaced).split())
    return text if _is_name(text[:1]) else f"_{text}"


def label_text(text: str) -> str:
    """The text on one line, with the characters that XML cannot hold spelt out."""
    return " ".join(_NOT_XML.sub(lambda match: repr(match[0])[1:-1], text).split())


@functools.cache
def _is_name(text: str) -> bool:
    """Expat follows XML 1.0 before its fifth edition, so every later parser takes the names that it does."""
    parser, found = expat.ParserCreate(), []
    parser.StartElementHandler = lambda name, _: found.append(name)
    try:
        parser.Parse(f"<{text}/>", True)
    except (expat.ExpatError, UnicodeError):
        return False
    return found == [text]
