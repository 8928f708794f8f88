"""Parts that wait for a repair crew."""

import copy
from typing import Any

import attrs

from outlast import ModelError, Part, Range, SystemModel, Variable, brief
from outlast_plugins.systems._tied import Plant, Tied, check_name, name_of_copy
from outlast_plugins.systems.repairable import Repairable

_CREWS = Range(low=1, includes_low=True, whole=True)


@attrs.frozen(eq=False, init=False, repr=False)
class RepairCrews(Tied):
    """A `system` whose `Repairable` parts share so many `crews`. It is solved as a Markov chain, so rates are constant.

    Repairs are first come, first served, one crew to a part, and are never interrupted. Parts go on failing while the
    system is down. In `importance` and `availability` the whole is one component, called `name` if that is given.

    >>> from outlast import availability, copies
    >>> from outlast.systems import Parallel
    >>> pumps = RepairCrews(Parallel(copies(Repairable("pump", rate=0.1, repair_rate=1), 2)), crews=1)
    >>> round(availability(pumps, float("inf")).unavailability, 9), round(0.02 / 1.22, 9)
    (0.016393443, 0.016393443)
    """

    system: Part
    crews: int
    _name: str | None

    def __init__(self, system: Part, crews: int = 1, *, name: str | None = None) -> None:
        if not isinstance(system, Variable | SystemModel):
            raise ModelError(
                f"RepairCrews: {brief(system)} is not a system. Say how the parts work together, as in "
                "RepairCrews(Parallel(a, b), crews=1)."
            )
        crews = _CREWS.check(crews, "RepairCrews: crews, the number of parts that can be under repair at once,")
        check_name(name, "RepairCrews")
        plant = Plant(system, crews, "RepairCrews")
        if not any(isinstance(part, Repairable) for part in plant.parts):
            raise ModelError(
                f"RepairCrews: {brief(system)} has no part for a crew to repair. Write each as "
                "Repairable(name, mttf=..., mttr=...)."
            )
        text = f"RepairCrews({system!r}, crews={crews}{f', name={name!r}' * bool(name)})"
        self.__attrs_init__(plant, text, system, crews, name)

    @property
    def name(self) -> str:
        return self._name or self.label

    def __deepcopy__(self, memo: dict[Any, Any]) -> "RepairCrews":
        made = RepairCrews(copy.deepcopy(self.system, memo), self.crews)
        name = self._name and name_of_copy(self._name, self.inner_variables[0], made.inner_variables[0])
        return RepairCrews(made.system, self.crews, name=name) if name else made
