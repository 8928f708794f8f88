"""An Open-PSA file as a tree of elements that know their lines."""

import re
from pathlib import Path
from xml.parsers import expat

import attrs

from outlast.core.errors import FileError, suggest
from outlast.files.open_psa.grammar import DOCUMENT, MODEL, NOTES, RULES, UNSUPPORTED, Rule
from outlast.files.slips import cause_in_xml
from outlast.files.text import decode, warn_if_garbled

# A tree of 100,000 gates and as many events fits in these, and is read in seconds.
MAX_BYTES = 32 * 2**20
MAX_ELEMENTS = 1_000_000

_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.:-]{1,40})["']""")
_OWN_ENTITY = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)[^\s#&;<>\"']+;")


@attrs.define(eq=False)
class Element:
    """An XML element, which stands `within` one of the grammar's kinds of place. A reference gets a `target`.

    The `subject` is a definition that it names without taking its value, as an instruction names what it sets.
    """

    tag: str
    attributes: dict[str, str]
    within: str
    path: Path
    line: int
    children: list["Element"] = attrs.field(factory=list, repr=False)
    target: "Element | None" = attrs.field(default=None, repr=False)
    subject: "Element | None" = attrs.field(default=None, repr=False)
    label: str = ""

    @property
    def rule(self) -> Rule:
        return RULES[self.within][self.tag]

    def inputs(self) -> list["Element"]:
        """What its value depends on."""
        return [self.target] if self.target else self.children

    def made(self, tag: str, *children: "Element", target: "Element | None" = None, **attributes: str) -> "Element":
        """An element that the file only implies, at this one's line."""
        return Element(tag, attributes, MODEL, self.path, self.line, list(children), target)

    def seen_from(self, other: "Element") -> str:
        """Its line, and its file if that is not the other's."""
        return f"line {self.line}" + f" of {self.path}" * (self.path != other.path)

    def error(self, problem: str) -> FileError:
        return FileError(f"{self.path}: line {self.line}: {self} {problem}")

    def __str__(self) -> str:
        name = self.attributes.get("name")
        return f'<{self.tag[:80]} name="{name[:80]}">' if name else f"<{self.tag[:80]}>"


def read_elements(path: Path, content: bytes, before: int = 0, *, included: bool = False) -> tuple[Element, int]:
    """The root of a file, checked against the grammar, and the count of elements with those read `before` it.

    The root of an `included` file may be a single definition.
    """
    declared = _DECLARED_ENCODING.match(content)
    encoding = declared[1].decode() if declared else None
    # A declaration that reads as ASCII is not in UTF-16 or UTF-32, whatever it says: an editor has saved it since.
    text = decode(content, path, None if encoding and encoding.lower().startswith(("utf-16", "utf-32")) else encoding)
    if not encoding:
        warn_if_garbled(text, content, path)
    return _Parser(path, text, before, included).parse()


class _Parser:
    def __init__(self, path: Path, text: str, count: int, included: bool) -> None:
        # XML allows nothing before its declaration, but people leave blank lines there.
        self._path, self._text = path, text.lstrip()
        self._lines_before = text.count("\n", 0, len(text) - len(self._text))
        self._open: list[Element] = []
        self._count, self._included, self._depth_in_notes = count, included, 0
        self._label: list[str] | None = None
        self._expat = parser = expat.ParserCreate("utf-8")
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._characters
        parser.EntityDeclHandler, parser.AttlistDeclHandler = self._entity, self._attribute_list
        parser.EndDoctypeDeclHandler = self._end_of_doctype

    def parse(self) -> tuple[Element, int]:
        try:
            self._expat.Parse(self._text.encode(errors="surrogatepass"), True)
        except expat.ExpatError as error:
            line = "".join(self._text.split("\n")[error.lineno - 1 : error.lineno])
            remedy = cause_in_xml(line[max(error.offset - 20, 0) : error.offset + 20]) or "Mend it, or export it again."
            problem = f"this is not well-formed XML ({expat.ErrorString(error.code)}). {remedy}"
            raise self._error(problem, error.lineno) from None
        return self._root, self._count

    def _error(self, problem: str, line: int | None = None) -> FileError:
        return FileError(
            f"{self._path}: line {self._lines_before + (line or self._expat.CurrentLineNumber)}: {problem}"
        )

    def _entity(self, name: str, *_: object) -> None:
        raise self._error(f"the entity declaration <!ENTITY {name[:80]}> is not allowed. Write its text in place.")

    def _attribute_list(self, *_: object) -> None:
        raise self._error("the declaration <!ATTLIST> is not allowed. Write the attributes in place.")

    def _end_of_doctype(self) -> None:
        # Expat would take an unknown entity to be declared in the DTD, which is not read, and leave it out in silence.
        if found := _OWN_ENTITY.search(self._text):
            line = 1 + self._text.count("\n", 0, found.start())
            raise self._error(f"the entity {found[0][:80]} is not allowed. Write its text in place.", line)

    def _start(self, tag: str, given: dict[str, str]) -> None:
        if (count := self._count + 1) > MAX_ELEMENTS:
            raise self._error(f"past the limit of {MAX_ELEMENTS:,} elements. Leave out what is unused.")
        self._count, tag = count, tag.rpartition(":")[2]
        attributes = {key: value.strip() for key, value in given.items() if ":" not in key and key != "xmlns"}
        if self._open:
            parent = self._open[-1]
            within = rule.first if (rule := parent.rule).first and not parent.children else rule.holds
        else:
            within = MODEL if self._included and tag in RULES[MODEL] else DOCUMENT
        element = Element(tag, attributes, within, self._path, self._lines_before + self._expat.CurrentLineNumber)
        if tag in UNSUPPORTED:
            raise element.error(f"cannot be read: Outlast does not support {UNSUPPORTED[tag]}.")
        if self._depth_in_notes or (tag in NOTES and self._open):
            if tag == "label" and not self._depth_in_notes:
                self._label = []
            self._depth_in_notes += 1
            return
        if tag not in RULES[within]:
            if self._open and any(tag in rules for rules in RULES.values()):
                raise element.error(f"cannot stand in {self._open[-1]}. Move it, or close the tags before it.")
            raise element.error(f"is not an Open-PSA element that can stand in {within}. {suggest(tag, RULES[within])}")
        if within != DOCUMENT:
            _check_attributes(element)
        if self._open:
            self._open[-1].children.append(element)
        else:
            self._root = element
        self._open.append(element)

    def _end(self, _: str) -> None:
        if self._depth_in_notes:
            self._depth_in_notes -= 1
            if self._label is not None and not self._depth_in_notes:
                self._open[-1].label, self._label = " ".join("".join(self._label).split()), None
            return
        element = self._open.pop()
        rule, count = element.rule, len(element.children)
        if not rule.least <= count <= rule.most:
            bound = "" if rule.least == rule.most else "at least " if count < rule.least else "at most "
            takes = f"{bound}{rule.least if count < rule.least else rule.most}"
            raise element.error(f"has {count} argument{'s' * (count != 1)}, but takes {takes}. Check its tags.")

    def _characters(self, text: str) -> None:
        if self._label is not None:
            self._label.append(text)
        elif not self._depth_in_notes and not text.isspace():
            raise self._error(
                f"the text {text.strip()[:40]!r} in {self._open[-1]} means nothing in Open-PSA. Write a number as "
                '<float value="0.01"/>, and a remark in a <label>.'
            )


def _check_attributes(element: Element) -> None:
    rule = element.rule
    for key in element.attributes:
        if key not in rule.required and key not in rule.optional:
            known = ", ".join(rule.required + rule.optional) or "none"
            raise element.error(f"has the unknown attribute {key[:80]!r}. Remove or rename it; it takes {known}.")
    for key in rule.required:
        if not element.attributes.get(key):
            raise element.error(f'has no {key}. Add {key}="...".')
