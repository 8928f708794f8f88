"""Telling a slip of the keyboard from another word.

The slips are Damerau's four: a letter left out, added, replaced, or swapped with the next. The limits are our own.
"""

import re
from collections.abc import Iterable

# Each of these has a meaning of its own, so it is never taken for a slip, however like another word it is.
_TERM_TEXT = """
    mean median mode min max minimum maximum std var cov rate ratio date state scale shape slope shift share time
    life line low lower power mttf mttr mtbf mtbr mttff mtbm mdt and nand pand or nor xor xnor not iff beta eta zeta
    theta meta sin sinc sinh cos cosh cot coth tan tanh sec sech erf erfc log logit exp expon mod sum form sorm fosm
    start step stop test text load lead leak seed speed height weight width sigma gamma normal formal root
"""
_TERMS = frozenset(_TERM_TEXT.split())
_WORD = re.compile(r"[A-Z]?[^\W\d_A-Z]+|[A-Z]+(?![a-z])|\d+")
_MAX_LENGTH = 100
# In a shorter word, a replaced letter makes another word more often than not; and so do two slips.
_ONE_SLIP_LENGTH, _TWO_SLIPS_LENGTH = 4, 7


def squeezed(name: str) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", name.casefold())


def intended(word: str, choices: Iterable[str]) -> str | None:
    """The one choice of which a word is a misspelling, if there is just one.

    >>> intended("mean_strenght", ["mean_strength"]), intended("pump_mttf", ["pump_mttr"])
    ('mean_strength', None)
    """
    known = [choice for choice in dict.fromkeys(choices) if choice != word]
    # As symbols, r and R are two quantities.
    if not 1 < len(word) <= _MAX_LENGTH:
        return None
    plain = squeezed(word)
    near = [choice for choice in known if abs(len(squeezed(choice)) - len(plain)) <= 2]
    found = [choice for choice in near if squeezed(choice) == plain]
    found = found or [choice for choice in near if _misspells(word, choice)]
    return found[0] if len(found) == 1 else None


def _misspells(typed: str, meant: str) -> bool:
    if re.findall(r"\d+", typed) != re.findall(r"\d+", meant):
        return False
    typed_words, meant_words = ([word.casefold() for word in _WORD.findall(name)] for name in (typed, meant))
    if len(typed_words) == len(meant_words):
        return all(a == b or _is_slip(a, b) for a, b in zip(typed_words, meant_words, strict=True))
    # One more word, as in pump_a beside pump, makes another name.
    is_extended = all(a == b for a, b in zip(typed_words, meant_words, strict=False))
    return not is_extended and _is_slip(squeezed(typed), squeezed(meant))


def _is_slip(typed: str, meant: str) -> bool:
    if typed in _TERMS:
        return False
    # Another first letter is a prefix, as in asin or unavailability, unless the first two are swapped.
    if typed[:1] != meant[:1] and typed[:2] != meant[1::-1]:
        return False
    length = max(len(typed), len(meant))
    if length < _ONE_SLIP_LENGTH:
        return set(typed) == set(meant)
    return _within(typed, meant, 1, replacing=True) or (
        length >= _TWO_SLIPS_LENGTH and _within(typed, meant, 2, replacing=False)
    )


def _within(a: str, b: str, slips: int, *, replacing: bool) -> bool:
    """Whether so many slips turn one word into the other."""
    if a == b or not slips:
        return a == b
    while a[:1] == b[:1]:
        a, b = a[1:], b[1:]
    rests = [(a[1:], b), (a, b[1:]), (a[1::-1] + a[2:], b), *[(a[1:], b[1:])] * replacing]
    return any(_within(*rest, slips - 1, replacing=replacing) for rest in rests)
