"""Parameters that are valid, but far more often a mistake than meant. The limits are our own."""

import math
from collections.abc import Collection

# A median of e^28 is above any stiffness in pascals or life in cycles, and a sigma of 5 is an error factor of 3,700.
_LARGEST_MU, _LARGEST_SIGMA = 28, 5
# A large mu with a wide sigma reads as a strength and its deviation, such as 25 and 3.
_LARGE_MU, _WIDE_SIGMA = 20, 2
# A mu this near 0 reads as a rate or a length, and not as a median just above 1.
_SMALL_MU = 0.01
_LARGEST_SHAPE, _USUAL_SHAPE = 100, 20


def not_logarithms(mu: float, sigma: float, given: Collection[str]) -> str | None:
    """Why `mu` or `sigma` seems to describe the value, and not its logarithm."""
    is_large = mu > _LARGEST_MU or (mu >= _LARGE_MU and sigma >= _WIDE_SIGMA)
    if "mu" in given and (is_large or 0 < mu < _SMALL_MU):
        median = f"about 1e{mu / math.log(10):.0f}" if is_large else f"{math.exp(mu):.6g}"
        return f"mu and sigma describe the logarithm, so its median is {median}."
    if "sigma" in given and sigma > _LARGEST_SIGMA:
        decades = 2 * sigma / math.log(10)
        return f"sigma describes the logarithm, so one sigma each way spans {decades:.0f} powers of ten."
    return None


def swapped(law: object, shape: float, scale: float) -> str | None:
    """Why the shape and the scale seem to have changed places, as they do between books."""
    if shape < _LARGEST_SHAPE or scale > _USUAL_SHAPE:
        return None
    return (
        f"with so large a shape, nearly every value is {scale:g}. If the two are swapped, write "
        f"{type(law).__name__}(shape={scale:.12g}, scale={shape:.12g})."
    )
