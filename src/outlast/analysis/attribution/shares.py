"""Dividing the probability of a system's failure among the ways in which it can come about."""

from collections.abc import Callable

import numpy as np

from outlast.analysis.lives.lifetime import SystemLifetime
from outlast.core.errors import NotApplicableError, listed
from outlast.numerics.arrays import Array, Indices
from outlast.numerics.logspace import log_sum
from outlast.numerics.stieltjes import LADDER, Stieltjes

TIED = 1e-9
"""Ties that make up less than this share of the failures change no digit that matters, and are let pass."""

# Shares below this keep an absolute accuracy, and not a relative one.
_LOG_SMALL_SHARE = float(np.log(1e-9))
_MAX_NAMED = 3
_LATE = 1e30


def integrate_shares(
    life: SystemLifetime, log_flows: Callable[[Array], Array], rows: int, times: Array, log_failed: Array
) -> tuple[Array, Array]:
    """Integrate densities that add up to the system's, over the stretch before each of the ascending `times`.

    It returns the logarithms of the integrals, with axes (row, stretch), and of the doubt in each stretch. Atoms are
    left out. `log_failed` is log F at the times.
    """

    def sample(x: Array, _: Indices) -> tuple[Array, Array]:
        flows = log_flows(x)
        density = log_sum(flows, axis=0)
        shares = np.where(np.isfinite(density), flows - density, -np.inf)
        # The function 1 joins them, so that their sum is held to the change in F.
        return density, np.vstack([shares, np.zeros(x.size)])

    low, high = life.support()
    origin = max(low, 0.0)
    ends = np.minimum(times, high)
    # Unless the first time is early in the system's life, the middle of that life sets the scale.
    reach = (ends[0] if log_failed[0] < np.log(0.99) else life.median()) - origin
    if not 0 < reach < np.inf:
        # That middle may be at the start, or never come.
        medians = np.array([each.median() for each in life.lives]) - origin
        reach = medians[(medians > 0) & (medians < np.inf)].min(initial=max(min(ends[-1] - origin, _LATE), 0.0))
    graded = origin + reach * np.concatenate([LADDER, [0.0, 1.0], 1 / LADDER])
    knots = np.unique(np.concatenate([[low], graded, ends, life.breakpoints()]))
    knots = knots[(low <= knots) & (knots <= ends[-1])]
    integrator = Stieltjes(sample, life.log_tails, rows + 1, origin, life.has_atoms)
    stretch = np.searchsorted(ends, knots[1:])
    found = integrator.integrate_panels(knots[:-1], knots[1:], stretch, times.size, log_failed + _LOG_SMALL_SHARE)
    # What could not be resolved matters only as far as a second row has a claim on it.
    claims = np.sort(found.log_doubt[:-1], axis=0)
    return found.log_value[:-1], log_sum(claims[:-1], axis=0)


def tie_error(life: SystemLifetime, time: Array, what: str) -> NotApplicableError:
    """The refusal for parts that can fail together at a time, which is given as an array of one."""
    tied = [repr(life.compiled.names[row]) for row in np.flatnonzero(life.log_masses(time)[:, 0] > -np.inf)]
    return NotApplicableError(
        f"The {what} is undefined, because of ties: {listed(tied, most=_MAX_NAMED)} can fail at the very "
        f"same time, such as {time[0]:g}. Give them continuous lives, or use importance, which ties do not affect."
    )
