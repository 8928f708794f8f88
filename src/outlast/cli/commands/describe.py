"""`outlast describe`."""

from typing import Annotated

from outlast.analysis.lives.description import describe
from outlast.analysis.uncertain.answers import life_uncertainty
from outlast.cli import bounding, options
from outlast.cli.lives import Life, life_in, open_subject
from outlast.cli.numbers import read_numbers
from outlast.cli.output import emit
from outlast.cli.signatures import Option
from outlast.core.systems.contents import Contents
from outlast.files.model import Model
from outlast.report.descriptions import description_blocks
from outlast.report.document import Paragraph
from outlast.report.uncertainties import band_figure, life_lead

_FIRST_FAILURE = "Parts are repaired or tested, so this life is the time to the system's first failure, from new."
_NO_LIFE = "This is not a system of lives, so only its dependence is described. `outlast run` gives its reliability."

Times = Annotated[list[str] | None, Option("--at", metavar="T,T,...", help="The times for the table. May be repeated.")]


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
    """Give a life's moments, its B10 life, how it ages, and a table at chosen times.

    For a model, it also states any dependence between the variables.
    """
    with options.blame("--at"):
        times = [time for text in at or () for time in read_numbers(text)]
    opened = open_subject(subject, settings, top)
    wants_table = bool(times) or csv is not None
    if isinstance(opened, Model) and opened.dependence and not wants_table and Contents(opened.system).elements:
        emit(
            [Paragraph(_NO_LIFE)],
            {"notes": [_NO_LIFE]},
            model=opened,
            as_json=as_json,
            report=report,
            plot=plot,
            bounded=bounding.at_point_values(opened, "This holds"),
        )
        return
    life, model = life_in(opened)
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
        csv=csv,
        rows=lambda: [list(result.table), *zip(*(each.tolist() for each in result.table.values()), strict=True)],
        bounded=bounded,
    )
