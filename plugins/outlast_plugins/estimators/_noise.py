"""Whether a black box's short differences show its slope, or only its rounding and noise.

They are set beside long ones. If the two disagree, a cubic is fitted along each axis by least squares: a smooth margin
follows it with the same slope, and the residuals of any other measure its noise. The test is our own.
"""

from collections.abc import Callable

import attrs
import numpy as np

from outlast import NotApplicableError
from outlast.numerics.arrays import Array

# In standard deviations. The spacing is uneven, so that no staircase has all the offsets on one line.
_LONG_STEP, _FAR_STEP = 0.25, 2.0
_OFFSETS = np.array([-0.4, -0.317, -0.193, -0.089, 0.023, 0.107, 0.211, 0.293, 0.4])
_POWERS = np.vander(_OFFSETS, 4, increasing=True)
_FIT = np.linalg.pinv(_POWERS)
# Two gradients agree if they differ by these shares: with long differences, and with the cubics.
_AGREES, _AGREES_WITH_FIT = 0.01, 0.02
_NEGLIGIBLE_SLOPE = 0.1  # of the gradient: without it, the index changes by half a percent
MAX_NOISE = 0.02
MAX_ERROR = 0.1
"""Noise may move the probability by this share, as one standard error."""


@attrs.frozen(eq=False)
class Noise:
    """The `slopes` beneath the noise, and its `size`: the distance over which the margin rises by as much."""

    slopes: Array
    size: float

    @property
    def slope_error(self) -> float:
        """The relative standard error of the gradient's length."""
        return self.size * float(np.linalg.norm(_FIT[1]))


def find_noise(margin: Callable[[Array], Array], dimension: int, slopes: Array | None) -> Noise | None:
    """The noise near a point, or `None` if the `slopes` that short differences gave there can be trusted.

    `margin` takes rows of offsets from the point, in standard deviations. A smooth one mostly costs 2n evaluations.
    """
    axes = np.eye(dimension)

    def along(offsets: Array, directions: Array = axes) -> Array:
        return margin((offsets[:, None, None] * directions).reshape(-1, dimension)).reshape(len(offsets), -1)

    def has_wide_steps(values: Array, length: float) -> bool:
        # Where a branch is idle the margin is level too, but it stays so on one side.
        if not (is_level := np.ptp(values, axis=0) == 0).any():
            return False
        ahead, behind = along(np.array([_FAR_STEP, -_FAR_STEP]), axes[is_level]) - values[0, is_level]
        rises = np.where((ahead * behind < 0) & np.isfinite(ahead - behind), ahead - behind, 0)
        return bool(np.linalg.norm(rises) / (2 * _FAR_STEP) > _NEGLIGIBLE_SLOPE * length)

    def agrees(other: Array, share: float) -> bool:
        return slopes is not None and bool(np.linalg.norm(other - slopes) <= share * np.linalg.norm(slopes))

    if slopes is not None:
        values = along(np.array([_LONG_STEP, -_LONG_STEP]))
        # A margin that is only symmetric about the point is level at these two, and is the same far out on both sides.
        if agrees((values[0] - values[1]) / (2 * _LONG_STEP), _AGREES):
            return Noise(slopes, np.inf) if has_wide_steps(values, float(np.linalg.norm(slopes))) else None
    values = along(_OFFSETS)
    cubics = _FIT @ (centred := values - values.mean(axis=0))
    length = float(np.linalg.norm(cubics[1]))
    if not 0 < length < np.inf or has_wide_steps(values, length):
        return Noise(cubics[1], np.inf)
    if agrees(cubics[1], _AGREES_WITH_FIT):
        return None
    variances = ((centred - _POWERS @ cubics) ** 2).sum(axis=0) / (len(_OFFSETS) - len(cubics))
    return Noise(cubics[1], float(np.sqrt(variances.max())) / length)


def too_noisy(method: str, place: str) -> NotApplicableError:
    return NotApplicableError(
        f"{method} needs the margin's slope at {place}, where the black box is too coarsely rounded, too noisy, flat "
        "or cornered to show one. Have it return more digits, or use Auto()."
    )
