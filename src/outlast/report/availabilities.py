"""What an availability says."""

import math

import numpy as np

from outlast.analysis.maintenance.availability import Availability
from outlast.analysis.uncertain.answers import NamedUncertainty
from outlast.core.errors import listed
from outlast.core.wording import time_unit, with_unit
from outlast.report import plots
from outlast.report.causes import share_table, spread_rows
from outlast.report.document import Answer, Block, Facts, Figure, Paragraph, Table, blocks_of
from outlast.report.estimates import fitted_blocks
from outlast.report.numbers import number
from outlast.report.uncertainties import Spread, bounds_table
from outlast.report.units import timed

_DIGITS = 5
_MISSION = {
    "mean_unavailability": "Mean unavailability (PFDavg)",
    "mean_availability": "Mean availability",
    "expected_failures": "Expected failures",
    "mean_frequency": "Mean frequency of failure (PFH)",
    "mean_up_time": "Up time for each failure",
    "mean_down_time": "Down time for each failure",
}
_INSTANT = {"unavailability": "Unavailability", "availability": "Availability", "frequency": "Frequency of failure"}
_LONG_RUN = _INSTANT | {"mean_up_time": "Mean up time (MUT)", "mean_down_time": "Mean down time (MDT)"}
_COMPLEMENTS = {"availability": "unavailability", "mean_availability": "mean_unavailability"}
# PFH is a frequency per hour. A model that names no unit may be in hours.
_HOURS = ("", "h", "hr", "hrs", "hour", "hours")
_SHARES = "A part's share is the down time that would be saved if it never failed, scaled so that the shares add up."


@blocks_of.register
def availability_blocks(found: Availability, estimated: bool = False) -> list[Block]:
    """With `estimated`, the model has sources, and the caller says what they leave open."""
    remarks = [Paragraph(warning, warning=True) for warning in found.warnings]
    remarks += [] if estimated else fitted_blocks(found.fitted, "uncertainty")
    if np.ndim(found.at):
        names = ("unavailability", "frequency", "mean_unavailability", "expected_failures")
        rows = [
            [number(np.ravel(getattr(found, name))[row], _DIGITS) for name in ("at", *names)]
            for row in spread_rows(np.size(found.at))
        ]
        return [
            *remarks,
            Table([timed("Time"), *(_heading(name, (_MISSION | _INSTANT)[name]) for name in names)], rows),
        ]
    at = float(found.at)
    facts = [_facts(found, _LONG_RUN, "")]
    if math.isfinite(at):
        facts = [
            _facts(found, _MISSION, "Over the mission"),
            _facts(found, _INSTANT, f"At the instant {with_unit(number(at))}"),
        ]
    answer = Answer(f"{_opening(at)} {number(float(found.mean_unavailability), _DIGITS)}")
    return [answer, *remarks, *facts, *_share_blocks(found)]


def down_time_blocks(found: Availability) -> list[Block]:
    """The parts' shares, as the answer to which part is to blame."""
    return [Answer(f"{_when(float(found.at))}, {_leaders(found)}"), *_share_blocks(found)]


def availability_lead(found: NamedUncertainty, at: float) -> list[Block]:
    instant = {name: f"{label} at {with_unit(number(at))}" for name, label in _INSTANT.items()}
    labels = _MISSION | instant if math.isfinite(at) else _LONG_RUN
    figures = {_heading(name, label): found.of(name) for name, label in labels.items() if name in found.places}
    headline = Spread(found.of("mean_unavailability"), "probability").headline
    return [Answer(f"{_opening(at)} {headline}"), bounds_table("", figures, "number")]


def down_time_lead(found: NamedUncertainty, at: float) -> list[Block]:
    shares = {name: found.of(name) for name in found.places}
    name, first = next(iter(shares.items()))
    answer = Answer(f"{_when(at)}, the share of {name} in the down time is {Spread(first, 'percent').headline}")
    return [answer, bounds_table("Component", shares, "percent", "The greatest shares")]


def _heading(name: str, label: str) -> str:
    if time_unit.get().lower() not in _HOURS:
        label = label.removesuffix(" (PFH)")
    return timed(label, "1/{}") if name.endswith("frequency") else timed(label) if name.endswith("time") else label


def _when(at: float) -> str:
    return f"From time 0 to {with_unit(number(at))}" if math.isfinite(at) else "In the long run"


def _opening(at: float) -> str:
    return f"{_when(at)}, the {'mean ' * math.isfinite(at)}unavailability is"


def _leaders(found: Availability) -> str:
    if not (most := max(found.shares.values())):
        return "the system is never down"
    tied = [name for name, share in found.shares.items() if math.isclose(share, most, rel_tol=1e-6)]
    return f"the greatest share of the down time is that of {listed(tied, most=5)}"


def _facts(found: Availability, labels: dict[str, str], title: str) -> Facts:
    def text(name: str) -> str:
        # An availability keeps as many digits after its nines as its complement has.
        down = getattr(found, _COMPLEMENTS[name]) if name in _COMPLEMENTS else 1
        return number(getattr(found, name), min(_DIGITS - math.ceil(math.log10(down or 1)), 15))

    return Facts(
        [(_heading(name, label), text(name)) for name, label in labels.items() if not np.isnan(getattr(found, name))],
        title,
    )


def _share_blocks(found: Availability) -> list[Block]:
    if len(found.shares) < 2 or not any(found.shares.values()):
        return []
    return [
        share_table({"Share": found.shares}, "Down time"),
        Paragraph(_SHARES),
        Figure("Each part's share of the down time.", lambda ax: plots.down_time_shares(found, ax=ax)),
    ]
