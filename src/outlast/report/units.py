"""The unit of time that a model names, for the tables and axes that speak of it. It is only a label."""

from outlast.core.wording import time_unit


def timed(label: str, form: str = "{}") -> str:
    """The heading of a quantity whose unit is that of time, or else has this `form`, such as "1/{}"."""
    return f"{label} ({form.format(unit)})" if (unit := time_unit.get()) else label


def swept_label(name: str) -> str:
    """The heading of a quantity that is swept. Only the mission time has a known unit."""
    return timed(name) if name == "at" else name


def timed_function(label: str, function: str) -> str:
    """The heading of one of a distribution's functions."""
    if function in ("pdf", "hazard", "reversed_hazard"):
        return timed(label, "1/{}")
    return timed(label) if function.startswith("mean_") else label
