"""The elements that Outlast reads, and where each may stand. Anything else is refused, so nothing is skipped."""

import math
from collections.abc import Mapping

import attrs

MODEL, FORMULA, EXPRESSION = "a model", "a gate's formula", "an expression"
DOCUMENT, _TRUTH, _CASES, _BINS = "the root", "a house event", "a switch", "a histogram"
INSTRUCTION, _INITIATOR, _INITIATORS = "a list of instructions", "an initiating event", "a group of initiating events"
_EVENT_TREE, _BRANCH, _FORK = "an event tree", "a branch", "a fork"
_GROUP, _MEMBERS, _FACTORS = "a common-cause group", "a group's members", "a group's factors"


@attrs.frozen
class Rule:
    """An element `holds` from `least` to `most` children of one kind, and has these attributes.

    Its `first` child may be of another kind.
    """

    holds: str
    least: int = 0
    most: float = math.inf
    required: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    first: str | None = None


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
    "histogram": Rule(_BINS, 2, first=EXPRESSION),
    "test-initiating-event": Rule(EXPRESSION, 0, 0, ("name",)),
    "test-functional-event": Rule(EXPRESSION, 0, 0, ("name", "state")),
}
_REFERENCE = Rule(FORMULA, 0, 0, ("name",))
_FACTOR = {"factor": Rule(EXPRESSION, 1, 1, optional=("level",))}
_INSTRUCTIONS = {
    "set-house-event": Rule(_TRUTH, 1, 1, ("name",), ("direction",)),
    "set-gate": Rule(FORMULA, 1, 1, ("name",), ("direction",)),
    **_each("set-basic-event set-parameter", Rule(EXPRESSION, 1, 1, ("name",), ("direction",))),
    "collect-formula": Rule(FORMULA, 1, 1),
    "collect-expression": Rule(EXPRESSION, 1, 1),
    "if": Rule(INSTRUCTION, 2, 3, first=EXPRESSION),
    "block": Rule(INSTRUCTION),
    **_each("rule event-tree", _REFERENCE),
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
        "define-CCF-group": Rule(_GROUP, required=("name", "model"), optional=("role",)),
        "define-event-tree": Rule(_EVENT_TREE, required=("name",)),
        "define-initiating-event": Rule(_INITIATOR, required=("name",), optional=("event-tree",)),
        "define-initiating-event-group": Rule(_INITIATORS, 1, required=("name",), optional=("event-tree",)),
        "define-rule": Rule(INSTRUCTION, required=("name",)),
        "include": Rule(MODEL, 0, 0, optional=("file", "href", "xpointer")),
    },
    FORMULA: {
        **_CONSTANT,
        **_each("gate basic-event house-event", _REFERENCE),
        "event": Rule(FORMULA, 0, 0, ("name",), ("type",)),
        **_each("and or xor iff nand nor", Rule(FORMULA, 1)),
        "not": Rule(FORMULA, 1, 1),
        "imply": Rule(FORMULA, 2, 2),
        "atleast": Rule(FORMULA, 1, required=("min",)),
        "cardinality": Rule(FORMULA, 1, required=("min", "max")),
    },
    EXPRESSION: _EXPRESSIONS,
    _TRUTH: {**_CONSTANT, "bool": _EXPRESSIONS["bool"]},
    _CASES: {**_EXPRESSIONS, "case": Rule(EXPRESSION, 2, 2)},
    _BINS: {"bin": Rule(EXPRESSION, 2, 2)},
    _GROUP: {"members": Rule(_MEMBERS, 2), "distribution": Rule(EXPRESSION, 1, 1), "factors": Rule(_FACTORS, 1)}
    | _FACTOR,
    _MEMBERS: {"basic-event": _REFERENCE},
    _FACTORS: _FACTOR,
    INSTRUCTION: _INSTRUCTIONS,
    _INITIATOR: {**_INSTRUCTIONS, **_EXPRESSIONS, **_each("gate basic-event", _REFERENCE)},
    _INITIATORS: _each("initiating-event initiating-event-group", _REFERENCE),
    _EVENT_TREE: {
        "define-functional-event": _REFERENCE,
        "define-sequence": Rule(INSTRUCTION, required=("name",)),
        "define-branch": Rule(_BRANCH, 1, required=("name",)),
        "initial-state": Rule(_BRANCH, 1),
    },
    _BRANCH: {
        **_INSTRUCTIONS,
        **_each("sequence branch", _REFERENCE),
        "fork": Rule(_FORK, 1, required=("functional-event",)),
    },
    _FORK: {"path": Rule(_BRANCH, 1, required=("state",))},
}

NOTES = ("label", "attributes")
"""These describe, and cannot change a probability."""

UNSUPPORTED = {
    **dict.fromkeys(
        ("define-consequence", "define-consequence-group"),
        "consequences. Remove them, and give the paths of one consequence the same sequence",
    ),
    "define-substitution": "substitutions. Write the rule into the gates",
    **dict.fromkeys(
        ("define-alignment", "define-mission"), "phased missions. Remove the phases, and run each one with --set"
    ),
    **dict.fromkeys(
        ("define-extern-library", "define-extern-function", "extern-function"),
        "external functions. Write the value as a number or a formula",
    ),
}
"""Parts of the standard that are refused: what each is, and the remedy."""
