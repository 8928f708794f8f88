"""What the basic events of a fault tree share."""

from typing import Any

import attrs
import numpy as np
from scipy import special

from outlast import Component, Expression, ModelError, Variable, notation
from outlast_plugins.distributions.normal import Normal
from outlast_plugins.systems._laws import Scaled, may_be_fitted


@attrs.frozen(repr=False)
class _Score(Normal):
    """The standard normal, marked with its event's law, so that one name given to two different events is noticed."""

    law: str = attrs.field(kw_only=True)

    def __repr__(self) -> str:
        return self.law


@attrs.frozen(eq=False, repr=False)
class Event(Component):
    """A part that is down at time t with a known probability q(t).

    Simulation sees a standard normal variable z with the event's name, and the margin z − Φ⁻¹(q). Unlike a variable
    that is 0 or 1, this tells a search for rare failures which way to go.
    """

    _name: str
    _score: Variable = attrs.field(init=False)

    def __attrs_post_init__(self) -> None:
        kind = type(self).__name__
        if not isinstance(self._name, str) or not self._name:
            raise ModelError(f"{kind} needs a name first, not {self._name!r}. Write {kind}('valve', ...).")
        laws = {
            key: each.distribution if isinstance(each, Variable) else each for key, each in self.arguments().items()
        }
        law = f"{kind}({', '.join(f'{key}={value!r}' for key, value in laws.items())})"
        object.__setattr__(self, "_score", Variable(self._name, _Score(mu=0, sigma=1, law=law)))

    def arguments(self) -> dict[str, Any]:
        """What it was given after its name, by keyword."""
        fields = (field.name for field in attrs.fields(type(self)) if not field.name.startswith("_"))
        return {field: getattr(self, field) for field in fields}

    @property
    def name(self) -> str:
        return self._score.name  # `copies` renames the variable.

    def variables(self) -> tuple[Variable, ...]:
        return (self._score,)

    def scores(self) -> tuple[Variable, ...]:
        return (self._score,)

    def fitted_variables(self) -> tuple[Variable, ...]:
        held = (getattr(self, field.name) for field in attrs.fields(type(self)))
        held = (each.variable if isinstance(each, Scaled) else each for each in held)
        return tuple(each for each in held if isinstance(each, Variable) and may_be_fitted(each))

    def margin(self, at: float | None = None) -> Expression:
        works, failed = map(float, self.log_probabilities(None if at is None else np.asarray(at, dtype=float)))
        return self._score - (special.ndtri_exp(failed) if failed < works else -special.ndtri_exp(works))

    def __repr__(self) -> str:
        given = {"name": self.name} | self.arguments()
        return f"{type(self).__name__}({', '.join(f'{key}={notation(value)}' for key, value in given.items())})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Event) and bool(self._score == other._score)

    def __hash__(self) -> int:
        return hash(self._score)
