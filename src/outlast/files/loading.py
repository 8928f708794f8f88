"""Opening a model of either kind."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from outlast.core.errors import FileError
from outlast.core.plugins.registry import Registry
from outlast.core.wording import in_form
from outlast.files.model import Model
from outlast.files.model_file import ModelFile
from outlast.files.model_tables import not_a_model
from outlast.files.slips import DATA_ENDINGS


def load(
    path: str | Path | Sequence[str | Path],
    constants: Mapping[str, float] | None = None,
    *,
    top: str | None = None,
    registry: Registry | None = None,
) -> Model:
    """Read a TOML model file, or an Open-PSA model if the name ends in `.xml`. That may be a list of files.

    `constants` replaces values under `[constants]`. `top` picks one of a fault tree's top gates.

    >>> load("docs/examples/tension_rod.toml").system
    StressStrength(strength=S, stress=P / (pi * r**2))
    """
    paths = [Path(path)] if isinstance(path, str | os.PathLike) else [Path(each) for each in path]
    if isinstance(constants, str | os.PathLike):
        raise FileError("A model's several files go in one list, as in load([first, second]).")
    if not paths:
        raise FileError("The list of a model's files is empty. Give at least one.")
    if not (others := [each for each in paths if each.suffix.lower() != ".xml"]):
        from outlast.files.open_psa import read_open_psa

        return read_open_psa(paths, top, registry, constants)
    path = others[0]
    if len(paths) > 1:
        if missing := [each for each in others if each.suffix != ".toml" and not os.path.exists(each)]:  # noqa: PTH110
            remedy = in_form(keyword="", flag=" If it is a value, put it straight after an option that takes one.")
            raise FileError(f"{missing[0]}: there is no such file.{remedy}")
        raise FileError(f"{path}: only Open-PSA .xml files can be joined into one model. Give this file alone.")
    if path.suffix.lower() in DATA_ENDINGS:
        raise not_a_model(path)
    if top is not None:
        raise FileError(f"{path}: only an Open-PSA .xml file has top gates to pick from. Set [model] system instead.")
    return ModelFile(path, registry).build(constants or {})
