"""`outlast describe`."""

from typing import Annotated

import typer

from outlast.analysis.lives.description import describe
from outlast.analysis.uncertain.answers import life_uncertainty
from outlast.cli import bounding, options
from outlast.cli.lives import Life, open_life
from outlast.cli.numbers import read_numbers
from outlast.cli.output import check_target, emit
from outlast.core.systems.contents import Contents
from outlast.report.descriptions import description_blocks
from outlast.report.document import Paragraph
from outlast.report.export import csv_text, write_whole
from outlast.report.uncertainties import band_figure, life_lead

_FIRST_FAILURE = "Parts are repaired, so this life is the time to the system's first failure, from new."

Times = Annotated[
    list[str] | None, typer.Option("--at", metavar="T,T,...", help="The times for the table. May be repeated.")
]


def command(
    subject: Life,
    at: Times = None,
    settings: options.Settings = None,
    top: options.Top = None,
    csv: options.Csv = None,
    level: bounding.Level = bounding.DEFAULT_LEVEL,
    seed: bounding.Seed = None,
    as_json: options.AsJson = False,
    report: options.Report = None,
    plot: options.Plot = None,
) -> None:
    """Give a life's moments, its B10 life, how it ages, and a table at chosen times."""
    with options.blame("--at"):
        times = [time for text in at or () for time in read_numbers(text)]
    life, model = open_life(subject, settings, top)
    if csv is not None:
        check_target(csv, "--csv", model)
    result = describe(life, times)
    repaired = model is not None and Contents(model.system).is_maintained
    bounded = bounding.bound(
        model,
        level,
        lambda model, confidence: life_uncertainty(model, confidence, seed, at=result.table["time"]),
        lambda found: [
            *life_lead(found, result.table["time"].tolist()),
            *([band_figure(model, found)] if model else []),
        ],
    )
    emit(
        [*description_blocks(result), *[Paragraph(_FIRST_FAILURE)] * repaired],
        result.to_record(),
        model=model,
        life=life,
        as_json=as_json,
        report=report,
        plot=plot,
        bounded=bounded,
    )
    if csv is not None:
        columns = [column.tolist() for column in result.table.values()]
        write_whole(csv, csv_text([list(result.table), *zip(*columns, strict=True)]))
