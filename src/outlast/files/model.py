"""A model, as a file describes it."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from outlast.analysis.event_trees.tree import EventTree
from outlast.core.errors import FileError
from outlast.core.estimation.estimator import Estimator
from outlast.core.formulas.dependence import Coupled, Group
from outlast.core.formulas.expression import Variable
from outlast.core.systems.interface import SystemModel
from outlast.numerics.arrays import Array

if TYPE_CHECKING:
    from outlast.analysis.uncertain.bounds import Source

Vectorized = Callable[[Mapping[str, Array]], Array]


@attrs.frozen(kw_only=True, eq=False)
class Model:
    """A `system`, with the `estimator` and the mission time `at` that its file asks for, if any.

    `notes` holds what the reader assumed or noticed, and belongs beside any result. `data_files` are the others that
    it was read or fitted from. `sources` are what `uncertainty` bounds its answers by: the `Fit` of each fitted
    variable, and the distribution of each uncertain constant, whose value in `constants` is the mean. `labels` describe
    names in words. A model with `event_trees` is for `sequences`, and has no `system`.
    `dependence` has each group of dependent variables, with its `names`, its `members` and its `copula`.
    """

    # Where there is none, this says what to do instead.
    _system: SystemModel | str = attrs.field(repr=False)
    estimator: Estimator | None = None
    at: float | None = None
    title: str = ""
    time_unit: str = ""
    path: Path | None = None
    notes: tuple[str, ...] = ()
    data_files: tuple[Path, ...] = ()
    constants: Mapping[str, float] = attrs.field(factory=dict)
    variables: Mapping[str, Variable | Coupled] = attrs.field(factory=dict, repr=False)
    dependence: tuple[Group, ...] = attrs.field(default=(), repr=False)
    parts: Mapping[str, object] = attrs.field(factory=dict, repr=False)
    sources: Mapping[str, "Source"] = attrs.field(factory=dict, repr=False)
    labels: Mapping[str, str] = attrs.field(factory=dict, repr=False)
    event_trees: tuple[EventTree, ...] = attrs.field(default=(), repr=False)
    # It takes a number for a constant, and a distribution for a fit.
    _rebuild: Callable[[Mapping[str, Any]], "Model"] | None = attrs.field(default=None, repr=False)
    # It takes the place of `rebuild` for sources, where they are not simply constants.
    _redraw: Callable[[Mapping[str, Any]], "Model"] | None = attrs.field(default=None, repr=False)
    _vectorize: Callable[[float | None], Vectorized | None] | None = attrs.field(default=None, repr=False)

    @property
    def system(self) -> SystemModel:
        """What the verbs solve."""
        if isinstance(self._system, str):
            raise FileError(self._system)
        return self._system

    def with_constants(self, constants: Mapping[str, float]) -> "Model":
        """The same model with some constants changed. The file is not read again."""
        if not constants:
            return self
        if self._rebuild is None:
            raise FileError(f"{self.path}: this kind of model has no constants to change. Edit the file instead.")
        return self._rebuild(constants)

    def with_sources(self, values: Mapping[str, Any]) -> "Model":
        """The same model with some sources taken as known: a distribution for a fit, and a number for a constant."""
        return self._redraw(values) if self._redraw else self.with_constants(values)

    def failure_probabilities(self, at: float | None) -> Vectorized | None:
        """The exact failure probability as a function of an array of each uncertain constant, if there is one."""
        return self._vectorize(at) if self._vectorize else None
