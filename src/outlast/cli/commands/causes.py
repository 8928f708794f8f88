"""`outlast causes`."""

import math
from functools import partial

from outlast.analysis.attribution.causes import causes
from outlast.analysis.attribution.importance import importance
from outlast.analysis.uncertain.answers import cause_uncertainty, criticality_uncertainty
from outlast.cli import bounding, options
from outlast.cli.output import emit
from outlast.core.errors import MissionTimeError, NotApplicableError
from outlast.core.systems.compiled import CompiledSystem
from outlast.core.systems.interface import SystemModel
from outlast.report import plots
from outlast.report.causes import causes_blocks, importance_blocks, importance_table
from outlast.report.document import Block, Figure, Paragraph
from outlast.report.uncertainties import cause_lead, criticality_lead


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
        CompiledSystem(system)  # Whatever has no exact solution has neither answer.
        try:
            found = causes(system, time)
        except NotApplicableError as refusal:
            try:
                measures = importance(system, model.at)
            except MissionTimeError as error:
                raise MissionTimeError(f"{refusal} {error}") from None
            blocks = [*importance_blocks(measures), Paragraph(f"There are no causes to show. {refusal}")]
            record = {"causes": None, "importance": measures.to_record(), "notes": [str(refusal)]}
            bounded = bounding.bound(model, level, partial(criticality_uncertainty, seed=seed, at=at), criticality_lead)
        else:
            blocks, record = (
                causes_blocks(found),
                {"causes": found.to_record() if as_json else None, "importance": None},
            )
            # In the end everything has failed, and importance says nothing.
            if math.isfinite(time):
                try:
                    measures = importance(system, time)
                except NotApplicableError as refusal:
                    blocks.append(Paragraph(str(refusal)))
                    record["notes"] = [str(refusal)]
                else:
                    blocks += importance_table(measures)
                    record["importance"] = measures.to_record()
            blocks.append(_shares_figure(system, time))
            bounded = bounding.bound(
                model, level, partial(cause_uncertainty, seed=seed, at=at), partial(cause_lead, at=time)
            )
    blocks.append(Figure("The system's logic.", lambda ax: plots.block_diagram(system, ax=ax)))
    emit(blocks, {"at": model.at, **record}, model=model, as_json=as_json, report=report, plot=plot, bounded=bounded)


def _shares_figure(system: SystemModel, time: float) -> Block:
    until = time if 0 < time < math.inf else None
    caption = "Each component's probability of being the cause, if the system is found failed at each time."
    return Figure(caption, lambda ax: plots.cause_shares(system, until=until, ax=ax))
