"""The elements that Outlast reads, and where each may stand. Anything else is refused, so nothing is skipped."""

import math
from collections.abc import Mapping

import attrs

MODEL, FORMULA, EXPRESSION = "a model", "a gate's formula", "an expression"
DOCUMENT, _TRUTH, _CASES, _BINS = "the root", "a house event", "a switch", "a histogram"


@attrs.frozen
class Rule:
    """An element `holds` from `least` to `most` children of one kind, and has these attributes."""

    holds: str
    least: int = 0
    most: float = math.inf
    required: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()


def _each(tags: str, rule: Rule) -> dict[str, Rule]:
    return dict.fromkeys(tags.split(), rule)


_EXPRESSIONS = {
    **_each("float int bool", Rule(EXPRESSION, 0, 0, ("value",))),
    "pi": Rule(EXPRESSION, 0, 0),
    "parameter": Rule(EXPRESSION, 0, 0, ("name",), ("unit",)),
    "system-mission-time": Rule(EXPRESSION, 0, 0, optional=("unit",)),
    **_each("neg abs acos asin atan cos cosh exp log log10 sin sinh tan tanh sqrt ceil floor", Rule(EXPRESSION, 1, 1)),
    "not": Rule(EXPRESSION, 1, 1),
    **_each("mod pow eq df lt gt leq geq", Rule(EXPRESSION, 2, 2)),
    **_each("add mul min max mean and or", Rule(EXPRESSION, 1)),
    **_each("sub div", Rule(EXPRESSION, 2)),
    "ite": Rule(EXPRESSION, 3, 3),
    "switch": Rule(_CASES, 1),
    "exponential": Rule(EXPRESSION, 2, 2),
    **_each("GLM Weibull", Rule(EXPRESSION, 4, 4)),
    "periodic-test": Rule(EXPRESSION),
    **_each("uniform-deviate normal-deviate gamma-deviate beta-deviate", Rule(EXPRESSION, 2, 2)),
    "lognormal-deviate": Rule(EXPRESSION, 2, 3),
    "histogram": Rule(_BINS, 2),
}
_CONSTANT = {"constant": Rule(FORMULA, 0, 0, ("value",))}

RULES: Mapping[str, Mapping[str, Rule]] = {
    DOCUMENT: _each("opsa-mef open-psa", Rule(MODEL)),
    MODEL: {
        **_each("define-fault-tree define-component", Rule(MODEL, required=("name",), optional=("role",))),
        "model-data": Rule(MODEL),
        "define-gate": Rule(FORMULA, 1, 1, ("name",), ("role",)),
        "define-basic-event": Rule(EXPRESSION, 0, 1, ("name",), ("role",)),
        "define-house-event": Rule(_TRUTH, 0, 1, ("name",), ("role",)),
        "define-parameter": Rule(EXPRESSION, 1, 1, ("name",), ("role", "unit")),
    },
    FORMULA: {
        **_CONSTANT,
        **_each("gate basic-event house-event", Rule(FORMULA, 0, 0, ("name",))),
        "event": Rule(FORMULA, 0, 0, ("name",), ("type",)),
        **_each("and or xor iff nand nor", Rule(FORMULA, 1)),
        "not": Rule(FORMULA, 1, 1),
        "imply": Rule(FORMULA, 2, 2),
        "atleast": Rule(FORMULA, 1, required=("min",)),
        "cardinality": Rule(FORMULA, 1, required=("min", "max")),
    },
    EXPRESSION: _EXPRESSIONS,
    _TRUTH: _CONSTANT,
    _CASES: {**_EXPRESSIONS, "case": Rule(EXPRESSION, 2, 2)},
    _BINS: {**_EXPRESSIONS, "bin": Rule(EXPRESSION, 2, 2)},
}

NOTES = ("label", "attributes")
"""These describe, and cannot change a probability."""

_EVENT_TREES = "event trees. Copy the fault trees and their data to a file without them"
UNSUPPORTED = {
    **dict.fromkeys(
        (
            *("define-event-tree", "define-initiating-event", "define-initiating-event-group", "define-rule"),
            *("define-consequence", "define-consequence-group", "test-initiating-event", "test-functional-event"),
        ),
        _EVENT_TREES,
    ),
    "define-CCF-group": "common-cause groups. Make each common cause a basic event, in an <or> with each member",
    "define-substitution": "substitutions. Write the rule into the gates",
    **dict.fromkeys(
        ("define-alignment", "define-mission"), "phased missions. Remove the phases, and run each one with --set"
    ),
    **dict.fromkeys(
        ("define-extern-library", "define-extern-function", "extern-function"),
        "external functions. Write the value as a number or a formula",
    ),
    "include": "models in several files. Paste the other file's definitions into this one",
}
"""Parts of the standard that are refused: what each is, and the remedy."""
