"""Whether a black box's short differences show its slope, or only its rounding and noise.

They are set beside long ones. If the two disagree, a cubic is fitted along each axis by least squares: a smooth margin
follows it with the same slope, and the residuals of any other measure its noise. Steps too wide for that show in
two points far out. The test is our own.
"""

from collections.abc import Callable

import attrs
import numpy as np

from outlast import NotApplicableError
from outlast.numerics.arrays import Array

# In standard deviations. The spacing is uneven, so that no staircase has all the offsets on one line.
_LONG_STEP, _FAR_STEP = 0.25, 3.0
_OFFSETS = np.array([-0.4, -0.317, -0.193, -0.089, 0.023, 0.107, 0.211, 0.293, 0.4])
_POWERS = np.vander(_OFFSETS, 4, increasing=True)
_FIT = np.linalg.pinv(_POWERS)
# Two gradients agree if they differ by these shares: with long differences, and with the cubics.
_AGREES, _AGREES_WITH_FIT = 0.01, 0.02
_NEGLIGIBLE_SLOPE = 0.03  # of the gradient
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

    `margin` takes rows of offsets from the point, in standard deviations. A smooth one mostly costs 4n + 1 evaluations.
    """
    axes = np.eye(dimension)

    def along(offsets: Array) -> Array:
        return margin((offsets[:, None, None] * axes).reshape(-1, dimension)).reshape(len(offsets), -1)

    def has_wide_steps(cubics: Array) -> bool:
        """Whether the margin leaves its cubics on both sides, as a staircase leaves a tread. A branch does on one."""
        far = np.array([_FAR_STEP, -_FAR_STEP])
        powers = np.vander(far, 4, increasing=True)
        ahead, behind = along(far) - powers @ cubics
        # A margin that bends may stray by as much as its bends amount to.
        excess = np.minimum(np.abs(ahead), np.abs(behind)) - powers[0, 2:] @ np.abs(cubics[2:])
        rises = np.where((ahead * behind < 0) & (excess > 0) & np.isfinite(excess), excess, 0)
        return bool(np.linalg.norm(rises) / _FAR_STEP > _NEGLIGIBLE_SLOPE * np.linalg.norm(cubics[1]))

    def agrees(other: Array, share: float) -> bool:
        return slopes is not None and bool(np.linalg.norm(other - slopes) <= share * np.linalg.norm(slopes))

    if slopes is not None:
        values = margin(_LONG_STEP * np.vstack([np.zeros(dimension), axes, -axes]))
        ahead, behind = np.split(values[1:] - values[0], 2)
        if agrees(secants := (ahead - behind) / (2 * _LONG_STEP), _AGREES):
            bends = np.array([(ahead + behind) / 2, secants - slopes]) / _LONG_STEP**2
            cubics = np.vstack([np.full(dimension, values[0]), slopes, bends])
            return Noise(slopes, np.inf) if has_wide_steps(cubics) else None
    cubics = _FIT @ (values := along(_OFFSETS))
    length = float(np.linalg.norm(cubics[1]))
    if not (np.isfinite(length) and np.ptp(values, axis=0).any()) or has_wide_steps(cubics):
        return Noise(cubics[1], np.inf)
    if agrees(cubics[1], _AGREES_WITH_FIT):
        return None
    variances = ((values - _POWERS @ cubics) ** 2).sum(axis=0) / (len(_OFFSETS) - len(cubics))
    return Noise(cubics[1], float(np.sqrt(variances.max())) / length)


def too_noisy(method: str, place: str) -> NotApplicableError:
    return NotApplicableError(
        f"{method} needs the margin's slope at {place}, where the black box is too coarsely rounded, too noisy, flat "
        "or cornered to show one. Have it return more digits, or use Auto()."
    )
