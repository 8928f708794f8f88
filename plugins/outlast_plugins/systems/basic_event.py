"""An event with a given probability."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from outlast import PROBABILITY, Component, LifetimeDistribution, MissionTimeError, ModelError, Variable, mission_time
from outlast.numerics.arrays import Array
from outlast_plugins.systems._event import Event


def _probability(value: Any) -> Any:
    return value if callable(value) else PROBABILITY.check(value, "BasicEvent: probability")


@attrs.frozen(eq=False, repr=False)
class BasicEvent(Event):
    """A part that has failed with a given `probability`, such as a valve that does not open on demand.

    The probability is a number, or a function from an array of times to an array of probabilities. A function that
    jumps should have a method `breakpoints(until)` that lists those times, so that an average cannot miss them.
    The part may come back up, unless the function has a `life`, the distribution whose cdf it is.

    >>> from outlast import estimate
    >>> round(estimate(BasicEvent("valve", 0.003)).failure_probability, 12)
    0.003
    """

    probability: float | Callable[[Array], Array] = attrs.field(converter=_probability)

    def log_probabilities(self, at: Array | None) -> tuple[Array, Array]:
        failed = self.probability
        if callable(failed):
            at = np.asarray(mission_time(at, self.name), dtype=float)
            values = np.broadcast_to(failed(at), at.shape)
            if (wrong := ~((values >= 0) & (values <= 1))).any():
                if np.isinf(at[wrong][0]):
                    raise MissionTimeError(
                        f"The probability of {self.name!r} is a formula of time that has no value in the long run. "
                        "Give a finite mission time."
                    )
                raise ModelError(
                    f"The probability of {self.name!r} is {values[wrong][0]:g} at time {at[wrong][0]:g}, but must be "
                    "from 0 to 1. Mend its formula, or shorten the mission."
                )
        else:
            values = np.asarray(failed)
        with np.errstate(divide="ignore"):
            return np.log1p(-values), np.log(values)

    def can_recover(self) -> bool:
        return callable(self.probability) and self.life() is None

    def life(self) -> LifetimeDistribution | None:
        life = getattr(self.probability, "life", None)
        return life if isinstance(life, LifetimeDistribution) else None

    def fitted_variables(self) -> tuple[Variable, ...]:
        return ()

    def scaled(self, name: str, fraction: float) -> Component:
        if callable(self.probability):
            return super().scaled(name, fraction)
        return BasicEvent(name, self.probability * fraction)

    def breakpoints(self, until: float) -> Array:
        listed = getattr(self.probability, "breakpoints", None)
        return np.asarray(listed(until) if listed else (), dtype=float)

    @classmethod
    def parameter_synonyms(cls) -> Mapping[str, str | tuple[str, ...]]:
        return dict.fromkeys(("p", "q", "failure_probability", "unavailability"), "probability")
