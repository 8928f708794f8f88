"""How a family says that the logarithm of its life has a location and a scale."""

from collections.abc import Callable, Mapping
from typing import Any, Literal

import attrs


@attrs.frozen(kw_only=True)
class LogLocationScale:
    """log T = location + scale·Z, where Z has a standard law. `fit` then uses Newton's method.

    `parameters(location, scale)` gives the family's own parameters. `scale` is set where the family fixes it.
    `coordinates(member)`, if given, is the inverse: with it, a large system evaluates all its members at once.
    """

    standard: Literal["smallest_extreme_value", "normal", "logistic"]
    parameters: Callable[[float, float], Mapping[str, float]]
    scale: float | None = None
    coordinates: Callable[[Any], tuple[float, float]] | None = None
