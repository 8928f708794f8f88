"""`outlast sequences`."""

from outlast.analysis.event_trees.sequences import sequences
from outlast.cli import bounding, options
from outlast.cli.output import check_target, emit
from outlast.report.export import csv_text, write_whole
from outlast.report.numbers import number
from outlast.report.sequences import sequence_rows, sequences_blocks, sequences_lead


def command(
    path: options.ModelPath,
    settings: options.Settings = None,
    at: options.At = None,
    level: bounding.Level = bounding.DEFAULT_LEVEL,
    seed: bounding.Seed = None,
    csv: options.Csv = None,
    as_json: options.AsJson = False,
    report: options.Report = None,
    plot: options.Plot = None,
) -> None:
    """Give the probability and the frequency of each sequence of a model's event trees."""
    model = options.open_model(path, settings, at=at)
    if csv is not None:
        check_target(csv, "--csv", model)
    with options.blame_model(model):
        found = sequences(model)
        bounded = bounding.bound(
            model, level, lambda _, confidence: found.uncertainty(confidence, seed), sequences_lead
        )
    if csv is not None:
        write_whole(csv, csv_text(sequence_rows(found)))
    emit(
        sequences_blocks(found),
        found.to_record(),
        title=model.title + ("" if model.at is None else f", at time {number(model.at)}"),
        model=model,
        as_json=as_json,
        report=report,
        plot=plot,
        bounded=bounded,
    )
