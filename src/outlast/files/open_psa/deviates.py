"""Open-PSA's random deviates as sources of uncertainty, and the values that follow from arrays of their draws."""

import collections
import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import special

from outlast.analysis.uncertain.propagation import REACH
from outlast.core.distributions.discrete import DiscreteDistribution
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.errors import ParameterError, listed
from outlast.core.plugins.registry import Registry
from outlast.core.systems.compiled import CompiledSystem
from outlast.files.leaf_arrays import LeafLogs, vectorized
from outlast.files.model import Vectorized
from outlast.files.open_psa.elements import Element
from outlast.files.open_psa.expressions import evaluate, histogram_bins, is_error_factor
from outlast.files.open_psa.groups import SHARE
from outlast.files.open_psa.laws import LAWS, law_of_arrays
from outlast.files.open_psa.terms import Term
from outlast.numerics.arrays import Array
from outlast.numerics.graphs import children_first

_NOTABLE_CLIPPING, _CLIPPING_DRAWS = 1e-3, 1 << 14
_STANDARD_LEVEL = 0.95


def is_deviate(element: Element) -> bool:
    return element.tag.endswith(("-deviate", "histogram"))


def deviate_names(elements: Sequence[Element], names: Mapping[Element, str]) -> dict[Element, str]:
    """Each deviate has the name of the definition that holds it. Several of one name are `name#1`, `name#2`."""
    held: dict[str, list[Element]] = collections.defaultdict(list)
    seen: set[Element] = set()
    if not any(map(is_deviate, elements)):
        return {}
    for owner in (each for each in elements if each.tag in ("define-parameter", "define-basic-event")):
        inside = [each for each in children_first(owner, lambda each: each.children) if is_deviate(each)]
        held[names[owner]] += [each for each in inside if each not in seen]
        seen.update(inside)
    return {
        deviate: f"{name}#{number}" if len(deviates) > 1 else name
        for name, deviates in held.items()
        for number, deviate in enumerate(deviates, 1)
    }


class Deviates:
    """The deviates of one tree that are neither pinned nor drawn. `values` holds each element after its inputs."""

    def __init__(
        self, values: Mapping[Element, Any], names: Mapping[Element, str], known: set[Element], registry: Registry
    ) -> None:
        self._values, self._names = values, names
        self._laws: dict[Element, LifetimeDistribution] = {}
        self._left: list[str] = []
        self._varying: set[Element] = set()
        for element in (each for each in values if names and each not in known):
            if follows := not self._varying.isdisjoint(element.inputs()):
                self._varying.add(element)
            if element not in names:
                continue
            arguments = [values[each] for each in element.inputs()]
            if follows or isinstance(values[element], Term):
                self._left.append(f"{names[element]} (it depends on {'another deviate' if follows else 'time'})")
                continue
            try:
                if law := _distribution(element, arguments, registry):
                    self._laws[element] = law
                    self._varying.add(element)
            except ParameterError as error:
                self._left.append(f"{names[element]} ({error})")
        self.sources = {names[element]: law for element, law in self._laws.items()}

    def notes(self, definitions: Mapping[Element, str]) -> list[str]:
        """What the bounds make of the deviates."""
        notes = []
        if self._laws:
            notes.append(
                "In the point answer each random deviate stands for its mean. For bounds it is drawn once for all its "
                "users, and a drawn probability is clipped to the range from 0 to 1."
            )
        if self._left:
            notes.append(
                f"The bounds leave out the spread of these deviates, left at their mean: {listed(self._left)}."
            )
        clipped = []
        for event in (each for each in self._values if each.tag == "define-basic-event" and each in self._varying):
            value = _followed(event.children[0])
            if (
                share := self._clipped_share(value.children[0] if value.tag in ("GLM", SHARE) else value)
            ) >= _NOTABLE_CLIPPING:
                clipped.append((share, f"{definitions[event]} ({100 * share:.2g}%)"))
        if clipped:
            worst = listed(text for _, text in sorted(clipped, key=lambda each: -each[0]))
            notes.append(f"These events' probabilities are clipped in a notable share of the draws: {worst}.")
        return notes

    def vectorize(self, top: Element, definitions: Mapping[Element, str], at: float | None) -> Vectorized:
        """The top gate's failure probability, for arrays of draws of the sources."""
        compiled = CompiledSystem(self._values[top])
        events = {definitions[each]: each for each in self._varying if each.tag == "define-basic-event"}
        rows = {row: self._leaf(events[name], at) for row, name in enumerate(compiled.names) if name in events}
        return vectorized(compiled, at, rows)

    def arrays(self, element: Element) -> Callable[[Mapping[str, Array], float | None], Array] | None:
        """An expression's value for arrays of draws at a time, if it varies with them."""
        return functools.partial(self._evaluate, self._steps(element)) if element in self._varying else None

    def _leaf(self, event: Element, at: float | None) -> LeafLogs:
        steps = self._steps(event.children[0])

        def logs(draws: Mapping[str, Array]) -> tuple[Array, Array]:
            failed = self._evaluate(steps, draws, at).clip(0, 1)
            return np.log1p(-failed), np.log(failed)

        return logs

    def _steps(self, root: Element) -> Sequence[Element]:
        def inputs(element: Element) -> list[Element]:
            return element.inputs() if element in self._varying and element not in self._laws else []

        return children_first(root, inputs)

    def _evaluate(self, steps: Sequence[Element], draws: Mapping[str, Array], at: float | None) -> Array:
        found: dict[Element, Any] = {}
        for element in steps:
            if element in self._laws:
                found[element] = draws[self._names[element]]
            elif element not in self._varying:
                found[element] = _at_time(self._values[element], at)
            elif element.target or element.tag == "define-parameter":
                found[element] = found[element.inputs()[0]]
            else:
                function = law_of_arrays if element.tag in LAWS else evaluate
                found[element] = function(element, [found[each] for each in element.inputs()])
        return np.asarray(found[steps[-1]], dtype=float)

    def _clipped_share(self, value: Element) -> float:
        """The probability that a value is outside 0 to 1. That of a formula of time is not known before the time is."""
        value = _followed(value)
        if law := self._laws.get(value):
            return float(law.cdf(0.0) + law.sf(1.0))
        if value not in self._varying or value.tag in LAWS or isinstance(self._values[value], Term):
            return 0.0
        steps, rng = self._steps(value), np.random.default_rng(0)
        draws = {
            self._names[each]: np.asarray(
                self._laws[each].from_standard_normal(rng.standard_normal(_CLIPPING_DRAWS).clip(-REACH, REACH))
            )
            for each in steps
            if each in self._laws
        }
        return float(np.mean(np.abs(self._evaluate(steps, draws, None) - 0.5) > 0.5))


def _followed(element: Element) -> Element:
    """The expression behind any references to parameters."""
    while element.target or element.tag == "define-parameter":
        element = element.inputs()[0]
    return element


def _at_time(value: Any, at: float | None) -> Any:
    if isinstance(value, tuple):
        return tuple(_at_time(each, at) for each in value)
    return float(value(np.asarray(at, dtype=float))) if isinstance(value, Term) else value


def _distribution(element: Element, arguments: Sequence[Any], registry: Registry) -> LifetimeDistribution | None:
    """None for a deviate with no spread."""
    if (tag := element.tag) == "histogram":
        weights, drawn = np.array(histogram_bins(element, arguments)).T
        values, places = np.unique(drawn, return_inverse=True)
        return DiscreteDistribution(values, np.bincount(places, weights)) if len(values) > 1 else None
    first, second, *level = arguments
    if tag == "lognormal-deviate" and not level and is_error_factor(first, second):
        level = [_STANDARD_LEVEL]
    if level:
        if second > 1 and level[0] <= 0.5:
            raise ParameterError("an error factor needs a level above 0.5")
        second = math.log(second) / float(special.ndtri(level[0])) if second > 1 else 0.0
        first = math.log(first) - second**2 / 2
    if second == (first if tag == "uniform-deviate" else 0):
        return None
    family = registry.lookup(tag.removesuffix("-deviate").capitalize(), "distributions")
    law: LifetimeDistribution = family(first, second)
    return law
