"""`outlast causes`."""

import math
from functools import partial

from outlast.analysis.attribution.causes import causes
from outlast.analysis.attribution.importance import importance
from outlast.analysis.maintenance.availability import availability
from outlast.analysis.uncertain.answers import cause_uncertainty, criticality_uncertainty, down_time_uncertainty
from outlast.cli import bounding, options
from outlast.cli.output import emit
from outlast.core.errors import MissionTimeError, NotApplicableError
from outlast.core.result import plain
from outlast.core.systems.compiled import CompiledSystem
from outlast.core.systems.contents import Contents
from outlast.core.systems.interface import SystemModel
from outlast.files.model import Model
from outlast.report import plots
from outlast.report.availabilities import down_time_blocks, down_time_lead
from outlast.report.causes import causes_blocks, importance_blocks, importance_table
from outlast.report.document import Block, Figure, Paragraph
from outlast.report.models import logic_figure
from outlast.report.uncertainties import cause_lead, criticality_lead

_Answer = tuple[list[Block], dict[str, object], bounding.Bounded]


def command(
    path: options.ModelPath,
    settings: options.Settings = None,
    at: options.At = None,
    top: options.Top = None,
    level: bounding.Level = bounding.DEFAULT_LEVEL,
    seed: bounding.Seed = None,
    as_json: options.AsJson = False,
    report: options.Report = None,
    plot: options.Plot = None,
) -> None:
    """Say which component most likely caused a failure, and how much each one matters.

    With no mission time, or with --at inf, the causes are those over all time.
    """
    model = options.open_model(path, settings, at=at, top=top)
    system, time = model.system, math.inf if model.at is None else model.at
    with options.blame_model(model):
        CompiledSystem(system)  # Whatever has no exact solution has none of these answers.
        if Contents(system).is_maintained and time:
            blocks, record, bounded = _down_time(model, time, at, level, seed)
        else:
            blocks, record, bounded = _causes(model, time, at, level, seed, as_json)
    blocks.append(logic_figure(model))
    record = {"at": model.at, "causes": None, "importance": None, **record}
    emit(blocks, record, model=model, as_json=as_json, report=report, plot=plot, bounded=bounded)


def _causes(model: Model, time: float, at: float | None, level: str, seed: int | None, as_json: bool) -> _Answer:
    system = model.system
    try:
        found = causes(system, time)
    except NotApplicableError as refusal:
        try:
            measures = importance(system, model.at)
        except MissionTimeError as error:
            raise MissionTimeError(f"{refusal} {error}") from None
        return (
            [*importance_blocks(measures), Paragraph(f"There are no causes to show. {refusal}")],
            {"importance": measures.to_record(), "notes": [str(refusal)]},
            bounding.bound(
                model,
                level,
                partial(criticality_uncertainty, seed=seed, at=at),
                partial(criticality_lead, measure=measures.measure),
            ),
        )
    table, record = _importance(system, time)
    return (
        [*causes_blocks(found), *table, _shares_figure(system, time)],
        {"causes": found.to_record() if as_json else None, **record},
        bounding.bound(model, level, partial(cause_uncertainty, seed=seed, at=at), partial(cause_lead, at=time)),
    )


def _down_time(model: Model, time: float, at: float | None, level: str, seed: int | None) -> _Answer:
    """A system that comes back up fails many times, so a part's blame is its share of the mission's down time."""
    found = availability(model.system, time)
    table, record = _importance(model.system, time)
    note = "Parts can come back up, and importance is for the last instant alone, so it may rank them otherwise."
    notes = [note] * ("importance" in record)
    cautions = Contents(model.system).cautions
    return (
        [
            *down_time_blocks(found),
            *(Paragraph(each, warning=True) for each in cautions),
            *table,
            *map(Paragraph, notes),
        ],
        {"notes": notes, "warnings": cautions, **record, "down_time_shares": plain(found.shares)},
        bounding.bound(
            model, level, partial(down_time_uncertainty, seed=seed, at=at), partial(down_time_lead, at=time)
        ),
    )


def _importance(system: SystemModel, time: float) -> tuple[list[Block], dict[str, object]]:
    if math.isinf(time):  # In the end everything has failed, and importance says nothing.
        return [], {}
    try:
        measures = importance(system, time)
    except NotApplicableError as refusal:
        return [Paragraph(str(refusal))], {"notes": [str(refusal)]}
    return importance_table(measures), {"importance": measures.to_record()}


def _shares_figure(system: SystemModel, time: float) -> Block:
    until = time if 0 < time < math.inf else None
    caption = "Each component's probability of being the cause, if the system is found failed at each time."
    return Figure(caption, lambda ax: plots.cause_shares(system, until=until, ax=ax))
