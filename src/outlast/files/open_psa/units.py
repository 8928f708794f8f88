"""Units in an Open-PSA file. The standard defines no conversion, so they can only be checked for agreement."""

from collections.abc import Sequence

from outlast.core.errors import listed, suggest
from outlast.files.open_psa.elements import Element
from outlast.files.open_psa.laws import LAWS

# The unit of time that each unit is built on. A rate in FIT counts failures in 1e9 hours.
_CLOCKS = {"hours": "hours", "hours-1": "hours", "years": "years", "years-1": "years", "fit": "1e9 hours"}
_UNITS = (*_CLOCKS, "bool", "int", "float", "demands")


def check_units(elements: Sequence[Element]) -> list[str]:
    """Refuse laws whose arguments disagree about the unit of time, and return notes on any other unit than hours.

    `elements` holds each element after its inputs.
    """
    marked: dict[Element, Element] = {}  # For a value that no arithmetic has touched, the element that gave its unit.
    clocks: dict[str, Element] = {}
    for element in elements:
        inputs = element.inputs()
        passes_on = element.target or element.tag == "define-parameter" or element.tag.endswith("-deviate")
        if passes_on and inputs[0] in marked:
            marked[element] = marked[inputs[0]]
        if unit := element.attributes.get("unit"):
            if unit not in _UNITS:
                raise element.error(
                    f"has the unit {unit[:80]!r}, which Open-PSA does not have. {suggest(unit, _UNITS)}"
                )
            if (other := marked.setdefault(element, element)).attributes["unit"] != unit:
                raise _disagreement(element, other)
        if element.tag in LAWS:
            for source in (marked[each] for each in inputs if each in marked):
                _add_clock(source, clocks)
    unusual = [each for each in marked if _CLOCKS.get(each.attributes.get("unit", ""), "hours") != "hours"]
    if not unusual:
        return []
    names = list(
        dict.fromkeys(f"{each.attributes.get('name', each.tag)} ({each.attributes['unit']})" for each in unusual)
    )
    advice = " Give the mission time in years." if "years" in clocks else ""
    return [f"Units are not converted. These are used as they are written: {listed(names)}.{advice}"]


def _add_clock(source: Element, clocks: dict[str, Element]) -> None:
    unit = source.attributes["unit"]
    if unit == "fit":
        raise source.error("is in fit, and Outlast converts no units. Multiply it by 1e-9, to have it in hours-1.")
    if unit in _CLOCKS:
        clocks.setdefault(_CLOCKS[unit], source)
        if len(clocks) > 1:
            raise _disagreement(source, next(iter(clocks.values())))


def _disagreement(element: Element, other: Element) -> Exception:
    return element.error(
        f"is in {element.attributes['unit']}, but {other} on {other.seen_from(element)} is in "
        f"{other.attributes['unit']}. Outlast converts no units: write both in the same one."
    )
