"""A result that remembers what it was computed from, and so can say what its numbers rest on."""

from functools import cached_property

import attrs

from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.formulas.dependence import Coupled
from outlast.core.formulas.expression import Variable
from outlast.core.result import Result
from outlast.core.systems.contents import Contents, Measure
from outlast.core.systems.interface import SystemModel
from outlast.core.systems.parts import as_system


@attrs.frozen(kw_only=True, eq=False)
class ResultOfSubject(Result):
    """Its subject is a system, a variable or a distribution, which is looked into only if one of these is asked for."""

    _subject: object = attrs.field(default=None, repr=False)

    @cached_property
    def _contents(self) -> Contents | None:
        subject = self._subject
        if isinstance(subject, LifetimeDistribution):
            subject = getattr(subject, "system", None) or Variable("The life", subject)
        if not isinstance(subject, Variable | Coupled | SystemModel):
            return None
        return Contents(as_system(subject, "A result"))

    @property
    def fitted(self) -> tuple[str, ...]:
        """The variables whose laws are estimates from data, which the result takes as known."""
        return self._contents.fitted if self._contents else ()

    @property
    def cautions(self) -> tuple[str, ...]:
        """What its parts assume, that the user may not have meant."""
        return self._contents.cautions if self._contents else ()

    @property
    def measure(self) -> Measure:
        """What the probability of working is: an availability, if the system can come back up."""
        return self._contents.measure if self._contents else "reliability"

    @property
    def in_service(self) -> tuple[str, ...]:
        """The lives that are those left to a survivor of some `age`, and not those of a new unit."""
        lives = self._contents.lives if self._contents else []
        return tuple(each.name for each in lives if getattr(each.distribution, "age", 0))
