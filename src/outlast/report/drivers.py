"""An estimate's drivers as they are shown: copies together, and the largest share first."""

import attrs

from outlast.core.estimation.estimate import Estimate

_DIRECTION_WORDS = {1: "high", -1: "low", 0: "either"}
# A group has a direction if the members that point the other way, or both ways, hold less than this much of its share.
_DISSENT = 0.25


@attrs.frozen
class Driver:
    """A variable or a group. The `design_value` of a group is that of the member that is farthest out.

    `ratio` is the design value over the median, where both have one sign.
    """

    label: str
    size: int
    share: float
    direction: str = ""
    design_value: float | None = None
    ratio: float | None = None


def ranked_drivers(estimate: Estimate) -> list[Driver]:
    label_of = {name: label for label, names in estimate.groups.items() for name in names}
    members: dict[str, list[str]] = {}
    for name in estimate.drivers or estimate.design_point or ():
        members.setdefault(label_of.get(name, name), []).append(name)
    return sorted((_driver(estimate, *each) for each in members.items()), key=lambda driver: -driver.share)


def _driver(estimate: Estimate, label: str, names: list[str]) -> Driver:
    shares, directions, point = estimate.drivers or {}, estimate.directions or {}, estimate.design_point or {}
    total = sum(shares.get(name, 0.0) for name in names)
    weights = {name: shares[name] if total else 1.0 for name in names if name in directions}
    held = {side: sum(weights[name] for name in weights if directions[name] == side) for side in (1, -1)}
    sign = next((side for side in held if held[side] > (1 - _DISSENT) * sum(weights.values())), 0)
    value = ratio = None
    medians = estimate.medians or {}
    if places := [(point[name], medians.get(name, 0.0)) for name in names if name in point]:
        value, median = max(places, key=lambda place: sign * place[0] if sign else abs(place[0] - place[1]))
        ratio = value / median if value * median > 0 else None
    # A variable with no share is not dangerous at either extreme.
    is_known = weights and (sign or total or not shares)
    return Driver(label, len(names), total, _DIRECTION_WORDS[sign] if is_known else "", value, ratio)
