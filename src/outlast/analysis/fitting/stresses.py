"""The stresses of an accelerated test, and the laws by which they shorten life (Nelson, "Accelerated Testing")."""

import math
import numbers
import re
from collections.abc import Mapping

import attrs
import numpy as np

from outlast.analysis.fitting.life_data import LifeData
from outlast.analysis.fitting.observations import levels_of
from outlast.core.errors import ParameterError, brief, listed, suggest
from outlast.core.wording import assignment_hint, in_form, option_name
from outlast.numerics.arrays import Array, Mask

BOLTZMANN = 8.617333262e-5
"""In eV/K."""
LAWS = {"arrhenius": "activation energy, eV", "power": "exponent", "exponential": "slope of log life"}
"""What each law's coefficient is called."""

# Each unit's absolute zero, and its degree in kelvin.
_TEMPERATURES = {"°C": (-273.15, 1.0), "K": (0.0, 1.0), "°F": (-459.67, 5 / 9)}
# A single letter is a unit only at the end of a heading.
_SPELLINGS = {"°C": r"c\W*$|celsius|centigrade|℃", "K": r"k\W*$|kelvins?", "°F": r"f\W*$|fahrenheit|℉"}
_VALUE = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d.,]*?)\s*")
# The least eigenvalue of the stresses' correlations. For two stresses, this is a correlation of 0.99.
_TOGETHER = 0.01


@attrs.frozen(kw_only=True, eq=False)
class Stress:
    """A column's `values`, the `law` by which they act, and the value in `use`. A temperature has a `unit`."""

    name: str
    law: str
    use: float
    unit: str | None
    values: Array = attrs.field(repr=False)
    warnings: tuple[str, ...] = ()

    def term(self, values: Array) -> Array:
        """What log life is linear in, measured from its value in use."""
        both = np.append(values, self.use)
        if self.law == "arrhenius":
            zero, degree = _TEMPERATURES[self.unit or "K"]
            both = 1 / (BOLTZMANN * degree * (both - zero))
        elif self.law == "power":
            both = np.log(both)
        return np.asarray(both[:-1] - both[-1])

    def shown(self, value: float) -> str:
        """A value with its unit."""
        return f"{value:g} {self.unit}" if self.unit else f"{value:g}"


def conditions_of_use(stresses: tuple[Stress, ...]) -> str:
    """Words such as " in use at volts = 35", or none if there are no stresses."""
    return f" in use at {listed(f'{each.name} = {each.shown(each.use)}' for each in stresses)}" if stresses else ""


def design_of(stresses: tuple[Stress, ...]) -> Array | None:
    """A row of terms for each stress, and a column for each row of the data. `None` if there are no stresses."""
    return np.array([stress.term(stress.values) for stress in stresses]) if stresses else None


def read_stresses(data: LifeData, laws: object, use: object) -> tuple[Stress, ...]:
    """The stresses that a user's `stress` and `use` describe, once they are checked."""
    laws, use = _by_heading(data, laws, "stress", "arrhenius"), _by_heading(data, use, "use", "40C")
    for heading in use.keys() - laws.keys():
        name = use[heading][0]
        raise ParameterError(
            f"{name!r} has a value in use, but no law. Pass {assignment_hint('stress', name, 'LAW')}, where LAW is "
            f"{listed(LAWS, 'or')}."
        )
    stresses = []
    for heading, (name, law) in laws.items():
        if (law := str(law).strip().casefold()) not in LAWS:
            raise ParameterError(f"{law[:80]!r} is not a law of life against stress. {suggest(law, LAWS)}")
        if heading not in use:
            raise ParameterError(
                f"The life is to be given at the conditions of use, and {name!r} has none. Pass "
                f"{assignment_hint('use', name, 'VALUE')}."
            )
        stresses.append(_stress(data, heading, name, law, use[heading][1]))
    return tuple(stresses)


def _by_heading(data: LifeData, given: object, option: str, example: str) -> dict[str, tuple[str, object]]:
    if not isinstance(given := {} if given is None else given, Mapping):
        raise ParameterError(
            f"{option_name(option)} is {brief(given)}. Write it as {_example(option, 'celsius', example)}."
        )
    found = {data.heading(str(name)): (str(name), value) for name, value in given.items()}
    if len(found) < len(given):
        raise ParameterError(f"{option_name(option)} names one column twice. Give each once.")
    return found


def _example(option: str, name: str, text: str) -> str:
    return assignment_hint(option, name, in_form(keyword=f'"{text}"', flag=text, key=f'"{text}"'))


def _stress(data: LifeData, heading: str, name: str, law: str, given: object) -> Stress:
    values, unit, warnings = data.columns[heading], _temperature_unit(heading), []
    if values.dtype.kind != "f":
        raise ParameterError(
            f"The stress {name!r} holds text. Write numbers in it or, to compare its groups, use {option_name('by')}."
        )
    if (missing := ~np.isfinite(values)).any():
        raise ParameterError(f"{data.describe_row(missing)} has no {name!r}. Fill it in, or leave the row out.")
    use, written = _value(name, given)
    if (use_unit := _temperature_unit(written)) and unit:
        (zero, degree), (own_zero, own_degree) = _TEMPERATURES[unit], _TEMPERATURES[use_unit]
        use = use if unit == use_unit else (use - own_zero) * own_degree / degree + zero
    elif use_unit and law == "arrhenius":
        unit = use_unit
        warnings.append(
            f"The heading {heading!r} gives no unit, so the column is read in {unit}, like its value in use."
        )
    elif written and written not in re.split(r"[\s_,()\[\]]+", heading):
        raise ParameterError(
            f"The value in use of {name!r} is in {written[:20]!r}, which its heading does not state. Give a plain "
            "number, in the unit of the column."
        )
    if law == "arrhenius" and not unit:
        raise ParameterError(
            f"Is {name!r} in °C, K or °F? Arrhenius's law needs the absolute temperature. Put the unit in the heading, "
            f"or give the value in use in the column's unit, as in {_example('use', name, f'{use:g}C')}."
        )
    # Under another law, a heading such as F may well be a force.
    unit = unit if law == "arrhenius" or use_unit else None
    stress = Stress(name=name, law=law, use=use, unit=unit, values=values, warnings=tuple(warnings))
    floor, fault = -math.inf, ""
    if law == "power":
        floor, fault = 0.0, "and a power law needs a stress above 0. Correct it, or choose the exponential law"
    elif law == "arrhenius" and unit:
        floor, fault = _TEMPERATURES[unit][0], "which is not above absolute zero. Correct it, or its unit"
    if (low := values <= floor).any():
        raise ParameterError(f"{data.describe_row(low)}: {name!r} is {stress.shown(values[low][0])}, {fault}.")
    if use <= floor:
        raise ParameterError(f"In use, {name!r} is {stress.shown(use)}, {fault}.")
    return stress


def _value(name: str, given: object) -> tuple[float, str]:
    """A number, and any unit that is written after it."""
    is_number = isinstance(given, numbers.Real) and not isinstance(given, bool)
    found = _VALUE.fullmatch(str(given)) if is_number or isinstance(given, str) else None
    if not found or not math.isfinite(float(found[1])):
        raise ParameterError(f"In use, {name!r} is {brief(given)}. Give a number, such as 35 or 40C.")
    return float(found[1]), found[2]


def _temperature_unit(text: str) -> str | None:
    words = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|[_°º]", " ", text).casefold()
    units = [
        unit
        for unit, spelling in _SPELLINGS.items()
        if re.search(rf"(?<![^\W\d])(deg(rees?)?|temp|t|o)?({spelling})(?![^\W\d])", words)
    ]
    # A reciprocal such as 1000/K is no temperature.
    return units[0] if len(units) == 1 and not re.search(r"\d\s*/", words) else None


def require_contrast(data: LifeData, stresses: tuple[Stress, ...]) -> None:
    """Refuse a test that cannot show what each stress does."""
    present = data.count > 0
    failed = present & ~data.running
    for stress in stresses:
        if not np.ptp(tested := stress.values[present]):
            raise ParameterError(
                f"Every unit was tested with {stress.name!r} at {stress.shown(tested[0])}, and one level cannot show "
                "how life changes with it. Add units at another level, or fit without this stress, for the life at "
                "that level."
            )
        if failed.any() and not np.ptp(tested := stress.values[failed]):
            raise ParameterError(
                f"Units failed at only one level of {stress.name!r}, {stress.shown(tested[0])}, so the data cannot "
                "show how life changes with it. Run on until some fail at another level, or fit each level by itself "
                f"with {option_name('by')}."
            )
    for rows, among, least in ((present, "in this test", _TOGETHER), (failed, "where units failed", 1e-9)):
        if len(stresses) > 1 and rows.any() and (names := _moving_together(stresses, rows, least)):
            raise ParameterError(
                f"{listed(map(repr, names))} move together {among}, so their effects cannot be told apart. Add "
                "failures at a level where only one of them changes, or fit one alone, which then stands for them all."
            )


def _moving_together(stresses: tuple[Stress, ...], rows: Mask, least: float) -> list[str]:
    values = np.array([stress.values[rows] for stress in stresses])
    levels = values[:, levels_of(values)[0]]
    # Stresses that rise in step differ only by their laws' curvature, on which no estimate should rest.
    for columns in (levels, [stress.term(row) for stress, row in zip(stresses, levels, strict=True)]):
        sizes, directions = np.linalg.eigh(np.corrcoef(columns))
        if sizes[0] < least:
            return [stress.name for stress, part in zip(stresses, directions[:, 0], strict=True) if abs(part) > 0.1]
    return []
