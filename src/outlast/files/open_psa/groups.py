"""Common-cause groups. Each member becomes a gate over basic events, one for each subset that it belongs to."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from outlast.core.errors import ParameterError, suggest
from outlast.core.plugins.parameters import PROBABILITY
from outlast.core.systems.common_cause import (
    MAX_COMMON_CAUSES,
    Model,
    cause_name,
    subset_fractions,
    unchecked_fractions,
)
from outlast.files.open_psa.elements import Element
from outlast.files.open_psa.terms import Term, Value, applied

SHARE = "CCF-group"
"""The tag of the probability of one subset's cause. Its inputs are the group's distribution and factors."""

MEMBER = "CCF-member"
"""The tag of a member, which has failed if any of its inputs has."""

_MODELS: dict[str, Model] = {"beta-factor": "beta", "MGL": "mgl", "alpha-factor": "alpha", "phi-factor": "phi"}


def group_parts(group: Element) -> tuple[list[Element], Element, list[Element]]:
    """The members, the distribution and the factors."""
    if (model := group.attributes["model"]) not in _MODELS:
        raise group.error(f"has the model {model[:80]!r}. {suggest(model, _MODELS)}")
    parts = [each for child in group.children for each in (child.children if child.tag == "factors" else [child])]
    members, laws, factors = (
        [each for each in parts if each.tag == tag] for tag in ("members", "distribution", "factor")
    )
    if len(members) != 1 or len(laws) != 1 or not factors:
        raise group.error("is incomplete. Give it one <members>, one <distribution>, and its <factors>.")
    return members[0].children, laws[0], factors


def expand_group(group: Element, names: dict[Element, str]) -> list[str]:
    """Rewrite the members' definitions, add what that defines to `names`, and return any notes."""
    references, distribution, factors = group_parts(group)
    members = [each.target for each in references if each.target]
    size, model = len(members), _MODELS[group.attributes["model"]]
    by_level = _by_level(group, factors, model, size)
    sizes = [1, size] if model == "beta" else range(1, max(by_level) + 1)
    if any(total > MAX_COMMON_CAUSES for total in itertools.accumulate(math.comb(size, k) for k in sizes[1:])):
        raise group.error(
            f"has more than the limit of {MAX_COMMON_CAUSES} common causes, one for each subset of its members. Use "
            "the beta-factor model, fewer levels, or groups of at most eight."
        )
    inputs = []
    for name, part in [("distribution", distribution), *((f"factor_{k}", each) for k, each in by_level.items())]:
        parameter = part.made("define-parameter", *part.children, name=f"{names[group]}.{name}")
        names[parameter] = parameter.attributes["name"]
        inputs.append(part.made("parameter", target=parameter))
    causes: dict[Element, list[Element]] = {member: [] for member in members}
    for k in sizes:
        probability = group.made(SHARE, *inputs, target=None, **group.attributes, size=str(size), level=str(k))
        for subset in itertools.combinations(members, k):
            name = cause_name([names[member] for member in subset])
            cause = group.made("define-basic-event", group.made("parameter", target=probability), name=name)
            names[cause], cause.label = name, subset[0].label if k == 1 else group.label
            for member in subset:
                causes[member].append(group.made("basic-event", target=cause))
    for member, own in causes.items():
        member.tag, member.children = MEMBER, own
    if model == "beta" or max(by_level) == size:
        return []
    return [f"The group {names[group]} has no factor above level {max(by_level)}, so no more members fail together."]


def _by_level(group: Element, factors: Sequence[Element], model: Model, size: int) -> dict[int, Element]:
    """The factors in order. One with no level follows the one before it."""
    first = {"beta": size, "mgl": 2}.get(model, 1)
    found, level = {}, first - 1
    for factor in factors:
        text = factor.attributes.get("level", str(level + 1))
        level = int(text) if text.isdecimal() and len(text) < 10 else 0
        # Tools label the one beta factor as 2, or as the size of the group.
        level = size if model == "beta" and level == 2 else level
        if level in found or not first <= level <= size:
            raise factor.error(f"has the level {text[:80]!r}. Give each level from {first} to {size} at most once.")
        found[level] = factor
    if missing := [level for level in range(first, max(found)) if level not in found]:
        raise group.error(f"has no factor of level {missing[0]}. Add it, even if it is 0.")
    return dict(sorted(found.items()))


def _padded(element: Element, factors: Sequence[Any]) -> tuple[int, Model, list[Any]]:
    size, model = int(element.attributes["size"]), _MODELS[element.attributes["model"]]
    count = {"beta": 1, "mgl": size - 1}.get(model, size)
    return size, model, [*factors, *[0.0] * (count - len(factors))]


def check_share(element: Element, arguments: Sequence[Any]) -> None:
    """Refuse a distribution or factors out of range. Alpha factors count only in proportion, as in the standard."""
    total, *factors = arguments
    if any(isinstance(each, Term) for each in factors):
        raise element.error("has a factor that depends on time, which Outlast does not support. Write a number.")
    size, model, factors = _padded(element, factors)
    try:
        if not isinstance(total, Term):
            PROBABILITY.check(total, "its distribution")
        if model == "alpha" and (whole := sum(PROBABILITY.check(each, "a factor") for each in factors)):
            factors = [each / whole for each in factors]
        subset_fractions(size, model, factors)
    except ParameterError as error:
        raise element.error(f"is out of range: {error}") from error


def share(element: Element, arguments: Sequence[Any]) -> Value:
    """Qₖ, for numbers or arrays of draws. Draws are clipped to the range from 0 to 1."""
    total, *factors = arguments
    with np.errstate(all="ignore"):
        fractions = unchecked_fractions(*_padded(element, [np.clip(each, 0.0, 1.0) for each in factors]))
    total = total if isinstance(total, Term) else np.clip(total, 0.0, 1.0)
    return applied(np.multiply, total, fractions[int(element.attributes["level"]) - 1])
