"""The Open-PSA expression that means exactly what a part does, where the standard has one. It inverts `laws`."""

import math
from typing import Any, TypeAlias

import numpy as np

from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.errors import MissionTimeError
from outlast.core.formulas.expression import Variable
from outlast.core.plugins.registry import built_ins
from outlast.core.systems.interface import Component
from outlast.files.failure_logic import probability_at
from outlast.numerics.memoryless import constant_hazard

Law: TypeAlias = tuple[str, tuple[float, ...]]
"""The tag of a built-in law, and its arguments before the time."""


def law_of(part: Variable | Component) -> Law | float | None:
    """The part's law, or its fixed probability, or `None` if it changes with time in some other way."""
    if isinstance(part, Variable):
        return _life(part.distribution)
    event: Any = part
    if _is(part, "BasicEvent"):
        return None if callable(event.probability) else float(event.probability)
    if _is(part, "Repairable"):
        return _repaired(event)
    if _is(part, "ProofTested"):
        rate = _rate(event.life_law)
        return None if rate is None else ("periodic-test", (rate, event.interval, event.first_test or event.interval))
    try:
        return probability_at(part, None)
    except MissionTimeError:
        return None if (life := part.life()) is None else _life(life)


def _is(thing: object, name: str) -> bool:
    """A subclass may mean something else, so only the built-in class itself counts."""
    return type(thing).__name__ == name and type(thing) is built_ins().lookup(name)


def _repaired(part: Any) -> Law | float | None:
    rate, repair_rate = part.rate, part.repair_rate
    if rate == 0:  # SCRAM refuses such a GLM.
        return None if part.on_demand and repair_rate != 0 else float(part.on_demand)
    if rate is None and repair_rate == 0 and not part.on_demand:
        return _life(part.life_law)
    return None if None in (rate, repair_rate) else ("GLM", (part.on_demand, rate, repair_rate))


def _life(life: LifetimeDistribution) -> Law | None:
    if (rate := _rate(life)) is not None:
        return "exponential", (rate,)
    found = _weibull(life)
    return ("Weibull", found) if found and 0 < found[0] < math.inf and found[2] >= 0 else None


def _rate(life: Any) -> float | None:
    if _is(life, "Exponential"):
        return float(life.rate)
    if _is(life, "ProportionalHazards"):
        return None if (rate := _rate(life.distribution)) is None else rate * life.ratio
    return constant_hazard(life)


def _weibull(life: Any) -> tuple[float, float, float] | None:
    """The scale, the shape and the shift."""
    if _is(life, "Weibull"):
        return life.scale, life.shape, 0.0
    if _is(life, "Weibull3"):
        return life.scale, life.shape, life.threshold
    if _is(life, "Rayleigh"):
        return life.scale * math.sqrt(2), 2.0, 0.0
    if _is(life, "Shifted"):
        inner = _weibull(life.distribution)
        return inner and (inner[0], inner[1], inner[2] + life.shift)
    if _is(life, "ProportionalHazards"):
        inner = _weibull(life.distribution)
        with np.errstate(over="ignore"):
            return inner and (inner[0] * float(np.power(life.ratio, -1 / inner[1])), inner[1], inner[2])
    return None if (rate := _rate(life)) is None else (1 / rate, 1.0, 0.0)
