"""Putting components in order of a measure."""

from collections.abc import Mapping

import numpy as np


def ranked(values: Mapping[str, float]) -> list[str]:
    """The names, greatest value first. Those that differ only by rounding keep their order."""
    return sorted(values, key=lambda name: -float(f"{np.nan_to_num(values[name]):.7g}"))
