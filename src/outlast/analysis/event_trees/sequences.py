"""The probability of each sequence of an event tree, by linking its fault trees on decision diagrams.

See Andrews and Dunnett, "Event-tree analysis using binary decision diagrams".
"""

import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import attrs
import numpy as np

from outlast.analysis.event_trees.joint import JointSystems
from outlast.analysis.event_trees.tree import EventTree, Factor
from outlast.analysis.uncertain.bounds import Source, Uncertainty, bound_answer
from outlast.core.errors import ModelError, NotApplicableError, ParameterError
from outlast.core.estimation.problem import checked_time
from outlast.core.result import Result
from outlast.core.systems.interface import mission_time
from outlast.core.wording import in_form
from outlast.numerics.arrays import Array

# The draws of each answer take a megabyte.
_MAX_BOUNDED = 400
_ROUNDING = 1e-9

Key = tuple[str, str, str]
"""An answer's field in `Sequences`, its initiating event and its sequence."""


class Study(Protocol):
    """A model with event trees."""

    @property
    def event_trees(self) -> Sequence[EventTree]: ...
    @property
    def at(self) -> float | None: ...
    @property
    def sources(self) -> Mapping[str, Source]: ...

    def with_sources(self, values: Mapping[str, Any]) -> object:
        """The model with a number in place of each source. It refuses one that is out of range."""


@attrs.frozen(kw_only=True, eq=False)
class SequenceUncertainty(Uncertainty):
    """Bounds whose arrays follow `names`. In the record they are nested as the answers are."""

    names: tuple[Key, ...]

    def to_record(self) -> dict[str, Any]:
        record = super().to_record()
        del record["names"]
        for field in ("value", "lower", "upper", "mean", "median"):
            record[field] = _nested(self.names, record[field])
        return record | {"shares": {name: _nested(self.names, row) for name, row in record["shares"].items()}}


@attrs.frozen(kw_only=True, eq=False)
class Sequences(Result):
    """By initiating event, the exact probability of each of its `sequences`, given that event.

    Where the model gives the event's frequency, that is in `initiating_frequencies`, and the products are in
    `frequencies`, in the same unit.
    """

    sequences: Mapping[str, Mapping[str, float]]
    frequencies: Mapping[str, Mapping[str, float]]
    initiating_frequencies: Mapping[str, float]
    at: float | None
    warnings: tuple[str, ...]
    _model: Study = attrs.field(repr=False)
    _solved: Sequence["_Solved"] = attrs.field(repr=False)

    @property
    def event_trees(self) -> Sequence[EventTree]:
        """The trees that were solved, with their paths and labels."""
        return self._model.event_trees

    @property
    def has_sources(self) -> bool:
        """Whether these are point values, with the model's deviates at their means."""
        return bool(self._model.sources)

    def uncertainty(self, confidence: float = 0.95, seed: int | None = None) -> SequenceUncertainty:
        """The percentiles of every probability and frequency, over the same draws of the model's deviates."""
        names = tuple(key for each in self._solved for key in each.keys)
        if not self.has_sources:
            raise NotApplicableError("The model has no random deviates, so there is nothing to bound. Give it some.")
        if len(names) > _MAX_BOUNDED:
            raise NotApplicableError(
                f"There are {len(names):,} answers to bound, past the limit of {_MAX_BOUNDED}. Give fewer event trees."
            )

        def arrays(draws: Mapping[str, Array] | None) -> Array:
            return np.vstack([each.answers(draws)[0] for each in self._solved])

        def answer(values: Mapping[str, float]) -> Array:
            found = arrays({name: np.array([value]) for name, value in values.items()})[:, 0]
            if np.isnan(found).any():
                self._model.with_sources(values)
                raise ParameterError("A collected expression is negative or undefined.")
            return found

        found = bound_answer(answer, self._model.sources, confidence, seed, value=arrays(None)[:, 0], arrays=arrays)
        return SequenceUncertainty(**attrs.asdict(found, recurse=False), names=names)


def sequences(model: Study, at: float | None = None) -> Sequences:
    """The probability of each sequence of a model's event trees, with success branches and shared events exact.

    `model` comes from `load`. `at` is the mission time, which is needed if any probability depends on time.

    >>> from outlast import load
    >>> found = sequences(load("docs/examples/fire.xml"))
    >>> round(found.sequences["fire"]["building_lost"], 7)
    0.0016993
    """
    if not hasattr(model, "event_trees"):
        raise NotApplicableError("sequences takes a whole model, not a file's name or a system. Give load(path).")
    if not model.event_trees:
        raise NotApplicableError(
            "The model has no initiating event that leads to an event tree. Give, with no top gate, the Open-PSA "
            'files that hold the <define-event-tree> and a <define-initiating-event event-tree="...">. For a fault '
            f"tree, use {in_form(keyword='estimate(model.system)', flag='`outlast run`')}."
        )
    at = model.at if at is None else at
    at = checked_time(at)
    solved = [_Solved(tree, at) for tree in model.event_trees]
    fields: dict[str, Any] = {"sequences": {}, "frequencies": {}, "initiating_frequencies": {}}
    warnings = []
    for each in solved:
        (answers, frequency), event = each.answers(None), each.tree.initiating_event
        for field, found in _nested(each.keys, answers[:, 0].tolist()).items():
            fields[field] |= found
        if frequency is not None:
            fields["initiating_frequencies"][event] = frequency.item()
        if (total := sum(fields["sequences"][event].values())) > 1 + _ROUNDING:
            warnings.append(
                f"The sequences of {event} add up to {total:.10g}, so its paths overlap. Check that each path of a "
                "fork collects something, and that a success collects the negation of the failure."
            )
    return Sequences(**fields, at=at, warnings=tuple(warnings), model=model, solved=solved)


class _Solved:
    """One event tree, ready to be evaluated at the point values or for arrays of draws."""

    def __init__(self, tree: EventTree, at: float | None) -> None:
        self.tree, self._at = tree, at
        systems = [(each.sequence, each.system) for each in tree.collected]
        given = [(tree.initiating_event, tree.given)] if tree.given else []
        self._systems = JointSystems(systems + given, tree.varying, at)
        self._rows = {name: row for row, name in enumerate(dict.fromkeys(name for name, _ in systems))}
        self._has_frequency = bool(tree.frequency or tree.given)
        fields = ("sequences", "frequencies")[: 1 + self._has_frequency]
        self.keys = [(field, tree.initiating_event, name) for field in fields for name in self._rows]

    def answers(self, draws: Mapping[str, Array] | None) -> tuple[Array, Array | None]:
        """A row for each of `keys`, and the initiating event's frequency."""
        failed = self._systems.failure_probabilities(draws) if draws else self._systems.at_point_values[:, None]
        given = failed[-1] if self.tree.given else np.ones(failed.shape[1])
        if draws is None and not given.all():
            raise ModelError(f"The initiating event {self.tree.initiating_event!r} cannot happen. Check its gate.")
        value = functools.partial(self._factor, draws)
        found = np.zeros((len(self._rows), failed.shape[1]))
        for term, probability in zip(self.tree.collected, failed, strict=False):
            found[self._rows[term.sequence]] += math.prod(map(value, term.factors), start=probability) / given
        if not self._has_frequency:
            return found, None
        frequency = math.prod(map(value, self.tree.frequency), start=given)
        return np.vstack([found, found * frequency]), frequency

    def _factor(self, draws: Mapping[str, Array] | None, factor: Factor) -> Array:
        value = factor.value
        found = np.asarray(value(np.asarray(mission_time(self._at, factor.place))) if callable(value) else value)
        if not 0 <= found < math.inf:
            raise ModelError(
                f"{factor.place}: the collected expression is {found:g}. It must be 0 or more, and finite."
            )
        if not (draws and factor.drawn):
            return found
        drawn = factor.drawn(draws, self._at)
        return drawn.clip(0, 1) if factor.split_fraction and found <= 1 else np.where(drawn >= 0, drawn, np.nan)


def _nested(keys: Sequence[Key], values: Sequence[float]) -> dict[str, dict[str, dict[str, float]]]:
    nested: dict[str, dict[str, dict[str, float]]] = {}
    for (field, event, sequence), value in zip(keys, values, strict=True):
        nested.setdefault(field, {}).setdefault(event, {})[sequence] = value
    return nested
