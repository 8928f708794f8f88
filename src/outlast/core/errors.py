"""The errors that a user can cause, and help with wording them."""

import importlib
from collections.abc import Iterable, Mapping
from types import ModuleType

from outlast.core.misspellings import intended, squeezed

_MAX_LISTED, _MAX_CHOICES, _MAX_WORD_LENGTH = 12, 36, 80


class OutlastError(Exception):
    """The base of every error that a user can cause. Its message names the cause and the remedy."""


class ParameterError(OutlastError, ValueError):
    """A parameter or an argument is of the wrong kind, or out of range."""


class ModelError(OutlastError):
    """A formula or a system does not make sense as it is written."""


class MissionTimeError(ModelError):
    """A system of lifetimes was asked for its reliability at no time."""


class UndefinedMarginError(ModelError):
    """A margin is NaN on more of the variables' range than the tolerance can absorb."""


class CallError(ModelError):
    """A user's own code raised an exception that the run cannot do without."""


class WorkersLostError(OutlastError):
    """The executor can do no more work."""


class NotApplicableError(OutlastError):
    """A method refuses a model, a distribution or a data set. The message names an alternative."""


class FileError(OutlastError):
    """A file cannot be read or written. The message names the file and the place in it."""


class PluginError(OutlastError):
    """A plugin is missing, broken or ambiguous."""


class OutlastWarning(UserWarning):
    """A result stands, but the user should know something about it."""


def suggest(word: str, choices: Iterable[str], synonyms: Mapping[str, str] | None = None) -> str:
    """A sentence that offers the choice of which a word is a misspelling, or else lists the choices.

    A word that only resembles a choice is never sent to it. `synonyms` maps other names to the choices that they mean.

    >>> suggest("weibul", ["Normal", "Weibull"]), suggest("median", ["mean", "std"])
    ("Did you mean 'Weibull'?", 'Choose from: mean or std.')
    """
    known = list(dict.fromkeys(choices))
    if advice := correction(word, known, synonyms):
        return advice
    if not known:
        return "There are none to choose from."
    return f"Choose from: {listed(known, 'or', most=_MAX_CHOICES if len(known) <= _MAX_CHOICES else _MAX_LISTED)}."


def correction(word: str, choices: Iterable[str], synonyms: Mapping[str, str] | None = None) -> str | None:
    """The sentence of `suggest` if the word is a synonym or a misspelling, and otherwise `None`."""
    known = list(choices)
    others = {squeezed(other): name for other, name in (synonyms or {}).items() if name in known}
    if squeezed(word) in others:
        return f"Here it is called {others[squeezed(word)]!r}."
    meant = intended(word, known) or others.get(intended(word, others) or "")
    return f"Did you mean {meant!r}?" if meant else None


def brief(value: object) -> str:
    """A value as a message quotes it, with an ellipsis if it is cut short."""
    text = repr(value)
    return text if len(text) <= _MAX_WORD_LENGTH else f"{text[: _MAX_WORD_LENGTH - 1]}…"


def listed(words: Iterable[object], conjunction: str = "and", *, most: int = _MAX_LISTED) -> str:
    """Words as a sentence lists them. Those past the first `most` are only counted.

    >>> listed("abc"), listed("abcdef", most=2)
    ('a, b and c', 'a, b and 4 more')
    """
    texts = [str(word)[:_MAX_WORD_LENGTH] for word in words]
    if len(texts) > most + 1:
        texts[most:] = [f"{len(texts) - most:,} more"]
    return f"{', '.join(texts[:-1])} {conjunction} {texts[-1]}" if len(texts) > 1 else "".join(texts)


def import_extra(module: str, *, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise OutlastError(
            f"{purpose} needs {module.partition('.')[0]}, which is not installed. "
            f'In your clone of Outlast, run: pip install ".[{extra}]"'
        ) from error
