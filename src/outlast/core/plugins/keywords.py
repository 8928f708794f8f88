"""Keywords that are not a class's own: the field's other names for them, and what to say of the rest."""

import functools
import inspect
import itertools
import unicodedata
from collections.abc import Collection, Mapping
from typing import Any, TypeAlias

from outlast.core.errors import ParameterError, listed, suggest
from outlast.core.plugins.parameters import notation

Synonyms: TypeAlias = Mapping[str, str | tuple[str, ...]]

_MAX_READINGS = 4


class KeywordError(ParameterError, TypeError):
    """A call has a keyword that its class does not take. Python calls that a `TypeError`."""


@functools.lru_cache(maxsize=512)
def own_keywords(cls: Any) -> tuple[str, ...] | None:
    """The keywords of a class's constructor, or `None` if it takes any."""
    if cls.__init__ is object.__init__:
        return ()
    _, *parameters = inspect.signature(cls.__init__).parameters.values()
    if any(each.kind == each.VAR_KEYWORD for each in parameters):
        return None
    return tuple(each.name for each in parameters if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY))


@functools.lru_cache(maxsize=512)
def spelt_out(keyword: str) -> str:
    """A keyword in lower case, with a Greek letter as its name, and without the _ that Python's `lambda` needs.

    >>> spelt_out("η"), spelt_out("λ"), spelt_out("Lambda_")
    ('eta', 'lambda', 'lambda')
    """
    word = keyword.rstrip("_").casefold()
    name = unicodedata.name(word, "") if len(word) == 1 else ""
    return name.split()[-1].lower().replace("lamda", "lambda") if name.startswith("GREEK") else word


def meanings(keyword: str, synonyms: Synonyms) -> tuple[str, ...]:
    """The parameters that a keyword may stand for."""
    found = synonyms.get(spelt_out(keyword), ())
    return (found,) if isinstance(found, str) else found


def advice_on(keyword: str, known: Collection[str], synonyms: Synonyms) -> str:
    """What to say of a name that is not among the `known` parameters, where there is no call to show."""
    if found := [name for name in meanings(keyword, synonyms) if name in known]:
        return " ".join(f"If it is the {name}, write {name!r}." for name in found)
    return suggest(keyword, known)


def check_keywords(
    name: str, known: Collection[str], synonyms: Synonyms, keywords: Mapping[str, Any], *, positional: bool
) -> None:
    """Refuse any keyword that is not `known`. For a synonym, show the calls that it may mean."""
    if not (strange := [key for key in keywords if key not in known]):
        return
    for key in strange:
        if not meanings(key, synonyms):
            raise KeywordError(f"{name} has no parameter {key[:80]!r}. {suggest(key, known)}")
    choices = [meanings(key, synonyms) if key in strange else (key,) for key in keywords]
    calls = []
    for reading in itertools.islice(itertools.product(*choices), _MAX_READINGS**2):
        if len(set(reading)) == len(reading):
            named = dict(zip(keywords, reading, strict=True))
            values = ["..."] * positional + [f"{named[key]}={notation(value)[:80]}" for key, value in keywords.items()]
            condition = listed(f"{spelt_out(key)} is the {named[key]}" for key in strange)
            calls.append(f"If {condition}, write {name}({', '.join(values)}).")
    advice = " ".join(calls[:_MAX_READINGS]) or f"Give each of its own once, from: {listed(known)}."
    words = listed((repr(spelt_out(key)) for key in strange), "or")
    is_plain = all(isinstance(synonyms[spelt_out(key)], str) for key in strange)
    raise KeywordError(f"{name} has no parameter {words}{'' if is_plain else ', on which books differ'}. {advice}")
