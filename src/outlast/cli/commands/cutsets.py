"""`outlast cutsets`."""

import contextlib
from functools import partial
from typing import Annotated

import numpy as np

from outlast.analysis.attribution.cut_sets import MAX_LISTED, cut_sets
from outlast.analysis.attribution.importance import importance
from outlast.analysis.uncertain.bounds import Uncertainty
from outlast.analysis.uncertain.subjects import failure_uncertainty
from outlast.cli import bounding, options
from outlast.cli.numbers import WholeNumber
from outlast.cli.output import emit
from outlast.cli.signatures import Option
from outlast.core.errors import MissionTimeError, NotApplicableError, ParameterError
from outlast.core.systems.compiled import CompiledSystem, SystemLogic
from outlast.report.cut_sets import cut_set_blocks, cut_set_rows, fussell_vesely_table
from outlast.report.document import Answer, Block
from outlast.report.models import logic_figure
from outlast.report.numbers import measure_names
from outlast.report.uncertainties import Spread

# A spreadsheet opens little more than a million rows.
_MAX_ROWS, _MAX_CELLS = 1_000_000, 30_000_000

Most = Annotated[int, Option("--most", metavar="N", parser=WholeNumber(0, MAX_LISTED), help="List the N likeliest.")]
MaxOrder = Annotated[
    int | None, Option("--max-order", metavar="N", parser=WholeNumber(1), help="Leave out sets of more events.")
]
MinProbability = Annotated[
    float | None,
    Option("--min-probability", metavar="P", help="Leave out less likely sets."),
]
FussellVesely = Annotated[bool, Option("--fussell-vesely", help="Give the share of the risk in each event's cut sets.")]


def command(
    path: options.ModelPath,
    settings: options.Settings = None,
    at: options.At = None,
    top: options.Top = None,
    most: Most = 20,
    max_order: MaxOrder = None,
    min_probability: MinProbability = None,
    fussell_vesely: FussellVesely = False,
    level: bounding.Level = bounding.DEFAULT_LEVEL,
    seed: bounding.Seed = None,
    csv: options.Csv = None,
    as_json: options.AsJson = False,
    report: options.Report = None,
    plot: options.Plot = None,
) -> None:
    """Count the least combinations of failures that fail the system, and list the likeliest."""
    model = options.open_model(path, settings, at=at, top=top)
    labels, probability = model.labels, None
    with options.blame_model(model):
        # The file's own time cannot be left out, and with it dependent lives would be refused.
        is_unranked = at is None and not min_probability and model.dependence and SystemLogic(model.system).dependent
        time = None if is_unranked else model.at
        found = cut_sets(model.system, time, most, max_order=max_order, min_probability=min_probability)
        # A limit is there to spare the whole diagram, which the failure probability needs.
        if model.sources or not (max_order or min_probability):
            with contextlib.suppress(MissionTimeError, NotApplicableError):
                probability = float(np.exp(CompiledSystem(model.system, fold=(0, 1)).log_probabilities(model.at)[1]))
        shares = importance(model.system, model.at).fussell_vesely if fussell_vesely else None
        bounded = bounding.at_point_values(model, "This holds")
        if probability is not None:
            bounded = bounding.bound(
                model, level, partial(failure_uncertainty, seed=seed, at=at), partial(_lead, measure=found.measure)
            )
    rows = min(_MAX_ROWS, _MAX_CELLS // max(*found.count_by_order, 1, 1))
    if csv is not None and found.count > rows:
        raise ParameterError(
            f"--csv: there are more than {rows:,} cut sets, which is too many for a table. Ask for fewer with "
            "--max-order or --min-probability. Without --csv, the command counts those of each order."
        )
    blocks = cut_set_blocks(found, labels, probability)
    record = found.to_record() | {"failure_probability": probability, "measure": found.measure, "labels": dict(labels)}
    record["warnings"] = found.cautions
    if shares is not None:
        blocks.append(fussell_vesely_table(shares, labels, found.measure))
        record["fussell_vesely"] = shares
    emit(
        [*blocks, logic_figure(model)],
        record,
        model=model,
        as_json=as_json,
        report=report,
        plot=plot,
        csv=csv,
        rows=lambda: cut_set_rows(found, labels),
        bounded=bounded,
    )


def _lead(found: Uncertainty, measure: str) -> list[Block]:
    return [Answer(f"{measure_names(measure)[1]} {Spread(found, 'probability').headline}")]
