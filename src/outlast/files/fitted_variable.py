"""A model file's variable that is fitted to data: `{ fit = "pumps.csv", family = "Weibull" }`."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from outlast.analysis.fitting.fit import ModelOptions, fit
from outlast.analysis.fitting.groups import labelled_rows, pick
from outlast.analysis.fitting.life_data import LifeData
from outlast.analysis.fitting.modes import fit_mode, mode_rows
from outlast.analysis.fitting.result import Fit
from outlast.core.errors import ModelError, brief, suggest
from outlast.core.plugins.registry import Registry, default_registry
from outlast.core.wording import hints_as
from outlast.files.life_tables import read_life_data
from outlast.files.life_tables.options import Options
from outlast.files.notation import parse_plugin

_FITTING_KEYS = ("fit", "family", "fixed", "discretizer", "stress", "use", "forecast", "mode", "by", "group")


@attrs.frozen(kw_only=True)
class FittedVariable:
    """The fit, the file of data, and a note that belongs beside any result which rests on them."""

    fit: Fit
    path: Path
    note: str


def fitted_variable(table: Mapping[str, Any], folder: Path, registry: Registry | None = None) -> FittedVariable:
    """Fit a `family` to the file that `fit` names, relative to a folder.

    `fixed`, `discretizer`, `stress`, `use`, `modes` and `forecast` mean what they do to `outlast.fit`. `mode` picks one
    of the `modes`, and `group` one of those that `by` parts. Every other key is an option of `read_life_data`.
    """
    family = (registry or default_registry()).lookup(table["family"].strip(), "distributions")
    discretizer = None
    if "discretizer" in table:
        discretizer = parse_plugin(table["discretizer"], "discretizers", registry=registry)
    path = folder / table["fit"]
    # A pipe or a terminal would wait for ever.
    if os.path.exists(path) and not path.is_file():  # noqa: PTH110  Path.exists can raise.
        raise ModelError(f"{path} is a folder or a device. Give the path of a file of data.")
    with hints_as("key"):
        data = read_life_data(path, **{key: value for key, value in table.items() if key not in _FITTING_KEYS})
        data = data.using(*(str(table[key]) for key in ("by", "modes") if key in table))
        if "by" in table:
            groups = labelled_rows(data, str(table["by"]), data.count > 0, "group")
            data = data.subset(pick(groups, table["group"], "group"))
        model = ModelOptions(stress=table.get("stress"), use=table.get("use"), forecast=table.get("forecast"))

        def fit_rows(rows: LifeData, modes: str | None = None) -> Fit:
            return fit(rows, family, fixed=table.get("fixed"), discretizer=discretizer, **model | {"modes": modes})

        if "mode" in table:
            rows = pick(mode_rows(data, str(table["modes"])), table["mode"], "failure mode")
            result = fit_mode(str(table["mode"]), data, rows, fit_rows)
        else:
            result = fit_rows(data, table.get("modes"))
        data = result.data
    which = "".join(f", {key} {table[key]}" for key in ("group", "mode") if key in table)
    sentences = [
        f"{result.notation}{result.in_use}, fitted to {data.summary()} in {table['fit']}{which}.",
        *([result.forecast.sentence()] if result.forecast else []),
        *result.warnings,
        *result.test_warnings,
        *data.notes,
    ]
    return FittedVariable(fit=result, path=path, note=" ".join(sentences))


def identity_of(table: Mapping[str, Any], folder: Path) -> tuple[str, str]:
    """The file of data, and the rest of the table, in a form that is the same however they are spelt."""
    _check_keys(table)
    rest = {**table, "fit": "", "family": table["family"].strip().casefold()}
    return os.path.realpath(folder / table["fit"]), json.dumps(rest, sort_keys=True, default=str)


def _check_keys(table: Mapping[str, Any]) -> None:
    known = [*_FITTING_KEYS, *attrs.fields_dict(Options)]
    example = '{ fit = "pumps.csv", family = "Weibull" }'
    if "fit" not in table:
        raise ModelError(
            f"A table here fits a distribution to a file, as in {example}. Write any other in quotes, as "
            '"Normal(mean=20, std=2)".'
        )
    for key in table:
        if key not in known:
            raise ModelError(f"A fitted variable has no key {key[:80]!r}. {suggest(key, known)}")
    if "family" not in table:
        raise ModelError(f"The family is missing. Name it, as in {example}. `outlast fit FILE` ranks the usual ones.")
    for key, needed, what in (("by", "group", "NAME"), ("group", "by", "COLUMN"), ("mode", "modes", "COLUMN")):
        if key in table and needed not in table:
            raise ModelError(f'A variable has one law, so {key} needs {needed} beside it. Add {needed} = "{what}".')
    for key in ("fit", "family", "discretizer"):
        if not isinstance(table.get(key, ""), str):
            raise ModelError(f"{key} is {brief(table[key])}, but must be text in quotes, as in {example}.")
