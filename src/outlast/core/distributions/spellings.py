"""From the keywords that a user gives a family, to those that it takes."""

import functools
import math
from collections.abc import Mapping
from typing import Any

from outlast.core.errors import ParameterError
from outlast.core.plugins.keywords import KeywordError, Synonyms, check_keywords, own_keywords, spelt_out
from outlast.core.plugins.parameters import FINITE, POSITIVE

MOMENTS = frozenset({"mean", "std"})
_SPREADS = ("cv", "variance")
_FOR_EVERY_FAMILY: Synonyms = {
    **dict.fromkeys(("mttf", "mtbf", "average", "mean_life"), "mean"),
    **dict.fromkeys(("sd", "stdev", "stddev", "std_dev", "standard_deviation"), "std"),
    **dict.fromkeys(("cov", "coefficient_of_variation"), "cv"),
    "var": "variance",
}
_FOR_ANY_THAT_HAS_THEM = {
    "loc": ("location",),
    "low": ("min", "minimum", "lower"),
    "high": ("max", "maximum", "upper"),
}


@functools.lru_cache(maxsize=256)
def _known(family: Any) -> tuple[str, ...]:
    forms = (name for names in family.parameter_forms() for name in names)
    return tuple(dict.fromkeys([*(own_keywords(family) or ()), "mean", "std", *forms, *_SPREADS]))


@functools.lru_cache(maxsize=256)
def _synonyms(family: Any) -> Synonyms:
    own = own_keywords(family) or ()
    usual = {other: name for name, others in _FOR_ANY_THAT_HAS_THEM.items() if name in own for other in others}
    return {**_FOR_EVERY_FAMILY, **usual, **family.parameter_synonyms()}


def takes(family: Any, keyword: str) -> bool:
    """Whether a family has any reading of a keyword."""
    return spelt_out(keyword) in {*_known(family), *_synonyms(family)} or keyword in _known(family)


def translated(family: Any, keywords: Mapping[str, Any], *, positional: bool) -> dict[str, Any]:
    """The keywords as the family's own parameters, with `mean` and `std` in place of any that these must settle."""
    name, own, forms = family.__name__, own_keywords(family), family.parameter_forms()
    # A constructor that takes any keyword reads them for itself.
    given = dict(keywords) if own is None else _renamed(family, keywords)
    if own is not None and "cv" in given.keys() - own:
        _check_ratio(name, given)
    if not positional:
        for names, convert in forms.items():
            if given.keys() == set(names):
                return dict(convert(**given))
    if own is None:
        return _refuse(family, keywords) if given.keys() & set().union(*forms) - MOMENTS else given
    # A word that only some form settles is still in doubt.
    in_doubt = {key for key, meaning in _synonyms(family).items() if not isinstance(meaning, str)} - set(own)
    known = [key for key in _known(family) if key not in in_doubt]
    check_keywords(name, known, _synonyms(family), given, positional=positional)
    if "std" not in given and "variance" in given.keys() - own:
        given["std"] = math.sqrt(POSITIVE.check(given.pop("variance"), f"{name}: variance"))
    if "std" not in given and "mean" in given and "cv" in given.keys() - own:
        given["std"] = given.pop("cv") * abs(FINITE.check(given["mean"], f"{name}: mean"))
    if positional and (others := given.keys() - own) and others <= MOMENTS:
        named = " and ".join(f"{key}=" for key in keywords)
        raise KeywordError(f"{name}: beside {named}, give every other parameter by name.")
    return _refuse(family, keywords, positional=positional) if given.keys() - own - MOMENTS else given


def _renamed(family: Any, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords, with each synonym that has only one meaning replaced by it."""
    written: dict[str, str] = {}
    for key in keywords:
        word = key if key in _known(family) else spelt_out(key)
        meaning = word if word in _known(family) else _synonyms(family).get(word)
        if (name := meaning if isinstance(meaning, str) else key) in written:
            raise ParameterError(f"{family.__name__}: {written[name]}= and {key}= both give the {name}. Keep one.")
        written[name] = key
    return {name: keywords[key] for name, key in written.items()}


def _check_ratio(name: str, given: Mapping[str, Any]) -> None:
    """Above 1, a coefficient of variation is more often a percentage, or `cov` a variance."""
    if (ratio := POSITIVE.check(given["cv"], f"{name}: the coefficient of variation")) > 1:
        std = f"={ratio * abs(FINITE.check(given['mean'], f'{name}: mean')):.12g}" if "mean" in given else "="
        raise ParameterError(
            f"{name}: a coefficient of variation of {ratio:g} is {100 * ratio:g}%. For {ratio:g}%, write "
            f"cv={ratio / 100:.12g}. If the spread is really so wide, write std{std} in its place."
        )


def _refuse(family: Any, keywords: Mapping[str, Any], *, positional: bool = False) -> dict[str, Any]:
    given = ", ".join(["a value without a name"] * positional + [f"{key}=" for key in keywords])
    forms = dict.fromkeys([*family.parameter_forms(), ("mean", "std"), ("mean", "cv")])
    choices = "; ".join(" with ".join(f"{key}=" for key in names) for names in forms)
    raise ParameterError(
        f"{family.__name__} cannot be given by {given}. Give its own parameters, or exactly one of: {choices}."
    )
