"""A model, as a file describes it."""

from collections.abc import Callable, Mapping
from pathlib import Path

import attrs

from outlast.core.errors import FileError
from outlast.core.estimation.estimator import Estimator
from outlast.core.formulas.expression import Variable
from outlast.core.systems.interface import SystemModel


@attrs.frozen(kw_only=True, eq=False)
class Model:
    """A `system`, with the `estimator` and the mission time `at` that its file asks for, if any.

    `notes` holds what the reader assumed or noticed, and belongs beside any result. `data_files` are those that
    its variables were fitted to.
    """

    system: SystemModel = attrs.field(repr=False)
    estimator: Estimator | None = None
    at: float | None = None
    title: str = ""
    path: Path | None = None
    notes: tuple[str, ...] = ()
    data_files: tuple[Path, ...] = ()
    constants: Mapping[str, float] = attrs.field(factory=dict)
    variables: Mapping[str, Variable] = attrs.field(factory=dict, repr=False)
    parts: Mapping[str, object] = attrs.field(factory=dict, repr=False)
    _rebuild: Callable[[Mapping[str, float]], "Model"] | None = attrs.field(default=None, repr=False)

    def with_constants(self, constants: Mapping[str, float]) -> "Model":
        """The same model with some constants changed. The file is not read again."""
        if not constants:
            return self
        if self._rebuild is None:
            raise FileError(f"{self.path}: this kind of model has no constants to change. Edit the file instead.")
        return self._rebuild(constants)
