"""`outlast sequences`."""

from outlast.analysis.event_trees.sequences import sequences
from outlast.cli import bounding, options
from outlast.cli.output import emit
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
    with options.blame_model(model):
        found = sequences(model)
        bounded = bounding.bound(
            model, level, lambda _, confidence: found.uncertainty(confidence, seed), sequences_lead
        )
    emit(
        sequences_blocks(found),
        found.to_record(),
        timed=True,
        model=model,
        as_json=as_json,
        report=report,
        plot=plot,
        csv=csv,
        rows=lambda: sequence_rows(found),
        bounded=bounded,
    )
