"""`outlast availability`."""

import math
from functools import partial

from outlast.analysis.maintenance.availability import availability
from outlast.analysis.uncertain.answers import availability_uncertainty
from outlast.cli import bounding, options
from outlast.cli.output import emit
from outlast.report.availabilities import availability_blocks, availability_lead
from outlast.report.models import history_figure, logic_figure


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
    """Say how much of the time a repaired or tested system is down, and how often it fails.

    With no mission time, or with --at inf, the figures are those of the long run.
    """
    model = options.open_model(path, settings, at=at, top=top)
    system, time = model.system, math.inf if model.at is None else model.at
    with options.blame_model(model):
        found = availability(system, time)
    bounded = bounding.bound(
        model, level, partial(availability_uncertainty, seed=seed, at=at), partial(availability_lead, at=time)
    )
    blocks = availability_blocks(found, bool(model.sources))
    if 0 < time < math.inf:
        blocks.append(history_figure(system, time))
    blocks.append(logic_figure(model))
    emit(blocks, found.to_record(), model=model, as_json=as_json, report=report, plot=plot, bounded=bounded)
