"""`outlast discretize`."""

from typing import Annotated

from outlast.analysis.lives.moments import moments
from outlast.cli import options
from outlast.cli.output import emit
from outlast.cli.signatures import Argument, Option
from outlast.files.notation import parse_plugin
from outlast.report.discretizations import discretization_blocks, point_columns


def command(
    distribution: Annotated[str, Argument(metavar="DISTRIBUTION", help='Such as "Weibull(shape=2, scale=900)".')],
    method: Annotated[
        str, Option("--method", "--discretizer", metavar="TEXT", help='A discretizer, such as "Gauss(points=5)".')
    ],
    csv: options.Csv = None,
    as_json: options.AsJson = False,
    report: options.Report = None,
    plot: options.Plot = None,
) -> None:
    """Turn a distribution into a table of points, and set its moments beside the original's."""
    original = parse_plugin(distribution, "distributions")
    with options.blame("--method"):
        discretizer = parse_plugin(method, "discretizers")
    law = discretizer.discretize_quietly(original)
    columns, both = point_columns(law), {"discrete": moments(law), "original": moments(original)}
    about = {"distribution": repr(original), "method": repr(discretizer)}
    emit(
        discretization_blocks(law, original, *both.values()),
        about | columns | {"dropped_mass": law.dropped_mass, "moments": both, "warnings": law.warnings},
        title=f"{original!r} by {discretizer!r}",
        subject=[(label.capitalize(), text) for label, text in about.items()],
        as_json=as_json,
        report=report,
        plot=plot,
        csv=csv,
        rows=lambda: [list(columns), *zip(*columns.values(), strict=True)],
    )
