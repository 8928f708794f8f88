"""Opening a model of either kind."""

from collections.abc import Mapping
from pathlib import Path

from outlast.core.errors import FileError
from outlast.core.plugins.registry import Registry
from outlast.files.model import Model
from outlast.files.model_file import ModelFile


def load(
    path: str | Path,
    constants: Mapping[str, float] | None = None,
    *,
    top: str | None = None,
    registry: Registry | None = None,
) -> Model:
    """Read a TOML model file, or an Open-PSA fault tree if the name ends in `.xml`.

    `constants` replaces values under `[constants]`. `top` picks one of a fault tree's top gates.

    >>> load("docs/examples/tension_rod.toml").system
    StressStrength(strength=S, stress=P / (pi * r**2))
    """
    path = Path(path)
    if path.suffix.lower() == ".xml":
        from outlast.files.open_psa import read_open_psa

        return read_open_psa(path, top, registry).with_constants(constants or {})
    if top is not None:
        raise FileError(f"{path}: only an Open-PSA .xml file has top gates to pick from. Set [model] system instead.")
    return ModelFile(path, registry).build(constants or {})
