"""`outlast fit`."""

import functools
from pathlib import Path
from typing import Annotated, Any

import attrs
import click

from outlast.analysis.fitting.bounds import Method
from outlast.analysis.fitting.fit import ModelOptions
from outlast.analysis.fitting.ranking import compare_groups, rank_families
from outlast.analysis.fitting.summary import USUAL_B_LIVES, summarize, summarize_groups
from outlast.analysis.fitting.zero_failures import zero_failure_bound
from outlast.cli import options
from outlast.cli.numbers import parse_percentage, read_number
from outlast.cli.output import emit
from outlast.cli.running import INTERRUPTED
from outlast.cli.signatures import Argument, Option
from outlast.cli.status import status_line
from outlast.core.errors import ParameterError
from outlast.core.wording import hints_as
from outlast.files.life_tables import read_life_data
from outlast.files.life_tables.options import Options
from outlast.files.notation import parse_plugin
from outlast.report.document import Paragraph
from outlast.report.fits import group_blocks, ranked_blocks, zero_failure_blocks

_READING = "Reading the file"


def _option(metavar: str, text: str, *names: str, **keywords: Any) -> Option:
    return Option(*names, metavar=metavar, help=text, **keywords)


def _reading(metavar: str, text: str) -> Option:
    return _option(metavar, text, group=_READING)


def _column(role: str) -> Option:
    return _reading("COLUMN", f"The column of {role}.")


def _by_column(flag: str, texts: list[str] | None, what: str) -> dict[str, str] | None:
    with options.blame(flag):
        found = dict(options.read_assignment(text, f"COLUMN={what}") for text in texts or ())
        if len(found) < len(texts or ()):
            raise ParameterError("One column is named twice. Give each once.")
    return found or None


def command(
    path: Annotated[Path, Argument(metavar="FILE", help="Life data or a sample, as CSV, TSV or a workbook.")],
    families: Annotated[
        list[str] | None, _option("NAME", "A family, or `all`. May be repeated. Default: the usual ones.", "--family")
    ] = None,
    fix: Annotated[list[str] | None, _option("NAME=VALUE", "Hold a parameter. May be repeated.")] = None,
    discretizer: Annotated[str | None, _option("TEXT", "Fit counts, with a law made discrete by this.")] = None,
    at: Annotated[list[float] | None, _option("T", "Give the reliability at this age. May be repeated.")] = None,
    b_life: Annotated[
        list[float] | None, _option("PERCENT", "May be repeated. Default: 1, 10 and 50.", parser=parse_percentage)
    ] = None,
    confidence: Annotated[float, _option("SHARE", "The confidence of the bounds.")] = 0.95,
    bounds: Annotated[Method | None, Option(help="Default: likelihood, or wald with --discretizer.")] = None,
    lower_bound: Annotated[bool, Option("--lower-bound", help="Bound the life, if nothing failed.")] = False,
    stress: Annotated[
        list[str] | None, _option("COLUMN=LAW", "A stress: arrhenius, power or exponential. May be repeated.")
    ] = None,
    use: Annotated[list[str] | None, _option("COLUMN=VALUE", "A stress's value in use. May be repeated.")] = None,
    by: Annotated[
        str | None, _option("COLUMN", "The column of groups, to fit each and test whether they differ.")
    ] = None,
    forecast: Annotated[
        float | None, _option("T", "Forecast the failures among the running units in the next T.")
    ] = None,
    modes: Annotated[
        str | None, _option("COLUMN", "The column of failure modes, to fit each and their series.")
    ] = None,
    # These are the options of `read_life_data`, and reach it by name through the context.
    time: Annotated[str | None, _column("times, by heading or by position from 1")] = None,
    state: Annotated[str | None, _column("states")] = None,
    count: Annotated[str | None, _column("numbers of units")] = None,
    lower: Annotated[str | None, _column("ages when last seen working")] = None,
    upper: Annotated[str | None, _column("ages when found failed")] = None,
    entry: Annotated[str | None, _column("ages, or dates, when observation began")] = None,
    installation_date: Annotated[str | None, _column("installation dates")] = None,
    failure_date: Annotated[str | None, _column("failure dates")] = None,
    right_truncation: Annotated[str | None, _column("ages by which a unit had to fail to be recorded")] = None,
    inspected: Annotated[str | None, _column("numbers of units inspected, each only once")] = None,
    first_failures: Annotated[str | None, _column("units' names in repair histories, to fit first failures")] = None,
    ignore: Annotated[list[str] | None, _reading("COLUMN", "Leave a column out. May be repeated.")] = None,
    failed: Annotated[list[str] | None, _reading("STATE", "A state that means failed. May be repeated.")] = None,
    running: Annotated[list[str] | None, _reading("STATE", "A state that means running. May be repeated.")] = None,
    as_of: Annotated[str | None, _reading("DATE", "The day up to which the units with no failure have run.")] = None,
    day_first: Annotated[bool | None, Option(group=_READING, help="Whether 03/04/2021 is the 3rd of April.")] = None,
    unit: Annotated[str | None, _reading("NAME", "For ages from dates: hours, days, weeks, months or years.")] = None,
    decimal: Annotated[str | None, _reading("MARK", "The decimal mark: a point or a comma.")] = None,
    signed: Annotated[bool | None, Option(group=_READING, help="Whether values may be negative.")] = None,
    sheet: Annotated[str | None, _reading("NAME", "The sheet of a workbook.")] = None,
    header_row: Annotated[int | None, _reading("ROW", "The row of the headings, from 1.")] = None,
    skip_rows: Annotated[list[int] | None, _reading("ROW", "Leave a row out. May be repeated.")] = None,
    separator: Annotated[str | None, _reading("CHARACTER", "What parts the columns.")] = None,
    encoding: Annotated[str | None, _reading("NAME", "The file's encoding, such as cp1251.")] = None,
    as_json: options.AsJson = False,
    report: options.Report = None,
    plot: options.Plot = None,
) -> None:
    """Fit distributions to failures, running units and inspection findings, and rank them."""
    with options.blame("--fix"):
        pairs = [options.read_assignment(each, "NAME=VALUE") for each in fix or ()]
        fixed = {name: read_number(value) for name, value in pairs}
    with options.blame("--discretizer"):
        rule = None if discretizer is None else parse_plugin(discretizer, "discretizers")
    names = [name for each in families or () for name in each.split(",")]
    percents, ages = b_life or USUAL_B_LIVES, at or ()
    model = ModelOptions(
        stress=_by_column("--stress", stress, "LAW"),
        use=_by_column("--use", use, "VALUE"),
        modes=modes,
        forecast=forecast,
    )
    summary_of = functools.partial(summarize, percents=percents, ages=ages, confidence=confidence, method=bounds)
    record: dict[str, Any]
    interrupted = False
    with hints_as("flag"), status_line("Working. Ctrl-C stops.") as show:
        data = read_life_data(
            path, **{name: click.get_current_context().params[name] for name in attrs.fields_dict(Options)}
        )
        data = data.using(*(model["stress"] or ()), *([] if by is None else [by]))
        if lower_bound:
            if len(names) != 1 or rule:
                raise ParameterError("--lower-bound takes one --family, such as Weibull, and no --discretizer.")
            if by or any(value is not None for value in model.values()):
                raise ParameterError(
                    "--lower-bound is for one population. Leave out --stress, --modes, --by and --forecast."
                )
            bound = zero_failure_bound(data, names[0], fixed=fixed, confidence=confidence)
            blocks = zero_failure_blocks(bound, percents=percents, ages=ages)
            record = {"fits": [], "lower_bound": bound.quoted(percents, ages)}
        elif by is not None:
            groups = compare_groups(data, names or None, by, fixed=fixed, discretizer=rule, **model)
            compared = summarize_groups(groups, summary_of)
            blocks, record = group_blocks(compared), {"fits": [], **compared.to_record()}
        else:
            ranking = rank_families(data, names or None, fixed=fixed, discretizer=rule, progress=show, **model)
            interrupted = ranking.interrupted
            show("Finding the bounds, and testing each fit")
            summaries = [summary_of(each) for each in (ranking.fits if as_json else [ranking.best])]
            blocks = ranked_blocks(ranking, summaries[0])
            fits = [each.to_record() for each in summaries]
            record = {"fits": fits, "refused": ranking.refused, "warnings": ranking.warnings}
            if modes is not None:
                record |= {key: fits[0][key] for key in ("modes", "reliability", "b_lives", "causes")}
    emit(
        [*blocks, *map(Paragraph, data.notes)],
        record | {"data": data.to_record()},
        title=path.name,
        as_json=as_json,
        report=report,
        plot=plot,
        subject=[("Data", str(path)), ("Read as", data.summary())],
    )
    if interrupted:
        raise SystemExit(INTERRUPTED)
